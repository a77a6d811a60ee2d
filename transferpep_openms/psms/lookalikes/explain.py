"""From hits and their ordinary neighbours to each hit's other explanation, and how much speaks for it."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..search import Modification
from ..unimod import NEUTRON, SITE_MASS
from .causes import causes
from .neighbours import OTHER, RESIDUES, Ints, Packed, encode, spread
from .parents import Parents
from .weighing import REACH, Floats, Questions, likeliest, weigh

_GENETIC_CODE = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"  # codons in the order TTT, TTC, ...
_TYPICAL = 20_000  # substitutions drawn to see how many have a look-alike by chance


class Suspects(NamedTuple):
    """The peptides to examine, each by its best PSM."""

    peptides: Sequence[str]
    modifications: Sequence[tuple[Modification, ...]]
    # The mass shift in Da, less the run's mean error; 0 where it is unknown. Then its standard error and tolerance.
    shift: Floats
    standard_error: Floats
    tolerance: Floats
    standing: Floats  # the share of the ordinary identified peptides that score better
    fixed: Mapping[str, float]  # the mass of each site's fixed modification
    searched: frozenset[str]  # the labels of the variable ones


class Explanations(NamedTuple):
    """One for each row of `Parents`."""

    exposure: Floats  # as in weighing.Answers, with the parent's weight
    tolerated: Floats
    kind: Ints  # of the likeliest cause, or -1
    is_twin: NDArray[np.bool_]  # whether the two are the same but for I and L
    text: NDArray[np.object_]


def explain(hits: Suspects, parents: Parents) -> Explanations:
    packed, ours = Packed.of(parents.peptides), Packed.of(hits.peptides)
    pair, at = spread(packed.lengths)
    differs = packed.codes[packed.starts[pair] + at] != ours.codes[ours.starts[parents.hit[pair]] + at]
    rows, position = pair[differs], at[differs]
    asked, origin, lacking = _questions(hits, parents, rows, position)
    table, size = causes(hits.searched), len(parents.hit)
    answers = weigh(table, packed, asked)

    is_twin, kind, text = np.ones(size, bool), np.full(size, -1), np.full(size, "", object)
    is_twin[rows] = False
    exposure, tolerated = (parents.weight * (np.bincount(origin, each, size) + is_twin) for each in answers[:2])
    best = likeliest(origin, answers.exposure, answers.tolerated)
    best = best[answers.cause[best] >= 0]
    kind[origin[best]] = table.kind[answers.cause[best]]
    for question, row, cause, place, site in np.c_[np.arange(len(origin)), origin, *answers[2:]][best].tolist():
        parent = parents.peptides[row]
        text[row] = parent + table.describe(cause, place, parent[site]) + lacking.get(question, "")
    for row in np.flatnonzero(is_twin).tolist():
        text[row] = twin(parents.peptides[row], hits.peptides[parents.hit[row]])
    return Explanations(exposure, tolerated, kind, is_twin, text)


def twin(parent: str, peptide: str) -> str:
    return f"{parent} ({'same sequence in an ordinary protein' if parent == peptide else 'I/L exchange'})"


def _questions(hits: Suspects, parents: Parents, rows: Ints, position: Ints) -> tuple[Questions, Ints, dict[int, str]]:
    """Every mass that a parent may have to gain; each question's row of `parents`; and what its parent goes without."""
    hit = parents.hit[rows]
    # What the hit carries beyond the instrument's error: an isotope error, or an open search's shift.
    error = hits.shift - np.round(hits.shift / NEUTRON) * NEUTRON
    error[np.abs(error) > 2 * REACH * hits.standard_error] = 0
    carried = hits.shift - error

    asked: list[tuple[int, float, float]] = []  # the index into `rows`, the mass and the loss
    lacking = {}
    for index, (row, own, at) in enumerate(zip(rows.tolist(), hit.tolist(), position.tolist(), strict=True)):
        peptide, old = hits.peptides[own], parents.peptides[row][at]
        mass = SITE_MASS[peptide[at]] - SITE_MASS[old] - hits.fixed.get(old, 0.0)
        on_site = [each.mass for each in hits.modifications[own] if each.position == at + 1]
        mass += sum(on_site) if on_site else hits.fixed.get(peptide[at], 0.0)
        asked.append((index, mass, 0.0))
        if abs(carried[own]) > 0.5:
            asked.append((index, mass + carried[own], 0.25))
        # A searched modification on the hit may do no more than make up for the substitution.
        for each in hits.modifications[own]:
            if each.position != at + 1 and each.label in hits.searched and abs(mass + each.mass) < NEUTRON + 0.5:
                lacking[len(asked)] = f", without {each.label}"
                asked.append((index, mass + each.mass, min(abs(each.position - 1 - at) / (len(peptide) - 1), 1.0)))
    columns = np.array(asked).reshape(-1, 3).T
    which = columns[0].astype(np.intp)
    own_values = (each[hit[which]] for each in (error, hits.standard_error, hits.tolerance, hits.standing))
    return Questions(rows[which], position[which], columns[1], columns[2], *own_values), rows[which], lacking


def typical(
    hits: Suspects, parents: Parents, chance: Floats, seed: int = 0
) -> tuple[Ints, Floats, Ints, NDArray[np.bool_]]:
    """The hit, exposure, kind and `is_seen` of random substitutions in these parents, each drawn with its `chance`.

    True variants are like these: nothing makes them weigh the same as a modification.
    """
    rng, packed = np.random.default_rng(seed), Packed.of(parents.peptides)
    # Evenly spaced draws move little when the chances do.
    rows = np.searchsorted(np.cumsum(chance), (np.arange(_TYPICAL) + 0.5) / _TYPICAL * chance.sum())
    position = (rng.random(_TYPICAL) * packed.lengths[rows]).astype(np.intp)
    old = packed.codes[packed.starts[rows] + position]
    new = (_substitutions()[old] < rng.random(_TYPICAL)[:, None]).sum(axis=1)
    mass, hit, zeros = (
        np.array([SITE_MASS[each] + hits.fixed.get(each, 0.0) for each in RESIDUES]),
        parents.hit[rows],
        np.zeros(_TYPICAL),
    )
    spread_of = hits.standard_error[hit]
    error = spread_of * rng.standard_normal(_TYPICAL)
    table = causes(hits.searched)
    answers = weigh(
        table,
        packed,
        Questions(rows, position, mass[new] - mass[old], zeros, error, spread_of, zeros, hits.standing[hit]),
    )
    kind = np.where(answers.exposure > 0, table.kind[answers.cause], -1)
    return hit, answers.exposure * parents.weight[rows], kind, parents.is_seen[rows]


@cache
def _substitutions() -> Floats:
    """For each residue, the cumulative chances of what it becomes. Most substitutions take one changed base."""
    ways, residues = np.full((OTHER + 1, OTHER + 1), 0.2), encode(_GENETIC_CODE)
    for codon, place, base in product(range(64), (1, 4, 16), range(4)):
        ways[residues[codon], residues[codon + (base - codon // place % 4) * place]] += 1
    np.fill_diagonal(ways, 0)
    cumulative: Floats = np.cumsum(ways[:OTHER, :OTHER], axis=1)
    return cumulative / cumulative[:, -1:]
