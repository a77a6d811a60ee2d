"""ProteinFDR's results on the runs of a `Document`, and the way back, so that a second run starts where the first did.

This is the one place that says which values of a protein are displaced, and under which names they are kept.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..psms.known_scores import FORMER
from ..psms.search import Q_VALUE
from .document import Document, ProteinGroup, Run
from .items import Items, Meta
from .labels import labelled

P_VALUE = "p-value"
PROTEIN_PREFIX = "proteinfdr:"
_FORMER_TYPE, _FORMER_KEY, _FORMER_DIRECTION = (
    f"{PROTEIN_PREFIX}former_score{end}" for end in ("_type", "", "_direction")
)
# The names of the error rates that were written. Where a run lacks this record, they are the p-value and the q-value.
_RATES = f"{PROTEIN_PREFIX}error_rates"
# OpenMS has two kinds of protein group, and one number for each group. A displaced group is kept on its members.
_INDISTINGUISHABLE, _RELATED = f"{PROTEIN_PREFIX}former_indistinguishable", f"{PROTEIN_PREFIX}former_protein_group"


@dataclass(frozen=True)
class ProteinAnnotation:
    """Results for groups of indistinguishable proteins, row for row."""

    groups: Sequence[tuple[str, ...]]
    merit: NDArray[np.float64]  # higher is better; a protein that is in several groups gets the best one's values
    is_decoy: NDArray[np.bool_]
    # Error rates under OpenMS's names, such as "q-value". A protein in no group gets 1. One in a group also gets each
    # as `proteinfdr:group_<name>`.
    rates: Mapping[str, NDArray[np.float64]]
    main_score: str  # the key of `rates` that becomes the score of the proteins and the groups
    # Further numbers or text, written as `proteinfdr:<name>`: for each group's members, and for each run.
    details: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    record: Mapping[str, str] = field(default_factory=dict)
    marks_decoy: Callable[[str], bool] | None = None


def with_protein_results(document: Document, annotation: ProteinAnnotation) -> Document:
    """Each protein of each run gets its group's values. `document` is one that `restored` has returned."""
    best_last = annotation.merit.argsort(kind="stable").tolist()
    row_of = {name: row for row in best_last for name in annotation.groups[row]}
    return replace(document, runs=[_annotated_run(run, annotation, row_of) for run in document.runs])


def _annotated_run(run: Run, annotation: ProteinAnnotation, row_of: Mapping[str, int]) -> Run:
    names = run.proteins["accession"].to_pylist()
    rows = np.array([row_of.get(name, -1) for name in names], np.intp)
    is_decoy = np.append(annotation.is_decoy, False)[rows]
    if annotation.marks_decoy:
        is_decoy |= np.array(list(map(annotation.marks_decoy, names)), bool)
    run = replace(run, proteins=labelled(run.proteins, is_decoy))
    meta, former_key = _with_former(run, names, annotation.rates)
    rates = {name: np.append(values, 1.0)[rows] for name, values in annotation.rates.items()}
    meta |= {name: Meta.of_column(values) for name, values in rates.items()}
    details = {**annotation.details, **{f"group_{name}": values for name, values in annotation.rates.items()}}
    meta |= {PROTEIN_PREFIX + name: Meta.of_column(np.append(each, np.nan)[rows]) for name, each in details.items()}
    scores = rates[annotation.main_score]

    score_of = dict(zip(names, scores.tolist(), strict=True))
    main = annotation.rates[annotation.main_score].tolist()
    present = {row: [name for name in annotation.groups[row] if name in score_of] for row in range(len(main))}
    groups = [ProteinGroup(tuple(sorted(members)), main[row]) for row, members in present.items() if members]
    related = [
        ProteinGroup(tuple(sorted(members)), min(map(score_of.__getitem__, members)))
        for group in run.related
        if (members := [name for name in group.accessions if name in score_of])
    ]
    record = {PROTEIN_PREFIX + name: text for name, text in annotation.record.items()} | {
        _RATES: list(rates),
        _FORMER_TYPE: run.score_type,
        _FORMER_KEY: former_key,
        _FORMER_DIRECTION: "higher" if run.higher_is_better else "lower",
    }
    return replace(
        run.with_values(record),
        proteins=run.proteins.with_meta(meta).with_fields(score=scores),
        score_type=annotation.main_score,
        higher_is_better=False,
        indistinguishable=sorted(groups, key=lambda group: group.score),
        related=related,
    )


def _with_former(run: Run, names: list[str], rates: Iterable[str]) -> tuple[dict[str, Meta], str]:
    """The meta-values with all that the results will displace, and the name under which the main score is kept."""
    meta = dict(run.proteins.meta)
    # OpenMS writes a meta-value's name into idXML without escaping it.
    key = re.sub('[&<>"]', "_", f"{run.score_type}_score") if run.score_type else f"{FORMER}score"
    while key in meta:
        key = FORMER + key
    meta[key] = run.proteins.scores
    for rate in rates:
        meta = {FORMER + name if _is_form_of(name, rate) else name: each for name, each in meta.items()}
    row_of = {name: row for row, name in enumerate(names)}
    for kind, groups in ((_INDISTINGUISHABLE, run.indistinguishable), (_RELATED, run.related)):
        numbers = defaultdict(list)
        for number, group in enumerate(groups):
            for name in row_of.keys() & group.accessions:
                numbers[row_of[name]].append(number)
        rows = sorted(numbers)
        meta[kind] = Meta.of(rows, [numbers[row] for row in rows])
        meta[f"{kind}_score"] = Meta.of(rows, [[float(groups[n].score) for n in numbers[row]] for row in rows])
    return meta, key


def _is_form_of(name: str, rate: str) -> bool:
    """Whether `name` is that of the rate, or of one that was displaced before."""
    return name.replace(FORMER, "") == rate


def restored(document: Document) -> Document:
    """The document as it was before `with_protein_results`. Any other run stays as it is."""
    return replace(document, runs=list(map(_restored_run, document.runs)))


def _restored_run(run: Run) -> Run:
    key, proteins = run.text(_FORMER_KEY), run.proteins
    rates = run.meta[_RATES].items if _RATES in run.meta else [P_VALUE, Q_VALUE]
    if key is None or run.score_type not in rates or not proteins.has([key]).all():
        return run
    meta = {
        name.removeprefix(FORMER) if any(_is_form_of(name, rate) for rate in rates) else name: each
        for name, each in proteins.meta.items()
        if not name.startswith(PROTEIN_PREFIX) and name not in (key, *rates)
    }
    return replace(
        run,
        meta={name: value for name, value in run.meta.items() if not name.startswith(PROTEIN_PREFIX)},
        proteins=proteins.with_meta(meta).with_fields(
            score=proteins.meta[key].values if len(proteins) else proteins["score"]
        ),
        score_type=run.text(_FORMER_TYPE) or "",
        higher_is_better=run.text(_FORMER_DIRECTION) == "higher",
        indistinguishable=_former_groups(proteins, _INDISTINGUISHABLE),
        related=_former_groups(proteins, _RELATED),
    )


def _former_groups(proteins: Items, kind: str) -> list[ProteinGroup]:
    numbers, scores = proteins.meta.get(kind), proteins.meta.get(f"{kind}_score")
    if not numbers or not scores or not np.array_equal(numbers.rows, scores.rows):
        return []
    members = defaultdict(list)
    names = proteins["accession"].take(numbers.rows).to_pylist()
    for name, own_numbers, own_scores in zip(names, numbers.python(), scores.python(), strict=True):
        for key in zip(own_numbers, own_scores, strict=False):
            members[key].append(name)
    return [ProteinGroup(tuple(sorted(group)), score) for (_, score), group in sorted(members.items())]
