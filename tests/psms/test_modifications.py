import subprocess
import sys

import pytest

from tests.psms.searches import search_of
from transferpep_openms.errors import IllegalParameter
from transferpep_openms.psms.modifications import default_group_name, infer_fixed, matcher
from transferpep_openms.psms.naming import identify
from transferpep_openms.psms.notation import parse_peptide
from transferpep_openms.psms.search import Modification
from transferpep_openms.psms.unimod import SITE_MASS


@pytest.mark.parametrize(
    "spelling",
    [
        {"name": "Phospho"},
        {"name": "phospho (STY)"},
        {"name": "Phosphorylation"},
        {"name": "O-phospho-L-serine"},
        {"name": "my own name", "mass": 79.9663},
        {"name": "unknown modification", "accession": "MS:1001460", "mass": 79.966331},
        {"accession": "UNIMOD:21"},
        {"accession": "UniMod:21", "mass": 0.0},
        {"accession": "MOD:00046"},
        {"accession": "MOD:00696"},
        {"mass": 79.97},
        {"mass": 80.0},
        {"mass": 79.9799},  # the average mass
        {"residue_mass": 166.9984},
        {"residue_mass": 167.0},
    ],
)
def test_every_spelling_gives_the_same_modification(spelling):
    assert identify("S", 3, **spelling) == Modification("Phospho", "S", 3, 79.966331, 21)


@pytest.mark.parametrize(
    ("site", "mass", "name"),
    [
        ("Y", 79.9568, "Sulfo"),
        ("K", 42.0106, "Acetyl"),
        ("K", 42.047, "Trimethyl"),
        ("K", 114.0429, "GG"),
        ("K", 304.2071, "TMTpro"),
        ("K", 304.2054, "iTRAQ8plex"),
        ("N", 0.984, "Deamidated"),
        ("K", 226.0776, "Biotin"),
        ("C", 238.2297, "Palmitoyl"),
        ("A", 79.9663, "+79.9663"),  # Unimod has no such site
        ("K", 1.8, "+1.8000"),
        ("C", 238.0, "+238.0000"),  # a nominal mass does not identify a rare modification
        ("W", -123.4567, "-123.4567"),
    ],
)
def test_a_mass_is_named_only_where_mass_and_site_identify_it(site, mass, name):
    found = identify(site, 3, mass=mass)
    assert (found.name, found.site) == (name, site)
    assert found.mass == pytest.approx(mass, abs=0.001)


def test_a_name_stays_unless_the_mass_says_better():
    assert identify("K", 2, name="TMT", mass=229.1629).name == "TMT6plex"
    assert identify("K", 2, name="probe 7", mass=333.3333) == Modification("probe 7", "K", 2, 333.3333)
    assert identify("A", 2, name="PhosphoDecoy", mass=79.9663).name == "PhosphoDecoy"
    assert identify("K", 2, accession="UNIMOD:999999").name == "UNIMOD:999999"


@pytest.mark.parametrize(("site", "position"), [("N-term", 0), (None, 1)])
def test_terminal_modifications_get_one_site_whichever_the_file_gives(site, position):
    pyro = identify(site or "Q", position, mass=-17.0265, peptide="QAK")
    acetyl = identify(site or "M", position, mass=42.0106, peptide="MAK")
    assert (pyro.label, pyro.position) == ("Gln->pyro-Glu (Q)", 1)
    assert (acetyl.label, acetyl.position) == ("Acetyl (N-term)", 0)


def test_residue_masses_are_those_of_openms():
    from pyopenms import AASequence

    glycine = AASequence.fromString("G").getMonoWeight()
    for residue in "ACDEFGHIKLMNPQRSTVWYU":
        assert SITE_MASS[residue] == pytest.approx(
            AASequence.fromString(f"G{residue}").getMonoWeight() - glycine, abs=1e-4
        )


PEPTIDE = "[Acetyl]-AS[Phospho]Y[Sulfo]K[Dimethyl]R[Methyl]W[+123.4567]M[Oxidation]"


@pytest.mark.parametrize(
    ("selector", "sites"),
    [
        ("Phospho", ["S"]),
        ("PHOSPHO@st", ["S"]),
        ("Phospho@Y", []),
        ("Phospho (STY)", ["S"]),
        ("UNIMOD:21", ["S"]),
        ("MOD:00046", ["S"]),
        ("MOD:00719", ["M"]),
        ("+79.966", ["S"]),
        ("80", ["S", "Y"]),
        ("Methyl", ["R"]),
        ("Acetyl@N-term", ["N-term"]),
        ("Acetyl@NT", []),
        ("Acetyl@K,n-term", ["N-term"]),
        ("+123.46", ["W"]),
        ("no such thing", []),
    ],
)
def test_selectors(selector, sites):
    assert [found.site for found in filter(matcher(selector), parse_peptide(PEPTIDE)[1])] == sites


def test_pyro_glu_answers_to_its_residue_and_its_terminus():
    (pyro,) = parse_peptide("Q[-17.0265]AK")[1]
    assert [matcher(f"Gln->pyro-Glu@{site}")(pyro) for site in ("Q", "N-term", "C-term")] == [True, True, False]


@pytest.mark.parametrize("selector", ["", "@S", "Phospho@", "Phospho@5"])
def test_malformed_selectors_are_refused(selector):
    with pytest.raises(IllegalParameter):
        matcher(selector)


def test_labels_form_no_default_group():
    labels = "[Dimethyl]-K[TMT6plex]K[iTRAQ4plex]K[Label:13C(6)15N(2)]K[Dimethyl:2H(4)]K[TMTpro_zero]"
    others = "K[Succinyl]K[Propionyl]K[Dimethyl]K[Label:13C(6)+Acetyl]W[+123.4567]"
    assert {default_group_name(found) for found in parse_peptide(labels)[1]} == {None}
    assert all(default_group_name(found) == found.name for found in parse_peptide(others)[1])


def test_a_modification_is_fixed_if_its_site_is_never_bare():
    peptides = [f"[+229.163]-{'A' * n}C[+57.021]M{'[+15.995]' * (n > 1)}K" for n in range(1, 20)]
    peptides += ["[+42.011]-AY[+79.966]K"]  # one tyrosine proves nothing, and acetyl takes the tag's place
    assert infer_fixed(search_of(peptide=peptides).hits) == {"TMT6plex (N-term)", "Carbamidomethyl (C)"}
    assert infer_fixed(search_of(peptide=[*peptides, "ACK"]).hits) == set()


def test_naming_does_not_load_pyopenms():
    code = (
        "import sys; from transferpep_openms.psms.modifications import identify;"
        "print(identify('S', 2, accession='MOD:00046').name, 'pyopenms' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["Phospho", "False"]


@pytest.mark.parametrize(
    ("site", "spelling", "name"),
    [
        ("C", {"accession": "MOD:01060"}, "Carbamidomethyl"),
        ("C", {"name": "S-carboxamidomethyl-L-cysteine"}, "Carbamidomethyl"),
        ("K", {"accession": "MOD:00083", "mass": 43.054227}, "Trimethyl"),
        ("K", {"name": "N6,N6,N6-trimethyl-L-lysine"}, "Trimethyl"),
        ("K", {"accession": "MOD:01892"}, "Crotonyl"),
        ("S", {"name": "Phosphoserine"}, "Phospho"),
    ],
)
def test_psi_mod_terms_join_the_ordinary_groups(site, spelling, name):
    found = identify(site, 2, **spelling)
    assert found.name == name
    assert matcher(spelling.get("accession") or spelling["name"])(found)


@pytest.mark.parametrize(("residue", "mass"), [("Q", -17.026549), ("E", -18.0106), ("C", 39.9949), ("G", 210.1984)])
def test_a_terminal_modification_keeps_its_name_inside_a_reversed_decoy(residue, mass):
    target, decoy = identify(residue, 1, mass=mass, peptide=f"{residue}AK"), identify(residue, 2, mass=mass)
    assert target.unimod
    assert (decoy.name, decoy.position) == (target.name, 2)


def test_an_exact_mass_overrules_a_name_of_the_same_nominal_mass():
    assert identify("A", 1, accession="UNIMOD:37", mass=42.01057, peptide="AK").label == "Acetyl (N-term)"
    for mass in (42.0, 42.05, 42.0797):  # rounded, and average
        assert identify("K", 2, accession="UNIMOD:37", mass=mass).name == "Trimethyl"
