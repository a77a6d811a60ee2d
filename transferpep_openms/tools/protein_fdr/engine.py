"""One search of spectra against a FASTA file, by pyOpenMS's SimpleSearchEngine."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import IllegalParameter, IncompatibleInput, InputCorrupt, ToolError
from ...formats.source import open_text
from ...formats.xml.limits import check_prolog

SCORE = "ln(hyperscore)"

# The parameters of ProteinFDR's section "search", and the engine's names for them.
_NAMES = {
    "enzyme": "enzyme",
    "missed_cleavages": "peptide:missed_cleavages",
    "precursor_tolerance": "precursor:mass_tolerance",
    "precursor_unit": "precursor:mass_tolerance_unit",
    "fragment_tolerance": "fragment:mass_tolerance",
    "fragment_unit": "fragment:mass_tolerance_unit",
    "fixed_modifications": "modifications:fixed",
    "variable_modifications": "modifications:variable",
}


def check_settings(settings: Mapping[str, Any]) -> None:
    import pyopenms

    defaults = pyopenms.SimpleSearchEngineAlgorithm().getDefaults()
    examples = {"enzyme": "Trypsin", "fixed_modifications": "Carbamidomethyl (C)"}
    for name, example in (examples | {"variable_modifications": "Oxidation (M)"}).items():
        given = [settings[name]] if isinstance(settings[name], str) else settings[name]
        if unknown := sorted(set(given) - set(defaults.getValidStrings(_NAMES[name]))):
            raise IllegalParameter(f"-search:{name} cannot be '{unknown[0]}'. Use OpenMS's name, such as '{example}'.")


def check_spectra(path: str) -> None:
    with open_text(path) as stream:
        if "mzML" not in stream.read(1 << 16):
            raise InputCorrupt(f"'{path}' is not mzML. Convert the spectra with FileConverter or msconvert.")
    check_prolog(path)


def search(spectra: str, database: Path, settings: Mapping[str, Any]) -> tuple[Any, Any]:
    """The run and its peptide identifications, found on one thread. For a worker process only, which it silences."""
    import pyopenms

    _silence()
    engine = pyopenms.SimpleSearchEngineAlgorithm()
    parameters = engine.getDefaults()
    for name, value in settings.items():
        parameters.setValue(_NAMES[name], value)
    engine.setParameters(parameters)
    peptides = pyopenms.PeptideIdentificationList()
    pyopenms.OpenMSBuildInfo.setOpenMPNumThreads(1)
    try:
        outcome, runs = engine.search(spectra, str(database), peptides)
    except (RuntimeError, ValueError) as error:
        cause = " ".join(str(error).split())[:300]
        raise InputCorrupt(f"'{spectra}' could not be searched ({cause}). Check that it is whole mzML.") from error
    if not len(peptides):
        raise IncompatibleInput(
            f"No spectrum of '{spectra}' matched a peptide. The search needs centroided MS2 spectra with a precursor "
            "charge; check that, -database and the -search: settings."
        )
    if outcome.name != "EXECUTION_OK":
        raise ToolError(f"The search of '{spectra}' failed with {outcome.name}. Check -database and the settings.")
    return runs[0], peptides


def _silence() -> None:
    """The engine prints pages past Python's streams, and keeps some back until its process ends."""
    with open(os.devnull, "wb") as nowhere:
        for descriptor in (1, 2):
            os.dup2(nowhere.fileno(), descriptor)
