"""The parts of ProteinFDR's report that show the classes of -groups."""

from ...report import notices, wording
from ...report.markup import Cell, Column, Html, note, section, table, tag
from ...report.plot import DECOYS, PALE_BLUE, Plot, grid
from ...report.wording import cell, count, counted, percent
from .class_summary import ClassSummary
from .summary import ProteinSummary

TERMS = {
    "Class": "The protein groups whose members all match a selector of -groups. All other groups form the class "
    "'rest'. A peptide that is shared with a protein outside a class is no evidence for that class.",
    "PEP": "Posterior error probability: the chance that this one protein group is false, given its class.",
    "Global cut": "The usual filter, which holds the FDR over all proteins together. Within a small class its FDR can "
    "be far higher.",
}


def overview(summary: ProteinSummary) -> Html:
    level = wording.level(summary.fdr)
    within, overall = f"At {level} FDR within the class", f"At {level} FDR over all proteins"
    columns = [Column("Class", False), Column("Targets"), Column("Decoys")]
    columns += [Column("Accepted", over=within), Column("Decoys that pass", over=within)]
    columns += [Column("Accepted", over=overall), Column("Of these false, estimated", over=overall)]
    rows = [
        [
            Cell(tag("a", wording.shortened(each.name), href=f"#class-{number}")),
            *(cell(value, count) for value in (each.targets, each.decoys)),
            cell(each.accepted, count, "result"),
            *(cell(value, count) for value in (each.accepted_decoys, each.global_accepted)),
            cell(each.global_false_share, percent),
        ]
        for number, each in enumerate(summary.groups, 1)
    ]
    return table(columns, rows, "classes")


def sections(summary: ProteinSummary) -> list[Html]:
    return [_section(f"class-{number}", each, summary) for number, each in enumerate(summary.groups, 1)]


def _section(anchor: str, each: ClassSummary, summary: ProteinSummary) -> Html:
    text = (
        f"{count(each.accepted)} of {counted(each.targets, 'protein group')} accepted at "
        f"{wording.level(summary.fdr)} FDR within the class."
    )
    if not each.accepted and each.least_fdr is not None and each.least_fdr < 1:
        text += f" The best would be accepted at {percent(each.least_fdr)}."
    return section(
        anchor,
        f"Class {wording.shortened(each.name)}",
        tag("p", text),
        notices.boxes([warning for warning in summary.warnings if warning.group == each.name], are_targets=False),
        [grid(_scores(each, summary)), _best(each, summary)] if each.targets else None,
        note(f"{count(len(each.best))} of {count(each.targets)}. -out_table lists them all.") if each.best else None,
    )


def _scores(each: ClassSummary, summary: ProteinSummary) -> Html:
    plot = Plot("Targets and decoys of the class", f"{summary.score.name} (better →)", "Protein groups in each bar")
    plot.bars(summary.null.edges, each.target_counts, PALE_BLUE, "targets")
    plot.outline(summary.null.edges, each.decoy_counts, DECOYS, "decoys")
    plot.log_count_axis(max(*each.target_counts, *each.decoy_counts))
    if not summary.score.higher_is_better:
        plot.axes.invert_xaxis()
    return plot.html(
        "Only a surplus of targets over decoys is evidence. Among the poor scores, far fewer decoys than targets mean "
        "that the selector misses the decoys."
    )


def _best(each: ClassSummary, summary: ProteinSummary) -> Html:
    columns = [Column("Result", False), Column("Proteins", False)]
    columns += map(Column, ("Score", "PEP", "95 % interval", "q-value", "Global q-value"))
    rows = [
        [
            verdict(row.q_value, summary.fdr),
            wording.text_cell(wording.listed(row.proteins, 5)),
            cell(row.score, wording.score),
            cell(row.pep),
            Cell(f"{wording.number(row.pep_low, 2)} to {wording.number(row.pep_high, 2)}", row.pep_high),
            cell(row.q_value),
            cell(row.global_q_value),
        ]
        for row in each.best
    ]
    return table(columns, rows, "best", 15)


def verdict(q_value: float, fdr: float) -> Cell:
    return Cell("accepted", style="result") if q_value <= fdr else Cell("not\u00a0accepted")
