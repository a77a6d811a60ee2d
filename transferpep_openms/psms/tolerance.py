"""A search's precursor mass tolerance, as engines state it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Each unit's size in Da or in ppm, and whether it is relative to the mass.
_UNITS = {
    **dict.fromkeys(("da", "dalton", "daltons", "amu"), (1.0, False)),
    **dict.fromkeys(("ppm", "parts per million"), (1.0, True)),
    "mmu": (0.001, False),
    "%": (1e4, True),
}
# Each engine's parameters for the tolerance, the one for their unit, and what its codes for the unit mean.
_PARAMETERS: tuple[tuple[tuple[str, ...], str, dict[str, str]], ...] = (
    (("precursor-window",), "precursor-window-type", {"mass": "Da"}),  # Tide
    (("precursor_true_tolerance",), "precursor_true_units", {"0": "Da", "1": "ppm"}),  # MSFragger
    (
        ("peptide_mass_tolerance", "peptide_mass_tolerance_lower", "peptide_mass_tolerance_upper"),  # Comet
        "peptide_mass_units",
        {"0": "Da", "1": "mmu", "2": "ppm"},
    ),
    (
        ("spectrum, parent monoisotopic mass error minus", "spectrum, parent monoisotopic mass error plus"),  # X!Tandem
        "spectrum, parent monoisotopic mass error units",
        {},
    ),
    (("TOL",), "TOLU", {}),  # Mascot
)


class Tolerance(NamedTuple):
    width: float  # to either side
    is_ppm: bool  # otherwise it is in Da

    def in_daltons(self, masses: NDArray[np.float64]) -> NDArray[np.float64]:
        return masses * (self.width * 1e-6) if self.is_ppm else np.full(len(masses), self.width)


def stated(width: str | float | None, unit: str) -> Tolerance | None:
    """The tolerance of this width and unit. None where either makes no sense: OpenMS writes 0 for "unknown"."""
    try:
        size, is_ppm = _UNITS[unit.strip().lower()]
        value = abs(float(width or 0)) * size
    except (KeyError, ValueError):
        return None
    return Tolerance(value, is_ppm) if 0 < value < math.inf else None


def from_parameters(parameters: Mapping[str, str]) -> Tolerance | None:
    """The tolerance among a search engine's own parameters. Of a lower and an upper one, the wider."""
    for names, unit_name, codes in _PARAMETERS:
        unit = parameters.get(unit_name, "")
        if found := [each for name in names if (each := stated(parameters.get(name), codes.get(unit, unit)))]:
            return max(found)
    return None
