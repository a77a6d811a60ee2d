"""One group's section: its result in words, its plots, and its best PSMs."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....psms.selectors import REST
from ....report import notices, page, wording
from ....report.markup import Cell, Column, Content, Html, definitions, join, note, table, tag
from ....report.plot import grid
from ....report.wording import cell, count, counted, number, percent, text_cell
from ..second_pass import BEST_PSMS
from ..summary import GroupSummary, TransferSummary
from . import check_plots, lookalikes, score_plots
from .evidence import Evidence, Members
from .overview import at_global_cut

# The entries of a group's "fit" that mean something to a reader.
_DETAILS: Mapping[str, tuple[str, Callable[[Any], str]]] = {
    "correct_targets": (
        "Correct targets, estimated, at any score",
        lambda value: number(value, 2) if value < 10 else count(value),
    ),
    "decoy_share": ("Its share of all false matches", percent),
    "decoy_share_at_best_decoy": ("The same, near the best decoy", percent),
    "p_missing_decoys": ("Chance that its decoys are too few", percent),
    "case": ("Case of the published algorithm", str),
    "p_gamma_constant": ("p-value of a constant γ", number),
    "p_lambda_constant": ("p-value of a constant λ", number),
    "pi0": ("False targets, fitted (π₀)", percent),
    "bandwidth": ("Kernel bandwidth", number),
    "formula": ("Decoys (D) and targets (T) counted as", str),
}


def group_section(
    anchor: str, group: GroupSummary, summary: TransferSummary, evidence: Evidence, best: pd.DataFrame | None
) -> Html:
    name, members = group.name, evidence.members[group.name]
    selector = "the PSMs of no other group" if name == REST else f"selected by {wording.shortened(group.selector)}"
    targets, decoys = members.x[~members.is_decoy], members.x[members.is_decoy]
    return tag(
        "section",
        tag("h2", wording.shortened(name), " ", tag("span", selector)),
        tag("p", _verdict(group, members, evidence)),
        notices.boxes([each.about(None) for each in summary.warnings if each.group == name], are_targets=False),
        grid(
            score_plots.histogram(evidence, members),
            score_plots.close_up(evidence, members),
            score_plots.error_by_score(evidence, members),
            check_plots.accepted_by_level(evidence, members),
            check_plots.counted_against_estimated(evidence, members),
            check_plots.equal_chance(targets, decoys, evidence.decoy_ratio),
            score_plots.share(evidence, members, "gamma"),
            score_plots.share(evidence, members, "lambda"),
            _fit_in_numbers(group, members, evidence),
        ),
        note("No PSMs can be listed, since extracts do not name the spectra.")
        if best is None
        else _listed_psms(group, best, evidence),
        id=anchor,
        class_="detail",
    )


def _verdict(group: GroupSummary, members: Members, evidence: Evidence) -> Content:
    score, accepted, alone = evidence.axis.score, group.accepted, group.accepted_alone
    level = wording.level(evidence.fdr)
    finding = f"{count(accepted)} of {counted(group.targets, 'target PSM')} accepted at {level} FDR."
    if group.threshold is None:
        finding = f"No PSM is accepted at {level} FDR."
        detail = (
            f"The best of its {counted(group.targets, 'target')} would need an FDR of {percent(group.least_fdr or 1)}. "
            "Some may still be correct, but the scores cannot single them out."
        )
    else:
        detail = f"Its cut: {score.name} {wording.threshold(group.threshold, score.higher_is_better)}."
        if alone > accepted:
            detail += (
                f" The plots count all {count(alone)} that pass it, including {count(alone - accepted)} lost to the "
                "cut of another group."
            )
    return [tag("b", finding), f" {detail}{lookalikes.finding(group)} The global cut {at_global_cut(group)}."]


def _fit_in_numbers(group: GroupSummary, members: Members, evidence: Evidence) -> Html:
    pairs = [("Targets / decoys", f"{count(group.targets)} / {count(group.decoys)}")]
    accepted = np.flatnonzero((members.values["q_value"] <= evidence.fdr) & ~members.is_decoy)
    if len(accepted):
        passing = f"{count(group.accepted_alone)} / {count(group.accepted_decoys)}"
        pairs.append(("Targets / decoys that pass its cut", passing))
        last = accepted[members.values["q_value"][accepted].argmax()]
        worst = {key: values[last] for key, values in members.values.items()}
        pairs.append(("FDR of the PSMs that pass its cut", percent(worst["q_value"])))
        if "q_low" in worst:
            pairs.append(("The same, 95 % interval", f"{percent(worst['q_low'])} to {percent(worst['q_high'])}"))
        if "pep" in worst:
            pairs.append(("PEP of the worst of them", number(worst["pep"], 2)))
    if (cut := group.peptides.threshold) is not None:
        pairs.append(("Cut for its peptides", wording.threshold(cut, evidence.axis.score.higher_is_better)))
    fit = group.fit if evidence.is_own_fit else {}
    pairs += [(label, spell(fit[key])) for key, (label, spell) in _DETAILS.items() if fit.get(key) is not None]
    return tag("figure", tag("h3", "The group in numbers"), definitions(pairs))


def _listed_psms(group: GroupSummary, best: pd.DataFrame, evidence: Evidence) -> Html:
    name, score = group.name, evidence.axis.score
    psms = best[[f";{name};" in f";{groups};" for groups in best["groups"]]]
    psms = psms.sort_values("score", ascending=not score.higher_is_better, kind="stable").head(BEST_PSMS)
    rows, with_file = psms.to_dict("records"), best["file"].nunique() > 1
    columns: lookalikes.Columns = [
        (Column("Result", False), lambda row: _outcome(row, evidence.fdr)),
        (Column("Peptide", False), lambda row: text_cell(row["proforma"] or row["peptide"])),
        (Column("Proteins", False), lambda row: text_cell(wording.listed(row["proteins"].split(";"), 2))),
        (Column("Spectrum", False), lambda row: text_cell(_spectrum(row, with_file))),
        (Column("Charge"), lambda row: cell(row["charge"] or None, count)),
        (Column(wording.shortened(score.name, 40)), lambda row: cell(row["score"], wording.score)),
    ]
    suspects = best.loc[evidence.members[name].suspects]
    doubtful = lookalikes.listing(group, suspects, columns, evidence.counts_lookalikes)
    if psms["pep"].notna().any():
        columns.append((Column("PEP"), lambda row: cell(row["pep"], _rough)))
    if psms["pep_high"].notna().any():
        columns.append((Column("95 % interval"), _interval))
    columns.append((Column("q-value"), lambda row: cell(row["q_value"])))
    overlaps = (psms["groups"] != name).any()
    if overlaps:
        columns.append((Column("Groups", False), lambda row: text_cell(wording.listed(row["groups"].split(";")))))
    return join(
        doubtful,
        tag("h3", "The best PSM" if len(rows) == 1 else f"The {len(rows)} best PSMs"),
        table([column for column, _ in columns], ([fill(row) for _, fill in columns] for row in rows), "best"),
        note(
            "-out_table lists every PSM.",
            " A PSM in several groups shows the worst of its values." if overlaps else None,
        ),
    )


def _rough(value: float) -> str:
    return number(value, 2)


def _spectrum(row: Mapping[str, Any], with_file: bool) -> str:
    return f"{page.file_names([row['file']])}: {row['spectrum']}" if with_file else str(row["spectrum"])


def _outcome(row: Mapping[str, Any], fdr: float) -> Cell:
    if row["is_decoy"]:
        return Cell("decoy", style="decoy")
    return Cell("accepted", style="result") if row["q_value"] <= fdr else Cell("not\u00a0accepted")


def _interval(row: Mapping[str, Any]) -> Cell:
    return Cell(f"{_rough(row['pep_low'])} to {_rough(row['pep_high'])}", row["pep_high"])
