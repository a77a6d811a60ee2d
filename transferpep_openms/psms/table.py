"""The table that users see: one row for each spectrum's best hit."""

from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .notation import proforma
from .search import DECOY, UNLABELLED, Search, distinct

if TYPE_CHECKING:
    from .scores import Score

# A table that is annotated from Python keeps all its rows, and this column says which of them won their spectrum.
IS_BEST = "is_best"


def is_annotated(search: Search) -> bool:
    """Whether the search is such a table."""
    return {IS_BEST, "groups", "pep", "q_value"} <= set(search.values.columns)


def psm_table(
    search: Search, rows: NDArray[np.integer], label: NDArray[np.int8], scores: NDArray[np.float64]
) -> pd.DataFrame:
    """The first eight columns, for the hits `rows`. `label` and `scores` hold all hits of the search."""
    hits = search.hits.iloc[rows]
    forms, modification_sets = distinct(hits["modifications"])
    holders, protein_sets = distinct(hits["proteins"])
    return pd.DataFrame(
        {
            "file": np.full(len(rows), search.path, object),
            "spectrum": hits["spectrum"].to_numpy(),
            "peptide": hits["peptide"].to_numpy(),
            "modifications": np.array([";".join(m.label for m in form) for form in modification_sets], object)[forms],
            "proteins": np.array([";".join(proteins) for proteins in protein_sets], object)[holders],
            "charge": hits["charge"].to_numpy(),
            "score": scores[rows],
            "is_decoy": decoy_column(label[rows]),
        }
    )


def decoy_column(label: NDArray[np.int8]) -> Any:
    """A hit with neither label nor protein is not known to be a target."""
    is_decoy, unknown = label == DECOY, label == UNLABELLED
    return pd.arrays.BooleanArray(is_decoy, unknown) if unknown.any() else is_decoy


def source_columns(search: Search, rows: NDArray[np.integer], score: "Score") -> dict[str, Any]:
    """The table's last columns, with which it reads back as the search that it came from."""
    hits, fixed = search.hits.iloc[rows], search.fixed_modifications
    forms = map(cache(proforma), hits["peptide"].tolist(), hits["modifications"].tolist())
    return {
        "score_name": score.name,
        "higher_is_better": score.higher_is_better,
        "run": hits["run"].to_numpy(),
        "proforma": np.array(list(forms), object),
        **{name: hits[name].to_numpy() for name in ("mz", "rt", "mass_shift")},
        "fixed_labels": "" if fixed is None else ";".join(sorted(fixed)) or "none",
    }
