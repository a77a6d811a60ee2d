"""ProteinFDR's summary: the counts, the warnings, and all that its report plots."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...estimation.protein.null_model import bin_shares
from ...estimation.results import Floats
from ...pipeline.messages import log_warnings
from ...psms.competition import oriented
from ...report.summary import NamedScore, Summary
from ...report.wording import percent
from .analysis import Analysis
from .class_summary import ClassSummary, summarise_classes
from .manuscript import methods_text
from .methods import accepted

log = logging.getLogger(__name__)

_SCORE_BINS, _P_VALUE_BINS, _CURVE_POINTS, _BEST = 40, 20, 300, 200


@dataclass(frozen=True)
class NullSummary:
    source: str
    description: str
    decoys: int | None
    edges: Sequence[float]
    null_share: Sequence[float]
    target_counts: Sequence[int]


@dataclass(frozen=True)
class Bars:
    edges: Sequence[float]
    counts: Sequence[int]


@dataclass(frozen=True)
class MethodCurve:
    fdr: Sequence[float]
    proteins: Sequence[int]  # accepted at each `fdr`
    accepted: int  # at the FDR that was asked for


@dataclass(frozen=True)
class BestGroup:
    proteins: Sequence[str]
    score: float
    p_value: float
    q_value: float


@dataclass(frozen=True, kw_only=True)
class ProteinSummary(Summary):
    input: str
    method: str
    fdr: float
    scoring: str
    targets: int
    decoys: int
    accepted: int  # with classes, by the q-value within the class
    global_accepted: int
    threshold: float | None  # of the global cut
    groups: Sequence[ClassSummary]  # the classes of -groups, and then "rest"; empty without -groups
    null: NullSummary
    p_values: Bars
    curves: Mapping[str, MethodCurve]
    best: Sequence[BestGroup]
    methods_text: str


def summarise(analysis: Analysis, parameters: Mapping[str, Any], input_name: str) -> ProteinSummary:
    proteins, level = analysis.proteins, analysis.level
    is_target = ~proteins.is_decoy
    passed = proteins.merit[is_target & (analysis.global_q_values <= level)]
    count, null = accepted(proteins, analysis.q_values, level), _null(analysis)
    best = analysis.table().query("not is_decoy").head(_BEST)
    p_counts, p_edges = np.histogram(analysis.p_values[is_target], _P_VALUE_BINS, (0, 1))
    return ProteinSummary(
        tool="ProteinFDR",
        parameters=dict(parameters),
        input=input_name,
        method=analysis.method,
        fdr=level,
        score=NamedScore(proteins.score.name, proteins.score.higher_is_better),
        scoring=proteins.scoring,
        targets=int(is_target.sum()),
        decoys=int(proteins.is_decoy.sum()),
        accepted=count,
        global_accepted=len(passed),
        threshold=float(oriented(passed.min(), proteins.score.higher_is_better)) if len(passed) else None,
        groups=summarise_classes(analysis, null.edges),
        null=null,
        p_values=Bars(p_edges.tolist(), p_counts.tolist()),
        curves={
            method: MethodCurve(*_curve(q_values[is_target], level), accepted(proteins, q_values, level))
            for method, q_values in analysis.q_by_method.items()
        },
        best=[BestGroup(row.proteins, row.score, row.p_value, row.q_value) for row in best.itertuples()],
        methods_text=methods_text(analysis, parameters, count),
        warnings=analysis.warnings,
    )


def _null(analysis: Analysis) -> NullSummary:
    """The null and the targets in the same bins. The null's end bins take all that lies beyond them."""
    proteins, null = analysis.proteins, analysis.null
    low, high = float(proteins.merit.min()), float(proteins.merit.max())
    if low >= 0 and high <= 1:
        low, high = 0.0, 1.0
    counts, edges = np.histogram(proteins.merit[~proteins.is_decoy], _SCORE_BINS, (low, high))
    shares = bin_shares(np.append(1.0, null.p_values(edges[1:-1])))
    if not proteins.score.higher_is_better:
        counts, edges, shares = counts[::-1], -edges[::-1], shares[::-1]
    return NullSummary(
        source=null.source,
        description=null.description,
        decoys=None if null.source == "regression" else null.decoys,
        edges=edges.tolist(),
        null_share=shares.tolist(),
        target_counts=counts.tolist(),
    )


def _curve(q_values: Floats, level: float) -> tuple[list[float], list[int]]:
    """The targets accepted at each FDR. Where there are too many steps, those near zero are kept the densest."""
    fdr, counts = np.unique(q_values, return_counts=True)
    steps = np.arange(len(fdr))
    if len(fdr) > _CURVE_POINTS:
        wanted = np.append(np.linspace(0, 1, _CURVE_POINTS - 2) ** 3, level)
        steps = np.unique(np.append(0, np.maximum(np.searchsorted(fdr, wanted, side="right") - 1, 0)))
    return fdr[steps].tolist(), np.cumsum(counts)[steps].tolist()


def log_summary(summary: ProteinSummary) -> None:
    log.info("%s", summary.scoring)
    log.info("Protein groups: %s targets and %s decoys.", f"{summary.targets:,}", f"{summary.decoys:,}")
    log.info("The p-values come from %s.", summary.null.description)
    log.info("Target groups accepted at an FDR of %g%s:", summary.fdr, " over all proteins" * bool(summary.groups))
    for method, curve in summary.curves.items():
        remark = "" if method == summary.method else "  (for comparison)"
        log.info("  %-12s%8s%s", method, f"{curve.accepted:,}", remark)
    if summary.groups:
        log.info("Within each class:")
    for each in summary.groups:
        share = "" if each.global_false_share is None else f", an estimated {percent(each.global_false_share)} false"
        counts = (f"{value:,}" for value in (each.accepted, each.targets, each.global_accepted))
        log.info("  %s: %s of %s accepted. The global cut takes %s%s.", each.name, *counts, share)
    log_warnings(summary.warnings)
