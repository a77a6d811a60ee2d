"""Several inputs: together, paired, and in the steps that a cluster runs."""

import json

import numpy as np
import pandas as pd
import pytest

from examples.simulate import simulate, write_idxml
from tests.tools.transfer_pep.written import hits_of, validate
from transferpep_openms.tools.transfer_pep import main
from transferpep_openms.tools.transfer_pep.model import MAX_EXACT_STEPS, Curve

GROUPS = ["-groups", "each:mod", "z=charge:3.."]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    return [write_idxml(simulate(600, n, proteins=20), folder / f"{n}.idXML", run=f"r{n}") for n in range(3)]


@pytest.fixture(scope="module")
def model(runs):
    path = runs[0].with_name("model.json")
    assert main(["-in", *runs, "-out_model", path, *GROUPS]) == 0
    return path


def test_one_merged_file_keeps_the_runs_apart_and_gives_the_same_numbers(run, runs, tmp_path):
    apart = run("-in", *runs, "-out", tmp_path / "all.idXML").table
    validate(tmp_path / "all.idXML")
    assert hits_of(tmp_path / "all.idXML").groupby("run").size().tolist() == [600] * 3
    merged = run("-in", tmp_path / "all.idXML").table
    pd.testing.assert_frame_equal(*(each.drop(columns=["file", "score_name"]) for each in (apart, merged)))


def test_worker_processes_give_the_same_files(run, runs, tmp_path):
    outs = [[tmp_path / f"{threads}_{n}.idXML" for n in range(3)] for threads in (1, 2)]
    tables = [run("-in", *runs, "-out", *names, "-threads", n + 1).table for n, names in enumerate(outs)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert [path.read_bytes() for path in outs[0]] == [path.read_bytes() for path in outs[1]]


def test_extract_fit_and_apply_equal_the_single_command(run, runs, tmp_path):
    whole = run("-in", *runs, *GROUPS)
    extracts = [tmp_path / f"{n}.parquet" for n in range(3)]
    for path, extract in zip(runs, extracts, strict=True):
        assert main(["-in", path, "-out_extract", extract, *GROUPS]) == 0
    fitted, summary = tmp_path / "model.json", tmp_path / "fit.json"
    assert main(["-in", *extracts[::-1], "-out_model", fitted, "-out_summary", summary]) == 0
    counts = [
        [(each["name"], each["accepted"], each["threshold"], each["peptides"]["accepted"]) for each in facts["groups"]]
        for facts in (json.loads(summary.read_text()), whole.summary)
    ]
    assert counts[0] == counts[1]
    applied = pd.concat([run("-in", path, "-in_model", fitted).table for path in runs], ignore_index=True)
    pd.testing.assert_frame_equal(applied, whole.table, check_exact=True)
    assert (whole.table.groupby("proforma")["file"].nunique() > 1).sum() > 100


def test_a_model_serves_a_new_run_and_is_wary_of_a_new_group(run, model, tmp_path):
    new = simulate(600, 9, proteins=20)
    new.loc[:9, "peptide"] = "PEPK(Methyl)R"
    found = run("-in", write_idxml(new, tmp_path / "new.idXML"), "-in_model", model)
    assert (found.table["pep"][:10] == 1).all()
    assert "group_not_in_model" in found.codes
    accepted = new["correct"][(found.table["q_value"] <= 0.01) & ~new["is_decoy"]]
    assert len(accepted) > 200
    assert accepted.mean() > 0.97


def test_another_score_type_is_refused_by_name(fails, runs, model, tmp_path):
    hits = simulate(600, 5).assign(expect=lambda hits: -np.log(hits["expect"])).rename(columns={"expect": "XTandem"})
    other = write_idxml(hits, tmp_path / "other.idXML", score="XTandem", higher_is_better=True)
    for arguments in ([runs[0], other], [other, "-in_model", model]):
        line = fails(11, "-in", *arguments)
        assert all(text in line for text in ("'expect'", "'XTandem'", "other.idXML"))


def test_files_agree_on_one_score_where_each_alone_would_not(run, tmp_path):
    rng, paths = np.random.default_rng(0), []
    for n, gap in enumerate((12, 12, 0)):
        hits = simulate(500, n).assign(expect=lambda hits: hits["expect"] * 10 ** rng.normal(0, 1.5, 500))
        paths.append(
            write_idxml(hits.assign(xcorr=rng.normal(size=500) + gap * hits["correct"]), tmp_path / f"{n}.xml")
        )
    assert run("-in", paths[2]).summary["score"]["name"] == "expect"
    assert set(run("-in", *paths).table["score_name"]) == {"xcorr"}


@pytest.mark.parametrize(
    ("code", "words", "spoil"),
    [
        (3, "damaged", lambda text: text[: len(text) // 2]),
        (3, "checksum", lambda text: text.replace('"pep": [0.', '"pep": [0.0', 1)),
        (3, "damaged", lambda text: text.replace('"sha256"', '"x"')),
        (11, "newer", lambda text: text.replace('"format_version": 2', '"format_version": 3')),
        (11, "not a TransferPEP model", lambda text: "[1]"),
    ],
)
def test_a_spoilt_model_is_refused(fails, runs, model, tmp_path, code, words, spoil):
    (tmp_path / "spoilt.json").write_text(spoil(model.read_text()))
    line = fails(code, "-in", runs[0], "-in_model", tmp_path / "spoilt.json")
    assert words in line
    assert "spoilt.json" in line


def test_flags_that_a_model_or_extract_cannot_follow_are_refused(fails, runs, model, tmp_path):
    assert "-groups" in fails(6, "-in", runs[0], "-in_model", model, "-groups", "charge:2")
    assert "-method" in fails(6, "-in", runs[0], "-in_model", model, "-method", "separate")
    first, second = tmp_path / "a.parquet", tmp_path / "b.parquet"
    assert main(["-in", runs[0], "-out_extract", first]) == main(["-in", runs[1], "-out_extract", second, *GROUPS]) == 0
    assert "different groups" in fails(11, "-in", first, second)
    assert "extract" in fails(6, "-in", first, "-out", tmp_path / "out.idXML")
    data = bytearray(first.read_bytes())
    data[len(data) // 2] ^= 0xFF
    first.write_bytes(data)
    assert "a.parquet" in fails(3, "-in", first)


@pytest.fixture
def separate(tmp_path):
    """Two runs, each as a target search, a decoy search and both in one."""
    files = {}
    for n in range(2):
        hits = simulate(500, n, ranks=6, proteins=20).groupby(["spectrum", "is_decoy"]).head(1)
        for name, part in (("target", hits.query("not is_decoy")), ("decoy", hits.query("is_decoy")), ("both", hits)):
            files[n, name] = write_idxml(part, tmp_path / f"run{n}.{name}.idXML", run=f"r{n}")
    return files


def test_separate_searches_compete_by_spectrum(run, separate):
    paired = run("-in", *(separate[key] for key in [(0, "target"), (1, "decoy"), (1, "target"), (0, "decoy")])).table
    joint = run("-in", separate[0, "both"], separate[1, "both"]).table
    tables = [each.sort_values(["run", "spectrum"], ignore_index=True) for each in (paired, joint)]
    pd.testing.assert_frame_equal(*(each.drop(columns=["file", "mz", "mass_shift"]) for each in tables))


def test_a_search_without_its_counterpart_is_refused(fails, separate, tmp_path):
    assert "run0.decoy" in fails(11, "-in", separate[0, "decoy"], separate[1, "both"])
    assert "run0.target" in fails(11, "-in", separate[0, "target"], separate[1, "both"])
    assert main(["-in", separate[0, "target"], separate[0, "decoy"], "-out_model", tmp_path / "m.json"]) == 0
    assert "counterpart" in fails(11, "-in", separate[0, "target"], "-in_model", tmp_path / "m.json")


def test_a_long_curve_is_thinned_towards_caution_and_keeps_the_usual_cuts():
    merit = np.linspace(0, 20, 4 * MAX_EXACT_STEPS)
    q = np.exp(-merit)
    curve = Curve.through(merit, {"q_value": q})
    read = curve.at(merit)["q_value"]
    assert len(curve.merit) < MAX_EXACT_STEPS / 2
    assert ((read >= q) & (read <= 1.001 * q)).all()
    for level in (0.001, 0.01, 0.05):
        assert ((read <= level) == (q <= level)).all()


def test_a_merged_output_reads_back_as_its_inputs_did(run, separate, tmp_path):
    namesakes = [write_idxml(simulate(400, n), tmp_path / f"{n}.idXML", run="same") for n in range(2)]
    for inputs in (namesakes, [separate[n, side] for n in range(2) for side in ("decoy", "target")]):
        first = run("-in", *inputs, "-out", tmp_path / "all.idXML").table
        assert first["pep"].tolist() == run("-in", tmp_path / "all.idXML").table["pep"].tolist()


def test_searches_whose_spectrum_ids_differ_get_a_warning(run, separate):
    path = separate[0, "decoy"]
    path.write_text(path.read_text().replace('"scan=', '"index='))
    assert "no_shared_spectra" in run("-in", separate[0, "target"], path).codes
