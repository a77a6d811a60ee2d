"""The models of the score: where each starts EM, and what it lets EM change."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..results import Floats
from .densities import TINY, Density, Gumbel, Normals, ShiftedGamma
from .diagnosis import are_apart, false_per_decoy
from .em import Mixture, expect, run_em
from .kernels import Kernel
from .sample import BinnedSample, Grid

FAMILIES: dict[str, Callable[[Grid, Floats], Density]] = {"gamma": ShiftedGamma.start, "gumbel": Gumbel.start}
START_SHARES = (0.2, 0.6, 0.9, 0.98)  # of incorrect PSMs
TRIAL_ITERATIONS = 60  # enough to tell which start leads
MAX_COMPONENTS = 5


@dataclass(frozen=True)
class ModelSettings:
    """What a model needs to know besides the data."""

    model: str
    families: tuple[str, ...]  # those to try for the incorrect scores
    decoy_ratio: float


def _split(sample: BinnedSample, pi0: float) -> tuple[Floats, Floats]:
    """Take the worst `pi0` of the targets, and the decoys, as incorrect. A little of each bin goes the other way."""
    targets = sample.histogram(sample.targets)
    false = targets * np.where(np.cumsum(targets) - targets / 2 <= pi0 * targets.sum(), 1 - 1e-4, 1e-4)
    return false + sample.histogram(sample.decoys) + TINY, targets - false + TINY


def parametric(sample: BinnedSample, settings: ModelSettings) -> Mixture:
    """A Gamma or Gumbel and a Normal: the likeliest fit from several starts, with distinct classes if any has."""
    plain, grid = sample.without_factors(), sample.grid
    finished = []
    for family in settings.families:
        trials = []
        for pi0 in START_SHARES:
            incorrect, correct = _split(plain, pi0)
            start = Mixture(pi0, FAMILIES[family](grid, incorrect), Normals.start(grid, correct))
            trials.append(run_em(plain, start, TRIAL_ITERATIONS))
        leader = max(trials, key=lambda fit: (are_apart(fit, grid), fit.log_likelihood))
        finished.append(run_em(sample, leader))
    # By the Bayesian information criterion: a Gamma has one parameter more than a Gumbel, and a lighter tail.
    penalty = np.log(plain.targets.sum() + plain.decoys.sum()) / 2
    return max(
        finished, key=lambda fit: (are_apart(fit, grid), fit.log_likelihood - penalty * len(fit.incorrect.parameters()))
    )


def _anchored(sample: BinnedSample, settings: ModelSettings) -> tuple[float, float, Floats]:
    """π0 as the decoys give it, the false targets for each decoy, and the targets in excess of them."""
    ratio = false_per_decoy(sample, settings.decoy_ratio)
    total = sample.targets.sum()
    pi0 = float(np.clip(ratio * sample.decoys.sum(), 0.5, total - 0.5) / total)
    return pi0, ratio, _split(sample, min(pi0, 1 - 5 / total))[1]


def semiparametric(sample: BinnedSample, settings: ModelSettings) -> Mixture:
    """Kernel densities: of the decoys for the incorrect scores, and of the targets, weighted by EM, for the correct."""
    plain, grid = sample.without_factors(), sample.grid
    pi0, ratio, excess = _anchored(plain, settings)
    incorrect = Kernel.start(grid, plain.histogram(plain.decoys), has_tail=True)
    start = Mixture(pi0, incorrect, Normals.start(grid, excess), false_per_decoy=ratio, incorrect_from_decoys=True)
    # The bandwidth of the correct scores is cross-validated on weights that a first fit gives.
    pep = expect(plain, run_em(plain, start, 10))[0]
    return run_em(sample, replace(start, correct=Kernel.start(grid, plain.histogram(plain.targets * (1 - pep)) + TINY)))


def components(sample: BinnedSample, settings: ModelSettings) -> Mixture:
    """A mixture of Normals for each class. Components are added while the Bayesian information criterion improves."""
    plain, grid = sample.without_factors(), sample.grid
    if plain.decoys.any():
        pi0, ratio, correct = _anchored(plain, settings)
        incorrect = plain.histogram(plain.decoys)
        template = Mixture(pi0, Normals.start(grid, incorrect), Normals.start(grid, correct), false_per_decoy=ratio)
    else:
        # Nothing says which class a component belongs to, so the parametric fit divides the PSMs and fixes π0.
        guide = parametric(sample, settings)
        false = sample.targets * expect(sample, guide)[0]
        incorrect, correct = sample.histogram(false) + TINY, sample.histogram(sample.targets - false) + TINY
        template = replace(guide, tables=(), hold_pi0=True)
    # The components of one class trade weight along a flat ridge long after their sum has settled.
    template = replace(template, tolerance=10 * template.tolerance)
    penalty = 1.5 * np.log(plain.targets.sum() + plain.decoys.sum())  # three parameters a component

    def fit(counts: tuple[int, int]) -> tuple[float, tuple[int, int], Mixture]:
        start = replace(
            template, incorrect=_normals(grid, incorrect, counts[0]), correct=_normals(grid, correct, counts[1])
        )
        result = run_em(plain, start, 3 * TRIAL_ITERATIONS)
        return result.log_likelihood - penalty * sum(counts), counts, result

    merit, counts, best = fit((1, 1))
    while True:
        larger = [
            more for more in ((counts[0] + 1, counts[1]), (counts[0], counts[1] + 1)) if max(more) <= MAX_COMPONENTS
        ]
        step = max(map(fit, larger), key=lambda found: found[0], default=None)
        if step is None or step[0] <= merit:
            return run_em(sample, best)
        merit, counts, best = step


def _normals(grid: Grid, weights: Floats, count: int) -> Normals:
    density = Normals.start(grid, weights, count)
    for _ in range(20 * (count > 1)):
        density = density.refit(grid, weights)
    return density


def borrowing(sample: BinnedSample, settings: ModelSettings, correct: Density) -> Mixture:
    """Fit the incorrect scores and π0 alone, for PSMs too few of which are correct to show their own distribution."""
    grid, everything = sample.grid, sample.histogram(sample.targets + sample.decoys)
    starts = (Mixture(0.99, FAMILIES[name](grid, everything), correct, hold_correct=True) for name in settings.families)
    if sample.decoys.any():
        ratio = false_per_decoy(sample, settings.decoy_ratio)
        starts = (replace(start, false_per_decoy=ratio) for start in starts)
    return max((run_em(sample, start) for start in starts), key=lambda fit: fit.log_likelihood)


FITTERS: dict[str, Callable[[BinnedSample, ModelSettings], Mixture]] = {
    "parametric": parametric,
    "semisupervised": parametric,  # the same, on a sample that keeps its decoys
    "semiparametric": semiparametric,
    "components": components,
}
