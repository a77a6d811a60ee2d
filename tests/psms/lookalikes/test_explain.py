import numpy as np
import pandas as pd
import pytest

from transferpep_openms.psms.lookalikes.explain import Suspects, explain, typical
from transferpep_openms.psms.lookalikes.parents import Parents, parents_among
from transferpep_openms.psms.lookalikes.precursor import measure_precision, peptide_masses
from transferpep_openms.psms.notation import parse_peptide

FIXED = {"C": 57.021464}


def pair(hit, parent, shift=0.0, error=0.002, tolerance=0.01, standing=0.5, searched=("Oxidation (M)",)):
    sequence, modifications, *_ = parse_peptide(hit)
    numbers = (np.array([each]) for each in (shift, error, tolerance, standing))
    hits = Suspects([sequence], [tuple(modifications)], *numbers, FIXED, frozenset(searched))
    return hits, Parents(np.array([0]), [parent], np.ones(1), np.ones(1, bool))


def exposure(*arguments, **options):
    return explain(*pair(*arguments, **options)).exposure[0]


@pytest.mark.parametrize(
    ("hit", "parent", "cause"),
    [
        ("LVDELTEFAK", "LVNELTEFAK", " + Deamidated (N)"),
        ("LVNELTEFSMK", "LVNELTEFAMK", " + Oxidation (M)"),
        ("LVNELTEEAK", "LVNELTEDAK", " + Methyl (E)"),
        ("NVSPLTSFAK", "GVSPLTSFAK", " + Carbamidomethyl (N-term)"),
        ("LVNPLTDFAK", "LVNPLTSFAK", " + Formyl (S)"),
        ("LVNELTEFAK", "IVNELTEFAK", " (I/L exchange)"),
        ("LVNELTEFAK", "LVNELTEFAK", " (same sequence in an ordinary protein)"),
        ("LVN[Deamidated]ELTEFAK", "LVDELTEFAK", ""),
        ("LVAM[Oxidation]LTEFAK", "LVSMLTEFAK", ", without Oxidation (M)"),
        # Alkylated cysteine less alanine is 88.99 Da, and only the bare residues differ by a sulphur atom.
        ("LVC[Carbamidomethyl]WLTPAAK", "LVFWLTPAAK", None),
    ],
)
def test_the_explanation_is_named(hit, parent, cause):
    other = explain(*pair(hit, parent))
    if cause is None:
        assert other.exposure[0] < 1e-3
    else:
        assert other.text[0] == parent + cause
        assert other.exposure[0] > 1e-3


def test_the_precursor_tells_an_isotope_error_from_a_deamidation():
    # The isotope peak lies 1.00335 - 0.98402 Da above the variant's mass.
    assert explain(*pair("LVDELTEFAK", "LVNELTEFAK", 0.0193)).text[0] == "LVNELTEFAK + isotope error (+1)"
    assert explain(*pair("LVDELTEFAK", "LVNELTEFAK", 1.0034)).text[0].startswith("LVNELTEFAK + Deamidated (N)")
    # A hit that the engine matched with an isotope error can be the plain ordinary peptide.
    assert explain(*pair("LVNELTEFAK", "LVDELTEFAK", 0.9840, error=0.004)).text[0] == "LVDELTEFAK"


def test_lysine_passes_for_glutamine_only_on_a_coarse_instrument():
    assert exposure("LVQALTGFAR", "LVKALTGFAR") < 1e-3
    assert exposure("LVQALTGFAR", "LVKALTGFAR", error=0.2) > 0.9
    within_tolerance = explain(*pair("LVQALTGFAR", "LVKALTGFAR", tolerance=0.05))
    assert within_tolerance.exposure[0] < 1e-3 < 0.9 < within_tolerance.tolerated[0]


def test_a_modification_needs_a_site_and_a_far_one_counts_less_at_the_top():
    near, far, none = "GGGGGGGGG{}WR", "WGGGGGGGG{}GR", "GGGGGGGGG{}GR"
    at_top, at_bottom = (
        [exposure(each.format("S"), each.format("A"), standing=standing) for each in (near, far, none)]
        for standing in (0.05, 1.0)
    )
    assert at_top[0] > 50 * at_top[1]
    assert at_bottom[0] > at_bottom[1] > at_bottom[0] / 2 > 50 * at_bottom[2]


def test_a_searched_modification_counts_less():
    hit, parent = "GGGGSMGGR", "GGGGAMGGR"
    assert exposure(hit, parent) == pytest.approx(exposure(hit, parent, searched=()) / 10, rel=0.01)


def test_few_random_substitutions_have_a_likely_look_alike():
    _, exposures, _, _ = typical(*pair("LVDELTEFAQGSYK", "LVNELTEFAQGSYK"), np.ones(1))
    assert 0.05 < np.mean(exposures > 1e-3) < 0.3


def test_a_parent_counts_by_where_the_enzyme_cuts_and_by_its_psms():
    rng = np.random.default_rng(0)
    identified = ["".join(rng.choice(list("ADEFGLNSTV"), 9)) + "K" for _ in range(2000)]
    stretches = ["KAAAAAAKS", "-DDDDDDK-", "SEEEEEEKS", "-FFFFFFK-"]
    matches = pd.DataFrame({"hit": range(4), "stretch": stretches, "psms": [0, 1, 0, 4]})
    parents = parents_among(matches, identified, np.ones(2000, int))
    assert parents.weight.tolist() == pytest.approx([1, 1, 0.02, 2])
    assert parents.is_seen.tolist() == [False, True, False, True]


def test_the_precision_is_measured_past_isotope_errors():
    assert peptide_masses(["PEPTIDE"])[0] == pytest.approx(799.35996, abs=1e-4)
    rng, masses = np.random.default_rng(0), np.full(2000, 1500.0)
    shifts = masses * rng.normal(2e-6, 3e-6, 2000) + 1.003355 * (rng.random(2000) < 0.3)
    assert measure_precision(shifts, masses) == pytest.approx((2e-6, 3e-6), rel=0.1)
    assert measure_precision(np.zeros(2000), masses) is None
    assert measure_precision(np.full(2000, np.nan), masses) is None
