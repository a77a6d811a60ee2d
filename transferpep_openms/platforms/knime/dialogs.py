"""A node's dialog in KNIME's parameter classes, made from the rows of a parameter table."""

from collections.abc import Iterator, Mapping
from typing import Any

import knime.extension as knext

from ...topp import Parameter
from ...topp.keywords import values_of
from . import fields, paths
from .held import PICKED
from .jobs import NodeJob


class Dialog:
    def __init__(self, job: NodeJob) -> None:
        self._job = job

    def reworded(self, text: str) -> str:
        return fields.reworded(text, [each.name for each in self._job.parameters], bool(self._job.input))

    def widgets(self) -> dict[str, Any]:
        """The node's class attributes. Their names are the keys of the saved settings, so none may change."""
        return {name: widget for each in self._job.parameters for name, widget in self._widgets(each)}

    def uses_variables(self, node: Any) -> bool:
        return any(paths.uses_variables(_paths(node, each)) for each in self._job.parameters if each.is_file)

    def values(self, node: Any, variables: Mapping[str, Any]) -> dict[str, Any]:
        """What the dialog holds, checked as the command line checks its flags."""
        given = {each.name: self._value(node, each, variables) for each in self._job.parameters}
        values = values_of(self._job.parameters, given)
        return values | {"columns": given["columns"]} if self._job.input else values

    def _widgets(self, parameter: Parameter) -> Iterator[tuple[str, Any]]:
        name, text = parameter.name, self.reworded(fields.description(parameter))
        marks = {"is_advanced": parameter.advanced, "since_version": fields.ADDED_IN.get(name)}
        about = {"label": fields.label(name), "description": text, **marks}
        if self._job.input and name == "columns":
            for role, (label, content, is_rare) in fields.ROLES.items():
                text = f"The column that holds {content}. Leave it at None if its header is a usual one."
                marks = {"is_advanced": is_rare or not self._job.outputs, "since_version": fields.ADDED_IN.get(role)}
                yield f"{role}_column", _picker(label=label, description=text, **marks)
        elif self._job.input and name in PICKED:
            yield (
                name,
                (knext.MultiColumnParameter if parameter.is_list else _picker)(column_filter=_is_number, **about),
            )
        elif name == "groups":
            entry = _entry(
                name=knext.StringParameter(
                    "Name", "The group's name in the results, such as phospho. It may be empty."
                ),
                selector=knext.StringParameter("Selector", "Which hits belong to the group."),
            )
            yield name, knext.ParameterArray(entry, button_text="Add a group", array_title="Group", **about)
        elif parameter.is_file:
            yield name, _path(**about)
            if parameter.is_list:
                about |= {
                    "label": f"More {fields.label(name).lower()}",
                    "description": "Further files, given in the same way.",
                }
                entry = _entry(path=_path(label="File", description="A full path."))
                yield f"more_{name}", knext.ParameterArray(entry, button_text="Add a file", array_title="File", **about)
        else:
            yield name, _plain(parameter, about)

    def _value(self, node: Any, parameter: Parameter, variables: Mapping[str, Any]) -> Any:
        name = parameter.name
        if self._job.input and name == "columns":
            return {role: column for role in fields.ROLES if (column := _picked(getattr(node, f"{role}_column")))}
        value = getattr(node, name)
        if self._job.input and name in PICKED:
            return _picked(value)
        if name == "groups":
            entries = [(each.name.strip(), each.selector.strip()) for each in value]
            return [f"{key}={selector}" if key else selector for key, selector in entries if key or selector] or None
        if parameter.is_file:
            found = paths.resolve(parameter, _paths(node, parameter), variables)
            return found if parameter.is_list else "".join(found)
        if parameter.is_list and not parameter.choices:
            return [line.strip() for line in value.splitlines()]
        return value


def _plain(parameter: Parameter, about: dict[str, Any]) -> Any:
    about = about | {"default_value": parameter.initial}
    if parameter.is_number:
        kind, number = (knext.IntParameter, int) if parameter.kind == "int" else (knext.DoubleParameter, float)
        limits = {"min_value": parameter.minimum, "max_value": parameter.maximum}
        return kind(**about, **{name: number(limit) for name, limit in limits.items() if limit is not None})
    if parameter.kind == "bool":
        return knext.BoolParameter(**about)
    if parameter.is_list and parameter.choices:
        options = {each: (fields.label(each), f"the choice '{each}'") for each in parameter.choices}
        return knext.EnumSetParameter(enum=knext.EnumParameterOptions("Choices", options), **about)
    if parameter.is_list:
        lines = {
            "default_value": "\n".join(parameter.initial),
            "description": f"{about['description']} One on each line.",
        }
        return knext.MultilineStringParameter(**about | lines)
    return knext.StringParameter(enum=list(parameter.choices) or None, **about)


def _entry(**widgets: Any) -> Any:
    return knext.parameter_group("Entry")(type("Entry", (), widgets))()


def _picker(**about: Any) -> Any:
    return knext.ColumnParameter(include_none_column=True, **about)


def _picked(value: Any) -> Any:
    return None if value == knext.ColumnParameter.NONE else value


def _is_number(column: Any) -> bool:
    return bool(column.ktype in (knext.double(), knext.int32(), knext.int64()))


def _path(**about: Any) -> Any:
    # KNIME's own check would keep a workflow from opening once a file has moved. `paths` checks it instead.
    return knext.LocalPathParameter(validator=lambda _: None, **about)


def _paths(node: Any, parameter: Parameter) -> list[str]:
    more = [each.path for each in getattr(node, f"more_{parameter.name}")] if parameter.is_list else []
    return [text or "" for text in (getattr(node, parameter.name), *more)]
