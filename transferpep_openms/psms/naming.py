"""One spelling for a modification that a file gives by name, accession, mass shift or residue mass."""

import math
import re
from collections.abc import Mapping
from functools import cache, lru_cache

from . import psi_mod
from .search import Modification
from .unimod import C_TERM, N_TERM, SITE_MASS, Record, catalogue

# What is commonly searched, and where, the likeliest site first ("n" and "c" are the termini). Many Unimod entries
# share a formula, and many more a nominal mass; these win such a tie, the earlier first.
_COMMON: Mapping[str, str] = {
    "Oxidation": "MPWHCFY", "Carbamidomethyl": "CKHDEMn", "Phospho": "STYHDCKR", "Acetyl": "KSTYn",
    "Deamidated": "NQR", "Gln->pyro-Glu": "Q", "Glu->pyro-Glu": "E", "Ammonia-loss": "CN",
    "Pyro-carbamidomethyl": "C", "Methyl": "KRDEHnc", "Dimethyl": "KRn", "Trimethyl": "KR", "GG": "KSTCn",
    "TMT6plex": "KSTHn", "TMTpro": "KSTHn", "iTRAQ4plex": "KYn", "iTRAQ8plex": "KYn", "Carbamyl": "KRCMn",
    "Label:13C(6)": "KRL", "Label:13C(6)15N(2)": "K", "Label:13C(6)15N(4)": "R", "Label:2H(4)": "K",
    "Dimethyl:2H(4)": "Kn", "Dimethyl:2H(6)13C(2)": "Kn", "Dimethyl:2H(4)13C(2)": "Kn", "Amidated": "c",
    "Carboxymethyl": "C", "Propionamide": "C", "Methylthio": "C", "Nethylmaleimide": "C", "Formyl": "KSTn",
    "Dioxidation": "MWC", "Trioxidation": "C", "Sulfo": "STY", "Nitro": "YW", "HexNAc": "NST", "Hex": "KNST",
    "Dehydrated": "STD", "Cation:Na": "DEc", "Propionyl": "Kn", "Succinyl": "Kn", "Malonyl": "K", "Crotonyl": "K",
    "Butyryl": "K", "Biotin": "Kn", "Met-loss": "M", "Met-loss+Acetyl": "M",
}  # fmt: skip
_TERMINUS_CODE = {N_TERM: "n", C_TERM: "c"}

# MaxQuant's two-letter codes, and names that Unimod has since changed.
_ALIASES = {
    "ox": "oxidation", "ph": "phospho", "ac": "acetyl", "de": "deamidated", "cam": "carbamidomethyl",
    "deamidation": "deamidated", "glygly": "gg", "carbamidomethylation": "carbamidomethyl", "tmt10plex": "tmt6plex",
    "tmt11plex": "tmt6plex", "tmt16plex": "tmtpro", "tmt18plex": "tmtpro",
}  # fmt: skip
_NO_NAME = {"", "unknown", "unknown modification", "unknown_modification", "ms:1001460", "none", "null"}
_SITE_SUFFIX = re.compile(r" \((?:[A-Z]+|(?:Protein |Any )?[NC]-term(?: [A-Z]+)?)\)$")

_EXACT = 0.0006  # Da: engines' tables of element masses differ by this much
_NEAR = 0.005  # Da: just over half the distance from phosphorylation to sulfation
# An entry may sit on the stated site, or on the place beside it. One that is bound to a terminal residue, as pyro-Glu
# is, also turns up inside the peptide: engines that reverse a peptide into a decoy move its modifications along.
_HERE, _BESIDE, _INSIDE = range(3)


def identify(
    site: str,
    position: int,
    *,
    name: str | None = None,
    accession: str | None = None,
    mass: float | None = None,
    residue_mass: float | None = None,
    peptide: str = "",
    decimals: int | None = None,
) -> Modification:
    """Name a modification from whatever the file says of it.

    `site` is a residue letter, "N-term" or "C-term". `mass` is the shift; `residue_mass` is the modified residue's
    (or terminal group's) whole mass. `decimals` is how many digits the file gave, if the number no longer shows it.

    Give `peptide` (residues only) wherever it is known. Engines disagree on whether a terminal modification sits on
    the terminus or on the residue beside it; it is then moved to where Unimod has it.
    """
    if mass is None and residue_mass is not None and site in SITE_MASS:
        decimals = decimals_of(residue_mass) if decimals is None else decimals
        mass = round(residue_mass - SITE_MASS[site], 6)
    if mass is not None and not math.isfinite(mass):
        mass = None
    neighbour, neighbour_position = neighbour_of(site, position, peptide)
    found_name, found_site, shift, number = _identify(site, neighbour, name, accession, mass, decimals)
    return Modification(found_name, found_site, position if found_site == site else neighbour_position, shift, number)


def neighbour_of(site: str, position: int, peptide: str) -> tuple[str, int]:
    """The other place that a file may mean: the residue at a terminus, or the terminus at an end residue."""
    if site == N_TERM:
        return peptide[:1], 1
    if site == C_TERM:
        return peptide[-1:], len(peptide)
    if position == 1:
        return N_TERM, 0
    return (C_TERM, position + 1) if position == len(peptide) else ("", position)


def decimals_of(mass: float) -> int:
    """How many decimals a mass was written with, trailing zeros aside."""
    return len(f"{mass:.6f}".rstrip("0").partition(".")[2])


def mass_name(mass: float) -> str:
    return f"{mass:+.4f}"


def is_unnamed(modification: Modification) -> bool:
    return modification.name == mass_name(modification.mass)


def is_common(modification: Modification) -> bool:
    return _rank(modification.name, modification.site) < len(_COMMON)


def site_rank(modification: Modification) -> int:
    """Lower for the likelier site of a common modification: methionine before proline for oxidation."""
    return (_COMMON.get(modification.name, "") + modification.site).find(modification.site)


def look_up(text: str) -> tuple[Record | None, str, float | None]:
    """What a name or accession stands for: its Unimod entry if any, a name to fall back on, and its mass if known."""
    text = _SITE_SUFFIX.sub("", text.strip())
    key = text.lower()
    if key in _NO_NAME:
        return None, "", None
    if number := re.fullmatch(r"(?:unimod|u):\s*(\d{1,9})", key):
        record = catalogue().by_number.get(int(number[1]))
    else:
        record = catalogue().by_name.get(_ALIASES.get(key, key))
    if record:
        return record, record.name, record.mass
    if number := re.fullmatch(r"(?:psi-mod|mod|m):\s*(\d{1,9})", key):
        key = psi_mod.accession(int(number[1]))
    term = psi_mod.terms().get(key)
    if term is None:
        return None, text, None
    # PSI-MOD also cites Unimod entries that are merely related, so the masses must agree.
    record = catalogue().by_number.get(term.unimod)
    if record and (term.mass is None or abs(term.mass - record.mass) < _NEAR):
        return record, record.name, record.mass
    return None, term.name, term.mass


@lru_cache(maxsize=1 << 16)
def _identify(
    site: str, neighbour: str, name: str | None, accession: str | None, mass: float | None, decimals: int | None
) -> tuple[str, str, float, int]:
    record, accession_name, stated = look_up(accession or "")
    own_name = ""
    if record is None:
        record, own_name, named_mass = look_up(name or "")
        stated = named_mass if stated is None else stated
        # A name is free text: one that contradicts the mass ("TMT" for TMT6plex) is not Unimod's.
        if record and mass and abs(mass - record.mass) > 0.5 + 0.001 * abs(mass):
            record = None
    if record and mass and 0.02 < abs(mass - record.mass) < 0.5:
        # Converters that name by a rough mass call an acetylated alanine Trimethyl. The searched mass knows better.
        exact = _by_mass(site, neighbour, mass, 6)
        if exact and exact.name in _COMMON and abs(exact.mass - mass) <= _EXACT < abs(record.average_mass - mass):
            record = exact
    if record is None and not mass and stated is not None:
        mass, decimals = stated, None
    if record is None and mass:
        record = _by_mass(site, neighbour, mass, decimals_of(mass) if decimals is None else decimals)
    if record is None:
        fallback = mass_name(mass) if mass is not None else accession_name or "unknown"
        return own_name or fallback, site, mass or 0.0, 0
    return record.name, _place(record, site, neighbour) or site, record.mass, record.number


def _place(record: Record, site: str, neighbour: str) -> str | None:
    """Where Unimod allows the entry: on `site`, else on its neighbour, else nowhere."""
    if site in record.sites and record.sites[site] in ("", site, neighbour):
        return site
    # A residue takes over from a terminus only what is bound to that terminus, as pyro-Glu is.
    if neighbour in record.sites and record.sites[neighbour] in (site, neighbour):
        return neighbour
    return None


def _rank(name: str, site: str) -> int:
    return list(_COMMON).index(name) if _TERMINUS_CODE.get(site, site) in set(_COMMON.get(name, "")) else len(_COMMON)


@cache
def _allowed(site: str, neighbour: str) -> list[tuple[int, int, Record]]:
    """Each entry that may sit here, with its rank among the common ones and how far it is from its proper place."""
    found = []
    for record in catalogue().by_number.values():
        if place := _place(record, site, neighbour):
            found.append((_rank(record.name, place), _HERE if place == site else _BESIDE, record))
        elif site in record.sites and site not in _TERMINUS_CODE:
            found.append((_rank(record.name, site), _INSIDE, record))
    return found


def _by_mass(site: str, neighbour: str, mass: float, decimals: int) -> Record | None:
    """The entry that a mass and a site identify, or None where they fit none, or several rare ones."""
    close = [entry for entry in _allowed(site, neighbour) if abs(entry[2].mass - mass) < 1.5]
    unit = 10.0**-decimals
    # First as a correctly rounded number; then as a truncated or slightly mistyped one.
    for tolerance in (max(unit / 2, _EXACT), max(min(unit, 0.1), _NEAR)):
        fits = [entry for entry in close if abs(entry[2].mass - mass) <= tolerance + 1e-9]
        common = [entry for entry in fits if entry[0] < len(_COMMON)]
        if common:
            return min(common, key=lambda entry: (entry[1], entry[0]))[2]
        # With under two decimals, some rare entry fits almost any number.
        if fits and decimals >= 2 and tolerance <= _NEAR:
            return _single([(moved == _INSIDE, record.is_substitution, moved, record) for _, moved, record in fits])
    for rank, _, record in close:
        if rank < len(_COMMON) and abs(record.average_mass - mass) <= max(unit / 2, _EXACT):
            return record
    return None


def _single(fits: list[tuple[bool, bool, int, Record]]) -> Record | None:
    """The one best fit: a modification before a substitution, and on the stated site before its neighbour."""
    best = min(fit[:-1] for fit in fits)
    records = [fit[-1] for fit in fits if fit[:-1] == best]
    return records[0] if len(records) == 1 else None
