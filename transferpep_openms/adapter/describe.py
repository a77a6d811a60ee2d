"""OpenMS identifications as a `Search`."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import InputCorrupt
from ..psms import search as names
from ..psms.known_scores import original_name
from ..psms.notation import PROFORMA, parse_peptide
from ..psms.search import DECOY, TARGET, UNLABELLED, Modification, ReadOptions, Search, hit_table
from ..psms.unimod import C_TERM, N_TERM, PROTON, SITE_MASS
from .contents import Contents, Run
from .document import TARGET_DECOY
from .identities import identities

_LABELS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY}
_FLANKS = {"[": "-", "]": "-", "X": ""}
_OWN_MAIN_SCORES = (names.Q_VALUE, names.PEP, names.PEPTIDE_Q_VALUE, names.PEPTIDE_PEP, names.MIXTURE_SCORE)
_RESIDUE_MASS = np.array([SITE_MASS.get(chr(code), np.nan) for code in range(128)])


def describe(contents: Contents, options: ReadOptions, path: str, document: Any) -> Search:
    wanted = options.wanted or (lambda _: True)
    values = {key: _column(contents.meta(key)) for key in contents.keys if key != TARGET_DECOY and wanted(key)}
    main_scores = _add_main_scores(contents, values)
    directions = dict(main_scores)
    if len(directions) < len(main_scores):
        types = [f"{name} ({'higher' if higher else 'lower'} is better)" for name, higher in main_scores]
    else:
        types = list(directions)
    spectra, runs = contents.spectra, contents.runs
    mz = np.repeat(spectra.mz, spectra.counts)
    stated = contents.meta(TARGET_DECOY)
    codes = {text: _LABELS.get(str(text).lower(), UNLABELLED) for text in set(stated)}
    label = np.array(list(map(codes.__getitem__, stated)), np.int64)
    run_names, references = identities(runs, spectra)
    table = hit_table(
        run=np.repeat(np.array(run_names, object), spectra.counts),
        spectrum=np.repeat(np.array(references, object), spectra.counts),
        rt=np.repeat(spectra.rt, spectra.counts),
        mz=mz,
        label=label,
        proteins=contents.accessions,
        charge=contents.charges,
        before=list(map(_FLANKS.get, contents.before, contents.before)),
        after=list(map(_FLANKS.get, contents.after, contents.after)),
        **_peptide_columns(contents, mz, path),
    )
    return Search(
        path=path,
        format="idXML",
        hits=table,
        values=pd.DataFrame({key: pd.Series(each, dtype=each.dtype) for key, each in values.items()}, table.index),
        main_score=next(iter(directions)) if len(types) == 1 else None,
        higher_is_better=directions,
        score_types=tuple(types) if len(types) > 1 else (),
        engine=", ".join(dict.fromkeys(run.engine for run in runs)),
        enzyme=runs[0].enzyme if runs else "",
        fixed_modifications=_fixed_labels(runs),
        proteins=contents.proteins() if options.wanted is None or (label == UNLABELLED).any() else {},
        document=document,
    )


def _column(values: list[Any]) -> np.ndarray:
    """Numbers where every value is one, also those that an adapter has stored as text."""
    with suppress(TypeError, ValueError):
        if (numbers := np.array(values, np.float64)).ndim == 1:
            return numbers
    return np.array([";".join(map(str, each)) if isinstance(each, list) else each for each in values], object)


def _add_main_scores(contents: Contents, values: dict[str, np.ndarray]) -> list[tuple[str, bool]]:
    """Add a column for each type of main score, and return their names and directions.

    Where the main score is a result of these tools, the one that it replaced is meant.
    """
    spectra, keys = contents.spectra, contents.keys
    is_ours = names.GROUPS in keys or names.MIXTURE_SCORE in keys
    of_spectra = list(zip(spectra.score_type, spectra.higher_is_better, spectra.run, strict=True))
    kinds = {kind: code for code, kind in enumerate(dict.fromkeys(of_spectra))}
    codes = np.repeat(list(map(kinds.__getitem__, of_spectra)), spectra.counts)
    found: dict[tuple[str, bool], None] = {}
    for (name, higher, run), code in kinds.items():
        scores = contents.scores
        if is_ours and name in _OWN_MAIN_SCORES and name in keys:
            if run < 0 or not (former := contents.runs[run].former_score) or former not in keys:
                continue
            name = former if original_name(former) in (names.PEP, names.Q_VALUE) else original_name(former)
            scores, higher = _column(contents.meta(former)), contents.runs[run].former_is_higher
        name = name or "score"
        if name not in values or values[name].dtype == object:
            values[name] = np.full(len(codes), np.nan)
        values[name][codes == code] = pd.to_numeric(scores[codes == code], errors="coerce")
        found[name, higher] = None
    return list(found)


def _peptide_columns(contents: Contents, mz: NDArray[np.float64], path: str) -> dict[str, Any]:
    codes, texts = pd.factorize(np.array(contents.sequences, object))
    try:
        parsed = [parse_peptide(text) if text else ("", (), "", "") for text in texts.tolist()]
    except InputCorrupt as error:
        raise InputCorrupt(f"In '{path}', {error}. Mend or remove that hit.") from error
    peptides = np.fromiter((each[0] for each in parsed), object, len(parsed))
    forms = np.fromiter((each[1] for each in parsed), object, len(parsed))
    charges = contents.charges
    observed = np.where((charges != 0) & (mz > 0), mz * np.abs(charges) - charges * PROTON, np.nan)
    columns = {"peptide": peptides[codes], "modifications": forms[codes]}
    columns["mass_shift"] = observed - _masses(peptides.tolist(), forms.tolist())[codes]

    if PROFORMA in contents.keys:
        # It holds what an OpenMS sequence cannot.
        for row, text in enumerate(contents.meta(PROFORMA)):
            with suppress(InputCorrupt):
                if text and (full := parse_peptide(str(text)))[0] == columns["peptide"][row]:
                    columns["modifications"][row] = full[1]
    for key, name, unknown in (("mass_shift", "mass_shift", columns["mass_shift"]), ("missed_cleavages", "missed", -1)):
        if key in contents.keys and (stated := _column(contents.meta(key))).dtype != object:
            columns[name] = np.where(np.isfinite(stated), stated, unknown)
    return columns


def _masses(peptides: list[str], forms: list[tuple[Modification, ...]]) -> NDArray[np.float64]:
    """Not OpenMS's own sums, whose last digits differ from one process to the next."""
    lengths = np.array(list(map(len, peptides)), np.intp)
    residues = _RESIDUE_MASS[np.frombuffer("".join(peptides).encode("ascii", "replace"), np.uint8)]
    bare = np.bincount(np.repeat(np.arange(len(peptides)), lengths), residues, len(peptides))
    added = np.array([sum([each.mass for each in form]) if form else 0.0 for form in forms])
    return np.where(lengths > 0, bare + added + SITE_MASS[N_TERM] + SITE_MASS[C_TERM], np.nan)


def _fixed_labels(runs: Sequence[Run]) -> frozenset[str] | None:
    """The labels of the modifications that some run fixes and none varies. None where no run declares any."""
    fixed = {name for run in runs for name in run.fixed}
    variable = {name for run in runs for name in run.variable}
    if not fixed and not variable:
        return None
    labels = set()
    for declared in fixed - variable:
        name, _, where = declared.removesuffix(")").rpartition(" (")
        # "Gln->pyro-Glu (N-term Q)" names both its terminus and its residue.
        labels |= {declared, *(f"{name} ({site})" for site in where.split())}
    return frozenset(labels)
