"""What a new mzIdentML document says of the search: its software, protocol and input files."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from urllib.parse import quote

from ...psms.naming import is_unnamed
from ...psms.search import Modification, Search
from ...psms.unimod import C_TERM, N_TERM, catalogue
from .markup import PSI_MS, cv_element, escape, software_element
from .terms import PEPTIDE_SCORING, SOFTWARE_ID, RunRecord, Term, software_term

_RULES = {
    N_TERM: Term("MS:1001189", "modification specificity peptide N-term"),
    C_TERM: Term("MS:1001190", "modification specificity peptide C-term"),
}
# The standard demands a particular format even where the input names none. The first is taken then.
_SPECTRUM_FILES = {
    ".mzml": Term("MS:1000584", "mzML format"),
    ".mzxml": Term("MS:1000566", "ISB mzXML format"),
    ".mzdata": Term("MS:1000564", "PSI mzData format"),
    ".mgf": Term("MS:1001062", "Mascot MGF format"),
    ".ms2": Term("MS:1001466", "MS2 format"),
    ".raw": Term("MS:1000563", "Thermo RAW format"),
    ".wiff": Term("MS:1000562", "ABI WIFF format"),
}
_SPECTRUM_IDS = {
    r"controllerType=\d+ controllerNumber=\d+ scan=\d+": Term("MS:1000768", "Thermo nativeID format"),
    r"scan=\d+": Term("MS:1000776", "scan number only nativeID format"),
    r"index=\d+": Term("MS:1000774", "multiple peak list nativeID format"),
    r"spectrum=\d+": Term("MS:1000777", "spectrum identifier nativeID format"),
    r"query=\d+": Term("MS:1001528", "Mascot query number"),
    r"(?s).*": Term("MS:1000824", "no nativeID format"),
}


def software(search: Search, record: RunRecord) -> Iterator[str]:
    yield "<AnalysisSoftwareList>\n"
    if term := software_term(search.engine):
        yield f'  <AnalysisSoftware id="engine" name="{escape(search.engine)}" version="unknown">'
        yield f"<SoftwareName>{cv_element(term)}</SoftwareName></AnalysisSoftware>\n"
    yield f"  {software_element(record, PSI_MS)}\n</AnalysisSoftwareList>\n"


def protocol(
    search: Search, tool: str, runs: Iterable[int], met: Iterable[Modification], has_peptide_scores: bool
) -> Iterator[str]:
    yield '<AnalysisCollection>\n  <SpectrumIdentification id="search" '
    yield 'spectrumIdentificationProtocol_ref="protocol" spectrumIdentificationList_ref="list">\n'
    yield from (f'    <InputSpectra spectraData_ref="run_{number}"/>\n' for number in runs)
    yield '    <SearchDatabaseRef searchDatabase_ref="database"/>\n  </SpectrumIdentification>\n'
    yield "</AnalysisCollection>\n<AnalysisProtocolCollection>\n"
    # Software must be named by a term. An engine that has none stands in the tool's own record.
    author = "engine" if software_term(search.engine) else SOFTWARE_ID + escape(tool)
    yield f'  <SpectrumIdentificationProtocol id="protocol" analysisSoftware_ref="{author}">\n'
    yield f"    <SearchType>{cv_element(Term('MS:1001083', 'ms-ms search'))}</SearchType>\n"
    if has_peptide_scores:
        yield f"    <AdditionalSearchParams>{''.join(map(cv_element, PEPTIDE_SCORING))}</AdditionalSearchParams>\n"
    yield from _search_modifications({found.label: found for found in met}, search.fixed_modifications)
    if search.enzyme:
        yield f'    <Enzymes><Enzyme id="enzyme">{_named("EnzymeName", search.enzyme)}</Enzyme></Enzymes>\n'
    if search.tolerance:
        accession, name = ("UO:0000169", "parts per million") if search.tolerance.is_ppm else ("UO:0000221", "dalton")
        unit = f' unitCvRef="UO" unitAccession="{accession}" unitName="{name}"'
        sides = Term("MS:1001412", "search tolerance plus value"), Term("MS:1001413", "search tolerance minus value")
        both = "".join(cv_element(side, value=search.tolerance.width, unit=unit) for side in sides)
        yield f"    <ParentTolerance>{both}</ParentTolerance>\n"
    yield f"    <Threshold>{cv_element(Term('MS:1001494', 'no threshold'))}</Threshold>\n"
    yield "  </SpectrumIdentificationProtocol>\n</AnalysisProtocolCollection>\n"


def _search_modifications(met: Mapping[str, Modification], fixed: frozenset[str] | None) -> Iterator[str]:
    """Each modification met, as fixed or variable. Where the input did not say which, neither does the output."""
    if fixed is None or not met:
        return
    yield "    <ModificationParams>\n"
    for label, found in sorted(met.items()):
        end = _terminus(found)
        rule = f"<SpecificityRules>{cv_element(_RULES[end])}</SpecificityRules>" if end else ""
        yield (
            f'      <SearchModification fixedMod="{str(label in fixed).lower()}" massDelta="{found.mass}" '
            f'residues="{"." if found.site in _RULES else found.site}">{rule}{modification_term(found)}'
            "</SearchModification>\n"
        )
    yield "    </ModificationParams>\n"


def _terminus(modification: Modification) -> str:
    """The end of the peptide to which a modification is bound, as pyro-Glu is although it goes by its residue."""
    if modification.site in _RULES:
        return modification.site
    record = catalogue().by_number.get(modification.unimod)
    return record.sites.get(modification.site, "") if record else ""


def modification_term(modification: Modification) -> str:
    if modification.unimod:
        return cv_element(Term(f"UNIMOD:{modification.unimod}", escape(modification.name)), "UNIMOD")
    name = "" if is_unnamed(modification) else modification.name
    return cv_element(Term("MS:1001460", "unknown modification"), value=name)


def inputs(search: Search, runs: Mapping[str, int]) -> Iterator[str]:
    yield '<Inputs>\n  <SearchDatabase id="database" location="unknown">'
    yield f"<FileFormat>{cv_element(Term('MS:1001348', 'FASTA format'))}</FileFormat>"
    yield f"{_named('DatabaseName', 'unknown')}</SearchDatabase>\n"
    spectra = search.hits.groupby("run", sort=False)["spectrum"].unique()
    for run, number in runs.items():
        extension = os.path.splitext(run.lower().removesuffix(".gz"))[1]
        names = next(
            term for form, term in _SPECTRUM_IDS.items() if all(map(re.compile(form).fullmatch, spectra.get(run, [""])))
        )
        yield f'  <SpectraData id="run_{number}" location="{_location(run or os.path.basename(search.path))}">'
        yield f"<FileFormat>{cv_element(_SPECTRUM_FILES.get(extension, _SPECTRUM_FILES['.mzml']))}</FileFormat>"
        yield f"<SpectrumIDFormat>{cv_element(names)}</SpectrumIDFormat></SpectraData>\n"
    yield "</Inputs>\n"


def _named(element: str, name: str) -> str:
    return f'<{element}><userParam name="{escape(name)}"/></{element}>'


def _location(path: str) -> str:
    """A path as a URI reference, in which only a drive or scheme may have a colon."""
    drive = re.match(r"[A-Za-z]+:(?=[/\\](?!/))|file:", path)
    start = drive[0] if drive else ""
    return start + quote(path.removeprefix(start), safe="/\\", errors="replace")
