"""Whether the decoys score like the incorrect targets, on which every model that uses them rests."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from ..results import Bools, Floats
from .diagnosis import SIGNIFICANCE

# The ends of the score ranges that are compared, as shares of the decoys. Above the last, correct targets abound.
SHARES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.7)
LEAST_DECOYS = 20
# Sound decoys may outnumber the incorrect targets by the first factor. Correct PSMs with low scores can make the
# ratio of targets to decoys vary by the second.
TOLERATED_LACK, TOLERATED_CHANGE = 1.1, 1.3


class Unlikeness(NamedTuple):
    """The counts in a range of low scores that lacks targets, and in the other low scores."""

    targets: int
    decoys: int
    other_targets: int
    other_decoys: int


def find_unlikeness(scores: Floats, is_decoy: Bools, decoy_ratio: float = 1.0) -> Unlikeness | None:
    """The range of low scores that shows most clearly that the decoys follow another distribution, if any does.

    Each decoy stands for 1 / `decoy_ratio` incorrect targets of the same score. Correct targets only add to those, so
    they never explain a range that lacks targets. A wrong `decoy_ratio` does, but it makes the same lack at all low
    scores. A lack in one range alone therefore shows a difference in shape, which no ratio corrects.
    """
    if is_decoy.sum() < LEAST_DECOYS:
        return None
    ends = np.unique(np.quantile(scores[is_decoy], SHARES, method="nearest"))
    targets, decoys = (
        np.r_[0, np.searchsorted(np.sort(scores[side]), ends, "right")] for side in (~is_decoy, is_decoy)
    )
    found = {}
    for start, stop in combinations(range(len(targets)), 2):
        t, d = int(targets[stop] - targets[start]), int(decoys[stop] - decoys[start])
        counts = Unlikeness(t, d, int(targets[-1]) - t, int(decoys[-1]) - d)
        p_lack = special.bdtr(t, t + d, 1 / (1 + TOLERATED_LACK * decoy_ratio))
        # The low targets should fall into the range as the decoys do: a binomial tail. The noise of the decoys' share
        # raises its variance by the factor 1 + T / D, so the counts are divided by that.
        share = d / (d + TOLERATED_CHANGE * counts.other_decoys)
        damping = 1 + targets[-1] / decoys[-1]
        p_change = special.betainc(counts.other_targets / damping + 1e-9, t / damping + 1, 1 - share)
        found[counts] = max(p_lack, p_change if counts.other_decoys else 1.0)
    clearest = min(found, key=lambda counts: found[counts])
    return clearest if found[clearest] < SIGNIFICANCE else None
