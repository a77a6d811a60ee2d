"""OpenMS identifications as a `Search`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..errors import InputCorrupt
from ..psms import search as names
from ..psms.known_scores import original_name
from ..psms.notation import MAX_PEPTIDE_TEXT, PROFORMA, parse_peptide
from ..psms.search import DECOY, TARGET, UNLABELLED, Modification, ReadOptions, Search, hit_table
from ..psms.tolerance import Tolerance, stated
from ..psms.unimod import C_TERM, N_TERM, PROTON, SITE_MASS
from .document import DESCRIPTION, FORMER_DIRECTION, FORMER_SCORE, OTHER_FIXED, TARGET_DECOY, Document, Run
from .identities import identities
from .items import TEXT, Items, as_numbers, as_objects
from .whole_masses import with_shifts

_LABELS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY}
_FLANKS = {"[": "-", "]": "-", "X": ""}
_OWN_MAIN_SCORES = (names.Q_VALUE, names.PEP, names.PEPTIDE_Q_VALUE, names.PEPTIDE_PEP, names.MIXTURE_SCORE)
_PEPTIDES_AT_ONCE = 20_000
_RESIDUE_MASS = np.array([SITE_MASS.get(chr(code), np.nan) for code in range(128)])


def describe(document: Document, options: ReadOptions, path: str, format_name: str = "idXML") -> Search:
    # Arrow would keep what the reader has freed, though NumPy and Python cannot use it.
    pa.default_memory_pool().release_unused()
    hits, runs = document.hits, document.runs
    counts = document.spectra.array("count")
    spectra = document.spectra if counts.all() else document.spectra.take(np.flatnonzero(counts))
    counts = spectra.array("count")
    wanted = options.wanted or (lambda _: True)
    values = {name: hits.column(name) for name in hits.meta if name != TARGET_DECOY and wanted(name)}
    main_scores = _add_main_scores(document, spectra, values)
    directions = dict(main_scores)
    if len(directions) < len(main_scores):
        types = [f"{name} ({'higher' if higher else 'lower'} is better)" for name, higher in main_scores]
    else:
        types = list(directions)
    mz = np.repeat(as_numbers(spectra["mz"]), counts)
    run_names, references = identities(runs, spectra)
    table = hit_table(
        run=np.repeat(run_names, counts),
        spectrum=np.repeat(references, counts),
        rt=np.repeat(as_numbers(spectra["rt"]), counts),
        mz=mz,
        label=stated_labels(hits),
        proteins=_accessions(hits["proteins"]),
        charge=hits.array("charge"),
        **{side: _flanks(hits[side]) for side in ("before", "after") if side in hits},
        **_peptide_columns(hits, mz, path),
    )
    return Search(
        path=path,
        format=format_name,
        hits=table,
        values=pd.DataFrame(
            {key: pd.Series(each, dtype=each.dtype, copy=False) for key, each in values.items()},
            table.index,
            copy=False,
        ),
        main_score=next(iter(directions)) if len(types) == 1 else None,
        higher_is_better=directions,
        score_types=tuple(types) if len(types) > 1 else (),
        engine=", ".join(dict.fromkeys(run.engine for run in runs)),
        enzyme=runs[0].settings.attributes.get("enzyme", "") if runs else "",
        tolerance=_tolerance(runs[0].settings.attributes) if runs else None,
        fixed_modifications=_fixed_labels(runs),
        proteins=_protein_facts(runs),
        warnings=document.warnings,
        document=document,
    )


def _tolerance(attributes: Mapping[str, str]) -> Tolerance | None:
    is_ppm = attributes.get("precursor_peak_tolerance_ppm") in ("true", "1")
    return stated(attributes.get("precursor_peak_tolerance"), "ppm" if is_ppm else "Da")


def stated_labels(items: Items) -> NDArray[np.int64]:
    """What `target_decoy` says of each hit or protein."""
    codes, texts = pd.factorize(items.texts(TARGET_DECOY, ""))
    return np.array([_LABELS.get(text.lower(), UNLABELLED) for text in texts], np.int64)[codes]


def _accessions(lists: Any) -> NDArray[np.object_]:
    codes, texts = pd.factorize(as_objects(pc.binary_join(lists, pa.scalar("\0", TEXT)), ""))
    sets = (tuple(dict.fromkeys(filter(None, text.split("\0")))) for text in texts.tolist())
    return np.fromiter(sets, object, len(texts))[codes]


def _flanks(lists: Any) -> NDArray[np.object_]:
    """The flanking residue in the first protein."""
    codes, texts = pd.factorize(as_objects(pc.binary_join(pc.list_slice(lists, 0, 1), pa.scalar("", TEXT)), ""))
    return np.array([_FLANKS.get(text[:1], text[:1]) for text in texts], object)[codes]


def _protein_facts(runs: Sequence[Run]) -> dict[str, dict[str, Any]]:
    """What any of the runs says of each protein."""
    proteins = Items.joined(
        [
            Items.of(run.proteins.meta, accession=run.proteins["accession"], sequence=run.proteins["sequence"])
            for run in runs or [Run()]
        ]
    )
    codes, accessions = pd.factorize(as_objects(proteins["accession"]))
    facts: list[dict[str, Any]] = [{"sequence": "", "description": ""} for _ in accessions]
    sequences, descriptions, labels = (
        as_objects(proteins["sequence"], ""),
        proteins.texts(DESCRIPTION, ""),
        stated_labels(proteins),
    )
    for key, column, is_given in (
        ("sequence", sequences, sequences != ""),
        ("description", descriptions, descriptions != ""),
        ("is_decoy", labels == DECOY, labels != UNLABELLED),
    ):
        for code, value in dict(zip(codes[is_given].tolist(), column[is_given].tolist(), strict=True)).items():
            facts[code][key] = value
    return dict(zip(accessions.tolist(), facts, strict=True))


def _add_main_scores(document: Document, spectra: Items, values: dict[str, np.ndarray]) -> list[tuple[str, bool]]:
    """Add a column for each type of main score, and return their names and directions.

    Where the main score is a result of these tools, the one that it replaced is meant.
    """
    hits, keys = document.hits, document.hits.meta
    is_ours = names.GROUPS in keys or names.MIXTURE_SCORE in keys
    columns = as_objects(spectra["score_type"]), spectra.array("higher_is_better"), spectra.array("run")
    of_spectra = list(zip(*(column.tolist() for column in columns), strict=True))
    kinds = {kind: code for code, kind in enumerate(dict.fromkeys(of_spectra))}
    codes = np.repeat(list(map(kinds.__getitem__, of_spectra)), spectra.array("count"))
    scores_of = cache(
        lambda former: pd.to_numeric(hits.column(former), "coerce") if former else as_numbers(hits["score"])
    )
    found: dict[tuple[str, bool], None] = {}
    for (name, higher, run), code in kinds.items():
        former = None
        if is_ours and name in _OWN_MAIN_SCORES and name in keys:
            if run < 0 or not (former := document.runs[run].text(FORMER_SCORE)) or former not in keys:
                continue
            name = former if original_name(former) in (names.PEP, names.Q_VALUE) else original_name(former)
            higher = document.runs[run].text(FORMER_DIRECTION) == "higher"
        name = name or "score"
        if name not in values or values[name].dtype == object:
            values[name] = np.full(len(codes), np.nan)
        values[name][codes == code] = scores_of(former)[codes == code]
        found[name, higher] = None
    return list(found)


def _peptide_columns(hits: Items, mz: NDArray[np.float64], path: str) -> dict[str, Any]:
    encoded = pc.dictionary_encode(hits["sequence"])
    codes = encoded.indices.to_numpy()
    # Most peptides have no modification, and need no parser.
    peptides, masses = encoded.dictionary.to_numpy(zero_copy_only=False), np.empty(len(encoded.dictionary))
    forms = np.empty(len(peptides), object)
    forms.fill(())
    shared: dict[tuple[Modification, ...], tuple[Modification, ...]] = {}
    try:
        is_long = np.asarray(pc.binary_length(encoded.dictionary)) > MAX_PEPTIDE_TEXT
        for row in np.flatnonzero(
            is_long | np.asarray(pc.match_substring_regex(encoded.dictionary, "[^A-Z]"))
        ).tolist():
            peptides[row], form, _, _ = parse_peptide(with_shifts(peptides[row]))
            forms[row] = shared.setdefault(form, form)
    except InputCorrupt as error:
        raise InputCorrupt(f"In '{path}', {error}. Mend or remove that hit.") from error
    for start in range(0, len(peptides), _PEPTIDES_AT_ONCE):
        part = slice(start, start + _PEPTIDES_AT_ONCE)
        masses[part] = peptide_masses(peptides[part].tolist(), forms[part].tolist())
    charges = hits.array("charge")
    observed = np.where((charges != 0) & (mz > 0), mz * np.abs(charges) - charges * PROTON, np.nan)
    columns = {"peptide": peptides[codes], "modifications": forms[codes]}
    columns["mass_shift"] = observed - masses[codes]

    if full_texts := hits.meta.get(PROFORMA):
        # It holds what an OpenMS sequence cannot.
        for row, text in zip(full_texts.rows.tolist(), full_texts.values.to_pylist(), strict=True):
            with suppress(InputCorrupt):
                if text and (full := parse_peptide(str(text)))[0] == columns["peptide"][row]:
                    columns["modifications"][row] = full[1]
    for key, name, unknown in (("mass_shift", "mass_shift", columns["mass_shift"]), ("missed_cleavages", "missed", -1)):
        if key in hits.meta and (given := hits.column(key)).dtype != object:
            columns[name] = np.where(np.isfinite(given), given, unknown)
    return columns


def peptide_masses(peptides: list[str], forms: list[tuple[Modification, ...]]) -> NDArray[np.float64]:
    """Not OpenMS's own sums, whose last digits differ from one process to the next."""
    lengths = np.array(list(map(len, peptides)), np.intp)
    residues = _RESIDUE_MASS[np.frombuffer("".join(peptides).encode("ascii", "replace"), np.uint8)]
    bare = np.bincount(np.repeat(np.arange(len(peptides)), lengths), residues, len(peptides))
    added = np.array([sum([each.mass for each in form]) if form else 0.0 for form in forms])
    return np.where(lengths > 0, bare + added + SITE_MASS[N_TERM] + SITE_MASS[C_TERM], np.nan)


def _fixed_labels(runs: Sequence[Run]) -> frozenset[str] | None:
    """The labels of the modifications that some run fixes and none varies. None where no run declares any."""
    fixed = {name for run in runs for name in run.settings.fixed}
    fixed.update(*(run.settings.meta[OTHER_FIXED].items for run in runs if OTHER_FIXED in run.settings.meta))
    variable = {name for run in runs for name in run.settings.variable}
    if not fixed and not variable:
        return None
    labels = set()
    for declared in fixed - variable:
        name, _, where = declared.removesuffix(")").rpartition(" (")
        # "Gln->pyro-Glu (N-term Q)" names both its terminus and its residue.
        labels |= {declared, *(f"{name} ({site})" for site in where.split())}
    return frozenset(labels)
