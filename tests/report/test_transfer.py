"""What TransferPEP's page says in its less usual runs."""

import json
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest

from transferpep_openms.estimation import EstimationError
from transferpep_openms.report import plot
from transferpep_openms.tools.transfer_pep import main
from transferpep_openms.tools.transfer_pep.report import check_plots, evidence

from .reading import figure, legend, number, rows, section, text

PHOSPHO = ("-groups", "phospho=mod:Phospho")


@pytest.fixture
def one_plotted(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_DETAILED", 1)


def test_comparisons_are_what_each_method_gives_when_it_is_chosen(report, hits, tmp_path, one_plotted):
    result = report(hits, *PHOSPHO, "-fdr", "0.05")
    listed = dict(entry.split(": ") for entry in legend(result.html, "What each method accepts"))
    assert len(listed) == 7
    assert len(set(listed.values())) > 1
    for label, accepted in listed.items():
        options = ["-method", label.split()[0], "-fdr", "0.05", "-out_summary", tmp_path / "own.json"]
        assert main(["-in", result.source, *PHOSPHO, *options]) == 0
        assert json.loads((tmp_path / "own.json").read_text())["groups"][0]["accepted"] == int(accepted)

    best = hits[hits["peptide"].str.contains("Phospho")].nsmallest(25, "expect")
    table = rows(result.html, "best")
    assert [row[3] for row in table] == best["spectrum"].tolist()
    assert [row[0] == "decoy" for row in table] == best["is_decoy"].tolist()
    assert [row[0] for row in table].count("accepted") == result.groups["phospho"]["accepted"]
    methods = text(section(result.html, "Methods, for a manuscript"))
    for fact in (result.summary["version"], "mod:Phospho", "at most 0.05", "doi:10.1186/s12859-020-3485-y"):
        assert fact in methods


def test_the_page_is_the_same_whatever_the_users_plot_settings(report, hits, one_plotted):
    first = report(hits, *PHOSPHO)
    with matplotlib.rc_context({"axes.facecolor": "black", "text.usetex": True}):
        assert report(hits, *PHOSPHO).path.read_bytes() == first.path.read_bytes()
        assert matplotlib.rcParams["axes.facecolor"] == "black"


def test_a_method_that_fails_costs_only_its_line(report, hits, monkeypatch, one_plotted):
    fit = evidence.search_fit

    def refuse_separate(matches, pool, settings, method):
        if method == "separate":
            raise EstimationError("Too few.")
        return fit(matches, pool, settings, method)

    monkeypatch.setattr(evidence, "search_fit", refuse_separate)
    html = report(hits, *PHOSPHO).html
    assert len(legend(html, "What each method accepts")) == 6
    assert "separate could not be fitted: Too few." in text(figure(html, "What each method accepts"))


def test_a_counting_method_shows_no_pep(report, hits, one_plotted):
    html = report(hits, *PHOSPHO, "-method", "separate_fdr", "-plus_one").html
    assert "gives no PEP" in text(figure(html, "FDR of the list"))
    assert not html.xpath("//th[. = 'PEP']")
    assert "(decoys + 1) / targets" in text(section(html, "Methods, for a manuscript"))


@pytest.mark.parametrize("has_decoys", [True, False])
def test_a_stored_model_is_shown_and_not_refitted(report, hits, tmp_path, one_plotted, has_decoys):
    hits.drop(columns="correct").to_parquet(tmp_path / "all.parquet")
    assert main(["-in", tmp_path / "all.parquet", *PHOSPHO, "-out_model", tmp_path / "model.json"]) == 0
    part = hits[:1500] if has_decoys else hits[~hits["is_decoy"]]
    result = report(part, "-in_model", tmp_path / "model.json")
    group = section(result.html, "phospho")
    assert "stored model" in text(result.html.get_element_by_id("answer"))
    assert legend(group, "What each method accepts") == [f"auto (used): {result.groups['phospho']['accepted']}"]
    assert "95 % interval" in legend(group, "Chance that a PSM is false")
    assert not [entry for entry in group.xpath(".//li/text()") if entry.startswith("fitted")]


def test_extracts_give_plots_but_no_list(report, hits, tmp_path, one_plotted):
    hits.drop(columns="correct").to_parquet(tmp_path / "all.parquet")
    assert main(["-in", tmp_path / "all.parquet", *PHOSPHO, "-out_extract", tmp_path / "extract.parquet"]) == 0
    group = section(report(tmp_path / "extract.parquet").html, "phospho")
    assert len(group.xpath(".//figure/svg")) == 8
    assert "No PSMs can be listed" in text(group)


def test_of_200_groups_all_are_tabled_and_the_named_one_is_plotted(report, hits, one_plotted):
    hits = hits.assign(kind=[f"k{row % 200}" for row in range(len(hits))])
    options = ["-method", "transferred_fdr", "-groups", "each:meta:kind", "mine=meta:kind=k7", "none=mod:Methyl"]
    result = report(hits, *options)
    table = rows(result.html, "groups")
    assert {row[0]: number(row[7]) for row in table} == {name: each["accepted"] for name, each in result.groups.items()}
    assert len(table) > 200
    assert table[0][0] == "mine"
    assert result.html.xpath("//section[@class='detail']/h2/text()") == ["mine "]


def group(name, accepted=0, by_global_cut=0, false=None, warned=False, size=100):
    return SimpleNamespace(
        name=name,
        selector="each:mod",
        targets=size,
        decoys=0,
        accepted=accepted,
        global_accepted=by_global_cut,
        global_false_share=false,
        warnings=[{}] * warned,
    )


def test_the_groups_that_matter_are_not_only_the_largest():
    large = [group(f"large{k}", 90 - k, 90, 0.005) for k in range(30)]
    odd = [group("misled", 0, 20, 0.9), group("warned", 1, warned=True), group("idle"), group("empty", size=0)]
    chosen = [each.name for each in evidence.choose_detailed([*large, *odd], 0.01)]
    assert chosen == ["misled", *(f"large{k}" for k in range(8)), "warned"]


def test_huge_overlapping_groups_do_not_crowd_out_a_small_one():
    groups = [*(group(f"huge{k}", 1000, size=5_000_000 - k) for k in range(5)), group("small", 1, size=1)]
    assert [each.name for each in evidence.choose_detailed(groups, 0.01)] == ["huge0", "huge1", "small"]


@pytest.mark.parametrize(("decoys", "stated_ratio", "agrees"), [(4000, 1, True), (8000, 2, True), (2000, 1, False)])
def test_pp_plot_stays_in_its_band_only_under_equal_chance(monkeypatch, decoys, stated_ratio, agrees):
    drawn = {}
    for method in ("line", "band"):
        monkeypatch.setattr(plot.Plot, method, lambda self, *arguments: drawn.update({arguments[-1]: arguments}))
    rng = np.random.default_rng(0)
    targets = np.sort(np.r_[rng.normal(size=4000), rng.normal(8, 1, 4000)])
    check_plots.equal_chance(targets, np.sort(rng.normal(size=decoys)), stated_ratio)
    observed, (_, low, high, *_) = drawn["observed"][1], drawn["95 % range of chance"]
    assert (np.mean((low <= observed) & (observed <= high)) > 0.8) == agrees
    assert drawn["equal chance"][1][1] == (0.5 if agrees else 0.25)


def test_a_stored_model_on_hits_without_labels_still_gives_a_page(report, hits, tmp_path):
    hits.drop(columns="correct").to_parquet(tmp_path / "all.parquet")
    assert main(["-in", tmp_path / "all.parquet", *PHOSPHO, "-out_model", tmp_path / "model.json"]) == 0
    result = report(hits[:20].drop(columns="is_decoy").assign(proteins=""), "-in_model", tmp_path / "model.json")
    assert "No PSMs or peptides are accepted" in text(result.html)
