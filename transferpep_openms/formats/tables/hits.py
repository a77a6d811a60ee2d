"""A table's columns to the hit table: labels, scores and the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...psms.known_scores import is_known
from ...psms.search import DECOY, TARGET, UNLABELLED, Search, hit_table
from .alternatives import one_match_a_row
from .cells import Cells, per_distinct
from .engine import Engine, plain
from .layouts import Layout
from .peptides import read_peptides
from .precursors import read_charges, read_precursors
from .proteins import read_proteins, share_proteins
from .spectra import keep_rows_apart, part_unnamed_runs, read_spectra

_YES = ("1", "1.0", "true", "t", "yes", "y", "+", "x", "wahr", "vrai", "verdadero")
_NO = ("0", "0.0", "false", "f", "no", "n", "falsch", "faux", "falso")
_WORDS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY} | dict.fromkeys(("", "na", "nan"), UNLABELLED)
_LABELS: Mapping[str, Mapping[str, int]] = {
    "decoy": _WORDS | dict.fromkeys(_YES, DECOY) | dict.fromkeys((*_NO, "-"), TARGET),
    "target": _WORDS | dict.fromkeys(_YES, TARGET) | dict.fromkeys((*_NO, "-1"), DECOY),
    # Percolator's convention, and mokapot's. A label of 0 is a decoy to some programs and a target to others.
    "label": _WORDS
    | dict.fromkeys(("1", "+1", "1.0", "true"), TARGET)
    | dict.fromkeys(("-1", "−1", "-1.0", "false"), DECOY),
}


def to_search(cells: Cells, layout: Layout, file_format: str) -> Search:
    engine = layout.engine
    cells = cells.replaced(
        {
            name: pc.replace_substring_regex(cells.text(name), *rewrite)
            for role, rewrite in engine.rewrites.items()
            for name in layout.roles.get(role, ())
        }
    )
    cells = one_match_a_row(cells, layout) if engine.alternatives else cells
    column = {
        role: next((name for name in names if not cells.is_empty(name)), None) for role, names in layout.roles.items()
    }
    roles = {role: name for role, name in column.items() if name}

    hits = read_spectra(cells, roles, layout)
    hits["charge"] = read_charges(cells, roles, hits.get("charge"))
    peptides, fixed = read_peptides(cells, roles, layout)
    hits |= peptides | _labels(cells, roles, engine)
    hits |= read_precursors(cells, roles, engine, hits)
    if layout.is_ours:
        keep_rows_apart(cells, roles, hits)
    elif "spectrum" not in roles and "observed_mass" in roles and (file_format == "pin" or "id" in roles):
        part_unnamed_runs(cells, hits, cells.numbers(roles["observed_mass"]))
    described: dict[str, dict[str, str]] = {}
    if "proteins" in roles:
        hits["proteins"], described = read_proteins(cells, roles, layout)
        if "peptide" in hits and file_format != "pin":
            share_proteins(hits)

    score = next((name for name in layout.scores if not cells.is_empty(name)), next(iter(layout.scores), None))
    # An engine's table has known scores, and many columns in which a number is now and then a list.
    is_any_a_score = not (engine.scores or file_format == "mzTab")
    values = {
        name: cells.numbers(name) if name == score else cells.values(name, is_any_a_score or is_known(name))
        for name in layout.values
    }
    for name, array in values.items():
        if file_format == "pin" and array.dtype == object and name not in roles.values():
            cause = f"'{cells.source}': the feature {name!r} holds text, so it cannot be a score."
            cells.warn(cause, "Mend its cells if you need it.")
    directions = dict(layout.higher_is_better)
    if score is not None and plain(score) == "score":
        score = _stated_score(cells, roles, score, values, directions)
    return Search(
        path=cells.source,
        format=file_format,
        hits=hit_table(**hits),
        values=pd.DataFrame(
            {name: pd.Series(array, dtype=array.dtype) for name, array in values.items()}, pd.RangeIndex(cells.size)
        ),
        main_score=score,
        # The other columns of our own table have seen the decoys.
        score_is_given="score" in layout.named or (score is not None and "score_name" in layout.roles),
        higher_is_better=directions,
        engine=engine.name,
        fixed_modifications=fixed,
        proteins=described,
        decoys_keep_sequence=engine.decoys_keep_sequence,
        warnings=tuple(cells.warnings),
    )


def _stated_score(
    cells: Cells, roles: Mapping[str, str], score: str, values: dict[str, NDArray[Any]], directions: dict[str, bool]
) -> str:
    """Our own table says which score its `score` column holds. The column gets that name, and its direction."""
    stated = {
        role: sorted(set(pc.unique(cells.text(roles[role])).to_pylist()) - {""})
        for role in ("score_name", "higher_is_better")
        if role in roles
    }
    for role, found in stated.items():
        if len(found) > 1:
            raise IncompatibleInput(
                f"'{cells.source}' mixes scores: its column {roles[role]!r} holds both {found[0][:60]!r} and "
                f"{found[1][:60]!r}. Estimate each kind of score from its own table."
            )
    if "score_name" in stated:
        values[stated["score_name"][0]] = values.pop(score)
        score = stated["score_name"][0]
    if "higher_is_better" in stated and (answer := stated["higher_is_better"][0].lower()) in _YES + _NO:
        directions[score] = answer in _YES
    return score


def _labels(cells: Cells, roles: Mapping[str, str], engine: Engine) -> dict[str, Any]:
    role = next((role for role in _LABELS if role in roles), None)
    if role is None:
        return {}
    name, meaning = roles[role], {**_LABELS[role], **engine.labels}
    text = pc.replace_substring(pc.utf8_lower(cells.text(name)), ",", ".")
    text = pc.replace_substring_regex(text, r"^([+−-]?\d)\.0+$", r"\1")
    if role == "decoy" and set(pc.unique(text).to_pylist()) in ({"+", ""}, {"x", ""}):
        meaning[""] = TARGET  # a tick for a decoy, as in MaxQuant's "Reverse"
    labels = per_distinct(text, meaning.get)
    if pd.isna(labels).any():
        raise cells.error(
            name,
            int(pd.isna(labels).argmax()),
            "does not say whether the hit is a target or a decoy. For a column of 0 and 1, "
            f"say what 1 means: -columns decoy={name} or -columns target={name}.",
        )
    return {"label": labels.astype(np.int64)}
