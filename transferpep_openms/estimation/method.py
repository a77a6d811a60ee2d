"""What a method is given and what it returns. Here scores are always sorted, and higher is always better."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..notices import Notice
from .priors import Priors
from .qvalues import mean_above, tie_starts
from .results import Bools, Floats, Ints
from .scale import Scale

# No PEP is smaller, so that its logarithm and its single-precision copy are finite and not 0.
LEAST_PEP = 1e-30


@dataclass(frozen=True)
class Options:
    """The caller's settings: see `fit_search`."""

    case: int | None
    bandwidth: float | None
    plus_one: bool
    decoy_ratio: float
    priors: Priors


@dataclass(frozen=True)
class Sample:
    """PSMs from worst to best: those of the whole search, or of one group."""

    scores: Floats
    is_decoy: Bools
    scale: Scale
    # For each PSM, the position of its peptide's best PSM among these. None if no peptide has more than one.
    best: Ints | None = None

    @cached_property
    def is_best(self) -> Bools:
        return np.ones(len(self.scores), bool) if self.best is None else self.best == np.arange(len(self.best))

    def by_peptide(self) -> "Sample":
        """Each peptide's best PSM."""
        return self if self.best is None else self._best_psms

    @cached_property
    def _best_psms(self) -> "Sample":
        return Sample(self.scores.compress(self.is_best), self.is_decoy.compress(self.is_best), self.scale)

    @cached_property
    def x(self) -> Floats:
        """The scores on the working scale."""
        return self.scale(self.scores)

    @cached_property
    def targets(self) -> Floats:
        return self.x.compress(~self.is_decoy)

    @cached_property
    def decoys(self) -> Floats:
        return self.x.compress(self.is_decoy)

    def q_values(self, pep: Floats) -> Floats:
        """The mean PEP of the targets down to each score."""
        return mean_above(pep, ~self.is_decoy, tie_starts(self.scores))


@dataclass(frozen=True)
class GroupFit:
    """One method's results for a group, row for row with its `Sample`.

    `columns` has those arrays of `Estimate` that the method gives. `model` takes working scores and returns whichever
    of these the method has fitted: "incorrect" and "correct" (the group's expected targets above each score), "gamma",
    "lambda", "pep", "pep_low" and "pep_high".
    """

    columns: dict[str, Floats]
    details: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    model: Callable[[Floats], dict[str, Floats]] = lambda x: {}


class Method(Protocol):
    """A method fitted to the whole search."""

    warnings: tuple[Notice, ...]

    def fit(self, group: Sample, level: float) -> GroupFit: ...


def count_above(ascending: Floats, thresholds: Floats) -> Floats:
    """Count the sorted values that are at least as high as each threshold."""
    return (len(ascending) - np.searchsorted(ascending, thresholds)).astype(np.float64)
