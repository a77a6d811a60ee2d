"""The modifications that a search declares, and substitutions, for mzIdentML and pepXML alike."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...psms.naming import identify
from ...psms.notation import in_order
from ...psms.search import Modification
from ...psms.unimod import N_TERM, SITE_MASS

# As in Unimod's names of substitutions, which do not tell leucine from isoleucine.
_THREE_LETTERS = {
    "A": "Ala", "C": "Cys", "D": "Asp", "E": "Glu", "F": "Phe", "G": "Gly", "H": "His", "I": "Xle", "J": "Xle",
    "K": "Lys", "L": "Xle", "M": "Met", "N": "Asn", "P": "Pro", "Q": "Gln", "R": "Arg", "S": "Ser", "T": "Thr",
    "V": "Val", "W": "Trp", "Y": "Tyr",
}  # fmt: skip

Peptide = tuple[str, tuple[Modification, ...]]


class Declared(NamedTuple):
    """One modification among a search's settings, on one site."""

    residue: str  # "" for any
    terminus: str  # N_TERM or C_TERM where it is bound to one, else ""
    is_fixed: bool
    mass: float | None
    name: str | None = None
    accession: str | None = None
    protein_end_only: bool = False

    def positions(self, peptide: str) -> list[int]:
        """Where on a peptide it may sit."""
        if not self.terminus:
            return [at for at, residue in enumerate(peptide, 1) if residue == self.residue]
        if not self.residue:
            return [0 if self.terminus == N_TERM else len(peptide) + 1]
        at = 1 if self.terminus == N_TERM else len(peptide)
        return [at] if peptide[at - 1 : at] == self.residue else []

    def at(self, peptide: str, position: int) -> Modification:
        site = self.residue or self.terminus
        return identify(site, position, name=self.name, accession=self.accession, mass=self.mass, peptide=peptide)

    def labels(self) -> set[str]:
        """Its labels. A terminal modification may go by the residue beside it, as pyro-Glu does."""
        ends = (self.residue or _THREE_LETTERS) if self.terminus else self.residue
        peptides = [f"{end}X" if self.terminus == N_TERM else f"X{end}" + "X" * (not self.terminus) for end in ends]
        return {self.at(peptide, at).label for peptide in peptides for at in self.positions(peptide)[-1:]}


def fixed_labels(declared: Iterable[Declared]) -> frozenset[str]:
    """What is fixed, and not also variable in another search of the same file."""
    labels: dict[bool, set[str]] = {True: set(), False: set()}
    for entry in set(declared):
        labels[entry.is_fixed] |= entry.labels()
    return frozenset(labels[True] - labels[False])


def with_unlisted_fixed(peptides: list[Peptide], searches: Sequence[Sequence[Declared]]) -> list[Peptide]:
    """Put on the peptides each fixed modification that every search declares and no peptide lists.

    Comet's mzIdentML, for one, leaves them out. The peptides' masses would be wrong in every format written from it.
    """
    listed = {found.label for modifications in {entry[1] for entry in peptides} for found in modifications}
    unlisted = [
        entry
        for entry in (searches[0] if searches else ())
        if entry.is_fixed
        and not entry.protein_end_only
        and all(entry in search for search in searches)
        and not entry.labels() & listed
    ]
    if not unlisted:
        return peptides
    completed = []
    for sequence, modifications in peptides:
        taken = {found.position for found in modifications}
        added = []
        for entry in unlisted:
            free = [at for at in entry.positions(sequence) if sequence and at not in taken]
            added += [entry.at(sequence, at) for at in free]
            taken.update(free)
        completed.append((sequence, in_order([*modifications, *added]) if added else modifications))
    return completed


def substitution(original: str, replacement: str, position: int, stated_mass: float | None) -> Modification:
    """A substitution, as a modification of the original residue. Files disagree on the sign of its stated mass."""
    known = original in SITE_MASS and replacement in SITE_MASS
    mass = round(SITE_MASS[replacement] - SITE_MASS[original], 6) if known else stated_mass
    name = f"{_THREE_LETTERS.get(original, original)}->{_THREE_LETTERS.get(replacement, replacement)}"
    return identify(original, position, name=name, mass=mass)
