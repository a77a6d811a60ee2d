"""What real studies do to auto: peptides that recur, outliers, real decoys, and groups of one or two peptides."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import real_searches
from benchmarks.accuracy import run
from benchmarks.accuracy_models import GUMBEL, share
from benchmarks.accuracy_studies import outcomes, simulated
from benchmarks.learn_priors import learn
from transferpep_openms.estimation import METHODS, EstimationError, estimate, fit_search
from transferpep_openms.estimation.priors import LEARNT

pytestmark = pytest.mark.filterwarnings("error")
COLUMNS = ("pep", "q_value", "pep_low", "pep_high", "q_low", "q_high")
SMALL = replace(GUMBEL, incorrect=1500, correct=2000, share=share(0.3))


def notices(result):
    return {notice.code: notice for notice in result.warnings}


def with_more(trial, scores, is_decoy=False, in_group=True, peptides=None):
    """Estimate the trial's PSMs, each a peptide of its own, and some more, which come last."""
    old, more = len(trial.scores), np.ones(len(scores), bool)
    labels = np.r_[np.arange(old), old + (np.arange(len(scores)) if peptides is None else np.array(peptides))]
    columns = (trial.scores, scores), (trial.is_decoy, more & is_decoy), (trial.in_group, more & in_group)
    return estimate(*map(np.concatenate, columns), peptides=labels)


def test_copies_of_every_psm_add_no_evidence():
    trial = SMALL.draw(30, np.random.default_rng(0))
    rows = np.arange(len(trial.scores)).repeat(20)
    copies = trial.keep(rows)
    once, twenty = run(trial), estimate(copies.scores, copies.is_decoy, copies.in_group, peptides=rows)
    doubtful = copies.group_targets & (once.q_value[rows] > 0.01) & (once.q_value[rows] < 0.3)
    for name in ("q_value", "q_low", "q_high"):
        assert np.median(getattr(twenty, name)[doubtful] / getattr(once, name)[rows][doubtful]) == pytest.approx(1, 0.3)


def test_sixty_psms_of_one_peptide_are_no_surer_than_its_best():
    rng = np.random.default_rng(1)
    trial, scores = SMALL.draw(0, rng), np.sort(rng.normal(11, 0.6, 60))
    alone = with_more(trial, scores[-1:]).pep[-1]
    assert alone > 0.01
    assert with_more(trial, scores, peptides=[0] * 60).pep[-60:].min() >= 0.95 * alone
    assert with_more(trial, scores).q_value[-60:].max() < 0.01


def test_the_fdr_holds_where_incorrect_peptides_recur():
    rng = np.random.default_rng(2)
    studies = [simulated(rng, runs=60, size=1000) for _ in range(25)]
    results = np.array([outcomes(study, study.groups(rng)) for study in studies])
    false, found = results[..., 0], results[..., 1].mean(axis=0)
    assert (false.mean(axis=0) <= np.array([0.01, 0.05]) + 2.5 * false.std(axis=0) / 5).all()
    assert found[-1, 0] > 0.8 * 50 * 60 / 2.2  # A correct peptide is seen in 1 run of 2.2.


def test_poor_spectra_that_match_a_correct_peptide_by_chance_count_as_errors():
    """In a small database every target peptide is present, so only the decoys show the chance matches."""
    rng = np.random.default_rng(3)
    peptides = np.r_[np.arange(300).repeat(10), rng.integers(600, size=6000)]
    scores = np.r_[rng.normal(12, 2, 3000), rng.gumbel(size=6000)]
    result = estimate(scores, peptides >= 300, np.ones(9000, bool), peptides=peptides)
    accepted = (result.q_value <= 0.01) & (peptides < 300)
    assert accepted[:3000].mean() > 0.95
    assert accepted[3000:].sum() < 0.02 * accepted.sum()


def test_a_group_with_some_of_each_peptides_psms():
    rng = np.random.default_rng(4)
    study = simulated(rng, runs=30, size=2000)
    in_group = rng.random(len(study.scores)) < 0.5
    result = estimate(study.scores, study.is_decoy, in_group, peptides=study.peptides)
    accepted = (result.q_value <= 0.01) & ~study.is_decoy
    assert 0.004 < np.mean(~study.is_correct[accepted]) < 0.016
    assert not result.warnings


def test_neither_the_order_nor_the_kind_of_label_changes_a_bit():
    rng = np.random.default_rng(5)
    study = simulated(rng, runs=10, size=600)
    scores, in_group, order = study.scores.round(1), study.peptides % 3 == 0, rng.permutation(len(study.scores))
    first = estimate(scores, study.is_decoy, in_group, peptides=study.peptides)
    for labels in (study.peptides.astype(str).astype(object), 7919 * study.peptides - 10**6):
        other = estimate(scores[order], study.is_decoy[order], in_group[order], peptides=labels[order])
        for name in COLUMNS:
            np.testing.assert_array_equal(getattr(other, name), getattr(first, name)[order])


@pytest.mark.parametrize("method", METHODS)
def test_labels_change_nothing_without_repeats_or_in_a_published_method(method):
    trial = SMALL.draw(30, np.random.default_rng(6))
    labels = np.arange(len(trial.scores)) // (1 if method == "auto" else 5)
    result = estimate(trial.scores, trial.is_decoy, trial.in_group, method, peptides=labels)
    np.testing.assert_array_equal(result.q_value, run(trial, method).q_value)


@pytest.mark.parametrize("seed", range(40))
def test_awkward_searches_with_repeats(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([2, 6, 40, 900])
    x = np.where(rng.random(size) < rng.random(), rng.normal(rng.choice([2, 8, 100]), 2, size), rng.gumbel(size=size))
    scores = (x, x.round(), 0 * x, np.exp(3 * x), x.clip(None, 3))[seed % 5]
    is_decoy, in_group = np.r_[True, rng.random(size - 1) < 0.3], rng.random(size) < rng.choice([0.05, 0.5, 1])
    fit = fit_search(scores, is_decoy, peptides=rng.integers(rng.choice([1, 3, size]), size=size))
    rows = np.flatnonzero(in_group)[np.argsort(scores[in_group])]
    result = fit.estimate(rows)
    for low, value, high in (("pep_low", "pep", "pep_high"), ("q_low", "q_value", "q_high")):
        columns = np.array([getattr(result, name) for name in (low, value, high)])
        assert ((columns > 0) & (columns <= 1)).all()
        assert (np.diff(columns, axis=0) >= 0).all()
        assert (np.diff(columns, axis=1) <= 0).all()
    assert None not in fit.curves(rows)["pep"]


@pytest.mark.parametrize("peptides", [["A", "B"], ["A", None, "B"], ["A", "", "B"], [1, np.nan, 2]])
def test_bad_peptide_labels_are_named(peptides):
    with pytest.raises(EstimationError, match="peptides must"):
        fit_search([3, 2, 1], [0, 1, 0], peptides=peptides)


@pytest.mark.parametrize("in_group", [True, False])
@pytest.mark.parametrize("score", [18, 60, 1e99])
def test_one_outlier_among_the_decoys_costs_a_large_group_little(in_group, score):
    trial = SMALL.draw(500, np.random.default_rng(7))
    result = with_more(trial, [score], is_decoy=True, in_group=in_group)
    before, after = (np.sum(q[trial.group_targets] <= 0.01) for q in (run(trial).q_value, result.q_value[:-1]))
    assert after == pytest.approx(before, rel=0.02)
    assert "stray_decoy" in notices(result)


def test_outliers_among_the_decoys_stand_for_as_many_among_the_targets():
    trial = SMALL.draw(100, np.random.default_rng(8))
    best = np.flatnonzero(trial.group_targets & (trial.scores > 16))
    for count in (1, 4):
        result = with_more(trial, 17 + np.arange(count), is_decoy=True, in_group=np.arange(count) == 1)
        # The group has 0.3 of the incorrect matches, and 100 correct ones.
        assert result.pep[best].mean() == pytest.approx(0.3 * count / 100, rel=0.7)
    assert run(trial).pep[best].mean() < 0.001


def test_a_lone_peptide_is_named_with_the_least_fdr_that_accepts_it():
    trial = SMALL.draw(0, np.random.default_rng(9))
    result = with_more(trial, [20, 19, 21], peptides=[0, 0, 0])
    assert result.threshold(0.01) is None
    cause = notices(result)["lone_peptides"].cause
    least = float(re.search(r"accepted is ([\d.]+) %", cause)[1]) / 100
    assert "one lone peptide" in cause
    assert result.threshold(least) is not None
    assert result.threshold(0.9 * least) is None
    assert "lone_peptides" not in notices(run(trial)) | notices(with_more(trial, 15 + np.arange(10)))


def test_a_lone_peptide_passes_in_a_group_with_few_incorrect_matches():
    trial = replace(SMALL, share=share(0.01)).draw(0, np.random.default_rng(10))
    assert with_more(trial, [20]).threshold(0.01) == 20


def test_a_decoy_below_the_cut_does_not_pass():
    trial = SMALL.draw(40, np.random.default_rng(11))
    result = run(trial)
    for level in (0.01, 0.05, 0.1):
        decoys = trial.in_group & trial.is_decoy
        np.testing.assert_array_equal(result.q_value[decoys] <= level, trial.scores[decoys] >= result.threshold(level))


def test_the_priors_are_those_that_the_script_learns(shared):
    def numbers(priors):
        return np.hstack([np.hstack(each) for each in (*priors.tails, *priors.shares, *priors.shapes)])

    learnt = learn(real_searches.load(shared("data")))
    assert numbers(learnt) == pytest.approx(numbers(LEARNT), rel=0.05, abs=0.005)
    assert (learnt.outliers, learnt.size) == pytest.approx((LEARNT.outliers, LEARNT.size), rel=0.05)
