"""Reads each search again, and writes it with its results, so that memory holds few searches at a time."""

from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import formats
from ...errors import InputCorrupt
from ...pipeline import inputs, labelling
from ...pipeline.inputs import Loaded, Origin
from ...pipeline.writing import Staged
from ...psms.decoys import Decoys
from ...psms.search import Search
from ...workers import map_items
from . import results
from .model import Model
from .pool import Pool
from .settings import Settings

# The report lists this many of each group's best PSMs.
BEST_PSMS = 25
_LOOKALIKES = 500  # and up to this many of those that score well and have a look-alike


def needed_values(path: str, out: str, settings: Settings) -> Collection[str] | None:
    """An output in another format is built from the values read, so it needs all of them."""
    return None if out and formats.detect(path) != formats.output_format(out) else settings.grouping.meta_keys


class _WriteTask(NamedTuple):
    origin: Origin
    results: results.Results
    out: str
    partial: Path | None
    table_rows: NDArray[np.intp] | None  # the positions to describe; None for all

    def __str__(self) -> str:
        return self.origin.path


@dataclass(frozen=True)
class SecondPass:
    outs: Sequence[str]
    out_table: str
    staged: Staged
    settings: Settings
    pooled: Pool
    model: Model
    loaded: Loaded | None  # the only input, if it has stayed in memory

    def write(self, wants_best: bool, threads: int) -> pd.DataFrame | None:
        """Write `-out` and `-out_table`, and return the table's `featured` rows, under their row numbers."""
        if not (self.outs or self.out_table or wants_best):
            return None
        rows = featured(self.pooled, self.model, self.settings.fdr) if wants_best else np.empty(0, np.intp)
        spans = [part.span for part in self.pooled.parts]
        positions = [rows[(rows >= span.start) & (rows < span.stop)] - span.start for span in spans]
        best = []
        with self.staged.table(self.out_table) as append, closing(self._frames(positions, threads)) as frames:
            for frame, chosen, span in zip(frames, positions, spans, strict=True):
                # A blank run's columns have no types, and are written only if there is nothing else.
                if span.stop > span.start or not spans[-1].stop:
                    append(frame)
                if len(chosen):
                    best.append(frame.iloc[chosen] if self.out_table else frame)
        return pd.concat(best).set_axis(rows) if best else None

    def _tasks(self, positions: list[NDArray[np.intp]]) -> Iterator[_WriteTask]:
        outs = self.outs if len(self.outs) > 1 else list(self.outs or [""]) * len(positions)
        for part, out, chosen in zip(self.pooled.parts, outs, positions, strict=True):
            values = results.apply(self.model, self.pooled, part)
            yield _WriteTask(
                part.origin, values, out, self.staged.partials.get(out), None if self.out_table else chosen
            )

    def _frames(self, positions: list[NDArray[np.intp]], threads: int) -> Generator[pd.DataFrame, None, None]:
        tasks, count = self._tasks(positions), len(positions)
        if self.loaded:
            yield _write_one(next(tasks), self.settings, (self.loaded.search, self.loaded.decoys))
        elif len(self.outs) != 1:
            yield from map_items(partial(_write_one, settings=self.settings), tasks, threads, "Writing files", count)
        else:
            with self.staged.searches(self.outs, count) as write:
                for task in tasks:
                    search, labels = _read_again(task, self.settings)
                    write(search, results.annotation(search, labels, task.results, self.settings))
                    yield results.table(search, labels, task.results, task.table_rows)


def _read_again(task: _WriteTask, settings: Settings) -> tuple[Search, Decoys]:
    path, _, score, _, hits, side = task.origin
    search = inputs.read(path, replace(settings.reading, score=score.name), needed_values(path, task.out, settings))
    if len(search.hits) != hits or (hits and score.name not in search.values):
        raise InputCorrupt(f"'{path}' changed during the run. Run again once it is complete.")
    return labelling.label(search, settings.reading.decoy_string, side)


def _write_one(task: _WriteTask, settings: Settings, loaded: tuple[Search, Decoys] | None = None) -> pd.DataFrame:
    search, labels = loaded or _read_again(task, settings)
    if task.partial:
        formats.write(search, results.annotation(search, labels, task.results, settings), task.partial, task.out)
    return results.table(search, labels, task.results, task.table_rows)


def featured(pooled: Pool, model: Model, fdr: float) -> NDArray[np.intp]:
    """The rows of each group's best PSMs, and of its look-alikes."""
    merit, groups = pooled.psms.merit, pooled.psms.groups()
    best = [rows[np.argsort(-merit[rows], kind="stable")[:BEST_PSMS]] for rows in groups.values()]
    best += [suspects(name, rows, pooled, model, fdr) for name, rows in groups.items()]
    return np.unique(np.concatenate([np.empty(0, np.intp), *best]))


def suspects(name: str, rows: NDArray[np.intp], pooled: Pool, model: Model, fdr: float) -> NDArray[np.intp]:
    """Those of a group's `rows` that have a look-alike and score well enough: the demoted first, then by their risk."""
    psms, found = pooled.psms, model.lookalikes.by_group.get(name)
    if found is None:
        return rows[:0]
    rows = rows[~psms.is_decoy[rows]]
    own, passes = found.of(psms.peptides[rows]), model.psm.passes(name, psms, rows, fdr)
    is_listed = (own.risk > 0) & (passes | (psms.merit[rows] >= model.psm.curve(name).cut(fdr)))
    order = np.lexsort((-psms.merit[rows], -own.risk, passes))
    return rows[order[is_listed[order]][:_LOOKALIKES]]
