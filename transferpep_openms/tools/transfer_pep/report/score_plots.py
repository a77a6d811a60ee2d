"""A group's plots against the score."""

from typing import Literal

import numpy as np

from ....estimation.results import Floats
from ....report import wording
from ....report.markup import Html
from ....report.plot import (
    BLUE,
    CUT,
    DASHED,
    DECOYS,
    DOTTED,
    FITTED_CORRECT,
    FITTED_FALSE,
    GREY,
    INK,
    PALE_BLUE,
    RESULT,
    VERMILION,
    Pen,
    Plot,
    blank,
)
from .evidence import Evidence, Members
from .methods import METHOD_PENS

_BARS, _CLOSE_UP_BARS = 60, 40
_MOST_DOTS = 40
_GLOBAL_CUT = Pen(GREY, 1.6, DOTTED)
_LEAST_SHOWN_PEP = 1e-6


def _mark_cuts(plot: Plot, evidence: Evidence, cut: float | None) -> None:
    plot.mark(evidence.global_cut, _GLOBAL_CUT, "global cut")
    plot.mark(cut, CUT, "group's cut")


def _histogram(evidence: Evidence, title: str, targets: Floats, decoys: Floats, edges: Floats) -> Plot:
    plot = evidence.axis.plot(title, "PSMs in each bar")
    counts = [np.histogram(np.clip(each, edges[0], edges[-1]), edges)[0] for each in (targets, decoys)]
    plot.bars(edges, counts[0], PALE_BLUE, "targets")
    plot.outline(edges, counts[1], DECOYS, "decoys")
    plot.log_count_axis(np.max(counts))
    return plot


def _edges(evidence: Evidence) -> Floats:
    return np.linspace(evidence.axis.low, evidence.axis.high, _BARS + 1)


def search_histogram(evidence: Evidence) -> Html:
    plot = _histogram(evidence, "Scores of all PSMs", evidence.targets, evidence.decoys, _edges(evidence))
    _mark_cuts(plot, evidence, None)
    return plot.html(
        "Targets and decoys should overlap on the left. The targets that stand alone are the correct ones."
    )


def histogram(evidence: Evidence, members: Members) -> Html:
    curves = members.curves
    edges = np.linspace(curves["x"][0], curves["x"][-1], len(curves["x"])) if curves else _edges(evidence)
    if not np.all(np.diff(edges) > 0):  # scores that differ only beyond the digits of `curves`
        edges = _edges(evidence)
    plot = _histogram(evidence, "Scores", members.x[~members.is_decoy], members.x[members.is_decoy], edges)
    caption = "Targets in excess of the decoys are the correct ones."
    if curves.get("incorrect"):
        centres = (edges[1:] + edges[:-1]) / 2
        plot.line(centres, curves["incorrect"], FITTED_FALSE, "fitted false")
        plot.line(centres, curves["correct"], FITTED_CORRECT, "fitted correct")
        caption = "The fitted false targets should follow the decoys, and the two fits together the targets."
    _mark_cuts(plot, evidence, members.cut)
    return plot.html(caption)


def close_up(evidence: Evidence, members: Members) -> Html:
    low, high = members.window
    width = (high - low) / _CLOSE_UP_BARS
    # An edge lies on the cut, so that no bar is accepted in part.
    origin = low if members.cut is None else members.cut
    edges = origin + width * np.arange(np.floor((low - origin) / width), np.floor((high - origin) / width) + 2)
    is_accepted = (members.values["q_value"] <= evidence.fdr) & ~members.is_decoy
    accepted, others, decoys = (
        np.histogram(members.x[chosen], edges)[0]
        for chosen in (is_accepted, ~is_accepted & ~members.is_decoy, members.is_decoy)
    )
    plot = evidence.axis.plot("Close-up of the cut", "Targets (up) and decoys (down)", (edges[0], edges[-1]))
    plot.bars(edges, accepted + others, PALE_BLUE, "not accepted")
    plot.bars(edges, accepted, BLUE, "accepted" if accepted.any() else "")
    plot.bars(edges, -decoys, VERMILION, "decoys")
    plot.line(edges[[0, -1]], [0, 0], Pen(INK, 0.6))
    plot.log_count_axis((accepted + others).max(), -max(decoys.max(), 1))
    _mark_cuts(plot, evidence, members.cut)
    beyond = int(np.count_nonzero((members.x > edges[-1]) & ~members.is_decoy))
    return plot.html(
        [
            "Where the bars above and below are alike, the targets are no better than chance.",
            f" Off to the right: {wording.counted(beyond, 'better target')}." if beyond else None,
        ]
    )


def error_by_score(evidence: Evidence, members: Members) -> Html:
    """The PEP of the targets near the cut, or their q-value under a method that has no PEP."""
    has_pep = "pep" in members.values
    title, name = ("Chance that a PSM is false", "PEP") if has_pep else ("FDR of the list down to a score", "q-value")
    plot = evidence.axis.plot(title, f"{name}, log scale", members.window)
    x, shown = members.x[members.shown], {key: values[members.shown] for key, values in members.by_score.items()}
    own = shown["pep" if has_pep else "q_value"]
    lowest = int(np.floor(np.log10(np.clip(shown.get("pep_low", own).min(), _LEAST_SHOWN_PEP, 0.01))))

    def height(values: Floats) -> Floats:
        return np.log10(np.maximum(values, 10.0**lowest))

    are_few = len(x) <= _MOST_DOTS
    if "pep_low" in shown:
        draw = plot.ranges if are_few else plot.band
        draw(x, height(shown["pep_low"]), height(shown["pep_high"]), PALE_BLUE, "95 % interval")
    for method in ("combined", "separate"):
        if has_pep and method != evidence.method and method in members.comparisons:
            pep = height(members.comparisons[method].pep)
            plot.line(x, pep, METHOD_PENS[method], method)
            if are_few:
                plot.points(x, pep, METHOD_PENS[method].colour, size=3)
    if are_few:
        plot.points(x, height(own), BLUE, f"{evidence.method} (used), one dot a target", size=5.5)
    else:
        plot.line(x, height(own), RESULT, f"{evidence.method} (used)")
    if has_pep and (is_raised := (final := members.values["pep"][members.shown]) > own).any():
        plot.points(x[is_raised], height(final[is_raised]), VERMILION, "with the risk of a look-alike", size=4)
    _mark_cuts(plot, evidence, members.cut)
    plot.log_probability_axis(lowest)
    if not has_pep:
        return plot.html(f"The method {evidence.method} counts decoys, and gives no PEP.")
    if not evidence.is_own_fit:
        return plot.html("These are the stored model's values.")
    return plot.html(
        "For comparison, “combined” ignores the group, and “separate” uses nothing but the group's own few decoys."
    )


_SHARES = {
    "gamma": ("Share of the false matches, γ", "false", Pen(INK, 1.6), VERMILION),
    "lambda": ("Share of the correct matches, λ", "correct", FITTED_CORRECT, GREY),
}


def share(evidence: Evidence, members: Members, name: Literal["gamma", "lambda"]) -> Html:
    """γ(x) or λ(x) of Yi, Gong and Fu."""
    title, kind, pen, colour = _SHARES[name]
    curves = members.curves
    if not curves:
        return blank(title, "This needs decoys in the input.")
    x, observed = np.array(curves["x"]), np.array(curves[f"{name}_observed"], np.float64).clip(0, 1)
    fitted = np.array(curves[f"{name}_fitted"] or np.full(len(x), np.nan), np.float64)
    if np.isnan(observed).all() and np.isnan(fitted).all():
        return blank(title, f"The search has too few {kind} matches to count a share.")

    # γ is counted among decoys, and so is of interest only as far as the cut.
    end = members.window[1] if name == "gamma" else evidence.axis.high
    kept = slice(int(np.searchsorted(x, end)) + 1)
    x, observed, fitted = x[kept], observed[kept], fitted[kept]
    plot = evidence.axis.plot(title, f"The group's share of {kind} matches above the score", (evidence.axis.low, end))
    plot.points(x, observed, colour, "counted", size=4)
    caption = {
        "gamma": "Where γ is well above λ, the global cut is too lax for the group.",
        "lambda": "Counted as targets minus decoys. Far to the right of the cut, a poor fit does no harm.",
    }[name]
    if np.isnan(fitted).all():
        caption += f" The method {evidence.method} does not fit it." if evidence.is_own_fit else ""
    else:
        # The fit of γ leaves its data behind at the search's best decoy, that of λ at the group's best target.
        edge = min(curves["extrapolated_from"] if name == "gamma" else members.x[~members.is_decoy][-1], end)
        known = ~np.isnan(fitted)
        for part, style, label in (
            (np.append(x[x < edge], edge), pen, "fitted"),
            (np.append(edge, x[x > edge]), pen._replace(dashes=DASHED), ""),
        ):
            plot.line(part, np.interp(part, x[known], fitted[known]), style, label)
        last = "the search's best decoy" if name == "gamma" else "the group's best target"
        plot.shade(edge, end, f"extrapolated beyond {last}")
    plot.mark(members.cut, CUT, "group's cut")
    top = max(float(np.nanmax(np.r_[observed, fitted, 0])), 1e-6)
    plot.axes.set_ylim(-0.03 * top, min(1.25 * top, 1.03))
    plot.percent_axis("y")
    return plot.html(caption)
