"""Which rows of a table belong to the same spectrum."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...notices import Notice
from ...psms.search import TARGET, UNLABELLED
from .cells import Cells, per_distinct
from .layouts import plain

# The PSM ids of Comet and Crux (run_scan_charge_rank), MS-GF+ (run_SII_..._scan_charge_rank) and MSFragger
# (run.scan.scan.charge_rank).
_PSM_ID = r"^(?i:target_|decoy_)?(?P<run>.*?)(?:_SII_\d+_\d+_|\.\d+\.|_)(?P<scan>\d+)[_.](?P<charge>\d{1,2})_\d+$"
# Da. The masses given for one precursor differ by rounding, and by a correction of up to three isotope peaks.
_SAME_PRECURSOR = 3.5


def read_spectra(cells: Cells, roles: Mapping[str, str]) -> dict[str, Any]:
    """Each row's run and spectrum, and its charge if the PSM id holds one."""
    hits: dict[str, Any] = {}
    in_id = pc.extract_regex(cells.text(roles["id"]), _PSM_ID) if "id" in roles else None
    if in_id is not None and in_id.null_count:
        in_id = None
    if "spectrum" in roles:
        spectrum = cells.text(roles["spectrum"])
    elif "scan" in roles or in_id is not None:
        scan = cells.text(roles["scan"]) if "scan" in roles else pc.struct_field(in_id, "scan")
        if not pc.all(pc.ascii_is_decimal(scan)).as_py():
            has_thousands = pc.match_substring_regex(scan, r"^\d{1,3}([,. ']\d{3})+$")
            scan = pc.if_else(has_thousands, pc.replace_substring_regex(scan, r"\D", ""), scan)
        spectrum = pc.replace_substring_regex(scan, r"^0*(\d+)(?:\.0+)?$", r"scan=\1")
    elif "id" in roles:
        spectrum = cells.text(roles["id"])
    else:
        cells.warnings.append(
            Notice(
                "input",
                f"'{cells.source}' has no column of spectra, so each row counts as a spectrum.",
                "If several rows can belong to one spectrum, name that column with -columns spectrum=HEADER.",
            )
        )
        spectrum = pa.repeat("", cells.size)

    run = cells.text(roles["run"]) if "run" in roles else pa.repeat("", cells.size)
    if in_id is not None:
        hits["charge"] = pc.struct_field(in_id, "charge").cast(pa.int64()).to_numpy()
        # An id that holds another number than the scan has some other meaning.
        id_scan = pc.replace_substring_regex(pc.struct_field(in_id, "scan"), r"^0*(\d+)$", r"scan=\1")
        if not pc.all(pc.equal(id_scan, spectrum)).as_py():
            del hits["charge"]
        # What stands before the scan is a run's name, unless it changes from hit to hit.
        elif "run" not in roles and pc.count_distinct(pc.struct_field(in_id, "run")).as_py() <= 4 + cells.size // 20:
            run = pc.struct_field(in_id, "run")
    hits["run"], hits["spectrum"] = per_distinct(run, str), per_distinct(spectrum, str)

    # Percolator's results name no scan, only PSMs whose competition it has settled. Each id keeps its own row.
    if not roles.keys() & {"spectrum", "scan"} and "charge" in hits:
        _tell_apart(hits, "charge", hits["charge"])
    for row in np.flatnonzero(hits["spectrum"] == ""):
        hits["spectrum"][row] = f"row={row + 1}"
    return hits


def part_unnamed_runs(cells: Cells, hits: dict[str, Any], masses: NDArray[np.float64]) -> None:
    """A table may pool runs without naming them. Then one scan number recurs, at one charge, with other masses."""
    if any(hits["run"]):
        return
    scans = pd.factorize(hits["spectrum"])[0]
    by_charge = pd.Series(masses).groupby([scans, hits["charge"]], sort=False)
    if np.mean(by_charge.max() - by_charge.min() > _SAME_PRECURSOR) < 0.01:
        return
    order = np.lexsort((masses, scans))
    starts = (np.diff(scans[order], prepend=-1) != 0) | (np.diff(masses[order], prepend=0) > _SAME_PRECURSOR)
    lightest = np.empty(len(masses))
    lightest[order] = masses[order][starts][np.cumsum(starts) - 1]
    _tell_apart(hits, "mass", lightest)
    cause = f"'{cells.source}' names no runs, and repeats scan numbers at other masses, which count as other spectra."
    cells.warnings.append(Notice("input", cause, "Add a column 'run' to say which hits compete."))


def keep_rows_apart(cells: Cells, roles: Mapping[str, str], hits: dict[str, Any]) -> None:
    """Our own table has one row a spectrum, so an id that recurs belongs to another input file or another run."""

    def repeats() -> NDArray[np.int64]:
        keys = [pd.factorize(hits["run"])[0], pd.factorize(hits["spectrum"])[0]]
        return np.asarray(pd.Series(hits["run"]).groupby(keys).cumcount())

    earlier = repeats()
    file = next((name for name in cells.columns if plain(name) == "file"), None)
    if earlier.any() and file and file != roles.get("run"):
        hits["run"] = per_distinct(cells.text(file), str) + ": " + hits["run"]
        earlier = repeats()
    if earlier.any() and "score_name" not in roles and _are_rivals(hits):
        cells.warnings.append(
            Notice(
                "input",
                f"'{cells.source}' repeats {np.count_nonzero(earlier):,} spectrum ids, which are taken to be rival "
                "hits "
                "for one spectrum.",
                "If they come from different runs, add a column 'run'.",
            )
        )
    elif earlier.any():
        hits["run"] = hits["run"] + np.array([f" #{count + 1}" for count in earlier.tolist()], object)
        cells.warnings.append(
            Notice(
                "input",
                f"'{cells.source}' repeats {np.count_nonzero(earlier):,} spectrum ids, which are taken to come from "
                "different runs.",
                "If such rows are rival hits for one spectrum, set -columns spectrum=spectrum.",
            )
        )


def _are_rivals(hits: dict[str, Any]) -> bool:
    """Rival hits share their charge, or are one target with its decoys. Spectra of different runs do so by chance."""
    rows = pd.DataFrame({name: hits[name] for name in ("run", "spectrum", "charge")})
    rows["is_target"] = hits.get("label", UNLABELLED) == TARGET
    repeated = rows[rows.duplicated(["run", "spectrum"], keep=False)].groupby(["run", "spectrum"])
    same_charge = rows["charge"].nunique() > 1 and (repeated["charge"].nunique() == 1).mean() >= 0.95
    return bool(same_charge or (repeated["is_target"].sum() == 1).all())


def _tell_apart(hits: dict[str, Any], name: str, values: NDArray[Any]) -> None:
    keys = [pd.factorize(hits["run"])[0], pd.factorize(hits["spectrum"])[0]]
    by_spectrum = pd.Series(values).groupby(keys, sort=False)
    rows = np.flatnonzero((by_spectrum.transform("max") > by_spectrum.transform("min")) & (hits["spectrum"] != ""))
    hits["spectrum"][rows] = [f"{hits['spectrum'][row]} {name}={values[row]}" for row in rows]
