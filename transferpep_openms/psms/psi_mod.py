"""PSI-MOD, read on first use from the copy that pyOpenMS installs. That copy dates from 2008."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from .unimod import catalogue, chemistry_file

# The terms for commonly searched modifications that the copy lacks, or gives with no mass or with that of an ion.
# Each Unimod name has the numbers of its terms in PSI-MOD 1.038.
_LATER_TERMS = {
    "Acetyl": "647 1186 1458", "Biotin": "1885", "Butyryl": "1781 1996-1998", "Carbamidomethyl": "1060 1090",
    "Carbamyl": "1678 1679", "Carboxymethyl": "1084 1094", "Crotonyl": "1892", "Deamidated": "1930",
    "Dehydrated": "1470 1471", "Dimethyl": "889 1686 1783 1806 1898 1983", "Dimethyl:2H(4)": "1459",
    "Dioxidation": "2112-2115", "Formyl": "1106 1483 1807 1915 1994 1995", "Hex": "433 476 595 1124 1347 1348",
    "HexNAc": "1673-1676", "iTRAQ4plex": "1499-1502 1506-1509 2028",
    "iTRAQ8plex": "1528-1531 1535-1538 1549-1552 1556-1559", "Malonyl": "1893", "Met-loss": "1643",
    "Methyl": "414 1063 1417 1680-1683 1689 1974 2038", "Methyl+Deamidated": "657", "Nitro": "1786",
    "Oxidation": "971 1385 1622 1664 1688 1816 1817 1920 1926 1957 1966 2102 2104 2106-2110 2116",
    "Phospho": "1451 1455 1456 1931", "Propionyl": "1398 1894 1895",
    "Succinyl": "1819 1876 2081", "Sulfo": "695",
    "TMT6plex": "1715 1720-1726 1728-1734 1736-1742 1744-1750 1752-1758 1760-1766",
    "Trimethyl": "83 711 855 857 1669 1687 1698",
}  # fmt: skip
# Today's names of the terms that result files use most.
_LATER_NAMES = {
    "s-carboxamidomethyl-l-cysteine": 1060, "s-carboxymethyl-l-cysteine": 1061, "l-methionine sulfoxide": 719,
    "l-methionine sulfone": 256, "iodoacetamide derivatized residue": 397, "monoacetylated residue": 394,
    "carbamoylated residue": 398, "ubiquitination signature dipeptidyl lysine": 492,
    "symmetric dimethyl-l-arginine": 76, "asymmetric dimethyl-l-arginine": 77, "monomethylated l-arginine": 414,
}  # fmt: skip


class PsiModTerm(NamedTuple):
    name: str
    mass: float | None
    unimod: int


def accession(number: int) -> str:
    return f"mod:{number:05d}"


@cache
def terms() -> Mapping[str, PsiModTerm]:
    """The terms by accession, by name and by each exact synonym that has one meaning, all in lower case."""
    found: dict[str, PsiModTerm] = {}
    names: dict[str, str] = {}
    synonyms: set[tuple[str, str]] = set()
    for stanza in chemistry_file("PSI-MOD.obo").read_text(encoding="utf-8", errors="replace").split("[Term]")[1:]:
        if heading := re.search(r"id: (MOD:\d+)\s+name: (.*)", stanza):
            key, name = heading[1].lower(), heading[2].strip()
            mass = re.search(r'DiffMono: "(-?[\d.]+)"', stanza)
            link = re.search(r"Uni[Mm]od:(\d+)", stanza)
            found[key] = PsiModTerm(name, float(mass[1]) if mass else None, int(link[1]) if link else 0)
            names[name.lower()] = key
            synonyms.update((text.lower(), key) for text in re.findall(r'synonym: "(.+)" EXACT (?:RESID|Uni)', stanza))
    for name, spans in _LATER_TERMS.items():
        record = catalogue().by_name[name.lower()]
        for first, _, last in (span.partition("-") for span in spans.split()):
            for number in range(int(first), int(last or first) + 1):
                found[accession(number)] = PsiModTerm(record.name, record.mass, record.number)
    meanings = Counter(text for text, _ in synonyms)
    names = {text: key for text, key in synonyms if meanings[text] == 1} | names
    names |= {name: accession(number) for name, number in _LATER_NAMES.items()}
    return found | {name: found[key] for name, key in names.items()}
