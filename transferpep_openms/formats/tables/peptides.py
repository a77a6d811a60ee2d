"""A table's peptides, with the modifications that their own text and other columns give them."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import repeat
from operator import itemgetter
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputCorrupt
from ...psms.naming import is_common, is_unnamed, look_up, site_rank
from ...psms.notation import from_text, in_order, parse_peptide, site_at
from ...psms.scraps import first_scrap
from ...psms.search import Modification
from ..xml.mods import substitution
from .cells import Cells, per_distinct
from .engine import plain
from .layouts import Layout
from .modification_lists import UNMODIFIED, Item, joined_lists, read_list

# The commonest notation: residues with masses in square brackets, with or without flanking residues.
_WITH_MASSES = r"(n?\[[\d.+-]+\]-?)?[A-Z]+(\[[\d.+-]+\][A-Z]*)*"
_SIMPLE = rf"^({_WITH_MASSES}|[A-Z-]\.{_WITH_MASSES}\.[A-Z-])$"
_TWO_LETTERS = re.compile(r"(?<=([A-Z_]))\(([a-z]{2})\)")
# FragPipe's lists, which name the residue of each modification.
_WITH_RESIDUES = r"^((\d+[A-Z]|[NC]-term)\([\d.-]+\)(, ?|$))+$"


class Form(NamedTuple):
    """A modified peptide."""

    peptide: str
    modifications: tuple[Modification, ...]
    before: str
    after: str
    fixed: tuple[str, ...] = ()  # the labels that the cell marks as static
    has_unplaced: bool = False  # a modification came without its position, and could sit elsewhere


def read_peptides(
    cells: Cells, roles: Mapping[str, str], layout: Layout
) -> tuple[dict[str, Any], frozenset[str] | None]:
    """The hit table's columns on the peptide, and the fixed modifications where the table marks them."""
    source = f"'{cells.source}'"
    if "peptide" not in roles:
        if "modifications" in roles:
            raise InputCorrupt(
                f"{source} has modifications but no peptides. Name the column of peptides, as in -columns peptide=Seq."
            )
        cause = f"No column of peptides was found in {source}, so its hits have no sequence and no modifications."
        cells.warn(cause, "Name that column, as in -columns peptide=Seq.")
        return {}, None
    # Some programs leave the modified peptide empty where it would repeat the plain one.
    text = cells.first_filled(layout.roles["peptide"])
    listed = None if plain(roles["peptide"]) == "proforma" else joined_lists(cells, roles)
    hits, forms = read_forms(cells.source, text, listed, layout.engine.list_is_complete and listed is not None)
    for at, side in enumerate(("before", "after")):
        if "flanks" in roles:
            hits[side] = per_distinct(cells.text(roles["flanks"]), itemgetter(slice(at, at + 1)))
        elif side in roles:
            hits[side] = per_distinct(cells.text(roles[side]), partial(_flank, side=side))

    if scrap := first_scrap({each for form in forms for each in form.modifications}):
        column = roles.get("modifications", roles["peptide"])
        raise InputCorrupt(
            f"{source} writes modifications in a notation that is not known: {scrap[:60]!r} in the column {column!r} "
            "is no name. Write the peptides as in PEPS[Phospho]K, or name other -columns."
        )
    if lacking := pc.sum(pc.equal(text, "")).as_py():
        cells.warn(f"{source} has {lacking:,} hits without a sequence.", "Check its column of peptides.")
    if layout.unread and "modifications" not in layout.roles and not any(form.modifications for form in forms):
        cause = f"No modifications were read from {source}, though its column {layout.unread[0]!r} may hold them."
        cells.warn(cause, "Name that column with -columns, as modifications or as peptide.")
    if any(form.has_unplaced for form in forms):
        cells.warn(
            f"{source} gives modifications without their positions. Each was put on the first site that fits, "
            "so peptides that differ only in the site count as one.",
            "Export the modified sequence to tell them apart.",
        )
    if "fixed" in roles:
        return hits, frozenset(";".join(pc.unique(cells.text(roles["fixed"])).to_pylist()).split(";")) - {"", "none"}
    return hits, frozenset(label for form in forms for label in form.fixed) or None


def _flank(cell: str, side: str) -> str:
    """The residue beside the peptide in its first protein. Some engines give several residues, and several proteins."""
    residues = re.split("[^A-Z-]", cell, maxsplit=1)[0]
    return residues[-1:] if side == "before" else residues[:1]


def read_forms(
    source: str, text: pa.Array, listed: pa.Array | None, list_is_complete: bool = False
) -> tuple[dict[str, Any], list[Form]]:
    """The hit table's four columns from the peptide and modification cells, and the forms that were parsed for them.

    In the commonest notations, peptides with the same masses on the same residues at the same positions have the same
    modifications. Only one of each such class is parsed, which is several times faster on a large table.
    """
    is_simple = pc.and_(pc.match_substring_regex(text, _SIMPLE), pc.less(pc.binary_length(text), 1000))
    is_flanked = pc.equal(pc.utf8_slice_codeunits(text, 1, 2), ".")
    body = pc.if_else(is_flanked, pc.utf8_slice_codeunits(text, 2, -2), text)
    has_marks = pc.match_substring(body, "[")
    marked = pc.if_else(has_marks, body, "")
    sites = pc.replace_substring_regex(marked, r"(^n?\[[^\]]*\]-?[A-Z])|[A-Z]*([A-Z]\[)|[A-Z]+", r"\1\2")
    if listed is not None:
        is_listed = pc.and_(pc.equal(sites, ""), pc.match_substring_regex(listed, _WITH_RESIDUES))
        is_simple = pc.and_(is_simple, pc.or_(is_listed, pc.is_in(pc.utf8_lower(listed), pa.array(UNMODIFIED))))
        ends = (pc.utf8_slice_codeunits(body, 0, 1), pc.utf8_slice_codeunits(body, -1))
        sites = pc.if_else(is_listed, pc.binary_join_element_wise(listed, *ends, ""), sites)
    outline = pc.binary_join_element_wise(_blanked(body.combine_chunks()), sites, "\0")
    whole = pc.binary_join_element_wise("", text, "" if listed is None else listed, "\0")
    classes = pc.dictionary_encode(pc.if_else(is_simple, outline, whole).combine_chunks()).indices.to_numpy()
    firsts = np.unique(classes, return_index=True)[1]

    forms: list[Form] = []
    beside = [""] * len(firsts) if listed is None else listed.take(firsts).to_pylist()
    try:
        forms.extend(map(read_form, text.take(firsts).to_pylist(), beside, repeat(list_is_complete)))
    except InputCorrupt as error:
        row = firsts[len(forms)] + 1
        raise InputCorrupt(f"'{source}', data row {row}: {error}. Correct it, or name other -columns.") from error
    hits = {
        name: np.fromiter((form[at] for form in forms), object, len(forms))[classes]
        for at, name in enumerate(Form._fields[:4])
    }
    own_parts = {
        "peptide": pc.if_else(has_marks, pc.replace_substring_regex(marked, "[^A-Z]+", ""), body),
        "before": pc.if_else(is_flanked, pc.utf8_slice_codeunits(text, 0, 1), ""),
        "after": pc.if_else(is_flanked, pc.utf8_slice_codeunits(text, -1), ""),
    }
    for name, part in own_parts.items():
        hits[name][is_simple.to_numpy()] = per_distinct(part.filter(is_simple), str)
    return hits, forms


def _blanked(text: pa.Array) -> pa.Array:
    """Every residue turned into X, on the array's own bytes, as a regular expression is slow at this."""
    valid, offsets, letters = text.buffers()
    blanked = pa.py_buffer(letters.to_pybytes().translate(bytes.maketrans(ascii_uppercase.encode(), b"X" * 26)))
    return pa.Array.from_buffers(text.type, len(text), [valid, offsets, blanked], offset=text.offset)


def read_form(peptide_cell: str, modifications_cell: str = "", list_is_complete: bool = False) -> Form:
    """A peptide with the modifications that its own text and a separate column give it, each counted once."""
    items = read_list(modifications_cell)
    if list_is_complete:
        peptide_cell = peptide_cell.upper()
    elif items and peptide_cell.startswith("_"):
        peptide_cell = _TWO_LETTERS.sub(lambda code: f"({_spelled_out(code[2], code[1], items)})", peptide_cell)
    peptide, inline, before, after = parse_peptide(peptide_cell) if peptide_cell else ("", (), "", "")
    inline = () if list_is_complete else inline
    if not items:
        return Form(peptide, inline, before, after)
    placed, fixed, original = [], [], list(peptide)
    for item in items:
        position = len(peptide) + 1 if item.position == -1 else item.position
        if position is None:
            continue
        if not peptide or position > len(peptide) + 1 or item.residue not in ("", site_at(peptide, position)):
            raise InputCorrupt(f"the modification {modifications_cell[:60]!r} does not fit {peptide[:60]!r}")
        if item.exchange is None:
            placed.append(from_text(item.what, peptide, position))
            fixed += [placed[-1].label] * item.is_fixed
        elif 1 <= position <= len(peptide):
            # As in every format, the peptide keeps the database's residue, and the substitution modifies it.
            original[position - 1], new = (residue or peptide[position - 1] for residue in item.exchange)
            placed.append(substitution(original[position - 1], new, position, None))
    # The column usually repeats the peptide's text, with more detail: Crux adds the static modifications.
    repeated = Counter(modification.name for modification in placed)
    # A symbol or a lower-case letter stands for what the list puts on its residue, or on the terminus beside it.
    marked = {at for each in placed for at in (each.position, min(max(each.position, 1), len(peptide)))}
    for modification in inline:
        is_symbol = not modification.mass and modification.position in marked
        if repeated[modification.name] > 0:
            repeated[modification.name] -= 1
        elif not is_symbol:
            placed.append(modification)
    has_unplaced = _place([(item.what, item.sites) for item in items if item.position is None], peptide, placed)
    return Form("".join(original), in_order(placed), before, after, tuple(fixed), has_unplaced)


def _spelled_out(code: str, residue: str, items: tuple[Item, ...]) -> str:
    """Older MaxQuant shortens a name to its first two letters, so K(gl) needs the list to mean GlyGly."""
    fits = [item for item in items if item.what.lower().startswith(code) and (not item.sites or residue in item.sites)]
    return max(fits, key=lambda item: bool(item.sites)).what if fits else code


def _place(unplaced: list[tuple[str, str]], peptide: str, placed: list[Modification]) -> bool:
    """Put each modification that has no position on the first site that fits. True if another would have fitted."""
    listed = Counter(modification.name for modification in placed)
    had_choice = False
    for what, sites in unplaced:
        positions = [at for at in range(len(peptide) + 2) if not sites or site_at(peptide, at) in set(sites)]
        options = [from_text(what, peptide, at) for at in positions] if peptide else []
        if not sites and (record := look_up(what)[0]):
            options = [option for option in options if option.site in record.sites] or options
        options = [option for option in options if is_common(option)] or options
        # A whole number that is no modification's mass is some position, in a list that was not understood.
        if not options or (what.isdigit() and is_unnamed(options[0])):
            raise InputCorrupt(f"the modification {what[:60]!r} has no site in {peptide[:60]!r}")
        known = next((option.name for option in options if listed[option.name] > 0), None)
        if known:
            listed[known] -= 1
            continue
        taken = {modification.position for modification in placed}
        free = [option for option in options if option.position not in taken] or options
        placed.append(min(free, key=lambda option: (len(option.site), 0 if sites else site_rank(option))))
        had_choice = had_choice or len(free) > 1
    return had_choice
