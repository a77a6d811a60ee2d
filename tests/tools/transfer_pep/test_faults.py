"""A fault leaves the inputs as they were, and no output that looks complete."""

import os
import signal
import subprocess
import sys
import time

import pytest

from examples.simulate import simulate, write_idxml
from transferpep_openms.errors import ToolError
from transferpep_openms.tools.transfer_pep import second_pass
from transferpep_openms.workers import map_items

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
START = "import sys; from transferpep_openms.tools.transfer_pep import main; "
WRITE_ONE = second_pass._write_one


@pytest.fixture
def runs(tmp_path):
    paths = [write_idxml(simulate(400, n), tmp_path / f"run{n}.idXML") for n in range(3)]
    before = [path.read_bytes() for path in paths]
    yield paths
    assert [path.read_bytes() for path in paths] == before


def test_one_corrupt_file_among_many_is_named(fails, runs, tmp_path):
    bad = tmp_path / "bad.idXML"
    bad.write_bytes(runs[0].read_bytes()[:-2000])
    assert "bad.idXML" in fails(3, "-in", *runs, bad, "-out", *runs, bad, "-threads", 2)


def die_on_second_run(task, settings):
    frame = WRITE_ONE(task, settings)
    if str(task).endswith("run1.idXML"):
        os.kill(os.getpid(), signal.SIGKILL)
    return frame


def test_a_dead_worker_is_named_by_its_file(fails, runs, tmp_path, monkeypatch):
    monkeypatch.setattr(second_pass, "_write_one", die_on_second_run)
    line = fails(8, "-in", *runs, "-out", *runs, "-out_table", tmp_path / "table.tsv", "-threads", 2)
    assert "run1.idXML" in line
    assert "died" in line


@pytest.mark.parametrize(
    ("flag", "name"), [("-out", "run0.idXML"), ("-out", "o.mzid"), ("-out_table", "o.tsv"), ("-out_model", "o.json")]
)
def test_a_disk_that_takes_no_more_names_the_output(runs, tmp_path, flag, name):
    # A limit on the size of files makes writes fail part-way, as a full disk does, and needs no privileges.
    code = START + "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000)); sys.exit(main())"
    arguments = ["-in", runs[0], flag, tmp_path / name, "-no_progress"]
    done = subprocess.run([sys.executable, "-B", "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 5
    (line,) = done.stderr.splitlines()
    assert name in line
    assert sorted(tmp_path.iterdir()) == runs


@pytest.mark.parametrize("number", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_a_process_killed_while_it_writes_leaves_no_output(runs, tmp_path, number):
    # The process waits after its last output, just before they would all be put in place.
    pause = "from transferpep_openms.pipeline.writing import Staged; import time; "
    pause += "Staged.summary = lambda *_: (print('waiting', flush=True), time.sleep(100)); "
    arguments = ["-in", *runs, "-out", *runs, "-out_table", tmp_path / "table.tsv"]
    command = [sys.executable, "-c", START + pause + "sys.exit(main())", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert "waiting\n" in iter(process.stdout.readline, "")
        process.send_signal(number)
    assert process.returncode != 0
    left = [path.name for path in set(tmp_path.iterdir()) - set(runs)]
    assert all(name.startswith(".") and name.endswith(".partial") for name in left)
    assert len(left) == (0 if number == signal.SIGTERM else 4)


def slow_first(number):
    time.sleep(0.3 * (number == 0))
    if number == 12:
        raise ToolError("twelve")
    return number


def test_workers_keep_the_order_and_pass_an_error_on():
    seen = []
    with pytest.raises(ToolError, match="twelve"):
        seen.extend(map_items(slow_first, range(50), 2, "Counting"))
    assert len(seen) >= 6
    assert seen == list(range(len(seen)))
