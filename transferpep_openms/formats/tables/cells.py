"""A table's columns as Arrow arrays, and their cells as text or numbers however a spreadsheet spelled them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import InputCorrupt
from ...notices import Notice

_MISSING = ["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "-nan(ind)", "null", "none", "-", "–", "—", "?", "\\n"]
_FORMULA_START = r"'*[=+\-@\t\r]"
_SPACES = " \t\r\n\u00a0\u202f\u200b\ufeff"


def _number_pattern(decimal: str, thousands: str) -> str:
    whole = rf"([1-9]\d{{0,2}}([{thousands} '’\x{{a0}}\x{{202f}}]\d{{3}})+|\d+)"
    return rf"^[+-]?(inf(inity)?|({whole}([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?)$"


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def escape_formulas(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(text, f"^({_FORMULA_START})", r"'\1")


def arrow_column(column: pd.Series | pa.ChunkedArray) -> pa.Array:
    """A column as numbers, booleans or text. Lists are joined with ";"."""
    try:
        array = pa.array(column, from_pandas=True) if isinstance(column, pd.Series) else column
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        if pa.types.is_dictionary(array.type):
            array = array.dictionary_decode()
        if pa.types.is_integer(array.type) or pa.types.is_floating(array.type) or pa.types.is_boolean(array.type):
            return array
        if pa.types.is_list(array.type) or pa.types.is_large_list(array.type):
            return pc.binary_join(array.cast(pa.list_(pa.string())), ";")
        return array.cast(pa.string())
    except (pa.ArrowException, OverflowError, UnicodeError):
        cells = column.tolist() if isinstance(column, pd.Series) else column.to_pylist()
        return pa.array(map(_as_text, cells), pa.string(), size=len(cells))


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return ";".join(str(getattr(item, "label", item)) for item in cell)
    # A file name that is not UTF-8 reaches Python with stray surrogates, which no file can hold.
    return None if pd.isna(cell) is True else str(cell).encode(errors="replace").decode()


def per_distinct(text: pa.Array, function: Callable[[str], Any]) -> NDArray[np.object_]:
    """`function` of each cell, computed once for each distinct text."""
    encoded = pc.dictionary_encode(text)
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    distinct = encoded.dictionary.to_pylist()
    return np.fromiter(map(function, distinct), object, len(distinct))[encoded.indices.to_numpy()]


def first_filled(texts: Iterable[pa.Array]) -> pa.Array:
    return reduce(lambda first, second: pc.if_else(pc.equal(first, ""), second, first), texts)


class Cells:
    """The columns of one table. `source` names it in messages; `delimiter` is "" unless it came from text."""

    def __init__(self, source: str, columns: Mapping[str, pa.Array], size: int, delimiter: str = "") -> None:
        self.source, self.columns, self.size, self.delimiter = source, columns, size, delimiter
        self.title = ""  # the lines above the header
        self.warnings: list[Notice] = []
        self._texts: dict[str, pa.Array] = {}

    def replaced(self, columns: Mapping[str, pa.Array]) -> "Cells":
        """The same table with these columns in place of its own. If they have another length, give all of them."""
        if not columns:
            return self
        cells = Cells(self.source, {**self.columns, **columns}, len(next(iter(columns.values()))), self.delimiter)
        cells.title, cells.warnings = self.title, self.warnings
        return cells

    def warn(self, cause: str, remedy: str) -> None:
        self.warnings.append(Notice("input", cause, remedy))

    def text(self, name: str) -> pa.Array:
        """A column as trimmed text, "" where it is missing."""
        if name not in self._texts:
            self._texts[name] = self._trimmed(name)
        return self._texts[name]

    def first_filled(self, names: Sequence[str]) -> pa.Array:
        """For each row, the text in the first of these columns that has any."""
        return first_filled(map(self.text, names))

    def _trimmed(self, name: str) -> pa.Array:
        text = pc.utf8_trim(self.columns[name].cast(pa.string()).fill_null(""), _SPACES)
        if not pc.all(pc.string_is_ascii(text)).as_py():
            text = pc.replace_substring(text, "\u00a0", " ")
        if self.delimiter and pc.any(pc.starts_with(text, "'")).as_py():
            text = pc.replace_substring_regex(text, f"^'({_FORMULA_START})", r"\1")
        return text

    def is_empty(self, name: str) -> bool:
        return not pc.any(pc.not_equal(self.text(name), "")).as_py()

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column that has to hold numbers, with NaN where one is missing."""
        numbers = self._numbers(name, required=True)
        assert numbers is not None
        return numbers

    def values(self, name: str, may_be_score: bool = True) -> NDArray[Any]:
        """A column as numbers if every cell is one, else as text with None where it is missing."""
        numbers = self._numbers(name, required=False)
        if numbers is not None:
            return numbers
        # A score with one mangled cell must not pass silently for text, as another score would take its place.
        fits = pc.match_substring_regex(self._spelled(name, 1000), _NUMBER["."])
        if may_be_score and _count(fits) > 0.75 * (len(fits) - fits.null_count):
            try:
                self.numbers(name)
            except InputCorrupt as error:
                cause = f"{error} The column is kept as text, and cannot serve as a score."
                self.warn(cause, "Mend that cell if you need the column.")
        return per_distinct(self._trimmed(name), lambda text: text or None)

    def error(self, name: str, row: int, problem: str) -> InputCorrupt:
        cell = self.text(name)[int(row)].as_py()
        return InputCorrupt(f"'{self.source}', data row {row + 1}, column {name!r}: {cell[:60]!r} {problem}")

    def _numbers(self, name: str, required: bool) -> NDArray[np.float64] | None:
        column = self.columns[name]
        if pa.types.is_boolean(column.type) and not required:
            return None
        if not (self.delimiter == ";" and self._decimal_marks == {","}):
            try:
                return _floats(column)
            except pa.ArrowInvalid:
                pass
        # Most text columns show themselves at once.
        if not required and not _marks(self._spelled(name, 100)):
            return None
        text = self._spelled(name)
        marks = _marks(text)
        if not marks:
            if not required:
                return None
            fits = max((pc.match_substring_regex(text, pattern) for pattern in _NUMBER.values()), key=_count)
            raise self.error(name, pc.index(fits, False).as_py(), "is not a number. Correct it, or leave it empty.")
        if len(marks) == 2 and len(self._decimal_marks) == 1:
            marks = self._decimal_marks
        commas = pc.match_substring(text, ",")
        if len(marks) == 2 and self.delimiter != ";" and _count(commas):
            problem = "may have a decimal comma or a thousands separator. Save the table with decimal points."
            raise self.error(name, pc.index(commas, True).as_py(), problem)
        decimal = "," if marks == {","} or (len(marks) == 2 and _count(commas)) else "."
        # Among columns with decimal points, a column of cells like "3,5" is more likely a list of positions.
        may_be_list = decimal == "," and not required and "." in self._decimal_marks
        if may_be_list and pc.all(pc.match_substring_regex(text, r"^[1-9]\d?(,[1-9]\d?)?$")).as_py():
            return None
        digits = pc.replace_substring_regex(text, f"[^a-z0-9+{decimal}-]", "")
        return _floats(pc.replace_substring(digits, ",", "."))

    def _spelled(self, name: str, rows: int | None = None) -> pa.Array:
        """A column in lower case with plain minus signs, and null where a number is missing."""
        text = self.columns[name][:rows].cast(pa.string())
        text = pc.replace_substring(pc.utf8_lower(pc.utf8_trim(text, _SPACES + "'")), "−", "-")
        return pc.if_else(pc.is_in(text, pa.array(_MISSING)), None, text)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that the first rows of some column show beyond doubt."""
        shown = (_marks(self._spelled(name, 1000)) for name in self.columns)
        return {mark for marks in shown if len(marks) == 1 for mark in marks}


def _marks(text: pa.Array) -> set[str]:
    """The decimal marks under which every cell is a number."""
    return {
        mark
        for mark, pattern in _NUMBER.items()
        if pc.all(pc.match_substring_regex(text, pattern), min_count=0).as_py()
    }


def _count(flags: pa.Array) -> int:
    return int(pc.sum(flags, min_count=0).as_py())


def _floats(column: pa.Array) -> NDArray[np.float64]:
    return np.array(column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False), dtype=np.float64)
