"""XML that pyOpenMS will parse, given the limits and the tolerance of encodings that the streamed formats have."""

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...outputs import writing
from ..source import FilePath, open_binary
from ..xml.limits import MAX_DEPTH, MAX_TOKEN, check_prolog
from ..xml.stream import XmlStream, encoding_of, utf8_chunks

_DECLARATION = re.compile(rb"\A<\?xml\s[^>]*>")
_CHUNK = 1 << 20


@contextmanager
def checked_idxml(path: FilePath) -> Iterator[str]:
    """Yield the file to load: `path`, or a copy in UTF-8 where OpenMS would stumble over its encoding."""
    check_prolog(path)
    if _looks_unsound(path):
        XmlStream(path).parse({"IdXML": lambda _: None}, "idXML")
    if _is_plain(path):
        yield os.fspath(path)
        return
    with writing(tempfile.gettempdir()):
        folder = tempfile.TemporaryDirectory()
    with folder:
        copy = os.path.join(folder.name, "input.idXML")
        with writing(copy), open(copy, "wb") as output:
            chunks = utf8_chunks(path, encoding_of(path))
            output.write(_DECLARATION.sub(b'<?xml version="1.0" encoding="UTF-8"?>', next(chunks)))
            output.writelines(chunks)
        yield copy


def _looks_unsound(path: FilePath) -> bool:
    """Whether the file seems truncated or past a limit, from counting its tags, which is far quicker than parsing.

    Markup within a comment misleads the count, so a parser has the last word.
    """
    depth = since_tag = 0
    last = b""
    for chunk in filter(None, utf8_chunks(path, encoding_of(path))):
        # The last byte waits for the next chunk, as each "<" and "/" is judged by what follows it.
        data = np.frombuffer(last + chunk, np.uint8)
        last = chunk[-1:]
        at = np.flatnonzero((data[:-1] == ord("<")) | (data[:-1] == ord("/")))
        is_tag, following = data[at] == ord("<"), data[at + 1]
        opens = is_tag & (following != ord("/")) & (following != ord("!")) & (following != ord("?"))
        closes = following == np.where(is_tag, ord("/"), ord(">"))
        depths = depth + np.cumsum(opens.astype(np.int64) - closes)
        depth = int(depths[-1]) if len(depths) else depth
        since_tag = 0 if is_tag.any() else since_tag + len(chunk)
        if depths.max(initial=0) > MAX_DEPTH or since_tag > MAX_TOKEN:
            return True
    return depth != 0


def _is_plain(path: FilePath) -> bool:
    """Whether the file starts with its first tag, and is ASCII, or else sound UTF-8 and declared so."""
    is_utf8 = encoding_of(path).name == "utf-8"
    decoder = codecs.getincrementaldecoder("utf-8" if is_utf8 else "ascii")()
    with open_binary(path) as stream:
        head = stream.peek(2)
        if not head.startswith(b"<") or b"\0" in head[:2]:
            return False
        try:
            while chunk := stream.read(_CHUNK):
                decoder.decode(chunk)
        except UnicodeDecodeError:
            return False
    return True
