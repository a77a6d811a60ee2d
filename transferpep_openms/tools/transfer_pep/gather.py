"""The first pass: each input becomes an extract, and what a model or an extract has fixed is taken over."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import IllegalParameter, IncompatibleInput, MissingParameter
from ...notices import Notice
from ...pipeline.grouping import Grouping
from ...pipeline.inputs import Loaded, Reading, by_chosen_score
from ...pipeline.study import Loading, Source, Study, assemble, load, whole
from ...psms.known_scores import engines_differ, same_score
from ...psms.scores import Score, resolve
from ...psms.search import Search
from . import extract_file
from .extract import Extract, extract
from .model import Model
from .settings import Fitting, Settings


class Gathered(NamedTuple):
    study: Study[Extract]
    settings: Settings
    loaded: Loaded | None = None  # a single input stays in memory for the second pass
    database: str | None = None  # the fingerprint of the one that extracts were made with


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
    _check_unset("-chimeric", reading.chimeric, False, model.chimeric, "model")
    if model.grouping.uses_proteins:
        _check_unset("-lookalikes", settings.lookalikes, "count", model.lookalikes.mode, "model")
    settings = replace(
        settings,
        reading=replace(
            reading,
            score=score.name,
            score_direction=score.direction,
            decoy_string=reading.decoy_string or model.decoy_string,
            chimeric=model.chimeric,
        ),
        grouping=_fixed_grouping(settings.grouping, model.grouping, "model"),
        fitting=model.fitting,
        lookalikes=model.lookalikes.mode if model.grouping.uses_proteins else settings.lookalikes,
    )
    _check_unset("-database", settings.fingerprint, None, model.lookalikes.database, "model")
    if model.lookalikes.database and settings.uses_descriptions and not settings.database:
        raise MissingParameter("The model's groups select by the descriptions in -database. Give that file here too.")
    return settings


def _fixed_grouping(given: Grouping, fixed: Grouping, holder: str) -> Grouping:
    _check_unset("-groups", given.groups, Grouping().groups, fixed.groups, holder)
    _check_unset("-group_proteins", given.proteins, None, fixed.proteins, holder)
    return fixed


def _check_unset(flag: str, given: Any, default: Any, fixed: Any, holder: str) -> None:
    if given not in (default, fixed):
        raise IllegalParameter(
            f"The {holder} was made with another {flag}. Leave that option out, or make the {holder} again."
        )


def from_searches(
    sources: Sequence[Source], settings: Settings, loading: Loading, model: Model | None = None
) -> Gathered:
    loading = replace(loading, reading=settings.reading, decoy_ratio=settings.fitting.decoy_ratio)
    if model:
        loading = replace(loading, rank=partial(_as_demanded, Demand(model.score.name, model.engine)), is_piece=True)
    if len(sources) > 1:
        return Gathered(load(sources, loading, partial(extract, settings=settings)), settings)
    study = load(sources, loading, whole)
    loaded, winners, *_ = study.parts[0]
    return Gathered(Study([extract(loaded, winners, settings)], study.score, study.outcome), settings, loaded)


def from_extracts(paths: Sequence[str], settings: Settings) -> Gathered:
    files = [extract_file.read(path) for path in paths]
    first, reading = files[0], settings.reading
    for path, file in zip(paths, files, strict=True):
        if file.grouping != first.grouping:
            raise IncompatibleInput(
                f"'{path}' and '{paths[0]}' were extracted with different groups. Extract all with the same -groups."
            )
    study = assemble([each for file in files for each in file.extracts], Loading(reading, settings.fitting.decoy_ratio))
    score = study.score
    if reading.score and not same_score(reading.score, score.name):
        raise IllegalParameter(f"The extracts hold the score '{score.name}'. Leave out -score, or extract again.")
    _check_unset("-score_direction", reading.score_direction or "auto", "auto", score.direction, "extract")
    _check_unset("-decoy_string", reading.decoy_string, None, first.decoy_string, "extract")
    grouping = _fixed_grouping(settings.grouping, first.grouping, "extract")
    chimeric = {each.winners.is_chimeric for each in study.parts if each.origin.hits}
    if len(chimeric) > 1:
        raise IncompatibleInput("Some extracts were made with -chimeric and some without. Extract all in the same way.")
    _check_unset("-chimeric", reading.chimeric, False, any(chimeric), "extract")
    reading = replace(reading, decoy_string=first.decoy_string, chimeric=any(chimeric))
    settings = replace(settings, grouping=grouping, reading=reading)
    return _with_lookalikes_of(dict(zip(paths, files, strict=True)), Gathered(study, settings))


def _with_lookalikes_of(files: dict[str, extract_file.Stored], gathered: Gathered) -> Gathered:
    """Look-alikes are sought in the fit, among the sequences that the extracts hold."""
    study, settings = gathered[:2]
    if not settings.grouping.uses_proteins:
        return gathered
    modes = {file.lookalikes for file in files.values()}
    if settings.lookalikes == "count" and len(modes) == 1 and None not in modes:
        settings = replace(settings, lookalikes=str(*modes))
    if settings.lookalikes != "off" and modes & {None, "off"}:
        path = next(path for path, file in files.items() if file.lookalikes in (None, "off"))
        cause = f"'{path}' holds no sequences, so look-alikes cannot be sought, and the error rates leave them out."
        notice = Notice("lookalikes_not_sought", cause, "Extract the searches again, without -lookalikes off.")
        outcome = study.outcome._replace(notices=(*study.outcome.notices, notice))
        study, settings = replace(study, outcome=outcome), replace(settings, lookalikes="off")
    for path, file in files.items():
        if file.database and settings.examined_specs and not settings.database:
            raise MissingParameter(f"'{path}' was made with -database, which the fit searches. Give it here too.")
        _check_unset("-database", file.database and settings.fingerprint, None, file.database, "extract")
    return Gathered(study, settings, database=next((file.database for file in files.values() if file.database), None))


def _as_demanded(
    demand: Demand, search: Search, label: NDArray[np.int8], reading: Reading
) -> tuple[Score, NDArray[np.float64]]:
    if resolve(search, demand.score) is None or engines_differ(demand.score, demand.engine, search.engine):
        fitted = f"'{demand.score}'{demand.engine and ' of '}{demand.engine}"
        held = f"'{search.main_score or 'other scores'}'{search.engine and ' of '}{search.engine}"
        raise IncompatibleInput(
            f"'{search.path}' has another score type than the model: {held}, not {fitted}. "
            "Fit a model to searches of this kind."
        )
    return by_chosen_score(search, label, reading)
