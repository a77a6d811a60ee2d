"""PermuteDatabase: target-plus-shuffled databases for the permutation method of ProteinFDR."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import topp
from ..errors import IllegalParameter, MissingParameter
from ..outputs import Outputs, writing
from ..progress import progress
from ..topp import Parameter, Tool
from ..topp.files import same_file
from .protein_fdr.shared_parameters import PERMUTATIONS, SEED, WU_2018

log = logging.getLogger(__name__)

PARAMETERS = (
    Parameter("in", "input-file", "", "The target proteins.", required=True, formats=("fasta",)),
    Parameter(
        "out",
        "output-file",
        (),
        "The databases to write, one permutation for each name. Give either this or -out_dir.",
        is_list=True,
        formats=("fasta", "fa"),
    ),
    Parameter("out_dir", "string", "", "Folder for as many databases as -permutations says, named after the input."),
    PERMUTATIONS,
    SEED,
    Parameter("decoy_string", "string", "DECOY_", "The prefix of the shuffled proteins' accessions."),
)


def _output_paths(values: Mapping[str, Any]) -> list[Path]:
    count, named = values["permutations"], values["out"]
    if named and count not in (len(named), PERMUTATIONS.default):
        raise IllegalParameter(
            f"-permutations is {count}, but -out names {len(named)} file(s). Name one for each, or use -out_dir."
        )
    if named and values["out_dir"]:
        raise IllegalParameter("Both -out and -out_dir are given. Give only one of them.")
    if named:
        return [Path(name) for name in named]
    if not values["out_dir"]:
        raise MissingParameter("No output is named. Give -out_dir, or one -out file for each permutation.")
    stem, digits = Path(Path(values["in"]).name.removesuffix(".gz")).stem, max(2, len(str(count)))
    return [Path(values["out_dir"], f"{stem}_{number:0{digits}}.fasta") for number in range(1, count + 1)]


def run(values: Mapping[str, Any]) -> None:
    from .protein_fdr import database

    paths = _output_paths(values)
    if any(same_file(str(path), values["in"]) for path in paths):
        raise IllegalParameter(f"An output would replace the input '{values['in']}'. Give it another name.")
    targets = database.read_targets(values["in"])
    database.check_prefix(values["decoy_string"], targets)
    if values["out_dir"]:
        with writing(values["out_dir"]):
            Path(values["out_dir"]).mkdir(parents=True, exist_ok=True)
    with Outputs() as outputs:
        staged = [(path, outputs.stage(path)) for path in paths]
        for number, (path, partial) in enumerate(progress(staged, "Databases written"), 1):
            with writing(path):
                database.write_permuted(partial, targets, values["seed"], number, values["decoy_string"])
    log.info(
        "Wrote %d database(s), each with %s targets and as many shuffled decoys. The first is '%s'.",
        len(paths),
        f"{len(targets):,}",
        paths[0],
    )


TOOL = Tool(
    name="PermuteDatabase",
    description="Writes target-plus-shuffled protein databases for the permutation method of ProteinFDR.",
    manual=(
        "Each database holds every target protein, and for each a decoy with the same residues in random order. "
        "Decoys that the input already holds are left out. Search your spectra against each database with any search "
        "engine, process all the searches alike, and give them to ProteinFDR as -null. The same seed gives the same "
        "databases, however many are written."
    ),
    parameters=PARAMETERS,
    run=run,
    citations=(WU_2018,),
)


def main(argv: Sequence[str] | None = None) -> int:
    return topp.main(TOOL, argv)
