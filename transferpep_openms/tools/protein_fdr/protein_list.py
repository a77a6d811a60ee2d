"""The scored protein groups of one search, whether the file held them or they were inferred."""

from dataclasses import dataclass

import numpy as np

from ...errors import IncompatibleInput
from ...estimation.results import Bools, Floats, Ints
from ...notices import Notice
from ...psms.competition import oriented
from ...psms.decoys import LOOKED_FOR, Tag
from ...psms.scores import Score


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

    @property
    def merit(self) -> Floats:
        """The scores, turned so that higher is better."""
        return oriented(self.scores, self.score.higher_is_better)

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
