"""The best hits of a file in compact columns, and the runs that they come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..psms.competition import digests, mix, peptide_keys, scan_keys, sequence_keys
from ..psms.search import DECOY, TARGET, distinct
from .inputs import Loaded


@dataclass(frozen=True)
class Winners:
    """All that the competition between runs needs of one file."""

    path: str
    run_names: tuple[str, ...]
    runs: NDArray[np.int32]
    spectra: NDArray[np.uint64]  # hashes of the ids, without the charge that tells Percolator's PSMs apart
    scans: NDArray[np.uint64]  # `scan_keys`
    peptides: NDArray[np.uint64]  # `peptide_keys`
    sequences: NDArray[np.uint64]  # `sequence_keys`; 0 where a sequence says nothing of the label
    scores: NDArray[np.float64]
    label: NDArray[np.int8]
    has_lost: NDArray[np.bool_]
    mz: NDArray[np.float32]
    rt: NDArray[np.float32]
    charges: NDArray[np.int8]
    is_chimeric: bool = False  # whether a spectrum may have several of these hits, each with a sequence of its own

    @classmethod
    def of(cls, loaded: Loaded, is_alone: bool = False) -> "Winners":
        """A file that `is_alone` with one run meets no other, and is spared the hashing of its spectra."""
        search = loaded.search
        hits = search.hits.iloc[loaded.rows]
        runs, names = distinct(hits["run"])
        nothing = np.zeros(len(hits), np.uint64)
        spectra = scans = nothing
        if not is_alone or len(names) > 1:
            firsts = hits.drop_duplicates("spectrum")
            codes = distinct(hits["spectrum"])[0]
            spectra = digests(name.partition(" charge=")[0] for name in firsts["spectrum"].tolist())[codes]
            scans = scan_keys(firsts)[codes]
        with np.errstate(over="ignore"):
            mz, rt = (hits[name].to_numpy(np.float32) for name in ("mz", "rt"))
        return cls(
            search.path,
            tuple(names),
            runs.astype(np.int32),
            spectra,
            scans,
            peptide_keys(hits),
            nothing if search.decoys_keep_sequence else sequence_keys(hits),
            loaded.scores[loaded.rows],
            loaded.decoys.label[loaded.rows],
            loaded.has_lost,
            mz,
            rt,
            hits["charge"].to_numpy().astype(np.int8),
            loaded.is_chimeric,
        )


@dataclass(frozen=True, eq=False)
class SearchedRun:
    """One search of one LC-MS run."""

    part: int  # the file's place among the inputs
    winners: Winners
    name: str
    rows: NDArray[np.intp]  # in `winners`

    def __str__(self) -> str:
        return f"'{self.winners.path}'" + (f" (run '{self.name}')" if self.name else "")

    def column(self, name: str) -> np.ndarray:
        values: np.ndarray = getattr(self.winners, name)
        return values[self.rows]

    @cached_property
    def sides(self) -> frozenset[int]:
        """Which of TARGET and DECOY it holds."""
        return frozenset(side for side in (TARGET, DECOY) if (self.column("label") == side).any())

    @property
    def fingerprint(self) -> int:
        """A hash of its hits, by which a stored model knows the run again."""
        return int(mix(self.column("peptides"), self.column("scores").view(np.uint64)).sum() >> np.uint64(12))


def searched_runs(parts: Sequence[Winners]) -> list[SearchedRun]:
    found = []
    for index, part in enumerate(parts):
        order = np.argsort(part.runs, kind="stable")
        ends = np.cumsum(np.bincount(part.runs, minlength=len(part.run_names)))
        pieces = np.split(order, ends)[:-1]
        found += [SearchedRun(index, part, name, rows) for name, rows in zip(part.run_names, pieces, strict=True)]
    return found
