"""The competition between runs: which of each file's best hits stand for their spectrum in the whole study."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import Notice
from ..psms.competition import CHANCE_TWINS, mix, oriented, shadowed, winners
from ..psms.search import DECOY, TARGET, TWIN
from . import chimeric
from .pairing import are_halves, one_sided_notices, pair, pairing_notices
from .runs import SearchedRun, Winners, searched_runs

Keys = NDArray[np.uint64]

# If more of the decoy sequences equal a target's, chance is not the cause.
_MOST_TWINS = 0.25


class Outcome(NamedTuple):
    kept: list[NDArray[np.bool_]]  # for each file, its best hits that also won against the other runs
    label: list[NDArray[np.int8]]  # likewise their labels, with TWIN for a decoy that equals a target
    contests: list[list[SearchedRun]]
    twins: Keys | None  # the `sequence_keys` of those decoys; None where sequences say nothing of the label
    notices: tuple[Notice, ...]


def settle(
    parts: Sequence[Winners],
    higher_is_better: bool,
    decoy_ratio: float = 1.0,
    keeps_winners: bool = False,
    is_piece: bool = False,
) -> Outcome:
    """A spectrum whose hits all lost in an earlier tool stays lost. With `keeps_winners`, so does each such hit.

    Where these files are a piece of a study, a run's counterpart may be in another piece.
    """
    pairing = pair(searched_runs(parts))
    kept = [~part.has_lost for part in parts]
    for runs in pairing.contests:
        won = _contest(runs, higher_is_better, keeps_winners)
        for run, piece in zip(runs, np.split(won, np.cumsum([len(run.rows) for run in runs])[:-1]), strict=True):
            kept[run.part][run.rows] = piece
    has_both = all(any((part.label == side).any() for part in parts) for side in (TARGET, DECOY))
    one_sided = one_sided_notices(pairing) if has_both and not is_piece else ()
    twins, notices = _twins(parts, kept)
    label = [with_twins(part.label, part.sequences, twins) for part in parts]
    return Outcome(kept, label, pairing.contests, twins, (*one_sided, *pairing_notices(pairing, decoy_ratio), *notices))


def _contest(runs: list[SearchedRun], higher_is_better: bool, keeps_winners: bool) -> NDArray[np.bool_]:
    def column(name: str) -> np.ndarray:
        return np.concatenate([run.column(name) for run in runs])

    keys, label, has_lost = column("spectra"), column("label"), column("has_lost")
    if len(runs) == 2 and are_halves(*runs):
        keys = mix(keys, column("charges").astype(np.uint64))
    spectra = pd.factorize(keys)[0]
    is_out = shadowed(spectra, label, column("sequences").__getitem__) | (has_lost & keeps_winners)
    merit = np.where(is_out, np.nan, oriented(column("scores"), higher_is_better))
    tickets = mix(column("peptides"), column("scans"))
    has_standing = np.bincount(spectra[~has_lost], minlength=len(spectra))[spectra] > 0
    won = winners(spectra, merit, label, lambda rows: (tickets[rows],))
    if any(run.winners.is_chimeric for run in runs):
        sequences = np.where(column("sequences") == 0, column("peptides"), column("sequences"))
        won = chimeric.further_winners(won, [len(run.rows) for run in runs], spectra, sequences, merit, label, tickets)
    return won & has_standing


def _twins(parts: Sequence[Winners], kept: list[NDArray[np.bool_]]) -> tuple[Keys | None, tuple[Notice, ...]]:
    """The sequences that won as a decoy and, up to I and L, also as a target."""
    targets, decoys = (
        np.concatenate([part.sequences[won & (part.label == side)] for part, won in zip(parts, kept, strict=True)])
        for side in (TARGET, DECOY)
    )
    if not (decoys.any() or targets.any()):
        return None, ()
    equal = decoys[pd.Series(decoys).isin(targets[targets != 0])]
    twins = np.unique(equal)
    if len(equal) > CHANCE_TWINS and len(twins) > _MOST_TWINS * len(pd.unique(decoys)):
        cause = (
            f"{len(equal):,} of the {len(decoys):,} decoys have the sequence of a target. That is too many for chance, "
            "so the file is taken to report decoys under their targets' sequences, and they stay decoys."
        )
        return None, (Notice("many_twins", cause, "If it does not, check the decoy database and the labels."),)
    cause = (
        f"{len(equal):,} decoy PSM(s) have the sequence of a target peptide, with I read as L. They are no decoys, and "
        "are left out with a PEP of 1."
    )
    remedy = "Nothing needs doing. To avoid them, make decoys with a tool that drops such peptides."
    return twins, (Notice("twin_decoys", cause, remedy),) if len(equal) else ()


def with_twins(label: NDArray[np.int8], sequences: Keys, twins: Keys | None) -> NDArray[np.int8]:
    if twins is None or not len(twins):
        return label
    return np.where((label == DECOY) & pd.Series(sequences).isin(twins), np.int8(TWIN), label)
