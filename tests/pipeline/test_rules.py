"""What was searched: each rule on a search of its own making, through every tool that it concerns."""

import numpy as np
import pandas as pd
import pytest
from lxml import etree

from examples.simulate import simulate, write_idxml
from transferpep_openms import read_psms
from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep

COLUMNS = ["spectrum", "peptide", "is_decoy", "pep", "q_value", "peptide_q_value"]


@pytest.fixture(scope="module")
def hits():
    return simulate(900, seed=5, proteins=30).drop(columns="correct")


@pytest.fixture(scope="module")
def rivals():
    """Two hits for each spectrum, with whole scores and so with many ties."""
    both = simulate(900, seed=6, ranks=2, proteins=30).drop(columns="correct")
    return both.assign(hyperscore=(20 - 3 * np.log10(both.pop("expect"))).round())


@pytest.fixture(scope="module")
def separate(rivals):
    """A target search and a decoy search, each with one hit for every spectrum."""
    decoys = rivals[1::2].assign(is_decoy=True, proteins=lambda each: "DECOY_" + each["proteins"].str[-10:])
    targets = rivals[::2].assign(is_decoy=False, proteins=lambda each: each["proteins"].str[-10:])
    return targets, decoys


def tsv(table, path):
    table.to_csv(path, sep="\t", index=False)
    return path


def results(found):
    return found.table[COLUMNS].sort_values(["spectrum", "peptide"], ignore_index=True)


def in_steps(run, tmp_path, *pieces):
    extracts = [tmp_path / f"extract{n}.parquet" for n in range(len(pieces))]
    for piece, extract in zip(pieces, extracts, strict=True):
        assert transfer_pep.main(["-in", *piece, "-out_extract", extract]) == 0
    assert transfer_pep.main(["-in", *extracts, "-out_model", tmp_path / "model.json"]) == 0
    tables = [run("-in", *piece, "-in_model", tmp_path / "model.json").table[COLUMNS] for piece in pieces]
    return pd.concat(filter(len, tables)).sort_values(["spectrum", "peptide"], ignore_index=True)


def twins_of(hits, count):
    """Decoys in further spectra with the best targets' sequences, up to I and L."""
    best = hits.nsmallest(count, "expect")
    return best.assign(
        spectrum=[f"scan={9000 + n}" for n in range(count)],
        peptide=best["peptide"].str.replace("L", "I"),
        proteins="DECOY_PROT_09999",
        is_decoy=True,
    )


def test_a_decoy_that_equals_a_target_changes_nothing_for_the_others(run, hits, tmp_path):
    clean = results(run("-in", tsv(hits, tmp_path / "clean.tsv")))
    path = tsv(pd.concat([hits, twins_of(hits, 10)]), tmp_path / "twins.tsv")
    found = run("-in", path, "-out", tmp_path / "out.idXML")
    is_twin = found.table["proteins"] == "DECOY_PROT_09999"
    assert "twin_decoys" in found.codes
    assert found.table[is_twin][["is_decoy", "q_value"]].values.tolist() == [[False, 1.0]] * 10
    pd.testing.assert_frame_equal(
        results(found)[lambda each: each["spectrum"].str.len() < 9].reset_index(drop=True), clean
    )
    assert run("-in", path, tool=mixture_pep).counts == found.counts
    assert "DECOY_PROT_09999" not in set(
        run("-in", tmp_path / "out.idXML", tool=protein_fdr).table["proteins"].explode()
    )
    pd.testing.assert_frame_equal(results(run("-in", tsv(found.table, tmp_path / "own.tsv"))), results(found))


def test_such_a_decoy_is_found_in_another_file_and_in_steps(run, hits, tmp_path):
    other = pd.concat([simulate(400, seed=8, proteins=3).drop(columns="correct"), twins_of(hits, 5)])
    paths = [tsv(table.assign(run=name), tmp_path / f"{name}.tsv") for name, table in (("a", hits), ("b", other))]
    found = run("-in", *paths)
    assert found.counts[1] == hits["is_decoy"].sum() + other["is_decoy"].sum() - 5
    pd.testing.assert_frame_equal(in_steps(run, tmp_path, paths[:1], paths[1:]), results(found))


def test_a_target_takes_its_spectrum_from_its_twin(hits, tmp_path):
    best = hits.nsmallest(15, "expect")
    twins = twins_of(hits, 15).assign(spectrum=best["spectrum"], expect=best["expect"] * np.tile([1, 1, 0.9], 5))
    found = read_psms(tsv(pd.concat([twins, hits]), tmp_path / "run.tsv"))
    assert sorted(found["peptide"]) == sorted(read_psms(tsv(hits, tmp_path / "clean.tsv"))["peptide"])


def test_decoys_that_are_all_reported_under_a_target_s_sequence_stay_decoys(run, hits, tmp_path):
    odd = hits.copy()
    odd.loc[odd["is_decoy"], "peptide"] = hits["peptide"][~hits["is_decoy"]].to_numpy()[: hits["is_decoy"].sum()]
    found = run("-in", tsv(odd, tmp_path / "run.tsv"))
    assert found.counts[1] == hits["is_decoy"].sum() and "many_twins" in found.codes


@pytest.mark.parametrize("columns", [{"run": "a.mzML"}, {"run": "a.mzML", "mz": np.nan}, {}], ids=str)
def test_searches_of_two_parts_of_a_database_give_the_numbers_of_one(run, rivals, tmp_path, columns):
    rivals = rivals.assign(**columns)
    in_first = np.repeat(np.arange(900) % 2, 2) == np.arange(1800) % 2
    paths = tsv(rivals[in_first], tmp_path / "first.tsv"), tsv(rivals[~in_first], tmp_path / "second.tsv")
    whole, parts = run("-in", tsv(rivals, tmp_path / "whole.tsv")), run("-in", *paths)
    pd.testing.assert_frame_equal(results(parts), results(whole))
    assert parts.codes - whole.codes == {"same_spectra"}


def test_a_model_wants_the_rivals_of_a_run_but_serves_the_other_runs(run, hits, rivals, tmp_path, capsys):
    paths = [tsv(rivals[n::2].assign(run="a"), tmp_path / f"part{n}.tsv") for n in range(2)]
    other = tsv(rivals.assign(run="b", mz=rivals["mz"] + 5), tmp_path / "b.tsv")
    pd.testing.assert_frame_equal(
        *(
            each.sort_values(COLUMNS, ignore_index=True)
            for each in (in_steps(run, tmp_path, paths, [other]), results(run("-in", *paths, other)))
        )
    )
    assert (
        transfer_pep.main(["-in", paths[1], "-in_model", tmp_path / "model.json", "-out_table", tmp_path / "x.tsv"])
        == 11
    )
    assert "together with its counterpart" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("runs", "has_mz", "is_copy", "warned"),
    [
        (("upload.mgf", "upload.mgf"), True, False, False),  # one name, but other precursors
        (("upload.mgf", "upload.mgf"), False, False, True),  # one name, but other charges
        (("a", "b"), False, False, False),
        (("", ""), True, False, False),
        (("", ""), False, False, True),
        (("a", "a_calibrated"), True, True, True),  # two names for the same precursors
    ],
)
def test_other_runs_never_compete_and_doubt_is_voiced(run, hits, tmp_path, runs, has_mz, is_copy, warned):
    tables = hits, hits if is_copy else simulate(900, seed=9, proteins=30).drop(columns="correct")
    paths = [
        tsv(table.assign(run=name).drop(columns=[] if has_mz else ["mz"]), tmp_path / f"{n}.tsv")
        for n, (table, name) in enumerate(zip(tables, runs, strict=True))
    ]
    found = run("-in", *paths)
    assert (sum(found.counts), "maybe_same_spectra" in found.codes) == (1800, warned)


def test_a_file_named_decoy_beside_its_target_file_holds_decoys(run, hits, tmp_path):
    bare = hits.assign(proteins=hits["proteins"].str.removeprefix("DECOY_")).drop(columns="is_decoy")
    paths = (
        tsv(bare[~hits["is_decoy"]], tmp_path / "x.psms.tsv"),
        tsv(bare[hits["is_decoy"]], tmp_path / "x.decoy.psms.tsv"),
    )
    found, whole = run("-in", *paths), run("-in", tsv(hits, tmp_path / "whole.tsv"))
    pd.testing.assert_frame_equal(results(found), results(whole))
    assert "decoys_by_name" in found.codes
    assert set(found.table["proteins"]) == set(hits["proteins"])
    unrelated = paths[1].rename(tmp_path / "y_with_decoys.tsv")
    assert transfer_pep.main(["-in", paths[0], unrelated, "-out_table", tmp_path / "x.tsv"]) == 11


def test_a_decoy_with_its_target_s_accession_is_a_protein_of_its_own(run, hits, tmp_path):
    tables = []
    for name, table in (("own", hits), ("shared", hits.assign(proteins=hits["proteins"].str.removeprefix("DECOY_")))):
        run("-in", write_idxml(table, tmp_path / f"{name}.idXML"), "-out", tmp_path / "scored.idXML")
        tables.append(
            run("-in", tmp_path / "scored.idXML", "-out", tmp_path / "proteins.idXML", tool=protein_fdr).table
        )
        assert set(etree.parse(tmp_path / "proteins.idXML").xpath("//ProteinHit/@accession")) >= set(hits["proteins"])
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("tool", [transfer_pep, mixture_pep])
@pytest.mark.parametrize("outputs", [["all.idXML"], ["t.idXML", "d.idXML"]])
def test_hits_that_lost_stay_lost(run, separate, tmp_path, tool, outputs):
    paths = [tsv(table, tmp_path / f"{name}.tsv") for name, table in zip(("target", "decoy"), separate, strict=True)]
    outputs = [tmp_path / name for name in outputs]
    first = run("-in", *paths, "-out", *outputs, tool=tool)
    again = run("-in", *outputs)
    assert sorted(again.table["peptide"]) == sorted(first.table["peptide"])
    proteins = run("-in", *outputs, tool=protein_fdr).table
    assert proteins["peptides"].sum() == first.table["peptide"].nunique()
    if outputs[1:]:
        assert len(read_psms(outputs[0])) == first.counts[0] < 900


def test_protein_fdr_lets_separate_searches_compete_as_one_file_does(run, separate, tmp_path):
    paths = [tsv(table, tmp_path / f"{name}.tsv") for name, table in zip(("target", "decoy"), separate, strict=True)]
    inputs = paths, [tsv(pd.concat(separate), tmp_path / "both.tsv")]
    pd.testing.assert_frame_equal(
        *(run("-in", *each, "-score", "hyperscore", tool=protein_fdr).table for each in inputs)
    )


def test_protein_fdr_takes_named_columns_and_warns_of_a_run_without_decoys(run, hits, tmp_path):
    table = pd.concat([hits.assign(run="a"), hits[~hits["is_decoy"]].assign(run="b", mz=lambda each: each["mz"] + 1)])
    path = tsv(table.rename(columns={"proteins": "Hit"}), tmp_path / "runs.tsv")
    found = run("-in", path, "-columns", "proteins=Hit", "-score", "expect", tool=protein_fdr)
    assert "run_without_decoys" in found.codes and found.counts[1] > 30


def test_decoys_that_are_named_after_no_target_get_a_warning(run, hits, tmp_path):
    numbered = hits["proteins"].mask(hits["is_decoy"], "decoy_" + hits["proteins"].str[-2:])
    for table, is_warned in ((hits, False), (hits.assign(proteins=numbered), True)):
        path = tsv(table, tmp_path / "run.tsv")
        assert ("no_pairs" in run("-in", path, "-groups", "v=protein:PROT_0001").codes) == is_warned
        assert ("no_pairs" in run("-in", path, "-score", "expect", tool=protein_fdr).codes) == is_warned


@pytest.mark.parametrize("kind", ["tsv", "idXML"])
def test_a_blank_run_gets_a_warning_and_an_empty_output(run, hits, tmp_path, kind):
    write = tsv if kind == "tsv" else write_idxml
    paths = write(hits[:0], tmp_path / f"blank.{kind}"), write(hits, tmp_path / f"run.{kind}")
    outputs = tmp_path / "blank.out.idXML", tmp_path / "run.out.idXML"
    for tool in (mixture_pep, transfer_pep):
        found = run("-in", *paths, "-out", *outputs, "-out_report", tmp_path / "report.html", tool=tool)
        pd.testing.assert_frame_equal(found.table, run("-in", paths[1], tool=tool).table)
        assert "blank_run" in found.codes
        assert [len(etree.parse(path).xpath("//PeptideHit")) for path in outputs] == [0, 900]
        assert tool.main(["-in", paths[0], "-out_table", tmp_path / "x.tsv"]) == 4
    assert "blank_run" in run("-in", *outputs, "-out", tmp_path / "proteins.idXML", tool=protein_fdr).codes
    pd.testing.assert_frame_equal(in_steps(run, tmp_path, paths[:1], paths[1:]), results(found))


def test_plus_one_takes_both_forms_in_both_tools(run, hits, tmp_path):
    path = tsv(hits, tmp_path / "run.tsv")
    for tool in (transfer_pep, protein_fdr):
        found = [
            run("-in", path, "-score", "expect", "-plus_one", *value, tool=tool) for value in ([], ["true"], ["false"])
        ]
        assert [each.summary["parameters"]["plus_one"] for each in found] == [True, True, False]


def test_the_log_counts_peptides_at_that_level_and_the_default_groups_may_be_empty(run, hits, tmp_path, capsys):
    path = tsv(hits.assign(peptide=hits["peptide"].str.replace(r"\(\w+\)", "", regex=True)), tmp_path / "run.tsv")
    found = run("-in", path, "-level", "peptide")
    printed = capsys.readouterr().out
    assert "Peptides of each group" in printed
    assert printed.splitlines()[-1].split()[:2] == ["rest", str(found.summary["peptides"]["targets"])]
    assert found.summary["peptides"]["targets"] < found.counts[0] and "empty_group" not in found.codes


def test_a_decoy_search_alone_can_be_read_and_extracted_and_meets_its_targets_later(run, separate, tmp_path):
    paths = [tsv(table, tmp_path / f"{name}.tsv") for name, table in zip(("target", "decoy"), separate, strict=True)]
    assert read_psms(paths[1])["is_decoy"].tolist() == [True] * 900
    for path in paths:
        assert transfer_pep.main(["-in", path, "-out_extract", path.with_suffix(".parquet")]) == 0
    extracts = [path.with_suffix(".parquet") for path in paths]
    assert transfer_pep.main(["-in", *extracts, "-out_model", tmp_path / "model.json"]) == 0
    by_model = run("-in", *paths, "-in_model", tmp_path / "model.json")
    pd.testing.assert_frame_equal(results(by_model), results(run("-in", *paths)))
    assert transfer_pep.main(["-in", paths[1], "-out_table", tmp_path / "x.tsv"]) == 11


def test_a_few_equal_precursors_do_not_make_two_runs_one(run, hits, tmp_path):
    other = pd.concat([hits[:40], simulate(860, seed=9, proteins=30).drop(columns="correct")])
    tables = (
        each.assign(spectrum="mz=" + each["mz"].astype(str)).drop_duplicates("spectrum") for each in (hits, other)
    )
    paths = [tsv(table, tmp_path / f"{n}.tsv") for n, table in enumerate(tables)]
    assert sum(run("-in", *paths).counts) == sum(len(read_psms(path)) for path in paths)
