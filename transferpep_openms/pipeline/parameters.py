"""The parameters that the tools share, for input, score, decoys and outputs, and the checks of their files."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import IllegalParameter, MissingParameter
from ..formats import READABLE, WRITABLE, output_format
from ..topp import Parameter
from ..topp.files import paths, same_file

PSM_FORMATS = (*(name for each in READABLE for name in each.extensions), "gz")
_ONE_OR_EACH = "Give one for each, or one idXML or idparquet."

IN = Parameter(
    "in",
    "input-file",
    [],
    "Search results, not yet filtered and with their decoys: idXML, idparquet, mzIdentML, pepXML, Mascot .dat, mzTab, "
    "Percolator .pin or a table, plain or compressed. Several files are estimated together, as one study.",
    is_list=True,
    required=True,
    formats=PSM_FORMATS,
)
OUT = Parameter(
    "out",
    "output-file",
    [],
    "The same identifications with their posterior error probabilities (PEPs) and q-values; nothing is filtered out. "
    "Give one file for each input, or one idXML or idparquet for all.",
    is_list=True,
    formats=tuple(each.extensions[0] for each in WRITABLE),
)
OUT_TABLE = Parameter(
    "out_table",
    "output-file",
    "",
    "A table with each spectrum's best hit and its results.",
    formats=("tsv", "csv", "parquet"),
)
OUT_SUMMARY = Parameter(
    "out_summary", "output-file", "", "The counts, parameters, fits and warnings, for scripts.", formats=("json",)
)
OUT_REPORT = Parameter(
    "out_report", "output-file", "", "A web page that shows whether to trust the result.", formats=("html",)
)
SCORE = Parameter(
    "score",
    "string",
    "",
    "The name of the score or column that ranks the hits. Leave it empty to let the tool choose; the log names the "
    "choice.",
)
SCORE_DIRECTION = Parameter(
    "score_direction",
    "string",
    "auto",
    "Whether a higher or a lower score is better. Set it only if the file does not say, or says it wrongly.",
    choices=("auto", "higher", "lower"),
)
DECOY_STRING = Parameter(
    "decoy_string",
    "string",
    "",
    "The text that marks a decoy protein's accession, such as DECOY_. Leave it empty to go by the file's decoy labels "
    "or, if there are none, by the usual tags.",
)
CHIMERIC = Parameter(
    "chimeric",
    "bool",
    False,
    "Keep each of a spectrum's peptides, and not only its best hit. Use it only if the engine searched for "
    "co-isolated peptides, as Sage's chimera option, MSFragger's DDA+ mode and CHIMERYS do.",
)
COLUMNS = Parameter(
    "columns",
    "string",
    [],
    "For a table of unknown layout: which column holds what, each as ROLE=HEADER, such as peptide=Sequence.",
    is_list=True,
    advanced=True,
)
DECOY_RATIO = Parameter(
    "decoy_ratio",
    "double",
    1.0,
    "The number of decoy sequences searched for each target sequence.",
    advanced=True,
    minimum=0.001,
    maximum=1000.0,
)
FDR = Parameter(
    "fdr",
    "double",
    0.01,
    "The false discovery rate (FDR) at which the log, summary and report count identifications; 0.01 is 1 %. It "
    "filters nothing out.",
    minimum=1e-6,
    maximum=1.0,
)
MAIN_SCORE = Parameter(
    "main_score",
    "string",
    "q-value",
    "Which result becomes the main score, the one that IDFilter cuts on. Choose pep if protein inference follows. The "
    "choice keep leaves the input's main score in place.",
    choices=("q-value", "pep", "keep"),
)


def parse_columns(items: Sequence[str]) -> dict[str, str]:
    """The value of -columns as a mapping from role to header."""
    columns = {}
    for item in items:
        role, _, header = (part.strip() for part in item.partition("="))
        if not (role and header) or role in columns:
            raise IllegalParameter(f"-columns cannot take '{item}'. Give each role once, as in peptide=Sequence.")
        columns[role] = header
    return columns


def check_files(values: Mapping[str, Any], parameters: Sequence[Parameter]) -> None:
    """Check the files of a tool with -in and -out. Each -out may replace its own input."""
    inputs, outs = values["in"], [path for each, path in paths(parameters, values) if each.name == "out"]
    if len(outs) > 1 and len(outs) != len(inputs):
        raise IllegalParameter(f"-out has {len(outs)} files for {len(inputs)} inputs. {_ONE_OR_EACH}")
    if len(outs) == 1 < len(inputs) and not (kind := output_format(outs[0])).storer:
        raise IllegalParameter(f"Several inputs cannot go into one {kind.title} file. {_ONE_OR_EACH}")
    if repeated := [path for path, count in Counter(map(os.path.realpath, inputs)).items() if count > 1]:
        raise IllegalParameter(f"'{repeated[0]}' is given twice for -in, which would count it twice. Give it once.")
    check_outputs(values, parameters, dict(zip(outs, inputs, strict=True)) if len(outs) == len(inputs) else {})


def check_outputs(values: Mapping[str, Any], parameters: Sequence[Parameter], replaces: Mapping[str, str]) -> None:
    """There must be an output, and none may overwrite an input, except as `replaces` maps the one to the other."""

    def files(kind: str) -> list[tuple[str, str]]:
        return [(each.name, path) for each, path in paths(parameters, values) if each.kind == kind]

    if not (outputs := files("output-file")):
        names = ", ".join(f"-{each.name}" for each in parameters if each.kind == "output-file")
        raise MissingParameter(f"No output is named. Give at least one of {names}.")
    inputs = {os.path.realpath(path) for _, path in files("input-file")}
    for option, path in outputs:
        if os.path.realpath(path) in inputs and not (option == "out" and same_file(path, replaces.get(path, ""))):
            raise IllegalParameter(f"-{option} would overwrite the input '{path}'. Give it a file of its own.")
