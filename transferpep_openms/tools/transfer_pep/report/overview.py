"""The first screen: what is accepted in each group, what the global cut would let through, and the warnings."""

from collections.abc import Mapping, Sequence

from ....psms.selectors import REST
from ....report import notices, page, wording
from ....report.markup import Cell, Column, Content, Html, join, note, table, tag
from ....report.wording import cell, count, counted, percent
from ..summary import GroupCounts, GroupSummary, TransferSummary
from .evidence import excess_false
from .methods import has_overlaps

_MOST_ROWS = 2000
_ALARM = 2  # times the stated FDR


def overview(summary: TransferSummary, anchors: Mapping[str, str], is_own_fit: bool) -> Html:
    """`anchors` names the sections of the groups that have one."""
    fdr, warnings = summary.parameters["fdr"], summary.warnings
    scope = "over the whole search" if summary.parameters["method"] == "global_fdr" else "within each group"
    accepted = f"{counted(summary.accepted, 'PSM')} and {counted(summary.peptides.accepted, 'peptide')}"
    if not summary.accepted + summary.peptides.accepted:
        accepted = "No PSMs or peptides"
    general = {each.code for each in warnings if each.group is None}
    stored = (
        "The error rates come from a stored model (-in_model), which was fitted to other or more data. The counts are "
        "those of this input. Nothing is refitted here: to judge the fit, see the report of the run that made the "
        "model."
    )
    return page.answer(
        f"{accepted} are accepted at {wording.level(fdr)} FDR {scope}.",
        _finding(summary.groups, fdr),
        None if is_own_fit else tag("p", stored, class_="stored"),
        # What concerns the whole search comes before any number that it puts in doubt.
        notices.boxes([each for each in warnings if each.code in general]),
        _table(summary, anchors),
        _notes(summary, len(anchors)),
        notices.boxes([each for each in warnings if each.code not in general]),
        None if warnings else note("There are no warnings."),
    )


def _is_misled(counts: GroupCounts, fdr: float) -> bool:
    return bool((counts.global_false_share or 0) > _ALARM * fdr)


def at_global_cut(group: GroupSummary) -> str:
    """What the global cut does in a group, as the end of a sentence."""
    share, accepted = group.global_false_share, group.global_accepted
    if share is None:
        return "would accept no PSM"
    if accepted == 1:
        return f"would accept 1 PSM, with an estimated {percent(share)} chance of being false"
    return f"would accept {counted(accepted, 'PSM')}, of which {percent(share)} are estimated to be false"


def _finding(groups: Sequence[GroupSummary], fdr: float) -> Content:
    misled = [group for group in groups if _is_misled(group, fdr)]
    worst = max(misled, key=lambda group: excess_false(group, fdr), default=None)
    if worst is None or excess_false(worst, fdr) < 0.5:  # most likely not one false PSM
        return None
    others = f" and {counted(len(misled) - 1, 'more group')}" if misled[1:] else None
    start = f"The usual global cut, {wording.level(fdr)} FDR over the whole search, is too lax in "
    name = wording.shortened(worst.name)
    return tag("p", start, tag("b", name), others, f". In {name} it {at_global_cut(worst)}.")


def _table(summary: TransferSummary, anchors: Mapping[str, str]) -> Html:
    fdr, score = summary.parameters["fdr"], summary.score
    found, usual, ours = "PSMs found", "The global cut would accept", "TransferPEP accepts"
    columns = [
        Column("Group", False),
        *(Column(title, over=found) for title in ("Targets", "Decoys")),
        *(Column(title, over=usual) for title in ("PSMs", "Est. false", "Peptides", "Est. false")),
        *(Column(title, over=ours) for title in ("PSMs", "Peptides", f"Cut on {wording.shortened(score.name, 40)}")),
    ]
    codes: dict[str, dict[str, None]] = {}
    for warning in summary.warnings:
        if warning.group is not None:
            codes.setdefault(warning.group, {})[warning.code] = None

    def row(group: GroupSummary) -> list[Cell]:
        name, peptides = group.name, group.peptides
        label = wording.text_cell(name)
        if name in anchors:
            label = label._replace(content=tag("a", label.content, href=f"#{anchors[name]}"))
        cells = [label, cell(group.targets, count), cell(group.decoys, count)]
        for counts in (group, peptides):
            alarm = "alarm" if _is_misled(counts, fdr) else ""
            cells += [cell(counts.global_accepted, count), cell(counts.global_false_share, percent, alarm)]
        cells += [cell(counts.accepted, count, "result") for counts in (group, peptides)]
        cells.append(cell(group.threshold, lambda value: wording.threshold(value, score.higher_is_better)))
        links = [
            tag("div", tag("a", notices.title(code), href=f"#{notices.anchor(code)}")) for code in codes.get(name, ())
        ]
        return [*cells, Cell(links, style="warned")] if codes else cells

    groups = summary.groups
    if any(group.targets and group.name not in anchors for group in groups):
        groups = sorted(groups, key=lambda g: (g.name not in anchors, -g.accepted, -g.global_accepted))
    columns += [Column("Warnings", False)] if codes else []
    return table(columns, map(row, groups[:_MOST_ROWS]), "groups", most_rows=12)


def _notes(summary: TransferSummary, detailed: int) -> Html:
    groups, fdr = summary.groups, summary.parameters["fdr"]
    is_marked = any(_is_misled(counts, fdr) for group in groups for counts in (group, group.peptides))
    by_decoys = summary.parameters["method"].endswith("_fdr")
    reading = [
        f"“Est. false” is the share of those matches that is estimated to be false, from "
        f"{'the decoys of the group' if by_decoys else 'their PEPs'}",
        f"; ▲ marks more than {wording.level(_ALARM * fdr)}. " if is_marked else ". ",
        "The cut is the score of the group's worst accepted PSM. ",
        "A PSM with a likely look-alike is not accepted even above the cut. "
        if any(g.demoted for g in groups)
        else None,
        f"“{REST}” holds the PSMs of no other group. ",
        "A PSM in several groups is counted in each, and accepted only if it passes in all. "
        if has_overlaps(summary)
        else None,
    ]
    choice = [
        f"The table has {count(min(len(groups), _MOST_ROWS))} groups",
        f" of the {count(len(groups))} that -out_summary lists" if len(groups) > _MOST_ROWS else None,
        f". The first {detailed} have plots below: those that you named, that accept most, that the global cut gets "
        "most wrong, or that have a warning. For the plots of another group, name that group in -groups and run again.",
    ]
    return join(note(reading), note(choice) if detailed < sum(group.targets > 0 for group in groups) else None)
