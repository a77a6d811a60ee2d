"""The adaptive model on a search: its candidates and design matrix, and whether learning paid."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...estimation.mixture import Factor
from ...estimation.mixture.discriminant import FOLDS, Candidates, best_single, is_better, learn
from ...estimation.results import Bools, Floats
from .features import readable, standardise
from .summary_types import (
    DiscriminantSummary,
    Weight,
)

BENDS = (0.8, 0.98)
LEAST_OF_LEVEL = 20  # hits that a factor's level needs for a weight of its own


class Learnt(NamedTuple):
    scores: Floats  # one for each candidate
    has_factors: bool  # False where it fell back to a single score
    axis: str | None  # the name of `scores`; None if they are the starting score
    summary: DiscriminantSummary


def indicators(factors: Sequence[Factor]) -> dict[str, Floats]:
    """A centred column for each level. Its weight is the level's term in the log odds, as in Equation 4."""
    columns = {}
    for factor in factors:
        for k, label in enumerate(factor.labels):
            member = factor.level == k
            if LEAST_OF_LEVEL <= member.sum() <= len(member) - LEAST_OF_LEVEL:
                columns[f"{factor.name}: {label}"] = 2.0 * (member - member.mean())
    return columns


def bends(name: str, scores: Floats, of_decoys: Bools) -> dict[str, Floats]:
    """Columns that let the weight of the engine's score grow in the upper tail of the decoys.

    The other features mostly tell middling matches apart. With one weight for the score they would also set the slope
    at the top, and press the best matches towards the best decoys, just where a small group's cut lies.
    """
    z = standardise(scores)
    columns = {
        f"{name} above {share:.0%} of decoys": np.maximum(z - np.quantile(z[of_decoys], share), 0) for share in BENDS
    }
    return {label: column - column.mean() for label, column in columns.items()}


def adapt(
    candidates: Candidates,
    start: Floats,
    start_name: str,
    features: Mapping[str, Floats],
    derived: Mapping[str, Floats],
    seed: int,
) -> Learnt:
    """Learn a discriminant on `features` and `derived`, and keep it if it beats `start` and every single feature."""
    names = [*features, *derived]
    matrix = np.column_stack([*features.values(), *derived.values()]) if names else standardise(start)[:, None]
    candidates = Candidates(matrix, candidates.spectrum, candidates.is_decoy, candidates.decoy_ratio)
    single, single_name = start, start_name
    if found := best_single(candidates, start, np.arange(len(features))):
        single, single_name = found[1] * matrix[:, found[0]], names[found[0]]

    learnt = learn(candidates, single, np.random.default_rng(seed))
    ours, theirs = candidates.accepted(learnt.scores), candidates.accepted(single)
    comparison = f"{ours[0]:,.0f} targets at a counted FDR of 1 %, against {theirs[0]:,.0f} for '{single_name}' alone"
    weights = [
        Weight(readable(name), column.mean(), column.min(), column.max())
        for name, column in zip(names or [start_name], learnt.weights[:, 1:].T, strict=True)
    ]
    weights.sort(key=lambda row: -abs(row.weight))
    summary = weights, learnt.weights[:, 0].mean(), single_name
    if is_better(ours, theirs):
        description = (
            f"A linear discriminant of {len(weights)} terms, in {FOLDS}-fold cross-validation, accepts {comparison}."
        )
        return Learnt(learnt.scores, True, "discriminant", DiscriminantSummary("adaptive", description, *summary))
    description = (
        f"The learnt discriminant does not clearly beat the best single score ({comparison}), so it falls back to "
        f"'{single_name}'."
    )
    axis = f"{single_name}, standardised" if found else None
    return Learnt(single, False, axis, DiscriminantSummary("fallback", description, *summary))
