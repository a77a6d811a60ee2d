"""The best hits of all files, in one set of columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...notices import Notice
from ...pipeline.inputs import Origin
from ...pipeline.messages import file_notices
from ...pipeline.pairing import compete, pairing_notices
from ...psms import shifts
from ...psms.competition import oriented
from ...psms.groups import split_shifts
from ...psms.membership import Membership
from ...psms.scores import Score
from ...psms.search import DECOY, UNLABELLED
from ...psms.selectors import REST, VALUE
from .extract import Extract
from .settings import Settings

_LARGEST = np.finfo(np.float64).max


@dataclass(frozen=True)
class Matches:
    """PSMs, or peptides by their best PSM."""

    # The score with higher as better. NaN where a hit has no score or no label, and so takes no part in the fit.
    merit: NDArray[np.float64]
    is_decoy: NDArray[np.bool_]
    peptides: NDArray[np.uint64]  # a hash of the modified sequence, odd for a decoy
    membership: Membership

    def __getitem__(self, rows: NDArray[np.intp] | slice) -> "Matches":
        return Matches(self.merit[rows], self.is_decoy[rows], self.peptides[rows], self.membership[rows])

    def by_peptide(self) -> "Matches":
        """Each peptide's best PSM, in the order of the hashes."""
        rows = np.flatnonzero(~np.isnan(self.merit))
        rows = rows[np.argsort(self.peptides[rows])]
        if not len(rows):
            return self[rows]
        keys, merit = self.peptides[rows], self.merit[rows]
        starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
        best = np.maximum.reduceat(merit, starts)
        is_best = merit == np.repeat(best, np.diff(np.r_[starts, len(rows)]))
        # Equally good PSMs may be in different groups. Patterns are numbered by their names, not by row order.
        codes = np.maximum.reduceat(np.where(is_best, self.membership.codes[rows], -1), starts)
        return Matches(best, self.is_decoy[rows[starts]], keys[starts], Membership(codes, self.membership.patterns))

    def groups(self) -> dict[str, NDArray[np.intp]]:
        """The rows of each group's members that take part in the fit."""
        known = ~np.isnan(self.merit)
        return {name: rows if known.all() else rows[known[rows]] for name, rows in self.membership.groups()}


class Part(NamedTuple):
    """One file's place in the pool."""

    origin: Origin
    rows: NDArray[np.int32]  # among the file's hits
    span: slice  # in the pool


@dataclass(frozen=True)
class Pool:
    psms: Matches
    parts: tuple[Part, ...]
    sources: dict[str, str]  # each group's spec, in the order to show them; named groups without members too
    peaks: tuple[float, ...]
    is_paired: bool  # whether separate target and decoy files competed
    notices: tuple[Notice, ...]

    @property
    def score(self) -> Score:
        return self.parts[0].origin.score

    @cached_property
    def peptides(self) -> Matches:
        return self.psms.by_peptide()


def pool(extracts: Sequence[Extract], settings: Settings, peaks: Sequence[float] | None = None) -> Pool:
    """Join the files. `peaks` are those of `each:shift`, where a model has fixed them."""
    higher_is_better = extracts[0].origin.score.higher_is_better
    outcome = compete([each.winners for each in extracts], higher_is_better)
    pieces = list(zip(extracts, outcome.kept, strict=True))

    label = np.concatenate([each.winners.label[kept] for each, kept in pieces])
    merit = oriented(np.concatenate([each.winners.scores[kept] for each, kept in pieces]), higher_is_better)
    np.clip(merit, -_LARGEST, _LARGEST, out=merit)  # JSON has no infinity
    merit[label == UNLABELLED] = np.nan
    peptides = np.concatenate([each.winners.peptides[kept] for each, kept in pieces])
    peptides = peptides & ~np.uint64(1) | (label == DECOY)
    membership = Membership.joined([each.membership[kept] for each, kept in pieces])
    sources = {name: source for each in extracts for name, source in each.sources.items()}

    if settings.grouping.uses_shifts:
        masses = np.concatenate([each.mass_shifts[kept] for each, kept in pieces]).astype(np.float64)
        peaks = shifts.find_peaks(masses) if peaks is None else peaks
        membership = split_shifts(membership, masses, peaks)
        sources = _with_peaks(sources, membership)

    ends = np.cumsum([kept.sum() for kept in outcome.kept]).tolist()
    parts = tuple(
        Part(each.origin, each.rows[kept], slice(end - int(kept.sum()), end))
        for (each, kept), end in zip(pieces, ends, strict=True)
    )
    order = {source: index for index, source in enumerate(settings.grouping.groups)}
    shown = {name: sources[name] for name in sorted(sources, key=lambda name: (order[sources[name]], name))}
    notices = (
        *file_notices([(each.origin.path, each.notices) for each in extracts]),
        *_empty_groups(extracts, shown, membership),
    )
    if (label == DECOY).any():
        notices += pairing_notices(outcome, settings.fitting.decoy_ratio)
    psms = Matches(merit, label == DECOY, peptides, membership)
    is_paired = len(extracts) > 1 and not all(kept.all() for kept in outcome.kept)
    return Pool(psms, parts, {**shown, REST: ""}, tuple(peaks or ()), is_paired, notices)


def _with_peaks(sources: dict[str, str], membership: Membership) -> dict[str, str]:
    named = {name: source for name, source in sources.items() if VALUE not in name}
    forms = [(*name.split(VALUE), source) for name, source in sources.items() if VALUE in name]
    forms.sort(key=lambda form: -len(form[0] + form[1]))
    for name in {name for pattern in membership.patterns for name in pattern} - set(named):
        named[name] = next(source for start, end, source in forms if name.startswith(start) and name.endswith(end))
    return named


def _empty_groups(extracts: Sequence[Extract], sources: dict[str, str], membership: Membership) -> list[Notice]:
    matched = {sources[name] for pattern in membership.patterns for name in pattern}
    first = extracts[0]
    return [
        Notice("empty_group", f"The group '{source}' matches nothing. '{first.origin.path}' holds {holdings}.")
        for source, holdings in first.holdings.items()
        if source not in matched
    ]
