import pytest

from tests.formats.table_samples import labels, read, tabbed
from transferpep_openms.errors import IncompatibleInput, InputCorrupt
from transferpep_openms.formats.tables.peptides import read_form
from transferpep_openms.psms.groups import Grouper
from transferpep_openms.psms.selectors import parse_specs


@pytest.mark.parametrize(
    ("peptide", "listed"),
    [
        ("AMCK", "Acetyl (N-term);Oxidation (M);Carbamidomethyl (C)"),
        ("AM[15.99]CK", "1_V_42.01_n,2_V_15.99,3_S_57.02"),
        ("A[42.01]M*CK", "1_V_42.010565_N,2_V_15.994900,3_S_57.021464"),
        ("AMCK", "N-term(42.0106), 2M(15.9949), 3C(57.0215)"),
        ("AMCK", "N-Term(Acetyl); M2(Oxidation); C3(Carbamidomethyl)"),
        ("[K].aMcK.[A]", "N-Term(Prot)(Acetyl); M2(Oxidation); C3(Carbamidomethyl)"),
        ("AMCK", "Acetyl:0;Oxidation@2;UNIMOD:4"),
        ("AMCK", "0|Acetyl|2|Oxidation|3|Carbamidomethyl"),
        ("_(ac)AM(ox)C(cam)K_", "Acetyl (Protein N-term),Oxidation (M)"),
        ("AMCK", "Acetylation of protein N-term(1), Oxidation of M (2), Carbamidomethylation of C(3)"),
        ("AmCK", "acetylation of protein n-term:1 ,oxidation of M:2 ,carbamidomethyl C:3"),
        ("AMCK", "Acetyl@Protein_N-term;Oxidation@M;Carbamidomethyl@C"),
        ("AMCK", "0-UNIMOD:1,2-MOD:00719,2-[MS, MS:1001524, fragment neutral loss, 63.99],3-CHEMMOD:+57.0215"),
        ("AMCK", "0-UNIMOD:1,1[,,probability,0.2]|2[,,probability,0.8]-UNIMOD:35,null-UNIMOD:4"),
    ],
)
def test_a_column_of_modifications_counts_each_once(peptide, listed):
    form = read_form(peptide, listed)
    found = [(each.name, each.position) for each in form.modifications]
    assert (form.peptide, found) == ("AMCK", [("Acetyl", 0), ("Oxidation", 2), ("Carbamidomethyl", 3)])


@pytest.mark.parametrize(
    ("peptide", "listed", "expected"),
    [
        ("_(gl)QAK(gl)R_", "Gln->pyro-Glu,GlyGly (K)", ["Gln->pyro-Glu (Q)", "GG (K)"]),
        ("_QS(de)N(de)R_", "Deamidation (NQ),Dehydrated (ST)", ["Dehydrated (S)", "Deamidated (N)"]),
        ("_QpSYR_", "Phospho (STY)", ["Phospho (S)"]),
        ("QSYR", "my own(3), Arginine 13C(6) 15N(4)(4)", ["my own (Y)", "Label:13C(6)15N(4) (R)"]),
        ("QSYR", "Label:13C(6)", ["Label:13C(6) (R)"]),
        ("QLYR", "X2(L); Y3(Phospho)", ["Phospho (Y)"]),
        ("QSYR", "2-SUBST:T", ["Ser->Thr (S)"]),
        ("QTYR", "2_p_S,-1_p_A", ["Ser->Thr (S)"]),
    ],
)
def test_a_list_completes_the_peptide(peptide, listed, expected):
    assert [each.label for each in read_form(peptide, listed).modifications] == expected


def test_positions_in_a_column_of_their_own(tmp_path):
    header, names = "sequence ¦ mods ¦ mod_sites", "Dimethyl@Any_N-term;Dimethyl@K;Amidated@Any_C-term"
    search = read(tmp_path, tabbed(header, f"KAKR ¦ {names} ¦ 0;3;-1", "QAK ¦ Gln->pyro-Glu@Q^Any_N-term ¦ 0"))
    assert labels(search) == [["Dimethyl (N-term)0", "Dimethyl (K)3", "Amidated (C-term)5"], ["Gln->pyro-Glu (Q)1"]]
    with pytest.raises(InputCorrupt, match="do not fit"):
        read(tmp_path, tabbed(header, f"KAKR ¦ {names} ¦ 0;3"))


def test_a_position_on_another_residue_is_refused():
    with pytest.raises(InputCorrupt, match="does not fit"):
        read_form("AMK", "M1(Oxidation)")


def test_a_position_is_not_taken_for_a_mass():
    with pytest.raises(InputCorrupt, match="'2' has no site"):
        read_form("ASK", "2,Phospho[S];")


def test_missing_peptides_are_pointed_out(tmp_path):
    assert "No column of peptides" in read(tmp_path, "scan,Seq,protein,score\n1,AK,P1,2\n").warnings[0].message
    assert "1 hits without a seq" in read(tmp_path, "scan,peptide,protein\n1,AK,P1\n2,,P2\n").warnings[0].message


@pytest.mark.parametrize(
    "cells",
    [
        ["[{'name': 'Oxidation', 'scores': None}]"],
        ["Oxidation on M Phosphotyrosine on Y"],
        ["1xOxidation [M2]"],
        ["Oxidation (M2)"],
        ["2:Oxidation"],
        ["M2+15.9949@"],
        ["Oxidation M2", "Oxidation M3", "Oxidation M4"],
    ],
)
def test_scraps_of_an_unknown_notation_are_refused(tmp_path, cells):
    with pytest.raises(InputCorrupt, match="notation that is not known"):
        read(tmp_path, tabbed("scan ¦ peptide ¦ mods", *(f"1 ¦ AMMMYK ¦ {cell}" for cell in cells)))


@pytest.mark.parametrize(("name", "is_understood"), [("tag{}", False), ("H{}N2", True), ("probe", True)])
def test_hundreds_of_names_with_one_hit_each_make_no_groups(tmp_path, name, is_understood):
    search = read(tmp_path, tabbed("scan ¦ peptide", *(f"{n} ¦ AN[{name.format(n)}]K" for n in range(200))))
    grouper = Grouper(search, search.hits.index.to_numpy(), None, None)
    assert list(grouper.membership(parse_specs(["n=peptide:N"]))[1]) == ["n"]
    if is_understood:
        grouper.membership(parse_specs(["each:mod"]))
    else:
        with pytest.raises(IncompatibleInput, match="200 modifications that Unimod lacks"):
            grouper.membership(parse_specs(["each:mod"]))
