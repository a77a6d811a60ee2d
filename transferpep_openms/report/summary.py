"""What every tool's summary starts with. A summary passes from a job to its report, and is written as JSON."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from .. import __version__
from ..notices import Notice


@dataclass(frozen=True)
class NamedScore:
    name: str
    higher_is_better: bool


@dataclass(frozen=True)
class InputSummary:
    file: str
    engine: str
    psms: int
    decoys_by: str


@dataclass(frozen=True, kw_only=True)
class Summary(Mapping[str, Any]):
    """The fields' names are the keys of `-out_summary`, on which users' scripts rely."""

    format_version: int = 1
    tool: str
    version: str = __version__
    parameters: Mapping[str, Any]  # under the names of their flags
    score: NamedScore
    warnings: Sequence[Notice]

    def __getitem__(self, key: str) -> Any:
        """The value as `-out_summary` has it."""
        return plain(vars(self)[key])

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


def plain(value: Any) -> Any:
    """The value in JSON's types, with null for a number that is not finite."""
    if isinstance(value, Notice):
        return {"code": value.code, "group": value.group, "message": value.message, "remedy": value.remedy}
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
