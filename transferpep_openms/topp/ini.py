"""Reads the file that -ini names: TOPP's, TOPPAS's or KNIME's XML, or the JSON of a CWL job."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from .. import __version__
from ..errors import IllegalParameter, InputCorrupt
from .cwl import ANY_LIST
from .files import check_input
from .parameters import Parameter, Tool, spell

log = logging.getLogger(__name__)

LATIN_1 = re.compile(rb"<\?xml[^>]*encoding=.ISO-8859-1", re.IGNORECASE)
MAX_BYTES = 32 * 2**20

# The texts of each item, by its name with the sections before it.
Items = dict[str, list[str]]


def read(tool: Tool, path: str, instance: int = 1, *, lenient: bool = False) -> dict[str, Any]:
    """Return the values that the file sets. With `lenient`, an unknown name or a bad value is dropped with a warning.

    Only names and values are read: KNIME rewrites types and rounds restrictions.
    """
    check_input(path, "ini")
    values = {}
    table = tool.table
    for name, texts in _items(tool, path, instance).items():
        try:
            if name not in table:
                raise IllegalParameter(
                    f"{tool.name} has no parameter '{name}'. Remove it, or renew the file: -ini OLD -write_ini NEW."
                )
            values[name] = _value(table[name], texts)
        except IllegalParameter as error:
            if not lenient:
                raise IllegalParameter(f"In '{path}': {error}") from error
            log.warning("Dropped '%s' of '%s': this version does not take the parameter or its value.", name, path)
    return values


def _value(parameter: Parameter, texts: list[str]) -> Any:
    # KNIME's dialog offers a blank among the choices, which stands for the default.
    if parameter.words and not parameter.is_list and texts == [""]:
        return parameter.initial
    # KNIME names each output after its input's base name, which inputs from different folders may share.
    if parameter.kind == "output-file" and len(set(texts)) == 1 < len(texts) and texts[0]:
        log.warning("Every file of -%s is named '%s', so all inputs go into that one file.", parameter.name, texts[0])
        return parameter.parse(texts[:1])
    return parameter.parse(texts)


def _items(tool: Tool, path: str, instance: int) -> Items:
    try:
        with Path(path).open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES >> 20} MB")
        if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
            return dict(_json_items(json.loads(content)))
        items = dict(_xml_items(_parameters_element(content)))
    except (ValueError, LookupError, RecursionError, OSError, ElementTree.ParseError) as error:
        raise InputCorrupt(
            f"'{path}' is not an INI file ({error}). '{tool.name} -write_ini FILE' writes one to start from."
        ) from error
    return _for_tool(items, tool, path, instance)


class _WithoutDoctype(ElementTree.TreeBuilder):
    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        raise ValueError("it has a DOCTYPE")


def _parameters_element(content: bytes) -> ElementTree.Element:
    encoding = None
    if LATIN_1.match(content):
        # OpenMS declares ISO-8859-1 but writes its strings' own bytes, as a rule UTF-8. Text that is truly
        # ISO-8859-1 and not ASCII is next to never valid UTF-8.
        with suppress(UnicodeDecodeError):
            content.decode("utf-8")
            encoding = "utf-8"
    root = ElementTree.fromstring(content, ElementTree.XMLParser(target=_WithoutDoctype(), encoding=encoding))
    parameters = root if root.tag == "PARAMETERS" else root.find("PARAMETERS")
    if parameters is None:
        raise ValueError("it has no PARAMETERS element")
    return parameters


def _xml_items(node: ElementTree.Element, prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for child in node:
        name = prefix + child.get("name", "")
        if child.tag == "NODE":
            yield from _xml_items(child, f"{name}:")
        elif child.tag == "ITEM":
            yield name, [child.get("value", "")]
        elif child.tag == "ITEMLIST":
            yield name, [entry.get("value", "") for entry in child.findall("LISTITEM")]


def _for_tool(items: Items, tool: Tool, path: str, instance: int) -> Items:
    """Merge the sections that speak to this tool; the more particular wins."""

    def section(prefix: str) -> Items:
        return {name.removeprefix(prefix): texts for name, texts in items.items() if name.startswith(prefix)}

    # The common section is shared with other tools, whose parameters are no fault here.
    table = tool.table
    shared = {name: texts for name, texts in section("common:").items() if name in table}
    own = section(f"common:{tool.name}:") | section(f"{tool.name}:{instance}:")
    if not own and not shared:
        log.warning("'%s' has no section '%s:%d', so none of its values is used.", path, tool.name, instance)
    version = "".join(items.get(f"{tool.name}:version", [__version__]))
    if version != __version__:
        log.warning("'%s' is from version %s, and this is %s. Check its values.", path, version, __version__)
    return shared | own


def _json_items(job: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for key, value in job.items():
        name = prefix + key.replace("__", ":").removesuffix(ANY_LIST)
        if isinstance(value, dict) and "class" not in value:
            yield from _json_items(value, f"{name}:")
        elif isinstance(value, dict) and isinstance(value.get("path"), list):  # OpenMS's way to write several files
            yield name, [_json_text(entry) for entry in value["path"]]
        elif value is not None:
            yield name, [_json_text(entry) for entry in (value if isinstance(value, list) else [value])]


def _json_text(value: Any) -> str:
    if isinstance(value, dict):
        value = value.get("path")
    if not isinstance(value, str | int | float):
        raise ValueError("a value is neither a text, a number nor a File or Directory with a path")
    return spell(value)
