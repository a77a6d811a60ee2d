"""The null distribution of protein scores: from decoys, or from a library."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ...errors import IncompatibleInput
from ...estimation.protein import null_model
from ...estimation.protein.permutation import permutation_p
from ...estimation.results import Floats
from ...notices import Notice
from .library import Library, target_counts
from .protein_list import ProteinList

_FEW_SAMPLES = 5
_FEW_SHARED = 10  # Fewer targets in common do not show whether two searches share a curve.
# A cut at an FDR of 1 % lies near this p-value. There, a regression may miss the library's own samples by this factor.
_TYPICAL_CUT, _TOLERATED_ERROR = 0.003, 2.0


@dataclass(frozen=True, eq=False)
class Null:
    source: str  # "input", "permutations", "stored" or "regression"
    description: str
    p_values: Callable[[Floats], Floats]  # of merits
    decoys: int  # M; for a regression, that of the median sample. The least p-value is 1 / (M + 1)
    warnings: tuple[Notice, ...] = ()
    searches: Sequence[ProteinList] = ()  # those that gave the decoys, kept only where their proteins are classed


@dataclass(frozen=True, eq=False)
class DecoyPool:
    """The decoy proteins of one sample's permuted searches."""

    merit: Floats
    permutations: int
    warnings: tuple[Notice, ...]
    classed: Sequence[ProteinList]


def pool_decoys(proteins: ProteinList, searches: Iterable[ProteinList]) -> DecoyPool:
    """Gather the decoys of `searches`. With no searches, the sample's own decoys serve as one permutation."""
    decoys: list[Floats] = []
    seen: dict[object, str] = {}
    warnings, classed, refitted = [], [], []
    own = _target_probabilities(proteins)
    for search in searches:
        search.check_score(proteins.score, f"'{proteins.path}'")
        merit = search.decoy_merit()
        identity = merit.tobytes(), hash(frozenset(search.groups))
        if identity in seen:
            # A repeat adds no knowledge of the tail, but would lower the least p-value.
            message = f"'{search.path}' has the same decoys as '{seen[identity]}', and was counted once."
            warnings.append(Notice("repeated_null", message, "Search a differently shuffled database each time."))
            continue
        seen[identity] = search.path
        decoys.append(merit)
        classed += [search] if search.classes else []
        refitted += [search.path] if _is_refitted(own, _target_probabilities(search)) else []
        if search.engine and proteins.engine and search.engine.casefold() != proteins.engine.casefold():
            message = f"'{search.path}' comes from {search.engine}, but '{proteins.path}' from {proteins.engine}."
            warnings.append(
                Notice(
                    "other_engine",
                    message,
                    "Make all searches with the same engine and settings, or the p-values do not hold.",
                )
            )
    if refitted:
        message = (
            f"The probabilities of {len(refitted)} permuted search(es), such as '{refitted[0]}', were fitted apart "
            f"from those of '{proteins.path}'. A good decoy then lowers its own probability, so the p-values are too "
            "small, and the real FDR of a short list can be three times the stated one."
        )
        remedy = (
            "Name the engine's own score with -score. Or fit TransferPEP to the sample alone with -out_model, and "
            "score every search with -in_model."
        )
        warnings.append(Notice("refitted_null", message, remedy))
    decoys = decoys or [proteins.decoy_merit()]
    return DecoyPool(np.concatenate(decoys), len(decoys), tuple(warnings), classed)


def _target_probabilities(proteins: ProteinList) -> dict[tuple[str, ...], float]:
    """By group. A 0 or a 1 is left out, since it is the same under any curve from scores to probabilities."""
    rows = np.flatnonzero(~proteins.is_decoy & (proteins.scores > 0) & (proteins.scores < 1))
    return {proteins.groups[row]: float(proteins.scores[row]) for row in rows.tolist()}


def _is_refitted(ours: Mapping[tuple[str, ...], float], theirs: Mapping[tuple[str, ...], float]) -> bool:
    """Whether the targets rank alike, as the same spectra do, but with other probabilities. One curve keeps most."""
    pairs = pd.DataFrame([(score, theirs[group]) for group, score in ours.items() if group in theirs])
    if len(pairs) < _FEW_SHARED:
        return False
    return bool(np.mean(pairs[0] == pairs[1]) < 0.1 and pairs.corr("spearman").to_numpy()[0, 1] > 0.9)


def from_input(proteins: ProteinList) -> Null:
    decoys = proteins.decoy_merit()
    description = f"the input's own {len(decoys):,} decoy proteins, as one permutation"
    return Null("input", description, lambda merit: permutation_p(merit, decoys), len(decoys), searches=[proteins])


def from_searches(proteins: ProteinList, searches: Iterable[ProteinList]) -> Null:
    pool = pool_decoys(proteins, searches)
    description = f"{len(pool.merit):,} decoy proteins of {pool.permutations} permuted search(es)"
    warnings = (*pool.warnings, *_misfit(proteins, permutation_p(proteins.merit, pool.merit)))
    return Null(
        "permutations",
        description,
        lambda merit: permutation_p(merit, pool.merit),
        len(pool.merit),
        warnings,
        pool.classed,
    )


def from_library(proteins: ProteinList, library: Library, path: str, max_divergence: float) -> Null:
    """The stored null of the most similar sample, if it is within `max_divergence`; otherwise the regression's."""
    proteins.check_score(library.score, f"the library '{path}'")
    counts = target_counts(proteins)
    # Samples that lie equally far from the reference need not be alike, so similarity is measured between the two.
    distances = [null_model.divergence(counts, sample.target_counts) for sample in library.samples]
    nearest, distance = library.samples[int(np.argmin(distances))], min(distances)
    warnings = []
    if distance <= max_divergence:
        source, decoys = "stored", int(nearest.null_counts.sum())
        tail = null_model.stored_tail(nearest.null_counts)
        description = f"the stored null of the similar sample '{nearest.name}' (KL divergence {distance:.3g})"
    elif len(library.coefficients):
        source, decoys = "regression", int(np.median([sample.null_counts.sum() for sample in library.samples]))
        feature = library.feature_of(counts)
        tail = null_model.inferred_tail(library.coefficients, feature, 1 / (decoys + 1))
        description = (
            f"a null inferred by logistic regression ({library.loss} loss) over {len(library.samples)} samples, at a "
            f"KL divergence of {feature:.3g} from the reference '{library.reference}'"
        )
        warnings += _regression_warnings(library, feature)
    else:
        raise IncompatibleInput(
            f"No sample in the library '{path}' is similar to '{proteins.path}' (the nearest has a KL divergence of "
            f"{distance:.3g}), and a regression needs at least two samples that differ. Add some with "
            "ProteinNullLibrary, or use -method permutation."
        )

    def p_values(merit: Floats) -> Floats:
        return tail[null_model.bin_of(merit, library.bins)]

    return Null(source, description, p_values, decoys, (*warnings, *_misfit(proteins, p_values(proteins.merit))))


def _regression_warnings(library: Library, feature: float) -> list[Notice]:
    warnings = []
    if feature > library.features.max():
        message = (
            f"The sample lies outside the library's range: its KL divergence is {feature:.3g}, and the library's run "
            f"from 0 to {library.features.max():.3g}. Its null is extrapolated, and the q-values may be far off."
        )
        remedy = "Use -method permutation, or add a sample like it to the library."
        warnings.append(Notice("outside_library", message, remedy))
    if len(library.samples) < _FEW_SAMPLES:
        message = f"The regression rests on only {len(library.samples)} samples."
        return [*warnings, Notice("small_library", message, "Add more with ProteinNullLibrary.")]
    null_counts = np.array([sample.null_counts for sample in library.samples])
    if (error := null_model.leave_one_out_error(library.features, null_counts, _TYPICAL_CUT)) > _TOLERATED_ERROR:
        message = (
            f"The regression predicts the library's own samples poorly: with one left out, its p-values come out up to "
            f"{error:.1f} times too small. The q-values may be as far off."
        )
        warnings.append(Notice("loose_regression", message, "Prefer -method permutation or picked."))
    return warnings


def _misfit(proteins: ProteinList, p_values: Floats) -> list[Notice]:
    """Signs that a null from elsewhere is too low for this list, so that its p-values are too small."""
    own = p_values[proteins.is_decoy]
    # Only the tail is tested, since the cut lies there.
    if any(bdtrc(np.count_nonzero(own <= p) - 1, len(own), p) < 1e-4 for p in (0.001, 0.01, 0.05)):
        message = (
            "The input's own decoys score clearly better than the null distribution allows, so the p-values are too "
            "small."
        )
        remedy = "Check that the null comes from similar spectra, processed and filtered alike, or use -method picked."
        return [Notice("null_too_low", message, remedy)]
    if p_values.max() < 0.5:
        message = (
            f"Every protein of the input scores better than {1 - p_values.max():.0%} of the null distribution. If the "
            "list was filtered and the null was not, the q-values are too small."
        )
        return [Notice("filtered_input", message, "Give the unfiltered list.")]
    return []
