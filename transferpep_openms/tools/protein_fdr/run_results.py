"""Protein results on pyOpenMS's runs, and the way back, so that a second run starts from what the first one read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import pyopenms

from ...adapter.document import TARGET_DECOY
from ...estimation.results import Floats
from ...psms.known_scores import FORMER
from ...psms.search import Q_VALUE
from .protein_list import ProteinList

P_VALUE = "p-value"
PREFIX = "proteinfdr:"
_FORMER_TYPE, _FORMER_KEY, _FORMER_DIRECTION = (f"{PREFIX}former_score{end}" for end in ("_type", "", "_direction"))
# idXML has two kinds of protein group, and one number for each group. A displaced group is kept on its members.
_INDISTINGUISHABLE, _RELATED = f"{PREFIX}former_indistinguishable", f"{PREFIX}former_protein_group"

Group = tuple[Sequence[str], float]


def with_groups(run: Any, proteins: ProteinList, facts: Mapping[str, Mapping[str, Any]]) -> Any:
    """`run`, or a new one if it is None, with the groups and scores of a file that was no idXML."""
    groups = sorted(zip(proteins.groups, proteins.scores.tolist(), strict=True), key=lambda group: group[1])
    hits = []
    for name, score in sorted({name: score for members, score in groups for name in members}.items()):
        hits.append(pyopenms.ProteinHit(score, 0, name, ""))
        if description := facts[name]["description"]:
            hits[-1].setDescription(description)
    if run is None:
        run = pyopenms.ProteinIdentification()
        describe_run(run, 0)
    return _rebuilt(run, hits, groups, (), proteins.score.name, proteins.score.higher_is_better)


def describe_run(run: Any, index: int) -> None:
    """Give a run the identifier and date that idXML demands. The time of day would make each output differ."""
    date = pyopenms.DateTime()
    date.set(str(datetime(1970, 1, 1) + timedelta(seconds=index)))
    run.setDateTime(date)
    run.setIdentifier(f"run_{index + 1}")


def annotate(
    runs: Sequence[Any], proteins: ProteinList, p_values: Floats, q_values: Floats, method: str, main_score: str
) -> list[Any]:
    """New runs, in which each protein has its group's values. A protein in no group gets 1 for both."""
    results = {P_VALUE: p_values.tolist(), Q_VALUE: q_values.tolist()}
    # Best last, so that a protein which stands in several groups gets the best one's values.
    row_of = {name: row for row in proteins.merit.argsort(kind="stable").tolist() for name in proteins.groups[row]}
    annotated = []
    for run in runs:
        hits = run.getHits()
        by_name = {hit.getAccession(): hit for hit in hits}
        former_key = _keep_former(run, hits, by_name)
        for hit in hits:
            row = row_of.get(hit.getAccession())
            for key, values in results.items():
                hit.setMetaValue(key, 1.0 if row is None else values[row])
            hit.setScore(hit.getMetaValue(main_score))
            _label(hit, proteins, row)
            if row is not None:
                hit.setMetaValue(f"{PREFIX}score", float(proteins.scores[row]))
                for key, values in results.items():
                    hit.setMetaValue(f"{PREFIX}group_{key}", values[row])

        groups = [
            (members, value)
            for group, value in zip(proteins.groups, results[main_score], strict=True)
            if (members := [name for name in group if name in by_name])
        ]
        related = [
            (members, min(by_name[name].getScore() for name in members))
            for group in run.getProteinGroups()
            if (members := [name for name in group.accessions if name in by_name])
        ]
        new = _rebuilt(run, hits, sorted(groups, key=lambda group: group[1]), related, main_score, False)
        new.setMetaValue(f"{PREFIX}method", method)
        new.setMetaValue(f"{PREFIX}score_type", proteins.score.name)
        new.setMetaValue(_FORMER_TYPE, run.getScoreType())
        new.setMetaValue(_FORMER_KEY, former_key)
        new.setMetaValue(_FORMER_DIRECTION, "higher" if run.isHigherScoreBetter() else "lower")
        annotated.append(new)
    return annotated


def _label(hit: Any, proteins: ProteinList, row: int | None) -> None:
    """IDFilter -remove_decoys goes by this label."""
    is_decoy = (row is not None and proteins.is_decoy[row]) or (proteins.tag and proteins.tag.marks(hit.getAccession()))
    old = hit.getMetaValue(TARGET_DECOY)
    if old is None or (is_decoy and old != "decoy"):
        if old is not None:
            hit.setMetaValue(FORMER + TARGET_DECOY, old)
        hit.setMetaValue(TARGET_DECOY, "decoy" if is_decoy else "target")


def _keep_former(run: Any, hits: Sequence[Any], by_name: Mapping[str, Any]) -> str:
    """Store what the results will displace, and return the name under which the main score is kept."""
    # OpenMS writes a meta-value's name into idXML without escaping it.
    key = re.sub('[&<>"]', "_", f"{run.getScoreType()}_score") if run.getScoreType() else f"{FORMER}score"
    while any(hit.metaValueExists(key) for hit in hits):
        key = FORMER + key
    for hit in hits:
        hit.setMetaValue(key, hit.getScore())
        for name in filter(hit.metaValueExists, (P_VALUE, Q_VALUE)):
            hit.setMetaValue(FORMER + name, hit.getMetaValue(name))
    for kind, groups in ((_INDISTINGUISHABLE, run.getIndistinguishableProteins()), (_RELATED, run.getProteinGroups())):
        for number, group in enumerate(groups):
            for hit in (by_name[name] for name in group.accessions if name in by_name):
                hit.setMetaValue(kind, [*(hit.getMetaValue(kind) or []), number])
                hit.setMetaValue(f"{kind}_score", [*(hit.getMetaValue(f"{kind}_score") or []), group.probability])
    return key


def restore(run: Any) -> Any:
    """The run as it was before `annotate`. Any other run is returned as it is."""
    key, hits = run.getMetaValue(_FORMER_KEY), run.getHits()
    if key is None or run.getScoreType() not in (P_VALUE, Q_VALUE) or not all(hit.metaValueExists(key) for hit in hits):
        return run
    indistinguishable, related = _former_groups(hits, _INDISTINGUISHABLE), _former_groups(hits, _RELATED)
    for hit in hits:
        hit.setScore(float(hit.getMetaValue(key)))
        _remove_own(hit, key, P_VALUE, Q_VALUE)
        for name in (P_VALUE, Q_VALUE):
            if hit.metaValueExists(FORMER + name):
                hit.setMetaValue(name, hit.getMetaValue(FORMER + name))
                hit.removeMetaValue(FORMER + name)
    higher_is_better = run.getMetaValue(_FORMER_DIRECTION) == "higher"
    restored = _rebuilt(run, hits, indistinguishable, related, run.getMetaValue(_FORMER_TYPE) or "", higher_is_better)
    _remove_own(restored)
    return restored


def _former_groups(hits: Sequence[Any], kind: str) -> list[Group]:
    groups: dict[tuple[int, float], list[str]] = {}
    for hit in hits:
        for key in zip(hit.getMetaValue(kind) or [], hit.getMetaValue(f"{kind}_score") or [], strict=False):
            groups.setdefault(key, []).append(hit.getAccession())
    return [(members, value) for (_, value), members in sorted(groups.items())]


def _remove_own(item: Any, *others: str) -> None:
    keys: list[str] = []
    item.getKeys(keys)
    for key in keys:
        if key.startswith(PREFIX) or key in others:
            item.removeMetaValue(key)


def _rebuilt(
    run: Any,
    hits: Sequence[Any],
    indistinguishable: Iterable[Group],
    related: Iterable[Group],
    score_type: str,
    higher_is_better: bool,
) -> Any:
    """A copy of `run` with other proteins. pyOpenMS can add a group to a run, but neither change nor remove one."""
    new = pyopenms.ProteinIdentification()
    for field in ("Identifier", "SearchEngine", "SearchEngineVersion", "SearchParameters", "DateTime"):
        getattr(new, f"set{field}")(getattr(run, f"get{field}")())
    for key in run.getKeys():
        new.setMetaValue(key, run.getMetaValue(key))
    new.setSignificanceThreshold(run.getSignificanceThreshold())
    new.setScoreType(score_type)
    new.setHigherScoreBetter(higher_is_better)
    new.setHits(hits)
    for insert, groups in ((new.insertIndistinguishableProteins, indistinguishable), (new.insertProteinGroup, related)):
        for members, value in groups:
            group = pyopenms.ProteinGroup()
            group.accessions, group.probability = sorted(members), value
            insert(group)
    return new
