"""Chimeric spectra, which hold several peptides. Each of a spectrum's peptides then counts as a PSM of its own."""

from os.path import commonprefix

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import Notice
from ..psms.competition import Rows, firsts, mix, sequence_keys, spectrum_keys, winners
from ..psms.search import DECOY, TARGET

# The share of a peptide's residues, counted from both ends, from which it has most fragment ions of another.
_ALIKE = 2 / 3
_TELLING_COUNT = 100
_LEAVE_OUT = "Leave out -chimeric, unless the engine searched for co-isolated peptides."


def contests(hits: pd.DataFrame, spectra: Rows) -> Rows:
    """0, 1, 2, ... for each sequence of each spectrum.

    Hits of one sequence still compete, as they explain the same peaks: they differ in I and L, in the charge, or in
    the kind or the site of a modification. A hit without a sequence stands alone.
    """
    sequences = sequence_keys(hits)
    sequences = np.where(sequences == 0, np.arange(len(hits), dtype=np.uint64), sequences)
    keys: Rows = pd.factorize(mix(sequences, spectra.astype(np.uint64)))[0]
    return keys


def further_winners(
    won: NDArray[np.bool_],
    sizes: list[int],
    spectra: Rows,
    sequences: NDArray[np.uint64],
    merit: NDArray[np.float64],
    label: NDArray[np.int8],
    tickets: NDArray[np.uint64],
) -> NDArray[np.bool_]:
    """Add to each spectrum's winner in `won`. The rows are those of several searches of one run, with `sizes` rows.

    A spectrum keeps as many peptides as one search lists for it at most, and these are the best of all searches. One
    search of targets and decoys together would have listed the same, so false targets and decoys fare alike.
    """
    pieces = np.split(spectra, np.cumsum(sizes)[:-1])
    places = np.max([np.bincount(piece, minlength=len(spectra)) for piece in pieces], axis=0)[spectra]
    peptides, won = mix(sequences, spectra.astype(np.uint64)), won.copy()

    def best_of(rows: Rows) -> Rows:
        rivals = pd.factorize(spectra[rows])[0]
        return rows[winners(rivals, merit[rows], label[rows], lambda tied: (tickets[rows[tied]],))]

    for taken in range(1, places.max(initial=0)):
        left = np.flatnonzero((places > taken) & ~np.isnan(merit) & ~np.isin(peptides, peptides[won]))
        won[best_of(left)] = True
    return won


def rival_notices(hits: pd.DataFrame, merit: NDArray[np.float64], label: NDArray[np.int8]) -> tuple[Notice, ...]:
    """A warning if the further peptides of the spectra look like runners-up. `hits` are those that count.

    A near copy of a spectrum's true peptide scores well on that peptide's peaks. Targets have such copies far more
    often than decoys do, so the decoys miss these errors.
    """
    peptides, spectra = hits["peptide"].to_numpy(), spectrum_keys(hits)
    best_rows = firsts(spectra, -merit)
    best = best_rows[np.searchsorted(spectra[best_rows], spectra)]
    further = np.flatnonzero(best != np.arange(len(spectra)))
    alike = further[np.fromiter(map(_are_alike, peptides[further], peptides[best[further]]), bool, len(further))]
    targets, decoys = _counts(label[alike])
    if targets - decoys > max(3 * (targets + decoys) ** 0.5, 0.005 * len(further)):
        example = alike[label[alike] == TARGET][0]
        cause = (
            f"{targets:,} of the targets that -chimeric keeps are near copies of their spectrum's best peptide, such "
            f"as {peptides[example]} beside {peptides[best[example]]}, against {decoys:,} decoys. They look like "
            "runners-up for the same peaks, and decoys understate the errors among such hits."
        )
        return (Notice("runners_up", cause, _LEAVE_OUT),)
    targets, decoys = _counts(label[further])
    if min(targets, decoys) >= _TELLING_COUNT and targets - decoys < 2 * (targets + decoys) ** 0.5:
        cause = (
            f"Beside each spectrum's best hit, -chimeric keeps {targets:,} targets and {decoys:,} decoys. So there "
            "is no sign of correct peptides among them, as with the lower ranks of an ordinary search."
        )
        return (Notice("runners_up", cause, _LEAVE_OUT),)
    return ()


def _counts(label: NDArray[np.int8]) -> tuple[int, int]:
    return int((label == TARGET).sum()), int((label == DECOY).sum())


def _are_alike(one: str, other: str) -> bool:
    shared = len(commonprefix([one, other])) + len(commonprefix([one[::-1], other[::-1]]))  # noqa: RUF071 (no paths)
    return shared > _ALIKE * max(len(one), len(other))
