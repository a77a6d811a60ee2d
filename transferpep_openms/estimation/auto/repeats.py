"""From the PEPs of peptides to those of their PSMs.

The fit counts each peptide once, at its best score. Its other PSMs are repeats, and add no evidence. The PEP of the
PSMs in a score bin is the number of incorrect ones expected there, over their number. A best PSM is incorrect with its
peptide's PEP. The incorrect repeats above a score are the largest of three figures:

1. The incorrect peptides expected above the score · the repeats that a decoy peptide has there. This is right on
   average, also where correct and incorrect peptides recur at different rates.
2. Each peptide's PEP · its repeats · its share of the PSMs above the score, summed. This sees one doubtful peptide that
   fills the list with its PSMs.
3. What is missing to the group's own count of decoy PSMs, less one standard error. This sees poor spectra that match a
   correct peptide by chance, as is common in a small database.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from scipy.special import expit, logit

from ..method import LEAST_PEP, Sample
from ..qvalues import tie_starts
from ..results import Floats, Ints
from .bins import Bins, above

_KNOWN_RATE = 100  # Above so few of the search's decoy peptides, their rate of repeats is taken to stay as it is.
_SEARCH_WEIGHT = 30.0  # A group's own rate of repeats counts as much as the search's once it rests on so many decoys.


class ByBin(NamedTuple):
    """A group's peptides or PSMs: the PEP with its lower and upper bound [3, bin], and the fitted targets."""

    peps: Floats
    incorrect: Floats
    correct: Floats


class _Tally(NamedTuple):
    """The targets or the decoys of a sample, by bin."""

    psms: Floats
    peptides: Floats
    dominant: Floats  # Repeats, weighted by their peptide's share of the list [bin, bin of the peptide's best PSM].
    variance: Floats  # Of the log of the number of PSMs above the lower edge: Σ n² / (Σ n)² over the peptides.

    @property
    def unevenness(self) -> Floats:
        """The part of the variance that is due to the peptides' unequal numbers of PSMs."""
        return np.maximum(self.variance - 1 / np.maximum(above(self.peptides), 1), 0)

    @classmethod
    def of(cls, sample: Sample, bins: Bins, side: bool) -> "_Tally":
        """Count the decoys if `side` is true, and else the targets."""
        assert sample.best is not None
        size, length = len(bins.centres), len(sample.best)
        places = np.repeat(np.arange(size), bins.count_all(sample.x).astype(np.intp))
        # Sort by peptide, and within it from the best PSM down. `rank` is 0 for the best, 1 for the next, and so on.
        rows = np.flatnonzero(sample.is_decoy == side)
        best, rows = np.divmod(np.sort(sample.best[rows] * length + rows)[::-1], length)
        rank, place = np.arange(len(rows)) - tie_starts(best), places[rows]
        psms, peptides = _sums(place, None, size), _sums(place, rank == 0, size)
        listed, growth = np.maximum(above(psms), 1), 2.0 * rank + 1  # Over a peptide's n best PSMs, growth sums to n².
        part = np.minimum(growth / listed[place], 1) * (rank > 0)
        # Whole numbers add up alike in any order, so the order of tied PSMs changes no bit.
        dominant = _sums(place * size + places[best], np.round(1024 * part), size**2).reshape(size, size) / 1024
        return cls(psms, peptides, dominant, above(_sums(place, growth, size)) / listed**2)


def _sums(cells: Ints, weights: ArrayLike | None, size: int) -> Floats:
    return np.bincount(cells, weights, size).astype(np.float64)


class RepeatModel:
    """How often the search's decoy peptides recur."""

    def __init__(self, search: Sample, bins: Bins, decoy_ratio: float) -> None:
        self.decoy_ratio = decoy_ratio
        self.bins, decoys = bins, _Tally.of(search, bins, True)
        held = np.minimum(np.arange(len(bins.decoys)), bins.last_with(_KNOWN_RATE))
        self.rate = (above(decoys.psms - decoys.peptides) / np.maximum(bins.decoys_from, 1))[held]
        self.unevenness = decoys.unevenness[held]

    def of_psms(self, group: Sample, peptides: ByBin) -> ByBin:
        """Turn the fit of a group's peptides into that of its PSMs."""
        targets, decoys = _Tally.of(group, self.bins, False), _Tally.of(group, self.bins, True)
        own = above(decoys.psms - decoys.peptides)
        rate = (own + _SEARCH_WEIGHT * self.rate) / (above(decoys.peptides) + _SEARCH_WEIGHT)
        by_decoys = np.maximum.accumulate((above(peptides.incorrect) * rate)[::-1])[::-1]
        pep = peptides.peps[0]
        of_best = above(targets.peptides * pep)
        counted = above(decoys.psms) * (1 - np.sqrt(decoys.variance)) / self.decoy_ratio
        missing = np.minimum(counted - of_best, above(targets.psms - targets.peptides))
        wrong = of_best + np.max([by_decoys, above(targets.dominant @ pep), missing], axis=0)
        peps = self._peps(targets, wrong, peptides.peps)
        correct_repeats = (targets.psms - targets.peptides) * (1 - peps[0])
        return ByBin(peps, peptides.incorrect - np.diff(by_decoys, append=0), peptides.correct + correct_repeats)

    def _peps(self, targets: _Tally, wrong: Floats, curves: Floats) -> Floats:
        """The PSMs' PEP and its bounds, from the `wrong` PSMs above each lower edge and the peptides' `curves`."""
        pep, psms = curves[0], targets.psms
        # A bin without targets passes its errors on to the next one down, and stays as near a peptide's PEP as it can.
        filled, raw = psms > 0, pep.copy()
        raw[filled] = -np.diff(wrong[filled], append=0) / psms[filled]

        def falling(values: Floats) -> Floats:
            return isotonic_regression(values, weights=psms + 1e-9, increasing=False).x

        # No PSM is more certain than the group's best peptide.
        centre = np.clip(falling(raw), np.minimum(pep[filled].min(initial=1), pep), 1)
        # The bounds keep their distance in log odds, and widen by two standard deviations of the numbers of repeats.
        odds = logit(np.minimum([centre, *curves], 1 - 1e-12))
        down, up = np.hypot(odds[2:] - odds[1], 2 * np.sqrt(targets.unevenness + self.unevenness))
        return np.maximum([centre, falling(expit(odds[0] - down)), falling(expit(odds[0] + up))], LEAST_PEP)
