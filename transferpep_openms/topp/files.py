"""A tool's files: the checks that TOPP makes before the work starts, and the writing of descriptors."""

import os
import stat
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ..errors import IllegalParameter, InputEmpty, InputNotFound, InputUnreadable
from ..outputs import Outputs, writing
from .parameters import Parameter, Tool

# An output with one of these extensions must be in that format. Any other extension is accepted, as in TOPP:
# TOPPAS names an output *.unknown, and Galaxy *.dat.
KNOWN_EXTENSIONS = frozenset(
    {
        *("idxml", "mzid", "mzidentml", "pepxml", "protxml", "mztab", "idparquet", "oms", "pin"),
        *("mzml", "mzxml", "mzdata", "mgf", "raw", "featurexml", "consensusxml", "traml", "trafoxml", "qcml"),
        *("fasta", "fa", "tsv", "csv", "parquet", "xls", "xlsx", "json", "html", "pdf", "png", "ini", "toppas"),
        *("xz", "bz2"),  # inputs may be packed so, but outputs only with gzip
    }
)


def paths(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> Iterator[tuple[Parameter, str]]:
    """Yield each file that `values` name, with its parameter."""
    for parameter in parameters:
        if parameter.is_file and (value := values[parameter.name]):
            yield from ((parameter, path) for path in (value if parameter.is_list else [value]))


def check_files(tool: Tool, values: Mapping[str, Any]) -> None:
    for parameter, path in paths(tool.parameters, values):
        if parameter.kind == "input-file":
            check_input(path, parameter.name)
        else:
            _check_extension(path, parameter)


def check_input(path: str, option: str) -> None:
    """Raise unless `path` can be read and holds something. Its format is left to its reader, which goes by content."""
    try:
        status = os.stat(path)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputNotFound(f"'{path}', given for -{option}, does not exist. Check the path.") from error
    except OSError as error:
        raise InputUnreadable(f"Cannot read '{path}', given for -{option}: {error.strerror}. Check it.") from error
    if not os.access(path, os.R_OK):
        raise InputUnreadable(f"Cannot read '{path}', given for -{option}. Check its permissions.")
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        raise InputEmpty(f"'{path}', given for -{option}, is empty. Check the step that made it.")


def _check_extension(path: str, parameter: Parameter) -> None:
    extension = Path(path.lower().removesuffix(".gz")).suffix[1:]
    allowed = {name.lower().removesuffix(".gz") for name in parameter.formats}
    if allowed and extension in KNOWN_EXTENSIONS - allowed:
        endings = " or ".join(f".{name}" for name in parameter.formats)
        raise IllegalParameter(f"-{parameter.name} cannot write '{path}' in that format. End the name in {endings}.")


def same_file(first: str, second: str) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write all the files or none."""
    with Outputs() as outputs:
        for path, content in contents.items():
            with writing(path):
                outputs.stage(path).write_bytes(content)
