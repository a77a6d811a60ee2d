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
        "MixturePEP gives each peptide-spectrum match (PSM) a posterior error probability (PEP), which is the chance "
        "that the match is wrong, as well as a p-value and a q-value. For each charge it fits one of PeptideProphet's "
        "mixture models of correct and incorrect scores. With decoys it also learns a better score from the search "
        "engine's other values. Give it the unfiltered search. To judge a small group, such as a rare modification, "
        "give the output to TransferPEP, which takes up the new score."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=("10.1186/1471-2105-13-S16-S1",),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
