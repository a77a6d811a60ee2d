"""The feature database of Wu et al. (Fig. 1): samples' null distributions, their features, and the regression."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import IllegalParameter, IncompatibleInput
from ...estimation.protein import null_model
from ...estimation.protein.null_model import Loss
from ...estimation.results import Floats, Ints
from ...psms.scores import Score
from .protein_list import ProteinList

# Below this the features are one number, apart from rounding, and no line can be fitted through them.
_LEAST_SPREAD = 1e-9


class LibrarySample(NamedTuple):
    name: str
    target_counts: Ints  # the target proteins in the bins of Eq. 8
    null_counts: Ints  # the decoy proteins of all its permuted searches, in the library's bins
    permutations: int


@dataclass(frozen=True, eq=False)
class Library:
    score: Score
    samples: tuple[LibrarySample, ...]
    reference: str  # the name of the sample from which divergences are measured
    loss: Loss
    features: Floats  # one for each sample
    coefficients: Floats  # intercept and slope of each bin but the last; no rows while no line can be fitted

    @property
    def bins(self) -> int:
        return len(self.samples[0].null_counts)

    def feature_of(self, target_counts: Ints) -> float:
        reference = next(sample for sample in self.samples if sample.name == self.reference)
        return null_model.divergence(target_counts, reference.target_counts)


def target_counts(proteins: ProteinList) -> Ints:
    """The histogram that describes a sample. Decoys are no part of it, since a new sample need not have any."""
    if proteins.is_decoy.all():
        raise IncompatibleInput(f"All proteins of '{proteins.path}' are decoys. Give the sample's own search as -in.")
    if not proteins.score.higher_is_better or proteins.scores.min() < 0 or proteins.scores.max() > 1:
        raise IncompatibleInput(
            f"A null library needs protein probabilities from 0 to 1, but '{proteins.path}' has {proteins.score}, "
            f"from {proteins.scores.min():.4g} to {proteins.scores.max():.4g}. Give PSMs with PEPs, or the result of "
            "Epifany or ProteinProphet."
        )
    return null_model.bin_counts(proteins.scores[~proteins.is_decoy], null_model.FEATURE_BINS)


def build(score: Score, samples: Sequence[LibrarySample], reference: str, loss: Loss) -> Library:
    """Compute the feature table and the coefficient table."""
    by_name = {sample.name: sample for sample in samples}
    if reference not in by_name:
        raise IllegalParameter(f"-reference names no sample: '{reference}'. Choose from: {', '.join(by_name)}.")
    features = np.array(
        [null_model.divergence(sample.target_counts, by_name[reference].target_counts) for sample in samples]
    )
    coefficients = np.empty((0, 2))
    if np.ptp(features) > _LEAST_SPREAD:
        coefficients = null_model.fit_coefficients(features, np.array([each.null_counts for each in samples]), loss)
    return Library(score, tuple(samples), reference, loss, features, coefficients)
