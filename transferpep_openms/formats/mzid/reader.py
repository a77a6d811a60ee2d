"""mzIdentML 1.0 to 1.3, streamed."""

import math
from array import array
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import InputCorrupt
from ...notices import Notice
from ...psms.known_scores import FORMER
from ...psms.search import DECOY, TARGET, ReadOptions, Search, hit_table
from ..xml.hits import (
    NamedValues,
    distinct_spectra,
    integer,
    number,
    object_columns,
    objects,
    required,
    score_types,
    value_table,
)
from ..xml.mods import fixed_labels, with_unlisted_fixed
from ..xml.stream import END, Attributes, Scope, XmlStream, into
from .header import Header
from .sequences import PeptideEvidence, Sequences, evidence_from
from .terms import HIT_PARAMETERS, OWN_PREFIXES, REPLACED_TERMS, RESULT_TERMS, MzidLayout

# Scan start time, retention time, its older form, and elution time: the first that a result has is taken.
_TIME_TERMS = ("MS:1000016", "MS:1000894", "MS:1001114", "MS:1000826")
_MINUTE = "UO:0000031"
_FORMER_NAMES = {FORMER + name: name for name in REPLACED_TERMS.values()}
_CROSS_LINK, _DECOY_PEPTIDE = "MS:1002511", "MS:1002217"
_STATED_LABELS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY}
# Marks a value of ours until it is known whether the document has another of that name.
_OURS = "\0"


def read(path: str, options: ReadOptions) -> Search:
    return _MzidReader(path, options).search()


class _MzidReader:
    def __init__(self, path: str, options: ReadOptions) -> None:
        self._path = path
        self._stream = XmlStream(path)
        self._layout = MzidLayout(self._stream.encoding)
        self._header = Header(self._stream, self._layout)
        self._sequences = Sequences(self._stream)
        self._warnings: list[Notice] = []

        def wanted(name: str) -> bool:
            name = name.removeprefix(_OURS)
            is_main = any(name == record.main_score for _, record in self._layout.records)
            return (
                options.wanted is None
                or name in RESULT_TERMS
                or is_main
                or name in HIT_PARAMETERS.values()
                or options.wanted(name)
            )

        self._hit_values, self._result_values = NamedValues(wanted), NamedValues(wanted)
        # Each (accession, name) met on a hit: its column, and whether more than its value matters.
        self._kinds: dict[tuple[str | None, str], tuple[str, bool]] = {}

        # One entry a SpectrumIdentificationResult.
        self._spectra: list[str] = []
        self._sources: list[str] = []
        self._times = array("d")
        self._time_rank = 0
        # One entry a SpectrumIdentificationItem. Hits with the same peptide and evidence share an origin.
        self._results, self._charges, self._origin_numbers = array("q"), array("q"), array("q")
        self._mz, self._calculated_mz = array("d"), array("d")
        self._origins: dict[tuple[Any, ...], int] = {}
        self._stated_labels: dict[int, int] = {}
        self._has_cross_links = False
        # The hit being read: its row, its peptide's id followed by its evidence, and where its parameters ended.
        self._row = -1
        self._references: list[str | PeptideEvidence] = []
        self._parameters_end = 0

        self._in_result: Scope = {
            "SpectrumIdentificationItem": self._start_hit,
            "cvParam": self._add_result_parameter,
            "userParam": self._add_result_parameter,
        }
        self._in_hit: Scope = {
            "PeptideEvidenceRef": lambda attributes: self._references.append(attributes.get("peptideEvidence_ref", "")),
            "PeptideEvidence": lambda attributes: self._references.append(evidence_from(attributes)),  # version 1.0
            "cvParam": self._add_hit_parameter,
            "userParam": self._add_hit_parameter,
            "Fragmentation": self._start_fragmentation,
            END: self._end_hit,
        }

    def _start_document(self, attributes: Attributes) -> Scope:
        self._layout.is_version_1_0 = attributes.get("version", "").startswith("1.0")
        results = into({"SpectrumIdentificationResult": self._start_result})
        data = {
            "Inputs": into({"SpectraData": self._header.add_spectra, "SearchDatabase": self._header.start_database}),
            "AnalysisData": into({"SpectrumIdentificationList": results}),
        }
        return {**self._header.scope, "SequenceCollection": into(self._sequences.scope), "DataCollection": into(data)}

    def _start_result(self, attributes: Attributes) -> Scope:
        self._spectra.append(required(attributes, "spectrumID").strip())
        self._sources.append(attributes.get("spectraData_ref") or attributes.get("SpectraData_ref", ""))
        self._times.append(math.nan)
        self._time_rank = len(_TIME_TERMS)
        return self._in_result

    def _add_result_parameter(self, attributes: Attributes) -> None:
        accession, value = attributes.get("accession"), attributes.get("value", "")
        if accession not in _TIME_TERMS:
            self._result_values.add(len(self._spectra) - 1, attributes.get("name", ""), value)
        elif (rank := _TIME_TERMS.index(accession)) < self._time_rank:
            is_minutes = attributes.get("unitAccession") == _MINUTE or attributes.get("unitName", "").startswith("min")
            try:
                self._times[-1], self._time_rank = float(value) * (60 if is_minutes else 1), rank
            except ValueError:  # a range or a list, from merged scans
                self._result_values.add(len(self._spectra) - 1, attributes.get("name", ""), value)

    def _start_hit(self, attributes: Attributes) -> Scope:
        self._row += 1
        self._results.append(len(self._spectra) - 1)
        self._charges.append(integer(attributes, "chargeState", 0))
        self._mz.append(number(attributes, "experimentalMassToCharge"))
        self._calculated_mz.append(number(attributes, "calculatedMassToCharge"))
        self._references = [attributes.get("peptide_ref") or attributes.get("Peptide_ref", "")]
        self._parameters_end = 0
        return self._in_hit

    def _start_fragmentation(self, _: Attributes) -> None:
        if self._layout.is_version_1_0:  # later versions have the parameters after it
            self._parameters_end = self._stream.offset()

    def _end_hit(self) -> None:
        self._origin_numbers.append(self._origins.setdefault(tuple(self._references), len(self._origins)))
        self._layout.hit_ends.append(self._parameters_end or self._stream.offset())

    def _add_hit_parameter(self, attributes: Attributes) -> None:
        key = attributes.get("accession"), attributes.get("name", "")
        column, is_special = self._kinds.get(key) or self._new_kind(*key)
        value = attributes.get("value", "")
        self._hit_values.add(self._row, column, value)
        if is_special:
            self._note(key[0] or key[1], value)

    def _new_kind(self, accession: str | None, name: str) -> tuple[str, bool]:
        if accession:
            author = self._layout.author_of(accession)
            column = author.terms[accession] and _OURS + author.terms[accession] if author else name or accession
            is_special = accession in REPLACED_TERMS or accession in (_CROSS_LINK, _DECOY_PEPTIDE)
        else:
            column = _FORMER_NAMES.get(name, name)
            is_special = name == "target_decoy" or name.startswith(OWN_PREFIXES)
        self._kinds[accession, name] = column, is_special
        return column, is_special

    def _note(self, key: str, value: str) -> None:
        if key == _CROSS_LINK:
            self._has_cross_links = True
        elif key == _DECOY_PEPTIDE:
            self._stated_labels[self._row] = TARGET if value.lower() in ("0", "false") else DECOY
        elif key != "target_decoy":
            self._layout.results.setdefault(key, array("q")).append(self._stream.offset())
        elif value in _STATED_LABELS:
            self._stated_labels[self._row] = _STATED_LABELS[value]

    def search(self) -> Search:
        self._stream.parse({"MzIdentML": self._start_document, "mzIdentML": self._start_document}, "mzIdentML")
        self._layout.checksum, self._layout.prefix = self._stream.checksum, self._stream.prefix
        if self._has_cross_links:
            self._warnings.append(
                Notice(
                    "input",
                    "The file has cross-linked pairs of peptides. Each peptide is read as a hit of its own.",
                    "Use a tool for cross-links to judge the pairs.",
                )
            )
        hits, values = self._hits(), self._values()
        for column, name in HIT_PARAMETERS.items():
            if name in values and values[name].dtype != object:
                stated = values.pop(name)
                hits[column] = stated.where(stated.abs() < 1e9, hits[column]).astype(hits[column].dtype)
        records = [record for _, record in self._layout.records]
        declared = [entry for search in self._header.searches for entry in search]
        return Search(
            path=self._path,
            format="mzid",
            hits=hits,
            values=values,
            main_score=next((record.main_score for record in records if record.main_score in values), None),
            higher_is_better={
                name: higher for record in records for name, higher in record.higher_is_better.items() if name in values
            },
            engine=self._header.engine,
            enzyme=self._header.enzyme,
            tolerance=self._header.tolerance,
            fixed_modifications=fixed_labels(declared) if declared else None,
            proteins=self._sequences.proteins,
            warnings=tuple(self._warnings),
            score_types=score_types(hits, values),
            decoy_pattern="|".join(self._header.decoy_patterns),
            document=self._layout,
        )

    def _values(self) -> pd.DataFrame:
        columns = self._hit_values.columns(len(self._results), self._warnings)
        for name, column in self._result_values.columns(len(self._spectra), self._warnings).items():
            columns.setdefault(name, column[np.asarray(self._results)])
        named = {
            FORMER + name if _OURS + name in columns else name.removeprefix(_OURS): column
            for name, column in columns.items()
        }
        return value_table(named, len(self._results))

    def _hits(self) -> pd.DataFrame:
        results, charges = np.asarray(self._results), np.asarray(self._charges)
        mz, calculated = np.asarray(self._mz), np.asarray(self._calculated_mz)
        precursors = np.full(len(self._spectra), np.nan)
        precursors[results] = mz
        runs = self._runs(precursors)
        spectra = distinct_spectra(runs, self._spectra, precursors.tolist(), self._warnings)
        origins = {name: column[np.asarray(self._origin_numbers)] for name, column in self._resolve().items()}
        origins["label"][list(self._stated_labels)] = list(self._stated_labels.values())
        return hit_table(
            run=objects(runs)[results],
            spectrum=objects(spectra)[results],
            rt=np.asarray(self._times)[results],
            charge=charges,
            mz=np.where(mz > 0, mz, np.nan),
            mass_shift=np.where((mz > 0) & (calculated > 0) & (charges != 0), (mz - calculated) * abs(charges), np.nan),
            **origins,
        )

    def _runs(self, precursors: NDArray[np.float64]) -> list[str]:
        """Name each result's run by its spectrum file. Two entries for one file are one run if their spectra agree."""
        names = {source: self._header.locations.get(source) or source for source in self._sources}
        if len(set(names.values())) < len(names):
            first: dict[tuple[str, str], tuple[str, float]] = {}
            disagreement: dict[str, list[bool]] = defaultdict(list)
            for source, spectrum, mz in zip(self._sources, self._spectra, precursors.tolist(), strict=True):
                other, other_mz = first.setdefault((names[source], spectrum), (source, mz))
                if other != source:
                    disagreement[source].append(abs(mz - other_mz) > 0.05)
            names |= {source: f"{names[source]} ({source})" for source, no in disagreement.items() if np.mean(no) > 0.5}
        return [names[source] for source in self._sources]

    def _resolve(self) -> dict[str, NDArray[Any]]:
        """Follow each origin's references to its peptide and proteins."""
        sequences = self._sequences
        by_peptide: dict[str, list[PeptideEvidence]] = defaultdict(list)
        if any(len(origin) == 1 for origin in self._origins):  # hits that cite no evidence have their peptide's
            for entry in sequences.evidence.values():
                by_peptide[entry.peptide].append(entry)
        peptides, found, dangling = [], [], 0
        for key, *references in self._origins:
            cited = [sequences.evidence.get(entry) if isinstance(entry, str) else entry for entry in references]
            evidence = [entry for entry in cited if entry] if cited else by_peptide[key]
            key = key or (evidence[0].peptide if evidence else "")
            if key and key not in sequences.peptides:
                raise InputCorrupt(
                    f"'{self._path}' has a hit of the peptide {key[:60]!r}, which it does not define. "
                    "Export the search result again."
                )
            peptides.append(sequences.peptides.get(key, ("", ())))
            found.append(sequences.origin(evidence))
            dangling += None in cited or any(entry.protein not in sequences.accessions for entry in evidence)
        if dangling:
            self._warnings.append(
                Notice(
                    "input",
                    f"{dangling:,} peptides refer to evidence or proteins that the file does not define.",
                    "Export the search result again.",
                )
            )
        peptides = with_unlisted_fixed(peptides, self._header.searches)
        return {
            **object_columns(peptides, "peptide", "modifications"),
            **object_columns(found, "proteins", "label", "before", "after"),
        }
