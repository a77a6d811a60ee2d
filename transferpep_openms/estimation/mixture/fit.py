"""Fit one model to each charge, and give every PSM its PEP, p-value and q-value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...notices import Notice
from ..qvalues import q_from_pep
from ..results import Bools, EstimationError, Floats, Ints
from .charges import pool_charges, pool_name, pool_of
from .diagnosis import OK, ONE_COMPONENT, SWAPPED, are_apart, diagnose
from .models import FAMILIES, FITTERS, ModelSettings, borrowing, parametric
from .notices import notices
from .sample import BinnedSample, Factor, count_cells, fit_for_use
from .stratum import BORROWED, NARROW, Stratum

MODELS = tuple(FITTERS)
LEAST_TARGETS = 30  # for any fit at all
LEAST_DECOYS = {"parametric": 0, "semisupervised": 1, "semiparametric": 20, "components": 0}
POOL_TARGETS = 300  # for a charge to have a model of its own
POOL_DECOYS = {"parametric": 0, "semisupervised": 20, "semiparametric": 100, "components": 100}
LEAST_DISTINCT_SCORES = 8
MIRROR_EVIDENCE = 5.0  # in log-likelihood


@dataclass(frozen=True)
class MixtureFit:
    """The fitted models, and the results for the PSMs that they were fitted to, in input order."""

    model: str
    strata: tuple[Stratum, ...]
    stratum: Ints  # each PSM's index into `strata`
    pep: Floats
    p_value: Floats
    q_value: Floats  # the mean PEP of the targets that are at least as good
    warnings: tuple[Notice, ...]

    def rescore(self, scores: Floats, charges: Ints, factors: Sequence[Factor]) -> Floats:
        """A score that is comparable across charges and includes the factors: about the log odds of being correct."""
        result = np.empty(len(scores))
        for stratum, rows in _by_stratum(self.strata, charges):
            intercept, slope = stratum.line
            evidence = stratum.evidence([factor.take(rows) for factor in factors]) if stratum.is_usable else 0.0
            result[rows] = intercept + slope * scores[rows] + evidence
        return result


def fit_mixture(
    scores: ArrayLike,
    is_decoy: ArrayLike | None = None,
    model: str = "parametric",
    *,
    charges: ArrayLike | None = None,
    factors: Sequence[Factor] = (),
    incorrect: str = "auto",
    decoy_ratio: float = 1.0,
    min_psms: int = POOL_TARGETS,
) -> MixtureFit:
    """Fit a two-class mixture to the best hit of each spectrum.

    `scores` are finite, higher is better, and E-values have been logged. `incorrect` is "gamma", "gumbel" or "auto" for
    the likelier. A charge with fewer than `min_psms` targets is pooled. Where a fit finds one class only, or swaps the
    two, its PSMs get PEP 1 and a warning says so.
    """
    x = np.asarray(scores, dtype=np.float64)
    decoy = np.zeros(x.shape, dtype=np.bool_) if is_decoy is None else np.asarray(is_decoy, dtype=np.bool_)
    charge = np.zeros(x.shape, dtype=np.intp) if charges is None else np.asarray(charges, dtype=np.intp)
    if x.ndim != 1 or any(column.shape != x.shape for column in (decoy, charge, *(f.level for f in factors))):
        raise EstimationError("`scores`, `is_decoy`, `charges` and the factors must be equally long and 1-D.")
    if not np.isfinite(x).all():
        raise EstimationError("`scores` must be finite. Leave out the PSMs that have no score.")
    if model not in MODELS or incorrect not in ("auto", *FAMILIES):
        raise EstimationError(f"`model` must be one of {MODELS}, and `incorrect` one of {('auto', *FAMILIES)}.")
    if not 0 < decoy_ratio < np.inf:
        raise EstimationError("`decoy_ratio` must be above 0.")
    if shortage := _shortage(x, decoy, model):
        raise EstimationError(shortage)

    settings = ModelSettings(model, tuple(FAMILIES) if incorrect == "auto" else (incorrect,), decoy_ratio)

    def sample_of(pool: tuple[int, ...]) -> BinnedSample | None:
        rows = np.flatnonzero(np.isin(charge, pool) & (~decoy if model == "parametric" else True))
        rows = rows[fit_for_use(x[rows])]
        if _shortage(x[rows], decoy[rows], model, slack=0.5):
            return None
        return count_cells(x[rows], decoy[rows], [factor.take(rows) for factor in factors])

    pools = pool_charges(charge, decoy, max(min_psms, LEAST_TARGETS), POOL_DECOYS[model] if decoy.any() else 0)
    samples = {pool: sample_of(pool) for pool in pools}
    if any(sample is None for sample in samples.values()):
        everything = sum(pools, ())
        samples = {everything: sample_of(everything)}
    strata = _lend([_fit_stratum(pool, sample, settings) for pool, sample in samples.items()], settings)

    pep, p_value, index = np.empty(len(x)), np.empty(len(x)), np.empty(len(x), dtype=np.intp)
    for k, (stratum, rows) in enumerate(_by_stratum(strata, charge)):
        pep[rows] = stratum.pep(x[rows], stratum.evidence([factor.take(rows) for factor in factors]))
        p_value[rows], index[rows] = stratum.p_value(x[rows]), k
    q_value = q_from_pep(pep, ~decoy)
    q_value[~np.array([stratum.is_usable for stratum in strata])[index]] = 1.0
    return MixtureFit(model, strata, index, pep, p_value, q_value, notices(strata, pep, decoy, decoy_ratio, model))


def _shortage(scores: Floats, is_decoy: Bools, model: str, slack: float = 1.0) -> str:
    """What these PSMs lack for a fit, or nothing."""
    targets, decoys = int((~is_decoy).sum()), int(is_decoy.sum())
    if targets < LEAST_TARGETS * slack:
        return f"{targets} target PSMs are too few for a mixture model, which needs {LEAST_TARGETS}. Add more runs."
    if decoys < int(LEAST_DECOYS[model] * slack):
        return (
            f"The model '{model}' needs at least {LEAST_DECOYS[model]} of the PSMs to be decoys, and {decoys} are. "
            "The model 'parametric' needs none."
        )
    distinct = len(np.unique(scores[~is_decoy]))
    if distinct < LEAST_DISTINCT_SCORES * slack:
        return f"The targets' scores take only {distinct} value(s), which fit no mixture. Choose another score."
    return ""


def _fit_stratum(pool: tuple[int, ...], sample: BinnedSample | None, settings: ModelSettings) -> Stratum:
    if sample is None:
        raise EstimationError(
            f"Nearly all PSMs of {pool_name(pool)} share one score, which fits no mixture. Choose another score."
        )
    mixture = FITTERS[settings.model](sample, settings)
    stratum = Stratum(pool, sample, mixture, diagnose(sample, mixture, settings.decoy_ratio))
    if stratum.status == OK and not sample.decoys.any() and stratum.spread_ratio < NARROW:
        # A narrow class at the top, with a long tail below it, may be better explained as the incorrect one.
        plain = sample.without_factors()
        forward, mirrored = (parametric(each, settings).log_likelihood for each in (plain, plain.mirrored()))
        if mirrored > forward + MIRROR_EVIDENCE:
            return replace(stratum, status=SWAPPED)
    return stratum


def _lend(strata: list[Stratum], settings: ModelSettings) -> tuple[Stratum, ...]:
    """Refit each charge that shows one class with the correct scores of the nearest charge that shows two."""
    sound = [k for k, stratum in enumerate(strata) if stratum.status == OK]
    for k, stratum in enumerate(strata):
        if sound and stratum.status in (ONE_COMPONENT, SWAPPED):
            lender = strata[min(sound, key=lambda other: abs(other - k))]
            mixture = borrowing(stratum.sample, settings, lender.mixture.correct)
            if are_apart(mixture, stratum.sample.grid):
                strata[k] = Stratum(stratum.charges, stratum.sample, mixture, BORROWED)
    return tuple(strata)


def _by_stratum(strata: Sequence[Stratum], charges: Ints) -> Iterator[tuple[Stratum, Ints]]:
    index = pool_of(charges, [stratum.charges for stratum in strata])
    return ((stratum, np.flatnonzero(index == k)) for k, stratum in enumerate(strata))
