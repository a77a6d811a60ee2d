"""A file of any accepted kind as a protein list."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ... import formats
from ...adapter.extract import extract
from ...errors import IncompatibleInput
from ...formats import idxml, protxml
from ...notices import Notice
from ...psms.decoys import decide
from ...psms.search import ReadOptions, Search
from ...workers import map_items
from . import scored
from .inference import Rules, infer, is_probability
from .protein_list import ProteinList
from .run_results import restore, with_groups


class Input(NamedTuple):
    proteins: ProteinList
    identifications: Callable[[], tuple[list[Any], Any]]  # pyOpenMS's runs and peptides, made only if they are written


def read_input(path: str, rules: Rules) -> Input:
    kind = formats.detect(path).name
    wants_inference = rules.protein_score in ("best_peptide", "product") or bool(rules.score)
    if kind == "idXML":
        runs, peptides = idxml.load(path)
        runs = [restore(run) for run in runs]
        return Input(_from_idxml(path, runs, peptides, rules, wants_inference), lambda: (runs, peptides))
    if kind == "protXML":
        if wants_inference:
            raise IncompatibleInput(
                f"'{path}' is protXML, whose proteins are already inferred. Leave out -protein_score and -score."
            )
        entries = protxml.read(path)
        proteins = scored.from_protxml(path, entries, rules.decoy_string)
        return Input(proteins, partial(_protxml_objects, proteins, entries, rules))
    if rules.protein_score == "input":
        raise _no_protein_scores(path)
    search = formats.read(path)
    formats.require_hits(search)
    return Input(infer(search, rules), lambda: _built(search, rules))


def read_lists(paths: Sequence[str], rules: Rules, threads: int) -> Iterator[ProteinList]:
    return map_items(partial(_read_list, rules=rules), paths, threads, "Searches read")


def _read_list(path: str, rules: Rules) -> ProteinList:
    return read_input(path, rules).proteins


def _from_idxml(path: str, runs: list[Any], peptides: Any, rules: Rules, wants_inference: bool) -> ProteinList:
    with_scores = [] if wants_inference else scored.scored_runs(runs)
    if len(with_scores) == 1:
        return scored.from_run(path, with_scores[0], rules.decoy_string, rules.score_direction)
    several = f"'{path}' has {len(with_scores)} runs with protein scores of their own, which make no one list"
    if with_scores and (rules.protein_score == "input" or not len(peptides)):
        raise IncompatibleInput(f"{several}. Infer proteins over all runs, as Epifany does, or process each apart.")
    if rules.protein_score == "input":
        raise _no_protein_scores(path)

    search = extract(runs, peptides, ReadOptions(None if rules.score else is_probability), path)
    formats.require_hits(search)
    proteins = infer(search, rules)
    if with_scores:
        notice = Notice("several_runs", f"{several}. The proteins were inferred anew from all PSMs.")
        proteins = replace(proteins, warnings=(*proteins.warnings, notice))
    return proteins


def _no_protein_scores(path: str) -> IncompatibleInput:
    return IncompatibleInput(
        f"'{path}' has no protein scores that can be read, which -protein_score input needs. Give protXML, or idXML "
        "from a protein inference tool, or leave the option out."
    )


def _protxml_objects(proteins: ProteinList, entries: list[protxml.Protein], rules: Rules) -> tuple[list[Any], Any]:
    search = scored.protxml_peptides(proteins.path, entries)
    runs, peptides = _built(search, rules)
    return [with_groups(runs[0] if runs else None, proteins, search.proteins)], peptides


def _built(search: Search, rules: Rules) -> tuple[list[Any], Any]:
    from ...adapter.build import build

    runs, peptides, _ = build(replace(search, hits=search.hits.assign(label=decide(search, rules.decoy_string).label)))
    return runs, peptides
