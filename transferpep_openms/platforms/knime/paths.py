"""The paths that a dialog holds. Flow variables and file URIs in them are how the nodes chain with OpenMS's."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ...errors import IllegalParameter, InputNotFound
from ...topp import Parameter
from ...topp.files import check_input

_VARIABLE = re.compile(r"\$\{([^{}]+)\}")


def uses_variables(texts: Sequence[str]) -> bool:
    return any(map(_VARIABLE.search, texts))


def resolve(parameter: Parameter, texts: Sequence[str], variables: Mapping[str, Any]) -> list[str]:
    """The full paths that `texts` stand for. Those of inputs exist."""
    paths = [_local(each, parameter.name) for text in texts for each in _filled(text.strip(), variables) if each]
    if parameter.kind == "input-file":
        paths = [match for path in paths for match in (_matches(path) if parameter.is_list else [path])]
        for path in paths:
            check_input(path, parameter.name)
    if len(paths) > 1 and not parameter.is_list:
        raise IllegalParameter(f"-{parameter.name} takes one file, but its flow variable holds {len(paths)}.")
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise IllegalParameter(f"-{parameter.name} names a file twice, which would count it twice. Give it once.")
    return paths


def _filled(text: str, variables: Mapping[str, Any]) -> list[str]:
    """A variable that is a list gives one path for each of its items."""
    if not (found := _VARIABLE.search(text)):
        return [text]
    if found[1] not in variables:
        raise InputNotFound(
            f"There is no flow variable '{found[1]}'. Connect the node that sets it, or correct '{text}'."
        )
    value, rests = variables[found[1]], _filled(text[found.end() :], variables)
    items = value if isinstance(value, list) else [value]
    return [f"{text[: found.start()]}{item}{rest}" for item in items for rest in rests]


def _local(text: str, name: str) -> str:
    if text.lower().startswith("file:"):
        _, host, path, *_ = urlsplit(text)
        text = url2pathname(path if host in ("", "localhost") else f"//{host}{path}")
    # The folder that KNIME starts Python in is none that the user knows.
    if not os.path.isabs(path := os.path.expanduser(text)):
        raise IllegalParameter(f"'{text}', given for -{name}, is no full path on this computer. Choose the file anew.")
    return path


def _matches(path: str) -> list[str]:
    if "*" not in path or os.path.exists(path):
        return [path]
    return sorted(glob.glob("*".join(map(glob.escape, path.split("*"))))) or [path]
