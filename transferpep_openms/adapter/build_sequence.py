"""A modified peptide as an OpenMS sequence that OpenMS 2.6 reads too."""

from collections import defaultdict
from functools import cache, lru_cache

import pyopenms

from ..psms.search import Modification
from ..psms.unimod import C_TERM, N_TERM, SITE_MASS, catalogue

# OpenMS refuses a whole file for one name that it does not know, so whatever Unimod gained after the copy in
# OpenMS 2.6 is written as a mass: the later records, and these later sites, names and numbers of earlier ones.
_LAST_PORTABLE_RECORD = 2017
_LATER_SITES = {
    "HNE": "R", "Lys-loss": "K", "Phosphoadenosine": "S", "LG-pyrrole": "C", "Label:13C(3)15N(1)": "S",
    "Biotin-tyramide": "WC", **{f"Xlink:BuUrBu[{mass}]": "STY" for mass in (85, 111, 196, 213, 214, 317)},
}  # fmt: skip
_LATER_NAMES = {170, 1826, 1827, 1926}
# OpenMS has two entries under each of these names, and takes either: it may drop the modification, or the residue.
_AMBIGUOUS = {"Glu", "Methyl:2H(3)"}


def sequence_text(peptide: str, modifications: tuple[Modification, ...]) -> str:
    """The peptide in OpenMS's notation, which has room for one modification on each residue and terminus.

    Several on one site become the sum of their masses. One that has no mass, or sits on B, X or Z, is left out.
    """
    if not modifications or not peptide:
        return peptide
    end = len(peptide) + 1
    slots = defaultdict(list)
    for modification in modifications:
        slots[min(max(modification.position, 0), end)].append(modification)
    # OpenMS keeps pyro-Glu and its like on the terminus, though they belong to the residue beside it.
    for position, terminus, side in ((1, 0, N_TERM), (end - 1, end, C_TERM)):
        bound = [found for found in slots.get(position, ()) if _is_portable(found) and _bound_to(found) == side]
        if bound and terminus not in slots:
            slots[position].remove(bound[0])
            slots[terminus] = bound[:1]

    parts = ["", *peptide, ""]
    for position, found in slots.items():
        side = N_TERM if position == 0 else C_TERM if position == end else ""
        mark = _mark(tuple(found), peptide[min(max(position, 1), end - 1) - 1], side)
        parts[position] += "." + mark if side and mark else mark
    return "".join(parts)


def declared_name(label: str) -> str:
    """The name under which OpenMS knows a modification such as "Acetyl (N-term)" in a search's settings, or ""."""
    name, _, site = label.removesuffix(")").rpartition(" (")
    record = catalogue().by_name.get(name.lower())
    if not record or site not in record.sites or not _is_portable(Modification(record.name, site, 0, 0, record.number)):
        return ""
    terminus = record.sites[site]
    place = site if terminus in ("", site) else f"{terminus} {site}"
    spellings = (f"{record.name} ({place})", f"{record.name} (Protein {place})")
    return next((each for each in spellings if each in _search_modifications()), "")


@cache
def _search_modifications() -> frozenset[str]:
    return frozenset(pyopenms.ModificationsDB().getAllSearchModifications())


def _bound_to(modification: Modification) -> str | None:
    """The terminus that Unimod ties a modification to on its site: "" for none, None if it is not allowed there."""
    record = catalogue().by_number.get(modification.unimod)
    return record.sites.get(modification.site) if record else None


def _is_portable(modification: Modification) -> bool:
    return (
        0 < modification.unimod <= _LAST_PORTABLE_RECORD
        and modification.unimod not in _LATER_NAMES
        and modification.name not in _AMBIGUOUS
        and modification.site not in set(_LATER_SITES.get(modification.name, ""))
    )


@lru_cache(maxsize=1 << 16)
def _mark(found: tuple[Modification, ...], residue: str, side: str) -> str:
    if len(found) == 1 and _is_portable(found[0]) and _bound_to(found[0]) == side:
        name = f"({found[0].name})"
        if _is_kept(name, residue, side):
            return name
    mass = sum(modification.mass for modification in found)
    if not 1e-4 <= abs(mass) < 1e9 or not (side or residue in SITE_MASS):
        return ""
    # OpenMS swaps a mass for any name that fits it to the digits given. Far digits keep it a mass.
    marks = [f"[{mass:+.6f}{digits}]" for digits in ("", "01", "4001")]
    marks[0] = marks[0].replace("00]", "]")
    return next((mark for mark in marks if _is_kept(mark, residue, side)), marks[-1])


def _is_kept(mark: str, residue: str, side: str) -> bool:
    """Whether OpenMS reads the mark, and writes it again unchanged."""
    probe = {N_TERM: f".{mark}{residue}G", C_TERM: f"G{residue}.{mark}", "": f"G{residue}{mark}G"}[side]
    try:
        return bool(pyopenms.AASequence.fromString(probe).toString() == probe)
    except (RuntimeError, ValueError):
        return False
