"""The counts and warnings of a run, for `-out_summary` and the log."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import __version__
from ...notices import Notice
from ...pipeline.messages import log_warnings
from ...psms.selectors import REST
from .model import LevelModel, Model
from .pool import Matches, Pool
from .settings import Settings

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_LOGGED_GROUPS = 25


def summarise(pool: Pool, model: Model, settings: Settings) -> dict[str, Any]:
    psms = _Counter(pool.psms, model.psm, model, settings)
    is_own_fit = model.peptides is pool.peptides
    peptides = _Counter(pool.peptides if is_own_fit else model.best_psms(pool.peptides), model.peptide, model, settings)
    groups = [
        {"name": name, "selector": source, **psms.group(name), "peptides": peptides.group(name)}
        for name, source in pool.sources.items()
    ]
    unseen = [group["name"] for group in groups if group["targets"] and group["name"] not in model.psm.groups]
    text = "The model was fitted without this group, so its hits get a PEP of 1. Fit it again with this file."
    warnings = [_warning(notice) for notice in (*pool.notices, *model.psm.warnings)]
    warnings += [_warning(Notice("group_not_in_model", text), name) for name in unseen]
    warnings += [warning for group in groups for warning in group["warnings"]]
    if settings.level == "peptide":
        seen = {(warning["code"], warning["group"]) for warning in warnings}
        of_peptides = [*map(_warning, model.peptide.warnings), *(w for g in groups for w in g["peptides"]["warnings"])]
        warnings += [
            {**each, "message": f"At the peptide level: {each['message']}"}
            for each in of_peptides
            if (each["code"], each["group"]) not in seen
        ]
    return {
        "format_version": FORMAT_VERSION,
        "tool": "TransferPEP",
        "version": __version__,
        "parameters": settings.parameters(),
        "inputs": [
            {"file": origin.path, "engine": origin.engine, "psms": len(rows), "decoys_by": origin.decoy_source}
            for origin, rows, _ in pool.parts
        ],
        "score": {"name": pool.score.name, "higher_is_better": pool.score.higher_is_better},
        **psms.total(),
        "peptides": peptides.total(),
        "groups": groups,
        "warnings": warnings,
    }


def _warning(notice: Notice, group: str | None = None) -> dict[str, Any]:
    return {"code": notice.code, "group": group, "message": notice.message}


class _Counter:
    """Counts one level. Results fall as the score rises, so a cut on the q-value is a cut on the score."""

    def __init__(self, matches: Matches, level: LevelModel, model: Model, settings: Settings) -> None:
        self._matches, self._level, self._model, self._fdr = matches, level, model, settings.fdr
        self._members = matches.groups()
        self._cuts = {name: level.curve(name).cut(settings.fdr) for name in self._members}
        patterns = matches.membership.patterns
        strictest = np.array([max(self._cuts.get(name, np.inf) for name in each or (REST,)) for each in patterns])
        self._is_accepted = (matches.merit >= strictest[matches.membership.codes]) & ~matches.is_decoy
        self._passes_overall = matches.merit >= model.overall.cut(settings.fdr)

    def total(self) -> dict[str, int]:
        return self._counts(~np.isnan(self._matches.merit))

    def _counts(self, rows: NDArray[Any]) -> dict[str, int]:
        is_decoy, passes = self._matches.is_decoy[rows], self._passes_overall[rows]
        return {
            "targets": int((~is_decoy).sum()),
            "decoys": int(is_decoy.sum()),
            "accepted": int(self._is_accepted[rows].sum()),
            "global_accepted": int((passes & ~is_decoy).sum()),
            "global_decoys": int((passes & is_decoy).sum()),
        }

    def group(self, name: str) -> dict[str, Any]:
        rows = self._members.get(name, np.empty(0, np.intp))
        counts = self._counts(rows)
        targets = rows[~self._matches.is_decoy[rows]]
        merit = self._matches.merit[targets]
        alone = merit[merit >= self._cuts.get(name, np.inf)]
        sign = 1.0 if self._model.score.higher_is_better else -1.0

        false_share = None
        if counts["global_accepted"] and "pep" in self._level.columns:
            passing = np.sort(merit[self._passes_overall[targets]])
            false_share = float(self._level.curve(name).at(passing, ["pep"])["pep"].mean())
        elif counts["global_accepted"]:
            false_share = min(
                counts["global_decoys"] / self._model.fitting.decoy_ratio / counts["global_accepted"], 1.0
            )
        fitted = self._level.groups.get(name)
        return {
            **counts,
            "global_false_share": false_share,
            "accepted_alone": len(alone),
            "threshold": sign * float(alone.min()) + 0.0 if len(alone) else None,
            "fit": dict(fitted.details) if fitted else {},
            "warnings": [_warning(notice, name) for notice in (fitted.warnings if fitted else ())],
        }


def log_summary(summary: dict[str, Any]) -> None:
    """The closing table, then the warnings."""
    groups, parameters = summary["groups"], summary["parameters"]
    # Of very many groups, those where most is accepted by either cut.
    notable = sorted(groups, key=lambda group: -max(group["accepted"], group["global_accepted"]))[:_LOGGED_GROUPS]
    shown = {group["name"] for group in notable}
    rows = [["group", "targets", "decoys", "global cut", "of these false", f"accepted ({parameters['method']})"]]
    for group in (group for group in groups if group["name"] in shown):
        counts = [f"{group[key]:,}" for key in ("targets", "decoys", "global_accepted", "accepted")]
        share = "" if group["global_false_share"] is None else f"~{100 * group['global_false_share']:.1f} %"
        rows.append([group["name"], *counts[:3], share, counts[3]])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
    if len(groups) > len(notable):
        lines.append(f"... and {len(groups) - len(notable):,} more groups, which -out_summary lists")
    log.info(
        "\nPSMs of each group, and the targets accepted at %g %% FDR:\n%s", 100 * parameters["fdr"], "\n".join(lines)
    )
    log_warnings(summary["warnings"])
