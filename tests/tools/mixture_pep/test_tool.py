"""MixturePEP's models, outputs and refusals, and its hand-over to TransferPEP."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from transferpep_openms import formats
from transferpep_openms.tools import transfer_pep
from transferpep_openms.tools.mixture_pep import main

from .searches import is_correct, search, write_pin

CONTRACT = "file spectrum peptide modifications proteins charge score is_decoy groups pep q_value p_value"


def winners(hits):
    return hits.loc[hits.groupby("ScanNr")["Xcorr"].idxmax()]


@pytest.mark.parametrize("model", ["parametric", "semisupervised", "semiparametric", "components"])
def test_each_model_gains_from_the_factors_and_keeps_the_error_rate(run, pin, hits, model):
    found, plain = run(pin, "-model", model), run(pin, "-model", model, "-factors", "none")
    assert list(found.table.columns[:12]) == CONTRACT.split()
    assert found.table["Xcorr"].tolist() == winners(hits)["Xcorr"].tolist()
    assert [charge["charges"] for charge in found.summary["charges"]] == [[2], [3, 4]]
    assert len(found.accepted) > len(plain.accepted)
    assert 1 - is_correct(found.accepted, hits).mean() < 0.03
    factors = {factor["name"]: factor for factor in found.summary["charges"][0]["factors"]}
    assert factors["termini"]["levels"] == ["1", "2"]
    assert (factors["termini"]["incorrect"][1], factors["termini"]["correct"][1]) == pytest.approx(
        (0.6, 0.97), abs=0.06
    )
    assert factors["missed_cleavages"]["correct"][0] == pytest.approx(0.9, abs=0.05)
    assert sum(factors["mass_error"]["correct"][:6]) > 0.9 > 0.45 > sum(factors["mass_error"]["incorrect"][:6])


@pytest.mark.parametrize(
    ("change", "model"),
    [
        (lambda hits: winners(hits).query("Label > 0"), "parametric"),
        (lambda hits: hits.query("ScanNr <= 200"), "semisupervised"),
        (lambda hits: hits.drop(columns=["IonFrac", "Noise"]), "semiparametric"),
    ],
)
def test_the_default_picks_by_what_the_input_holds(run, hits, change, model, capsys):
    found = run(change(hits))
    assert found.summary["model"] == model
    assert f"Model: {model}, as the input has" in capsys.readouterr().out
    assert is_correct(found.accepted, hits).sum() > 0.5 * change(hits)["correct"].sum()


def test_a_fixed_discriminant_with_a_weight_for_one_charge(run, pin, hits):
    found = run(pin, "-coefficients", "xcorr=2", "IonFrac=0.5", "IonFrac@3=0.8", "intercept=-4")
    by_hand = 2 * hits["Xcorr"] + np.where(hits["Charge3"], 0.8, 0.5) * hits["IonFrac"] - 4
    assert found.table["mixturepep:fixed_discriminant"].tolist() == pytest.approx(
        by_hand.groupby(hits["ScanNr"]).max().tolist()
    )
    assert (found.summary["model"], found.summary["discriminant"]["kind"]) == ("semiparametric", "fixed")
    assert "(xcorr=2, IonFrac=0.5, IonFrac@3=0.8, intercept=-4)" in found.summary["methods_text"]


def test_the_summary_holds_the_bootstrap_the_error_table_and_the_plots(run, pin, tmp_path):
    summary = run(pin, "-model", "semisupervised", "-out_report", tmp_path / "report.html", bootstrap=20).summary
    charge = summary["charges"][0]
    assert charge["bootstrap"]["parameters"].keys() == charge["parameters"].keys()
    pi0 = charge["bootstrap"]["parameters"]["pi0"]
    assert pi0["mse"] == pytest.approx(np.var(pi0["draws"], ddof=1) + (np.mean(pi0["draws"]) - pi0["estimate"]) ** 2)
    assert charge["quantiles"]["fitted"][10:-10] == pytest.approx(charge["quantiles"]["observed"][10:-10], abs=0.15)
    fitted_psms = sum(charge["curves"]["incorrect"] + charge["curves"]["correct"]) / 4
    assert fitted_psms == pytest.approx(sum(charge["histogram"]["targets"]), rel=0.02)
    assert list(summary["fdr_estimates"].values()) == pytest.approx([0.01] * 3, abs=0.01)
    assert summary["error_table"][-1]["accepted"] == summary["targets"]
    assert f"{summary['accepted']:,}" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("name", ["out.idXML", "out.mzid", "out.tsv", "out.parquet"])
def test_transferpep_takes_up_the_score_and_loses_nothing(run, pin, tmp_path, name):
    out, is_table = tmp_path / name, name.endswith(("tsv", "parquet"))
    ours = run(pin).table.set_index("spectrum")
    assert main(["-in", str(pin), "-out_table" if is_table else "-out", str(out)]) == 0
    final, table = tmp_path / "final.idXML", tmp_path / "final.parquet"
    assert transfer_pep.main(["-in", str(out), "-out", str(final), "-out_table", str(table)]) == 0
    theirs = pd.read_parquet(table).set_index("spectrum").loc[ours.index]
    assert set(theirs["score_name"]) == {"mixturepep:score"}
    assert theirs["peptide"].tolist() == ours["peptide"].tolist()
    assert theirs["score"].tolist() == pytest.approx(ours["score"].tolist())
    read = formats.read(final)
    best = read.values.groupby(read.hits["spectrum"].to_numpy()).min(numeric_only=True).loc[ours.index]
    for meta, column in (("PEP", "pep"), ("p-value", "p_value"), ("q-value", "q_value")):
        assert best[f"mixturepep:{meta}"].tolist() == pytest.approx(ours[column].tolist())


def test_lower_hits_never_overtake_the_winner(run, pin, tmp_path):
    ours = run(pin, "-model", "semiparametric", "-out", tmp_path / "out.idXML").table.set_index("spectrum")
    read = formats.read(tmp_path / "out.idXML")
    lower = (read.hits["peptide"] != read.hits["spectrum"].map(ours["peptide"])).to_numpy()
    assert lower.sum() == 2 * len(ours)
    assert (read.values["mixturepep:score"] < read.hits["spectrum"].map(ours["score"]))[lower].all()
    assert (read.values.loc[lower, ["Posterior Error Probability", "mixturepep:q-value"]] == 1).all(axis=None)


@pytest.mark.parametrize("name", ["out.idXML", "out.mzid"])
def test_a_second_run_gives_the_same_numbers(run, pin, tmp_path, name):
    source, out = tmp_path / f"source.{name}", tmp_path / name
    assert transfer_pep.main(["-in", str(pin), "-out", str(source), "-main_score", "keep"]) == 0
    first = run(source, "-out", out).table
    assert transfer_pep.main(["-in", str(out), "-out", str(out)]) == 0
    second = run(out).table
    columns = ["spectrum", "peptide", "score", "pep", "q_value"]
    pd.testing.assert_frame_equal(first[columns], second[columns], rtol=1e-6)


def test_idfilter_accepts_the_same_psms(run, pin, tmp_path, program):
    out, kept = tmp_path / "out.idXML", tmp_path / "kept.idXML"
    table = run(pin, "-out", out).table
    subprocess.run(
        [program("IDFilter"), "-in", out, "-out", kept, "-score:pep", "0.01"], check=True, capture_output=True
    )
    assert set(formats.read(kept).hits["peptide"]) == set(table.query("q_value <= 0.01")["peptide"])


def test_runs_with_the_same_scan_numbers_go_into_one_file(run, pin, tmp_path):
    other = write_pin(search(500, seed=5), tmp_path / "other.pin")
    assert len(run(pin, other, "-model", "semiparametric", "-out", tmp_path / "all.idXML").table) == 2500
    assert len(formats.read(tmp_path / "all.idXML").hits) == 7500


def test_extreme_and_missing_e_values(run, hits):
    best = winners(hits).reset_index(drop=True)
    best = best.assign(expect=10 ** (6 - 3 * best.pop("Xcorr")))
    odd = best.index[best["correct"]][:4]
    best.loc[odd, "expect"] = [0, 1e-320, 1e99, np.nan]
    found = run(best, "-model", "parametric", "-factors", "none")
    assert found.table["pep"][odd].round(2).tolist() == pytest.approx([0, 0, 1, 1], abs=0.1)
    assert "missing_scores" in found.codes
    assert len(found.accepted) > 0.5 * best["correct"].sum()


def test_a_table_without_labels_or_proteins_is_fitted_with_a_warning(run, hits, tmp_path):
    best = winners(hits).query("Label > 0")
    best[["ScanNr", "Peptide", "Xcorr"]].to_csv(tmp_path / "bare.tsv", sep="\t", index=False)
    found = run(tmp_path / "bare.tsv")
    assert "unlabelled_hits" in found.codes
    assert is_correct(found.accepted, hits).mean() > 0.97


@pytest.mark.parametrize(
    ("rows", "arguments", "code", "words"),
    [
        ("ScanNr <= 20", "", 11, "too few"),
        ("Label > 0", "-model adaptive", 11, "'parametric' needs none"),
        ("Label > 0", "-model semisupervised", 11, "'parametric' needs none"),
        ("Label > 0", "-q_from decoys", 11, "needs decoys"),
        ("ScanNr > 0", "-coefficients xcorr", 6, "NAME=NUMBER"),
        ("ScanNr > 0", "-coefficients xcorr=nan", 6, "NAME=NUMBER"),
        ("ScanNr > 0", "-coefficients xcorr=1 xcorr=2", 6, "twice"),
        ("ScanNr > 0", "-coefficients xcorr@2=1", 6, "charge 3, 4"),
        ("ScanNr > 0", "-coefficients deltaCn=1", 11, "IonFrac"),
        ("ScanNr > 0", "-coefficients xcorr=-1", 11, "contradicts the decoys"),
        ("ScanNr > 0", "-coefficients xcorr=1 -score Xcorr", 6, "one of them"),
        ("ScanNr > 0", "-features deltaCn", 6, "IonFrac"),
        ("ScanNr > 0", "-factors none termini", 6, "one or the other"),
    ],
)
def test_a_refusal_is_one_line_and_leaves_no_file(hits, tmp_path, capsys, rows, arguments, code, words):
    source = write_pin(hits.query(rows), tmp_path / "in.pin")
    assert (
        main(["-in", str(source), "-out_table", str(tmp_path / "out.tsv"), "-no_progress", *arguments.split()]) == code
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert list(tmp_path.iterdir()) == [source]


def test_help_loads_nothing_heavy():
    code = (
        "import sys; from transferpep_openms.tools.mixture_pep import main; main(['--help']); "
        "sys.exit(bool({'pyopenms', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
