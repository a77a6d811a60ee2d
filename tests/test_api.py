"""The Python interface of all three tools, against their command lines."""

import json
import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyopenms
import pytest

import transferpep_openms
from examples import from_python
from examples.simulate import simulate, write_idxml
from transferpep_openms import annotate, annotate_table, protein_fdr, read_psms, rescore, rescore_table
from transferpep_openms.errors import IllegalParameter, IncompatibleInput, InputNotFound, OutputUnwritable
from transferpep_openms.tools import mixture_pep, transfer_pep
from transferpep_openms.tools import protein_fdr as protein_tool

from .tools.mixture_pep.searches import search as pin_search

GROUPS = ["phospho=mod:Phospho"]


def load(path):
    proteins, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(path), proteins, peptides)
    return peptides, proteins


def stored(path, peptides, proteins):
    pyopenms.IdXMLFile().store(str(path), proteins, peptides)
    return path.read_text()


def command(tool, source, out, *arguments):
    table, summary = out.with_suffix(".parquet"), out.with_suffix(".json")
    assert tool.main(["-in", source, "-out", out, "-out_table", table, "-out_summary", summary, *arguments]) == 0
    return SimpleNamespace(out=out, table=pd.read_parquet(table), summary=json.loads(summary.read_text()))


def chain(source, folder):
    rescored = command(mixture_pep, source, folder / "rescored.idXML", "-bootstrap", 0)
    annotated = command(transfer_pep, rescored.out, folder / "annotated.idXML", "-groups", *GROUPS)
    return rescored, annotated, command(protein_tool, annotated.out, folder / "proteins.idXML", "-fdr", 0.05)


@pytest.fixture(scope="module")
def hits():
    """A second feature makes some lower hits win."""
    frame = pin_search(1000, ranks=2)
    frame["Proteins"] = [f"{'DECOY_' * (label < 0)}P{n % (150 if right else 900)}" for n, (label, right) in enumerate(
        zip(frame["Label"], frame.pop("correct"), strict=True)
    )]  # fmt: skip
    return frame


@pytest.fixture(scope="module")
def tables(hits):
    rescored = rescore_table(hits, bootstrap=0)
    annotated = annotate_table(rescored, GROUPS)
    return rescored, annotated, protein_fdr(annotated, fdr=0.05)


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    frame = simulate(1200, seed=2, ranks=2, proteins=150)
    frame["ions"] = np.random.default_rng(0).normal(frame.pop("correct") * 2.0).round(4)
    return write_idxml(frame, tmp_path_factory.mktemp("search") / "run.idXML")


def test_the_package_exports_the_functions():
    assert {"rescore", "rescore_table", "protein_fdr"} <= set(transferpep_openms.__all__)
    assert all(callable(getattr(transferpep_openms, name)) for name in transferpep_openms.__all__[1:])


def test_a_chain_of_tables_gives_the_numbers_of_the_commands(hits, tables, tmp_path):
    hits.to_parquet(tmp_path / "hits.parquet")
    wanted = chain(tmp_path / "hits.parquet", tmp_path)
    assert tables[0].summary.reranked > 0
    for ours, theirs in zip(tables[:2], wanted, strict=False):
        assert ours.index.equals(hits.index)
        assert (ours.loc[~ours["is_best"], ["pep", "q_value"]] == 1).all(axis=None)
        for name in ("pep", "q_value", "groups", "is_decoy"):
            assert ours.loc[ours["is_best"], name].tolist() == theirs.table[name].tolist()
        assert ours.attrs["summary"]["accepted"] == theirs.summary["accepted"] > 0
    numbers = ["proteins", "score", "is_decoy", "p_value", "q_value", "peptides"]
    pd.testing.assert_frame_equal(tables[2][numbers], wanted[2].table[numbers], check_dtype=False)
    assert tables[2].summary.accepted == wanted[2].summary["accepted"] > 0


def test_a_chain_of_objects_gives_the_files_of_the_commands(search, tmp_path):
    wanted, (peptides, proteins) = chain(search, tmp_path), load(search)
    steps = (
        lambda: rescore(peptides, proteins, bootstrap=0),
        lambda: annotate(peptides, proteins, GROUPS),
        lambda: protein_fdr(peptides, proteins, fdr=0.05),
    )
    for step, theirs in zip(steps, wanted, strict=True):
        result = step()
        assert result["accepted"] == result.summary.accepted == theirs.summary["accepted"] > 0
        their_peptides, (their_run,) = load(theirs.out)
        for ours, other in zip(peptides, their_peptides, strict=True):
            assert ours.getHits()[0].getSequence() == other.getHits()[0].getSequence()
            assert ours.getHits()[0].getScore() == pytest.approx(other.getHits()[0].getScore(), rel=1e-9)
    scores = [{hit.getAccession(): hit.getScore() for hit in run.getHits()} for run in (proteins[0], their_run)]
    assert scores[0] == pytest.approx(scores[1], rel=1e-9)
    assert proteins[0].getScoreType() == "q-value"
    np.testing.assert_allclose(result.table["q_value"], wanted[2].table["q_value"])
    pd.testing.assert_frame_equal(protein_fdr(peptides, proteins, fdr=0.05).table, result.table)


@pytest.mark.parametrize("function", [rescore, protein_fdr])
def test_objects_stay_as_they_were_after_an_error(function, search, tmp_path):
    objects = load(search)
    before = stored(tmp_path / "before.idXML", *objects)
    with pytest.raises(IncompatibleInput, match="no score 'absent'"):
        function(*objects, score="absent")
    with pytest.raises(IllegalParameter, match="swapped"):
        function(*objects[::-1])
    assert stored(tmp_path / "after.idXML", *objects) == before


def test_a_second_run_on_a_table_changes_nothing(hits, tables):
    pd.testing.assert_frame_equal(rescore_table(tables[0], bootstrap=0).table, tables[0].table)
    pd.testing.assert_frame_equal(tables[0][hits.columns], hits)


def test_every_column_in_the_way_is_kept(hits):
    columns = {"score": "Xcorr"}
    rescored = rescore_table(hits.assign(pep="mine"), columns=columns, model="semisupervised", bootstrap=0)
    annotated = annotate_table(rescored, columns=columns)
    assert annotated.attrs["summary"]["score"]["name"] == "mixturepep:score"
    assert (annotated["former:pep"] == "mine").all()
    assert annotated["former:former:pep"].equals(rescored["pep"])


def test_a_lost_row_supports_no_protein(tables, tmp_path):
    """Winner and loser both have a PEP of 1 here, and the engine's own PEPs favour the loser."""
    psms = tables[1].assign(pep=lambda table: table["pep"].where(table["pep"] < 0.5, 1.0))
    psms.loc[~psms["is_best"], "Proteins"] += "_LOST"
    psms.insert(0, "PEP", psms["is_best"] * 0.1)
    found = protein_fdr(psms)
    assert not found["proteins"].str.contains("LOST").any()
    psms.to_csv(tmp_path / "psms.tsv", sep="\t", index=False)
    from_file = command(protein_tool, tmp_path / "psms.tsv", tmp_path / "out.idXML").table
    assert from_file["proteins"].tolist() == found["proteins"].tolist()


def test_without_decoys_the_direction_comes_from_read_psms(tmp_path):
    targets = simulate(1500, seed=3).query("not is_decoy")
    path = write_idxml(targets.drop(columns="correct"), tmp_path / "targets.idXML")
    found = rescore_table(read_psms(path), factors="none", bootstrap=0)
    wanted = command(mixture_pep, path, tmp_path / "out.idXML", "-factors", "none", "-bootstrap", 0)
    assert found["q_value"].tolist() == wanted.table["q_value"].tolist()
    assert targets["correct"][found["q_value"].to_numpy() <= 0.01].mean() > 0.97


def test_each_result_shows_its_summary_and_writes_its_report(tables, tmp_path):
    for result in (tables[0], tables[1].attrs["summary"], tables[2]):
        shown = result._repr_html_()
        assert f"{result.summary.accepted:,} " in shown
        assert f"<td>{result.overview['targets'].iloc[0]}</td>" in shown
        result.write_report(tmp_path / "report.html")
        assert f"{result.summary.tool} report" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(OutputUnwritable):
        result.write_report(tmp_path / "absent" / "report.html")


def test_a_table_without_sequences_counts_each_row(tables):
    """Such as a list of scored proteins."""
    again = protein_fdr(tables[2][["proteins", "score"]], score="score")
    assert dict(zip(again["proteins"], again["q_value"], strict=True)) == dict(
        tables[2][["proteins", "q_value"]].values
    )


def test_the_example_finds_the_candidates_that_are_there(tmp_path):
    accepted = set(from_python.main(tmp_path))
    present = set(from_python.CANDIDATES[:10])
    assert len(accepted & present) >= 9 and len(accepted - present) <= 2
    assert {path.stem for path in tmp_path.iterdir()} == {"MixturePEP", "TransferPEP", "ProteinFDR"}


def test_a_name_is_text_in_a_notebook(hits):
    shown = annotate_table(hits, {"<script>": "charge:4"}).attrs["summary"]._repr_html_()
    assert "&lt;script&gt;" in shown
    assert "<script>" not in shown


def test_results_can_be_stored_as_plain_data(tables, tmp_path):
    assert type(tables[1]) is type(tables[0].query("is_best")) is pd.DataFrame
    for table in tables:
        table.to_parquet(tmp_path / "table.parquet")
        assert pd.read_parquet(tmp_path / "table.parquet").attrs == table.attrs
        assert b"transferpep_openms" not in (pickled := pickle.dumps(table))
        assert pickle.loads(pickled).equals(table)


@pytest.mark.parametrize(
    ("function", "options", "error", "words"),
    [
        (rescore_table, {"modle": "auto"}, TypeError, "Did you mean 'model'"),
        (rescore_table, {"model": "best"}, IllegalParameter, "Choose from: auto"),
        (rescore_table, {"top_hits": 0}, IllegalParameter, "at least 1"),
        (rescore_table, {"score": "Xcorr", "coefficients": {"Xcorr": 1}}, IllegalParameter, "Give one of them"),
        (annotate_table, {"out": "x.idXML"}, IllegalParameter, "no keyword 'out'"),
        (annotate_table, {"plus_one": "perhaps"}, IllegalParameter, "true, false"),
        (protein_fdr, {"method": "inferred"}, ValueError, "needs a null library"),
        (protein_fdr, {"library": Path("absent.json")}, InputNotFound, "does not exist"),
        (protein_fdr, {}, IncompatibleInput, "has no PEPs"),
        (lambda table: rescore(table, []), {}, IllegalParameter, "rescore_table"),
        (lambda _: rescore_table("search.pin"), {}, IllegalParameter, "read_psms"),
    ],
)
def test_a_wrong_call_is_explained(hits, function, options, error, words):
    with pytest.raises(error, match=words):
        function(hits, **options)
