"""ProteinFDR on a DataFrame of PSMs or on pyOpenMS objects. The keywords are the tool's flags."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from ...pipeline.findings import Findings, Result, ResultTable, overview_of
from ...pipeline.inputs import Reading
from ...pipeline.memory import HeldObjects, read_table
from ...pipeline.messages import log_warnings
from ...psms.search import Search
from ...report import wording
from ...topp import keywords
from . import TOOL, job
from .summary import ProteinSummary

KEYWORDS = keywords.in_memory(TOOL.parameters, "spectra", "permutations", "seed", "search_dir", "search")


def on_table(
    table: pd.DataFrame, searches: Sequence[Search] | None = None, /, **options: Any
) -> ResultTable[ProteinSummary]:
    """The rows of -out_table: one for each protein group. `searches` are the table's rows, if they have been read."""
    values = _values(options)
    done = job.estimate(searches or [read_table(table, Reading.of(values))], values)
    return ResultTable.of(_table(done), _findings(done.summary))


def on_objects(peptide_ids: Any, protein_ids: Any, **options: Any) -> Result[ProteinSummary]:
    values = _values(options)
    held = HeldObjects(peptide_ids, protein_ids)
    done = job.estimate([held.search], values)
    result = Result(_table(done), _findings(done.summary))
    held.update(done.document(values["main_score"]))
    return result


def _values(options: Mapping[str, Any]) -> dict[str, Any]:
    return TOOL.defaults() | keywords.values_of(KEYWORDS, options)


def _table(done: job.Done) -> pd.DataFrame:
    """With a group's accessions in one text, as in the file and in the tables of PSMs."""
    table = done.analysis.table()
    return table.assign(proteins=table["proteins"].map(";".join))


def _findings(summary: ProteinSummary) -> Findings[ProteinSummary]:
    log_warnings(summary.warnings)
    accepted = wording.counted(summary.accepted, "protein group")
    where = " within their classes" * bool(summary.groups)
    headline = f"{accepted} accepted at {wording.level(summary.fdr)} FDR{where}, by the method {summary.method}."
    if summary.groups:
        overview = overview_of({each.name: each for each in summary.groups})
    else:
        rows = [[method, summary.targets, summary.decoys, curve.accepted] for method, curve in summary.curves.items()]
        overview = pd.DataFrame(rows, columns=["method", "targets", "decoys", "accepted"])
    return Findings(summary, headline, overview, partial(job.write_report, summary))
