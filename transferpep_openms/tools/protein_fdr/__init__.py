"""ProteinFDR: p-values and q-values of protein groups."""

from collections.abc import Mapping, Sequence
from typing import Any

from ... import topp
from ...errors import IllegalParameter, MissingParameter
from ...pipeline import parameters as common
from ...topp import Tool
from .parameters import PARAMETERS
from .shared_parameters import WU_2018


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
        "Takes scored proteins, or PSMs with PEPs, from which it infers the proteins. The default method is the picked "
        "target-decoy competition. The permutation method builds a null distribution from searches against many "
        "shuffled databases, which suits short protein lists; it takes such searches from any engine, or runs them "
        "itself from spectra and a FASTA file. The inferred method needs no decoys, and takes its null from a library "
        "made by ProteinNullLibrary. MAYU is there for comparison. With -groups, a class such as novel proteins gets "
        "an FDR of its own. Cut the output with IDFilter's protein or protein group score."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=(WU_2018, "10.1074/mcp.M114.046995", "10.1074/mcp.M900317-MCP200"),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
