"""The tools with idparquet in and out. The same search as idXML is the reference."""

import os
import shutil

import pandas as pd
import pytest

from examples import simulate
from tests.formats.idparquet.folders import changed, contents, convert, load, seen, table, with_column
from transferpep_openms import formats
from transferpep_openms.psms.search import PEP, Q_VALUE
from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep


def search(folder, name, seed, **columns):
    hits = simulate.simulate(600, seed, ranks=2, proteins=60).drop(columns="correct").assign(**columns)
    return convert(simulate.write_idxml(hits, folder / f"{name}.idXML", run=name), folder / f"{name}.idparquet")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return search(tmp_path_factory.mktemp("idparquet"), "a", 1, **{"MS:1001493": 0.875, "note": "x"})


def run(tool, *arguments):
    assert tool.main(list(map(str, arguments))) == 0


@pytest.mark.parametrize("tool", [transfer_pep, mixture_pep, protein_fdr], ids=lambda tool: tool.TOOL.name)
def test_pyopenms_sees_the_same_values_by_every_route(tmp_path, folder, tool):
    idxml = folder.with_suffix(".idXML")
    run(tool, "-in", idxml, "-out", tmp_path / "reference.idXML")
    expected = seen(tmp_path / "reference.idXML")
    assert expected != seen(idxml)
    routes = [
        (folder, "1.idparquet"),
        (folder, "2.idXML"),
        (idxml, "3.idparquet"),
        (tmp_path / "1.idparquet", "4.idparquet"),
    ]
    for source, name in routes:
        run(tool, "-in", source, "-out", tmp_path / name)
        assert seen(tmp_path / name) == expected, name


@pytest.mark.parametrize("main_score", ["q-value", "pep", "keep"])
def test_later_tools_find_our_pep_and_not_percolators(tmp_path, folder, main_score):
    out = tmp_path / "out.idparquet"
    run(transfer_pep, "-in", folder, "-out", out, "-main_score", main_score)
    hits = seen(out)[1]
    assert {(hit["former:MS:1001493"], "MS:1001493" in hit) for hit in hits} == {(0.875, False)}
    # OpenMS fills this column by the same search for a PEP that Epifany and ProteomicsLFQ make.
    looked_up = table(convert(out, tmp_path / "again.idparquet"))["posterior_error_probability"].to_pylist()
    assert table(out)["posterior_error_probability"].to_pylist() == looked_up == [hit[PEP] for hit in hits]


def test_a_pep_that_stands_only_in_its_column_is_kept(tmp_path):
    source = search(tmp_path, "b", 2)
    changed(source, source, lambda t: with_column(t, "posterior_error_probability", [0.875] * len(t)))
    for _ in range(2):
        run(transfer_pep, "-in", source, "-out", source)
        hits = seen(source)[1]
        assert {hit["posterior_error_probability"] for hit in hits} == {0.875}
        assert table(source)["posterior_error_probability"].to_pylist() == [hit[PEP] for hit in hits]


def test_the_output_may_replace_its_input_and_a_failure_leaves_it_alone(tmp_path, folder):
    own = shutil.copytree(folder, tmp_path / "x.idparquet")
    assert transfer_pep.main(["-in", own, "-out", f"{own}/", "-score", "absent"]) != 0
    assert transfer_pep.main(["-in", own, "-out", own, "-log", own / "psms.parquet"]) == 6
    assert contents(own) == contents(folder)
    run(transfer_pep, "-in", own, "-out", f"{own}/")
    assert set(table(own)["score_type"].to_pylist()) == {Q_VALUE}
    assert os.listdir(tmp_path) == ["x.idparquet"]


def test_inputs_of_several_formats_merge_into_one_folder(tmp_path, folder):
    other = search(tmp_path, "b", 2)
    # Two folders may use one identifier, and have columns that the other lacks.
    identifier = table(folder, "search_params")["run_identifier"].to_pylist()
    for name in ("psms", "proteins", "search_params"):
        changed(other, other, lambda t: with_column(t, "run_identifier", identifier * len(t)), name)
    changed(other, other, lambda t: with_column(t, "nested", [[1]] * len(t)))
    third = search(tmp_path, "c", 3).with_suffix(".idXML")
    run(transfer_pep, "-in", folder, other, third, "-out", tmp_path / "all.idparquet")
    run(transfer_pep, "-in", folder.with_suffix(".idXML"), tmp_path / "b.idXML", third, "-out", tmp_path / "all.idXML")
    assert seen(tmp_path / "all.idparquet") == seen(tmp_path / "all.idXML")
    merged = table(tmp_path / "all.idparquet")
    assert merged["nested"].to_pylist() == [None] * 1200 + [[1]] * 1200 + [None] * 1200
    assert merged["reference_file_name"].unique().to_pylist() == ["a.mzML", "b.mzML", "c.mzML"]
    assert merged["peptidoform"].null_count == merged["modifications"].null_count == merged["scan"].null_count == 0


@pytest.mark.parametrize("name", ["psms", "proteins", "search_params"])
def test_folders_whose_own_columns_clash_are_not_merged(tmp_path, capsys, name):
    first, second = search(tmp_path, "a", 1), search(tmp_path, "b", 2)
    changed(first, first, lambda t: with_column(t, "own", ["x"] * len(t)), name)
    changed(second, second, lambda t: with_column(t, "own", [1.5] * len(t)), name)
    assert transfer_pep.main(["-in", str(first), str(second), "-out", str(tmp_path / "all.idparquet")]) == 11
    assert "The column 'own' holds different kinds of values" in capsys.readouterr().err
    assert not (tmp_path / "all.idparquet").exists()
    run(transfer_pep, "-in", first, second, "-out", tmp_path / "a2.idparquet", tmp_path / "b2.idparquet")


@pytest.mark.parametrize("name", ["psms", "proteins", "search_params"])
def test_text_merges_with_the_same_column_stored_as_categories(tmp_path, name):
    first, second = search(tmp_path, "a", 1), search(tmp_path, "b", 2)
    changed(first, first, lambda t: with_column(t, "own", pd.Categorical(["x"] * len(t))), name)
    changed(second, second, lambda t: with_column(t, "own", ["y"] * len(t)), name)
    run(transfer_pep, "-in", first, second, "-out", tmp_path / "all.idparquet")
    assert table(tmp_path / "all.idparquet", name)["own"].unique().to_pylist() == ["x", "y"]


def test_a_table_becomes_idparquet_and_that_becomes_mzidentml(tmp_path, folder):
    run(transfer_pep, "-in", folder, "-out_table", tmp_path / "first.tsv")
    run(transfer_pep, "-in", tmp_path / "first.tsv", "-out", tmp_path / "x.idparquet")
    assert len(load(tmp_path / "x.idparquet")[1]) == 600
    run(transfer_pep, "-in", tmp_path / "x.idparquet", "-out", tmp_path / "x.mzid")
    expected = pd.read_csv(tmp_path / "first.tsv", sep="\t")["q_value"]
    assert formats.read(tmp_path / "x.mzid").values[Q_VALUE].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("name", ["openms_comet", "openms_comet_rescored"])
def test_public_folders(tmp_path, shared, name):
    out = tmp_path / "x.tsv"
    run(transfer_pep, "-in", shared(f"data/engines/{name}.idparquet"), "-out_table", out)
    rows = pd.read_csv(out, sep="\t")
    counts = {group: (~part["is_decoy"]).sum().item() for group, part in rows.groupby("groups")}
    assert (counts, rows["is_decoy"].sum()) == ({"Oxidation": 269, "rest": 3991}, 209 + 1117)
