"""pepXML, streamed: a search engine's own, or after PeptideProphet and iProphet."""

import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputCorrupt
from ...notices import Notice
from ...psms.notation import in_order, parse_peptide
from ...psms.search import Modification, ReadOptions, Search, hit_table
from ...psms.titles import one_for_each_scan, without_charge
from ...psms.tolerance import from_parameters
from ...psms.unimod import PROTON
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
from ..xml.mods import Peptide, fixed_labels, substitution, with_unlisted_fixed
from ..xml.stream import END, Attributes, Malformed, Scope, XmlStream, into
from .mods import SearchModifications

# The later analysis first: a file is ranked by the last one that it went through.
_PROBABILITIES = ("interprophet_probability", "peptideprophet_probability")
_HIT_FEATURES = ("num_tol_term", "num_matched_ions", "tot_num_ions", "num_matched_peptides")
# The meta-value that marks the variant peptides of a PEFF search.
_SUBSTITUTION = "substitution"


def read(path: str, options: ReadOptions) -> Search:
    return _PepXmlReader(path, options).search()


class _PepXmlReader:
    def __init__(self, path: str, options: ReadOptions) -> None:
        self._path = path
        self._warnings: list[Notice] = []
        self._wanted = options.wanted or (lambda _: True)
        self._values = NamedValues(self._is_wanted)
        self._proteins: dict[str, dict[str, Any]] = {}
        self._enzyme = ""
        self._parameters: dict[str, str] = {}  # the engine's own, from the first search that has each
        self._searches: list[SearchModifications] = []
        self._engines: dict[str, int] = {}
        self._score_names: set[str] = set()

        # The run being read, and its searches by id, each with its engine's number.
        self._run = ""
        self._run_searches: dict[str, tuple[SearchModifications, int]] = {}
        self._search = SearchModifications(), -1
        # One entry a spectrum_query.
        self._runs: list[str] = []
        self._spectra: list[str] = []
        self._charges, self._masses, self._times = array("q"), array("d"), array("d")
        # One entry a search_hit.
        self._queries, self._missed, self._hit_engines, self._shifts = array("q"), array("q"), array("q"), array("d")
        self._peptides: list[Peptide] = []
        self._origins: list[tuple[tuple[str, ...], str, str]] = []
        self._shared: dict[Any, Any] = {}  # one object for equal peptides and origins
        # The hit being read.
        self._row = -1
        self._hit: Attributes = {}
        self._sequence = ""
        self._accessions: dict[str, None] = {}
        self._modifications: list[Modification] = []

        analyses = {f"{name}_result": self._analysis(name) for name in ("peptideprophet", "interprophet")}
        self._in_hit: Scope = {
            "search_score": self._add_score,
            "parameter": self._add_score,
            "alternative_protein": self._add_protein,
            "modification_info": self._start_modifications,
            "analysis_result": into(analyses),
            END: self._end_hit,
        }
        self._in_result: Scope = {"search_hit": self._start_hit}
        self._in_query: Scope = {"search_result": self._start_result}

    def _is_wanted(self, name: str) -> bool:
        # Whether a score will go by its engine's name is not known until every run has been read.
        return name in _PROBABILITIES or name in self._score_names or self._wanted(name)

    def _start_run(self, attributes: Attributes) -> Scope:
        self._run = attributes.get("base_name", "")
        self._run_searches = {}
        self._search = SearchModifications(), -1
        return {
            "sample_enzyme": self._set_enzyme,
            "search_summary": self._start_search,
            "spectrum_query": self._start_query,
        }

    def _set_enzyme(self, attributes: Attributes) -> None:
        self._enzyme = self._enzyme or attributes.get("name", "")

    def _start_search(self, attributes: Attributes) -> Scope:
        # MSFragger passes itself off as X! Tandem, for the TPP's sake.
        is_fragger = "msfragger" in attributes.get("search_engine_version", "").lower()
        engine = "MSFragger" if is_fragger else attributes.get("search_engine", "")
        search = SearchModifications()
        self._searches.append(search)
        self._search = search, self._engines.setdefault(engine, len(self._engines))
        self._run_searches[attributes.get("search_id", "1")] = self._search
        return {
            "aminoacid_modification": search.declare_residue,
            "terminal_modification": search.declare_terminus,
            "parameter": self._add_parameter,
        }

    def _add_parameter(self, attributes: Attributes) -> None:
        self._parameters.setdefault(attributes.get("name", ""), attributes.get("value", ""))

    def _start_query(self, attributes: Attributes) -> Scope:
        self._runs.append(self._run)
        self._spectra.append(_spectrum_id(attributes) or f"index={len(self._spectra)}")
        self._charges.append(integer(attributes, "assumed_charge", 0))
        self._masses.append(number(attributes, "precursor_neutral_mass"))
        self._times.append(number(attributes, "retention_time_sec"))
        return self._in_query

    def _start_result(self, attributes: Attributes) -> Scope:
        self._search = self._run_searches.get(attributes.get("search_id", "1"), self._search)
        return self._in_result

    def _start_hit(self, attributes: Attributes) -> Scope:
        self._row += 1
        self._hit, self._sequence = attributes, required(attributes, "peptide").strip()
        self._accessions, self._modifications = {}, []
        if not (self._sequence.isalpha() and self._sequence.isupper()):
            self._sequence, self._modifications = _parsed(self._sequence)
        self._add_protein(attributes)
        shift = self._masses[-1] - number(attributes, "calc_neutral_pep_mass")
        # Some engines take the isotope error out of massdiff, or turn its sign, so it is only the fallback.
        self._shifts.append(number(attributes, "massdiff") if math.isnan(shift) else shift)
        self._queries.append(len(self._spectra) - 1)
        self._missed.append(integer(attributes, "num_missed_cleavages", -1))
        self._hit_engines.append(self._search[1])
        for name in _HIT_FEATURES:
            if name in attributes:
                self._values.add(self._row, name, attributes[name])
        return self._in_hit

    def _add_protein(self, attributes: Attributes) -> None:
        # MSFragger gives the whole FASTA header.
        if words := attributes.get("protein", "").split(None, 1):
            accession = words[0]
            self._accessions[accession] = None
            if not self._proteins.get(accession):
                description = attributes.get("protein_descr") or "".join(words[1:])
                self._proteins[accession] = {"description": description} if description else {}

    def _add_score(self, attributes: Attributes) -> None:
        name = attributes.get("name", "")
        self._score_names.add(name)
        self._values.add(self._row, name, attributes.get("value", ""))

    def _analysis(self, analysis: str) -> Callable[[Attributes], Scope]:
        def add_parameter(attributes: Attributes) -> None:
            self._values.add(self._row, f"{analysis}_{attributes.get('name', '')}", attributes.get("value", ""))

        scope = {"search_score_summary": into({"parameter": add_parameter})}

        def start(attributes: Attributes) -> Scope:
            self._values.add(self._row, f"{analysis}_probability", attributes.get("probability", "nan"))
            return scope

        return start

    def _start_modifications(self, attributes: Attributes) -> Scope:
        masses: list[Attributes] = []
        substitutions: list[Attributes] = []
        return {
            "mod_aminoacid_mass": masses.append,
            "aminoacid_substitution": substitutions.append,
            "sequence_substitution": lambda _: self._values.add(self._row, _SUBSTITUTION, "sequence"),
            END: lambda: self._set_modifications(attributes, masses, substitutions),
        }

    def _set_modifications(self, info: Attributes, masses: list[Attributes], substitutions: list[Attributes]) -> None:
        totals = [(self._position(entry), number(entry, "mass")) for entry in masses]
        if any(not math.isfinite(total) for _, total in totals):
            raise Malformed(f"a modified residue of {self._sequence[:60]} has no mass")
        ends = (0, number(info, "mod_nterm_mass")), (len(self._sequence) + 1, number(info, "mod_cterm_mass"))
        totals += [(position, total) for position, total in ends if total and math.isfinite(total)]
        found = [
            part for position, total in totals for part in self._search[0].explain(self._sequence, position, total)
        ]
        if not totals and "[" in info.get("modified_peptide", ""):
            found = _parsed(info["modified_peptide"])[1]
        for entry in substitutions:
            # A variant beside the peptide makes the cleavage site, and leaves the peptide's own residues as they were.
            is_inside = integer(entry, "position", 0) not in (0, len(self._sequence) + 1)
            self._values.add(self._row, _SUBSTITUTION, "residue" if is_inside else "flanking")
            if not is_inside:
                continue
            at, original = self._position(entry), required(entry, "orig_aa")[:1] or "X"
            found.append(substitution(original, self._sequence[at - 1], at, None))
            self._sequence = self._sequence[: at - 1] + original + self._sequence[at:]
        # A terminal modification may be given twice: on the terminus, and within its residue's mass.
        self._modifications = list(dict.fromkeys(found)) or self._modifications

    def _position(self, attributes: Attributes) -> int:
        position = integer(attributes, "position", 0)
        if not 1 <= position <= len(self._sequence):
            raise Malformed(f"{self._sequence[:60]} has a modification at {position}, outside its sequence")
        return position

    def _end_hit(self) -> None:
        peptide = self._sequence, in_order(self._modifications)
        origin = tuple(self._accessions), self._hit.get("peptide_prev_aa", ""), self._hit.get("peptide_next_aa", "")
        self._peptides.append(self._shared.setdefault(peptide, peptide))
        self._origins.append(self._shared.setdefault(origin, origin))

    def search(self) -> Search:
        XmlStream(self._path).parse({"msms_pipeline_analysis": into({"msms_run_summary": self._start_run})}, "pepXML")
        hits, values = self._hits(), self._value_table()
        probabilities = [name for name in _PROBABILITIES if name in values]
        declared = [entry for search in self._searches for entry in search.declared]
        return Search(
            path=self._path,
            format="pepXML",
            hits=hits,
            values=values,
            main_score=next(iter(probabilities), None),
            higher_is_better=dict.fromkeys(probabilities, True),
            engine="; ".join(filter(None, self._engines)),
            enzyme=self._enzyme,
            tolerance=from_parameters(self._parameters),
            fixed_modifications=fixed_labels(declared) if declared else None,
            proteins=self._proteins,
            warnings=tuple(self._warnings),
            score_types=score_types(hits, values),
        )

    def _hits(self) -> pd.DataFrame:
        queries, charges, masses = np.asarray(self._queries), np.asarray(self._charges), np.asarray(self._masses)
        mz = masses / np.where(charges, abs(charges), np.nan) + np.sign(charges) * PROTON
        spectra = distinct_spectra(self._runs, one_for_each_scan(self._spectra), mz.tolist(), self._warnings)
        peptides = with_unlisted_fixed(self._peptides, [search.declared for search in self._searches])
        return hit_table(
            run=objects(self._runs)[queries],
            spectrum=objects(spectra)[queries],
            charge=charges[queries],
            mz=mz[queries],
            rt=np.asarray(self._times)[queries],
            mass_shift=np.asarray(self._shifts),
            missed=np.asarray(self._missed),
            **object_columns(peptides, "peptide", "modifications"),
            **object_columns(self._origins, "proteins", "before", "after"),
        )

    def _value_table(self) -> pd.DataFrame:
        """A score that several engines call by one name, as "expect", is not one score: each gets its own column."""
        columns = self._values.columns(len(self._queries), self._warnings)
        engines, names = np.asarray(self._hit_engines), list(self._engines)
        for name in [name for name in columns if name in self._score_names and len(names) > 1]:
            column = columns[name]
            users = np.unique(engines[pd.notna(column)])
            if len(users) > 1:
                absent: Any = None if column.dtype == object else np.nan
                columns |= {f"{names[user]}:{name}": np.where(engines == user, column, absent) for user in users}
                del columns[name]
        return value_table(columns, len(self._queries))


def _spectrum_id(attributes: Attributes) -> str:
    """The id of a query's scan, without the charge."""
    if native := attributes.get("spectrumNativeID") or attributes.get("native_id"):
        return native
    if (scan := attributes.get("start_scan", "").strip().lstrip("0")).isdigit():
        return f"scan={scan}"
    return without_charge(attributes.get("spectrum", ""))


def _parsed(text: str) -> tuple[str, list[Modification]]:
    try:
        sequence, modifications, _, _ = parse_peptide(text)
    except InputCorrupt as error:
        raise Malformed(str(error)) from None
    return sequence, list(modifications)
