"""Between pandas and the Arrow tables of KNIME, whose first column holds the row IDs. Needs none of KNIME's code.

KNIME's own `Table.from_pandas` fails with pandas 3, whose texts become an Arrow type that KNIME lacks.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa

from ...formats.tables.cells import arrow_column

ROW_ID = "<RowID>"
# An Arrow array of KNIME's texts holds at most 2 GB.
_BATCH_ROWS = 50_000


def to_knime(frame: pd.DataFrame) -> pa.Table:
    """The frame in KNIME's types and in one piece, as `Table.from_pyarrow` needs it. NaN becomes a missing value."""
    is_numbered = pd.api.types.is_integer_dtype(frame.index)
    ids = pa.array([f"Row{each}" if is_numbered else str(each) for each in frame.index], pa.string())
    return pa.table([ids, *(_array(column) for _, column in frame.items())], [ROW_ID, *map(str, frame.columns)])


def batches(frame: pd.DataFrame) -> Iterator[pa.Table]:
    """A new table in pieces of one size. A table without rows has one piece, which gives its columns."""
    frame = frame.reset_index(drop=True)
    for start in range(0, len(frame) or 1, _BATCH_ROWS):
        yield to_knime(frame.iloc[start : start + _BATCH_ROWS])


def from_knime(table: pa.Table, is_read: Callable[[str], bool]) -> pd.DataFrame:
    """A column of one of KNIME's own types, such as a path or an image, stays empty unless it `is_read`."""
    columns = {}
    for name, column in zip(table.column_names[1:], table.columns[1:], strict=True):
        if pa.types.is_primitive(column.type) or pa.types.is_string(column.type):
            columns[name] = column.to_pandas()
        else:
            # Chunk by chunk, since KNIME 5.4's arrays refuse the keywords that a whole column would pass them.
            pieces = (each.to_pylist() if is_read(name) else [None] * len(each) for each in column.chunks)
            cells = chain.from_iterable(pieces)
            columns[name] = pd.Series([getattr(cell, "path", cell) for cell in cells], dtype=object)
    return pd.DataFrame(columns, pd.RangeIndex(len(table)))


def updated(table: pa.Table, before: pd.DataFrame, after: pd.DataFrame, former: str) -> Iterator[pa.Table]:
    """`after` as a KNIME table, where `before` came from `table` and a column may have got the prefix `former`.

    Each column that has not changed is passed on untouched. The batches stay, since KNIME encodes some types by batch.
    """

    def source(name: str) -> str | None:
        while name not in before and name.startswith(former):
            name = name.removeprefix(former)
        return name

    kept = {name: old for name in after if (old := source(name)) in before and after[name].equals(before[old])}
    start = 0
    for batch in table.to_batches():
        rows = after.iloc[start : (start := start + len(batch))]
        columns = [batch.column(kept[name]) if name in kept else _array(rows[name]) for name in after]
        yield pa.table([batch.column(0), *columns], [ROW_ID, *after.columns])


def _array(column: pd.Series) -> pa.Array:
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # cells of several types become text
        array = arrow_column(column)
    if isinstance(array.type, pa.ExtensionType):  # one of KNIME's own, which may be encoded by batch
        return array
    if isinstance(array, pa.ChunkedArray):
        array = array.combine_chunks()
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    return array.cast(_knime_type(array.type))


def _knime_type(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_large_string(kind) or pa.types.is_null(kind):
        return pa.string()
    if pa.types.is_floating(kind):
        return pa.float64()
    if pa.types.is_integer(kind):
        return pa.int32() if np.can_cast(kind.to_pandas_dtype(), np.int32) else pa.int64()
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pa.list_(_knime_type(kind.value_type))
    return kind
