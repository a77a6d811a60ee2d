"""What a user must be told of a fit."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from ...notices import Notice
from ..results import Bools, Floats
from .charges import pool_name
from .diagnosis import ONE_COMPONENT, SIGNIFICANCE, SWAPPED, auc, false_per_decoy
from .stratum import BORROWED, NARROW, Stratum

MISFIT = 0.03  # the gap between the fitted and the observed distribution function that is worth a warning
FEW_TARGETS = 500
POOR_FIT, MAYBE_TAIL, MAYBE_SWAPPED, OPTIMISTIC = "misfit", "maybe_tail", "maybe_swapped", "optimistic"
CHECKED_LEVELS = (0.01, 0.05)


def notices(
    strata: Sequence[Stratum], pep: Floats, is_decoy: Bools, decoy_ratio: float, model: str = "parametric"
) -> tuple[Notice, ...]:
    found = [
        notice.prefixed(f"{pool_name(stratum.charges).capitalize()}: ")
        for stratum in strata
        for notice in _faults(stratum, decoy_ratio, model)
    ]
    if (targets := int((~is_decoy).sum())) < FEW_TARGETS and any(stratum.is_usable for stratum in strata):
        cause = f"With only {targets} target PSMs to fit, a stated FDR of 1 % may be several percent."
        found.append(Notice("few_psms", cause, "Add more runs."))
    return (*found, *_against_decoys(pep, is_decoy, decoy_ratio))


def _faults(stratum: Stratum, decoy_ratio: float, model: str) -> Iterator[Notice]:
    sample, mixture = stratum.sample, stratum.mixture
    has_decoys = sample.decoys.any()
    if stratum.status == ONE_COMPONENT:
        finding = "the targets do not clearly outscore the decoys" if has_decoys else "the scores form one class only"
        remedy = "Give unfiltered results, check the score's direction, or use a model with decoys."
        cause = f"{finding}, so the fit found only one component and every PEP is 1."
        yield Notice(ONE_COMPONENT, cause, "Check the search." if has_decoys else remedy)
    elif stratum.status == SWAPPED:
        cause = (
            "the fit swapped its components: the matches taken as correct score below the incorrect ones. So every PEP "
            "is 1."
        )
        yield Notice(SWAPPED, cause, "Check the score's direction, or try another model.")
    elif stratum.status == BORROWED:
        cause = (
            "the fit found only one component, so the distribution of correct scores is taken from the nearest charge."
        )
        yield Notice(BORROWED, cause, "Treat these PEPs as less sure than the others.")
    if not stratum.is_usable:
        return
    if not mixture.converged:
        cause = f"the fit had not converged after {mixture.iterations} iterations."
        yield Notice(
            "not_converged", cause, "Look at the fit in the report before you trust the PEPs, or try another model."
        )
    grid, (incorrect, correct) = sample.grid, stratum.class_masses
    targets = sample.histogram(sample.targets)
    gap = np.abs(np.cumsum(targets) / targets.sum() - np.cumsum(incorrect + correct)).max()
    # Kolmogorov's 0.1 % point, and the steps that tied scores cause.
    if gap > max(MISFIT, 1.95 / np.sqrt(targets.sum())) + targets.max() / targets.sum() / 2:
        cause = f"the model misplaces {gap:.0%} of the scores, so its PEPs may be wrong."
        remedy = "Try the model 'semiparametric', which needs decoys."
        yield Notice(POOR_FIT, cause, "Check that the results are unfiltered." if model == "semiparametric" else remedy)
    if not has_decoys and stratum.status != BORROWED and mixture.pi0 > 0.75 and auc(mixture, grid) < 0.99:
        cause = (
            "the matches taken as correct are few and overlap the others, so they may be only the tail of the "
            "incorrect scores."
        )
        yield Notice(MAYBE_TAIL, cause, "Search again with decoys, and use a model that learns from them.")
    if not has_decoys and stratum.status != BORROWED and stratum.spread_ratio < NARROW:
        cause = (
            "the matches taken as correct have the narrower range of scores, as incorrect matches usually do. The two "
            "kinds may be swapped."
        )
        yield Notice(MAYBE_SWAPPED, cause, "Check the score's direction. To be sure, search again with decoys.")
    if has_decoys and (ratio := false_per_decoy(sample, decoy_ratio)) != 1 / decoy_ratio:
        cause = f"among the low scores there are {1 / ratio:.2g} decoys for each target, not {decoy_ratio:g}."
        yield Notice("unequal_chance", cause, "Check the decoy ratio, and that the results are unfiltered.")


def _against_decoys(pep: Floats, is_decoy: Bools, decoy_ratio: float) -> Iterator[Notice]:
    """Warn where the decoys among the accepted PSMs are clearly more than the PEPs allow."""
    ordered = np.sort(pep[~is_decoy])
    false = np.cumsum(ordered)
    for level in CHECKED_LEVELS:
        accepted = int((false <= level * np.arange(1, len(ordered) + 1)).sum())
        decoys = int((pep[is_decoy] <= ordered[accepted - 1]).sum()) if accepted else 0
        if decoys and special.pdtrc(decoys - 1, 1.25 * level * accepted * decoy_ratio) < 10 * SIGNIFICANCE:
            cause = (
                f"Where the PEPs give an FDR of {level:.0%}, the decoys give {decoys / decoy_ratio / accepted:.1%}: "
                "the model is too optimistic."
            )
            yield Notice(OPTIMISTIC, cause, "Filter on q-values from counting decoys, and not on the PEPs.")
            return
