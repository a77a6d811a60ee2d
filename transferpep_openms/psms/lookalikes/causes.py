"""What can give an ordinary peptide another mass, and how often it does."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..unimod import C_TERM, N_TERM, NEUTRON, Record, catalogue
from .neighbours import OTHER, RESIDUES, encode

# The chance that an identified peptide is also measured with this modification at one such site. "n" and "c" are the
# peptide's ends. These are orders of magnitude for an unenriched sample, and each study's own data correct them.
_COMMON = {
    "Oxidation": {"M": 0.1, "W": 0.02, "P": 0.003, "CDFHKY": 0.001},
    "Deamidated": {"N": 0.04, "Q": 0.015, "R": 0.0005},
    "Gln->pyro-Glu": {"Q": 0.2},
    "Glu->pyro-Glu": {"E": 0.02},
    "Ammonia-loss": {"C": 0.1, "N": 0.005},
    "Dehydrated": {"D": 0.003, "ST": 0.001},
    "Carbamidomethyl": {"n": 0.01, "HKM": 0.005, "DE": 0.002, "STY": 0.0005},
    "Carbamyl": {"n": 0.02, "K": 0.005, "MR": 0.001},
    "Formyl": {"n": 0.005, "KST": 0.003},
    "Acetyl": {"n": 0.005, "K": 0.002, "ST": 0.0003},
    "Methyl": {"E": 0.003, "DHKR": 0.002, "nc": 0.001, "CNQST": 0.0002},
    "Dimethyl": {"KRn": 0.001},
    "Trimethyl": {"K": 0.0005},
    "Ethyl": {"DEn": 0.0003},
    "Dioxidation": {"W": 0.02, "M": 0.005, "CFPY": 0.0005},
    "Trioxidation": {"CW": 0.001},
    "Trp->Kynurenin": {"W": 0.005},
    "Dethiomethyl": {"M": 0.01},
    "Didehydro": {"STY": 0.0003},
    "Phospho": {"S": 0.002, "T": 0.0005, "Y": 0.0002},
    "Cation:Na": {"DEc": 0.003},
    "Cation:K": {"DEc": 0.001},
    "Cation:Ca[II]": {"DEc": 0.001},
    "Cation:Fe[II]": {"DEc": 0.001},
    "Cation:Fe[III]": {"DEc": 0.002},
    "Ammonium": {"DEc": 0.001},
    "Delta:H(2)C(2)": {"n": 0.003, "HK": 0.0005},  # acetaldehyde
    "Thiazolidine": {"W": 0.005, "n": 0.002},  # formaldehyde
    "Carboxymethyl": {"KWn": 0.0003},
    "Propionamide": {"Kn": 0.0003},
    "Carboxy": {"DEKW": 0.0002},
    "Amidated": {"c": 0.0005},
    "Nitro": {"WY": 0.0003},
    "Succinyl": {"Kn": 0.0003},
    "GG": {"K": 0.0005},
}
# Every other site and entry of Unimod, except substitutions and isotopic labels.
_RARE = 2e-5
_HEAVIEST = 200.0  # Da; no substitution weighs more
# The chance that the instrument takes this isotope peak for the monoisotopic one.
_ISOTOPE_ERRORS = {1: 0.05, 2: 0.01, 3: 0.002, -1: 0.002}
_FREQUENT = 0.01  # from this rate on, a modification is also tried together with an isotope error

# The engine has tried a searched modification, and mostly prefers the ordinary peptide that carries it.
_SEARCHED = 0.1

INSIDE, FIRST, LAST = range(3)


class Causes(NamedTuple):
    """Sorted by mass. A cause is a modification, an isotope error, both, or nothing at all."""

    mass: NDArray[np.float64]
    kind: NDArray[np.intp]  # causes of one kind are frequent or rare together
    # By cause, place and residue. The place is INSIDE for any position, and FIRST or LAST for the peptide's ends.
    rate: NDArray[np.float64]
    rate_without_site: NDArray[np.float64]
    record: Sequence[Record | None]
    isotope: Sequence[int]

    def describe(self, cause: int, place: int, residue: str) -> str:
        """What follows the ordinary peptide in an explanation, such as ' + Deamidated (N)'."""
        text = ""
        if record := self.record[cause]:
            end = {FIRST: N_TERM, LAST: C_TERM}.get(place)
            text = f" + {record.name} ({end if end and record.sites.get(residue) != end else residue})"
        return text + (f" + isotope error ({self.isotope[cause]:+d})" if self.isotope[cause] else "")


@lru_cache(maxsize=2)
def causes(searched: frozenset[str] = frozenset()) -> Causes:
    """`searched` holds the labels of the search's variable modifications, such as "Oxidation (M)"."""
    no_site = np.zeros((3, OTHER + 1))
    rows: list[tuple[float, int, NDArray[np.float64], float, Record | None, int]] = [(0.0, 0, no_site, 1.0, None, 0)]
    rows += [(peak * NEUTRON, 1, no_site, rate, None, peak) for peak, rate in _ISOTOPE_ERRORS.items()]
    for kind, record in enumerate(catalogue().by_number.values(), start=2):
        if abs(record.mass) <= _HEAVIEST and not (record.is_substitution or record.has_heavy_isotopes):
            rate = _rates(record, searched)
            rows.append((record.mass, kind, rate, 0.0, record, 0))
            if rate.max() >= _FREQUENT:
                rows.append((record.mass + NEUTRON, kind, rate * _ISOTOPE_ERRORS[1], 0.0, record, 1))
    mass, kinds, rates, without_site, records, isotopes = zip(*sorted(rows, key=lambda row: row[:2]), strict=True)
    return Causes(np.array(mass), np.array(kinds), np.array(rates), np.array(without_site), records, isotopes)


def _rates(record: Record, searched: frozenset[str]) -> NDArray[np.float64]:
    ends = {"n": N_TERM, "c": C_TERM}
    common = {ends.get(site, site): rate for sites, rate in _COMMON.get(record.name, {}).items() for site in sites}
    rates = np.zeros((3, OTHER + 1))
    for site, rate in (dict.fromkeys(record.sites, _RARE) | common).items():
        rate *= _SEARCHED if f"{record.name} ({site})" in searched else 1
        is_end = site in ends.values()
        place = {N_TERM: FIRST, C_TERM: LAST}.get(site if is_end else record.sites.get(site, ""), INSIDE)
        residues = encode(RESIDUES if is_end else site)
        rates[place, residues] = np.maximum(rates[place, residues], rate)
    return rates
