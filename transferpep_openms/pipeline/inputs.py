"""One file: it is read, and its decoys, its score and each spectrum's best hit are decided."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import formats
from ..errors import NoPsms
from ..notices import Notice
from ..psms import scores
from ..psms.competition import best_hits, oriented, sequence_keys, shadowed, spectrum_keys
from ..psms.decoys import Decoys
from ..psms.known_scores import same_score
from ..psms.scores import Score
from ..psms.search import LOST, MIXTURE_PREFIX, PEP, TRANSFER_PREFIX, UNLABELLED, ReadOptions, Search, hit_table
from ..psms.table import IS_BEST, is_annotated
from . import chimeric, labelling
from .parameters import parse_columns


@dataclass(frozen=True)
class Reading:
    """How to find a file's score, its decoys and the hits that count."""

    score: str | None = None
    score_direction: str | None = None
    decoy_string: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    chimeric: bool = False  # whether each peptide of a spectrum counts, and not only the best

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Reading":
        """From the values of a tool's parameters."""
        columns = parse_columns(values["columns"])
        score, decoy_string = values["score"] or None, values["decoy_string"] or None
        return cls(score, values["score_direction"], decoy_string, columns, values["chimeric"])


# Gives the score that ranks a search's hits, and its values, from the search, its labels and the user's wishes.
Ranker = Callable[[Search, NDArray[np.int8], Reading], tuple[Score, NDArray[np.float64]]]


def by_chosen_score(search: Search, label: NDArray[np.int8], reading: Reading) -> tuple[Score, NDArray[np.float64]]:
    score = scores.choose(search, label, reading.score, reading.score_direction)
    return score, scores.column(search, score.name)


class Origin(NamedTuple):
    """What was decided for one file."""

    path: str
    engine: str
    score: Score
    decoy_source: str
    hits: int  # 0 for a blank run, whose score means nothing
    side: int = UNLABELLED  # what the file's name said of its hits


@dataclass(frozen=True)
class Loaded:
    """One file by itself. Its best hits have yet to meet those of other runs."""

    search: Search
    origin: Origin
    decoys: Decoys
    scores: NDArray[np.float64]  # of every hit
    is_out: NDArray[np.bool_]  # the hits that cannot win their spectrum
    rows: NDArray[np.intp]  # each spectrum's best hit; of a chimeric search, that of each of its peptides
    has_lost: NDArray[np.bool_]  # for each of `rows`: whether all hits of the spectrum lost in an earlier tool
    is_chimeric: bool = False

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What a user should know of the way in which the file was read."""
        if not self.origin.hits:
            cause = "The file holds no PSMs, as after a blank run, so it adds nothing and its output is empty."
            return (Notice("blank_run", cause, "If you expected PSMs, check the search that made it."),)
        score = self.origin.score
        notices = [*self.search.warnings, *self.decoys.warnings, *score.warnings]
        if unscored := int(np.isnan(self.scores).sum()):
            cause = f"{unscored:,} hits have a missing or NaN '{score.name}'. They are left out, with a PEP of 1."
            notices.append(Notice("missing_scores", cause, "To include them, name another score with -score."))
        if unlabelled := int((self.decoys.label[self.rows] == UNLABELLED).sum()):
            cause = (
                f"{unlabelled:,} best hits have no decoy label and no protein that shows whether they are decoys. They "
                "are left out, with a PEP of 1."
            )
            notices.append(Notice("unlabelled_hits", cause, "Run PeptideIndexer first to include them."))
        if self.is_chimeric:
            merit = oriented(self.scores[self.rows], score.higher_is_better)
            notices += chimeric.rival_notices(self.search.hits.iloc[self.rows], merit, self.decoys.label[self.rows])
        return tuple(notices)


def read(path: str, reading: Reading, needed: Collection[str] | None = ()) -> Search:
    """Read a file with the values that may be its score and those `needed`; with None, all of them."""
    score = reading.score

    def wanted(name: str) -> bool:
        return name in (needed or ()) or scores.is_candidate(name) or bool(score and same_score(name, score))

    try:
        search = formats.read(path, ReadOptions(None if needed is None else wanted, reading.columns))
    except NoPsms:
        return Search(path, "table", hit_table(spectrum=[]), pd.DataFrame())
    if needed is None or not len(search.hits):
        return search
    has_score = scores.resolve(search, score) if score else scores.has_usual_score(search)
    # Where something is missing, the choice or the message needs to see all that the file holds.
    if has_score and set(needed) <= {*search.values.columns, "Description"}:
        return search
    del search
    return read(path, reading, None)


def decide(
    search: Search,
    reading: Reading,
    side: int = UNLABELLED,
    rank: Ranker = by_chosen_score,
    keeps_winners: bool = False,
) -> Loaded:
    """With `keeps_winners`, a hit that lost in an earlier tool cannot win now, whatever the score."""
    search, decoys = labelling.label(search, reading.decoy_string, side)
    hits, label = search.hits, decoys.label
    score, values = rank(search, label, reading) if len(hits) else (Score("", True), np.empty(0))
    spectra, lost = spectrum_keys(hits), _earlier_marks(search) == 1
    is_out = lost & keeps_winners
    if not search.decoys_keep_sequence:
        is_out |= shadowed(spectra, label, lambda rows: sequence_keys(hits.iloc[rows]))
    keeps_all = is_chimeric(search, reading)
    contests = chimeric.contests(hits, spectra) if keeps_all else spectra
    rows = np.flatnonzero(best_hits(hits, label, np.where(is_out, np.nan, values), score.higher_is_better, contests))
    has_lost = (np.bincount(spectra[~lost], minlength=len(hits))[spectra[rows]] == 0) | (lost[rows] & keeps_winners)
    origin = Origin(search.path, search.engine, score, decoys.source, len(hits), side)
    return Loaded(search, origin, decoys, values, is_out, rows, has_lost, keeps_all)


def is_chimeric(search: Search, reading: Reading) -> bool:
    """The output of a run with -chimeric stays so, or the next tool would drop hits that have been accepted."""
    return reading.chimeric or bool((_earlier_marks(search) == 0).any())


def _earlier_marks(search: Search) -> NDArray[np.float64]:
    """The `loser_marks` of the last of these tools to work on the file."""
    if is_annotated(search):
        lost = search.values[IS_BEST].astype(str).str.lower().isin(("false", "0.0")).to_numpy(bool)
        return np.where(lost, 1.0, 0.0 if search.hits[~lost].duplicated(["run", "spectrum"]).any() else np.nan)
    values, own_pep = search.values, f"{MIXTURE_PREFIX}PEP"
    is_mixture = own_pep in values and PEP in values and values[own_pep].equals(values[PEP])
    mark = (MIXTURE_PREFIX if is_mixture else TRANSFER_PREFIX) + LOST
    return scores.column(search, mark) if mark in values else np.full(len(search.hits), np.nan)
