"""A new mzIdentML 1.2 document, for hits that were read from another format."""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...psms.competition import spectrum_keys
from ...psms.known_scores import FORMER
from ...psms.naming import is_unnamed
from ...psms.scores import column as score_column
from ...psms.search import DECOY, TARGET, Annotation, Modification, Search
from ...psms.unimod import C_TERM, N_TERM
from ..source import FilePath
from .markup import (
    PSI_MS_URI,
    MzidParameter,
    cv_parameter,
    elements_by_row,
    escape,
    own_prefix,
    result_parameters,
    run_record,
    software_element,
    user_parameter,
)
from .terms import HIT_PARAMETERS, RESULT_TERMS, engine_term

_PSI_MS = "PSI-MS"
_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_RULES = {
    N_TERM: ("MS:1001189", "modification specificity peptide N-term"),
    C_TERM: ("MS:1001190", "modification specificity peptide C-term"),
}
_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="results" version="1.2.0">
<cvList>
  <cv id="{_PSI_MS}" fullName="PSI-MS" uri="{PSI_MS_URI}"/>
  <cv id="UNIMOD" fullName="UNIMOD" uri="http://www.unimod.org/obo/unimod.obo"/>
  <cv id="UO" fullName="Unit Ontology" uri="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
"""


def write(search: Search, annotation: Annotation, path: FilePath) -> None:
    if search.hits.empty:
        raise IncompatibleInput(f"'{search.path}' has no hits, and mzIdentML needs at least one. Write idXML instead.")
    with open(path, "w", encoding="utf-8", newline="\n") as output:
        output.writelines(_Document(search, annotation).parts())


def _cv(accession: str, name: str, value: object = "", unit: str = "") -> str:
    stated = "" if value == "" else f' value="{escape(str(value))}"'
    return f'<cvParam cvRef="{_PSI_MS}" accession="{accession}" name="{name}"{stated}{unit}/>'


def _named(element: str, name: str) -> str:
    return f'<{element}><userParam name="{escape(name)}"/></{element}>'


def _location(path: str) -> str:
    """A path as a URI reference, in which only a drive or scheme may have a colon."""
    drive = re.match(r"[A-Za-z]+:(?=[/\\](?!/))|file:", path)
    start = drive[0] if drive else ""
    return start + quote(path.removeprefix(start), safe="/\\", errors="replace")


def _modification_term(modification: Modification) -> str:
    if modification.unimod:
        return f'<cvParam cvRef="UNIMOD" accession="UNIMOD:{modification.unimod}" name="{escape(modification.name)}"/>'
    return _cv("MS:1001460", "unknown modification", "" if is_unnamed(modification) else modification.name)


def _flank(name: str, residue: str) -> str:
    return f' {name}="{residue}"' if len(residue) == 1 and (residue == "-" or "A" <= residue <= "Z") else ""


class _Document:
    def __init__(self, search: Search, annotation: Annotation) -> None:
        self._search, self._annotation, self._hits = search, annotation, search.hits
        self._runs = {run: number for number, run in enumerate(self._hits["run"].unique(), 1)}
        # Each of these leads to the number in an element's id.
        self._peptides: dict[tuple[str, tuple[Modification, ...]], int] = {}
        self._proteins: dict[str, int] = {}
        self._evidence: dict[tuple[int, int, bool, str, str], int] = {}
        self._references = self._link()

    def _link(self) -> list[tuple[int, tuple[int, ...]]]:
        """Number the peptides, proteins and evidence, and give each hit its peptide and evidence."""
        hits, is_decoy = self._hits, (self._annotation.label == DECOY).tolist()
        decoys = {accession for accession, facts in self._search.proteins.items() if facts.get("is_decoy")}
        decoys.update(accession for proteins in hits["proteins"][is_decoy] for accession in proteins)
        if marks_decoy := self._annotation.marks_decoy:
            decoys.update(filter(marks_decoy, {accession for proteins in hits["proteins"] for accession in proteins}))
        columns = [hits[name].tolist() for name in ("peptide", "modifications", "proteins", "before", "after")]
        references = []
        for sequence, modifications, proteins, before, after, decoy in zip(*columns, is_decoy, strict=True):
            peptide = self._peptides.setdefault((sequence, modifications), len(self._peptides) + 1)
            # A target may also lie in decoy proteins, but not in those alone.
            is_shared = not decoy and not decoys.issuperset(proteins)
            evidence: list[int] = []
            for accession in dict.fromkeys(proteins):
                protein = self._proteins.setdefault(accession, len(self._proteins) + 1)
                pre, post = ("", "") if evidence else (before, after)  # known for the first protein only
                key = peptide, protein, decoy or (is_shared and accession in decoys), pre, post
                evidence.append(self._evidence.setdefault(key, len(self._evidence) + 1))
            references.append((peptide, tuple(evidence)))
        return references

    def parts(self) -> Iterator[str]:
        search = self._search
        results, result_terms = result_parameters(self._annotation, _PSI_MS)
        own, own_terms = self._input_parameters()
        # An error rate that the input held gives up its name to ours.
        former = {name: FORMER + name for name in RESULT_TERMS}
        ranked = replace(self._annotation, score=former.get(self._annotation.score, self._annotation.score))
        directions = {former.get(name, name): higher for name, higher in search.higher_is_better.items()}
        main_score = search.main_score and former.get(search.main_score, search.main_score)
        record = run_record(ranked, own_terms | result_terms, main_score, directions)
        engine = search.engine or "unknown"
        yield _HEAD
        yield "<AnalysisSoftwareList>\n"
        yield f'  <AnalysisSoftware id="engine" name="{escape(engine)}">{_named("SoftwareName", engine)}'
        yield f"</AnalysisSoftware>\n  {software_element(record, _PSI_MS)}\n</AnalysisSoftwareList>\n"
        yield from self._sequences()
        yield from self._protocol()
        yield from self._inputs()
        yield from self._results(sorted([*results, *own], key=lambda entry: entry.start.startswith("<userParam")))

    def _input_parameters(self) -> tuple[list[MzidParameter], dict[str, str]]:
        """The values that the input held, but for those of an earlier run of this tool."""
        search, annotation, hits = self._search, self._annotation, self._hits
        earlier = {name for name in search.values if name.startswith(own_prefix(annotation.tool))}
        if earlier:
            earlier.update(RESULT_TERMS)
        earlier.discard(annotation.score)
        earlier.update(name for name in annotation.values if name not in RESULT_TERMS)
        parameters = []
        terms: dict[str, str] = {}
        for name in search.values:
            if name in earlier or name == "target_decoy":
                continue
            column, term = search.values[name].to_numpy(), engine_term(search.engine, name)
            if term and term.accession not in terms:
                terms[term.accession] = name
                parameters.append(cv_parameter(term, column, _PSI_MS))
            else:
                parameters.append(user_parameter(FORMER + name if name in RESULT_TERMS else name, column))
        # A hit without proteins has no evidence to carry its label, and one without m/z no place for its mass shift.
        labels = np.full(len(hits), None, object)
        labels[annotation.label == TARGET], labels[annotation.label == DECOY] = "target", "decoy"
        labels[[bool(proteins) for proteins in hits["proteins"]]] = None
        further = {
            "target_decoy": labels,
            HIT_PARAMETERS["missed"]: hits["missed"].astype(object).where(hits["missed"] >= 0, None),
            HIT_PARAMETERS["mass_shift"]: hits["mass_shift"].mask((hits["mz"] > 0) & (hits["charge"] != 0)),
        }
        return parameters + [user_parameter(name, np.asarray(column)) for name, column in further.items()], terms

    def _sequences(self) -> Iterator[str]:
        yield "<SequenceCollection>\n"
        for accession, number in self._proteins.items():
            facts = self._search.proteins.get(accession, {})
            sequence = re.sub("[^A-Z]", "", facts.get("sequence", "").upper())
            yield f'  <DBSequence id="protein_{number}" accession="{escape(accession)}" searchDatabase_ref="database">'
            yield f"<Seq>{sequence}</Seq>" if sequence else ""
            yield _cv("MS:1001088", "protein description", facts["description"]) if facts.get("description") else ""
            yield "</DBSequence>\n"
        for (sequence, modifications), number in self._peptides.items():
            residues = re.sub("[^A-Z]", "X", sequence.upper())
            yield f'  <Peptide id="peptide_{number}"><PeptideSequence>{residues}</PeptideSequence>'
            for found in modifications:
                residue = f' residues="{found.site}"' if re.fullmatch("[A-Z]", found.site) else ""
                mass = f' monoisotopicMassDelta="{found.mass}"' if found.mass or is_unnamed(found) else ""
                yield f'\n    <Modification location="{found.position}"{residue}{mass}>'
                yield f"{_modification_term(found)}</Modification>"
            yield "</Peptide>\n"
        for (peptide, protein, is_decoy, before, after), number in self._evidence.items():
            yield (
                f'  <PeptideEvidence id="evidence_{number}" peptide_ref="peptide_{peptide}" '
                f'dBSequence_ref="protein_{protein}"{_flank("pre", before)}{_flank("post", after)} '
                f'isDecoy="{str(is_decoy).lower()}"/>\n'
            )
        yield "</SequenceCollection>\n"

    def _protocol(self) -> Iterator[str]:
        yield '<AnalysisCollection>\n  <SpectrumIdentification id="search" '
        yield 'spectrumIdentificationProtocol_ref="protocol" spectrumIdentificationList_ref="list">\n'
        yield from (f'    <InputSpectra spectraData_ref="run_{number}"/>\n' for number in self._runs.values())
        yield '    <SearchDatabaseRef searchDatabase_ref="database"/>\n  </SpectrumIdentification>\n'
        yield "</AnalysisCollection>\n<AnalysisProtocolCollection>\n"
        yield '  <SpectrumIdentificationProtocol id="protocol" analysisSoftware_ref="engine">\n'
        yield f"    <SearchType>{_cv('MS:1001083', 'ms-ms search')}</SearchType>\n"
        yield from self._search_modifications()
        if self._search.enzyme:
            yield f'    <Enzymes><Enzyme id="enzyme">{_named("EnzymeName", self._search.enzyme)}</Enzyme></Enzymes>\n'
        yield f"    <Threshold>{_cv('MS:1001494', 'no threshold')}</Threshold>\n"
        yield "  </SpectrumIdentificationProtocol>\n</AnalysisProtocolCollection>\n"

    def _search_modifications(self) -> Iterator[str]:
        """Each modification met, as fixed or variable. Where the input did not say which, neither does the output."""
        fixed = self._search.fixed_modifications
        met = {found.label: found for _, modifications in self._peptides for found in modifications}
        if fixed is None or not met:
            return
        yield "    <ModificationParams>\n"
        for label, found in sorted(met.items()):
            rule = f"<SpecificityRules>{_cv(*_RULES[found.site])}</SpecificityRules>" if found.site in _RULES else ""
            yield (
                f'      <SearchModification fixedMod="{str(label in fixed).lower()}" massDelta="{found.mass}" '
                f'residues="{"." if rule else found.site}">{rule}{_modification_term(found)}</SearchModification>\n'
            )
        yield "    </ModificationParams>\n"

    def _inputs(self) -> Iterator[str]:
        source = os.path.basename(self._search.path)
        # The schema asks for file formats, which the input does not tell: these are the most general terms.
        yield '<DataCollection>\n<Inputs>\n  <SearchDatabase id="database" location="unknown">'
        yield f"<FileFormat>{_cv('MS:1001347', 'database file formats')}</FileFormat>"
        yield f"{_named('DatabaseName', 'unknown')}</SearchDatabase>\n"
        for run, number in self._runs.items():
            yield f'  <SpectraData id="run_{number}" location="{_location(run or source)}">'
            yield f"<FileFormat>{_cv('MS:1000560', 'mass spectrometer file format')}</FileFormat>"
            yield f"<SpectrumIDFormat>{_cv('MS:1000824', 'no nativeID format')}</SpectrumIDFormat></SpectraData>\n"
        yield "</Inputs>\n"

    def _order(self, keys: NDArray[Any]) -> NDArray[np.intp]:
        """Rows by spectrum; within one, the winner and then the others by score."""
        annotation = self._annotation
        is_own = annotation.score in annotation.values and annotation.score not in RESULT_TERMS
        scores = annotation.values[annotation.score] if is_own else score_column(self._search, annotation.score)
        return np.lexsort((-scores if annotation.higher_is_better else scores, ~annotation.is_best, keys))

    def _results(self, parameters: list[MzidParameter]) -> Iterator[str]:
        keys = spectrum_keys(self._hits)
        order = self._order(keys)
        is_last = np.append(np.diff(keys[order]) != 0, True).tolist()
        columns = [
            self._hits[name].to_numpy()[order].tolist()
            for name in ("run", "spectrum", "charge", "mz", "mass_shift", "rt")
        ]
        yield '<AnalysisData>\n<SpectrumIdentificationList id="list">\n'
        rank = 0
        for row, elements, closes, run, spectrum, charge, mz, shift, time in zip(
            order.tolist(), elements_by_row(parameters, order), is_last, *columns, strict=True
        ):
            if rank == 0:
                native_id = escape(spectrum) or f"index={row}"
                yield (
                    f'  <SpectrumIdentificationResult id="spectrum_{row + 1}" '
                    f'spectrumID="{native_id}" spectraData_ref="run_{self._runs[run]}">\n'
                )
            rank += 1
            peptide, evidence = self._references[row]
            calculated = mz - shift / abs(charge) if charge and mz > 0 else math.nan
            yield f'    <SpectrumIdentificationItem id="hit_{row + 1}" rank="{rank}" peptide_ref="peptide_{peptide}" '
            yield f'chargeState="{charge}" experimentalMassToCharge="{mz if math.isfinite(mz) else 0}" '
            yield f'calculatedMassToCharge="{calculated}" ' if math.isfinite(calculated) else ""
            cited = [f'<PeptideEvidenceRef peptideEvidence_ref="evidence_{number}"/>' for number in evidence]
            yield "\n      ".join(['passThreshold="true">', *cited, *elements])
            yield "\n    </SpectrumIdentificationItem>\n"
            if closes:
                rank = 0
                yield f"    {_cv('MS:1000894', 'retention time', time, _SECONDS)}\n" if math.isfinite(time) else ""
                yield "  </SpectrumIdentificationResult>\n"
        yield "</SpectrumIdentificationList>\n</AnalysisData>\n</DataCollection>\n</MzIdentML>\n"
