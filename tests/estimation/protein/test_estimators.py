import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import hypergeom

from transferpep_openms.estimation.protein import null_model
from transferpep_openms.estimation.protein.mayu import expected_false, mayu_fdr, size_bins
from transferpep_openms.estimation.protein.permutation import benjamini_hochberg, permutation_p
from transferpep_openms.estimation.protein.picked import pick


def test_p_values_count_ties_and_are_never_zero():
    p = permutation_p(np.array([9.0, 3.0, 2.5, 0.0]), np.array([3.0, 1.0, 3.0, 2.0]))
    assert p == pytest.approx([1 / 5, 3 / 5, 3 / 5, 1])


@pytest.mark.parametrize("seed", range(5))
def test_q_values_accept_what_the_step_up_rule_accepts(seed):
    rng = np.random.default_rng(seed)
    p, is_decoy = (rng.random(200) ** 3).round(3) + 1e-4, rng.random(200) < 0.3
    p = np.minimum(p, 1)
    q, ordered = benjamini_hochberg(p, is_decoy), np.sort(p[~is_decoy])
    for level in (0.01, 0.05, 0.2):
        cut = ordered[ordered <= level * np.arange(1, len(ordered) + 1) / len(ordered)].max(initial=0)
        assert ((q <= level) == (p <= cut)).all()


def test_permutation_keeps_its_level_where_nothing_is_present():
    rng = np.random.default_rng(0)
    trials = [permutation_p(rng.normal(size=100), rng.normal(size=100)) for _ in range(400)]
    # With count / M, the best target would beat the best decoy, and be accepted, in half of the trials.
    assert np.mean([benjamini_hochberg(p, np.zeros(100, bool)).min() <= 0.05 for p in trials]) <= 0.05


@pytest.mark.parametrize(("entries", "targets", "decoys"), [(100, 60, 20), (50, 50, 7), (1000, 30, 30), (10, 4, 0)])
def test_mayu_is_the_mean_of_the_hypergeometric_model(entries, targets, decoys):
    false = np.arange(decoys + 1)
    # Given t - f present proteins, d false matches fall on f absent ones.
    likelihood = hypergeom.pmf(false, entries, entries - (targets - false), decoys)
    mean = expected_false(entries, np.array(targets), np.array(decoys))
    assert mean == pytest.approx((false * likelihood).sum() / likelihood.sum())


def test_mayu_sums_its_bins_and_caps_each_at_its_targets():
    scores, is_decoy = np.array([6.0, 5, 4, 3, 2, 1]), np.array([0, 0, 1, 0, 1, 1], bool)
    fdr = mayu_fdr(scores, is_decoy, np.array([0, 0, 0, 1, 1, 1]), np.array([10.0, 5.0]))
    assert fdr == pytest.approx([0, 0, 9 / 11 / 2, 9 / 11 / 3, (9 / 11 + 5 / 6) / 3, (9 / 11 + 1) / 3])


def test_proteins_of_one_size_share_a_bin():
    assert size_bins(np.array([9, 1, 5, 5, 5, 2]), 3).tolist() == [2, 0, 1, 1, 1, 0]


def test_a_group_is_dropped_only_by_a_kept_counterpart():
    rows = [(9, False, "A"), (8, True, "AB"), (7, False, "B"), (6, True, "C"), (5, False, "CD"), (4, True, "D")]
    rows += [(3, False, "E"), (3, True, "E")]
    scores, is_decoy, names = zip(*rows, strict=True)
    kept = pick(np.array(scores, float), np.array(is_decoy), names)
    assert kept.tolist() == [True, False, True, True, False, True, False, True]


def test_divergence_is_equation_8_and_survives_empty_bins():
    expected = 0.75 * np.log(0.75 / 0.5) + 0.25 * np.log(0.25 / 0.5)
    assert null_model.divergence(np.array([75_000, 25_000]), np.array([5000, 5000])) == pytest.approx(expected, 1e-3)
    assert np.isfinite(null_model.divergence(np.array([5, 5]), np.array([10, 0])))


def null_at(feature):
    cumulative = expit(np.array([-1.0, 0.5, 3.0]) + feature * np.array([1.0, 2.0, 2.5]))
    return (1e8 * np.diff(cumulative, prepend=0, append=1)).round().astype(int)


@pytest.mark.parametrize("loss", ["squared", "huber"])
def test_regression_recovers_a_logistic_family_of_nulls(loss):
    features = np.array([0.0, 0.1, 0.4, 0.5, 0.9])
    coefficients = null_model.fit_coefficients(features, np.array([null_at(x) for x in features]), loss)
    assert coefficients == pytest.approx(np.array([[-1, 1], [0.5, 2], [3, 2.5]]), abs=1e-4)
    shares = null_model.bin_shares(null_model.inferred_tail(coefficients, 0.7, 0.0))
    assert shares == pytest.approx(null_at(0.7) / 1e8, rel=1e-3)


def test_huber_loss_resists_one_odd_sample():
    features = np.linspace(0, 1, 9)
    actual = features + np.random.default_rng(0).normal(0, 0.01, 9) + 2 * (features == 1)
    counts = np.array([null_at(x) for x in actual])
    assert null_model.fit_coefficients(features, counts, "huber")[0, 1] == pytest.approx(1, abs=0.1)
    assert null_model.fit_coefficients(features, counts, "squared")[0, 1] > 1.8


def test_leaving_one_out_shows_a_sample_with_a_heavier_tail():
    features = np.linspace(0, 1, 5)
    counts = np.array([null_at(x) for x in features])
    assert null_model.leave_one_out_error(features, counts, 0.003) == pytest.approx(1, abs=1e-3)
    counts[2] = null_at(0.0)
    assert null_model.leave_one_out_error(features, counts, 0.003) == pytest.approx(expit(-3) / expit(-4.25), 1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_any_coefficients_give_a_distribution(seed):
    tail = null_model.inferred_tail(np.random.default_rng(seed).normal(0, 8, (30, 2)), 3.0, 1e-4)
    shares = null_model.bin_shares(tail)
    assert (shares >= 0).all() and shares.sum() == pytest.approx(1) and tail.min() >= 1e-4
