"""The one way to load a study: read, label decoys, choose the score, pair runs, and let the hits compete."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import IncompatibleInput, NoPsms
from ..notices import Notice
from ..psms.known_scores import same_score
from ..psms.scores import Score
from ..psms.search import TWIN, Search
from ..workers import map_items
from . import inputs, labelling
from .inputs import Loaded, Origin, Ranker, Reading
from .messages import file_notices
from .one_score import check_one_score, common_scores
from .runs import Winners
from .settling import Outcome, settle

Source = str | Search  # a file's path, or hits that came from memory


class _Part(Protocol):
    """What a tool keeps of one input."""

    @property
    def origin(self) -> Origin: ...
    @property
    def winners(self) -> Winners: ...
    @property
    def notices(self) -> tuple[Notice, ...]: ...


Part = TypeVar("Part", bound=_Part)


class Whole(NamedTuple):
    """An input that stays in memory with all its hits."""

    loaded: Loaded
    winners: Winners
    origin: Origin
    notices: tuple[Notice, ...]


def whole(loaded: Loaded, winners: Winners) -> Whole:
    return Whole(loaded, winners, loaded.origin, loaded.notices)


@dataclass(frozen=True)
class Loading:
    """How a tool wants its inputs."""

    reading: Reading = field(default_factory=Reading)
    decoy_ratio: float = 1.0
    needed: Collection[str] | None = None  # the values to read besides the scores; None is all of them
    rank: Ranker = inputs.by_chosen_score
    keeps_winners: bool = False  # whether each hit that lost in an earlier tool stays lost, whatever the score now
    is_piece: bool = False  # whether these are only some inputs of a study, which may be blank or lack decoys
    is_stored: bool = False  # whether the best hits are stored, to meet those of other files later
    threads: int = 1


@dataclass(frozen=True)
class Study(Generic[Part]):
    parts: Sequence[Part]
    score: Score
    outcome: Outcome

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (*file_notices([(part.origin.path, part.notices) for part in self.parts]), *self.outcome.notices)


def load(sources: Sequence[Source], loading: Loading, keep: Callable[[Loaded, Winners], Part]) -> Study[Part]:
    """`keep` gives what stays in memory of each input: `whole`, or less where a study may be large."""
    paths = [each if isinstance(each, str) else each.path for each in sources]
    tasks = [_Input(*each) for each in zip(sources, labelling.sides(paths), strict=True)]
    is_alone = len(tasks) == 1 and not loading.is_stored

    def load_all(some: Sequence[_Input], how: Loading) -> list[Part]:
        work = partial(_load_one, loading=how, keep=keep, is_alone=is_alone)
        return list(map_items(work, some, loading.threads, "Reading files"))

    parts = load_all(tasks, loading)
    for name in (names := common_scores([part.origin for part in parts if part.origin.hits])):
        odd = [n for n, part in enumerate(parts) if part.origin.hits and not same_score(part.origin.score.name, name)]
        try:
            anew = load_all([tasks[n] for n in odd], replace(loading, reading=replace(loading.reading, score=name)))
        except IncompatibleInput:
            if name == names[-1]:
                raise
        else:
            for n, part in zip(odd, anew, strict=True):
                parts[n] = part
            break
    return assemble(parts, loading)


def assemble(parts: Sequence[Part], loading: Loading) -> Study[Part]:
    """The study of inputs that have been loaded, here or in an earlier step."""
    origins = [part.origin for part in parts if part.origin.hits]
    if not origins and not loading.is_piece:
        others = ", and nor does any other input" if parts[1:] else ""
        raise NoPsms(f"'{parts[0].origin.path}' holds no PSMs{others}. Check the search that made it.")
    check_one_score(origins, bool(loading.reading.score))
    score = (origins or [parts[0].origin])[0].score
    winners = [part.winners for part in parts]
    return Study(
        parts,
        score,
        settle(winners, score.higher_is_better, loading.decoy_ratio, loading.keeps_winners, loading.is_piece),
    )


class _Input(NamedTuple):
    source: Source
    side: int

    def __str__(self) -> str:
        return self.source if isinstance(self.source, str) else self.source.path


def _load_one(task: _Input, loading: Loading, keep: Callable[[Loaded, Winners], Part], is_alone: bool) -> Part:
    source, reading = task.source, loading.reading
    search = inputs.read(source, reading, loading.needed) if isinstance(source, str) else source
    loaded = inputs.decide(search, reading, task.side, loading.rank, loading.keeps_winners)
    if loaded.origin.score.is_weak and isinstance(source, str) and loading.needed is not None:
        # A better column may be among those that were not read.
        return _load_one(task, replace(loading, needed=None), keep, is_alone)
    return keep(loaded, Winners.of(loaded, is_alone))


class Pooled(NamedTuple):
    """The hits of all inputs, of every rank, one input after the other."""

    hits: pd.DataFrame
    label: NDArray[np.int8]  # with TWIN for a best hit that is such
    scores: NDArray[np.float64]
    is_best: NDArray[np.bool_]


def pooled(study: Study[Whole]) -> Pooled:
    files, labels, marks = [part.loaded for part in study.parts], [], []
    for loaded, kept, settled in zip(files, study.outcome.kept, study.outcome.label, strict=True):
        labels.append(loaded.decoys.label.copy())
        labels[-1][loaded.rows[settled == TWIN]] = TWIN
        marks.append(np.zeros(loaded.origin.hits, bool))
        marks[-1][loaded.rows[kept]] = True
    hits = pd.concat([each.search.hits for each in files], ignore_index=True)
    return Pooled(hits, np.concatenate(labels), np.concatenate([each.scores for each in files]), np.concatenate(marks))
