"""Writing tables as TSV, CSV or Parquet, a piece at a time."""

import gzip
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...outputs import writing
from .cells import arrow_column, escape_formulas

_ROWS_AT_ONCE = 100_000


class TableWriter:
    """Writes frames with the same columns to one file, in the format that `final_name` ends in (TSV by default).

    Lists are joined with ";". In TSV and CSV, a missing value is an empty cell, numbers keep every digit, and text
    that a spreadsheet would run as a formula gets a leading apostrophe.
    """

    def __init__(self, partial_path: str | Path, final_name: str | Path) -> None:
        self._path, self._name = partial_path, final_name
        name = str(final_name).lower()
        self._is_parquet = name.endswith(".parquet")
        self._is_gzip = name.endswith(".gz")
        self._delimiter = "," if name.removesuffix(".gz").endswith(".csv") else "\t"
        self._open = ExitStack()
        self._columns: list[str] | None = None
        self._stream: Any = None
        self._parquet: Any = None

    def __enter__(self) -> Self:
        with writing(self._name):
            self._stream = self._open.enter_context(open(self._path, "wb"))
            if self._is_gzip:
                self._stream = self._open.enter_context(gzip.GzipFile("", "wb", 6, self._stream, mtime=0))
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        with writing(self._name), self._open:
            if kind is None and self._is_parquet and self._parquet is None:
                self._write_parquet(pa.table({name: pa.array([], pa.string()) for name in self._columns or ()}))

    def write(self, frame: pd.DataFrame) -> None:
        columns = [str(name) for name in frame.columns]
        if self._columns not in (None, columns):
            raise ValueError(f"the columns changed from {self._columns} to {columns}")
        with writing(self._name):
            if self._columns is None and not self._is_parquet:
                self._write_text([pa.array([name]) for name in columns])
            self._columns = columns
            # An empty frame says nothing reliable of its columns' types, so it does not fix the Parquet schema.
            for start in range(0, len(frame), _ROWS_AT_ONCE):
                arrays = [arrow_column(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
                if self._is_parquet:
                    self._write_parquet(pa.table(arrays, names=columns))
                else:
                    self._write_text(arrays)

    def _write_parquet(self, table: pa.Table) -> None:
        import pyarrow.parquet as pq

        if self._parquet is None:
            self._parquet = self._open.enter_context(pq.ParquetWriter(self._stream, table.schema))
        self._parquet.write_table(table.cast(self._parquet.schema))

    def _write_text(self, arrays: list[pa.Array]) -> None:
        lines = pc.binary_join_element_wise(*map(self._cells, arrays), self._delimiter)
        self._stream.write(("\n".join(lines.to_pylist()) + "\n").encode())

    def _cells(self, array: pa.Array) -> pa.Array:
        if pa.types.is_boolean(array.type):
            array = pc.if_else(array, "True", "False")
        elif pa.types.is_string(array.type):
            array = escape_formulas(array)
            needs_quotes = pc.match_substring_regex(array, f'["\r\n{self._delimiter}]')
            if pc.any(needs_quotes).as_py():
                quoted = pc.binary_join_element_wise('"', pc.replace_substring(array, '"', '""'), '"', "")
                array = pc.if_else(needs_quotes, quoted, array)
        return array.cast(pa.string()).fill_null("")
