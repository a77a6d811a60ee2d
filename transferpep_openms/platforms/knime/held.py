"""A node's input table, with the searches that it holds."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import IllegalParameter
from ...formats.tables import layouts
from ...pipeline.inputs import Reading
from ...pipeline.memory import read_table
from ...psms.known_scores import FORMER
from ...psms.search import PEP, ReadOptions, Search
from ...tools.mixture_pep.job import OWN_PEP
from ...tools.transfer_pep.parameters import PARAMETERS
from . import study_table, tables
from .fields import ROLES

# The parameters whose values are columns, and so are picked from the input table.
PICKED = ("score", "features", "skip_features")
# Each later node reads a study as Read Search Results did, unless its own dialog says otherwise.
TAKEN_OVER = [each for each in PARAMETERS if each.name in ("decoy_string", "decoy_ratio", "chimeric")]
# What a picker may name in a table from Read Search Results, whose columns have their roles already.
_ROLES_IN_STUDY = {"peptide": ("peptide", "proforma"), "decoy": ("is_decoy",), "run": ("run", "file")}


def is_rescored(table: pd.DataFrame) -> bool:
    """Whether the table's PEPs are MixturePEP's."""
    return OWN_PEP in table and bool(table[OWN_PEP].equals(table.get("pep", table.get(PEP))))


def picked_columns(values: Mapping[str, Any]) -> list[str]:
    picks = [values.get(name) or [] for name in PICKED]
    return [
        *values["columns"].values(),
        *(name for each in picks for name in ([each] if isinstance(each, str) else each)),
    ]


def check_columns(columns: Collection[str], values: Mapping[str, Any]) -> None:
    """All that can be checked before the table has rows."""
    if gone := [name for name in picked_columns(values) if name not in columns]:
        raise IllegalParameter(f"The input table has no column '{gone[0]}'. Pick another in the dialog.")
    if not study_table.is_study(columns):
        layouts.layout_of("DataFrame", layouts.unique_names(list(columns)), ReadOptions(None, values["columns"]))
        return
    for role, name in values["columns"].items():
        if name not in _ROLES_IN_STUDY.get(role, (role,)):
            raise IllegalParameter(
                f"The columns from Read Search Results have their roles already. Set '{ROLES[role][0]}' to None."
            )


@dataclass(frozen=True)
class HeldTable:
    source: pa.Table
    frame: pd.DataFrame  # with the rows of `searches`, one search after the other
    order: NDArray[np.intp]  # each of those rows' place in `source`
    searches: list[Search]
    options: dict[str, Any]  # the dialog's values, as the tool takes them
    is_study: bool

    @classmethod
    def of(cls, source: pa.Table, values: Mapping[str, Any]) -> "HeldTable":
        picked, options = picked_columns(values), dict(values)
        frame = tables.from_knime(source, lambda name: bool(layouts.recognised([name], picked)))
        if not study_table.is_study(frame.columns):
            searches = [read_table(frame, Reading(columns=options["columns"]))]
            return cls(source, frame, np.arange(len(frame)), searches, options, False)

        def value(column: str) -> str:
            return str(frame["score_name"].iloc[0]) if column == "score" else study_table.value_name(column)

        score = options.get("score")
        options["score"], options["columns"] = value(score) if score else "", {}
        options |= {name: list(map(value, options[name])) for name in PICKED[1:] if name in options}
        read_with = study_table.options_of(frame)
        for each in TAKEN_OVER:
            if each.name in read_with and options.get(each.name) == each.initial:
                options[each.name] = read_with[each.name]
        files = study_table.by_file(frame)
        searches = [study_table.search_of(frame.iloc[rows], score and study_table.value_name(score)) for rows in files]
        order = np.concatenate(files)
        return cls(source, frame.iloc[order].reset_index(drop=True), order, searches, options, True)

    def passed_on(self, result: pd.DataFrame) -> Iterator[pa.Table]:
        """`frame` with a tool's results, as the node's output. It has the rows and the row IDs of the input."""
        before, after = (each.iloc[np.argsort(self.order)].reset_index(drop=True) for each in (self.frame, result))
        return tables.updated(self.source, before, after, FORMER)
