"""Add results to the user's own mzIdentML. The reader noted where they go; every other byte is copied."""

import heapq
import re
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat
from operator import itemgetter
from typing import BinaryIO

import numpy as np

from ...errors import InputCorrupt
from ...psms.known_scores import FORMER
from ...psms.search import PEP, Annotation, Search
from ..source import FilePath
from ..xml.stream import utf8_chunks
from .markup import (
    PSI_MS,
    PSI_MS_URI,
    cv_element,
    elements_by_row,
    escape,
    own_prefix,
    peptide_parameters,
    result_parameters,
    run_record,
    software_element,
)
from .terms import PEPTIDE_SCORING, Q_VALUE_COPY, REPLACED_TERMS, MzidLayout, RunRecord

_QUOTED = rb"""(?:"[^"]*"|'[^']*')"""
_ATTRIBUTE = re.compile(rb"([^\s=]+)\s*=\s*(%b)" % _QUOTED)
_ELEMENT = re.compile(rb"<([^\s/>]+)(?:\s+[^\s=]+\s*=\s*%b)*+\s*(?:/>|>.*?</\1\s*>)" % _QUOTED, re.DOTALL)
_NAME = re.compile(rb"</?([^\s/>]+)")
_LOOK_AHEAD = 256  # bytes, enough for a tag's name


class _Copier:
    """Copies a document from front to back, and edits it at the place that it has reached."""

    def __init__(self, source: str, layout: MzidLayout, output: BinaryIO) -> None:
        self._source, self._layout, self._output = source, layout, output
        self._chunks = utf8_chunks(source, layout.encoding)
        self._checksum = 0
        self._buffer = b""
        self._start = 0  # the offset of the buffer in the document
        self._copied = 0  # how much of the buffer has been dealt with
        self._space = b""  # the white space just before the place reached, which is not yet written
        self._pending: list[bytes] = []
        output.write(layout.encoding.mark)

    def _changed(self) -> InputCorrupt:
        return InputCorrupt(f"'{self._source}' changed while it was being read. Run again once it is complete.")

    def _flush(self) -> None:
        data, encoding = b"".join(self._pending), self._layout.encoding.name
        self._pending.clear()
        self._output.write(data if encoding == "utf-8" else data.decode().encode(encoding, "xmlcharrefreplace"))

    def _load(self) -> bool:
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._flush()
            self._checksum = zlib.crc32(chunk, self._checksum)
            self._start += self._copied
            self._buffer, self._copied = self._buffer[self._copied :] + chunk, 0
        return chunk is not None

    def _copy(self, end: int) -> None:
        text = self._buffer[self._copied : end]
        self._copied = end
        if body := text.rstrip():
            self._pending += self._space, body
            self._space = text[len(body) :]
        else:
            self._space += text

    def advance(self, offset: int) -> None:
        while offset + _LOOK_AHEAD > self._start + len(self._buffer):
            if offset >= self._start + len(self._buffer):
                self._copy(len(self._buffer))
            if not self._load():
                break
        if not self._copied <= offset - self._start <= len(self._buffer):
            raise self._changed()
        self._copy(offset - self._start)

    def finish(self) -> None:
        self._copy(len(self._buffer))
        while self._load():
            self._copy(len(self._buffer))
        self._pending.append(self._space)
        self._flush()
        if self._checksum != self._layout.checksum:
            raise self._changed()

    def _cut(self) -> bytes:
        while not (element := _ELEMENT.match(self._buffer, self._copied)):
            if not self._load():
                raise self._changed()
        self._copied = element.end()
        return element[0]

    def remove(self) -> None:
        """Leave out the element that starts here, with the white space before it."""
        self._cut()
        self._space = b""

    def rename(self, name: str) -> None:
        """Turn the parameter that starts here into a userParam of another name."""
        value = dict(_ATTRIBUTE.findall(self._cut())).get(b"value", b'""')
        start = f'<{self._layout.prefix}userParam name="{escape(name)}" value='
        self._pending += self._space, start.encode(), value, b"/>"
        self._space = b""

    def append(self, parent: str, elements: list[str]) -> None:
        """Add children to the element that closes here, or put them before the child that starts here."""
        if not elements:
            return
        tag = _NAME.match(self._buffer, self._copied)
        name = tag[1].rpartition(b":")[2] if tag else b""
        is_closing = name == parent.encode() and self._buffer.startswith(b"</", self._copied)
        indent = _last_line(self._space).decode()
        if is_closing and "\n" in indent:
            indent += "\t" if "\t" in indent else "  "
        markup = (indent + indent.join(elements)).encode("ascii", "xmlcharrefreplace")
        if is_closing or name == b"Fragmentation":
            self._pending.append(markup)
        else:  # the parent was written as <a/>, and has just been copied
            self._pending[-1] = self._pending[-1].removesuffix(b"/>")
            self._pending += b">", markup, f"</{self._layout.prefix}{parent}>".encode()

    def add_after(self, sibling: str, markup: str) -> None:
        """Add an element after the one that closes here."""
        closing = re.compile(rb"</(?:[^\s:>]+:)?%b\s*>" % sibling.encode()).match(self._buffer, self._copied)
        indent = _last_line(self._space)
        if closing:
            self._copy(closing.end())
        self._pending += indent, markup.encode("ascii", "xmlcharrefreplace")


def _last_line(space: bytes) -> bytes:
    """The last line break of some white space, with the indentation after it."""
    at = space.rfind(b"\n")
    return space[at - space.endswith(b"\r", 0, at) :] if at >= 0 else b""


Edit = tuple[int, Callable[[], None]]


def write(search: Search, annotation: Annotation, path: FilePath) -> None:
    source, layout = search.path, search.document
    if len(annotation.label) != len(layout.hit_ends):
        raise ValueError("the annotation is not row for row with the document's hits")
    psi_ms = layout.psi_ms or PSI_MS
    # Version 1.0 has no `type` on a userParam.
    parameters, terms = result_parameters(annotation, psi_ms, layout.prefix, typed=not layout.is_version_1_0)
    groups, group_terms = peptide_parameters(search.hits, annotation, psi_ms, layout.prefix)
    if layout.has_peptide_scoring:  # then the hits have their peptide groups already
        groups, group_terms = [], {}
    rows = elements_by_row([*groups, *parameters], np.arange(len(layout.hit_ends)))
    with open(path, "wb") as output:
        copier = _Copier(source, layout, output)
        edits = heapq.merge(
            _header_edits(copier, source, layout, _record(layout, annotation, group_terms | terms)),
            _protocol_edits(copier, layout, psi_ms) if groups else (),
            *_earlier_results(copier, layout, annotation, terms),
            zip(layout.hit_ends, repeat(lambda: copier.append("SpectrumIdentificationItem", next(rows)))),
            key=itemgetter(0),
        )
        for offset, edit in edits:
            copier.advance(offset)
            edit()
        copier.finish()


def _record(layout: MzidLayout, annotation: Annotation, terms: dict[str, str]) -> RunRecord:
    """This run's record. It takes over what the same tool's last one said of the document's own scores."""
    for _, last in layout.records:
        if last.tool == annotation.tool:
            kept = {accession: name for accession, name in last.terms.items() if accession not in REPLACED_TERMS}
            return run_record(annotation, kept | terms, last.main_score, last.higher_is_better, last.engine)
    return run_record(annotation, terms, None, {}, "")


def _header_edits(copier: _Copier, source: str, layout: MzidLayout, record: RunRecord) -> list[Edit]:
    if layout.cv_list_end is None:
        raise InputCorrupt(f"'{source}' has no cvList, so it is not valid mzIdentML. Write idXML or a table instead.")
    prefix = layout.prefix
    edits: list[Edit] = [(offset, copier.remove) for offset, last in layout.records if last.tool == record.tool]
    if layout.psi_ms is None:
        uri = "URI" if layout.is_version_1_0 else "uri"
        vocabulary = f'<{prefix}cv id="{PSI_MS}" fullName="PSI-MS" {uri}="{PSI_MS_URI}"/>'
        edits.append((layout.cv_list_end, partial(copier.append, "cvList", [vocabulary])))
    software = software_element(record, layout.psi_ms or PSI_MS, prefix)
    if layout.software_list_end is None:
        markup = f"<{prefix}AnalysisSoftwareList>{software}</{prefix}AnalysisSoftwareList>"
        edits.append((layout.cv_list_end, partial(copier.add_after, "cvList", markup)))
    else:
        edits.append((layout.software_list_end, partial(copier.append, "AnalysisSoftwareList", [software])))
    return sorted(edits, key=itemgetter(0))


def _protocol_edits(copier: _Copier, layout: MzidLayout, psi_ms: str) -> Iterator[Edit]:
    """Declare the peptide-level scores in each protocol."""
    terms = [cv_element(term, psi_ms, layout.prefix) for term in PEPTIDE_SCORING]
    parent = f"{layout.prefix}AdditionalSearchParams"
    for element, offset in layout.protocol_ends:
        if element == "SearchType":
            yield offset, partial(copier.add_after, element, f"<{parent}>{''.join(terms)}</{parent}>")
        elif element:
            yield offset, partial(copier.append, element, terms)


def _earlier_results(
    copier: _Copier, layout: MzidLayout, annotation: Annotation, terms: dict[str, str]
) -> Iterator[Iterator[Edit]]:
    """This tool's earlier values go. Another's value for a term written now stays, under another name."""
    for key, offsets in layout.results.items():
        author = layout.author_of(key)
        if key in REPLACED_TERMS:
            is_own = author is not None and (author.tool == annotation.tool or key == Q_VALUE_COPY.accession)
        else:
            is_own = key in annotation.values or key.startswith(own_prefix(annotation.tool))
        if is_own:
            yield zip(offsets, repeat(copier.remove))
        elif key in terms:
            name = _kept_name(author.tool, author.terms[key]) if author else FORMER + REPLACED_TERMS[key]
            # MixturePEP writes its results under its own names as well.
            yield zip(offsets, repeat(copier.remove if name in layout.results else partial(copier.rename, name)))


def _kept_name(tool: str, name: str) -> str:
    prefix = own_prefix(tool)
    return prefix + ("PEP" if name == PEP else name.removeprefix(prefix))
