"""One pass over an XML file, in constant memory, with a handler for each element of interest.

The parser is expat, since it builds no tree and tells each element's byte offset. Those offsets let mzIdentML be
written back by splicing, with every other byte as it was.
"""

import codecs
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.parsers import expat

from ...errors import InputCorrupt
from ..code_pages import LEGACY_FALLBACK
from ..source import FilePath, open_binary, unicode_encoding
from .limits import MAX_DEPTH, MAX_TOKEN, check_prolog

Attributes = dict[str, str]
# What to do inside one element. A child's name leads to a function of its attributes, which returns the child's own
# scope, or None to pass over its content. The key END leads to a function to call when the element closes.
Scope = Mapping[str, Callable[..., Any]]
END = "/"

_CHUNK = 1 << 20
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,200}?encoding\s*=\s*[\"']([\w.:-]+)[\"']")


class Malformed(Exception):
    """Raised by a handler. The parser adds the file and the line."""


class Encoding(NamedTuple):
    name: str
    mark: bytes  # the byte-order mark, if the file has one


def encoding_of(path: FilePath) -> Encoding:
    """The bytes count for more than the declaration, which editors leave as it was when they convert a file."""
    with open_binary(path) as stream:
        head = stream.read(1024)
    shown, mark = unicode_encoding(head)
    declared = _DECLARED.match(head)
    if shown or not declared:
        return Encoding(shown or "utf-8", head[:mark])
    try:
        name = codecs.lookup(declared[1].decode()).name
        reads_ascii = declared[0].decode(name, "replace") == declared[0].decode("latin-1")
    except (LookupError, UnicodeError):
        raise InputCorrupt(
            f"'{path}' declares the unknown encoding '{declared[1].decode()}'. Save it as UTF-8."
        ) from None
    return Encoding(name if reads_ascii and name != "utf-8-sig" else "utf-8", b"")


def utf8_chunks(path: FilePath, encoding: Encoding) -> Iterator[bytes]:
    """The document as UTF-8, without a byte-order mark or the blank lines that XML forbids at its start."""
    is_wide = encoding.name.startswith(("utf-16", "utf-32"))
    decoder = codecs.getincrementaldecoder(encoding.name)("replace" if is_wide else LEGACY_FALLBACK)
    with open_binary(path) as stream:
        stream.read(len(encoding.mark))
        is_first = True
        while chunk := stream.read(_CHUNK):
            if is_wide or not chunk.isascii() or decoder.getstate()[0]:
                chunk = decoder.decode(chunk).encode("utf-8", "replace")
            yield chunk.lstrip() if is_first else chunk
            is_first = False
        yield decoder.decode(b"", final=True).encode()


def into(scope: Scope) -> Callable[[Attributes], Scope]:
    """The handler of an element that only holds others."""
    return lambda _: scope


class XmlStream:
    """Parses one file. Handlers ask it where they are, and for an element's text."""

    def __init__(self, path: FilePath) -> None:
        check_prolog(path)
        self.path = path
        self.encoding = encoding_of(path)
        self.checksum = 0  # CRC-32 of `utf8_chunks`
        self.prefix = ""  # the root element's namespace prefix, with its colon
        self._fed = 0
        self._parser = expat.ParserCreate("utf-8", intern=None)
        self._parser.buffer_text = True

    def offset(self) -> int:
        """Where in `utf8_chunks` the current tag starts; on the closing of `<a/>`, where that tag ends."""
        # expat counts in a C long, which on Windows wraps at 2 GB.
        return self._fed - (self._fed - self._parser.CurrentByteIndex) % (1 << 32)

    def text(self, receive: Callable[[str], None]) -> Scope:
        """The scope of an element whose text is wanted."""
        parts: list[str] = []
        size = 0

        def add(part: str) -> None:
            nonlocal size
            size += len(part)
            if size > MAX_TOKEN:
                raise Malformed(f"an element's text is longer than the limit of {MAX_TOKEN // 10**6} MB")
            parts.append(part)

        def close() -> None:
            self._parser.CharacterDataHandler = None
            receive("".join(parts))

        self._parser.CharacterDataHandler = add
        return {END: close}

    def parse(self, roots: Scope, kind: str) -> None:
        """Run through the file. `roots` has the handlers of the root elements that a `kind` of file may have."""
        stack: list[Scope | None] = [roots]
        push, pop, parser = stack.append, stack.pop, self._parser

        def start(name: str, attributes: Attributes) -> None:
            scope = stack[-1]
            handler = scope and (scope.get(name) or scope.get(name.rpartition(":")[2]))
            if handler:
                push(handler(attributes))
            elif len(stack) <= MAX_DEPTH:
                push(None)
            else:
                raise Malformed(f"elements are nested deeper than the limit of {MAX_DEPTH}")

        def end(_: str) -> None:
            scope = pop()
            if scope and END in scope:
                scope[END]()

        def start_root(name: str, attributes: Attributes) -> None:
            local = name.rpartition(":")[2]
            if local not in roots:
                raise InputCorrupt(
                    f"'{self.path}' is not {kind}: its root element is <{local[:60]}>. Check that it is the right file."
                )
            self.prefix = name.removesuffix(local)
            parser.StartElementHandler = start
            start(name, attributes)

        parser.StartElementHandler, parser.EndElementHandler = start_root, end
        try:
            self._feed()
        except Malformed as error:
            raise InputCorrupt(
                f"'{self.path}', line {parser.CurrentLineNumber}: {error}. Export the search result again."
            ) from None
        finally:
            # The handlers hold the reader, which holds this parser: free them without waiting for the collector.
            parser.StartElementHandler = parser.EndElementHandler = parser.CharacterDataHandler = None

    def _feed(self) -> None:
        parsed = 0
        try:
            for chunk in utf8_chunks(self.path, self.encoding):
                self._fed += len(chunk)
                self.checksum = zlib.crc32(chunk, self.checksum)
                self._parser.Parse(chunk)
                if self._parser.CurrentByteIndex != -1:
                    parsed = self.offset()
                if self._fed - parsed > MAX_TOKEN:
                    raise Malformed(f"a tag or comment is longer than the limit of {MAX_TOKEN // 10**6} MB")
        except expat.ExpatError as error:
            raise Malformed(f"the XML is damaged ({expat.ErrorString(error.code)})") from None
        try:
            self._parser.Parse(b"", True)
        except expat.ExpatError:
            raise InputCorrupt(
                f"'{self.path}' is truncated: its XML breaks off at line {self._parser.CurrentLineNumber}. "
                "Copy it again, or check that the step that wrote it finished."
            ) from None
