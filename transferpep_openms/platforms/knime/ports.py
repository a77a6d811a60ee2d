"""A tool's parameter table, fitted to the way in which Generic KNIME Nodes (GKN) makes ports and names files."""

from collections.abc import Iterator
from dataclasses import replace

from ...outputs import FOLDER_FORMAT
from ...topp import Parameter, Tool
from ...topp.parameters import COMMON
from .wording import without_flags

# GKN shows no warning of a tool that succeeds, so the log becomes the node's last port.
_LOG = Parameter(
    "log", "output-file", "", "The run's messages. Read the lines that start with 'Warning'.", formats=("txt",)
)

# GKN deletes the folder that a tool runs in, and keeps only the files of the ports.
_LEFT_OUT = {"PermuteDatabase": ("out_dir", "permutations")}
_MERGED = (
    "The same identifications with their PEPs and q-values; nothing is filtered out. Several inputs go into one idXML "
    "file, which keeps their runs apart."
)
_DESCRIPTIONS = {
    ("TransferPEP", "out"): _MERGED,
    ("MixturePEP", "out"): _MERGED,
    ("PermuteDatabase", "out"): "The targets with one shuffled decoy each. For more databases, loop over -seed.",
    ("ProteinFDR", "search_dir"): "Absolute path of a folder that keeps the searches of -spectra for later runs.",
}


class _NodeTool(Tool):
    @property
    def table(self) -> dict[str, Parameter]:
        return {each.name: each for each in (*self.parameters, *COMMON) if each.name != _LOG.name} | {_LOG.name: _LOG}


def as_node(tool: Tool) -> Tool:
    """The tool as its node shows it. The tool itself reads every INI file that the node writes."""

    def reworded(text: str) -> str:
        # The manual of one tool may name a flag of another.
        return without_flags(text, lambda name: f"'{name}'")

    parameters = [replace(each, description=reworded(each.description)) for each in _fitted(tool)]
    return replace(_NodeTool(**vars(tool)), parameters=parameters, manual=reworded(tool.manual))


def _fitted(tool: Tool) -> Iterator[Parameter]:
    taken: set[str] = set()
    for each in tool.parameters:
        if (name := each.name) in _LEFT_OUT.get(tool.name, ()):
            continue
        # A port carries files, and no folder.
        formats = tuple(extension for extension in each.formats if extension != FOLDER_FORMAT)
        if each.kind == "output-file":
            # GKN names each output after the input's base name. Two ports with one extension would get one name, and
            # so would the files of a list if two inputs share a base name. It names no list at all from one input.
            if formats[0] in taken:
                formats = tuple(f"{name.removeprefix('out_')}.{extension}" for extension in formats)
            taken.update(formats)
            each = replace(each, is_list=False, default="")
        yield replace(each, formats=formats, description=_DESCRIPTIONS.get((tool.name, name), each.description))
