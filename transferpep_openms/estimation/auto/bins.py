"""Score bins that follow the decoys' ranks, and then widen through the scores that no decoy reaches."""

from dataclasses import dataclass

import numpy as np

from ..method import Sample
from ..results import Floats

_STEP = 0.25  # From one edge to the next, the decoys above fall by a factor of exp(0.25).
_LAST_RANK = 8
_TAIL_BINS = 36
_SPIKE = 5  # So many PSMs with the very best score show that the score has a ceiling.


@dataclass(frozen=True)
class Bins:
    """The search's counts. `edges` lie between the bins, so the first and the last bin are open.

    `centres` are the bins' median scores. `tail_scale` is roughly the distance over which the best decoys thin out by a
    factor of e.
    """

    edges: Floats
    centres: Floats
    targets: Floats
    decoys: Floats
    tail_scale: float
    top_is_spike: bool

    @property
    def decoys_from(self) -> Floats:
        """The decoys in each bin and above it."""
        return above(self.decoys)

    def last_with(self, decoys: int) -> int:
        """The last bin that has so many decoys in it or above it, or else the first."""
        return max(int(np.count_nonzero(self.decoys_from >= decoys)) - 1, 0)

    def count(self, sample: Sample) -> tuple[Floats, Floats]:
        """Return a group's targets and decoys by bin."""
        decoys = self.count_all(sample.decoys)
        return self.count_all(sample.x) - decoys, decoys

    def count_all(self, ascending: Floats) -> Floats:
        return _count(ascending, self.edges)


def above(by_bin: Floats) -> Floats:
    """The sum over each bin and those above it."""
    return np.cumsum(by_bin[::-1])[::-1]


def make_bins(search: Sample) -> Bins:
    x, decoys = search.x, search.decoys
    scale = _tail_scale(decoys, x)
    edges = _rank_edges(x, decoys, scale)
    spike = len(x) >= _SPIKE and x[-_SPIKE] == x[-1]
    # The two best PSMs, be they targets or decoys, do not stretch the bins, however far out they are.
    reach = max(x[max(len(x) - 3, 0)], decoys[max(len(decoys) - 3, 0)] + 10 * scale, edges[-1] + scale) - edges[-1]
    tail = _between_ties(edges[-1] + _widening(_STEP * scale, reach), x)
    edges = np.unique(np.r_[edges, tail[tail < x[-1]] if spike else tail])
    bounds = np.r_[0, np.searchsorted(x, edges), len(x)]
    middles = np.r_[edges[0] - scale, (edges[1:] + edges[:-1]) / 2, edges[-1] + scale]
    medians = x[np.minimum((bounds[1:] + bounds[:-1]) // 2, len(x) - 1)]
    centres = np.where(np.diff(bounds) >= _SPIKE, medians, middles)
    return Bins(edges, centres, _count(search.targets, edges), _count(decoys, edges), scale, spike)


def _count(ascending: Floats, edges: Floats) -> Floats:
    return np.diff(np.searchsorted(ascending, edges), prepend=0, append=len(ascending)).astype(np.float64)


def _tail_scale(decoys: Floats, x: Floats) -> float:
    """The median excess of the best decoys, as the mean of an exponential. Ties send it further down the ranks."""
    least = max(1e-9 * abs(float(decoys[len(decoys) // 2])), 1e-250)  # Smaller differences are rounding.
    for ascending, rank in ((decoys, 30), (decoys, 120), (decoys, 500), (decoys, len(decoys)), (x, len(x))):
        top = ascending[-rank:]
        if len(top) >= 5 and (excess := float(top[len(top) // 2] - top[0])) > least:
            return excess / np.log(2)
    span = float(x[-1] - x[0])
    return span / 4 if span > least else max(least, 1.0)


def _rank_edges(x: Floats, decoys: Floats, scale: float) -> Floats:
    """Edges just above chosen decoys, halfway to the next score. Each bin has at least four decoys."""
    depth = np.r_[0.06, 0.15, 0.3, np.arange(0.5, np.log(len(decoys) / _LAST_RANK), _STEP)]
    below = np.unique(np.maximum(len(decoys) * -np.expm1(-depth) // 4, 1).astype(np.intp) * 4)
    last = np.unique(decoys[np.minimum(below, len(decoys)) - 1])
    following = np.searchsorted(x, last, "right")
    after = np.where(following < len(x), x[np.minimum(following, len(x) - 1)], np.inf)
    return np.maximum(last + np.minimum(after - last, 2 * scale) / 2, np.nextafter(last, np.inf))


def _widening(first: float, reach: float) -> Floats:
    """Distances up to `reach`, in steps that start at `first` and grow as slowly as the number of bins allows."""
    for growth in (1.04, 1.06, 1.08, 1.1, 1.13, 1.16, 1.2, 1.3):
        distances = first * np.cumsum(growth ** np.arange(_TAIL_BINS))
        if distances[-1] >= reach:
            break
    return distances[: np.searchsorted(distances, reach) + 1]


def _between_ties(edges: Floats, x: Floats) -> Floats:
    """Move edges that follow a repeated score halfway to the next score, so that discrete scores get whole bins."""
    after = np.searchsorted(x, edges)
    below, above = x[after - 1], x[np.minimum(after, len(x) - 1)]
    repeated = (after >= 2) & (after < len(x)) & (x[np.maximum(after - 2, 0)] == below)
    return np.where(repeated, (below + above) / 2, edges)
