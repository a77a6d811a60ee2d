"""Files of any accepted kind as one protein list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ... import formats
from ...adapter.document import Document
from ...adapter.extract import extract
from ...errors import IncompatibleInput
from ...formats import idxml, protxml
from ...notices import Notice
from ...pipeline.labelling import label
from ...pipeline.study import Source, Study, Whole
from ...psms.decoys import Decoys
from ...psms.search import ReadOptions, Search
from ...workers import map_items
from . import scored
from .inference import Rules, infer, load
from .protein_list import ProteinList
from .run_results import restore, with_groups

Identifications = tuple[list[Any], Any]  # pyOpenMS's runs and peptides


class Input(NamedTuple):
    proteins: ProteinList
    identifications: Callable[[], Identifications]  # made only if they are written


def read_input(paths: Sequence[str], rules: Rules) -> Input:
    """The proteins of one file that has scored them; otherwise those inferred from the PSMs of all files."""
    reading, wants_input = rules.reading, rules.protein_score == "input"
    may_take_input = rules.protein_score in ("auto", "input") and not reading.score
    sources: list[Source] = []
    scored_runs = 0
    for path in paths:
        kind = formats.detect(path).name
        if kind == "protXML":
            if paths[1:] or not may_take_input:
                raise IncompatibleInput(
                    f"'{path}' is protXML, whose proteins are already inferred. Give it alone, and leave out "
                    "-protein_score and -score."
                )
            entries = protxml.read(path)
            proteins = scored.from_protxml(path, entries, reading.decoy_string)
            return Input(proteins, partial(_protxml_objects, proteins, entries, rules))
        if kind != "idXML":
            sources.append(path)
            continue
        runs, peptides = idxml.load(path)
        runs = [restore(run) for run in runs]
        with_scores = scored.scored_runs(runs) if may_take_input else []
        if len(with_scores) == 1 == len(paths):
            proteins = scored.from_run(path, with_scores[0], reading.decoy_string, reading.score_direction)
            return Input(proteins, partial(_as_read, runs, peptides))
        scored_runs += len(with_scores)
        wants_input |= bool(with_scores) and not len(peptides)
        sources.append(extract(runs, peptides, ReadOptions(), path))

    several = f"'{', '.join(paths)}' has {scored_runs} run(s) with protein scores of their own, which make no one list."
    remedy = "To use such scores, infer proteins over all runs first, as Epifany does, or process each run apart."
    if wants_input:
        raise IncompatibleInput(f"{several} {remedy}") if scored_runs else _no_protein_scores(paths[0])
    psms = load(sources, rules)
    proteins = infer(psms, rules)
    if scored_runs:
        notice = Notice("several_runs", f"{several} The proteins were inferred anew from all PSMs.", remedy)
        proteins = replace(proteins, warnings=(*proteins.warnings, notice))
    return Input(proteins, partial(_merged, psms))


def read_lists(paths: Sequence[str], rules: Rules, threads: int) -> Iterator[ProteinList]:
    return map_items(partial(_read_list, rules=rules), paths, threads, "Searches read")


def _read_list(path: str, rules: Rules) -> ProteinList:
    return read_input([path], rules).proteins


def _no_protein_scores(path: str) -> IncompatibleInput:
    return IncompatibleInput(
        f"'{path}' has no protein scores that can be read, which -protein_score input needs. Give protXML, or idXML "
        "from a protein inference tool, or leave the option out."
    )


def _protxml_objects(proteins: ProteinList, entries: list[protxml.Protein], rules: Rules) -> Identifications:
    search = scored.protxml_peptides(proteins.path, entries)
    runs, peptides = _objects(*label(search, rules.reading.decoy_string))
    return [with_groups(runs[0] if runs else None, proteins, search.proteins)], peptides


def _as_read(runs: list[Any], peptides: Any) -> Identifications:
    return runs, peptides


def _objects(search: Search, decoys: Decoys) -> Identifications:
    from ...adapter.build import build

    if isinstance(search.document, Document) and not decoys.added_prefix:
        return search.document.proteins, search.document.peptides
    return build(replace(search, hits=search.hits.assign(label=decoys.label)))[:2]


def _merged(psms: Study[Whole]) -> Identifications:
    (all_runs, all_peptides), *others = (_objects(part.loaded.search, part.loaded.decoys) for part in psms.parts)
    for runs, peptides in others:
        # Two files may use the same identifier.
        for each in (*runs, *peptides.peptide_identification_views()):
            each.setIdentifier(f"{each.getIdentifier()}_{len(all_runs)}")
        all_runs.extend(runs)
        all_peptides.extend(peptides)
    return all_runs, all_peptides
