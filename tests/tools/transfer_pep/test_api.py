import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyopenms
import pytest

from transferpep_openms import annotate, annotate_table, read_psms
from transferpep_openms.errors import IncompatibleInput


def load(path):
    proteins, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(path), proteins, peptides)
    return peptides, proteins


def test_read_psms_gives_the_first_eight_columns(run, search):
    pd.testing.assert_frame_equal(read_psms(search), run("-in", search).table.iloc[:, :8], check_dtype=False)


@pytest.mark.parametrize("container", [lambda peptides: peptides, list])
def test_annotate_works_in_place_and_agrees_with_the_tool(run, search, container):
    peptides, proteins = load(search)
    peptides = container(peptides)
    summary = annotate(peptides, proteins, groups=["p=mod:Phospho"])
    wanted = run("-in", search, "-groups", "p=mod:Phospho")
    assert summary["groups"] == wanted.summary["groups"]
    for _ in range(2):
        assert [each.getHits()[0].getScore() for each in peptides] == wanted.table["q_value"].tolist()
        annotate(peptides, proteins, "p=mod:Phospho")


def test_annotate_changes_nothing_when_it_fails(search):
    peptides, proteins = load(search)
    before = list(peptides)
    with pytest.raises(IncompatibleInput, match="No decoys"):
        annotate(peptides, proteins, decoy_string="absent_")
    assert list(peptides) == before


def test_annotate_table_keeps_rows_and_index_and_agrees_with_the_tool(run, search, hits):
    frame = hits.sample(frac=1, random_state=0).assign(pep="mine")
    before = frame.copy()
    result = annotate_table(frame)
    pd.testing.assert_frame_equal(frame, before)
    assert result.index.equals(frame.index)
    assert (result["former:pep"] == "mine").all()
    ordered = result.sort_index()
    assert ordered["is_best"].tolist() == [True, False] * (len(hits) // 2)
    np.testing.assert_array_equal(ordered["pep"][::2], run("-in", search).table["pep"])
    assert (ordered["q_value"][1::2] == 1).all()
    pd.testing.assert_frame_equal(annotate_table(result), result)


def test_the_manual_s_examples_run(monkeypatch):
    root = Path(__file__).resolve().parents[3]
    monkeypatch.chdir(root)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text("utf-8"), re.DOTALL)), names)
    accepted = names["scored"].query("groups == 'phospho' and q_value <= 0.01 and not is_decoy")
    assert len(accepted) == names["summary"]["groups"][0]["accepted"] > 0
    assert names["result"].threshold(0.01) == accepted["score"].max()
