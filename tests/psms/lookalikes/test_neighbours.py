import numpy as np
import pytest

from transferpep_openms.psms.lookalikes import neighbours
from transferpep_openms.psms.lookalikes.neighbours import Finder


def found(peptides, sequences):
    return sorted(Finder(peptides).find(sequences).itertuples(index=False, name=None))


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_what_comparing_every_stretch_finds(seed, monkeypatch):
    monkeypatch.setattr(neighbours, "_CHUNK", 300)
    rng = np.random.default_rng(seed)
    sequences = ["".join(rng.choice(list("AILKX"), rng.integers(60), p=[0.4, 0.1, 0.1, 0.37, 0.03])) for _ in range(40)]
    peptides = ["".join(rng.choice(list("AILK"), rng.integers(5, 13))) for _ in range(60)]
    expected = [
        (number, source, f"-{sequence}-"[start : start + len(peptide) + 2])
        for number, peptide in enumerate(peptides)
        for source, sequence in enumerate(sequences)
        for start in range(len(sequence) - len(peptide) + 1)
        if "X" not in (stretch := sequence[start : start + len(peptide)])
        and sum(a != b for a, b in zip(peptide.replace("I", "L"), stretch.replace("I", "L"), strict=True)) <= 1
    ]
    assert len(expected) > 300
    assert found(peptides, sequences) == sorted(expected)


def test_a_difference_at_any_position_is_found_and_two_are_not():
    parent = "LVNELTEFAKTCVADESHAGCEK"
    one = [f"{parent[:at]}W{parent[at + 1 :]}" for at in range(len(parent))]
    two = [f"{each[:-1]}Y" for each in one[:-1]]
    assert found(one + two, [f"MK{parent}S"]) == [(number, 0, f"K{parent}S") for number in range(len(one))]


def test_odd_peptides_and_empty_inputs_match_nothing():
    assert found(["", "PEP", "PEPTXDEK", "PEPTÏDEK"], ["PEPTIDEK", "PEPTXDEK", ""]) == []
    assert found([], ["PEPTIDEK"]) == found(["PEPTIDEK"], []) == []
    assert found(["PEPTIDEK"], ["PEPT", "DEK", "PEPTIDE"]) == [], "a stretch lies within one sequence"
