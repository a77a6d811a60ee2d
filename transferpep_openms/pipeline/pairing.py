"""Which runs are searches of the same spectra, so that their hits must compete."""

import os
import re
from collections.abc import Hashable, Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import IncompatibleInput
from ..notices import Notice
from ..psms.competition import firsts
from ..psms.search import DECOY, TARGET
from .labelling import neutral
from .runs import SearchedRun

# A smaller run may lack targets or decoys by chance, as a blank does.
TELLING_SIZE = 100
# Runs are compared on the spectra with the smallest hashes, which are the same ones in every file that has them.
_CLUES, _COMPARED = 8, 500
# Two searches of one spectrum agree on its m/z and its time in seconds to within recalibration and rounding.
_TOLERANCES = {"mz": 0.03, "rt": 0.11}
_SPECTRUM_FILE = re.compile(r"(\.(mzml|mzxml|mgf|ms2|raw|wiff|d|gz))+$")


class _Verdict(Enum):
    SAME, DIFFERENT, UNKNOWN = range(3)


class Pairing(NamedTuple):
    contests: list[list[SearchedRun]]  # each holds two or more searches of the same spectra
    doubtful: list[tuple[SearchedRun, SearchedRun]]  # runs that may have the same spectra, and do not compete
    without_decoys: list[SearchedRun]  # runs of telling size that have no decoys and meet none
    without_targets: list[SearchedRun]  # likewise


def pair(runs: Sequence[SearchedRun]) -> Pairing:
    together = {run: [run] for run in runs}

    def join(first: SearchedRun, second: SearchedRun) -> None:
        if together[first] is not together[second]:
            together[first].extend(together[second])
            together.update(dict.fromkeys(together[second], together[first]))

    def lone(side: int) -> list[SearchedRun]:
        return [run for run in runs if all(each.sides <= {side} for each in together[run]) and run.sides]

    doubtful = []
    for earlier, run, verdict in _comparisons(runs):
        if verdict == _Verdict.SAME:
            join(earlier, run)
        elif verdict == _Verdict.UNKNOWN and earlier.sides & run.sides:
            doubtful.append((earlier, run))
    targets = [run for run in runs if run.sides == {TARGET}]
    for run in lone(DECOY):
        if partner := _partner(run, targets):
            join(partner, run)

    # The output of an earlier tool shows by its losers that targets and decoys have met, whatever the runs' names.
    unmet = [[run for run in lone(side) if len(run.rows) >= TELLING_SIZE] for side in (TARGET, DECOY)]
    if all(any(run.column("has_lost").any() for run in each) for each in unmet):
        unmet = [[run for run in each if not run.column("has_lost").any()] for each in unmet]
    contests = {id(each): each for each in together.values() if len(each) > 1}
    doubtful = [(first, second) for first, second in doubtful if together[first] is not together[second]]
    return Pairing(list(contests.values()), doubtful, *unmet)


def _source(run: SearchedRun) -> str:
    """The spectrum file that a run names. "[2]" marks a second search of it within one input, and "run 2" no name."""
    name = re.sub(r" \[\d+\]$", "", run.name)
    return "" if re.fullmatch(r"run \d+( \d+)?", name) else name


def _stem(run: SearchedRun) -> str:
    return _SPECTRUM_FILE.sub("", re.split(r"[\\/]", _source(run))[-1].lower())


def _comparisons(runs: Sequence[SearchedRun]) -> Iterator[tuple[SearchedRun, SearchedRun, _Verdict]]:
    """Each run against the few earlier ones with which it shares a clue, so that the time grows only linearly."""
    if len(runs) < 2:
        return
    # A chimeric spectrum may have several precursors. The lightest stands for it.
    by_hash = {run: run.rows[firsts(run.column("spectra"), run.column("mz"))] for run in runs}
    holders: dict[Hashable, SearchedRun] = {}
    for run in runs:
        rows = by_hash[run][:_CLUES]
        spectra, mz = run.winners.spectra[rows].tolist(), np.nan_to_num(run.winners.mz[rows]).round(1).tolist()
        clues: list[Hashable] = [("name", _source(run)), ("stem", _stem(run)), *zip(spectra, mz, strict=True)]
        for earlier in dict.fromkeys(holders.setdefault(clue, run) for clue in clues):
            if earlier is not run:
                yield earlier, run, _compare(earlier, run, by_hash)


def _compare(first: SearchedRun, second: SearchedRun, by_hash: dict[SearchedRun, NDArray[np.intp]]) -> _Verdict:
    small, large = sorted((first, second), key=lambda run: len(run.rows))
    ours, theirs = by_hash[small][:_COMPARED], by_hash[large]
    theirs = theirs[
        np.searchsorted(large.winners.spectra[theirs], small.winners.spectra[ours]).clip(max=len(theirs) - 1)
    ]
    is_shared = small.winners.spectra[ours] == large.winners.spectra[theirs]

    def values(name: str) -> NDArray[np.float64]:
        both = np.array([getattr(small.winners, name)[ours], getattr(large.winners, name)[theirs]], np.float64)
        return both[:, is_shared & np.isfinite(both).all(axis=0) & (both != 0).all(axis=0)]

    def differing(name: str) -> float:
        both = values(name)
        return float(np.mean(np.abs(both[0] - both[1]) > _TOLERANCES.get(name, 0))) if both.size else 0.0

    if not is_shared.any() or differing("mz") > 0.5 or differing("rt") > 0.5:
        return _Verdict.DIFFERENT
    # One m/z for all spectra is a placeholder, and proves nothing.
    same_precursors = len(np.unique(values("mz")[0])) > max(is_shared.sum() / 2, 5)
    if _stem(first) and _stem(second) and _stem(first) != _stem(second):
        return _Verdict.UNKNOWN if same_precursors else _Verdict.DIFFERENT
    # Pipelines often give every peak list one name, so a name counts only where nothing speaks against it.
    same_name = _source(first) and _source(first) == _source(second) and differing("charges") <= 0.1
    # Ids that were made from the precursor agree on it whenever they meet, so a few shared ones prove nothing.
    return _Verdict.SAME if (same_precursors and is_shared.mean() >= 0.25) or same_name else _Verdict.UNKNOWN


def _partner(run: SearchedRun, targets: list[SearchedRun]) -> SearchedRun | None:
    """The target search of a run that has only decoys. Percolator's two tables are such, and share few spectra."""
    clues = (
        lambda each: _source(each) or each.winners.path,
        lambda each: (neutral(each.winners.path), neutral(each.name)),
        lambda each: (neutral(os.path.basename(each.winners.path)), neutral(each.name)),
        lambda each: neutral(each.name) or each.winners.path,
    )
    for clue in clues:
        if len(matches := [other for other in targets if clue(other) == clue(run)]) == 1:
            return matches[0]
    if len(targets) != 1 or len(run.rows) < 10:
        return None
    # Without a name to go by, some equal scan numbers prove nothing.
    return None if 0 < _overlap(run, targets[0]) < 0.5 else targets[0]


def _overlap(first: SearchedRun, second: SearchedRun) -> float:
    shared = np.count_nonzero(pd.Series(first.column("spectra")).isin(second.column("spectra")))
    return float(shared / min(len(first.rows), len(second.rows)))


def are_halves(first: SearchedRun, second: SearchedRun) -> bool:
    """Whether one search was split into targets and decoys after they had competed, as Percolator does.

    Percolator has then settled that each charge of a scan is a PSM of its own, and only equal PSMs compete again.
    """
    return len(first.sides) == 1 and first.sides.isdisjoint(second.sides) and _overlap(first, second) < 0.5


def one_sided_notices(pairing: Pairing) -> Iterator[Notice]:
    """For a whole study with targets and decoys. A run without targets, or a whole file without decoys, is an error."""
    if pairing.without_targets:
        raise IncompatibleInput(
            f"{pairing.without_targets[0]} holds only decoys, and no one target search of the same spectra was found "
            "for it. Give both searches, under names that differ only in 'target' and 'decoy'; or check -decoy_string."
        )
    for run in pairing.without_decoys:
        if len(run.rows) == len(run.winners.label):
            raise IncompatibleInput(
                f"'{run.winners.path}' has no decoys while other inputs do, so its false matches would go uncounted. "
                "Give its unfiltered search with decoys, or leave it out."
            )
        cause = f"{run} has no decoys while other runs do, so its false matches go uncounted."
        yield Notice("run_without_decoys", cause, "Leave it out.")


def pairing_notices(pairing: Pairing, decoy_ratio: float) -> Iterator[Notice]:
    if pairing.doubtful:
        first, second = pairing.doubtful[0]
        yield Notice(
            "maybe_same_spectra",
            f"{first} and {second} share spectrum ids, and the files do not show whether these are the same spectra. "
            "They are taken to be different, so the same spectra may be counted twice.",
            "Name each run in its file: alike for searches of the same spectra, and differently for the others.",
        )
    yield from _contest_notices(pairing.contests, decoy_ratio)


def _contest_notices(contests: list[list[SearchedRun]], decoy_ratio: float) -> Iterator[Notice]:
    by_side = [[[run for run in runs if side in run.sides] for side in (TARGET, DECOY)] for runs in contests]
    if repeated := [targets for targets, _ in by_side if len(targets) > 1]:
        more = f", as are those of {len(repeated) - 1} more runs" if repeated[1:] else ""
        yield Notice(
            "same_spectra",
            f"{repeated[0][0]} and {repeated[0][1]} are searches of the same spectra{more}. Their hits compete, and "
            "each spectrum counts once.",
            "Check that the searches used the same settings, so that their scores can be compared.",
        )
    for first, second, *_ in contests:
        if not _overlap(first, second):
            yield Notice(
                "no_shared_spectra",
                f"{first} and {second} share no spectrum, so they are taken to have competed already, as Percolator's "
                "tables have.",
                "If they are separate searches, their spectrum ids must be spelled alike.",
            )
            break
    ratio = max((len(decoys) // len(targets) for targets, decoys in by_side if targets), default=0)
    if ratio > 1 and decoy_ratio == 1:
        cause = f"Each target search met {ratio} decoy searches, which overstates the errors."
        yield Notice("decoy_ratio", cause, f"Set -decoy_ratio {ratio}.")
