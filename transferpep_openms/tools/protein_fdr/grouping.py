"""Protein inference: which proteins form a group, and which peptides count for it."""

from collections import defaultdict
from collections.abc import Collection, Sequence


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
