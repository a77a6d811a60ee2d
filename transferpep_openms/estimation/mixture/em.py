"""The EM algorithm that every model shares (Ma et al. 2012, Figure 1 and Equation 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..results import Floats, Ints
from .densities import TINY, Density, masses
from .sample import BinnedSample, Grid

MAX_ITERATIONS = 1000
TOLERANCE = 2e-4  # the change of the log-likelihood that counts as none
PRIOR_PSMS = 10.0  # each class's table of a factor is drawn to the pooled table with the weight of this many PSMs


@dataclass(frozen=True)
class Mixture:
    """The two classes of PSMs, and how EM may change them."""

    pi0: float  # the share of incorrect PSMs among the targets
    incorrect: Density
    correct: Density
    tables: tuple[Floats, ...] = ()  # for each factor, the probability of each level: incorrect in row 0, correct in 1
    # False targets for each decoy. Where given, the decoys set π0: flexible densities do not identify it.
    false_per_decoy: float | None = None
    hold_pi0: bool = False
    hold_correct: bool = False
    incorrect_from_decoys: bool = False
    tolerance: float = TOLERANCE
    log_likelihood: float = -np.inf
    iterations: int = 0
    converged: bool = False

    def parameters(self, grid: Grid) -> dict[str, float]:
        named = {"pi0": self.pi0}
        for name, density in (("incorrect", self.incorrect), ("correct", self.correct)):
            mean, sd = grid.moments(masses(density, grid))
            own = {"mean": mean, "sd": sd, **density.parameters()}
            named |= {f"{name}_{key}": value for key, value in own.items()}
        return named


def expect(sample: BinnedSample, mixture: Mixture) -> tuple[Floats, float]:
    """The E-step: the probability that a target in each cell is incorrect, and the log-likelihood."""
    x = sample.grid.centres
    incorrect, correct = (np.maximum(d.pdf(x), TINY)[sample.bin] for d in (mixture.incorrect, mixture.correct))
    for level, table in zip(sample.levels, mixture.tables, strict=False):  # a start has no tables yet
        incorrect *= table[0][level]
        correct *= table[1][level]
    either = mixture.pi0 * incorrect + (1 - mixture.pi0) * correct
    likelihood = sample.targets @ np.log(either) + sample.decoys @ np.log(incorrect)
    return mixture.pi0 * incorrect / either, float(likelihood)


def factor_tables(
    levels: Sequence[Ints], sizes: Sequence[int], incorrect: Floats, correct: Floats
) -> tuple[Floats, ...]:
    """Each factor's level probabilities in the two classes, from each cell's weight in them."""
    tables = []
    for level, size in zip(levels, sizes, strict=True):
        counts = np.array([np.bincount(level, weights, size) for weights in (incorrect, correct)])
        pooled = counts.sum(axis=0) + 1
        counts = counts + PRIOR_PSMS * pooled / pooled.sum()
        tables.append(counts / counts.sum(axis=1, keepdims=True))
    return tuple(tables)


def maximise(sample: BinnedSample, mixture: Mixture, pep: Floats) -> Mixture:
    """The M-step. Decoys count as incorrect, whatever their score."""
    false = sample.targets * pep
    incorrect, correct = false + sample.decoys, sample.targets - false
    total = sample.targets.sum()
    expected = false.sum() if mixture.false_per_decoy is None else mixture.false_per_decoy * sample.decoys.sum()
    changes: dict = {"tables": factor_tables(sample.levels, sample.sizes, incorrect, correct)}
    if not mixture.hold_pi0:
        changes["pi0"] = float(np.clip(expected, 0.5, total - 0.5) / total)
    if not mixture.incorrect_from_decoys:
        changes["incorrect"] = mixture.incorrect.refit(sample.grid, sample.histogram(incorrect) + TINY)
    if not mixture.hold_correct:
        changes["correct"] = mixture.correct.refit(sample.grid, sample.histogram(correct) + TINY)
    return replace(mixture, **changes)


def run_em(sample: BinnedSample, mixture: Mixture, max_iterations: int = MAX_ITERATIONS) -> Mixture:
    """Alternate the two steps from `mixture` until the likelihood settles, or the iterations run out."""
    if mixture.incorrect_from_decoys:
        decoys = sample.histogram(sample.decoys)
        mixture = replace(mixture, incorrect=mixture.incorrect.refit(sample.grid, decoys))
    tolerance = mixture.tolerance * max(1.0, sample.targets.sum() / 5000)
    pep, likelihood = expect(sample, mixture)
    iterations, converged = 0, False
    while iterations < max_iterations and not converged:
        mixture = maximise(sample, mixture, pep)
        previous, (pep, likelihood) = likelihood, expect(sample, mixture)
        iterations, converged = iterations + 1, bool(abs(likelihood - previous) < tolerance)
    return replace(mixture, log_likelihood=likelihood, iterations=iterations, converged=converged)
