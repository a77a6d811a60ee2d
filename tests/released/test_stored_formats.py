"""Files that earlier releases wrote. They must keep opening: add a folder for a new version, and change none."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest
from lxml import etree

from transferpep_openms.platforms.catalogue import all_tools
from transferpep_openms.tools import protein_null_library
from transferpep_openms.topp import main

FOLDER = Path(__file__).parent / "format_1"
TOOLS = {tool.name: tool for tool in all_tools()}


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Run a tool among the stored files, and give its table."""
    monkeypatch.chdir(FOLDER)

    def go(*arguments, tool="TransferPEP"):
        assert main(TOOLS[tool], [*arguments, "-out_table", tmp_path / "table.tsv"]) == 0
        return pd.read_csv(tmp_path / "table.tsv", sep="\t")

    return go


def test_a_stored_model_gives_the_numbers_that_it_gave_then(table):
    then = pd.read_csv(FOLDER / "results.csv")
    now = table("-in", "run.idXML.gz", "-in_model", "model.json")
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-12)


def test_a_stored_extract_still_stands_for_its_search(table, tmp_path):
    assert main(TOOLS["TransferPEP"], ["-in", "extract.parquet", "-out_model", tmp_path / "model.json"]) == 0
    by_extract = table("-in", "run.idXML.gz", "-in_model", tmp_path / "model.json")
    pd.testing.assert_frame_equal(by_extract, table("-in", "run.idXML.gz"))


def test_a_stored_output_is_as_good_an_input_as_its_search(table):
    pd.testing.assert_frame_equal(*(table("-in", name).iloc[:, 1:] for name in ("scored.idXML.gz", "run.idXML.gz")))


def test_a_stored_library_opens_whole(table, tmp_path):
    assert protein_null_library.main(["-library", "library.json", "-out", tmp_path / "again.json"]) == 0
    then, now = (json.loads(path.read_text()) for path in (FOLDER / "library.json", tmp_path / "again.json"))
    assert now["samples"] == then["samples"]
    found = table(
        "-in", "scored.idXML.gz", "-method", "inferred", "-library", "library.json", "-fdr", "0.2", tool="ProteinFDR"
    )
    assert found["p_value"].min() == pytest.approx(1 / (1 + sum(then["samples"][0]["null_counts"])))


def values_in(path):
    items = etree.parse(path).xpath("//NODE[@name='1']//*[self::ITEM or self::ITEMLIST]")
    return {each.get("name"): list(filter(None, each.xpath("@value | LISTITEM/@value"))) for each in items}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ini")), ids=lambda path: path.stem)
def test_a_stored_ini_file_keeps_every_value(path, tmp_path):
    assert main(TOOLS[path.stem], ["-ini", path, "-write_ini", tmp_path / "now.ini"]) == 0
    then, now = values_in(path), values_in(tmp_path / "now.ini")
    assert len(then) > 10 and {name: now.get(name) for name in then} == then


def keys_of(value, path=""):
    """The path to each value of a summary, with its type."""
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in keys_of(each, f"{path}/{name}")} | {(path, dict)}
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, f"{path}/*")} | {(path, list)}
    return {(path, str if isinstance(value, str) else float)} if value is not None else set()


@pytest.mark.parametrize("tool", ["TransferPEP", "MixturePEP", "ProteinFDR"])
def test_summaries_and_tables_keep_their_keys_and_columns(table, tmp_path, tool):
    found = table("-ini", f"{tool}.ini", "-out_summary", tmp_path / "now.json", tool=tool)
    columns = list(pd.read_csv(FOLDER / f"{tool}.tsv", sep="\t"))
    assert list(found)[: len(columns)] == columns
    then = json.loads(gzip.decompress((FOLDER / f"{tool}.json.gz").read_bytes()))
    assert not keys_of(then) - keys_of(json.loads((tmp_path / "now.json").read_text()))


def test_a_stored_output_s_meta_values_are_all_still_written(table, tmp_path):
    table("-ini", "TransferPEP.ini", "-out", tmp_path / "now.idXML")
    then, now = (
        set(etree.parse(path).xpath("//UserParam/@name"))
        for path in (FOLDER / "scored.idXML.gz", tmp_path / "now.idXML")
    )
    assert "transferpep:peptide_PEP" in then and then <= now
