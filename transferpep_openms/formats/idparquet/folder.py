"""Reading and writing the folder's files, with their version and the types of their columns checked."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import IncompatibleInput, InputCorrupt, InputUnreadable, ToolError
from ...outputs import FOLDER_FILES
from .schema import VERSION, VERSION_KEY, Member

ROWS_AT_ONCE = 65_536
_STORAGE = {"compression": "zstd", "use_dictionary": False, "write_statistics": False}  # the quickest, and small
# These repeat a few texts millions of times, so they are read as codes.
_CODED = re.compile(r"(psm_metavalues|additional_scores)\..*\.(name|value_type|score_name)")


class Folder:
    def __init__(self, path: str) -> None:
        # One of its files stands for the folder, since none can be understood alone.
        self._path = Path(path) if Path(path).is_dir() else Path(path).parent
        self.metadata: dict[str, dict[bytes, bytes]] = {}  # of each file that has been read
        missing = [name for name in FOLDER_FILES if not (self._path / name).is_file()]
        if missing or not (Path(path).is_dir() or Path(path).name in FOLDER_FILES):
            lack = f" ({', '.join(missing)} not found)" if missing else ""
            raise InputCorrupt(f"'{path}' is only a part of an idparquet folder{lack}. Give the whole folder.")

    def batches(self, member: Member) -> Iterator[Any]:
        """The file as one or more tables. Each has all of OpenMS's columns, in its types, and then any others."""
        path = self._path / member.file
        with _reading(path), path.open("rb") as stream:
            footer = pq.read_metadata(stream)
            leaves = (footer.schema.column(number).path for number in range(footer.num_columns))
            file = pq.ParquetFile(stream, metadata=footer, read_dictionary=list(filter(_CODED.fullmatch, leaves)))
            self.metadata[member.file] = _checked(footer.metadata or {}, path)
            names = file.schema_arrow.names
            if not footer.num_rows:
                yield _conformed(file.schema_arrow.empty_table(), member, path)
            elif missing := [name for name in member.needed if name not in names]:
                raise IncompatibleInput(f"'{path}' has no column '{missing[0]}'. Write it again with OpenMS 3.6.")
            for group in range(footer.num_row_groups):
                for batch in file.iter_batches(ROWS_AT_ONCE, [group], use_threads=False):
                    yield _conformed(pa.table(batch), member, path)

    def table(self, member: Member) -> Any:
        return pa.concat_tables(self.batches(member))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (ToolError, MemoryError):
        raise
    except PermissionError as error:
        raise InputUnreadable(f"Cannot read '{path}'. Check its permissions.") from error
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputCorrupt(f"'{path}' is truncated or damaged ({str(error)[:120]}). Copy it again.") from error


def _checked(metadata: Mapping[bytes, bytes], path: Path) -> dict[bytes, bytes]:
    """The metadata that still hold for a changed table. OpenMS 3.6.0 states no version, and its forerunners 1.0."""
    version = metadata.get(VERSION_KEY, VERSION)
    if version.partition(b".")[0] != VERSION.partition(b".")[0]:
        raise IncompatibleInput(
            f"'{path}' is of idparquet version {version.decode(errors='replace')[:20]}, and only version 1 is read. "
            "Update transferpep-openms, or convert the folder to idXML with OpenMS's IDFileConverter."
        )
    return {key: value for key, value in metadata.items() if key not in (b"ARROW:schema", b"pandas")}


def _conformed(table: Any, member: Member, path: Path) -> Any:
    """pandas and Polars rewrite a table with wider types, which are narrowed again."""
    columns = {}
    for field in member.schema:
        column = table[field.name] if field.name in table.column_names else pa.nulls(len(table))
        if column.null_count == len(column):
            column = pa.nulls(len(table), field.type)
        try:
            if _outline(column.type) != _outline(field.type):
                raise ValueError
            is_coded = _decoded(column.type) == field.type
            columns[field.name] = column if is_coded else column.cast(field.type, safe=field.name != "date")
        except (ValueError, pa.ArrowException):
            raise IncompatibleInput(
                f"In '{path}', the column '{field.name}' is not of the type that OpenMS 3.6 writes. "
                "Write the folder again with that version, or convert it to idXML with the program that made it."
            ) from None
    return pa.table(columns | {name: table[name] for name in table.column_names if name not in columns})


def _outline(kind: Any) -> Any:
    """The nesting of a type and the names in it. A cast would silently drop a field that is not asked for."""
    if pa.types.is_struct(kind):
        return {field.name: _outline(field.type) for field in kind}
    return [_outline(kind.value_type)] if pa.types.is_list(kind) or pa.types.is_large_list(kind) else None


def _decoded(kind: Any) -> Any:
    """The type of a list of records, if its codes were text."""
    if not (pa.types.is_list(kind) and pa.types.is_struct(kind.value_type)):
        return kind
    fields = (
        each.with_type(getattr(each.type, "value_type", each.type)) if pa.types.is_dictionary(each.type) else each
        for each in kind.value_type
    )
    return pa.list_(pa.struct(fields))


def write_member(
    folder: Path, member: Member, batches: Iterable[Mapping[str, Any]], metadata: Mapping[bytes, bytes]
) -> None:
    """Write one or more batches of columns. A column of OpenMS's that is not given is null."""
    defaults = {VERSION_KEY: VERSION, b"file_type": member.file.partition(".")[0].encode()}
    writer = None
    with (folder / member.file).open("wb") as stream:
        try:
            for columns in batches:
                others = [
                    pa.field(name, each.type) for name, each in columns.items() if name not in member.schema.names
                ]
                schema = pa.schema([*member.schema, *others], {**defaults, **metadata})
                size = len(next(iter(columns.values())))
                arrays = [columns[each.name] if each.name in columns else pa.nulls(size, each.type) for each in schema]
                writer = writer or pq.ParquetWriter(stream, schema, **_STORAGE)
                writer.write_table(pa.Table.from_arrays(arrays, schema=schema))
        finally:
            if writer:
                writer.close()
