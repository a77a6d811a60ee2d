"""A `Document` as an idparquet folder."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.document import Document, Run
from ...adapter.items import FLOAT, TEXT, TEXT_LIST, Items, as_numbers
from . import meta, psm_columns
from .folder import ROWS_AT_ONCE, write_member
from .runs import identifiers, metadata, provenance, write_runs
from .schema import CARRIED, EVIDENCE, PSMS, SCORE_NAMES
from .sequences import sequence_columns

log = logging.getLogger(__name__)

_INDEX = "peptide_identification_index"
_SCAN = r"(?:^|\b(?:scan|scanId|index|spectrum)=)(?P<number>\d{1,9})$"


def store(document: Document, folder: Path) -> None:
    if empty := int((document.spectra.array("count") == 0).sum()):
        log.warning(
            "idparquet has no place for a spectrum without hits, so %s of them are left out. idXML keeps them.",
            f"{empty:,}",
        )
    runs = document.runs or [Run()]
    names = identifiers(runs)
    folder.mkdir(exist_ok=True)
    write_member(folder, PSMS, _batches(document, runs, names), metadata(runs, PSMS))
    write_runs(folder, runs, names)


def _batches(document: Document, runs: Sequence[Run], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    shared = _spectrum_columns(document.spectra, runs, names)
    spectrum_of, offsets = document.of_hits(np.arange(len(document.spectra))), document.offsets
    scores = _score_names(document.hits, runs)
    # Hits change places only within a spectrum, so a batch ends where a spectrum does.
    bounds = np.unique(offsets[np.searchsorted(offsets, np.arange(0, offsets[-1], ROWS_AT_ONCE))]).tolist() or [0]
    for start, stop in zip(bounds, [*bounds[1:], offsets[-1]], strict=True):
        hits, spectra = document.hits.slice(start, stop), spectrum_of[start:stop]
        places = pa.array(np.arange(start, stop) - offsets[spectra], pa.int32())
        places = pc.coalesce(hits[CARRIED + "hit_index"].cast(pa.int32()), places)
        columns = _hit_columns(hits, {name: column.take(spectra) for name, column in shared.items()}, scores)
        if document.order is not None and (np.diff(order := document.order[start:stop] - start) < 0).any():
            columns = {name: column.take(order) for name, column in columns.items()}
        yield columns | {"hit_index": places}


def _spectrum_columns(spectra: Items, runs: Sequence[Run], names: Sequence[str]) -> dict[str, Any]:
    run_of, index = spectra.array("run"), spectra[CARRIED + _INDEX]
    if pc.count_distinct(index).as_py() < len(spectra):
        index = pa.array(np.arange(len(spectra)), pa.int32())
    reference = pc.coalesce(spectra["reference"], meta.as_column(spectra, "spectrum_reference", TEXT))
    thresholds = as_numbers(spectra["threshold"])
    listed = meta.with_columns(spectra.meta, {psm_columns.THRESHOLD: pa.array(thresholds, mask=thresholds == 0)})
    return {
        _INDEX: index,
        "run_identifier": pa.array(names).take(run_of),
        "spectrum_reference": reference,
        "score_type": spectra["score_type"],
        "higher_score_better": spectra["higher_is_better"],
        "observed_mz": _numbers(spectra["mz"]),
        "rt": _numbers(spectra["rt"]),
        "spectrum_metavalues": meta.write_list(spectra.with_meta(listed)),
        # The rest is for hits that do not state it themselves.
        "scan": pc.struct_field(pc.extract_regex(reference, _SCAN), "number").cast(pa.int32()),
        "reference_file_name": _files(spectra, runs),
        "ion_mobility": pc.coalesce(
            *(meta.as_column(spectra, name, pa.float64()) for name in psm_columns.SOURCES["ion_mobility"])
        ),
    }


def _numbers(column: Any) -> Any:
    return pa.array(as_numbers(column), mask=np.asarray(column.is_null()))


def _files(spectra: Items, runs: Sequence[Run]) -> Any:
    """Each spectrum's file, where its run names one."""
    files, run_of = [run.files for run in runs], spectra.array("run")
    counts = np.array(list(map(len, files)))
    place = np.where(counts[run_of] == 1, 0, meta.as_column(spectra, "id_merge_index", pa.int64()).fill_null(-1))
    at = pa.array((np.cumsum(counts) - counts)[run_of] + place, mask=(place < 0) | (place >= counts[run_of]))
    return pa.array([name for each in files for name in each], pa.string()).take(at)


def _score_names(hits: Items, runs: Sequence[Run]) -> dict[str, bool | None]:
    """The meta-values for `additional_scores`, each with its direction. An input's values stay where they were."""
    origins = list(map(provenance, runs))
    before = {name: higher for origin in origins for name, higher in origin.scores.items()}
    listed = frozenset().union(*(origin.listed for origin in origins))
    known = {name + ending: higher for name, higher in SCORE_NAMES.items() for ending in ("", "_score")}
    scores = {name: higher for name, higher in known.items() if name not in listed} | before
    return {name: scores[name] for name, each in hits.meta.items() if name in scores and (each.kinds == FLOAT).all()}


def _hit_columns(hits: Items, shared: dict[str, Any], scores: Mapping[str, bool | None]) -> dict[str, Any]:
    carried = meta.restored(hits)
    # Hits that came from idparquet keep these columns as they were. Those from other formats get them here.
    is_new = pc.and_(*(hits[CARRIED + name].is_null() for name in ("sequence", "peptidoform")))
    made = {}
    if not carried or is_new.true_count:
        made = sequence_columns(hits["sequence"], hits["charge"])
        for column, sources in psm_columns.SOURCES.items():
            stated = [meta.as_column(hits, name, PSMS.schema.field(column).type) for name in sources]
            made[column] = pc.coalesce(*stated, *([shared[column]] if column in shared else []))
    columns = shared | carried
    for name, column in made.items():
        columns[name] = pc.if_else(is_new, column, carried[name]) if carried else column
    before = hits[CARRIED + psm_columns.PEP_COLUMN].cast(pa.float64())
    columns |= {
        "precursor_charge": hits["charge"],
        "score": pa.array(as_numbers(hits["score"])),
        "protein_accessions": _evidence(hits),
        "is_decoy": meta.is_decoy(hits),
        psm_columns.PEP_COLUMN: pc.coalesce(
            psm_columns.peps(hits, shared["score_type"]), pc.if_else(pc.is_nan(before), before, None)
        ),
        "additional_scores": meta.write_scores(
            {name: hits.meta[name] for name in scores if name in hits.meta}, scores, len(hits)
        ),
    }
    others = hits.with_meta({name: each for name, each in hits.meta.items() if name not in scores})
    return columns | {
        "psm_metavalues": meta.write_list(meta.without_columns(others, psm_columns.of_meta_values(columns)))
    }


def _evidence(hits: Items) -> Any:
    """A `Document` has a list for each field, and some may be shorter than others."""
    kind = PSMS.schema.field("protein_accessions").type.value_type
    lists = {name: hits[name] if name in hits else pa.nulls(len(hits), TEXT_LIST) for name in EVIDENCE}
    counts = np.max(list(map(meta.lengths, lists.values())), axis=0)
    owners = np.repeat(np.arange(len(hits)), counts)
    place = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    fields = []
    for name, (column, unknown) in EVIDENCE.items():
        own = meta.lengths(lists[name])
        values = lists[name].flatten().take(pa.array((np.cumsum(own) - own)[owners] + place, mask=place >= own[owners]))
        values = pc.if_else(pc.equal(values, unknown), None, values) if unknown else values.fill_null("")
        fields.append(values.cast(kind.field(column).type))
    return meta.as_lists(counts, pa.StructArray.from_arrays(fields, fields=list(kind)))
