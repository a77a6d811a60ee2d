"""PSM tables in TSV, CSV and Parquet, and pandas frames."""

import pandas as pd
import pyarrow as pa

from ...errors import InputCorrupt, NoPsms, ToolError
from ...psms.search import ReadOptions, Search
from ..source import open_binary
from .cells import Cells, arrow_column
from .hits import to_search
from .layouts import Layout, layout_of, unique_names
from .text import read_cells

# Parquet can pack a repeated value into next to nothing, so its size on disk bounds nothing.
MAX_PARQUET_ROWS_PER_BYTE = 10


def read(path: str, options: ReadOptions) -> Search:
    with open_binary(path) as stream:
        is_parquet = stream.peek(4).startswith(b"PAR1")
    if not is_parquet:
        return _read_text(path, options, "table")
    return to_search(*_read_parquet(path, options), "table")


def read_pin(path: str, options: ReadOptions) -> Search:
    """Percolator's input: a table whose rows end in any number of proteins."""
    return _read_text(path, options, "pin")


def _read_text(path: str, options: ReadOptions, file_format: str) -> Search:
    cells, layout = read_cells(path, lambda names: layout_of(path, names, options), list(options.columns.values()))
    return to_search(cells, layout, file_format)


def from_frame(frame: pd.DataFrame, options: ReadOptions) -> Search:
    """Read a frame as if it were a file. The hits keep the order of its rows."""
    source = "DataFrame"
    names = unique_names([str(name) for name in frame.columns])
    layout = layout_of(source, names, options)
    if frame.empty:
        raise NoPsms("The DataFrame has no rows.")
    columns = {name: pa.chunked_array([arrow_column(frame.iloc[:, names.index(name)])]) for name in layout.kept}
    return to_search(Cells(source, columns, len(frame)), layout, "table")


def _read_parquet(path: str, options: ReadOptions) -> tuple[Cells, Layout]:
    import pyarrow.parquet as pq

    with open_binary(path) as stream:
        try:
            # Parquet is read from its end, which a gzip stream reaches only by reading through.
            size = sum(map(len, iter(lambda: stream.read(1 << 24), b"")))
            stream.seek(0)
            file = pq.ParquetFile(stream)
            rows, stored = file.metadata.num_rows, file.schema_arrow.names
            if rows > max(10**6, MAX_PARQUET_ROWS_PER_BYTE * size):
                raise InputCorrupt(
                    f"'{path}' claims {rows:,} rows, over the limit of {MAX_PARQUET_ROWS_PER_BYTE} for each of its "
                    "bytes. If it really is a table of PSMs, save it as TSV."
                )
            names = dict(zip(unique_names(stored), stored, strict=True))
            layout = layout_of(path, list(names), options)
            table = file.read([names[name] for name in layout.kept], use_threads=False)
            table.validate(full=True)
            columns = {name: pa.chunked_array([arrow_column(table[names[name]])]) for name in layout.kept}
        except ToolError:
            raise
        except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError) as error:
            reason = " ".join(str(error).split())[:150]
            raise InputCorrupt(
                f"'{path}' is a truncated or damaged Parquet file ({reason}). Write it again."
            ) from error
    if not table.num_rows:
        raise NoPsms(f"'{path}' has columns but no rows. Check that the step that wrote it finished.")
    return Cells(path, columns, table.num_rows), layout
