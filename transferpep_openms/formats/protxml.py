"""ProteinProphet's protXML."""

import math
from dataclasses import dataclass, field

from ..errors import InputEmpty
from ..psms.notation import in_order
from ..psms.search import Modification
from .pepxml.mods import SearchModifications
from .xml.hits import number
from .xml.stream import Attributes, Malformed, Scope, XmlStream, into


@dataclass
class Peptide:
    sequence: str
    charge: int
    probability: float  # PeptideProphet's, before ProteinProphet's adjustment
    modifications: tuple[Modification, ...] = ()


@dataclass
class Protein:
    """A <protein> element: proteins that the peptides cannot tell apart, with one probability."""

    probability: float
    descriptions: dict[str, str] = field(default_factory=dict)  # by accession
    peptides: list[Peptide] = field(default_factory=list)


def read(path: str) -> list[Protein]:
    """The file's protein entries. A <protein_group> only gathers entries that share peptides, and is not kept."""
    reader = _ProtXmlReader()
    XmlStream(path).parse(
        {"protein_summary": into({"protein_group": into({"protein": reader.protein})})}, "ProteinProphet's protXML"
    )
    if not reader.proteins:
        raise InputEmpty(f"'{path}' holds no proteins. Check the ProteinProphet run that made it.")
    return reader.proteins


class _ProtXmlReader:
    def __init__(self) -> None:
        self.proteins: list[Protein] = []
        # protXML gives a modified residue's whole mass, as pepXML does, but declares no modifications.
        self._masses = SearchModifications()

    def protein(self, attributes: Attributes) -> Scope:
        probability = number(attributes, "probability")
        if not 0 <= probability <= 1:
            raise Malformed(f"a protein's probability is '{attributes.get('probability', '')[:30]}', not 0 to 1")
        self.proteins.append(Protein(probability))
        return {**self._member(attributes), "indistinguishable_protein": self._member, "peptide": self._peptide}

    def _member(self, attributes: Attributes) -> Scope:
        words = attributes.get("protein_name", "").split()
        if not words:
            raise Malformed("a protein has no protein_name")
        descriptions = self.proteins[-1].descriptions
        descriptions[words[0]] = " ".join(words[1:])
        return {"annotation": lambda found: descriptions.update({words[0]: found.get("protein_description", "")})}

    def _peptide(self, attributes: Attributes) -> Scope:
        sequence, charge = attributes.get("peptide_sequence", "").strip().upper(), number(attributes, "charge")
        if not (sequence.isascii() and sequence.isalpha()):
            raise Malformed(f"'{sequence[:60]}' is no peptide sequence")
        peptide = Peptide(sequence, int(charge) if abs(charge) < 1000 else 0, number(attributes, "initial_probability"))
        self.proteins[-1].peptides.append(peptide)

        def modify(position: int, mass: float) -> None:
            if math.isfinite(mass) and mass:
                peptide.modifications = in_order(
                    [*peptide.modifications, *self._masses.explain(sequence, position, mass)]
                )

        def residue(found: Attributes) -> None:
            position = number(found, "position")
            if not 1 <= position <= len(sequence):
                raise Malformed(f"a modification lies outside the peptide {sequence}")
            modify(int(position), number(found, "mass"))

        def modifications(found: Attributes) -> Scope:
            # An entry may list several modified forms. The last one stands for it.
            peptide.modifications = ()
            modify(0, number(found, "mod_nterm_mass"))
            modify(len(sequence) + 1, number(found, "mod_cterm_mass"))
            return {"mod_aminoacid_mass": residue}

        return {"modification_info": modifications}
