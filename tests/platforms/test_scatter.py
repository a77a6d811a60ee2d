"""scatter.cwl gives the single command's files, under cwltool and under Toil."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from examples.simulate import simulate, write_idxml
from transferpep_openms.tools.transfer_pep import main

GROUPS = ["each:mod", "z=charge:3.."]
# A checkout that is not installed is found through PYTHONPATH, and OpenBLAS's settings decide a fit's last digits.
KEEP = ["--preserve-entire-environment"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two runs with their decoys, one of them blank; one in a folder; and two with a separate decoy search."""
    folder = tmp_path_factory.mktemp("study")
    whole = simulate(600, 0, proteins=20)
    files = {
        "runs": [
            write_idxml(hits, folder / f"{name}.idXML", run=name) for name, hits in (("a", whole), ("blank", whole[:0]))
        ]
    }
    files["folder_runs"] = [folder / "d.idparquet"]
    plain = write_idxml(simulate(600, 3, proteins=20), folder / "d.idXML", run="d")
    assert main(["-in", plain, "-out", *files["folder_runs"], "-main_score", "keep"]) == 0
    for seed, name in enumerate("bc", 1):
        hits = simulate(600, seed, ranks=4, proteins=20)
        for side, is_decoy in (("target", False), ("decoy", True)):
            best = hits[hits["is_decoy"] == is_decoy].drop_duplicates("spectrum")
            files.setdefault(f"{side}_runs", []).append(write_idxml(best, folder / f"{name}.{side}.idXML", run=name))
    return files


@pytest.fixture(params=["cwltool", "toil"])
def runner(request, scripts, missing, tmp_path):
    """The start of the command that runs a workflow."""
    path = f"{scripts}{os.pathsep}{os.environ['PATH']}"
    if request.param == "cwltool":
        return [shutil.which("cwltool", path=path) or missing("cwltool is not installed"), "--parallel", *KEEP]
    toil = shutil.which("toil-cwl-runner", path=path) or missing("Toil is not installed")
    return [toil, "--jobStore", tmp_path / "jobs", "--workDir", tmp_path, "--retryCount", "0", *KEEP]


def test_whole_blank_and_paired_runs_get_the_single_command_s_files(runner, study, scripts, repository, tmp_path):
    def file(path):
        return {"class": "Directory" if path.is_dir() else "File", "path": str(path)}

    ini, job, whole = tmp_path / "peptides.ini", tmp_path / "job.json", tmp_path / "whole.tsv"
    assert main(["-write_ini", ini, "-level", "peptide"]) == 0
    lists = {name: list(map(file, paths)) for name, paths in study.items()}
    job.write_text(json.dumps({"ini": file(ini), "groups": GROUPS, **lists}))
    command = [*runner, "--no-container", "--outdir", tmp_path / "results", repository / "workflows/cwl/scatter.cwl"]
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    result = subprocess.run([*command, job], env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    outputs = json.loads(result.stdout)

    inputs = [path for paths in study.values() for path in paths]
    outs = [tmp_path / f"{path.stem}.idXML" for path in inputs]
    assert main(["-ini", ini, "-in", *inputs, "-out", *outs, "-out_table", whole, "-groups", *GROUPS]) == 0
    scored = [Path(each["path"]).read_bytes() for each in (*outputs["scored"], *outputs["scored_decoys"])]
    assert scored == [out.read_bytes() for out in outs]

    def rows(*paths):
        tables = [table for path in paths if len(table := pd.read_csv(path, sep="\t"))]
        return pd.concat(tables).drop(columns="file").sort_values(["run", "spectrum"], ignore_index=True)

    tables = rows(*(each["path"] for each in outputs["tables"]))
    assert len(tables) == 4 * 600, "each spectrum has one winner"
    assert tables["peptide_q_value"].between(0, 0.01).sum() > 500
    pd.testing.assert_frame_equal(tables, rows(whole), check_exact=True)
    warnings = json.loads(Path(outputs["summary"]["path"]).read_text())["warnings"]
    assert "blank_run" in {warning["code"] for warning in warnings}
