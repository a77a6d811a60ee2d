"""Delimited text to columns: finds the header and the delimiter, and reads the rows a block at a time."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import NamedTuple, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...errors import InputCorrupt, NoPsms
from ..source import open_text
from .cells import Cells
from .layouts import Layout, recognised, unique_names

MAX_LINE = 16_000_000  # characters
MAX_COLUMNS = 10_000
MAX_TITLE_LINES = 200

_BLOCK = 4_000_000  # characters
_DELIMITERS = "\t,;|"
# Percolator's optional row of starting weights, and comments.
_NO_DATA = r'"?(?i:DefaultDirection)|# '
_OFTEN_EMPTY = {"proteins", "more_proteins", "descriptions"}


class _Shape(NamedTuple):
    path: str
    delimiter: str
    names: list[str]
    fewest: int  # the cells that a row must have; spreadsheets drop empty ones from its end
    last_is_list: bool  # further cells continue the last column, as Percolator's proteins do


def read_cells(path: str, layout_of: Callable[[list[str]], Layout], named: list[str]) -> tuple[Cells, Layout]:
    """Read the columns that the file's layout keeps. `named` are headers that the user gave."""
    with open_text(path) as stream:
        header, delimiter, title = _find_header(path, stream, named)
        names = unique_names(header[: max(at for at, name in enumerate(header, 1) if name.strip())])
        layout = layout_of(names)
        # Cells under an empty header are more proteins only in Percolator's files, which a spreadsheet has padded.
        may_spill = len(names) == len(header) or "id" in layout.roles
        last_is_list = may_spill and names[-1] in layout.roles.get("proteins", ())
        cells = read_rows(path, blocks(path, stream), names, delimiter, len(title) + 1, layout, last_is_list)
    cells.title = "".join(title)
    return cells, layout


def read_rows(
    path: str,
    text: Iterable[str],
    names: list[str],
    delimiter: str,
    line: int,
    layout: Layout,
    last_is_list: bool = False,
) -> Cells:
    """The rows in the blocks of `text`, which follows the header in line number `line`."""
    needed = {name for role, found in layout.roles.items() if role not in _OFTEN_EMPTY for name in found}
    fewest = max((at + 1 for at, name in enumerate(names) if name in needed or name in layout.scores[:1]), default=1)
    shape = _Shape(path, delimiter, names, max(fewest, len(names) // 2), last_is_list)
    chunks: dict[str, list[pa.Array]] = {name: [] for name in layout.kept}
    size = 0
    for block in text:
        columns = _split(block, shape) or _split_by_row(block, shape, line)
        line += block.count("\n")
        is_data = _is_data(columns, shape)
        size += is_data.true_count
        for name, column in zip(names, columns, strict=True):
            if name in chunks:
                chunks[name].append(column.filter(is_data) if is_data.false_count else column)
    if not size:
        raise NoPsms(f"'{path}' has a header but no rows. Check that the step that wrote it finished.")
    cells = Cells(path, {name: pa.chunked_array(parts) for name, parts in chunks.items()}, size, delimiter)
    return _only_matches(cells, layout)


def _only_matches(cells: Cells, layout: Layout) -> Cells:
    """Leaves out the rows that name no peptide and no protein: units, totals, and spectra without a match."""
    if "peptide" not in layout.roles:
        return cells
    names = [*layout.roles["peptide"], *layout.roles.get("proteins", ())]
    is_match = reduce(pc.or_, (pc.greater(pc.utf8_length(cells.text(name)), 1) for name in names))
    count = pc.sum(is_match).as_py()
    if count in (0, cells.size):
        return cells
    cause = f"'{cells.source}' has {cells.size - count:,} rows without a peptide. They were left out."
    cells.warn(cause, "Check that those rows are not meant to be matches.")
    return cells.replaced({name: column.filter(is_match) for name, column in cells.columns.items()})


def read_line(path: str, stream: TextIO) -> str:
    line = stream.readline(MAX_LINE + 1)
    if len(line) > MAX_LINE:
        raise InputCorrupt(
            f"'{path}' has a line longer than the limit of {MAX_LINE:,} characters. Check that the file is a search "
            "result."
        )
    return line


def _find_header(path: str, stream: TextIO, named: list[str]) -> tuple[list[str], str, list[str]]:
    """The first line with two known column names, its delimiter, and the lines above it."""
    widest: list[str] = []
    title: list[str] = []
    while len(title) <= MAX_TITLE_LINES:
        line = read_line(path, stream)
        if max(map(line.count, _DELIMITERS)) >= MAX_COLUMNS:
            raise InputCorrupt(
                f"'{path}' has more than the limit of {MAX_COLUMNS:,} columns. Remove the columns that do not describe "
                "the PSMs."
            )
        readings = []
        for delimiter in _DELIMITERS:
            try:
                names = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                continue
            readings.append((recognised(names, named), len(names), delimiter, names))
            widest = max(widest, names, key=len)
        known, _, delimiter, names = max(readings, default=(0, 0, "", []))
        if known >= 2:
            return names, delimiter, title
        title.append(line)
    shown = ", ".join(repr(name[:30]) for name in widest[:12])
    raise InputCorrupt(
        f"'{path}' is in no known format: no header names the columns of a PSM table (found {shown}). If the file is "
        "such a table, name its columns, as in -columns peptide=Seq score=Score decoy=IsDecoy."
    )


def blocks(path: str, stream: TextIO) -> Iterator[str]:
    """Whole lines, some megabytes at a time. A block runs on a little where it would end inside a quoted cell."""
    while block := stream.read(_BLOCK):
        block += read_line(path, stream)
        is_open = block.count('"') % 2
        rest: list[str] = []
        while is_open and len(rest) < 100 and (line := read_line(path, stream)):
            rest.append(line)
            is_open ^= line.count('"') % 2
        yield block + "".join(rest)


def _split(block: str, shape: _Shape) -> list[pa.Array] | None:
    """The columns of a regular block, quickly; None where some row needs a closer look."""
    width = len(shape.names)
    if '"' in block:
        return _split_quoted(block, shape)
    lines = pc.split_pattern(pa.array([block.removesuffix("\n")]), "\n").flatten()
    rows = pc.split_pattern(lines, shape.delimiter, max_splits=width - 1 if shape.last_is_list else None)
    cells = rows.flatten()
    if not pc.all(pc.equal(pc.list_value_length(rows), width)).as_py():
        return None
    columns = [cells.take(np.arange(at, len(cells), width)) for at in range(width)]
    columns[-1] = pc.replace_substring(columns[-1], shape.delimiter, "\t")
    return columns


def _split_quoted(block: str, shape: _Shape) -> list[pa.Array] | None:
    if block.count('"') % 2 or f'{shape.delimiter} "' in block:
        return None
    data = block.encode()
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(data),
            pyarrow.csv.ReadOptions(column_names=shape.names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=shape.delimiter),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(shape.names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    # A cell over several lines may be two stray quotes that swallowed the rows between them.
    return columns if table.num_rows == block.count("\n") + (not block.endswith("\n")) else None


def _split_by_row(block: str, shape: _Shape, first_line: int) -> list[pa.Array]:
    width = len(shape.names)
    reader = csv.reader(io.StringIO(block), delimiter=shape.delimiter, skipinitialspace=True)
    rows = []

    def refuse(problem: str) -> InputCorrupt:
        return InputCorrupt(f"'{shape.path}', line {first_line + reader.line_num}: {problem}. Mend or export it again.")

    has_quotes = '"' in block
    last_line = None if block.endswith("\n") else block.count("\n") + 1
    try:
        for row in reader:
            if not any(map(str.strip, row)) or re.match(_NO_DATA, row[0]):
                continue
            if has_quotes and any("\n" in cell and cell.count(shape.delimiter) >= width - 1 for cell in row):
                raise refuse("a quotation mark is not closed")
            if len(row) < (width if reader.line_num == last_line else shape.fewest):
                raise refuse(f"the row has {len(row)} cells and the header {width}; the file may be truncated")
            if shape.last_is_list and len(row) > width:
                row[width - 1 :] = ["\t".join(row[width - 1 :])]
            elif any(map(str.strip, row[width:])):
                raise refuse(f"the row has {len(row)} cells and the header only {width}")
            rows.append(row[:width] + [""] * (width - len(row)))
    except csv.Error as error:
        raise refuse(f"a cell is too long, or its quotation mark is not closed ({error})") from error
    return [pa.array([row[at] for row in rows], pa.string()) for at in range(width)]


def _is_data(columns: list[pa.Array], shape: _Shape) -> pa.BooleanArray:
    """Leaves out blank rows, remarks, and the header where it recurs in files that were joined end to end."""
    is_blank = pc.equal(pc.utf8_trim_whitespace(columns[0]), "")
    for column in columns[1:]:
        if not is_blank.true_count:
            break
        is_blank = pc.and_(is_blank, pc.equal(pc.utf8_trim_whitespace(column), ""))
    is_header = pc.and_(pc.ends_with(columns[0], shape.names[0]), pc.equal(columns[1], shape.names[1]))
    is_remark = pc.match_substring_regex(columns[0], f"^({_NO_DATA})")
    return pc.invert(pc.or_(pc.or_(is_blank, is_header), is_remark))
