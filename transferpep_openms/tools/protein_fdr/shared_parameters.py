"""The parameters that the three protein tools share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...pipeline import parameters as common
from ...topp import Parameter

if TYPE_CHECKING:
    from .inference import Rules

WU_2018 = "10.1186/s12864-018-4923-3"

PROTEIN_FORMATS = ("idXML", "protXML", *common.PSM_FORMATS[1:])

PERMUTATIONS = Parameter("permutations", "int", 20, "Number of shuffled databases.", minimum=1, maximum=10_000)
SEED = Parameter("seed", "int", 1, "Seed of the shuffles. The same seed gives the same databases.", minimum=0)
NULL = Parameter(
    "null",
    "input-file",
    [],
    "The searches of the same spectra against the databases from PermuteDatabase, each processed like the input. "
    "Their decoy proteins make the null distribution. Without them, the input's own decoys serve as one permutation. "
    "PEPs that were fitted to each search apart make this null slightly too low; -score avoids that.",
    is_list=True,
    formats=PROTEIN_FORMATS,
)
RULES = (
    Parameter(
        "protein_score",
        "string",
        "auto",
        "input: the file's own protein scores and groups. best_peptide and product: infer the proteins from the PSMs, "
        "and score each by 1 - PEP of its best peptide, or by 1 minus the product of its peptides' PEPs. auto: input "
        "where the file has protein scores, else best_peptide.",
        choices=("auto", "input", "best_peptide", "product"),
    ),
    Parameter(
        "shared_peptides",
        "string",
        "discard",
        "When proteins are inferred, a peptide of several protein groups counts for none (discard), or for the one "
        "with the most peptides (razor). razor can let an absent protein score on another's peptide.",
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
