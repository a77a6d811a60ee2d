"""Outputs that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from .errors import IllegalParameter, OutputUnwritable, ToolError

# The one format that is a folder, and the files in it.
FOLDER_FORMAT = "idparquet"
FOLDER_FILES = ("psms.parquet", "proteins.parquet", "protein_groups.parquet", "search_params.parquet")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn a failure of the file system into an error that names `path`."""
    try:
        yield
    except ToolError:
        raise
    except OSError as error:
        raise OutputUnwritable(
            f"Cannot write '{path}': {error.strerror or error}. Choose a writable folder with free space."
        ) from error


def is_folder_name(path: str | os.PathLike[str]) -> bool:
    """Whether an output of this name is a folder."""
    return Path(path).name.lower().endswith(f".{FOLDER_FORMAT}")


def _is_idparquet(folder: Path) -> bool:
    return all(os.path.isfile(folder / name) for name in FOLDER_FILES)


def is_folder_file(path: str | os.PathLike[str]) -> bool:
    """Whether `path` leads to one of the files of an idparquet."""
    real = Path(os.path.realpath(path))
    return real.name in FOLDER_FILES and (is_folder_name(real.parent) or _is_idparquet(real.parent))


class Outputs:
    """Hands out a hidden partial file or folder for each output, and renames them all once the job has succeeded.

    Stage every output before the work starts, so that an unwritable path is found at once. A partial file has no
    extension of its own: take the format from the output's real name.
    """

    def __init__(self) -> None:
        self._partial: dict[Path, Path] = {}

    def stage(self, path: str | Path) -> Path:
        """Return the file to write in place of `path`, or the empty folder if `path` names an idparquet."""
        final = Path(os.path.realpath(path))
        if final in self._partial:
            raise IllegalParameter(f"'{path}' is named as two outputs. Give each its own file.")
        if is_folder_name(str(path).lower().removesuffix(".gz")) != is_folder_name(path):
            raise IllegalParameter(f"'{path}' cannot be gzipped, as idparquet is a folder. Leave out '.gz'.")
        if is_folder_file(final):
            raise IllegalParameter(f"'{path}' is one of the files of an idparquet folder. Choose another name.")
        partial = final.with_name(f".{final.name[:40]}.{uuid.uuid4().hex[:8]}.partial")
        with writing(path):
            if is_folder_name(path):
                _check_replaceable(final, path)
                partial.mkdir()
            elif final.exists() and not (final.is_file() and os.access(final, os.W_OK)):
                raise OutputUnwritable(f"Cannot write '{path}': it is not a writable file. Choose another name.")
            else:
                partial.touch(exist_ok=False)
        self._partial[final] = partial
        return partial

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            for partial in self._partial.values():
                shutil.rmtree(partial, ignore_errors=True)
                with suppress(OSError):
                    partial.unlink(missing_ok=True)

    def _commit(self) -> None:
        # A full disk may show only on flushing, so nothing is renamed until everything is flushed.
        for final, partial in self._partial.items():
            with writing(final):
                if partial.is_dir():
                    _check_replaceable(final, final)
                for file in partial.iterdir() if partial.is_dir() else [partial]:
                    with file.open("rb+") as stream:
                        os.fsync(stream.fileno())
                if final.exists():
                    shutil.copymode(final, partial)
        for final, partial in self._partial.items():
            with writing(final):
                if partial.is_dir() and final.exists():
                    _replace_folder(partial, final)
                else:
                    partial.replace(final)


def _check_replaceable(final: Path, name: str | Path) -> None:
    """An idparquet may be replaced, and so may a folder that is empty or holds only a part of one."""
    if not final.exists():
        return
    if not final.is_dir() or not os.access(final, os.W_OK):
        raise OutputUnwritable(f"Cannot write '{name}': it is not a writable folder. Choose another name.")
    if not _is_idparquet(final) and not all(each.name in FOLDER_FILES and each.is_file() for each in final.iterdir()):
        raise OutputUnwritable(f"Cannot write '{name}': it is a folder that is no idparquet. Choose another name.")


def _replace_folder(partial: Path, final: Path) -> None:
    """A folder cannot be renamed over another, so the old one steps aside. Only its four tables are deleted."""
    previous = partial.with_suffix(".previous")
    try:
        final.rename(previous)
        partial.rename(final)
    finally:
        if partial.exists():
            if previous.exists():
                previous.rename(final)
        else:
            for each in list(previous.iterdir()):
                if each.name in FOLDER_FILES:
                    each.unlink()
                else:
                    each.rename(final / each.name)
            previous.rmdir()
