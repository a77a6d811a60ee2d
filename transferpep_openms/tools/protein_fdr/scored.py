"""Protein groups that come with their scores: from protXML, or from the runs of OpenMS."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...adapter.describe import stated_labels
from ...adapter.document import DESCRIPTION, ProteinGroup, Run
from ...adapter.items import TEXT, Items, Meta, as_numbers
from ...formats.protxml import Protein
from ...notices import Notice
from ...psms.decoys import decide
from ...psms.scores import Score, check_direction
from ...psms.search import DECOY, TARGET, UNLABELLED, Search, hit_table
from .protein_list import ProteinList

PROTEIN_PROPHET = Score("ProteinProphet probability", True)
PEPTIDE_PROPHET = "PeptideProphet probability"


def from_protxml(path: str, entries: Sequence[Protein], decoy_string: str | None) -> ProteinList:
    scores: dict[tuple[str, ...], float] = {}
    sequences = {}
    for entry in sorted(entries, key=lambda entry: entry.probability):
        group = tuple(sorted(entry.descriptions))
        scores[group], sequences[group] = entry.probability, len({peptide.sequence for peptide in entry.peptides})
    labels = {name: UNLABELLED for group in scores for name in group}
    proteins = _protein_list(path, scores, labels, PROTEIN_PROPHET, decoy_string)
    return replace(proteins, peptide_counts=np.array([sequences[group] for group in proteins.groups]))


def protxml_peptides(path: str, entries: Sequence[Protein]) -> Search:
    """The peptides, each as a PSM without a spectrum. IDFilter drops a protein to which no peptide refers."""
    holders: dict[tuple[Any, ...], dict[str, str]] = {}
    probabilities = {}
    for entry in entries:
        for peptide in entry.peptides:
            key = peptide.sequence, peptide.modifications, peptide.charge
            holders.setdefault(key, {}).update(entry.descriptions)
            probabilities[key] = peptide.probability
    hits = hit_table(
        spectrum=[f"peptide={number}" for number in range(1, len(holders) + 1)],
        peptide=[key[0] for key in holders],
        modifications=[key[1] for key in holders],
        charge=[key[2] for key in holders],
        proteins=[tuple(names) for names in holders.values()],
    )
    return Search(
        path=path,
        format="protXML",
        hits=hits,
        values=pd.DataFrame({PEPTIDE_PROPHET: np.array(list(probabilities.values()), np.float64)}),
        main_score=PEPTIDE_PROPHET,
        higher_is_better={PEPTIDE_PROPHET: True},
        engine="ProteinProphet",
        proteins={name: {"description": text} for entry in entries for name, text in entry.descriptions.items()},
    )


def with_groups(run: Run, proteins: ProteinList, facts: Mapping[str, Mapping[str, Any]]) -> Run:
    """`run` with the groups and scores of a protXML file."""
    groups = sorted(map(ProteinGroup, proteins.groups, proteins.scores.tolist()), key=lambda group: group.score)
    names, scores = zip(*sorted({name: score for members, score in groups for name in members}.items()), strict=True)
    descriptions = np.array([facts[name]["description"] or None for name in names], object)
    hits = Items.of(accession=pa.array(names, TEXT), score=np.array(scores))
    return replace(
        run,
        proteins=hits.with_meta({DESCRIPTION: Meta.of_column(descriptions)}),
        score_type=proteins.score.name,
        higher_is_better=proteins.score.higher_is_better,
        indistinguishable=groups,
    )


def scored_runs(runs: Sequence[Run]) -> list[Run]:
    """The runs whose proteins have scores. Search engines that give none write one number, mostly 0, for all."""

    def is_scored(run: Run) -> bool:
        scores = as_numbers(run.proteins["score"])
        values = np.unique(scores[np.isfinite(scores)])
        return len(values) > 1 or (bool(values.any()) and "probability" in run.score_type.lower())

    scored = list(filter(is_scored, runs))
    # OpenMS keeps the result of an inference over several runs in a run of its own.
    inferred = [run for run in scored if "InferenceEngine" in {*run.meta, *run.settings.meta}]
    return inferred if len(inferred) == 1 else scored


def from_run(path: str, run: Run, decoy_string: str | None, direction: str | None) -> ProteinList:
    """The run's groups of indistinguishable proteins. A protein in no group is a group of one."""
    higher_is_better = run.higher_is_better if direction in (None, "auto") else direction == "higher"
    names, score = run.proteins["accession"].to_pylist(), Score(run.score_type or "score", higher_is_better)
    labels = dict(zip(names, stated_labels(run.proteins).tolist(), strict=True))
    given = zip(names, as_numbers(run.proteins["score"]).tolist(), strict=True)
    own = {name: value for name, value in given if np.isfinite(value)}
    stated = {}
    for group in run.indistinguishable:
        if members := tuple(sorted(own.keys() & group.accessions)):
            stated[members] = group.score
    best = max if score.higher_is_better else min
    scores = {members: best(own[name] for name in members) for members in stated}
    if _on_the_same_scale(stated, scores, score):
        scores = stated
    grouped = set().union(*scores)
    scores |= {(name,): value for name, value in own.items() if name not in grouped}

    proteins = replace(_protein_list(path, scores, labels, score, decoy_string), engine=run.engine)
    if unscored := len(labels) - len(own):
        message = f"{unscored:,} protein(s) of '{path}' have no finite score. They were left out, with a q-value of 1."
        proteins = replace(
            proteins,
            warnings=(*proteins.warnings, Notice("unscored_proteins", message, "Check the tool that scored them.")),
        )
    return proteins


def _on_the_same_scale(
    stated: Mapping[tuple[str, ...], float], of_members: Mapping[tuple[str, ...], float], score: Score
) -> bool:
    """Whether the groups' own scores can be used. Some tools replace the proteins' scores and leave the groups'.

    The chance that any member is present, which Epifany gives a group, is at least that of its best member.
    """
    gains = np.array([stated[members] - of_members[members] for members in stated])
    alone = np.array([len(members) == 1 for members in stated], bool)
    is_probability = score.higher_is_better and all(0 <= value <= 1 for value in stated.values())
    return bool(is_probability and (gains > -1e-4).all() and (gains[alone] < 1e-4).all())


def _protein_list(
    path: str,
    scores: Mapping[tuple[str, ...], float],
    labels: Mapping[str, int],
    score: Score,
    decoy_string: str | None,
) -> ProteinList:
    # Decoy proteins are told as decoy PSMs are, with each protein as a hit of its own.
    hits = hit_table(spectrum=list(labels), proteins=[(name,) for name in labels], label=list(labels.values()))
    decoys = decide(Search(path, "proteins", hits, pd.DataFrame(index=hits.index)), decoy_string)
    decoy_names = {name for name, label in zip(labels, decoys.label.tolist(), strict=True) if label == DECOY}
    groups = tuple(sorted(scores))
    values = np.array([scores[group] for group in groups])
    is_decoy = np.array([decoy_names.issuperset(group) for group in groups])
    check_direction(values, np.where(is_decoy, DECOY, TARGET).astype(np.int8), score, f"the proteins of '{path}'")

    warnings = []
    hidden = sum(len(decoy_names.intersection(group)) for group in groups if not decoy_names.issuperset(group))
    if hidden > 0.1 * len(decoy_names):
        message = (
            f"{hidden:,} of the {len(decoy_names):,} decoy proteins of '{path}' share a group with a target, and such "
            "a group counts as a target. The q-values may be too small."
        )
        warnings.append(
            Notice(
                "mixed_groups",
                message,
                "Infer the proteins anew with -protein_score best_peptide, if the input has PSMs with PEPs.",
            )
        )
    scoring = f"The protein groups and their scores, {score}, are those of the input."
    return ProteinList(path, groups, values, is_decoy, score, scoring, decoys.tag, warnings=tuple(warnings))
