"""Warnings, gathered by kind so that hundreds of groups do not bury the page."""

from collections.abc import Sequence

from ..notices import Notice
from . import wording
from .markup import Html, join, tag

Warnings = Sequence[Notice]

_OPEN, _LISTED = 2, 200  # more warnings of one kind are folded away, and left to the summary
_TITLES = {
    "input": "About the input",
    "filtered_input": "Input looks filtered",
    "unequal_decoys": "Decoys unlike false targets",
    "unequal_group_decoys": "Decoys unlike false targets",
    "unequal_chance": "Decoys unlike false targets",
    "unlike_decoys": "Decoys unlike false targets",
    "few_decoys": "Few decoys in the search",
    "few_group_decoys": "Few decoys",
    "missing_group_decoys": "Decoys are missing",
    "extrapolated_cut": "Cut is extrapolated",
    "not_converged": "Fit did not converge",
    "few_psms": "Few PSMs",
    "unusable_psms": "Unusable PSMs",
    "no_pairs": "Decoys not paired with targets",
    "twin_decoys": "Decoys that equal a target",
    "many_twins": "Decoys have their targets' sequences",
    "same_spectra": "Spectra searched more than once",
    "maybe_same_spectra": "Spectra may count twice",
    "runners_up": "Kept hits look like runners-up",
    "lookalikes_without_database": "Look-alikes may be missed",
    "lookalikes_not_sought": "Look-alikes were not sought",
    "no_signal": "Targets no better than decoys",
    "maybe_tail": "Correct class is doubtful",
    "maybe_swapped": "Classes may be swapped",
    "swapped": "Classes are swapped",
    "one_component": "No correct class found",
    "borrowed": "Fit borrowed from another charge",
    "misfit": "Poor fit",
    "optimistic": "Model is too optimistic",
    "leak": "A feature gives decoys away",
}


def title(code: str) -> str:
    return _TITLES.get(code, code.replace("_", " ").capitalize())


def anchor(code: str) -> str:
    return f"warning-{code}"


def boxes(warnings: Warnings, are_targets: bool = True) -> Html:
    """One box for each kind. Links lead to them if they `are_targets`, which only one set on a page may be."""
    kinds: dict[str, list[Notice]] = {}
    for warning in warnings:
        kinds.setdefault(warning.code, []).append(warning)
    return join(
        tag("div", _kind(code, alike), class_="warning", id=anchor(code) if are_targets else None)
        for code, alike in kinds.items()
    )


def _kind(code: str, alike: Warnings) -> Html:
    by_message: dict[str, list[str]] = {}
    for warning in alike[:_LISTED]:
        by_message.setdefault(warning.message, []).extend([warning.group] if warning.group else [])
    lines = [
        tag("p", tag("b", title(code), f" ({wording.listed(groups, 8)})" if groups else None, ". "), message)
        for message, groups in by_message.items()
    ]
    if len(lines) <= _OPEN and len(alike) <= _LISTED:
        return join(lines)
    more = tag("p", "-out_summary lists them all.") if len(alike) > _LISTED else None
    folded = tag("details", tag("summary", f"{wording.count(len(alike))} such warnings in all"), lines[1:], more)
    return join(lines[0], folded)
