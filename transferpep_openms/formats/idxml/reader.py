"""idXML as a `Document`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...adapter.describe import describe
from ...adapter.document import Document, ProteinGroup, Run, SearchSettings
from ...adapter.items import TEXT, Items, MetaValue, as_numbers, as_objects, whole
from ...errors import InputCorrupt
from ...notices import Notice
from ...psms.search import ReadOptions, Search
from ..xml.stream import Malformed, XmlStream
from .elements import read_elements
from .schema import ATTRIBUTES, EVIDENCE, GROUP_NAMES, OWNER, PLACE

_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


def read(path: str, options: ReadOptions) -> Search:
    return describe(load(path), options, path)


def load(path: str) -> Document:
    try:
        return _IdXmlReader(path).document()
    except Malformed as error:
        cause = str(error)
    # A parser is slower, but it knows the line at which XML is broken or passes a limit.
    XmlStream(path).parse({"IdXML": lambda _: None}, "idXML")
    raise InputCorrupt(f"'{path}' is damaged idXML: {cause}. Mend it, or write it again.")


class _IdXmlReader:
    def __init__(self, path: str) -> None:
        self._columns, self._params, self._ignored = read_elements(path)

    def _places(self, element: str) -> NDArray[np.int64]:
        return np.asarray(self._columns[element][PLACE])

    def _owners(self, element: str) -> NDArray[np.int32]:
        return np.asarray(self._columns[element][OWNER])

    def _rows(self, element: str) -> list[dict[str, Any]]:
        return list(pa.table(self._columns[element]).select(ATTRIBUTES[element]).to_pylist())

    def _column(self, element: str, name: str, required: bool = False) -> Any:
        column = whole(self._columns[element].pop(name))
        if required and column.null_count:
            raise Malformed(f"<{element}> number {pc.index(column.is_null(), True).as_py() + 1} has no {name}")
        return column

    def _number(self, element: str, name: str, absent: str | None = None) -> Any:
        """The text of a number, checked."""
        column = self._column(element, name)
        column = pc.if_else(pc.equal(column, ""), pa.scalar(None, TEXT), column)
        try:
            as_numbers(column)
        except ValueError as error:
            raise Malformed(f"the {name} of a <{element}> is no number ({str(error)[-60:]})") from None
        return column.fill_null(absent) if absent else column

    def _directions(self, element: str) -> NDArray[np.bool_]:
        encoded = pc.dictionary_encode(self._column(element, "higher_score_better", required=True))
        found = [_BOOLEANS.get(text.strip().lower()) for text in encoded.dictionary.to_pylist()]
        if None in found:
            raise Malformed(f"the higher_score_better of a <{element}> is neither true nor false")
        return np.array(found, bool)[encoded.indices.to_numpy()]

    def document(self) -> Document:
        ids, accessions = (self._column("ProteinHit", name, required=True) for name in ("id", "accession"))
        proteins = Items.of(
            self._params.columns("ProteinHit"),
            accession=accessions,
            score=self._number("ProteinHit", "score", "NaN"),
            coverage=self._number("ProteinHit", "coverage"),
            sequence=self._column("ProteinHit", "sequence"),
        )
        runs, run_places = self._runs(proteins, ids)
        element = "PeptideIdentification"
        places = self._places(element)
        spectra = Items.of(
            self._params.columns(element),
            run=np.searchsorted(run_places, places) - 1,
            count=np.bincount(self._owners("PeptideHit"), minlength=len(places)),
            score_type=self._column(element, "score_type", required=True),
            higher_is_better=self._directions(element),
            threshold=self._number(element, "significance_threshold"),
            mz=self._number(element, "MZ"),
            rt=self._number(element, "RT"),
            reference=self._column(element, "spectrum_reference"),
        )
        hits = self._hits(ids, accessions)
        cause = (
            "The file holds content that is no part of idXML, and is neither read nor written: "
            f"{', '.join(self._ignored[:5])[:300]}."
        )
        warnings = (Notice("input", cause, "If you need it, store it as a UserParam."),) if self._ignored else ()
        return Document(runs, spectra, hits, extra={"id": self._column("IdXML", "id")[0].as_py()}, warnings=warnings)

    def _hits(self, ids: Any, accessions: Any) -> Items:
        lists = {field: _words(self._column("PeptideHit", name)) for field, name in EVIDENCE.items()}
        references = lists["proteins"]
        named = accessions.take(self._resolve(references, ids))
        lists["proteins"] = pa.ListArray.from_arrays(references.offsets, named)
        charges = as_numbers(self._number("PeptideHit", "charge", "0"))
        if not (np.abs(charges) < 2**31).all() or (charges % 1).any():
            raise Malformed("the charge of a <PeptideHit> is no whole number")
        return Items.of(
            self._params.columns("PeptideHit"),
            score=self._number("PeptideHit", "score", "NaN"),
            sequence=self._column("PeptideHit", "sequence", required=True),
            charge=charges.astype(np.int64),
            **lists,
        )

    def _resolve(self, references: Any, ids: Any) -> NDArray[np.intp]:
        """The protein that each reference means. Where an id is repeated, that is the last one before it."""
        encoded, words = pc.dictionary_encode(ids), references.flatten()
        wanted = pc.index_in(words, encoded.dictionary).fill_null(-1).to_numpy().astype(np.int64)
        size = 1 << 36  # more than a file can have elements
        keys = encoded.indices.to_numpy().astype(np.int64) * size + self._places("ProteinHit")
        order = np.argsort(keys)
        places = self._places("PeptideHit")[pc.list_parent_indices(references).to_numpy()]
        found = np.searchsorted(keys[order], wanted * size + places) - 1
        if (is_wrong := np.append(keys[order] // size, -2)[found] != wanted).any():
            raise Malformed(f"a <PeptideHit> refers to the unknown protein {words[is_wrong.argmax()].as_py()[:60]!r}")
        return order[found]

    def _settings(self) -> dict[str | None, SearchSettings]:
        rows = self._rows("SearchParameters")
        meta = [self._params.values("SearchParameters", row) for row in range(len(rows))]
        declared: dict[str, list[list[str]]] = {}
        for element in ("FixedModification", "VariableModification"):
            declared[element] = [[] for _ in meta]
            names = self._column(element, "name", required=True).to_pylist()
            for row, name in zip(self._owners(element).tolist(), names, strict=True):
                declared[element][row].append(name)
        return {
            row.pop("id"): SearchSettings({name: text for name, text in row.items() if text is not None}, *rest)
            for row, *rest in zip(rows, *declared.values(), meta, strict=True)
        }

    def _runs(self, proteins: Items, ids: Any) -> tuple[list[Run], list[int]]:
        """A run for each ProteinIdentification, or IdentificationRun without one; and where each starts in the file."""
        settings, element = self._settings(), "ProteinIdentification"
        searches = []
        for given in self._rows("IdentificationRun"):
            if (reference := given["search_parameters_ref"]) not in settings:
                raise Malformed(
                    f"an <IdentificationRun> refers to the unknown search parameters {str(reference)[:60]!r}"
                )
            engine, version = given["search_engine"] or "", given["search_engine_version"] or ""
            searches.append(Run(engine, version, given["date"] or Run.date, settings[reference]))

        starts = self._places("IdentificationRun").tolist()
        runs = dict(zip(starts, searches, strict=True))
        bounds = np.searchsorted(self._owners("ProteinHit"), np.arange(len(self._places(element)) + 1)).tolist()
        score_types, directions = as_objects(self._column(element, "score_type"), ""), self._directions(element)
        thresholds = as_numbers(self._number(element, "significance_threshold", "0"))
        accessions: dict[str, str] = {}
        for row, (place, owner) in enumerate(zip(self._places(element), self._owners(element), strict=True)):
            own, values = proteins.slice(*bounds[row : row + 2]), self._params.values(element, row)
            accessions.update(
                zip(ids[bounds[row] : bounds[row + 1]].to_pylist(), own["accession"].to_pylist(), strict=True)
            )
            groups = {field: _pop_groups(values, name, accessions) for field, name in GROUP_NAMES.items()}
            is_first = runs[starts[owner]] is searches[owner]  # of its IdentificationRun, whose place it then takes
            runs[starts[owner] if is_first else int(place)] = replace(
                searches[owner],
                meta=values,
                proteins=own,
                score_type=score_types[row],
                higher_is_better=bool(directions[row]),
                threshold=float(thresholds[row]),
                indistinguishable=groups["indistinguishable"],
                related=groups["related"],
            )
        return [runs[place] for place in sorted(runs)], sorted(runs)


def _words(column: Any) -> Any:
    trimmed = pc.ascii_trim_whitespace(column)
    return pc.ascii_split_whitespace(pc.if_else(pc.equal(trimmed, ""), pa.scalar(None, TEXT), trimmed))


def _pop_groups(meta: dict[str, MetaValue], name: str, accessions: Mapping[str, str]) -> list[ProteinGroup]:
    """OpenMS stores the groups as meta-values that are numbered from 0, each with a score and the members' ids."""
    groups: list[ProteinGroup] = []
    while value := meta.pop(f"{name}_{len(groups)}", None):
        score, *members = re.split(r"\s*,\s*", value.text.strip())
        try:
            groups.append(ProteinGroup(tuple(accessions[member] for member in members if member), float(score)))
        except (KeyError, ValueError):
            raise Malformed(f"the UserParam {name}_{len(groups)} is not a score and the ids of proteins") from None
    return groups
