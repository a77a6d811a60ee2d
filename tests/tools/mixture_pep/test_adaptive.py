"""The learnt discriminant: what it gains, and what it must not learn from."""

import numpy as np
import pandas as pd

from transferpep_openms.estimation.mixture.discriminant import Candidates, learn

from .searches import is_correct, search, write_pin


def false_share(found, hits):
    return 1 - is_correct(found.accepted, hits).mean()


def test_it_finds_more_reranks_and_keeps_the_error_rate(run, pin, hits):
    found = run(pin)
    assert (found.summary["model"], found.summary["discriminant"]["kind"]) == ("adaptive", "adaptive")
    assert len(found.accepted) > 1.2 * found.summary["accepted_by_input_score"]
    assert false_share(found, hits) < 0.025
    engines = hits.loc[hits.groupby("ScanNr")["Xcorr"].idxmax()]
    assert is_correct(found.table, hits).sum() > engines["correct"].sum() + 20
    weights = {row["name"]: row["weight"] for row in found.summary["discriminant"]["weights"]}
    assert min(weights["Xcorr"], weights["IonFrac"]) > 3 * abs(weights["Noise"])
    assert weights["missed_cleavages: 0"] > 0 and weights["termini: 2"] > 0
    assert run(pin, "-top_hits", 1).summary["reranked"] == 0 < found.summary["reranked"]


def test_only_the_top_five_hits_compete(run):
    hits = search(1200, ranks=7)
    beyond = hits["correct"] & (hits["ScanNr"] % 10 == 0)
    hits.loc[beyond, ["Xcorr", "IonFrac"]] = [1.0, 50.0]
    assert not is_correct(run(hits).table, hits[beyond]).any()
    assert is_correct(run(hits, "-top_hits", 7).table, hits[beyond]).any()


def test_a_spectrums_label_does_not_touch_its_own_score():
    rng = np.random.default_rng(1)
    features, is_decoy = rng.normal(size=(600, 20)), rng.random(600) < 0.4
    flipped = is_decoy.copy()
    flipped[:2] = ~flipped[:2]
    first, second = (
        learn(Candidates(features, np.arange(600) // 2, labels), features[:, 0], np.random.default_rng(0)).scores
        for labels in (is_decoy, flipped)
    )
    assert (first[:2] == second[:2]).all()
    assert (first[2:] != second[2:]).any()


def test_it_falls_back_to_the_best_single_score(run):
    hits = search(second_feature=0).assign(SpecId="psm", Charge2=1, Charge3=0, Charge4=0)
    for start in ("Xcorr", "Noise"):
        options = "-model adaptive -factors none -features Xcorr IonFrac Noise -score_direction higher"
        found = run(hits, *options.split(), "-score", start)
        discriminant = found.summary["discriminant"]
        assert (discriminant["kind"], discriminant["best_single_score"]) == ("fallback", "Xcorr")
        winners = hits.loc[hits.groupby("ScanNr")["Xcorr"].idxmax()]
        assert found.table["score"].rank().tolist() == winners["Xcorr"].rank().tolist()


def test_labels_results_and_modifications_are_no_features(run, pin, hits):
    rng, is_decoy = np.random.default_rng(3), hits["Label"] < 0
    traps = {
        "copy": is_decoy.astype(int),
        "noisy": rng.normal(0.7 * is_decoy, 1),
        "marks_some": (is_decoy & (rng.random(len(hits)) < 0.15)).astype(int),
        "lacking": np.where(is_decoy & (rng.random(len(hits)) < 0.15), np.nan, rng.normal(size=len(hits))),
        "sorted_by_label": is_decoy.rank(method="first"),
        "kept": (~is_decoy & (hits["Xcorr"] > 3.3)).astype(int),
        "q-value": rng.uniform(0, np.where(hits["correct"], 0.01, 1)),
        "mokapot PEP": rng.uniform(0, np.where(hits["correct"], 0.01, 1)),
        "sites": hits["Peptide"].str.count(r"\["),
        "localisation": np.where(hits["Peptide"].str.contains("[", regex=False), rng.random(len(hits)), np.nan),
    }
    found = run(hits.assign(**traps))
    assert {row["name"] for row in found.summary["discriminant"]["left_out"]} >= set(traps)
    assert "leak" in found.codes
    pd.testing.assert_series_equal(found.table["score"], run(pin).table["score"])


def test_a_factor_that_gives_decoys_away_is_dropped(run, hits):
    no_flanks = hits["Peptide"].where(hits["Label"] > 0, hits["Peptide"].str[2:-2])
    found = run(hits.assign(Peptide=no_flanks), "-model", "semiparametric")
    assert "leak" in found.codes
    assert [factor["name"] for factor in found.summary["charges"][0]["factors"]] == ["missed_cleavages", "mass_error"]


def test_many_useless_features_make_nothing_out_of_nothing(run):
    hits, rng = search(1000, share=0), np.random.default_rng(2)
    found = run(hits.assign(**{f"noise{k}": rng.normal(size=len(hits)) for k in range(40)}), "-model", "adaptive")
    assert (len(found.accepted), found.codes) == (0, ["one_component"] * len(found.summary["charges"]))


def test_features_can_be_chosen(run, pin):
    def used(*arguments):
        return {row["name"] for row in run(pin, *arguments).summary["discriminant"]["weights"]}

    assert used("-features", "xcorr", "IonFrac") & {"Xcorr", "IonFrac", "Noise"} == {"Xcorr", "IonFrac"}
    assert used("-skip_features", "IonFrac") & {"Xcorr", "IonFrac", "Noise"} == {"Xcorr", "Noise"}


def test_row_order_and_separate_searches_change_nothing(run, pin, hits, tmp_path):
    def by_spectrum(found):
        return found.table.set_index("spectrum").sort_index()[["peptide", "score", "pep", "q_value"]]

    expected = by_spectrum(run(pin))
    pd.testing.assert_frame_equal(by_spectrum(run(hits.sample(frac=1, random_state=1))), expected, rtol=1e-6)
    targets, decoys = (
        write_pin(hits[hits["Label"] == k], tmp_path / f"{n}.pin") for k, n in ((1, "target"), (-1, "decoy"))
    )
    pd.testing.assert_frame_equal(by_spectrum(run(targets, decoys)), expected, rtol=1e-6)


def test_a_real_search_yields_as_much_as_mokapot(run, shared):
    accepted = run(shared("data/real/percolator_yeast_mimic.pin.gz")).accepted
    entrapped = accepted["proteins"].map(lambda text: all("mimic" in each for each in text.split(";")))
    assert len(accepted) >= 0.98 * 1094  # the scans that mokapot 0.10 accepts, as the median of three seeds
    assert entrapped.mean() <= 0.012
