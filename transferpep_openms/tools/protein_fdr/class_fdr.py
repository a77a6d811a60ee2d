"""Each protein group's PEP and q-value within its class."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput
from ...estimation.protein.classes import ChanceCurve, ClassRates, chance_curve
from ...estimation.protein.permutation import benjamini_hochberg, permutation_p
from ...estimation.results import Floats
from ...notices import Notice
from ...psms.membership import Membership
from .protein_list import ProteinClass, ProteinList, Ranked

# Against permuted searches, a target with this q-value over the whole list counts as present.
_SURE = 0.01
# The estimator's warnings speak of PSMs and their groups.
_WORDS = {"PSM": "protein", "PSMs": "proteins", "match": "protein", "matches": "proteins", "group": "class"}


class Classified(NamedTuple):
    """For each row of the list. A group of several classes has the worst of their values."""

    labels: NDArray[np.object_]
    scores: Floats  # by the class's own peptides; NaN where there are none
    rates: ClassRates
    by_class: Sequence[ClassRates]  # for the `members` of each of the list's classes
    warnings: Sequence[Notice]


def classify(proteins: ProteinList, permuted: Sequence[ProteinList], level: float, decoy_ratio: float) -> Classified:
    """The decoys are those of the `permuted` searches. If there are none, the list's targets and decoys are picked."""
    size, by_class = len(proteins.groups), []
    worst, scores = np.zeros((len(ClassRates._fields), size)), np.full(size, np.nan)
    warnings: dict[tuple[str, str | None], Notice] = {}
    for each, *of_permuted in zip(proteins.classes, *(search.classes for search in permuted), strict=True):
        # A group that is not kept, or has no peptide of the class's own, keeps these values of 1.
        rates = np.ones(worst.shape)
        kept = np.arange(len(each.rows)) if permuted else each.ranked.picked(decoy_ratio)
        if len(kept):
            curve, ranked = _curve(proteins.path, each, of_permuted, level, decoy_ratio), each.ranked.take(kept)
            rates[:, each.rows[kept]] = curve.rates(ranked.merit, ranked.is_decoy, each.floor[kept], each.risk[kept])
            for notice in (*curve.search_warnings, *(notice.about(each.name) for notice in curve.warnings)):
                # That warning names a least FDR without the further risks. The summary has the right one.
                if notice.code != "lone_peptides":
                    warnings.setdefault((notice.code, notice.group), _of_proteins(notice))
        by_class.append(ClassRates(*rates[:, each.members]))
        decides = rates[0, each.members] >= worst[0, each.members]
        scores[each.members[decides]] = each.member_scores[decides]
        worst[:, each.members] = np.maximum(worst[:, each.members], rates[:, each.members])
    labels = Membership.of(size, {each.name: each.members for each in proteins.classes[:-1]}).labels()
    return Classified(labels, scores, ClassRates(*worst), by_class, list(warnings.values()))


def _curve(path: str, each: ProteinClass, permuted: Sequence[ProteinClass], level: float, ratio: float) -> ChanceCurve:
    if permuted:
        own, others = _with_permuted_decoys(each, permuted)
    else:
        own, others = (side.take(side.picked(ratio)) for side in (each.own, each.others))
    whole = Ranked.joined([own, others])
    if not whole.is_decoy.any():
        raise IncompatibleInput(
            f"Every decoy protein of '{path}' belongs to a target that scores better, so none shows how false proteins "
            "score. Give the unfiltered search, or leave out -groups."
        )
    in_class = np.arange(len(whole.merit)) < len(own.merit)
    return chance_curve(whole.merit, whole.is_decoy, in_class, ratio * max(len(permuted), 1), level)


def _with_permuted_decoys(each: ProteinClass, permuted: Sequence[ProteinClass]) -> list[Ranked]:
    """The class and the other groups, each as the input's targets and the decoys of all permuted searches.

    A protein that is surely present cannot be a false target, so its decoys stand for none and are left out.
    """
    targets = [side.take(np.flatnonzero(~side.is_decoy)) for side in (each.own, each.others)]
    pools = Ranked.joined([other.own for other in permuted]), Ranked.joined([other.others for other in permuted])
    decoys = [side.take(np.flatnonzero(side.is_decoy)) for side in pools]
    merit = np.concatenate([side.merit for side in targets])
    p_values = permutation_p(merit, np.concatenate([side.merit for side in decoys]))
    cut = merit[benjamini_hochberg(p_values, np.zeros(len(merit), bool)) <= _SURE].min(initial=np.inf)
    sides = []
    for real, null in zip(targets, decoys, strict=True):
        present = {name for names in real.take(np.flatnonzero(real.merit >= cut)).names for name in names}
        sides.append(Ranked.joined([real, null.take(np.flatnonzero(list(map(present.isdisjoint, null.names))))]))
    return sides


def _of_proteins(notice: Notice) -> Notice:
    cause, remedy = (re.sub(r"\w+", lambda x: _WORDS.get(x[0], x[0]), text) for text in (notice.cause, notice.remedy))
    return replace(notice, cause=cause, remedy=remedy).prefixed("" if notice.group else "Among the proteins: ")
