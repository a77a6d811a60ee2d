"""MixturePEP: rescoring and PEPs from PeptideProphet's family of models, with or without decoys."""

from collections.abc import Mapping, Sequence
from typing import Any

from ... import topp
from ...pipeline import parameters as common
from ...topp import Tool
from .parameters import PARAMETERS


def run(values: Mapping[str, Any]) -> None:
    common.check_files(values, PARAMETERS)
    from . import job

    outputs = {name: value for name, value in values.items() if name.startswith("out")}
    job.run(job.MixtureFiles(values["in"], **outputs), job.MixtureSettings.of(values))


TOOL = Tool(
    name="MixturePEP",
    description="Rescores identifications and estimates their error probabilities, with or without decoys.",
    manual=(
        "MixturePEP fits PeptideProphet's mixture models of correct and incorrect matches, one for each charge, and "
        "gives each PSM a posterior error probability (PEP), a p-value and a q-value. With decoys it also learns a "
        "better score from the search engine's other values. Give it the unfiltered search. To judge a small group, "
        "such as a rare modification, give its output to TransferPEP, which takes up the new score."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=("10.1186/1471-2105-13-S16-S1",),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
