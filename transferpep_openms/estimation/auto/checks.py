"""Tests of what the estimate assumes, each with a warning in plain words."""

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

NOT_CONVERGED = Notice("not_converged", "The fit did not converge. Compare the results with those of separate_fdr.")


def low_scores(bins: Bins, targets: Floats, decoys: Floats, share: float) -> LowScores:
    """Count in the bins that hold the worst `share` of the search's decoys."""
    end = np.searchsorted(np.cumsum(bins.decoys), share * bins.decoys.sum()) + 1
    return LowScores(int(targets[:end].sum()), int(decoys[:end].sum()))


def check_search(search: Sample, bins: Bins, overall: Overall, decoy_ratio: float) -> tuple[Notice, ...]:
    notices = []
    decoys, targets = int(bins.decoys.sum()), int(bins.targets.sum())
    low = low_scores(bins, bins.targets, bins.decoys, float(np.clip(100 / decoys, 0.12, 0.35)))
    surplus = low.targets_exceed(_TOLERATED / decoy_ratio)
    if decoys < _FILTERED * decoy_ratio * targets and (surplus or _is_cut_off(search.decoys)):
        message = (
            f"The input looks filtered already: it has {decoys} decoys to {targets} targets, and no run of poor "
            "scores. The estimates rest on the decoys that are left, and are too low if decoys were removed. Use the "
            "unfiltered search results."
        )
        notices.append(Notice("filtered_input", message))
    elif surplus or low.decoys_exceed(_TOLERATED * decoy_ratio):
        message = (
            f"The worst scores hold {low}, where a ratio of 1 to {decoy_ratio:.3g} is expected: the decoys do not "
            "behave like the incorrect targets. Check the decoy database and the decoy ratio, and that the input is "
            "neither filtered nor from a second-pass search."
        )
        notices.append(Notice("unequal_decoys", message))
    notices += support.thin_search(search)
    if len(search.decoys) > decoys:
        message = (
            "One decoy scores far above all the others, and is left out of the fit. It may be a real peptide that is "
            "missing from the target database."
        )
        notices.append(Notice("stray_decoy", message))
    if not (overall.correct > 4 * overall.incorrect)[bins.targets > 0].any():
        message = (
            "At no score do the targets clearly outnumber the decoys. Check the score, its direction and the search."
        )
        notices.append(Notice("no_signal", message))
    return (*notices, *(() if overall.converged else (NOT_CONVERGED,)))


def _is_cut_off(decoys: Floats) -> bool:
    """Are the decoys densest at their worst score? Unfiltered ones thin out downwards, or pile up on one value."""
    worst, quarter, half = (quantile(decoys, share) for share in (0, 0.25, 0.5))
    return len(decoys) >= 20 and 0 < quarter - worst < 1.2 * (half - quarter)


def decoys_are_missing(bins: Bins, targets: Floats, decoys: Floats, decoy_ratio: float) -> bool:
    """The group's model weighs this too. The plain count is for a group so large that it bends the overall fit."""
    low, search = low_scores(bins, targets, decoys, 0.5), low_scores(bins, bins.targets, bins.decoys, 0.5)
    return support.decoys_are_missing(low, search, targets.sum(), decoy_ratio)


def check_group(
    bins: Bins, group: Sample, fit: GroupPosterior, q_value: Floats, level: float, decoy_ratio: float
) -> tuple[Notice, ...]:
    notices = []
    low = low_scores(bins, *bins.count(group), 0.5)
    if group.is_decoy.all():
        return support.thin_group(group)
    if fit.p_broken > 0.8 and fit.target_excess > 1.5:
        consequence = "Its errors are estimated from its low-scoring targets instead."
        notices.append(support.missing_decoys(low, consequence))
    elif low.decoys_exceed(_TOLERATED * decoy_ratio):
        message = (
            f"The group has {low} among the low scores: its decoys do not behave like its incorrect targets. Check how "
            "the group is selected."
        )
        notices.append(Notice("unequal_group_decoys", message))
    else:
        notices += support.thin_group(group)
    accepted = group.x[(q_value <= level) & ~group.is_decoy]
    if len(accepted) and accepted[0] > bins.decoy_limit:
        message = (
            f"The cut at {100 * level:g} % FDR lies above every decoy of the search, so it rests on extrapolating "
            "their tail. See the intervals."
        )
        notices.append(Notice("extrapolated_cut", message))
    return (*notices, *(() if fit.converged else (NOT_CONVERGED,)))
