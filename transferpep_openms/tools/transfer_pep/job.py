"""One run of TransferPEP, from its inputs to its outputs."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import formats
from ...errors import IllegalParameter, IncompatibleInput, InputCorrupt
from ...outputs import Outputs, write_summary, writing
from ...pipeline import inputs
from ...pipeline.inputs import Loaded, Origin
from ...pipeline.messages import file_notices, log_origins, log_warnings
from ...progress import stage
from ...psms import decoys
from ...psms.search import Search
from ...workers import map_items
from . import extract_file, gather, model_file, results
from .fit import fit
from .model import Model
from .pool import Pool, pool
from .settings import Settings
from .summary import log_summary, summarise

# The report lists this many of each group's best PSMs.
_BEST_PSMS = 25


@dataclass(frozen=True)
class TransferFiles:
    """The paths of a run, by their flags. "" stands for none."""

    inputs: Sequence[str]
    in_model: str = ""
    out: Sequence[str] = ()
    out_table: str = ""
    out_summary: str = ""
    out_report: str = ""
    out_model: str = ""
    out_extract: str = ""

    @property
    def results(self) -> list[str]:
        """The outputs that need a model."""
        return [name for name in (*self.out, self.out_table, self.out_summary, self.out_report, self.out_model) if name]


def run(files: TransferFiles, settings: Settings, threads: int = 1) -> None:
    with Outputs() as outputs:
        staged = {name: outputs.stage(name) for name in (*files.results, files.out_extract) if name}
        model = model_file.read(files.in_model) if files.in_model else None
        with stage("Reading"):
            extracts, settings, loaded = _gather(files, settings, threads, model)
        log_origins([each.origin for each in extracts])
        if files.out_extract:
            with writing(files.out_extract):
                extract_file.write(extracts, settings, staged[files.out_extract])
        if not files.results:
            notices = file_notices([(each.origin.path, each.notices) for each in extracts])
            log_warnings([notice.as_json() for notice in notices])
            return

        pooled = pool(extracts, settings, model.peaks if model else None)
        del extracts
        if model is None:
            with stage("Estimating"):
                model = fit(pooled, settings)
        elif model.is_paired and not pooled.is_paired:
            raise IncompatibleInput(
                f"The model was fitted to separate target and decoy searches. Give '{files.inputs[0]}' together with "
                "its counterpart, so that they compete as they did then."
            )
        summary = summarise(pooled, model, settings)
        with stage("Writing"):
            best = _SecondPass(files, staged, settings, pooled, model, loaded).write(threads)
            _write_others(files, staged, settings, pooled, model, summary, best)
    log_summary(summary)


def _gather(files: TransferFiles, settings: Settings, threads: int, model: Model | None) -> gather.Gathered:
    stored = [path for path in files.inputs if extract_file.is_extract(path)]
    if not stored:
        settings = gather.with_model(settings, model) if model else settings
        converts = bool(files.out) and _converts(files.inputs[0], files.out[0])
        return gather.from_searches(files.inputs, settings, threads, model, converts)
    if len(stored) < len(files.inputs) or files.out or files.out_table or model:
        raise IllegalParameter(
            f"'{stored[0]}' is an extract, which serves only to fit a model. Give extracts alone, with -out_model; "
            "then give the searches with -in_model and -out or -out_table."
        )
    return gather.from_extracts(stored, settings)


def _converts(path: str, out: str) -> bool:
    """An output in another format is built from the values read, so all of them are needed."""
    return formats.detect(path) != formats.output_format(out)


def _write_others(
    files: TransferFiles,
    staged: dict[str, Path],
    settings: Settings,
    pooled: Pool,
    model: Model,
    summary: dict[str, Any],
    best: pd.DataFrame | None,
) -> None:
    if files.out_model:
        with writing(files.out_model):
            model_file.write(model, staged[files.out_model])
    if files.out_summary:
        write_summary(summary, staged[files.out_summary], files.out_summary)
    if files.out_report:
        from .report import write_transfer_report

        with writing(files.out_report):
            write_transfer_report(summary, pooled, model, settings, best, staged[files.out_report])


class _WriteTask(NamedTuple):
    """The second pass over one input."""

    origin: Origin
    results: results.Results
    out: str
    partial: Path | None
    table_rows: NDArray[np.intp] | None  # the positions to describe; None for all

    def __str__(self) -> str:
        return self.origin.path


@dataclass(frozen=True)
class _SecondPass:
    """Reads each search again, and writes it with its results."""

    files: TransferFiles
    staged: dict[str, Path]
    settings: Settings
    pooled: Pool
    model: Model
    loaded: Loaded | None

    def write(self, threads: int) -> pd.DataFrame | None:
        """Write `-out` and `-out_table`, and return the table's rows for the report's best PSMs."""
        files = self.files
        wants_best = bool(files.out_report) and not extract_file.is_extract(files.inputs[0])
        if not (files.out or files.out_table or wants_best):
            return None
        featured = _featured(self.pooled) if wants_best else np.empty(0, np.intp)
        positions = [
            featured[(featured >= span.start) & (featured < span.stop)] - span.start for _, _, span in self.pooled.parts
        ]
        best = []
        with ExitStack() as stack:
            if files.out_table:
                from ...formats.tables.writer import TableWriter

                writer = stack.enter_context(TableWriter(self.staged[files.out_table], files.out_table))
            frames = stack.enter_context(closing(self._frames(self._tasks(positions), threads)))
            for frame, chosen in zip(frames, positions, strict=True):
                if files.out_table:
                    writer.write(frame)
                    frame = frame.iloc[chosen]
                if len(chosen):
                    best.append(frame)
        return pd.concat(best, ignore_index=True) if best else None

    def _tasks(self, positions: list[NDArray[np.intp]]) -> Iterator[_WriteTask]:
        outs = self.files.out if len(self.files.out) > 1 else list(self.files.out or [""]) * len(positions)
        for part, out, chosen in zip(self.pooled.parts, outs, positions, strict=True):
            values = results.apply(self.model, self.pooled, part)
            yield _WriteTask(part.origin, values, out, self.staged.get(out), None if self.files.out_table else chosen)

    def _frames(self, tasks: Iterator[_WriteTask], threads: int) -> Any:
        count = len(self.pooled.parts)
        if self.loaded:
            yield _write_one(next(tasks), self.settings, (self.loaded.search, self.loaded.decoys))
        elif len(self.files.out) != 1:
            yield from map_items(partial(_write_one, settings=self.settings), tasks, threads, "Writing files", count)
        else:
            from ...formats import idxml

            merged = idxml.Merger()
            for task in tasks:
                search, labels = _read_again(task, self.settings)
                merged.add(search, results.annotation(search, labels, task.results, self.settings))
                yield results.table(search, labels, task.results, task.table_rows)
            with formats.output_file(self.staged[self.files.out[0]], self.files.out[0]) as path:
                merged.store(path)


def _read_again(task: _WriteTask, settings: Settings) -> tuple[Search, decoys.Decoys]:
    path = task.origin.path
    needed = None if task.out and _converts(path, task.out) else settings.grouping.meta_keys
    search = inputs.read(path, replace(settings.reading, score=task.origin.score.name), needed)
    if len(search.hits) != task.origin.hits or task.origin.score.name not in search.values:
        raise InputCorrupt(f"'{path}' changed during the run. Run again once it is complete.")
    return search, decoys.decide(search, settings.reading.decoy_string)


def _write_one(
    task: _WriteTask, settings: Settings, loaded: tuple[Search, decoys.Decoys] | None = None
) -> pd.DataFrame:
    search, labels = loaded or _read_again(task, settings)
    if task.partial:
        formats.write(search, results.annotation(search, labels, task.results, settings), task.partial, task.out)
    return results.table(search, labels, task.results, task.table_rows)


def _featured(pooled: Pool) -> NDArray[np.intp]:
    merit = pooled.psms.merit
    best = [rows[np.argsort(-merit[rows], kind="stable")[:_BEST_PSMS]] for rows in pooled.psms.groups().values()]
    return np.unique(np.concatenate(best))
