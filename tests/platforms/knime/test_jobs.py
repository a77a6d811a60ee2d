"""The nodes' work on Arrow tables, which needs none of KNIME's code. It gives the command line's numbers."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from examples.simulate import simulate, write_idxml
from tests.tools.transfer_pep.written import hits_of, validate
from transferpep_openms.errors import IllegalParameter, IncompatibleInput
from transferpep_openms.pipeline.findings import ResultTable
from transferpep_openms.platforms.knime.held import check_columns
from transferpep_openms.platforms.knime.jobs import NODES
from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep
from transferpep_openms.topp.keywords import values_of

GROUPS = ["phospho=mod:Phospho", "z=charge:3.."]
KEY = ["run", "spectrum"]


def output(name, *inputs, **settings):
    [job] = [job for job in NODES if job.id == name]
    values = values_of(job.parameters, settings) | ({"columns": settings.get("columns", {})} if inputs else {})
    job.check(values)
    return job.run(values, *inputs)


def run(name, *inputs, **settings):
    """The node's first table. The report takes longer than the estimate, and is left out."""
    with patch.object(ResultTable, "write_report", lambda _, path: path.touch()):
        tables = output(name, *inputs, **settings).tables
    return pa.concat_tables(tables[0]) if tables else None


def assert_same_psms(found, expected, columns=("proforma", "is_decoy", "score", "groups", "pep", "q_value")):
    found = found[[*KEY, *columns]][found["is_best"]]
    tables = [each[[*KEY, *columns]].sort_values(KEY, ignore_index=True) for each in (found, expected)]
    assert (expected["q_value"] <= 0.01).sum() > 200
    pd.testing.assert_frame_equal(*tables, check_dtype=False, check_exact=True)


@pytest.fixture(scope="module")
def read(study):
    return run("ReadSearchResults", **{"in": study})


@pytest.fixture(scope="module")
def chain(study, read, tmp_path_factory):
    """MixturePEP, TransferPEP and ProteinFDR, as nodes and as commands."""
    folder = tmp_path_factory.mktemp("chain")
    mixed, scored = [folder / path.name for path in study], folder / "scored.idXML"
    commands = {
        mixture_pep: ["-in", *study, "-out", *mixed, "-model", "adaptive", "-bootstrap", "0"],
        transfer_pep: ["-in", *mixed, "-out", scored, "-groups", *GROUPS],
        protein_fdr: ["-in", scored],
    }
    expected = []
    for tool, arguments in commands.items():
        assert tool.main([*arguments, "-out_table", folder / "table.parquet"]) == 0
        expected.append(pd.read_parquet(folder / "table.parquet"))
    rescored = run("MixturePEP", read, model="adaptive", bootstrap=0)
    estimated = run("TransferPEP", rescored, groups=GROUPS)
    return [rescored, estimated, run("ProteinFDR", estimated)], expected, scored


def test_reading_gives_every_hit_and_marks_one_winner_for_each_spectrum(read):
    table = read.to_pandas()
    assert len(table) == 2 * 700 * 3
    assert table.groupby(KEY)["is_best"].sum().tolist() == [1] * 1400
    assert (table["score"] == table["expect"]).all() and (table["input:score"] != table["score"]).all()


def test_the_three_tools_in_a_row_give_the_command_line_s_numbers(chain):
    (rescored, estimated, proteins), expected, _ = chain
    assert_same_psms(rescored.to_pandas(), expected[0])
    assert_same_psms(estimated.to_pandas(), expected[1], [name for name in expected[1] if name not in (*KEY, "file")])
    assert not [name for name in estimated.column_names if name.startswith("former:")]
    pd.testing.assert_frame_equal(proteins.to_pandas().iloc[:, 1:], expected[2], check_dtype=False, check_exact=True)


def test_the_summary_and_the_report_cover_all_files(read):
    (psms, summary), report, _ = output("TransferPEP", read, groups=GROUPS[:1])
    accepted = pa.concat_tables(psms).to_pandas().query("q_value <= 0.01 and not is_decoy")
    counts = pa.concat_tables(summary).to_pandas().set_index("group")["accepted"]
    assert counts[counts > 0].to_dict() == accepted["groups"].value_counts().to_dict()
    best = accepted.sort_values("score").drop_duplicates("file")
    assert len(best) == 2 and all(peptide[:9] in report for peptide in best["peptide"])


def test_a_written_idxml_holds_the_command_line_s_results(chain, tmp_path):
    (_, estimated, _), expected, scored = chain
    run("WriteResults", estimated, out=tmp_path / "out.idXML")
    validate(tmp_path / "out.idXML")
    found, wanted = (
        hits_of(path).sort_values(["run", "spectrum_reference", "sequence"], ignore_index=True)
        for path in (tmp_path / "out.idXML", scored)
    )
    results = [name for name in wanted if name.startswith(("mixturepep:", "transferpep:")) and name.count(":") == 1]
    results.remove("mixturepep:lost")  # TransferPEP's own mark has taken its place
    columns = [
        "sequence",
        "expect_score",
        "score_type",
        "score",
        "q-value",
        "Posterior Error Probability",
        "target_decoy",
        *results,
    ]
    pd.testing.assert_frame_equal(found[columns], wanted[columns], check_exact=True)
    assert protein_fdr.main(["-in", tmp_path / "out.idXML", "-out_table", tmp_path / "proteins.parquet"]) == 0
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "proteins.parquet"), expected[2])


@pytest.mark.parametrize("name", ["out.tsv", "out.mzid"])
def test_a_written_file_reads_back_with_the_same_numbers(name, study, tmp_path):
    estimated = run("TransferPEP", run("ReadSearchResults", **{"in": study[:1]}))
    run("WriteResults", estimated, out=tmp_path / name)
    assert transfer_pep.main(["-in", tmp_path / name, "-out_table", tmp_path / "again.parquet"]) == 0
    assert_same_psms(estimated.to_pandas(), pd.read_parquet(tmp_path / "again.parquet"))


def test_sorted_rows_and_a_picked_score_are_followed(study, read, tmp_path):
    shuffled = read.take(np.random.default_rng(0).permutation(len(read)))
    changed = shuffled.append_column("mine", pa.array(-np.log(shuffled["expect"].to_numpy())))
    found = run("TransferPEP", changed, score="mine", score_direction="higher")
    assert found["<RowID>"] == shuffled["<RowID>"] and found["spectrum"] == shuffled["spectrum"]
    assert found["score"] == found["mine"] and set(found["score_name"].to_pylist()) == {"mine"}
    assert transfer_pep.main(["-in", *study, "-out_table", tmp_path / "expected.parquet"]) == 0
    expected = pd.read_parquet(tmp_path / "expected.parquet")
    # A monotone function of the score gives the same winners and the same count of decoys.
    assert_same_psms(found.to_pandas(), expected, ["proforma", "global_q_value"])


def test_a_second_pass_through_the_tools_gives_the_same_numbers(chain):
    (rescored, estimated, _), *_ = chain
    again = run("MixturePEP", estimated, model="adaptive", bootstrap=0)
    assert_same_psms(again.to_pandas(), rescored.to_pandas().query("is_best"))
    assert_same_psms(run("TransferPEP", again, groups=GROUPS).to_pandas(), estimated.to_pandas().query("is_best"))


def test_proteins_can_be_inferred_from_the_column_score(study, read, tmp_path):
    assert protein_fdr.main(["-in", *study, "-score", "expect", "-out_table", tmp_path / "proteins.parquet"]) == 0
    found, expected = run("ProteinFDR", read, score="score"), pd.read_parquet(tmp_path / "proteins.parquet")
    pd.testing.assert_frame_equal(found.to_pandas().iloc[:, 1:], expected, check_dtype=False)


def test_chimeric_spectra_stay_so_from_reading_to_writing(study, tmp_path):
    def accepted(*arguments):
        assert transfer_pep.main(["-in", *arguments, "-out_table", tmp_path / "psms.parquet"]) == 0
        return sorted(pd.read_parquet(tmp_path / "psms.parquet")["q_value"])

    estimated = run("TransferPEP", run("ReadSearchResults", **{"in": study[0]}, chimeric=True))
    run("WriteResults", estimated, out=tmp_path / "out.idparquet")
    found = sorted(estimated.to_pandas().query("is_best")["q_value"])
    assert len(found) > 700 and found == accepted(study[0], "-chimeric") == accepted(tmp_path / "out.idparquet")


def test_an_unusual_decoy_tag_and_semicolons_in_accessions_reach_the_later_nodes(tmp_path):
    hits = simulate(600, 3, proteins=120).drop(columns=["is_decoy", "correct"])
    path = write_idxml(hits.assign(proteins=hits["proteins"].str.replace("DECOY_PROT", "xPROT")), tmp_path / "a.idXML")
    path.write_text(path.read_text().replace("_000", ";000"))
    tag = ["-decoy_string", "x"]
    assert transfer_pep.main(["-in", path, "-out", path.with_stem("b"), *tag]) == 0
    assert protein_fdr.main(["-in", path.with_stem("b"), "-out_table", tmp_path / "proteins.parquet", *tag]) == 0
    found = run("ProteinFDR", run("TransferPEP", run("ReadSearchResults", **{"in": path}, decoy_string="x")))
    expected = pd.read_parquet(tmp_path / "proteins.parquet")
    pd.testing.assert_frame_equal(found.to_pandas().iloc[:, 1:], expected, check_dtype=False)


@pytest.mark.parametrize("column", ["search_settings", "run"])
def test_a_study_that_has_lost_a_column_is_refused(column, read):
    with pytest.raises(IncompatibleInput, match=f"lost its column '{column}'"):
        check_columns([name for name in read.column_names if name != column], {"columns": {}})


def test_writing_refuses_what_would_lose_data_or_mislead(study, read, chain, tmp_path):
    before = study[0].read_bytes()
    for table, out, error, words in (
        (read, study[0], IllegalParameter, "is an input"),
        (read, tmp_path / "a.idXML", IncompatibleInput, "has no 'q-value'"),
        (chain[0][1], tmp_path / "a.mzid", IllegalParameter, "Several inputs"),
        (chain[0][2], tmp_path / "a.idXML", IncompatibleInput, "no peptides"),
        (read, tmp_path / "a.xlsx", IllegalParameter, "names no format"),
    ):
        with pytest.raises(error, match=words):
            run("WriteResults", table, out=out)
    assert study[0].read_bytes() == before and not list(tmp_path.iterdir())


def test_a_filtered_table_is_written_even_if_no_row_is_left(chain, tmp_path):
    estimated = chain[0][1]
    table = estimated.to_pandas()
    for name, is_kept in (("some", (table["q_value"] <= 0.01) & ~table["is_decoy"]), ("none", table["q_value"] < 0)):
        for extension in ("idXML", "tsv"):
            run("WriteResults", estimated.filter(pa.array(is_kept)), out=tmp_path / f"{name}.{extension}")
        validate(tmp_path / f"{name}.idXML")
        assert (tmp_path / f"{name}.idXML").read_text().count("<PeptideHit ") == is_kept.sum()
        assert len(pd.read_csv(tmp_path / f"{name}.tsv", sep="\t")) == is_kept.sum()
