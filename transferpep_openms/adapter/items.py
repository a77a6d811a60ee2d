"""Hits, spectra or proteins with their meta-values, as Arrow columns.

A number that a file spells as text stays text, so that it is written again digit for digit.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import IncompatibleInput

TEXT = pa.large_string()
TEXT_LIST = pa.list_(TEXT)
# The kinds of meta-value, under idXML's names.
KINDS = ("string", "float", "int", "stringList", "floatList", "intList")
STRING, FLOAT, INT, STRING_LIST, FLOAT_LIST, INT_LIST = range(len(KINDS))
_TYPES = (str, float, int)

Rows = NDArray[np.integer]


def whole(column: Any) -> Any:
    """An Arrow column in one piece."""
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def as_numbers(column: Any) -> NDArray[np.float64]:
    """An Arrow column of numbers or text as floats, with NaN for null. Other text raises ValueError."""
    try:
        return pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return np.array(column.to_pylist(), np.float64)  # Python allows spaces around a number


def as_text(column: Any) -> Any:
    """An Arrow column of numbers or text as text, in the spelling that both XML and OpenMS accept."""
    return pc.cast(with_spelled_floats(column), TEXT)


def with_spelled_floats(column: Any) -> Any:
    """Floats as a dictionary of their text, since error rates have few different values. Other columns stay."""
    if not pa.types.is_floating(column.type):
        return column
    encoded = pc.dictionary_encode(whole(column))
    text = pc.replace_substring(pc.replace_substring(encoded.dictionary.cast(TEXT), "inf", "INF"), "nan", "NaN")
    return pa.DictionaryArray.from_arrays(encoded.indices, text)


def as_objects(column: Any, missing: Any = None) -> NDArray[np.object_]:
    """An Arrow column as Python values. Equal ones share one object."""
    encoded = pc.dictionary_encode(whole(column))
    values = np.array([*encoded.dictionary.to_pylist(), missing], object)
    return values[encoded.indices.fill_null(-1).to_numpy()]


def column_types(schemas: Iterable[Any]) -> dict[str, list[Any]]:
    """The different types that each column has."""
    types: dict[str, list[Any]] = defaultdict(list)
    for schema in schemas:
        for column in schema:
            if column.type not in types[column.name]:
                types[column.name].append(column.type)
    return types


def common_type(name: str, types: Sequence[Any]) -> Any:
    """A type that holds the column's values of all `types`. Categories count as the values that they stand for."""
    if len(types) == 1:
        return types[0]
    plain = [pa.schema([(name, each.value_type if pa.types.is_dictionary(each) else each)]) for each in types]
    try:
        return pa.unify_schemas(plain, promote_options="permissive").field(0).type
    except pa.ArrowTypeError:
        raise IncompatibleInput(
            f"The column '{name.rpartition(':')[2]}' holds different kinds of values in different inputs, so they "
            "cannot be merged. Give one -out for each input, or rename the column in some of them."
        ) from None


class MetaValue(NamedTuple):
    """One meta-value. OpenMS spells a list as [a, b], and a comma within an item as a backslash and a bar."""

    kind: int
    text: str

    @classmethod
    def of(cls, value: Any) -> "MetaValue":
        if not isinstance(value, list):
            return cls(_TYPES.index(type(value)) if type(value) in _TYPES else STRING, str(value))
        kind = cls.of(value[0]).kind if value else STRING
        items = (str(item).replace(",", "\\|") for item in value)
        return cls(STRING_LIST + kind, f"[{(',' if kind == STRING else ', ').join(items)}]")

    @property
    def items(self) -> list[str]:
        inner = self.text.removeprefix("[").removesuffix("]")
        return [item.strip().replace("\\|", ",") for item in inner.split(",")] if inner else []

    @property
    def value(self) -> Any:
        convert = _TYPES[self.kind % STRING_LIST]
        return convert(self.text) if self.kind < STRING_LIST else list(map(convert, self.items))


@dataclass(frozen=True, eq=False)
class Meta:
    """The meta-values of one name."""

    rows: Rows  # of the items that have one, ascending
    values: Any  # an Arrow array of text or of numbers
    kinds: NDArray[np.int8]

    @classmethod
    def of(cls, rows: Any, values: Sequence[Any]) -> "Meta":
        """From Python's numbers, strings and lists."""
        rows, types = np.asarray(rows, np.int32), set(map(type, values))
        if len(types) == 1 and (only := types.pop()) in _TYPES:
            return cls.uniform(rows, pa.array(values, TEXT if only is str else None))
        spelled = list(map(MetaValue.of, values))
        kinds = np.array([each.kind for each in spelled], np.int8)
        return cls(rows, pa.array([each.text for each in spelled], TEXT), kinds)

    @classmethod
    def uniform(cls, rows: Rows, values: Any) -> "Meta":
        """From an Arrow array, whose type gives the kind."""
        kind = FLOAT if pa.types.is_floating(values.type) else INT if pa.types.is_integer(values.type) else STRING
        return cls(rows, values, np.full(len(rows), kind, np.int8))

    @classmethod
    def of_column(cls, column: NDArray[Any]) -> "Meta":
        """From a value for each item, where NaN and None stand for none."""
        rows = np.flatnonzero(~pd.isna(column)).astype(np.int32)
        given = column if len(rows) == len(column) else column[rows]
        return cls.uniform(rows, pa.array(given)) if given.dtype.kind in "fi" else cls.of(rows, given.tolist())

    @classmethod
    def joined(cls, parts: Sequence["Meta"]) -> "Meta":
        """All the parts' values. Of several for one item, the last counts."""
        values = [part.values for part in parts]
        if len({each.type for each in values}) > 1:
            values = list(map(as_text, values))
        rows, kinds = np.concatenate([part.rows for part in parts]), np.concatenate([part.kinds for part in parts])
        return cls(rows, pa.concat_arrays(values), kinds).ordered()

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, chosen: Any) -> "Meta":
        values = self.values[chosen] if isinstance(chosen, slice) else self.values.take(np.arange(len(self))[chosen])
        return Meta(self.rows[chosen], values, self.kinds[chosen])

    def ordered(self) -> "Meta":
        if (np.diff(self.rows) > 0).all():
            return self
        order = np.argsort(self.rows, kind="stable")
        return self[order[np.diff(self.rows[order], append=-1) != 0]]

    def where(self, is_chosen: NDArray[np.bool_]) -> "Meta":
        """The values of the chosen items."""
        kept = is_chosen[self.rows]
        return self if kept.all() else self[kept]

    def python(self) -> list[Any]:
        """The values as pyOpenMS takes them."""
        if self.values.type != TEXT or not self.kinds.any():
            return list(self.values.to_pylist())
        return [MetaValue(*each).value for each in zip(self.kinds.tolist(), self.values.to_pylist(), strict=True)]

    def equals(self, other: "Meta") -> NDArray[np.bool_]:
        """Value by value, for as many values. Numbers are compared as such, however they are spelled."""
        same: NDArray[np.bool_] = pc.equal(as_text(self.values), as_text(other.values)).to_numpy(zero_copy_only=False)
        numeric = ~same & np.isin(self.kinds, (FLOAT, INT)) & np.isin(other.kinds, (FLOAT, INT))
        first, second = (pd.to_numeric(as_objects(each[numeric].values), "coerce") for each in (self, other))
        same[numeric] = (first == second) | (np.isnan(first) & np.isnan(second))
        return same


@dataclass(frozen=True, eq=False)
class Items:
    fields: Any  # an Arrow table, with a row for each item
    meta: Mapping[str, Meta] = field(default_factory=dict)

    @classmethod
    def of(cls, meta: Mapping[str, Meta] | None = None, /, **fields: Any) -> "Items":
        return cls(pa.table(fields), meta or {})

    @classmethod
    def joined(cls, parts: Sequence["Items"]) -> "Items":
        """One after the other. A field that some lack is null there."""
        named, start = defaultdict(list), 0
        for part in parts:
            for name, each in part.meta.items():
                named[name].append(replace(each, rows=each.rows + start))
            start += len(part)
        for name, types in column_types(part.fields.schema for part in parts).items():
            if len(types) > 1:
                convert = as_text if TEXT in types else partial(pc.cast, target_type=common_type(name, types))
                parts = [part.with_fields(**{name: convert(part[name])}) if name in part else part for part in parts]
        meta = {name: Meta.joined(each) for name, each in named.items()}
        return cls(pa.concat_tables([part.fields for part in parts], promote_options="permissive"), meta)

    def __len__(self) -> int:
        return int(self.fields.num_rows)

    def __contains__(self, name: str) -> bool:
        return name in self.fields.column_names

    def __getitem__(self, name: str) -> Any:
        """A field, as an Arrow array. One that is absent is null throughout."""
        return whole(self.fields[name]) if name in self else pa.nulls(len(self), TEXT)

    def array(self, name: str) -> NDArray[Any]:
        return np.asarray(self[name])

    def with_fields(self, **columns: Any) -> "Items":
        table = dict(zip(self.fields.column_names, self.fields.columns, strict=True)) | columns
        return Items(pa.table(table, metadata=self.fields.schema.metadata), self.meta)

    def with_meta(self, meta: Mapping[str, Meta]) -> "Items":
        """With these meta-values in place of its own."""
        return Items(self.fields, {name: each for name, each in meta.items() if len(each)})

    def keeping(self, name: str, displaced: Meta) -> tuple["Items", str]:
        """With displaced values under `name`, or with a number added where that holds others; and the name taken."""
        for number in count(1):
            free = name if number == 1 else f"{name}_{number}"
            if not (held := self.meta.get(free)):
                break
            _, ours, theirs = np.intersect1d(displaced.rows, held.rows, assume_unique=True, return_indices=True)
            if displaced[ours].equals(held[theirs]).all():
                displaced = Meta.joined([displaced, held])
                break
        return self.with_meta({**self.meta, free: displaced}), free

    @property
    def scores(self) -> Meta:
        """The field `score` as a meta-value."""
        return Meta(np.arange(len(self), dtype=np.int32), self["score"], np.full(len(self), FLOAT, np.int8))

    def slice(self, start: int, stop: int) -> "Items":
        parts = {
            name: each[slice(*each.rows.searchsorted(np.array([start, stop], each.rows.dtype)))]
            for name, each in self.meta.items()
        }
        meta = {name: replace(part, rows=part.rows - start) for name, part in parts.items() if len(part)}
        return Items(self.fields.slice(start, stop - start), meta)

    def take(self, rows: Rows) -> "Items":
        """The items `rows`, none of them twice, in that order."""
        place = np.full(len(self), -1, np.int32)
        place[rows] = np.arange(len(rows))
        is_taken = place >= 0
        parts = {name: each.where(is_taken) for name, each in self.meta.items()}
        meta = {name: replace(part, rows=place[part.rows]).ordered() for name, part in parts.items() if len(part)}
        return Items(self.fields.take(rows), meta)

    def has(self, names: Iterable[str]) -> NDArray[np.bool_]:
        """Whether each item has a meta-value of any of these names."""
        found = np.zeros(len(self), bool)
        for name in self.meta.keys() & names:
            found[self.meta[name].rows] = True
        return found

    def texts(self, name: str, missing: Any = None) -> NDArray[np.object_]:
        """Each item's meta-value as text."""
        spread = np.full(len(self), missing, object)
        if each := self.meta.get(name):
            spread[each.rows] = as_objects(as_text(each.values))
        return spread

    def column(self, name: str) -> NDArray[Any]:
        """Each item's meta-value: floats where all are numbers, also if stored as text, else strings."""
        each = self.meta[name]
        try:
            as_numbers(each.values[:10])  # Arrow is slow to fail on much text
            numbers = np.full(len(self), np.nan)
            numbers[each.rows] = as_numbers(each.values)
        except ValueError:
            texts = self.texts(name)
            for row in each.rows[each.kinds >= STRING_LIST].tolist():
                texts[row] = ";".join(MetaValue(STRING_LIST, texts[row]).items)
            return texts
        return numbers


def by_name(
    rows: Rows, names: Any, kinds: NDArray[np.int8], values: Any, only: NDArray[np.bool_] | None = None
) -> dict[str, Meta]:
    """Meta-values from a list that has an entry for each, or `only` from some. `names` and `values` are Arrow's."""
    encoded, rows, values = whole(pc.dictionary_encode(names)), rows.astype(np.int32, copy=False), whole(values)
    entries = np.arange(len(rows)) if only is None else np.flatnonzero(only)
    # NumPy sorts small integers in linear time.
    codes = encoded.indices.to_numpy()[entries].astype(np.min_scalar_type(len(encoded.dictionary)))
    entries, counts = entries[np.argsort(codes, kind="stable")], np.bincount(codes)
    used = np.flatnonzero(counts)
    parts = np.split(entries, np.cumsum(counts[used]))
    return {
        name: Meta(rows[part], values.take(part).cast(TEXT), kinds[part]).ordered()
        for name, part in zip(encoded.dictionary.take(used).to_pylist(), parts, strict=False)
    }


def by_item(items: Items) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int8], Any]:
    """The inverse of `by_name`: where each item's entries start, and each entry's name, kind and text.

    A name is given as its place in `items.meta`.
    """
    parts = [*items.meta.values(), Meta.of([], [])]
    rows = np.concatenate([part.rows for part in parts])
    order = np.argsort(rows, kind="stable")
    offsets = np.append(0, np.cumsum(np.bincount(rows, minlength=len(items)))).astype(np.int32)
    names = np.repeat(np.arange(len(parts), dtype=np.int32), list(map(len, parts)))
    kinds = np.concatenate([part.kinds for part in parts])
    return offsets, names[order], kinds[order], pa.concat_arrays([as_text(part.values) for part in parts]).take(order)
