"""Whether a fit found two classes, the right way round, and whether decoys behave like false targets."""

import numpy as np
from scipy import special

from .densities import TINY, Gumbel, Normals, ShiftedGamma, masses
from .em import Mixture, expect
from .sample import BinnedSample, Grid

OK, ONE_COMPONENT, SWAPPED = "ok", "one_component", "swapped"
LEAST_AUC = 0.75  # classes that overlap more than this cannot be told from one misshapen class
SIGNIFICANCE = 1e-3


def auc(mixture: Mixture, grid: Grid) -> float:
    """The chance that a correct PSM outscores an incorrect one."""
    return float(masses(mixture.incorrect, grid) @ mixture.correct.sf(grid.centres))


def are_apart(mixture: Mixture, grid: Grid) -> bool:
    return auc(mixture, grid) >= LEAST_AUC


def false_per_decoy(sample: BinnedSample, decoy_ratio: float) -> float:
    """False targets for each decoy: 1 / `decoy_ratio`, unless the low scores, where most are false, refute it."""
    low = sample.grid.centres[sample.bin] <= sample.grid.quantiles(sample.histogram(sample.decoys), 0.5)
    targets, decoys = round(sample.targets[low].sum()), round(sample.decoys[low].sum())
    # Some correct PSMs score low too, so a surplus of targets is given more room than a lack of them.
    too_few = special.bdtr(targets, targets + decoys, 1 / (1 + 1.1 * decoy_ratio))
    too_many = special.bdtr(decoys, targets + decoys, decoy_ratio / (1.3 + decoy_ratio))
    return (targets + 0.5) / (decoys + 0.5) if min(too_few, too_many) < SIGNIFICANCE else 1 / decoy_ratio


def _targets_outscore_decoys(sample: BinnedSample, decoy_ratio: float) -> bool:
    """Whether the best 4, 8, 16, ... PSMs hold more targets than chance allows."""
    targets, decoys = (np.cumsum(sample.histogram(counts)[::-1]) for counts in (sample.targets, sample.decoys))
    total = targets + decoys
    cuts = np.unique(np.searchsorted(total, 2.0 ** np.arange(2, np.log2(total[-1]))))
    decoy_share = 1 / (1 + false_per_decoy(sample, decoy_ratio))
    chances = special.bdtr(decoys[cuts].round(), total[cuts].round().astype(np.int64), decoy_share)
    return bool(chances.min(initial=1.0) < SIGNIFICANCE)


def _single_likelihood(sample: BinnedSample) -> float:
    """The log-likelihood of the best single density."""
    grid, counts = sample.grid, sample.histogram(sample.targets)
    found = []
    for start in (ShiftedGamma.start, Gumbel.start, Normals.start):
        density = start(grid, counts)
        for _ in range(15):
            density = density.refit(grid, counts)
        found.append(float(counts @ np.log(np.maximum(density.pdf(grid.centres), TINY))))
    return max(found)


def _beats_one_density(sample: BinnedSample, mixture: Mixture) -> bool:
    """Whether the mixture beats one density, skewed either way, by the Bayesian information criterion."""
    plain = sample.without_factors()
    single = max(_single_likelihood(plain), _single_likelihood(plain.mirrored()))
    return bool(expect(plain, mixture)[1] - single > 1.5 * np.log(plain.targets.sum()))


def diagnose(sample: BinnedSample, mixture: Mixture, decoy_ratio: float) -> str:
    """`OK`, `ONE_COMPONENT` or `SWAPPED`."""
    apart = auc(mixture, sample.grid)
    if sample.decoys.any():
        if not _targets_outscore_decoys(sample, decoy_ratio):
            return ONE_COMPONENT
        return OK if apart > 0.5 else SWAPPED
    if not _beats_one_density(sample, mixture) or 1 - LEAST_AUC < apart < LEAST_AUC:
        return ONE_COMPONENT
    return OK if apart > 0.5 else SWAPPED
