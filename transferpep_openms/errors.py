"""The errors that a user can mend. Each is one line, with the cause and the remedy, and has TOPP's exit code."""

from enum import IntEnum


class ExitCode(IntEnum):
    """The exit codes of OpenMS's TOPP tools."""

    OK = 0
    INPUT_NOT_FOUND = 1
    INPUT_UNREADABLE = 2
    INPUT_CORRUPT = 3
    INPUT_EMPTY = 4
    OUTPUT_UNWRITABLE = 5
    ILLEGAL_PARAMETERS = 6
    MISSING_PARAMETERS = 7
    UNKNOWN_ERROR = 8
    EXTERNAL_PROGRAM_FAILED = 9
    PARSE_ERROR = 10
    INCOMPATIBLE_INPUT = 11
    INTERNAL_ERROR = 12


class ToolError(Exception):
    """Base of the errors that this package raises on purpose."""

    exit_code = ExitCode.UNKNOWN_ERROR


class InputNotFound(ToolError, FileNotFoundError):
    exit_code = ExitCode.INPUT_NOT_FOUND


class InputUnreadable(ToolError, OSError):
    exit_code = ExitCode.INPUT_UNREADABLE


class InputCorrupt(ToolError, ValueError):
    """The file is truncated, mangled, past a limit, or in no format that is read here."""

    exit_code = ExitCode.INPUT_CORRUPT


class InputEmpty(ToolError, ValueError):
    exit_code = ExitCode.INPUT_EMPTY


class NoPsms(InputEmpty):
    """A sound search result without one PSM, as from a blank run. A study of several files goes on without it."""


class OutputUnwritable(ToolError, OSError):
    exit_code = ExitCode.OUTPUT_UNWRITABLE


class IllegalParameter(ToolError, ValueError):
    exit_code = ExitCode.ILLEGAL_PARAMETERS


class MissingParameter(ToolError, ValueError):
    exit_code = ExitCode.MISSING_PARAMETERS


class IncompatibleInput(ToolError, ValueError):
    """The file is sound, but the job cannot be done on it: no decoys, no usable score, another score type."""

    exit_code = ExitCode.INCOMPATIBLE_INPUT
