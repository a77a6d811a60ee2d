import random

import pytest

from transferpep_openms.errors import InputCorrupt
from transferpep_openms.psms.naming import identify
from transferpep_openms.psms.notation import _parse_any, _parse_usual, in_order, parse_peptide, proforma, site_at


@pytest.mark.parametrize(
    "text",
    [
        "[Acetyl]-AM[Oxidation]S[Phospho]K/2",
        "[UNIMOD:1]-AM[U:35]S[MOD:00046]K",
        "[+42.0106]-AM[+15.9949|INFO:seen]S[Phospho#g1]K",
        "<[Oxidation]@M>[U:Acetyl]-AMS[Obs:+79.966]K",
        ".(Acetyl)AM(Oxidation)S(Phospho)K",
        "(UniMod:1)AM(UniMod:35)S(UniMod:21)K.",
        "K.n[42.0106]AM[15.9949]S[79.9663]K.-",
        "K.A[42.0106]M[15.9949]S[79.9663]K2.A",
        "n[43]AM[147]S[167]K",
        "n[43.0184]AM[147.0354]S[166.9984]K",
        "n[42]AM[16]S[80]K",
        "+42.011AM+15.995S+79.966K",
        "_(ac)AM(ox)S(ph)K_",
        "_(Acetyl (Protein N-term))AM(Oxidation (M))S(Phospho (STY))K_",
        "_(ac)AM(ox)pSK_",
        "K.[Acetyl]-AoxMpSK.A",
        "[KR].[Acetyl]AM[ox]S[ph]K.[-]",
        "ace-AM<ox>S<p>K-COOH",
        "[Custom:Acetylation on X]AM[Common Variable:Oxidation on M]S[Common Biological:Phosphorylation on S]K",
        "K.[UniProt:N-acetylalanine on A]AM[UniProt:Methionine sulfoxide on M]S[UniProt:Phosphoserine on S]K.A",
    ],
)
def test_each_notation_gives_the_same_peptide(text):
    peptide, modifications, _, _ = parse_peptide(text)
    assert peptide == "AMSK"
    assert [(found.label, found.position) for found in modifications] == [
        ("Acetyl (N-term)", 0),
        ("Oxidation (M)", 2),
        ("Phospho (S)", 3),
    ]


@pytest.mark.parametrize("text", ["AK-[Amidated]", "AK.(Amidated)", "AKc[16]", "R.AKc[-0.984].-", "AK[-0.984]"])
def test_c_terminal_modifications(text):
    assert [(found.label, found.position) for found in parse_peptide(text)[1]] == [("Amidated (C-term)", 3)]


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("AK[Common Biological:Dimethylation on K]R", "Dimethyl (K)"),
        ("AK[UniProt:N6,N6-dimethyllysine on K]R", "Dimethyl (K)"),
        ("AK[UniProt:N6-(2-hydroxyisobutyryl)lysine on K]R", "hydroxyisobutyryl (K)"),
        ("AD[Metal:Fe[III] on D]R", "Cation:Fe[III] (D)"),
        ("AK[Mine:probe 7 on K]R", "probe 7 (K)"),
        ("AK[probe on K]R", "probe on K (K)"),
        ("[Common Artifact:Water Loss on E]EAR", "Glu->pyro-Glu (E)"),
        ("AE[Less Common:Water loss on E]R", "Dehydrated (E)"),
        ("AY[Common Biological:Nitrosylation on Y]R", "Nitro (Y)"),
        ("_.[]-AS[Phospho(S)]R-[]._", "Phospho (S)"),
        ("pyro-QAR-COOH", "Gln->pyro-Glu (Q)"),
        ("NH2-QAR-am", "Amidated (C-term)"),
        ("S[Acetylation of protein N-term]AR", "Acetyl (N-term)"),
        ("ApSmK", "lower-case (P)"),  # beside another lower-case letter, p is a residue
    ],
)
def test_engines_names_become_unimods(text, label):
    assert parse_peptide(text)[1][0].label == label


def test_flanks_symbols_and_nested_brackets():
    assert parse_peptide("-.peptide.K") == ("PEPTIDE", (), "-", "K")
    assert [found.label for found in parse_peptide("K.M*S#tK.A")[1]] == ["* (M)", "# (S)", "lower-case (T)"]
    names = [found.name for found in parse_peptide("D[Cation:Fe[II]]K(Label:13C(6)15N(2))C[+0.00]A")[1]]
    assert names == ["Cation:Fe[II]", "Label:13C(6)15N(2)"]


@pytest.mark.parametrize(
    "text", ["", "123", "PEP[TIDE", "PEP TIDE", "PEP-TIDE", "PEPTIDEMox", "[+1]", "A" * 100_001, "(" * 50_000]
)
def test_what_is_no_peptide_is_refused(text):
    with pytest.raises(InputCorrupt):
        parse_peptide(text)


def test_proforma_reads_back():
    generator = random.Random(1)
    spellings = [{"name": "Phospho"}, {"mass": 321.1234}, {"name": "probe", "mass": 333.333333}, {"name": "tag"}]
    for _ in range(300):
        peptide = "".join(generator.choices("ACKMSQ", k=generator.randint(2, 9)))
        positions = generator.choices(range(len(peptide) + 2), k=generator.randint(0, 4))
        found = [identify(site_at(peptide, at), at, peptide=peptide, **generator.choice(spellings)) for at in positions]
        assert parse_peptide(proforma(peptide, in_order(found)))[:2] == (peptide, in_order(found))


def test_the_short_cut_agrees_with_the_full_parser():
    generator = random.Random(6)
    marks = [""] * 6 + ["(Phospho)", "[+42.011]", "[-17.027]", "[-0.984]", "[147]", "[0]", "(Label:13C(6))", "[a][b]"]
    texts = [
        "".join(residue + generator.choice(marks) for residue in generator.choices("QMSK", k=generator.randint(1, 4)))
        for _ in range(3000)
    ]
    usual = [text for text in texts if _parse_usual(text)]
    assert len(usual) > 1000
    assert list(map(_parse_usual, usual)) == list(map(_parse_any, usual))


def test_any_text_is_parsed_or_refused():
    generator = random.Random(2)
    pieces = [*"AKMnc[]()<>{}.+-/|#@:_*?0179é ", "UNIMOD:", "79.97", "9" * 400, "<[+1]@K>"]
    parsed = 0
    for _ in range(5000):
        try:
            peptide, modifications, _, _ = parse_peptide("".join(generator.choices(pieces, k=generator.randint(1, 8))))
        except InputCorrupt:
            continue
        parsed += 1
        assert peptide.isalpha()
        assert all(found.site == site_at(peptide, found.position) for found in modifications)
    assert parsed > 100
