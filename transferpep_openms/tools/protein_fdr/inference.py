"""Scored protein groups from the PSMs of a search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...estimation.qvalues import target_decoy_q
from ...estimation.results import Floats
from ...pipeline import study
from ...pipeline.inputs import Reading
from ...pipeline.study import Loading, Source, Study, Whole, whole
from ...psms import scores
from ...psms.known_scores import describe
from ...psms.scores import Score
from ...psms.search import Search
from .classes import Classes
from .grouping import Scorer
from .peptides import are_peps, best_peptides, common_tag, find_pep, is_probability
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
    classes: Classes | None = None


def load(sources: Sequence[Source], rules: Rules) -> Study[Whole]:
    """The PEPs of an earlier tool speak of the winners that it chose, so those stay the winners."""
    return study.load(sources, Loading(rules.reading, rules.decoy_ratio, rank=_psm_score, keeps_winners=True), whole)


def infer(psms: Study[Whole], rules: Rules) -> ProteinList:
    origins = [part.origin for part in psms.parts if part.origin.hits]
    path, score, tag = ", ".join(origin.path for origin in origins), psms.score, common_tag(psms)
    peptides, is_product = best_peptides(psms, tag, path), rules.protein_score == "product"
    if is_product and not peptides.is_pep:
        raise IncompatibleInput(
            f"-protein_score product needs PEPs, and {score} is none. Run TransferPEP first, or use best_peptide."
        )
    if peptides.is_pep:
        is_confident = peptides.pep <= _CONFIDENT_PEP
    else:
        is_confident = target_decoy_q(peptides.merit, peptides.is_decoy, decoy_ratio=rules.decoy_ratio) <= _CONFIDENT_Q
    scorer = Scorer(peptides, is_confident, rules.shared_peptides == "razor", is_product)
    if not (groups := scorer.groups(range(len(is_confident)))):
        raise IncompatibleInput(f"All peptides of '{path}' are shared. Use -shared_peptides razor.")

    if is_product:
        protein_score, formula = PRODUCT, f"1 − Π PEP over its peptides, from '{score.name}'"
    elif peptides.is_pep:
        protein_score, formula = BEST_PEPTIDE, f"1 − PEP of its best peptide, from '{score.name}'"
    else:
        protein_score = Score(f"best peptide {describe(score.name).family}", score.higher_is_better)
        formula = f"its best peptide's '{score.name}'"
    sharing = "the group with the most peptides" if scorer.razor else "none of them"
    is_chimeric = any(part.winners.is_chimeric for part in psms.parts)
    proteins = ProteinList(
        path=path,
        groups=tuple(groups),
        scores=scorer.scores(scorer.merit(groups.values()), score.higher_is_better),
        is_decoy=scorer.is_decoy(groups.values()),
        score=protein_score,
        scoring=(
            f"{'Each peptide that was co-identified in a spectrum counted. ' * is_chimeric}"
            "Proteins with the same evidence were grouped, and those with only a subset of another's were left out. "
            f"A peptide shared between groups counted for {sharing}. Each group was scored by {formula}."
        ),
        tag=tag,
        engine=origins[0].engine,
        peptide_counts=np.array([len(rows) for rows in groups.values()]),
        warnings=(*psms.notices, *peptides.warnings),
    )
    if not rules.classes:
        return proteins
    facts = {name: known for part in psms.parts for name, known in part.loaded.search.proteins.items()}
    return rules.classes.of_inferred(proteins, facts, scorer, list(groups.values()))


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
    if are_peps(score.name, values):
        return Score(score.name, False), 1 - values if score.higher_is_better else values
    if not named:
        raise IncompatibleInput(
            f"The values of '{score.name}' in '{search.path}' are not from 0 to 1, so they are no probabilities. "
            "Run TransferPEP on it first, or name a PSM score with -score."
        )
    return score, values
