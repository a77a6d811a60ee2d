"""The numbers behind the plots: which groups get them, and what each method makes of those groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, zip_longest
from typing import Any, NamedTuple

import numpy as np

from ....estimation import METHODS, EstimationError, SearchFit
from ....estimation.results import Bools, Floats, Ints
from ....estimation.scale import choose_scale, fences, quantile
from ....progress import progress
from ....psms.selectors import REST
from ....report.score_axis import ScoreAxis
from ..fit import search_fit
from ..model import Model
from ..pool import Pool
from ..second_pass import suspects
from ..settings import Settings
from ..summary import GroupSummary

MOST_DETAILED = 10
# Overlapping groups can each be as large as the search. The detailed ones may hold this many PSMs together, or twice
# the search.
_PSM_BUDGET = 2_000_000
_SMALL_GROUP = 30  # PSMs, all of which the close-up shows
_MOST_POINTS = 200


class Comparison(NamedTuple):
    """One method's view of a group."""

    accepted: Ints  # targets, at each of `Evidence.levels`
    pep: Floats  # at `Members.shown`; NaN for a method that has none


@dataclass(frozen=True)
class Members:
    """One group's PSMs, from worst to best."""

    rows: Ints
    x: Floats
    is_decoy: Bools
    values: Mapping[str, Floats]  # the group's own, from the model
    by_score: Mapping[str, Floats]  # the same without the risk of look-alikes
    suspects: Ints  # the rows to list as look-alikes
    cut: float | None  # the position of the worst accepted target
    window: tuple[float, float]  # the scores around the cuts
    shown: Ints  # the targets within the window, thinned out if they are many
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    curves: dict[str, Any] = field(default_factory=dict)  # see `SearchFit.curves`


def excess_false(group: GroupSummary, fdr: float) -> float:
    """How many more false PSMs the global cut lets into the group than its FDR allows."""
    return float(group.global_accepted * ((group.global_false_share or 0) - fdr))


def choose_detailed(groups: Sequence[GroupSummary], fdr: float) -> list[GroupSummary]:
    """The groups that matter: those that the user named; then, in turn, the next by each of three measures.

    They are returned with those first that the global cut gets most wrong.
    """
    groups = [group for group in groups if group.targets]
    by_accepted = sorted(groups, key=lambda group: (-group.accepted, -group.global_accepted, -group.targets))
    misled = sorted((group for group in groups if excess_false(group, fdr) > 0), key=lambda g: -excess_false(g, fdr))
    warned = [group for group in by_accepted if group.warnings and group.accepted]
    in_turn = [group for group in chain.from_iterable(zip_longest(by_accepted, misled, warned)) if group]
    in_turn.sort(key=lambda group: not group.selector or "each:" in group.selector)

    budget = max(_PSM_BUDGET, 2 * max((group.targets + group.decoys for group in groups), default=0))
    chosen: set[str] = set()
    for group in in_turn:
        size = group.targets + group.decoys
        if group.name not in chosen and len(chosen) < MOST_DETAILED and size <= budget:
            chosen.add(group.name)
            budget -= size
    detailed = [group for group in groups if group.name in chosen]
    return sorted(detailed, key=lambda group: (group.name == REST, -max(excess_false(group, fdr), 0)))


def thinned(length: int, most: int = _MOST_POINTS) -> Ints:
    """Evenly spaced positions, with the first and the last."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(np.intp)


class Evidence:
    """The search as a whole, and the `members` of the named groups."""

    def __init__(self, pooled: Pool, model: Model, settings: Settings, names: Sequence[str]) -> None:
        self._pooled, self._model, self._settings = pooled, model, settings
        self.method, self.fdr, self.decoy_ratio = model.fitting.method, settings.fdr, model.fitting.decoy_ratio
        self.is_own_fit = model.peptides is pooled.peptides
        self.counts_lookalikes = bool(model.psm.risks)
        self.levels = np.union1d(np.linspace(0, min(5 * self.fdr, 1), 201), self.fdr)
        self.failures: dict[str, str] = {}

        psms = pooled.psms
        merit = np.sort(psms.merit[~np.isnan(psms.merit)])
        decoys = np.sort(psms.merit[psms.is_decoy & ~np.isnan(psms.merit)])
        # A stored model also applies to a file without decoys, or without one usable score.
        merit = merit if len(merit) else np.zeros(1)
        null = decoys if len(decoys) else merit
        scale = choose_scale(merit, null)
        self.axis = ScoreAxis(pooled.score, scale, *fences(scale(merit)))
        self.targets = self.axis.position(np.sort(psms.merit[~psms.is_decoy & ~np.isnan(psms.merit)]))
        self.decoys = self.axis.position(decoys)
        self.global_cut = self._position(model.overall.cut(self.fdr))
        null = self.axis.position(null)
        self._margin = max(quantile(null, 0.9) - quantile(null, 0.5), (self.axis.high - self.axis.low) / 50)

        rows = psms.groups()
        self.members = {name: self._members(name, rows[name]) for name in names}
        # A stored model was fitted to other data, so only counts can be set beside it.
        for method in progress(METHODS if self.is_own_fit else ("separate_fdr",), "Comparing methods"):
            try:
                self._compare(method, search_fit(psms, pooled, settings, method))
            except EstimationError as error:
                self.failures[method] = str(error)

    def _position(self, merit: float) -> float | None:
        return None if merit == np.inf else float(self.axis.position(np.array([merit]))[0])

    def _members(self, name: str, rows: Ints) -> Members:
        psms = self._pooled.psms
        rows = rows[np.argsort(psms.merit[rows], kind="stable")]
        x, is_decoy = self.axis.position(psms.merit[rows]), psms.is_decoy[rows]
        values = self._model.psm.values(name, psms, rows)
        by_score = self._model.psm.curve(name).at(psms.merit[rows]) if name in self._model.psm.risks else values
        accepted = x[(values["q_value"] <= self.fdr) & ~is_decoy]
        cut = float(accepted[0]) if len(accepted) else None

        # Where nothing is accepted, the question is how near the best target came.
        marks = [x[~is_decoy][-1] if cut is None else cut, *self.decoys[-3:][:1]]  # two stray decoys do not widen it
        marks += [] if self.global_cut is None else [self.global_cut]
        marks += [x[0], x[-1]] if len(x) <= _SMALL_GROUP else []
        window = (max(min(marks) - self._margin, self.axis.low), min(max(marks) + self._margin, self.axis.high))
        inside = np.flatnonzero((x >= window[0]) & (x <= window[1]) & ~is_decoy)
        if len(inside) > _MOST_POINTS:
            even = np.linspace(x[inside[0]], x[inside[-1]], _MOST_POINTS)
            inside = inside[np.unique(np.searchsorted(x[inside], even))]
        listed = suspects(name, rows, self._pooled, self._model, self.fdr)
        members = Members(rows, x, is_decoy, values, by_score, listed, cut, window, inside)
        members.comparisons[self.method] = self._comparison(members, values["q_value"], values.get("pep"))
        return members

    def _comparison(self, members: Members, q_value: Floats, pep: Floats | None) -> Comparison:
        accepted = np.searchsorted(np.sort(q_value[~members.is_decoy]), self.levels, "right")
        return Comparison(accepted, np.full(len(members.shown), np.nan) if pep is None else pep[members.shown])

    def _compare(self, method: str, fit: SearchFit) -> None:
        for members in self.members.values():
            try:
                if method == self.method or not self.is_own_fit:
                    members.curves.update(fit.curves(members.rows))
                else:
                    estimate = fit.estimate(members.rows, self.fdr)
                    members.comparisons[method] = self._comparison(members, estimate.q_value, estimate.pep)
            except EstimationError as error:
                self.failures[method] = str(error)
