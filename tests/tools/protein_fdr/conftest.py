import json
from types import SimpleNamespace

import pandas as pd
import pytest

from transferpep_openms.tools import protein_fdr


@pytest.fixture
def run(tmp_path, capfd):
    """Runs ProteinFDR, and gives its table by group, its summary, its warning codes and what it printed."""

    def call(*arguments):
        table, summary = tmp_path / "table.tsv", tmp_path / "summary.json"
        capfd.readouterr()
        code = protein_fdr.main([*arguments, "-out_table", table, "-out_summary", summary])
        printed = capfd.readouterr()
        assert code == 0, printed.err
        content = json.loads(summary.read_text())
        return SimpleNamespace(
            table=pd.read_csv(table, sep="\t", index_col="proteins"),
            summary=content,
            warnings={warning["code"] for warning in content["warnings"]},
            printed=printed.out + printed.err,
        )

    return call


@pytest.fixture
def refusal(tmp_path, capfd):
    """Runs a tool that must fail with one line and leave no file, and gives its exit code and that line."""

    def call(*arguments, tool=protein_fdr):
        before = set(tmp_path.rglob("*"))
        capfd.readouterr()
        output = ["-out", tmp_path / "refused.idXML"] if tool is protein_fdr else []
        code = tool.main([*arguments, *output, "-no_progress"])
        (line,) = capfd.readouterr().err.splitlines()
        assert set(tmp_path.rglob("*")) == before
        return code, line

    return call
