"""What an mzIdentML document says of the search: software, settings and input files."""

from collections.abc import Callable
from functools import partial
from urllib.parse import unquote

from ...psms.tolerance import Tolerance, stated
from ...psms.unimod import C_TERM, N_TERM
from ..xml.hits import is_true
from ..xml.mods import Declared
from ..xml.stream import END, Attributes, Scope, XmlStream, into
from .sequences import name_and_accession, stated_mass
from .terms import PEPTIDE_SCORING, SOFTWARE_ID, MzidLayout, RunRecord

# Specificity rules: the terminus, and whether it has to be the protein's.
_RULES = {
    "MS:1001189": (N_TERM, False),
    "MS:1001190": (C_TERM, False),
    "MS:1002057": (N_TERM, True),
    "MS:1002058": (C_TERM, True),
}
_UNITS = {"UO:0000169": "ppm", "UO:0000221": "Da"}
_UNRELEASED_SOFTWARE = "MS:1000799"
_DECOY_PATTERN = "MS:1001283"


def _parameters(handler: Callable[[Attributes], None]) -> Scope:
    return {"cvParam": handler, "userParam": handler}


class Header:
    def __init__(self, stream: XmlStream, layout: MzidLayout) -> None:
        self._stream, self._layout = stream, layout
        self._software: dict[str, str] = {}
        self._searched_with: list[str] = []
        self.enzyme = ""
        self.tolerance: Tolerance | None = None  # the wider of the two sides
        self.decoy_patterns: dict[str, None] = {}
        self.searches: list[list[Declared]] = []  # of the protocols that declare modifications
        self.locations: dict[str, str] = {}  # by SpectraData id
        self.scope: Scope = {
            "cvList": into({"cv": self._add_vocabulary, END: self._end_vocabularies}),
            "AnalysisSoftwareList": into({"AnalysisSoftware": self._start_software, END: self._end_software_list}),
            "AnalysisProtocolCollection": into({"SpectrumIdentificationProtocol": self._start_protocol}),
        }

    @property
    def engine(self) -> str:
        return "; ".join(dict.fromkeys(filter(None, map(self._software.get, self._searched_with))))

    def add_spectra(self, attributes: Attributes) -> None:
        self.locations[attributes.get("id", "")] = unquote(attributes.get("location", "")) or attributes.get("name", "")

    def start_database(self, _: Attributes) -> Scope:
        def add(parameter: Attributes) -> None:
            if parameter.get("accession") == _DECOY_PATTERN and parameter.get("value"):
                self.decoy_patterns[parameter["value"]] = None

        return {"cvParam": add}

    def _add_vocabulary(self, attributes: Attributes) -> None:
        key = attributes.get("id", "")
        if self._layout.psi_ms is None and (key == "MS" or "psi-ms" in " ".join(attributes.values()).lower()):
            self._layout.psi_ms = key

    def _end_vocabularies(self) -> None:
        self._layout.cv_list_end = self._stream.offset()

    def _end_software_list(self) -> None:
        self._layout.software_list_end = self._stream.offset()

    def _start_software(self, attributes: Attributes) -> Scope:
        key, offset = attributes.get("id", ""), self._stream.offset()
        self._software[key] = attributes.get("name", "")

        def set_name(parameter: Attributes) -> None:
            field = "value" if parameter.get("accession") == _UNRELEASED_SOFTWARE else "name"
            self._software[key] = parameter.get(field, "").replace("\\!", "!") or self._software[key]

        def add_record(text: str) -> None:
            record = RunRecord.from_json(text)
            self._layout.records.append((offset, record))
            self._software[key] = record.engine

        if key.startswith(SOFTWARE_ID):
            return {"Customizations": lambda _: self._stream.text(add_record)}
        return {"SoftwareName": into(_parameters(set_name))}

    def _start_protocol(self, attributes: Attributes) -> Scope:
        self._searched_with.append(attributes.get("analysisSoftware_ref") or attributes.get("AnalysisSoftware_ref", ""))
        layout = self._layout
        layout.protocol_ends.append(("", 0))

        def note_term(parameter: Attributes) -> None:
            layout.has_peptide_scoring |= parameter.get("accession") == PEPTIDE_SCORING[0].accession

        def note_end(element: str) -> None:
            layout.protocol_ends[-1] = element, self._stream.offset()

        return {
            **{
                element: into({"cvParam": note_term, END: partial(note_end, element)})
                for element in ("SearchType", "AdditionalSearchParams")
            },
            "ModificationParams": self._start_modifications,
            "Enzymes": into({"Enzyme": self._start_enzyme}),
            "ParentTolerance": into({"cvParam": self._add_tolerance}),
        }

    def _add_tolerance(self, parameter: Attributes) -> None:
        unit = _UNITS.get(parameter.get("unitAccession", "")) or parameter.get("unitName", "")
        self.tolerance = max(filter(None, (self.tolerance, stated(parameter.get("value"), unit))), default=None)

    def _start_enzyme(self, attributes: Attributes) -> Scope | None:
        if self.enzyme:
            return None
        self.enzyme = attributes.get("name", "")

        def set_name(parameter: Attributes) -> None:
            self.enzyme = parameter.get("name", "")

        return {"EnzymeName": into(_parameters(set_name))}

    def _start_modifications(self, _: Attributes) -> Scope:
        self.searches.append([])
        return {"SearchModification": self._start_modification}

    def _start_modification(self, attributes: Attributes) -> Scope:
        parameters: list[Attributes] = []
        rules: list[Attributes] = []

        def version_1_0(inner: Attributes) -> Scope:
            attributes.update(inner)
            return {"cvParam": parameters.append}

        return {
            "cvParam": parameters.append,
            "ModParam": version_1_0,
            "SpecificityRules": into({"cvParam": rules.append}),
            END: lambda: self.searches[-1].extend(_declared(attributes, parameters, rules)),
        }


def _declared(attributes: Attributes, parameters: list[Attributes], rules: list[Attributes]) -> list[Declared]:
    name, accession = name_and_accession(parameters)
    mass = stated_mass(attributes, "massDelta") or None  # OpenMS writes 0 beside a name
    is_fixed = is_true(attributes.get("fixedMod", ""))
    residues = attributes.get("residues", "")
    places = [_RULES[rule["accession"]] for rule in rules if rule.get("accession") in _RULES]
    if residues in (N_TERM, C_TERM):
        places, residues = places or [(residues, False)], ""
    return [
        Declared(residue, terminus, is_fixed, mass, name, accession, protein_end_only)
        for residue in [letter for letter in residues if letter.isupper()] or [""]
        for terminus, protein_end_only in places or [("", False)]
        if (residue or terminus) and (mass or name or accession)
    ]
