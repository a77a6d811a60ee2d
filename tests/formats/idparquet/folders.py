"""idparquet folders that pyOpenMS made, and what it sees in ours."""

import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pyopenms

from transferpep_openms.outputs import FOLDER_FILES


def load(path):
    return pyopenms.FileHandler().loadIdentifications(str(path))


def convert(source, target):
    pyopenms.FileHandler().storeIdentifications(str(target), *load(source))
    return target


def meta_values(item):
    keys = []
    item.getKeys(keys)
    return {key: item.getMetaValue(key) for key in keys}


def seen(path, ignored=("scan", "reference_file_name")):
    """The runs and the hits as pyOpenMS loads them. From idparquet, it adds the `ignored` meta-values to each hit."""
    runs, spectra = load(path)
    place = {run.getIdentifier(): number for number, run in enumerate(runs)}
    hits = [
        {
            "run": place[spectrum.getIdentifier()],
            "spectrum": (str(spectrum.getRT()), str(spectrum.getMZ()), meta_values(spectrum)),
            "main": (spectrum.getScoreType(), spectrum.isHigherScoreBetter(), hit.getScore()),
            "peptide": (hit.getSequence().toString(), hit.getCharge()),
            "places": [
                (each.getProteinAccession(), each.getAABefore(), each.getAAAfter(), each.getStart(), each.getEnd())
                for each in hit.getPeptideEvidences()
            ],
            **{name: value for name, value in meta_values(hit).items() if name not in ignored},
        }
        for spectrum in spectra
        for hit in spectrum.getHits()
    ]
    return list(map(_run, runs)), hits


def _run(run):
    settings = run.getSearchParameters()
    return {
        "engine": (run.getSearchEngine(), run.getSearchEngineVersion(), run.getDateTime().getDate()),
        "score": (run.getScoreType(), run.isHigherScoreBetter(), run.getSignificanceThreshold()),
        "settings": (settings.db, settings.digestion_enzyme.getName(), settings.missed_cleavages, settings.mass_type),
        "tolerance": (settings.precursor_mass_tolerance, settings.precursor_mass_tolerance_ppm),
        "modifications": (settings.fixed_modifications, settings.variable_modifications),
        "meta": (meta_values(run), meta_values(settings)),
        "proteins": {
            hit.getAccession(): (hit.getScore(), hit.getCoverage(), hit.getSequence(), meta_values(hit))
            for hit in run.getHits()
        },
        "groups": [
            [(sorted(group.accessions), group.probability) for group in groups]
            for groups in (run.getProteinGroups(), run.getIndistinguishableProteins())
        ],
    }


def table(folder, name="psms"):
    return pq.read_table(folder / f"{name}.parquet")


def contents(folder):
    """Each column of each file, as text in which NaN equals NaN. The order of meta-values means nothing."""
    return {
        (file, name): [
            repr(sorted(cell, key=repr) if name.endswith(("metavalues", "scores")) else cell)
            for cell in column.to_pylist()
        ]
        for file in FOLDER_FILES
        for whole in [pq.read_table(folder / file)]
        for name, column in zip(whole.column_names, whole.columns, strict=True)
    }


def changed(source, target, change, name="psms", **options):
    """A copy of a folder, with one table passed through `change`."""
    if source != target:
        shutil.copytree(source, target)
    pq.write_table(change(table(source, name)), target / f"{name}.parquet", **options)
    return target


def with_column(whole, name, values):
    if name not in whole.column_names:
        return whole.append_column(name, pa.array(values))
    return whole.set_column(whole.column_names.index(name), name, pa.array(values, whole[name].type))
