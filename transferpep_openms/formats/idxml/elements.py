"""An XML file, streamed into one Arrow column for each element and attribute."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...adapter.items import TEXT
from ..xml.limits import MAX_DEPTH, check_prolog
from ..xml.stream import Malformed, encoding_of, utf8_chunks
from .tags import FILLER, Markup, Stretch, stretches

UNKNOWN, _NONE = -1, -2
_NO_DATA = re.compile(f"{FILLER}$|xmlns|xsi:")


class Elements(NamedTuple):
    """All elements, in the order of the file."""

    kinds: NDArray[np.int8]  # the place of each one's name among those asked for, or UNKNOWN
    depths: NDArray[np.int8]  # 1 for the root
    attributes: dict[str, dict[str, Any]]  # by element and attribute: a chunked Arrow array, null where it is absent
    ignored: list[str]  # the elements and attributes that were not asked for


def read_elements(path: str, wanted: Mapping[str, Collection[str]], repeating: Collection[str]) -> Elements:
    """Read the `wanted` attributes of each element. Those that are `repeating` are dictionary-encoded."""
    check_prolog(path)
    collector = _Collector(wanted, repeating)
    for stretch in stretches(utf8_chunks(path, encoding_of(path))):
        collector.add(stretch)
    return collector.elements()


class _Collector:
    def __init__(self, wanted: Mapping[str, Collection[str]], repeating: Collection[str]) -> None:
        self._wanted, self._repeating = wanted, repeating
        self._numbers = {name: number for number, name in enumerate(wanted)} | {"": _NONE}
        self._depth = 0
        self._unclosed: Counter[str] = Counter()
        self._kinds: list[NDArray[np.int8]] = []
        self._depths: list[NDArray[np.int8]] = []
        self._columns: defaultdict[tuple[str, str], list[Any]] = defaultdict(list)
        self._ignored: set[str] = set()

    def elements(self) -> Elements:
        depths = np.concatenate(self._depths)
        if any(self._unclosed.values()) or np.count_nonzero(depths <= 1) != 1:
            raise Malformed("its tags do not pair up")
        attributes = {
            element: {name: pa.chunked_array(self._columns[element, name] or [pa.array([], TEXT)]) for name in names}
            for element, names in self._wanted.items()
        }
        return Elements(np.concatenate(self._kinds), depths, attributes, sorted(self._ignored))

    def add(self, stretch: Stretch) -> None:
        _, codes, markups = stretch
        local_names = [each.opened.rpartition(":")[2] for each in markups]
        self._ignored.update(f"<{name}>" for name in local_names if name not in self._numbers)
        opened = np.array([self._numbers.get(name, UNKNOWN) for name in local_names], np.int8)[codes]
        starts = np.flatnonzero(opened != _NONE)
        self._kinds.append(opened[starts])
        self._follow_nesting(markups, codes[starts], codes[np.append(starts, len(codes) - 1)])
        self._add_attributes(stretch, starts, opened[starts])

    def _follow_nesting(self, markups: list[Markup], opening: NDArray[np.int32], between: NDArray[np.int32]) -> None:
        """`between` has the markup before each element, and after the last."""
        steps = np.array([bool(each.opened) - each.ends_empty - len(each.closed) for each in markups])[between]
        depths = self._depth + np.cumsum(steps)
        if depths.max() > MAX_DEPTH or depths.min() < 0:
            raise Malformed("its tags do not pair up")
        self._depth = int(depths[-1])
        self._depths.append(depths[:-1].astype(np.int8))
        is_empty = np.array([each.ends_empty for each in markups])[between[1:]]
        counts = (np.bincount(codes, minlength=len(markups)).tolist() for codes in (opening[~is_empty], between))
        for markup, opens, uses in zip(markups, *counts, strict=True):
            self._unclosed[markup.opened] += opens
            for name in markup.closed:
                self._unclosed[name] -= uses

    def _add_attributes(self, stretch: Stretch, starts: NDArray[np.intp], kinds: NDArray[np.int8]) -> None:
        values, codes, markups = stretch
        # Each value's element, and its attribute's name.
        owners = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(values)))
        numbers = {name: number for number, name in enumerate(dict.fromkeys(each.attribute for each in markups))}
        names, of_values = np.array([numbers[each.attribute] for each in markups])[codes[:-1]], kinds[owners]
        for element, attributes in self._wanted.items():
            is_kind = kinds == self._numbers[element]
            if not (size := np.count_nonzero(is_kind)):
                continue
            at = np.flatnonzero(of_values == self._numbers[element])
            own_names, rows = names[at], (np.cumsum(is_kind) - 1)[owners[at]]
            found = np.bincount(own_names, minlength=len(numbers))
            others = (name for name, number in numbers.items() if found[number] and name not in attributes)
            self._ignored.update(f"{name} of <{element}>" for name in others if not _NO_DATA.match(name))
            for name in attributes:
                chosen = np.flatnonzero(own_names == numbers.get(name, -1))
                places = np.full(size, -1)
                places[rows[chosen]] = at[chosen]
                if np.count_nonzero(places >= 0) < len(chosen):
                    raise Malformed(f"a <{element}> has the attribute {name} twice")
                column = values.take(places if len(chosen) == size else pa.array(places, mask=places < 0))
                self._columns[element, name].append(pc.dictionary_encode(column) if name in self._repeating else column)
