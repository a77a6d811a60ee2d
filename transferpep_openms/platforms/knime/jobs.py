"""The five nodes, without any of KNIME's code: each one's parameters, its checks and its work on Arrow tables."""

import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from ...errors import IllegalParameter, InputEmpty, MissingParameter
from ...pipeline import parameters as common
from ...pipeline.findings import ResultTable
from ...pipeline.inputs import Reading
from ...pipeline.messages import log_origins, log_warnings
from ...pipeline.study import Loading, load, whole
from ...progress import stage
from ...psms.known_scores import FORMER
from ...psms.search import MIXTURE_PREFIX, MIXTURE_SCORE
from ...psms.table import IS_BEST
from ...tools import mixture_pep, protein_fdr, transfer_pep
from ...tools.mixture_pep import in_memory as mixture
from ...tools.mixture_pep.job import MixtureSettings
from ...tools.protein_fdr import in_memory as proteins
from ...tools.protein_fdr.job import rules_of
from ...tools.transfer_pep import in_memory as transfer
from ...tools.transfer_pep.settings import Settings
from ...topp import Parameter, Tool
from ...topp.keywords import values_of
from . import export, study_table, tables
from .held import TAKEN_OVER, HeldTable, is_rescored

Values = Mapping[str, Any]


class NodeOutput(NamedTuple):
    tables: Sequence[Iterable[pa.Table]] = ()  # each in its batches
    report: str = ""
    variables: Mapping[str, str] = {}


@dataclass(frozen=True)
class NodeJob:
    id: str  # workflows store it, so it never changes
    name: str
    description: str
    manual: str
    parameters: Sequence[Parameter]
    check: Callable[[Values], object]
    run: Callable[..., NodeOutput]  # takes the values, and then the input table if the node has one
    input: str = ""  # the description of that table
    outputs: Mapping[str, str] = field(default_factory=dict)  # each table's name and description
    has_view: bool = False


_READ = (common.IN, common.SCORE, common.SCORE_DIRECTION, *TAKEN_OVER, common.COLUMNS)


def _check_read(values: Values) -> Reading:
    if not values["in"]:
        raise MissingParameter("No file is named. Choose one as -in.")
    return Reading.of(values_of(_READ, values))


def _read(values: Values) -> NodeOutput:
    with stage("Reading"):
        study = load(values["in"], Loading(_check_read(values), values["decoy_ratio"]), whole)
    log_origins([part.origin for part in study.parts])
    log_warnings(study.notices)
    options = {each.name: values[each.name] for each in TAKEN_OVER if values[each.name] != each.initial}
    with stage("Making the table"):
        return NodeOutput([tables.batches(study_table.table_of(study, options))])


def _estimate(
    on_table: Callable[..., ResultTable[Any]], values: Values, source: pa.Table
) -> tuple[HeldTable, Any, str]:
    if not len(source):
        raise InputEmpty("The input table has no rows. Give the node a whole search, before any filter.")
    with stage("Reading the table"):
        held = HeldTable.of(source, values)
    result = on_table(held.frame, held.searches, **held.options)
    with stage("Drawing the report"), tempfile.TemporaryDirectory() as folder:
        result.write_report(path := Path(folder, "report.html"))
        return held, result, path.read_text(encoding="utf-8")


def _psms(on_table: Callable[..., ResultTable[Any]], values: Values, source: pa.Table) -> NodeOutput:
    held, result, report = _estimate(on_table, values, source)
    table, before = pd.DataFrame(result), held.frame
    table.attrs = {}
    # What the nodes before this one have written is replaced. MixturePEP's numbers stay under their own names.
    replaced = [name for name in before if name.startswith(MIXTURE_PREFIX)]
    replaced += [IS_BEST] * held.is_study + [IS_BEST, "groups", "pep", "q_value"] * is_rescored(before)
    table = table.drop(columns=[FORMER + name for name in replaced if FORMER + name not in before], errors="ignore")
    if held.is_study and on_table is mixture.on_table:
        table = table.assign(score=table[MIXTURE_SCORE], score_name=MIXTURE_SCORE, higher_is_better=True)
    elif held.is_study:
        score = result.summary.score
        table = study_table.ranked_by(table, held.searches, score.name, score.higher_is_better)
    return NodeOutput([held.passed_on(table), tables.batches(result.overview)], report)


def _proteins(values: Values, source: pa.Table) -> NodeOutput:
    _, result, report = _estimate(proteins.on_table, values, source)
    return NodeOutput([tables.batches(result.table), tables.batches(result.overview)], report)


def _tool_node(
    tool: Tool, name: str, keywords: Sequence[Parameter], settings: Callable[[Values], object], **others: Any
) -> NodeJob:
    # A table has no main score. It is chosen when a file is written.
    parameters = [each for each in keywords if each.name != "main_score"]
    return NodeJob(
        tool.name,
        name,
        tool.description,
        others.pop("manual", tool.manual),
        parameters,
        lambda values: settings(tool.defaults() | values_of(keywords, values)),
        has_view=True,
        **others,
    )


_OUT = Parameter(
    "out",
    "output-file",
    "",
    "The file to write; its extension chooses the format. A file of that name is replaced.",
    formats=(*common.OUT.formats, *common.OUT_TABLE.formats),
)
_LEVEL = next(each for each in transfer_pep.PARAMETERS if each.name == "level")


def _check_write(values: Values) -> None:
    if not (path := values["out"]):
        raise MissingParameter("No file is named. Choose one as -out.")
    if not path.lower().removesuffix(".gz").endswith(tuple(f".{each.lower()}" for each in _OUT.formats)):
        raise IllegalParameter(f"'{path}' names no format. End it in one of: .{', .'.join(_OUT.formats)}.")
    if not Path(path).parent.is_dir():
        raise IllegalParameter(f"The folder of '{path}' does not exist. Make it, or choose another.")


def _write(values: Values, source: pa.Table) -> NodeOutput:
    with stage("Writing"):
        export.write(source, values)
    return NodeOutput(variables={"transferpep_output": values["out"]})


_PSMS = "One row for each hit, not yet filtered: from Read Search Results, or any table with peptides and scores."
_ANNOTATED = "The same rows with their results. Keep those with is_decoy false and a q_value of at most 0.01."
NODES = (
    NodeJob(
        "ReadSearchResults",
        "Read Search Results",
        "Reads the results of a database search into a table.",
        "The table has a row for each hit of every rank, decoys included, and a column for each score and feature. The "
        "column is_best marks each spectrum's best hit. Several files are one study, and a target search competes with "
        "its decoy search. Pass the table on unfiltered and with all its columns. The later nodes take over the score "
        "and the settings on decoys that are chosen here.",
        _READ,
        _check_read,
        _read,
        outputs={"PSMs": "All hits of all files."},
    ),
    _tool_node(
        mixture_pep.TOOL,
        "Mixture PEP",
        mixture.KEYWORDS,
        MixtureSettings.of,
        run=partial(_psms, mixture.on_table),
        input=_PSMS,
        outputs={"PSMs": _ANNOTATED, "Summary": "The counts and the state of the fit, for each charge."},
    ),
    _tool_node(
        transfer_pep.TOOL,
        "Transfer PEP",
        [
            replace(each, description="Whether the summary counts PSMs or peptides. The table has the results of both.")
            if each is _LEVEL
            else each
            for each in transfer.KEYWORDS
        ],
        Settings.of,
        manual=transfer_pep.TOOL.manual.replace("IDFilter", "a Row Filter"),
        run=partial(_psms, transfer.on_table),
        input=_PSMS,
        outputs={"PSMs": _ANNOTATED, "Summary": "The counts of each group."},
    ),
    _tool_node(
        protein_fdr.TOOL,
        "Protein FDR",
        [
            replace(each, description=re.sub(r"(,| and) for -spectra", "", each.description))
            for each in proteins.KEYWORDS
        ],
        rules_of,
        manual="Infers the proteins from PSMs with PEPs, and by default lets each protein compete with its own decoy. "
        "Give it the unfiltered output of Transfer PEP or Mixture PEP.",
        run=_proteins,
        input="PSMs with their PEPs, not yet filtered and with their decoys.",
        outputs={"Proteins": "One row for each protein group.", "Summary": "The counts of accepted proteins."},
    ),
    NodeJob(
        "WriteResults",
        "Write Results",
        "Writes a table of results to a file.",
        "A file of identifications, such as idXML, gets every hit with its results, ready for OpenMS's tools. A table "
        "file gets each spectrum's best hit, or every row of a table of proteins. The flow variable transferpep_output "
        "then holds the file's path.",
        (
            _OUT,
            common.MAIN_SCORE,
            _LEVEL,
            *(replace(each, advanced=True) for each in (common.SCORE, *TAKEN_OVER) if each is not common.DECOY_RATIO),
            common.COLUMNS,
        ),
        _check_write,
        _write,
        input="PSMs or proteins, filtered or not.",
    ),
)
