"""TOPP's command line: its grammar, and the help that describes it."""

import difflib
import logging
import re
import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from .. import __version__
from ..errors import IllegalParameter
from .parameters import ACTIONS, COMMON, Parameter, Tool, spell

log = logging.getLogger(__name__)

# A letter must follow the dashes, so that -1.5 is a value.
OPTION = re.compile(r"--?[A-Za-z]")
HELP_INDENT = 30


def parse(tool: Tool, arguments: Sequence[str]) -> dict[str, Any]:
    """Return the values that `arguments` give, by name."""
    known = tool.table | {action.name: action for action in ACTIONS}
    values: dict[str, Any] = {}
    for option, texts in _split(arguments):
        parameter = known.get(option[1:])
        if parameter is None:
            raise IllegalParameter(f"Unknown option '{option}'. {_advice(tool, option, known)}")
        if parameter.is_flag and texts and not parameter.takes_both_forms:
            raise IllegalParameter(f"{option} is a flag and takes no value. Remove '{texts[0]}'.")
        if parameter.name in values:
            hint = " List all its values after one option, with spaces between." if parameter.is_list else ""
            log.warning("%s is given more than once, and only the last counts.%s", option, hint)
        value = True if not texts and (parameter.is_flag or parameter.takes_both_forms) else parameter.parse(texts)
        if parameter in ACTIONS and value == "":
            raise IllegalParameter(f"{option} needs a path after it.")
        values[parameter.name] = value
    return values


def _split(arguments: Sequence[str]) -> list[tuple[str, list[str]]]:
    options: list[tuple[str, list[str]]] = []
    for argument in arguments:
        if OPTION.match(argument):
            options.append((argument, []))
        elif options:
            options[-1][1].append(argument)
        else:
            raise IllegalParameter(f"'{argument}' belongs to no option. Put one before it; --help lists them.")
    return options


def _advice(tool: Tool, option: str, known: Iterable[str]) -> str:
    name, equals, value = option.lstrip("-").partition("=")
    if equals and name in known:
        return f"Write it with a space: -{name} {value}"
    if close := difflib.get_close_matches(name, known, n=1):
        return f"Did you mean -{close[0]}?"
    return f"'{tool.name} --helphelp' lists all options."


def help_text(tool: Tool, advanced: bool) -> str:
    """Return the text of --help, or with `advanced` that of --helphelp."""
    width = max(70, min(shutil.get_terminal_size().columns, 120))

    def entries(parameters: Iterable[Parameter]) -> list[str]:
        return [_entry(_usage(row), _explanation(row), width) for row in parameters if advanced or not row.advanced]

    lines = [textwrap.fill(f"{tool.name} -- {tool.description}", width), f"Version: {__version__}"]
    lines += [f"To cite: https://doi.org/{doi}" for doi in tool.citations]
    if advanced:
        lines += ["", *(_fill_keeping_indent(line, width) for line in tool.manual.splitlines())]
    lines += ["", "Usage:", f"  {tool.name} <options>", "", "Options (mandatory options marked with '*'):"]
    lines += [*entries(tool.parameters), "", "Common TOPP options:", *entries((*ACTIONS, *COMMON))]
    lines += [
        _entry("--help", "Show the usual options.", width),
        _entry("--helphelp", "Show the manual and all options, including the advanced ones.", width),
        _entry("--version", "Show the version.", width),
    ]
    return "\n".join(lines)


def _fill_keeping_indent(line: str, width: int) -> str:
    return textwrap.fill(line, width, subsequent_indent=line[: len(line) - len(line.lstrip())], break_on_hyphens=False)


def _usage(parameter: Parameter) -> str:
    if parameter.is_flag:
        return f"-{parameter.name}"
    if parameter.is_file:
        value = "file"
    elif parameter.is_number:
        value = "number"
    elif parameter in ACTIONS:
        value = "folder"
    else:
        value = "choice" if parameter.words else "text"
    return f"-{parameter.name} <{value}{'s' * parameter.is_list}>{'*' * parameter.required}"


def _explanation(parameter: Parameter) -> str:
    notes = []
    default = " ".join(map(spell, parameter.initial)) if parameter.is_list else spell(parameter.initial)
    if not parameter.is_flag:
        if default:
            notes.append(f"default: {default}")
        if parameter.words:
            notes.append(f"valid: {', '.join(parameter.words)}")
    if parameter.range_in_words():
        notes.append(parameter.range_in_words())
    if parameter.formats:
        notes.append(f"formats: {', '.join(parameter.formats)}")
    return parameter.description + (f" ({'; '.join(notes)})" if notes else "")


def _entry(usage: str, explanation: str, width: int) -> str:
    indent = " " * HELP_INDENT
    text = textwrap.fill(explanation, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    head = f"  {usage}"
    return head + text[len(head) :] if len(head) < HELP_INDENT - 1 else f"{head}\n{text}"
