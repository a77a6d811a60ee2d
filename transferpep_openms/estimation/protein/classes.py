"""The error rates of one class of proteins, from the default estimator."""

from typing import NamedTuple

import numpy as np

from ...notices import Notice
from ..lookalikes import q_values
from ..results import Bools, Floats
from ..search import fit_search


class ClassRates(NamedTuple):
    """Row for row. The bounds are those of 95 % intervals."""

    pep: Floats
    q_value: Floats
    pep_low: Floats
    pep_high: Floats
    q_low: Floats
    q_high: Floats


class ChanceCurve(NamedTuple):
    """The probability that a protein of the class has its merit by chance, as a step function."""

    merit: Floats  # ascending
    peps: Floats  # the estimate, the lower and the upper bound, by merit; the first column is for all that lies lower
    warnings: tuple[Notice, ...]  # of the class
    search_warnings: tuple[Notice, ...]

    def rates(self, merit: Floats, is_decoy: Bools, floor: Floats, risk: Floats) -> ClassRates:
        """No PEP lies below its `floor`, and `risk` is the probability of an error that decoys do not show.

        The proteins then rank by their PEP, and a q-value is the mean PEP of the targets down to that rank.
        """
        chance = self.peps[:, np.searchsorted(self.merit, merit, "right")]
        pep, low, high = np.maximum(chance + (1 - chance) * risk, floor)
        rank = np.unique(np.column_stack([-pep, merit]), axis=0, return_inverse=True)[1].ravel().astype(np.float64)
        order, q = np.argsort(rank), np.empty((3, len(rank)))
        q[:, order] = q_values(rank[order], pep[order], low[order], high[order], ~is_decoy[order])
        return ClassRates(pep, q[0], low, high, q[1], q[2])


def chance_curve(merit: Floats, is_decoy: Bools, in_class: Bools, decoy_ratio: float, level: float) -> ChanceCurve:
    """The arrays hold all proteins of the search, from which the class borrows the shape of its false scores."""
    search, rows = fit_search(merit, is_decoy, decoy_ratio=decoy_ratio), np.flatnonzero(in_class)
    rows = rows[np.argsort(merit[rows])]
    fit = search.estimate(rows, level)
    peps = np.array([np.r_[1.0, column] for column in (fit.pep, fit.pep_low, fit.pep_high)])
    return ChanceCurve(merit[rows], peps, fit.warnings, search.warnings)
