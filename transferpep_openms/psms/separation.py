"""How well a column of numbers parts targets from decoys. `merit` is a score for which higher is better."""

import numpy as np
from numpy.typing import NDArray

from .search import DECOY, TARGET

TRIAL_FDR = 0.02
# Standard deviations, for the largest of many correlated deviations. Chance gives about 3.
_EVIDENCE = 4.5
_FEWEST_VALUES = 20


def direction_by_decoys(scores: NDArray[np.float64], label: NDArray[np.int8]) -> bool | None:
    """Whether the decoys are clearly rarest among the high scores, among the low ones, or neither (None)."""
    known = ~np.isnan(scores) & ((label == TARGET) | (label == DECOY))
    order = np.argsort(scores[known])
    ordered, decoys = scores[known][order], np.cumsum(label[known][order] == DECOY)
    if not len(ordered) or not 0 < decoys[-1] < len(ordered):
        return None
    # If labels were unrelated to the score, the decoys among the lowest k would be hypergeometric.
    k = np.flatnonzero(ordered[1:] > ordered[:-1]) + 1
    share = decoys[-1] / len(ordered)
    variance = k * share * (1 - share) * (1 - k / len(ordered))
    z = ((decoys[k - 1] - k * share) / np.sqrt(np.maximum(variance, 2.0))) if len(k) else np.zeros(1)
    rare_above, rare_below = z.max(), -z.min()
    if max(rare_above, rare_below) < max(_EVIDENCE, 1.5 * min(rare_above, rare_below)):
        return None
    return bool(rare_above > rare_below)


def accepted(
    merit: NDArray[np.float64], label: NDArray[np.int8], spectra: NDArray[np.intp], fdr: float = TRIAL_FDR
) -> int:
    """The targets accepted by counting decoys. A tie for a spectrum goes to the decoy, so that ties earn nothing."""
    best = np.full((2, spectra.max() + 1), -np.inf)
    for side in (TARGET, DECOY):
        np.fmax.at(best[side], spectra[label == side], merit[label == side])
    targets = np.sort(best[TARGET][best[TARGET] > best[DECOY]])
    decoys = np.sort(best[DECOY][(best[DECOY] >= best[TARGET]) & (best[DECOY] > -np.inf)])
    above = len(targets) - np.searchsorted(targets, targets)
    false = len(decoys) - np.searchsorted(decoys, targets)
    return int(above[false <= fdr * above].max(initial=0))


def barely_separates(merit: NDArray[np.float64], label: NDArray[np.int8]) -> bool:
    """Whether decoys are common even among the very best hits. This needs no sorting, so every file can be checked.

    The targets' excess over the decoys estimates the correct hits. A quarter of that many are looked at, with ties.
    """
    has = ~np.isnan(merit) & ((label == TARGET) | (label == DECOY))
    merit, is_decoy = merit[has], label[has] == DECOY
    count = max((len(merit) - 2 * int(is_decoy.sum())) // 4, 20)
    if count > len(merit):
        return False
    return bool(is_decoy[merit >= np.partition(merit, -count)[-count]].mean() > TRIAL_FDR)


def is_coarse(scores: NDArray[np.float64]) -> bool:
    """Whether a column is a count or a code: many hits share a few values, so no FDR can be cut finely from it."""
    return len(scores) > 5 * _FEWEST_VALUES and len(np.unique(scores)) < _FEWEST_VALUES
