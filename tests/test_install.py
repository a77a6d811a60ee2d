"""The tools run outside the checkout, once installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_copy_runs_the_example(route, program, missing, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "transferpep_openms", source / "transferpep_openms", ignore=shutil.ignore_patterns("*.pyc"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "-q"]
    if route == "git":
        git = [program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "test", "--no-gpg-sign"]):
            subprocess.run([*git, *command], check=True)
        package = f"git+{source.as_uri()}"
    else:
        if subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, source]).returncode:
            missing("pip cannot build a wheel here; it needs to download setuptools")
        (package,) = tmp_path.glob("*.whl")
    if subprocess.run([*pip, "install", "--no-deps", "--no-compile", "--target", site, package]).returncode:
        missing("pip cannot install here; it needs to download setuptools")

    def files(folder):
        return {path.relative_to(folder) for path in (folder / "transferpep_openms").rglob("*.*")}

    assert files(site) == files(source)
    arguments = ["-in", ROOT / "examples/search.idXML.gz", "-out_report", "report.html"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([site / "bin/TransferPEP", *arguments], cwd=tmp_path, env=environment, check=True)
    assert "Phospho" in (tmp_path / "report.html").read_text(encoding="utf-8")
