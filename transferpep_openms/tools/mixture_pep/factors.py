"""Tryptic termini, missed cleavages and mass error, as the discrete factors of Ma et al. 2012, Equation 4."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from ...estimation.mixture import Factor
from ...estimation.results import Floats, Ints
from ...psms.cleavage import cleavage_sites
from ...psms.search import distinct
from ...psms.unimod import NEUTRON

_TRYPSIN = re.compile(r"(?<=[KR])(?!P)")  # spelled here, so that the usual case need not load pyOpenMS
ISOTOPES = (-1, 1, 2, 3)  # peaks that may have been picked in place of the monoisotopic one
UNKNOWN = "unknown"


def build_factors(
    names: Collection[str], hits: pd.DataFrame, values: Mapping[str, Floats], enzyme: str, best: Ints, scores: Floats
) -> list[Factor]:
    """The named factors for all hits, leaving out any that is the same for every one of the rows `best`."""
    sites = _sites(enzyme)
    builders = {
        "termini": lambda: _termini(hits, values, sites),
        "missed_cleavages": lambda: _missed_cleavages(hits, sites),
        "mass_error": lambda: _mass_error(hits, values, best, scores),
    }
    factors = (Factor(name, *build()) for name, build in builders.items() if name in names)
    return [_without_empty_levels(factor) for factor in factors if np.ptp(factor.level[best]) > 0]


def _sites(enzyme: str) -> re.Pattern[str]:
    if enzyme.lower() in ("", "trypsin", "unknown_enzyme"):
        return _TRYPSIN
    try:
        return cleavage_sites(enzyme)
    except KeyError:
        return _TRYPSIN  # harmless if wrong: a factor that says nothing gets the same table in both classes


def _without_empty_levels(factor: Factor) -> Factor:
    used, level = np.unique(factor.level, return_inverse=True)
    return Factor(factor.name, tuple(factor.labels[k] for k in used), level)


def _termini(hits: pd.DataFrame, values: Mapping[str, Floats], sites: re.Pattern[str]) -> tuple[tuple[str, ...], Ints]:
    """How many ends of the peptide the enzyme can have made: from the flanking residues, else as the file says."""

    def is_site(pair: str) -> float:
        if len(pair) != 2 or "X" in pair:
            return np.nan
        # The proline rule is waived: reversing a peptide can put a proline first, which would mark it as a decoy.
        pairs = (pair, pair[0] + "A") if pair[1] == "P" else (pair,)
        return float(not pair.isalpha() or any(sites.match(each, 1) for each in pairs))

    before, peptides, after = (hits[name].tolist() for name in ("before", "peptide", "after"))
    starts = distinct(pd.Series([flank + each[:1] for flank, each in zip(before, peptides, strict=True)], dtype=object))
    ends = distinct(pd.Series([each[-1:] + flank for flank, each in zip(after, peptides, strict=True)], dtype=object))
    count = np.sum([np.array([is_site(pair) for pair in pairs])[codes] for codes, pairs in (starts, ends)], axis=0)
    if "num_tol_term" in values:
        count = np.where(np.isnan(count), values["num_tol_term"], count)
    elif "enzN" in values and "enzC" in values:
        count = np.where(np.isnan(count), values["enzN"] + values["enzC"], count)
    return ("0", "1", "2", UNKNOWN), np.where(np.isnan(count), 3, np.clip(count, 0, 2)).astype(np.intp)


def _missed_cleavages(hits: pd.DataFrame, sites: re.Pattern[str]) -> tuple[tuple[str, ...], Ints]:
    count = hits["missed"].to_numpy(np.intp)
    if (count < 0).any():
        codes, peptides = distinct(hits["peptide"])
        counted = np.array([sum(0 < site.start() < len(each) for site in sites.finditer(each)) for each in peptides])
        count = np.where(count < 0, counted[codes], count)
    return ("0", "1", "2 or more"), np.minimum(count, 2)


def _mass_error(
    hits: pd.DataFrame, values: Mapping[str, Floats], best: Ints, scores: Floats
) -> tuple[tuple[str, ...], Ints]:
    """The distance from the run's own calibration, in bins that hold equally many PSMs; and any isotope error.

    Neither the centre nor the bins look at the labels, so decoys and false targets are treated alike.
    """
    shift = hits["mass_shift"].to_numpy(np.float64)
    shift = np.where(np.isfinite(shift), shift, np.nan)
    isotope = np.round(shift / NEUTRON)
    error, unit = shift - isotope * NEUTRON, "Da"
    mass = values.get("ExpMass", hits["mz"].to_numpy(np.float64) * hits["charge"].to_numpy())
    if np.mean(mass[best] > 0) > 0.9:
        error, unit = 1e6 * error / np.where(mass > 0, mass, np.nan), "ppm"
    reference = best[(isotope[best] == 0) & ~np.isnan(error[best])]
    if len(reference) < 30:
        return (UNKNOWN,), np.zeros(len(hits), dtype=np.intp)

    surest = reference[scores[reference] >= np.quantile(scores[reference], 0.9)]
    runs, names = distinct(hits["run"])
    by_run = pd.Series(error[surest]).groupby(runs[surest]).agg(["median", "size"]).reindex(range(len(names)))
    centres = np.where(by_run["size"] >= 20, by_run["median"], np.median(error[surest]))
    # Rounded, so that a file's rounding errors do not decide on which side of a cut equal masses fall.
    distance = np.round(np.abs(error - centres[runs]), 6)
    bins = int(np.clip(len(reference) // 100, 3, 10))
    cuts = np.unique(np.quantile(distance[reference], np.arange(1, bins) / bins, method="nearest"))

    labels = [f"up to {cuts[0]:.3g} {unit}", *(f"{low:.3g} to {high:.3g} {unit}" for low, high in pairwise(cuts))]
    labels.append(f"over {cuts[-1]:.3g} {unit}")
    level = np.searchsorted(cuts, distance)
    is_far = level > len(cuts) // 2
    for peak in ISOTOPES:
        level = np.where(isotope == peak, len(labels) + is_far, level)
        labels += [f"{peak:+d} Da, near", f"{peak:+d} Da, far"]
    level[~np.isin(isotope, (0, *ISOTOPES))] = len(labels)
    level[np.isnan(error)] = len(labels) + 1
    return (*labels, "another shift", UNKNOWN), level
