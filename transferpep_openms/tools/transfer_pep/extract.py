"""All that the fit needs of one file, in about 40 bytes a PSM."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...notices import Notice
from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Loaded, Origin
from ...pipeline.messages import input_notices
from ...pipeline.pairing import Winners
from ...psms.groups import Grouper
from ...psms.membership import Membership


@dataclass(frozen=True)
class Extract:
    origin: Origin
    rows: NDArray[np.int32]  # the winners' rows among the file's hits
    winners: Winners
    membership: Membership
    mass_shifts: NDArray[np.float32]  # empty unless a group needs them
    sources: dict[str, str]  # each group's spec
    holdings: dict[str, str]  # for each spec that matched nothing, what the file does hold
    notices: tuple[Notice, ...]


def extract(loaded: Loaded, grouping: Grouping) -> Extract:
    grouper = Grouper(loaded.search, loaded.rows, loaded.decoys.tag, grouping.listed)
    membership, sources = grouper.membership(grouping.specs)
    matched = {sources[name] for pattern in membership.patterns for name in pattern}
    shifts = loaded.search.hits["mass_shift"].to_numpy()[loaded.rows] if grouping.uses_shifts else np.empty(0)
    # The peaks of `each:shift` are not known yet, so it may still turn out to match nothing.
    doubtful = [spec for spec in grouping.specs if spec.source not in matched or (spec.each and len(shifts))]
    return Extract(
        origin=loaded.origin,
        rows=loaded.rows.astype(np.int32),
        winners=Winners.of(loaded),
        membership=membership,
        mass_shifts=shifts.astype(np.float32),
        sources=sources,
        holdings={spec.source: grouper.holdings(spec) for spec in doubtful},
        notices=(*input_notices(loaded), *grouper.warnings),
    )
