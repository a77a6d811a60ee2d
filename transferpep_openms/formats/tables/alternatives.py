"""Rows that hold several equally good matches, as in MetaMorpheus's `PEPTIDE|PEPTLDE`."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...psms.search import DECOY
from .cells import Cells
from .layouts import Layout

_OF_ONE_MATCH = ("peptide", "decoy", "charge", "mass_shift", "missed", "before", "after")
_OF_EVERY_MATCH = ("proteins", "descriptions")


def one_match_a_row(cells: Cells, layout: Layout) -> Cells:
    """Keep each row's first match, with the proteins of all of them.

    A row with both targets and decoys becomes two rows, one for each kind, so that their tie is settled as any other.
    """
    between, separator = layout.engine.alternatives, layout.engine.separator
    labels = next(iter(layout.roles.get("decoy", ())), None)
    rows, kept = np.arange(cells.size), {}  # a new row's old row, and where it is one of two, its matches
    if labels:
        mixed = {}
        for row in np.flatnonzero(pc.match_substring_regex(cells.text(labels), between).to_numpy()).tolist():
            words = re.split(between, cells.text(labels)[row].as_py().lower())
            is_decoy = np.array([layout.engine.labels.get(word) == DECOY for word in words])
            if is_decoy.any() and not is_decoy.all():
                mixed[row] = is_decoy
        rows = np.sort(np.concatenate([rows, np.array(list(mixed), int)]))
        for row, is_decoy in mixed.items():
            at = int(np.searchsorted(rows, row))
            kept[at], kept[at + 1] = ~is_decoy, is_decoy

    single, whole = (
        {name for role in roles for name in layout.roles.get(role, ())} for roles in (_OF_ONE_MATCH, _OF_EVERY_MATCH)
    )
    columns = {name: column.take(rows) if kept else column for name, column in cells.columns.items()}
    for name, column in columns.items():
        if not pa.types.is_string(column.type):
            continue
        if name not in single | whole and not _any(column, rf"^[-\d.]+({between})[-\d.]"):
            continue
        text = column.fill_null("")
        if kept:
            cut = text.to_pylist()
            for row, is_kept in kept.items():
                if len(parts := re.split(between, cut[row])) == len(is_kept):
                    cut[row] = separator.join(np.compress(is_kept, parts))
            text = pa.chunked_array([cut], pa.string())
        if name in single or name not in whole:
            columns[name] = pc.replace_substring_regex(text, f"({between}).*", "")
        elif name in layout.roles.get("proteins", ()):
            columns[name] = pc.replace_substring_regex(text, between, separator)
        else:
            columns[name] = text
    return cells.replaced(columns)


def _any(text: pa.ChunkedArray, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(text, pattern)).as_py())
