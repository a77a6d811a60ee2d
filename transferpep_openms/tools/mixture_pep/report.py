"""MixturePEP's report, drawn from its summary alone."""

from pathlib import Path

from ...report import notices, page, wording
from ...report.markup import Cell, Column, Content, Html, definitions, note, section, table, tag
from ...report.plot import grid, house_style
from ...report.wording import cell, count, counted, percent
from . import plots
from .summary_types import ChargeSummary, DiscriminantSummary, FactorShares, MixtureSummary, Weight

_MOST_WEIGHTS = 200
_STATUS = {
    "ok": "fitted",
    "borrowed": "correct scores taken from another charge",
    "one_component": "no correct class found: every PEP is 1",
    "swapped": "classes swapped: every PEP is 1",
}
_ROUTES = {"fdr_pep": "from the PEPs", "fdr_model": "from the fitted curves", "fdr_decoys": "by counting decoys"}
_TERMS = {
    **page.TERMS,
    "Probability": "The chance that a PSM is correct: 1 − PEP.",
    "Sensitivity": "The share of all correct PSMs that is accepted, as the model estimates it.",
    "Discriminant": "One score made from several of the search engine's, as a weighted sum.",
    "Bootstrap": "Fitting again to PSMs drawn at random from the same data, to see how much the fit would vary. It "
    "cannot show that the model has the wrong shape.",
}


@house_style()
def write_mixture_report(summary: MixtureSummary, path: str | Path) -> None:
    facts = [
        f"{counted(summary.targets, 'target')} and {counted(summary.decoys, 'decoy')}",
        f"input score {wording.described_score(summary.score)}",
        f"model {summary.model}",
    ]
    page.write(
        path,
        summary,
        page.file_names([each.file for each in summary.inputs]),
        facts,
        _answer(summary),
        _errors(summary),
        _discriminant(summary.discriminant) if summary.discriminant else None,
        [_charge(number, charge, summary.axis) for number, charge in enumerate(summary.charges, 1)],
        page.methods(summary.methods_text, summary.parameters),
        page.glossary(_TERMS),
    )


def _answer(summary: MixtureSummary) -> Html:
    rates = summary.fdr_estimates
    routes = [f"{percent(rate)} {route}" for key, route in _ROUTES.items() if (rate := rates[key]) is not None]
    before = summary.accepted_by_input_score
    columns = [Column("Charge", False), *map(Column, ("Targets", "Decoys", "Est. false targets", "Accepted"))]
    rows = [
        [
            Cell(tag("a", charge.name.capitalize(), href=f"#charge-{number}")),
            cell(charge.targets, count),
            cell(charge.decoys, count),
            cell(charge.parameters["pi0"] if charge.status in ("ok", "borrowed") else None, percent),
            cell(charge.accepted, count, "result"),
            Cell(_status(charge)),
        ]
        for number, charge in enumerate(summary.charges, 1)
    ]
    return page.answer(
        f"{count(summary.accepted)} of {counted(summary.targets, 'target PSM')} accepted at "
        f"{wording.level(summary.fdr)} FDR.",
        tag(
            "p",
            f"Their FDR is {', '.join(routes)}. " if routes else None,
            None if before is None else f"The score “{summary.score.name}” alone accepts {count(before)}. ",
            f"The model is “{summary.model}”, as {summary.model_reason}. ",
            None if summary.decoys else "Without decoys only the plots can check the model: look at each charge's fit.",
        ),
        notices.boxes(summary.warnings),
        table([*columns, Column("Fit", False)], rows, "charges"),
        note(
            "“Est. false targets” is the fitted share among all targets, accepted or not. The FDR holds for the list "
            "as a whole, not for a rare modification within it: that is what TransferPEP estimates.",
            None if summary.warnings else " There are no warnings.",
        ),
    )


def _status(charge: ChargeSummary) -> str:
    return _STATUS.get(charge.status, charge.status) + ("" if charge.converged else "; not converged")


def _errors(summary: MixtureSummary) -> Html:
    entries = summary.error_table
    routes = {key: route for key, route in _ROUTES.items() if any(getattr(entry, key) is not None for entry in entries)}
    columns = [*map(Column, ("Least probability", "Accepted", "Est. correct", "Sensitivity"))]
    columns += [Column(route, over="FDR") for route in routes.values()]
    rows = [
        [
            cell(entry.min_probability, wording.score),
            cell(entry.accepted, count),
            cell(entry.correct, count),
            *(cell(getattr(entry, key), percent) for key in ("sensitivity", *routes)),
        ]
        for entry in entries
    ]
    return section(
        "errors",
        "Sensitivity and error",
        grid(
            plots.sensitivity_and_error(entries),
            plots.error_routes(entries, routes, summary.fdr),
            plots.accepted_by_error(entries, routes, summary.fdr),
        ),
        tag("details", tag("summary", "As a table"), table(columns, rows, "errors")),
    )


def _discriminant(discriminant: DiscriminantSummary) -> Html:
    weights = discriminant.weights[:_MOST_WEIGHTS]
    reach = max((abs(value or 0) for row in weights for value in (row.weight, row.low, row.high)), default=0) or 1

    def stretch(*ends: float) -> Html:
        left, width = 50 + 50 * min(ends) / reach, 50 * (max(ends) - min(ends)) / reach
        return tag("span", style=f"left:{left:.2f}%;width:{width:.2f}%")

    def bar(row: Weight) -> Cell:
        spread = None if row.low is None or row.high is None else stretch(row.low, row.high)
        return Cell(tag("div", stretch(0, row.weight), spread), abs(row.weight), "bar")

    rows = [[wording.text_cell(row.name), cell(row.weight), bar(row)] for row in weights]
    reading = "The weights are those that you gave, on each feature's own scale."
    if discriminant.kind != "fixed":
        reading = (
            "The features are standardised, and a positive weight speaks for a correct match. The "
            "thin line spans the folds of the cross-validation. Related features share their weight, so do not read "
            "one alone."
        )
    left_out = [(row.name, row.reason) for row in discriminant.left_out]
    return section(
        "discriminant",
        "The discriminant" + (", which was not used" if discriminant.kind == "fallback" else ""),
        tag("p", discriminant.description),
        table([Column("Feature", False), Column("Weight"), Column("Size")], rows, "weights"),
        note(reading),
        tag("details", tag("summary", f"{counted(len(left_out), 'feature')} left out"), definitions(left_out))
        if left_out
        else None,
    )


def _charge(number: int, charge: ChargeSummary, axis: str) -> Html:
    return section(
        f"charge-{number}",
        charge.name.capitalize(),
        tag(
            "p",
            tag("b", f"{count(charge.accepted)} of {counted(charge.targets, 'target PSM')} accepted."),
            f" The false scores are fitted by {_family(charge.incorrect_family)}, and the correct ones by "
            f"{_family(charge.correct_family)}.",
            None if charge.status == "ok" and charge.converged else tag("b", f" Caution: {_status(charge)}."),
        ),
        grid(
            plots.fit(charge, axis),
            plots.pep(charge, axis),
            plots.quantiles(charge, axis),
            plots.bootstrap(charge, axis),
        ),
        tag("details", tag("summary", "The fit in numbers"), _parameters(charge), map(_factor, charge.factors)),
    )


def _family(name: str) -> str:
    return "a kernel density" if name == "kernel" else f"the {name.capitalize()} family"


def _parameters(charge: ChargeSummary) -> Content:
    resampled = charge.bootstrap
    spreads = {"bias": "Bias", "variance": "Variance", "mse": "Mean squared error"} if resampled else {}
    columns = [Column("Parameter", False), Column("Estimate")]
    columns += [Column(title, over="Bootstrap") for title in spreads.values()]
    rows = [
        [
            Cell(name.replace("_", " ")),
            cell(value),
            *(cell(getattr(resampled.parameters[name], key)) for key in spreads if resampled),
        ]
        for name, value in charge.parameters.items()
    ]
    tally = resampled and f"{counted(resampled.replicates, 'refit')}; {resampled.not_converged} did not converge."
    return [table(columns, rows, "parameters"), note(tally) if tally else None]


def _factor(factor: FactorShares) -> Html:
    columns = [Column(factor.name.replace("_", " ").capitalize(), False)]
    columns += [Column("Share of the false"), Column("Share of the correct")]
    shares = zip(factor.levels, factor.incorrect, factor.correct, strict=True)
    rows = ([Cell(str(level)), cell(false, percent), cell(correct, percent)] for level, false, correct in shares)
    return table(columns, rows, "factor")
