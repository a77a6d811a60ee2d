"""Competition between a target search and a decoy search of the same spectra."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import IncompatibleInput
from ..notices import Notice
from ..psms.competition import digests, firsts, lottery, mix, oriented, peptide_keys
from ..psms.search import DECOY, TARGET, distinct
from .inputs import Loaded

# A smaller run may lack targets or decoys by chance, as a blank does.
TELLING_SIZE = 100


@dataclass(frozen=True)
class Winners:
    """The best hits of one file, in compact columns."""

    path: str
    run_names: tuple[str, ...]
    runs: NDArray[np.int32]
    spectra: NDArray[np.uint64]
    peptides: NDArray[np.uint64]
    scores: NDArray[np.float64]
    label: NDArray[np.int8]

    @classmethod
    def of(cls, loaded: Loaded) -> "Winners":
        hits = loaded.search.hits.iloc[loaded.rows]
        runs, names = distinct(hits["run"])
        return cls(
            loaded.search.path,
            tuple(names),
            runs.astype(np.int32),
            digests(hits["spectrum"].tolist()),
            peptide_keys(hits),
            loaded.scores[loaded.rows],
            loaded.decoys.label[loaded.rows],
        )


class Lone(NamedTuple):
    """A run with targets alone, or with decoys alone."""

    part: int
    path: str
    name: str
    rows: NDArray[np.intp]

    def __str__(self) -> str:
        return f"'{self.path}'" + (f" (run '{self.name}')" if self.name else "")


class Outcome(NamedTuple):
    kept: list[NDArray[np.bool_]]  # for each part, its winners that also won against the other files
    contests: list[list[Lone]]  # each target run that met decoy runs, followed by those
    without_decoys: list[Lone]  # runs of telling size that have no decoys and met none

    @property
    def decoy_searches(self) -> int:
        """The most that any target search met."""
        return max((len(runs) - 1 for runs in self.contests), default=0)


def compete(parts: Sequence[Winners], higher_is_better: bool) -> Outcome:
    """Let each run that holds only decoys compete, spectrum by spectrum, with its run of targets."""
    targets, decoys = _lone_runs(parts, TARGET), _lone_runs(parts, DECOY)
    rivals: dict[int, list[Lone]] = {}
    for run in decoys:
        if (index := _partner(run, targets, parts)) is not None:
            rivals.setdefault(index, []).append(run)
        elif len(run.rows) >= TELLING_SIZE:
            raise IncompatibleInput(
                f"{run} holds only decoys, and no one target search of the same spectra was found for it. Give both "
                "searches, under names that differ only in 'target' and 'decoy'; or check -decoy_string."
            )
    kept = [np.ones(len(part.label), bool) for part in parts]
    contests = [[targets[index], *others] for index, others in rivals.items()]
    for runs in contests:
        _contest(runs, parts, higher_is_better, kept)
    unmet = [run for index, run in enumerate(targets) if index not in rivals and len(run.rows) >= TELLING_SIZE]
    return Outcome(kept, contests, unmet)


def _lone_runs(parts: Sequence[Winners], side: int) -> list[Lone]:
    found = []
    for index, part in enumerate(parts):
        has, has_other = (
            np.bincount(part.runs[part.label == each], minlength=len(part.run_names)) > 0
            for each in (side, TARGET + DECOY - side)
        )
        for run in np.flatnonzero(has & ~has_other).tolist():
            found.append(Lone(index, part.path, part.run_names[run], np.flatnonzero(part.runs == run)))
    return found


def _partner(run: Lone, targets: list[Lone], parts: Sequence[Winners]) -> int | None:
    def neutral(text: str) -> str:
        return re.sub(r"(?:decoy|reversed?|shuffled?)s?\d*|targets?|forward|[\W_]", "", text.lower())

    clues = (
        lambda each: re.sub(r" \[\d+\]$", "", each.name) or each.path,  # "[2]" marks a second search of one file
        lambda each: (neutral(each.path), neutral(each.name)),
        lambda each: (neutral(os.path.basename(each.path)), neutral(each.name)),
        lambda each: neutral(each.name) or each.path,
        lambda each: None,
    )
    for clue in clues:
        matches = [index for index, other in enumerate(targets) if clue(other) == clue(run)]
        if len(matches) == 1:
            other = targets[matches[0]]
            shared = np.isin(parts[run.part].spectra[run.rows], parts[other.part].spectra[other.rows])
            # Without a name to go by, a few equal scan numbers prove nothing.
            is_told = clue(run) is not None or len(run.rows) >= 10
            # Percolator's two tables have competed already, and share no spectrum.
            fits = 2 * shared.sum() >= min(len(run.rows), len(other.rows)) or not shared.any()
            return matches[0] if is_told and fits else None
    return None


def _contest(runs: list[Lone], parts: Sequence[Winners], higher_is_better: bool, kept: list[NDArray[np.bool_]]) -> None:
    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(parts[run.part], name)[run.rows] for run in runs])

    merit = oriented(column("scores"), higher_is_better)
    won = np.zeros(len(merit), bool)
    spectra = column("spectra")
    won[firsts(spectra, -merit, lottery(mix(column("peptides"), spectra), merit), column("label") != TARGET)] = True
    for run, part in zip(runs, np.split(won, np.cumsum([len(run.rows) for run in runs])[:-1]), strict=True):
        kept[run.part][run.rows] = part


def pairing_notices(outcome: Outcome, decoy_ratio: float) -> tuple[Notice, ...]:
    """What is amiss in a study that has decoys. A whole file without any is an error."""
    notices = []
    for run in outcome.without_decoys:
        if len(run.rows) == len(outcome.kept[run.part]):
            raise IncompatibleInput(
                f"'{run.path}' has no decoys while other inputs do, so its false matches would go uncounted. "
                "Give its unfiltered search with decoys, or leave it out."
            )
        text = f"{run} has no decoys while other runs do, so its false matches go uncounted. Leave it out."
        notices.append(Notice("run_without_decoys", text))
    if apart := [runs for runs in outcome.contests if all(outcome.kept[run.part][run.rows].all() for run in runs)]:
        text = (
            f"{apart[0][0]} and {apart[0][1]} share no spectrum, so they are taken to have competed already, as "
            "Percolator's tables have. If they are separate searches, their spectrum ids must be spelled alike."
        )
        notices.append(Notice("no_shared_spectra", text))
    if outcome.decoy_searches > 1 and decoy_ratio == 1:
        text = (
            f"Each target search met {outcome.decoy_searches} decoy searches, which overstates the errors. "
            f"Set -decoy_ratio {outcome.decoy_searches}."
        )
        notices.append(Notice("decoy_ratio", text))
    return tuple(notices)
