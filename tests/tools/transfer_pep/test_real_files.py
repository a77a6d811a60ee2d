"""Public search results, and OpenMS's own FalseDiscoveryRate."""

import gzip
import subprocess

import numpy as np
import pandas as pd

from tests.tools.transfer_pep.written import hits_of, parse, validate

KEY = ["run", "spectrum_reference", "sequence"]


def test_pyrococcus_phosphopeptides_pass_the_global_cut_only(run, shared):
    found = run("-in", shared("data/real/saas_pyrococcus_msgf.mzid.gz"), "-method", "transferred_fdr")
    assert found.summary["score"]["name"] == "MS-GF:SpecEValue"
    assert found.summary["targets"] + found.summary["decoys"] == 13276 + 1845
    # In 195 spectra a target and a decoy tie. The published counts give each to the hit that is stored first.
    assert abs(found.summary["decoys"] - 1845) <= 20
    phospho = found.groups["Phospho"]
    assert abs(phospho["targets"] - 1104) <= 20
    assert abs(phospho["decoys"] - 1040) <= 20
    assert abs(phospho["global_accepted"] - 64) <= 6
    assert phospho["accepted"] == 0
    assert abs(found.groups["Oxidation"]["accepted"] - 232) <= 5


def test_bsa_keeps_every_value_validates_and_repeats(run, shared, tmp_path):
    source, out = shared("data/real/bsa_comet.idXML.gz"), tmp_path / "out.idXML"
    first = run("-in", source, "-out", out).table
    validate(out)
    before = hits_of(source).rename(columns={"score": "expect_score"})
    before = before.drop(columns=["rank", "score_type", "protein_refs"]).sort_values(KEY, ignore_index=True)
    pd.testing.assert_frame_equal(hits_of(out).sort_values(KEY, ignore_index=True)[before.columns], before, rtol=1e-12)
    for tag, name in (("ProteinHit", "accession"), ("SearchParameters/UserParam", "name")):
        held = [[each.get(name) for each in parse(path).iterfind(f".//{tag}")] for path in (source, out)]
        assert set(held[0]) == set(held[1])
    second = run("-in", out).table
    pd.testing.assert_frame_equal(*(each.drop(columns=["file", "score_name"]) for each in (first, second)))


def test_global_fdr_agrees_with_openms(run, shared, program, tmp_path):
    source, best, ours, theirs = (tmp_path / f"{name}.idXML" for name in ("in", "best", "ours", "theirs"))
    source.write_bytes(gzip.decompress(shared("data/real/bsa_comet.idXML.gz").read_bytes()))
    # One hit a spectrum, since OpenMS gives a tie to the hit that is stored first.
    subprocess.run([program("IDFilter"), "-in", source, "-out", best, "-best:strict"], check=True)
    run("-in", best, "-out", ours, "-method", "global_fdr")
    subprocess.run([program("FalseDiscoveryRate"), "-in", best, "-out", theirs, "-protein", "false"], check=True)
    both = hits_of(theirs).merge(hits_of(ours), on=KEY)
    assert len(both) > 1500
    np.testing.assert_allclose(both["score_y"], both["score_x"], atol=1e-9)
