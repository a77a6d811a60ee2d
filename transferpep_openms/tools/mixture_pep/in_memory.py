"""MixturePEP on a DataFrame or on pyOpenMS objects. The keywords are the tool's flags."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...pipeline.findings import Findings, Result, ResultTable
from ...pipeline.memory import HeldObjects, read_table, with_results
from ...pipeline.messages import log_warnings
from ...psms.search import Search
from ...psms.table import IS_BEST
from ...report import wording
from ...topp import keywords
from . import job
from .job import OWN_PEP, MixtureSettings
from .parameters import PARAMETERS
from .summary_types import MixtureSummary

KEYWORDS = keywords.in_memory(PARAMETERS)


def on_table(
    table: pd.DataFrame, searches: Sequence[Search] | None = None, /, **options: Any
) -> ResultTable[MixtureSummary]:
    """A copy of the table with the result columns of -out_table. `searches` are its rows, if they have been read."""
    settings = MixtureSettings.of(keywords.values_of(KEYWORDS, options))
    parts, summary = job.estimate(searches or [read_table(table, settings.reading)], settings)
    added = [{IS_BEST: part.is_best, **part.rates(np.arange(len(part.label))), **part.values} for part in parts]
    label = np.concatenate([part.label for part in parts])
    return ResultTable.of(with_results(table, added, label, (IS_BEST, OWN_PEP)), _findings(summary))


def on_objects(peptide_ids: Any, protein_ids: Any, **options: Any) -> Result[MixtureSummary]:
    settings = MixtureSettings.of(keywords.values_of(KEYWORDS, options))
    held = HeldObjects(peptide_ids, protein_ids)
    (part,), summary = job.estimate([held.search], settings)
    result = Result(part.table(summary.score.name), _findings(summary))
    held.annotate(part.annotation(settings))
    return result


def _findings(summary: MixtureSummary) -> Findings[MixtureSummary]:
    log_warnings(summary.warnings)
    headline = (
        f"{wording.counted(summary.accepted, 'PSM')} accepted at {wording.level(summary.fdr)} FDR, with the model "
        f"{summary.model}."
    )
    rows = [[each.name, each.targets, each.decoys, each.accepted, each.status] for each in summary.charges]
    overview = pd.DataFrame(rows, columns=["charge", "targets", "decoys", "accepted", "fit"])
    return Findings(summary, headline, overview, partial(job.write_report, summary))
