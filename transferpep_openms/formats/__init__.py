"""The table of file formats. A format's code is imported only when a file needs it."""

import gc
import gzip
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import IncompatibleInput, InputCorrupt
from ..outputs import FOLDER_FORMAT, writing
from . import code_pages, idparquet
from .head import Head, is_mascot, is_pin, read_head
from .source import FilePath
from .tables import is_mztab

if TYPE_CHECKING:
    from ..adapter.document import Document
    from ..psms.search import Annotation, ReadOptions, Search


class Format(NamedTuple):
    """One file format. Its code is named as "module:function" within this package; "" stands for none."""

    name: str  # as in `Search.format`
    title: str  # as users know it
    extensions: tuple[str, ...]  # the usual one first
    recognises: Callable[[Head], bool]
    reader: str = ""  # (path, ReadOptions) -> Search
    writer: str = ""  # (Search, Annotation, path)
    # OpenMS's own formats hold a Document. One with a storer needs no writer, and can hold several searches.
    loader: str = ""  # (path) -> Document
    storer: str = ""  # (Document, path)


def _xml(root: str) -> Callable[[Head], bool]:
    return lambda head: head.root.lower() == root


# The first format that recognises a file reads it.
FORMATS = (
    Format(
        "idXML",
        "idXML",
        ("idXML",),
        _xml("idxml"),
        "idxml.reader:read",
        loader="idxml.reader:load",
        storer="idxml.writer:store",
    ),
    Format(
        "idparquet",
        "idparquet",
        (FOLDER_FORMAT,),
        idparquet.recognises,
        "idparquet.reader:read",
        loader="idparquet.reader:load",
        storer="idparquet.writer:store",
    ),
    Format("mzid", "mzIdentML", ("mzid",), _xml("mzidentml"), "mzid.reader:read", "mzid.writer:write"),
    Format("pepXML", "pepXML", ("pepXML", "xml"), _xml("msms_pipeline_analysis"), "pepxml.reader:read"),
    Format("protXML", "protXML", ("protXML",), _xml("protein_summary")),
    Format("dat", "Mascot .dat", ("dat",), is_mascot, "mascot.reader:read"),
    Format("mzTab", "mzTab", ("mzTab",), is_mztab, "tables.mztab:read"),
    Format("pin", "Percolator .pin", ("pin",), is_pin, "tables.reader:read_pin"),
    Format(
        "table",
        "a table of PSMs",
        ("tsv", "csv", "txt", "psmtsv", "parquet"),
        lambda head: head.is_parquet or head.is_plain_text,
        "tables.reader:read",
    ),
)
READABLE = tuple(each for each in FORMATS if each.reader)
WRITABLE = tuple(each for each in FORMATS if each.writer or each.storer)
READABLE_TITLES = f"{', '.join(each.title for each in READABLE[:-1])} or {READABLE[-1].title}"


def code(name: str) -> Any:
    """The function that the table names."""
    return resolve_name(f"{__name__}.{name}")


def detect(path: FilePath) -> Format:
    """An input's format, from its content."""
    head = read_head(path)
    if found := next((each for each in FORMATS if each.recognises(head)), None):
        return found
    raise InputCorrupt(f"'{path}' is {head.description}. Give {READABLE_TITLES}.")


def output_format(name: FilePath) -> Format:
    """An output's format, from its extension. It is idXML for any other, since workflow engines make extensions up."""
    extension = Path(name).name.lower().removesuffix(".gz").rpartition(".")[2]
    return next((each for each in WRITABLE if extension in map(str.lower, (each.title, *each.extensions))), WRITABLE[0])


def read(path: FilePath, options: "ReadOptions | None" = None) -> "Search":
    """Read a search result of any format."""
    from ..psms.search import ReadOptions

    kind = detect(path)
    if not kind.reader:
        raise IncompatibleInput(f"'{path}' is {kind.title}, which holds proteins, not PSMs. Give it to ProteinFDR.")
    with _collector_paused(), code_pages.watched() as doubts:
        search: Search = code(kind.reader)(str(path), options or ReadOptions())
    return replace(search, warnings=(*search.warnings, *doubts))


def write(search: "Search", annotation: "Annotation", partial: Path, name: FilePath) -> None:
    """Write a search with its results to `partial`, in the format that the output's `name` asks for."""
    if output_format(name).storer:
        from ..adapter.results import annotated

        store(annotated(search, annotation), partial, name)
        return
    with output_file(partial, name) as plain, _collector_paused():
        code(output_format(name).writer)(search, annotation, plain)


def load(path: FilePath) -> "Document":
    """Read a file of a format that has a loader."""
    with _collector_paused():
        document: Document = code(detect(path).loader)(str(path))
    return document


def store(document: "Document", partial: Path, name: FilePath) -> None:
    """Write a document to `partial`, in the format that the output's `name` asks for, or else as idXML."""
    with output_file(partial, name) as plain, _collector_paused():
        code(output_format(name).storer or WRITABLE[0].storer)(document, plain)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Readers and writers make millions of objects that stay alive, which the garbage collector would scan often."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def output_file(partial: Path, name: FilePath) -> Iterator[Path]:
    """Yield the file to write. It is compressed afterwards if `name` ends in .gz, and a failure names `name`."""
    with writing(name):
        if not str(name).lower().endswith(".gz"):
            yield partial
            return
        plain = partial.with_suffix(".plain.partial")
        try:
            yield plain
            with plain.open("rb") as source, partial.open("wb") as sink, gzip.GzipFile("", "wb", 6, sink, 0) as packer:
                shutil.copyfileobj(source, packer)
        finally:
            plain.unlink(missing_ok=True)
