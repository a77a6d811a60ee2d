"""Inferring a sample's null distribution from those of other samples (Eq. 5 to 9). Scores are probabilities."""

from typing import Literal

import numpy as np
import scipy  # which loads scipy.stats, a slow import, only when it is used
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression, least_squares
from scipy.special import expit, logit

Loss = Literal["squared", "huber"]

FEATURE_BINS = 10
# Huber's constant, in standard deviations: 95 % efficiency when the residuals are normal.
_HUBER = 1.345


def bin_of(scores: NDArray[np.float64], bins: int) -> NDArray[np.intp]:
    """The bin of each score, among `bins` equal parts of [0, 1]."""
    return np.clip((scores * bins).astype(np.intp), 0, bins - 1)


def bin_counts(scores: NDArray[np.float64], bins: int) -> NDArray[np.intp]:
    """Eq. 3."""
    return np.bincount(bin_of(scores, bins), minlength=bins)


def divergence(counts: NDArray[np.intp], reference: NDArray[np.intp]) -> float:
    """Eq. 8. Half a protein is added to each bin, since an empty bin of the reference would make it infinite."""
    return float(scipy.stats.entropy(counts + 0.5, reference + 0.5))


def stored_tail(null_counts: NDArray[np.intp]) -> NDArray[np.float64]:
    """The p-value of each bin: Eq. 4 as (count + 1) / (M + 1)."""
    return (np.cumsum(null_counts[::-1])[::-1] + 1) / (null_counts.sum() + 1)


def fit_coefficients(features: NDArray[np.float64], null_counts: NDArray[np.intp], loss: Loss) -> NDArray[np.float64]:
    """The coefficient table (Eq. 9): an intercept and a slope for each bin but the last, from one null a row."""
    # The cumulative probability of bin k is 1 minus the p-value of bin k + 1. Half a decoy keeps its logit finite.
    logits = np.array([logit(np.maximum(1 - stored_tail(row)[1:], 0.5 / (row.sum() + 1))) for row in null_counts])
    design = np.column_stack([np.ones(len(features)), features])
    if loss == "squared" or len(features) <= 2:
        return np.linalg.lstsq(design, logits)[0].T
    return np.array([_huber_line(design, column) for column in logits.T])


def _huber_line(design: NDArray[np.float64], response: NDArray[np.float64]) -> NDArray[np.float64]:
    # The start and the scale come from the Theil-Sen line, so that an outlying sample sets neither.
    slope, intercept = scipy.stats.theilslopes(response, design[:, 1], method="joint")[:2]
    start = np.array([intercept, slope])
    scale = scipy.stats.median_abs_deviation(response - design @ start, scale="normal")
    if scale < 1e-9:
        return start
    return least_squares(lambda line: design @ line - response, start, loss="huber", f_scale=_HUBER * scale).x


def inferred_tail(coefficients: NDArray[np.float64], feature: float, floor: float) -> NDArray[np.float64]:
    """The p-value of each bin by Eq. 6, and no less than `floor`.

    Each bin has its own regression, so the cumulative curve may fall, which would give Eq. 7 negative bins. It is made
    monotone first, on the logit scale, where the far tail keeps its weight.
    """
    logits = isotonic_regression(coefficients @ np.array([1.0, feature])).x
    return np.append(1.0, np.maximum(expit(-logits), floor))


def leave_one_out_error(features: NDArray[np.float64], null_counts: NDArray[np.intp], level: float) -> float:
    """The largest factor by which a regression on the other samples understates a sample's p-value near `level`.

    The samples with the least and the greatest feature are not left out, since their nulls would be extrapolated.
    """
    worst = 0.0
    for row in np.argsort(features)[1:-1]:
        counts = null_counts[row]
        others, tail = np.arange(len(features)) != row, stored_tail(counts)
        coefficients = fit_coefficients(features[others], null_counts[others], "squared")
        # No further out than some twenty decoys, beyond which the sample's own p-value is mostly noise.
        at = int(np.argmin(np.abs(np.log(tail / max(level, 20 / counts.sum())))))
        worst = max(worst, tail[at] / inferred_tail(coefficients, features[row], tail[-1] / 1000)[at])
    return worst


def bin_shares(tail: NDArray[np.float64]) -> NDArray[np.float64]:
    """Eq. 7: the null's probability of each bin, from the bins' p-values."""
    return tail - np.append(tail[1:], 0.0)
