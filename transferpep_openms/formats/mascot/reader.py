"""Mascot result files (.dat), singly or as a folder."""

import os
import re
from collections import defaultdict
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from ...errors import InputCorrupt
from ...notices import Notice
from ...psms.search import DECOY, HIT_COLUMNS, TARGET, UNLABELLED, ReadOptions, Search, hit_table
from ...psms.titles import one_for_each_scan
from ...psms.tolerance import from_parameters
from .folder import read_folder
from .mods import Modifications
from .sections import entries

SCORE, EXPECT = "ions score", "Mascot:expectation value"

_HIT_KEY = re.compile(r"q(\d{1,9})_p(\d{1,9})(?:_(\w+))?")
_PROTEIN = re.compile(r'"(.*?)":\d+:\d+:\d+:\d+(?:,|$)')
_HIT_SECTIONS = ("peptides", "decoy_peptides", "et_peptides", "et_decoy_peptides", "decoy_et_peptides")
_QUERY_KEYS = ("title", "scans", "rtinseconds")
_NUMBERS = (SCORE, EXPECT, "ions matched", "peaks used", "calculated mass", "query")


def read(path: str, options: ReadOptions) -> Search:
    return read_folder(path, _read_file) if os.path.isdir(path) else _read_file(path)


def _read_file(path: str) -> Search:
    sections: dict[str, dict[str, str]] = defaultdict(dict)
    hits: dict[tuple[str, int, int], dict[str, str]] = defaultdict(dict)
    for section, key, value in entries(path):
        if section in _HIT_SECTIONS:
            place = _HIT_KEY.fullmatch(key)
            if place is None:
                raise InputCorrupt(f"'{path}' is damaged: {key[:40]!r} in section {section} is no hit. Copy it again.")
            if value != "-1":
                hits[section, int(place[1]), int(place[2])][place[3] or ""] = value
            sections[section] = {}
        elif section == "proteins":
            accession, _, facts = f"{key}={value}".partition('"=')
            sections[section][accession.strip('"')] = facts
        elif not section.startswith("query") or key in _QUERY_KEYS:
            sections[section][key] = value
    if "peptides" not in sections or "masses" not in sections:
        raise InputCorrupt(f"'{path}' has no peptides or no masses section. Give the result of an MS/MS ions search.")

    place_now = "the masses section"
    columns: dict[str, list[Any]] = defaultdict(list)
    try:
        modifications = Modifications(sections["masses"], sections["parameters"])
        has_decoy_section = "decoy_peptides" in sections
        for (section, query, rank), lines in hits.items():
            place_now = f"hit q{query}_p{rank} of section {section}"
            for name, cell in _hit(sections, section, query, lines, modifications).items():
                columns[name].append(cell)
            # Without a decoy section, Mascot does not know which of the database's proteins are decoys.
            columns["label"].append(DECOY if "decoy" in section else TARGET if has_decoy_section else UNLABELLED)
    except (ValueError, LookupError, OverflowError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:100]
        raise InputCorrupt(f"'{path}' is damaged at {place_now} ({reason}). Copy it from Mascot again.") from error

    names = _spectrum_names(sections)
    columns["spectrum"] = [names.get(query) or f"query={query}" for _, query, _ in hits]
    peak_list = re.split(r"[\\/]", sections["parameters"].get("FILE", ""))[-1]
    columns["run"] = [peak_list or os.path.basename(path)] * len(hits)
    values = pd.DataFrame({name: np.array(columns[name], dtype=np.float64) for name in _NUMBERS})
    values["spectrum title"] = pd.Series(columns["spectrum title"], dtype=object)
    is_tolerant = pd.Series([section not in _HIT_SECTIONS[:2] for section, _, _ in hits], dtype=bool)
    values["error tolerant"] = is_tolerant.astype(np.float64)
    return Search(
        path=path,
        format="dat",
        hits=hit_table(**{name: columns[name] for name in HIT_COLUMNS}),
        values=values,
        main_score=SCORE,
        higher_is_better={SCORE: True, EXPECT: False},
        engine="Mascot",
        enzyme=sections["parameters"].get("CLE", ""),
        tolerance=from_parameters(sections["parameters"]),
        fixed_modifications=modifications.fixed_labels,
        proteins={
            accession: {"description": facts.partition(",")[2].strip('"')}
            for accession, facts in sections["proteins"].items()
        },
        warnings=_warnings(path, sections, int(is_tolerant.sum())),
    )


def _spectrum_names(sections: dict[str, dict[str, str]]) -> dict[int, str]:
    """Each query's scan; else its title; else its number: the first of these that tells all spectra apart.

    A spectrum that was searched at several charges has one query for each, all with the same m/z.
    """
    queries = {int(name[5:]): lines for name, lines in sections.items() if re.fullmatch(r"query\d{1,9}", name)}
    precursors = {number: sections["summary"].get(f"qexp{number}", "").partition(",") for number in queries}
    for key, prefix in (("scans", "scan="), ("title", "")):
        stated = [unquote(lines.get(key, "")).strip() for lines in queries.values()]
        names = dict(zip(queries, one_for_each_scan(stated), strict=True))
        with_mz = {(name, precursors[number][0]) for number, name in names.items()}
        with_charge = {(name, precursors[number][2]) for number, name in names.items()}
        if all(names.values()) and len(with_charge) == len(names) and len(with_mz) == len(set(names.values())):
            return {number: prefix + name for number, name in names.items()}
    return {}


def _hit(
    sections: dict[str, dict[str, str]], section: str, query: int, lines: dict[str, str], modifications: Modifications
) -> dict[str, Any]:
    if "" not in lines:
        raise ValueError("its first line is missing")
    match, _, proteins = lines[""].partition(";")
    missed, mass, shift, ions, peptide, peaks, codes, score = match.split(",")[:8]
    accessions = _PROTEIN.findall(proteins)
    peptide = peptide.strip().upper()
    if not (peptide.isascii() and peptide.isalpha() and accessions):
        raise ValueError("it has no peptide or no protein")
    # Where the database has B, X or Z, Mascot says which residue it matched: position, letter, residue.
    substitutions = lines["subst"].split(",") if "subst" in lines else []
    for position, residue in zip(substitutions[::3], substitutions[2::3], strict=True):
        if not (1 <= int(position) <= len(peptide) and re.fullmatch("[A-Z]", residue)):
            raise ValueError("its substitution does not fit its peptide")
        peptide = peptide[: int(position) - 1] + residue + peptide[int(position) :]
    before, _, after = lines.get("terms", "").partition(":")[0].partition(",")

    mz, charge = sections["summary"][f"qexp{query}"].split(",")
    spectrum = sections.get(f"query{query}", {})
    title = unquote(spectrum.get("title", ""))
    time = re.match(r"\d+(\.\d+)?", spectrum.get("rtinseconds", ""))
    # Mascot's identity threshold at p = 0.05 is 10 log10(candidates), and a score at that threshold has an expectation
    # value of 0.05. So the expectation value is 0.05 * candidates * 10^(-score / 10).
    candidates = float(sections[section.replace("peptides", "summary")].get(f"qmatch{query}", "nan"))
    return {
        "peptide": peptide,
        "modifications": modifications.of(peptide, codes.strip(), lines.get("et_mods", ""), before, after),
        "proteins": tuple(dict.fromkeys(accessions)),
        "charge": _charge(charge),
        "mz": float(mz),
        "rt": float(time[0]) if time else np.nan,
        "mass_shift": float(shift),
        "missed": int(np.int32(missed)),
        "before": before,
        "after": after,
        SCORE: float(score),
        EXPECT: 0.05 * max(candidates, 1.0) * 10 ** (-float(score) / 10),
        "ions matched": float(ions),
        "peaks used": float(peaks),
        "calculated mass": float(mass),
        "query": query,
        "spectrum title": title or None,
    }


def _charge(text: str) -> int:
    """From "2+", "3-", or "Mr" for a neutral mass."""
    stated = re.fullmatch(r"(\d{1,3})([+-]?)", text.strip())
    return int(stated[2] + stated[1]) if stated else 0


def _warnings(path: str, sections: dict[str, dict[str, str]], tolerant_hits: int) -> tuple[Notice, ...]:
    if not tolerant_hits or any(section in sections for section in _HIT_SECTIONS[3:]):
        return ()
    cause = (
        f"'{path}' has {tolerant_hits:,} error-tolerant hits. Mascot's second pass searches only the proteins that the "
        "first pass found, which are nearly all targets, so decoys understate the errors among these hits."
    )
    return (Notice("input", cause, "Search again in one pass, with the modifications that were found."),)
