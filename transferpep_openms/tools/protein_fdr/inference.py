"""Scored protein groups from the PSMs of a search."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...errors import IncompatibleInput
from ...estimation.qvalues import target_decoy_q
from ...estimation.results import Bools, Floats
from ...notices import Notice
from ...psms import scores
from ...psms.competition import best_hits, oriented
from ...psms.decoys import Decoys, decide
from ...psms.known_scores import FORMER, Kind, describe
from ...psms.scores import Score
from ...psms.search import DECOY, PEP, UNLABELLED, Search
from .grouping import group_proteins
from .protein_list import ProteinList

BEST_PEPTIDE = Score("best peptide probability", True)
PRODUCT = Score("combined peptide probability", True)

# A peptide is confident, and so can tell proteins apart, when it is more likely right than wrong. On a raw score,
# that is about where the peptides' FDR reaches 5 %.
_CONFIDENT_PEP, _CONFIDENT_Q = 0.5, 0.05


@dataclass(frozen=True)
class Rules:
    """How a file becomes a protein list. A sample and its null searches go by the same rules."""

    protein_score: str = "auto"  # or "input", "best_peptide", "product"
    shared_peptides: str = "discard"  # or "razor"
    decoy_string: str = ""
    score: str = ""  # the PSM score to use in place of the PEP
    score_direction: str = "auto"


class _Peptides(NamedTuple):
    holders: list[set[str]]
    merit: Floats  # of the best PSM
    is_decoy: Bools


def find_pep(search: Search) -> str | None:
    """The column with the PSMs' PEPs, or with their probabilities of being correct."""
    usable = [
        name
        for name in search.values.columns
        if is_probability(name) and not name.startswith(FORMER) and not np.isnan(scores.column(search, name)).all()
    ]
    return min(usable, key=lambda name: (name != PEP, name != search.main_score, describe(name).order), default=None)


def is_probability(name: str) -> bool:
    return describe(name).kind == Kind.PROBABILITY


def infer(search: Search, rules: Rules) -> ProteinList:
    """Each spectrum's best hit counts, and each sequence once, by its best PSM whatever the charge or modification."""
    decoys = decide(search, rules.decoy_string)
    score, values, is_pep = _psm_score(search, decoys, rules)
    if rules.protein_score == "product" and not is_pep:
        raise IncompatibleInput(
            f"-protein_score product needs PEPs, and {score} is none. Run TransferPEP first, or use best_peptide."
        )
    peptides, warnings = _best_peptides(search, decoys, oriented(values, score.higher_is_better))
    if is_pep:
        is_confident = -peptides.merit <= _CONFIDENT_PEP
    else:
        is_confident = target_decoy_q(peptides.merit, peptides.is_decoy) <= _CONFIDENT_Q
    groups = group_proteins(peptides.holders, is_confident.tolist(), razor=rules.shared_peptides == "razor")
    if not groups:
        raise IncompatibleInput(f"All peptides of '{search.path}' are shared. Use -shared_peptides razor.")

    best = np.array([peptides.merit[rows].max() for rows in groups.values()])
    if rules.protein_score == "product":
        # 1 - Π(1 - p), where p = 1 - PEP. Sorted, so that the rounding is the same for any order of the PSMs.
        values = np.array([1 - np.sort(-peptides.merit[rows]).prod() for rows in groups.values()])
        protein_score, formula = PRODUCT, f"1 − Π PEP over its peptides, from '{score.name}'"
    elif is_pep:
        values, protein_score, formula = 1 + best, BEST_PEPTIDE, f"1 − PEP of its best peptide, from '{score.name}'"
    else:
        values = oriented(best, score.higher_is_better)
        protein_score = Score(f"best peptide {describe(score.name).family}", score.higher_is_better)
        formula = f"its best peptide's '{score.name}'"
    sharing = "the group with the most peptides" if rules.shared_peptides == "razor" else "none of them"
    return ProteinList(
        path=search.path,
        groups=tuple(groups),
        scores=values,
        is_decoy=np.array([peptides.is_decoy[rows[0]] for rows in groups.values()]),
        score=protein_score,
        scoring=(
            "Proteins with the same evidence were grouped, and those with only a subset of another's were left out. "
            f"A peptide shared between groups counted for {sharing}. Each group was scored by {formula}."
        ),
        tag=decoys.tag,
        engine=search.engine,
        peptide_counts=np.array([len(rows) for rows in groups.values()]),
        warnings=(*search.warnings, *score.warnings, *warnings),
    )


def _psm_score(search: Search, decoys: Decoys, rules: Rules) -> tuple[Score, Floats, bool]:
    """The score that ranks the PSMs, its values, and whether those are PEPs. A probability is turned into a PEP."""
    if rules.score and not (rules.score in search.values and is_probability(rules.score)):
        score = scores.choose(search, decoys.label, rules.score, rules.score_direction)
    elif name := rules.score or find_pep(search):
        score = Score(name, bool(describe(name).higher_is_better))
        scores.check_direction(scores.column(search, name), decoys.label, score, f"'{search.path}'")
    else:
        raise IncompatibleInput(
            f"'{search.path}' has no PEPs, and no protein scores to use. Run TransferPEP on it first, or name a PSM "
            "score with -score."
        )
    values = scores.column(search, score.name)
    if not is_probability(score.name) or np.nanmin(values) < 0 or np.nanmax(values) > 1:
        if not rules.score:
            raise IncompatibleInput(
                f"The values of '{score.name}' in '{search.path}' are not from 0 to 1, so they are no probabilities. "
                "Run TransferPEP on it first, or name a PSM score with -score."
            )
        return score, values, False
    return Score(score.name, False), 1 - values if score.higher_is_better else values, True


def _best_peptides(search: Search, decoys: Decoys, merit: Floats) -> tuple[_Peptides, list[Notice]]:
    hits, label = search.hits, decoys.label
    winners = best_hits(hits, label, merit, True)
    usable = winners & ~np.isnan(merit) & (label != UNLABELLED) & hits["proteins"].astype(bool).to_numpy()
    if not usable.any():
        raise IncompatibleInput(f"No PSM of '{search.path}' names a protein. Run PeptideIndexer on it first.")

    holders: defaultdict[str, set[str]] = defaultdict(set)
    best: dict[str, float] = {}
    columns = hits["peptide"][usable].tolist(), hits["proteins"][usable].tolist(), merit[usable].tolist()
    for sequence, proteins, value in zip(*columns, strict=True):
        holders[sequence].update(proteins)
        best[sequence] = max(value, best.get(sequence, value))

    decoy_proteins = _decoy_proteins(search, decoys)
    # A peptide of both a target and a decoy is the target's, and no evidence for the decoy.
    peptides = _Peptides(
        [proteins - decoy_proteins or proteins for proteins in holders.values()],
        np.array(list(best.values())),
        np.array([proteins <= decoy_proteins for proteins in holders.values()]),
    )
    if unusable := int(np.count_nonzero(winners & ~usable)):
        message = f"{unusable:,} of the {winners.sum():,} spectra of '{search.path}' have no protein or no score"
        return peptides, [Notice("unusable_psms", f"{message}, and were left out.")]
    return peptides, []


def _decoy_proteins(search: Search, decoys: Decoys) -> set[str]:
    of_decoys = set().union(*search.hits["proteins"][decoys.label == DECOY].tolist())
    of_others = set(search.hits["proteins"][decoys.label != DECOY].tolist())
    found = of_decoys | {name for name, facts in search.proteins.items() if facts.get("is_decoy")}
    if decoys.tag:
        found.update(filter(decoys.tag.marks, set().union(*of_others)))
    clashes = [proteins for proteins in of_others if proteins and of_decoys.issuperset(proteins)]
    if len(clashes) > (0.05 * len(of_others) if decoys.tag else 0):
        raise IncompatibleInput(
            f"In '{search.path}', proteins such as '{min(clashes)[0]}' have both target and decoy PSMs. Give the "
            "decoys accessions of their own, and name their tag with -decoy_string."
        )
    return found
