"""What a model knows of look-alikes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....psms.competition import firsts
from ..pool import Matches

Floats = NDArray[np.float64]


class Found(NamedTuple):
    """One row for each of a spec's peptides, in the order of the hashes."""

    peptides: NDArray[np.uint64]
    text: NDArray[np.object_]  # the other explanation, or ""
    # Its probability if the match is not by chance, with a 95 % interval; 0 where there is no explanation.
    risk: Floats
    low: Floats
    high: Floats

    @classmethod
    def nothing(cls, peptides: NDArray[np.uint64]) -> "Found":
        size = len(peptides)
        return cls(peptides, np.full(size, "", object), np.zeros(size), np.zeros(size), np.zeros(size))

    def of(self, peptides: NDArray[np.uint64]) -> "Found":
        """The rows of these peptides, with nothing for one that was not examined."""
        result = Found.nothing(peptides)
        if len(self.peptides):
            there = np.searchsorted(self.peptides, peptides).clip(max=len(self.peptides) - 1)
            known = np.flatnonzero(self.peptides[there] == peptides)
            for ours, theirs in zip(self[1:], result[1:], strict=True):
                theirs[known] = ours[there[known]]
        return result

    def completed_by(self, other: "Found") -> "Found":
        """These rows, and the other's for the peptides that these lack."""
        _, first = np.unique(np.r_[self.peptides, other.peptides], return_index=True)
        return Found._make(np.concatenate(pair)[first] for pair in zip(self, other, strict=True))


class Lookalikes(NamedTuple):
    mode: str = "off"  # as -lookalikes
    database: str | None = None  # its fingerprint
    found: Mapping[str, Found] = {}  # by spec
    sources: Mapping[str, str] = {}  # the spec of each group that is examined

    @property
    def by_group(self) -> dict[str, Found]:
        return {name: self.found[source] for name, source in self.sources.items()}

    def among(self, matches: Matches) -> tuple[NDArray[np.intp], Found]:
        """The rows that have a look-alike in one of their groups, and the likeliest of each."""
        by_group, parts = self.by_group, [(np.empty(0, np.intp), *Found.nothing(matches.peptides[:0]))]
        for name, rows in sorted(matches.groups().items()) if by_group else ():
            if name in by_group:
                own = by_group[name].of(matches.peptides[rows])
                parts.append(tuple(column[own.text != ""] for column in (rows, *own)))
        rows, *columns = map(np.concatenate, zip(*parts, strict=True))
        best = firsts(rows, -Found(*columns).risk)
        return rows[best], Found._make(column[best] for column in columns)
