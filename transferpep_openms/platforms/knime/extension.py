"""The folder of the KNIME Python extension. The nodes' code stays in the installed package."""

import json
import re
import sys
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from ... import __version__
from .shipped import ICON, SUMMARY, VERSION, licence, resource

# Workflows store both, so they never change.
GROUP, NAME = "org.transferpep", "transferpep_openms"
CONFIG = "config.yml"
MODULE = "transferpep_nodes"

_MODULE_TEXT = f'''"""KNIME imports this module to find the nodes."""

from transferpep_openms.platforms.knime import nodes

nodes.register(written_by="{VERSION}")
'''

_PIXI_TEXT = f"""# For KNIME's bundling, which makes an update site that includes Python.
# UNTRIED: nothing has been built from this file.
# Put the package's wheel into this folder, and run: pixi run -e build build-python-extension . SITE_FOLDER

[workspace]
channels = ["knime", "conda-forge"]
platforms = ["linux-64", "osx-arm64", "win-64"]

[system-requirements]
libc = "2.34"

[dependencies]
python = "3.11.*"
knime-python-base = "*"

[pypi-dependencies]
transferpep-openms = {{ path = "transferpep_openms-{__version__}-py3-none-any.whl", extras = ["knime"] }}

[feature.build.dependencies]
knime-extension-bundling = "*"

[environments]
build = {{ features = ["build"], no-default-feature = true }}
"""


def extension_files(folder: Path) -> dict[str, bytes]:
    """Return the files by their paths under `folder`, which is absolute."""
    about = {
        "name": NAME,
        "group_id": GROUP,
        "version": VERSION,
        "extension_module": MODULE,
        "description": "TransferPEP",
        "long_description": SUMMARY,
        "author": "The transferpep-openms developers",
        "vendor": "The transferpep-openms developers",
        "license_file": "LICENSE.TXT",
        "pixi_toml_path": "pixi.toml",
    }
    # The interpreter's path is not resolved: that of a virtual environment is a link to one without the package.
    config = {"src": str(folder), "python_executable": sys.executable, "debug_mode": False}
    texts = {
        "knime.yml": _yaml(about),
        CONFIG: f"{GROUP}.{NAME}:\n{_yaml(config, '  ')}",
        f"{MODULE}.py": _MODULE_TEXT,
        "pixi.toml": _PIXI_TEXT,
        "LICENSE.TXT": licence(),
    }
    return {name: text.encode() for name, text in texts.items()} | {ICON: resource(ICON)}


def ini_line(folder: Path) -> str:
    return f"-Dknime.python.extension.config={(folder / CONFIG).as_posix()}"


def unmet_needs() -> list[str]:
    """What would keep the nodes from loading. KNIME would only leave them out, with a line in its log."""
    versions = {each.name.lower(): each.version for each in metadata.distributions() if each.name}
    needs = [f"{name} is missing" for name in ("py4j", "pytz") if name not in versions]
    if [int(part) for part in re.findall(r"\d+", versions.get("markdown", ""))] >= [3, 11]:
        needs.append(f"markdown {versions['markdown']} is too new for KNIME")
    return needs


def _yaml(values: Mapping[str, object], indent: str = "") -> str:
    return "".join(f"{indent}{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in values.items())
