"""ProteinFDR: p-values and q-values of protein groups."""

from collections.abc import Mapping, Sequence
from typing import Any

from ... import topp
from ...errors import IllegalParameter, MissingParameter
from ...pipeline import parameters as common
from ...topp import Tool
from .parameters import PARAMETERS
from .shared_parameters import MAYU_2009, SAVITSKI_2015, WU_2018


def _check(values: Mapping[str, Any]) -> None:
    if not values["in"] and not values["spectra"]:
        raise MissingParameter("No input is named. Give -in, or -spectra with -database.")
    if values["spectra"]:
        for name in ("in", "null", "score", "decoy_string"):
            if values[name]:
                raise IllegalParameter(f"-spectra makes its own searches, so -{name} has no use. Leave one out.")
        if values["protein_score"] == "input":
            raise IllegalParameter("The searches of -spectra give no protein scores. Choose another -protein_score.")
        if not values["database"]:
            raise MissingParameter("-spectra needs the proteins to search. Give a FASTA file as -database.")
    common.check_files(values, PARAMETERS)


def run(values: Mapping[str, Any]) -> None:
    _check(values)
    from . import job

    job.run(values)


TOOL = Tool(
    name="ProteinFDR",
    description="Estimates a p-value and a q-value for each protein group.",
    manual=(
        "ProteinFDR tells which proteins to accept at a given false discovery rate (FDR). Give it scored proteins, or "
        "PSMs with PEPs, from which it infers the proteins. By default each protein competes with its own decoy (the "
        "picked method). The permutation method suits short protein lists: it learns how absent proteins score from "
        "searches against many shuffled databases. It takes such searches from any engine, or runs them itself from "
        "spectra and a FASTA file. The inferred method needs no decoys, but a library from ProteinNullLibrary. MAYU is "
        "there for comparison. With -groups, a class such as novel proteins gets an FDR of its own. Filter the output "
        "with IDFilter, on the protein or protein group score."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=(WU_2018, SAVITSKI_2015, MAYU_2009),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
