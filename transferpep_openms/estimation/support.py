"""Warnings that need only counts: is there enough in the data to estimate from? They hold for every method."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from ..notices import Notice
from .method import Sample
from .scale import quantile

_ALARM = 1e-3  # The significance level of each test.
_FEW_DECOYS, _FEW_GROUP_DECOYS = 50, 3


class LowScores(NamedTuple):
    """The targets and decoys among the worst scores, where nearly every match should be incorrect."""

    targets: int
    decoys: int
    by_peptide: bool = False

    def __str__(self) -> str:
        return (
            f"{_counted(self.targets, 'target', self.by_peptide)} and {_counted(self.decoys, 'decoy', self.by_peptide)}"
        )

    def targets_exceed(self, ratio: float) -> bool:
        """Are there significantly more than `ratio` targets for each decoy?"""
        return self.targets > 0 and bdtrc(self.targets - 1, self.targets + self.decoys, ratio / (1 + ratio)) < _ALARM

    def decoys_exceed(self, ratio: float) -> bool:
        return LowScores(self.decoys, self.targets).targets_exceed(ratio)


def decoys_are_missing(low: LowScores, search: LowScores, group_targets: float, decoy_ratio: float) -> bool:
    """Does much of the group score low, with far fewer decoys there than the rest of the search has for its targets?"""
    rest = LowScores(search.targets - low.targets, search.decoys - low.decoys)
    usual = max((rest.targets + 1) / (max(rest.decoys, 0) + 1), 1 / decoy_ratio)
    return rest.decoys >= 10 and low.targets >= 0.2 * group_targets and low.targets_exceed(3 * usual)


def missing_decoys(low: LowScores, consequence: str) -> Notice:
    cause = (
        f"The group has {low} among the low scores: far too few decoys, as after a second-pass search, or when a group "
        f"is chosen by its targets. {consequence}"
    )
    remedy = (
        "If you can, search in one pass, against a database in which decoys can belong to the group. Otherwise treat "
        "the group's numbers as rough."
    )
    return Notice("missing_group_decoys", cause, remedy)


def thin_search(search: Sample) -> tuple[Notice, ...]:
    if (decoys := len(search.by_peptide().decoys)) >= _FEW_DECOYS:
        return ()
    cause = f"The search has only {_counted(decoys, 'decoy', search.best is not None)}, so the estimates are rough."
    return (Notice("few_decoys", cause, "Give several runs together, if you have them."),)


def thin_group(group: Sample) -> tuple[Notice, ...]:
    if group.is_decoy.all():
        remedy = "If you expected some, check the group's selector and the search settings."
        return (Notice("no_targets", "The group has no targets.", remedy),)
    if (decoys := np.count_nonzero(group.by_peptide().is_decoy)) >= _FEW_GROUP_DECOYS:
        return ()
    counted = _counted(int(decoys), "decoy", group.best is not None)
    cause = f"The group has {counted}, so its share of the incorrect matches is poorly known."
    return (
        Notice(
            "few_group_decoys", cause, "Check that decoys can belong to the group. If they can, nothing needs doing."
        ),
    )


def check_counts(search: Sample, group: Sample, decoy_ratio: float) -> tuple[Notice, ...]:
    """Check a group for a method that has no checks of its own."""
    middle = quantile(search.decoys, 0.5)

    def below_middle(sample: Sample) -> LowScores:
        targets, decoys = (int(np.searchsorted(x, middle, "right")) for x in (sample.targets, sample.decoys))
        return LowScores(targets, decoys)

    low, search_low = below_middle(group), below_middle(search)
    if decoys_are_missing(low, search_low, len(group.targets), decoy_ratio):
        return (missing_decoys(low, "This method may accept many incorrect PSMs. The method auto allows for it."),)
    return thin_group(group)


def _counted(number: int, noun: str, by_peptide: bool) -> str:
    noun += " peptide" * by_peptide
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"
