"""ProteinFDR's report, drawn from its summary alone."""

from pathlib import Path

import numpy as np

from ...report import notices, page, wording
from ...report.markup import Cell, Column, Html, note, section, table, tag
from ...report.plot import (
    CUT,
    DASH_DOT,
    DASHED,
    DECOYS,
    DOTTED,
    GREEN,
    GREY,
    ORANGE,
    PALE_BLUE,
    PURPLE,
    REFERENCE,
    RESULT,
    Pen,
    Plot,
    grid,
    house_style,
)
from ...report.wording import cell, count, counted
from . import class_report
from .summary import ProteinSummary

_OTHER_PENS = (Pen(ORANGE, 1.6, DASHED), Pen(GREEN, 1.6, DASH_DOT), Pen(PURPLE, 1.8, DOTTED))
_METHODS = {
    "picked": "Lets each protein compete with its own decoy, and counts the decoys that win.",
    "mayu": "Counts decoy proteins, and allows for false matches that fall on proteins which are really there.",
    "permutation": "Gives each protein a p-value from the decoy proteins' scores, and turns the p-values into an FDR "
    "(Benjamini-Hochberg).",
    "inferred": "As permutation, but with the decoy proteins' scores taken from earlier searches.",
}
_TERMS = {
    "Protein group": "Proteins that the identified peptides cannot tell apart. Most groups hold one.",
    **{term: page.TERMS[term] for term in ("Target, decoy", "FDR", "q-value")},
    "Null distribution": "How proteins score that are not in the sample.",
    "p-value": "The chance that a protein which is not in the sample scores at least this well.",
}


@house_style()
def write_protein_report(summary: ProteinSummary, path: str | Path) -> None:
    score = summary.score
    facts = [
        f"{counted(summary.targets, 'target group')} and {counted(summary.decoys, 'decoy')}",
        f"ranked by {wording.described_score(score)}",
        f"method {summary.method}",
    ]
    if summary.threshold is not None:
        where = wording.threshold(summary.threshold, score.higher_is_better)
        cut = f"The {'global ' * bool(summary.groups)}cut: {score.name} {where}. "
    elif summary.groups:
        cut = "No group passes the global cut. "
    else:
        cut = "No group scores well enough to be told from chance at this level. "
    page.write(
        path,
        summary,
        page.file_names([summary.input]),
        facts,
        page.answer(
            f"{count(summary.accepted)} of {counted(summary.targets, 'protein group')} accepted at "
            f"{wording.level(summary.fdr)} FDR{' within their classes' * bool(summary.groups)}.",
            class_report.overview(summary) if summary.groups else None,
            tag("p", cut, summary.scoring),
            notices.boxes(summary.warnings) or note("There are no warnings."),
            _methods(summary),
            grid(_null(summary), _p_values(summary), _accepted_by_level(summary)),
        ),
        class_report.sections(summary) or _best(summary),
        page.methods(summary.methods_text, summary.parameters),
        page.glossary({**_TERMS, **(class_report.TERMS if summary.groups else {})}),
    )


def _methods(summary: ProteinSummary) -> Html:
    title = "Accepted by the global cut" if summary.groups else "Accepted"
    columns = [Column("Method", False), Column(title), Column("How it estimates the FDR", False)]
    rows = [
        [
            Cell(f"{method} (used)" if method == summary.method else method),
            cell(curve.accepted, count, "result" if method == summary.method else ""),
            Cell(_METHODS.get(method)),
        ]
        for method, curve in summary.curves.items()
    ]
    return table(columns, rows, "methods")


def _null(summary: ProteinSummary) -> Html:
    null, score = summary.null, summary.score
    expected = summary.targets * np.array(null.null_share, np.float64)
    plot = Plot("Scores and the null distribution", f"{score.name} (better →)", "Protein groups in each bar")
    plot.bars(null.edges, null.target_counts, PALE_BLUE, "targets")
    plot.outline(null.edges, expected, DECOYS, "expected if all were false")
    plot.mark(summary.threshold, CUT, "cut")
    plot.log_count_axis(max(*null.target_counts, *expected))
    if not score.higher_is_better:
        plot.axes.invert_xaxis()
    return plot.html(f"Targets above the line are more than chance gives. The null is from {null.description}.")


def _p_values(summary: ProteinSummary) -> Html:
    edges, counts = summary.p_values.edges, summary.p_values.counts
    plot = Plot("p-values", "p-value", "Protein groups in each bar")
    plot.bars(edges, counts, PALE_BLUE, "targets")
    plot.line([0, 1], [np.mean(counts)] * 2, REFERENCE, "expected if all were false")
    plot.log_count_axis(max(counts))
    return plot.html(
        "Expect a peak at zero, from the proteins that are there, and a level floor from those that are not. A slope "
        "or a hump in the floor means that the null does not fit. Tied scores make spikes."
    )


def _accepted_by_level(summary: ProteinSummary) -> Html:
    curves, fdr = summary.curves, summary.fdr
    # Far enough to show where the first protein would be accepted.
    first = min(curves[summary.method].fdr, default=0)
    end = min(max(10 * fdr, 1.5 * first), 1)
    plot = Plot("What each method accepts", "FDR that the method states", "Accepted protein groups")
    plot.mark(fdr, Pen(GREY, 0.8))
    pens, most = iter(_OTHER_PENS), 0
    for method, curve in curves.items():
        within = int(np.searchsorted(curve.fdr, end, "right"))
        accepted = [0, *curve.proteins[:within]]
        is_used = method == summary.method
        label = f"{method}{' (used)' if is_used else ''}: {count(curve.accepted)}"
        pen = RESULT if is_used else next(pens, REFERENCE)
        plot.line([0, *curve.fdr[:within], end], [*accepted, accepted[-1]], pen, label, steps=True)
        most = max(most, accepted[-1])
    plot.count_axis(most)
    plot.axes.set_xlim(0, end)
    plot.percent_axis("x")
    return plot.html(
        f"The numbers are those at {wording.level(fdr)}. Only the methods that apply to this input are shown. Choose "
        "one beforehand, not by which accepts most."
    )


def _best(summary: ProteinSummary) -> Html:
    columns = [Column("Result", False), Column("Proteins", False)]
    columns += map(Column, (wording.shortened(summary.score.name, 40), "p-value", "q-value"))
    rows = [
        [
            class_report.verdict(row.q_value, summary.fdr),
            wording.text_cell(wording.listed(row.proteins, 5)),
            cell(row.score, wording.score),
            cell(row.p_value),
            cell(row.q_value),
        ]
        for row in summary.best
    ]
    return section(
        "best",
        "The best protein groups",
        table(columns, rows, "best"),
        note(f"{count(len(rows))} of {count(summary.targets)}. -out_table lists them all."),
    )
