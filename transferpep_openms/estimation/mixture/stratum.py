"""The fitted model of one charge, or one pool of charges, and what it says of a PSM."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from ..results import Floats
from .densities import TINY, masses
from .diagnosis import OK
from .em import Mixture
from .sample import BinnedSample, Factor

BORROWED = "borrowed"  # the distribution of correct scores is another fit's
LEAST_PEP = 1e-15
POOLED_AT_TOP = 10  # targets
NARROW = 0.75  # a `spread_ratio` that suggests swapped classes


@dataclass(frozen=True)
class Stratum:
    charges: tuple[int, ...]
    sample: BinnedSample
    mixture: Mixture
    status: str  # OK, BORROWED, or the fault that `diagnose` found

    @property
    def is_usable(self) -> bool:
        return self.status in (OK, BORROWED)

    @cached_property
    def class_masses(self) -> tuple[Floats, Floats]:
        """The share of all targets that is in each bin and incorrect, and that is in it and correct."""
        mixture, grid = self.mixture, self.sample.grid
        return mixture.pi0 * masses(mixture.incorrect, grid), (1 - mixture.pi0) * masses(mixture.correct, grid)

    @property
    def spread_ratio(self) -> float:
        """The standard deviation of the correct scores over that of the incorrect. Engines give well over 1."""
        incorrect, correct = (self.sample.grid.moments(mass)[1] for mass in self.class_masses)
        return correct / max(incorrect, self.sample.grid.width)

    @cached_property
    def _log_odds(self) -> Floats:
        """The log odds of being correct in each bin, rising with the score.

        The densities' ratio does not: a Normal outlasts a Gamma on the left, and dies first on the right. Bins that are
        out of order are pooled, each with the weight that the model gives it.
        """
        mixture, x = self.mixture, self.sample.grid.centres
        incorrect = mixture.pi0 * np.maximum(mixture.incorrect.pdf(x), TINY)
        correct = (1 - mixture.pi0) * np.maximum(mixture.correct.pdf(x), TINY)
        if mixture.incorrect_from_decoys:
            # A kernel puts a bump of correct density under any lone outlier, so the best few share their odds.
            above = np.cumsum(self.sample.histogram(self.sample.targets)[::-1])[::-1]
            top = above <= POOLED_AT_TOP
            for density in (incorrect, correct) if top.any() else ():
                density[top] = density[top].mean()
        total = incorrect + correct
        blocks = optimize.isotonic_regression(incorrect / total, weights=total, increasing=False).blocks
        pooled = np.log(np.add.reduceat(correct, blocks[:-1]) / np.add.reduceat(incorrect, blocks[:-1]))
        return np.maximum.accumulate(np.repeat(pooled, np.diff(blocks)))

    def evidence(self, factors: Sequence[Factor]) -> Floats | float:
        """What the factors add to the log odds (Equation 4)."""
        tables = zip(factors, self.mixture.tables, strict=True)
        return sum((np.log(table[1] / table[0])[factor.level] for factor, table in tables), 0.0)

    def pep(self, scores: Floats, evidence: Floats | float = 0.0) -> Floats:
        log_odds = np.interp(scores, self.sample.grid.centres, self._log_odds) + evidence
        return np.maximum(special.expit(-log_odds), LEAST_PEP) if self.is_usable else np.ones_like(log_odds)

    def p_value(self, scores: Floats) -> Floats:
        return np.clip(self.mixture.incorrect.sf(scores), TINY, 1.0)

    @cached_property
    def line(self) -> tuple[float, float]:
        """The intercept and slope of the line that follows the log odds where the two classes overlap.

        It puts the charges on one scale, and unlike the log odds it never levels off, so no rank is lost.
        """
        grid, (incorrect, correct) = self.sample.grid, self.class_masses
        mean, sd = grid.moments(incorrect)
        sd = max(sd, grid.width)
        if not self.is_usable:
            return -mean / sd - 10, 1 / sd  # the mean incorrect score at odds that nobody would accept
        overlap = incorrect * correct / (incorrect + correct)
        centre, spread = grid.moments(overlap)
        height = np.average(self._log_odds, weights=overlap)
        covariance = np.average((grid.centres - centre) * (self._log_odds - height), weights=overlap)
        slope = float(np.clip(covariance / max(spread, grid.width) ** 2, 0.5 / sd, 6 / sd))
        return float(height - slope * centre), slope
