"""All that the fit needs of one file, in about 60 bytes a PSM."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...notices import Notice
from ...pipeline.inputs import Loaded, Origin
from ...pipeline.labelling import partner_notices
from ...pipeline.runs import Winners
from ...psms.groups import Grouper
from ...psms.membership import Membership
from .lookalikes.clues import Clues, collect, target_accessions
from .settings import Settings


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
    clues: Clues | None = None  # if a group is examined for look-alikes


def extract(loaded: Loaded, winners: Winners, settings: Settings) -> Extract:
    grouping, clues = settings.grouping, collect(loaded, settings)
    if not loaded.origin.hits:
        return Extract(
            loaded.origin,
            np.empty(0, np.int32),
            winners,
            Membership.of(0, {}),
            np.empty(0, np.float32),
            {},
            {},
            loaded.notices,
            clues,
        )
    grouper = Grouper(loaded.search, loaded.rows, loaded.decoys.tag, grouping.listed, settings.descriptions())
    # Otherwise the search for look-alikes checks the database, once for all files.
    if settings.database and settings.uses_descriptions and not clues:
        grouper.warnings += settings.database.check(target_accessions(loaded), settings.descriptions())
    membership, sources = grouper.membership(grouping.specs)
    matched = {sources[name] for pattern in membership.patterns for name in pattern}
    shifts = loaded.search.hits["mass_shift"].to_numpy()[loaded.rows] if grouping.uses_shifts else np.empty(0)
    # The peaks of `each:shift` are not known yet, so it may still turn out to match nothing.
    doubtful = [spec for spec in grouping.specs if spec.source not in matched or (spec.each and len(shifts))]
    unpaired = partner_notices(loaded.search, loaded.decoys) if grouping.uses_proteins else ()
    return Extract(
        origin=loaded.origin,
        rows=loaded.rows.astype(np.int32),
        winners=winners,
        membership=membership,
        mass_shifts=shifts.astype(np.float32),
        sources=sources,
        holdings={spec.source: grouper.holdings(spec) for spec in doubtful},
        notices=(*loaded.notices, *grouper.warnings, *unpaired),
        clues=clues,
    )
