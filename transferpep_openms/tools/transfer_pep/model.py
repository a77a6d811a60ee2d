"""A finished fit: each group's results as step functions of the score. Every output is read off these."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...estimation.lookalikes import with_risk
from ...notices import Notice
from ...pipeline.grouping import Grouping
from ...psms.membership import Membership
from ...psms.scores import Score
from .lookalikes.found import Found, Lookalikes
from .pool import Fixed, Matches
from .settings import Fitting

Floats = NDArray[np.float64]
COLUMNS = ("pep", "q_value", "pep_low", "pep_high", "q_low", "q_high")

# A curve with more steps keeps only those at which some value has changed by this factor, so that a model stays small.
MAX_EXACT_STEPS = 50_000
_COARSE_STEP = 1.001


@dataclass(frozen=True)
class Curve:
    """A score gets the values of the nearest step at or below it, which errs towards caution; below all steps, 1."""

    merit: Floats  # rising
    columns: Mapping[str, Floats]  # those of COLUMNS that the method gives

    @classmethod
    def through(cls, merit: Floats, columns: Mapping[str, Floats]) -> "Curve":
        """The curve that gives these values, which fall or stay level as `merit` rises."""
        changes = np.zeros(len(merit), bool)
        changes[:1] = True
        exact = changes.copy()
        for values in columns.values():
            exact[1:] |= values[1:] != values[:-1]
        if exact.sum() <= MAX_EXACT_STEPS:
            changes = exact
        else:
            for values in columns.values():
                # The grid has a line at 0.01, and each of the usual levels is a line too: no cut there moves.
                band = np.ceil(np.log(np.maximum(values, 1e-300) / 0.01) / np.log(_COARSE_STEP))
                changes[1:] |= band[1:] != band[:-1]
            levels = -np.array([0.001, 0.002, 0.005, 0.02, 0.05, 0.1])
            crossings = np.searchsorted(-columns["q_value"], levels)
            changes[crossings[crossings < len(merit)]] = True
        return cls(merit[changes], {name: values[changes] for name, values in columns.items()})

    def at(self, merit: Floats, names: Iterable[str] | None = None) -> dict[str, Floats]:
        step = np.searchsorted(self.merit, merit, "right")
        step[np.isnan(merit)] = 0
        return {name: np.append(1.0, self.columns[name])[step] for name in names or self.columns}

    def cut(self, level: float) -> float:
        """The least merit whose q-value is at most `level`; infinite where there is none."""
        passing = self.merit[self.columns["q_value"] <= level]
        return -np.inf if level >= 1 else float(passing[0]) if len(passing) else np.inf


def demoted(values: Mapping[str, Floats], risks: Found, true_share: float) -> tuple[Floats, dict[str, Floats]]:
    """The PEPs with the risk of a look-alike in them, and the merit by which they rank."""
    pairs = (("pep", risks.risk), ("pep_low", risks.low), ("pep_high", risks.high))
    peps = {name: with_risk(values[name], risk, true_share) for name, risk in pairs}
    # Equal PEPs keep the order of their scores, which the q-values show.
    return -peps["pep"] * (1 + 1e-6 * values["q_value"]), peps


class PepRanking(NamedTuple):
    """What a group's look-alikes change for all its matches."""

    true_share: float  # of its good matches
    curve: Curve  # the q-values, by the merit that `demoted` gives


class GroupCurve(NamedTuple):
    curve: Curve
    details: Mapping[str, Any]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class LevelModel:
    """The fit of the PSMs, or that of the peptides."""

    groups: Mapping[str, GroupCurve]
    columns: tuple[str, ...]
    warnings: tuple[Notice, ...]
    # The groups in which the risk of look-alikes counts. Those in which the fit met any are `ranked` too.
    risks: Mapping[str, Found] = field(default_factory=dict)
    ranked: Mapping[str, PepRanking] = field(default_factory=dict)

    def values(
        self, group: str, matches: Matches, rows: NDArray[np.intp], names: Sequence[str] = ()
    ) -> dict[str, Floats]:
        """One group's own values for these rows."""
        curve = self.curve(group)
        if group not in self.risks:
            return curve.at(matches.merit[rows], names)
        values, risks = curve.at(matches.merit[rows]), self.risks[group].of(matches.peptides[rows])
        ranked = self.ranked.get(group)
        merit, peps = demoted(values, risks, ranked.true_share if ranked else 1.0)
        if ranked:
            values |= ranked.curve.at(merit)
        else:
            # A new file's look-alike gets the q-value that its PEP had in the fit.
            alike = Curve(-curve.columns["pep"], curve.columns).at(-peps["pep"])
            values = {name: np.where(risks.risk > 0, alike[name], column) for name, column in values.items()}
        return {name: (values | peps)[name] for name in names or values}

    def passes(self, group: str, matches: Matches, rows: NDArray[np.intp], level: float) -> NDArray[np.bool_]:
        """Whether these rows have a q-value of at most `level` in the group. Without look-alikes, the score tells."""
        if group in self.risks:
            return self.values(group, matches, rows, ["q_value"])["q_value"] <= level
        return matches.merit[rows] >= self.curve(group).cut(level)

    def each_group(
        self, matches: Matches, names: Sequence[str]
    ) -> Iterator[tuple[str, NDArray[np.intp], dict[str, Floats]]]:
        """Each group's rows and its own values for them. A group that the fit never saw gets 1."""
        for name, rows in matches.membership.groups():
            yield name, rows, self.values(name, matches, rows, names)

    def worst(self, matches: Matches, names: Sequence[str] = ()) -> dict[str, Floats]:
        """Each row's worst values over its groups."""
        worst = {name: np.zeros(len(matches.merit)) for name in names or self.columns}
        for _, rows, values in self.each_group(matches, list(worst)):
            for name, column in worst.items():
                column[rows] = np.maximum(column[rows], values[name])
        return worst

    def curve(self, group: str) -> Curve:
        if group in self.groups:
            return self.groups[group].curve
        return Curve(np.empty(0), {name: np.empty(0) for name in self.columns})


@dataclass(frozen=True)
class Model:
    score: Score
    engine: str
    decoy_string: str | None
    grouping: Grouping
    fitting: Fitting
    fixed: Fixed
    overall: Curve  # the q-value by counting all decoys
    psm: LevelModel
    peptide: LevelModel
    peptides: Matches  # each peptide's best PSM in the whole study, in the order of the hashes
    lookalikes: Lookalikes = field(default_factory=Lookalikes)
    chimeric: bool = False

    def best_psms(self, psms: Matches) -> Matches:
        """For each PSM, its peptide's best PSM: the study's, unless these hold a better one or a new peptide."""
        local, known = psms.by_peptide(), self.peptides
        both = Membership.joined([local.membership, known.membership[:0]])
        index = {pattern: code for code, pattern in enumerate(both.patterns)}
        recoded = np.array([index[pattern] for pattern in known.membership.patterns], np.int32)
        there = np.searchsorted(known.peptides, local.peptides).clip(max=len(known.peptides) - 1)
        is_known = (known.peptides[there] == local.peptides) & (known.merit[there] >= local.merit)

        merit, codes = np.full(len(psms.merit), np.nan), np.zeros(len(psms.merit), np.int32)
        rows = np.flatnonzero(~np.isnan(psms.merit))
        own = np.searchsorted(local.peptides, psms.peptides[rows])
        merit[rows] = np.where(is_known, known.merit[there], local.merit)[own]
        codes[rows] = np.where(is_known, recoded[known.membership.codes[there]], both.codes)[own]
        return Matches(merit, psms.is_decoy, psms.peptides, Membership(codes, both.patterns))
