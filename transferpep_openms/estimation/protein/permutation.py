"""Permutation + BH: p-values from the decoy proteins of permuted searches, then Benjamini-Hochberg."""

import numpy as np
import scipy  # which loads scipy.stats, a slow import, only when it is used
from numpy.typing import NDArray


def count_at_least(scores: NDArray[np.float64], thresholds: NDArray[np.float64]) -> NDArray[np.intp]:
    """How many of `scores` reach each threshold."""
    return len(scores) - np.searchsorted(np.sort(scores), thresholds, side="left")


def permutation_p(scores: NDArray[np.float64], null_scores: NDArray[np.float64]) -> NDArray[np.float64]:
    """Eq. 4 without bins, and as (count + 1) / (M + 1): the paper's count / M is 0 above the best decoy."""
    return (count_at_least(null_scores, scores) + 1) / (len(null_scores) + 1)


def benjamini_hochberg(p_values: NDArray[np.float64], is_decoy: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Algorithm 1 as q-values. Only targets are tested; a decoy gets the q-value of the next target at or below it."""
    target_p = np.sort(p_values[~is_decoy])
    target_q = scipy.stats.false_discovery_control(target_p) if len(target_p) else target_p
    return np.append(target_q, 1.0)[np.searchsorted(target_p, p_values, side="left")]
