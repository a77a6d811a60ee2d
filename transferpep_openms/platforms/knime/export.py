"""Writes a node's table to a file: as a table, or as identifications that OpenMS's tools read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ... import formats
from ...errors import IllegalParameter, IncompatibleInput
from ...pipeline import inputs
from ...pipeline.inputs import Reading
from ...pipeline.parameters import OUT_TABLE
from ...pipeline.writing import annotation_of, loser_marks, staging
from ...psms import scores
from ...psms import search as names
from ...psms.search import LOST, MIXTURE_PREFIX, PEP, Q_VALUE, TRANSFER_PREFIX, Annotation, Search, hit_table
from ...psms.table import IS_BEST, is_annotated
from ...tools import transfer_pep
from ...tools.transfer_pep.settings import Settings
from ...topp.files import same_file
from . import study_table, tables
from .held import HeldTable, is_rescored

# The meta-value that each result column becomes. None is for a column that the tools write into tables only.
_RATES = {"pep": PEP, "q_value": Q_VALUE}
_META_NAMES: Mapping[str, Mapping[str, str | None]] = {
    "MixturePEP": {**_RATES, **dict.fromkeys((IS_BEST, "groups", "p_value"))},
    "TransferPEP": {
        **_RATES,
        "groups": names.GROUPS,
        "global_q_value": names.GLOBAL_Q_VALUE,
        "peptide_pep": names.PEPTIDE_PEP,
        "peptide_q_value": names.PEPTIDE_Q_VALUE,
        "lookalike": names.LOOKALIKE,
        "lookalike_probability": names.LOOKALIKE_PROBABILITY,
        **{name: TRANSFER_PREFIX + name for name in ("pep_by_group", "q_value_by_group")},
        **dict.fromkeys((IS_BEST, "p_value", "pep_low", "pep_high", "q_low", "q_high")),
    },
}


def is_table(path: str) -> bool:
    return path.lower().removesuffix(".gz").rpartition(".")[2] in OUT_TABLE.formats


def write(source: pa.Table, values: Mapping[str, Any]) -> None:
    path = values["out"]
    files = source["file"].unique().to_pylist() if study_table.is_study(source.column_names) else ()
    if any(same_file(path, each) for each in files if each):
        raise IllegalParameter(f"'{path}' is an input, and holds more than the table does. Give -out another name.")
    with staging([path]) as staged:
        if is_table(path):
            with staged.table(path) as append:
                append(_best_rows(tables.from_knime(source, lambda _: True)))
            return
        if len(files) > 1 and not (kind := formats.output_format(path)).storer:
            raise IllegalParameter(
                f"Several inputs cannot go into one {kind.title} file. Write idXML, or loop over the column 'file'."
            )
        searches, options = [Search(path, "table", hit_table(spectrum=[]), pd.DataFrame())], dict(values)
        if len(source):
            held = HeldTable.of(source, values)
            searches, options = held.searches, held.options
        with staged.searches([path], len(searches)) as add:
            for search in searches:
                add(*_with_annotation(search, options))


def _best_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """As -out_table has them: one row for each spectrum."""
    if IS_BEST in frame:
        frame = frame[frame[IS_BEST].ne(False)].drop(columns=IS_BEST)
    return study_table.without_settings(frame)


def _with_annotation(search: Search, options: Mapping[str, Any]) -> tuple[Search, Annotation]:
    if len(search.hits) and not any(search.hits["peptide"]):
        raise IncompatibleInput("The input table has no peptides. Write it as a table: .tsv, .csv or .parquet.")
    reading = Reading.of(transfer_pep.TOOL.defaults() | dict(options) | {"columns": []})
    loaded = inputs.decide(search, reading, keeps_winners=True)
    held, score = loaded.search.values, loaded.origin.score
    tool = "MixturePEP" if is_rescored(held) else "TransferPEP"
    meta_names = _meta_names(search, tool)
    results = {meta: held[name].replace("", None).to_numpy() for name, meta in meta_names.items() if meta}
    main_score = Settings(level=options["level"], main_score=options["main_score"]).main_score_name
    if main_score and len(held) and pd.isna(results.get(main_score, np.array([]))).all():
        raise IncompatibleInput(
            f"The input table has no '{main_score}'. Connect Transfer PEP before this node, or choose another "
            "-main_score."
        )
    search = replace(loaded.search, values=held.drop(columns=list(meta_names)))
    if score.name in meta_names:
        # As in MixturePEP's own output, the hits keep the engine's score, and the new one is a meta-value.
        own = scores.choose(replace(search, main_score=None), loaded.decoys.label)
        search = replace(search, main_score=own.name, higher_is_better={own.name: own.higher_is_better})
    is_best = np.zeros(len(held), bool)
    is_best[loaded.rows[~loaded.has_lost]] = True
    marks = results | loser_marks(tool, is_best, loaded.is_chimeric)
    return search, annotation_of(tool, marks, loaded.decoys, is_best, score, main_score if results else None, {})


def _meta_names(search: Search, tool: str) -> dict[str, str | None]:
    """The search's values that are results, each with the meta-value that it becomes."""
    found: dict[str, str | None] = {name: name for name in search.values if name.startswith(MIXTURE_PREFIX)}
    earlier = [name for name in search.values if name.startswith(TRANSFER_PREFIX) or name in (PEP, Q_VALUE)]
    if not is_annotated(search):
        # A file that held results before it was read has them under the meta-values' names already.
        found |= {name: name for name in earlier}
    else:
        found |= {name: meta for name, meta in _META_NAMES[tool].items() if name in search.values}
    return found | {name: None for name in found if name.endswith(f":{LOST}")}
