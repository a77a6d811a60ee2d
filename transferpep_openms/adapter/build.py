"""A search of any other format as a `Document`."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyopenms
from numpy.typing import NDArray

from ..errors import InputCorrupt
from ..psms.modifications import infer_fixed
from ..psms.naming import is_unnamed
from ..psms.notation import PROFORMA, parse_peptide, proforma
from ..psms.search import DECOY, TARGET, Modification, Search, distinct
from .build_sequence import declared_name, sequence_text
from .document import DESCRIPTION, OTHER_FIXED, SPECTRA_DATA, TARGET_DECOY, Document, Run, SearchSettings, run_date
from .items import TEXT, TEXT_LIST, Items, Meta, MetaValue
from .quiet import silenced
from .spelling import storable

_LABELS = {TARGET: "target", DECOY: "decoy"}


@silenced()
def build(
    search: Search, score: str | None = None, higher_is_better: bool | None = None
) -> tuple[Document, NDArray[np.intp]]:
    """The document, and each of its hits' row in the search.

    `score` is the column of `search.values` that becomes the hits' score: by default the file's main score, else
    the first numeric column. Every other value becomes a meta-value. A hit whose modifications do not all fit in an
    OpenMS sequence also gets the meta-value `proforma`, which has them all.
    """
    numeric = (name for name, kind in search.values.dtypes.items() if kind == np.float64)
    score = score or search.main_score or next(numeric, "")
    if higher_is_better is None:
        higher_is_better = search.higher_is_better.get(score, True)

    run_of, run_names = distinct(search.hits["run"])
    spectrum_of = distinct(search.hits["spectrum"])[0]
    rows = np.lexsort((spectrum_of, run_of))
    hits, run_of = search.hits.iloc[rows], run_of[rows]
    starts = np.flatnonzero((np.diff(run_of, prepend=-1) != 0) | (np.diff(spectrum_of[rows], prepend=-1) != 0))
    settings = _settings(search)
    runs = [
        Run(
            engine=search.engine or "unknown",
            date=run_date(number),
            settings=settings,
            meta={SPECTRA_DATA: MetaValue.of([name])} if name else {},
            proteins=_proteins(search, hits["proteins"].to_numpy()[run_of == number]),
        )
        for number, name in enumerate(run_names or [""])
    ]
    mz, rt = (hits[name].to_numpy()[starts] for name in ("mz", "rt"))
    spectra = Items.of(
        run=run_of[starts],
        count=np.diff(starts, append=len(rows)),
        score_type=pa.repeat(pa.scalar(storable(score), TEXT), len(starts)),
        higher_is_better=np.full(len(starts), bool(higher_is_better)),
        mz=pa.array(mz, mask=~np.isfinite(mz)),
        rt=pa.array(rt, mask=~np.isfinite(rt)),
        reference=pa.array(map(storable, hits["spectrum"].to_numpy()[starts]), TEXT),
    )
    return Document(runs, spectra, _hits(search, hits, rows, score)), rows


def _settings(search: Search) -> SearchSettings:
    fixed = infer_fixed(search.hits) if search.fixed_modifications is None else search.fixed_modifications
    seen = {found.label for modifications in set(search.hits["modifications"]) for found in modifications}
    enzymes = pyopenms.ProteaseDB()
    known = (
        enzymes.getEnzyme(name) for name in (search.enzyme, search.enzyme.title()) if name and enzymes.hasEnzyme(name)
    )
    others = sorted(label for label in fixed if not declared_name(label))
    attributes = {"enzyme": next((enzyme.getName().lower() for enzyme in known), "unknown_enzyme")}
    if search.tolerance:
        attributes["precursor_peak_tolerance"] = str(search.tolerance.width)
        attributes["precursor_peak_tolerance_ppm"] = str(search.tolerance.is_ppm).lower()
    return SearchSettings(
        attributes,
        sorted(set(filter(None, map(declared_name, fixed)))),
        sorted(set(filter(None, map(declared_name, seen.difference(fixed))))),
        {OTHER_FIXED: MetaValue.of(others)} if others else {},
    )


def _proteins(search: Search, of_hits: Iterable[tuple[str, ...]]) -> Items:
    names = list(dict.fromkeys(chain.from_iterable(dict.fromkeys(of_hits))))
    facts = [search.proteins.get(name, {}) for name in names]
    meta = {
        DESCRIPTION: [storable(each["description"]) if each.get("description") else None for each in facts],
        # Some files say of every protein that it is no decoy. The hits tell better.
        TARGET_DECOY: ["decoy" if each.get("is_decoy") else None for each in facts],
    }
    return Items.of(
        accession=pa.array(map(storable, names), TEXT),
        score=np.zeros(len(names)),
        sequence=pa.array([re.sub("[^A-Za-z*]", "", each.get("sequence") or "") for each in facts], TEXT),
    ).with_meta({name: Meta.of_column(np.array(column, object)) for name, column in meta.items()})


def _hits(search: Search, hits: pd.DataFrame, rows: NDArray[np.intp], score: str) -> Items:
    spell = cache(_sequence)
    spelled = [
        spell(search.path, *each) for each in zip(hits["peptide"].tolist(), hits["modifications"].tolist(), strict=True)
    ]
    missed = hits["missed"].to_numpy()
    meta = {storable(name): _meta(column.to_numpy()[rows]) for name, column in search.values.items() if name != score}
    own = {
        TARGET_DECOY: Meta.of_column(hits["label"].map(_LABELS).to_numpy(object)),
        "missed_cleavages": Meta.of_column(missed).where(missed >= 0),
        "mass_shift": Meta.of_column(hits["mass_shift"].to_numpy()),
        PROFORMA: Meta.of_column(np.array([full_text for _, full_text in spelled], object)),
    }
    meta |= {name: each for name, each in own.items() if len(each)}
    codes, protein_sets = distinct(hits["proteins"])
    proteins = pa.array([list(map(storable, each)) for each in protein_sets], TEXT_LIST).take(codes)
    return Items.of(
        score=pd.to_numeric(search.values[score], "coerce").to_numpy(float)[rows]
        if score in search.values
        else np.zeros(len(rows)),
        sequence=pa.array([text for text, _ in spelled], TEXT),
        charge=hits["charge"].to_numpy(),
        proteins=proteins,
        before=_flanks(hits["before"], proteins, "["),
        after=_flanks(hits["after"], proteins, "]"),
    ).with_meta(meta)


def _meta(column: NDArray[Any]) -> Meta:
    if column.dtype != np.float64:
        column = np.array([None if cell is None else storable(cell) for cell in column.tolist()], object)
    return Meta.of_column(column)


def _sequence(path: str, peptide: str, modifications: tuple[Modification, ...]) -> tuple[str, str | None]:
    """The OpenMS sequence; and the ProForma text, unless the sequence spells each modification as we do."""
    text = sequence_text(peptide, modifications)
    try:
        pyopenms.AASequence.fromString(text)
    except (RuntimeError, ValueError) as error:
        raise InputCorrupt(
            f"'{path}': OpenMS cannot hold the peptide {peptide[:60]!r}. Write a table instead."
        ) from error
    is_spelled = all(f"({found.name})" in text or is_unnamed(found) for found in modifications)
    is_whole = not modifications or not peptide or (is_spelled and parse_peptide(text)[1] == modifications)
    return text, None if is_whole else storable(proforma(peptide, modifications))


def _flanks(residues: pd.Series, proteins: Any, end: str) -> Any:
    """The flanking residue is known for the first protein only. OpenMS writes X for an unknown one."""
    codes, found = distinct(residues)
    letters = [end if each == "-" else each if len(each) == 1 and "A" <= each <= "Z" else "X" for each in found]
    offsets = proteins.offsets.to_numpy()
    is_known = (np.diff(offsets) > 0) & (np.array(letters, object)[codes] != "X")
    places = np.full(offsets[-1], len(letters))
    places[offsets[:-1][is_known]] = codes[is_known]
    return pa.ListArray.from_arrays(offsets, pa.array([*letters, "X"], TEXT).take(places), mask=pa.array(~is_known))
