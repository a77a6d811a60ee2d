"""Protein inference: which proteins form a group, and which peptides count for it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...estimation.results import Bools, Floats
from ...psms.competition import oriented
from .peptides import Peptides


class Scorer(NamedTuple):
    """Makes scored groups of all of a study's peptides, or of some."""

    peptides: Peptides
    is_confident: Bools
    razor: bool
    is_product: bool

    def groups(self, rows: Sequence[int]) -> dict[tuple[str, ...], list[int]]:
        holders = [self.peptides.holders[row] for row in rows]
        found = group_proteins(holders, self.is_confident[list(rows)].tolist(), razor=self.razor)
        return {group: [rows[each] for each in counted] for group, counted in found.items()}

    def merit(self, groups: Iterable[Sequence[int]]) -> Floats:
        """Of each set of peptides. With PEPs it is the score minus 1, which keeps apart the scores that round to 1."""
        merit = self.peptides.merit
        if self.is_product:
            # Sorted, so that the rounding is the same for any order of the PSMs.
            return np.array([-np.sort(-merit[rows]).prod() for rows in map(list, groups)])
        return np.array([merit[rows].max() for rows in map(list, groups)])

    def scores(self, merit: Floats, higher_is_better: bool) -> Floats:
        return 1 + merit if self.peptides.is_pep else oriented(merit, higher_is_better)

    def is_decoy(self, groups: Iterable[Sequence[int]]) -> Bools:
        return self.peptides.is_decoy[[rows[0] for rows in groups]]


def group_proteins(
    holders: Sequence[Collection[str]], is_confident: Sequence[bool], *, razor: bool = False
) -> dict[tuple[str, ...], list[int]]:
    """Map each group's accessions to the peptides that count for it. `holders` gives each peptide's proteins.

    A protein's evidence is its confident peptides, or all its peptides if none is confident. Otherwise a stray match
    to each of two isoforms would tell them apart, and make shared peptides of all their real evidence.

    1. Proteins with the same evidence form a group.
    2. A group is left out if a protein outside it holds all its evidence.
    3. A peptide of several remaining groups counts for none; with `razor`, for the one with the most peptides.
    """
    peptides_of: defaultdict[str, set[int]] = defaultdict(set)
    for peptide, proteins in enumerate(holders):
        for protein in proteins:
            peptides_of[protein].add(peptide)

    by_evidence: defaultdict[frozenset[int], list[str]] = defaultdict(list)
    for protein, peptides in peptides_of.items():
        by_evidence[frozenset([each for each in peptides if is_confident[each]] or peptides)].append(protein)

    groups: dict[tuple[str, ...], set[int]] = {}
    for evidence, members in by_evidence.items():
        rivals = min((holders[peptide] for peptide in evidence), key=len)
        if sum(evidence <= peptides_of[rival] for rival in rivals) == len(members):
            groups[tuple(sorted(members))] = set().union(*(peptides_of[member] for member in members))

    def precedence(group: tuple[str, ...]) -> tuple[int, int, tuple[str, ...]]:
        return -sum(is_confident[peptide] for peptide in groups[group]), -len(groups[group]), group

    claims: defaultdict[int, list[tuple[str, ...]]] = defaultdict(list)
    for group in sorted(groups, key=precedence):
        for peptide in groups[group]:
            claims[peptide].append(group)

    counted: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for peptide, claimants in sorted(claims.items()):
        if razor or len(claimants) == 1:
            counted[claimants[0]].append(peptide)
    return dict(sorted(counted.items()))
