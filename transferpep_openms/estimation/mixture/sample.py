"""PSMs counted into cells, so that a step of EM costs the same for a million PSMs as for a few thousand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..results import Bools, Floats, Ints

BINS = 1024


@dataclass(frozen=True)
class Factor:
    """A discrete property of each PSM, such as its number of missed cleavages."""

    name: str
    labels: tuple[str, ...]
    level: Ints  # for each PSM, an index into `labels`

    def take(self, rows: Ints | Bools) -> Self:
        return replace(self, level=self.level[rows])


@dataclass(frozen=True)
class Grid:
    """Equally wide score bins."""

    edges: Floats
    resolution: float  # the finest detail that the scores can show: 1 for whole numbers, and never under a bin

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    def moments(self, weights: Floats) -> tuple[float, float]:
        """The weighted mean and standard deviation of the bins' centres."""
        mean = np.average(self.centres, weights=weights)
        return float(mean), float(np.sqrt(np.average((self.centres - mean) ** 2, weights=weights)))

    def quantiles(self, weights: Floats, shares: Floats | float) -> Floats:
        """The scores below which these shares of the weight lie."""
        cumulative = np.concatenate([[0.0], np.cumsum(weights)])
        return np.asarray(np.interp(np.multiply(shares, cumulative[-1]), cumulative, self.edges))


@dataclass(frozen=True)
class BinnedSample:
    """Counts of targets and decoys in each cell. A cell is a score bin with one level of each factor."""

    grid: Grid
    bin: Ints
    levels: tuple[Ints, ...]  # one array a factor
    sizes: tuple[int, ...]  # each factor's number of levels
    targets: Floats
    decoys: Floats

    def histogram(self, weights: Floats) -> Floats:
        """Sum a weight of each cell by score bin."""
        return np.bincount(self.bin, weights, BINS).astype(np.float64, copy=False)

    def without_factors(self) -> "BinnedSample":
        targets, decoys = self.histogram(self.targets), self.histogram(self.decoys)
        used = np.flatnonzero(targets + decoys)
        return BinnedSample(self.grid, used, (), (), targets[used], decoys[used])

    def mirrored(self) -> "BinnedSample":
        """The same PSMs with the score's direction reversed."""
        return replace(self, grid=Grid(-self.grid.edges[::-1], self.grid.resolution), bin=BINS - 1 - self.bin)

    def resample(self, rng: np.random.Generator) -> "BinnedSample":
        """Draw as many PSMs again, with replacement."""
        counts = np.concatenate([self.targets, self.decoys])
        targets, decoys = np.split(rng.multinomial(round(counts.sum()), counts / counts.sum()).astype(np.float64), 2)
        return replace(self, targets=targets, decoys=decoys)


def fit_for_use(scores: Floats) -> Bools:
    """Mark the scores that may steer a fit: all but lone outliers, and a pile on the worst value.

    Engines give one fixed worst score to hits that they could not score. No density describes that pile.
    """
    ordered = np.sort(scores)
    values, counts = np.unique(ordered, return_counts=True)
    if len(values) > 10 and counts[0] > max(0.005 * len(scores), 5 * counts[1:6].max(), 5):
        ordered = ordered[counts[0] :]
    lone = min(max(2, len(ordered) // 2000), (len(ordered) - 1) // 2)
    low, quartile, high = ordered[lone], ordered[len(ordered) // 4], ordered[-1 - lone]
    return (scores >= max(ordered[0], low - (quartile - low))) & (scores <= high + (high - low) / 2)


def count_cells(scores: Floats, is_decoy: Bools, factors: Sequence[Factor]) -> BinnedSample:
    """Count PSMs into cells. The scores must hold two different values or more."""
    distinct = np.unique(scores)
    edges = np.linspace(distinct[0], distinct[-1], BINS + 1)
    grid = Grid(edges, float(max(np.median(np.diff(distinct)), edges[1] - edges[0])))
    bins = np.minimum(((scores - edges[0]) / grid.width).astype(np.intp), BINS - 1)
    sizes = tuple(len(factor.labels) for factor in factors)
    shape = (BINS, *sizes)
    cells, cell = np.unique(np.ravel_multi_index((bins, *(f.level for f in factors)), shape), return_inverse=True)
    cell_bin, *levels = np.unravel_index(cells, shape)
    targets, decoys = (np.bincount(cell, kind).astype(np.float64) for kind in (~is_decoy, is_decoy))
    return BinnedSample(grid, cell_bin, tuple(levels), sizes, targets, decoys)
