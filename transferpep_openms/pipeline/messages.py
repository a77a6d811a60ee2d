"""What the user is told of the way in which the inputs were read."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..notices import Notice
from ..psms.search import UNLABELLED
from .inputs import Loaded, Origin

log = logging.getLogger(__name__)

_LOGGED_WARNINGS = 25


def input_notices(loaded: Loaded) -> list[Notice]:
    """What a user should know of the way in which one file was read."""
    notices = [*loaded.search.warnings, *loaded.decoys.warnings, *loaded.score.warnings]
    if unscored := int(np.isnan(loaded.scores).sum()):
        notices.append(
            Notice(
                "missing_scores",
                f"{unscored:,} hits have a missing or NaN '{loaded.score.name}'. They are left out, with a PEP of 1.",
            )
        )
    if unlabelled := int((loaded.decoys.label[loaded.rows] == UNLABELLED).sum()):
        notices.append(
            Notice(
                "unlabelled_hits",
                f"{unlabelled:,} best hits have no decoy label and no protein that tells it. They are left out, with a "
                "PEP of 1. Run PeptideIndexer first to include them.",
            )
        )
    return notices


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
    score = origins[0].score
    better = f", which accepts clearly more PSMs than '{score.instead_of}'" if score.instead_of else ""
    log.info("Score: %s%s", score, better)
    log.info("Decoys: %s", "; ".join(dict.fromkeys(origin.decoy_source for origin in origins)))


def log_warnings(warnings: list[dict[str, Any]]) -> None:
    for warning in warnings[:_LOGGED_WARNINGS]:
        log.warning("%s%s", f"Group '{warning['group']}': " if warning.get("group") else "", warning["message"])
    if len(warnings) > _LOGGED_WARNINGS:
        log.warning("There are %d more warnings, which -out_summary lists.", len(warnings) - _LOGGED_WARNINGS)
