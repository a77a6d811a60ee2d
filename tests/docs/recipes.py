"""Runs the commands that a page shows after "$ " in its console blocks.

`python -m tests.docs.recipes` writes their present output into the README and the guide.
"""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = (ROOT / "README.md", ROOT / "docs/guide.md")
# A command may go on after a backslash. Its output lasts until the next command or the end of the block.
RECIPE = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<output>(?:(?!\$ |```).*\n)*)", re.MULTILINE)
# Progress depends on the machine's speed, and the pages leave it out.
PROGRESS = re.compile(r"^(.* \.\.\.|.*: still working after.*|.*: [\d,]+ of [\d,]+ \(\d+ %\))\n", re.MULTILINE)


def sections(page):
    """The text under each second-level heading. The commands of one section share a folder."""
    return re.split(r"^(?=## )", page.read_text("utf-8"), flags=re.MULTILINE)


def rerun(section, folder):
    """The section with the output that its commands give now."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "OPENMS_DISABLE_UPDATE_CHECK": "ON", "PYTHONUNBUFFERED": "1"}

    def run(recipe):
        command = ["bash", "-o", "pipefail", "-c", recipe["command"]]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        done = subprocess.run(command, cwd=folder, env=environment, **pipes)
        assert done.returncode == 0, done.stdout
        return f"$ {recipe['command']}\n{PROGRESS.sub('', done.stdout)}"

    return RECIPE.sub(run, section)


if __name__ == "__main__":
    for each in PAGES:
        with tempfile.TemporaryDirectory() as scratch:
            parts = [rerun(part, Path(scratch, str(number))) for number, part in enumerate(sections(each))]
        each.write_text("".join(parts), "utf-8")
