"""The tail of the incorrect scores, with its uncertainty, from the best decoys to beyond the last one.

Depth is u = −log S(x), where S is the share of the decoys above x. The tail is described by σ(u) = dx/du, the distance
over which the decoys thin out by a factor of e. An exponential tail has a constant σ. For a normal one, log σ falls
with log u, and for a generalised Pareto one it rises as ξ · u. In real searches it often steps up late, where
partly right sequences take over from random ones. The model holds all these terms and a smooth wave, so no threshold
has to be chosen. Several families of tails are fitted, and averaged by their evidence.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaincinv, gammaln, ndtr

from ..priors import Priors, TailFamily
from ..results import Floats
from . import laplace
from .bins import Bins
from .outliers import OutlierModel, Outliers

LEAST_DEPTH = 0.25  # The worst fifth of the decoys says nothing about the tail.
_STEP = 0.25
_REACH = 8.0  # So far beyond the best decoy's depth, σ stops changing.
_LATE, _LATE_WIDTH = 5.0, 0.7  # Real tails lengthen around this depth, that is among the best 1 % of the decoys.
_WAVE_LENGTH, WAVE_TERMS = 3.0, 8
_BEST_DECOYS = 400  # Where the bulk of the decoys has a shape of its own, about so many decide the tail.


def depths(bins: Bins) -> Floats:
    """The depth at each bin's lower edge, by counting. The half decoy keeps it finite above the best one."""
    left = bins.decoys_from + 0.5
    return np.log(left[0] / left)


class Tail(NamedTuple):
    """`log_above` holds draws of the log number of chance decoys above each lower edge from the tail's first bin on.

    `posterior` has one model for each family of tails under each number of outliers that was tried.
    """

    log_above: Floats
    outliers: Outliers
    posterior: laplace.Posterior
    p_textbook: float


def fit_tail(bins: Bins, first: int, decoy_ratio: float, priors: Priors) -> Tail:
    """Fit the tail from bin `first` on, together with the outliers."""
    depth = depths(bins)
    grid = np.arange(0, depth[-1] + _REACH, _STEP)
    design = _design(grid, anchor=max(depth[-1] - 3, 0))
    explanations = OutlierModel(bins, decoy_ratio, priors.outliers)
    counts = explanations.worth_trying()
    fits = [_fit(bins, explanations.decoys(k), first, grid, design, priors.tails) for k in counts]
    posterior = laplace.Posterior(
        np.concatenate([fit.modes for fit in fits]),
        np.concatenate([fit.precisions for fit in fits]),
        np.concatenate([fit.log_weights + explanations.log_evidence[k] for k, fit in zip(counts, fits, strict=True)]),
        converged=all(fit.converged for fit in fits),
    )
    drawn = np.repeat(counts, len(priors.tails))[posterior.drawn]
    weights = posterior.weights.reshape(len(counts), -1)
    outliers = explanations.posterior(counts, weights.sum(axis=1), drawn)
    p_textbook = float(weights.sum(axis=0) @ [family.is_textbook for family in priors.tails])
    coefficients = posterior.draw(stream=0)[0][:, : design.shape[1]]
    sigma = bins.tail_scale * _gumbel(grid) * np.exp(np.clip(coefficients @ design.T, -30, 30))

    # Each draw starts from the count at the first edge, and goes on by x(u) = ∫ σ du.
    ahead = sigma[:, round(depth[first] / _STEP) :]
    steps = np.r_[np.full(ahead.shape[1] - 1, _STEP), 100.0]
    reached = np.pad(np.cumsum(steps * (ahead + np.c_[ahead[:, 1:], ahead[:, -1]]) / 2, axis=1), ((0, 0), (1, 0)))
    distance, gained = bins.edges[first - 1 :] - bins.edges[first - 1], np.r_[0, np.cumsum(steps)]
    by_chance = np.maximum(bins.decoys_from[first] - drawn, 0)
    start = gammaincinv(by_chance + 0.5, ndtr(laplace.standard_normals(1, stream=1)[:, 0]))
    log_above = np.log(start)[:, None] - np.array([np.interp(distance, x, gained) for x in reached])
    return Tail(log_above, outliers, posterior, p_textbook)


def _fit(
    bins: Bins, outliers: Floats, first: int, grid: Floats, design: Floats, families: Sequence[TailFamily]
) -> laplace.Posterior:
    """Fit log σ to how many of the chance decoys that reach a bin get past it, with probability exp(−width / σ)."""
    used = np.flatnonzero((depths(bins)[:-1] >= LEAST_DEPTH) & (bins.decoys_from[:-1] > 0))
    in_bulk = (used < first) & (bins.decoys_from[used] > min(_BEST_DECOYS, bins.decoys_from[1] / 4))
    chance = replace(bins, decoys=bins.decoys - outliers)
    depth, reaching = depths(chance), chance.decoys_from
    stopped, passed = chance.decoys[used], reaching[used] - chance.decoys[used]
    # The hazards give the chance of each decoy's bin. Any of the decoys could be the one, hence their factorial.
    orders = gammaln(max(reaching[used].max(initial=0), 1))
    # Among the last few decoys, a bin's own count must not decide the depth that explains it.
    middle = depth[used] + np.where(reaching[used] > 20, np.minimum(np.diff(depth)[used], 1) / 2, 0)
    widths = (bins.edges[used] - bins.edges[used - 1]) / (bins.tail_scale * _gumbel(middle))
    rows = np.column_stack([*(np.interp(middle, grid, term) for term in design.T), np.eye(len(used))[:, in_bulk]])
    # Neighbouring bins of the bulk depart together: the free terms are the steps of a walk down from the tail.
    rows[:, design.shape[1] :] = np.cumsum(rows[::-1, design.shape[1] :], axis=0)[::-1] / 2

    def objective(theta: Floats) -> tuple[Floats, Floats, Floats]:
        hazard = np.clip(widths * np.exp(np.minimum(-theta @ rows.T, 100)), 1e-12, 500)
        odds = hazard / np.expm1(hazard)
        value = orders + (stopped * np.log(-np.expm1(-hazard)) - passed * hazard).sum(axis=1)
        information = stopped * odds * (hazard + odds - 1) + passed * hazard
        return value, (passed * hazard - stopped * odds) @ rows, laplace.gram(rows, np.maximum(information, 0))

    bulk_bins = int(in_bulk.sum())
    rest = ([(0, f.wave)] * WAVE_TERMS + [(0, f.bulk)] * bulk_bins for f in families)
    priors = np.array([[(0, 2.0), f.early, f.weibull, f.xi, f.late, *r] for f, r in zip(families, rest, strict=True)])
    weights = np.array([family.weight for family in families])
    return laplace.fit(objective, np.zeros(rows.shape[1]), priors[:, :, 1], weights, means=priors[:, :, 0])


def _gumbel(depth: Floats) -> Floats:
    """σ(u) of a standard Gumbel distribution, which the best of many chance matches tends to follow."""
    above = np.exp(-np.maximum(depth, LEAST_DEPTH))
    return above / ((above - 1) * np.log1p(-above))


def _design(grid: Floats, anchor: float) -> Floats:
    """The terms of log σ at each depth. All but the constant are 0 at the anchor, where `tail_scale` was measured."""
    late, waves = expit((grid - _LATE) / _LATE_WIDTH), laplace.smooth_basis(grid, _WAVE_LENGTH, WAVE_TERMS)
    terms = np.column_stack([np.exp(-grid), np.log(grid + 0.5), grid, late, waves])
    return np.column_stack([np.ones(len(grid)), terms - terms[int(anchor / _STEP)]])
