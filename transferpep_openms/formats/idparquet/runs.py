"""search_params.parquet and protein_groups.parquet, to and from `Run`s."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...adapter.document import SPECTRA_DATA, ProteinGroup, Run, SearchSettings, run_date
from ...adapter.items import Items, MetaValue, column_types, common_type
from . import meta
from .folder import Folder, write_member
from .proteins import protein_columns, read_proteins
from .schema import CARRIED, GROUPS, PROTEINS, RUNS, Member

# The search settings: each column, and the attribute of idXML that holds the same.
_SETTINGS = {
    "db": "db",
    "db_version": "db_version",
    "taxonomy": "taxonomy",
    "charges": "charges",
    "mass_type": "mass_type",
    "digestion_enzyme": "enzyme",
    "missed_cleavages": "missed_cleavages",
    "precursor_mass_tolerance": "precursor_peak_tolerance",
    "precursor_mass_tolerance_ppm": "precursor_peak_tolerance_ppm",
    "fragment_mass_tolerance": "peak_mass_tolerance",
    "fragment_mass_tolerance_ppm": "peak_mass_tolerance_ppm",
}
_INFERENCE = {"inference_engine": "InferenceEngine", "inference_engine_version": "InferenceEngineVersion"}
_SPECIFICITY, _NO_ENZYME = "EnzymeTermSpecificity", "unknown_enzyme"
_GROUP_TYPES = {"protein_group": "related", "indistinguishable": "indistinguishable"}


@dataclass(frozen=True)
class Provenance:
    """What a run that was read from idparquet brings along, in `Run.extra`, to be written as it was."""

    row: Mapping[str, Any] = field(default_factory=dict)  # of search_params.parquet
    groups: Sequence[Mapping[str, Any]] = ()  # its rows of protein_groups.parquet
    schemas: Mapping[str, Any] = field(default_factory=dict)  # of those two files, which may have further columns
    metadata: Mapping[str, Mapping[bytes, bytes]] = field(default_factory=dict)  # of each file
    scores: Mapping[str, bool | None] = field(default_factory=dict)  # `additional_scores`, each with its direction
    listed: frozenset[str] = frozenset()  # the names in `psm_metavalues`


def provenance(run: Run) -> Provenance:
    found: Provenance = run.extra.get(CARRIED, Provenance())
    return found


def metadata(runs: Iterable[Run], member: Member) -> Mapping[bytes, bytes]:
    return next((provenance(run).metadata[member.file] for run in runs if CARRIED in run.extra), {})


def read_runs(
    folder: Folder, named: Iterable[str], scores: Mapping[str, bool | None], listed: frozenset[str]
) -> dict[str, Run]:
    """The runs by identifier. One that is `named` by a hit, or by a protein, but is not described, gets defaults."""
    table, protein_table, group_table = (folder.table(member) for member in (RUNS, PROTEINS, GROUPS))
    rows = {row["run_identifier"] or "": row for row in table.to_pylist()}
    if len(rows) < len(table):
        raise ValueError("two of its runs have the same identifier")
    groups = defaultdict(list)
    for row in group_table.to_pylist():
        groups[row["run_identifier"] or ""].append(row)
    held = read_proteins(protein_table)
    schemas = {RUNS.file: table.schema, GROUPS.file: group_table.schema}
    runs = {}
    for number, name in enumerate(dict.fromkeys([*rows, *held, *groups, *named])):
        row = rows.get(name) or {**dict.fromkeys(table.column_names), "run_identifier": name}
        origin = Provenance(row, groups[name], schemas, folder.metadata, scores, listed)
        runs[name] = _run(origin, number, held.get(name, Run().proteins))
    return runs


def _implied(row: Mapping[str, Any]) -> tuple[dict[str, MetaValue], dict[str, MetaValue]]:
    """The meta-values of the run and of its settings that idXML has in place of some columns."""
    of_run = {name: row.get(column) for column, name in (_INFERENCE | {"primary_ms_run_paths": SPECTRA_DATA}).items()}
    specificity = (row.get("enzyme_term_specificity") or "").lower()
    return (
        {name: MetaValue.of(value) for name, value in of_run.items() if value},
        {_SPECIFICITY: MetaValue.of(specificity)} if specificity else {},
    )


def _run(origin: Provenance, number: int, proteins: Items) -> Run:
    row = origin.row
    attributes = {"enzyme": _NO_ENZYME} | {
        name: str(row[column]).lower() if isinstance(row[column], bool) or name == "mass_type" else str(row[column])
        for column, name in _SETTINGS.items()
        if row[column] is not None
    }
    of_run, of_settings = _implied(row)
    groups: dict[str, Any] = {name: [] for name in _GROUP_TYPES.values()}
    for each in origin.groups:
        if each["group_type"] not in _GROUP_TYPES or each["probability"] is None:
            raise ValueError("a protein group is of an unknown type, or has no probability")
        groups[_GROUP_TYPES[each["group_type"]]].append(
            ProteinGroup(tuple(each["accessions"] or ()), each["probability"])
        )
    fixed, variable = (row[f"{kind}_modifications"] or () for kind in ("fixed", "variable"))
    return Run(
        engine=row["search_engine"] or "",
        engine_version=row["search_engine_version"] or "",
        date=row["date"].isoformat(timespec="seconds") if row["date"] else run_date(number),
        settings=SearchSettings(attributes, fixed, variable, of_settings | meta.read_entries(row["sp_metavalues"])),
        meta=meta.read_entries(row["metavalues"]) | of_run,
        proteins=proteins,
        score_type=row["score_type"] or "",
        higher_is_better=row["higher_score_better"] is not False,
        threshold=row["significance_threshold"] or 0.0,
        extra={CARRIED: origin},
        **groups,
    )


def identifiers(runs: Iterable[Run]) -> list[str]:
    """A different one for each run, since the tables are joined by it."""
    taken: dict[str, None] = {}
    for number, run in enumerate(runs, 1):
        name = provenance(run).row.get("run_identifier") or f"{run.engine}_{run.date}"
        while name in taken:
            name += f"_{number}"
        taken[name] = None
    return list(taken)


def write_runs(folder: Path, runs: Sequence[Run], names: Sequence[str]) -> None:
    rows = {RUNS: list(map(_run_row, runs, names))}
    rows[GROUPS] = [row for run, name in zip(runs, names, strict=True) for row in _group_rows(run, name)]
    for member, entries in rows.items():
        schemas = (provenance(run).schemas.get(member.file, ()) for run in runs)
        types = {name: common_type(name, found) for name, found in column_types(schemas).items()}
        types |= {each.name: each.type for each in member.schema}
        columns = {name: pa.array([row.get(name) for row in entries], kind) for name, kind in types.items()}
        write_member(folder, member, [columns], metadata(runs, member))
    write_member(folder, PROTEINS, [protein_columns(runs, names)], metadata(runs, PROTEINS))


def _listed(values: Mapping[str, MetaValue], implied: Mapping[str, MetaValue], before: Any) -> Any:
    """Meta-values as a list, without those that were only made from a column."""
    made = implied.keys() - {entry["name"] for entry in before or ()}
    return meta.write_entries({name: value for name, value in values.items() if name not in made})


def _run_row(run: Run, name: str) -> dict[str, Any]:
    before, settings = provenance(run).row, run.settings
    of_run, of_settings = _implied(before)
    specificity = settings.meta[_SPECIFICITY].text.upper() if _SPECIFICITY in settings.meta else None
    row = {column: run.text(key) for column, key in _INFERENCE.items()}
    row |= {
        column: _setting(RUNS.schema.field(column).type, settings.attributes.get(key))
        for column, key in _SETTINGS.items()
    }
    date = None
    with suppress(ValueError):  # OpenMS writes zeros for an unknown date
        date = before["date"] if before else datetime.fromisoformat(run.date).replace(tzinfo=None)
    return {
        **before,
        **row,
        "run_identifier": name,
        "search_engine": run.engine,
        "search_engine_version": run.engine_version or None,
        "date": date,
        "score_type": run.score_type,
        "higher_score_better": run.higher_is_better,
        "significance_threshold": run.threshold,
        "mass_type": (row["mass_type"] or "monoisotopic").upper(),
        "digestion_enzyme": None if row["digestion_enzyme"] == _NO_ENZYME else row["digestion_enzyme"],
        "enzyme_term_specificity": specificity
        if specificity in ("FULL", "SEMI", "NONE")
        else before.get("enzyme_term_specificity"),
        "fixed_modifications": list(settings.fixed),
        "variable_modifications": list(settings.variable),
        "primary_ms_run_paths": run.files,
        "metavalues": _listed(run.meta, of_run, before.get("metavalues")),
        "sp_metavalues": _listed(settings.meta, of_settings, before.get("sp_metavalues")),
    }


def _setting(kind: Any, text: str | None) -> Any:
    if pa.types.is_string(kind):
        return text or None
    if pa.types.is_boolean(kind):
        return text in ("true", "1")
    try:
        # OpenMS writes an unlimited number of missed cleavages as the largest unsigned integer, and here as -1.
        return float(text or 0) if pa.types.is_floating(kind) else (int(text or 0) + 2**31) % 2**32 - 2**31
    except ValueError:
        return 0


def _group_rows(run: Run, name: str) -> Iterator[dict[str, Any]]:
    """A group whose members are unchanged keeps its other columns, such as its abundances."""
    before = {(row["group_type"], frozenset(row["accessions"] or ())): row for row in provenance(run).groups}
    for kind, attribute in _GROUP_TYPES.items():
        for number, (accessions, score) in enumerate(getattr(run, attribute)):
            own = {"group_type": kind, "probability": score, "accessions": accessions, "group_index": number}
            yield {**before.get((kind, frozenset(accessions)), {}), **own, "run_identifier": name}
