"""The best hits of all files, in one set of columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...notices import Notice
from ...pipeline.grouping import DEFAULT_GROUPS
from ...pipeline.inputs import Origin
from ...pipeline.pairing import TELLING_SIZE
from ...pipeline.runs import searched_runs
from ...pipeline.settling import with_twins
from ...pipeline.study import Study
from ...psms import shifts
from ...psms.competition import oriented
from ...psms.groups import split_shifts
from ...psms.membership import Membership
from ...psms.scores import Score
from ...psms.search import DECOY, TARGET, TWIN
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
    twins: NDArray[np.int32]  # those of `rows` that are decoys by their label, and no decoys by their sequence


class Fixed(NamedTuple):
    """What only the whole study shows. A model keeps it, so that one file alone gets the same results."""

    peaks: tuple[float, ...]  # of `each:shift`
    twins: NDArray[np.uint64] | None  # as in `Outcome`
    is_paired: bool  # whether separate target and decoy files competed
    contested: tuple[int, ...]  # the fingerprints of the runs that lost spectra to a run of another file


@dataclass(frozen=True)
class Pool:
    psms: Matches
    parts: tuple[Part, ...]
    sources: dict[str, str]  # each group's spec, in the order to show them; named groups without members too
    score: Score
    engine: str
    fixed: Fixed
    notices: tuple[Notice, ...]
    is_chimeric: bool = False

    @cached_property
    def peptides(self) -> Matches:
        return self.psms.by_peptide()

    def members(self, source: str) -> NDArray[np.intp]:
        """The rows that take part in the fit of the groups which this spec has made."""
        membership = self.psms.membership
        is_member = [any(self.sources.get(name) == source for name in pattern) for pattern in membership.patterns]
        return np.flatnonzero(np.array(is_member, bool)[membership.codes] & ~np.isnan(self.psms.merit))


def pool(study: Study[Extract], settings: Settings, fitted: Fixed | None = None) -> Pool:
    """Join the files. `fitted` comes from a stored model."""
    extracts, outcome, higher_is_better = study.parts, study.outcome, study.score.higher_is_better
    pieces = list(zip(extracts, outcome.kept, strict=True))
    fixed = _fixed(study, fitted)

    labels = [with_twins(each.winners.label[kept], each.winners.sequences[kept], fixed.twins) for each, kept in pieces]
    label = np.concatenate(labels)
    merit = oriented(np.concatenate([each.winners.scores[kept] for each, kept in pieces]), higher_is_better)
    np.clip(merit, -_LARGEST, _LARGEST, out=merit)  # JSON has no infinity
    merit[(label != TARGET) & (label != DECOY)] = np.nan
    peptides = np.concatenate([each.winners.peptides[kept] for each, kept in pieces])
    peptides = peptides & ~np.uint64(1) | (label == DECOY)
    membership = Membership.joined([each.membership[kept] for each, kept in pieces])
    sources = {name: source for each in extracts for name, source in each.sources.items()}

    if settings.grouping.uses_shifts:
        masses = np.concatenate([each.mass_shifts[kept] for each, kept in pieces]).astype(np.float64)
        fixed = fixed._replace(peaks=fitted.peaks if fitted else tuple(shifts.find_peaks(masses)))
        membership = split_shifts(membership, masses, fixed.peaks)
        sources = _with_peaks(sources, membership)

    ends = np.cumsum([kept.sum() for kept in outcome.kept]).tolist()
    parts = tuple(
        Part(each.origin, each.rows[kept], slice(end - int(kept.sum()), end), each.rows[kept][own == TWIN])
        for (each, kept), end, own in zip(pieces, ends, labels, strict=True)
    )
    order = {source: index for index, source in enumerate(settings.grouping.groups)}
    shown = {name: sources[name] for name in sorted(sources, key=lambda name: (order[sources[name]], name))}
    # The default groups are no wish of the user's, so it is no fault if they match nothing.
    empty = _empty_groups(extracts, shown, membership) if settings.grouping.groups != DEFAULT_GROUPS else []
    psms = Matches(merit, label == DECOY, peptides, membership)
    engine = next((each.origin.engine for each in extracts if each.origin.hits), "")
    is_chimeric = any(each.winners.is_chimeric for each in extracts)
    return Pool(psms, parts, {**shown, REST: ""}, study.score, engine, fixed, (*study.notices, *empty), is_chimeric)


def _fixed(study: Study[Extract], fitted: Fixed | None) -> Fixed:
    twins, kept = study.outcome.twins, study.outcome.kept
    contests = [runs for runs in study.outcome.contests if len({run.part for run in runs}) > 1]
    losers = [run for runs in contests for run in runs if not kept[run.part][run.rows].all()]
    is_paired = any(len(run.sides) == 1 for run in losers)
    contested = tuple(run.fingerprint for run in losers)
    if fitted:
        for run in searched_runs([each.winners for each in study.parts]):
            is_half = fitted.is_paired and not is_paired and len(run.sides) == 1 and len(run.rows) >= TELLING_SIZE
            if is_half or run.fingerprint in set(fitted.contested) - set(contested):
                raise IncompatibleInput(
                    f"The model was fitted to several searches of the same spectra, such as separate target and decoy "
                    f"searches. Give {run} together with its counterpart, so that they compete as they did then."
                )
        twins = fitted.twins if fitted.twins is None or twins is None else np.union1d(twins, fitted.twins)
    return Fixed((), twins, is_paired, contested)


def _with_peaks(sources: dict[str, str], membership: Membership) -> dict[str, str]:
    named = {name: source for name, source in sources.items() if VALUE not in name}
    forms = [(*name.split(VALUE), source) for name, source in sources.items() if VALUE in name]
    forms.sort(key=lambda form: -len(form[0] + form[1]))
    for name in {name for pattern in membership.patterns for name in pattern} - set(named):
        named[name] = next(source for start, end, source in forms if name.startswith(start) and name.endswith(end))
    return named


def _empty_groups(extracts: Sequence[Extract], sources: dict[str, str], membership: Membership) -> list[Notice]:
    matched = {sources[name] for pattern in membership.patterns for name in pattern}
    first = next((each for each in extracts if each.origin.hits), extracts[0])
    return [
        Notice(
            "empty_group",
            f"The group '{source}' matches nothing. '{first.origin.path}' holds {holdings}.",
            "Check the selector's spelling.",
        )
        for source, holdings in first.holdings.items()
        if source not in matched
    ]
