"""The one type of warning, from a reader to the report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Notice:
    """A warning: a stable code for programs, and the cause and the remedy in whole sentences for people."""

    code: str
    cause: str
    remedy: str
    group: str | None = None  # the group that it concerns, if it is not about the whole search

    @property
    def message(self) -> str:
        return f"{self.cause} {self.remedy}".rstrip()

    def about(self, group: str | None) -> "Notice":
        return replace(self, group=group)

    def prefixed(self, text: str) -> "Notice":
        return replace(self, cause=text + self.cause)

    def __iter__(self) -> Iterator[str]:
        """Programs may unpack a warning as `code, message`."""
        return iter((self.code, self.message))

    def __getitem__(self, index: int) -> str:
        return (self.code, self.message)[index]
