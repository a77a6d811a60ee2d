"""What TransferPEP writes into idXML."""

import re
import shutil

import numpy as np
import pandas as pd
import pyopenms
import pytest

from examples.simulate import write_idxml
from tests.formats.idxml.objects import load
from tests.platforms.simulated import read_proteins
from tests.tools.transfer_pep.written import hits_of, parse, validate
from transferpep_openms import read_psms

PEP = "Posterior Error Probability"


def test_best_hits_get_the_table_s_values_and_lower_hits_one(run, search, hits, tmp_path):
    table = run("-in", search, "-out", tmp_path / "out.idXML").table
    validate(tmp_path / "out.idXML")
    written = hits_of(tmp_path / "out.idXML")
    assert written["sequence"].tolist() == hits["peptide"].tolist()
    np.testing.assert_allclose(written["expect_score"], hits["expect"], rtol=1e-12)
    assert set(written["score_type"]) == {"q-value"}
    assert set(written["higher_score_better"]) == {"false"}
    best, lower = written.iloc[::2], written.iloc[1::2]
    names = {"score": "q_value", "q-value": "q_value", PEP: "pep", "transferpep:global_q-value": "global_q_value"}
    names |= {"transferpep:peptide_PEP": "peptide_pep", "transferpep:peptide_q-value": "peptide_q_value"}
    for name, column in names.items():
        np.testing.assert_allclose(best[name], table[column], rtol=1e-12)
        assert (lower[name] == 1).all()
    assert ((written["transferpep:groups"] == "Phospho") == hits["peptide"].str.contains("Phospho")).all()


@pytest.mark.parametrize(
    ("flags", "score_type", "column"),
    [
        (["-main_score", "pep"], PEP, "pep"),
        (["-main_score", "keep"], "expect", "score"),
        (["-level", "peptide"], "transferpep:peptide_q-value", "peptide_q_value"),
    ],
)
def test_the_main_score(run, search, tmp_path, flags, score_type, column):
    table = run("-in", search, "-out", tmp_path / "out.idXML", *flags).table
    best = hits_of(tmp_path / "out.idXML").iloc[::2]
    assert set(best["score_type"]) == {score_type}
    np.testing.assert_allclose(best["score"], table[column], rtol=1e-12)


@pytest.mark.parametrize("score", ["expect", "home made", PEP, "q-value"])
@pytest.mark.parametrize("main_score", ["q-value", "pep", "keep"])
def test_a_second_run_in_place_changes_nothing(run, hits, tmp_path, score, main_score):
    bounded = hits.iloc[:1200].assign(expect=-np.expm1(-hits["expect"]).round(9)).rename(columns={"expect": score})
    path = write_idxml(bounded, tmp_path / "run.idXML.gz", score=score)
    flags = ["-in", path, "-out", path, "-main_score", main_score]
    first, before = run(*flags).table, hits_of(path)
    second, after = run(*flags).table, hits_of(path)
    pd.testing.assert_frame_equal(first.drop(columns="score_name"), second.drop(columns="score_name"))
    pd.testing.assert_frame_equal(before, after, check_like=True)


def test_values_in_the_way_are_kept(run, hits, tmp_path):
    held = hits.assign(**{"q-value": 0.25, PEP: 0.5, "expect_score": 7.0, "a<b & c": "x"})
    run("-in", write_idxml(held, tmp_path / "in.idXML"), "-out", tmp_path / "out.idXML")
    written = hits_of(tmp_path / "out.idXML")
    for name, value in {"former:q-value": 0.25, f"former:{PEP}": 0.5, "expect_score": 7.0, "a<b & c": "x"}.items():
        assert (written[name] == value).all()
    np.testing.assert_allclose(written["expect_score_2"], hits["expect"], rtol=1e-12)


def test_results_of_an_earlier_run_do_not_linger(run, search, tmp_path):
    out = shutil.copy(search, tmp_path / "run.idXML")
    run("-in", out, "-out", out, "-groups", '<i>&"=mod:Phospho', "z=charge:3")
    assert hits_of(out)['transferpep:<i>&":PEP'].notna().sum() > 50
    run("-in", out, "-out", out, "-method", "global_fdr")
    assert not [name for name in hits_of(out) if "PEP" in name or name == PEP]


def test_a_detected_tag_becomes_labels_on_hits_and_proteins(run, hits, tmp_path):
    run("-in", write_idxml(hits.drop(columns="is_decoy"), tmp_path / "in.idXML"), "-out", tmp_path / "out.idXML")
    validate(tmp_path / "out.idXML")
    assert ((hits_of(tmp_path / "out.idXML")["target_decoy"] == "decoy") == hits["is_decoy"]).all()
    for protein in parse(tmp_path / "out.idXML").iter("ProteinHit"):
        label = protein.find("UserParam[@name='target_decoy']").get("value")
        assert (label == "decoy") == protein.get("accession").startswith("DECOY_")


def proteins_of(path):
    return {each.name: each.values for each in read_proteins(path)}


def test_decoys_under_their_targets_accessions_become_proteins_of_their_own(run, hits, tmp_path):
    shared = hits.assign(proteins=hits["proteins"].str.removeprefix("DECOY_"), note="kept")
    run("-in", write_idxml(shared, tmp_path / "in.idXML"), "-out", tmp_path / "out.idXML")
    validate(tmp_path / "out.idXML")
    accessions = {each.get("id"): each.get("accession") for each in parse(tmp_path / "out.idXML").iter("ProteinHit")}
    written = hits_of(tmp_path / "out.idXML")
    assert written["protein_refs"].map(accessions).tolist() == hits["proteins"].tolist()
    assert (written["note"] == "kept").all()
    for name, values in proteins_of(tmp_path / "out.idXML").items():
        assert values["target_decoy"] == ("decoy" if name.startswith("DECOY_") else "target")


def test_a_protein_that_is_only_in_shared_peptides_gets_a_label_too(run, hits, tmp_path):
    others = np.where(hits["is_decoy"], ";second decoy", ";second target")
    hits.assign(proteins=hits["proteins"] + others).to_csv(tmp_path / "in.tsv", sep="\t", index=False)
    run("-in", tmp_path / "in.tsv", "-out", tmp_path / "out.idXML")
    for name, values in proteins_of(tmp_path / "out.idXML").items():
        assert values["target_decoy"] == ("decoy" if "decoy" in name.lower() else "target")


@pytest.mark.parametrize("is_merged", [False, True])
def test_a_blank_run_keeps_its_run_and_its_spectra_without_hits(run, search, tmp_path, is_merged):
    blank = tmp_path / "blank.idXML"
    blank.write_text(re.sub("<PeptideHit.*?</PeptideHit>", "", search.read_text(), flags=re.DOTALL))
    outs = [tmp_path / "all.idXML"] if is_merged else [tmp_path / "first.idXML", tmp_path / "second.idXML"]
    run("-in", search, blank, "-out", *outs)
    validate(outs[-1])
    runs, spectra = load(outs[-1])
    empty = [each for each in spectra if each.getIdentifier() == runs[-1].getIdentifier()]
    assert [(each.getScoreType(), len(each.getHits())) for each in empty] == [("q-value", 0)] * 1500


@pytest.mark.parametrize("rival", ["MS:1001493", "PEP", "MS:1001491", "MS:1001493_score"])
@pytest.mark.parametrize("is_main_score", [False, True])
def test_openms_looks_up_our_error_rates_and_not_percolator_s(run, hits, tmp_path, rival, is_main_score):
    held = hits.iloc[:800].assign(**{rival: 0.125})
    path = write_idxml(held, tmp_path / "run.idXML", score=rival if is_main_score else "expect")
    kinds = pyopenms.Scores.IDType
    for main_score, kind, ours in (("q-value", kinds.PEP, PEP), ("pep", kinds.QVAL, "q-value")):
        run("-in", path, "-out", path, "-main_score", main_score)
        assert pyopenms.IDScoreSwitcherAlgorithm().findScoreType(load(path)[1][0], kind).score_name == ours
    (kept,) = (name for name in hits_of(path) if rival in name and "transferpep" not in name)
    assert (hits_of(path)[kept] == 0.125).all()
    assert is_main_score or kept == f"former:{rival}"


def test_a_spectrum_reference_may_be_a_meta_value(hits, tmp_path):
    path = write_idxml(hits.iloc[:40], tmp_path / "in.idXML")
    moved = r'><UserParam type="string" name="spectrum_reference" value=\1/>'
    path.write_text(re.sub(r'spectrum_reference=("[^"]+")>', moved, path.read_text()))
    assert read_psms(path)["spectrum"].tolist() == hits["spectrum"].iloc[:40:2].tolist()


@pytest.mark.parametrize(
    ("second", "spectra"),
    [
        ({"charge": 3, "is_decoy": True}, 1),  # the scan, searched at another charge
        ({"is_decoy": False}, 1),  # a second answer for the scan
        ({"is_decoy": True}, 1),  # the decoy search's answer
        ({"is_decoy": True, "spectrum": "scan=2"}, 2),  # another run, merged without a trace: its time differs
    ],
)
def test_two_identifications_with_one_spectrum_reference(hits, tmp_path, second, spectra):
    first = {**hits.iloc[0], "spectrum": "scan=1", "charge": 2, "is_decoy": False}
    pair = pd.DataFrame([first, {**first, "spectrum": "again=1", "proteins": "other", **second}])
    path = write_idxml(pair, tmp_path / "in.idXML")
    path.write_text(path.read_text().replace("again=1", "scan=1").replace("scan=2", "scan=1"))
    assert len(read_psms(path)) == spectra


def test_another_program_s_pep_survives_a_method_without_one(run, hits, tmp_path):
    path = write_idxml(hits.assign(**{PEP: 0.125}), tmp_path / "run.idXML")
    for method in ("global_fdr", "auto"):
        run("-in", path, "-out", path, "-method", method)
    assert (hits_of(path)[f"former:{PEP}"] == 0.125).all()


def test_runs_that_disagree_on_the_direction_are_refused(fails, search, tmp_path):
    mixed = tmp_path / "mixed.idXML"
    head, _, tail = search.read_text().rpartition('higher_score_better="false"')
    mixed.write_text(f'{head}higher_score_better="true"{tail}')
    assert "expect (higher is better)" in fails(11, "-in", mixed)
