"""Any search result as pyOpenMS objects, ready to be stored as idXML."""

import re
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyopenms
from numpy.typing import NDArray

from ..errors import InputCorrupt
from ..psms.modifications import infer_fixed
from ..psms.naming import is_unnamed
from ..psms.notation import PROFORMA, parse_peptide, proforma
from ..psms.search import DECOY, TARGET, Modification, Search
from ..psms.unimod import catalogue
from .build_sequence import sequence_text
from .quiet import silenced
from .spelling import escaped, storable

_LABELS = {TARGET: "target", DECOY: "decoy"}
_ROWS_AT_ONCE = 20_000


@silenced()
def build(
    search: Search, score: str | None = None, higher_is_better: bool | None = None
) -> tuple[list[Any], Any, NDArray[np.intp]]:
    """A ProteinIdentification for each run, a PeptideIdentification for each spectrum, and the hits' rows in order.

    `score` is the column of `search.values` that becomes the hits' score: by default the file's main score, else
    the first numeric column. Every other value becomes a meta-value. A hit whose modifications do not all fit in an
    OpenMS sequence also gets the meta-value `proforma`, which has them all.
    """
    hits = search.hits
    numeric = (name for name, kind in search.values.dtypes.items() if kind == np.float64)
    score = score or search.main_score or next(numeric, "")
    if higher_is_better is None:
        higher_is_better = search.higher_is_better.get(score, True)

    run_of, runs = pd.factorize(hits["run"].to_numpy())
    spectrum_of = pd.factorize(hits["spectrum"].to_numpy())[0]
    # idXML stores the identifications run by run.
    rows = np.lexsort((spectrum_of, run_of))
    starts = np.flatnonzero((np.diff(run_of[rows], prepend=-1) != 0) | (np.diff(spectrum_of[rows], prepend=-1) != 0))
    parameters = _search_parameters(search)
    protein_ids = [
        _run(search, number, name, rows[run_of[rows] == number], parameters) for number, name in enumerate(runs)
    ]

    peptide_ids = pyopenms.PeptideIdentificationList()
    built = _hits(search, rows, score)
    firsts = hits.iloc[rows[starts]]
    sizes = np.diff(starts, append=len(rows))
    for run, spectrum, mz, rt, size in zip(
        run_of[rows[starts]], *(firsts[name].tolist() for name in ("spectrum", "mz", "rt")), sizes, strict=True
    ):
        identification = pyopenms.PeptideIdentification()
        identification.setIdentifier(_identifier(run))
        identification.setScoreType(storable(score))
        identification.setHigherScoreBetter(bool(higher_is_better))
        identification.setSpectrumReference(storable(spectrum))
        if np.isfinite(mz):
            identification.setMZ(mz)
        if np.isfinite(rt):
            identification.setRT(rt)
        identification.setHits([next(built) for _ in range(size)])
        peptide_ids.push_back(identification)
    return protein_ids, peptide_ids, rows


def _identifier(run: int) -> str:
    return f"run_{run + 1}"


def _search_parameters(search: Search) -> Any:
    fixed = infer_fixed(search.hits) if search.fixed_modifications is None else search.fixed_modifications
    seen = {found.label: found for modifications in set(search.hits["modifications"]) for found in modifications}
    parameters = pyopenms.SearchParameters()
    parameters.fixed_modifications = sorted(map(storable, fixed))
    parameters.variable_modifications = sorted(
        _openms_name(found) for label, found in seen.items() if label not in fixed and _is_named_in_openms(found)
    )
    enzymes = pyopenms.ProteaseDB()
    for name in (search.enzyme, search.enzyme.title()):
        if name and enzymes.hasEnzyme(name):
            parameters.digestion_enzyme = enzymes.getEnzyme(name)
            break
    return parameters


def _is_named_in_openms(modification: Modification) -> bool:
    residue = modification.site if len(modification.site) == 1 else "G"
    return f"({modification.name})" in sequence_text(
        residue, (modification._replace(position={"N-term": 0, "C-term": 2}.get(modification.site, 1)),)
    )


def _openms_name(modification: Modification) -> str:
    terminus = catalogue().by_number[modification.unimod].sites[modification.site]
    if terminus in ("", modification.site):
        return modification.label
    return f"{modification.name} ({terminus} {modification.site})"


def _run(search: Search, number: int, name: str, rows: NDArray[np.intp], parameters: Any) -> Any:
    run = pyopenms.ProteinIdentification()
    run.setIdentifier(_identifier(number))
    run.setSearchEngine(storable(search.engine or "unknown"))
    run.setSearchParameters(parameters)
    # The schema demands a date, and older OpenMS tells runs apart by it. The clock would make each output differ.
    date = pyopenms.DateTime()
    date.set(str(datetime(1970, 1, 1) + timedelta(seconds=number)))
    run.setDateTime(date)
    if name:
        run.setMetaValue("spectra_data", [storable(name)])

    # A protein is a decoy if it is in a decoy hit, and a target if it is the only one of a target hit.
    labels: dict[str, int | None] = {}
    hits = search.hits.iloc[rows]
    for accessions, label in dict.fromkeys(zip(hits["proteins"].tolist(), hits["label"].tolist(), strict=True)):
        for accession in accessions:
            is_known = label == DECOY or (label == TARGET and len(accessions) == 1)
            if is_known and labels.get(accession) != TARGET:
                labels[accession] = label
            labels.setdefault(accession, None)
    run.setHits([_protein(search, accession, label) for accession, label in labels.items()])
    return run


def _protein(search: Search, accession: str, label: int | None) -> Any:
    known = search.proteins.get(accession, {})
    protein = pyopenms.ProteinHit()
    protein.setAccession(storable(accession))
    protein.setSequence(re.sub("[^A-Za-z*]", "", known.get("sequence") or ""))
    if known.get("description"):
        protein.setDescription(storable(known["description"]))
    if label is None and known.get("is_decoy") is not None:
        label = DECOY if known["is_decoy"] else TARGET
    if label is not None:
        protein.setMetaValue("target_decoy", _LABELS[label])
    return protein


def _hits(search: Search, rows: NDArray[np.intp], score: str) -> Iterator[Any]:
    sequence, evidence = cache(_sequence), cache(_evidence)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        hits, values = search.hits.iloc[part], search.values.iloc[part]
        scores = _cells(values[score]) if score in values else [0.0] * len(part)
        meta = {escaped(name): _cells(column) for name, column in values.items() if name != score}
        meta["target_decoy"] = [_LABELS.get(label) for label in hits["label"].tolist()]
        meta["missed_cleavages"] = [None if count < 0 else count for count in hits["missed"].tolist()]
        meta["mass_shift"] = _cells(hits["mass_shift"])
        meta = {name: cells for name, cells in meta.items() if cells.count(None) < len(cells)}
        columns = (
            hits[name].tolist() for name in ("peptide", "modifications", "charge", "proteins", "before", "after")
        )
        for at, (peptide, modifications, charge, proteins, before, after) in enumerate(zip(*columns, strict=True)):
            try:
                residues, full_text = sequence(peptide, modifications)
            except (RuntimeError, ValueError) as error:
                raise InputCorrupt(
                    f"'{search.path}': OpenMS cannot hold the peptide {peptide[:60]!r}. Write a table instead of idXML."
                ) from error
            hit = pyopenms.PeptideHit(np.nan if scores[at] is None else scores[at], 0, charge, residues)
            # The flanking residues are known for the first protein only.
            hit.setPeptideEvidences(
                [evidence(name, *((before, after) if n == 0 else ("", ""))) for n, name in enumerate(proteins)]
            )
            for name, cells in meta.items():
                if cells[at] is not None:
                    hit.setMetaValue(name, cells[at])
            if full_text:
                hit.setMetaValue(PROFORMA, full_text)
            yield hit


def _cells(column: pd.Series) -> list[Any]:
    """A column as Python values, None where one is missing. OpenMS spells infinity in a way that XML does not allow."""
    if column.dtype != np.float64:
        return [None if cell is None else storable(cell) for cell in column.tolist()]
    largest = sys.float_info.max / 2
    return [None if cell != cell else cell for cell in column.clip(-largest, largest).tolist()]


def _sequence(peptide: str, modifications: tuple[Modification, ...]) -> tuple[Any, str]:
    """The OpenMS sequence; and the ProForma text, unless the sequence spells each modification as we do."""
    text = sequence_text(peptide, modifications)
    is_spelled = all(f"({found.name})" in text or is_unnamed(found) for found in modifications)
    is_whole = not modifications or not peptide or (is_spelled and parse_peptide(text)[1] == modifications)
    return pyopenms.AASequence.fromString(text), "" if is_whole else storable(proforma(peptide, modifications))


def _evidence(accession: str, before: str, after: str) -> Any:
    def flank(residue: str, end: str) -> str:
        return end if residue == "-" else residue if len(residue) == 1 and "A" <= residue <= "Z" else "X"

    return pyopenms.PeptideEvidence(storable(accession), -1, -1, flank(before, "["), flank(after, "]"))
