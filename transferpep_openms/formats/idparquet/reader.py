"""An idparquet folder as a `Document`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...adapter.describe import describe
from ...adapter.document import SPECTRA_DATA, Document, Run
from ...adapter.items import TEXT, Items, Meta, as_numbers, as_objects, whole
from ...adapter.labels import relabelled
from ...errors import InputCorrupt, ToolError
from ...psms.notation import PROFORMA
from ...psms.search import DECOY, TARGET, UNLABELLED, ReadOptions, Search
from . import meta, psm_columns
from .folder import Folder
from .runs import provenance, read_runs
from .schema import CARRIED, EVIDENCE, PSMS
from .sequences import read_sequences

# What the hits of one spectrum share: each column, and the field of `Document.spectra` that it becomes.
_OF_SPECTRUM = {
    "peptide_identification_index": CARRIED + "peptide_identification_index",
    "run_identifier": "run",
    "spectrum_reference": "reference",
    "score_type": "score_type",
    "higher_score_better": "higher_is_better",
    "observed_mz": "mz",
    "rt": "rt",
}
_OF_HIT = ("precursor_charge", "score", "protein_accessions", "is_decoy", "additional_scores", "psm_metavalues")
_MERGE_INDEX = "id_merge_index"


def read(path: str, options: ReadOptions) -> Search:
    document = load(path)
    search = describe(document, options, path, "idparquet")
    stated = {name: higher for run in document.runs[:1] for name, higher in provenance(run).scores.items()}
    directions = {name: higher for name, higher in stated.items() if higher is not None and name in search.values}
    return replace(search, higher_is_better={**directions, **search.higher_is_better})


def load(path: str) -> Document:
    folder = Folder(path)
    try:
        return _document(folder)
    except ValueError as error:
        if isinstance(error, ToolError) and path in str(error):
            raise
        raise InputCorrupt(f"'{path}' is damaged idparquet: {str(error)[:200]}. Write it again.") from error


def _document(folder: Folder) -> Document:
    hit_parts, spectrum_parts = [], []
    scores: dict[str, bool | None] = {}
    listed: set[str] = set()
    for table in folder.batches(PSMS):
        further, directions = meta.read_scores(table["additional_scores"])
        values = meta.read_list(table["psm_metavalues"])
        scores |= directions
        listed.update(values)
        hit_parts.append(_hits(table, meta.overlaid(further, values)))
        spectrum_parts.append(Items(table.select(list(_OF_SPECTRUM)), meta.read_list(table["spectrum_metavalues"])))
    hits, shared = Items.joined(hit_parts), Items.joined(spectrum_parts)
    del hit_parts, spectrum_parts

    codes, names = pd.factorize(as_objects(shared["run_identifier"], ""))
    runs = read_runs(folder, names, scores, frozenset(listed))
    place = {name: number for number, name in enumerate(runs)}
    run_of = np.array([place[name] for name in names], np.int64)[codes]
    keys = _spectrum_keys(shared, run_of)
    if (np.diff(keys) < 0).any():
        order = np.argsort(keys, kind="stable")
        hits, shared, run_of, keys = hits.take(order), shared.take(order), run_of[order], keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    spectra = _spectra(shared.take(starts), run_of[starts], np.diff(starts, append=len(keys)), list(runs.values()))
    return _with_all_proteins(_with_files(Document(list(runs.values()), spectra, hits)))


def _hits(table: Any, values: Mapping[str, Meta]) -> Items:
    sequences, full_texts = read_sequences(table)
    columns = dict(zip(table.column_names, table.columns, strict=True))
    hits = Items.of(
        meta.with_columns(values, psm_columns.of_meta_values(columns) | {PROFORMA: full_texts}),
        score=table["score"].fill_null(np.nan),
        sequence=sequences,
        charge=table["precursor_charge"].fill_null(0).cast(pa.int64()),
        **_evidence(whole(table["protein_accessions"])),
        **meta.carried(table, (*_OF_SPECTRUM, *_OF_HIT, "spectrum_metavalues")),
    )
    # OpenMS goes by the column where a meta-value disagrees with it.
    hits = relabelled(hits, np.asarray(pc.if_else(table["is_decoy"], DECOY, TARGET).fill_null(UNLABELLED)))
    # OpenMS fills this column from a meta-value or the main score. Where it says more, it becomes a meta-value.
    stated = table[psm_columns.PEP_COLUMN]
    if stated.null_count == len(stated):
        return hits
    is_new = as_numbers(stated) != as_numbers(psm_columns.peps(hits, table["score_type"]))
    return hits.with_meta(meta.overlaid({psm_columns.PEP_COLUMN: meta.of_column(stated).where(is_new)}, hits.meta))


def _evidence(lists: Any) -> dict[str, Any]:
    """OpenMS may list a place in a protein that it no longer names. Such places come last, and have no accession."""
    places, counts = lists.flatten(), meta.lengths(lists)
    owners = np.repeat(np.arange(len(lists)), counts)
    is_unnamed = np.asarray(pc.equal(places.field("accession"), "").fill_null(True))
    accessions = places.field("accession").filter(pa.array(~is_unnamed)).cast(TEXT)
    fields = {"proteins": meta.as_lists(np.bincount(owners[~is_unnamed], minlength=len(lists)), accessions)}
    if is_unnamed.any():
        places = places.take(np.lexsort((is_unnamed, owners)))
    return fields | {
        name: meta.as_lists(counts, places.field(column).cast(TEXT).fill_null(unknown))
        for name, (column, unknown) in EVIDENCE.items()
        if name != "proteins" and places.field(column).null_count < len(places)
    }


def _spectrum_keys(shared: Items, run_of: NDArray[np.int64]) -> NDArray[np.int64]:
    """A number for each hit's identification, in the order of their first hits.

    The index alone would do for OpenMS's own files, but it repeats in tables that were joined by other means.
    """
    if shared["peptide_identification_index"].null_count:
        raise ValueError("a hit has no peptide_identification_index")
    keys = run_of
    for name in ("peptide_identification_index", "spectrum_reference", "score_type", "higher_score_better"):
        encoded = pc.dictionary_encode(shared[name], null_encoding="encode")
        keys = pd.factorize(keys * len(encoded.dictionary) + encoded.indices.to_numpy())[0]
    return keys


def _spectra(first: Items, run_of: NDArray[np.int64], counts: NDArray[np.intp], runs: list[Run]) -> Items:
    fields = {name: first[column] for column, name in _OF_SPECTRUM.items()}
    of_runs = pa.array([run.higher_is_better for run in runs], pa.bool_()).take(run_of)
    fields |= {
        "run": run_of,
        "count": counts,
        "reference": fields["reference"].cast(TEXT),
        "score_type": fields["score_type"].cast(TEXT).fill_null(""),
        "higher_is_better": pc.coalesce(fields["higher_is_better"], of_runs),  # as OpenMS does
        "threshold": meta.as_column(first, psm_columns.THRESHOLD, pa.float64()),
    }
    return meta.without_columns(Items.of(first.meta, **fields), {psm_columns.THRESHOLD: fields["threshold"]})


def _with_files(document: Document) -> Document:
    """Where only `reference_file_name` tells the spectrum files of a run apart, say so in OpenMS's usual way."""
    spectra, runs = document.spectra, list(document.runs)
    named = as_objects(document.hits[CARRIED + "reference_file_name"].take(document.offsets[:-1]), "")
    rows = np.flatnonzero(~spectra.has([_MERGE_INDEX]) & (named != "")).astype(np.int32)
    parts = [spectra.meta[_MERGE_INDEX]] if _MERGE_INDEX in spectra.meta else []
    for number, at in pd.Series(rows).groupby(spectra.array("run")[rows]):
        codes, names = pd.factorize(named[at])
        run = runs[number]
        if len(names) > 1 or not run.files:
            files = list(dict.fromkeys([*run.files, *names]))
            runs[number] = run.with_values({SPECTRA_DATA: files})
            if len(files) > 1:
                parts.append(Meta.uniform(at.to_numpy(), pa.array(map(files.index, names)).take(codes)))
    added = {_MERGE_INDEX: Meta.joined(parts)} if parts else {}
    return replace(document, runs=runs, spectra=spectra.with_meta({**spectra.meta, **added}))


def _with_all_proteins(document: Document) -> Document:
    """idXML and protein inference need each protein of a hit listed in its run. A list with scores stays as it is."""
    lists, runs = document.hits["proteins"], list(document.runs)
    owners = np.repeat(document.of_hits(document.spectra.array("run")), meta.lengths(lists))
    accessions = lists.flatten()
    for number, at in pd.Series(owners).groupby(owners).indices.items():
        named, run = accessions.take(at).unique(), runs[number]
        absent = named.filter(pc.invert(pc.is_in(named, run.proteins["accession"])))
        if len(absent) and not run.score_type:
            added = Items.of(accession=absent, score=np.zeros(len(absent)))
            runs[number] = replace(run, proteins=Items.joined([run.proteins, added]))
    return replace(document, runs=runs)
