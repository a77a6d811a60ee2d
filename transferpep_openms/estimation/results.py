"""What the estimators return, and the error they raise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..notices import Notice

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.intp]


class EstimationError(ValueError):
    """The arguments or the data allow no estimate."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Error estimates of one group. The arrays match row for row, and are NaN where there is no value.

    `pep_low` to `pep_high` and `q_low` to `q_high` are 95 % intervals, which only `auto` gives. The counting methods
    give no `pep`. A decoy has the values that a target would have at its score. `details` describes the fit, and can
    be written as JSON.
    """

    pep: Floats
    q_value: Floats
    pep_low: Floats
    pep_high: Floats
    q_low: Floats
    q_high: Floats
    warnings: tuple[Notice, ...]
    details: Mapping[str, Any]
    _scores: Floats = field(repr=False)
    _is_decoy: Bools = field(repr=False)
    _higher_is_better: bool = field(repr=False)

    def threshold(self, level: float = 0.01) -> float | None:
        """Return the worst score among the group's targets with a q-value of at most `level`, or None."""
        accepted = self._scores[(self.q_value <= level) & ~self._is_decoy & ~np.isnan(self._scores)]
        if not len(accepted):
            return None
        return float(accepted.min() if self._higher_is_better else accepted.max())
