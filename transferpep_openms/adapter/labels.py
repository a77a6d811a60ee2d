"""`target_decoy` on hits and proteins. Protein inference and IDFilter read the label of each protein."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..psms.known_scores import FORMER
from ..psms.search import DECOY, TARGET, UNLABELLED
from .document import DESCRIPTION, TARGET_DECOY, Document, Run
from .items import TEXT, Items, Meta

Labels = NDArray[np.integer]


def with_labels(
    document: Document, label: Labels, marks_decoy: Callable[[str], bool] | None, added_prefix: str = ""
) -> Document:
    """With the hits' labels as decided, and with a label on every protein. The arguments are those of `Annotation`."""
    document = replace(document, hits=relabelled(document.hits, label))
    if added_prefix:
        document = _with_decoy_proteins(document, label == DECOY, added_prefix)
    seeming: set[str] = set()
    if not all(run.proteins.has([TARGET_DECOY]).all() for run in document.runs):
        # A protein is a decoy if it is in a decoy hit, unless it is also the only one of a target hit.
        lists = document.hits["proteins"]
        is_alone = np.asarray(lists.value_lengths().fill_null(0)) == 1
        seeming = set(_named(lists, label == DECOY)).difference(_named(lists, (label == TARGET) & is_alone))
    # Merged runs list the same proteins many times.
    accessions = pa.chunked_array([run.proteins["accession"] for run in document.runs], TEXT).unique().to_pylist()
    marked = pa.array(filter(marks_decoy, accessions) if marks_decoy else (), TEXT)
    runs = []
    for run in document.runs:
        is_marked, seems = (
            np.asarray(pc.is_in(run.proteins["accession"], each)) for each in (marked, pa.array(seeming, TEXT))
        )
        runs.append(replace(run, proteins=labelled(run.proteins, is_marked, seems)))
    return replace(document, runs=runs)


def labelled(proteins: Items, is_decoy: NDArray[np.bool_], seems_decoy: NDArray[np.bool_] | bool = False) -> Items:
    """With a label on every protein. `is_decoy` overrules a label, and `seems_decoy` only fills a gap."""
    lacks = proteins.texts(TARGET_DECOY, "") == ""
    return relabelled(proteins, np.select([is_decoy | (lacks & seems_decoy), lacks], [DECOY, TARGET], UNLABELLED))


def relabelled(items: Items, label: Labels) -> Items:
    """With `target_decoy` set where it is missing or disagrees with a label of TARGET or DECOY."""
    stated = items.texts(TARGET_DECOY)
    is_target = (stated == "target") | (stated == "target+decoy")
    is_changed = ((label == TARGET) & ~is_target) | ((label == DECOY) & (stated != "decoy"))
    if not len(rows := np.flatnonzero(is_changed).astype(np.int32)):
        return items
    new = Meta.uniform(rows, pa.array(["target", "decoy"], TEXT).take((label[rows] == DECOY).astype(np.int8)))
    if old := items.meta.get(TARGET_DECOY):
        items, new = items.keeping(FORMER + TARGET_DECOY, old.where(is_changed))[0], Meta.joined([old, new])
    return items.with_meta({**items.meta, TARGET_DECOY: new})


def _named(lists: pa.Array, is_chosen: NDArray[np.bool_]) -> list[str]:
    return list(lists.filter(pa.array(is_chosen)).flatten().unique().to_pylist())


def _with_decoy_proteins(document: Document, is_decoy: NDArray[np.bool_], prefix: str) -> Document:
    """Where decoys bear their targets' accessions, each becomes a protein of its own."""
    lists, run_of = document.hits["proteins"], document.of_hits(document.spectra.array("run"))
    runs = [_split(run, _named(lists, is_decoy & (run_of == n)), prefix) for n, run in enumerate(document.runs)]
    names, offsets = lists.flatten(), np.append(0, np.cumsum(lists.value_lengths().fill_null(0)))
    prefixed = pc.binary_replace_slice(names, 0, 0, prefix)
    renamed = pa.ListArray.from_arrays(offsets, pc.if_else(np.repeat(is_decoy, np.diff(offsets)), prefixed, names))
    return replace(document, runs=runs, hits=document.hits.with_fields(proteins=renamed))


def _split(run: Run, shared: list[str], prefix: str) -> Run:
    names = run.proteins["accession"].to_pylist()
    descriptions = dict(zip(names, run.proteins.texts(DESCRIPTION), strict=True))
    added = Items.of(accession=pa.array([prefix + name for name in shared], TEXT), score=np.zeros(len(shared)))
    added = added.with_meta({DESCRIPTION: Meta.of_column(np.array(list(map(descriptions.get, shared)), object))})
    was_shared = np.array(list(map(set(shared).__contains__, names)), bool)
    targets = relabelled(run.proteins, np.where(was_shared, TARGET, UNLABELLED))
    return replace(run, proteins=Items.joined([targets, added]))
