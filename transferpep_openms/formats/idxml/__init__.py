"""idXML, through pyOpenMS; or as text, where the file and the job are plain enough for that."""

import errno
import logging
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...adapter.document import Document
from ...adapter.extract import extract
from ...adapter.quiet import silenced
from ...adapter.spelling import escaped
from ...adapter.write_back import write_back
from ...errors import InputCorrupt
from ...psms.search import Annotation, ReadOptions, Search
from . import splice, text
from .handover import checked_idxml

log = logging.getLogger(__name__)


def load(path: str) -> tuple[list[Any], Any]:
    """The runs and the PeptideIdentificationList of a file."""
    import pyopenms

    proteins: list[Any] = []
    peptides = pyopenms.PeptideIdentificationList()
    with checked_idxml(path) as readable, silenced():
        try:
            pyopenms.IdXMLFile().load(readable, proteins, peptides)
        except (RuntimeError, ValueError, IndexError) as error:
            cause = re.sub(r"\s+", " ", str(error))[:300]
            raise InputCorrupt(
                f"'{path}' is idXML that OpenMS cannot load ({cause}). Mend it, or write it again."
            ) from error
    return proteins, peptides


def store(path: Path, proteins: list[Any], peptides: Any) -> None:
    """Write a file, or raise OSError."""
    import pyopenms

    if empty := sum(not each.getHits() for each in peptides.peptide_identification_views()):
        log.warning("%d spectra have no hit. OpenMS leaves such spectra out of the idXML that it writes.", empty)
    try:
        with silenced():
            pyopenms.IdXMLFile().store(str(path), proteins, peptides)
    except RuntimeError as error:
        raise OSError(errno.EIO, str(error)) from error
    # OpenMS does not notice a failed write.
    with path.open("rb") as stream:
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - 20))
        if b"</IdXML>" not in stream.read():
            raise OSError(errno.ENOSPC, "the file was cut short, as on a full disk")


def read(path: str, options: ReadOptions) -> Search:
    try:
        return text.read(path, options)
    except text.Unusual:
        pass
    return read_objects(path, options)


def read_objects(path: str, options: ReadOptions) -> Search:
    """Read a file so that the search's document holds pyOpenMS's objects."""
    return extract(*load(path), options, path)


def write(search: Search, annotation: Annotation, path: Path) -> None:
    """Write a search of any format with its results. A search's own document is changed."""
    if isinstance(search.document, text.IdXmlText) and splice.can_write(search, annotation):
        splice.write(search, annotation, path)
        return
    document = _annotated(search, annotation)
    store(path, document.proteins, document.peptides)


class Merger:
    """Gathers several searches, with their results, into one file. Each one's runs stay runs of their own."""

    def __init__(self) -> None:
        import pyopenms

        self._proteins: list[Any] = []
        self._peptides = pyopenms.PeptideIdentificationList()

    def add(self, search: Search, annotation: Annotation) -> None:
        document = _annotated(search, annotation)
        # Two files may use the same identifier.
        suffix = f"_{len(self._proteins)}"
        for each in (*document.proteins, *document.peptides.peptide_identification_views()):
            each.setIdentifier(each.getIdentifier() + suffix)
        self._proteins.extend(document.proteins)
        self._peptides.extend(document.peptides)

    def store(self, path: Path) -> None:
        store(path, self._proteins, self._peptides)


def _annotated(search: Search, annotation: Annotation) -> Document:
    from ...adapter.build import build

    document, rows = search.document, None
    if isinstance(document, text.IdXmlText):
        again = read_objects(search.path, ReadOptions(lambda _: False))
        if not again.hits["peptide"].equals(search.hits["peptide"]):
            raise InputCorrupt(f"'{search.path}' changed during the run. Run again once it is complete.")
        document = again.document
    if isinstance(document, Document):
        _respell(document)
    else:
        ranked_by = (annotation.score, annotation.higher_is_better) if annotation.score in search.values else ()
        proteins, peptides, rows = build(search, *ranked_by)
        document = Document(proteins, peptides, frozenset(search.values.columns))
    document = replace(document, keys=frozenset(map(escaped, document.keys)))
    write_back(document, annotation, rows, escaped)
    return document


def _respell(document: Document) -> None:
    """Escape the names of meta-values that hold markup, which OpenMS would write as they are."""
    if odd := [key for key in document.keys if escaped(key) != key]:
        for identification in document.peptides.peptide_identification_views():
            hits = identification.getHits()
            for hit in hits:
                for key in filter(hit.metaValueExists, odd):
                    hit.setMetaValue(escaped(key), hit.getMetaValue(key))
                    hit.removeMetaValue(key)
            identification.setHits(hits)
