"""Text that is not UTF-8 and does not say what it is. It is read as Windows-1252, with a warning where that may err."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..notices import Notice

# The name of a codec error handler, which reads the stray bytes.
LEGACY_FALLBACK = "transferpep_openms.windows_1252"

# These characters have the same bytes in the Western and the Central European code page. Other alphabets use those
# bytes too, but write several in a row, or on their own.
_LETTER, _SIGN = "[áâäçéëíîóôöúüßÁÂÄÇÉËÍÎÓÔÖÚÜ]", "[µ°±§©®\xa0]"
_BEYOND_DOUBT = re.compile(rf"(?<=[A-Za-z]){_LETTER}{{1,2}}(?=[\0-~]|$)|{_LETTER}(?=[A-Za-z])|{_SIGN}(?=[\0-~]|$)")
_CONTEXT = 15  # bytes on each side of a stray one
_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def _as_windows_1252(data: bytes) -> str:
    """Its five unused bytes are read as in Latin-1."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in data)


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    doubts = _doubts.get()
    if doubts == []:
        around = _as_windows_1252(error.object[max(error.start - _CONTEXT, 0) : error.end + _CONTEXT])
        at = min(error.start, _CONTEXT)
        if not any(found.start() <= at < found.end() for found in _BEYOND_DOUBT.finditer(around)):
            doubts.append(re.split(r'[\0-\x1f"]', around[:at])[-1] + re.split(r'[\0-\x1f"]', around[at:])[0])
    return _as_windows_1252(error.object[error.start : error.end]), error.end


codecs.register_error(LEGACY_FALLBACK, _read_stray_bytes)


@contextmanager
def watched() -> Iterator[list[Notice]]:
    """Yield a list that gets a warning in the end, if text that was read meanwhile may be in another code page."""
    doubts: list[str] = []
    notices: list[Notice] = []
    token = _doubts.set(doubts)
    try:
        yield notices
    finally:
        _doubts.reset(token)
    if doubts:
        cause = (
            "The file is not UTF-8 and does not name its code page, so it was read as Western European "
            f"(Windows-1252), as in {doubts[0].strip()!r}."
        )
        notices.append(Notice("input", cause, "If those letters are wrong, save the file as UTF-8."))
