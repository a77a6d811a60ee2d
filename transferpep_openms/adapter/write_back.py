"""Makes on pyOpenMS's objects the changes that the rules made to their `Document`."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyopenms

from .document import Document, Run
from .items import Items, MetaValue, as_numbers
from .spelling import escaped, storable


def write_back(runs: list[Any], peptides: Any, before: Document, after: Document) -> None:
    """Change the list of runs and the PeptideIdentificationList, from which `before` was extracted, in place."""
    for number, (old, new) in enumerate(zip(before.runs, after.runs, strict=True)):
        if (changed := _changed_run(runs[number], old, new)) is not runs[number]:
            runs[number] = changed
    if after.hits is before.hits:
        return
    spectra = peptides.peptide_identification_views()
    hits = [hit for each in spectra for hit in each.getHits()]
    _change(hits, before.hits, after.hits)
    if not after.hits["proteins"].equals(before.hits["proteins"]):
        for hit, accessions in zip(hits, after.hits["proteins"].to_pylist(), strict=True):
            places = hit.getPeptideEvidences()
            for place, accession in zip(places, accessions, strict=True):
                place.setProteinAccession(accession)
            hit.setPeptideEvidences(places)
    if after.order is not None:
        hits = [hits[row] for row in after.order.tolist()]
    kinds, directions = (after.spectra[name].to_pylist() for name in ("score_type", "higher_is_better"))
    for spectrum, kind, higher, (start, stop) in zip(
        spectra, kinds, directions, pairwise(after.offsets.tolist()), strict=True
    ):
        spectrum.setScoreType(kind)
        spectrum.setHigherScoreBetter(higher)
        spectrum.setHits(hits[start:stop])


def _change(objects: list[Any], before: Items, after: Items) -> None:
    """Set the scores and the meta-values of peptide hits or protein hits."""
    for name, old in before.meta.items():
        if after.meta.get(name) is not old:
            _remove([objects[row] for row in old.rows.tolist()], name)
    for name, new in after.meta.items():
        if before.meta.get(name) is not new:
            # OpenMS writes a meta-value's name into idXML as it is, so markup must be escaped beforehand.
            key = escaped(name)
            for row, value in zip(new.rows.tolist(), new.python(), strict=True):
                objects[row].setMetaValue(key, storable(value) if isinstance(value, str) else value)
    scores = as_numbers(after["score"])
    if not np.array_equal(scores, as_numbers(before["score"])):
        for each, score in zip(objects, scores.tolist(), strict=True):
            each.setScore(score)


def _remove(objects: Iterable[Any], name: str) -> None:
    for key in {name, escaped(name)}:
        for each in objects:
            each.removeMetaValue(key)


def _changed_run(run: Any, before: Run, after: Run) -> Any:
    hits = run.getHits()
    hits += [pyopenms.ProteinHit(0.0, 0, name, "") for name in after.proteins["accession"][len(hits) :].to_pylist()]
    _change(hits, before.proteins, after.proteins)
    if (after.indistinguishable, after.related) != (before.indistinguishable, before.related):
        run = _regrouped(run, after)
    run.setHits(hits)
    run.setScoreType(after.score_type)
    run.setHigherScoreBetter(after.higher_is_better)
    _change_values(run, before.meta, after.meta)
    return run


def _change_values(run: Any, before: Mapping[str, MetaValue], after: Mapping[str, MetaValue]) -> None:
    for name in before.keys() - after.keys():
        run.removeMetaValue(name)
    for name, new in after.items():
        if before.get(name) != new:
            run.setMetaValue(name, new.value)


def _regrouped(run: Any, after: Run) -> Any:
    """A copy of `run` with other groups. pyOpenMS can add a group to a run, but neither change nor remove one."""
    new = pyopenms.ProteinIdentification()
    for part in ("Identifier", "SearchEngine", "SearchEngineVersion", "SearchParameters", "DateTime"):
        getattr(new, f"set{part}")(getattr(run, f"get{part}")())
    new.setSignificanceThreshold(run.getSignificanceThreshold())
    for key in run.getKeys():
        new.setMetaValue(key, run.getMetaValue(key))
    inserts = (new.insertIndistinguishableProteins, after.indistinguishable), (new.insertProteinGroup, after.related)
    for insert, groups in inserts:
        for accessions, score in groups:
            group = pyopenms.ProteinGroup()
            group.accessions, group.probability = list(accessions), score
            insert(group)
    return new
