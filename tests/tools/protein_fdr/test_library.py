import json

import numpy as np
import pytest

from transferpep_openms.tools import protein_null_library

from .samples import probabilities, write_scored

PRESENT = (100, 300, 600, 1000, 1500)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    return [write_scored(folder / f"s{n}.idXML", probabilities(n, n, 800, 800)) for n in PRESENT]


@pytest.fixture(scope="module")
def library(samples):
    path = samples[0].with_name("library.json")
    assert protein_null_library.main(["-in", *samples, "-out", path]) == 0
    return path


def test_extending_gives_the_file_that_one_call_gives(tmp_path, samples, library):
    path = tmp_path / "library.json"
    assert protein_null_library.main(["-in", samples[0], "-out", path]) == 0
    assert protein_null_library.main(["-in", *samples[1:], "-library", path, "-out", path]) == 0
    assert path.read_bytes() == library.read_bytes()
    content = json.loads(path.read_text())
    assert (content["format_version"], content["reference"], len(content["coefficients"])) == (1, "s100", 333)
    assert content["samples"][0]["kl_divergence"] == 0 < content["samples"][1]["kl_divergence"]


def test_loss_and_reference_can_be_changed_and_then_stay(tmp_path, library):
    path = tmp_path / "library.json"
    assert protein_null_library.main(["-library", library, "-out", path, "-loss", "huber", "-reference", "s600"]) == 0
    assert protein_null_library.main(["-library", path, "-out", path]) == 0
    content = json.loads(path.read_text())
    assert (content["loss"], content["samples"][2]["kl_divergence"]) == ("huber", 0)


def test_permuted_searches_make_a_samples_null(tmp_path, samples):
    assert protein_null_library.main(["-in", samples[0], "-null", *samples[1:4], "-out", tmp_path / "l.json"]) == 0
    (sample,) = json.loads((tmp_path / "l.json").read_text())["samples"]
    assert (sample["permutations"], sum(sample["null_counts"]), sum(sample["target_counts"])) == (3, 2400, 900)


@pytest.mark.parametrize(
    ("present", "source", "warnings"),
    [(600, "stored", set()), (190, "regression", set()), (6000, "regression", {"outside_library"})],
)
def test_inferred_needs_no_decoys_and_says_where_its_null_is_from(tmp_path, run, library, present, source, warnings):
    path = write_scored(tmp_path / "new.idXML", probabilities(present, present, 800, 0))
    result = run("-in", path, "-method", "inferred", "-library", library, "-fdr", "0.05")
    assert (result.summary["null"]["source"], result.warnings) == (source, warnings)
    assert source in result.printed
    absent = result.table.loc[[f"P{n}" for n in range(present, present + 800)]]
    assert np.quantile(absent["p_value"], [0.1, 0.5]) == pytest.approx([0.1, 0.5], abs=0.08)
    assert result.summary["accepted"] >= 0.95 * present


@pytest.mark.parametrize(
    ("damage", "expected", "cause"),
    [
        (lambda text: text[: len(text) // 2], 3, "damaged"),
        (lambda text: "[1, 2]", 3, "not a null library"),
        (lambda text: "[" * 100_000, 3, "damaged"),
        (lambda text: text.replace('"null_counts": [', '"null_counts": [1', 1), 3, "checksum"),
        (lambda text: text.replace('"null_counts": [', '"null_counts": [1, ', 1), 3, "not 334 counts"),
        (lambda text: text.replace('"kl_divergence": 0.0,', '"kl_divergence": NaN,'), 3, "damaged"),
        (lambda text: text.replace('"coefficients"', '"other"'), 3, "lacks 'coefficients'"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), 11, "version 2"),
    ],
)
def test_a_damaged_library_is_refused(tmp_path, refusal, samples, library, damage, expected, cause):
    (tmp_path / "bad.json").write_text(damage(library.read_text()))
    code, line = refusal("-in", samples[0], "-method", "inferred", "-library", tmp_path / "bad.json")
    assert code == expected and "bad.json" in line and cause in line


def test_a_library_saved_by_an_editor_is_still_read(tmp_path, run, samples, library):
    (tmp_path / "saved.json").write_text(json.dumps(json.loads(library.read_text()), sort_keys=True), "utf-16")
    options = ["-in", samples[0], "-method", "inferred", "-library"]
    assert run(*options, tmp_path / "saved.json").table.equals(run(*options, library).table)


def test_samples_that_do_not_belong_are_refused(tmp_path, refusal, samples, library):
    other = write_scored(tmp_path / "other.idXML", probabilities(0), score_type="Fido")
    raw = write_scored(tmp_path / "raw.idXML", {name: 50 * x for name, x in probabilities(0).items()})
    for path, expected, cause in ((other, 11, "'Fido'"), (raw, 11, "from 0 to 1"), (samples[0], 6, "already has")):
        code, line = refusal("-in", path, "-library", library, "-out", tmp_path / "l.json", tool=protein_null_library)
        assert code == expected and cause in line
    code, line = refusal("-in", other, "-method", "inferred", "-library", library)
    assert code == 11 and "'Fido'" in line


def test_a_feature_that_does_not_explain_the_nulls_is_reported(tmp_path, run, samples):
    odd = write_scored(tmp_path / "odd.idXML", probabilities(0, 500, 800, 800, shape=3))
    assert protein_null_library.main(["-in", *samples, odd, "-out", tmp_path / "l.json"]) == 0
    new = write_scored(tmp_path / "new.idXML", probabilities(1, 190, 800, 0))
    assert "loose_regression" in run("-in", new, "-method", "inferred", "-library", tmp_path / "l.json").warnings


def test_one_unlike_sample_allows_no_regression(tmp_path, refusal, samples):
    assert protein_null_library.main(["-in", samples[0], "-out", tmp_path / "l.json"]) == 0
    code, line = refusal("-in", samples[-1], "-method", "inferred", "-library", tmp_path / "l.json")
    assert code == 11 and "two samples" in line
