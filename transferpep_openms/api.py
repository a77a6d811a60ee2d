"""TransferPEP from Python."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import IllegalParameter
from .pipeline import inputs
from .pipeline.grouping import DEFAULT_GROUPS, Grouping, read_accessions
from .pipeline.inputs import Reading
from .pipeline.messages import log_warnings
from .pipeline.study import Loading, load, pooled, whole
from .psms.search import GROUPS, ReadOptions, Search
from .psms.table import psm_table
from .report.summary import plain
from .tools.transfer_pep import gather, job, results
from .tools.transfer_pep.settings import Fitting, Settings

FilePath = str | os.PathLike[str]


def read_psms(
    path: FilePath,
    score: str | None = None,
    decoy_string: str | None = None,
    *,
    score_direction: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """Read each spectrum's best hit from a search result of any format.

    The columns are file, spectrum, peptide, modifications, proteins, charge, score and is_decoy. The table's `attrs`
    hold "score" and "higher_is_better". The file needs no decoys.
    """
    reading = Reading(score, score_direction, decoy_string, dict(columns or {}))
    study = load([os.fspath(path)], Loading(reading, needed=()), whole)
    log_warnings(study.notices)
    hits = pooled(study)
    table = psm_table(study.parts[0].loaded.search, np.flatnonzero(hits.is_best), hits.label, hits.scores)
    table.attrs.update(score=study.score.name, higher_is_better=study.score.higher_is_better)
    return table


def annotate(
    peptide_ids: Any, protein_ids: list[Any], groups: Iterable[str] | str = DEFAULT_GROUPS, **options: Any
) -> dict[str, Any]:
    """Add PEPs and q-values to pyOpenMS identifications, in place, and return the summary.

    `options` are TransferPEP's flags: method, score, score_direction, decoy_string, group_proteins (a path or
    accessions), level, main_score, fdr, decoy_ratio, plus_one, case and bandwidth. After an error nothing is changed.
    """
    import pyopenms

    from .adapter.describe import describe
    from .adapter.extract import extract as as_document
    from .adapter.results import annotated
    from .adapter.write_back import write_back

    settings = _settings(groups, **options)
    if any(isinstance(each, pyopenms.PeptideIdentification) for each in protein_ids):
        raise IllegalParameter("The arguments are swapped. Call annotate(peptide_ids, protein_ids).")
    peptides = peptide_ids
    if not isinstance(peptide_ids, pyopenms.PeptideIdentificationList):
        peptides = pyopenms.PeptideIdentificationList()
        for identification in peptide_ids:
            peptides.append(identification)
    document = as_document(protein_ids, peptides)
    loaded, values, summary = _estimate(describe(document, ReadOptions(), "peptide_ids"), settings)
    marks = results.annotation(loaded.search, loaded.decoys, values, settings)
    write_back(protein_ids, peptides, document, annotated(loaded.search, marks))
    if peptides is not peptide_ids:
        peptide_ids[:] = list(peptides)
    return summary


def annotate_table(table: pd.DataFrame, groups: Iterable[str] | str = DEFAULT_GROUPS, **options: Any) -> pd.DataFrame:
    """Return a copy of a table of PSMs, row for row, with the result columns of `-out_table` added.

    The table is read as a file would be; `columns={"peptide": "Sequence", ...}` names what its headers do not tell.
    The other `options` are those of `annotate`. Rows that lost their spectrum have `is_best` False and results of 1.
    A column that is in the way is kept as `former:<name>`. `attrs["summary"]` holds the summary.
    """
    from .formats.tables.reader import from_frame

    settings = _settings(groups, **options)
    search = from_frame(table, ReadOptions(None, settings.reading.columns))
    loaded, values, summary = _estimate(search, settings)
    marked = results.annotation(loaded.search, loaded.decoys, values, settings)
    added: dict[str, Any] = {"is_best": marked.is_best}
    for name, column in results.result_columns(values).items():
        rest = "" if column.dtype == object else np.nan if np.isnan(column).all() else 1.0
        added[name] = np.full(len(table), rest, column.dtype)
        added[name][values.rows] = column
    added["groups"] = marked.values[GROUPS]
    is_ours = {"groups", "global_q_value", "peptide_q_value"} <= set(table.columns)
    result = table.rename(columns={} if is_ours else {name: f"former:{name}" for name in added}).assign(**added)
    if "is_decoy" not in table:
        result["is_decoy"] = psm_table(search, np.arange(len(table)), values.label(loaded.decoys), loaded.scores)[
            "is_decoy"
        ].array
    result.attrs["summary"] = summary
    return result


def _estimate(search: Search, settings: Settings) -> tuple[inputs.Loaded, results.Results, dict[str, Any]]:
    gathered = gather.from_searches([search], settings, Loading())
    pool, model, summary = job.estimate(gathered)
    log_warnings(summary.warnings)
    assert gathered.loaded  # there is one input
    return gathered.loaded, results.apply(model, pool, pool.parts[0]), plain(summary)


def _settings(
    groups: Iterable[str] | str | None,
    *,
    method: str = "auto",
    score: str | None = None,
    score_direction: str | None = None,
    decoy_string: str | None = None,
    group_proteins: FilePath | Iterable[str] | None = None,
    level: str = "psm",
    main_score: str = "q-value",
    fdr: float = 0.01,
    decoy_ratio: float = 1.0,
    plus_one: bool = False,
    case: int | str = "auto",
    bandwidth: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Settings:
    if isinstance(group_proteins, str | os.PathLike):
        group_proteins = read_accessions(os.fspath(group_proteins))
    specs = (groups,) if isinstance(groups, str) else tuple(groups or DEFAULT_GROUPS)
    return Settings(
        Reading(score, score_direction, decoy_string, dict(columns or {})),
        Grouping(specs, None if group_proteins is None else tuple(sorted(set(group_proteins)))),
        Fitting(method, case, bandwidth, plus_one, decoy_ratio),
        level,
        main_score,
        fdr,
    )
