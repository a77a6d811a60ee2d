"""proteins.parquet, to and from the proteins of `Run`s."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.document import DESCRIPTION, TARGET_DECOY, Run
from ...adapter.items import TEXT, Items, as_numbers, as_objects
from . import meta
from .schema import CARRIED, PROTEINS


def _of_meta_values(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that stand for meta-values, under the names of those."""
    named = {DESCRIPTION: columns["description"], TARGET_DECOY: meta.label_texts(columns["is_decoy"])}
    return meta.plain_columns(columns, PROTEINS.schema.names) | named


def read_proteins(table: Any) -> dict[str, Items]:
    """The proteins of each run, by its identifier."""
    used = ("accession", "score", "coverage", "sequence", "description", "is_decoy", "run_identifier", "metavalues")
    proteins = Items.of(
        meta.with_columns(
            meta.read_list(table["metavalues"]),
            _of_meta_values(dict(zip(table.column_names, table.columns, strict=True))),
        ),
        accession=table["accession"].cast(TEXT).fill_null(""),
        score=table["score"].fill_null(np.nan),
        coverage=table["coverage"],
        sequence=table["sequence"].cast(TEXT),
        **meta.carried(table, used),
    )
    codes, names = pd.factorize(as_objects(table["run_identifier"], ""))
    if (np.diff(codes) < 0).any():
        proteins = proteins.take(np.argsort(codes, kind="stable"))
    bounds = pairwise([0, *np.cumsum(np.bincount(codes)).tolist()])
    return {name: proteins.slice(*span) for name, span in zip(names, bounds, strict=True)}


def protein_columns(runs: Sequence[Run], names: Sequence[str]) -> dict[str, Any]:
    proteins = Items.joined([run.proteins for run in runs])
    sequences, coverage = proteins["sequence"], as_numbers(proteins["coverage"])
    columns = meta.restored(proteins) | {
        "accession": proteins["accession"],
        "score": pa.array(as_numbers(proteins["score"])),
        "rank": proteins[CARRIED + "rank"].cast(pa.int32()).fill_null(0),
        "coverage": pa.array(coverage, from_pandas=True),
        "sequence": pc.if_else(pc.equal(sequences, ""), None, sequences),
        "description": meta.as_column(proteins, DESCRIPTION, TEXT),
        "is_decoy": meta.is_decoy(proteins),
        "run_identifier": pa.array(names).take(np.repeat(np.arange(len(runs)), [len(run.proteins) for run in runs])),
    }
    return columns | {"metavalues": meta.write_list(meta.without_columns(proteins, _of_meta_values(columns)))}
