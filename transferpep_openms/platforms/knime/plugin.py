"""The source of the Generic KNIME Nodes (GKN) plugin, and the record by which its launchers find the tools."""

import io
import logging
import shlex
import stat
import sys
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...outputs import writing
from ...topp import Tool
from ...topp.descriptors import ctd_text
from ...topp.files import write_files
from ..catalogue import scripts_folder
from .ports import as_node
from .shipped import ICON, SUMMARY, VERSION, licence, resource

log = logging.getLogger(__name__)

# Under the user's home folder; one line, the folder of the executables.
RECORD = ".transferpep-openms-knime"

PACKAGE, NAME = "transferpep.openms", "TransferPEP"
SYSTEMS = {"linux": "lnx", "darwin": "mac", "win32": "win"}

# GKN joins two ports only if their extensions have one MIME type, so the first rows repeat OpenMS's plugin.
MIME_TYPES = {
    "application/x-idxml": ("idXML",),
    "application/x-mzidentml": ("mzid",),
    "application/x-pepxml": ("pepXML",),
    "application/x-protxml": ("protXML",),
    "application/x-fasta": ("fasta", "fa"),
    "application/x-mzml": ("mzML",),
    "application/x-omssaxml": ("xml",),
    "text/tsv": ("tsv", "tab"),
    "text/csv": ("csv",),
    "text/plain": ("txt",),
    "text/html": ("html",),
    "application/json": ("json",),
    "application/vnd.apache.parquet": ("parquet",),
}

# GKN cuts PATH down to Java's own folder unless it is passed on here. It would join any other variable to its
# present value, so those go under names of their own. On Windows its expansion loses backslashes: nothing is passed.
POSIX_ENVIRONMENT = "PATH=${PATH}\nTRANSFERPEP_KNIME_HOME=${HOME}\nTRANSFERPEP_KNIME_BIN=${TRANSFERPEP_BIN}\n"
WINDOWS_ENVIRONMENT = "# The launchers read TRANSFERPEP_BIN and USERPROFILE, which they inherit.\n"


def plugin_files(tools: Sequence[Tool], scripts: Path | None = None) -> dict[str, bytes]:
    """Return the plugin source by relative path. This system's launchers also look in `scripts`, if it is given."""
    tools = [as_node(tool) for tool in tools]
    executors = "com.genericworkflownodes.knime.execution.impl"
    texts = {
        "plugin.properties": _properties(
            pluginPackage=PACKAGE,
            pluginName=NAME,
            pluginVersion=VERSION,
            nodeRepositoryRoot="community",
            executor=f"{executors}.LocalToolExecutor",
            commandGenerator=f"{executors}.OpenMSCommandGenerator",
        ),
        **_about(tools),
        "descriptors/mime.types": _mime_types(tools),
        # GKN needs the folder, and git keeps none that is empty.
        "contributing-plugins/.gitkeep": "",
    }
    texts |= {f"descriptors/{tool.name}.ctd": ctd_text(tool) for tool in tools}
    files = {name: text.encode() for name, text in texts.items()}
    files |= {f"icons/{name}.png": resource(ICON) for name in ("category", *(tool.name for tool in tools))}
    files["icons/splash.png"] = resource("splash.png")
    for platform, system in SYSTEMS.items():
        folder = str(scripts) if scripts and platform == sys.platform else ""
        files[f"payload/binaries_{system}_64.zip"] = _zip(_payload(tools, system, folder))
    return files


def site_files(tools: Sequence[Tool], scripts: Path | None = None) -> dict[str, bytes]:
    """Return the plugin inside a feature, which is what GKN's generator needs to make an update-site project."""
    feature, category = f"{PACKAGE}.feature", NAME.lower()
    about = {f"{category}_Label": NAME, f"{category}_Description": SUMMARY}
    texts = {
        "updatesite.properties": _properties(
            groupId=PACKAGE, artifactId=f"{PACKAGE}.update", categories=category, **about
        ),
        f"{feature}/feature.properties": _properties(
            featureId=feature, featureName=NAME, featureVersion=VERSION, groupId=PACKAGE, category=category
        ),
        **{f"{feature}/{name}": text for name, text in _about(tools).items()},
    }
    plugin = {f"{feature}/{PACKAGE}/{name}": content for name, content in plugin_files(tools, scripts).items()}
    return {name: text.encode() for name, text in texts.items()} | plugin


def register() -> None:
    """Tell this user's launchers where the tools are."""
    folder = scripts_folder()
    write_files({Path.home() / RECORD: bytes(folder) + b"\n"})
    log.info("KNIME's nodes now run the tools in %s (recorded in %s).", folder, Path.home() / RECORD)


def unregister() -> None:
    record = Path.home() / RECORD
    log.info("Removing %s." if record.exists() else "Nothing to undo: there is no %s.", record)
    with writing(record):
        record.unlink(missing_ok=True)


def _about(tools: Sequence[Tool]) -> dict[str, str]:
    text = licence()
    return {
        "DESCRIPTION": "".join(f"{tool.name}: {tool.description}\n" for tool in tools),
        "COPYRIGHT": "".join(f"{line}\n" for line in text.splitlines() if line.startswith("Copyright")),
        "LICENSE": text,
    }


def _properties(**properties: str) -> str:
    return "".join(f"{key}={value}\n" for key, value in properties.items())


def _mime_types(tools: Sequence[Tool]) -> str:
    known = {extension: name for name, extensions in MIME_TYPES.items() for extension in extensions}
    types = {name: list(extensions) for name, extensions in MIME_TYPES.items()}
    used = {extension for tool in tools for parameter in tool.table.values() for extension in parameter.formats}
    for extension in sorted(used - known.keys()):
        last = extension.rpartition(".")[2]  # so that model.json joins a port for json
        types.setdefault(known.get(last, f"application/x-{last.lower()}"), []).append(extension)
    return "".join(f"{name} {' '.join(extensions)}\n" for name, extensions in types.items())


def _payload(tools: Sequence[Tool], system: str, scripts: str) -> dict[str, str]:
    if system == "win":
        template, environment, suffix, line_end = "launcher.bat", WINDOWS_ENVIRONMENT, ".bat", "\r\n"
        quoted = scripts.replace("%", "%%")
    else:
        template, environment, suffix, line_end = "launcher.sh", POSIX_ENVIRONMENT, "", "\n"
        quoted = shlex.quote(scripts)
    launcher = "".join(line + line_end for line in resource(template).decode().splitlines())
    launcher = launcher.replace("@RECORD@", RECORD).replace("@ASSEMBLED_WITH@", quoted)
    launchers = {f"bin/{tool.name}{suffix}": launcher.replace("@TOOL@", tool.name) for tool in tools}
    return {"binaries.ini": environment} | launchers


def _zip(members: Mapping[str, str]) -> bytes:
    """Return an archive whose bytes depend on `members` alone: no date, no compression library, no host system."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            info = zipfile.ZipInfo(name)
            info.create_system = 3  # Unix, so that the mode counts.
            info.external_attr = (stat.S_IFREG | (0o755 if name.startswith("bin/") else 0o644)) << 16
            archive.writestr(info, text.encode(errors="surrogateescape"))
    return buffer.getvalue()
