"""The MIME parts of a Mascot result file, as key=value lines."""

import re
from collections.abc import Iterator
from itertools import chain
from xml.sax.saxutils import unescape

from ...errors import InputCorrupt
from ..source import open_text
from ..tables.text import read_line

_BOUNDARY = re.compile(r'boundary=(?:"|&quot;)?([^\s";&]+)', re.IGNORECASE)
_SECTION = re.compile(r'Content-Type:.*\bname="?([\w-]+)', re.IGNORECASE)
_END_OF_PAGE = re.compile(r"</pre>.*", re.IGNORECASE)
_MAX_PREAMBLE_LINES = 100


def entries(path: str) -> Iterator[tuple[str, str, str]]:
    """Each line's section, key and value. A file that stops before its closing boundary is refused."""
    with open_text(path) as stream:
        first = next(filter(str.strip, iter(lambda: read_line(path, stream), "")), "")
        is_html = first.lstrip().startswith("<")
        preamble = chain([first], (read_line(path, stream) for _ in range(_MAX_PREAMBLE_LINES)))
        declared = next(filter(None, map(_BOUNDARY.search, preamble)), None)
        if declared is None:
            raise InputCorrupt(f"'{path}' is not a Mascot result file: it has no MIME boundary. Export it again.")
        boundary, section = f"--{declared[1]}", ""
        while line := read_line(path, stream):
            if line.startswith(("Ions1=", "h")) and section != "header":
                continue  # the peak lists and the protein summary, which are most of the file
            line = (_from_html(line) if is_html else line).strip()
            if line.startswith(boundary):
                if line == boundary + "--":
                    _refuse_more(path, (read_line(path, stream) for _ in range(_MAX_PREAMBLE_LINES)))
                    return
                section = ""
            elif not section:
                heading = _SECTION.match(line)
                section = heading[1].lower() if heading else ""
                if line and not heading and not line.lower().startswith(("content-", "mime-")):
                    raise InputCorrupt(
                        f"'{path}' is damaged: a section has no name before {line[:40]!r}. Copy it again."
                    )
            elif line and section != "unimod":
                key, _, value = line.partition("=")
                yield section, key, value
    raise InputCorrupt(f"'{path}' is truncated: it ends in the section {section[:40]!r}. Copy it from Mascot again.")


def _from_html(line: str) -> str:
    """A line of a result that the server has wrapped in <PRE>. A browser that saves the page also escapes the text."""
    return unescape(_END_OF_PAGE.sub("", line), {"&quot;": '"', "&#39;": "'", "&nbsp;": " "})


def _refuse_more(path: str, lines: Iterator[str]) -> None:
    if any(_BOUNDARY.search(line) for line in lines):
        raise InputCorrupt(f"'{path}' holds several Mascot results joined together. Give each as its own file.")
