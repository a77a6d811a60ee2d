"""Files of any accepted kind as one protein list."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ... import formats
from ...adapter.describe import describe
from ...adapter.document import Document, merge
from ...adapter.protein_results import restored
from ...adapter.results import as_document
from ...errors import IncompatibleInput, NoPsms
from ...formats import protxml
from ...notices import Notice
from ...pipeline.labelling import label
from ...pipeline.study import Source, Study, Whole
from ...psms.decoys import Decoys
from ...psms.search import ReadOptions, Search
from ...workers import map_items
from . import scored
from .inference import Rules, infer, load
from .peptides import best_peptides
from .protein_list import ProteinList


class Input(NamedTuple):
    proteins: ProteinList
    document: Callable[[], Document]  # of all inputs, without earlier protein results; made only if it is written


def read_input(inputs: Sequence[Source], rules: Rules) -> Input:
    """The proteins of one input that has scored them; otherwise those inferred from the PSMs of all inputs.

    An input is a path, or hits from memory. Those that `describe` has made bring their proteins with them.
    """
    paths = [each if isinstance(each, str) else each.path for each in inputs]
    reading, wants_input = rules.reading, rules.protein_score == "input"
    may_take_input = rules.protein_score in ("auto", "input") and not reading.score
    sources: list[Source] = []
    scored_runs = 0
    for source, path in zip(inputs, paths, strict=True):
        kind = formats.detect(source) if isinstance(source, str) else None
        if kind and kind.name == "protXML":
            if paths[1:] or not may_take_input:
                raise IncompatibleInput(
                    f"'{path}' is protXML, whose proteins are already inferred. Give it alone, and leave out "
                    "-protein_score and -score."
                )
            entries = protxml.read(path)
            proteins = scored.from_protxml(path, entries, reading.decoy_string)
            proteins = _classed(proteins, partial(scored.protxml_peptides, path, entries), rules)
            return Input(proteins, partial(_of_protxml, proteins, entries, rules))
        document = formats.load(path) if kind and kind.loader else getattr(source, "document", None)
        if not isinstance(document, Document):
            sources.append(source)
            continue
        document = restored(document)
        with_scores = scored.scored_runs(document.runs) if may_take_input else []
        if len(with_scores) == 1 == len(paths):
            proteins = scored.from_run(path, with_scores[0], reading.decoy_string, reading.score_direction)
            proteins = _classed(proteins, partial(describe, document, ReadOptions(), path), rules)
            return Input(proteins, partial(merge, [document]))
        scored_runs += len(with_scores)
        wants_input |= bool(with_scores) and not len(document.spectra)
        sources.append(
            replace(source, document=document)
            if isinstance(source, Search)
            else describe(document, ReadOptions(), path)
        )

    several = (
        f"'{', '.join(paths)}' has {scored_runs} run(s) with protein scores of their own, which cannot be joined into "
        "one list."
    )
    remedy = "To use such scores, infer proteins over all runs first, as Epifany does, or process each run apart."
    if wants_input:
        raise IncompatibleInput(f"{several} {remedy}") if scored_runs else _no_protein_scores(paths[0])
    psms = load(sources, rules)
    proteins = infer(psms, rules)
    if scored_runs:
        notice = Notice("several_runs", f"{several} The proteins were inferred anew from all PSMs.", remedy)
        proteins = replace(proteins, warnings=(*proteins.warnings, notice))
    return Input(proteins, partial(_merged, psms))


def _classed(proteins: ProteinList, psms: Callable[[], Search], rules: Rules) -> ProteinList:
    """For proteins that came with their scores. Their PSMs show which peptides are shared, or are look-alikes."""
    if not rules.classes:
        return proteins
    search, peptides = psms(), None
    with suppress(IncompatibleInput, NoPsms):  # which the classes report
        peptides = best_peptides(load([search], rules), proteins.tag, proteins.path)
    return rules.classes.of_scored(proteins, search.proteins, peptides)


def read_lists(paths: Sequence[str], rules: Rules, threads: int) -> Iterator[ProteinList]:
    return map_items(partial(_read_list, rules=rules), paths, threads, "Searches read")


def _read_list(path: str, rules: Rules) -> ProteinList:
    return read_input([path], rules).proteins


def _no_protein_scores(path: str) -> IncompatibleInput:
    return IncompatibleInput(
        f"'{path}' has no protein scores that can be read, which -protein_score input needs. Give protXML, or idXML "
        "from a protein inference tool, or leave the option out."
    )


def _of_protxml(proteins: ProteinList, entries: list[protxml.Protein], rules: Rules) -> Document:
    search = scored.protxml_peptides(proteins.path, entries)
    document = _labelled(*label(search, rules.reading.decoy_string))
    return replace(document, runs=[scored.with_groups(document.runs[0], proteins, search.proteins)])


def _labelled(search: Search, decoys: Decoys) -> Document:
    return as_document(search, decoys.label, decoys.tag.marks if decoys.tag else None, decoys.added_prefix)[0]


def _merged(psms: Study[Whole]) -> Document:
    return merge([_labelled(part.loaded.search, part.loaded.decoys) for part in psms.parts])
