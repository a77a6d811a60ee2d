import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.formats.idparquet.folders import convert, load
from transferpep_openms.topp import main

from .outputs import TOOLS, assert_holds, output_parameters


@pytest.fixture
def cwltool(scripts, missing, repository, tmp_path):
    """`cwltool(tool, job_file)` runs the shipped description, and gives the runner's output object."""
    path = f"{scripts}{os.pathsep}{os.environ['PATH']}"
    runner = shutil.which("cwltool", path=path) or missing("cwltool is not installed")

    def run(name, job, folder=repository / "workflows/cwl"):
        description = folder / f"{name}.cwl"
        arguments = job if isinstance(job, list) else [job]
        command = [runner, "--no-container", "--outdir", tmp_path / "results", description, *arguments]
        result = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return run


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_each_tool_runs_the_job_that_it_wrote(tool, cwltool, jobs, tmp_path):
    arguments = [text for name, path in jobs[tool.name].items() for text in (f"-{name}", path)]
    for parameter in output_parameters(tool):
        arguments += [f"-{parameter.name}", f"{parameter.name}.{parameter.formats[0]}"]
    assert main(tool, [*arguments, "-write_json", tmp_path]) == 0
    results = cwltool(tool.name, tmp_path / f"{tool.name}.json")
    for parameter in output_parameters(tool):
        [file] = results[f"{parameter.name}_files"] if parameter.is_list else [results[f"{parameter.name}_file"]]
        assert_holds(Path(file["path"]), parameter.formats[0])


def test_values_arrive_and_only_the_named_outputs_come_back(cwltool, search, tmp_path):
    job = {
        "in": [{"class": "File", "path": str(search)}],
        "groups": ["plain=!mod:Phospho&length:5..", "phospho=mod:Phospho"],
        **{"method": "global_fdr", "plus_one": True, "fdr": 2e-5, "out_summary": "summary.json"},
    }
    (tmp_path / "job.json").write_text(json.dumps(job))
    results = cwltool("TransferPEP", tmp_path / "job.json")
    assert [name for name, value in results.items() if value] == ["out_summary_file"]
    summary = json.loads(Path(results["out_summary_file"]["path"]).read_text())
    assert {"plain", "phospho"} <= {group["name"] for group in summary["groups"]}
    assert [summary["parameters"][name] for name in ("method", "plus_one", "fdr")] == ["global_fdr", True, 2e-5]


def test_cwltool_has_a_flag_for_the_input_files(cwltool, search):
    found = cwltool("TransferPEP", ["--in", search, "--groups", "phospho=mod:Phospho", "--out_table", "psms.tsv"])
    assert_holds(Path(found["out_table_file"]["path"]), "tsv")


def test_a_job_that_gives_one_file_for_a_list_still_runs(cwltool, scored, tmp_path):
    job = {"in": {"class": "File", "path": str(scored)}, "out_table": "proteins.tsv"}
    (tmp_path / "job.json").write_text(json.dumps(job))
    assert_holds(Path(cwltool("ProteinFDR", tmp_path / "job.json")["out_table_file"]["path"]), "tsv")


def test_a_folder_of_outputs_comes_back(cwltool, jobs, tmp_path):
    job = {
        "in": {"class": "File", "path": str(jobs["PermuteDatabase"]["in"])},
        "out_dir": "shuffled",
        "permutations": 3,
    }
    (tmp_path / "job.json").write_text(json.dumps(job))
    folder = cwltool("PermuteDatabase", tmp_path / "job.json")["out_dir_folder"]
    assert len(list(Path(folder["path"]).glob("*.fasta"))) == 3


def test_the_nested_description_runs_the_nested_job(cwltool, jobs, tmp_path):
    [tool] = [tool for tool in TOOLS if tool.name == "ProteinFDR"]
    arguments = [text for name, path in jobs[tool.name].items() for text in (f"-{name}", path)]
    arguments += ["-search:missed_cleavages", "4", "-out_summary", "summary.json", "-log", "log.txt", "-debug", "1"]
    assert main(tool, [*arguments, "-write_nested_cwl", tmp_path, "-write_nested_json", tmp_path]) == 0
    assert json.loads((tmp_path / "ProteinFDR.json").read_text())["search"]["missed_cleavages"] == 4
    results = cwltool(tool.name, tmp_path / "ProteinFDR.json", tmp_path)
    assert "'search:missed_cleavages': 4" in Path(results["log_file"]["path"]).read_text()


def test_an_idparquet_goes_in_and_comes_back_as_a_directory(cwltool, search, tmp_path):
    [tool] = [tool for tool in TOOLS if tool.name == "TransferPEP"]
    folder = convert(search, tmp_path / "run.idparquet")
    assert main(tool, ["-in", folder, "-out", "scored.idparquet", "-write_json", tmp_path]) == 0
    [result] = cwltool(tool.name, tmp_path / "TransferPEP.json")["out_files"]
    assert result["class"] == "Directory"
    assert load(result["path"])[1][0].getScoreType() == "q-value"
