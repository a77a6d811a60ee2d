import os
from pathlib import Path

import pytest

from transferpep_openms.errors import IllegalParameter, OutputUnwritable
from transferpep_openms.outputs import FOLDER_FILES, Outputs


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fill(folder, text, names=FOLDER_FILES):
    Path(folder).mkdir(exist_ok=True)
    for name in names:
        Path(folder, name).write_text(text)


def everything():
    """Each file's text and each folder, hidden ones too."""
    return {str(path): path.is_file() and path.read_text() for path in Path().rglob("*")}


@pytest.mark.parametrize("before", [None, (), FOLDER_FILES[:1], FOLDER_FILES], ids=["new", "empty", "part", "whole"])
def test_a_folder_appears_only_when_the_job_has_succeeded(before):
    if before is not None:
        fill("x.idparquet", "old", before)
    found = everything()
    with pytest.raises(KeyboardInterrupt), Outputs() as outputs:
        fill(outputs.stage("x.idparquet/"), "new")
        raise KeyboardInterrupt
    assert everything() == found
    with Outputs() as outputs:
        fill(outputs.stage("x.idparquet/"), "new")
    assert everything() == {"x.idparquet": False, **{f"x.idparquet/{name}": "new" for name in FOLDER_FILES}}


def test_other_files_in_a_replaced_idparquet_are_kept():
    fill("x.idparquet", "old", [*FOLDER_FILES, "notes.txt"])
    with Outputs() as outputs:
        fill(outputs.stage("x.idparquet"), "new")
        outputs.stage("x.idparquet/table.tsv").write_text("table")
    assert sorted(filter(None, everything().values())) == ["new"] * 4 + ["old", "table"]
    assert os.listdir() == ["x.idparquet"]


@pytest.mark.parametrize("names", [["thesis.docx"], ["psms.parquet", "thesis.docx"]], ids=len)
@pytest.mark.parametrize("is_late", [False, True], ids=["at the start", "meanwhile"])
def test_a_folder_that_is_no_idparquet_is_never_replaced(names, is_late):
    with pytest.raises(OutputUnwritable, match="no idparquet"), Outputs() as outputs:
        if is_late:
            fill(outputs.stage("x.idparquet"), "new")
        fill("x.idparquet", "mine", names)
        if not is_late:
            outputs.stage("x.idparquet")
    assert everything() == {"x.idparquet": False, **{f"x.idparquet/{name}": "mine" for name in names}}


@pytest.mark.parametrize("failing", [1, 2])
def test_the_old_folder_comes_back_if_the_exchange_fails(monkeypatch, failing):
    fill("x.idparquet", "old")
    found, calls, rename = everything(), [], Path.rename

    def unreliable(source, target):
        calls.append(source)
        if len(calls) == failing:
            raise PermissionError("in use")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", unreliable)
    with pytest.raises(OutputUnwritable, match="in use"), Outputs() as outputs:
        fill(outputs.stage("x.idparquet"), "new")
    assert everything() == found


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("file.idparquet", OutputUnwritable),
        ("y.idparquet.gz", IllegalParameter),
        ("x.idparquet/psms.parquet", IllegalParameter),
    ],
)
def test_names_that_cannot_be_written(name, error):
    fill("x.idparquet", "old")
    Path("file.idparquet").write_text("old")
    with pytest.raises(error):
        Outputs().stage(name)
