"""The command `transferpep-openms`: sets the tools up in KNIME, TOPPAS and CWL."""

import argparse
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..errors import IllegalParameter
from ..outputs import writing
from ..topp.cwl import cwl_text
from ..topp.descriptors import ctd_text
from ..topp.files import check_input, write_files
from ..topp.runner import guarded
from . import toppas, workflow
from .catalogue import all_tools, scripts_folder
from .knime import extension, plugin

log = logging.getLogger(__name__)


def main(argv: Sequence[str] | None = None) -> int:
    def work() -> None:
        arguments = _parser().parse_args(argv)
        arguments.command(arguments)

    return guarded(work)


def generated_files() -> dict[str, bytes]:
    """Return every file of the repository that comes from the parameter tables, by its path there."""
    tools = all_tools()
    texts = {f"ctd/{tool.name}.ctd": ctd_text(tool) for tool in tools}
    texts |= {f"workflows/cwl/{tool.name}.cwl": cwl_text(tool) for tool in tools}
    texts["workflows/toppas/identification.toppas"] = workflow.workflow_text()
    nodes = {f"knime/{name}": content for name, content in plugin.plugin_files(tools).items()}
    return {name: text.encode() for name, text in texts.items()} | nodes


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise IllegalParameter(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="transferpep-openms", description="Sets the tools up in KNIME, TOPPAS and CWL.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    for name, purpose, for_toppas, for_knime in (
        ("register", "let TOPPAS or KNIME find the tools", _register_toppas, plugin.register),
        ("unregister", "undo 'register'", _unregister_toppas, plugin.unregister),
    ):
        platforms = commands.add_parser(name, help=purpose).add_subparsers(required=True, metavar="PLATFORM")
        command = platforms.add_parser("toppas", help="in an OpenMS installation, for TOPPAS and ExecutePipeline")
        command.add_argument("--openms", type=Path, metavar="FOLDER", help="the installation (default: that on PATH)")
        command.add_argument("--share", type=Path, metavar="FOLDER", help="its share folder, if not beside its bin")
        command.set_defaults(command=for_toppas)
        command = platforms.add_parser("knime", help="for this user's KNIME nodes")
        command.set_defaults(command=lambda _, action=for_knime: action())

    command = commands.add_parser("knime-extension", help="write the nodes that KNIME loads without a build")
    command.add_argument("folder", type=Path, help="a new or empty folder, or the extension's own")
    command.set_defaults(command=_knime_extension)

    command = commands.add_parser("knime-plugin", help="assemble the source of the Generic KNIME Nodes plugin")
    command.add_argument("folder", type=Path, help="a new or empty folder, or the plugin's own")
    command.add_argument("--portable", action="store_true", help="leave this installation's path out of the launchers")
    command.add_argument("--site", action="store_true", help="write the layout from which an update site is built")
    command.set_defaults(command=_knime_plugin)

    command = commands.add_parser("toppas-workflow", help="write a workflow from spectra to filtered identifications")
    command.add_argument("file", type=Path, help="the .toppas file to write")
    command.add_argument("--spectra", nargs="+", required=True, metavar="MZML", help="centroided spectra")
    command.add_argument("--database", required=True, metavar="FASTA", help="the proteins, without decoys")
    command.set_defaults(command=_toppas_workflow)

    command = commands.add_parser("descriptors", help="write ctd/, knime/ and workflows/ from the parameter tables")
    command.add_argument("folder", type=Path, help="where to put the three folders")
    command.set_defaults(command=lambda arguments: _write_tree(arguments.folder, generated_files()))
    return parser


def _register_toppas(arguments: argparse.Namespace) -> None:
    toppas.register(all_tools(), toppas.find_installation(arguments.openms, arguments.share))


def _unregister_toppas(arguments: argparse.Namespace) -> None:
    toppas.unregister(toppas.find_installation(arguments.openms, arguments.share))


def _knime_extension(arguments: argparse.Namespace) -> None:
    folder = arguments.folder.resolve()
    _check_own(folder, "knime.yml", f'"{extension.GROUP}"')
    _write_tree(folder, extension.extension_files(folder))
    if needs := extension.unmet_needs():
        log.warning(
            "The nodes will not load in this Python: %s. Install the package with its extra, as in: pip install "
            "'.[knime]'",
            ", and ".join(needs),
        )
    log.info("Add this line to knime.ini, below -vmargs, and restart KNIME:\n%s", extension.ini_line(folder))


def _knime_plugin(arguments: argparse.Namespace) -> None:
    files, mark = (plugin.site_files, "updatesite") if arguments.site else (plugin.plugin_files, "plugin")
    _check_own(arguments.folder, f"{mark}.properties", f"={plugin.PACKAGE}")
    _write_tree(arguments.folder, files(all_tools(), None if arguments.portable else scripts_folder()))


def _check_own(folder: Path, name: str, line_end: str) -> None:
    """Files with names as common as LICENSE must not replace another project's. A line of `name` shows ours."""
    lines = (folder / name).read_bytes().splitlines() if (folder / name).is_file() else []
    if folder.is_dir() and any(folder.iterdir()) and not any(line.endswith(line_end.encode()) for line in lines):
        raise IllegalParameter(f"'{folder}' holds other files. Name a new or empty folder.")


def _toppas_workflow(arguments: argparse.Namespace) -> None:
    for option, path in (("-database", arguments.database), *(("-spectra", path) for path in arguments.spectra)):
        check_input(path, option)
    if arguments.file.suffix != ".toppas":
        raise IllegalParameter(f"TOPPAS would not open '{arguments.file}'. End the name in .toppas.")
    spectra = [str(Path(path).absolute()) for path in arguments.spectra]
    write_files({arguments.file: workflow.workflow_text(spectra, str(Path(arguments.database).absolute())).encode()})
    log.info("Wrote %s.", arguments.file)


def _write_tree(root: Path, files: Mapping[str, bytes]) -> None:
    for name in files:
        with writing(root / name):
            (root / name).parent.mkdir(parents=True, exist_ok=True)
    write_files({root / name: content for name, content in files.items()})
    log.info("Wrote %d files under %s.", len(files), root)
