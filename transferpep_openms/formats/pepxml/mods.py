"""Modifications in pepXML, which gives only the whole mass of each modified residue or terminus."""

import math
from itertools import combinations

from ...psms.naming import decimals_of, identify, is_common, is_unnamed
from ...psms.notation import site_at
from ...psms.search import Modification
from ...psms.unimod import C_TERM, N_TERM, SITE_MASS
from ..xml.hits import is_true, number
from ..xml.mods import Declared
from ..xml.stream import Attributes

_TERMINI = {"n": N_TERM, "c": C_TERM}
_TOLERANCE = 0.003  # Da: a sum of numbers of four decimals, from an engine with element masses of its own
_ACETYL = 42.010565
_MAX_STACKED = 3  # a label, a modification, and one of the terminus
_MAX_CANDIDATES = 30  # beyond these, some combination would fit any mass


class SearchModifications:
    """The modifications of one search_summary. They explain what a residue's mass is made of."""

    def __init__(self) -> None:
        self.declared: list[Declared] = []
        self._totals: dict[Declared, float] = {}  # the whole mass that the file gives for each
        self._explained: dict[tuple[str, str, float], list[tuple[str, float, str | None]]] = {}

    def declare_residue(self, attributes: Attributes) -> None:
        residue = attributes.get("aminoacid", "").upper()
        ends = attributes.get("peptide_terminus", "") or attributes.get("protein_terminus", "")
        termini = [terminus for code, terminus in _TERMINI.items() if code in ends.lower()]
        # "N" is the N-terminus to some writers and "no" to others, who also write "Y".
        if not attributes.get("peptide_terminus") and ends == "N":
            termini = []
        for terminus in termini or [""]:
            self._declare(attributes, residue, terminus, bool(termini) and not attributes.get("peptide_terminus"))

    def declare_terminus(self, attributes: Attributes) -> None:
        code, of_protein = attributes.get("terminus", "").lower(), attributes.get("protein_terminus", "")
        if terminus := _TERMINI.get(code):
            # The schema names the protein's end, "n" or "c". Most engines write "Y" or "N", for yes or no.
            names_end = of_protein != "N" and of_protein.lower() in (code, "nc")
            self._declare(attributes, "", terminus, names_end or is_true(of_protein))

    def _declare(self, attributes: Attributes, residue: str, terminus: str, protein_end_only: bool) -> None:
        total, shift = number(attributes, "mass"), number(attributes, "massdiff")
        if math.isnan(shift):
            shift = round(total - SITE_MASS.get(residue or terminus, math.nan), 6)
        # Mascot's converter declares the masses of the letters B, X, Z and so on as modifications of nothing,
        # and its own rounding of a terminal group's mass as another.
        if _TOLERANCE < abs(shift) < math.inf and (residue or terminus) and not (residue and shift == total):
            is_fixed = not is_true(attributes.get("variable", "Y"))
            entry = Declared(residue, terminus, is_fixed, shift, None, None, protein_end_only)
            if entry not in self._totals:
                self.declared.append(entry)
            self._totals[entry] = total

    def explain(self, peptide: str, position: int, total: float) -> list[Modification]:
        """The modifications that give the residue or terminus at `position` the mass `total`."""
        site = site_at(peptide, position)
        end = N_TERM if position <= 1 else C_TERM if position >= len(peptide) else ""
        key = site, end, total
        if key not in self._explained:
            self._explained[key] = self._parts(site, end, total)
        places = {site: position, N_TERM: 0, C_TERM: len(peptide) + 1}
        return [
            identify(where, places[where], mass=shift, name=name, peptide=peptide)
            for where, shift, name in self._explained[key]
        ]

    def _parts(self, site: str, end: str, total: float) -> list[tuple[str, float, str | None]]:
        residue = "" if site in (N_TERM, C_TERM) else site
        # X! Tandem and MSFragger add a terminal modification to the residue beside it.
        candidates = [
            entry for entry in self.declared if entry.residue in (residue, "") and entry.terminus in ("", end)
        ]
        own = [entry for entry in candidates if entry.residue == residue]
        tolerance = max(_TOLERANCE, 0.5 * 10.0 ** -decimals_of(total))
        shift = total - SITE_MASS.get(site, math.nan)

        fitting = [
            stack
            for size in range(1, (_MAX_STACKED if len(candidates) <= _MAX_CANDIDATES else 1) + 1)
            for stack in combinations(candidates, size)
            if abs(sum(entry.mass or 0.0 for entry in stack) - shift) <= tolerance
        ]
        # With average masses, or a letter of no one mass, only the declared total tells.
        fitting = fitting or [(entry,) for entry in own if abs(self._totals[entry] - total) <= tolerance]
        if fitting:
            # The fewest variable modifications; then those of the residue itself; then the closest mass.
            best = min(
                fitting,
                key=lambda stack: (
                    sum(not entry.is_fixed for entry in stack),
                    sum(entry.residue != residue for entry in stack),
                    abs(sum(entry.mass or 0.0 for entry in stack) - shift),
                ),
            )
            return _named([(entry.residue or entry.terminus, entry.mass or 0.0) for entry in best], site)
        if math.isnan(shift):
            return [(site, 0.0, f"{site}[{total:g}]")]
        if abs(shift) <= tolerance:
            return []
        if end == N_TERM and site != "K" and abs(shift - _ACETYL) <= tolerance:
            return [(N_TERM, _ACETYL, None)]  # old MSFragger searches it without declaring it
        # Not declared, as in an open search. It lies on top of the residue's fixed modification, or in its place.
        fixed = [(site, entry.mass or 0.0) for entry in own if entry.is_fixed][:1]
        rest = round(shift - sum(mass for _, mass in fixed), 4 if decimals_of(total) > 2 else decimals_of(total))
        return _named([*fixed, (site, rest)], site)


def _named(parts: list[tuple[str, float]], site: str) -> list[tuple[str, float, str | None]]:
    """Join the parts where only their sum has a name: acetyl on a lysine with fixed TMT is searched as -187.15."""

    def rank(mass: float) -> int:
        found = identify(site, 2, mass=mass)
        return 0 if is_unnamed(found) else 2 if is_common(found) else 1

    if len(parts) > 1 and all(where == site for where, _ in parts):
        whole = round(sum(mass for _, mass in parts), max(decimals_of(mass) for _, mass in parts))
        if rank(whole) > min(rank(mass) for _, mass in parts):
            parts = [(site, whole)]
    return [(where, mass, None) for where, mass in parts]
