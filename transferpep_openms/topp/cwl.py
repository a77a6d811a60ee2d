"""Writes a parameter table in the Common Workflow Language (CWL 1.2), and its values as a CWL job."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .. import __version__
from ..outputs import is_folder_name
from .parameters import Parameter, Tool, spell

TYPES = {
    "string": "string",
    "int": "int",
    "double": "double",
    "bool": "boolean",
    "input-file": "File",
    "output-file": "string",
}

# Unquoted, these would not be read as names.
YAML_WORDS = frozenset({"null", "true", "false", "yes", "no", "on", "off", "y", "n"})
# cwltool makes a command-line flag only for an input of one type. So an input that may be a folder comes twice: under
# its own name for files, and with this ending for any list of files and folders.
ANY_LIST = "_list"


@dataclass(frozen=True)
class _Port:
    parameter: Parameter
    is_any_list: bool = False


def cwl_text(tool: Tool, *, nested: bool = False) -> str:
    """Return a CommandLineTool that needs no JavaScript. An output file is asked for by giving its name."""
    outputs = [parameter for parameter in tool.table.values() if _output_class(parameter)]
    document = {
        "cwlVersion": "v1.2",
        "class": "CommandLineTool",
        "label": f"{tool.name} {__version__}",
        "doc": tool.description,
        "baseCommand": tool.name,
        "inputs": _inputs(_sections(tool, nested)),
        "outputs": {_output_identifier(parameter): _output(parameter, nested) for parameter in outputs},
    }
    return "\n".join(_yaml_lines(document)) + "\n"


def job_text(tool: Tool, values: Mapping[str, Any], *, nested: bool = False) -> str:
    """Return `values` as JSON that a CWL runner and -ini both read."""
    job = json.dumps(
        _sections(tool, nested), indent=2, default=lambda each: _port_value(each, values[each.parameter.name])
    )
    return job + "\n"


def _sections(tool: Tool, nested: bool) -> dict[str, Any]:
    """The parameters by their names in CWL. If `nested`, each section is a dictionary of its own."""
    top: dict[str, Any] = {}
    for parameter in tool.table.values():
        *sections, name = parameter.name.split(":") if nested else [_identifier(parameter)]
        inner = top
        for section in sections:
            inner = inner.setdefault(section, {})
        inner[name] = _Port(parameter)
        if _comes_twice(parameter):
            inner[name + ANY_LIST] = _Port(parameter, is_any_list=True)
    return top


def _inputs(section: Mapping[str, Any], *, is_record: bool = False) -> dict[str, Any]:
    return {
        name: _input(entry, is_record)
        if isinstance(entry, _Port)
        else {"type": ["null", {"type": "record", "fields": _inputs(entry, is_record=True)}]}
        for name, entry in section.items()
    }


def _comes_twice(parameter: Parameter) -> bool:
    return parameter.kind == "input-file" and parameter.takes_folders


def _identifier(parameter: Parameter) -> str:
    return parameter.name.replace(":", "__")


def _output_class(parameter: Parameter) -> str | None:
    """What a runner must collect. CTD 1.7 has no type for a folder, so a string named *_dir stands for one."""
    if parameter.kind == "output-file" or parameter.name == "log":
        return "File"
    return "Directory" if parameter.kind == "string" and parameter.name.endswith("_dir") else None


def _output_identifier(parameter: Parameter) -> str:
    # Inputs and outputs share one namespace.
    return (
        _identifier(parameter)
        + ("_file" if _output_class(parameter) == "File" else "_folder")
        + "s" * parameter.is_list
    )


def _type(parameter: Parameter, base: str) -> Any:
    if base != "File" or not parameter.takes_folders:
        return base + "[]" * parameter.is_list + "?" * (not parameter.required)
    either = ["File", "Directory"]
    kinds = [{"type": "array", "items": either}] if parameter.is_list else either
    return ["null"] * (not parameter.required) + kinds


def _input(port: _Port, is_field: bool) -> dict[str, Any]:
    parameter = port.parameter
    kind, doc = _type(parameter, TYPES[parameter.kind]), " ".join(parameter.description.split())
    if port.is_any_list:
        kind = ["null", {"type": "array", "items": ["File", "Directory"]}]
        doc = f"Any list of files and idparquet folders, in place of '{parameter.name}'."
    elif _comes_twice(parameter):
        kind = "File[]?" if parameter.is_list and not parameter.is_single_in_cwl else "File?"
    if parameter.words and not parameter.is_flag and not parameter.is_list:
        choice = {"type": "enum", "symbols": list(parameter.words)}
        kind = choice if parameter.required else ["null", choice]
    entry = {"type": kind, "doc": doc}
    # CWL allows no default on a record's field. The tool applies its own.
    if not is_field and (default := _job_value(parameter, parameter.initial)) is not None:
        entry["default"] = default
    return entry | {"inputBinding": {"prefix": f"-{parameter.name}"}}


def _output(parameter: Parameter, nested: bool) -> dict[str, Any]:
    kind = _type(parameter, _output_class(parameter) or "File")
    name = parameter.name.replace(":", ".") if nested else _identifier(parameter)
    return {"type": kind, "outputBinding": {"glob": f"$(inputs.{name})"}}


def _port_value(port: _Port, value: Any) -> Any:
    parameter, given = port.parameter, _job_value(port.parameter, value)
    if not _comes_twice(parameter) or given is None:
        return given
    files = given if parameter.is_list else [given]
    is_single = parameter.is_single_in_cwl or not parameter.is_list
    needs_list = any(each["class"] == "Directory" for each in files) or (is_single and len(files) != 1)
    if needs_list != port.is_any_list:
        return None
    return files[0] if is_single and not needs_list else files


def _job_value(parameter: Parameter, value: Any) -> Any:
    # Null stands for the default, so a value that was emptied stays as it is.
    if value in ("", []) and value == parameter.initial:
        return None
    if parameter.kind == "input-file":
        files = [
            {"class": "Directory" if os.path.isdir(path) or is_folder_name(path) else "File", "path": path}
            for path in (value if parameter.is_list else [value])
        ]
        return files if parameter.is_list else files[0]
    return spell(value) if parameter.kind == "bool" and not parameter.is_flag else value


def _yaml_lines(mapping: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    # JSON is YAML, so all but the nesting is left to `json`, and no library is needed to quote a text.
    for name, value in mapping.items():
        key = json.dumps(name) if name.lower() in YAML_WORDS else name
        if isinstance(value, dict) and value:
            yield f"{indent}{key}:"
            yield from _yaml_lines(value, indent + "  ")
        else:
            yield f"{indent}{key}: {json.dumps(value, ensure_ascii=False)}"
