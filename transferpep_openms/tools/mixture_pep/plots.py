"""The plots of MixturePEP's report, after those of Ma et al. 2012."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...estimation.mixture.error_rates import ErrorRates
from ...estimation.results import Floats
from ...report.markup import Html
from ...report.plot import (
    BLUE,
    CUT,
    DASH_DOT,
    DASHED,
    DECOYS,
    FITTED_CORRECT,
    FITTED_FALSE,
    GREEN,
    GREY,
    PALE_BLUE,
    PALE_GREY,
    REFERENCE,
    RESULT,
    VERMILION,
    Pen,
    Plot,
    blank,
)
from .summary_types import (
    ChargeSummary,
)

Entries = Sequence[ErrorRates]

_ROUTE_PENS = {"fdr_pep": RESULT, "fdr_model": Pen(GREEN, 1.6, DASH_DOT), "fdr_decoys": Pen(VERMILION, 1.6, DASHED)}
_LEAST_PROBABILITY = "Least probability that is accepted"
_LEAST_POWER = -4


def _column(entries: Entries, key: str) -> Floats:
    return np.array([getattr(entry, key) for entry in entries], np.float64)


def sensitivity_and_error(entries: Entries) -> Html:
    plot = Plot("What a cut keeps and lets in", _LEAST_PROBABILITY, "Share")
    x = _column(entries, "min_probability")
    plot.line(x, _column(entries, "sensitivity"), RESULT, "sensitivity")
    plot.line(x, _column(entries, "fdr_pep"), Pen(VERMILION, 1.8, DASHED), "error (FDR)")
    plot.axes.set(xlim=(0, 1.01), ylim=(-0.03, 1.03))
    plot.percent_axis("y")
    return plot.html("The wider the gap between the curves, the better correct and false PSMs are told apart.")


def error_routes(entries: Entries, routes: Mapping[str, str], fdr: float) -> Html:
    title = "Do the estimates of the FDR agree?"
    entries = [entry for entry in entries if entry.accepted and entry.min_probability >= 0.2]
    if not entries:
        return blank(title, "No PSM has a probability of 0.2 or more.")
    plot = Plot(title, _LEAST_PROBABILITY, "FDR")
    for key, route in routes.items():
        plot.line(_column(entries, "min_probability"), _column(entries, key), _ROUTE_PENS[key], route)
    plot.line([0.2, 1], [fdr, fdr], Pen(GREY, 0.8))
    plot.axes.set_ylim(bottom=0)
    plot.percent_axis("y")
    if "fdr_decoys" in routes:
        return plot.html("If the decoys give clearly more than the model does, its PEPs are too optimistic.")
    return plot.html("Both come from the same model, so their agreement does not show that it is right.")


def accepted_by_error(entries: Entries, routes: Mapping[str, str], fdr: float) -> Html:
    plot = Plot("What each FDR accepts", "FDR", "Accepted targets")
    accepted, end = _column(entries, "accepted"), min(10 * fdr, 1)
    plot.mark(fdr, Pen(GREY, 0.8))
    most = 0.0
    for key, route in routes.items():
        rates = _column(entries, key)
        known = ~np.isnan(rates)
        # As with q-values, a list has the least FDR of any list that holds it.
        rates = np.minimum.accumulate(rates[known][::-1])[::-1]
        plot.line(rates, accepted[known], _ROUTE_PENS[key], route)
        most = max(most, float(np.interp(end, np.append(0, rates), np.append(0, accepted[known]))))
    plot.count_axis(most)
    plot.axes.set_xlim(0, end)
    plot.percent_axis("x")
    return plot.html("Where the curve is level, a laxer cut adds little but false PSMs.")


def fit(charge: ChargeSummary, axis: str) -> Html:
    histogram, curves = charge.histogram, charge.curves
    plot = Plot("Scores and the fit", f"{axis} (better →)", "PSMs in each bar")
    plot.bars(histogram.edges, histogram.targets, PALE_BLUE, "targets")
    if charge.decoys:
        plot.outline(histogram.edges, histogram.decoys, DECOYS, "decoys")
    plot.line(curves.x, curves.incorrect, FITTED_FALSE, "fitted false")
    plot.line(curves.x, curves.correct, FITTED_CORRECT, "fitted correct")
    plot.log_count_axis(max(*histogram.targets, *histogram.decoys))
    return plot.html("The two fits together should follow the targets, above all where they cross.")


def pep(charge: ChargeSummary, axis: str) -> Html:
    plot = Plot("Chance that a PSM is false", f"{axis} (better →)", "PEP, log scale")
    values = np.array(charge.curves.pep, np.float64)
    plot.line(charge.curves.x, np.log10(np.maximum(values, 10.0**_LEAST_POWER)), RESULT)
    plot.log_probability_axis(_LEAST_POWER)
    return plot.html("By the score alone. Where the model has discrete factors, they move each PSM off this curve.")


def quantiles(charge: ChargeSummary, axis: str) -> Html:
    values = charge.quantiles
    plot = Plot("Does the model fit? (quantile plot)", f"Fitted quantile of {axis}", "Observed quantile")
    ends = [min(values.fitted), max(values.fitted)]
    plot.line(ends, ends, REFERENCE, "perfect fit")
    plot.points(values.fitted, values.observed, BLUE, "targets", size=3.5)
    return plot.html("A bend away from the line shows scores that the model does not describe.")


def bootstrap(charge: ChargeSummary, axis: str) -> list[Html]:
    title = "Is the fit stable? (bootstrap)"
    values = charge.quantiles
    if not charge.bootstrap or values.low is None or values.high is None or values.bootstrap is None:
        is_usable = charge.status in ("ok", "borrowed")
        return [blank(title, "Set -bootstrap 100 to see this." if is_usable else "There is no usable fit to repeat.")]
    fitted = values.fitted
    plot = Plot(title, f"Fitted quantile of {axis}", "How far that quantile moves in a refit")
    plot.band(fitted, values.low - fitted, values.high - fitted, PALE_GREY, "95 % of the refits")
    plot.line(fitted[[0, -1]], [0, 0], REFERENCE)
    plot.points(fitted, values.bootstrap - fitted, BLUE, "one refit", size=3.5)
    stable = plot.html("The band is wide at scores where few PSMs hold the fit in place.")

    spread = charge.bootstrap.parameters["pi0"]
    counts, edges = np.histogram(spread.draws, np.linspace(*_padded(spread.draws, spread.estimate), 21))
    plot = Plot("How sure is the share of false targets?", "False targets, fitted (π₀)", "Refits in each bar")
    plot.bars(edges, counts, PALE_BLUE, "refits")
    plot.mark(spread.estimate, CUT, "the fit")
    plot.count_axis(counts.max())
    plot.percent_axis("x")
    return [stable, plot.html("The refits should form one narrow heap around the fit.")]


def _padded(draws: Floats, estimate: float) -> tuple[float, float]:
    """The range of the shares, which is not empty even if all are equal."""
    return max(min(*draws, estimate) - 0.001, 0), min(max(*draws, estimate) + 0.001, 1)
