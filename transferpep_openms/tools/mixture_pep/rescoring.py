"""From the hits of a search to a discriminant, a winner for each spectrum, and the winners' error estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import IncompatibleInput
from ...estimation import EstimationError
from ...estimation.mixture import Factor, MixtureFit, fit_mixture
from ...estimation.mixture.charges import pool_charges, pool_name, pool_of
from ...estimation.mixture.compression import choose_compression
from ...estimation.mixture.discriminant import Candidates
from ...estimation.mixture.leaks import leaks_label
from ...estimation.qvalues import target_decoy_q
from ...estimation.results import Bools, Floats, Ints
from ...notices import Notice
from ...psms.competition import digests, lottery, mix, peptide_keys
from ...psms.known_scores import is_result
from ...psms.search import distinct
from .adaptive import adapt, bends, indicators
from .choice import choose_model, density_model, fit_warnings, judge_decoys
from .factors import build_factors
from .features import LEAK, Features, collect, readable, standardise, working_scale
from .options import MixtureOptions
from .summary_types import (
    DiscriminantSummary,
    LeftOut,
)

COUNTABLE = 500  # correct PSMs; with fewer, an FDR of 1 % is a handful of decoys, and counting them is too coarse
MARGIN = 1e-6  # by which a winner outscores the other hits of its spectrum; idXML's 15 digits keep it


@dataclass(frozen=True)
class Hits:
    """The hits that have a score and a label, of every rank."""

    table: pd.DataFrame  # the columns of `Search.hits`
    values: Mapping[str, Floats]
    spectrum: Ints
    is_decoy: Bools
    is_best: Bools
    score: Floats  # higher is better
    score_name: str
    higher_is_better: bool  # of the score as the file has it
    enzyme: str

    @property
    def charges(self) -> Ints:
        return self.table["charge"].to_numpy(np.intp)


@dataclass(frozen=True)
class Rescored:
    model: str
    reason: str  # why this model
    score: Floats  # the discriminant of every hit
    best: Ints  # the winners' rows; the next four match them row for row
    modelled: Floats  # the scores that the mixture was fitted to
    factors: Sequence[Factor]
    fit: MixtureFit
    q_value: Floats
    q_from: str
    axis: str
    discriminant: DiscriminantSummary | None
    warnings: tuple[Notice, ...]


class _Ranking(NamedTuple):
    scores: Floats  # for every hit
    best: Ints
    axis: str
    has_factors: bool = False
    discriminant: DiscriminantSummary | None = None


def rescore(hits: Hits, options: MixtureOptions) -> Rescored:
    scale = working_scale(hits.score[hits.is_best], hits.is_decoy[hits.is_best])
    axis = scale.label(hits.higher_is_better).replace("score", hits.score_name)
    ranking = _Ranking(scale(hits.score), np.flatnonzero(hits.is_best), axis)
    best = ranking.best
    unlike = judge_decoys(hits.table.iloc[best], ranking.scores[best], hits.is_decoy[best], options)
    features, factors, leaks = _evidence(hits, ranking, options, bool(unlike))
    model, reason = choose_model(options, int(hits.is_decoy[ranking.best].sum()), len(features.columns), bool(unlike))
    try:
        if model == "adaptive":
            ranking = _learn(hits, ranking, features, factors, options)
        elif model in ("parametric", "semisupervised") and not options.keep_scale:
            ranking = _compressed(hits, ranking, model, options)
        best, is_decoy = ranking.best, hits.is_decoy[ranking.best]
        densities = density_model(int(is_decoy.sum())) if model == "adaptive" else model
        fit = _fit(hits, best, ranking.scores[best], densities, [] if ranking.has_factors else factors, options)
    except EstimationError as error:
        raise IncompatibleInput(str(error)) from None

    # The adaptive score goes out as it is: any step that saw the labels would undo its cross-validation.
    score = ranking.scores if model == "adaptive" else fit.rescore(ranking.scores, hits.charges, factors)
    q_from, q_value = options.q_from, fit.q_value
    if q_from == "auto":
        q_from = "decoys" if model == "adaptive" and (1 - fit.pep[~is_decoy]).sum() >= COUNTABLE else "pep"
    if q_from == "decoys":
        q_value = target_decoy_q(score[best], is_decoy, plus_one=True, decoy_ratio=options.decoy_ratio)
    return Rescored(
        model,
        reason,
        _below_winners(score, best, hits.spectrum),
        best,
        ranking.scores[best],
        [factor.take(best) for factor in factors],
        fit,
        q_value,
        q_from,
        ranking.axis,
        ranking.discriminant,
        (*leaks, *fit_warnings(fit, q_from, unlike)),
    )


def _evidence(
    hits: Hits, ranking: _Ranking, options: MixtureOptions, are_unlike: bool
) -> tuple[Features, list[Factor], list[Notice]]:
    """The features and factors that are safe to use, and a warning for those that leak the decoy label."""
    best, scores, is_decoy = ranking.best, ranking.scores[ranking.best], hits.is_decoy[ranking.best]
    factors = build_factors(options.factors, hits.table, hits.values, hits.enzyme, best, ranking.scores)
    offered = {name: hits.values[name] for name in options.offered(hits.values)}
    if are_unlike or not is_decoy.any():
        return Features({}, {}), factors, []
    if not (options.model == "adaptive" or (options.model == "auto" and not options.coefficients)):
        offered = {}
    is_low = scores <= np.median(scores[is_decoy])
    features = collect(offered, hits.table, hits.is_decoy, best, is_low, options.decoy_ratio)
    leaking = [name for name, reason in features.left_out.items() if reason == LEAK]
    unsafe = [
        f.name for f in factors if leaks_label(f.level[best].astype(float), is_decoy, is_low, options.decoy_ratio)
    ]
    names = ", ".join(f"'{name}'" for name in (*leaking, *unsafe))
    text = (
        "These features are not used as evidence, since some of their values give decoys away and would hide false "
        f"targets: {names}."
    )
    return (
        features,
        [f for f in factors if f.name not in unsafe],
        [Notice("leak", text, "Nothing needs doing, unless you rely on them elsewhere.")] if names else [],
    )


def _fit(
    hits: Hits, rows: Ints, scores: Floats, model: str, factors: Sequence[Factor], options: MixtureOptions
) -> MixtureFit:
    return fit_mixture(
        scores,
        hits.is_decoy[rows],
        model,
        charges=hits.charges[rows],
        factors=[factor.take(rows) for factor in factors],
        incorrect=options.incorrect,
        decoy_ratio=options.decoy_ratio,
        min_psms=options.min_psms,
    )


def _compressed(hits: Hits, ranking: _Ranking, model: str, options: MixtureOptions) -> _Ranking:
    rows = ranking.best[~hits.is_decoy[ranking.best]] if model == "parametric" else ranking.best
    found = choose_compression(ranking.scores[rows], lambda scores: _fit(hits, rows, scores, model, (), options))
    if found is None:
        return ranking
    origin, unit = (f"{value:.4g}" for value in found)
    axis = f"{ranking.axis}, compressed above {origin} with unit {unit}"
    return ranking._replace(scores=found(ranking.scores), axis=axis)


def _top_hits(hits: Hits, count: int) -> Ints:
    """The rows of each spectrum's `count` best hits, in an order that depends on neither the file's nor the labels."""
    draw = lottery(peptide_keys(hits.table), hits.score)
    spectra, names = distinct(hits.table["spectrum"])
    # A spectrum is known by its name and its best hit, which stay the same in every format.
    identity = np.zeros(hits.spectrum.max() + 1, dtype=np.uint64)
    identity[hits.spectrum[hits.is_best]] = mix(digests(names)[spectra[hits.is_best]], draw[hits.is_best])
    order = np.lexsort((hits.is_decoy, draw, -hits.score, ~hits.is_best, hits.spectrum, identity[hits.spectrum]))
    starts = np.flatnonzero(np.diff(hits.spectrum[order], prepend=-1))
    return order[np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order))) < count]


def _learn(
    hits: Hits, start: _Ranking, features: Features, factors: Sequence[Factor], options: MixtureOptions
) -> _Ranking:
    rows = _top_hits(hits, options.top_hits)
    spectrum = np.cumsum(np.diff(hits.spectrum[rows], prepend=-1) != 0) - 1
    pools = pool_charges(hits.charges[start.best], hits.is_decoy[start.best], 50, 0)
    charge = Factor("precursor", tuple(map(pool_name, pools)), pool_of(hits.charges, pools))
    derived = indicators([factor.take(rows) for factor in (charge, *factors)])
    if not options.features:
        if not is_result(hits.score_name) and hits.score_name.lower() not in map(str.lower, options.skip_features):
            derived |= bends(readable(hits.score_name), start.scores[rows], (hits.is_best & hits.is_decoy)[rows])
        peptides, sequences = distinct(hits.table["peptide"])
        derived["log peptide length"] = standardise(np.log1p([len(each) for each in sequences])[peptides[rows]])

    candidates = Candidates(np.empty((len(rows), 0)), spectrum, hits.is_decoy[rows], options.decoy_ratio)
    columns = {name: column[rows] for name, column in features.columns.items()}
    learnt = adapt(candidates, start.scores[rows], hits.score_name, columns, derived, options.seed)
    summary = replace(learnt.summary, left_out=[LeftOut(*each) for each in features.left_out.items()])
    if learnt.axis is None:
        return start._replace(discriminant=summary)
    scores = np.full(len(hits.score), learnt.scores.min() - 1)
    scores[rows] = learnt.scores
    return _Ranking(scores, np.sort(rows[candidates.winners(learnt.scores)]), learnt.axis, learnt.has_factors, summary)


def _below_winners(score: Floats, best: Ints, spectrum: Ints) -> Floats:
    """Keep every other hit under its spectrum's winner, so that the next tool picks the same one."""
    ceiling = np.zeros(spectrum.max() + 1)
    ceiling[spectrum[best]] = score[best] - MARGIN * np.maximum(np.abs(score[best]), 1)
    capped = np.minimum(score, ceiling[spectrum])
    capped[best] = score[best]
    return capped
