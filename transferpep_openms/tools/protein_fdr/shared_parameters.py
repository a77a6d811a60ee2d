"""The parameters that the three protein tools share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...pipeline import parameters as common
from ...topp import Parameter

if TYPE_CHECKING:
    from .inference import Rules

WU_2018 = "10.1186/s12864-018-4923-3"
SAVITSKI_2015 = "10.1074/mcp.M114.046995"
MAYU_2009 = "10.1074/mcp.M900317-MCP200"

PROTEIN_FORMATS = ("idXML", "protXML", *common.PSM_FORMATS[1:])

PERMUTATIONS = Parameter("permutations", "int", 20, "Number of shuffled databases.", minimum=1, maximum=10_000)
SEED = Parameter("seed", "int", 1, "Seed of the shuffles. The same seed gives the same databases.", minimum=0)
NULL = Parameter(
    "null",
    "input-file",
    [],
    "Searches of the same spectra against the databases from PermuteDatabase, each processed like the input. Their "
    "decoys show how absent proteins score (the null distribution). Without these searches, the input's own decoys are "
    "used. Prefer a raw -score here: PEPs that were fitted to each search apart make the p-values slightly too small.",
    is_list=True,
    formats=PROTEIN_FORMATS,
)
RULES = (
    Parameter(
        "protein_score",
        "string",
        "auto",
        "How a protein is scored. The choice input keeps the file's own scores and groups. The choices best_peptide "
        "and product infer the proteins from the PSMs, and score each by 1 minus the PEP of its best peptide, or by 1 "
        "minus the product of its peptides' PEPs. The default is input if the file has protein scores, and otherwise "
        "best_peptide.",
        choices=("auto", "input", "best_peptide", "product"),
    ),
    Parameter(
        "shared_peptides",
        "string",
        "discard",
        "When proteins are inferred, a peptide of several protein groups counts for none (discard), or for the one "
        "with the most peptides (razor). With razor, an absent protein can be accepted on another protein's peptide.",
        choices=("discard", "razor"),
    ),
    common.DECOY_STRING,
    common.CHIMERIC,
    replace(
        common.SCORE,
        description="Infer the proteins from this PSM score, in place of the PEP. Leave it empty to use the PEP.",
        advanced=True,
    ),
    replace(common.SCORE_DIRECTION, advanced=True),
    common.COLUMNS,
    common.DECOY_RATIO,
)


def rules(values: Mapping[str, Any]) -> "Rules":
    from ...pipeline.inputs import Reading
    from .inference import Rules

    return Rules(values["protein_score"], values["shared_peptides"], Reading.of(values), values["decoy_ratio"])
