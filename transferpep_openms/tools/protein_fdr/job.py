"""ProteinFDR's work, from its parameters to the analysis."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...progress import stage
from . import database, library_file, nulls, searches
from .analysis import Analysis, analyse
from .inference import Rules
from .reading import Input, read_input, read_lists


class Done(NamedTuple):
    input: Input
    analysis: Analysis
    searches: Sequence[Path]  # the built-in searches, if any were asked for


def run(values: Mapping[str, Any], rules: Rules, search_folder: Path) -> Done:
    # First, so that a damaged library is found before any search is made.
    library = library_file.read(values["library"]) if values["library"] else None
    saved: Sequence[Path] = ()
    if values["spectra"]:
        targets = database.read_targets(values["database"])
        settings = {name.removeprefix("search:"): each for name, each in values.items() if name.startswith("search:")}
        plan = searches.Searches(
            values["spectra"], Path(values["database"]).name, targets, settings, values["seed"], search_folder
        )
        saved = plan.run(values["permutations"] if values["method"] == "permutation" else 1, values["threads"])
        source, permuted = searches.read(saved, rules)
    else:
        with stage(f"Reading '{values['in']}'"):
            source = read_input(values["in"], rules)
        targets = database.read_targets(values["database"], source.proteins.tag) if values["database"] else []
        permuted = read_lists(values["null"], rules, values["threads"])

    proteins = source.proteins
    inferred = nulls.from_library(proteins, library, values["library"], values["max_divergence"]) if library else None
    analysis = analyse(
        proteins,
        values["method"],
        values["fdr"],
        permuted=nulls.from_searches(proteins, permuted) if values["null"] or len(saved) > 1 else None,
        inferred=inferred,
        lengths={entry.accession: len(entry.sequence) for entry in targets},
        size_bins=values["size_bins"],
        plus_one=values["plus_one"],
    )
    return Done(source, analysis, saved)
