"""idXML as pyOpenMS sees it, which is the reference for the reader and the writer."""

import html

import pyopenms
import pytest


def load(path):
    runs, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(path), runs, peptides)
    return runs, peptides


def meta_of(item):
    keys = []
    item.getKeys(keys)
    return {html.unescape(key): item.getMetaValue(key) for key in keys}


def snapshot(runs, peptides):
    """Every value that the objects hold, under a key that says where."""
    values = {}

    def note(where, item, *getters):
        found = meta_of(item) | {name: getattr(item, name)() for name in getters}
        values.update({(*where, name): repr(each) if isinstance(each, list) else each for name, each in found.items()})

    numbers = {run.getIdentifier(): number for number, run in enumerate(runs)}
    for number, run in enumerate(runs):
        scoring = "getScoreType", "isHigherScoreBetter", "getSignificanceThreshold"
        note(("run", number), run, "getSearchEngine", "getSearchEngineVersion", *scoring)
        settings = run.getSearchParameters()
        note(("settings", number), settings)
        plain = (str, int, float, list, type(settings.mass_type))
        stated = {name: getattr(settings, name) for name in dir(settings) if not name.startswith("_")}
        values["settings", number] = repr([each for each in stated.values() if isinstance(each, plain)])
        values["search", number] = run.getDateTime().get(), settings.digestion_enzyme.getName()
        for kind, groups in (("same", run.getIndistinguishableProteins()), ("related", run.getProteinGroups())):
            values.update({(kind, number, n, *each.accessions): each.probability for n, each in enumerate(groups)})
        for n, protein in enumerate(run.getHits()):
            note(("protein", number, n), protein, "getAccession", "getScore", "getCoverage", "getSequence")
    for number, spectrum in enumerate(peptides):
        note(("spectrum", number), spectrum, "getMZ", "getRT", *scoring)
        values["spectrum", number] = numbers[spectrum.getIdentifier()]
        for n, hit in enumerate(spectrum.getHits()):
            note(("hit", number, n), hit, "getScore", "getCharge")
            places = [
                (each.getProteinAccession(), each.getAABefore(), each.getAAAfter(), each.getStart(), each.getEnd())
                for each in hit.getPeptideEvidences()
            ]
            peaks = [(each.mz, each.annotation) for each in hit.getPeakAnnotations()]
            values["hit", number, n] = repr((hit.getSequence().toString(), places, peaks))
    return values


def assert_same_objects(first, second):
    """OpenMS's reading of a number may be off in the last digit."""
    one, other = snapshot(*first), snapshot(*second)
    assert one.keys() == other.keys()
    differing = [key for key in one if one[key] != other[key]]
    assert {key: one[key] for key in differing} == pytest.approx(
        {key: other[key] for key in differing}, rel=1e-9, abs=0, nan_ok=True
    )
