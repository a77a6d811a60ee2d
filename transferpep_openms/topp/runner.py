"""Runs a tool as TOPP does: gathers its values, checks them, and turns every failure into one line and an exit code."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import ExitCode, IllegalParameter, MissingParameter, ToolError
from ..outputs import is_folder_file
from . import command_line, console, cwl, descriptors, files, ini, signals
from .parameters import Tool

log = logging.getLogger(__name__)


def main(tool: Tool, argv: Sequence[str] | None = None) -> int:
    """Run `tool` with the arguments `argv` (those of the process by default), and return its exit code."""
    if argv is None:
        # The process is ours. Its imports and hits stay alive, and the collector would scan them again and again.
        gc.set_threshold(100_000)
        atexit.register(_skip_last_collections)
        # The matrices are small. NumPy's and SciPy's thread for each core would only spin, on cores that others need.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    arguments = sys.argv[1:] if argv is None else [str(argument) for argument in argv]
    return guarded(lambda: _dispatch(tool, arguments))


def _skip_last_collections() -> None:
    """Python scans every object several times as it shuts down. pyOpenMS needs that, or it reports leaks."""
    if "pyopenms" not in sys.modules:
        gc.freeze()


def guarded(work: Callable[[], None]) -> int:
    """Do `work` with its messages shown, and return its exit code. Only -debug shows a traceback."""
    with console.messages():
        try:
            with signals.unwinding():
                work()
        except (Exception, signals.Stopped) as error:
            code, message = _explain(error)
            log.debug("The error arose here:", exc_info=True)
            log.error("%s", message)
            return int(code)
    return int(ExitCode.OK)


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, signals.Stopped):
        return 128 + error.number, f"Stopped by {error}. Unfinished outputs were removed."
    if isinstance(error, ToolError):
        return error.exit_code, str(error)
    if isinstance(error, MemoryError):
        return ExitCode.UNKNOWN_ERROR, "Out of memory. Use fewer -threads, or a machine with more memory."
    if isinstance(error, ImportError):
        return ExitCode.UNKNOWN_ERROR, f"A library cannot be loaded ({error}). Install transferpep-openms again."
    if isinstance(error, OSError):
        return ExitCode.UNKNOWN_ERROR, f"The operating system reports: {error}. Check paths, permissions and space."
    return ExitCode.INTERNAL_ERROR, (
        f"Internal error ({type(error).__name__}: {error}). Please report it, with the output of a run with -debug 1."
    )


def _dispatch(tool: Tool, arguments: Sequence[str]) -> None:
    if not arguments:
        console.show(command_line.help_text(tool, advanced=False), sys.stdout)
        raise IllegalParameter("No options given. Give at least those marked with '*'.")
    if asked := {"--help", "--helphelp", "-help", "-h"}.intersection(arguments):
        console.show(command_line.help_text(tool, advanced="--helphelp" in asked), sys.stdout)
        return
    if "--version" in arguments:
        console.show(f"{tool.name} {__version__}", sys.stdout)
        return

    given = command_line.parse(tool, arguments)
    values = tool.defaults()
    if "ini" in given:
        values |= ini.read(tool, given["ini"], given.get("instance", 1), lenient="write_ini" in given)
    values |= {name: value for name, value in given.items() if name in values}

    if texts := _descriptors(tool, given, values):
        files.write_files({path: text.encode() for path, text in texts.items()})
    else:
        _run(tool, values, given.get("ini", ""))


def _descriptors(tool: Tool, given: Mapping[str, Any], values: Mapping[str, Any]) -> dict[Path, str]:
    texts = {}
    if "write_ini" in given:
        texts[Path(given["write_ini"])] = descriptors.ini_text(tool, values)
    if "write_ctd" in given:
        texts[Path(given["write_ctd"], f"{tool.name}.ctd")] = descriptors.ctd_text(tool)
    for extension, text in (("cwl", partial(cwl.cwl_text, tool)), ("json", partial(cwl.job_text, tool, values))):
        for option, nested in ((f"write_{extension}", False), (f"write_nested_{extension}", True)):
            if option in given:
                path = Path(given[option], f"{tool.name}.{extension}")
                if path in texts:
                    raise IllegalParameter(f"Two options would write '{path}'. Give -{option} a folder of its own.")
                texts[path] = text(nested=nested)
    return texts


def _run(tool: Tool, values: dict[str, Any], ini_path: str) -> None:
    in_use = [ini_path, *(path for _, path in files.paths(tool.parameters, values))]
    if values["log"] and any(files.same_file(values["log"], path) for path in in_use):
        raise IllegalParameter(f"-log names '{values['log']}', which the run reads or writes. Give it its own file.")
    if is_folder_file(values["log"]):
        raise IllegalParameter(f"-log names '{values['log']}', which is a part of an idparquet. Give it its own file.")
    console.configure(log_file=values["log"], debug=values["debug"] > 0, no_progress=values["no_progress"])
    log.debug("%s %s with %s", tool.name, __version__, values)

    for parameter in tool.parameters:
        if parameter.required and values[parameter.name] in ("", []):
            raise MissingParameter(f"-{parameter.name} is required. {parameter.description}")
    files.check_files(tool, values)
    tool.run(values | {"threads": values["threads"] or _cores()})


def _cores() -> int:
    # A scheduler may grant fewer cores than the machine has.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
