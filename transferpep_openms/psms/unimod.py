"""Unimod, read on first use from the files that pyOpenMS installs. pyOpenMS itself is not imported."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from ..errors import InputNotFound

N_TERM, C_TERM = "N-term", "C-term"

# Monoisotopic masses of the residues, and of the groups at the ends of an unmodified peptide.
SITE_MASS: Mapping[str, float] = {
    "A": 71.037114, "C": 103.009185, "D": 115.026943, "E": 129.042593, "F": 147.068414, "G": 57.021464,
    "H": 137.058912, "I": 113.084064, "J": 113.084064, "K": 128.094963, "L": 113.084064, "M": 131.040485,
    "N": 114.042927, "O": 237.147727, "P": 97.052764, "Q": 128.058578, "R": 156.101111, "S": 87.032028,
    "T": 101.047679, "U": 150.953633, "V": 99.068414, "W": 186.079313, "Y": 163.063329,
    N_TERM: 1.007825, C_TERM: 17.002740,
}  # fmt: skip
PROTON = 1.007276467
NEUTRON = 1.003355  # the spacing of a peptide's isotope peaks: 13C minus 12C

_NAMESPACE = "{http://www.unimod.org/xmlns/schema/unimod_2}"


class Record(NamedTuple):
    """One entry of Unimod."""

    number: int  # 0 for the entries that OpenMS adds
    name: str
    mass: float
    average_mass: float
    # Site to where it must lie: "" for anywhere, else N_TERM or C_TERM. Pyro-Glu has {"Q": N_TERM}.
    sites: Mapping[str, str]
    is_substitution: bool
    has_heavy_isotopes: bool


class Catalogue(NamedTuple):
    by_number: Mapping[int, Record]
    by_name: Mapping[str, Record]  # in lower case; descriptions and synonyms too, where they mean one entry


def chemistry_file(name: str) -> Path:
    package = find_spec("pyopenms")
    path = Path(package.origin if package and package.origin else "pyopenms/__init__.py").parent
    path = path / "share" / "OpenMS" / "CHEMISTRY" / name
    if not path.is_file():
        raise InputNotFound(f"'{path}' is missing, so modifications cannot be named. Install pyopenms again.")
    return path


def _records(file: str, numbered: bool) -> Iterator[tuple[Record, list[str]]]:
    for entry in etree.parse(chemistry_file(file)).iter(f"{_NAMESPACE}mod"):
        sites: dict[str, str] = {}
        is_substitution = True
        for rule in entry.iterchildren(f"{_NAMESPACE}specificity"):
            site, position = rule.get("site"), rule.get("position")
            if position == "Anywhere" or site not in sites:
                sites[site] = "" if position == "Anywhere" else position[-len(N_TERM) :]
            is_substitution = is_substitution and rule.get("classification") == "AA substitution"
        delta = entry.find(f"{_NAMESPACE}delta")
        record = Record(
            number=int(entry.get("record_id")) if numbered else 0,
            name=entry.get("title"),
            mass=float(delta.get("mono_mass")),
            average_mass=float(delta.get("avge_mass")),
            sites=sites,
            is_substitution=is_substitution,
            has_heavy_isotopes=bool(re.search(r"\b(2H|13C|15N|18O)\b", delta.get("composition", ""))),
        )
        synonyms = [name.text or "" for name in entry.iterchildren(f"{_NAMESPACE}alt_name")]
        yield record, [entry.get("full_name", ""), *synonyms]


@cache
def catalogue() -> Catalogue:
    entries = list(_records("unimod.xml", numbered=True))
    meanings: dict[str, dict[int, Record]] = defaultdict(dict)
    for record, synonyms in entries:
        for synonym in synonyms:
            meanings[synonym.strip().lower()][record.number] = record
    by_name = {synonym: next(iter(found.values())) for synonym, found in meanings.items() if len(found) == 1}
    by_name.pop("", None)
    by_name.update((record.name.lower(), record) for record, _ in _records("custom_mods.xml", numbered=False))
    by_name.update((record.name.lower(), record) for record, _ in entries)
    return Catalogue({record.number: record for record, _ in entries}, by_name)
