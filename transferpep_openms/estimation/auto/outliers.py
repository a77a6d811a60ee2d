"""Outliers: incorrect matches that score like correct ones, such as a near-homolog of the true peptide.

For each correct target, a search holds ε outliers among its targets, and as many among an equal number of decoy
candidates. Most searches have none and a few have several, so ε has a gamma prior with a small shape α. If k of the
decoys are outliers, and n correct targets score high enough for an outlier to show, then

    ε ~ Gamma(shape α + k, rate β + n · decoy ratio)

`tail` weighs each k against the other explanation of a high decoy, which is a heavy tail of the chance matches.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, gammaln, ndtr

from ..results import Floats
from . import laplace
from .bins import Bins

# β. A search that has outliers is expected to have up to about one for this many correct targets. Few searches have
# any, so this cannot be learnt from them. It matters only where the correct targets are about as few.
_CORRECT_PER_OUTLIER = 100.0
_SHOWING = 10  # An outlier can be told from the chance matches above about so many decoys.
_MOST = 20
_TRIED = 3
_WORTH_TRYING = 0.02  # The least odds against "no outlier", by a rough fit, for which the tail is fitted again.


@dataclass(frozen=True)
class Outliers:
    """`decoys` is the expected number of outliers among each bin's decoys. `rate` is the mean of ε.

    Learning α needs the other two: `p_any` is the chance that any decoy is an outlier, and `exposure` is the rate of
    ε's posterior over that of its prior.
    """

    decoys: Floats
    p_any: float
    exposure: float
    rate: float
    rate_draws: Floats


class OutlierModel:
    """Explanations of a search's best decoys. Under explanation k, the best k are outliers."""

    def __init__(self, bins: Bins, decoy_ratio: float, shape: float) -> None:
        self.bins, self.shape = bins, shape
        correct = np.maximum(bins.targets - bins.decoys / decoy_ratio, 0)
        self.exposure = _CORRECT_PER_OUTLIER + decoy_ratio * correct[bins.decoys_from <= _SHOWING].sum()
        ranks = np.arange(1, min(_MOST, bins.decoys.sum() // 4) + 1)
        self.places = np.searchsorted(-bins.decoys_from, -ranks, "right") - 1  # The best decoys' bins, best first.
        k = np.arange(len(self.places) + 1)
        # log E[e^(−ε n) · Π ε · correct targets in the outlier's bin], without the factors that all k share.
        # An outlier may lie where no target does, hence the added 1.
        self.log_evidence = gammaln(shape + k) - gammaln(shape) - k * np.log(self.exposure)
        self.log_evidence[1:] += np.cumsum(np.log(decoy_ratio * (correct[self.places] + 1)))

    def worth_trying(self) -> list[int]:
        """0, and the few other k that do well against an exponential tail."""
        bins, places = self.bins, self.places
        start = max(bins.last_with(_MOST + 1), 1)
        depth = (np.r_[bins.edges[0], bins.edges] - bins.edges[start - 1]) / bins.tail_scale
        by_chance = np.log(-np.expm1(-np.maximum(np.diff(depth, append=np.inf), 1e-9))) - np.maximum(depth, 0)
        odds = self.log_evidence[1:] - np.cumsum(np.log(bins.decoys_from[start] + 1) + by_chance[places])
        return [0, *(int(k) + 1 for k in np.argsort(-odds)[:_TRIED] if odds[k] > np.log(_WORTH_TRYING))]

    def decoys(self, k: int) -> Floats:
        """The best k decoys, by bin."""
        return np.bincount(self.places[:k], minlength=len(self.bins.decoys)).astype(np.float64)

    def posterior(self, counts: list[int], weights: Floats, drawn: Floats) -> Outliers:
        """Average over the explanations `counts`. `drawn` is the k of each posterior draw."""
        levels = ndtr(laplace.standard_normals(1, stream=4)[:, 0])
        return Outliers(
            decoys=weights @ np.array([self.decoys(k) for k in counts]),
            p_any=float(weights[1:].sum()),
            exposure=float(self.exposure / _CORRECT_PER_OUTLIER),
            rate=float((self.shape + weights @ counts) / self.exposure),
            rate_draws=gammaincinv(self.shape + drawn, levels) / self.exposure,
        )
