"""One winner for each spectrum, whatever the order of the rows."""

from collections.abc import Callable, Iterable
from hashlib import blake2b

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .search import DECOY, TARGET, distinct
from .titles import without_charge

Rows = NDArray[np.intp]

# So many decoys may equal a target by chance, however few there are in all.
CHANCE_TWINS = 20


def digests(texts: Iterable[str]) -> NDArray[np.uint64]:
    """64-bit hashes. Model files store them, so they must stay the same on every machine and in every release."""
    joined = b"".join([blake2b(text.encode(errors="replace"), digest_size=8).digest() for text in texts])
    return np.frombuffer(joined, "<u8").astype(np.uint64)


def mix(first: NDArray[np.uint64], second: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """A hash of two hashes, by the finaliser of SplitMix64."""
    z = first * np.uint64(0x9E3779B97F4A7C15) + second
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def spectrum_keys(hits: pd.DataFrame) -> NDArray[np.intp]:
    """0, 1, 2, ... for the distinct spectra, in the order of their first hit. Runs do not share spectra."""
    runs, _ = distinct(hits["run"])
    spectra, names = distinct(hits["spectrum"])
    keys: NDArray[np.intp] = pd.factorize(runs * len(names) + spectra)[0]
    return keys


def peptide_keys(hits: pd.DataFrame) -> NDArray[np.uint64]:
    """A hash of each hit's modified sequence. The charge is no part of it."""
    peptides, sequences = distinct(hits["peptide"])
    forms, modification_sets = distinct(hits["modifications"])
    spelled = (";".join([f"{each.position}:{each.name}" for each in form]) for form in modification_sets)
    return mix(digests(sequences)[peptides], digests(spelled)[forms])


def sequence_keys(hits: pd.DataFrame) -> NDArray[np.uint64]:
    """A hash of each hit's residues, with I read as L, since no spectrum tells the two apart. 0 where it has none."""
    peptides, sequences = distinct(hits["peptide"])
    keys = digests([each.replace("I", "L") for each in sequences])
    keys[[not each for each in sequences]] = 0
    return keys[peptides]


def scan_keys(hits: pd.DataFrame) -> NDArray[np.uint64]:
    """A hash of the number at the end of each hit's spectrum id, on which formats agree though they spell ids apart."""
    names = map(without_charge, hits["spectrum"].tolist())
    return digests(name[len(name.rstrip("0123456789")) :].lstrip("0") for name in names)


def oriented(scores: NDArray[np.float64], higher_is_better: bool) -> NDArray[np.float64]:
    """Scores for which higher is better. Adding zero turns -0.0 into 0.0, so that equal scores hash alike."""
    return (scores if higher_is_better else -scores) + 0.0


def lottery(peptides: NDArray[np.uint64], scores: NDArray[np.float64]) -> NDArray[np.uint64]:
    """What settles a tie between different peptides: blind to the label, and the same in every format and order."""
    # The score's last bits are rounded away, since a file may not keep them.
    return mix(peptides, (np.ascontiguousarray(scores).view(np.uint64) + np.uint64(1 << 23)) >> np.uint64(24))


def firsts(keys: NDArray[np.integer], *order_by: NDArray[np.generic]) -> NDArray[np.intp]:
    """For each distinct key, the row that sorts first by `order_by`."""
    order = np.lexsort((*order_by[::-1], keys))
    ordered = keys[order]
    return order[np.r_[True, ordered[1:] != ordered[:-1]]] if len(order) else order


def shadowed(
    spectra: NDArray[np.integer], label: NDArray[np.int8], sequences: Callable[[Rows], NDArray[np.uint64]]
) -> NDArray[np.bool_]:
    """Mark each decoy that has the sequence of a target of its own spectrum. `sequences` gives some rows' keys."""
    has = [np.bincount(spectra[label == side], minlength=len(spectra)) > 0 for side in (TARGET, DECOY)]
    rows = np.flatnonzero((has[0] & has[1])[spectra])
    keys = sequences(rows)
    pairs, is_decoy = mix(keys, spectra[rows].astype(np.uint64)), label[rows] == DECOY
    found = np.zeros(len(spectra), bool)
    found[rows] = is_decoy & (keys != 0) & np.isin(pairs, pairs[label[rows] == TARGET])
    # If most decoys are such, the engine reports each decoy under its target's sequence.
    return found & (found.sum() <= max(CHANCE_TWINS, (label == DECOY).sum() / 2))


def winners(
    spectra: NDArray[np.integer],
    merit: NDArray[np.float64],
    label: NDArray[np.int8],
    tickets: Callable[[Rows], tuple[NDArray[np.uint64], ...]],
) -> NDArray[np.bool_]:
    """Mark the hit of each spectrum (0, 1, 2, ...) with the highest merit. NaN wins only where all are NaN.

    For tied rows, `tickets` gives what they draw with in the lottery, and any keys that settle an equal draw.
    """
    known = np.where(np.isnan(merit), -np.inf, merit)
    top = np.full(len(spectra), -np.inf)
    np.maximum.at(top, spectra, known)
    is_best: NDArray[np.bool_] = known == top[spectra]

    tied = np.flatnonzero(is_best & (np.bincount(spectra[is_best], minlength=len(spectra))[spectra] > 1))
    if len(tied):
        ticket, *rest = tickets(tied)
        # The same peptide draws the same lot, and as both target and decoy it is a target.
        standing = np.select([label[tied] == TARGET, label[tied] == DECOY], [0, 1], 2)
        is_best[tied] = False
        is_best[tied[firsts(spectra[tied], np.isnan(merit[tied]), lottery(ticket, known[tied]), standing, *rest)]] = (
            True
        )
    return is_best


def best_hits(
    hits: pd.DataFrame,
    label: NDArray[np.int8],
    scores: NDArray[np.float64],
    higher_is_better: bool,
    spectra: Rows | None = None,
) -> NDArray[np.bool_]:
    """Mark each spectrum's best hit. `spectra` are the hits' `spectrum_keys`, if the caller has them."""

    def tickets(rows: Rows) -> tuple[NDArray[np.uint64], ...]:
        rivals = hits.iloc[rows]
        rest = digests(map(str, zip(rivals["proteins"].tolist(), rivals["charge"].tolist(), strict=True)))
        return mix(peptide_keys(rivals), scan_keys(rivals)), rest

    spectra = spectrum_keys(hits) if spectra is None else spectra
    return winners(spectra, oriented(scores, higher_is_better), label, tickets)
