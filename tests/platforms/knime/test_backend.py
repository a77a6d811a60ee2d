"""The extension and the Python script on KNIME's real Python back end. Nothing in Java runs, and no dialog is drawn."""

import json
import re
import runpy
import time
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from examples.simulate import simulate
from transferpep_openms.platforms.knime import fields, tables
from transferpep_openms.platforms.knime.jobs import NODES
from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep

from .backend import BadSettings, NodeFailed, arrow_file, frame, opened, stored
from .test_jobs import assert_same_psms

each_node = pytest.mark.parametrize("job", NODES, ids=lambda job: job.id)
GROUPS = [{"name": "phospho", "selector": "mod:Phospho"}, {"name": "", "selector": "each:charge"}]
PICKS = {"peptide_column": "Seq", "decoy_column": "Wrong", "score": "E", "run_column": "<none>"}


def files(paths):
    return {"in": str(paths[0]), "more_in": [{"path": str(path)} for path in paths[1:]]}


@pytest.fixture
def foreign(knime, tmp_path):
    """A table as another node might make it: unusual headers, gaps, lists, dates, and several batches."""
    from knime._arrow._types import LogicalTypeExtensionType, kt

    factory = '{"value_factory_class":"org.knime.core.data.v2.time.LocalDateValueFactory"}'
    date = LogicalTypeExtensionType(kt.get_converter(factory), pa.int64(), factory)
    hits = simulate(900, 4, proteins=60)
    gaps = hits.index % 50 == 7
    columns = {
        "<RowID>": [f"hit {number}" for number in hits.index],
        "spectrum": pa.array(hits["spectrum"].tolist()),
        "Seq": pa.array(hits["peptide"].tolist()),
        "proteins": pa.array([None if gap else [name] for name, gap in zip(hits["proteins"], gaps, strict=True)]),
        "charge": pa.array(hits["charge"].to_numpy(), pa.int32(), mask=hits.index % 70 == 3),
        "E": pa.array(hits["expect"].to_numpy(), mask=hits.index % 100 == 1),
        "Wrong": pa.array(hits["is_decoy"].to_numpy()),
        "pep": pa.ExtensionArray.from_storage(date, pa.array(range(900))),
    }
    return stored(pa.table(columns), tmp_path, rows_in_a_batch=400)


def test_the_nodes_are_described_without_flags_or_stray_markup(knime):
    nodes = json.loads(knime.backend.retrieveNodesAsJson())
    ports = {
        each["name"]: (len(each["input_port_specifier"]), len(each["output_port_specifier"]), len(each["views"]))
        for each in nodes
    }
    assert ports == {
        "Read Search Results": (0, 1, 0),
        **dict.fromkeys(("Mixture PEP", "Transfer PEP", "Protein FDR"), (1, 2, 1)),
        "Write Results": (1, 0, 0),
    }
    text = json.dumps(nodes)
    assert not re.findall(r".{20}(?: -[a-z]|<i>|<em>|Missing description).{20}", text)
    assert "VAR_" in text


@each_node
def test_a_dialog_has_a_control_for_each_parameter_and_saves_what_it_shows(job, node, foreign):
    made = node(job.id)
    dialog = made.dialog(*[foreign] * bool(job.input))
    shown = set(re.findall(r'"#/properties/model/properties/(\w+)"', json.dumps(dialog["ui_schema"])))
    assert shown == set(dialog["schema"]["properties"]["model"]["properties"]) == set(made.settings)
    assert shown >= {each.name for each in job.parameters} - ({"columns"} if job.input else set())
    assert made.proxy.validateParameters(json.dumps(dialog["data"]), made.version) is None
    if job.input:
        [picker] = [each for each in dialog["ui_schema"]["elements"] if each.get("scope", "").endswith("/score")]
        assert {each["id"] for each in picker["options"]["possibleValues"]} - {"<none>"} == {"charge", "E"}


@each_node
def test_settings_that_each_release_saved_still_open(job, node):
    saved = sorted(Path(__file__).with_name("settings").glob("*.json"))
    assert saved
    for path in saved:
        made, settings = node(job.id), json.loads(path.read_text())[job.id]
        if path.stem == made.version:
            settings = made.settings | settings  # a release is being made, and may still gain fields
        text = json.dumps({"model": settings})
        assert made.proxy.validateParameters(text, path.stem) is None, "name the new field in fields.ADDED_IN"
        made.proxy.setParameters(text, path.stem)
        # Older versions of KNIME spell an unset column as null.
        opened_as = json.loads(made.proxy.getParameters().replace(": null", ': ""'))["model"]
        assert opened_as.items() >= settings.items()


def test_a_field_of_a_later_version_gets_its_default(knime, monkeypatch):
    import knime.extension.parameter as parameters

    from transferpep_openms.platforms.knime.dialogs import Dialog

    def later():
        return type("Later", (), Dialog(NODES[2]).widgets())()

    saved = parameters.extract_parameters(later())
    del saved["model"]["decoy_ratio"]
    with pytest.raises(ValueError, match="decoy_ratio"):
        parameters.validate_parameters(later(), saved, knime.version)
    monkeypatch.setitem(fields.ADDED_IN, "decoy_ratio", "99.0.0")
    parameters.validate_parameters(node := later(), saved, knime.version)
    parameters.inject_parameters(node, saved, knime.version)
    assert node.decoy_ratio == 1


def test_a_workflow_gives_the_command_line_s_numbers(node, study, tmp_path):
    mixed, scored, table = tmp_path / "mixed.idXML", tmp_path / "scored.idXML", tmp_path / "table.parquet"
    assert mixture_pep.main(["-in", *study, "-out", mixed, "-bootstrap", "0", "-model", "adaptive"]) == 0
    groups = ["-groups", "phospho=mod:Phospho", "each:charge", "-out_summary", tmp_path / "summary.json"]
    assert transfer_pep.main(["-in", mixed, "-out", scored, "-out_table", table, *groups]) == 0
    assert protein_fdr.main(["-in", scored, "-out_table", tmp_path / "expected.tsv"]) == 0

    reader = node("ReadSearchResults", **files(study))
    [read] = reader.execute()
    assert "blank.idXML" in reader.warning and reader.variables["transferpep_warnings"] == reader.warning
    rescored, _ = node("MixturePEP", bootstrap=0, model="adaptive").execute(read)
    transfer = node("TransferPEP", groups=GROUPS)
    psms, summary = transfer.execute(rescored)
    proteins, _ = node("ProteinFDR").execute(psms)
    writer = node("WriteResults", {"folder": str(tmp_path)}, out="${folder}/found.tsv")
    writer.execute(proteins)

    expected = pd.read_parquet(table)
    assert_same_psms(
        frame(psms).assign(run=lambda rows: rows["run"].str[0]), expected.assign(run=expected["run"].str[0])
    )
    counts = {each["name"]: each["accepted"] for each in json.loads((tmp_path / "summary.json").read_text())["groups"]}
    assert dict(frame(summary)[["group", "accepted"]].to_numpy()) == counts
    assert Path(writer.variables["transferpep_output"]).read_text() == (tmp_path / "expected.tsv").read_text()
    assert re.search(r"(?s)phospho.*<svg.*</html>", transfer.view.read_text("utf-8"))
    steps = [call.args[0] for call in transfer.context.set_progress.call_args_list]
    assert len(steps) > 2 and steps == sorted(steps) and steps[-1] < 1


def test_any_table_passes_with_its_row_ids_types_and_gaps(node, foreign, tmp_path):
    given = opened(foreign).to_pyarrow()
    given.drop_columns("pep").to_pandas().iloc[:, 1:].to_parquet(tmp_path / "in.parquet", index=False)
    arguments = ["-columns", "peptide=Seq", "decoy=Wrong", "-score", "E", "-out_table", tmp_path / "out.parquet"]
    assert transfer_pep.main(["-in", tmp_path / "in.parquet", *arguments]) == 0
    transfer = node("TransferPEP", **PICKS)
    psms, _ = transfer.execute(foreign)
    assert_same_psms(
        frame(psms).assign(run=""), pd.read_parquet(tmp_path / "out.parquet"), ["groups", "pep", "q_value"]
    )
    found = opened(psms).to_pyarrow()
    assert found.column_names[: given.num_columns] == [*given.column_names[:-1], "former:pep"]
    assert found.columns[: given.num_columns] == given.columns
    assert "9 hits have a missing or NaN 'E'" in transfer.warning
    assert "name another score with 'Score'" in transfer.warning


def test_a_table_of_several_batches_arrives_whole(node, study, monkeypatch):
    monkeypatch.setattr(tables, "_BATCH_ROWS", 1000)
    [read] = node("ReadSearchResults", **files(study)).execute()
    assert opened(read).num_batches == 5 and frame(read).index.tolist() == [f"Row{n}" for n in range(4200)]


def test_an_empty_table_stops_a_tool_and_can_be_written(node, foreign, tmp_path):
    empty = stored(opened(foreign).to_pyarrow().drop_columns("pep").schema.empty_table(), tmp_path)
    for name in ("TransferPEP", "MixturePEP", "ProteinFDR"):
        with pytest.raises(NodeFailed, match="has no rows"):
            node(name, **PICKS).execute(empty)
    node("WriteResults", out=str(tmp_path / "empty.csv")).execute(empty)
    assert (tmp_path / "empty.csv").read_text() == "spectrum,Seq,proteins,charge,E,Wrong\n"


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("ReadSearchResults", {}, "Choose one as 'Search results'"),
        ("ReadSearchResults", {"in": "run.idXML"}, "no full path"),
        ("ReadSearchResults", {"in": "/no/such.idXML"}, "given for 'Search results', does not exist"),
        ("TransferPEP", {"groups": [{"name": "a", "selector": "mods:Phospho"}]}, "mods"),
        ("TransferPEP", {"groups": [{"name": "a", "selector": "listed"}]}, "Give it with 'Listed proteins'"),
        ("TransferPEP", {"fdr": 2.0}, "max value"),
        ("TransferPEP", {"method": "best"}, "'Method' cannot be 'best'"),
        ("TransferPEP", {"score": "gone"}, "no column 'gone'"),
        ("MixturePEP", {"score": "E", "coefficients": "E=1"}, "'Score' and 'Coefficients'"),
        ("ProteinFDR", {"method": "inferred"}, "'Null library'"),
        ("WriteResults", {"out": "/no/such/out.idXML"}, "does not exist"),
    ],
)
def test_bad_settings_fail_at_configure_time(name, settings, words, node, foreign):
    with pytest.raises(BadSettings, match=words):
        node(name, **settings).configure(*[foreign] * (name != "ReadSearchResults"))


def test_a_path_may_come_from_a_flow_variable_that_is_set_later(node, study):
    waiting = node("ReadSearchResults", **{"in": "${URI-0}"})
    waiting.configure()
    with pytest.raises(NodeFailed, match="no flow variable 'URI-0'"):
        waiting.execute()
    [read] = node("ReadSearchResults", {"URI-0": study[0].as_uri()}, **{"in": "${URI-0}"}).execute()
    assert set(frame(read)["file"]) == {str(study[0])}


def test_a_long_job_can_be_cancelled(node, foreign):
    slow = node("MixturePEP", bootstrap=10_000, **PICKS)
    start = time.monotonic()
    slow.context.is_canceled.side_effect = lambda: time.monotonic() > start + 1
    with pytest.raises(NodeFailed, match="Canceled"):
        slow.execute(foreign)
    assert not slow.java.create_sink.called
    assert "Drawing the report ..." not in [call.args[1] for call in slow.context.set_progress.call_args_list]


def test_the_python_script_gives_the_command_line_s_numbers(knime, repository, study, tmp_path, monkeypatch):
    import knime.scripting.io as knio
    from knime._arrow._backend import ArrowDataSink
    from knime._arrow._table import _ArrowBackend

    assert transfer_pep.main(["-in", study[0], "-out_table", tmp_path / "psms.parquet"]) == 0
    expected = pd.read_parquet(tmp_path / "psms.parquet")
    table = expected[["run", "spectrum", "proforma", "proteins", "charge", "score"]].rename(columns={"score": "expect"})
    monkeypatch.setattr("knime.api.table._backend", _ArrowBackend(None))
    monkeypatch.setattr(knio, "input_tables", [opened(stored(tables.to_knime(table), tmp_path))])
    monkeypatch.setattr(knio, "output_tables", [None])
    runpy.run_path(str(repository / "knime/python_script_node.py"))

    with ArrowDataSink(file := arrow_file(tmp_path / "out.arrow")) as sink:
        knio.output_tables[0]._write_to_sink(sink)
    assert_same_psms(frame(file), expected, ["proforma", "groups", "pep", "q_value"])
    assert frame(file).index[-1] == "Row699" and isinstance(knio.flow_variables["transferpep_warnings"], str)
