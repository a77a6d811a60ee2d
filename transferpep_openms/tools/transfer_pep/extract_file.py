"""Extracts as a Parquet file, so that the fit of a large study need not read its searches."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Origin
from ...pipeline.runs import Winners
from ...psms.membership import Membership
from ...psms.scores import Score
from . import stored
from .extract import Extract
from .lookalikes.clues import Clues
from .settings import Settings

FORMAT_VERSION = 2
_KEY = b"transferpep_extract"
# Each column's field of `Winners`.
_FIELDS = {
    "run": "runs",
    "spectrum_hash": "spectra",
    "scan_hash": "scans",
    "peptide_hash": "peptides",
    "sequence_hash": "sequences",
    "score": "scores",
    "label": "label",
    "has_lost": "has_lost",
    "mz": "mz",
    "rt": "rt",
    "charge": "charges",
}


class Stored(NamedTuple):
    extracts: list[Extract]
    grouping: Grouping
    decoy_string: str | None
    lookalikes: str | None  # None in version 1, which holds no sequences
    database: str | None  # its fingerprint


def is_extract(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as stream:
        if stream.read(4) != b"PAR1":
            return False
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            return _KEY in (pq.read_schema(stream).metadata or {})
        except (pa.ArrowException, OSError, ValueError):
            return False  # the table reader says what is wrong with it


def write(extracts: Sequence[Extract], settings: Settings, path: Path) -> None:
    """One row group for each input. What is not a column stands in the file's metadata."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    content = {
        **stored.grouping_as_json(settings.grouping),
        "decoy_string": settings.reading.decoy_string,
        "lookalikes": settings.lookalikes,
        "database": settings.fingerprint,
        "inputs": [_described(each) for each in extracts],
    }
    metadata = {_KEY: stored.seal("extract", FORMAT_VERSION, content)}
    schema = pa.table(_columns(extracts[0], settings), metadata=metadata).schema
    options = {"compression": "zstd", "write_page_checksum": True}
    with path.open("wb") as stream, pq.ParquetWriter(stream, schema, **options) as writer:
        for each in extracts:
            writer.write_table(pa.table(_columns(each, settings), schema=schema), row_group_size=len(each.rows) or 1)


def read(path: str) -> Stored:
    import pyarrow.parquet as pq

    with stored.checked("extract", path), open(path, "rb") as stream:
        file = pq.ParquetFile(stream, page_checksum_verification=True)
        document = stored.unseal("extract", FORMAT_VERSION, file.schema_arrow.metadata[_KEY], path)
        extracts = []
        for index, described in enumerate(document["inputs"]):
            table = file.read_row_group(index, use_threads=False)
            extracts.append(_extract(described, table))
        grouping, decoy_string = stored.grouping_from_json(document), document["decoy_string"]
        return Stored(extracts, grouping, decoy_string, document.get("lookalikes"), document.get("database"))


def _described(each: Extract) -> dict[str, Any]:
    origin = each.origin
    return {
        "file": origin.path,
        "engine": origin.engine,
        "score": stored.score_as_json(origin.score),
        "decoys_by": origin.decoy_source,
        "hits": origin.hits,
        "runs": each.winners.run_names,
        "chimeric": each.winners.is_chimeric,
        "patterns": each.membership.patterns,
        "selectors": each.sources,
        "holdings": each.holdings,
        "warnings": stored.notices_as_json(each.notices),
        "clues": each.clues and each.clues.as_json(),
    }


def _columns(each: Extract, settings: Settings) -> dict[str, Any]:
    columns = {name: getattr(each.winners, field) for name, field in _FIELDS.items()}
    shifts = {"mass_shift": each.mass_shifts} if settings.grouping.uses_shifts else {}
    clues = {name: each.clues.table[name] for name in each.clues.table.column_names} if each.clues else {}
    return {"hit": each.rows, **columns, "pattern": each.membership.codes, **shifts, **clues}


def _extract(described: dict[str, Any], table: Any) -> Extract:
    clues = Clues.from_json(described["clues"], table) if described.get("clues") else None
    own = table.drop_columns(clues.table.column_names) if clues else table
    columns = {name: np.array(own[name]) for name in own.column_names}
    path, size = described["file"], len(columns["hit"])
    # Version 1 knows neither sequences nor precursors, and settled ties by the hash of the whole spectrum id.
    lacking = {
        "scan_hash": columns["spectrum_hash"],
        "sequence_hash": np.zeros(size, np.uint64),
        "has_lost": np.zeros(size, bool),
        "mz": np.zeros(size, np.float32),
        "rt": np.zeros(size, np.float32),
        "charge": np.zeros(size, np.int8),
    }
    fields = {field: (lacking | columns)[name] for name, field in _FIELDS.items()}
    return Extract(
        origin=Origin(
            path, described["engine"], Score(**described["score"]), described["decoys_by"], described["hits"]
        ),
        rows=columns["hit"],
        winners=Winners(path, tuple(described["runs"]), **fields, is_chimeric=described.get("chimeric", False)),
        membership=Membership(columns["pattern"], tuple(map(tuple, described["patterns"]))),
        mass_shifts=columns.get("mass_shift", np.empty(0, np.float32)),
        sources=described["selectors"],
        holdings=described["holdings"],
        notices=stored.notices_from_json(described),
        clues=clues,
    )
