"""The picked target-decoy competition of proteins (Savitski et al. 2015) and of their groups (The et al. 2022)."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray


def pick(
    scores: NDArray[np.float64],
    is_decoy: NDArray[np.bool_],
    names: Sequence[Collection[str]],
    several_decoys: bool = False,
) -> NDArray[np.bool_]:
    """Which groups stay: going down by score, a group is dropped if a member's counterpart is in a group already kept.

    `names` holds each group's accessions without the decoy tag, so a protein and its decoy have the same name. The
    members of a group are indistinguishable, so all of them lead it. The decoy wins a tie, which errs on the safe side.
    Where a protein has `several_decoys`, they also compete with each other, so that all of them have an equal chance.
    """
    kept = np.zeros(len(scores), dtype=bool)
    taken: dict[bool, set[str]] = {False: set(), True: set()}
    for row in np.lexsort((~is_decoy, -scores)):
        decoy = bool(is_decoy[row])
        if taken[not decoy].isdisjoint(names[row]):
            kept[row] = True
            taken[decoy].update(names[row])
            if decoy and several_decoys:
                taken[False].update(names[row])
    return kept
