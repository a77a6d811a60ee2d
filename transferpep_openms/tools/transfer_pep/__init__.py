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
        "A search filtered at 1 % FDR overall can be mostly wrong inside a small group, and the group has too few "
        "decoys of its own to tell. TransferPEP borrows strength from the whole search, and gives each PSM and peptide "
        "a posterior error probability (PEP) and a q-value within its group. Give it the unfiltered search with its "
        "decoys, and filter its output, for example with IDFilter."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=("10.1186/s12859-020-3485-y", "10.1074/mcp.O113.030189"),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
