"""The whole search's incorrect and correct targets, by bin. Every group borrows from this one fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ..priors import Priors
from ..results import Floats
from . import laplace
from .bins import Bins, above
from .tail import LEAST_DEPTH, Tail, depths, fit_tail

TINY = 1e-60
_TAIL_DECOYS = 100  # The tail model takes over from counting where fewer decoys are left.
_LAST_DECOYS = 10  # Among so few, a count can show a lump that a smooth curve misses.
_TERMS = 16
# Prior standard deviations of the log density of correct scores: level, slope, and smooth departures.
_PRIORS = np.array([(4.0, 0.3, 0.7), (4.0, 0.3, 2.0), (4.0, 0.5, 5.0)])
_LUMP = 30.0  # A bin with about this many correct targets is trusted as much as the smooth curve.


@dataclass(frozen=True)
class Overall:
    """Expected targets by bin, and posterior draws of them [draw, bin].

    `incorrect` is the smooth fit of the chance matches, and `at_least` the same with a floor from the best decoys' own
    count. `tail` has the outliers.

    `depth` is −log of the share of the decoys above each bin's middle, and grows more slowly beyond the best decoy.
    The first `counted` bins rest on counts, and the others on the tail model.
    """

    depth: Floats
    counted: int
    incorrect: Floats
    at_least: Floats
    correct: Floats
    incorrect_draws: Floats
    correct_draws: Floats
    tail: Tail
    decoy_ratio: float
    converged: bool


def fit_overall(bins: Bins, decoy_ratio: float, priors: Priors) -> Overall:
    depth = depths(bins)
    in_tail = (bins.decoys_from < _TAIL_DECOYS) & (depth >= LEAST_DEPTH)
    first = int(np.argmax(in_tail)) if in_tail.any() else len(depth) - 1
    tail = fit_tail(bins, first, decoy_ratio, priors)
    tail_draws = np.maximum(-np.diff(np.exp(tail.log_above), append=0) / decoy_ratio, TINY)
    # Far out, the plain mean follows a few heavy draws and is several times the held-out decoys of real searches, while
    # the median falls short of them. The mean of the square roots lies between, and matches them.
    typical = np.sqrt(tail_draws).mean(axis=0) ** 2
    null = np.r_[np.maximum(bins.decoys[:first], 0.5) / decoy_ratio, typical]

    log_mean = logsumexp(tail.log_above, axis=0)
    depth[first:] = depth[first] + log_mean[0] - log_mean
    deepest = np.log(bins.decoys.sum() + 1)
    depth = np.minimum(depth, deepest) + 4 * np.log1p(np.maximum(depth - deepest, 0) / 4)
    widths = np.maximum(np.diff(depth, append=2 * depth[-1] - depth[-2]), 1e-3)
    depth = depth + widths / 2

    correct, correct_draws, converged = _fit_correct(bins, null, depth, widths, first, decoy_ratio)
    incorrect_draws = np.c_[np.tile(null[:first], (laplace.DRAWS, 1)), tail_draws]
    # Where decoys are many, split each bin's own total by the fitted odds: lumps in the scores then cancel.
    total = np.maximum(bins.targets + bins.decoys, 0.5)[:first]
    for wrong, right in ((incorrect_draws, correct_draws), (null, correct)):
        factor = total / ((1 + decoy_ratio) * wrong[..., :first] + right[..., :first])
        wrong[..., :first] *= factor
        right[..., :first] *= factor
    at_least = np.r_[null[:first], _tail_with_floor(typical, bins, tail, decoy_ratio)]
    return Overall(
        depth,
        first,
        null,
        at_least,
        correct,
        incorrect_draws,
        correct_draws,
        tail,
        decoy_ratio,
        converged and tail.posterior.converged,
    )


def with_floor(fitted: Floats, seen: Floats, decoy_ratio: float, least: Floats | float, weight: float = 1.0) -> Floats:
    """Raise the `fitted` targets above each bin, by `weight` of the way, to what the last decoys `seen` there imply.

    What a bin gains, those below it give back, down to `least`.
    """
    shortfall = weight * np.maximum(np.minimum(seen, _LAST_DECOYS) / decoy_ratio - above(fitted), 0)
    return np.maximum(fitted - np.diff(shortfall, append=0), least)


def _tail_with_floor(fitted: Floats, bins: Bins, tail: Tail, decoy_ratio: float) -> Floats:
    """A smooth tail can miss a turn among the last decoys. Unless it is a textbook one, their count is its floor."""
    seen = above(bins.decoys - tail.outliers.decoys)[-len(fitted) :]
    # Under Jeffreys' prior, d decoys stand for d + 1/2.
    return with_floor(fitted, seen + np.minimum(seen, 1) / 2, decoy_ratio, TINY, 1 - tail.p_textbook)


def _fit_correct(
    bins: Bins, null: Floats, depth: Floats, widths: Floats, first: int, decoy_ratio: float
) -> tuple[Floats, Floats, bool]:
    """Fit a smooth log density of the correct targets over depth. Return it by bin, with draws."""
    design = np.column_stack([np.ones(len(depth)), depth - depth.mean(), laplace.smooth_basis(depth, 5.0, _TERMS)])
    excess = np.maximum(bins.targets - null, 0)
    offset = np.log(widths * max(bins.targets.sum() - null.sum(), 1) / widths.sum())
    counted = np.arange(len(depth)) < first
    used = np.r_[np.ones(len(depth) - 1), not bins.top_is_spike]
    total = bins.targets + bins.decoys

    def objective(theta: Floats) -> tuple[Floats, Floats, Floats]:
        # Counted bins: the targets are binomial, given the bin's total. Tail bins: they are Poisson.
        correct = np.exp(np.clip(offset + theta @ design.T, -100, 100))
        targets = null + correct
        both = targets + decoy_ratio * null
        value = bins.targets * np.log(targets) - np.where(counted, total * np.log(both), correct)
        expected = np.where(counted, total * targets / both, targets)
        variance = np.maximum(expected, bins.targets) * np.where(counted, decoy_ratio * null / both, 1)
        share = used * correct / targets
        return value @ used, (share * (bins.targets - expected)) @ design, laplace.gram(design, share**2 * variance)

    deviations = _PRIORS.repeat([1, 1, _TERMS], axis=1)
    posterior = laplace.fit(objective, np.zeros(design.shape[1]), deviations, np.ones(len(_PRIORS)))
    correct = np.exp(np.clip(offset + design @ posterior.mean, -100, 100))
    spread = np.exp(np.clip((posterior.draw(stream=2)[0] - posterior.mean) @ design.T, -10, 10))

    # Well-filled tail bins keep their own counts, so that plateaus and ceilings of the score are followed.
    correct[first:] *= ((_LUMP + bins.targets * correct / (correct + null)) / (_LUMP + correct))[first:]
    if bins.top_is_spike:
        correct[-1], spread[:, -1] = max(excess[-1], 0.1), 1
    # Among the bulk of the decoys, few correct targets cannot be told from none. Their odds must not rise downwards.
    bulk = int(np.searchsorted(depth, 2.5)) + 1
    correct[:bulk] = null[:bulk] * np.minimum.accumulate((correct / null)[:bulk][::-1])[::-1]
    return correct, correct * spread, posterior.converged
