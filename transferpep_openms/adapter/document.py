"""OpenMS's identifications, whole: what idXML, idparquet and pyOpenMS's objects all hold.

A reader makes a `Document`, and a writer stores one. Neither knows a rule about results. Fields beyond those named
here are carried along untouched. A field marked (n) holds numbers or their text, and one marked (?) may be null or
absent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..notices import Notice
from .items import TEXT, Items, MetaValue, Rows

TARGET_DECOY = "target_decoy"
DESCRIPTION = "Description"
SPECTRA_DATA = "spectra_data"
# Meta-values of a run, which say what its main score was before these tools replaced it.
FORMER_SCORE = "transferpep:former_score"
FORMER_DIRECTION = "transferpep:former_score_direction"
# A meta-value of the search settings: the fixed modifications that cannot be declared, since OpenMS lacks their names.
OTHER_FIXED = "transferpep:other_fixed_modifications"


class ProteinGroup(NamedTuple):
    accessions: tuple[str, ...]
    score: float


@dataclass(frozen=True)
class SearchSettings:
    # Spelled as the attributes of idXML's SearchParameters: db, enzyme, mass_type, peak_mass_tolerance and so on.
    attributes: Mapping[str, str] = field(default_factory=dict)
    fixed: Sequence[str] = ()
    variable: Sequence[str] = ()
    meta: Mapping[str, MetaValue] = field(default_factory=dict)


def _no_proteins() -> Items:
    return Items.of(accession=pa.array([], TEXT), score=pa.array([], pa.float64()))


@dataclass(frozen=True, eq=False)
class Run:
    """One search, or one inference of proteins."""

    engine: str = "unknown"
    engine_version: str = ""
    date: str = "1970-01-01T00:00:00"
    settings: SearchSettings = field(default_factory=SearchSettings)
    meta: Mapping[str, MetaValue] = field(default_factory=dict)
    # Fields: accession, score (n), coverage (n?), sequence (?). The description and the label are meta-values.
    proteins: Items = field(default_factory=_no_proteins)
    score_type: str = ""  # of the proteins, as are the next two
    higher_is_better: bool = True
    threshold: float = 0.0
    indistinguishable: Sequence[ProteinGroup] = ()
    related: Sequence[ProteinGroup] = ()  # OpenMS's "protein groups"
    extra: Mapping[str, Any] = field(default_factory=dict)  # what only one format holds, such as an identifier

    def text(self, name: str) -> str | None:
        """A meta-value."""
        return self.meta[name].text if name in self.meta else None

    def with_values(self, values: Mapping[str, Any]) -> "Run":
        return replace(self, meta={**self.meta, **{name: MetaValue.of(value) for name, value in values.items()}})

    @property
    def files(self) -> list[str]:
        return self.meta[SPECTRA_DATA].items if SPECTRA_DATA in self.meta else []


def run_date(number: int) -> str:
    """idXML demands a date, and older OpenMS tells runs apart by it. The clock would make each output differ."""
    return (datetime(1970, 1, 1) + timedelta(seconds=number)).isoformat()


@dataclass(frozen=True, eq=False)
class Document:
    runs: Sequence[Run]
    # One for each PeptideIdentification. Fields: run (its place in `runs`; -1 for none, in pyOpenMS's objects only),
    # count (of its hits, maybe 0), score_type, higher_is_better, threshold (n?), mz (n?), rt (n?), reference (?).
    spectra: Items
    # Spectrum after spectrum. Fields: score (n), sequence (in OpenMS's notation), charge, and lists of text with an
    # entry for each place in a protein: proteins (accessions), before (?), after (?), start (?), end (?).
    hits: Items
    order: Rows | None = None  # in which the hits are to be stored, where it differs; each stays in its spectrum
    extra: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()  # of its reader

    @property
    def offsets(self) -> NDArray[np.intp]:
        """Each spectrum's first hit, and last the number of hits."""
        return np.append(0, np.cumsum(self.spectra.array("count")))

    def of_hits(self, values: NDArray[Any]) -> NDArray[Any]:
        """The spectra's values, repeated for each of their hits."""
        return np.repeat(values, self.spectra.array("count"))

    def take(self, spectra: Rows) -> "Document":
        """With these spectra alone, in that order, and with their hits as they are to be stored."""
        counts = self.spectra.array("count")[spectra]
        rows = np.arange(counts.sum()) + np.repeat(self.offsets[spectra] - np.cumsum(counts) + counts, counts)
        hits = self.hits.take(rows if self.order is None else self.order[rows])
        return replace(self, spectra=self.spectra.take(spectra), hits=hits, order=None)


def merge(documents: Sequence[Document]) -> Document:
    """One document, in which each one's runs stay runs of their own."""
    if len(documents) == 1:
        return documents[0]
    runs: list[Run] = []
    spectra, orders, start = [], [], 0
    for each in documents:
        spectra.append(each.spectra.with_fields(run=each.spectra.array("run") + len(runs)))
        orders.append(start + (np.arange(len(each.hits)) if each.order is None else each.order))
        runs += each.runs
        start += len(each.hits)
    return Document(
        runs, Items.joined(spectra), Items.joined([each.hits for each in documents]), np.concatenate(orders)
    )
