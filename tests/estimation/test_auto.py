"""Short, seeded versions of the accuracy benchmark, and auto's checks of its assumptions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.accuracy import (
    FAULTS,
    PUBLISHED,
    covered,
    discoveries,
    pep_errors,
    run,
    true_q,
    without_group_decoys,
)
from benchmarks.accuracy_models import GUMBEL, PAPER, SCENARIOS, share
from transferpep_openms import read_psms
from transferpep_openms.estimation import estimate, fit_search
from transferpep_openms.estimation.auto import laplace


def codes(result):
    return {notice.code for notice in result.warnings}


def accepted(trial, result, level=0.01):
    return trial.group_targets & (result.q_value <= level)


def test_pep_error_is_a_fraction_of_the_papers():
    rng = np.random.default_rng(0)
    ratios = [
        np.mean([pep_errors(trial, run(trial)) for trial in (PAPER.draw(size, rng) for _ in range(25))], axis=0)
        / PUBLISHED[size]
        for size in (1, 10, 50)
    ]
    assert stats.gmean(ratios, axis=None) < 0.2


def test_a_group_with_nothing_correct_yields_nothing_where_counting_fails():
    rng = np.random.default_rng(1)
    trials = [GUMBEL.draw(0, rng) for _ in range(60)]
    assert sum(accepted(trial, run(trial)).any() for trial in trials) <= 1
    assert sum(accepted(trial, run(trial, "separate_fdr")).any() for trial in trials) >= 20


@pytest.mark.parametrize("name", SCENARIOS)
def test_fdr_power_and_coverage(name):
    scenario, rng = SCENARIOS[name], np.random.default_rng(2)
    errors, found, inside, warned = [], np.zeros(2), [], set()
    for size in (10, 100) * 8:
        trial = scenario.draw(size, rng)
        result = run(trial, decoy_ratio=scenario.decoy_ratio)
        # The true PEPs of the accepted PSMs measure the FDR far more sharply than a count of the false ones.
        errors.append(
            [trial.pep[rows].sum() / max(rows.sum(), 1) for rows in (accepted(trial, result, a) for a in (0.01, 0.05))]
        )
        found += [discoveries(trial, q, 0.05)[1] for q in (result.q_value, true_q(trial))]
        inside += list(covered(trial, result)[0])
        warned |= codes(result)
    standard_error = np.std(errors, axis=0) / np.sqrt(len(errors))
    assert (np.mean(errors, axis=0) <= np.array([0.01, 0.05]) + 3 * standard_error).all()
    assert found[0] >= 0.88 * found[1]
    # A tail that turns heavier where few decoys lie is a documented limit of the intervals.
    assert np.mean(inside) >= (0.6 if "wider" in name else 0.8)
    assert warned <= {"extrapolated_cut", "stray_decoy", "few_group_decoys", "no_signal", "lone_peptides"}


@pytest.mark.parametrize("name", ["Normal null, falling share", "Probabilities to 4 decimals", "Three decoys a target"])
def test_large_groups_agree_with_counting(name):
    scenario = SCENARIOS[name]
    trial = scenario.draw(3000, np.random.default_rng(3))
    for case in (trial, replace(trial, in_group=np.ones_like(trial.in_group))):
        ours, counted = (accepted(case, run(case, m, scenario.decoy_ratio)).sum() for m in ("auto", "separate_fdr"))
        assert ours == pytest.approx(counted, rel=0.03)


def test_intervals_narrow_with_more_data():
    def width(factor):
        scenario = replace(GUMBEL, incorrect=300 * factor, correct=400 * factor)
        trial = scenario.draw(30 * factor, np.random.default_rng(4))
        result = run(trial)
        return np.mean((result.pep_high - result.pep_low)[trial.in_group & (np.abs(trial.pep - 0.3) < 0.25)])

    assert width(100) < width(10) < width(1)


def test_perfect_separation_is_accepted_but_never_certain():
    far = stats.norm(100, 3)
    trial = replace(GUMBEL, others=far, group=far).draw(20, np.random.default_rng(6))
    result = run(trial)
    assert (accepted(trial, result) == trial.in_group & trial.is_correct).all()
    assert np.nanmin(result.q_value) > 0
    assert "extrapolated_cut" in codes(result)


@pytest.mark.parametrize("seed", range(4))
def test_a_lump_in_the_groups_own_incorrect_scores_is_not_smoothed_away(seed):
    # The group has a fortieth of the chance matches, and six more incorrect targets and decoys at a score of 5.
    rng = np.random.default_rng(seed)
    decoys, incorrect = (np.r_[rng.normal(5, 0.1, 6), rng.gumbel(size=4000)] for _ in range(2))
    scores = np.r_[decoys, incorrect, rng.gamma(8, 1.5, 3000)]
    is_decoy = np.arange(len(scores)) < len(decoys)
    in_group = np.r_[np.tile(np.arange(len(decoys)) < 106, 2), np.arange(3000) < 200]
    pep = estimate(scores, is_decoy, in_group).pep
    assert pep[in_group & ~is_decoy & (scores > 4.5)].sum() > 4


def test_a_search_with_nothing_correct_says_so():
    trial = replace(GUMBEL, correct=0).draw(0, np.random.default_rng(7))
    result = run(replace(trial, in_group=np.ones_like(trial.in_group)))
    assert np.nanmin(result.q_value) > 0.1
    assert "no_signal" in codes(result)


def test_a_score_too_heavy_tailed_for_a_linear_scale():
    trial = GUMBEL.draw(100, np.random.default_rng(8))
    result = run(replace(trial, scores=10**trial.scores))
    assert accepted(trial, result).sum() == pytest.approx(accepted(trial, run(trial)).sum(), rel=0.1)


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        ("The group has 1 % of its decoys", "missing_group_decoys"),
        ("The group has 25 % of its decoys", "missing_group_decoys"),
        ("The search has half its decoys", "unequal_decoys"),
        ("Filtered at 1 % FDR", "filtered_input"),
        ("Filtered at 5 % FDR", "filtered_input"),
    ],
)
def test_a_broken_assumption_is_named_and_does_no_harm(fault, code):
    rng = np.random.default_rng(9)
    sound = replace(GUMBEL, share=share(0.04)).draw(50, rng)
    trial = FAULTS[fault](sound, rng)
    result = run(trial)
    assert code in codes(result) - codes(run(sound))
    assert accepted(trial, result).sum() == pytest.approx(accepted(sound, run(sound)).sum(), abs=6)


@pytest.mark.parametrize(("incorrect", "correct", "part"), [(4000, 6000, 0.04), (1500, 70, 0.1), (300, 2000, 0.6)])
def test_a_group_without_its_decoys_is_not_accepted_whole(incorrect, correct, part):
    rng = np.random.default_rng(10)
    scenario = replace(GUMBEL, incorrect=incorrect, correct=correct, share=share(part))
    trial = without_group_decoys(scenario.draw(20, rng), rng, kept=0)
    assert (accepted(trial, run(trial, "separate_fdr")) == trial.group_targets).all()
    result = run(trial)
    assert "missing_group_decoys" in codes(result)
    assert (~trial.is_correct[accepted(trial, result, 0.05)]).sum() <= 2


def test_a_group_with_too_many_decoys_is_named():
    rng = np.random.default_rng(11)
    trial = GUMBEL.draw(50, rng)
    thinned = trial.keep(~trial.group_targets | trial.is_correct | (rng.random(len(trial.scores)) < 0.3))
    assert "unequal_group_decoys" in codes(run(thinned))


def test_an_unstated_decoy_ratio_is_noticed():
    trial = SCENARIOS["Three decoys a target"].draw(50, np.random.default_rng(12))
    assert "unequal_decoys" in codes(run(trial)) - codes(run(trial, decoy_ratio=3))


def test_a_fit_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(laplace, "_MAX_STEPS", 1)
    assert "not_converged" in codes(run(GUMBEL.draw(50, np.random.default_rng(13))))


def test_the_plotted_fit_adds_up_to_the_group():
    trial = GUMBEL.draw(300, np.random.default_rng(14))
    curves = fit_search(trial.scores, trial.is_decoy).curves(np.flatnonzero(trial.in_group))
    assert sum(curves["correct"]) == pytest.approx(300, rel=0.1)
    assert sum(curves["incorrect"]) == pytest.approx(np.sum(trial.group_targets & ~trial.is_correct), rel=0.12)
    assert curves["gamma_fitted"][0] == pytest.approx(curves["gamma_observed"][0], abs=0.02)
    assert curves["extrapolated_from"] == trial.scores[trial.is_decoy].max()


@pytest.mark.parametrize(
    ("name", "higher_is_better", "column", "text", "least", "most"),
    [
        ("bsa_comet.idXML.gz", False, "proteins", "_SORC5", 0, 0),
        ("percolator_yeast_mimic.pin.gz", True, "proteins", "mimic|", 0, 0),
        ("saas_pyrococcus_msgf.mzid.gz", False, "modifications", "Oxidation", 220, 249),
        ("phrp_shew_msgf.mzid.gz", False, "modifications", "Oxidation", 250, 316),
    ],
)
def test_real_groups(shared, name, higher_is_better, column, text, least, most):
    """Proteins absent from the sample yield nothing. Real groups keep most of what the global cut accepts."""
    table = read_psms(shared(f"data/real/{name}"), score="Xcorr" if "pin" in name else None)
    rule = all if column == "proteins" else any
    in_group = np.array([rule(text in item for item in items.split(";")) for items in table[column]])
    result = estimate(table.score, table.is_decoy, in_group, higher_is_better=higher_is_better)
    assert np.sum(in_group & ~table.is_decoy) > 500
    assert least <= np.sum((result.q_value <= 0.01) & ~table.is_decoy) <= most
