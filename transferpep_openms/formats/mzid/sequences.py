"""The SequenceCollection of mzIdentML: proteins, peptides, and the evidence that links them."""

import math
from typing import Any, NamedTuple

from ...psms.naming import identify, look_up
from ...psms.notation import in_order, site_at
from ...psms.search import DECOY, TARGET, UNLABELLED, Modification
from ...psms.unimod import C_TERM, N_TERM
from ..xml.hits import integer, is_true, number, required
from ..xml.mods import Peptide, substitution
from ..xml.stream import END, Attributes, Malformed, Scope, XmlStream

_DESCRIPTION = "MS:1001088"
_UNKNOWN_MODIFICATION = "MS:1001460"


class PeptideEvidence(NamedTuple):
    peptide: str  # a Peptide's id
    protein: str  # a DBSequence's id
    is_decoy: bool
    before: str
    after: str


def stated_mass(attributes: Attributes, *names: str) -> float | None:
    """The first of the attributes that holds a mass."""
    masses = (number(attributes, name) for name in names)
    return next((mass for mass in masses if math.isfinite(mass)), None)


def name_and_accession(parameters: list[Attributes]) -> tuple[str | None, str | None]:
    """What the cvParams of a modification call it. Neutral losses and cross-link roles are among them, too."""
    for parameter in parameters:
        accession = parameter.get("accession", "")
        if accession.upper().startswith(("UNIMOD:", "MOD:", "XLMOD:")):
            return parameter.get("name"), accession
    for parameter in parameters:
        accession = parameter.get("accession", "")
        if accession == _UNKNOWN_MODIFICATION:
            # Its value is the searcher's own name for the modification, or else the mass again.
            value = parameter.get("value", "")
            return (value if any(map(str.isalpha, value)) else None), None
        if not accession.startswith("MS:") or look_up(parameter.get("name", ""))[0]:
            return parameter.get("name"), None
    return None, None


class Sequences:
    """Gathers the collection. References are followed afterwards, so the elements may come in any order."""

    def __init__(self, stream: XmlStream) -> None:
        self.peptides: dict[str, Peptide] = {}
        self.evidence: dict[str, PeptideEvidence] = {}
        self.accessions: dict[str, str] = {}  # by DBSequence id
        self.proteins: dict[str, dict[str, Any]] = {}
        self.scope: Scope = {
            "DBSequence": self._start_protein,
            "Peptide": self._start_peptide,
            "PeptideEvidence": self._add_evidence,
        }
        self._protein: dict[str, Any] = {}
        self._peptide_id = self._sequence = ""
        self._modifications: list[tuple[Attributes, list[Attributes]]] = []
        self._substitutions: list[Attributes] = []
        self._known: dict[Modification, Modification] = {}

        def protein_sequence(_: Attributes) -> Scope:
            return stream.text(self._set_protein_sequence)

        def peptide_sequence(_: Attributes) -> Scope:
            return stream.text(self._set_sequence)

        # Version 1.0 spells the sequences' elements in lower case.
        self._in_protein: Scope = {"Seq": protein_sequence, "seq": protein_sequence, "cvParam": self._describe}
        self._in_peptide: Scope = {
            "PeptideSequence": peptide_sequence,
            "peptideSequence": peptide_sequence,
            "Modification": self._start_modification,
            "SubstitutionModification": self._substitutions.append,
            END: self._end_peptide,
        }

    def _start_protein(self, attributes: Attributes) -> Scope:
        key = required(attributes, "id")
        accession = self.accessions[key] = attributes.get("accession", "").strip() or key
        self._protein = self.proteins.setdefault(accession, {})
        return self._in_protein

    def _set_protein_sequence(self, text: str) -> None:
        if sequence := "".join(text.split()):
            self._protein["sequence"] = sequence

    def _describe(self, attributes: Attributes) -> None:
        if attributes.get("accession") == _DESCRIPTION:
            self._protein["description"] = attributes.get("value", "")

    def _add_evidence(self, attributes: Attributes) -> None:
        self.evidence[required(attributes, "id")] = evidence_from(attributes)

    def _start_peptide(self, attributes: Attributes) -> Scope:
        self._peptide_id, self._sequence = required(attributes, "id"), ""
        return self._in_peptide

    def _set_sequence(self, text: str) -> None:
        self._sequence = "".join(text.split()).upper()

    def _start_modification(self, attributes: Attributes) -> Scope:
        parameters: list[Attributes] = []
        self._modifications.append((attributes, parameters))
        return {"cvParam": parameters.append, "userParam": parameters.append}

    def _end_peptide(self) -> None:
        found = []
        if self._modifications or self._substitutions:
            found = [each for each in map(self._substitution, self._substitutions) if each]
            found += [self._modification(*entry) for entry in self._modifications]
            found = [self._known.setdefault(modification, modification) for modification in found]
            self._modifications.clear()
            self._substitutions.clear()
        self.peptides[self._peptide_id] = self._sequence, in_order(found)

    def _position(self, attributes: Attributes, residues: str) -> int:
        position = integer(attributes, "location", -1)
        if position > len(self._sequence) + 1:
            raise Malformed(f"peptide {self._peptide_id[:60]!r} has a modification at {position}, past its end")
        if position >= 0:
            return position
        # Not localised: it keeps its residue, at the first place where that occurs.
        if residues in (N_TERM, C_TERM):
            return 0 if residues == N_TERM else len(self._sequence) + 1
        return next((at for at, residue in enumerate(self._sequence, 1) if residue in residues), 0)

    def _modification(self, attributes: Attributes, parameters: list[Attributes]) -> Modification:
        position = self._position(attributes, attributes.get("residues", ""))
        name, accession = name_and_accession(parameters)
        mass = stated_mass(attributes, "monoisotopicMassDelta", "avgMassDelta")
        site = site_at(self._sequence, position)
        return identify(site, position, name=name, accession=accession, mass=mass, peptide=self._sequence)

    def _substitution(self, attributes: Attributes) -> Modification | None:
        original, replacement = required(attributes, "originalResidue"), required(attributes, "replacementResidue")
        at = self._position(attributes, original)
        if original in ("B", "X", "Z") and 1 <= at <= len(self._sequence) and len(replacement) == 1:
            # The database leaves this residue open, and Mascot says which one it matched. That is no variant.
            self._sequence = self._sequence[: at - 1] + replacement + self._sequence[at:]
            return None
        # The standard asks for the original sequence, but some programs give the substituted one.
        if at and len(original) == 1 and self._sequence[at - 1 : at] == replacement:
            self._sequence = self._sequence[: at - 1] + original + self._sequence[at:]
        return substitution(original, replacement, at, stated_mass(attributes, "monoisotopicMassDelta"))

    def origin(self, evidence: list[PeptideEvidence]) -> tuple[tuple[str, ...], int, str, str]:
        """A hit's proteins, label and flanking residues. Marks the decoys among `proteins` on the way."""
        if not evidence:
            return (), UNLABELLED, "", ""
        accessions: dict[str, None] = {}
        label = DECOY
        for entry in evidence:
            if not entry.is_decoy:
                label = TARGET
            if accession := self.accessions.get(entry.protein):
                accessions[accession] = None
                protein = self.proteins[accession]
                protein["is_decoy"] = entry.is_decoy and protein.get("is_decoy", True)
        return tuple(accessions), label, evidence[0].before, evidence[0].after


def evidence_from(attributes: Attributes) -> PeptideEvidence:
    get = attributes.get
    before, after = get("pre", ""), get("post", "")
    return PeptideEvidence(
        get("peptide_ref", ""),
        get("dBSequence_ref") or get("DBSequence_Ref", ""),
        is_true(get("isDecoy", "false")),  # the schema's default
        "" if before == "?" else before,
        "" if after == "?" else after,
    )
