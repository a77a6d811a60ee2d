"""Which model suits the input, and whether its decoys can be relied on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import IncompatibleInput
from ...estimation.mixture import MixtureFit
from ...estimation.mixture.fit import LEAST_DECOYS, POOL_DECOYS
from ...estimation.mixture.likeness import find_unlikeness
from ...estimation.mixture.notices import MAYBE_SWAPPED, MAYBE_TAIL, OPTIMISTIC, POOR_FIT
from ...estimation.results import Bools, Floats
from ...notices import Notice
from ...psms.competition import firsts, peptide_keys
from .options import MixtureOptions

KERNEL_DECOYS = POOL_DECOYS["semiparametric"]  # from here on the decoys can show their own distribution
ADAPTIVE_DECOYS = 100
_BETTER_DECOYS = "Search again with decoys that are made like the targets, such as reversed proteins, in one search."


def judge_decoys(table: pd.DataFrame, scores: Floats, is_decoy: Bools, options: MixtureOptions) -> Notice | None:
    """A warning if the decoys among these best hits score unlike the incorrect targets, overall or at one charge.

    It is an error if the user has asked for something that rests on them.
    """
    if not is_decoy.any():
        return None
    # The PSMs of one peptide are one piece of evidence, where the file names its peptides.
    rows = firsts(peptide_keys(table) + is_decoy, -scores) if table["peptide"].all() else np.arange(len(scores))
    charges = table["charge"].to_numpy()[rows]
    for chosen in (rows, *(rows[charges == charge] for charge in np.unique(charges))):
        if found := find_unlikeness(scores[chosen], is_decoy[chosen], options.decoy_ratio):
            break
    else:
        return None
    cause = (
        f"The decoys do not score like the incorrect targets: one range of low scores holds {found.targets:,} target "
        f"and {found.decoys:,} decoy peptides, but the other low scores hold {found.other_targets:,} and "
        f"{found.other_decoys:,}."
    )
    if options.model not in ("auto", "parametric") or options.q_from == "decoys":
        flag = "-q_from decoys" if options.q_from == "decoys" else f"-model {options.model}"
        raise IncompatibleInput(
            f"{cause} Leave out {flag}, which relies on the decoys, or search again with decoys that are made like the "
            "targets."
        )
    return Notice(
        "unlike_decoys", f"{cause} The fit does not use the decoys, so nothing checks the fit.", _BETTER_DECOYS
    )


def fit_warnings(fit: MixtureFit, q_from: str, unlike: Notice | None) -> Iterable[Notice]:
    """The fit's warnings, with no advice that is already followed. Without sound decoys, a doubtful fit is an error."""
    if unlike:
        if doubt := next((each for each in fit.warnings if each.code in (POOR_FIT, MAYBE_TAIL, MAYBE_SWAPPED)), None):
            finding = unlike.cause.partition(":")[0]
            raise IncompatibleInput(f"{finding}, and a fit without them is unsafe. {doubt.cause} {_BETTER_DECOYS}")
        yield unlike
    for notice in fit.warnings:
        if notice.code == OPTIMISTIC and q_from == "decoys":
            yield replace(notice, remedy="Filter on the q-values, which count the decoys, and not on the PEPs.")
        elif notice.code == OPTIMISTIC and not unlike:
            yield replace(notice, remedy="Set -q_from decoys, and filter on the q-values and not on the PEPs.")
        else:
            yield replace(notice, remedy=_BETTER_DECOYS) if unlike and "decoys" in notice.remedy else notice


def choose_model(options: MixtureOptions, decoys: int, features: int, are_unlike: bool = False) -> tuple[str, str]:
    """The model, and the reason for it in words."""
    if options.model == "adaptive" and decoys < LEAST_DECOYS["semiparametric"]:
        raise IncompatibleInput(
            f"The model 'adaptive' learns from decoys and needs {LEAST_DECOYS['semiparametric']} of them, but the "
            f"input has {decoys}. The model 'parametric' needs none."
        )
    if options.q_from == "decoys" and not decoys:
        raise IncompatibleInput("-q_from decoys needs decoys, and the input has none. Set -q_from pep.")
    if options.model != "auto":
        return options.model, "it was asked for"
    if are_unlike:
        return "parametric", "the decoys do not score like the incorrect targets"
    if decoys < POOL_DECOYS["semisupervised"]:
        return "parametric", f"the input has only {decoys} decoy(s)" if decoys else "the input has no decoys"
    if decoys >= ADAPTIVE_DECOYS and features >= 2:
        return "adaptive", f"the input has {decoys:,} decoys and {features} usable features"
    if decoys < KERNEL_DECOYS:
        return "semisupervised", f"the input has {decoys} decoys, too few to show their own distribution"
    why = "the discriminant is fixed" if options.coefficients else "no second feature to learn from"
    return "semiparametric", f"the input has {decoys:,} decoys, and {why}"


def density_model(decoys: int) -> str:
    return "semiparametric" if decoys >= KERNEL_DECOYS else "semisupervised" if decoys else "parametric"
