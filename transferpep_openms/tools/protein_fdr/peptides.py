"""The peptides of a study, each by its best PSM: the evidence from which proteins are inferred and classed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...estimation.results import Bools, Floats
from ...notices import Notice
from ...pipeline.study import Study, Whole, pooled
from ...psms import scores
from ...psms.competition import oriented
from ...psms.decoys import Tag
from ...psms.known_scores import FORMER, Kind, describe
from ...psms.search import DECOY, LOOKALIKE, PEP, TARGET, TWIN, Search
from ...psms.table import is_annotated


class Peptides(NamedTuple):
    holders: list[set[str]]  # the proteins of each
    merit: Floats  # of the best PSM
    is_decoy: Bools
    is_pep: bool  # whether the merit is minus a PEP
    pep: Floats  # the least of its PSMs, whatever score ranks them; NaN where the input has none
    is_lookalike: Bools  # whether TransferPEP has found another explanation for one of its PSMs
    warnings: Sequence[Notice]


def find_pep(search: Search) -> str | None:
    """The column with the PSMs' PEPs, or with their probabilities of being correct."""
    usable = [
        name
        for name in search.values.columns
        if is_probability(name) and not name.startswith(FORMER) and not np.isnan(scores.column(search, name)).all()
    ]
    own = "pep" if is_annotated(search) else PEP
    return min(usable, key=lambda name: (name != own, name != search.main_score, describe(name).order), default=None)


def is_probability(name: str) -> bool:
    return describe(name).kind == Kind.PROBABILITY


def are_peps(name: str, values: Floats) -> bool:
    return bool(is_probability(name) and np.nanmin(values) >= 0 and np.nanmax(values) <= 1)


def common_tag(psms: Study[Whole]) -> Tag | None:
    tags = [astuple(tag) for part in psms.parts if (tag := part.loaded.decoys.tag)]
    return Tag(*(tuple(dict.fromkeys(chain(*texts))) for texts in zip(*tags, strict=True))) if tags else None


def best_peptides(psms: Study[Whole], tag: Tag | None, path: str) -> Peptides:
    """Each spectrum's best hit counts, and each sequence once, by its best PSM whatever the charge or modification."""
    hits, label, values, is_best = pooled(psms)
    merit, is_pep = oriented(values, psms.score.higher_is_better), are_peps(psms.score.name, values)
    winners = is_best & ~np.isnan(merit) & ((label == TARGET) | (label == DECOY))
    usable = winners & hits["proteins"].astype(bool).to_numpy()
    if not usable.any():
        raise IncompatibleInput(f"No PSM of '{path}' names a protein. Run PeptideIndexer on it first.")

    # A hit without a sequence, as in a table of scored proteins, is evidence of its own.
    known = hits["peptide"].to_numpy()[usable]
    peptide_of, sequences = pd.factorize(np.where(known == "", np.arange(len(known)), known))
    holders: defaultdict[int, set[str]] = defaultdict(set)
    for peptide, proteins in zip(peptide_of.tolist(), hits["proteins"][usable].tolist(), strict=True):
        holders[peptide].update(proteins)

    def most(of_hits: NDArray[np.generic]) -> Floats:
        found = np.full(len(sequences), np.nan)
        np.fmax.at(found, peptide_of, of_hits[usable].astype(np.float64))
        return found

    warnings = []
    if unusable := int(np.count_nonzero(is_best & ~usable & (label != TWIN))):
        cause = (
            f"{unusable:,} of the {is_best.sum():,} spectra of '{path}' have no protein or no score, and were left out."
        )
        warnings.append(Notice("unusable_psms", cause, "Run PeptideIndexer first to include those without a protein."))
    searches = [part.loaded.search for part in psms.parts]
    decoy_proteins = _decoy_proteins(psms, hits["proteins"], label, tag, path)
    return Peptides(
        # A peptide of both a target and a decoy is the target's, and no evidence for the decoy.
        holders=[proteins - decoy_proteins or proteins for proteins in holders.values()],
        merit=most(merit),
        is_decoy=np.array([proteins <= decoy_proteins for proteins in holders.values()]),
        is_pep=is_pep,
        pep=-most(merit if is_pep else -np.concatenate(list(map(_peps, searches)))),
        is_lookalike=most(np.concatenate(list(map(_lookalikes, searches)))) > 0,
        warnings=warnings,
    )


def _peps(search: Search) -> Floats:
    if (name := find_pep(search)) and are_peps(name, values := scores.column(search, name)):
        return 1 - values if describe(name).higher_is_better else values
    return np.full(len(search.hits), np.nan)


def _lookalikes(search: Search) -> Bools:
    marks = search.values.filter([LOOKALIKE, "lookalike"])  # the meta-value, and the table's column
    return np.asarray((marks.notna() & marks.ne("")).any(axis=1), bool)


def _decoy_proteins(
    psms: Study[Whole], proteins: pd.Series, label: NDArray[np.int8], tag: Tag | None, path: str
) -> set[str]:
    of_decoys = set().union(*proteins[label == DECOY].tolist())
    of_targets = set(proteins[label == TARGET].tolist())
    facts = (each for part in psms.parts for each in part.loaded.search.proteins.items())
    found = of_decoys | {name for name, known in facts if known.get("is_decoy")}
    if tag:
        found.update(filter(tag.marks, set().union(*of_targets)))
    clashes = [each for each in of_targets if each and of_decoys.issuperset(each)]
    if len(clashes) > (0.05 * len(of_targets) if tag else 0):
        raise IncompatibleInput(
            f"In '{path}', proteins such as '{min(clashes)[0]}' have both target and decoy PSMs. Give the decoys "
            "accessions of their own, and name their tag with -decoy_string."
        )
    return found
