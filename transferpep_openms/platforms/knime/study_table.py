"""A study as one table that holds all that the tools read of its files, so that they give the same numbers from it.

It has a row for each hit of every rank, since MixturePEP may let a lower hit win, and a column for each value.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from ...errors import IncompatibleInput, InputCorrupt
from ...formats.tables.peptides import read_forms
from ...pipeline.inputs import Loaded
from ...pipeline.study import Study, Whole, pooled
from ...psms import scores
from ...psms.search import DECOY, TARGET, UNLABELLED, Search, distinct, hit_table
from ...psms.table import IS_BEST, psm_table, source_columns
from ...psms.tolerance import Tolerance

# What a file says of its whole search, as JSON.
SETTINGS = "search_settings"
_VERSION = 1
# The texts and switches of a search, such as its engine and enzyme.
_FACTS = [each.name for each in fields(Search) if each.default in ("", False) and each.name != "score_is_given"]
_DESCRIPTIONS, _BETWEEN = "protein_descriptions", " || "
# The hit table's columns that keep their values, each with its name here and the value for "unknown".
_PLAIN = {
    "run": ("run", ""),
    "spectrum": ("spectrum", ""),
    "charge": ("charge", 0),
    **{name: (name, np.nan) for name in ("mz", "rt", "mass_shift")},
    "missed": ("missed_cleavages", -1),
    "before": ("residue_before", ""),
    "after": ("residue_after", ""),
}
NEEDED = (
    *("file", "proforma", "proteins", "is_decoy", "score", "score_name", "higher_is_better", "fixed_labels", SETTINGS),
    *(name for name, _ in _PLAIN.values()),
)
_OWN = frozenset((*NEEDED, "peptide", "modifications", _DESCRIPTIONS))
# A value of the file that has the name of one of the table's own columns gets this prefix.
_INPUT = "input:"


def table_of(study: Study[Whole], options: Mapping[str, Any]) -> pd.DataFrame:
    """`options` are those settings of the reading that later nodes are to take over."""
    parts = [_part(each.loaded, options) for each in study.parts if each.origin.hits]
    table = pd.concat(parts, ignore_index=True)
    table.insert(table.columns.get_loc("is_decoy") + 1, IS_BEST, pooled(study).is_best)
    # The pieces of a table must agree on each column's type, also where the files do not.
    for name in table.columns[table.dtypes == "object"]:
        if len({part[name].dtype.kind for part in parts if name in part}) > 1 and name != "is_decoy":
            table[name] = table[name].map(str, na_action="ignore")
    return table


def _part(loaded: Loaded, options: Mapping[str, Any]) -> pd.DataFrame:
    search, rows = loaded.search, np.arange(loaded.origin.hits)
    table = psm_table(search, rows, loaded.decoys.label, loaded.scores).astype({"is_decoy": "boolean"})
    table = table.assign(**source_columns(search, rows, loaded.origin.score))
    table = table.assign(**{own: search.hits[name].to_numpy() for name, (own, _) in _PLAIN.items()})
    codes, sets = distinct(search.hits["proteins"])
    # Some accessions hold a semicolon themselves, as IPI's do.
    accessions = "\0".join(set().union(*sets))
    separator = next((each for each in (";", "; ") if each not in accessions), "\t")
    table["proteins"] = np.array([separator.join(each) for each in sets], object)[codes]
    described = {name: text for name, facts in search.proteins.items() if (text := facts.get("description"))}
    if described:
        texts = [_BETWEEN.join(described.get(name, "").replace(_BETWEEN, " | ") for name in each) for each in sets]
        table[_DESCRIPTIONS] = np.array(texts, object)[codes]
    facts = {name: getattr(search, name) for name in (*_FACTS, "tolerance")} | {
        "separator": separator,
        "options": options,
    }
    table[SETTINGS] = json.dumps({"format_version": _VERSION} | {key: each for key, each in facts.items() if each})
    taken = {name: _INPUT + name for name in search.values if name in _OWN | {IS_BEST} or name.startswith(_INPUT)}
    return pd.concat([table, search.values.rename(columns=taken).reset_index(drop=True)], axis=1)


def is_study(columns: Collection[str]) -> bool:
    """Whether a table is such a study. One that has lost a column must not pass for a table of one row a spectrum."""
    if SETTINGS not in columns and not {"residue_before", "score_name", IS_BEST} <= set(columns):
        return False
    if lacking := [name for name in NEEDED if name not in columns]:
        raise IncompatibleInput(
            f"The table from Read Search Results has lost its column '{lacking[0]}', which this node needs. Keep it."
        )
    return True


def value_name(column: str) -> str:
    """The file's name for the value in this column."""
    return column.removeprefix(_INPUT)


def options_of(table: pd.DataFrame) -> dict[str, Any]:
    found = [_settings(text).get("options", {}) for text in table[SETTINGS].unique()]
    if any(each != found[0] for each in found):
        raise IncompatibleInput("The table joins files that were read with different settings. Read them in one node.")
    return dict(found[0]) if found else {}


def by_file(table: pd.DataFrame) -> list[NDArray[np.intp]]:
    """The rows of each file."""
    return list(table.groupby(pd.factorize(table["file"])[0]).indices.values())


def search_of(part: pd.DataFrame, picked_score: str | None = None) -> Search:
    """One file's rows as its search. The column `score` ranks the hits, unless the user has picked another."""
    part = part.reset_index(drop=True)
    path, score, higher_is_better, fixed, settings = (
        _only(part, name) for name in ("file", "score_name", "higher_is_better", "fixed_labels", SETTINGS)
    )
    facts = _settings(settings)
    hits = {name: part[own].astype(object).where(part[own].notna(), unknown) for name, (own, unknown) in _PLAIN.items()}
    forms, _ = read_forms(path, pa.chunked_array([pa.array(_texts(part["proforma"]), pa.string())]), None)
    codes, sets = pd.factorize(_texts(part["proteins"]))
    proteins = np.fromiter((tuple(filter(None, each.split(facts["separator"]))) for each in sets), object, len(sets))[
        codes
    ]
    label = part["is_decoy"].astype(object).map({True: DECOY, False: TARGET}).fillna(UNLABELLED)
    hits |= {"peptide": forms["peptide"], "modifications": forms["modifications"], "proteins": proteins, "label": label}

    is_result = {"groups", "pep", "q_value"} <= set(part.columns)  # before that, `is_best` is there only to be seen
    names = [name for name in part if name not in _OWN and part[name].notna().any() and (name != IS_BEST or is_result)]
    values = {value_name(name): _values(part[name]) for name in sorted(names, key=lambda name: name == IS_BEST)}
    if picked_score != score or score not in values:
        values[score] = _values(part["score"])
    return Search(
        path,
        "table",
        hit_table(**hits),
        pd.DataFrame(values),
        main_score=score,
        score_is_given=True,
        higher_is_better={score: bool(higher_is_better)},
        fixed_modifications=frozenset(fixed.split(";")) - {"none"} if fixed else None,
        proteins=_described(part, proteins),
        tolerance=Tolerance(*facts["tolerance"]) if "tolerance" in facts else None,
        **{name: facts[name] for name in _FACTS if name in facts},
    )


def ranked_by(table: pd.DataFrame, searches: Sequence[Search], name: str, higher_is_better: bool) -> pd.DataFrame:
    """The table, whose rows are the searches' hits, with the score that a tool has used as its `score`."""
    own = [scores.resolve(search, name) or name for search in searches]
    return table.assign(
        score=np.concatenate([scores.column(*each) for each in zip(searches, own, strict=True)]),
        score_name=np.repeat(np.array(own, object), [len(search.hits) for search in searches]),
        higher_is_better=higher_is_better,
    )


def without_settings(table: pd.DataFrame) -> pd.DataFrame:
    """Any table, for a file. Without these columns a study's best hits read back as -out_table does."""
    return table.drop(columns=[SETTINGS, _PLAIN["before"][0], _PLAIN["after"][0]]) if SETTINGS in table else table


def _only(part: pd.DataFrame, name: str) -> Any:
    found = part[name].astype(object).where(part[name].notna(), "").unique()
    if len(found) > 1:
        raise IncompatibleInput(
            f"The rows of '{part['file'].iloc[0]}' differ in the column '{name}'. Read each file once, in one node."
        )
    return found[0]


def _settings(text: Any) -> dict[str, Any]:
    try:
        facts = dict(json.loads(text))
        is_newer = facts["format_version"] > _VERSION
    except (TypeError, ValueError, KeyError) as error:
        raise InputCorrupt(f"The column '{SETTINGS}' has been changed. Leave it as it was read.") from error
    if is_newer:
        raise IncompatibleInput("A newer version has read this table. Execute Read Search Results again.")
    return facts


def _texts(column: pd.Series) -> NDArray[np.object_]:
    return np.asarray(column.to_numpy(object, na_value=""))


def _values(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column.astype(np.float64)
    return pd.Series(column.to_numpy(object, na_value=None), dtype=object)


def _described(part: pd.DataFrame, proteins: NDArray[np.object_]) -> dict[str, dict[str, Any]]:
    pairs = set(zip(proteins, _texts(part[_DESCRIPTIONS]), strict=True)) if _DESCRIPTIONS in part else ()
    # Where the user has changed a row's proteins, its descriptions no longer go with them.
    lists = [(names, texts) for names, cell in pairs if len(texts := cell.split(_BETWEEN)) == len(names)]
    return {name: {"description": text} for each in sorted(lists) for name, text in zip(*each, strict=True) if text}
