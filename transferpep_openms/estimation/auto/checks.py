"""Tests of what the estimate assumes, each with a warning in plain words."""

from collections.abc import Iterator, Mapping
from decimal import ROUND_CEILING, Context

import numpy as np

from ...notices import Notice
from .. import support
from ..method import Sample
from ..results import Floats
from ..scale import quantile
from ..support import LowScores
from .bins import Bins
from .group import GroupPosterior
from .overall import Overall

_TOLERATED = 1.2  # A few correct matches have low scores too, so counts may differ by this factor.
_FILTERED = 0.12  # With more decoys than this for each target, no usual FDR filter was applied.
_LONE = 2  # So few peptides are called lone,
_PEERS = 10.0  # if no other one has a PEP within this factor of the best one's.

_NOT_CONVERGED = Notice(
    "not_converged",
    "The fit did not converge.",
    "Before you trust the results, compare them with those of the method separate_fdr.",
)


class Checks:
    """`of_search` holds the warnings on the whole search. Tests count peptides, since only those are independent."""

    def __init__(self, search: Sample, bins: Bins, overall: Overall, decoy_ratio: float) -> None:
        self.bins, self.decoy_ratio, self.best_decoy = bins, decoy_ratio, float(search.decoys[-1])
        self.of_search = (
            *self._balance(search),
            *support.thin_search(search),
            *self._top(overall),
            *(() if overall.converged else (_NOT_CONVERGED,)),
        )

    def _low(self, targets: Floats, decoys: Floats, share: float = 0.5, by_peptide: bool = False) -> LowScores:
        """Count in the bins that hold the worst `share` of the search's decoys."""
        end = np.searchsorted(np.cumsum(self.bins.decoys), share * self.bins.decoys.sum()) + 1
        return LowScores(int(targets[:end].sum()), int(decoys[:end].sum()), by_peptide)

    def _balance(self, search: Sample) -> tuple[Notice, ...]:
        bins, ratio = self.bins, self.decoy_ratio
        share = float(np.clip(100 / bins.decoys.sum(), 0.12, 0.35))
        low = self._low(bins.targets, bins.decoys, share, search.best is not None)
        surplus = low.targets_exceed(_TOLERATED / ratio)
        decoys, targets = len(search.decoys), len(search.targets)  # PSMs, which is what a filter counts.
        if decoys < _FILTERED * ratio * targets and (surplus or _is_cut_off(search.decoys)):
            cause = (
                f"The input looks filtered already: it has {decoys} decoys to {targets} targets, and the poor scores "
                "seem to be missing. The error rates rest on the decoys that are left, and are too low if decoys were "
                "removed."
            )
            return (Notice("filtered_input", cause, "Use the unfiltered search results."),)
        if surplus or low.decoys_exceed(_TOLERATED * ratio):
            cause = (
                f"The worst scores hold {low}, where a ratio of 1 to {ratio:.3g} is expected: the decoys do not behave "
                "like the incorrect targets."
            )
            remedy = (
                "Check the decoy database and the decoy ratio, and that the input is neither filtered nor from a "
                "second-pass search."
            )
            return (Notice("unequal_decoys", cause, remedy),)
        return ()

    def _top(self, overall: Overall) -> Iterator[Notice]:
        if strays := round(float(overall.tail.outliers.decoys.sum())):
            subject = "One decoy scores" if strays == 1 else f"{strays} decoys score"
            cause = (
                f"{subject} like a correct match, far above the other decoys. An incorrect target can do the same. The "
                "PEPs allow for that, so small groups may accept less."
            )
            remedy = (
                "Check whether the best decoy's sequence belongs to a contaminant or a related species. If so, add "
                "that protein to the database."
            )
            yield Notice("stray_decoy", cause, remedy)
        if not (overall.correct > 4 * overall.incorrect)[self.bins.targets > 0].any():
            cause = "At no score do the targets clearly outnumber the decoys."
            yield Notice("no_signal", cause, "Check the score, its direction and the search.")

    def decoys_are_missing(self, targets: Floats, decoys: Floats) -> bool:
        """The group's model weighs this too. The plain count is for a group so large that it bends the overall fit."""
        low, search = self._low(targets, decoys), self._low(self.bins.targets, self.bins.decoys)
        return support.decoys_are_missing(low, search, targets.sum(), self.decoy_ratio)

    def of_group(self, group: Sample, targets: Floats, decoys: Floats, fit: GroupPosterior) -> tuple[Notice, ...]:
        """`targets` and `decoys` are the group's peptides by bin."""
        if not targets.any():
            return support.thin_group(group)
        low = self._low(targets, decoys, by_peptide=group.best is not None)
        notices = support.thin_group(group)
        if fit.p_broken > 0.8 and fit.target_excess > 1.5:
            notices = (support.missing_decoys(low, "Its errors are estimated from its low-scoring targets instead."),)
        elif low.decoys_exceed(_TOLERATED * self.decoy_ratio):
            cause = f"The group has {low} among the low scores: its decoys do not behave like its incorrect targets."
            notices = (
                Notice(
                    "unequal_group_decoys",
                    cause,
                    "Check that the group's selector admits decoys and incorrect targets equally often.",
                ),
            )
        return (*notices, *(() if fit.converged else (_NOT_CONVERGED,)))

    def of_cut(self, group: Sample, columns: Mapping[str, Floats], level: float) -> tuple[Notice, ...]:
        """What limits the group's cut at this FDR, if anything does."""
        is_target = ~group.is_decoy
        accepted = (columns["q_value"] <= level) & is_target
        if accepted.any():
            if group.x[accepted.argmax()] <= self.best_decoy:
                return ()
            cause = (
                f"The cut at {100 * level:g} % FDR lies above every decoy of the search, so the error rate there is "
                "extrapolated from lower scores."
            )
            remedy = "Check the PEP intervals and the spectra of the weakest accepted PSMs, or give more runs together."
            return (Notice("extrapolated_cut", cause, remedy),)
        rows = np.flatnonzero(is_target & group.is_best)[-_LONE - 1 :]
        peps = columns["pep"][rows]
        lone = np.count_nonzero(peps < min(_PEERS * peps.min(initial=1), 0.5))
        if not 0 < lone <= _LONE:
            return ()
        subject = "one lone peptide stands" if lone == 1 else "two lone peptides stand"
        cause = (
            f"Nothing is accepted at {100 * level:g} % FDR, because only {subject} out from the group's incorrect "
            "matches. Now and then an incorrect match scores as high, and so few peptides cannot rule that out. The "
            f"least FDR at which something is accepted is {_rounded_up(100 * columns['q_value'][rows[-1]]):g} %."
        )
        remedy = "Report the match at that FDR, or confirm it in another way, such as with a synthetic peptide."
        return (Notice("lone_peptides", cause, remedy),)


def _rounded_up(value: float) -> float:
    """To two digits, so that the stated level does accept the peptide."""
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal_from_float(value))


def _is_cut_off(decoys: Floats) -> bool:
    """Are the decoys densest at their worst score? Unfiltered ones thin out downwards, or pile up on one value."""
    worst, quarter, half = (quantile(decoys, share) for share in (0, 0.25, 0.5))
    return len(decoys) >= 20 and 0 < quarter - worst < 1.2 * (half - quarter)
