"""Which rows of a table belong to the same spectrum."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...psms.search import TARGET, UNLABELLED
from ...psms.titles import AFTER_CHARGE, TITLE
from .cells import Cells, first_filled, per_distinct
from .engine import Engine, plain
from .layouts import Layout

# The PSM ids of Comet and Crux (run_scan_charge_rank), MS-GF+ (run_SII_..._scan_charge_rank) and MSFragger
# (run.scan.scan.charge_rank).
_PSM_ID = r"^(?i:target_|decoy_)?(?P<run>.*?)(?:_SII_\d+_\d+_|\.\d+\.|_)(?P<scan>\d+)[_.](?P<charge>\d{1,2})_\d+$"
_NO_SCAN = r"[-−(]1(?:[.,]0+)?\)?|1-|(?i:n/?a|nan|null)"
_MOST_RANKS = 20
# Da. The masses given for one precursor differ by rounding, and by a correction of up to three isotope peaks.
_SAME_PRECURSOR = 3.5


def read_spectra(cells: Cells, roles: Mapping[str, str], layout: Layout) -> dict[str, Any]:
    """Each row's run and spectrum, and its charge if the PSM id holds one."""
    hits: dict[str, Any] = {}
    keys = {role: cells.text(roles[role]) for role in layout.engine.key if role in roles}
    run = cells.text(roles["run"]) if "run" in roles else _run_by_engine(cells, roles, layout.engine)
    if "scan" in keys:
        keys["scan"] = _scans(keys["scan"], keys.get("spectrum"))
    if "spectrum" in keys and not layout.is_ours and "spectrum" not in layout.named:
        run, keys["spectrum"] = _without_charge(run, keys["spectrum"])
    in_id = _fields(cells.text(roles["id"]), _PSM_ID) if "id" in roles else None
    if in_id is not None:
        keys["id"] = _scans(in_id.field("scan"), None)

    if "precursor" in layout.roles:
        parts = pc.binary_join_element_wise(*map(cells.text, layout.roles["precursor"]), "/")
        spectrum = pc.replace_substring_regex(parts, r"[.,]0+(/|$)", r"\1")
    elif keys:
        spectrum = first_filled(keys.values())
    else:
        cells.warn(
            f"'{cells.source}' has no column of spectra, so each row counts as a spectrum.",
            "If several rows can belong to one spectrum, name that column with -columns spectrum=HEADER.",
        )
        spectrum = pa.repeat("", cells.size)

    # An id that holds another number than the scan has some other meaning.
    if in_id is not None and pc.all(pc.equal(keys["id"], spectrum)).as_py():
        hits["charge"] = in_id.field("charge").cast(pa.int64()).to_numpy()
        # What stands before the scan is a run's name, unless it changes from hit to hit.
        if run is None and pc.count_distinct(in_id.field("run")).as_py() <= 4 + cells.size // 20:
            run = in_id.field("run")
    hits["run"] = np.full(cells.size, "", object) if run is None else per_distinct(run, str)
    hits["spectrum"] = per_distinct(spectrum, str)

    # Percolator's results name no scan, only PSMs whose competition it has settled. Each id keeps its own row.
    if not roles.keys() & {"spectrum", "scan"} and "charge" in hits:
        _tell_apart(hits, "charge", hits["charge"])
    for row in np.flatnonzero(hits["spectrum"] == ""):
        hits["spectrum"][row] = f"row={row + 1}"
    return hits


def _fields(text: pa.ChunkedArray, pattern: str) -> pa.StructArray | None:
    """The pattern's groups in each cell, or None unless every cell matches."""
    fields = pc.extract_regex(text, pattern)
    return None if fields.null_count else fields.combine_chunks()


def _run_by_engine(cells: Cells, roles: Mapping[str, str], engine: Engine) -> pa.Array | None:
    if engine.run_in_title and (in_title := re.search(engine.run_in_title, cells.title)):
        return pa.repeat(in_title["run"], cells.size)
    in_id = _fields(cells.text(roles["id"]), engine.run_in_id) if engine.run_in_id and "id" in roles else None
    return None if in_id is None else in_id.field("run")


def _scans(scan: pa.Array, native_ids: pa.Array | None) -> pa.Array:
    """Scan numbers as native ids, and "" where the number names no spectrum."""
    if not pc.all(pc.ascii_is_decimal(scan)).as_py():
        has_thousands = pc.match_substring_regex(scan, r"^\d{1,3}([,. ']\d{3})+$")
        scan = pc.if_else(has_thousands, pc.replace_substring_regex(scan, r"\D", ""), scan)
        scan = pc.replace_substring_regex(scan, rf"^(?:{_NO_SCAN}|(\d+)[.,]0+)$", r"\1")
    if native_ids is not None:
        # Waters and Bruker instruments count scans within each function or frame.
        scan = pc.if_else(pc.match_substring_regex(native_ids, r"\b(function|frame)="), "", scan)
    # Where a peak list has no scan numbers, engines write -1, or 0 throughout.
    if len(scan) > _MOST_RANKS and pc.all(pc.equal(scan, "0")).as_py():
        return pa.repeat("", len(scan))
    digits = pc.utf8_lpad(pc.utf8_ltrim(scan, "0"), 1, "0")
    return pc.if_else(pc.ascii_is_decimal(scan), pc.binary_join_element_wise("scan=", digits, ""), scan)


def _without_charge(run: pa.Array | None, titles: pa.ChunkedArray) -> tuple[pa.Array | None, pa.Array]:
    """The run and the spectrum, where titles such as run.17.17.2 would make each charge of a scan a spectrum."""
    if not pc.all(pc.match_substring_regex(titles, TITLE)).as_py():
        return run, titles
    short = titles
    if pc.any(pc.match_substring_regex(titles, r"\.dta$| File:")).as_py():
        short = pc.replace_substring_regex(titles, AFTER_CHARGE, "")
        # Titles that differ only in what follows the charge belong to different spectra.
        if pc.count_distinct(short) != pc.count_distinct(titles):
            return run, titles
    parts = pc.split_pattern(short, ".", max_splits=3, reverse=True)
    stem, first, last = (pc.list_element(parts, at) for at in range(3))
    if not pc.all(pc.equal(first, last)).as_py():
        return run, titles
    scans = _scans(first, None)
    if run is None:
        return stem, scans
    # One peak list may hold several runs.
    is_merged = pc.count_distinct(pc.binary_join_element_wise(run, stem, "\0")) != pc.count_distinct(run)
    return run, pc.binary_join_element_wise(stem, scans, " ") if is_merged else scans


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
    cells.warn(cause, "Add a column 'run' that names each row's LC-MS run.")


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
    repeated = f"'{cells.source}' repeats {np.count_nonzero(earlier):,} spectrum ids"
    if earlier.any() and "score_name" not in roles and _are_rivals(hits):
        cells.warn(
            f"{repeated}, which are taken to be rival hits for one spectrum.",
            "If they come from different runs, add a column 'run'.",
        )
    elif earlier.any():
        hits["run"] = hits["run"] + np.array([f" #{count + 1}" for count in earlier.tolist()], object)
        cells.warn(
            f"{repeated}, which are taken to come from different runs.",
            "If such rows are rival hits for one spectrum, set -columns spectrum=spectrum.",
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
