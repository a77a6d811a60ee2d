"""The fixed, variable and error-tolerant modifications of a Mascot search."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from ...psms.naming import identify, look_up
from ...psms.notation import in_order, site_at
from ...psms.search import Modification
from ...psms.unimod import C_TERM, N_TERM

_SPECIFICITY = re.compile(r" \((?:(?P<protein>Protein )?(?P<terminus>[NC]-term) ?)?(?P<residues>[A-Z]*)\)$")
# One character for each site: 0 for none, then the variable modifications in order, and X for the error-tolerant one.
_CODES = "0123456789ABCDEFGHIJKLMNOPQRSTUVW"


class _Declared(NamedTuple):
    name: str
    mass: float | None


class _Fixed(NamedTuple):
    declared: _Declared
    terminus: str
    residues: str
    at_protein_end: bool


class Modifications:
    """What the `masses` and `parameters` sections declare. Malformed text raises ValueError."""

    def __init__(self, masses: Mapping[str, str], parameters: Mapping[str, str]) -> None:
        self._variable = {
            code: _declared(masses[f"delta{number}"])
            for number, code in enumerate(_CODES)
            if f"delta{number}" in masses
        }
        fixed = [
            _fixed(_declared(text), masses.get(key.replace("Mod", "ModResidues"), ""))
            for key, text in masses.items()
            if re.fullmatch(r"FixedMod\d+", key)
        ]
        # Before version 2.2, only the search form names the fixed modifications.
        names = filter(None, map(str.strip, parameters.get("MODS", "").split(",")))
        self._fixed = fixed or [_fixed(_Declared(name, look_up(name)[2]), "") for name in names]

    @property
    def fixed_labels(self) -> frozenset[str]:
        labels = set()
        for rule in self._fixed:
            for peptide in rule.residues or "X":
                position = {N_TERM: 0, C_TERM: 2, "": 1}[rule.terminus]
                labels.add(_identify(rule.declared, peptide, position).label)
        return frozenset(labels)

    def of(self, peptide: str, codes: str, error_tolerant: str, before: str, after: str) -> tuple[Modification, ...]:
        """A hit's modifications. Mascot puts a variable modification in the place of a fixed one on the same site."""
        if len(codes) != len(peptide) + 2:
            raise ValueError("its modifications do not fit its peptide")
        found = {}
        for rule in self._fixed:
            for position in _positions(rule, peptide, before, after):
                found[position] = rule.declared
        fixed = dict(found)
        for position, code in enumerate(codes if codes.strip("0") else ""):
            if code == "X" and error_tolerant:
                mass, _, name = error_tolerant.split(",", 2)
                found[position] = _Declared(name, float(mass))
            elif code in self._variable:
                found[position] = self._variable[code]
            elif code != "0":
                raise ValueError(f"its modification {code!r} is not declared")
            beside = min(max(position, 1), len(peptide))
            if code != "0" and beside in fixed and _is_increment(found[position], fixed[beside]):
                whole = found[position]._replace(mass=None)
                found.pop(beside, None)
                found[position] = whole
        return in_order([_identify(declared, peptide, position) for position, declared in found.items()])


def _is_increment(variable: _Declared, fixed: _Declared) -> bool:
    """Whether a mass is stated on top of a fixed one, as -17 for Pyro-carbamidomethyl (+40) on Carbamidomethyl."""
    whole = look_up(variable.name)[2]
    return whole is not None and abs((variable.mass or 0.0) + (fixed.mass or 0.0) - whole) < 0.01


def _declared(text: str) -> _Declared:
    mass, _, name = text.partition(",")
    return _Declared(name.strip(), float(mass))


def _fixed(declared: _Declared, residues: str) -> _Fixed:
    stated = _SPECIFICITY.search(declared.name)
    terminus = {"N_term": N_TERM, "C_term": C_TERM}.get(residues, "")
    if stated and (stated["terminus"] or not residues):
        return _Fixed(declared, stated["terminus"] or "", stated["residues"], bool(stated["protein"]))
    return _Fixed(declared, terminus, "" if terminus else re.sub("[^A-Z]", "", residues), False)


def _positions(rule: _Fixed, peptide: str, before: str, after: str) -> list[int]:
    if not rule.terminus:
        return [at for at, residue in enumerate(peptide, 1) if residue in rule.residues]
    position, residue, flank = (
        (0, peptide[0], before) if rule.terminus == N_TERM else (len(peptide) + 1, peptide[-1], after)
    )
    fits = (not rule.residues or residue in rule.residues) and (not rule.at_protein_end or flank == "-")
    return [position] if fits else []


def _identify(declared: _Declared, peptide: str, position: int) -> Modification:
    return identify(site_at(peptide, position), position, name=declared.name, mass=declared.mass, peptide=peptide)
