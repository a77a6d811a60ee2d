"""What an XML input may hold. Nothing is ever fetched or expanded."""

import re

from ...errors import InputCorrupt
from ..source import FilePath, open_text

MAX_PROLOG = 1 << 16  # characters before the root element
MAX_DEPTH = 100  # nested elements; the formats read here need about 10
MAX_TOKEN = 10 * 10**6  # bytes in one tag or comment, and characters in one sequence
MAX_NAMES = 2_000  # different scores and parameters on the hits of one file; engines write up to about 100

_PROLOG_ITEM = re.compile(r"[\s\ufeff]+|<!--.*?-->|<\?.*?\?>|<!DOCTYPE\s+[\w:.-]+\s*>", re.DOTALL)


def check_prolog(path: FilePath) -> None:
    """Refuse a file that declares entities or refers to an outside document type.

    Both need a DOCTYPE with content, which none of the formats read here has a use for.
    """
    with open_text(path) as stream:
        stream.reconfigure(errors="replace")  # the declaration may name another encoding, and only ASCII matters here
        head = stream.read(MAX_PROLOG)
    position = 0
    while item := _PROLOG_ITEM.match(head, position):
        position = item.end()
    if head.startswith("<!DOCTYPE", position):
        raise InputCorrupt(
            f"'{path}' has a DOCTYPE with entities or an external reference, which are never expanded or fetched. "
            "Remove the DOCTYPE."
        )
    if not re.match(r"<[^\W\d]", head[position : position + 2]):
        raise InputCorrupt(
            f"'{path}' has no XML element in its first 64 kB: it is truncated, damaged or not XML. Copy or export it "
            "again."
        )
