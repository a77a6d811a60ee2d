import json
from types import SimpleNamespace

import pandas as pd
import pytest

from examples.simulate import simulate, write_idxml
from transferpep_openms.tools.transfer_pep import main


@pytest.fixture(scope="session")
def hits():
    """A search of two hits a spectrum. Copy it before changing it."""
    return simulate(1500, seed=1, ranks=2, proteins=40)


@pytest.fixture(scope="session")
def search(hits, tmp_path_factory):
    return write_idxml(hits, tmp_path_factory.mktemp("search") / "run.idXML")


@pytest.fixture
def run(tmp_path):
    """Run TransferPEP, which must succeed, and give its table and summary."""

    def go(*arguments):
        table, summary = tmp_path / "table.parquet", tmp_path / "summary.json"
        assert main([*arguments, "-out_table", table, "-out_summary", summary]) == 0
        facts = json.loads(summary.read_text())
        groups = {group["name"]: group for group in facts["groups"]}
        codes = [warning["code"] for warning in facts["warnings"]]
        return SimpleNamespace(table=pd.read_parquet(table), summary=facts, groups=groups, codes=codes)

    return go


@pytest.fixture
def fails(tmp_path, capsys):
    """Run TransferPEP, which must fail with one line and leave no file; give that line."""

    def go(code, *arguments):
        before = set(tmp_path.rglob("*"))
        capsys.readouterr()
        assert main([*arguments, "-no_progress", "-out_summary", tmp_path / "failed.json"]) == code
        assert set(tmp_path.rglob("*")) == before
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return go
