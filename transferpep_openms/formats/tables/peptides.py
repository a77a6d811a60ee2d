"""A table's peptide, modification and protein cells."""

import re
from collections import Counter
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputCorrupt
from ...psms.naming import is_common, look_up, site_rank
from ...psms.notation import from_text, in_order, parse_peptide, site_at
from ...psms.search import Modification
from .cells import per_distinct

_UNMODIFIED = {"", "-", "unmodified", "none", "na", "n/a", "nan", "null", "[]"}
_TERMINUS = r"(?i:(?:protein |any )?(?P<terminus>[NC])-?term)"
# The ways to write one modification in a column of its own.
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<position>\d{1,6})_(?P<kind>[SV])_(?P<what>-?[\d.]+)(?:_(?P<terminus>[ncNC]))?",  # Crux, Comet
        rf"(?:(?P<position>\d{{1,6}})[A-Z]|{_TERMINUS})\((?P<what>.+)\)",  # FragPipe: 5M(15.9949)
        r"[A-Z](?P<position>\d{1,6})\((?P<what>.+)\)",  # Proteome Discoverer: M5(Oxidation)
        rf"(?:(?P<count>\d{{1,2}}) )?(?P<what>.+) \((?:{_TERMINUS}(?: [A-Z])?|(?P<sites>[A-Z]+))\)",  # Phospho (S)
        r"(?!(?i:unimod|mod):\d+$)(?P<what>.+)[@:][A-Z]?(?P<position>\d{1,6})",  # Phospho@5, Phospho:5
        r"(?P<what>.+)@(?P<sites>[A-Z]+)",
        r"(?P<what>.+)",
    )
]
# The commonest notation: residues with masses in square brackets, with or without flanking residues.
_WITH_MASSES = r"(n?\[[\d.+-]+\]-?)?[A-Z]+(\[[\d.+-]+\][A-Z]*)*"
_SIMPLE = rf"^({_WITH_MASSES}|[A-Z-]\.{_WITH_MASSES}\.[A-Z-])$"
_LIST_ITEM = re.compile(r"(?:[^;,()]|\([^;]*?\)|[()])+")


class Form(NamedTuple):
    """A modified peptide."""

    peptide: str
    modifications: tuple[Modification, ...]
    before: str
    after: str
    fixed: tuple[str, ...] = ()  # the labels that the cell marks as static
    has_unplaced: bool = False  # a modification came without its position, and could sit elsewhere


def read_forms(source: str, text: pa.Array, listed: pa.Array | None) -> tuple[dict[str, Any], list[Form]]:
    """The hit table's four columns from the peptide and modification cells, and the forms that were parsed for them.

    In the commonest notation, peptides with the same masses on the same residues at the same positions have the same
    modifications. Only one of each such class is parsed, which is several times faster on a large table.
    """
    is_simple = pc.and_(pc.match_substring_regex(text, _SIMPLE), pc.less(pc.binary_length(text), 1000))
    if listed is not None:
        is_simple = pc.and_(is_simple, pc.equal(listed, ""))
    is_flanked = pc.equal(pc.utf8_slice_codeunits(text, 1, 2), ".")
    body = pc.if_else(is_flanked, pc.utf8_slice_codeunits(text, 2, -2), text)
    sites = pc.replace_substring_regex(body, r"(^n?\[[^\]]*\]-?[A-Z])|[A-Z]*([A-Z]\[)|[A-Z]+", r"\1\2")
    outline = pc.binary_join_element_wise(_blanked(body.combine_chunks()), sites, "\0")
    whole = pc.binary_join_element_wise("", text, "" if listed is None else listed, "\0")
    classes = pc.dictionary_encode(pc.if_else(is_simple, outline, whole).combine_chunks()).indices.to_numpy()
    firsts = np.unique(classes, return_index=True)[1]

    forms: list[Form] = []
    beside = [""] * len(firsts) if listed is None else listed.take(firsts).to_pylist()
    try:
        forms.extend(map(read_form, text.take(firsts).to_pylist(), beside))
    except InputCorrupt as error:
        row = firsts[len(forms)] + 1
        raise InputCorrupt(f"'{source}', data row {row}: {error}. Correct it, or name other -columns.") from error
    hits = {
        name: np.fromiter((form[at] for form in forms), object, len(forms))[classes]
        for at, name in enumerate(Form._fields[:4])
    }
    own_parts = {
        "peptide": pc.replace_substring_regex(body, "[^A-Z]+", ""),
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


def read_form(peptide_cell: str, modifications_cell: str = "") -> Form:
    """A peptide with the modifications that its own text and a separate column give it, each counted once."""
    peptide, inline, before, after = parse_peptide(peptide_cell) if peptide_cell else ("", (), "", "")
    if modifications_cell.lower() in _UNMODIFIED:
        return Form(peptide, inline, before, after)
    placed, fixed, unplaced = [], [], []
    for fields in _items(modifications_cell):
        if fields.get("terminus"):
            fields["position"] = "0" if fields["terminus"] in "nN" else str(len(peptide) + 1)
        if "position" not in fields:
            unplaced += [(fields["what"], fields.get("sites", ""))] * int(fields.get("count", 1))
        elif not peptide or int(fields["position"]) > len(peptide) + 1:
            raise InputCorrupt(f"the modification {modifications_cell[:60]!r} lies outside {peptide[:60]!r}")
        else:
            placed.append(from_text(fields["what"], peptide, int(fields["position"])))
            fixed += [placed[-1].label] * (fields.get("kind") == "S")
    # The column usually repeats the peptide's text, with more detail: Crux adds the static modifications.
    repeated = Counter(modification.name for modification in placed)
    for modification in inline:
        is_symbol = not modification.mass and any(other.position == modification.position for other in placed)
        if repeated[modification.name] > 0:
            repeated[modification.name] -= 1
        elif not is_symbol:
            placed.append(modification)
    has_unplaced = _place(unplaced, peptide, placed)
    return Form(peptide, in_order(placed), before, after, tuple(fixed), has_unplaced)


def _items(cell: str) -> list[dict[str, str]]:
    if len(cell) > 10_000:
        raise InputCorrupt("a list of modifications is longer than the limit of 10,000 characters")
    if re.fullmatch(r"-?\d{1,6}\|[^|]+(\|-?\d{1,6}\|[^|]+)*", cell):  # MS2PIP: 0|Acetyl|5|Oxidation
        parts = cell.split("|")
        return [
            {"what": what, **({"terminus": "C"} if position.startswith("-") else {"position": position})}
            for position, what in zip(parts[::2], parts[1::2], strict=True)
        ]
    items = filter(None, (item.strip() for item in _LIST_ITEM.findall(cell.replace("\n", ";"))))
    matches = (next(filter(None, (spelling.fullmatch(item) for spelling in _SPELLINGS))) for item in items)
    return [{key: value for key, value in match.groupdict().items() if value} for match in matches]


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
        if not options:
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


def read_proteins(cell: str) -> tuple[str, ...]:
    """Accessions separated by tabs, semicolons or commas, or written as a Python list."""
    if cell.startswith(("['", '["', "[]")) and cell.endswith("]"):
        parts = [single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", cell)]
    elif "\t" in cell or ";" in cell:
        parts = cell.split("\t" if "\t" in cell else ";")
    elif "," in cell and not re.search(r"[^,\s]\s+[^,\s]", cell):  # a comma among words is part of a description
        parts = cell.split(",")
    else:
        return (cell,) if cell else ()
    return tuple(dict.fromkeys(filter(None, map(str.strip, parts))))
