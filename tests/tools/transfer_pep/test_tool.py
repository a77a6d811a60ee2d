"""TransferPEP on one file."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from examples.simulate import simulate, write_idxml
from transferpep_openms.estimation import METHODS, estimate
from transferpep_openms.tools.transfer_pep import TOOL, main

CONTRACT = ["file", "spectrum", "peptide", "modifications", "proteins", "charge", "score", "is_decoy", "groups"]


def test_the_example_shows_what_the_readme_says(run, capsys):
    found = run("-in", Path(__file__).resolve().parents[3] / "examples/search.idXML.gz")
    table = found.table.assign(correct=simulate()["correct"]).query("groups == 'Phospho' and not is_decoy")
    assert table.query("global_q_value <= 0.01")["correct"].agg(["size", "sum"]).tolist() == [55, 24]
    ours = table.query("q_value <= 0.01")["correct"]
    assert len(ours) >= 12
    assert ours.all()
    assert "Phospho" in capsys.readouterr().out


@pytest.mark.parametrize("method", METHODS)
def test_each_method_gives_the_numbers_of_the_estimator(run, search, hits, method):
    found = run("-in", search, "-method", method, "-groups", "p=mod:Phospho")
    best = hits.iloc[::2]
    is_phospho = best["peptide"].str.contains("Phospho").to_numpy()
    assert list(found.table.columns[:11]) == [*CONTRACT, "pep", "q_value"]
    assert (found.table["groups"] == np.where(is_phospho, "p", "rest")).all()
    for name, members in (("p", is_phospho), ("rest", ~is_phospho)):
        wanted = estimate(best["expect"], best["is_decoy"], members, method, False, peptides=best["peptide"])
        for column in ("pep", "q_value", "q_high"):
            np.testing.assert_allclose(found.table[column][members], getattr(wanted, column)[members], rtol=1e-9)
        assert found.groups[name]["accepted"] == ((wanted.q_value <= 0.01) & ~best["is_decoy"]).sum()
        assert found.groups[name]["threshold"] == wanted.threshold(0.01)
        assert found.groups[name]["least_fdr"] == pytest.approx(np.nanmin(wanted.q_value[~best["is_decoy"]]))
        above_cut = members & best["is_decoy"] & (best["expect"] <= (wanted.threshold(0.01) or -1))
        assert found.groups[name]["accepted_decoys"] == above_cut.sum()


def lone_peptide_table(path, with_sequences=True):
    """The group `rare` has half of the incorrect matches, and one high-scoring peptide with 30 PSMs."""
    rng = np.random.default_rng(0)
    scores = np.r_[rng.gumbel(size=2000), rng.normal(12, 3, 1000), rng.normal(15, 1, 30)]
    rows = np.arange(len(scores))
    sequences = ["".join(letters) + "K" for letters in rng.choice(list("ADEFGHNPQSTVWY"), (3001, 10))]
    table = pd.DataFrame({"score": scores, "is_decoy": rows < 1000, "peptide": np.array(sequences)[rows.clip(0, 3000)]})
    table["kind"] = np.where((rows < 2000) & (rows % 2 == 0) | (rows >= 3000), "rare", "usual")
    table.drop(columns=[] if with_sequences else "peptide").to_csv(path, index=False)
    return "-in", path, "-score", "score", "-score_direction", "higher", "-groups", "rare=meta:kind=rare"


def test_the_summary_and_the_report_say_that_a_lone_peptide_limits_its_group(run, tmp_path):
    arguments = lone_peptide_table(tmp_path / "psms.csv")
    found = run(*arguments, "-out_report", tmp_path / "report.html")
    group = found.groups["rare"]
    assert (group["accepted"], group["accepted_decoys"]) == (0, 0)
    assert "lone_peptides" in found.codes
    assert "only one lone peptide stands out" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert run(*arguments, "-fdr", repr(group["least_fdr"])).groups["rare"]["accepted"] > 0


def test_psms_without_sequences_count_as_independent(run, tmp_path):
    assert run(*lone_peptide_table(tmp_path / "psms.csv", with_sequences=False)).groups["rare"]["accepted"] >= 30


def test_the_tool_offers_every_method():
    assert tuple(TOOL.table["method"].choices) == METHODS


def test_a_hit_in_several_groups_gets_the_worst_of_each(run, search):
    specs = ["p=mod:Phospho", "z=charge:3.."]
    alone = [run("-in", search, "-groups", spec).table for spec in specs]
    found = run("-in", search, "-groups", *specs)
    both = found.table["groups"] == "p;z"
    assert both.sum() > 50
    for column in ("pep", "q_value"):
        own = np.array([each[column][both] for each in alone])
        assert (found.table[column][both] == own.max(axis=0)).all()
        assert found.table[f"{column}_by_group"][both].tolist() == [f"{p};{z}" for p, z in own.T.tolist()]
    in_z = found.table["groups"].str.contains("z") & ~found.table["is_decoy"]
    assert found.groups["z"]["accepted"] == (in_z & (found.table["q_value"] <= 0.01)).sum()


def test_a_peptide_is_estimated_from_its_best_psm(run, search):
    table = run("-in", search, "-method", "separate_fdr", "-groups", "p=mod:Phospho").table
    best = table.sort_values("score").drop_duplicates(["proforma", "is_decoy"])
    assert len(best) < 0.9 * len(table)
    q = estimate(best["score"], best["is_decoy"], best["groups"] == "rest", "separate_fdr", False).q_value
    merged = table.query("groups == 'rest'").merge(best[["proforma", "is_decoy"]].assign(wanted=q))
    assert (merged["peptide_q_value"] == merged["wanted"]).all()


def test_row_order_and_ties_change_nothing(run, hits, tmp_path):
    tied = hits.assign(expect=[float(f"{value:.1g}") for value in hits["expect"]])
    tables = [
        run("-in", write_idxml(each, tmp_path / "in.idXML")).table.sort_values("spectrum", ignore_index=True)
        for each in (tied, tied.sample(frac=1, random_state=0))
    ]
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_hits_without_score_or_label_are_counted_and_get_one(run, hits, tmp_path):
    odd = hits.iloc[::2].drop(columns="is_decoy").reset_index(drop=True)
    odd.loc[:2, "expect"] = np.nan
    odd.loc[3:6, ["proteins", "expect"]] = "", 1e-30
    found = run("-in", write_idxml(odd, tmp_path / "in.idXML"))
    assert (found.table.loc[:6, ["pep", "q_value", "peptide_pep"]] == 1).all(axis=None)
    assert found.table["is_decoy"].isna().sum() == 4
    assert found.codes[:2] == ["missing_scores", "unlabelled_hits"]
    assert found.summary["targets"] + found.summary["decoys"] == len(odd) - 7


def test_a_group_that_matches_nothing_is_a_warning_with_what_there_is(run, search):
    found = run("-in", search, "-groups", "s=mod:Sulfo")
    assert found.groups["s"]["targets"] == 0
    assert "Phospho (S)" in found.summary["warnings"][found.codes.index("empty_group")]["message"]


@pytest.mark.parametrize("text", [">PROT_00001 first\nPEPK\n>PROT_00002\nPEPR\n", "PROT_00001\r\nPROT_00002\r\n"])
def test_listed_proteins_take_their_decoys_along(run, search, tmp_path, text):
    (tmp_path / "list").write_text(text)
    table = run("-in", search, "-groups", "listed", "-group_proteins", tmp_path / "list").table
    wanted = {f"{tag}PROT_0000{n}" for tag in ("", "DECOY_") for n in (1, 2)}
    assert set(table.query("groups == 'listed'")["proteins"]) == wanted


def test_each_shift_finds_a_peak_of_an_open_search(run, hits, tmp_path):
    shifted = hits.iloc[::2].copy()
    moved = np.arange(len(shifted)) % 5 == 0
    shifted.loc[moved, "mz"] += 42.0106 / shifted["charge"][moved]
    found = run(
        "-in", write_idxml(shifted, tmp_path / "in.idXML"), "-groups", "each:shift", "-out", tmp_path / "o.idXML"
    )
    (name,) = set(found.groups) - {"rest"}
    assert name.startswith("shift:+42.01")
    assert ((found.table["groups"] == name) == moved).all()


def test_no_decoys_is_exit_11_and_points_to_mixturepep(fails, hits, tmp_path):
    line = fails(11, "-in", write_idxml(hits.query("not is_decoy"), tmp_path / "targets.idXML"))
    assert all(text in line for text in ("targets.idXML", "DECOY_", "MixturePEP"))


def test_a_wrong_declared_direction_stops_until_it_is_set(fails, run, hits, search, tmp_path):
    wrong = write_idxml(hits, tmp_path / "wrong.idXML", higher_is_better=True)
    assert "-score_direction" in fails(11, "-in", wrong)
    assert run("-in", wrong, "-score_direction", "lower").table["pep"].equals(run("-in", search).table["pep"])


@pytest.mark.parametrize(("code", "keep"), [(4, 0), (3, 30), (3, 5000), (3, -12)])
def test_a_cut_file_is_named(fails, search, tmp_path, code, keep):
    (tmp_path / "cut.idXML").write_bytes(search.read_bytes()[:keep])
    assert "cut.idXML" in fails(code, "-in", tmp_path / "cut.idXML", "-out", tmp_path / "out.idXML")


def test_outputs_that_make_no_sense_are_refused(fails, search, tmp_path):
    assert main(["-in", search]) == 7
    assert "nowhere" in fails(5, "-in", search, "-out", tmp_path / "nowhere" / "out.idXML")
    assert "twice" in fails(6, "-in", search, search)
    assert "2 files for 1" in fails(6, "-in", search, "-out", tmp_path / "a.idXML", tmp_path / "b.idXML")
    assert "no PEP" in fails(6, "-in", search, "-method", "global_fdr", "-main_score", "pep")
    (tmp_path / "psms.tsv").write_text("x")
    assert "overwrite" in fails(6, "-in", tmp_path / "psms.tsv", "-out_table", tmp_path / "psms.tsv")


def test_help_and_the_estimators_load_no_heavy_library():
    code = (
        "import sys, transferpep_openms.estimation; from transferpep_openms.tools.transfer_pep import main;"
        "main(['--help']); sys.exit(len({'pyopenms', 'matplotlib', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_the_table_remembers_which_modifications_were_fixed(run, search, tmp_path):
    source = tmp_path / "in.idXML"
    source.write_text(search.read_text().replace('<VariableModification name="Ox', '<FixedModification name="Ox'))
    first = run("-in", source)
    assert list(first.groups) == ["Phospho", "rest"]
    assert run("-in", (tmp_path / "table.parquet").rename(tmp_path / "own.parquet")).groups == first.groups


def test_rival_rows_in_the_first_eight_columns_compete_in_any_order(run, search, hits, tmp_path):
    rows = hits.rename(columns={"expect": "score"}).assign(file="run", modifications="")[CONTRACT[:8]]
    rows.sample(frac=1, random_state=0).to_csv(tmp_path / "hits.csv", index=False)
    assert sorted(run("-in", tmp_path / "hits.csv").table["pep"]) == sorted(run("-in", search).table["pep"])
