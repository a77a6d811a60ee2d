"""The parts of the extension that need none of KNIME's code: its folder, Arrow types, paths, wording and watching."""

import logging
import re
import runpy
import sys
import threading
import tomllib
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from transferpep_openms import progress
from transferpep_openms.errors import IllegalParameter, InputNotFound
from transferpep_openms.outputs import Outputs
from transferpep_openms.pipeline.parameters import IN
from transferpep_openms.platforms import cli
from transferpep_openms.platforms.knime import extension, fields, paths, tables
from transferpep_openms.platforms.knime.jobs import NODES
from transferpep_openms.platforms.knime.watching import Cancelled, watched

from .test_jobs import run


def test_the_command_writes_the_folder_and_prints_the_line_for_knime_ini(tmp_path, monkeypatch, capsys):
    yaml = pytest.importorskip("ruamel.yaml").YAML(typ="safe")
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        assert cli.main(["knime-extension", "my: #nodes"]) == 0
    folder = tmp_path.resolve() / "my: #nodes"
    assert capsys.readouterr().out.splitlines()[-1] == f"-Dknime.python.extension.config={folder}/config.yml"
    about = yaml.load(folder / "knime.yml")
    assert yaml.load(folder / "config.yml") == {
        f"{about['group_id']}.{about['name']}": {
            "src": str(folder),
            "python_executable": sys.executable,
            "debug_mode": False,
        }
    }
    assert re.fullmatch(r"\d+\.\d+\.\d+", about["version"])
    assert (folder / f"{about['extension_module']}.py").is_file() and (folder / about["license_file"]).is_file()
    bundling = (folder / about["pixi_toml_path"]).read_text()
    assert "UNTRIED" in bundling and "transferpep-openms" in tomllib.loads(bundling)["pypi-dependencies"]
    assert cli.main(["knime-extension", "."]) == 6, "another's folder must be spared"


@pytest.mark.parametrize(
    ("installed", "needs"),
    [
        ({"py4j": "0.10", "pytz": "2026.1", "Markdown": "3.10.3"}, []),
        ({"py4j": "0.10", "Markdown": "3.11"}, ["pytz is missing", "markdown 3.11 is too new for KNIME"]),
    ],
)
def test_what_would_keep_the_nodes_from_loading_is_named(installed, needs, monkeypatch):
    found = [SimpleNamespace(name=name, version=version) for name, version in installed.items()]
    monkeypatch.setattr(extension.metadata, "distributions", lambda: found)
    assert extension.unmet_needs() == needs


@pytest.mark.parametrize("rows", [0, 2])
def test_every_column_gets_a_type_that_knime_has(rows):
    columns = {
        "text": (pd.array(["a", None], pd.ArrowDtype(pa.large_string())), pa.string(), ["a", None]),
        "category": (pd.Categorical(["a", None]), pa.string(), ["a", None]),
        "nothing": ([None, None], pa.string(), [None, None]),
        "mixed": (["a", 1], pa.string(), ["a", "1"]),
        "small": (np.array([1, -1], np.int8), pa.int32(), [1, -1]),
        "unsigned": (np.array([1, 2**32 - 1], np.uint32), pa.int64(), [1, 2**32 - 1]),
        "gaps": (pd.array([1, None], "Int16"), pa.int32(), [1, None]),
        "single": (np.array([0.5, np.nan], np.float32), pa.float64(), [0.5, None]),
        "flag": (pd.array([True, None], "boolean"), pa.bool_(), [True, None]),
    }
    table = tables.to_knime(pd.DataFrame({name: each[0] for name, each in columns.items()}, ["x", "y"])[:rows])
    assert table.schema == pa.schema([("<RowID>", pa.string()), *((name, each[1]) for name, each in columns.items())])
    assert table.to_pydict() == {"<RowID>": ["x", "y"][:rows]} | {
        name: each[2][:rows] for name, each in columns.items()
    }


def test_the_python_script_hands_knime_an_arrow_table(repository, study, monkeypatch):
    """With a stand-in for KNIME's module, so that the script is run wherever the real one is not at hand."""
    read = run("ReadSearchResults", **{"in": study[0]})
    table = read.to_pandas().set_index("<RowID>")[["spectrum", "proforma", "proteins", "charge", "expect"]]
    io = SimpleNamespace(input_tables=[SimpleNamespace(to_pandas=table.copy)], output_tables=[None], flow_variables={})
    io.Table = SimpleNamespace(from_pyarrow=lambda table: table)
    knime = SimpleNamespace(scripting=SimpleNamespace(io=io))
    for name, module in {"knime": knime, "knime.scripting": knime.scripting, "knime.scripting.io": io}.items():
        monkeypatch.setitem(sys.modules, name, module)
    runpy.run_path(str(repository / "knime/python_script_node.py"))
    columns = ["<RowID>", "proforma", "groups", "pep", "q_value"]
    assert io.output_tables[0].select(columns) == run("TransferPEP", read).select(columns)


def test_a_path_may_be_a_uri_a_pattern_or_a_list_in_a_flow_variable(tmp_path):
    first, second = files = [tmp_path / f"run [{number}].pin" for number in (1, 2)]
    for path in files:
        path.write_text("content")
    variables = {"uri": f"file:{first.as_uri()[7:]}", "folder": str(tmp_path), "numbers": [1, 2]}
    for texts in (["${uri}", "", second.as_uri()], ["${folder}/run [*].pin"], ["${folder}/run [${numbers}].pin"]):
        assert paths.resolve(IN, texts, variables) == list(map(str, files))
    with pytest.raises(IllegalParameter, match="twice"):
        paths.resolve(IN, ["${uri}", "${folder}/*"], variables)
    with pytest.raises(InputNotFound):
        paths.resolve(IN, ["${folder}/*.idXML"], variables)


@pytest.mark.parametrize("job", NODES, ids=lambda job: job.id)
def test_a_dialog_speaks_only_of_its_own_fields(job):
    names = [each.name for each in job.parameters]
    for text in (job.manual, *map(fields.description, job.parameters)):
        assert set(re.findall(r"[ (]-([a-z]\w+)", text)) <= set(names), text
        assert not re.search(r"[ (]-[a-z]", fields.reworded(text, names, bool(job.input)))


def test_a_message_names_fields_and_spares_the_user_s_own_text():
    message = "'DataFrame' has no q-value in '/a -b/c-score'. Set -score, or -columns spectrum=HEADER."
    assert fields.reworded(message, ["score"], True) == (
        "The input table has no q-value in '/a -b/c-score'. Set 'Score', or 'Spectrum column'."
    )


def test_a_watched_job_reports_progress_and_warnings():
    def work():
        with progress.stage("Counting"):
            logging.getLogger("transferpep_openms.demo").warning("Few %s.", "decoys")
        return 7

    shown = []
    monitor = SimpleNamespace(is_canceled=lambda: False, set_progress=lambda _, message: shown.append(message))
    assert (watched(work, monitor), shown) == ((7, ["Few decoys."]), ["Counting ..."])


def test_a_cancelled_job_stops_and_leaves_no_output(tmp_path):
    started = threading.Event()

    def work():
        with Outputs() as outputs:
            outputs.stage(tmp_path / "out.tsv").write_text("half")
            started.set()
            for _ in range(10**9):
                pass

    with pytest.raises(Cancelled):
        watched(work, SimpleNamespace(is_canceled=started.is_set))
    assert not list(tmp_path.iterdir())
