"""The counts and warnings of a run, for `-out_summary` and the log."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...notices import Notice
from ...pipeline.messages import log_warnings
from ...report.summary import InputSummary, NamedScore, Summary
from .model import LevelModel, Model
from .pool import Matches, Pool
from .settings import TOOL, Settings

log = logging.getLogger(__name__)

_LOGGED_GROUPS = 25
_MORE_LOOKALIKES = Notice(
    "lookalikes_without_database",
    "Some hits are look-alikes of ordinary peptides that this study has identified. Without the database, other "
    "look-alikes probably went unseen, so the FDR is understated.",
    "Give the searched FASTA file as -database.",
)


@dataclass(frozen=True, kw_only=True)
class Counts:
    targets: int
    decoys: int
    accepted: int
    global_accepted: int
    global_decoys: int


@dataclass(frozen=True, kw_only=True)
class GroupCounts(Counts):
    """One group's PSMs, or its peptides."""

    global_false_share: float | None
    accepted_alone: int
    threshold: float | None
    accepted_decoys: int  # the group's decoys above its own cut
    least_fdr: float | None  # at which the group accepts a target
    lookalikes: int  # targets that have another explanation
    demoted: int  # those of them that pass on their score, and not once the risk is counted
    fit: Mapping[str, Any]
    warnings: Sequence[Notice]


@dataclass(frozen=True, kw_only=True)
class GroupSummary(GroupCounts):
    name: str
    selector: str
    peptides: GroupCounts


@dataclass(frozen=True, kw_only=True)
class TransferSummary(Counts, Summary):
    inputs: Sequence[InputSummary]
    peptides: Counts
    groups: Sequence[GroupSummary]


def summarise(pool: Pool, model: Model, settings: Settings) -> TransferSummary:
    psms = _Counter(pool.psms, model.psm, model, settings)
    is_own_fit = model.peptides is pool.peptides
    best = pool.peptides if is_own_fit else model.best_psms(pool.peptides)
    peptides = _Counter(best, model.peptide, model, settings)
    groups = [
        GroupSummary(name=name, selector=source, peptides=peptides.group(name), **vars(psms.group(name)))
        for name, source in pool.sources.items()
    ]
    cause = "The model was fitted without this group, so its hits get a PEP of 1."
    unseen = Notice("group_not_in_model", cause, "Fit the model again, with this file among the inputs.")
    warnings = [*pool.notices, *model.psm.warnings]
    warnings += [unseen.about(group.name) for group in groups if group.targets and group.name not in model.psm.groups]
    warnings += [warning for group in groups for warning in group.warnings]
    if not model.lookalikes.database:
        warnings += [_MORE_LOOKALIKES.about(group.name) for group in groups if group.demoted]
    if settings.level == "peptide":
        seen = {(warning.code, warning.group) for warning in warnings}
        of_peptides = [*model.peptide.warnings, *(each for group in groups for each in group.peptides.warnings)]
        warnings += [
            each.prefixed("At the peptide level: ") for each in of_peptides if (each.code, each.group) not in seen
        ]
    if any(each.code == "decoys_without_proteins" for each in warnings):
        # The cause is known, so the estimator's guess at why a group has no decoys would mislead.
        bare = {group.name for group in groups if not group.decoys}
        warnings = [each for each in warnings if each.code != "missing_group_decoys" or each.group not in bare]
    return TransferSummary(
        tool=TOOL,
        parameters=settings.parameters(),
        inputs=[
            InputSummary(each.origin.path, each.origin.engine, len(each.rows), each.origin.decoy_source)
            for each in pool.parts
        ],
        score=NamedScore(pool.score.name or model.score.name, model.score.higher_is_better),
        **vars(psms.total()),
        peptides=peptides.total(),
        groups=groups,
        warnings=warnings,
    )


class _Counter:
    """Counts one level."""

    def __init__(self, matches: Matches, level: LevelModel, model: Model, settings: Settings) -> None:
        self._matches, self._level, self._model, self._fdr = matches, level, model, settings.fdr
        self._members = matches.groups()
        self._lookalikes = model.lookalikes.by_group
        self._is_accepted = ~np.isnan(matches.merit) & ~matches.is_decoy
        for name, rows in self._members.items():
            self._is_accepted[rows] &= level.passes(name, matches, rows, settings.fdr)
        self._passes_overall = matches.merit >= model.overall.cut(settings.fdr)

    def total(self) -> Counts:
        return self._counts(~np.isnan(self._matches.merit))

    def _counts(self, rows: NDArray[Any]) -> Counts:
        is_decoy, passes = self._matches.is_decoy[rows], self._passes_overall[rows]
        return Counts(
            targets=int((~is_decoy).sum()),
            decoys=int(is_decoy.sum()),
            accepted=int(self._is_accepted[rows].sum()),
            global_accepted=int((passes & ~is_decoy).sum()),
            global_decoys=int((passes & is_decoy).sum()),
        )

    def group(self, name: str) -> GroupCounts:
        rows = self._members.get(name, np.empty(0, np.intp))
        counts = self._counts(rows)
        targets = rows[~self._matches.is_decoy[rows]]
        merit = self._matches.merit[targets]
        passes = self._level.passes(name, self._matches, targets, self._fdr)
        alone, is_marked = merit[passes], np.zeros(len(targets), bool)
        if name in self._lookalikes:
            is_marked = self._lookalikes[name].of(self._matches.peptides[targets]).text != ""
        sign = 1.0 if self._model.score.higher_is_better else -1.0

        above_cut = rows[self._matches.is_decoy[rows] & (self._matches.merit[rows] >= alone.min(initial=np.inf))]

        false_share = None
        if counts.global_accepted and "pep" in self._level.columns:
            peps = self._level.values(name, self._matches, targets[self._passes_overall[targets]], ["pep"])["pep"]
            false_share = float(np.sort(peps)[::-1].mean())  # sorted, so that the order of the files changes no digit
        elif counts.global_accepted:
            false_share = min(counts.global_decoys / self._model.fitting.decoy_ratio / counts.global_accepted, 1.0)
        fitted = self._level.groups.get(name)
        return GroupCounts(
            **vars(counts),
            global_false_share=false_share,
            accepted_alone=len(alone),
            threshold=sign * float(alone.min()) + 0.0 if len(alone) else None,
            accepted_decoys=int(self._level.passes(name, self._matches, above_cut, self._fdr).sum()),
            least_fdr=self._least_fdr(name, targets),
            lookalikes=int(is_marked.sum()),
            demoted=int((is_marked & ~passes & (merit >= self._level.curve(name).cut(self._fdr))).sum()),
            fit=dict(fitted.details) if fitted else {},
            warnings=[notice.about(name) for notice in (fitted.warnings if fitted else ())],
        )

    def _least_fdr(self, name: str, targets: NDArray[np.intp]) -> float | None:
        if not len(targets) or name not in self._level.groups:
            return None
        return float(self._level.values(name, self._matches, targets, ["q_value"])["q_value"].min())


def log_summary(summary: TransferSummary) -> None:
    """The closing table, for the unit that -level names, and then the warnings."""
    parameters = summary.parameters
    is_peptides = parameters["level"] == "peptide"
    groups = {group.name: group.peptides if is_peptides else group for group in summary.groups}
    # Of very many groups, those where most is accepted by either cut.
    shown = set(
        sorted(groups, key=lambda name: -max(groups[name].accepted, groups[name].global_accepted))[:_LOGGED_GROUPS]
    )
    rows = [["group", "targets", "decoys", "global cut", "of these false", f"accepted ({parameters['method']})"]]
    for name, group in groups.items():
        if name in shown:
            share = "" if group.global_false_share is None else f"~{100 * group.global_false_share:.1f} %"
            counts = (f"{count:,}" for count in (group.targets, group.decoys, group.global_accepted))
            rows.append([name, *counts, share, f"{group.accepted:,}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    if len(groups) > len(shown):
        lines.append(f"... and {len(groups) - len(shown):,} more groups, which -out_summary lists")
    unit, level = "Peptides" if is_peptides else "PSMs", 100 * parameters["fdr"]
    log.info("\n%s of each group, and the targets accepted at %g %% FDR:\n%s", unit, level, "\n".join(lines))
    for name, group in groups.items():
        if group.lookalikes and name in shown:
            log.info(
                "In %s, %s target(s) have a look-alike, and %s are not accepted for that reason.",
                name,
                f"{group.lookalikes:,}",
                f"{group.demoted:,}",
            )
    log_warnings(summary.warnings)
