"""The model as a JSON file. docs/performance.md describes the format."""

import base64
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.source import open_text
from ...notices import Notice
from ...psms.competition import oriented
from ...psms.membership import Membership
from ...psms.scores import Score
from ...report.summary import plain
from . import stored
from .lookalikes.found import Found, Lookalikes
from .model import COLUMNS, Curve, GroupCurve, LevelModel, Model, PepRanking
from .pool import Fixed, Matches
from .settings import Fitting

FORMAT_VERSION = 2


def write(model: Model, path: Path) -> None:
    higher = model.score.higher_is_better

    def curve(each: Curve) -> dict[str, Any]:
        return {"score": oriented(each.merit, higher).tolist(), **{k: v.tolist() for k, v in each.columns.items()}}

    def level(each: LevelModel) -> dict[str, Any]:
        groups = {
            name: {
                "curve": curve(group.curve),
                "fit": plain(group.details),
                "warnings": stored.notices_as_json(group.warnings),
            }
            for name, group in each.groups.items()
        }
        ranked = {name: _ranked_as_json(group) for name, group in each.ranked.items()}
        warnings = stored.notices_as_json(each.warnings)
        return {"columns": each.columns, "warnings": warnings, "groups": groups, "ranked_by_pep": ranked}

    peptides, found = model.peptides, model.lookalikes.found
    content = {
        "score": stored.score_as_json(model.score),
        "engine": model.engine,
        "decoy_string": model.decoy_string,
        "chimeric": model.chimeric,
        **stored.grouping_as_json(model.grouping),
        "fitting": vars(model.fitting),
        "shift_peaks": model.fixed.peaks,
        "separate_decoy_files": model.fixed.is_paired,
        "contested_runs": model.fixed.contested,
        "twin_decoys": None if model.fixed.twins is None else _packed(model.fixed.twins, "<u8"),
        "global": curve(model.overall),
        "psm": level(model.psm),
        "peptide": level(model.peptide),
        "lookalikes": {**model.lookalikes._asdict(), "found": {k: _found_as_json(v) for k, v in found.items()}},
        "best_psms": {
            "patterns": peptides.membership.patterns,
            "hash": _packed(peptides.peptides, "<u8"),
            "score": _packed(oriented(peptides.merit, higher), "<f8"),
            "pattern": _packed(peptides.membership.codes, "<i4"),
        },
    }
    path.write_text(stored.seal("model", FORMAT_VERSION, content) + "\n", encoding="utf-8")


def read(path: str) -> Model:
    with open_text(path) as stream, stored.checked("model", path):
        return _model(stored.unseal("model", FORMAT_VERSION, stream.read(), path))


def _model(document: Mapping[str, Any]) -> Model:
    score = Score(**document["score"])

    def curve(each: Mapping[str, Any]) -> Curve:
        merit = oriented(np.array(each["score"], np.float64), score.higher_is_better)
        return Curve(merit, {name: np.array(each[name], np.float64) for name in COLUMNS if name in each})

    def level(each: Mapping[str, Any]) -> LevelModel:
        groups = {
            name: GroupCurve(curve(group["curve"]), group["fit"], stored.notices_from_json(group))
            for name, group in each["groups"].items()
        }
        ranked = {name: _ranked(group) for name, group in each.get("ranked_by_pep", {}).items()}
        return LevelModel(groups, tuple(each["columns"]), stored.notices_from_json(each), ranked=ranked)

    psm, grouping = level(document["psm"]), stored.grouping_from_json(document)
    if "lookalikes" not in document and grouping.uses_proteins:
        cause = "The model comes from a release that sought no look-alikes, so the error rates leave them out."
        psm = replace(psm, warnings=(*psm.warnings, Notice("lookalikes_not_sought", cause, "Fit the model again.")))
    sought = document.get("lookalikes", {"found": {}})
    lookalikes = Lookalikes(**{**sought, "found": {name: _found(each) for name, each in sought["found"].items()}})

    best = document["best_psms"]
    keys = _unpacked(best["hash"], "<u8")
    merit = oriented(_unpacked(best["score"], "<f8"), score.higher_is_better)
    membership = Membership(_unpacked(best["pattern"], "<i4"), tuple(map(tuple, best["patterns"])))
    return Model(
        score=score,
        engine=document["engine"],
        decoy_string=document["decoy_string"],
        chimeric=document.get("chimeric", False),
        grouping=grouping,
        fitting=Fitting(**document["fitting"]),
        fixed=Fixed(
            tuple(document["shift_peaks"]),
            None if (twins := document.get("twin_decoys")) is None else _unpacked(twins, "<u8"),
            document["separate_decoy_files"],
            tuple(document.get("contested_runs", ())),
        ),
        overall=curve(document["global"]),
        psm=psm,
        peptide=level(document["peptide"]),
        peptides=Matches(merit, (keys & np.uint64(1)).astype(bool), keys, membership),
        lookalikes=lookalikes,
    )


def _ranked_as_json(ranked: PepRanking) -> dict[str, Any]:
    columns = {"merit": ranked.curve.merit, **ranked.curve.columns}
    return {"true_share": ranked.true_share, "curve": {name: values.tolist() for name, values in columns.items()}}


def _ranked(described: Mapping[str, Any]) -> PepRanking:
    columns = {name: np.array(values, np.float64) for name, values in described["curve"].items()}
    return PepRanking(described["true_share"], Curve(columns.pop("merit"), columns))


def _found_as_json(found: Found) -> dict[str, Any]:
    rows = np.flatnonzero(found.text != "")
    marked = {name: values[rows].tolist() for name, values in zip(Found._fields[1:], found[1:], strict=True)}
    return {"examined": _packed(found.peptides, "<u8"), "marked": rows.tolist(), **marked}


def _found(described: Mapping[str, Any]) -> Found:
    found = Found.nothing(_unpacked(described["examined"], "<u8"))
    for name in Found._fields[1:]:
        getattr(found, name)[np.array(described["marked"], np.intp)] = described[name]
    return found


def _packed(values: np.ndarray, layout: str) -> str:
    return base64.b64encode(values.astype(layout).tobytes()).decode()


def _unpacked(text: str, layout: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text, validate=True), layout)
