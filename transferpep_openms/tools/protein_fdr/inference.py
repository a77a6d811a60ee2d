"""Scored protein groups from the PSMs of a search."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...estimation.qvalues import target_decoy_q
from ...estimation.results import Bools, Floats
from ...notices import Notice
from ...pipeline import study
from ...pipeline.inputs import Reading
from ...pipeline.study import Loading, Pooled, Source, Study, Whole, whole
from ...psms import scores
from ...psms.competition import oriented
from ...psms.decoys import Tag
from ...psms.known_scores import FORMER, Kind, describe
from ...psms.scores import Score
from ...psms.search import DECOY, PEP, TARGET, TWIN, Search
from ...psms.table import is_annotated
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
    reading: Reading = field(default_factory=Reading)  # its score is used in place of the PEP
    decoy_ratio: float = 1.0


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
    own = "pep" if is_annotated(search) else PEP
    return min(usable, key=lambda name: (name != own, name != search.main_score, describe(name).order), default=None)


def is_probability(name: str) -> bool:
    return describe(name).kind == Kind.PROBABILITY


def load(sources: Sequence[Source], rules: Rules) -> Study[Whole]:
    """The PEPs of an earlier tool speak of the winners that it chose, so those stay the winners."""
    return study.load(sources, Loading(rules.reading, rules.decoy_ratio, rank=_psm_score, keeps_winners=True), whole)


def infer(psms: Study[Whole], rules: Rules) -> ProteinList:
    """Each spectrum's best hit counts, and each sequence once, by its best PSM whatever the charge or modification."""
    origins = [part.origin for part in psms.parts if part.origin.hits]
    path, score, hits = ", ".join(origin.path for origin in origins), psms.score, study.pooled(psms)
    is_pep = _is_pep(score.name, hits.scores)
    if rules.protein_score == "product" and not is_pep:
        raise IncompatibleInput(
            f"-protein_score product needs PEPs, and {score} is none. Run TransferPEP first, or use best_peptide."
        )
    tag = _common_tag(psms)
    peptides, warnings = _best_peptides(psms, hits, tag, path)
    if is_pep:
        is_confident = -peptides.merit <= _CONFIDENT_PEP
    else:
        is_confident = target_decoy_q(peptides.merit, peptides.is_decoy, decoy_ratio=rules.decoy_ratio) <= _CONFIDENT_Q
    groups = group_proteins(peptides.holders, is_confident.tolist(), razor=rules.shared_peptides == "razor")
    if not groups:
        raise IncompatibleInput(f"All peptides of '{path}' are shared. Use -shared_peptides razor.")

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
        path=path,
        groups=tuple(groups),
        scores=values,
        is_decoy=np.array([peptides.is_decoy[rows[0]] for rows in groups.values()]),
        score=protein_score,
        scoring=(
            "Proteins with the same evidence were grouped, and those with only a subset of another's were left out. "
            f"A peptide shared between groups counted for {sharing}. Each group was scored by {formula}."
        ),
        tag=tag,
        engine=origins[0].engine,
        peptide_counts=np.array([len(rows) for rows in groups.values()]),
        warnings=(*psms.notices, *warnings),
    )


def _is_pep(name: str, values: Floats) -> bool:
    return bool(is_probability(name) and np.nanmin(values) >= 0 and np.nanmax(values) <= 1)


def _psm_score(search: Search, label: NDArray[np.int8], reading: Reading) -> tuple[Score, Floats]:
    """The score that ranks the PSMs, and its values. A probability is turned into a PEP."""
    named = reading.score
    if named and not (named in search.values and is_probability(named)):
        score = scores.choose(search, label, named, reading.score_direction)
    elif name := named or find_pep(search):
        score = Score(name, bool(describe(name).higher_is_better))
        scores.check_direction(scores.column(search, name), label, score, f"'{search.path}'")
    else:
        raise IncompatibleInput(
            f"'{search.path}' has no PEPs, and no protein scores to use. Run TransferPEP on it first, or name a PSM "
            "score with -score."
        )
    values = scores.column(search, score.name)
    if _is_pep(score.name, values):
        return Score(score.name, False), 1 - values if score.higher_is_better else values
    if not named:
        raise IncompatibleInput(
            f"The values of '{score.name}' in '{search.path}' are not from 0 to 1, so they are no probabilities. "
            "Run TransferPEP on it first, or name a PSM score with -score."
        )
    return score, values


def _common_tag(psms: Study[Whole]) -> Tag | None:
    tags = [astuple(tag) for part in psms.parts if (tag := part.loaded.decoys.tag)]
    return Tag(*(tuple(dict.fromkeys(chain(*texts))) for texts in zip(*tags, strict=True))) if tags else None


def _best_peptides(psms: Study[Whole], pooled: Pooled, tag: Tag | None, path: str) -> tuple[_Peptides, list[Notice]]:
    hits, label, merit = pooled.hits, pooled.label, oriented(pooled.scores, psms.score.higher_is_better)
    winners = pooled.is_best & ~np.isnan(merit) & ((label == TARGET) | (label == DECOY))
    usable = winners & hits["proteins"].astype(bool).to_numpy()
    if not usable.any():
        raise IncompatibleInput(f"No PSM of '{path}' names a protein. Run PeptideIndexer on it first.")

    holders: defaultdict[str, set[str]] = defaultdict(set)
    best: dict[str, float] = {}
    columns = hits["peptide"][usable].tolist(), hits["proteins"][usable].tolist(), merit[usable].tolist()
    for sequence, proteins, value in zip(*columns, strict=True):
        holders[sequence].update(proteins)
        best[sequence] = max(value, best.get(sequence, value))

    decoy_proteins = _decoy_proteins(psms, hits["proteins"], label, tag, path)
    # A peptide of both a target and a decoy is the target's, and no evidence for the decoy.
    peptides = _Peptides(
        [proteins - decoy_proteins or proteins for proteins in holders.values()],
        np.array(list(best.values())),
        np.array([proteins <= decoy_proteins for proteins in holders.values()]),
    )
    if unusable := int(np.count_nonzero(pooled.is_best & ~usable & (label != TWIN))):
        cause = (
            f"{unusable:,} of the {pooled.is_best.sum():,} spectra of '{path}' have no protein or no score, and were "
            "left out."
        )
        return peptides, [
            Notice("unusable_psms", cause, "Run PeptideIndexer first to include those without a protein.")
        ]
    return peptides, []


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
