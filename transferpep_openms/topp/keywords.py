"""A tool's parameters as Python keywords. They pass the same checks as the flags."""

import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ..errors import IllegalParameter
from .files import check_input
from .parameters import Parameter, spell

# The one parameter that names a file on the command line, and may be given the file's content from Python.
_ACCESSIONS = "group_proteins"


class UnknownKeyword(IllegalParameter, TypeError):
    """Python itself raises a TypeError for a keyword that a function lacks."""


def in_memory(parameters: Iterable[Parameter], *others: str) -> tuple[Parameter, ...]:
    """The parameters that apply to data in memory: all but -in, the outputs, and the `others` with their sections."""
    left_out = {"in", *others}
    return tuple(each for each in parameters if each.kind != "output-file" and each.name.split(":")[0] not in left_out)


def values_of(parameters: Sequence[Parameter], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each parameter, as the command line would give it. None stands for the default."""
    names = [each.name for each in parameters]
    for name in sorted(keywords.keys() - names):
        hint = "".join(f" Did you mean '{each}'?" for each in get_close_matches(name, names, 1))
        raise UnknownKeyword(f"There is no keyword '{name}'.{hint} Choose from: {', '.join(names)}.")
    return {each.name: _value(each, keywords.get(each.name)) for each in parameters}


def _value(parameter: Parameter, given: Any) -> Any:
    if given is None or (isinstance(given, str) and not given):
        return parameter.initial
    if isinstance(given, os.PathLike):
        given = os.fspath(given)
    is_single = isinstance(given, str) or not isinstance(given, Iterable)
    if parameter.name == _ACCESSIONS and not is_single:
        return tuple(map(str, given))
    if isinstance(given, Mapping):
        given = [f"{key}={item}" for key, item in given.items()]
    if parameter.kind == "bool" and is_single and given in (0, 1):
        given = bool(given)
    value = parameter.parse([spell(each) for each in ([given] if is_single else given)])
    if parameter.kind == "input-file":
        for path in value if parameter.is_list else [value]:
            check_input(path, parameter.name)
    return value
