"""MAYU (Reiter et al. 2009): the false proteins expected from the decoys, in bins of protein size."""

import numpy as np
from numpy.typing import NDArray

from .permutation import count_at_least


def size_bins(database_sizes: NDArray[np.intp], bins: int) -> NDArray[np.intp]:
    """The bin of each database entry. Bins hold equally many, except that proteins of one size stay together."""
    smaller = np.searchsorted(np.sort(database_sizes), database_sizes, side="left")
    return smaller * bins // len(database_sizes)


def expected_false(entries: float, targets: NDArray[np.intp], decoys: NDArray[np.number]) -> NDArray[np.float64]:
    """The mean of MAYU's hypergeometric model, d (N - t + 1) / (N - d + 2), or t where d > t.

    With infinitely many entries no false match falls on a protein that is present, and the mean is d.
    """
    absent = 1.0 if np.isinf(entries) else np.maximum(entries - targets + 1, 0) / np.maximum(entries - decoys + 2, 1)
    return np.where(decoys > targets, targets, decoys * absent).astype(np.float64)


def mayu_fdr(
    scores: NDArray[np.float64],
    is_decoy: NDArray[np.bool_],
    bin_index: NDArray[np.intp],
    entries: NDArray[np.float64],
    decoy_ratio: float = 1.0,
) -> NDArray[np.float64]:
    """The FDR of the list that ends at each group. `entries` counts the database's target proteins in each bin."""
    false = np.zeros(len(scores))
    for index in np.unique(bin_index):
        inside = bin_index == index
        targets, decoys = (count_at_least(scores[inside & kind], scores) for kind in (~is_decoy, is_decoy))
        false += expected_false(entries[index], targets, decoys / decoy_ratio)
    listed = count_at_least(scores[~is_decoy], scores)
    return np.where(listed > 0, false / np.maximum(listed, 1), 1.0)
