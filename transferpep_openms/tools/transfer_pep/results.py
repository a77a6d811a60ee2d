"""The model's values for one file, as meta-values on its hits and as rows of the table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...pipeline.inputs import is_chimeric
from ...pipeline.writing import annotation_of, loser_marks
from ...psms.decoys import Decoys
from ...psms.groups import Grouper, split_shifts
from ...psms.membership import Membership
from ...psms.scores import Score, column
from ...psms.search import (
    GLOBAL_Q_VALUE,
    GROUPS,
    LOOKALIKE,
    LOOKALIKE_PROBABILITY,
    PEP,
    PEPTIDE_PEP,
    PEPTIDE_Q_VALUE,
    Q_VALUE,
    TRANSFER_PREFIX,
    TWIN,
    Annotation,
    Search,
)
from ...psms.table import psm_table, source_columns
from .lookalikes.found import Found
from .model import Floats, Model
from .pool import Part, Pool
from .settings import TOOL, Settings

_META_NAMES = {
    "pep": PEP,
    "q_value": Q_VALUE,
    "global_q_value": GLOBAL_Q_VALUE,
    "peptide_pep": PEPTIDE_PEP,
    "peptide_q_value": PEPTIDE_Q_VALUE,
}
_PAIR = {"pep": "PEP", "q_value": "q-value"}
_LOOKALIKE_COLUMNS = ("lookalike", "lookalike_probability")
_TABLE_NUMBERS = ("pep_low", "pep_high", "q_low", "q_high", "global_q_value", "peptide_pep", "peptide_q_value")
Sparse = tuple[NDArray[np.intp], Floats]


@dataclass(frozen=True)
class Results:
    """For the best hits of one file."""

    rows: NDArray[np.int32]
    score: Score
    membership: Membership
    peaks: tuple[float, ...]
    columns: dict[str, Floats]  # under the table's names
    # Where hits are in several groups: each group's own PEP and q-value, as positions in `rows` and values.
    own: dict[tuple[str, str], Sparse]
    twins: NDArray[np.int32]  # as in `Part`
    marked: NDArray[np.intp]  # the positions in `rows` of the hits that have a look-alike
    lookalikes: Found  # theirs

    def label(self, decoys: Decoys) -> NDArray[np.int8]:
        label = decoys.label.copy()
        label[self.twins] = TWIN
        return label


def apply(model: Model, pool: Pool, part: Part) -> Results:
    psms = pool.psms[part.span]
    columns = model.psm.worst(psms)
    columns["global_q_value"] = model.overall.at(psms.merit)["q_value"]
    pair = [name for name in _PAIR if name in model.psm.columns]
    columns |= {f"peptide_{name}": each for name, each in model.peptide.worst(model.best_psms(psms), pair).items()}
    shared = np.flatnonzero(psms.membership.overlaps())
    own = {
        (group, name): (shared[rows], values[name])
        for group, rows, values in sorted(model.psm.each_group(psms[shared], pair), key=lambda each: each[0])
        for name in pair
    }
    return Results(
        part.rows,
        part.origin.score if part.origin.hits else model.score,
        psms.membership,
        pool.fixed.peaks,
        columns,
        own,
        part.twins,
        *model.lookalikes.among(psms),
    )


class _Columns(Mapping[str, NDArray[Any]]):
    """Meta-values over all hits. Hundreds of groups make as many sparse columns, so each is spread out on demand."""

    def __init__(self, size: int, dense: dict[str, NDArray[Any]], sparse: dict[str, Sparse]) -> None:
        self._size, self._dense, self._sparse = size, dense, sparse

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name in self._dense:
            return self._dense[name]
        rows, values = self._sparse[name]
        spread = np.full(self._size, np.nan)
        spread[rows] = values
        return spread

    def __iter__(self) -> Iterator[str]:
        return iter([*self._dense, *self._sparse])

    def __len__(self) -> int:
        return len(self._dense) + len(self._sparse)


def annotation(search: Search, decoys: Decoys, results: Results, settings: Settings) -> Annotation:
    """Every hit's meta-values. A lower hit gets 1, so that it never overtakes its spectrum's best."""
    size = len(search.hits)
    is_best = np.zeros(size, bool)
    is_best[results.rows] = True
    dense: dict[str, NDArray[Any]] = {}
    for name, meta in _META_NAMES.items():
        if name in results.columns:
            dense[meta] = np.ones(size)
            dense[meta][results.rows] = results.columns[name]
    dense[GROUPS] = np.empty(size, object)
    dense[GROUPS][results.rows] = results.membership.labels()
    if len(lower := np.flatnonzero(~is_best)):
        grouping = settings.grouping
        membership, _ = Grouper(search, lower, decoys.tag, grouping.listed, settings.descriptions()).membership(
            grouping.specs
        )
        if grouping.uses_shifts:
            membership = split_shifts(membership, search.hits["mass_shift"].to_numpy()[lower], results.peaks)
        dense[GROUPS][lower] = membership.labels()
    sparse = {
        f"{TRANSFER_PREFIX}{group}:{_PAIR[name]}": (results.rows[positions].astype(np.intp), values)
        for (group, name), (positions, values) in results.own.items()
    }
    if len(results.marked):
        rows, dense[LOOKALIKE] = results.rows[results.marked].astype(np.intp), np.empty(size, object)
        dense[LOOKALIKE][rows], sparse[LOOKALIKE_PROBABILITY] = results.lookalikes.text, (rows, results.lookalikes.risk)
    values = _Columns(size, dense | loser_marks(TOOL, is_best, is_chimeric(search, settings.reading)), sparse)
    return annotation_of(TOOL, values, decoys, is_best, results.score, settings.main_score_name, settings.parameters())


def result_columns(results: Results, positions: NDArray[np.intp] | None = None) -> dict[str, NDArray[Any]]:
    """The table's columns from `groups` on. Every method gives the same ones, empty where it has no value."""
    positions = np.arange(len(results.rows)) if positions is None else positions
    numbers = {
        name: results.columns[name][positions] if name in results.columns else np.full(len(positions), np.nan)
        for name in (*_PAIR, *_TABLE_NUMBERS)
    }
    place = np.full(len(results.rows), -1)
    place[positions] = np.arange(len(positions))
    own = {name: np.full(len(positions), "", object) for name in _PAIR}
    for (_, name), (members, values) in results.own.items():
        shown = place[members] >= 0
        codes, levels = pd.factorize(values[shown])
        texts, at = np.array(list(map(repr, levels.tolist())), object)[codes], place[members[shown]]
        own[name][at] = np.where(own[name][at] == "", texts, own[name][at] + ";" + texts)
    by_group = {f"{name}_by_group": texts for name, texts in own.items()}
    text, risk = np.full(len(results.rows), "", object), np.full(len(results.rows), np.nan)
    text[results.marked], risk[results.marked] = results.lookalikes.text, results.lookalikes.risk
    lookalikes = dict(zip(_LOOKALIKE_COLUMNS, (text[positions], risk[positions]), strict=True))
    return {"groups": results.membership[positions].labels(), **numbers, **by_group, **lookalikes}


def table(search: Search, decoys: Decoys, results: Results, positions: NDArray[np.intp] | None) -> pd.DataFrame:
    """The rows of `-out_table`: all of the file's, or those at `positions`."""
    rows = results.rows if positions is None else results.rows[positions]
    first = psm_table(
        search, rows, results.label(decoys), column(search, results.score.name) if len(search.hits) else np.empty(0)
    )
    found = result_columns(results, positions)
    # These come last, since scripts may read the other columns by their place.
    last = {name: found.pop(name) for name in _LOOKALIKE_COLUMNS}
    return first.assign(**found, **source_columns(search, rows, results.score), **last)
