"""Decoys that do not score like the incorrect targets."""

import numpy as np
import pandas as pd
import pytest

from transferpep_openms.estimation.mixture.likeness import find_unlikeness
from transferpep_openms.tools.mixture_pep import main

from .searches import is_correct, search, write_pin


def lowered(by):
    hits = search(4000, ranks=1, seed=3)
    return hits.assign(Xcorr=hits["Xcorr"] - by * (hits["Label"] == -1))


def test_weak_decoys_are_not_used(run):
    hits = lowered(0.4)
    found = run(hits)
    assert (found.summary["model"], found.codes) == ("parametric", ["unlike_decoys"])
    correct = is_correct(found.accepted, hits)
    assert correct.sum() > 0.9 * hits["correct"].sum() and correct.mean() > 0.98


@pytest.mark.parametrize("flags", [("-model", "semiparametric"), ("-model", "adaptive"), ("-q_from", "decoys")])
def test_asking_for_them_is_refused(tmp_path, capsys, flags):
    path = write_pin(lowered(0.4), tmp_path / "weak.pin")
    assert main(["-in", path, "-out_table", tmp_path / "x.tsv", "-no_progress", *flags]) == 11
    assert f"Leave out {' '.join(flags)}" in capsys.readouterr().err


def test_it_stops_where_no_model_fits_without_them(tmp_path, capsys):
    hits = lowered(0.6)
    hits.loc[~hits["correct"] & (hits["ScanNr"] % 2 == 0), "Xcorr"] -= 2.5  # two humps of incorrect scores
    path = write_pin(hits, tmp_path / "weak.pin")
    assert main(["-in", path, "-out_table", tmp_path / "x.tsv", "-no_progress", "-factors", "none"]) == 11
    assert "a fit without them is unsafe" in capsys.readouterr().err


@pytest.mark.parametrize(("decoys", "correct_mean"), [(1, 7), (3, 7), (1, 2), (0.3, 5)])
def test_neither_the_number_of_decoys_nor_low_correct_scores_raise_the_alarm(decoys, correct_mean):
    rng = np.random.default_rng(0)
    for _ in range(30):
        scores = np.r_[rng.normal(correct_mean, 2.5, 2000), rng.gumbel(size=2000 + int(2000 * decoys))]
        assert find_unlikeness(scores, np.arange(len(scores)) >= 4000) is None


def test_the_reference_search_with_weak_decoys(run, shared):
    found = run(shared("cases/weak_decoys.idXML.gz"))
    truth = pd.read_csv(shared("cases/weak_decoys.truth.tsv.gz"), sep="\t", index_col="spectrum")["correct"]
    assert found.summary["charges"][0]["parameters"]["pi0"] == pytest.approx(0.5, abs=0.02)
    assert len(found.accepted) > 1400 and truth[found.accepted["spectrum"]].mean() > 0.98
    assert not any("semiparametric" in each["message"] for each in found.summary["warnings"])
