"""How results stand in an mzIdentML document: the PSI-MS terms, and the record that a tool leaves of its run."""

import json
import re
from array import array
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

from ...psms.search import MIXTURE_PREFIX, PEP, PEPTIDE_PEP, PEPTIDE_Q_VALUE, Q_VALUE, TRANSFER_PREFIX
from ..xml.stream import Encoding, Malformed


class Term(NamedTuple):
    accession: str
    name: str


# PSI-MS has no engine-neutral term for a PEP; the local FDR is the same quantity.
RESULT_TERMS = {
    Q_VALUE: Term("MS:1002354", "PSM-level q-value"),
    PEP: Term("MS:1002351", "PSM-level local FDR"),
    PEPTIDE_Q_VALUE: Term("MS:1001868", "distinct peptide-level q-value"),
    PEPTIDE_PEP: Term("MS:1002359", "peptide sequence-level local FDR"),
}
# With peptide-level scores, mzIdentML 1.2 asks for these two terms in the protocol, and on each hit for the next two
# and for a score of some program's own. That is the q-value again, under the term that OpenMS gives any q-value.
PEPTIDE_SCORING = (
    Term("MS:1002490", "peptide-level scoring"),
    Term("MS:1002497", "group PSMs by sequence with modifications"),
)
PEPTIDE_GROUP, PEPTIDE_PASSES = Term("MS:1002520", "peptide group ID"), Term("MS:1002500", "peptide passes threshold")
Q_VALUE_COPY = Term("MS:1003115", "OpenMS:Target-decoy PSM q-value")
# The terms whose earlier values a run replaces, by accession.
REPLACED_TERMS = {term.accession: term.name for term in (*RESULT_TERMS.values(), Q_VALUE_COPY)}
OWN_PREFIXES = (TRANSFER_PREFIX, MIXTURE_PREFIX)
# userParams for the columns of the hit table that mzIdentML has no place for.
HIT_PARAMETERS = {"missed": "missed cleavages", "mass_shift": "precursor mass shift"}
# The id of a tool's AnalysisSoftware element is this and the tool's name.
SOFTWARE_ID = "transferpep_openms_"
FORMAT_VERSION = 1

# The usual scores' terms, each with its engine and the names that other formats give it.
_ENGINE_TERMS = {
    Term("MS:1002252", "Comet:xcorr"): ("comet", "xcorr"),
    Term("MS:1002257", "Comet:expectation value"): ("comet", "expect", "e-value"),
    Term("MS:1001171", "Mascot:score"): ("mascot", "mascot", "ionscore", "ions score"),
    Term("MS:1001172", "Mascot:expectation value"): ("mascot", "expect", "evalue"),
    Term("MS:1002049", "MS-GF:RawScore"): ("ms-gf", "rawscore"),
    Term("MS:1002052", "MS-GF:SpecEValue"): ("ms-gf", "specevalue"),
    Term("MS:1002053", "MS-GF:EValue"): ("ms-gf", "evalue"),
    Term("MS:1001328", "OMSSA:evalue"): ("omssa", "omssa", "expect"),
    Term("MS:1001330", "X\\!Tandem:expect"): ("tandem", "expect", "e-value"),
    Term("MS:1001331", "X\\!Tandem:hyperscore"): ("tandem", "hyperscore", "xtandem"),
}
# Each engine's term, by a word of its name.
_SOFTWARE_TERMS = {
    "amanda": Term("MS:1002336", "Amanda"),
    "andromeda": Term("MS:1002337", "Andromeda"),
    "byonic": Term("MS:1002261", "Byonic"),
    "comet": Term("MS:1002251", "Comet"),
    "consensusid": Term("MS:1002188", "TOPP ConsensusID"),
    "mascot": Term("MS:1001207", "Mascot"),
    "maxquant": Term("MS:1001583", "MaxQuant"),
    "metamorpheus": Term("MS:1002826", "MetaMorpheus"),
    "ms-?gf(?:plus)?": Term("MS:1002048", "MS-GF+"),
    "msfragger": Term("MS:1003014", "MSFragger"),
    "myrimatch": Term("MS:1001585", "MyriMatch"),
    "omssa": Term("MS:1001475", "OMSSA"),
    "percolator": Term("MS:1001490", "Percolator"),
    "sage": Term("MS:1004007", "Sage"),
    "sequest": Term("MS:1001208", "SEQUEST"),
    "tide": Term("MS:1002575", "Tide"),
    "x?tandem": Term("MS:1001476", "X\\!Tandem"),
}


def software_term(engine: str) -> Term | None:
    """The PSI-MS term for a usual search engine."""
    found = [term for word, term in _SOFTWARE_TERMS.items() if re.search(rf"\b{word}\b", engine.lower())]
    return found[0] if len(found) == 1 and ";" not in engine else None


def engine_term(engine: str, name: str) -> Term | None:
    """The PSI-MS term for one of an engine's scores, where it is a usual one."""
    for term, (owner, *names) in _ENGINE_TERMS.items():
        if name in term or (owner in engine.lower() and ";" not in engine and name.lower() in names):
            return term
    return None


@dataclass(frozen=True)
class RunRecord:
    """What a tool wrote, kept as JSON in the Customizations of its AnalysisSoftware."""

    tool: str
    terms: dict[str, str]  # the accession of each cvParam that it put on hits, to the value's name; "" is not read back
    main_score: str | None  # the input's, where the tool made the whole document
    higher_is_better: dict[str, bool]
    parameters: dict[str, str]
    engine: str = ""  # the input's, where the tool made the whole document
    format_version: int = FORMAT_VERSION

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "RunRecord":
        try:
            fields = json.loads(text)
            if fields["format_version"] > FORMAT_VERSION:
                raise Malformed("a newer version of these tools wrote it, so update them")
            return cls(
                str(fields["tool"]),
                {accession: str(name) for accession, name in fields["terms"].items()},
                fields["main_score"] and str(fields["main_score"]),
                {name: bool(higher) for name, higher in fields["higher_is_better"].items()},
                fields["parameters"],
                str(fields.get("engine", "")),
            )
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise Malformed("the record of an earlier run of these tools is damaged") from None


@dataclass
class MzidLayout:
    """Where in a document results go, and where earlier ones are. Offsets are into `xml.stream.utf8_chunks`."""

    encoding: Encoding
    checksum: int = 0
    prefix: str = ""
    is_version_1_0: bool = False
    psi_ms: str | None = None  # the id under which the document lists PSI-MS
    cv_list_end: int | None = None
    software_list_end: int | None = None
    records: list[tuple[int, RunRecord]] = field(default_factory=list)  # each with its element's offset
    # For each protocol: the name of the last element that holds the search's type or parameters, and where it closes.
    protocol_ends: list[tuple[str, int]] = field(default_factory=list)
    has_peptide_scoring: bool = False  # whether a protocol declares it
    hit_ends: "array[int]" = field(default_factory=lambda: array("q"))  # where each hit's parameters end
    # The offsets of the hits' parameters that a run may replace, by accession (cvParam) or name (userParam).
    results: dict[str, "array[int]"] = field(default_factory=dict)

    def author_of(self, accession: str) -> RunRecord | None:
        """The latest run of these tools that wrote a term."""
        return next((record for _, record in reversed(self.records) if accession in record.terms), None)
