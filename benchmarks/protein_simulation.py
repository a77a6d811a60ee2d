"""Simulated searches with known proteins, for the protein benchmarks.

Each spectrum has a best incorrect target, a best decoy and perhaps its true peptide; the highest score wins. A
permutation draws the decoys anew and leaves the rest. The first search's PEP curve serves all, unless `refit` gives
each search a curve of its own.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from transferpep_openms.estimation import estimate
from transferpep_openms.estimation.protein.null_model import bin_counts
from transferpep_openms.psms.search import PEP, Search, hit_table
from transferpep_openms.tools.protein_fdr import library, nulls
from transferpep_openms.tools.protein_fdr.inference import Rules, infer, load
from transferpep_openms.tools.protein_fdr.protein_list import ProteinList

PROTEINS, BINS = 8000, 334
_PEPTIDES = np.ceil(np.random.default_rng(0).lognormal(3.0, 0.7, PROTEINS)).astype(int)
LENGTHS = {f"P{number}": 15 * count for number, count in enumerate(_PEPTIDES.tolist())}


class Design(NamedTuple):
    name: str
    present: int
    spectra: int
    identifiable: float  # the share of spectra whose peptide is in the database
    separation: float  # the mean true score, on the scale of the incorrect scores' Gumbel distribution


DESIGNS = (
    Design("18 proteins", 18, 2000, 0.15, 7.0),
    Design("50 proteins", 50, 3000, 0.2, 6.0),
    Design("poor spectra", 300, 8000, 0.15, 4.5),
    Design("serum-like", 200, 6000, 0.4, 7.0),
    Design("yeast-like", 800, 8000, 0.35, 6.0),
    Design("yeast-like, sharp", 1000, 8000, 0.5, 8.0),
    Design("deep", 2500, 15000, 0.5, 6.5),
)


def simulate(design: Design, seed: int, permutations: int, refit: bool = False) -> tuple[set[str], list[ProteinList]]:
    """The proteins that gave a spectrum, and the protein list of each permuted search."""
    present, searches = simulate_psms(design, seed, permutations, refit)
    return present, [infer(load([search], Rules()), Rules()) for search in searches]


def simulate_psms(design: Design, seed: int, permutations: int, refit: bool = False) -> tuple[set[str], list[Search]]:
    """The same with each search's PSMs, which have the values PEP and "xcorr"."""
    rng, size = np.random.default_rng([seed, design.present]), design.spectra

    def peptides(weights: np.ndarray) -> np.ndarray:
        proteins = rng.choice(PROTEINS, size, p=weights / weights.sum())
        return np.array([proteins, rng.integers(_PEPTIDES[proteins])])

    abundance = np.zeros(PROTEINS)
    abundance[rng.choice(PROTEINS, design.present, replace=False)] = rng.lognormal(0, 1, design.present)
    is_identifiable = rng.random(size) < design.identifiable
    true, true_score = peptides(abundance * _PEPTIDES), rng.normal(design.separation, 2.5, size)
    false, false_score = peptides(_PEPTIDES), rng.gumbel(size=size)
    is_correct = is_identifiable & (true_score > false_score)
    target, target_score = np.where(is_correct, true, false), np.where(is_correct, true_score, false_score)

    def searches() -> Iterator[Search]:
        for number in range(permutations):
            decoy, decoy_score = peptides(_PEPTIDES), rng.gumbel(size=size)
            is_decoy = decoy_score > target_score
            proteins, indices = np.where(is_decoy, decoy, target).tolist()
            names = [f"{'DECOY_' * flag}P{n}" for flag, n in zip(is_decoy.tolist(), proteins, strict=True)]
            hits = hit_table(
                spectrum=list(map(str, range(size))),
                peptide=[f"{name}/{index}" for name, index in zip(names, indices, strict=True)],
                proteins=[(name,) for name in names],
            )
            score = np.maximum(decoy_score, target_score)
            if refit or not number:
                order = np.argsort(score)
                curve = score[order], estimate(score, is_decoy, np.ones(size, bool)).pep[order]
            pep = np.interp(score, *curve)
            yield Search(f"{design.name} {number}", "table", hits, pd.DataFrame({PEP: pep, "xcorr": score}))

    return {f"P{number}" for number in true[0][is_identifiable]}, list(searches())


def as_sample(name: str, searches: list[ProteinList]) -> library.LibrarySample:
    pool = nulls.pool_decoys(searches[0], searches)
    return library.LibrarySample(
        name, library.target_counts(searches[0]), bin_counts(pool.merit, BINS), pool.permutations
    )


def without_decoys(proteins: ProteinList) -> ProteinList:
    keep = ~proteins.is_decoy
    groups = tuple(group for group, kept in zip(proteins.groups, keep, strict=True) if kept)
    return replace(
        proteins, groups=groups, scores=proteins.scores[keep], is_decoy=proteins.is_decoy[keep], peptide_counts=None
    )
