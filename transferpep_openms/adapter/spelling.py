"""Users' text as XML can hold it."""

import re
from typing import Any

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A parser would read a bare tab or line break in an attribute as a space.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_REFERENCE = re.compile(r"&(?:amp|#([0-9]+)|#x([0-9a-fA-F]+));")


def storable(text: Any) -> str:
    """The text without the characters that XML forbids."""
    text = str(text)
    return text if text.isprintable() else _NOT_XML.sub("\ufffd", text)


def escaped(text: str) -> str:
    """The text as an attribute's value."""
    return storable(text).translate(_ESCAPES)


def unescaped(text: str) -> str:
    text = text.replace("&quot;", '"').replace("&apos;", "'").replace("&lt;", "<").replace("&gt;", ">")
    return _REFERENCE.sub(lambda found: chr(int(found[1]) if found[1] else int(found[2] or "26", 16)), text)
