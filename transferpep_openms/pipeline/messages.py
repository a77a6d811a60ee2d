"""What the user is told of the way in which the inputs were read."""

import logging
from collections.abc import Iterable, Sequence

from ..notices import Notice
from ..psms.decoys import NONE_FOUND
from .inputs import Origin

log = logging.getLogger(__name__)

_LOGGED_WARNINGS = 25


def file_notices(inputs: Sequence[tuple[str, Iterable[Notice]]]) -> list[Notice]:
    """Each warning once, with the first of the files that it concerns."""
    files: dict[Notice, list[str]] = {}
    for path, notices in inputs:
        for notice in notices:
            files.setdefault(notice, []).append(path)
    if len(inputs) == 1:
        return list(files)
    return [
        notice.prefixed(f"In '{paths[0]}'{f' and {len(paths) - 1} more files' if paths[1:] else ''}: ")
        for notice, paths in files.items()
    ]


def log_origins(origins: Sequence[Origin]) -> None:
    if origins := [origin for origin in origins if origin.hits]:
        score = origins[0].score
        better = f", which accepts clearly more PSMs than '{score.instead_of}'" if score.instead_of else ""
        log.info("Score: %s%s", score, better)
        sources = dict.fromkeys(origin.decoy_source for origin in origins if origin.decoy_source != NONE_FOUND)
        log.info("Decoys: %s", "; ".join(sources) or NONE_FOUND)


def log_warnings(warnings: Sequence[Notice]) -> None:
    for warning in warnings[:_LOGGED_WARNINGS]:
        log.warning("%s%s", f"Group '{warning.group}': " if warning.group else "", warning.message)
    if len(warnings) > _LOGGED_WARNINGS:
        log.warning("There are %d more warnings, which -out_summary lists.", len(warnings) - _LOGGED_WARNINGS)
