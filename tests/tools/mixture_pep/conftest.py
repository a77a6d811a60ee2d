import json
from types import SimpleNamespace

import pandas as pd
import pytest

from transferpep_openms.tools.mixture_pep import main

from .searches import search, write_pin


@pytest.fixture(scope="session")
def hits():
    return search()


@pytest.fixture(scope="session")
def pin(hits, tmp_path_factory):
    return write_pin(hits, tmp_path_factory.mktemp("search") / "run.pin")


@pytest.fixture
def run(tmp_path):
    """Run MixturePEP on a path or a table of hits. It must succeed, and write no NaN."""

    def go(source, *arguments, bootstrap=0):
        if isinstance(source, pd.DataFrame):
            source = write_pin(source, tmp_path / "given.pin")
        table, summary = tmp_path / "table.parquet", tmp_path / "summary.json"
        outputs = ["-out_table", table, "-out_summary", summary, "-bootstrap", bootstrap]
        assert main([str(word) for word in ("-in", source, *arguments, *outputs)]) == 0
        frame, facts = pd.read_parquet(table), json.loads(summary.read_text())
        numbers = frame[["pep", "p_value", "q_value"]]
        assert ((numbers > 0) & (numbers <= 1)).all(axis=None)
        accepted = frame[(frame["q_value"] <= 0.01) & ~frame["is_decoy"].fillna(False)]
        assert len(accepted) == facts["accepted"]
        codes = [warning["code"] for warning in facts["warnings"]]
        return SimpleNamespace(table=frame, summary=facts, codes=codes, accepted=accepted)

    return go
