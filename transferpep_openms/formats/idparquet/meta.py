"""Meta-values, which idparquet keeps in lists of name, text and type, and some in columns of their own."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...adapter.document import TARGET_DECOY
from ...adapter.items import (
    FLOAT,
    STRING,
    STRING_LIST,
    TEXT,
    Items,
    Meta,
    MetaValue,
    as_numbers,
    by_item,
    by_name,
    whole,
)
from .schema import CARRIED, META_VALUES, SCORES

# In the order of `items.KINDS`.
_TYPES = ("string", "double", "int", "string_list", "double_list", "int_list")
_KINDS = {name: kind for kind, name in enumerate(_TYPES)} | {"float": FLOAT}
# A list of texts is [a, b] here, and [a,b] in a `Document`. Each is a pattern and its replacement.
_TO_DOCUMENT, _FROM_DOCUMENT = (", ", ","), (", ?", ", ")


def lengths(lists: Any) -> NDArray[np.int32]:
    return np.asarray(lists.value_lengths().fill_null(0))


def as_lists(counts: NDArray[np.integer], values: Any) -> Any:
    return pa.ListArray.from_arrays(np.append(0, np.cumsum(counts)).astype(np.int32), values)


def _entries(lists: Any) -> tuple[NDArray[np.int32], list[Any]]:
    """Each entry's row, and the entries' fields. One without a name is left out."""
    lists = whole(lists)
    rows = np.repeat(np.arange(len(lists), dtype=np.int32), lengths(lists))
    fields = lists.flatten().flatten()
    if fields[0].null_count:
        is_named = fields[0].is_valid()
        return rows[np.asarray(is_named)], [each.filter(is_named) for each in fields]
    return rows, fields


def _respelled(values: Any, kinds: NDArray[np.int8], old: str, new: str) -> Any:
    if not (is_list := kinds == STRING_LIST).any():
        return values
    return pc.if_else(is_list, pc.replace_substring_regex(values, old, new), values)


def read_list(lists: Any) -> dict[str, Meta]:
    rows, (names, values, types) = _entries(lists)
    types = pc.dictionary_encode(types)
    known = np.array([*(_KINDS.get(name, STRING) for name in types.dictionary.to_pylist()), STRING], np.int8)
    kinds = known[types.indices.fill_null(-1).to_numpy()]
    if values.null_count:
        kinds[np.asarray(values.is_null())], values = STRING, values.fill_null("")
    return by_name(rows, names, kinds, _respelled(values, kinds, *_TO_DOCUMENT))


def write_list(items: Items) -> Any:
    offsets, names, kinds, values = by_item(items)
    fields = [
        pa.array(list(items.meta), pa.string()).take(names),
        _respelled(values, kinds, *_FROM_DOCUMENT).cast(pa.string()),
        pa.array(_TYPES).take(kinds),
    ]
    return pa.ListArray.from_arrays(offsets, pa.StructArray.from_arrays(fields, fields=list(META_VALUES.value_type)))


def read_entries(entries: Iterable[Mapping[str, Any]] | None) -> dict[str, MetaValue]:
    """As `read_list`, for the few meta-values of one run."""
    values = {}
    for entry in entries or ():
        kind, text = _KINDS.get(entry["value_type"], STRING), entry["value"] or ""
        values[entry["name"] or ""] = MetaValue(kind, re.sub(*_TO_DOCUMENT, text) if kind == STRING_LIST else text)
    return values


def write_entries(values: Mapping[str, MetaValue]) -> list[dict[str, str]]:
    return [
        {
            "name": name,
            "value": re.sub(*_FROM_DOCUMENT, text) if kind == STRING_LIST else text,
            "value_type": _TYPES[kind],
        }
        for name, (kind, text) in values.items()
    ]


def read_scores(lists: Any) -> tuple[dict[str, Meta], dict[str, bool | None]]:
    """The further scores, and the direction that is stated for each."""
    rows, (names, values, higher) = _entries(lists)
    encoded = pc.dictionary_encode(names)
    codes, scores, directions = encoded.indices.to_numpy(), {}, {}
    for code, name in enumerate(encoded.dictionary.to_pylist()):
        if len(at := np.flatnonzero(codes == code)):
            scores[name] = Meta.uniform(rows[at], values.take(at).fill_null(np.nan)).ordered()
            directions[name] = higher[at[0]].as_py()
    return scores, directions


def write_scores(scores: Mapping[str, Meta], directions: Mapping[str, bool | None], size: int) -> Any:
    parts = [*scores.values(), Meta.of([], [])]
    rows = np.concatenate([part.rows for part in parts])
    order = np.argsort(rows, kind="stable")
    names = np.repeat(np.arange(len(parts)), list(map(len, parts)))[order]
    fields = [
        pa.array(list(scores), pa.string()).take(names),
        pa.array(np.concatenate([as_numbers(part.values) for part in parts])[order]),
        pa.array([directions[name] for name in scores], pa.bool_()).take(names),
    ]
    entries = pa.StructArray.from_arrays(fields, fields=list(SCORES.value_type))
    return as_lists(np.bincount(rows, minlength=size), entries)


def of_column(column: Any) -> Meta:
    """A column's values as meta-values. pandas writes NaN for null, so that is no value either."""
    column = whole(column)
    rows = np.flatnonzero(~np.asarray(column.is_null(nan_is_null=True))).astype(np.int32)
    values = column if len(rows) == len(column) else column.take(rows)
    kind = (
        pa.float64() if pa.types.is_floating(column.type) else pa.int64() if pa.types.is_integer(column.type) else TEXT
    )
    return Meta.uniform(rows, values.cast(kind, safe=False))


def as_column(items: Items, name: str, kind: Any) -> Any:
    """The meta-values of one name as a column. It is null throughout unless all can be given that type."""
    if each := items.meta.get(name):
        place = np.full(len(items), -1)
        place[each.rows] = np.arange(len(each))
        with suppress(pa.ArrowInvalid):
            return each.values.cast(kind).take(pa.array(place, mask=place < 0))
    return pa.nulls(len(items), kind)


def label_texts(is_decoy: Any) -> Any:
    return pc.if_else(is_decoy, "decoy", "target")


def is_decoy(items: Items) -> Any:
    return pc.starts_with(as_column(items, TARGET_DECOY, TEXT), "decoy", ignore_case=True)


def carried(table: Any, used: Collection[str]) -> dict[str, Any]:
    """The columns that are not `used`, as fields of a `Document`."""
    return {CARRIED + name: table[name] for name in table.column_names if name not in used}


def restored(items: Items) -> dict[str, Any]:
    """The columns that were `carried`."""
    return {name.removeprefix(CARRIED): items[name] for name in items.fields.column_names if name.startswith(CARRIED)}


def plain_columns(columns: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """Another program's columns of numbers or text. As meta-values, they can be selected and converted."""
    tests = (
        pa.types.is_integer,
        pa.types.is_floating,
        pa.types.is_boolean,
        pa.types.is_string,
        pa.types.is_large_string,
    )
    return {
        name: each for name, each in columns.items() if name not in known and any(test(each.type) for test in tests)
    }


def with_columns(meta: Mapping[str, Meta], columns: Mapping[str, Any]) -> dict[str, Meta]:
    """`meta`, with its gaps filled from the columns of the same names."""
    return overlaid({name: of_column(column) for name, column in columns.items()}, meta)


def overlaid(below: Mapping[str, Meta], above: Mapping[str, Meta]) -> dict[str, Meta]:
    both = {name: Meta.joined([each, above[name]]) for name, each in below.items() if name in above}
    return {name: each for name, each in {**below, **above, **both}.items() if len(each)}


def without_columns(items: Items, columns: Mapping[str, Any]) -> Items:
    """The inverse of `with_columns`. A value that its column does not give back exactly, as "target+decoy", stays."""
    meta = dict(items.meta)
    for name in meta.keys() & columns:
        each = meta[name]
        given = of_column(whole(columns[name]).take(each.rows))
        held = each if len(given) == len(each) else each[given.rows]
        is_left = np.ones(len(each), bool)
        is_left[given.rows] = (held.kinds != given.kinds) | ~held.equals(given)
        meta[name] = each[is_left]
    return items.with_meta(meta)
