"""ProteinFDR: p-values and q-values of protein groups."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import topp
from ...errors import IllegalParameter, MissingParameter
from ...outputs import Outputs, plain, write_summary, writing
from ...pipeline import parameters as common
from ...progress import stage
from ...topp import Tool
from . import shared_parameters
from .parameters import PARAMETERS
from .shared_parameters import WU_2018

if TYPE_CHECKING:
    from .analysis import Analysis
    from .reading import Input

log = logging.getLogger(__name__)

_OUTPUTS = ("out", "out_table", "out_summary", "out_report")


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
    if values["method"] == "inferred" and not values["library"]:
        raise MissingParameter("-method inferred needs a null library. Give a file of ProteinNullLibrary as -library.")
    common.check_outputs(values, TOOL.parameters, {values["out"]: values["in"]})


def run(values: Mapping[str, Any]) -> None:
    _check(values)
    from . import job, searches, summary

    with Outputs() as outputs:
        partial = {name: outputs.stage(values[name]) for name in _OUTPUTS if values[name]}
        beside = Path(f"{values[next(iter(partial))]}.searches")
        done = job.run(values, shared_parameters.rules(values), Path(values["search_dir"] or beside))
        parameters = {each.name: values[each.name] for each in PARAMETERS}
        result = summary.summarise(done.analysis, parameters, values["in"] or ", ".join(values["spectra"]))
        with stage("Writing the results"):
            _write(values, partial, done.input, done.analysis, plain(result))
    if done.searches and not values["search_dir"]:
        searches.remove(done.searches)
    _log(result)


def _write(
    values: Mapping[str, Any], partial: Mapping[str, Path], source: "Input", analysis: "Analysis", summary: Any
) -> None:
    from ...formats import idxml, output_file
    from ...formats.tables.writer import TableWriter
    from .run_results import annotate

    if "out" in partial:
        runs, peptides = source.identifications()
        results = analysis.p_values, analysis.q_values
        runs = annotate(runs, analysis.proteins, *results, analysis.method, values["main_score"])
        with output_file(partial["out"], values["out"]) as path:
            idxml.store(path, runs, peptides)
    if "out_table" in partial:
        with TableWriter(partial["out_table"], values["out_table"]) as writer:
            writer.write(analysis.table())
    if "out_summary" in partial:
        write_summary(summary, partial["out_summary"], values["out_summary"])
    if "out_report" in partial:
        from .report import write_protein_report

        with writing(values["out_report"]):
            write_protein_report(summary, partial["out_report"])


def _log(summary: Mapping[str, Any]) -> None:
    log.info("%s", summary["scoring"])
    log.info("Protein groups: %s targets and %s decoys.", f"{summary['targets']:,}", f"{summary['decoys']:,}")
    log.info("The p-values come from %s.", summary["null"]["description"])
    log.info("Target groups accepted at an FDR of %g:", summary["fdr"])
    for method, curve in summary["curves"].items():
        remark = "" if method == summary["method"] else "  (for comparison)"
        log.info("  %-12s%8s%s", method, f"{curve['accepted']:,}", remark)
    for warning in summary["warnings"]:
        log.warning("%s", warning["message"])


TOOL = Tool(
    name="ProteinFDR",
    description="Estimates a p-value and a q-value for each protein group.",
    manual=(
        "Takes scored proteins, or PSMs with PEPs, from which it infers the proteins. The default method is the picked "
        "target-decoy competition. The permutation method builds a null distribution from searches against many "
        "shuffled databases, which suits short protein lists; it takes such searches from any engine, or runs them "
        "itself from spectra and a FASTA file. The inferred method needs no decoys, and takes its null from a library "
        "made by ProteinNullLibrary. MAYU is there for comparison. Cut the output with IDFilter's protein or protein "
        "group score."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=(WU_2018, "10.1074/mcp.M114.046995", "10.1074/mcp.M900317-MCP200"),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
