"""A tool's results on the hits of a `Document`, as meta-values and as the main score.

This is the one place that says which values of a hit are displaced, and under which names they are kept.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ..psms.known_scores import FORMER
from ..psms.search import PEP, Q_VALUE, Annotation, Search
from .document import FORMER_DIRECTION, FORMER_SCORE, Document, Run
from .items import TEXT, Meta, as_objects
from .labels import Labels, with_labels

# OpenMS looks a PEP or a q-value up under several names, in alphabetical order. These come before ours.
_LOOKED_UP_FIRST = {
    PEP: ("MS:1001493", "MS:1001493_score", "PEP", "PEP_score"),
    Q_VALUE: ("MS:1001491", "MS:1001491_score", "q-Value", "q-Value_score"),
}


def annotated(search: Search, annotation: Annotation) -> Document:
    """A search of any format as a document with its results. No value that it held is lost."""
    ranked_by = (annotation.score, annotation.higher_is_better) if annotation.score in search.values else ()
    document, rows = as_document(search, annotation.label, annotation.marks_decoy, annotation.added_prefix, *ranked_by)
    held = document.hits.meta
    stale = [name for name in held if name.startswith(f"{annotation.tool.lower()}:")]
    # In merged files only some hits have been through this tool.
    is_own = document.hits.has(stale)
    hiding = [name for ours, names in _LOOKED_UP_FIRST.items() if ours in annotation.values for name in names]
    # A main score that stays, but has a result's name, would be mistaken for that result by the next run.
    if annotation.main_score or {PEP, Q_VALUE} & set(document.spectra["score_type"].unique().to_pylist()):
        document = _with_main_scores_kept(document, is_own, hiding)
    hits = document.hits
    for name in (PEP, Q_VALUE, *hiding):
        # Also where this method gives no PEP, or the next run would take the other program's for its own.
        if name in held:
            hits, _ = hits.keeping(FORMER + name, held[name] if name in hiding else held[name].where(~is_own))
    gone = {*stale, *hiding, PEP, Q_VALUE}
    meta = {name: each for name, each in hits.meta.items() if name not in gone}
    meta |= {name: Meta.of_column(column[rows]) for name, column in annotation.values.items()}
    document = replace(document, hits=hits.with_meta(meta))
    if not annotation.main_score:
        return document

    size = len(document.spectra)
    spectra = document.spectra.with_fields(
        score_type=pa.repeat(pa.scalar(annotation.main_score, TEXT), size), higher_is_better=np.zeros(size, bool)
    )
    # OpenMS sorts stably, so a winner that comes first stays first where it shares the value 1 with the others.
    order = np.lexsort((~annotation.is_best[rows], document.of_hits(np.arange(size))))
    hits = document.hits.with_fields(score=annotation.values[annotation.main_score][rows])
    return replace(document, spectra=spectra, hits=hits, order=order)


def as_document(
    search: Search,
    label: Labels,
    marks_decoy: Callable[[str], bool] | None,
    added_prefix: str,
    score: str | None = None,
    higher_is_better: bool | None = None,
) -> tuple[Document, NDArray[np.intp] | slice]:
    """A search with its labels, and each hit's row in the search. One of another format is built with this score."""
    if isinstance(search.document, Document):
        return with_labels(search.document, label, marks_decoy, added_prefix), slice(None)
    from .build import build

    document, rows = build(search, score, higher_is_better)
    return with_labels(document, label[rows], marks_decoy), rows


def _with_main_scores_kept(document: Document, is_own: NDArray[np.bool_], hiding: list[str]) -> Document:
    """Keep each main score as `<type>_score`, unless it is this tool's own earlier result. The runs record that."""
    hits, spectra = document.hits, document.spectra
    scores = hits.scores
    codes, kinds = pd.factorize(as_objects(spectra["score_type"]))
    codes = document.of_hits(codes)
    of_runs = document.of_hits(2 * spectra.array("run") + spectra.array("higher_is_better"))
    kept: dict[int, list[tuple[str, bool]]] = {}
    for code, kind in enumerate(kinds):
        is_displaced = codes == code
        if (kind in (PEP, Q_VALUE) or ":peptide_" in kind) and kind in hits.meta:
            result = hits.meta[kind].where(is_own & is_displaced)
            is_displaced[result.rows[result.equals(scores[result.rows])]] = False
        if is_displaced.any():
            name = f"{kind or 'score'}_score"
            hits, name = hits.keeping(FORMER + name if name in hiding else name, scores.where(is_displaced))
            for each in np.unique(of_runs[is_displaced]).tolist():
                kept.setdefault(each // 2, []).append((name, bool(each % 2)))

    def recorded(run: Run, found: list[tuple[str, bool]]) -> Run:
        if len(found) != 1 or FORMER_SCORE in run.meta:
            return run
        record = {FORMER_SCORE: found[0][0], FORMER_DIRECTION: "higher" if found[0][1] else "lower"}
        return run.with_values(record)

    return replace(document, runs=[recorded(run, kept.get(n, [])) for n, run in enumerate(document.runs)], hits=hits)
