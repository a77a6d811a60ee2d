"""What a table says of each hit's precursor: its charge, m/z, time and mass shift."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...psms.unimod import C_TERM, N_TERM, PROTON, SITE_MASS
from .cells import Cells
from .engine import Engine, plain
from .layouts import CHARGE_FLAG

_SAMPLE = 200  # hits that show what a column of masses holds
_NEAR = 0.1  # Da
_LIGHTER = 150  # Da, more than any usual modification takes away


def read_charges(cells: Cells, roles: Mapping[str, str], from_id: NDArray[np.int64] | None) -> NDArray[np.int64]:
    if "charge" in roles:
        name = roles["charge"]
        text = pc.replace_substring_regex(cells.text(name), r"^(\d+)([+-])$", r"\2\1")
        return _whole(Cells(cells.source, {name: text}, cells.size, cells.delimiter).numbers(name), 0)
    charge = np.zeros(cells.size, np.int64) if from_id is None else from_id.copy()
    if "peptide" in roles and pc.any(pc.match_substring(cells.text(roles["peptide"]), "/")).as_py():
        stated = pc.struct_field(pc.extract_regex(cells.text(roles["peptide"]), r"/(?P<z>-?\d{1,3})$"), "z")
        charge = stated.fill_null("0").cast(pa.int64()).to_numpy().copy()
    for name in cells.columns:
        if (flag := CHARGE_FLAG.fullmatch(name)) and not charge.all():
            worth = int(flag[1]) if flag[1].isdigit() else 1
            charge = np.where(charge == 0, worth * _whole(cells.numbers(name), 0), charge)
    return charge


def read_precursors(cells: Cells, roles: Mapping[str, str], engine: Engine, hits: Mapping[str, Any]) -> dict[str, Any]:
    """The hit table's other numbers. `hits` has the charges, and the peptides if the table has any."""
    found: dict[str, Any] = {role: cells.numbers(roles[role]) for role in ("mz", "rt", "mass_shift") if role in roles}
    if "rt" in found:
        unit = 60 if engine.rt_in_minutes or plain(roles["rt"]).endswith("min") else 1
        found["rt"] = np.where(found["rt"] == -1, np.nan, found["rt"] * unit)  # engines write -1 for none
    if "missed" in roles:
        found["missed"] = _whole(cells.numbers(roles["missed"]), -1)
    if "observed_mass" not in roles:
        return found

    observed = cells.numbers(roles["observed_mass"])
    calculated = cells.numbers(roles["calculated_mass"]) if "calculated_mass" in roles else None
    charge = np.where(hits["charge"] == 0, np.nan, hits["charge"])
    with np.errstate(all="ignore"):
        is_mz, protons = _kind_of_mass(observed if calculated is None else calculated, charge, hits)
        if roles["observed_mass"] == roles.get("mz"):
            is_mz = protons is None
            # Crux's mzTab has the whole mass where the calculated m/z belongs.
            observed = observed if protons is None else observed * abs(charge) - (charge - protons) * PROTON
        if calculated is not None:
            found.setdefault("mass_shift", (observed - calculated) * (abs(charge) if is_mz else 1))
        if is_mz:
            found.setdefault("mz", observed)
        elif protons is not None:
            found.setdefault("mz", (observed + (charge - protons) * PROTON) / abs(charge))
    return found


def _kind_of_mass(
    masses: NDArray[np.float64], charge: NDArray[np.float64], hits: Mapping[str, Any]
) -> tuple[bool, int | None]:
    """Whether the masses are m/z values; and if not, how many protons they include, where that shows.

    Under the same headers Sage writes the neutral mass, Comet adds a proton, and OpenMS and MS-GF+ write m/z.
    The peptides' own masses tell which.
    """
    rows = np.flatnonzero((charge > 1) & (masses > 0) & (hits.get("peptide", "") != ""))
    rows = rows[:: len(rows) // _SAMPLE + 1]
    if not len(rows):
        return False, None
    residues = [sum(SITE_MASS.get(site, np.nan) for site in (N_TERM, *hits["peptide"][row], C_TERM)) for row in rows]
    own = np.add(residues, [sum(each.mass for each in hits["modifications"][row]) for row in rows])
    masses, charge = masses[rows], charge[rows]
    fits = [np.count_nonzero(np.abs(masses - own - protons * PROTON) < _NEAR) for protons in (0, 1)]
    fits_as_mz = np.count_nonzero(np.abs((masses - PROTON) * charge - own) < _NEAR)
    # A table may leave fixed modifications out, so its masses may well be larger than expected, but not much smaller.
    are_too_small = np.mean((masses < own - _LIGHTER) & (masses * charge > own - _LIGHTER)) > 0.75
    if are_too_small or fits_as_mz > np.max([1, *fits]):
        return True, None
    return False, int(np.argmax(fits)) if max(fits) > len(rows) / 4 else None


def _whole(numbers: NDArray[np.float64], unknown: int) -> NDArray[np.int64]:
    return np.where(np.abs(numbers) < 1e6, numbers, unknown).astype(np.int64)
