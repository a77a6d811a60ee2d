"""The start of an input, from which its format is told. Its name says nothing, since workflow engines make names up."""

import io
import os
import re
from typing import NamedTuple

from ..errors import InputCorrupt, InputEmpty
from .source import HEAD_BYTES, FilePath, decoded, open_binary
from .unread import refusal

_XML_REMARK = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", re.DOTALL)
_XML_START = re.compile(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s/>]")


class Head(NamedTuple):
    path: str
    is_folder: bool = False
    is_parquet: bool = False
    text: str = ""  # of a text file, without leading white space
    root: str = ""  # of an XML file, the name of its first element
    start: bytes = b""
    is_compressed: bool = False

    @property
    def is_plain_text(self) -> bool:
        return not (self.is_folder or self.is_parquet or self.root or "\0" in self.text or self.text.startswith(">"))

    @property
    def description(self) -> str:
        """What the file is, where it is of no format that is read."""
        if self.root:
            return f"an XML file of the kind <{self.root[:60]}>, not a search result"
        return "a binary file of an unknown kind" if "\0" in self.text else "a FASTA file, not a search result"


def read_head(path: FilePath) -> Head:
    """A file of a format that is known and not read is refused here, with the way to convert it."""
    head = _read(path)
    if message := refusal(head):
        raise InputCorrupt(message)
    return head


def _read(path: FilePath) -> Head:
    if os.path.isdir(path):
        return Head(str(path), is_folder=True)
    with open_binary(path) as stream:
        start = stream.read(HEAD_BYTES)
        head = Head(str(path), start=start, is_compressed=bool(stream.raw.packing))
    if start.startswith(b"PAR1"):
        return head._replace(is_parquet=True)
    text = decoded(io.BytesIO(start), start, None).read().lstrip("\ufeff \t\n")
    if not text and len(start) < HEAD_BYTES:
        raise InputEmpty(f"'{path}' holds only white space. Check that the step that wrote it finished.")
    if not text.startswith("<"):
        return head._replace(text=text)
    if (root := _XML_START.search(_XML_REMARK.sub("", text))) is None:
        raise InputCorrupt(
            f"'{path}' starts as XML but has no element in its first 64 kB: it is truncated or damaged. Copy or export "
            "it again."
        )
    return head._replace(text=text, root=root[1])


def is_mascot(head: Head) -> bool:
    is_mime = re.match(r"MIME-Version:|Content-Type: *multipart", head.text, re.IGNORECASE)
    # A result that was saved from the server's page is wrapped in HTML.
    is_text = head.is_plain_text or head.root.lower() in ("html", "head", "body", "pre")
    return head.is_folder or (is_text and bool(is_mime or "application/x-Mascot" in head.text))


def is_pin(head: Head) -> bool:
    """Percolator's input has an id, the label and the scan. mokapot's results begin alike, but are a plain table."""
    headers = ([name.strip(' "').lower() for name in line.split("\t")] for line in head.text.split("\n", 20)[:20])
    return head.is_plain_text and any(
        names[1:2] == ["label"] and "scannr" in names and not any(name.startswith("mokapot") for name in names)
        for names in headers
    )
