"""The estimators, against SciPy, hand-worked cases and simulated truth."""

import numpy as np
import pytest
from scipy import stats

from tests.tools.mixture_pep.searches import mixture
from transferpep_openms.estimation import EstimationError
from transferpep_openms.estimation.mixture import MODELS, Factor, fit_mixture
from transferpep_openms.estimation.mixture.bootstrap import Spread, bootstrap
from transferpep_openms.estimation.mixture.charges import pool_charges
from transferpep_openms.estimation.mixture.compression import choose_compression
from transferpep_openms.estimation.mixture.densities import Gumbel, Normals, ShiftedGamma
from transferpep_openms.estimation.mixture.em import Mixture, run_em
from transferpep_openms.estimation.mixture.error_rates import error_rates
from transferpep_openms.estimation.mixture.kernels import cross_validate
from transferpep_openms.estimation.mixture.notices import notices
from transferpep_openms.estimation.mixture.sample import count_cells
from transferpep_openms.estimation.mixture.stratum import Stratum


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def parameters(fit, index=0):
    return fit.strata[index].mixture.parameters(fit.strata[index].sample.grid)


def codes(fit):
    return {notice.code for notice in fit.warnings}


def binned(scores):
    sample = count_cells(scores, np.zeros(len(scores), bool), ())
    return sample, sample.histogram(sample.targets)


def normal(mean, sd):
    return Normals(np.ones(1), np.array([mean]), np.array([sd]))


@pytest.mark.parametrize(
    ("family", "reference"), [(ShiftedGamma, stats.gamma(3, -2, 0.5)), (Gumbel, stats.gumbel_r(-1, 0.7))]
)
def test_a_density_converges_to_scipys_maximum_likelihood_fit(family, reference, rng):
    scores = reference.rvs(3000, random_state=rng)
    sample, counts = binned(scores)
    density = family.start(sample.grid, counts)
    for _ in range(30):
        density = density.refit(sample.grid, counts)
    expected, x = reference.dist(*reference.dist.fit(scores)), np.linspace(-1.5, 3, 10)
    assert density.pdf(x) == pytest.approx(expected.pdf(x), rel=0.02)
    assert density.sf(x) == pytest.approx(expected.sf(x), rel=0.02)


def test_pep_and_p_value_follow_from_the_densities():
    fitted = Mixture(0.96, Gumbel(-1.16, 0.76), normal(2.6, 1.9))
    stratum = Stratum((2,), binned(np.linspace(-2, 6, 5000))[0], fitted, "ok")
    null = stats.gumbel_r(-1.16, 0.76)
    incorrect, correct = 0.96 * null.pdf(3), 0.04 * stats.norm(2.6, 1.9).pdf(3)
    assert stratum.p_value(np.array([3.0])) == pytest.approx(null.sf(3))
    assert stratum.pep(np.array([3.0])) == pytest.approx(incorrect / (incorrect + correct), rel=1e-3)


@pytest.mark.parametrize("model", ["parametric", "semisupervised"])
@pytest.mark.parametrize(
    ("null", "own"),
    [
        ("gamma", {"incorrect_shape": 4, "incorrect_rate": 2, "incorrect_shift": -3}),
        ("gumbel", {"incorrect_location": -1.2, "incorrect_scale": 0.75}),
    ],
)
def test_the_family_and_its_parameters_are_recovered(model, null, own, rng):
    scores, is_decoy, _ = mixture(rng, 30_000, null=null)
    fit = fit_mixture(scores, is_decoy, model)
    expected = {"pi0": 0.7, "correct_mean": 3.5, "correct_sd": 1.5, **own}
    assert fit.strata[0].mixture.incorrect.family == null
    assert {name: parameters(fit)[name] for name in expected} == pytest.approx(expected, rel=0.06)
    assert not fit.warnings


@pytest.mark.parametrize("model", MODELS)
def test_results_are_monotone_and_calibrated(model, rng):
    scores, is_decoy, correct = mixture(rng, 10_000)
    fit, order = fit_mixture(scores, is_decoy, model), np.argsort(scores)
    for values in (fit.pep, fit.p_value, fit.q_value):
        assert (np.diff(values[order]) <= 1e-12).all()
        assert ((values > 0) & (values <= 1)).all()
    assert 1 - correct[(fit.q_value <= 0.05) & ~is_decoy].mean() == pytest.approx(0.05, abs=0.015)
    assert (fit.p_value[~correct & ~is_decoy] <= 0.1).mean() == pytest.approx(0.1, abs=0.015)
    assert (np.diff(fit.rescore(scores, np.zeros(len(scores), int), ())[order]) > 0).all()


@pytest.mark.parametrize("model", ["semiparametric", "components"])
def test_flexible_models_follow_a_null_with_two_humps(model, rng):
    scores, is_decoy, _ = mixture(rng, 8000, null="two humps")
    incorrect = 0.7 * (0.6 * stats.norm(-3, 0.6).pdf(scores) + 0.4 * stats.norm(0, 0.6).pdf(scores))
    true_pep = incorrect / (incorrect + 0.3 * stats.norm(3.5, 1.5).pdf(scores))
    fit, rigid = (fit_mixture(scores, is_decoy, each) for each in (model, "semisupervised"))
    assert np.abs(fit.pep - true_pep).mean() < min(0.015, np.abs(rigid.pep - true_pep).mean() / 2)
    assert "misfit" in codes(rigid) - codes(fit)
    if model == "components":
        found = fit.strata[0].mixture
        assert (len(found.incorrect.means), len(found.correct.means)) == (2, 1)


def test_cross_validation_finds_the_best_bandwidth_for_a_normal(rng):
    sample, counts = binned(rng.normal(size=20_000))
    assert cross_validate(sample.grid, counts) == pytest.approx(1.06 * 20_000**-0.2, rel=0.4)


def test_a_target_just_above_every_decoy_is_not_certain(rng):
    scores, is_decoy, _ = mixture(rng, 3000, pi0=0.98)
    fit = fit_mixture(scores, is_decoy, "semiparametric")
    just_above = np.flatnonzero(scores > scores[is_decoy].max())
    assert fit.pep[just_above].max() > 0.01


def test_a_lone_outlier_of_a_heavy_tail_is_not_accepted_by_itself():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        scores = np.concatenate([rng.normal(3.5, 1.5, 1500), 0.8 * rng.standard_t(3, 7000) - 1])
        is_decoy = np.arange(8500) >= 5000
        accepted = (fit_mixture(scores, is_decoy, "semiparametric").q_value <= 0.01) & ~is_decoy
        assert not 0 < accepted.sum() < 5


@pytest.mark.parametrize("model", MODELS)
def test_outliers_and_a_pile_of_worst_scores_do_not_steer_the_fit(model, rng):
    scores, is_decoy, _ = mixture(rng)
    extra, extra_decoy = [1e6, -1e6, 40.0], [False, False, True]
    piled = fit_mixture([*scores, *[-9.0] * 400], [*is_decoy, *[True, False] * 200], model)
    strayed = fit_mixture([*scores, *extra], [*is_decoy, *extra_decoy], model)
    clean = fit_mixture(scores, is_decoy, model).pep
    assert np.abs(piled.pep[: len(scores)] - clean).max() < 0.03
    assert np.abs(strayed.pep[: len(scores)] - clean).max() < 0.03
    assert strayed.pep[-3] == strayed.pep.min()


def test_factors_multiply_the_odds_by_their_likelihood_ratio(rng):
    """Equation 4, with the paper's shares of no missed cleavage: 0.926 of the correct, 0.404 of the incorrect."""
    scores, _, correct = mixture(rng, 30_000, decoys=False)
    level = (rng.random(len(scores)) > np.where(correct, 0.926, 0.404)).astype(np.intp)
    scores[:2], level[:2] = 1.5, (0, 1)
    fit = fit_mixture(scores, factors=[Factor("missed", ("0", "1"), level)])
    assert fit.strata[0].mixture.tables[0][:, 0] == pytest.approx([0.404, 0.926], abs=0.01)
    odds = (1 - fit.pep[:2]) / fit.pep[:2]
    assert odds[0] / odds[1] == pytest.approx((0.926 / 0.404) / (0.074 / 0.596), rel=0.12)


def test_each_charge_has_its_own_model_and_one_scale(rng):
    (low, _, _), (high, _, _) = (mixture(rng, 6000, pi0, decoys=False) for pi0 in (0.7, 0.7))
    fit = fit_mixture([*low, *(2 * high + 5)], charges=[2] * 6000 + [3] * 6000)
    assert [parameters(fit, k)["correct_mean"] for k in (0, 1)] == pytest.approx([3.5, 12], abs=0.3)
    second, third = fit.rescore(np.array([2.0, 9.0]), np.array([2, 3]), ())
    assert second == pytest.approx(third, abs=0.5)


def test_thin_charges_join_their_smaller_neighbour():
    charges = np.repeat([1, 2, 3, 4, 5], [10, 900, 500, 200, 150])
    assert pool_charges(charges, np.zeros(len(charges), bool), 300, 0) == [(1, 2), (3,), (4, 5)]
    assert pool_charges(charges, charges == 2, 0, 1) == [(1, 2, 3, 4, 5)]


def test_a_charge_without_correct_psms_borrows_and_accepts_nothing(rng):
    (good, good_decoy, _), (bad, bad_decoy, _) = mixture(rng), mixture(rng, 1000, pi0=1)
    charges = np.repeat([2, 3], [len(good), len(bad)])
    fit = fit_mixture([*good, *bad], [*good_decoy, *bad_decoy], "semisupervised", charges=charges)
    assert [stratum.status for stratum in fit.strata] == ["ok", "borrowed"]
    assert fit.pep[charges == 3].min() > 0.1


@pytest.mark.parametrize("model", MODELS)
def test_no_correct_psms_is_one_component(model, rng):
    scores, is_decoy, _ = mixture(rng, 2000, pi0=1)
    fit = fit_mixture(scores, is_decoy, model)
    assert codes(fit) == {"one_component"}
    assert (fit.pep == 1).all() and (fit.q_value == 1).all() and np.isfinite(fit.p_value).all()


def test_a_reversed_score_is_found_out_without_decoys(rng):
    fit = fit_mixture(-mixture(rng, decoys=False)[0])
    assert codes(fit) == {"swapped"}
    assert (fit.pep == 1).all()


def test_a_fit_that_runs_out_of_iterations_says_so(rng):
    sample, _ = binned(mixture(rng, decoys=False)[0])
    stopped = run_em(sample, Mixture(0.5, Gumbel(0, 2), normal(1, 3)), max_iterations=3)
    found = notices([Stratum((2,), sample, stopped, "ok")], np.ones(1), np.zeros(1, bool), 1.0)
    assert stopped.iterations == 3
    assert "not_converged" in {notice.code for notice in found}


def test_decoys_expose_an_optimistic_model(rng):
    scores = np.concatenate([rng.normal(4, 1, 3000), 0.8 * rng.standard_t(3, 14_000)])
    assert "optimistic" in codes(fit_mixture(scores, np.arange(17_000) >= 10_000, "parametric"))


def test_several_decoys_a_target(rng):
    scores, is_decoy, _ = mixture(rng, 8000)
    scores, is_decoy = [*scores, *(rng.gamma(4, 1 / 2, 5600) - 3)], [*is_decoy, *[True] * 5600]
    told, untold = (fit_mixture(scores, is_decoy, "semiparametric", decoy_ratio=ratio) for ratio in (2, 1))
    assert [parameters(fit)["pi0"] for fit in (told, untold)] == pytest.approx([0.7, 0.7], abs=0.03)
    assert not codes(told) and "unequal_chance" in codes(untold)


def test_both_routes_to_the_fdr_agree_with_the_truth(rng):
    scores, is_decoy, correct = mixture(rng, 20_000)
    level = (rng.random(len(scores)) < np.where(correct, 0.1, 0.5)).astype(np.intp)
    fit = fit_mixture(scores, is_decoy, "semisupervised", factors=[Factor("missed", ("0", "1"), level)])
    half, everything = error_rates(fit, is_decoy, np.array([0.5, 0.0]))
    accepted = correct[(fit.pep <= 0.5) & ~is_decoy]
    assert half.accepted == len(accepted)
    assert [half.fdr_pep, half.fdr_model, half.fdr_decoys] == pytest.approx([1 - accepted.mean()] * 3, abs=0.008)
    assert half.sensitivity == pytest.approx(accepted.sum() / correct.sum(), abs=0.015)
    assert (everything.sensitivity, everything.fdr_model) == pytest.approx((1, 0.7), abs=0.01)


def test_bias_variance_and_mse_by_hand():
    spread = Spread(1.0, np.array([1.0, 2.0, 6.0]))
    assert (spread.bias, spread.variance, spread.mse) == (2, 7, 11)


def test_the_bootstrap_gives_textbook_variances_for_separate_classes(rng):
    (stratum,) = fit_mixture([*rng.gumbel(0, 0.5, 1500), *rng.normal(20, 2, 500)]).strata
    found = bootstrap(stratum, 200, rng).parameters
    assert found["pi0"].variance == pytest.approx(0.75 * 0.25 / 2000, rel=0.3)
    assert found["correct_mean"].variance == pytest.approx(2**2 / 500, rel=0.3)


def test_only_skewed_scores_are_compressed(rng):
    scores, _, correct = mixture(rng, 6000, pi0=0.5, decoys=False)
    assert choose_compression(scores, fit_mixture) is None
    skewed = np.expm1((scores + 3) / 4)
    compress = choose_compression(skewed, fit_mixture)
    plain, mended = (np.mean((fit_mixture(x).pep - ~correct) ** 2) for x in (skewed, compress(skewed)))
    assert mended < plain


@pytest.mark.parametrize("skew", [-1, 1])
def test_one_skewed_class_is_not_cut_in_two(skew, rng):
    scores = skew * rng.gamma(6, size=4000)
    assert choose_compression(scores, fit_mixture) is None
    assert codes(fit_mixture(scores)) == {"one_component"}


@pytest.mark.parametrize("seed", range(24))
def test_awkward_scores_give_finite_results_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([45, 150, 700])
    scores = [
        rng.integers(0, 12, size),
        rng.standard_cauchy(size),
        np.where(rng.random(size) < 0.7, 0, rng.random(size)),
        np.where(rng.random(size) < 0.5, 1e6, 0) + rng.normal(size=size),
        np.minimum(rng.exponential(size=size), 1),
        1e9 + 1e-3 * rng.normal(size=size),
    ][seed % 6]
    is_decoy = (rng.random(size) < 0.6) & (scores <= np.quantile(scores, 0.6))
    charges = rng.integers(0, 4, size)
    try:
        with np.errstate(divide="raise", over="raise", invalid="raise"):
            fit = fit_mixture(scores, is_decoy, MODELS[seed // 6], charges=charges, min_psms=50)
            rescored = fit.rescore(scores, charges, ())
    except EstimationError as error:
        assert any(cause in str(error) for cause in ("too few", "needs at least", "fit no mixture", "fits no mixture"))
    else:
        assert np.isfinite([fit.pep, fit.p_value, fit.q_value, rescored]).all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.arange(10.0),), "too few"),
        ((np.ones(100),), "only 1 value"),
        (([*range(99), np.nan],), "finite"),
        ((np.arange(100.0), None, "semiparametric"), "'parametric' needs none"),
        ((np.arange(100.0), np.zeros(5, bool)), "equally long"),
        ((np.arange(100.0), None, "magic"), "must be one of"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(EstimationError, match=words):
        fit_mixture(*arguments)
