"""pyOpenMS's identifications as a `Document`. The spectra, the hits and the proteins keep their order."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .document import Document, ProteinGroup, Run, SearchSettings
from .items import TEXT, TEXT_LIST, Items, Meta, MetaValue
from .spelling import unescaped

_EVIDENCE = {
    "proteins": "getProteinAccession",
    "before": "getAABefore",
    "after": "getAAAfter",
    "start": "getStart",
    "end": "getEnd",
}


def extract(runs: Sequence[Any], peptides: Any) -> Document:
    """`runs` are ProteinIdentifications, and `peptides` is a PeptideIdentificationList."""
    spectra = peptides.peptide_identification_views()
    hit_lists = [each.getHits() for each in spectra]
    numbers = {run.getIdentifier(): number for number, run in enumerate(runs)}
    meta = _meta(spectra)
    meta.pop("spectrum_reference", None)
    return Document(
        list(map(_run, runs)),
        Items.of(
            meta,
            run=np.array([numbers.get(each.getIdentifier(), -1) for each in spectra], np.int64),
            count=np.array(list(map(len, hit_lists)), np.int64),
            score_type=pa.array([each.getScoreType() for each in spectra], TEXT),
            higher_is_better=np.array([each.isHigherScoreBetter() for each in spectra], bool),
            threshold=np.array([each.getSignificanceThreshold() for each in spectra]),
            mz=pa.array(np.array([each.getMZ() for each in spectra]), from_pandas=True),
            rt=pa.array(np.array([each.getRT() for each in spectra]), from_pandas=True),
            reference=pa.array([each.getSpectrumReference() or None for each in spectra], TEXT),
        ),
        _hits([hit for each in hit_lists for hit in each]),
    )


def _hits(hits: list[Any]) -> Items:
    evidences = [hit.getPeptideEvidences() for hit in hits]
    offsets = np.cumsum([0, *map(len, evidences)], dtype=np.int32)
    places = {
        name: pa.array([getattr(place, getter)() for each in evidences for place in each]).cast(TEXT)
        for name, getter in _EVIDENCE.items()
    }
    return Items.of(
        score=np.array([hit.getScore() for hit in hits]),
        sequence=pa.array([hit.getSequence().toString() for hit in hits], TEXT),
        charge=np.array([hit.getCharge() for hit in hits], np.int64),
        **{name: pa.ListArray.from_arrays(offsets, values, TEXT_LIST) for name, values in places.items()},
    ).with_meta({"fragment_annotation": Meta.of_column(np.array(list(map(_peaks, hits)), object)), **_meta(hits)})


def _peaks(hit: Any) -> str | None:
    """The annotated fragment peaks, as idXML spells them."""
    peaks = (f'{each.mz},{each.intensity},{each.charge},"{each.annotation}"' for each in hit.getPeakAnnotations())
    return "|".join(peaks) or None


def _keys(item: Any) -> list[str]:
    keys: list[str] = []
    item.getKeys(keys)
    return keys


def _meta(items: list[Any]) -> dict[str, Meta]:
    rows = defaultdict(list)
    for row, item in enumerate(items):
        for key in _keys(item):
            rows[key].append(row)
    # The names that `write_back` sets are escaped.
    return {unescaped(key): Meta.of(at, [items[row].getMetaValue(key) for row in at]) for key, at in rows.items()}


def _values(item: Any) -> dict[str, MetaValue]:
    return {key: MetaValue.of(item.getMetaValue(key)) for key in _keys(item)}


def _run(run: Any) -> Run:
    hits = run.getHits()
    coverage = np.array([hit.getCoverage() for hit in hits])
    return Run(
        engine=run.getSearchEngine(),
        engine_version=run.getSearchEngineVersion(),
        date=f"{run.getDateTime().getDate()}T{run.getDateTime().getTime()}",
        settings=_settings(run.getSearchParameters()),
        meta=_values(run),
        proteins=Items.of(
            _meta(hits),
            accession=pa.array([hit.getAccession() for hit in hits], TEXT),
            score=np.array([hit.getScore() for hit in hits]),
            coverage=pa.array(coverage, mask=coverage < 0),
            sequence=pa.array([hit.getSequence() for hit in hits], TEXT),
        ),
        score_type=run.getScoreType(),
        higher_is_better=run.isHigherScoreBetter(),
        threshold=run.getSignificanceThreshold(),
        indistinguishable=_groups(run.getIndistinguishableProteins()),
        related=_groups(run.getProteinGroups()),
    )


def _groups(groups: list[Any]) -> list[ProteinGroup]:
    return [ProteinGroup(tuple(group.accessions), group.probability) for group in groups]


def _settings(given: Any) -> SearchSettings:
    attributes = {
        "db": given.db,
        "db_version": given.db_version,
        "taxonomy": given.taxonomy,
        "mass_type": "average" if "AVERAGE" in str(given.mass_type) or given.mass_type == 1 else "monoisotopic",
        "charges": given.charges,
        "enzyme": given.digestion_enzyme.getName().lower(),
        "missed_cleavages": str(given.missed_cleavages),
        "precursor_peak_tolerance": str(given.precursor_mass_tolerance),
        "precursor_peak_tolerance_ppm": str(given.precursor_mass_tolerance_ppm).lower(),
        "peak_mass_tolerance": str(given.fragment_mass_tolerance),
        "peak_mass_tolerance_ppm": str(given.fragment_mass_tolerance_ppm).lower(),
    }
    return SearchSettings(attributes, given.fixed_modifications, given.variable_modifications, _values(given))
