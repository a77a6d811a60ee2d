import subprocess
import zlib

import lxml.etree
import lxml.html
import numpy as np
import pytest

from benchmarks.protein_simulation import DESIGNS, simulate_psms
from transferpep_openms.tools import transfer_pep

from .samples import PROTXML, load, probabilities, sequence, write_idxml, write_scored

HAND = {"A": 0.99, "B": 0.9, "DECOY_A": 0.8, "C": 0.7, "DECOY_D": 0.6, "D": 0.5, "E": 0.4, "DECOY_F": 0.1}


def test_hand_worked_picked(tmp_path, run):
    path = write_scored(tmp_path / "in.idXML", HAND)
    table = run("-in", path, "-plus_one", "false").table
    assert [table.index.name, *table.columns[:4]] == ["proteins", "score", "is_decoy", "p_value", "q_value"]
    assert table["q_value"].tolist() == pytest.approx([0, 0, 1, 0, 1 / 4, 1, 1 / 4, 2 / 4])
    assert run("-in", path).table["q_value"].tolist() == pytest.approx([1 / 3, 1 / 3, 1, 1 / 3, 0.5, 1, 0.5, 3 / 4])
    assert "needs at least 100 targets to reach" in str(run("-in", path).summary["warnings"])


def test_hand_worked_permutation_with_the_inputs_own_decoys(tmp_path, run):
    table = run("-in", write_scored(tmp_path / "in.idXML", HAND), "-method", "permutation", "-fdr", "0.3").table
    targets = table[~table["is_decoy"]]
    assert targets["p_value"].tolist() == pytest.approx([1 / 4, 1 / 4, 2 / 4, 3 / 4, 3 / 4])
    assert targets["q_value"].tolist() == pytest.approx([5 / 8, 5 / 8, 3 / 4, 3 / 4, 3 / 4])


def test_hand_worked_mayu(tmp_path, run, refusal):
    path, database = write_scored(tmp_path / "in.idXML", HAND), tmp_path / "db.fasta"
    database.write_text("".join(f">{name}\nPEPTIDE\n>rev_{name}\nEDITPEP\n" for name in "ABCDEFGH"))
    result = run("-in", path, "-method", "mayu", "-database", database)
    assert "doi:10.1074/mcp.M900317-MCP200), with 10 bins" in result.summary["methods_text"]
    assert result.table.loc[["B", "C", "E"], "q_value"].tolist() == pytest.approx([0, 2 * 4 / 8 / 5, 2 * 4 / 8 / 5])
    without = run("-in", path, "-method", "mayu")
    assert "no_database" in without.warnings and without.table.loc["E", "q_value"] == pytest.approx(2 / 5)
    assert "MAYU" not in without.summary["methods_text"]
    database.write_text(">other\nPEPTIDE\n")
    code, line = refusal("-in", path, "-method", "mayu", "-database", database)
    assert code == 11 and "FASTA file that was searched" in line


def test_null_searches_are_pooled_and_a_repeat_counts_once(tmp_path, run):
    samples = [probabilities(seed) for seed in range(4)]
    paths = [write_scored(tmp_path / f"{n}.idXML", each) for n, each in enumerate(samples)]
    result = run("-in", paths[0], "-method", "permutation", "-null", *paths[1:], paths[1])
    null = np.array([score for each in samples[1:] for name, score in each.items() if name.startswith("DECOY_")])
    expected = [((null >= score).sum() + 1) / 901 for score in result.table["score"]]
    assert result.table["p_value"].tolist() == pytest.approx(expected)
    assert result.warnings == {"repeated_null"}
    assert "unused_null" in run("-in", paths[0], "-null", paths[1]).warnings


@pytest.mark.parametrize("protein_score", ["best_peptide", "product"])
def test_peps_that_were_fitted_to_each_permuted_search_apart_are_reported(tmp_path, run, protein_score):
    _, searches = simulate_psms(DESIGNS[1], seed=0, permutations=3)
    raw = [str(tmp_path / f"{n}.tsv") for n in range(3)]
    for search, path in zip(searches, raw, strict=True):
        hits = search.hits.assign(proteins=search.hits["proteins"].str[0], xcorr=search.values["xcorr"])
        hits["peptide"] = [sequence(zlib.crc32(name.encode())) for name in hits["peptide"]]
        hits[["spectrum", "peptide", "proteins", "xcorr"]].to_csv(path, sep="\t", index=False)

    def warnings(*fitting, score=("-protein_score", protein_score)):
        scored = [path + ".idXML" for path in raw]
        for source, out in zip(raw, scored, strict=True):
            assert transfer_pep.main(["-in", source, "-out", out, *fitting]) == 0
        return run("-in", scored[0], "-method", "permutation", "-null", *scored, *score).warnings

    model = str(tmp_path / "model.json")
    assert transfer_pep.main(["-in", raw[0], "-out_model", model]) == 0
    assert "refitted_null" in warnings()
    assert "refitted_null" not in warnings("-in_model", model)
    assert "refitted_null" not in warnings(score=("-score", "xcorr"))


def test_a_null_that_does_not_fit_the_input_is_reported(tmp_path, run):
    null = ["-method", "permutation", "-null", write_scored(tmp_path / "null.idXML", probabilities(1))]
    assert "null_too_low" in run("-in", write_scored(tmp_path / "a.idXML", probabilities(0, shape=1.5)), *null).warnings
    filtered = write_scored(tmp_path / "b.idXML", probabilities(0, absent=0, decoys=0))
    assert "filtered_input" in run("-in", filtered, *null).warnings


def test_says_how_many_decoys_a_short_list_needs(tmp_path, run):
    scores = probabilities(0, 0, 390, 200) | {f"Q{n}": 1.0 for n in range(10)}
    result = run("-in", write_scored(tmp_path / "in.idXML", scores), "-method", "permutation")
    assert result.summary["accepted"] == 0 and result.warnings == {"more_permutations"}


def test_unusable_nulls_are_refused(tmp_path, refusal):
    path = write_scored(tmp_path / "in.idXML", probabilities(0, decoys=98))
    code, line = refusal("-in", path, "-method", "permutation")
    assert code == 11 and "has 98" in line and "at least 99" in line
    other = write_scored(tmp_path / "other.idXML", probabilities(1), score_type="Mascot")
    code, line = refusal("-in", path, "-method", "permutation", "-null", other)
    assert code == 11 and "'Mascot'" in line and "'Posterior Probability'" in line


@pytest.mark.parametrize("method", ["picked", "permutation", "mayu"])
def test_no_decoys_is_an_error(tmp_path, refusal, method):
    code, line = refusal("-in", write_scored(tmp_path / "in.idXML", probabilities(0, decoys=0)), "-method", method)
    assert code == 11 and "no decoy proteins" in line


@pytest.mark.parametrize("method", ["picked", "permutation", "mayu"])
def test_direction_and_order_do_not_matter(tmp_path, run, method):
    scores = {name: round(score, 2) for name, score in probabilities(0).items()}
    first = run("-in", write_scored(tmp_path / "a.idXML", scores), "-method", method)
    errors = {name: 10 ** (-200 * score) for name, score in reversed(scores.items())}
    second = run("-in", write_scored(tmp_path / "b.idXML", errors, score_type="E", higher=False), "-method", method)
    assert first.table[["p_value", "q_value"]].equals(second.table[["p_value", "q_value"]])
    assert second.summary["threshold"] == pytest.approx(10 ** (-200 * first.summary["threshold"]), abs=0)


def test_a_direction_that_contradicts_the_decoys_is_refused(tmp_path, run, refusal):
    path = write_scored(tmp_path / "in.idXML", probabilities(0), higher=False)
    code, line = refusal("-in", path)
    assert code == 11 and "-score_direction higher" in line
    assert run("-in", path, "-score_direction", "higher").summary["accepted"] >= 290


@pytest.mark.parametrize(("single", "expected"), [(0.9, 0.8), (0.2, 0.5)])
def test_group_scores_are_used_only_on_the_proteins_scale(tmp_path, run, single, expected):
    scores, groups = {"A": 0.5, "B": 0.5, "C": 0.9, "DECOY_C": 0.1}, [(0.8, ["A", "B"]), (single, ["C"])]
    table = run("-in", write_idxml(tmp_path / "in.idXML", scores, groups=groups)).table
    assert table["score"].to_dict() == {"C": 0.9, "A;B": expected, "DECOY_C": 0.1}


@pytest.mark.parametrize("options", [[], ["-protein_score", "best_peptide"]])
def test_a_second_run_gives_the_same_and_loses_nothing(tmp_path, run, options):
    scores, groups = {"A": 0.5, "=B<&": 0.5, "C": 0.9, "DECOY_C": 0.1}, [(0.8, ["A", "=B<&"]), (0.9, ["C"])]
    psms = [("AAAK", 0.3, ["A", "=B<&"]), ("DDDK", 0.1, ["C"]), ("EEEK", 0.9, ["DECOY_C"])]
    path = write_idxml(tmp_path / "in.idXML", scores, psms, groups)
    original = run("-in", path).table
    first, text = run("-in", path, "-out", path, *options).table, path.read_text()
    assert run("-in", path, "-out", path, *options).table.equals(first)
    assert path.read_text() == text
    assert run("-in", path).table.equals(original) and "'=B<&;A" in original.index
    assert {
        hit.getAccession(): hit.getMetaValue("Posterior Probability_score") for hit in load(path)[0][0].getHits()
    } == scores


@pytest.mark.parametrize(("option", "main_score"), [("prot", "q-value"), ("protgroup", "q-value"), ("prot", "p-value")])
def test_idfilter_cuts_on_the_output(tmp_path, run, program, option, main_score):
    scores = probabilities(0) | {"P0": 0.999, "twin": 0.999}
    path = write_scored(tmp_path / "in.idXML", scores, groups=[(0.999, ["P0", "twin"])])
    out, cut = tmp_path / "out.idXML", tmp_path / "cut.idXML"
    table = run("-in", path, "-out", out, "-main_score", main_score).table
    subprocess.run([program("IDFilter"), "-in", out, "-out", cut, f"-score:{option}", "0.02"], check=True)
    expected = set(table.index[table[main_score.replace("-", "_")] <= 0.02])
    (kept,), _ = load(cut)
    assert "P0;twin" in expected and len(expected) < 400
    assert {";".join(sorted(group.accessions)) for group in kept.getIndistinguishableProteins()} == expected
    assert {hit.getAccession() for hit in kept.getHits()} == {name for row in expected for name in row.split(";")}


def test_protxml_becomes_idxml_with_its_peptides(tmp_path, run):
    (tmp_path / "in.prot.xml").write_text(PROTXML, encoding="utf-8")
    table = run("-in", tmp_path / "in.prot.xml", "-out", tmp_path / "out.idXML").table
    assert table["score"].to_dict() == {"A;A2": 0.99, "rev_C": 0.4, "B": 0}
    (written,), peptides = load(tmp_path / "out.idXML")
    hits = {hit.getAccession(): hit for hit in written.getHits()}
    assert hits["A"].getDescription() == "Café <b>" and hits["rev_C"].getMetaValue("target_decoy") == "decoy"
    assert hits["A2"].getMetaValue("proteinfdr:group_p-value") == table.loc["A;A2", "p_value"] == 0.5
    assert peptides[0].getHits()[0].getSequence().toString() == "PEPM(Oxidation)K"


@pytest.mark.parametrize("text", [PROTXML, PROTXML.replace("peptide", "other")], ids=["peptides", "none"])
def test_a_second_run_on_converted_protxml_gives_the_same(tmp_path, run, text):
    (tmp_path / "in.xml").write_text(text, encoding="utf-8")
    first = run("-in", tmp_path / "in.xml", "-out", tmp_path / "out.idXML").table
    assert run("-in", tmp_path / "out.idXML").table.iloc[:, :4].equals(first.iloc[:, :4])


@pytest.mark.parametrize("main_score", ["q-value", "pep", "keep"])
def test_takes_transferpeps_output(tmp_path, run, main_score):
    rng = np.random.default_rng(0)
    names = [f"P{n}" for n in range(600)] + [f"DECOY_P{n}" for n in range(400)]
    psms = [(sequence(n), rng.normal(8 * (n < 200)), [name]) for n, name in enumerate(names)]
    path = write_idxml(tmp_path / "in.idXML", dict.fromkeys(names, 0), psms, score_type="", psm_type="hyperscore")
    assert transfer_pep.main(["-in", path, "-out", path, "-main_score", main_score]) == 0
    table = run("-in", path).table
    found = set(table.index[(table["q_value"] <= 0.01) & ~table["is_decoy"]])
    assert len(found & set(names[:200])) >= 190 and len(found) <= 206


def test_summary_holds_the_plot_data(tmp_path, run):
    result = run("-in", write_scored(tmp_path / "in.idXML", probabilities(0, 900, 900, 900)), "-fdr", "0.05")
    summary, targets = result.summary, result.table[~result.table["is_decoy"]]
    assert summary["accepted"] == (targets["q_value"] <= 0.05).sum()
    decoys = result.table["score"][result.table["is_decoy"]]
    assert summary["null"]["null_share"] == pytest.approx(
        np.histogram(decoys, summary["null"]["edges"])[0] / 900, abs=2e-3
    )
    assert sum(summary["null"]["target_counts"]) == sum(summary["p_values"]["counts"]) == 1800
    for method, column in (("picked", "q_value"), ("permutation", "q_value_permutation")):
        curve = summary["curves"][method]
        assert curve["proteins"] == [(targets[column] <= fdr).sum() for fdr in curve["fdr"]]
        assert len(curve["fdr"]) <= 300 and curve["accepted"] in curve["proteins"]


def test_all_outputs_work_together(tmp_path, run):
    path, report = write_scored(tmp_path / "in.idXML", probabilities(0) | {"<script>x": 1.0}), tmp_path / "r.html"
    run("-in", path, "-out", tmp_path / "out.unknown", "-out_report", report)
    page = lxml.html.parse(report)
    assert "<script>x" in [cell.text_content() for cell in page.iter("td")] and len(page.findall(".//script")) == 1
    assert "<script>x" in lxml.etree.parse(tmp_path / "out.unknown").xpath("//ProteinHit/@accession")


def test_public_protxml_has_the_published_counts(shared, run):
    summary = run("-in", shared("data/real/msftbx_sample.prot.xml.gz")).summary
    assert (summary["targets"], summary["decoys"]) == (814, 410)


def test_real_fdr_on_known_truth(shared, run):
    present = set(shared("data/truth/phospho.proteins.txt").read_text().split())
    table = run("-in", shared("data/truth/phospho.pin.gz"), "-score", "Xcorr").table
    for column in ("q_value", "q_value_permutation"):
        found = table.index[(table[column] <= 0.01) & ~table["is_decoy"]]
        true = sum(not present.isdisjoint(group.split(";")) for group in found)
        assert true >= 1500 and true >= 0.98 * len(found)
