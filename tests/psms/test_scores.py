import numpy as np
import pytest

from tests.psms.searches import search_of
from transferpep_openms.errors import IncompatibleInput
from transferpep_openms.psms.scores import choose

RNG = np.random.default_rng(1)
CORRECT = np.arange(2000) < 700
LABEL = (~CORRECT & (RNG.random(2000) < 0.5)).astype(np.int8)
GOOD, FAIR, NOISE = (RNG.normal(size=2000) + gap * CORRECT for gap in (4.0, 1.5, 0.0))


def chosen(values, name=None, direction=None, **search):
    return choose(search_of(values, search=search), LABEL, name, direction)[:2]


def test_an_e_value_is_preferred_to_an_equally_good_raw_score():
    values = {"MS-GF:RawScore": GOOD, "MS-GF:SpecEValue": 10**-GOOD, "MS-GF:QValue": 0 * GOOD}
    assert chosen(values, main_score="MS-GF:RawScore") == ("MS-GF:SpecEValue", False)


def test_a_clearly_better_score_beats_the_usual_one():
    assert chosen({"expect": 10**-FAIR, "xcorr": GOOD}, main_score="expect") == ("xcorr", True)


def test_a_score_that_many_spectra_lack_is_passed_over():
    assert chosen({"expect": np.where(NOISE > 0, 10**-GOOD, np.nan), "xcorr": FAIR}) == ("xcorr", True)


@pytest.mark.parametrize("kept", ["XTandem_score", "homemade_score"])
def test_the_score_that_an_openms_tool_kept_beats_its_q_value(kept):
    assert chosen({"q-value": 1 / (1 + np.exp(GOOD)), kept: GOOD}, main_score="q-value") == (kept, True)


def test_earlier_results_are_never_the_score():
    values = {
        "q-value": -GOOD,
        "Posterior Error Probability": -GOOD,
        "transferpep:global_q-value": -GOOD,
        "xcorr": FAIR,
    }
    assert chosen(values) == ("xcorr", True)


def test_a_declared_direction_that_contradicts_the_decoys_stops():
    with pytest.raises(IncompatibleInput, match="-score_direction lower"):
        chosen({"mine": -GOOD}, main_score="mine", higher_is_better={"mine": True})
    assert chosen({"mine": -GOOD}, None, "lower", main_score="mine", higher_is_better={"mine": True}) == ("mine", False)


def test_chance_does_not_contradict_a_direction():
    for seed in range(200):
        noise = np.random.default_rng(seed).normal(size=2000)
        assert chosen({"xcorr": noise}) == ("xcorr", True)


def test_the_decoys_show_the_direction_of_an_unknown_score():
    assert chosen({"a": -GOOD, "b": FAIR}, "A") == ("a", False)
    with pytest.raises(IncompatibleInput, match="-score_direction"):
        chosen({"a": NOISE}, "a")


def test_among_unknown_columns_the_best_is_taken_but_not_a_copy_of_the_label():
    found = choose(search_of({"f1": FAIR, "f2": -GOOD, "f3": LABEL + 0.001 * NOISE}), LABEL)
    assert found[:2] == ("f2", False)
    assert "-score" in found.warnings[0].remedy


def test_errors_name_what_the_file_holds():
    with pytest.raises(IncompatibleInput, match=r"no score 'nope'.*'xcorr'"):
        chosen({"xcorr": GOOD}, "nope")
    with pytest.raises(IncompatibleInput, match="'expect' and 'XTandem'"):
        chosen({"expect": GOOD, "XTandem": GOOD}, score_types=("expect", "XTandem"))


def test_the_only_score_serves_although_many_hits_lack_it():
    assert chosen({"xcorr": np.where(NOISE > 1, np.nan, GOOD), "mass": NOISE}) == ("xcorr", True)


def test_an_unknown_score_beats_the_q_value_made_from_it_but_noise_does_not():
    q = 1 / (1 + np.exp(GOOD))
    assert chosen({"q-value": q, "foo": GOOD}) == ("foo", True)
    assert chosen({"q-value": q, "foo": FAIR}) == ("q-value", False)


def test_a_count_of_engines_is_no_score():
    engines = np.digitize(GOOD, [1.5, 2.0]) + 1.0
    assert chosen({"combined FDRScore": 1 / (1 + np.exp(GOOD)), "engines": engines}) == ("combined FDRScore", False)
    assert chosen({"fit": GOOD - 0.8 * CORRECT, "engines": engines}) == ("fit", True)


@pytest.mark.parametrize("name", [None, "xcorr"])
def test_a_score_that_barely_separates_names_the_column_that_does(name):
    found = choose(search_of({"xcorr": NOISE, "mine": -GOOD, "copy": LABEL + 0.001 * NOISE}), LABEL, name)
    assert found.name == "xcorr"
    assert "'mine' (lower is better)" in found.warnings[0].cause


def test_no_column_is_named_where_the_score_works_or_none_does():
    assert choose(search_of({"xcorr": GOOD, "mine": GOOD + CORRECT}), LABEL).warnings == ()
    assert choose(search_of({"xcorr": NOISE, "mine": NOISE[::-1]}), LABEL).warnings == ()
