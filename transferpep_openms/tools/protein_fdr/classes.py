"""Sorts protein groups into the classes of -groups, and finds the evidence that is each class's own."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ...errors import IllegalParameter
from ...estimation.results import Floats, Ints
from ...notices import Notice
from ...pipeline.database import Database
from ...pipeline.grouping import Grouping
from ...psms.protein_selectors import NEEDS_ALL, ProteinMatcher
from ...psms.selectors import REST, Spec
from ...report.wording import listed
from .grouping import Scorer
from .peptides import Peptides
from .protein_list import ProteinClass, ProteinList, Ranked, counterparts

Facts = Mapping[str, Mapping[str, Any]]  # as `Search.proteins`
_INFER = "Give ProteinFDR the PSMs with their PEPs, and choose -protein_score best_peptide."


@dataclass(frozen=True)
class _Chosen:
    name: str
    selector: str
    members: Ints
    is_own: Callable[[set[str]], bool]  # whether all the proteins of a peptide are in the class

    def own_peptides(self, peptides: Peptides, counted: Sequence[Sequence[int]]) -> dict[int, list[int]]:
        """Each member that has peptides of the class's own, with those."""
        own = ([each for each in counted[row] if self.is_own(peptides.holders[each])] for row in self.members)
        return {row: each for row, each in zip(self.members.tolist(), own, strict=True) if each}

    def others(self, whole: Ranked) -> Ranked:
        return whole.take(np.setdiff1d(np.arange(len(whole.merit)), self.members))


@dataclass(frozen=True)
class Classes:
    grouping: Grouping
    database: Database | None = None  # for the descriptions

    def __post_init__(self) -> None:
        for spec in self.grouping.specs:
            for selector in (*spec.selectors, spec.each):
                if selector and selector.kind not in NEEDS_ALL:
                    raise IllegalParameter(
                        f"In '{spec.source}', the selector '{selector.kind}' describes peptides or spectra, so it "
                        "cannot class proteins. Choose from protein:TEXT, description:TEXT and listed, or give this "
                        "group to TransferPEP."
                    )

    def of_inferred(
        self, proteins: ProteinList, facts: Facts, scorer: Scorer, counted: Sequence[Sequence[int]]
    ) -> ProteinList:
        """`counted` are the peptides of each group. A class's groups are scored anew, by its own peptides alone."""
        peptides, whole = scorer.peptides, proteins.ranked()._replace(merit=scorer.merit(counted))
        chosen, notices = self._choose(proteins, facts, peptides)

        def scored(each: _Chosen) -> ProteinClass:
            support = each.own_peptides(peptides, counted)
            rows = np.array(list(support), np.intp)
            own = ranked = whole.take(rows)._replace(merit=scorer.merit(support.values()))
            if each.name != REST:
                # In the whole list, a novel isoform hides in the group of its known protein until it has a confident
                # peptide, while its decoy stands alone. Without the shared peptides, the two have an equal chance.
                groups = scorer.groups([row for row, names in enumerate(peptides.holders) if each.is_own(names)])
                is_decoy = scorer.is_decoy(groups.values())
                own = Ranked(counterparts(groups, is_decoy, proteins.tag), scorer.merit(groups.values()), is_decoy)
            scores = scorer.scores(ranked.merit, proteins.score.higher_is_better)
            floor = -ranked.merit if peptides.is_pep else np.zeros(len(rows))
            risk = _risks(peptides, support, [False] * len(rows))
            return ProteinClass(
                each.name, each.selector, each.members, rows, scores, ranked, floor, risk, own, each.others(whole)
            )

        return replace(proteins, classes=tuple(map(scored, chosen)), warnings=(*proteins.warnings, *notices))

    def of_scored(self, proteins: ProteinList, facts: Facts, peptides: Peptides | None) -> ProteinList:
        """Another tool's scores cannot be made anew. Where they owe something to shared peptides, that is a risk."""
        whole, counted = proteins.ranked(), _peptides_of(proteins, peptides) if peptides else []
        chosen, notices = self._choose(proteins, facts, peptides)
        if not peptides:
            cause = (
                f"'{proteins.path}' has no PSMs with PEPs, so a protein of a class may owe its score to a look-alike, "
                "or to a peptide that it shares with a protein outside the class."
            )
            notices.append(Notice("unchecked_peptides", cause, _INFER))

        classes = []
        for each in chosen:
            rows, risk = each.members, np.zeros(len(each.members))
            if peptides:
                own = each.own_peptides(peptides, counted)
                support = {row: own.get(row, []) for row in rows.tolist() if row in own or not counted[row]}
                shares = [len(found) < len(counted[row]) for row, found in support.items()]
                rows, risk = np.array(list(support), np.intp), _risks(peptides, support, shares)
                if sharing := int(np.sum(shares & ~proteins.is_decoy[rows] if shares else 0)):
                    cause = (
                        f"{sharing:,} protein group(s) share a peptide with a protein outside the class, and the "
                        "input's score may rest on it. The PEP of each is therefore at least that of its best unshared "
                        "peptide."
                    )
                    notices.append(Notice("shared_evidence", cause, _INFER, each.name))
            ranked, floor = whole.take(rows), np.zeros(len(rows))
            classes.append(
                ProteinClass(
                    each.name,
                    each.selector,
                    each.members,
                    rows,
                    proteins.scores[rows],
                    ranked,
                    floor,
                    risk,
                    ranked,
                    each.others(whole),
                )
            )
        return replace(proteins, classes=tuple(classes), warnings=(*proteins.warnings, *notices))

    def _choose(
        self, proteins: ProteinList, facts: Facts, peptides: Peptides | None
    ) -> tuple[list[_Chosen], list[Notice]]:
        """A group is in a class if all its members are. A decoy is classed as its target is."""
        specs, tag = self.grouping.specs, proteins.tag
        by_description = any(each.kind == "description" for spec in specs for each in spec.selectors)
        descriptions = self.database.descriptions() if self.database and by_description else None
        matcher, notices = ProteinMatcher(tag, self.grouping.listed, facts, descriptions), []
        if by_description:
            accessions = set().union(*proteins.groups, *(peptides.holders if peptides else ()))
            notices += matcher.check_descriptions(accessions, f"'{proteins.path}'")
        # A decoy among the members of a target group has no say.
        voters = [
            {name for name in group if decoy or not (tag and tag.marks(name))} or set(group)
            for group, decoy in zip(proteins.groups, proteins.is_decoy.tolist(), strict=True)
        ]
        chosen = []
        for spec in specs:
            is_own = _test(spec, matcher)
            members = np.flatnonzero(list(map(is_own, voters)))
            chosen.append(_Chosen(spec.name.replace(";", ","), spec.source, members, is_own))
            if not len(members):
                held = listed([matcher.target_of(group[0]) for group in proteins.groups])
                cause = f"The class '{spec.source}' matches no protein group. '{proteins.path}' holds {held}."
                notices.append(Notice("empty_group", cause, "Check the selector's spelling."))
        rest = np.setdiff1d(np.arange(len(voters)), np.concatenate([each.members for each in chosen]))
        return [*chosen, _Chosen(REST, "", rest, bool)], notices


def _test(spec: Spec, matcher: ProteinMatcher) -> Callable[[set[str]], bool]:
    tests = [(matcher.test(each), each.negated) for each in spec.selectors]

    @cache
    def passes(accession: str) -> bool:
        return all(test(accession) != negated for test, negated in tests)

    return lambda accessions: all(map(passes, accessions))


def _peptides_of(proteins: ProteinList, peptides: Peptides) -> list[list[int]]:
    rows_of = defaultdict(list)
    for row, holders in enumerate(peptides.holders):
        for name in holders:
            rows_of[name].append(row)
    return [sorted({row for name in group for row in rows_of[name]}) for group in proteins.groups]


def _risks(peptides: Peptides, support: Mapping[int, list[int]], shares: Sequence[bool]) -> Floats:
    """Decoys show chance matches only. Where a score may be owed to more, the best own peptide's PEP is the risk."""

    def each_risk() -> Iterator[float]:
        for own, is_shared in zip(support.values(), shares, strict=True):
            yield np.fmin.reduce(peptides.pep[own]) if is_shared or peptides.is_lookalike[own].any() else 0.0

    return np.nan_to_num(np.fromiter(each_risk(), np.float64))
