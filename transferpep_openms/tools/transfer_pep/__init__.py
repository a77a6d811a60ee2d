"""TransferPEP: the PEP and q-value of each PSM and peptide, within its group."""

from collections.abc import Mapping, Sequence
from typing import Any

from ... import topp
from ...pipeline import parameters as common
from ...topp import Tool
from .parameters import PARAMETERS


def run(values: Mapping[str, Any]) -> None:
    common.check_files(values, PARAMETERS)
    from . import job
    from .settings import Settings

    others = {name: value for name, value in values.items() if name.startswith(("out", "in_"))}
    job.run(job.TransferFiles(values["in"], **others), Settings.of(values), values["threads"])


TOOL = Tool(
    name="TransferPEP",
    description="Estimates how far to trust each identification in a small group, such as a rare modification.",
    manual=(
        "A search that is filtered at a false discovery rate (FDR) of 1 % can be mostly wrong inside a small group, "
        "and the group has too few decoys of its own to show that. TransferPEP learns from the whole search how "
        "incorrect matches score. It gives each peptide-spectrum match (PSM) and peptide two values within its group: "
        "the posterior error probability (PEP), which is the chance that the match is wrong, and the q-value, which is "
        "the least FDR at which the match is accepted. Give TransferPEP the unfiltered search with its decoys. Then "
        "filter the output on the q-value, for example with IDFilter."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=("10.1186/s12859-020-3485-y", "10.1074/mcp.O113.030189"),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
