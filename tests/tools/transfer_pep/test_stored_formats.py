"""Files that earlier releases wrote. They must keep opening: add a folder for a new version, and change none."""

from pathlib import Path

import pandas as pd

from transferpep_openms.tools.transfer_pep import main

FOLDER = Path(__file__).parent / "format_1"


def test_a_stored_model_gives_the_numbers_that_it_gave_then(run):
    then = pd.read_csv(FOLDER / "results.csv")
    now = run("-in", FOLDER / "run.idXML.gz", "-in_model", FOLDER / "model.json").table
    pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-12)


def test_a_stored_extract_still_stands_for_its_search(run, tmp_path):
    search, model = FOLDER / "run.idXML.gz", tmp_path / "model.json"
    assert main(["-in", FOLDER / "extract.parquet", "-out_model", model]) == 0
    pd.testing.assert_frame_equal(run("-in", search, "-in_model", model).table, run("-in", search).table)
