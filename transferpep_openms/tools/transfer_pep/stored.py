"""What the model file and the extract file share: a versioned JSON document that shows when it is damaged."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ... import __version__
from ...errors import IncompatibleInput, InputCorrupt, ToolError
from ...notices import Notice
from ...pipeline.grouping import Grouping
from ...psms.scores import Score


def seal(kind: str, version: int, content: Mapping[str, Any]) -> str:
    document = {"format": f"transferpep-{kind}", "format_version": version, "version": __version__, **content}
    # Through JSON once, so that the checksum is that of what a reader will see.
    document = json.loads(json.dumps(document, allow_nan=False))
    return json.dumps({**document, "sha256": _checksum(document)})


def unseal(kind: str, version: int, text: str | bytes, path: str) -> dict[str, Any]:
    """Call it within `checked`."""
    document = json.loads(text)
    if not isinstance(document, dict) or document.get("format") != f"transferpep-{kind}":
        raise IncompatibleInput(f"'{path}' is not a TransferPEP {kind}. Write one with -out_{kind}.")
    if document["format_version"] > version:
        raise IncompatibleInput(
            f"'{path}' is a {kind} of format version {document['format_version']}, newer than this release reads "
            f"({version}). Upgrade transferpep-openms."
        )
    if document.pop("sha256") != _checksum(document):
        raise ValueError("its checksum does not match")
    return document


@contextmanager
def checked(kind: str, path: str) -> Iterator[None]:
    try:
        yield
    except ToolError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, OSError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:150]
        raise InputCorrupt(f"'{path}' is a damaged {kind} ({cause}). Write it again with -out_{kind}.") from error


def _checksum(document: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def grouping_as_json(grouping: Grouping) -> dict[str, Any]:
    return {"groups": grouping.groups, "group_proteins": grouping.proteins}


def grouping_from_json(document: Mapping[str, Any]) -> Grouping:
    proteins = document["group_proteins"]
    return Grouping(tuple(document["groups"]), None if proteins is None else tuple(proteins))


def score_as_json(score: Score) -> dict[str, Any]:
    return {"name": score.name, "higher_is_better": score.higher_is_better}


def notices_as_json(notices: Iterable[Notice]) -> list[tuple[str, str, str]]:
    return [(each.code, each.cause, each.remedy) for each in notices]


def notices_from_json(holder: Mapping[str, Any]) -> tuple[Notice, ...]:
    """Version 1 has no third field: its text holds both the cause and the remedy."""
    return tuple(Notice(code, cause, "".join(remedy)) for code, cause, *remedy in holder["warnings"])
