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
CHECKED_LEVELS = (0.01, 0.05)


def notices(strata: Sequence[Stratum], pep: Floats, is_decoy: Bools, decoy_ratio: float) -> tuple[Notice, ...]:
    found = [
        Notice(code, f"{pool_name(stratum.charges).capitalize()}: {message}")
        for stratum in strata
        for code, message in _faults(stratum, decoy_ratio)
    ]
    if (targets := int((~is_decoy).sum())) < FEW_TARGETS and any(stratum.is_usable for stratum in strata):
        text = f"With only {targets} target PSMs to fit, a stated FDR of 1 % may be several percent. Add more runs."
        found.append(Notice("few_psms", text))
    return (*found, *_against_decoys(pep, is_decoy, decoy_ratio))


def _faults(stratum: Stratum, decoy_ratio: float) -> Iterator[tuple[str, str]]:
    sample, mixture = stratum.sample, stratum.mixture
    has_decoys = sample.decoys.any()
    if stratum.status == ONE_COMPONENT:
        finding = "the targets do not clearly outscore the decoys" if has_decoys else "the scores form one class only"
        remedy = (
            "Check the search."
            if has_decoys
            else "Give unfiltered results, check the score's direction, or use a model with decoys."
        )
        yield ONE_COMPONENT, f"{finding}, so the fit found only one component and every PEP is 1. {remedy}"
    elif stratum.status == SWAPPED:
        yield (
            SWAPPED,
            "the fit swapped its components, with the correct below the incorrect, so every PEP is 1. Check the "
            "score's direction, or try another model.",
        )
    elif stratum.status == BORROWED:
        yield (
            BORROWED,
            "the fit found only one component, so the distribution of correct scores is taken from the nearest "
            "charge. These PEPs are less sure than the others.",
        )
    if not stratum.is_usable:
        return
    if not mixture.converged:
        yield (
            "not_converged",
            f"the fit had not converged after {mixture.iterations} iterations. Look at it in the report before you "
            "trust the PEPs, or try another model.",
        )
    grid, (incorrect, correct) = sample.grid, stratum.class_masses
    targets = sample.histogram(sample.targets)
    gap = np.abs(np.cumsum(targets) / targets.sum() - np.cumsum(incorrect + correct)).max()
    # Kolmogorov's 0.1 % point, and the steps that tied scores cause.
    if gap > max(MISFIT, 1.95 / np.sqrt(targets.sum())) + targets.max() / targets.sum() / 2:
        is_rigid = not mixture.incorrect_from_decoys
        remedy = (
            "Try the model 'semiparametric', which needs decoys."
            if is_rigid
            else "Check that the results are unfiltered."
        )
        yield "misfit", f"the model misplaces {gap:.0%} of the scores, so its PEPs may be wrong. {remedy}"
    if not has_decoys and stratum.status != BORROWED and mixture.pi0 > 0.75 and auc(mixture, grid) < 0.99:
        yield (
            "maybe_tail",
            "the class taken as correct is small and overlaps the other, so it may be only the tail of the incorrect "
            "scores. Only a model that uses decoys can tell.",
        )
    if not has_decoys and stratum.status != BORROWED and stratum.spread_ratio < NARROW:
        yield (
            "maybe_swapped",
            "the class taken as correct is the narrower one, as incorrect matches usually are. Check the score's "
            "direction. Only a model that uses decoys can tell.",
        )
    if has_decoys and (ratio := false_per_decoy(sample, decoy_ratio)) != 1 / decoy_ratio:
        yield (
            "unequal_chance",
            f"among the low scores there are {1 / ratio:.2g} decoys for each target, not {decoy_ratio:g}. Check the "
            "decoy ratio, and that the results are unfiltered.",
        )


def _against_decoys(pep: Floats, is_decoy: Bools, decoy_ratio: float) -> Iterator[Notice]:
    """Warn where the decoys among the accepted PSMs are clearly more than the PEPs allow."""
    ordered = np.sort(pep[~is_decoy])
    false = np.cumsum(ordered)
    for level in CHECKED_LEVELS:
        accepted = int((false <= level * np.arange(1, len(ordered) + 1)).sum())
        decoys = int((pep[is_decoy] <= ordered[accepted - 1]).sum()) if accepted else 0
        if decoys and special.pdtrc(decoys - 1, 1.25 * level * accepted * decoy_ratio) < 10 * SIGNIFICANCE:
            yield Notice(
                "optimistic",
                f"Where the PEPs give an FDR of {level:.0%}, the decoys give {decoys / decoy_ratio / accepted:.1%}: "
                "the "
                "model is too optimistic. Take the q-values from the decoys, or try the model 'semiparametric'.",
            )
            return
