"""Sorts the UserParams of an idXML file by their element and their name while it is read. They are most of a file."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.items import KINDS, TEXT, Meta, MetaValue, by_name, whole
from ...psms.search import TRANSFER_PREFIX
from ..xml.limits import MAX_NAMES
from ..xml.stream import Malformed
from .schema import NUMBERS, OWNER, PARENT

_AT_ONCE = 100_000
_MANY, _FEW = ("PeptideHit", "PeptideIdentification", "ProteinHit"), ("SearchParameters", "ProteinIdentification")


class UserParams:
    def __init__(self) -> None:
        self._waiting: list[Any] = []
        self._parts: dict[str, defaultdict[str, list[Meta]]] = {element: defaultdict(list) for element in _MANY}
        self._single: defaultdict[tuple[str, int], dict[str, MetaValue]] = defaultdict(dict)

    def add(self, table: Any) -> None:
        self._waiting.append(table)
        if sum(map(len, self._waiting)) > _AT_ONCE:
            self._sort()

    def columns(self, element: str) -> dict[str, Meta]:
        """Hand over those of all hits, spectra or proteins."""
        self._sort()
        parts = self._parts[element]
        return {name: Meta.joined(parts.pop(name)) for name in list(parts)}

    def values(self, element: str, row: int) -> dict[str, MetaValue]:
        """Those of one run or one set of search parameters."""
        self._sort()
        return self._single[element, row]

    def _sort(self) -> None:
        if not self._waiting:
            return
        table, self._waiting = pa.concat_tables(self._waiting), []
        if any(column.null_count for column in table.columns):
            raise Malformed("a <UserParam> lacks its type, name or value")
        kinds = pc.index_in(table["type"], pa.array(KINDS, TEXT))
        if kinds.null_count:
            raise Malformed(
                f"a <UserParam> has the unknown type {table['type'].filter(kinds.is_null())[0].as_py()[:60]!r}"
            )
        kinds, rows, parents = kinds.to_numpy().astype(np.int8), table[OWNER].to_numpy(), table[PARENT].to_numpy()
        names, values = pc.dictionary_encode(whole(table["name"])), whole(table["value"])
        for element, parts in self._parts.items():
            for name, part in by_name(rows, names, kinds, values, parents == NUMBERS[element]).items():
                parts[name].append(part)
            # TransferPEP itself writes two names for each group.
            if sum(not name.startswith(TRANSFER_PREFIX) for name in parts) > MAX_NAMES:
                raise Malformed(f"its <{element}> elements have more than {MAX_NAMES:,} different UserParams")
        for element in _FEW:
            at = np.flatnonzero(parents == NUMBERS[element])
            entries = rows[at].tolist(), names.take(at).to_pylist(), kinds[at].tolist(), values.take(at).to_pylist()
            for row, name, kind, text in zip(*entries, strict=True):
                self._single[element, row][name] = MetaValue(kind, text)
