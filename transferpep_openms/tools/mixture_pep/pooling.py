"""The hits of all input files as one table, ranked by one score."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...errors import IncompatibleInput
from ...estimation.results import Floats, Ints
from ...formats import require_hits
from ...notices import Notice
from ...pipeline import inputs, pairing
from ...pipeline.inputs import Loaded, Reading
from ...pipeline.messages import file_notices, input_notices
from ...psms import scores
from ...psms.competition import best_hits, oriented, spectrum_keys
from ...psms.search import DECOY, MIXTURE_PREFIX, PEP, Q_VALUE, TRANSFER_PREFIX, UNLABELLED, Search
from . import fixed
from .options import MixtureOptions
from .rescoring import Hits


@dataclass(frozen=True)
class Pooled:
    searches: Sequence[Search]  # as read
    loaded: Sequence[Loaded]  # as ranked
    hits: Hits
    rows: Ints  # the place of `hits` among the hits of all files
    unused_best: Ints  # likewise, the best hits that have no score or no label
    notices: tuple[Notice, ...]


def load(paths: Sequence[str], reading: Reading, options: MixtureOptions) -> Pooled:
    terms = fixed.parse_terms(options.coefficients)
    searches = {path: inputs.read(path, reading, None) for path in paths}
    views = {path: _without_own_results(search, reading) for path, search in searches.items()}
    if terms:
        views = {path: _with_discriminant(search, terms) for path, search in views.items()}
        direction = "lower" if reading.score_direction == "lower" else "higher"
        reading = replace(reading, score=fixed.NAME, score_direction=direction)

    def decide(some: Sequence[str], how: Reading) -> list[Loaded]:
        return [inputs.decide(views[path], how) for path in some]

    loaded = inputs.with_one_score(decide(paths, reading), reading, decide)
    return _pool(list(searches.values()), loaded, options)


def _without_own_results(search: Search, reading: Reading) -> Search:
    """Hide what an earlier run of these tools added, so that a second run gives the same numbers."""
    own = [name for name in search.values.columns if name.startswith((MIXTURE_PREFIX, TRANSFER_PREFIX))]
    if not own or (reading.score or "").startswith(MIXTURE_PREFIX):
        return search
    values = search.values.drop(columns=[*own, PEP, Q_VALUE], errors="ignore")
    return replace(search, values=values, main_score=search.main_score if search.main_score in values else None)


def _with_discriminant(search: Search, terms: Sequence[fixed.Coefficient]) -> Search:
    def column(name: str) -> Floats:
        if (found := scores.resolve(search, name)) is None or np.isnan(values := scores.column(search, found)).all():
            raise IncompatibleInput(
                f"'{search.path}' has no number '{name}' for -coefficients. Choose from: {', '.join(_numbers(search))}."
            )
        return values

    require_hits(search)
    discriminant = fixed.evaluate(terms, column, search.hits["charge"].to_numpy(np.intp))
    return replace(search, values=search.values.assign(**{fixed.NAME: discriminant}))


def _numbers(search: Search) -> dict[str, Floats]:
    columns = {name: scores.column(search, name) for name in search.values.columns}
    return {name: values for name, values in columns.items() if not np.isnan(values).all()}


def _pool(searches: Sequence[Search], loaded: Sequence[Loaded], options: MixtureOptions) -> Pooled:
    notices = file_notices([(each.search.path, input_notices(each)) for each in loaded])
    table = pd.concat([each.search.hits for each in loaded], ignore_index=True)
    label = np.concatenate([each.decoys.label for each in loaded])
    table["run"], pairing_notices = _runs(loaded, bool((label == DECOY).any()), options.decoy_ratio)
    score = loaded[0].score
    merit = oriented(np.concatenate([each.scores for each in loaded]), score.higher_is_better)
    is_best, spectrum = best_hits(table, label, merit, True), spectrum_keys(table)

    usable = ~np.isnan(merit)
    if (label != UNLABELLED).any():
        usable &= label != UNLABELLED
    else:
        notices = [notice for notice in notices if notice.code != "unlabelled_hits"]
        text = (
            "No hit has a decoy label or a protein, so all are fitted as one search without decoys. If it had decoys, "
        )
        notices.append(Notice("unlabelled_hits", text + "they are among the accepted PSMs: run PeptideIndexer first."))
    rows = np.flatnonzero(usable & np.isin(spectrum, spectrum[usable & is_best]))
    if not len(rows):
        raise IncompatibleInput(f"No best hit has both a label and a '{score.name}'. Check -score and -decoy_string.")

    numbers = [_numbers(each.search) for each in loaded]
    values = {
        name: np.concatenate(
            [part.get(name, np.full(len(each.scores), np.nan)) for part, each in zip(numbers, loaded, strict=True)]
        )[rows]
        for name in dict.fromkeys(name for part in numbers for name in part)
    }
    enzymes = {search.enzyme for search in searches}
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
    return Pooled(searches, loaded, hits, rows, np.flatnonzero(is_best & ~usable), (*notices, *pairing_notices))


def _runs(loaded: Sequence[Loaded], has_decoys: bool, decoy_ratio: float) -> tuple[Ints, tuple[Notice, ...]]:
    """A number for each hit's run. A decoy search shares its target search's, so that their hits compete."""
    winners = [pairing.Winners.of(each) for each in loaded]
    outcome = pairing.compete(winners, loaded[0].score.higher_is_better)
    runs = [(part, name) for part, each in enumerate(winners) for name in each.run_names]
    number = {run: k for k, run in enumerate(runs)}
    for target, *rivals in outcome.contests:
        number |= {(rival.part, rival.name): number[target.part, target.name] for rival in rivals}
    numbers = [
        each.search.hits["run"].map({name: number[part, name] for name in winners[part].run_names}).to_numpy(np.intp)
        for part, each in enumerate(loaded)
    ]
    return np.concatenate(numbers), pairing.pairing_notices(outcome, decoy_ratio) if has_decoys else ()
