"""A table's columns to the hit table: peptides, labels, scores and the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...errors import IncompatibleInput, InputCorrupt
from ...notices import Notice
from ...psms.search import DECOY, TARGET, UNLABELLED, Search, hit_table
from .cells import Cells, per_distinct
from .layouts import CHARGE_FLAG, Layout, plain
from .peptides import read_forms, read_proteins
from .spectra import keep_rows_apart, part_unnamed_runs, read_spectra

_YES = ("1", "1.0", "true", "t", "yes", "y", "+", "x", "wahr", "vrai", "verdadero")
_NO = ("0", "0.0", "false", "f", "no", "n", "falsch", "faux", "falso")
_WORDS = {"target": TARGET, "target+decoy": TARGET, "decoy": DECOY} | dict.fromkeys(("", "na", "nan"), UNLABELLED)
_LABELS: Mapping[str, Mapping[str, int]] = {
    "decoy": _WORDS | dict.fromkeys(_YES, DECOY) | dict.fromkeys((*_NO, "-"), TARGET),
    "target": _WORDS | dict.fromkeys(_YES, TARGET) | dict.fromkeys((*_NO, "-1"), DECOY),
    # Percolator's convention, and mokapot's. A label of 0 is a decoy to some programs and a target to others.
    "label": _WORDS
    | dict.fromkeys(("1", "+1", "1.0", "true"), TARGET)
    | dict.fromkeys(("-1", "−1", "-1.0", "false"), DECOY),
}


def to_search(cells: Cells, layout: Layout, file_format: str) -> Search:
    column = {
        role: next((name for name in names if not cells.is_empty(name)), None) for role, names in layout.roles.items()
    }
    roles = {role: name for role, name in column.items() if name}
    warnings = cells.warnings
    hits: dict[str, Any] = _masses(cells, roles, layout)
    hits |= read_spectra(cells, roles)
    hits |= _charges(cells, roles, hits.pop("charge", None)) | _labels(cells, roles)
    if layout.is_ours:
        keep_rows_apart(cells, roles, hits)
    elif "spectrum" not in roles and "observed_mass" in roles and (file_format == "pin" or "id" in roles):
        part_unnamed_runs(cells, hits, cells.numbers(roles["observed_mass"]))
    peptides, fixed = _peptides(cells, roles, layout.roles.get("peptide", ()), warnings)
    if layout.unread and "modifications" not in layout.roles and not any(peptides.get("modifications", ())):
        warnings.append(
            Notice(
                "input",
                f"No modifications were read from '{cells.source}', though its column {layout.unread[0]!r} may hold "
                "them.",
                "Name that column with -columns, as modifications or as peptide.",
            )
        )
    if "fixed" in roles:
        fixed = frozenset(";".join(pc.unique(cells.text(roles["fixed"])).to_pylist()).split(";")) - {"", "none"}
    hits |= peptides
    if "proteins" in roles:
        text = cells.text(roles["proteins"])
        if layout.engine == "Crux" or "flanks" in roles:
            text = pc.replace_substring_regex(text, r"\(\d+\)(,|$)", r"\1")  # where the peptide starts
        hits["proteins"] = per_distinct(text, read_proteins)
        if "peptide" in hits and file_format != "pin":
            _share_proteins(hits)

    values = {name: cells.numbers(name) if name == layout.score else cells.values(name) for name in layout.values}
    if file_format == "pin":
        words = [name for name, array in values.items() if array.dtype == object and name not in roles.values()]
        warnings += [
            Notice(
                "input",
                f"'{cells.source}': the feature {name!r} holds text, so it cannot be a score.",
                "Mend its cells if you need it.",
            )
            for name in words
        ]
    score, directions = _stated_score(cells, roles, layout, values)
    return Search(
        path=cells.source,
        format=file_format,
        hits=hit_table(**hits),
        values=pd.DataFrame(
            {name: pd.Series(array, dtype=array.dtype) for name, array in values.items()}, pd.RangeIndex(cells.size)
        ),
        main_score=score,
        score_is_given=layout.score_is_given,
        higher_is_better=directions,
        engine=layout.engine,
        fixed_modifications=fixed,
        warnings=tuple(warnings),
    )


def _share_proteins(hits: dict[str, Any]) -> None:
    """Some tables repeat a PSM for each of its proteins. Each such row gets them all, as only one row will win."""
    keys = pd.DataFrame({name: pd.factorize(hits[name])[0] for name in ("run", "spectrum", "peptide")})
    rows_of = defaultdict(list)
    for row in np.flatnonzero(keys.duplicated(keep=False)).tolist():
        rows_of[hits["run"][row], hits["spectrum"][row], hits["peptide"][row]].append(row)
    for rows in rows_of.values():
        if len({hits["proteins"][row] for row in rows}) > 1:
            proteins = tuple(sorted({accession for row in rows for accession in hits["proteins"][row]}))
            for row in rows:
                hits["proteins"][row] = proteins


def _stated_score(
    cells: Cells, roles: Mapping[str, str], layout: Layout, values: dict[str, NDArray[Any]]
) -> tuple[str | None, dict[str, bool]]:
    """The main score and the known directions. Our own table says which score its `score` column holds."""
    score, directions = layout.score, dict(layout.higher_is_better)
    if score is None or plain(score) != "score":
        return score, directions
    stated = {
        role: sorted(set(pc.unique(cells.text(roles[role])).to_pylist()) - {""})
        for role in ("score_name", "higher_is_better")
        if role in roles
    }
    for role, found in stated.items():
        if len(found) > 1:
            raise IncompatibleInput(
                f"'{cells.source}' mixes scores: its column {roles[role]!r} holds both {found[0][:60]!r} and "
                f"{found[1][:60]!r}. Estimate each kind of score from its own table."
            )
    if "score_name" in stated:
        values[stated["score_name"][0]] = values.pop(score)
        score = stated["score_name"][0]
    if "higher_is_better" in stated and (answer := stated["higher_is_better"][0].lower()) in _YES + _NO:
        directions[score] = answer in _YES
    return score, directions


def _masses(cells: Cells, roles: Mapping[str, str], layout: Layout) -> dict[str, Any]:
    hits: dict[str, Any] = {role: cells.numbers(roles[role]) for role in ("mz", "rt", "mass_shift") if role in roles}
    if "rt" in hits and layout.engine in ("Sage", "MaxQuant"):
        hits["rt"] = hits["rt"] * 60
    if "mass_shift" not in hits and {"observed_mass", "calculated_mass"} <= roles.keys():
        with np.errstate(invalid="ignore", over="ignore"):
            hits["mass_shift"] = cells.numbers(roles["observed_mass"]) - cells.numbers(roles["calculated_mass"])
    if "missed" in roles:
        hits["missed"] = _whole(cells.numbers(roles["missed"]), -1)
    return hits


def _whole(numbers: NDArray[np.float64], unknown: int) -> NDArray[np.int64]:
    return np.where(np.abs(numbers) < 1e6, numbers, unknown).astype(np.int64)


def _charges(cells: Cells, roles: Mapping[str, str], from_id: NDArray[np.int64] | None) -> dict[str, Any]:
    if "charge" in roles:
        name = roles["charge"]
        text = pc.replace_substring_regex(cells.text(name), r"^(\d+)([+-])$", r"\2\1")
        return {"charge": _whole(Cells(cells.source, {name: text}, cells.size, cells.delimiter).numbers(name), 0)}
    charge = np.zeros(cells.size, np.int64) if from_id is None else from_id.copy()
    if "peptide" in roles and pc.any(pc.match_substring(cells.text(roles["peptide"]), "/")).as_py():
        stated = pc.struct_field(pc.extract_regex(cells.text(roles["peptide"]), r"/(?P<z>-?\d{1,3})$"), "z")
        charge = stated.fill_null("0").cast(pa.int64()).to_numpy().copy()
    for name in cells.columns:
        if flag := CHARGE_FLAG.fullmatch(name):
            worth = int(flag[1]) if flag[1].isdigit() else 1
            charge = np.where(charge == 0, worth * _whole(cells.numbers(name), 0), charge)
    return {"charge": charge}


def _peptides(
    cells: Cells, roles: Mapping[str, str], candidates: Sequence[str], warnings: list[Notice]
) -> tuple[dict[str, Any], frozenset[str] | None]:
    """The hit table's columns on the peptide, and the fixed modifications where the table marks them."""
    if "peptide" not in roles:
        if "modifications" in roles:
            raise InputCorrupt(f"'{cells.source}' has modifications but no peptides. Name them: -columns peptide=Seq.")
        return {}, None
    # Some programs leave the modified peptide empty where it would repeat the plain one.
    text = reduce(lambda first, second: pc.if_else(pc.equal(first, ""), second, first), map(cells.text, candidates))
    listed = cells.text(roles["modifications"]) if "modifications" in roles else None
    hits, forms = read_forms(cells.source, text, None if plain(roles["peptide"]) == "proforma" else listed)
    if "flanks" in roles:
        flanks = cells.text(roles["flanks"])
        hits["before"] = per_distinct(flanks, lambda pair: pair[:1])
        hits["after"] = per_distinct(flanks, lambda pair: pair[1:2])
    if any(form.has_unplaced for form in forms):
        warnings.append(
            Notice(
                "input",
                f"'{cells.source}' gives modifications without their positions. Each was put on the first site that "
                "fits, "
                "so peptides that differ only in the site count as one.",
                "Export the modified sequence to tell them apart.",
            )
        )
    return hits, frozenset(label for form in forms for label in form.fixed) or None


def _labels(cells: Cells, roles: Mapping[str, str]) -> dict[str, Any]:
    role = next((role for role in _LABELS if role in roles), None)
    if role is None:
        return {}
    name, meaning = roles[role], dict(_LABELS[role])
    text = pc.replace_substring(pc.utf8_lower(cells.text(name)), ",", ".")
    text = pc.replace_substring_regex(text, r"^([+−-]?\d)\.0+$", r"\1")
    if role == "decoy" and set(pc.unique(text).to_pylist()) in ({"+", ""}, {"x", ""}):
        meaning[""] = TARGET  # a tick for a decoy, as in MaxQuant's "Reverse"
    labels = per_distinct(text, meaning.get)
    if pd.isna(labels).any():
        raise cells.error(
            name,
            int(pd.isna(labels).argmax()),
            "does not say whether the hit is a target or a decoy. For a column of 0 and 1, "
            f"say what 1 means: -columns decoy={name} or -columns target={name}.",
        )
    return {"label": labels.astype(np.int64)}
