"""One run of MixturePEP, from its inputs to its outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...estimation.results import Bools, Floats
from ...pipeline.inputs import Loaded, Reading
from ...pipeline.messages import log_origins
from ...pipeline.writing import annotation_of, loser_marks, staging
from ...progress import stage
from ...psms.scores import Score
from ...psms.search import MIXTURE_PREFIX, MIXTURE_SCORE, PEP, Q_VALUE, Annotation
from ...psms.selectors import REST
from ...psms.table import psm_table, source_columns
from . import fixed
from .options import TOOL, MixtureOptions
from .pooling import MixtureInput, load
from .rescoring import Rescored, rescore
from .summary import log_summary, summarise

# TransferPEP replaces the PEP and the q-value that OpenMS knows, and leaves these alone.
OWN_PEP, OWN_P_VALUE, OWN_Q_VALUE = (f"{MIXTURE_PREFIX}{name}" for name in ("PEP", "p-value", "q-value"))
_SCORE = Score(MIXTURE_SCORE, True)
_MAIN_SCORES = {"q-value": Q_VALUE, "pep": PEP}


@dataclass(frozen=True)
class MixtureFiles:
    """The paths of a run, by their flags. "" stands for none."""

    inputs: Sequence[str]
    out: Sequence[str] = ()
    out_table: str = ""
    out_summary: str = ""
    out_report: str = ""


@dataclass(frozen=True)
class RescoredFile:
    """One input with its results, hit for hit."""

    loaded: Loaded
    label: NDArray[np.int8]
    is_best: Bools
    values: dict[str, Floats]


def run(files: MixtureFiles, reading: Reading, options: MixtureOptions, main_score: str = "q-value") -> None:
    parameters = {**asdict(options), **asdict(reading), "main_score": main_score}
    with staging((*files.out, files.out_table, files.out_summary, files.out_report)) as staged:
        with stage("Reading"):
            pooled = load(files.inputs, reading, options)
        log_origins([each.origin for each in pooled.loaded])
        with stage("Estimating"):
            result = rescore(pooled.hits, options)
            # The bootstrap changes no PSM's values, so it is run only where its results are written.
            wanted = options if files.out_summary or files.out_report else replace(options, bootstrap=0)
            summary = summarise(pooled, result, wanted, parameters)
        with stage("Writing"):
            parts = list(_parts(pooled, result))
            if files.out:
                with staged.searches(files.out, len(parts)) as write:
                    for part in parts:
                        write(part.loaded.search, _annotation(part, _MAIN_SCORES.get(main_score), parameters))
            with staged.table(files.out_table) as append:
                for part in parts if files.out_table else ():
                    if part.is_best.any():
                        append(_table(part, pooled.hits.score_name))
            staged.summary(files.out_summary, summary)
            if files.out_report:
                from .report import write_mixture_report

                staged.write(files.out_report, partial(write_mixture_report, summary))
    log_summary(summary)


def _parts(pooled: MixtureInput, result: Rescored) -> Iterator[RescoredFile]:
    """Spread the results over the files. Lower hits, and hits that took no part, get 1 and the worst score."""
    input_scores = np.concatenate([each.scores for each in pooled.loaded])
    winners = pooled.rows[result.best]
    is_best = np.zeros(len(input_scores), dtype=np.bool_)
    is_best[winners] = is_best[pooled.unused_best] = True
    score = np.where(np.isnan(input_scores), np.nan, result.score.min() - 2 + is_best)
    score[pooled.rows] = result.score
    values = {MIXTURE_SCORE: score}
    for name, column in ((OWN_PEP, result.fit.pep), (OWN_P_VALUE, result.fit.p_value), (OWN_Q_VALUE, result.q_value)):
        values[name] = np.ones(len(score))
        values[name][winners] = column
    if pooled.hits.score_name == fixed.NAME:
        values[f"{MIXTURE_PREFIX}fixed_discriminant"] = input_scores

    start = 0
    for loaded in pooled.loaded:
        span = slice(start, start := start + loaded.origin.hits)
        yield RescoredFile(
            loaded, pooled.label[span], is_best[span], {name: column[span] for name, column in values.items()}
        )


def _annotation(part: RescoredFile, main_score: str | None, parameters: dict[str, Any]) -> Annotation:
    values = {PEP: part.values[OWN_PEP], Q_VALUE: part.values[OWN_Q_VALUE], **part.values}
    values |= loser_marks(TOOL, part.is_best)
    return annotation_of(TOOL, values, part.loaded.decoys, part.is_best, _SCORE, main_score, parameters)


def _table(part: RescoredFile, input_score: str) -> pd.DataFrame:
    """TransferPEP's columns with the discriminant as `score`, then this tool's own, then the score that came in."""
    rows = np.flatnonzero(part.is_best)
    own = {name: column[rows] for name, column in part.values.items()}
    frame = psm_table(part.loaded.search, rows, part.label, part.values[MIXTURE_SCORE])
    frame = frame.assign(groups=REST, pep=own[OWN_PEP], q_value=own[OWN_Q_VALUE], p_value=own[OWN_P_VALUE])
    frame = frame.assign(**source_columns(part.loaded.search, rows, _SCORE), **own)
    if input_score == fixed.NAME:
        return frame
    is_taken = input_score.lower() in map(str.lower, frame.columns)
    return frame.assign(**{"input_score" if is_taken else input_score: part.loaded.scores[rows]})
