"""Combined and separate PEP: a kernel density of the decoys, and an iterated one of the correct matches.

This is the semi-parametric fit that Yi, Gong and Fu (BMC Bioinformatics 21:173, 2020) start from. Scores are binned on
a grid, so an iteration costs the same for any number of PSMs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from ..notices import Notice
from .counting import Line, counted_q
from .method import LEAST_PEP, GroupFit, Options, Sample
from .results import Floats
from .scale import fences, quantile

_POINTS = 512
_TOLERANCE = 0.001  # ε of Algorithm 1
_MAX_ITERATIONS = 2000
# The authors try 0.1 to 10 on Mascot's scale. These are about the same, as shares of the range of scores.
_BANDWIDTHS = np.geomspace(0.004, 0.1, 12)


class KernelGrid:
    """Evenly spaced working scores. A density on it is the probability of each point."""

    def __init__(self, search: Sample) -> None:
        low, high = fences(search.x)
        self.x = np.linspace(low, high, _POINTS)
        self.span = high - low
        self.step = self.span / (_POINTS - 1)

    def count(self, x: Floats) -> Floats:
        """Share each score between its two neighbouring points. Outliers count at the ends."""
        position = (np.clip(x, self.x[0], self.x[-1]) - self.x[0]) / self.step
        left = np.minimum(position.astype(np.intp), _POINTS - 2)
        right_share = np.minimum(position - left, 1)
        counts = np.bincount(left, 1 - right_share, _POINTS) + np.bincount(left + 1, right_share, _POINTS)
        return counts.astype(np.float64)

    def smoother(self, bandwidth: float) -> Callable[[Floats], Floats]:
        """Return the function from weights at the points to their Gaussian kernel density."""
        width = float(np.clip(bandwidth / self.step, 0.1, 10 * _POINTS))
        reach = int(np.ceil(8 * width))
        kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        kernel /= kernel.sum()
        return lambda weights: np.convolve(weights, kernel)[reach : reach + _POINTS] / max(weights.sum(), 1e-300)

    def density(self, ascending: Floats) -> Floats:
        """Return the kernel density of sorted scores, with Silverman's bandwidth."""
        if not len(ascending):
            return np.zeros(_POINTS)
        inside = np.clip(ascending, self.x[0], self.x[-1])
        deviation = float(inside.std())
        spread = min(deviation, (quantile(inside, 0.75) - quantile(inside, 0.25)) / 1.34) or deviation
        return self.smoother(0.9 * spread * len(inside) ** -0.2)(self.count(inside))


@dataclass(frozen=True)
class KernelMixture:
    """A fit to the scores of targets. `incorrect` is π0 · f0 and `correct` is π1 · f1, on the grid."""

    grid: KernelGrid
    counts: Floats
    incorrect: Floats
    correct: Floats
    pi1: float
    bandwidth: float | None
    converged: bool

    def pep(self, x: Floats) -> Floats:
        """Eq. 2, made monotone in the score by isotonic regression."""
        total = self.incorrect + self.correct
        known = (total > 0) & (self.counts > 0)
        if not known.any():
            return np.ones(len(x))
        pep = isotonic_regression(self.incorrect[known] / total[known], weights=self.counts[known], increasing=False).x
        return np.clip(np.interp(x, self.grid.x[known], pep), LEAST_PEP, 1)

    def above(self, density: Floats, x: Floats) -> Floats:
        """Return the number of targets that `density` puts above each score."""
        return self.counts.sum() * np.interp(x, self.grid.x, upper_tail(density))

    def result(self, group: Sample, details: dict[str, Any], gamma: Line | None = None) -> GroupFit:
        """Return the PEPs of a group, and the q-values that integrate them."""

        def model(x: Floats) -> dict[str, Floats]:
            share = len(group.targets) / max(self.counts.sum(), 1)
            parts = {name: share * self.above(getattr(self, name), x) for name in ("incorrect", "correct")}
            return {**parts, "pep": self.pep(x), **({"gamma": gamma(x)} if gamma else {})}

        pep = np.minimum.accumulate(self.pep(group.x))
        details = {**details, "pi0": 1 - self.pi1, "bandwidth": self.bandwidth}
        return GroupFit({"pep": pep, "q_value": group.q_values(pep)}, details, self.warnings, model)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        message = f"The mixture fit did not converge in {_MAX_ITERATIONS} iterations."
        return () if self.converged else (Notice("not_converged", message, "Try another bandwidth or method."),)


def upper_tail(density: Floats) -> Floats:
    """1 − F at each point of the grid."""
    return np.cumsum(density[::-1])[::-1]


def iterate(
    grid: KernelGrid, counts: Floats, null: Floats, alternative: Floats | float, *, null_is_scaled: bool = False
) -> KernelMixture:
    """Run lines 8 to 22 of Algorithm 1.

    `null` is f0, or t = π0 · f0 if `null_is_scaled`. `alternative` is a fixed f1, or the bandwidth to estimate it with.
    """
    if isinstance(alternative, np.ndarray):
        bandwidth, shape = None, lambda _: alternative
    else:
        bandwidth, shape = alternative, grid.smoother(alternative)
    theta = np.full(_POINTS, 0.1)
    for _ in range(_MAX_ITERATIONS):
        pi1 = min(float(counts @ theta / max(counts.sum(), 1)), 1.0)
        incorrect = null if null_is_scaled else (1 - pi1) * null
        correct = pi1 * shape(counts * theta)
        previous, theta = theta, correct / np.maximum(correct + incorrect, 1e-300)
        if counts @ (theta - previous) ** 2 <= _TOLERANCE:
            return KernelMixture(grid, counts, incorrect, correct, pi1, bandwidth, converged=True)
    return KernelMixture(grid, counts, incorrect, correct, pi1, bandwidth, converged=False)


def fit_mixture(
    grid: KernelGrid,
    sample: Sample,
    null: Floats,
    counted: Floats,
    bandwidth: float | None,
    *,
    null_is_scaled: bool = False,
) -> KernelMixture:
    """Fit f1 by kernels. With no bandwidth given, choose it as the authors' program does.

    That is the bandwidth whose integrated FDR comes closest to `counted`, the sample's q-values by counting, in the sum
    of squares over the targets.
    """
    counts = grid.count(sample.targets)
    if bandwidth is not None or not len(sample.targets):
        return iterate(grid, counts, null, bandwidth or grid.step, null_is_scaled=null_is_scaled)
    goal = np.interp(grid.x, sample.targets, counted[~sample.is_decoy])

    def distance(fit: KernelMixture) -> float:
        false = upper_tail(fit.incorrect)
        return float(counts @ (false / np.maximum(false + upper_tail(fit.correct), 1e-300) - goal) ** 2)

    widths = (_BANDWIDTHS * grid.span).tolist()
    return min((iterate(grid, counts, null, width, null_is_scaled=null_is_scaled) for width in widths), key=distance)


class CombinedPep:
    """The whole search's PEP at the PSM's score. Its q-values are the paper's iCombined FDR."""

    def __init__(self, search: Sample, options: Options) -> None:
        grid = KernelGrid(search)
        self.mixture = fit_mixture(
            grid, search, grid.density(search.decoys), counted_q(search, options), options.bandwidth
        )
        self.warnings: tuple[Notice, ...] = ()

    def fit(self, group: Sample, level: float) -> GroupFit:
        return self.mixture.result(group, {})


class SeparatePep:
    """The same fit to the group alone. Its q-values are the paper's iSeparate FDR."""

    warnings: tuple[Notice, ...] = ()

    def __init__(self, search: Sample, options: Options) -> None:
        self.grid, self.options = KernelGrid(search), options

    def fit(self, group: Sample, level: float) -> GroupFit:
        null, counted = self.grid.density(group.decoys), counted_q(group, self.options)
        return fit_mixture(self.grid, group, null, counted, self.options.bandwidth).result(group, {})
