"""Adds results to the text of an idXML file that `text` has read. Every value that it held stays as spelled."""

import re
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...adapter.document import FORMER_DIRECTION, FORMER_SCORE, TARGET_DECOY
from ...adapter.spelling import escaped
from ...psms.search import DECOY, PEP, Q_VALUE, TARGET, Annotation, Search
from .text import IdXmlText, unescaped

_HITS_AT_ONCE = 10_000
_END = '"/>\n\t\t\t'
_PROTEIN = re.compile(r'<ProteinHit id="[^"]*" accession="(?P<accession>[^"]*)"(?: \w+="[^"]*")* ?>')
_END_OF_PROTEINS = "</ProteinIdentification>"


def can_write(search: Search, annotation: Annotation) -> bool:
    """Whether results only have to be added. To replace or move values is the work of `adapter.write_back`."""
    text: IdXmlText = search.document
    kinds = {*text.pieces["score_type"]} - {None}
    taken = {PEP, Q_VALUE, f"{search.main_score}_score"}
    return (
        kinds == {escaped(search.main_score or "")}
        and not any(key in taken or key.startswith(f"{annotation.tool.lower()}:") for key in text.keys)
        and bool(annotation.main_score or search.main_score not in taken)
        and not any(run.former_score for run in text.runs)
        and sum(between.count(_END_OF_PROTEINS) for between in text.between if between) == len(text.runs)
        and (np.array_equal(annotation.label, search.hits["label"]) or _lacks_labels(text))
    )


def _lacks_labels(text: IdXmlText) -> bool:
    """Whether no hit and no protein has a label, and each protein's tag can be found to give it one."""
    skeleton = "".join(text.between)
    is_plain = skeleton.count("<ProteinHit") == len(_PROTEIN.findall(skeleton))
    return is_plain and TARGET_DECOY not in text.keys and TARGET_DECOY not in skeleton


def _label_proteins(between: str, marks_decoy: Callable[[str], bool]) -> str:
    def labelled(tag: re.Match[str]) -> str:
        label = "decoy" if marks_decoy(unescaped(tag["accession"])) else "target"
        return f'{tag[0]}\n\t\t\t{_start(TARGET_DECOY, "string")}{label}"/>'

    return _PROTEIN.sub(labelled, between)


def write(search: Search, annotation: Annotation, path: Path) -> None:
    text: IdXmlText = search.document
    pieces = {name: np.array(text.pieces[name], object) for name in ("score", "attributes", "meta", "closing")}
    size = len(pieces["score"])
    openings, closings = np.full(size, "", object), np.full(size, "\n\t\t\t", object)
    openings[text.firsts] = _openings(text, annotation.main_score)
    lasts = np.append(text.firsts[1:], size) - 1
    closings[lasts] = pieces["closing"][lasts] + "</PeptideIdentification>\n\t\t"

    # One column of text for each meta-value that all hits get; the sparse ones share a column.
    added: list[Any] = []
    sparse, scores, order, between = np.full(size, "", object), pieces["score"], np.arange(size), text.between
    columns: Iterable[tuple[str, NDArray[Any]]] = annotation.values.items()
    if not np.array_equal(annotation.label, search.hits["label"]):
        labels = np.select([annotation.label == TARGET, annotation.label == DECOY], ["target", "decoy"], np.array(None))
        columns = chain(columns, [(TARGET_DECOY, labels)])
        if marks_decoy := annotation.marks_decoy:
            between = [each and _label_proteins(each, marks_decoy) for each in between]
    for name, column in columns:
        rows = np.flatnonzero(~pd.isna(column))
        start = _start(name, {"f": "float", "i": "int"}.get(column.dtype.kind, "string"))
        texts = _spelled(column[rows])
        if len(rows) == size:
            added += [start, texts, _END]
        else:
            sparse[rows] += start + texts + _END
        if name == annotation.main_score:
            scores = texts
    if annotation.main_score:
        kept = f"{search.main_score}_score"
        added += [_start(kept, "float"), pieces["score"], _END]
        direction = "higher" if search.higher_is_better[search.main_score or ""] else "lower"
        record = _start(FORMER_SCORE, "string") + escaped(kept) + _END + _start(FORMER_DIRECTION, "string") + direction
        between = [each and each.replace(_END_OF_PROTEINS, record + _END + _END_OF_PROTEINS) for each in between]
        # Each spectrum's winner comes first, as OpenMS expects.
        order = np.lexsort((~annotation.is_best, np.repeat(text.firsts, lasts - text.firsts + 1)))

    hit: list[Any] = [
        '<PeptideHit score="',
        scores,
        '"',
        pieces["attributes"],
        pieces["meta"],
        *added,
        sparse,
        "</PeptideHit>",
    ]
    with path.open("w", encoding="utf-8", errors="replace", newline="") as output:
        for first in range(0, size, _HITS_AT_ONCE):
            span = slice(first, min(first + _HITS_AT_ONCE, size))
            rows = order[span]
            cells = [[each] * len(rows) if isinstance(each, str) else each[rows].tolist() for each in hit]
            whole = zip(between[span], openings[span].tolist(), *cells, closings[span].tolist(), strict=True)
            output.write("".join(chain.from_iterable(whole)))
        output.write(between[-1])


def _start(name: str, kind: str) -> str:
    return f'\t<UserParam type="{kind}" name="{escaped(name)}" value="'


def _spelled(column: NDArray[Any]) -> NDArray[np.object_]:
    codes, values = pd.factorize(column)
    if column.dtype.kind == "f":
        largest = np.finfo(np.float64).max / 2
        return np.array(list(map(repr, values.clip(-largest, largest).tolist())), object)[codes]
    return np.array([escaped(str(value)) for value in values.tolist()], object)[codes]


def _openings(text: IdXmlText, main_score: str | None) -> list[str]:
    names = ("score_type", "higher", "spectrum")
    rows = text.firsts.tolist()
    return [
        f'<PeptideIdentification score_type="{main_score or kind}" higher_score_better="'
        f'{"false" if main_score else higher}"{rest}'
        for kind, higher, rest in zip(*(map(text.pieces[name].__getitem__, rows) for name in names), strict=True)
    ]
