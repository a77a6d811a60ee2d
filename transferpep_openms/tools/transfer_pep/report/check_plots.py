"""Plots that set the estimate against other methods, against the decoys, and against its main assumption."""

import numpy as np
from scipy import stats

from ....estimation.method import count_above
from ....estimation.results import Floats
from ....report import wording
from ....report.markup import Html
from ....report.plot import BLUE, GREY, PALE_GREY, REFERENCE, RESULT, Pen, Plot, blank
from .evidence import Evidence, Members, thinned
from .methods import METHOD_PENS

_RATES = np.array([0, 0.01, 0.05, 0.25, 0.5, 1])
_TAILS = np.array([[0.025], [0.975]])
_MOST_DOTS = 40


def accepted_by_level(evidence: Evidence, members: Members) -> Html:
    plot = Plot("What each method accepts", "FDR that the method states", "Accepted targets")
    at_level = int(np.searchsorted(evidence.levels, evidence.fdr))
    plot.mark(evidence.fdr, Pen(GREY, 0.8))
    for method, (accepted, _) in members.comparisons.items():
        is_used = method == evidence.method
        label = f"{method}{' (used)' if is_used else ''}: {wording.count(accepted[at_level])}"
        pen = RESULT._replace(width=3.2) if is_used else METHOD_PENS.get(method, REFERENCE)
        plot.line(evidence.levels, accepted, pen, label, steps=True)
    plot.count_axis(max(each.accepted[-1] for each in members.comparisons.values()))
    plot.axes.set_xlim(0, evidence.levels[-1])
    plot.percent_axis("x")
    caption = [f"The numbers are those at {wording.level(evidence.fdr)}."]
    if evidence.is_own_fit:
        caption.append(" More is not better: a method may accept more because it understates the errors.")
        caption += [
            f" {method} could not be fitted: {reason}"
            for method, reason in evidence.failures.items()
            if method not in members.comparisons
        ]
    return plot.html(caption)


def counted_against_estimated(evidence: Evidence, members: Members) -> Html:
    title = "Do decoys confirm the FDR?"
    if not len(evidence.decoys):
        return blank(title, "This needs decoys in the input.")
    targets, q_value = members.x[~members.is_decoy], members.by_score["q_value"][~members.is_decoy]
    # Thresholds at even steps along the axis, which is a square root so that 1 % and 100 % can both be read.
    steps = np.searchsorted(-q_value, -(np.linspace(0, 1, 201) ** 2)).clip(max=len(targets) - 1)
    steps = np.arange(len(targets)) if len(targets) <= _MOST_DOTS else np.unique(steps)
    estimated = q_value[steps]
    per_decoy = 1 / evidence.decoy_ratio / count_above(targets, targets[steps])
    counted = count_above(members.x[members.is_decoy], targets[steps]) * per_decoy
    low, high = stats.poisson.ppf(_TAILS, estimated / per_decoy) * per_decoy
    x, counted, low, high = (np.sqrt(np.minimum(each, 1)) for each in (estimated, counted, low, high))

    how = "integrated from the PEPs" if "pep" in members.values else f"by {evidence.method}"
    plot = Plot(title, f"FDR {how}", "FDR counted from the group's decoys")
    plot.line([0, 1], [0, 1], REFERENCE, "agreement")
    if len(steps) <= _MOST_DOTS:
        plot.ranges(x, low, high, PALE_GREY, "95 % range of chance")
        plot.points(x, counted, BLUE, "a possible cut")
    else:
        plot.band(x, low, high, PALE_GREY, "95 % range of chance")
        plot.line(x, counted, Pen(BLUE, 0.7))
        plot.points(x, counted, BLUE, "a possible cut", size=3.2)
    for axis in (plot.axes.xaxis, plot.axes.yaxis):
        axis.set_ticks(np.sqrt(_RATES), [f"{rate:.0%}" if rate else "0" for rate in _RATES])
    reach = max(min(1.1 * max(x.max(), counted.max()), 1), 0.33)
    plot.axes.set(xlim=(-0.025 * reach, 1.025 * reach), ylim=(-0.04 * reach, 1.04 * reach))
    return plot.html(
        "Above the grey range there are more decoys than the estimate allows, so distrust the estimate. A count of "
        "zero is usual in a short list, and does not show that the list is free of errors."
        + ("" if members.by_score is members.values else " Decoys cannot show look-alikes, so those are left out here.")
    )


def equal_chance(targets: Floats, decoys: Floats, decoy_ratio: float) -> Html:
    """The P-P plot of sorted scores.

    If decoys stand for the false targets, then below any score with no correct targets there are 1 / decoy_ratio
    targets for each decoy, and the curve follows a line of slope D / (decoy_ratio · T).
    """
    title = "Are decoys like false targets? (P-P plot)"
    if not len(decoys) or not len(targets):
        return blank(title, f"There are no {'targets' if len(decoys) else 'decoys'}, so this cannot be checked.")
    scores = np.unique(decoys[thinned(len(decoys))])
    below = np.searchsorted(decoys, scores, "right")
    x, y = below / len(decoys), np.searchsorted(targets, scores, "right") / len(targets)
    slope = len(decoys) / decoy_ratio / len(targets)
    # Each match is a decoy by the toss of a coin, so the targets before the k-th decoy are negative binomial.
    low, high = stats.nbinom.ppf(_TAILS, below, decoy_ratio / (1 + decoy_ratio)) / len(targets)

    plot = Plot(title, "Decoys at or below a score", "Targets at or below that score")
    plot.line([0, 1], [0, slope], REFERENCE, "equal chance")
    if len(scores) <= _MOST_DOTS:
        plot.ranges(x, low, high, PALE_GREY, "95 % range of chance")
        plot.points(x, y, BLUE, "observed")
    else:
        plot.band(x, low, high, PALE_GREY, "95 % range of chance")
        plot.line(x, y, RESULT._replace(width=1.8), "observed")
    # Where most targets are correct, the line would otherwise lie flat on the axis.
    top = min(max(2 * slope, 1.2 * high[-1], 1.3 * y[int(0.8 * (len(y) - 1))]), 1)
    plot.axes.set(xlim=(-0.02, 1.02), ylim=(-0.03 * top, 1.03 * top))
    plot.percent_axis("x")
    plot.percent_axis("y")
    return plot.html(
        "The curve should start along the line, until correct targets lift it. If it does not, the decoys do not "
        "stand for the false targets, or else even most low-scoring targets are correct."
    )
