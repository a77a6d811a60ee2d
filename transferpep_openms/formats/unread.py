"""The formats that are recognised but not read, each with the way to get its PSMs in."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .head import Head

# OpenMS has no tool that takes all identifications out of a map. pyOpenMS, which is installed with these tools, does.
_PYOPENMS = 'python -c "import sys, pyopenms as o; {}" {{file}} {{idXML}}'
_FROM_MAP = _PYOPENMS.format(
    "m = o.KindMap(); o.KindXMLFile().load(sys.argv[1], m); p = m.getUnassignedPeptideIdentifications(); "
    "[p.extend(f.getPeptideIdentifications()) for f in m]; "
    "o.IdXMLFile().store(sys.argv[2], m.getProteinIdentifications(), p)"
)
_FROM_OMS = _PYOPENMS.format("o.IdXMLFile().store(sys.argv[2], *o.FileHandler().loadIdentifications(sys.argv[1]))")
_CONVERTER = "IDFileConverter -in {file} -out {idXML}"
_PSM_UTILS = "psm_utils convert {file} {tsv} --input-filetype proteome_discoverer"
_BEFORE_MAPPING = "Give the idXML that went into IDMapper, or convert it with pyOpenMS"
_SEARCH_FIRST = "Search the spectra first, and give the result"


class Unread(NamedTuple):
    title: str
    recognises: Callable[[Head], object]
    advice: str
    command: str = ""
    extensions: tuple[str, ...] = ()  # where the command tells the format by the file's name


def _root(*names: str) -> Callable[[Head], bool]:
    return lambda head: head.root.lower() in names


def _database(tables: bytes) -> Callable[[Head], object]:
    return lambda head: head.start.startswith(b"SQLite format 3\0") and re.search(tables, head.start)


def _line(pattern: str) -> Callable[[Head], object]:
    return lambda head: head.is_plain_text and re.search(pattern, head.text, re.MULTILINE)


UNREAD = (
    Unread("consensusXML", _root("consensusxml"), _BEFORE_MAPPING, _FROM_MAP.replace("Kind", "Consensus")),
    Unread("featureXML", _root("featuremap"), _BEFORE_MAPPING, _FROM_MAP.replace("Kind", "Feature")),
    Unread(
        "an OpenMS .oms database",
        _database(rb"ID_(?:Observation|InputFile|ScoreType)"),
        "Convert it with IDFileConverter of OpenMS 3, or with pyOpenMS",
        _FROM_OMS,
        (".oms",),
    ),
    Unread(
        "a Proteome Discoverer database (.msf or .pdResult)",
        _database(rb"SpectrumHeaders|MassPeaks|WorkflowMessages|ProcessingNodes|TargetPsms|MSnSpectrumInfo"),
        "Export its PSMs and decoy PSMs as text, or convert it with psm_utils (pip install psm_utils)",
        _PSM_UTILS,
    ),
    Unread("an SQLite database", _database(b""), "Export its PSMs as a table, with the program that wrote it"),
    Unread(
        "X!Tandem's XML",
        lambda head: head.root == "bioml" and re.search(r'"models from|type="model"', head.text),
        "Convert it with OpenMS",
        _CONVERTER,
        (".xml",),
    ),
    Unread("a file of X!Tandem's settings", _root("bioml"), "Give the result of the search"),
    Unread(
        "Mascot's XML export",
        _root("mascot_search_results"),
        "Give Mascot's .dat file, which has the decoys too, or convert it with OpenMS",
        _CONVERTER,
        (".mascotXML",),
    ),
    Unread("OMSSA's XML", _root("msresponse", "mssearch"), "Convert it with OpenMS", _CONVERTER, (".omssaXML", ".omx")),
    Unread("xQuest's XML", _root("xquest_results"), "Judge cross-links with a tool for them, such as OpenMS's XFDR"),
    Unread("SQT", _line(r"\AH\tSQT"), "Let the search engine write pepXML or a .pin file"),
    Unread("a file of spectra (mzML, mzXML or mzData)", _root("mzml", "indexedmzml", "mzxml", "mzdata"), _SEARCH_FIRST),
    Unread("a file of spectra (MGF)", _line(r"^BEGIN IONS\s*$"), _SEARCH_FIRST),
    Unread("a file of spectra (Thermo .raw)", lambda head: head.start.startswith(b"\x01\xa1F\0i\0n\0"), _SEARCH_FIRST),
    Unread(
        "a zip archive or an Excel workbook",
        lambda head: head.start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")),
        "Unpack it, or save it as text",
    ),
    Unread(
        "a zstd, 7z or RAR archive",
        lambda head: head.start.startswith((b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")),
        "Unpack it; only gzip, bzip2 and xz are read directly",
    ),
    Unread("a tar archive", lambda head: head.start[257:263] in (b"ustar\0", b"ustar "), "Unpack it"),
)


def refusal(head: Head) -> str | None:
    """The line that names the file's format and says what to do, if the format is one of these."""
    kind = next((each for each in UNREAD if each.recognises(head)), None)
    if kind is None:
        return None
    said = f"'{head.path}' is {kind.title}, which is not read."
    if not kind.command:
        return f"{said} {kind.advice}."
    file = Path(head.path)
    if head.is_compressed:
        file = (
            file.with_suffix("") if file.suffix.lower() in (".gz", ".xz", ".bz2") else file.with_stem(f"{file.stem}2")
        )
    if kind.extensions and file.suffix.lower() not in map(str.lower, kind.extensions):
        file = file.with_suffix(kind.extensions[0])
    first = (
        "" if file == Path(head.path) else f", after {'unpacking' if head.is_compressed else 'copying'} it to '{file}'"
    )
    files = {"file": file, "idXML": file.with_suffix(".idXML"), "tsv": file.with_suffix(".tsv")}
    return (
        f"{said} {kind.advice}{first}: {kind.command.format_map({key: _quoted(each) for key, each in files.items()})}"
    )


def _quoted(path: Path) -> str:
    return f'"{path}"' if os.name == "nt" else shlex.quote(str(path))
