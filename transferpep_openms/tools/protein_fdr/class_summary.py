"""What ProteinFDR's summary says of each class. The fields' names are the keys of `-out_summary`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...estimation.protein.classes import ClassRates
from ...estimation.results import Floats
from .analysis import Analysis
from .protein_list import ProteinClass

_BEST = 50


@dataclass(frozen=True)
class BestMember:
    proteins: Sequence[str]
    score: float  # by the class's own peptides
    pep: float
    pep_low: float
    pep_high: float
    q_value: float
    global_q_value: float


@dataclass(frozen=True, kw_only=True)
class ClassSummary:
    name: str
    selector: str
    targets: int
    decoys: int
    accepted: int
    accepted_decoys: int  # those that pass the same cut
    least_fdr: float | None  # at which a target would be accepted
    global_accepted: int
    global_false_share: float | None  # the mean PEP, within the class, of the targets that pass the global cut
    target_counts: Sequence[int]  # in the bins of the summary's `null`
    decoy_counts: Sequence[int]
    best: Sequence[BestMember]


def summarise_classes(analysis: Analysis, edges: Sequence[float]) -> list[ClassSummary]:
    by_class = analysis.classified.by_class if analysis.classified else ()
    return [_summarise(analysis, *pair, edges) for pair in zip(analysis.proteins.classes, by_class, strict=True)]


def _summarise(analysis: Analysis, each: ProteinClass, rates: ClassRates, edges: Sequence[float]) -> ClassSummary:
    members, scores = each.members, each.member_scores
    is_decoy, global_q = analysis.proteins.is_decoy[members], analysis.global_q_values[members]
    passes, passes_overall = analysis.q_values[members] <= analysis.level, (global_q <= analysis.level) & ~is_decoy
    targets = np.flatnonzero(~is_decoy)
    columns = (scores, rates.pep, rates.pep_low, rates.pep_high, analysis.q_values[members], global_q)
    best = targets[np.lexsort((-analysis.proteins.merit[members[targets]], columns[4][targets]))[:_BEST]]
    return ClassSummary(
        name=each.name,
        selector=each.selector,
        targets=len(targets),
        decoys=int(is_decoy.sum()),
        accepted=int(np.sum(passes & ~is_decoy)),
        accepted_decoys=int(np.sum(passes & is_decoy)),
        least_fdr=float(columns[4][best[0]]) if len(best) else None,
        global_accepted=int(passes_overall.sum()),
        global_false_share=float(rates.pep[passes_overall].mean()) if passes_overall.any() else None,
        target_counts=_counts(scores[~is_decoy], edges),
        decoy_counts=_counts(scores[is_decoy], edges),
        best=[
            BestMember(analysis.proteins.groups[members[row]], *(float(column[row]) for column in columns))
            for row in best
        ],
    )


def _counts(scores: Floats, edges: Sequence[float]) -> list[int]:
    inside = np.clip(scores[~np.isnan(scores)], edges[0], edges[-1])
    return list(np.histogram(inside, edges)[0].tolist())
