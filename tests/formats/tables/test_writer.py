import numpy as np
import pandas as pd
import pytest

from transferpep_openms import formats
from transferpep_openms.errors import OutputUnwritable
from transferpep_openms.formats.tables.writer import TableWriter

FRAME = pd.DataFrame(
    {
        "peptide": ["AK", "CK", "DK", "EK"],
        "proteins": [("=1+1", "P2"), ('a "b",\tc',), ("'@é",), ()],
        "score": [0.1 + 0.2, -1e-320, np.nan, 1e99],
        "is_decoy": pd.array([True, False, None, False], dtype="boolean"),
        "=note": ["-x", None, "two\nlines", "plain"],
    }
)


def write(path, *frames):
    with TableWriter(path, path.name) as writer:
        for frame in frames:
            writer.write(frame)
    return path


@pytest.mark.parametrize("name", ["t.tsv", "t.CSV", "t.tsv.gz", "t.parquet"])
def test_pieces_read_back_exactly(tmp_path, name):
    search = formats.read(write(tmp_path / name, FRAME[:0], FRAME[:1], FRAME[1:]))
    np.testing.assert_array_equal(search.values["score"], FRAME["score"])
    assert search.values.iloc[:, 1].tolist() == ["-x", None, "two\nlines", "plain"]
    assert search.hits["label"].tolist() == [1, 0, -1, 0]
    assert search.hits["proteins"].tolist()[::2] == [("=1+1", "P2"), ("'@é",)]


def test_no_text_starts_as_a_formula_and_numbers_stay_numbers(tmp_path):
    written = pd.read_csv(write(tmp_path / "t.csv", FRAME), dtype=str, keep_default_na=False)
    assert written["'=note"].tolist() == ["'-x", "", "two\nlines", "plain"]
    assert written["proteins"].tolist() == ["'=1+1;P2", 'a "b",\tc', "''@é", ""]
    assert written["score"][1] == "-1e-320"


@pytest.mark.parametrize(("name", "load"), [("t.csv", pd.read_csv), ("t.parquet", pd.read_parquet)])
def test_a_table_without_rows_has_its_header(tmp_path, name, load):
    assert list(load(write(tmp_path / name, FRAME.iloc[:0, :4]))) == list(FRAME)[:4]


def test_a_failure_names_the_output(tmp_path):
    with pytest.raises(OutputUnwritable, match=r"t\.tsv"):
        write(tmp_path / "no folder" / "t.tsv", FRAME)
