"""The ways in which tables list a peptide's modifications in a column of their own."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import InputCorrupt
from .cells import Cells

MAX_LIST = 10_000  # characters
UNMODIFIED = ("", "-", "unmodified", "none", "na", "n/a", "nan", "null", "[]")

# What stands between the cells of a row's lists: the fixed modifications, and the positions of the others.
_THEN_FIXED, _THEN_SITES = "\x1e", "\x1f"
_TERMINUS = r"(?i:(?:protein |any )?(?P<terminus>[NC])[- ]?term)"
_POSITION = r"(?P<positions>\d{1,6})"
_PARAMETER = r"\[[^\[\]]*\]"
_SPELLINGS = [
    re.compile(pattern)
    for pattern in (
        # Crux and Comet: 5_V_15.99. A PEFF search adds the database's residue where a variant replaces it.
        rf"{_POSITION}_(?:(?P<fixed>S)|[VP])_(?P<what>-?[\d.]+)(?:_(?P<terminus>[ncNC]))?",
        rf"{_POSITION}_p_(?P<original>[A-Z])",
        r"-?\d{1,6}(?:-\d{1,6})?_p_.*",
        # mzTab: 5-UNIMOD:35, with rival positions as in 3[,,probability,0.8]|4[,,probability,0.2]-UNIMOD:21.
        # A parameter in place of the accession is a fragment's neutral loss, and no modification.
        rf"(?:(?:null|(?P<rivals>(?:\d{{1,6}}(?:{_PARAMETER})?(?:\||(?= ?-)))+)) ?-)?"
        rf"(?:\[(?:[^\[\],]*,){{3}}[^\[\]]*\]|SUBST:(?P<new>[A-Z])"
        rf"|(?:CHEMMOD:|(?=(?i:unimod|mod|psi-mod|ms):\d+(?:\||$)))(?P<what>[^|]+)(?:\|{_PARAMETER})?)",
        # FragPipe and MSFragger: 5M(15.9949), N-term(42.0106). Proteome Discoverer: N-Term(Prot)(Acetyl).
        rf"{_TERMINUS}(?:\(Prot\))?\((?P<what>.+?)(?:\|[-\d.]+\|(?:(?P<fixed>fixed)|variable))?\)",
        r"\d{0,6}(?P<terminus>[nc])\((?P<what>-?[\d.]+)\)",
        rf"{_POSITION}(?P<residue>[A-Z])\((?P<what>.+)\)",
        r"[BJXZ]\d{1,6}\([A-Z]\)",  # the residue that Proteome Discoverer took for an ambiguous one
        # Proteome Discoverer: M5(Oxidation). MS Amanda: M5(Oxidation|15.994915|variable).
        rf"(?P<residue>[A-Z]){_POSITION}\((?P<what>.+?)(?:\|[-\d.]+\|(?:(?P<fixed>fixed)|variable))?\)",
        # PeptideShaker: Oxidation of M(5, 12). In Label:13C(6) and Hex(2) the number is part of the name.
        r"(?P<what>[^:]* [^:]*?|[^:()]+?)(?<!Hex)(?<!NAc)(?<!2H)(?<!13C)(?<!15N)"
        r" ?\((?P<positions>\d{1,6}(?:, ?\d{1,6})*)\)",
        # MaxQuant, Mascot and these tools: 2 Phospho (ST)
        rf"(?:(?P<count>\d{{1,2}}) )?(?P<what>.+) \((?:{_TERMINUS}(?: [A-Z])?|(?P<sites>[A-Z]+))\)",
        rf"(?P<what>.+)[@:][A-Z]?{_POSITION}",  # Phospho@5; OMSSA's Phospho:5
        r"(?P<what>.+)@(?P<sites>[A-Z]+)",
        rf"(?P<what>.+)@(?:Any_|Protein_)?{_TERMINUS}",
        r"(?:(?P<count>\d{1,2}) )?(?P<what>.+)",
    )
]
_ITEM = re.compile(rf"(?:[^;,()\[]|\([^;]*?\)|{_PARAMETER}|[()\[])+")


class Item(NamedTuple):
    what: str  # a name, an accession or a mass
    position: int | None  # -1 for the C-terminus; None where the list does not say
    sites: str = ""  # the residues that may have it, where the position is not given
    residue: str = ""  # what the list says stands at the position
    is_fixed: bool = False
    exchange: tuple[str, str] | None = None  # of a substitution, the old and the new residue; "" is the peptide's own


def joined_lists(cells: Cells, roles: Mapping[str, str]) -> pa.Array | None:
    """Each row's lists as one text for `read_list`, or None if the table has no list."""
    if not roles.keys() & {"modifications", "fixed_modifications"}:
        return None
    listed = cells.text(roles["modifications"]) if "modifications" in roles else pa.repeat("", cells.size)
    for role, mark in (("sites", _THEN_SITES), ("fixed_modifications", _THEN_FIXED)):
        if role in roles:
            more = cells.text(roles[role])
            listed = pc.if_else(pc.equal(more, ""), listed, pc.binary_join_element_wise(listed, more, mark))
    return listed


@lru_cache(maxsize=1 << 14)
def read_list(cell: str) -> tuple[Item, ...]:
    if len(cell) > MAX_LIST:
        raise InputCorrupt(f"a list of modifications is longer than the limit of {MAX_LIST:,} characters")
    if _THEN_FIXED in cell:
        variable, _, fixed = cell.partition(_THEN_FIXED)
        return (*read_list(variable), *(item._replace(is_fixed=True) for item in read_list(fixed)))
    names, _, sites = cell.partition(_THEN_SITES)
    if names.lower() in UNMODIFIED:
        return ()
    if sites:  # AlphaDIA: Oxidation@M;Phospho@S and 2;5
        if names.count(";") != sites.count(";") or not re.fullmatch(r"((-1|\d{1,6})([.,]0)?(;|$))+", sites):
            raise InputCorrupt(f"the sites {sites[:60]!r} do not fit the modifications {names[:60]!r}")
        positions = (int(re.split("[.,]", site)[0]) for site in sites.split(";"))
        return tuple(map(Item, names.split(";"), positions))
    if re.fullmatch(r"-?\d{1,6}\|[^|]+(\|-?\d{1,6}\|[^|]+)*", cell):  # MS2PIP: 0|Acetyl|5|Oxidation
        parts = cell.split("|")
        return tuple(Item(what, max(int(at), -1)) for at, what in zip(parts[::2], parts[1::2], strict=True))
    texts = filter(None, (text.strip() for text in _ITEM.findall(cell.replace("\n", ";"))))
    return tuple(item for text in texts for item in _items(text))


def _items(text: str) -> Iterator[Item]:
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)))
    fields = {name: value for name, value in match.groupdict().items() if value}
    exchange = (fields.get("original", ""), fields.get("new", "")) if fields.keys() & {"original", "new"} else None
    positions: list[int | None]
    if "terminus" in fields:
        positions = [0 if fields["terminus"] in "nN" else -1]
    elif "positions" in fields:
        positions = list(map(int, fields["positions"].split(",")))
    elif "rivals" in fields:
        rivals = re.findall(r"(\d+)(?:\[[^\]]*?(?:, *(\d+\.?\d*(?:[eE]-?\d+)?) *)?\])?", fields["rivals"])
        positions = [int(max(rivals, key=lambda rival: float(rival[1] or 0))[0])]
    else:
        positions = [None] * int(fields.get("count", 1))
    if "what" in fields or exchange:
        for at in positions:
            what = fields.get("what", text)
            yield Item(what, at, fields.get("sites", ""), fields.get("residue", ""), "fixed" in fields, exchange)
