"""One run of MixturePEP, from its inputs to its outputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import IllegalParameter
from ...estimation.results import Bools, Floats, Ints
from ...pipeline.inputs import Loaded, Reading
from ...pipeline.messages import log_origins
from ...pipeline.study import Source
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
from .summary_types import MixtureSummary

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
class MixtureSettings:
    reading: Reading
    options: MixtureOptions
    main_score: str

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "MixtureSettings":
        """From the values of the tool's parameters."""
        if values["coefficients"] and values["score"]:
            raise IllegalParameter("-score and -coefficients both say what ranks the hits. Give one of them.")
        if "none" in values["factors"] and len(set(values["factors"])) > 1:
            raise IllegalParameter("-factors holds none and also a factor. Give one or the other.")
        if values["bootstrap"] == 1:
            raise IllegalParameter("-bootstrap 1 gives no variance. Choose 0 for none, or 100 and more.")
        frozen: dict[str, Any] = {key: tuple(each) if isinstance(each, list) else each for key, each in values.items()}
        options = MixtureOptions(**{field.name: frozen[field.name] for field in fields(MixtureOptions)})
        return cls(Reading.of(values), options, values["main_score"])

    def parameters(self) -> dict[str, Any]:
        return {**asdict(self.options), **asdict(self.reading), "main_score": self.main_score}


@dataclass(frozen=True)
class RescoredFile:
    """One input with its results, hit for hit."""

    loaded: Loaded
    label: NDArray[np.int8]
    is_best: Bools
    values: dict[str, Floats]

    def annotation(self, settings: MixtureSettings) -> Annotation:
        values = {PEP: self.values[OWN_PEP], Q_VALUE: self.values[OWN_Q_VALUE], **self.values}
        values |= loser_marks(TOOL, self.is_best, self.loaded.is_chimeric)
        main_score = _MAIN_SCORES.get(settings.main_score)
        return annotation_of(TOOL, values, self.loaded.decoys, self.is_best, _SCORE, main_score, settings.parameters())

    def rates(self, rows: Ints) -> dict[str, Any]:
        """The result columns that the table shares with TransferPEP's, and the p-value."""
        names = {"pep": OWN_PEP, "q_value": OWN_Q_VALUE, "p_value": OWN_P_VALUE}
        return {"groups": REST, **{name: self.values[own][rows] for name, own in names.items()}}

    def table(self, input_score: str) -> pd.DataFrame:
        """TransferPEP's columns with the discriminant as `score`, then this tool's own, then the score that came in."""
        rows, search = np.flatnonzero(self.is_best), self.loaded.search
        own = {name: column[rows] for name, column in self.values.items()}
        frame = psm_table(search, rows, self.label, self.values[MIXTURE_SCORE])
        frame = frame.assign(**self.rates(rows), **source_columns(search, rows, _SCORE), **own)
        if input_score == fixed.NAME:
            return frame
        is_taken = input_score.lower() in map(str.lower, frame.columns)
        return frame.assign(**{"input_score" if is_taken else input_score: self.loaded.scores[rows]})


def estimate(
    sources: Sequence[Source], settings: MixtureSettings, with_bootstrap: bool = True
) -> tuple[list[RescoredFile], MixtureSummary]:
    options = settings.options
    with stage("Reading"):
        pooled = load(sources, settings.reading, options)
    log_origins([each.origin for each in pooled.loaded])
    with stage("Estimating"):
        result = rescore(pooled.hits, options)
        wanted = options if with_bootstrap else replace(options, bootstrap=0)
        return list(_parts(pooled, result)), summarise(pooled, result, wanted, settings.parameters())


def run(files: MixtureFiles, settings: MixtureSettings) -> None:
    with staging((*files.out, files.out_table, files.out_summary, files.out_report)) as staged:
        # The bootstrap changes no PSM's values, so it is run only where its results are written.
        parts, summary = estimate(files.inputs, settings, bool(files.out_summary or files.out_report))
        with stage("Writing"):
            if files.out:
                with staged.searches(files.out, len(parts)) as write:
                    for part in parts:
                        write(part.loaded.search, part.annotation(settings))
            with staged.table(files.out_table) as append:
                for part in parts if files.out_table else ():
                    if part.is_best.any():
                        append(part.table(summary.score.name))
            staged.summary(files.out_summary, summary)
            staged.write(files.out_report, partial(write_report, summary))
    log_summary(summary)


def write_report(summary: MixtureSummary, path: Path) -> None:
    from .report import write_mixture_report  # matplotlib is loaded only for a report

    write_mixture_report(summary, path)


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
