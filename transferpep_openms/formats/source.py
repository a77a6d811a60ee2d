"""Opening input files: compression, text encodings, and the limits on size."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO

from ..errors import InputCorrupt, InputEmpty, InputNotFound, InputUnreadable
from .code_pages import LEGACY_FALLBACK

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 200 * 10**9  # after decompression
# Search results compress 5 to 50 times. The ratio is judged only once this much has come out.
MAX_EXPANSION, EXPANSION_GRACE_BYTES = 500, 64 * 10**6

HEAD_BYTES = 1 << 16
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_PACKINGS: dict[str, tuple[bytes, Callable[[BinaryIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}


def packing_of(start: bytes) -> str | None:
    """How a file that starts with these bytes is compressed, if it is."""
    return next((name for name, (magic, _) in _PACKINGS.items() if re.match(magic, start)), None)


class _Checked(io.RawIOBase):
    """A file's decompressed bytes. It enforces the size limits, and every failure names the file."""

    def __init__(self, path: FilePath, file: io.BufferedReader) -> None:
        self._path, self._file = path, file
        self.packing = packing_of(file.peek(10))
        self._stream = _PACKINGS[self.packing][1](file) if self.packing else file

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return int(self._stream.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        try:
            count: int = self._stream.readinto(buffer)
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise _unreadable(self._path, error) from error
            raise InputCorrupt(
                f"'{self._path}' is a truncated or damaged {self.packing} file ({error}). Copy or compress it again."
            ) from error
        size = self._stream.tell()
        _check_size(self._path, size)
        if size > EXPANSION_GRACE_BYTES and size > MAX_EXPANSION * self._file.tell():
            raise InputCorrupt(
                f"'{self._path}' expands more than {MAX_EXPANSION} times, the limit for compressed files. "
                "If it really is a search result, decompress it first."
            )
        return count

    def close(self) -> None:
        self._stream.close()
        self._file.close()
        super().close()


def _unreadable(path: FilePath, error: OSError) -> InputUnreadable:
    return InputUnreadable(f"Cannot read '{path}': {error.strerror or error}. Check the file and its permissions.")


def _check_size(path: FilePath, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputCorrupt(f"'{path}' is larger than the limit of {MAX_FILE_BYTES // 10**9} GB. Split it by run.")


def open_binary(path: FilePath) -> "io.BufferedReader[Any]":
    """Open a file, decompressing it if it is gzip, bzip2 or xz, whatever its name. An empty file is an error."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device, which cannot be read twice"
            raise InputUnreadable(f"Cannot read '{path}': it is {kind}. Give a file.")
        _check_size(path, status.st_size)
        stream = io.BufferedReader(_Checked(path, open(path, "rb")), HEAD_BYTES)  # noqa: SIM115 (the caller closes it)
    except InputUnreadable:
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputNotFound(f"'{path}' does not exist. Check the path.") from error
    except OSError as error:
        raise _unreadable(path, error) from error
    try:
        if not stream.peek(1):
            raise InputEmpty(f"'{path}' is empty. Check that the step that wrote it finished.")
    except Exception:
        stream.close()
        raise
    return stream


def unicode_encoding(head: bytes) -> tuple[str | None, int]:
    """The Unicode encoding that a file's first bytes show, if any, and the length of its byte-order mark."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding, len(mark)
    # Without a mark, ASCII text in a wide encoding shows by where its zero bytes are.
    zeros = "".join("x" if byte else "0" for byte in head[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}.get(zeros), 0


def decoded(stream: BinaryIO, head: bytes, newline: str | None) -> io.TextIOWrapper:
    encoding, mark = unicode_encoding(head)
    stream.read(mark)
    if encoding in (None, "utf-8"):
        return io.TextIOWrapper(stream, "utf-8", LEGACY_FALLBACK, newline)
    return io.TextIOWrapper(stream, encoding, "replace", newline)


def open_text(path: FilePath, newline: str | None = None) -> io.TextIOWrapper:
    """Open a file as text: UTF-8, UTF-16 or UTF-32 with or without a byte-order mark, else Windows-1252.

    `newline` is that of `open`: by default every line ends in "\\n".
    """
    stream = open_binary(path)
    return decoded(stream, stream.peek(4), newline)
