"""An idXML file, streamed into an Arrow table for each kind of element."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ...adapter.items import TEXT
from ..xml.limits import MAX_DEPTH, check_prolog
from ..xml.stream import Malformed, encoding_of, utf8_chunks
from .schema import ATTRIBUTES, NUMBERS, OWNER, PARENT, PARENTS, PLACE
from .tags import FILLER, Stretch, stretches
from .user_params import UserParams

# The numbers of an element of another name, of the file itself, and of markup that opens no element.
_UNKNOWN, _FILE, _NONE = range(len(NUMBERS), len(NUMBERS) + 3)
_NO_DATA = re.compile(f"{FILLER}$|xmlns|xsi:")


class Elements(NamedTuple):
    # By element and attribute: an Arrow column of text, null where the attribute is absent. Also PLACE and OWNER.
    columns: dict[str, dict[str, Any]]
    user_params: UserParams
    ignored: list[str]  # the elements and attributes that are no part of idXML


def read_elements(path: str) -> Elements:
    check_prolog(path)
    nesting, user_params, ignored = _Nesting(), UserParams(), set[str]()
    tables = {element: [_empty(element)] for element in ATTRIBUTES}
    for stretch in stretches(utf8_chunks(path, encoding_of(path))):
        for element, table in _tables(stretch, nesting, ignored):
            (user_params.add if element == "UserParam" else tables[element].append)(table)
    nesting.finish()
    joined = {element: pa.concat_tables(parts) for element, parts in tables.items()}
    columns = {element: dict(zip(each.column_names, each.columns, strict=True)) for element, each in joined.items()}
    return Elements(columns, user_params, sorted(ignored))


def _empty(element: str) -> Any:
    structure = {PARENT: pa.int8(), OWNER: pa.int32(), PLACE: pa.int64()}
    return pa.schema(dict.fromkeys(ATTRIBUTES[element], TEXT) | structure).empty_table()


def _tables(stretch: Stretch, nesting: "_Nesting", ignored: set[str]) -> Iterator[tuple[str, Any]]:
    values, codes, markups = stretch
    opened = [each.opened.rpartition(":")[2] for each in markups]
    ignored.update(f"<{name}>" for name in opened if name and name not in NUMBERS)
    kinds = np.array([NUMBERS.get(name, _UNKNOWN) if name else _NONE for name in opened], np.int8)[codes]
    starts = np.flatnonzero(kinds != _NONE)
    kinds = kinds[starts]
    structure = nesting.follow(stretch, starts, kinds)
    # Each value's element, and its attribute's name.
    holders = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
    numbers = {name: number for number, name in enumerate(dict.fromkeys(each.attribute for each in markups))}
    names, of_values = np.array([numbers[each.attribute] for each in markups])[codes[:-1]], kinds[holders]
    for element, attributes in ATTRIBUTES.items():
        if not (size := np.count_nonzero(is_kind := kinds == NUMBERS[element])):
            continue
        at = np.flatnonzero(of_values == NUMBERS[element])
        own_names, rows = names[at], (np.cumsum(is_kind) - 1)[holders[at]]
        found = np.bincount(own_names, minlength=len(numbers))
        others = (name for name, number in numbers.items() if found[number] and name not in attributes)
        ignored.update(f"{name} of <{element}>" for name in others if not _NO_DATA.match(name))
        columns = {}
        for name in attributes:
            chosen, places = np.flatnonzero(own_names == numbers.get(name, -1)), np.full(size, -1)
            places[rows[chosen]] = at[chosen]
            if np.count_nonzero(places >= 0) < len(chosen):
                raise Malformed(f"a <{element}> has the attribute {name} twice")
            columns[name] = values.take(places if len(chosen) == size else pa.array(places, mask=places < 0))
        yield element, pa.table(columns | {name: column[is_kind] for name, column in structure.items()})


class _Nesting:
    """Finds each element's parent, and checks that the tags pair up."""

    def __init__(self) -> None:
        self._depth = 0
        self._unclosed: Counter[str] = Counter()
        self._counts = np.zeros(_FILE, np.int64)
        self._last = [(_FILE, 0)] * (MAX_DEPTH + 1)  # the kind and row of the latest element at each depth
        self._may_hold = np.zeros((_NONE, _FILE), bool)
        for element, parents in PARENTS.items():
            self._may_hold[[NUMBERS[parent] for parent in parents], NUMBERS[element]] = True
        self._may_hold[_FILE, NUMBERS["IdXML"]] = self._may_hold[_UNKNOWN, NUMBERS["UserParam"]] = True
        self._may_hold[:_FILE, _UNKNOWN] = True

    def follow(self, stretch: Stretch, starts: NDArray[np.intp], kinds: NDArray[np.int8]) -> dict[str, NDArray[Any]]:
        """`starts` has the first value of each of the stretch's elements."""
        depths, places = self._depths(stretch, starts), self._counts.sum() + np.arange(len(kinds))
        rows, owners = np.zeros((2, len(kinds)), np.int32)
        parents = np.zeros(len(kinds), np.int8)
        counts = np.bincount(kinds, minlength=_FILE)
        for kind in np.flatnonzero(counts):
            rows[kinds == kind] = self._counts[kind] + np.arange(counts[kind])
        self._counts += counts
        above, latest = np.empty(0, np.intp), self._last.copy()
        for depth in range(1, depths.max(initial=0) + 1):
            level = np.flatnonzero(depths == depth)
            found = np.searchsorted(above, level)
            parents[level] = np.append(latest[depth - 1][0], kinds[above])[found]
            owners[level] = np.append(latest[depth - 1][1], rows[above])[found]
            if len(above := level):
                self._last[depth] = kinds[level[-1]], rows[level[-1]]
        if not (is_allowed := self._may_hold[parents, kinds]).all():
            raise Malformed(f"a <{[*NUMBERS, '?'][kinds[is_allowed.argmin()]]}> stands outside its place")
        return {PARENT: parents, OWNER: owners, PLACE: places}

    def _depths(self, stretch: Stretch, starts: NDArray[np.intp]) -> NDArray[np.intp]:
        _, codes, markups = stretch
        between = codes[np.append(starts, len(codes) - 1)]  # the markup before each element, and after the last
        steps = np.array([bool(each.opened) - each.ends_empty - len(each.closed) for each in markups])[between]
        depths = self._depth + np.cumsum(steps)
        if depths.max() > MAX_DEPTH or depths[:-1].min(initial=1) < 1:
            raise Malformed("its tags do not pair up")
        self._depth = int(depths[-1])
        is_empty = np.array([each.ends_empty for each in markups])[between[1:]]
        counts = (np.bincount(each, minlength=len(markups)).tolist() for each in (between[:-1][~is_empty], between))
        for markup, opens, uses in zip(markups, *counts, strict=True):
            self._unclosed[markup.opened] += opens
            for name in markup.closed:
                self._unclosed[name] -= uses
        return depths[:-1]

    def finish(self) -> None:
        if any(self._unclosed.values()) or self._counts[NUMBERS["IdXML"]] != 1:
            raise Malformed("its tags do not pair up")
