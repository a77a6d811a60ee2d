"""Looks for the other explanation of each peptide in the groups that are defined by proteins, and weighs it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ....estimation.lookalikes import Neighbours, lookalike_risk, prior_odds, relative_presence
from ....estimation.results import Floats, Ints
from ....notices import Notice
from ....psms.competition import firsts
from ....psms.lookalikes.explain import Suspects, explain, twin, typical
from ....psms.lookalikes.neighbours import Finder
from ....psms.lookalikes.parents import Parents, parents_among
from ....psms.lookalikes.precursor import DEFAULT_TOLERANCE, Precision, measure_precision, peptide_masses, precursors
from ....psms.lookalikes.weighing import likeliest
from ....psms.selectors import Spec
from ..model import LevelModel
from ..pool import Matches, Pool
from ..settings import Settings
from .clues import Clues, inside_column, modifications
from .found import Found
from .ordinary import search_database

_LEAST_RISK = 0.005  # a smaller one is not counted
# A look-alike with no risk is still shown if it fits the search's tolerance, and would have these odds by that alone.
_NOTABLE_ODDS = 0.05


class _Side(NamedTuple):
    """One spec's peptides, each by the row of its best PSM."""

    spec: Spec
    own: Ints
    shared: Ints  # those that an ordinary protein holds too, and that the group admits all the same
    ordinary: Ints  # targets only
    psms: Ints  # for each of `ordinary`, its identified PSMs


class Examiner:
    """`clues` hold the rows of the pool, file by file. `level` gives the PEPs of peptides, without any look-alike."""

    def __init__(
        self, pool: Pool, clues: Sequence[Clues], level: LevelModel, least_merit: float, settings: Settings
    ) -> None:
        self._pool, self._psms, self._clues, self._level, self._settings = pool, pool.psms, clues, level, settings
        self._table = pa.concat_tables(each.table for each in clues)
        self._shifts = self._table["precursor_shift"].to_numpy()
        self._is_identified = (self._psms.merit >= least_merit) & ~self._psms.is_decoy
        self.notices: list[Notice] = []

    def examine(self, specs: Sequence[Spec]) -> dict[str, Found]:
        sides = [self._side(spec) for spec in specs]
        # All groups share one pass over the database.
        numbers, peptides = pd.factorize(self._texts("sequence", np.concatenate([side.own for side in sides])))
        finder = Finder(peptides.tolist())
        in_database, self.notices = search_database(finder, specs, self._clues, self._settings)
        identified = self._best(np.flatnonzero(self._is_identified))
        precision = measure_precision(self._shifts[identified], peptide_masses(self._texts("sequence", identified)))

        found = {}
        for side, own in zip(sides, np.split(numbers, np.cumsum([len(side.own) for side in sides])), strict=False):
            sequences = self._texts("sequence", side.ordinary)
            matches = finder.find(sequences.tolist())
            matches["psms"] = side.psms[matches["source"]]
            if in_database:
                matches = pd.concat([matches, in_database[side.spec.source].assign(psms=0)])
            matches = matches.merge(pd.DataFrame({"peptide": own, "hit": np.arange(len(own))}))
            parents = parents_among(matches, sequences[side.psms > 0].tolist(), side.psms[side.psms > 0])
            shared = Found.nothing(self._psms.peptides[side.shared])
            shared.text[:] = [twin(each, each) for each in self._texts("sequence", side.shared)]
            found[side.spec.source] = self._weigh(side, parents, precision).completed_by(shared)
        return found

    def _side(self, spec: Spec) -> _Side:
        psms, is_inside = self._psms, self._table[inside_column(spec)].to_numpy()
        best = self._best(self._pool.members(spec.source))
        outside = np.flatnonzero(~is_inside & ~psms.is_decoy & ~np.isnan(psms.merit))
        ordinary = self._best(outside)
        identified = np.searchsorted(psms.peptides[ordinary], psms.peptides[outside[self._is_identified[outside]]])
        counts = np.bincount(identified, minlength=len(ordinary))
        return _Side(spec, best[is_inside[best]], best[~is_inside[best]], ordinary, counts)

    def _best(self, rows: Ints) -> Ints:
        """Each peptide's best row, in the order of the hashes."""
        return rows[firsts(self._psms.peptides[rows], -self._psms.merit[rows], self._shifts[rows])]

    def _texts(self, column: str, rows: Ints) -> np.ndarray:
        return np.asarray(self._table[column].take(rows).to_numpy(), object)

    def _weigh(self, side: _Side, parents: Parents, precision: Precision | None) -> Found:
        own = self._psms[side.own]
        found = Found.nothing(own.peptides)
        if not len(parents.hit):
            return found

        def by_hit(values: Floats) -> Floats:
            return np.bincount(parents.hit, values, len(side.own)).astype(np.float64)

        hits, pep, is_target = self._hits(side, precision), self._pep(own), ~own.is_decoy
        other = explain(hits, parents)
        ordinary_pep = self._pep(self._psms[side.ordinary])
        presence = relative_presence(pep[is_target], by_hit(other.exposure)[is_target], ordinary_pep)
        neighbours = Neighbours(parents.hit, other.exposure, other.kind, parents.is_seen)
        neighbours = Neighbours._make(column[~other.is_twin] for column in neighbours)
        by_chance = Neighbours(*typical(hits, parents, ((1 - pep) * is_target)[parents.hit] + 0.01))
        risks = lookalike_risk(neighbours, by_chance, pep, is_target, by_hit(other.exposure * other.is_twin), presence)

        is_counted = risks.risk >= _LEAST_RISK
        for column, values in zip(found[2:], risks, strict=True):
            column[is_counted] = values[is_counted]
        odds, tolerated = (prior_odds(each, parents.is_seen | other.is_twin, presence) for each in other[:2])
        best = likeliest(parents.hit, odds, tolerated)
        best = best[(is_counted | (by_hit(tolerated) >= _NOTABLE_ODDS))[parents.hit[best]]]
        found.text[parents.hit[best]] = other.text[best]
        return found

    def _hits(self, side: _Side, precision: Precision | None) -> Suspects:
        rows, merit = side.own, self._psms.merit
        sequences = self._texts("sequence", rows)
        codes, spelled = pd.factorize(self._texts("modifications", rows))
        forms = list(map(modifications, spelled))
        masses = peptide_masses(sequences)
        files = np.searchsorted([part.span.stop for part in self._pool.parts], rows, "right")
        tolerance = np.zeros(len(rows))
        for file in np.unique(files).tolist():
            tolerance[files == file] = (self._clues[file].tolerance or DEFAULT_TOLERANCE).in_daltons(
                masses[files == file]
            )
        shift, standard_error, tolerance = precursors(self._shifts[rows], masses, tolerance, precision)
        ordinary = np.sort(merit[side.ordinary[side.psms > 0]])
        standing = 1 - np.searchsorted(ordinary, merit[rows], "right") / (len(ordinary) + 20)
        fixed = dict(sorted(pair for each in self._clues for pair in each.fixed.items()))
        return Suspects(
            sequences.tolist(),
            [forms[code] for code in codes],
            shift,
            standard_error,
            tolerance,
            standing.clip(0.02),
            fixed,
            frozenset(label for each in self._clues for label in each.searched),
        )

    def _pep(self, peptides: Matches) -> Floats:
        """The probability of a chance match. The methods that count decoys give only a cut."""
        if "pep" in self._level.columns:
            return self._level.worst(peptides, ["pep"])["pep"]
        return (self._level.worst(peptides, ["q_value"])["q_value"] > 0.05).astype(np.float64)
