"""What both KNIME routes take from the installed package."""

import re
from importlib import metadata, resources

from ... import __version__, platforms
from ...errors import InputNotFound

SUMMARY = "How far to trust each identification in a small group, such as a rare modification."
ICON = "icon.png"
# KNIME takes three numbers, and nothing after them.
VERSION = ".".join(re.findall(r"\d+", __version__)[:3])


def resource(name: str) -> bytes:
    return (resources.files(platforms) / "resources" / name).read_bytes()


def licence() -> str:
    for distribution in metadata.distributions(name="transferpep-openms"):
        if text := distribution.read_text("licenses/LICENSE"):
            return text
    raise InputNotFound("The package's licence file is missing. Install transferpep-openms with pip.")
