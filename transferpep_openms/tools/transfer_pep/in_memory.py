"""TransferPEP on a DataFrame or on pyOpenMS objects. The keywords are the tool's flags."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...pipeline import labelling
from ...pipeline.findings import Findings, ResultTable, SummaryDict, overview_of
from ...pipeline.memory import HeldObjects, read_table, with_results
from ...pipeline.messages import log_warnings
from ...pipeline.study import Loading
from ...psms.search import GROUPS, Annotation, Search
from ...psms.table import IS_BEST
from ...report import wording
from ...topp import keywords
from . import gather, job, results
from .parameters import PARAMETERS
from .second_pass import featured
from .settings import Settings
from .summary import TransferSummary

KEYWORDS = keywords.in_memory(PARAMETERS, "in_model")


class _Annotated(NamedTuple):
    values: results.Results
    marks: Annotation
    label: np.ndarray

    def columns(self) -> dict[str, np.ndarray]:
        """The result columns, for every hit."""
        added = {IS_BEST: self.marks.is_best}
        for name, column in results.result_columns(self.values).items():
            rest = 1.0 if name in self.values.columns else "" if column.dtype == object else np.nan
            added[name] = np.full(len(self.label), rest, column.dtype)
            added[name][self.values.rows] = column
        return added | {"groups": self.marks.values[GROUPS]}


def on_table(
    table: pd.DataFrame, searches: Sequence[Search] | None = None, /, **options: Any
) -> ResultTable[TransferSummary]:
    """A copy of the table with the result columns of -out_table. `searches` are its rows, if they have been read."""
    settings = Settings.of(keywords.values_of(KEYWORDS, options))
    parts, findings = _run(searches or [read_table(table, settings.reading)], settings)
    added, label = [part.columns() for part in parts], np.concatenate([part.label for part in parts])
    return ResultTable.of(with_results(table, added, label, ("groups", "global_q_value", "peptide_q_value")), findings)


def on_objects(peptide_ids: Any, protein_ids: Any, **options: Any) -> SummaryDict[TransferSummary]:
    settings = Settings.of(keywords.values_of(KEYWORDS, options))
    held = HeldObjects(peptide_ids, protein_ids)
    (done,), findings = _run([held.search], settings)
    held.annotate(done.marks)
    return SummaryDict.of(findings)


def _run(searches: Sequence[Search], settings: Settings) -> tuple[list[_Annotated], Findings[TransferSummary]]:
    gathered = gather.from_searches(searches, settings, Loading())
    pool, model, summary = estimated = job.estimate(gathered)
    log_warnings(summary.warnings)
    shown, parts, best = featured(pool, model, settings.fdr), [], []
    for given, part in zip(searches, pool.parts, strict=True):
        if gathered.loaded:
            search, decoys = gathered.loaded.search, gathered.loaded.decoys
        else:
            search, decoys = labelling.label(given, settings.reading.decoy_string, part.origin.side)
        values = results.apply(model, pool, part)
        parts.append(_Annotated(values, results.annotation(search, decoys, values, settings), values.label(decoys)))
        rows = shown[(shown >= part.span.start) & (shown < part.span.stop)]
        best.append(results.table(search, decoys, values, rows - part.span.start).set_axis(rows))
    report = partial(_write_report, estimated, settings, pd.concat([each for each in best if len(each)] or best))
    return parts, Findings(summary, *_overview(summary, settings), report)


def _overview(summary: TransferSummary, settings: Settings) -> tuple[str, pd.DataFrame]:
    is_peptides = settings.level == "peptide"
    groups = {group.name: group.peptides if is_peptides else group for group in summary.groups}
    accepted = wording.counted(*((summary.peptides.accepted, "peptide") if is_peptides else (summary.accepted, "PSM")))
    headline = f"{accepted} accepted at {wording.level(settings.fdr)} FDR within their groups."
    return headline, overview_of(groups)


def _write_report(estimated: job.Estimated, settings: Settings, best: pd.DataFrame, path: Path) -> None:
    from .report import write_transfer_report

    write_transfer_report(estimated.summary, estimated.pooled, estimated.model, settings, best, path)
