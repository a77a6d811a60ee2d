"""Global, separate and transferred FDR (Fu and Qian, Mol. Cell. Proteomics 13:1359, 2014)."""

from typing import NamedTuple

import numpy as np

from ..notices import Notice
from .method import GroupFit, Options, Sample, count_above
from .qvalues import q_from_counts, sum_above, tie_starts
from .results import Floats
from .scale import fences


class Line(NamedTuple):
    """γ(x) = slope · x + intercept (Eq. 7): the group's share of the incorrect matches that score at least x.

    Below `start`, where the decoys begin, that share cannot change.
    """

    slope: float
    intercept: float
    start: float

    def __call__(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(self.slope * np.maximum(x, self.start) + self.intercept, 0, 1)


def fit_gamma(decoys: Floats, group_decoys: Floats) -> Line:
    """Fit γ(x) by least squares to the observed shares at evenly spaced thresholds.

    The paper leaves out the noisy tail by eye. Here each threshold is weighted by the decoys above it, to which the
    precision of its share is proportional, so the tail fades out by itself.
    """
    low, high = fences(decoys)
    steps = np.linspace(0, 1, 100)
    thresholds = low + steps * (high - low)
    above = count_above(decoys, thresholds)
    if np.count_nonzero(above) < 2 or decoys[0] == decoys[-1]:
        return Line(0.0, len(group_decoys) / len(decoys), low)
    share = count_above(group_decoys, thresholds) / np.maximum(above, 1)
    rise, at_low = np.polyfit(steps, share, 1, w=np.sqrt(above))
    slope = float(rise / (high - low))
    return Line(slope, float(at_low - slope * low), low)


def counted_q(sample: Sample, options: Options) -> Floats:
    """Target-decoy q-values from the sample's own counts."""
    starts = tie_starts(sample.scores)
    false = (sum_above(sample.is_decoy, starts) + options.plus_one) / options.decoy_ratio
    return q_from_counts(false, sum_above(~sample.is_decoy, starts))


class _Counting:
    warnings: tuple[Notice, ...] = ()

    def __init__(self, search: Sample, options: Options) -> None:
        self.search, self.options = search, options
        self.details = {"formula": "(D + 1) / T" if options.plus_one else "D / T"}


class GlobalFdr(_Counting):
    """The whole search's q-value at the PSM's score."""

    def __init__(self, search: Sample, options: Options) -> None:
        super().__init__(search, options)
        self.q = counted_q(search, options)

    def fit(self, group: Sample, level: float) -> GroupFit:
        return GroupFit({"q_value": self.q[np.searchsorted(self.search.scores, group.scores)]}, self.details)


class SeparateFdr(_Counting):
    """Target-decoy counting within the group."""

    def fit(self, group: Sample, level: float) -> GroupFit:
        return GroupFit({"q_value": counted_q(group, self.options)}, self.details)


class TransferredFdr(_Counting):
    """Eq. 8: FDR_k(x) = N(x) / N_k(x) · γ(x) · FDR(x), which is γ(x) · D(x) / N_k(x)."""

    def __init__(self, search: Sample, options: Options) -> None:
        super().__init__(search, options)
        self.decoy_scores = search.scores[search.is_decoy]

    def q_values(self, group: Sample, gamma: Line) -> Floats:
        false = (count_above(self.decoy_scores, group.scores) + self.options.plus_one) / self.options.decoy_ratio
        return q_from_counts(gamma(group.x) * false, sum_above(~group.is_decoy, tie_starts(group.scores)))

    def fit(self, group: Sample, level: float) -> GroupFit:
        gamma = fit_gamma(self.search.decoys, group.decoys)
        details = {**self.details, "gamma": gamma._asdict()}
        return GroupFit({"q_value": self.q_values(group, gamma)}, details, model=lambda x: {"gamma": gamma(x)})
