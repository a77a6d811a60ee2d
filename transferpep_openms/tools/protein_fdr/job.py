"""ProteinFDR's work, from its parameters to its outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ... import formats
from ...adapter.document import Document
from ...adapter.protein_results import P_VALUE, ProteinAnnotation, with_protein_results
from ...errors import IllegalParameter, MissingParameter
from ...pipeline.database import Database
from ...pipeline.grouping import Grouping
from ...pipeline.study import Source
from ...pipeline.writing import staging
from ...progress import stage
from ...psms.search import PEP, Q_VALUE
from . import database, library_file, nulls, searches, shared_parameters
from .analysis import Analysis, analyse
from .classes import Classes
from .inference import Rules
from .parameters import PARAMETERS
from .reading import Input, read_input, read_lists
from .summary import ProteinSummary, log_summary, summarise

_NO_CLASSES = {
    "mayu": "it gives one count of false proteins for the whole database, and no null distribution of their scores",
    "inferred": "a library's null names no proteins, so nothing shows the class's share of the false ones",
}


class Done(NamedTuple):
    input: Input
    analysis: Analysis
    summary: ProteinSummary
    searches: Sequence[Path]  # the built-in searches, if any were asked for

    def document(self, main_score: str) -> Document:
        """The identifications with the results on their proteins."""
        analysis, proteins = self.analysis, self.analysis.proteins
        rates = {P_VALUE: analysis.p_values, Q_VALUE: analysis.q_values}
        details: dict[str, NDArray[Any]] = {"score": proteins.scores}
        if classified := analysis.classified:
            rates[PEP] = classified.rates.pep
            details |= {"groups": classified.labels, "global_q-value": analysis.global_q_values}
        annotation = ProteinAnnotation(
            groups=proteins.groups,
            merit=proteins.merit,
            is_decoy=proteins.is_decoy,
            rates=rates,
            main_score=PEP if main_score == "pep" else main_score,
            details=details,
            record={"method": analysis.method, "score_type": proteins.score.name},
            marks_decoy=proteins.tag.marks if proteins.tag else None,
        )
        return with_protein_results(self.input.document(), annotation)


def run(values: Mapping[str, Any]) -> None:
    names = [values[name] for name in ("out", "out_table", "out_summary", "out_report") if values[name]]
    with staging(names) as staged:
        done = estimate(values["in"], values, Path(values["search_dir"] or f"{names[0]}.searches"))
        with stage("Writing the results"):
            if values["out"]:
                formats.store(done.document(values["main_score"]), staged.partials[values["out"]], values["out"])
            with staged.table(values["out_table"]) as append:
                append(done.analysis.table())
            staged.summary(values["out_summary"], done.summary)
            staged.write(values["out_report"], partial(write_report, done.summary))
    if done.searches and not values["search_dir"]:
        searches.remove(done.searches)
    log_summary(done.summary)


def write_report(summary: ProteinSummary, path: Path) -> None:
    from .report import write_protein_report  # matplotlib is loaded only for a report

    write_protein_report(summary, path)


def rules_of(values: Mapping[str, Any]) -> Rules:
    """Check the values of the tool's parameters against each other."""
    rules, has_classes = shared_parameters.rules(values), values["groups"] or values["group_proteins"] != ""
    if has_classes and (reason := _NO_CLASSES.get(values["method"])):
        raise IllegalParameter(
            f"-method {values['method']} cannot give the FDR of a class, since {reason}. Choose picked or permutation, "
            "or leave out -groups."
        )
    if values["main_score"] == "pep" and not has_classes:
        raise IllegalParameter("Proteins get a PEP only with -groups. Name a class, or choose another -main_score.")
    if values["method"] == "inferred" and not values["library"]:
        raise MissingParameter("-method inferred needs a null library. Give a file of ProteinNullLibrary as -library.")
    if not has_classes:
        return rules
    fasta = Database(values["database"]) if values["database"] else None
    return replace(rules, classes=Classes(Grouping.of(values, default=("listed",)), fasta))


def estimate(sources: Sequence[Source], values: Mapping[str, Any], search_folder: Path = Path()) -> Done:
    """`search_folder` keeps the searches of -spectra."""
    rules = rules_of(values)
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
            source = read_input(sources, rules)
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
    paths = [each if isinstance(each, str) else each.path for each in sources]
    parameters = {each.name: values[each.name] for each in PARAMETERS}
    # Scripts read a single input as a text, and several as a list.
    parameters["in"] = paths if paths[1:] else "".join(paths)
    if not isinstance(values["group_proteins"], str):
        parameters["group_proteins"] = len(values["group_proteins"])
    return Done(source, analysis, summarise(analysis, parameters, ", ".join(paths or values["spectra"])), saved)
