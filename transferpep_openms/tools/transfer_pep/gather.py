"""The first pass: each input becomes an extract, and what a model or an extract has fixed is taken over."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...errors import IllegalParameter, IncompatibleInput
from ...pipeline import inputs
from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Loaded, Reading
from ...psms.known_scores import engines_differ, same_score
from ...psms.scores import resolve
from ...psms.search import Search
from ...workers import map_items
from . import extract_file
from .extract import Extract, extract
from .model import Model
from .settings import Fitting, Settings


class Gathered(NamedTuple):
    extracts: list[Extract]
    settings: Settings
    loaded: Loaded | None = None  # a single input stays in memory for the second pass


class Demand(NamedTuple):
    """The score that a model was fitted to."""

    score: str
    engine: str


def with_model(settings: Settings, model: Model) -> Settings:
    """The settings under which a model applies. A flag that contradicts it is an error, since it could do nothing."""
    reading, score = settings.reading, model.score
    if reading.score and not same_score(reading.score, score.name):
        raise IllegalParameter(f"The model was fitted to the score '{score.name}'. Leave out -score, or fit it again.")
    _check_unset("-score_direction", reading.score_direction or "auto", "auto", score.direction, "model")
    _check_unset("-method or its options", settings.fitting, Fitting(), model.fitting, "model")
    return replace(
        settings,
        reading=Reading(score.name, score.direction, reading.decoy_string or model.decoy_string, reading.columns),
        grouping=_fixed_grouping(settings.grouping, model.grouping, "model"),
        fitting=model.fitting,
    )


def _fixed_grouping(given: Grouping, fixed: Grouping, holder: str) -> Grouping:
    _check_unset("-groups", given.groups, Grouping().groups, fixed.groups, holder)
    _check_unset("-group_proteins", given.proteins, None, fixed.proteins, holder)
    return fixed


def _check_unset(flag: str, given: Any, default: Any, fixed: Any, holder: str) -> None:
    if given not in (default, fixed):
        raise IllegalParameter(f"The {holder} was made with another {flag}. Leave that out, or make it again.")


def from_searches(
    paths: Sequence[str], settings: Settings, threads: int, model: Model | None, needs_all_values: bool
) -> Gathered:
    demand = Demand(model.score.name, model.engine) if model else None
    if len(paths) == 1:
        loaded = _load(paths[0], settings, demand, needs_all_values)
        return Gathered([extract(loaded, settings.grouping)], settings, loaded)

    def read_all(some: Sequence[str], reading: Reading) -> list[Extract]:
        work = partial(_extract_one, settings=replace(settings, reading=reading), demand=demand)
        return list(map_items(work, some, threads, "Reading files"))

    return Gathered(inputs.with_one_score(read_all(paths, settings.reading), settings.reading, read_all), settings)


def from_extracts(paths: Sequence[str], settings: Settings) -> Gathered:
    files = [extract_file.read(path) for path in paths]
    first = files[0]
    for path, file in zip(paths, files, strict=True):
        if file.grouping != first.grouping:
            raise IncompatibleInput(f"'{path}' and '{paths[0]}' were extracted with different groups. Use the same.")
    extracts = inputs.with_one_score([each for file in files for each in file.extracts], settings.reading, None)
    score, reading = extracts[0].origin.score, settings.reading
    if reading.score and not same_score(reading.score, score.name):
        raise IllegalParameter(f"The extracts hold the score '{score.name}'. Leave out -score, or extract again.")
    _check_unset("-score_direction", reading.score_direction or "auto", "auto", score.direction, "extract")
    _check_unset("-decoy_string", reading.decoy_string, None, first.decoy_string, "extract")
    grouping = _fixed_grouping(settings.grouping, first.grouping, "extract")
    return Gathered(
        extracts, replace(settings, grouping=grouping, reading=replace(reading, decoy_string=first.decoy_string))
    )


def _extract_one(path: str, settings: Settings, demand: Demand | None) -> Extract:
    return extract(_load(path, settings, demand, False), settings.grouping)


def _load(path: str, settings: Settings, demand: Demand | None, needs_all_values: bool) -> Loaded:
    search = inputs.read(path, settings.reading, None if needs_all_values else settings.grouping.meta_keys)
    if demand and len(search.hits):
        _check_score_type(search, demand)
    return inputs.decide(search, settings.reading)


def _check_score_type(search: Search, demand: Demand) -> None:
    if resolve(search, demand.score) is None or engines_differ(demand.score, demand.engine, search.engine):
        fitted = f"'{demand.score}'{demand.engine and ' of '}{demand.engine}"
        held = f"'{search.main_score or 'other scores'}'{search.engine and ' of '}{search.engine}"
        raise IncompatibleInput(
            f"'{search.path}' has another score type than the model: {held}, not {fitted}. "
            "Fit a model to searches of this kind."
        )
