"""A table's proteins and their descriptions. A list is split only where its engine splits it."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...psms.decoys import find_tag
from .cells import Cells, per_distinct
from .layouts import Layout

_BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]"
_UNIPROT_NAME = r"\w*?(?:sp|tr)\|[^|]+\|"
_UNIPROT_ACCESSION = re.compile(r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?")
_CHANGE = re.compile(r"(?:p\.)?[A-Z](?:[a-z]{2})?\d+[A-Z*](?:[a-z]{2})?")  # A12T or p.Ala12Thr
_ENDS_IN_CHANGE = re.compile(f"[_:.|,-]{_CHANGE.pattern}$")
# A cell whose commas separate no proteins: it has another separator, or a description, or is a list in Python's way.
_NO_LIST = rf"""^(?:{_BRACKETS}|[^(\[])*;|[^,\s]\s+[^,\s]|^\[['"]"""


def read_proteins(
    cells: Cells, roles: Mapping[str, str], layout: Layout
) -> tuple[NDArray[np.object_], dict[str, dict[str, str]]]:
    """Each row's accessions, and what `Search.proteins` holds."""
    engine = layout.engine
    main = cells.first_filled(layout.roles["proteins"])
    more = cells.text(roles["more_proteins"]) if "more_proteins" in roles else None
    if engine.separator:
        split = _splitter(engine.separator, engine.has_fasta_headers)
    else:
        split = _splitter_for(pa.concat_arrays([pc.unique(text) for text in (main, more) if text is not None]), cells)
    descriptions: dict[str, str] = {}

    def accessions(cell: str) -> tuple[str, ...]:
        names = split(cell)
        if " " in cell:
            words = [name.partition(" ") for name in names]
            # Elsewhere the words may be a protein's name, of which the first alone would mean nothing.
            names = [first for first, _, _ in words] if engine.has_fasta_headers else names
            descriptions.update((name, rest) for name, (_, _, rest) in zip(names, words, strict=True) if rest)
        return tuple(dict.fromkeys(names))

    proteins = per_distinct(main, accessions)
    if more is not None:
        rows = np.flatnonzero(pc.not_equal(more, "").to_numpy())
        for row, joined in zip(rows.tolist(), proteins[rows] + per_distinct(more.take(rows), accessions), strict=True):
            proteins[row] = tuple(dict.fromkeys(joined))
    if "descriptions" in roles:
        pairs = pc.unique(pc.binary_join_element_wise(main, cells.text(roles["descriptions"]), "\0"))
        for cell, _, text in (pair.partition("\0") for pair in pairs.to_pylist()):
            names = split(cell)
            texts = text.split(engine.separator or ";") if len(names) > 1 else [text]
            # MetaMorpheus writes once what all the proteins of a row have in common.
            texts *= len(names) if engine.alternatives and len(texts) == 1 else 1
            if text and len(texts) == len(names):
                descriptions.update(zip(names, map(str.strip, texts), strict=True))
    wanted = descriptions.items() if layout.wants_descriptions else ()
    return proteins, {name: {"description": text} for name, text in wanted}


@cache
def _splitter(separator: str, has_fasta_headers: bool = False) -> Callable[[str], list[str]]:
    """Splits at tabs where a cell has any, and else at `separator`, but never within brackets."""
    mark = re.escape(separator[0])
    # A description may hold the separator, as prose does: followed by a space.
    inner = {", ": ",(?! )", "|": _UNIPROT_NAME}.get(separator, f"{mark} " if has_fasta_headers else _BRACKETS)
    part = re.compile(rf"(?:{inner}|{_BRACKETS}|[^{mark}])+")

    def split(cell: str) -> list[str]:
        if cell.startswith(("['", '["', "[]")) and cell.endswith("]"):  # a list, as Python prints it
            parts = [single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", cell)]
        elif "\t" in cell:
            parts = cell.split("\t")
        elif separator[0] not in cell:
            return [cell] if cell else []
        elif "(" in cell or "[" in cell or has_fasta_headers or separator == "|":
            parts = part.findall(cell)
        else:
            parts = cell.split(separator)
        return list(filter(None, map(str.strip, parts)))

    return split


def _splitter_for(distinct: pa.Array, cells: Cells) -> Callable[[str], list[str]]:
    """For a table that may separate its proteins in any way. A comma may also stand within an accession."""
    split, at_commas = _splitter(";"), _splitter(",")
    lists = distinct.filter(pc.and_not(pc.match_substring(distinct, ","), pc.match_substring_regex(distinct, _NO_LIST)))
    if not len(lists) or pc.any(pc.match_substring(distinct, "\t")).as_py():
        return split
    # What follows a comma is a protein, unless it is unlike every accession that starts a cell.
    firsts = pc.unique(pc.replace_substring_regex(distinct, f"{_BRACKETS}|[,;].*", "")).to_pylist()
    tag = find_tag(firsts)
    shapes = set(map(_shape, {*firsts, *(map(tag.strip, firsts) if tag else ())}))

    @cache
    def is_protein(piece: str) -> bool:
        return "|" in piece or bool(_UNIPROT_ACCESSION.fullmatch(piece)) or _shape(piece) in shapes

    def continues(before: str, piece: str) -> bool:
        if _CHANGE.fullmatch(piece) and _ENDS_IN_CHANGE.search(before):
            return True
        return not is_protein(piece) and len(piece) < len(before)

    by_commas, joined = {}, []
    for cell in lists.to_pylist():
        names: list[str] = []
        for piece in at_commas(cell):
            if names and continues(names[-1], piece) and f",{piece}" in cell:
                names[-1] += f",{piece}"
                joined.append(names[-1])
            else:
                names.append(piece)
        by_commas[cell] = names
    if joined:
        cells.warn(
            f"'{cells.source}' has commas that were taken as part of an accession, as in {min(joined)[:60]!r}.",
            "If they separate proteins, write semicolons in their place.",
        )
    return lambda cell: by_commas[cell] if cell in by_commas else split(cell)


def _shape(accession: str) -> str:
    """An accession with A for each run of letters and 9 for each number: ENSP0012.3 has the shape A9.9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "A", re.sub(_BRACKETS, "", accession)))


def share_proteins(hits: dict[str, Any]) -> None:
    """Some tables repeat a PSM for each of its proteins. Each such row gets them all, as only one row will win."""
    repeated = np.arange(len(hits["run"]))
    for names in (("spectrum", "run"), ("spectrum", "run", "peptide")):
        keys = pd.DataFrame({name: pd.factorize(hits[name][repeated])[0] for name in names})
        repeated = repeated[keys.duplicated(keep=False)]
    rows_of = defaultdict(list)
    for row in repeated.tolist():
        rows_of[hits["run"][row], hits["spectrum"][row], hits["peptide"][row]].append(row)
    for rows in rows_of.values():
        if len({hits["proteins"][row] for row in rows}) > 1:
            proteins = tuple(sorted({accession for row in rows for accession in hits["proteins"][row]}))
            for row in rows:
                hits["proteins"][row] = proteins
