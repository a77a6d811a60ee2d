"""The scored protein groups of one search, whether the file held them or they were inferred."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...errors import IncompatibleInput
from ...estimation.protein.picked import pick
from ...estimation.results import Bools, Floats, Ints
from ...notices import Notice
from ...psms.competition import oriented
from ...psms.decoys import LOOKED_FOR, Tag
from ...psms.scores import Score


class Ranked(NamedTuple):
    """Protein groups as an estimator needs them."""

    names: Sequence[Sequence[str]]  # as `counterparts` gives them
    merit: Floats
    is_decoy: Bools

    @classmethod
    def joined(cls, parts: Sequence["Ranked"]) -> "Ranked":
        names, merit, is_decoy = zip(*parts, strict=True)
        return cls(list(chain(*names)), np.concatenate(merit), np.concatenate(is_decoy))

    def take(self, rows: Ints) -> "Ranked":
        return Ranked([self.names[row] for row in rows.tolist()], self.merit[rows], self.is_decoy[rows])

    def picked(self, decoy_ratio: float) -> Ints:
        """The rows that win against their counterparts."""
        return np.flatnonzero(pick(self.merit, self.is_decoy, self.names, decoy_ratio > 1))


class ProteinClass(NamedTuple):
    """The groups of one list that a selector has chosen, scored without the peptides that other proteins share."""

    name: str
    selector: str
    members: Ints  # its rows in the list
    rows: Ints  # those of them that have a peptide of the class's own; the next four match these
    scores: Floats
    ranked: Ranked
    floor: Floats  # the PEP that the peptides themselves state, where the score is made of PEPs; else 0
    risk: Floats  # the probability that the score is owed to a look-alike or to a shared peptide
    # What the estimator is given: the class as inferred from its own peptides alone, and the list's other groups.
    own: Ranked
    others: Ranked

    @property
    def member_scores(self) -> Floats:
        """NaN for a member without a peptide of the class's own."""
        scores = np.full(len(self.members), np.nan)
        scores[np.searchsorted(self.members, self.rows)] = self.scores
        return scores


def counterparts(groups: Iterable[Sequence[str]], is_decoy: Bools, tag: Tag | None) -> list[Sequence[str]]:
    """Each group's accessions without the decoy tag. A decoy among the members of a target group has no say."""
    return [
        [tag.strip(name) for name in group if decoy or not tag.marks(name)] if tag else group
        for group, decoy in zip(groups, is_decoy.tolist(), strict=True)
    ]


@dataclass(frozen=True, eq=False)
class ProteinList:
    """One row a group of indistinguishable proteins."""

    path: str
    groups: tuple[tuple[str, ...], ...]  # accessions, sorted
    scores: Floats  # on the score's own scale
    is_decoy: Bools  # every member is a decoy
    score: Score
    scoring: str  # where the scores come from, as a sentence
    tag: Tag | None = None
    engine: str = ""
    peptide_counts: Ints | None = None  # the sequences that count for each group, where that is known
    warnings: tuple[Notice, ...] = ()
    classes: tuple[ProteinClass, ...] = ()  # those of -groups, and then the class of all other groups

    @property
    def merit(self) -> Floats:
        """The scores, turned so that higher is better."""
        return oriented(self.scores, self.score.higher_is_better)

    def ranked(self) -> Ranked:
        return Ranked(counterparts(self.groups, self.is_decoy, self.tag), self.merit, self.is_decoy)

    def decoy_merit(self) -> Floats:
        """The decoys' merits, in ascending order."""
        if not self.is_decoy.any():
            raise IncompatibleInput(
                f"'{self.path}' has no decoy proteins (looked for {LOOKED_FOR}). Keep the decoys in earlier steps, or "
                "name their tag with -decoy_string. Without decoys, only ProteinFDR's -method inferred, or "
                "-method permutation with -null, can work."
            )
        return np.sort(self.merit[self.is_decoy])

    def check_score(self, expected: Score, owner: str) -> None:
        """A null distribution holds for one kind of score only."""
        if (self.score.name.casefold(), self.score.higher_is_better) != (
            expected.name.casefold(),
            expected.higher_is_better,
        ):
            raise IncompatibleInput(
                f"'{self.path}' scores proteins by {self.score}, but {owner} by {expected}. A null distribution holds "
                "for one score type only: process every search with the same tools and settings."
            )
