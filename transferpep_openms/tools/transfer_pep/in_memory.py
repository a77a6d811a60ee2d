"""TransferPEP on a DataFrame or on pyOpenMS objects. The keywords are the tool's flags."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...pipeline.findings import Findings, ResultTable, SummaryDict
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
_OVERVIEW = ("targets", "decoys", "global_accepted", "global_false_share", "accepted")


class _Annotated(NamedTuple):
    values: results.Results
    marks: Annotation
    label: np.ndarray
    findings: Findings[TransferSummary]


def on_table(table: pd.DataFrame, **options: Any) -> ResultTable[TransferSummary]:
    """A copy of the table, row for row, with the result columns of -out_table."""
    settings = Settings.of(keywords.values_of(KEYWORDS, options))
    values, marks, label, findings = _run(read_table(table, settings.reading), settings)
    added = {IS_BEST: marks.is_best}
    for name, column in results.result_columns(values).items():
        is_rate = name in values.columns
        added[name] = np.full(len(table), 1.0 if is_rate else "" if column.dtype == object else np.nan, column.dtype)
        added[name][values.rows] = column
    added["groups"] = marks.values[GROUPS]
    return ResultTable.of(with_results(table, added, label, ("groups", "global_q_value", "peptide_q_value")), findings)


def on_objects(peptide_ids: Any, protein_ids: Any, **options: Any) -> SummaryDict[TransferSummary]:
    settings = Settings.of(keywords.values_of(KEYWORDS, options))
    held = HeldObjects(peptide_ids, protein_ids)
    done = _run(held.search, settings)
    held.annotate(done.marks)
    return SummaryDict.of(done.findings)


def _run(search: Search, settings: Settings) -> _Annotated:
    gathered = gather.from_searches([search], settings, Loading())
    pool, model, summary = estimated = job.estimate(gathered)
    log_warnings(summary.warnings)
    assert gathered.loaded  # there is one input
    search, decoys = gathered.loaded.search, gathered.loaded.decoys
    values = results.apply(model, pool, pool.parts[0])
    rows = featured(pool, model, settings.fdr)
    best = results.table(search, decoys, values, rows).set_axis(rows)
    findings = Findings(summary, *_overview(summary, settings), partial(_write_report, estimated, settings, best))
    return _Annotated(values, results.annotation(search, decoys, values, settings), values.label(decoys), findings)


def _overview(summary: TransferSummary, settings: Settings) -> tuple[str, pd.DataFrame]:
    is_peptides = settings.level == "peptide"
    rows = [
        [group.name, *(getattr(group.peptides if is_peptides else group, name) for name in _OVERVIEW)]
        for group in summary.groups
    ]
    accepted = wording.counted(*((summary.peptides.accepted, "peptide") if is_peptides else (summary.accepted, "PSM")))
    headline = f"{accepted} accepted at {wording.level(settings.fdr)} FDR within their groups."
    return headline, pd.DataFrame(rows, columns=["group", *_OVERVIEW])


def _write_report(estimated: job.Estimated, settings: Settings, best: pd.DataFrame, path: Path) -> None:
    from .report import write_transfer_report

    write_transfer_report(estimated.summary, estimated.pooled, estimated.model, settings, best, path)
