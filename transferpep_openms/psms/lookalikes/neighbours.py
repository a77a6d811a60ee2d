"""Finds the stretches of ordinary sequences that differ from a peptide in at most one residue, I and L being equal."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Codes = NDArray[np.uint8]

RESIDUES = "ACDEFGHKLMNPQRSTVWY"
END = "-"  # stands between sequences
OTHER = len(RESIDUES)  # the code of END, and of every letter that is no usual residue
_CODES = bytes(RESIDUES.find("L" if chr(byte) in "IJ" else chr(byte)) % (OTHER + 1) for byte in range(256))

# A shorter peptide has neighbours in any proteome, and no search engine reports one by default.
SHORTEST = 5
# Peptides are looked up by their first residues, less a gap of two that may hide the difference.
_SEED, _GAP = 7, 2
_CHUNK = 200_000  # residues searched at once


def encode(text: str) -> Codes:
    """Each letter's index in RESIDUES."""
    return np.frombuffer(text.encode("ascii", "replace").translate(_CODES), np.uint8)


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For items that each stand for `counts` rows: every row's item, and its number within that item."""
    items = np.repeat(np.arange(len(counts)), counts)
    return items, np.arange(len(items)) - (np.cumsum(counts) - counts)[items]


class Packed(NamedTuple):
    """Sequences end to end, with END around each."""

    text: str
    codes: Codes
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, sequences: Sequence[str]) -> "Packed":
        text = END.join(["", *sequences, ""])
        lengths = np.fromiter(map(len, sequences), np.intp, len(sequences))
        return cls(text, encode(text), np.cumsum(lengths + 1) - lengths, lengths)


class _Seeds(NamedTuple):
    """The peptides, sorted by the residues at `columns`."""

    columns: list[int]
    keys: Ints
    peptides: Ints
    is_used: NDArray[np.bool_]  # for every possible key


class Finder:
    """Holds the peptides, so that a database of any size can stream past them."""

    def __init__(self, peptides: Sequence[str]) -> None:
        self._peptides = packed = Packed.of(peptides)
        others = np.cumsum(packed.codes == OTHER)
        is_usual = others[packed.starts + packed.lengths - 1] == others[packed.starts - 1]
        self._seeds = []
        for size in range(SHORTEST, _SEED + 1):
            rows = np.flatnonzero(is_usual & (np.minimum(packed.lengths, _SEED) == size))
            for gap in range(0, size if len(rows) else 0, _GAP):
                columns = [at for at in range(size) if not 0 <= at - min(gap, size - _GAP) < _GAP]
                keys = _keys(packed.codes[packed.starts[rows] + at] for at in columns)
                order, is_used = np.argsort(keys), np.zeros((OTHER + 1) ** len(columns), bool)
                is_used[keys] = True
                self._seeds.append(_Seeds(columns, keys[order], rows[order], is_used))

    def find(self, sequences: Iterable[str]) -> pd.DataFrame:
        """One row a match: the numbers of the `peptide` and of the `source` sequence, and the source's `stretch`.

        The stretch includes the residue before and the one after, or END.
        """
        found, done = [], 0
        for chunk in _chunks(sequences):
            packed = Packed.of(chunk)
            peptides, starts = self._matches(packed.codes)
            ends = starts + self._peptides.lengths[peptides] + 1
            stretches = [packed.text[a:b] for a, b in zip((starts - 1).tolist(), ends.tolist(), strict=True)]
            source = done + np.searchsorted(packed.starts, starts, "right") - 1
            found.append(
                pd.DataFrame({"peptide": peptides, "source": source, "stretch": pd.Series(stretches, dtype=object)})
            )
            done += len(chunk)
        return pd.concat(found, ignore_index=True)

    def _matches(self, codes: Codes) -> tuple[Ints, Ints]:
        size, padded = len(codes), np.r_[codes, np.full(_SEED, OTHER, np.uint8)]
        found = [np.empty(0, np.intp)]
        for seeds in self._seeds:
            keys = _keys(padded[at : at + size] for at in seeds.columns)
            starts = np.flatnonzero(seeds.is_used[keys])
            starts = starts[np.argsort(keys[starts])]  # sorted keys are looked up several times faster
            first = np.searchsorted(seeds.keys, keys[starts])
            owners, offsets = spread(np.searchsorted(seeds.keys, keys[starts], "right") - first)
            for peptides, at in self._compare(padded, seeds.peptides[first[owners] + offsets], starts[owners], seeds):
                found.append(peptides * size + at)
        peptides, starts = np.divmod(np.unique(np.concatenate(found)), size)
        return peptides, starts

    def _compare(self, codes: Codes, peptides: Ints, starts: Ints, seeds: _Seeds) -> Iterator[tuple[Ints, Ints]]:
        """Go along all candidates at once, and drop each at its second difference or at its sequence's end."""
        own, differences, column = self._peptides.starts[peptides], np.zeros(len(peptides), np.int8), 0
        while len(own):
            if column not in seeds.columns:
                ours, theirs = self._peptides.codes[own + column], codes[starts + column]
                is_done = ours == OTHER
                yield np.searchsorted(self._peptides.starts, own[is_done]), starts[is_done]
                differences += ours != theirs
                goes_on = np.flatnonzero((differences < 2) & ~is_done & (theirs != OTHER))
                own, starts, differences = own[goes_on], starts[goes_on], differences[goes_on]
            column += 1


def _keys(columns: Iterable[Codes]) -> Ints:
    first, *others = columns
    keys = first.astype(np.intp)
    for column in others:
        keys *= OTHER + 1
        keys += column
    return keys


def _chunks(sequences: Iterable[str]) -> Iterator[list[str]]:
    chunk, size = [], 0
    for sequence in sequences:
        chunk.append(sequence)
        size += len(sequence) + 1
        if size >= _CHUNK:
            yield chunk
            chunk, size = [], 0
    yield chunk
