import json
from types import SimpleNamespace

import pandas as pd
import pytest

from transferpep_openms.tools import mixture_pep, transfer_pep


@pytest.fixture
def run(tmp_path):
    """Run a tool, which must succeed, and give its table, its summary, its targets and decoys, and its warnings."""

    def go(*arguments, tool=transfer_pep):
        table, summary = tmp_path / "table.parquet", tmp_path / "summary.json"
        quick = ["-bootstrap", "0"] if tool is mixture_pep else []
        assert tool.main([*arguments, *quick, "-out_table", table, "-out_summary", summary]) == 0
        facts = json.loads(summary.read_text())
        assert all(warning["remedy"] in warning["message"] for warning in facts["warnings"])
        codes = {warning["code"] for warning in facts["warnings"]}
        counts = facts["targets"], facts["decoys"]
        return SimpleNamespace(table=pd.read_parquet(table), summary=facts, counts=counts, codes=codes)

    return go
