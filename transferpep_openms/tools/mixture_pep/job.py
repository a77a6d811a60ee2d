"""One run of MixturePEP, from its inputs to its outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__, formats
from ...estimation.results import Bools, Floats
from ...outputs import Outputs, plain, write_summary, writing
from ...pipeline.inputs import Loaded, Reading
from ...pipeline.messages import log_origins
from ...progress import stage
from ...psms.scores import Score
from ...psms.search import MIXTURE_PREFIX, MIXTURE_SCORE, PEP, Q_VALUE, Annotation, Search
from ...psms.selectors import REST
from ...psms.table import psm_table, source_columns
from . import fixed
from .options import MixtureOptions
from .pooling import Pooled, load
from .rescoring import Rescored, rescore
from .summary import log_summary, summarise

FORMAT_VERSION = 1
# TransferPEP replaces the PEP and the q-value that OpenMS knows, and leaves these alone.
OWN_PEP, OWN_P_VALUE, OWN_Q_VALUE = (f"{MIXTURE_PREFIX}{name}" for name in ("PEP", "p-value", "q-value"))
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
class _Part:
    """One input with its results, hit for hit."""

    search: Search
    loaded: Loaded
    is_best: Bools
    values: dict[str, Floats]


def run(files: MixtureFiles, reading: Reading, options: MixtureOptions, main_score: str = "q-value") -> None:
    parameters = {**asdict(options), **asdict(reading), "main_score": main_score}
    with Outputs() as outputs:
        names = (*files.out, files.out_table, files.out_summary, files.out_report)
        staged = {name: outputs.stage(name) for name in names if name}
        with stage("Reading"):
            pooled = load(files.inputs, reading, options)
        log_origins([each.origin for each in pooled.loaded])
        with stage("Estimating"):
            result = rescore(pooled.hits, options)
            # The bootstrap changes no PSM's values, so it is run only where its results are written.
            wanted = options if files.out_summary or files.out_report else replace(options, bootstrap=0)
            summary = {**_heading(pooled, parameters), **summarise(pooled.hits, result, wanted)}
            summary["warnings"] = [notice.as_json() for notice in (*pooled.notices, *result.warnings)]
        with stage("Writing"):
            parts = list(_parts(pooled, result))
            if files.out:
                _write_searches(parts, files.out, staged, _MAIN_SCORES.get(main_score), parameters)
            _write_others(files, staged, parts, summary)
    log_summary(summary)


def _heading(pooled: Pooled, parameters: dict[str, Any]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "tool": "MixturePEP",
        "version": __version__,
        "parameters": parameters,
        "inputs": [
            {
                "file": each.search.path,
                "engine": each.search.engine,
                "psms": len(each.rows),
                "decoys_by": each.decoys.source,
            }
            for each in pooled.loaded
        ],
        "score": {"name": pooled.hits.score_name, "higher_is_better": pooled.hits.higher_is_better},
    }


def _parts(pooled: Pooled, result: Rescored) -> Iterator[_Part]:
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
    if pooled.loaded[0].score.name == fixed.NAME:
        values[f"{MIXTURE_PREFIX}fixed_discriminant"] = input_scores

    start = 0
    for search, loaded in zip(pooled.searches, pooled.loaded, strict=True):
        span = slice(start, start := start + len(search.hits))
        yield _Part(search, loaded, is_best[span], {name: column[span] for name, column in values.items()})


def _write_searches(
    parts: Sequence[_Part], outs: Sequence[str], staged: dict[str, Path], main_score: str | None, parameters: dict
) -> None:
    texts = {
        name: " ".join(value) if isinstance(value, tuple) else str(value)
        for name, value in parameters.items()
        if value not in (None, {}, ())
    }

    def annotation(part: _Part) -> Annotation:
        decoys = part.loaded.decoys
        return Annotation(
            tool="MixturePEP",
            values={PEP: part.values[OWN_PEP], Q_VALUE: part.values[OWN_Q_VALUE], **part.values},
            label=decoys.label,
            is_best=part.is_best,
            score=MIXTURE_SCORE,
            higher_is_better=True,
            main_score=main_score,
            parameters=texts,
            marks_decoy=decoys.tag.marks if decoys.tag else None,
        )

    if len(outs) == len(parts):
        for part, out in zip(parts, outs, strict=True):
            formats.write(part.search, annotation(part), staged[out], out)
        return
    from ...formats import idxml

    merged = idxml.Merger()
    for part in parts:
        merged.add(part.search, annotation(part))
    with formats.output_file(staged[outs[0]], outs[0]) as path:
        merged.store(path)


def _write_others(
    files: MixtureFiles, staged: dict[str, Path], parts: Sequence[_Part], summary: dict[str, Any]
) -> None:
    if files.out_table:
        from ...formats.tables.writer import TableWriter

        with TableWriter(staged[files.out_table], files.out_table) as writer:
            for part in parts:
                writer.write(_table(part, parts[0].loaded.score.name))
    if files.out_summary:
        write_summary(summary, staged[files.out_summary], files.out_summary)
    if files.out_report:
        from .report import write_mixture_report

        with writing(files.out_report):
            write_mixture_report(plain(summary), staged[files.out_report])


def _table(part: _Part, input_score: str) -> pd.DataFrame:
    """TransferPEP's columns with the discriminant as `score`, then this tool's own, then the score that came in."""
    rows = np.flatnonzero(part.is_best)
    own = {name: column[rows] for name, column in part.values.items()}
    frame = psm_table(part.search, rows, part.loaded.decoys.label, part.values[MIXTURE_SCORE])
    frame = frame.assign(groups=REST, pep=own[OWN_PEP], q_value=own[OWN_Q_VALUE], p_value=own[OWN_P_VALUE])
    frame = frame.assign(**source_columns(part.search, rows, Score(MIXTURE_SCORE, True)), **own)
    if input_score == fixed.NAME:
        return frame
    is_taken = input_score.lower() in map(str.lower, frame.columns)
    return frame.assign(**{"input_score" if is_taken else input_score: part.loaded.scores[rows]})
