"""The hits of all input files as one table, ranked by one score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...estimation.results import Floats, Ints
from ...notices import Notice
from ...pipeline import chimeric, study
from ...pipeline.inputs import Loaded, Reading, by_chosen_score
from ...pipeline.settling import with_twins
from ...pipeline.study import Loading, Source, Study, Whole, whole
from ...psms import scores
from ...psms.competition import oriented, sequence_keys, spectrum_keys
from ...psms.scores import Score
from ...psms.search import DECOY, MIXTURE_PREFIX, PEP, Q_VALUE, TARGET, TRANSFER_PREFIX, UNLABELLED, Search
from . import fixed
from .options import MixtureOptions
from .rescoring import Hits


@dataclass(frozen=True)
class MixtureInput:
    loaded: Sequence[Loaded]
    hits: Hits
    rows: Ints  # the place of `hits` among the hits of all files
    unused_best: Ints  # likewise, the best hits that take no part, such as those without a score or a label
    label: NDArray[np.int8]  # of the hits of all files
    notices: tuple[Notice, ...]


def load(sources: Sequence[Source], reading: Reading, options: MixtureOptions) -> MixtureInput:
    rank = partial(_rank, fixed.parse_terms(options.coefficients))
    return _pool(study.load(sources, Loading(reading, options.decoy_ratio, rank=rank), whole), reading)


def _rank(
    terms: Sequence[fixed.Coefficient], search: Search, label: NDArray[np.int8], reading: Reading
) -> tuple[Score, Floats]:
    search = _without_own_results(search, reading)

    def column(name: str) -> Floats:
        if (found := scores.resolve(search, name)) is None or np.isnan(values := scores.column(search, found)).all():
            raise IncompatibleInput(
                f"'{search.path}' has no number '{name}' for -coefficients. Choose from: {', '.join(_numbers(search))}."
            )
        return values

    if terms:
        discriminant = fixed.evaluate(terms, column, search.hits["charge"].to_numpy(np.intp))
        search = replace(search, values=search.values.assign(**{fixed.NAME: discriminant}))
        direction = "lower" if reading.score_direction == "lower" else "higher"
        reading = replace(reading, score=fixed.NAME, score_direction=direction)
    return by_chosen_score(search, label, reading)


def _without_own_results(search: Search, reading: Reading) -> Search:
    """Hide what an earlier run of these tools added, so that a second run gives the same numbers."""
    own = [name for name in search.values.columns if name.startswith((MIXTURE_PREFIX, TRANSFER_PREFIX))]
    if not own or (reading.score or "").startswith(MIXTURE_PREFIX):
        return search
    values = search.values.drop(columns=[*own, PEP, Q_VALUE], errors="ignore")
    return replace(search, values=values, main_score=search.main_score if search.main_score in values else None)


def _numbers(search: Search) -> dict[str, Floats]:
    columns = {name: scores.column(search, name) for name in search.values.columns}
    return {name: values for name, values in columns.items() if not np.isnan(values).all()}


def _pool(loaded_study: Study[Whole], reading: Reading) -> MixtureInput:
    loaded, score, notices = [part.loaded for part in loaded_study.parts], loaded_study.score, loaded_study.notices
    table, label, input_scores, is_best = study.pooled(loaded_study)
    table["run"] = _runs(loaded_study)
    merit, spectrum = oriented(input_scores, score.higher_is_better), spectrum_keys(table)
    if any(each.is_chimeric for each in loaded):
        spectrum = chimeric.contests(table, spectrum)

    usable = ~np.isnan(merit) & ~np.concatenate([each.is_out for each in loaded])
    if loaded_study.outcome.twins is not None and (label == DECOY).any():
        # A lower hit may win once it is rescored, so a decoy of any rank must differ from the targets.
        sequences = sequence_keys(table)
        label = with_twins(label, sequences, sequences[is_best & (label == TARGET) & (sequences != 0)])
    if (label != UNLABELLED).any():
        usable &= (label == TARGET) | (label == DECOY)
    else:
        cause = (
            "No hit has a decoy label or a protein, so all are fitted as one search without decoys. If it had decoys, "
            "they are among the accepted PSMs."
        )
        others = (notice for notice in notices if notice.code != "unlabelled_hits")
        notices = (*others, Notice("unlabelled_hits", cause, "In that case, run PeptideIndexer first."))
    rows = np.flatnonzero(usable & np.isin(spectrum, spectrum[usable & is_best]))
    if not len(rows):
        raise IncompatibleInput(f"No best hit has both a label and a '{score.name}'. Check -score and -decoy_string.")

    numbers = [_numbers(_without_own_results(each.search, reading)) for each in loaded]
    values = {
        name: np.concatenate(
            [part.get(name, np.full(len(each.scores), np.nan)) for part, each in zip(numbers, loaded, strict=True)]
        )[rows]
        for name in dict.fromkeys(name for part in numbers for name in part)
    }
    if score.name == fixed.NAME:
        values[fixed.NAME] = input_scores[rows]
    enzymes = {each.search.enzyme for each in loaded if each.origin.hits}
    hits = Hits(
        table.iloc[rows],
        values,
        spectrum[rows],
        label[rows] == DECOY,
        is_best[rows],
        merit[rows],
        score.name,
        score.higher_is_better,
        enzymes.pop() if len(enzymes) == 1 else "",
    )
    return MixtureInput(loaded, hits, rows, np.flatnonzero(is_best & ~usable), label, notices)


def _runs(loaded_study: Study[Whole]) -> Ints:
    """A number for each hit's run. Searches of the same spectra share one, so that all their hits are rivals."""
    parts = loaded_study.parts
    runs = [(index, name) for index, part in enumerate(parts) for name in part.winners.run_names]
    number = {run: k for k, run in enumerate(runs)}
    for first, *rivals in loaded_study.outcome.contests:
        number |= {(rival.part, rival.name): number[first.part, first.name] for rival in rivals}
    return np.concatenate(
        [
            part.loaded.search.hits["run"]
            .map({name: number[index, name] for name in part.winners.run_names})
            .to_numpy(np.intp)
            for index, part in enumerate(parts)
        ]
    )
