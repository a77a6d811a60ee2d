"""What the mzIdentML and pepXML readers share in gathering hits: numbers, named values and spectrum identity."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...notices import Notice
from ...psms.known_scores import describe, is_known
from .limits import MAX_NAMES
from .stream import Attributes, Malformed

_MISSING = {"", "na", "n/a", "null", "none", "-", "?"}
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_BLOCK = 4096  # texts that are packed into one string, which takes a sixth of their memory
_MAX_PRECURSORS = 20  # more than the chimeric precursors and isotope corrections of any one spectrum


def required(attributes: Attributes, name: str) -> str:
    if name not in attributes:
        raise Malformed(f"the attribute '{name}' is missing")
    return attributes[name]


def number(attributes: Attributes, name: str) -> float:
    """A numeric attribute, or NaN where it is absent."""
    text = attributes.get(name, "nan")
    try:
        return float(text)
    except ValueError:
        if text.strip().lower() in _MISSING:
            return math.nan
        if re.fullmatch(r"\+-[\d.]+", text):  # how the TPP's converters write a small negative number
            return number({name: text[1:]}, name)
        raise Malformed(f"{name}={text[:40]!r} is not a number") from None


def integer(attributes: Attributes, name: str, absent: int) -> int:
    value = number(attributes, name)
    if math.isnan(value):
        return absent
    if not (value.is_integer() and abs(value) < 10**9):
        raise Malformed(f"{name}={attributes[name][:40]!r} is not a whole number of a usual size")
    return int(value)


def is_true(text: str) -> bool:
    return text.strip().lower() in ("true", "1", "y", "yes")


class _Column:
    __slots__ = ("blocks", "rows", "texts")

    def __init__(self) -> None:
        self.rows = array("q")
        self.texts: list[str] = []
        self.blocks: list[str] = []

    def pack(self) -> None:
        if self.texts:
            self.blocks.append("\0".join(self.texts))  # XML cannot hold this character
            self.texts.clear()


class NamedValues:
    """Scores and parameters as they stream past. Whether a name holds numbers or text is settled at the end."""

    def __init__(self, wanted: Callable[[str], bool]) -> None:
        self._wanted = wanted
        self._columns: dict[str, _Column | None] = {}

    def add(self, row: int, name: str, text: str) -> None:
        try:
            column = self._columns[name]
        except KeyError:
            column = self._columns[name] = self._new_column(name)
        if column is not None:
            column.rows.append(row)
            column.texts.append(text)
            if len(column.texts) == _BLOCK:
                column.pack()

    def _new_column(self, name: str) -> _Column | None:
        if len(self._columns) >= MAX_NAMES:
            raise Malformed(f"the hits have more than the limit of {MAX_NAMES:,} different scores and parameters")
        return _Column() if name and self._wanted(name) else None

    def columns(self, size: int, warnings: list[Notice]) -> dict[str, NDArray[Any]]:
        result = {}
        for name, column in self._columns.items():
            if column is not None:
                column.pack()
                found = _convert(name, "\0".join(column.blocks), warnings)
                result[name] = np.full(size, None if found.dtype == object else np.nan, found.dtype)
                result[name][np.asarray(column.rows)] = found
        self._columns.clear()
        return result


def _convert(name: str, packed: str, warnings: list[Notice]) -> NDArray[Any]:
    texts = packed.split("\0")
    if not any(texts):  # a flag: the name alone says it
        return np.full(len(texts), "true", object)
    if "_" not in packed:  # Python would read "1_2" as 12
        try:
            return np.array(texts, np.float64)
        except ValueError:
            pass
    distinct = {text: _number_or_none(text) for text in dict.fromkeys(texts)}
    strays = [text for text in texts if distinct[text] is None]
    has_commas = bool(strays) and all(map(_DECIMAL_COMMA.fullmatch, strays))
    # A few stray words must not turn a score into text, nor a few digits a text into numbers.
    if has_commas or len(strays) > len(texts) / 10:
        if has_commas:
            warnings.append(
                Notice(
                    "input",
                    f"'{name}' has commas in its numbers, as in '{strays[0][:40]}', and is read as text.",
                    "Export it with decimal points to use it as a score.",
                )
            )
        shared = {text: text or None for text in distinct}
        return np.array([shared[text] for text in texts], object)
    if strays:
        warnings.append(
            Notice(
                "input",
                f"{len(strays):,} values of '{name}', such as {strays[0][:40]!r}, are read as missing numbers.",
                "Check the export if you need that value.",
            )
        )
    return np.array([distinct[text] for text in texts], np.float64)


def _number_or_none(text: str) -> float | None:
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return math.nan if text.strip().lower() in _MISSING else None


def value_table(columns: dict[str, NDArray[Any]], size: int) -> pd.DataFrame:
    """`Search.values`. Left to itself, pandas would turn None into NaN in a column of text."""
    series = {name: pd.Series(column, dtype=column.dtype, copy=False) for name, column in columns.items()}
    return pd.DataFrame(series, index=pd.RangeIndex(size), copy=False)


def score_types(hits: pd.DataFrame, values: pd.DataFrame) -> tuple[str, ...]:
    """Each run's best score, where no known score is common to all runs. Else nothing."""
    names = sorted(filter(is_known, values), key=lambda name: (describe(name).kind, describe(name).order))
    has = values[names].notna().groupby(hits["run"].to_numpy(), sort=False).any()
    has = has[has.any(axis=1)]
    return () if has.empty or has.all().any() else tuple(has.idxmax(axis=1).unique())


def objects(items: Sequence[Any]) -> NDArray[Any]:
    """A flat array, also of tuples."""
    return np.fromiter(items, object, len(items))


def object_columns(rows: Sequence[tuple[Any, ...]], *names: str) -> dict[str, NDArray[Any]]:
    return {name: objects([row[index] for row in rows]) for index, name in enumerate(names)}


def distinct_spectra(runs: list[str], spectra: list[str], mz: Sequence[float], warnings: list[Notice]) -> list[str]:
    """The spectra's ids, but numbered apart where one id stands on too many precursors to name one spectrum.

    Converters of peak lists without scan numbers write the same id throughout. Left so, all hits would compete.
    """
    counts = Counter(zip(runs, spectra, strict=True))
    precursors: dict[tuple[str, str], set[str]] = {key: set() for key, n in counts.items() if n > _MAX_PRECURSORS}
    if not precursors:
        return spectra
    keys = list(zip(runs, spectra, strict=True))
    for key, value in zip(keys, mz, strict=True):
        if key in precursors:
            precursors[key].add(f"{value:.1f}")
    shared = {key for key, values in precursors.items() if len(values) > _MAX_PRECURSORS}
    if shared:
        warnings.append(
            Notice(
                "input",
                f"Many spectra have the id {min(shared)[1][:60]!r}. Each result is taken as its own spectrum.",
                "To give each spectrum its own id, search peak lists that keep their scan numbers.",
            )
        )
    return [f"{key[1]} result={index}" if key in shared else key[1] for index, key in enumerate(keys, 1)]
