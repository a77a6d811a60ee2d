"""How exactly the precursor masses were measured."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..tolerance import Tolerance
from ..unimod import C_TERM, N_TERM, NEUTRON, SITE_MASS
from .neighbours import RESIDUES, Packed
from .weighing import REACH, Floats

DEFAULT_TOLERANCE = Tolerance(20.0, True)
# A wider tolerance belongs to an open search, and says nothing of the instrument.
_WIDEST = 3.5  # Da
_LEAST_PEPTIDES = 20
# Errors that spread less were not measured: a file may hold calculated masses. No instrument beats the second value.
_NOT_MEASURED, _BEST = 0.05e-6, 0.5e-6


class Precision(NamedTuple):
    """The mass errors of the identified peptides, relative to their masses."""

    centre: float
    spread: float


def peptide_masses(peptides: Collection[str]) -> Floats:
    """Without modifications, which is near enough to turn ppm into Da."""
    packed = Packed.of(list(peptides))
    total = np.cumsum(np.array([*(round(SITE_MASS[each] * 1e6) for each in RESIDUES), 0])[packed.codes])
    residues: Floats = (total[packed.starts + packed.lengths] - total[packed.starts - 1]) / 1e6
    return residues + SITE_MASS[N_TERM] + SITE_MASS[C_TERM]


def measure_precision(shifts: NDArray[np.floating], masses: Floats) -> Precision | None:
    errors = ((shifts - np.round(shifts / NEUTRON) * NEUTRON) / masses)[np.isfinite(shifts)]
    if len(errors) < _LEAST_PEPTIDES:
        return None
    centre = float(np.median(errors))
    spread = 1.4826 * float(np.median(np.abs(errors - centre)))  # the standard deviation, if errors are normal
    return Precision(centre, max(spread, _BEST)) if spread > _NOT_MEASURED else None


def precursors(
    shifts: NDArray[np.floating], masses: Floats, tolerance: Floats, precision: Precision | None
) -> tuple[Floats, Floats, Floats]:
    """The shifts less the instrument's bias, their standard errors, and the tolerance to use, all in Da."""
    tolerance = np.where(tolerance > _WIDEST, DEFAULT_TOLERANCE.in_daltons(masses), tolerance)
    bias, error = (0, tolerance / REACH) if precision is None else (each * masses for each in precision)
    return np.nan_to_num(shifts.astype(np.float64) - bias, posinf=0, neginf=0), error, tolerance
