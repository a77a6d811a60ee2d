"""ProteinFDR's work, from its parameters to its outputs."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ... import formats
from ...adapter.protein_results import P_VALUE, ProteinAnnotation, with_protein_results
from ...pipeline.writing import staging
from ...progress import stage
from ...psms.search import Q_VALUE
from . import database, library_file, nulls, searches
from .analysis import Analysis, analyse
from .inference import Rules
from .parameters import PARAMETERS
from .reading import Input, read_input, read_lists
from .summary import log_summary, summarise


class Done(NamedTuple):
    input: Input
    analysis: Analysis
    searches: Sequence[Path]  # the built-in searches, if any were asked for


def run(values: Mapping[str, Any], rules: Rules) -> None:
    names = [values[name] for name in ("out", "out_table", "out_summary", "out_report") if values[name]]
    with staging(names) as staged:
        source, analysis, saved = _analyse(values, rules, Path(values["search_dir"] or f"{names[0]}.searches"))
        parameters = {each.name: values[each.name] for each in PARAMETERS}
        # Scripts read a single input as a text, and several as a list.
        parameters["in"] = values["in"] if values["in"][1:] else "".join(values["in"])
        summary = summarise(analysis, parameters, ", ".join(values["in"] or values["spectra"]))
        with stage("Writing the results"):
            if values["out"]:
                scored = with_protein_results(source.document(), annotation(analysis, values["main_score"]))
                formats.store(scored, staged.partials[values["out"]], values["out"])
            with staged.table(values["out_table"]) as append:
                append(analysis.table())
            staged.summary(values["out_summary"], summary)
            if values["out_report"]:
                from .report import write_protein_report

                staged.write(values["out_report"], partial(write_protein_report, summary))
    if saved and not values["search_dir"]:
        searches.remove(saved)
    log_summary(summary)


def annotation(analysis: Analysis, main_score: str) -> ProteinAnnotation:
    proteins = analysis.proteins
    return ProteinAnnotation(
        groups=proteins.groups,
        merit=proteins.merit,
        is_decoy=proteins.is_decoy,
        rates={P_VALUE: analysis.p_values, Q_VALUE: analysis.q_values},
        main_score=main_score,
        details={"score": proteins.scores},
        record={"method": analysis.method, "score_type": proteins.score.name},
        marks_decoy=proteins.tag.marks if proteins.tag else None,
    )


def _analyse(values: Mapping[str, Any], rules: Rules, search_folder: Path) -> Done:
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
        with stage("Reading"):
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
        decoy_ratio=rules.decoy_ratio,
    )
    return Done(source, analysis, saved)
