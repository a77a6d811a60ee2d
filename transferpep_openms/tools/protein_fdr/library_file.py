"""A null library as one JSON file."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import IncompatibleInput, InputCorrupt
from ...estimation.protein.null_model import FEATURE_BINS
from ...estimation.results import Ints
from ...formats.source import open_text
from ...psms.scores import Score
from .library import Library, LibrarySample

FORMAT, FORMAT_VERSION = "ProteinNullLibrary", 1
MAX_CHARACTERS = 200 * 10**6

_REMEDY = "Restore it from a copy, or build it again with ProteinNullLibrary."
# A line break cannot stand inside a JSON string, so this finds lists of numbers only.
_NUMBER_LIST = re.compile(r"\[\n([-+\d.e,\s]+)\]")


def _content(library: Library) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "score": library.score.name,
        "bins": library.bins,
        "loss": library.loss,
        "reference": library.reference,
        "samples": [
            {
                "name": sample.name,
                "kl_divergence": feature,
                "permutations": sample.permutations,
                "target_counts": sample.target_counts.tolist(),
                "null_counts": sample.null_counts.tolist(),
            }
            for sample, feature in zip(library.samples, library.features.tolist(), strict=True)
        ],
        "coefficients": library.coefficients.tolist(),
    }


def _checksum(content: dict[str, Any]) -> str:
    """Of the values, not the bytes, so that another encoding, indentation or key order is no damage."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, allow_nan=False).encode()).hexdigest()


def write(library: Library, path: Path) -> None:
    content = _content(library)
    text = json.dumps(content | {"sha256": _checksum(content)}, indent=2)
    path.write_bytes((_NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", text) + "\n").encode())


def read(path: str) -> Library:
    with open_text(path) as stream:
        text = stream.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise InputCorrupt(f"'{path}' is over {MAX_CHARACTERS // 10**6} MB, too large for a null library. {_REMEDY}")
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputCorrupt(f"The null library '{path}' is damaged, or no JSON file ({error}). {_REMEDY}") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputCorrupt(f"'{path}' is not a null library. Give a file that ProteinNullLibrary wrote.")
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise IncompatibleInput(
            f"The null library '{path}' has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Update transferpep-openms."
        )
    try:
        return _library(content)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputCorrupt(f"The null library '{path}' is damaged: {cause}. {_REMEDY}") from error


def _library(content: dict[str, Any]) -> Library:
    bins, rows = content["bins"], content["samples"]
    if content["format_version"] != FORMAT_VERSION:
        raise ValueError("its format version is unknown")
    samples = tuple(
        LibrarySample(
            str(row["name"]),
            _counts(row, "target_counts", FEATURE_BINS),
            _counts(row, "null_counts", bins),
            int(row["permutations"]),
        )
        for row in rows
    )
    if content["reference"] not in [sample.name for sample in samples]:
        raise ValueError("its reference is none of its samples")
    coefficients = np.array(content["coefficients"], np.float64)
    if coefficients.shape not in ((0,), (bins - 1, 2)):
        raise ValueError("its coefficient table does not fit its bins")
    library = Library(
        Score(str(content["score"]), True),
        samples,
        content["reference"],
        content["loss"],
        np.array([float(row["kl_divergence"]) for row in rows]),
        coefficients.reshape(-1, 2),
    )
    if _checksum(_content(library)) != content["sha256"]:
        raise ValueError("its values do not match its checksum")
    return library


def _counts(row: dict[str, Any], key: str, size: int) -> Ints:
    counts = np.array(row[key], np.intp)
    if counts.shape != (size,) or counts.tolist() != row[key] or counts.min() < 0 or not counts.any():
        raise ValueError(f"the {key} of the sample '{row['name']}' are not {size} counts")
    return counts
