"""The tools from Python. Each function's keywords are its tool's flags."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import IllegalParameter
from .pipeline.findings import Result, ResultTable, SummaryDict
from .pipeline.grouping import DEFAULT_GROUPS
from .pipeline.inputs import Reading
from .pipeline.messages import log_warnings
from .pipeline.study import Loading, load, pooled, whole
from .psms.table import psm_table
from .tools.mixture_pep import in_memory as mixture_pep
from .tools.mixture_pep.summary_types import MixtureSummary
from .tools.protein_fdr import in_memory as proteins
from .tools.protein_fdr.summary import ProteinSummary
from .tools.transfer_pep import in_memory as transfer_pep
from .tools.transfer_pep.summary import TransferSummary

Groups = Iterable[str] | str | None


def read_psms(
    path: str | os.PathLike[str],
    score: str | None = None,
    decoy_string: str | None = None,
    *,
    score_direction: str | None = None,
    columns: Mapping[str, str] | None = None,
    chimeric: bool = False,
) -> pd.DataFrame:
    """Read each spectrum's best hit from a search result of any format; with `chimeric`, each of its peptides.

    The columns are file, spectrum, peptide, modifications, proteins, charge, score and is_decoy. The table's `attrs`
    hold "score" and "higher_is_better". The file needs no decoys.
    """
    reading = Reading(score, score_direction, decoy_string, dict(columns or {}), chimeric)
    study = load([os.fspath(path)], Loading(reading, needed=()), whole)
    log_warnings(study.notices)
    hits = pooled(study)
    table = psm_table(study.parts[0].loaded.search, np.flatnonzero(hits.is_best), hits.label, hits.scores)
    table.attrs.update(score=study.score.name, higher_is_better=study.score.higher_is_better)
    return table


def annotate(
    peptide_ids: Any, protein_ids: list[Any], groups: Groups = DEFAULT_GROUPS, **options: Any
) -> SummaryDict[TransferSummary]:
    """TransferPEP: add PEPs and q-values within groups to pyOpenMS identifications, in place.

    `options` are the tool's flags, such as `main_score="pep"`; `group_proteins` is a path or the accessions. The
    result is the summary as a dict, which also has `write_report(path)`. After an error nothing is changed.
    """
    return transfer_pep.on_objects(peptide_ids, protein_ids, groups=groups, **options)


def annotate_table(table: pd.DataFrame, groups: Groups = DEFAULT_GROUPS, **options: Any) -> pd.DataFrame:
    """TransferPEP: return a copy of a table of PSMs, row for row, with the result columns of `-out_table` added.

    The table is read as a file would be; `columns={"peptide": "Sequence", ...}` names what its headers do not tell.
    The other `options` are those of `annotate`. Rows that lost their spectrum have `is_best` False and results of 1.
    A column that is in the way is kept as `former:<name>`. `attrs["summary"]` holds what `annotate` returns.
    """
    return transfer_pep.on_table(table, groups=groups, **options).table


def rescore(peptide_ids: Any, protein_ids: list[Any], **options: Any) -> Result[MixtureSummary]:
    """MixturePEP: rescore pyOpenMS identifications and add their PEPs and q-values, in place.

    `options` are the tool's flags, such as `model="adaptive"`. The result has `summary`, `table` (the rows of
    `-out_table`) and `write_report(path)`. After an error nothing is changed.
    """
    return mixture_pep.on_objects(peptide_ids, protein_ids, **options)


def rescore_table(table: pd.DataFrame, **options: Any) -> ResultTable[MixtureSummary]:
    """MixturePEP: return a copy of a table of PSMs, row for row, with the new score and its error rates added.

    The new score is the column `mixturepep:score`, which `annotate_table` takes up. The `options` are those of
    `rescore`, and `columns`. The result is a DataFrame that also has `summary` and `write_report(path)`.
    """
    return mixture_pep.on_table(table, **options)


def protein_fdr(
    peptide_ids: Any, protein_ids: Any = None, groups: Groups = None, **options: Any
) -> Result[ProteinSummary] | ResultTable[ProteinSummary]:
    """ProteinFDR: give each protein group a p-value and a q-value, and with `groups` a class and a PEP.

    `protein_fdr(peptide_ids, protein_ids, groups)` writes the values onto pyOpenMS's proteins, in place. After an
    error nothing is changed. `protein_fdr(table, groups)` infers the proteins from a DataFrame of PSMs with PEPs.

    `options` are the tool's flags, such as `method="permutation"`. Either result has `summary`, `table` (one row a
    protein group) and `write_report(path)`. The result for a DataFrame is itself that table.
    """
    if not isinstance(peptide_ids, pd.DataFrame):
        return proteins.on_objects(peptide_ids, protein_ids, groups=groups, **options)
    if protein_ids is not None and groups is not None:
        raise IllegalParameter("A DataFrame needs no protein_ids. Call protein_fdr(table, groups).")
    return proteins.on_table(peptide_ids, groups=protein_ids if groups is None else groups, **options)
