"""The built-in permuted searches. Each is saved as it ends, so that an interrupted run goes on where it stopped."""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import formats
from ...adapter.document import SPECTRA_DATA, Document, merge, run_date
from ...adapter.extract import extract
from ...estimation import estimate
from ...formats.fasta import Entry
from ...outputs import Outputs, writing
from ...pipeline.inputs import Reading
from ...progress import progress
from ...psms import scores
from ...psms.decoys import DECOY_PREFIX, decide
from ...psms.search import DECOY, PEP, ReadOptions, Search
from ...workers import map_items
from . import database, engine
from .inference import Rules, infer, load
from .protein_list import ProteinList
from .reading import Input

log = logging.getLogger(__name__)

# Part of each saved search's name. Raise it when the same settings would give another file.
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Searches:
    """Searches of the same spectra against the targets plus one shuffle each."""

    spectra: Sequence[str]
    database_name: str
    targets: Sequence[Entry]
    settings: Mapping[str, Any]
    seed: int
    folder: Path

    def run(self, permutations: int, threads: int) -> list[Path]:
        """Make the searches that the folder does not hold yet, and return the files of all."""
        engine.check_settings(self.settings)
        database.check_prefix(DECOY_PREFIX, self.targets)
        for path in self.spectra:
            engine.check_spectra(path)
        key = self._key()
        paths = [self.folder / f"search_{key}_{number:03}.idXML" for number in range(1, permutations + 1)]
        tasks = [_SearchTask(number, path) for number, path in enumerate(paths, 1)]
        due = [task for task in tasks if not _is_whole(task.path)]
        if len(due) < permutations:
            log.info("%d of %d searches are taken from '%s'.", permutations - len(due), permutations, self.folder)
        with writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
        try:
            if due:
                log.info("Running %d search(es). A rerun resumes from '%s'.", len(due), self.folder)
                # Always in a worker: the engine cannot be interrupted, only killed.
                list(map_items(self._search, due, threads, "Searches done", isolated=True))
        finally:
            for task in tasks:
                shutil.rmtree(task.scratch, ignore_errors=True)
            with suppress(OSError):
                self.folder.rmdir()  # only if no search has ended
        return paths

    def _key(self) -> str:
        """A digest of all that the results depend on. NumPy's version is part of it, through the shuffles."""
        import pyopenms

        digest = hashlib.sha256()
        for path in self.spectra:
            with open(path, "rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        versions = _FORMAT_VERSION, pyopenms.__version__, np.__version__
        digest.update(json.dumps([versions, self.seed, sorted(self.settings.items()), self.targets]).encode())
        return digest.hexdigest()[:16]

    def _search(self, task: "_SearchTask") -> None:
        documents = []
        permuted = task.scratch / "permuted.fasta"
        with writing(task.scratch):
            task.scratch.mkdir(exist_ok=True)
            database.write_permuted(permuted, self.targets, self.seed, task.number)
        for index, spectra in enumerate(self.spectra):
            run, found = engine.search(spectra, permuted, self.settings)
            documents.append(self._described(extract([run], found), index, task.number))
        # Written inside the scratch folder, so that a worker which is killed leaves nothing elsewhere.
        finished = task.scratch / task.path.name
        with writing(task.path):
            with Outputs() as outputs:
                formats.store(merge(documents), outputs.stage(finished), finished)
            finished.replace(task.path)
        shutil.rmtree(task.scratch, ignore_errors=True)

    def _described(self, document: Document, index: int, number: int) -> Document:
        """Without the scratch file's name and the time of day, which would differ between equal searches."""
        (run,) = document.runs
        db = f"{self.database_name} with shuffled decoys (seed {self.seed}, permutation {number})"
        settings = replace(run.settings, attributes={**run.settings.attributes, "db": db})
        run = replace(run.with_values({SPECTRA_DATA: [self.spectra[index]]}), settings=settings, date=run_date(index))
        return replace(document, runs=[run])


@dataclass(frozen=True)
class _SearchTask:
    number: int
    path: Path

    @property
    def scratch(self) -> Path:
        return self.path.with_name(f".{self.path.stem}.partial")

    def __str__(self) -> str:
        return f"permuted search {self.number}"


def _is_whole(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            stream.seek(-20, os.SEEK_END)
            return b"</IdXML>" in stream.read()
    except OSError:
        return False


def remove(paths: Sequence[Path]) -> None:
    """Delete saved searches, and their folder if nothing else is in it."""
    with suppress(OSError):
        for path in paths:
            path.unlink()
        paths[0].parent.rmdir()


def read(paths: Sequence[Path], rules: Rules) -> tuple[Input, Iterator[ProteinList]]:
    """The first search, which is the sample's own, and the protein lists of all.

    The best peptide goes by the engine's score. The product needs PEPs: they are fitted to the first search, and the
    same curve serves all, so that a decoy's score does not depend on the decoys that it was drawn with.
    """
    first = _load(paths[0])
    is_product = rules.protein_score == "product"
    rules = replace(rules, reading=Reading(None if is_product else engine.SCORE, decoy_string=DECOY_PREFIX))
    if is_product:
        known = scores.column(first, engine.SCORE)
        is_decoy, order = decide(first, DECOY_PREFIX).label == DECOY, np.argsort(known)
        pep = estimate(known, is_decoy, np.ones(len(known), bool)).pep

    def proteins_of(search: Search) -> ProteinList:
        if is_product:
            values = np.interp(scores.column(search, engine.SCORE), known[order], pep[order])
            search = replace(search, values=search.values.assign(**{PEP: values}))
        return infer(load([search], rules), rules)

    sample = Input(proteins_of(first), lambda: first.document)
    return sample, (proteins_of(_load(path)) for path in progress(paths, "Searches read"))


def _load(path: Path) -> Search:
    return formats.read(path, ReadOptions(wanted=lambda _: False))
