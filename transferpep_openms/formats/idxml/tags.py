"""Cuts XML whose data are all in attributes into arrays, without a step in Python for each tag.

The text is cut at every double quote, which gives the attributes' values and the markup between them in turn. A file
has millions of pieces of markup but only a few different ones, such as `" value="`. Each different one is parsed once.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...adapter.items import TEXT
from ...adapter.spelling import storable, unescaped
from ..xml.limits import MAX_TOKEN
from ..xml.stream import Malformed

_NAME = rb"[^\s\"'<>/=!?]++"
_CLOSING = re.compile(rb"</(%b)\s*+>" % _NAME)
# From the end of one value to the start of the next: what closes, what opens, and the next attribute.
_MARKUP = re.compile(
    rb"""(?:"(?=\s++%(name)b\s*+=)|(?:"\s*+(?P<empty>/?)>)?(?:\s*+</%(name)b\s*+>)*+\s*+(?:<(?P<opened>%(name)b)(?=\s++[^\s])|\Z))"""
    rb"""(?:\s++(?P<attribute>%(name)b)\s*+=\s*+")?""" % {b"name": _NAME}
)
_REMARK = re.compile(rb"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?\]\]>|<!DOCTYPE[^<>]*>|(<[!?].*)", re.DOTALL)
_TAG = re.compile(rb"""<(?![!?])[^<>"']*+(?:(?:"[^"<]*+"|'[^'<]*+')[^<>"']*+)*+>""")
_QUOTED = re.compile(rb""""([^"]*+)"|'([^']*+)'""")
_LINE_BREAK = re.compile(r"\r\n|[\t\r\n]")
_BARE = re.compile(r"<|&(?!(?:amp|lt|gt|quot|apos|#0*[0-9]{1,6}|#x0*[0-9a-fA-F]{1,5});)")
_ODD_BYTES = b"&<" + bytes(range(32))
FILLER = "_"  # the attribute that a tag without any is given


class Markup(NamedTuple):
    ends_empty: bool  # whether it starts with "/>"
    closed: list[str]  # the names of the closing tags
    opened: str
    attribute: str


class Stretch(NamedTuple):
    """Whole tags."""

    values: Any  # an Arrow array of the attributes' values
    codes: NDArray[np.int32]  # the markup before each value, and after the last, by its place in `markups`
    markups: list[Markup]


def stretches(chunks: Iterable[bytes]) -> Iterator[Stretch]:
    """Comments and text are passed over. Damage raises Malformed."""
    rest = b""
    for chunk in chain(chunks, [b"<"]):
        if b"\0" in chunk:  # a block of zeros, as a crash leaves it, may stand in place of whole hits
            raise Malformed("it holds zero bytes")
        text = rest + chunk
        end = max(text.rfind(b"<"), 0)
        text, rest = text[:end], text[end:]
        if not (stretch := _cut(text)):
            text, unfinished = _without_remarks(text)
            stretch, rest = _cut(text) or _cut(_tidied(text)), unfinished + rest
        if tag := _TAG.match(rest):
            rest = tag[0]
        if not stretch:
            raise Malformed("a tag is broken")
        if len(rest) > MAX_TOKEN:
            raise Malformed(f"a tag or comment is longer than the limit of {MAX_TOKEN // 10**6} MB")
        yield stretch
    if rest != b"<":
        raise Malformed("a comment does not end")


def _cut(text: bytes) -> Stretch | None:
    """None where the text needs to be tidied first."""
    quotes = np.flatnonzero(np.frombuffer(text, np.uint8) == ord('"'))
    if len(quotes) % 2:
        return None
    quotes[::2] += 1
    offsets = np.concatenate(([0], quotes, [len(text)]))
    pieces = pa.Array.from_buffers(TEXT, len(quotes) + 1, [None, pa.py_buffer(offsets), pa.py_buffer(text)])
    encoded = pc.dictionary_encode(pieces.take(np.arange(0, len(pieces), 2)))
    markups = []
    for markup in encoded.dictionary.view(pa.large_binary()).to_pylist():
        if not (found := _MARKUP.fullmatch(markup)):
            return None
        closed = [name.decode() for name in _CLOSING.findall(markup)]
        markups.append(
            Markup(bool(found["empty"]), closed, *((found[n] or b"").decode() for n in ("opened", "attribute")))
        )
    codes = encoded.indices.to_numpy()
    if len(quotes) and not markups[codes[0]].opened:
        return None
    return Stretch(_plain(pieces.take(np.arange(1, len(pieces), 2))), codes, markups)


def _without_remarks(text: bytes) -> tuple[bytes, bytes]:
    """The text without comments and their like; and the start of one that is yet to end."""
    parts = _REMARK.split(text)
    return b"".join(parts[::2]), b"".join(filter(None, parts[1::2]))


def _tidied(text: bytes) -> bytes:
    """The tags alone, each with an attribute and with double quotes."""
    tags = _TAG.findall(text)
    if len(tags) < text.count(b"<"):
        raise Malformed("a tag is broken")
    for number, tag in enumerate(tags):
        if b"'" in tag:
            tags[number] = _QUOTED.sub(
                lambda found: b'"%b"' % (found[1] or found[2] or b"").replace(b'"', b"&quot;"), tag
            )
        elif b'"' not in tag and not tag.startswith(b"</"):
            tags[number] = b'%b %b=""%b>' % (tag.rstrip(b"/>"), FILLER.encode(), b"/" * tag.endswith(b"/>"))
    return b"".join(tags)


def _plain(values: Any) -> Any:
    """Attributes' values as XML means them."""
    data = values.buffers()[2].to_pybytes() if len(values) else b""
    if len(data.translate(None, _ODD_BYTES)) == len(data):
        return values
    is_odd = pc.match_substring_regex(values, "[&<\x00-\x1f]")
    spelled = values.filter(is_odd).to_pylist()
    is_bare = _BARE.search(" ".join(spelled))
    texts = [] if is_bare else [unescaped(_LINE_BREAK.sub(" ", text)) for text in spelled]
    if is_bare or storable(joined := "".join(texts)) != joined:
        raise Malformed("a value holds a character that XML forbids")
    return pc.replace_with_mask(values, is_odd, pa.array(texts, TEXT))
