"""The ordinary neighbours of hits, and how likely each is to be measured."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .neighbours import END, OTHER, Ints, Packed, encode
from .weighing import Floats

_ODD_CUT = 0.02  # how often a peptide is seen with one end where the enzyme does not cut


class Parents(NamedTuple):
    """Ordinary peptides that are at most one residue away from a hit."""

    hit: Ints
    peptides: Sequence[str]
    weight: Floats  # how likely it is to be measured, against a typical identified peptide, if its protein is there
    is_seen: NDArray[np.bool_]  # whether it is identified


def parents_among(matches: pd.DataFrame, identified: Sequence[str], counts: Ints) -> Parents:
    """The distinct peptides among the matches of `Finder.find`, to which `hit` and the source's `psms` are added.

    The `identified` ordinary peptides show where the enzyme cuts. `counts` are their numbers of PSMs.
    """
    stretches = Packed.of(matches["stretch"].tolist())
    cuts, ends = _cuts(identified), stretches.starts + stretches.lengths
    weight = np.ones(len(matches))
    for bond in (stretches.starts, ends - 2):
        weight *= cuts[stretches.codes[bond], stretches.codes[bond + 1]]
    psms = matches["psms"].to_numpy()
    table = pd.DataFrame({"hit": matches["hit"], "weight": weight, "psms": psms})
    table["parent"] = [stretch[1:-1] for stretch in matches["stretch"].tolist()]
    pairs = table.groupby(["hit", "parent"]).agg({"weight": "max", "psms": "sum"}).reset_index()
    # A peptide that is seen often is more often seen modified, but so is a true variant of it.
    psms, usual = pairs["psms"].to_numpy(), np.median(counts) if len(counts) else 1
    abundance = np.where(psms > 0, np.clip(np.sqrt(psms / usual), 0.5, 3), 1)
    return Parents(pairs["hit"].to_numpy(), pairs["parent"].tolist(), pairs["weight"].to_numpy() * abundance, psms > 0)


def _cuts(identified: Sequence[str]) -> Floats:
    """For the residues on either side of a bond, how readily a peptide ends there: 1 where the enzyme cuts."""
    packed = Packed.of(identified)
    anywhere = np.bincount(packed.codes, minlength=OTHER + 1) + 20.0
    anywhere /= anywhere[:OTHER].sum()

    def excess(positions: Ints) -> Floats:
        return (np.bincount(packed.codes[positions], minlength=OTHER + 1) / anywhere + 20) / (len(positions) + 20)

    # An enzyme prefers the residue before the bond, or the one after it. Without any preference, every bond is cut.
    before, after = excess(packed.starts + packed.lengths - 1), excess(packed.starts)
    by_bond = before[:, None] if before.max() >= after.max() else after[None, :]
    cuts = np.clip(np.broadcast_to(by_bond, (OTHER + 1, OTHER + 1)), _ODD_CUT, 1)
    cuts[encode(END), :] = cuts[:, encode(END)] = 1
    return cuts
