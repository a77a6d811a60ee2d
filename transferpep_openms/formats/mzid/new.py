"""A new mzIdentML 1.2 document, for hits that were read from another format."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...psms.competition import spectrum_keys
from ...psms.known_scores import FORMER
from ...psms.naming import is_unnamed
from ...psms.scores import column as score_column
from ...psms.search import DECOY, TARGET, Annotation, Modification, Search
from ..source import FilePath
from . import settings
from .markup import (
    PSI_MS,
    PSI_MS_URI,
    MzidParameter,
    cv_element,
    cv_parameter,
    elements_by_row,
    escape,
    own_prefix,
    peptide_parameters,
    result_parameters,
    run_record,
    user_parameter,
)
from .terms import HIT_PARAMETERS, RESULT_TERMS, Term, engine_term

log = logging.getLogger(__name__)

_DESCRIPTION, _TIME = Term("MS:1001088", "protein description"), Term("MS:1000894", "retention time")
_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2" id="results" version="1.2.0">
<cvList>
  <cv id="{PSI_MS}" fullName="PSI-MS" uri="{PSI_MS_URI}"/>
  <cv id="UNIMOD" fullName="UNIMOD" uri="http://www.unimod.org/obo/unimod.obo"/>
  <cv id="UO" fullName="Unit Ontology" uri="http://purl.obolibrary.org/obo/uo.obo"/>
</cvList>
"""


def write(search: Search, annotation: Annotation, path: FilePath) -> None:
    if search.hits.empty:
        log.warning(
            "'%s' has no hits, so its mzIdentML has an empty list of results, which validators refuse. "
            "Leave that file out of a submission.",
            search.path,
        )
    with open(path, "w", encoding="utf-8", newline="\n") as output:
        output.writelines(_Document(search, annotation).parts())


def _flank(name: str, residue: str) -> str:
    return f' {name}="{residue}"' if len(residue) == 1 and (residue == "-" or "A" <= residue <= "Z") else ""


class _Document:
    def __init__(self, search: Search, annotation: Annotation) -> None:
        self._search, self._annotation, self._hits = search, annotation, search.hits
        self._runs = {run: number for number, run in enumerate(self._hits["run"].unique(), 1)} or {"": 1}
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
        results, result_terms = result_parameters(self._annotation, PSI_MS)
        own, own_terms = self._input_parameters()
        # An error rate that the input held gives up its name to ours.
        former = {name: FORMER + name for name in RESULT_TERMS}
        ranked = replace(self._annotation, score=former.get(self._annotation.score, self._annotation.score))
        directions = {former.get(name, name): higher for name, higher in search.higher_is_better.items()}
        main_score = search.main_score and former.get(search.main_score, search.main_score)
        groups, group_terms = peptide_parameters(self._hits, self._annotation, PSI_MS)
        record = run_record(ranked, own_terms | group_terms | result_terms, main_score, directions, search.engine)
        met = (found for _, modifications in self._peptides for found in modifications)
        yield _HEAD
        yield from settings.software(search, record)
        yield from self._sequences()
        yield from settings.protocol(search, record.tool, self._runs.values(), met, bool(groups))
        yield "<DataCollection>\n"
        yield from settings.inputs(search, self._runs)
        parameters = sorted([*groups, *results, *own], key=lambda entry: entry.start.startswith("<userParam"))
        yield '<AnalysisData>\n<SpectrumIdentificationList id="list">\n'
        yield from self._results(parameters)
        yield "</SpectrumIdentificationList>\n</AnalysisData>\n</DataCollection>\n</MzIdentML>\n"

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
                parameters.append(cv_parameter(term, column, PSI_MS))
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
            yield cv_element(_DESCRIPTION, value=facts["description"]) if facts.get("description") else ""
            yield "</DBSequence>\n"
        for (sequence, modifications), number in self._peptides.items():
            residues = re.sub("[^A-Z]", "X", sequence.upper())
            yield f'  <Peptide id="peptide_{number}"><PeptideSequence>{residues}</PeptideSequence>'
            for found in modifications:
                residue = f' residues="{found.site}"' if re.fullmatch("[A-Z]", found.site) else ""
                mass = f' monoisotopicMassDelta="{found.mass}"' if found.mass or is_unnamed(found) else ""
                yield f'\n    <Modification location="{found.position}"{residue}{mass}>'
                yield f"{settings.modification_term(found)}</Modification>"
            yield "</Peptide>\n"
        for (peptide, protein, is_decoy, before, after), number in self._evidence.items():
            yield (
                f'  <PeptideEvidence id="evidence_{number}" peptide_ref="peptide_{peptide}" '
                f'dBSequence_ref="protein_{protein}"{_flank("pre", before)}{_flank("post", after)} '
                f'isDecoy="{str(is_decoy).lower()}"/>\n'
            )
        yield "</SequenceCollection>\n"

    def _results(self, parameters: list[MzidParameter]) -> Iterator[str]:
        if self._hits.empty:
            return
        annotation, keys = self._annotation, spectrum_keys(self._hits)
        is_own = annotation.score in annotation.values and annotation.score not in RESULT_TERMS
        scores = annotation.values[annotation.score] if is_own else score_column(self._search, annotation.score)
        # Within a spectrum, the winner comes first and then the others by score. Hits that tie share a rank.
        order = np.lexsort((-scores if annotation.higher_is_better else scores, ~annotation.is_best, keys))
        is_last = (np.diff(keys[order], append=-1) != 0).tolist()
        is_tied = (scores[order] == np.roll(scores[order], 1)).tolist()
        columns = [
            self._hits[name].to_numpy()[order].tolist()
            for name in ("run", "spectrum", "charge", "mz", "mass_shift", "rt")
        ]
        rank = 0
        for row, elements, closes, ties, run, spectrum, charge, mz, shift, time in zip(
            order.tolist(), elements_by_row(parameters, order), is_last, is_tied, *columns, strict=True
        ):
            if rank == 0:
                native_id = escape(spectrum) or f"index={row}"
                yield (
                    f'  <SpectrumIdentificationResult id="spectrum_{row + 1}" '
                    f'spectrumID="{native_id}" spectraData_ref="run_{self._runs[run]}">\n'
                )
            rank += not (rank and ties)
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
                yield f"    {cv_element(_TIME, value=time, unit=_SECONDS)}\n" if math.isfinite(time) else ""
                yield "  </SpectrumIdentificationResult>\n"
