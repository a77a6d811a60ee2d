"""Reads a file and decides its decoys, its score and its winners; and checks that several files fit together."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import formats
from ..errors import IncompatibleInput
from ..psms import decoys, scores
from ..psms.competition import best_hits
from ..psms.known_scores import describe, engines_differ, same_score
from ..psms.scores import Score
from ..psms.search import ReadOptions, Search


@dataclass(frozen=True)
class Reading:
    """How to find a file's score and decoys."""

    score: str | None = None
    score_direction: str | None = None
    decoy_string: str | None = None
    columns: dict[str, str] = field(default_factory=dict)


class Origin(NamedTuple):
    """What was decided for one file."""

    path: str
    engine: str
    score: Score
    decoy_source: str
    hits: int


@dataclass(frozen=True)
class Loaded:
    search: Search
    decoys: decoys.Decoys
    score: Score
    scores: NDArray[np.float64]  # of every hit
    rows: NDArray[np.intp]  # each spectrum's best hit

    @property
    def origin(self) -> Origin:
        return Origin(self.search.path, self.search.engine, self.score, self.decoys.source, len(self.search.hits))


def read(path: str, reading: Reading, needed: Collection[str] | None = ()) -> Search:
    """Read a file with the values that may be its score and those `needed`; with None, all of them."""
    if needed is None:
        return formats.read(path, ReadOptions(None, reading.columns))
    score = reading.score

    def wanted(name: str) -> bool:
        return name in needed or scores.is_candidate(name) or bool(score and same_score(name, score))

    search = formats.read(path, ReadOptions(wanted, reading.columns))
    names = list(search.values.columns)
    has_score = scores.resolve(search, score) if score else scores.has_usual_score(search)
    # Where something is missing, the choice or the message needs to see all that the file holds.
    if has_score and set(needed) <= set(names):
        return search
    del search
    return read(path, reading, None)


def decide(search: Search, reading: Reading) -> Loaded:
    formats.require_hits(search)
    labels = decoys.decide(search, reading.decoy_string)
    score = scores.choose(search, labels.label, reading.score, reading.score_direction)
    values = scores.column(search, score.name)
    rows = np.flatnonzero(best_hits(search.hits, labels.label, values, score.higher_is_better))
    return Loaded(search, labels, score, values, rows)


class _HasOrigin(Protocol):
    @property
    def origin(self) -> Origin: ...


Part = TypeVar("Part", bound=_HasOrigin)


def with_one_score(
    parts: Sequence[Part], reading: Reading, again: Callable[[list[str], Reading], Sequence[Part]] | None
) -> list[Part]:
    """The parts, all ranked by one score, or an error that names two which differ.

    In some files of a study another score may have beaten the usual one. Then `again` reads the minority anew.
    """
    origins = [part.origin for part in parts]
    usual = [origin.score.instead_of or origin.score.name for origin in origins]
    chosen = Counter(describe(origin.score.name).family for origin in origins)
    if again and len(chosen) > 1 and all(same_score(name, usual[0]) for name in usual):
        commonest = min(chosen, key=lambda family: (-chosen[family], not same_score(family, usual[0]), family))
        try:
            parts = _ranked_by(commonest, parts, reading, again)
        except IncompatibleInput:
            parts = _ranked_by(usual[0], parts, reading, again)
    kinds = {(each.origin.score[:2], each.origin.engine): each.origin for each in parts}.values()
    for first in kinds:
        for second in kinds:
            _check_alike(first, second, bool(reading.score))
    return list(parts)


def _ranked_by(
    name: str, parts: Sequence[Part], reading: Reading, again: Callable[[list[str], Reading], Sequence[Part]]
) -> list[Part]:
    paths = [part.origin.path for part in parts if not same_score(part.origin.score.name, name)]
    anew = dict(zip(paths, again(paths, replace(reading, score=name)), strict=True))
    return [anew.get(part.origin.path, part) for part in parts]


def _check_alike(first: Origin, second: Origin, is_named: bool) -> None:
    alike = same_score(first.score.name, second.score.name)
    alike &= first.score.higher_is_better == second.score.higher_is_better
    if not alike or (not is_named and engines_differ(first.score.name, first.engine, second.engine)):
        one, other = (f"'{each.path}' by {each.score}{each.engine and ' of '}{each.engine}" for each in (first, second))
        raise IncompatibleInput(
            f"The inputs have different score types, which cannot be ranked together: {one}, and {other}. "
            "Process them apart, or name a score that all of them have with -score."
        )
