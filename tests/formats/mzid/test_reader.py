import re

import numpy as np
import pytest

from tests.formats.xml_samples import MZID, MZID_1_0, read, schema_errors, spelled
from transferpep_openms import formats
from transferpep_openms.errors import IncompatibleInput, InputCorrupt
from transferpep_openms.psms import decoys, scores
from transferpep_openms.psms.search import DECOY, TARGET, UNLABELLED, ReadOptions


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3"])
def test_every_field_of_a_small_document(tmp_path, version):
    search = read(tmp_path, MZID.replace("/1.1", f"/{version}").replace('"1.1.0"', f'"{version}.0"'))
    hits = search.hits
    assert schema_errors(search.path) == []
    assert hits["run"].tolist() == ["a.mzML", "a.mzML", "b.mzML"]
    assert hits["spectrum"].tolist() == ["scan=7"] * 3
    assert hits["peptide"].tolist() == ["SAMPLER", "QCK", "ELPMASK"]
    assert spelled(search) == [
        ["1 Phospho (S)", "3 Oxidation (M)"],
        ["1 Gln->pyro-Glu (Q)", "2 Carbamidomethyl (C)"],  # the second is declared as fixed, and not listed
        ["5 Ala->Ser (A)", "7 +333.3333 (K)"],
    ]
    assert hits["proteins"].tolist() == [("Protéine&1",), ("XXX_P2", "Protéine&1"), ("XXX_P2",)]
    assert hits["label"].tolist() == [TARGET, TARGET, DECOY]
    assert hits["charge"].tolist() == [2, 2, 3]
    assert hits.loc[0, ["mz", "before", "after"]].tolist() == [450.5, "K", "Q"]
    np.testing.assert_array_equal(hits["rt"], [90, 90, np.nan])
    np.testing.assert_array_equal(hits["mass_shift"], [0.5, np.nan, 0])
    assert search.values.to_dict("list") == {
        "MS-GF:SpecEValue": [1e-320, 0.25, 0.5],
        "method": ["HCD", None, None],
        "spectrum title": ["1_2", "1_2", None],
    }
    assert (search.engine, search.enzyme, search.fixed_modifications) == ("MS-GF+", "Trypsin", {"Carbamidomethyl (C)"})
    assert search.proteins == {
        "Protéine&1": {"sequence": "MKSAMPLERQCK", "description": "a <b> protein", "is_decoy": False},
        "XXX_P2": {"is_decoy": True},
    }


def test_version_1_0(tmp_path):
    search = read(tmp_path, MZID_1_0)
    assert schema_errors(search.path) == []
    assert search.hits[["run", "peptide", "proteins", "label", "after"]].to_numpy().tolist() == [
        ["a.mgf", "SCAR", ("P1",), TARGET, "-"],
        ["a.mgf", "ASGR", ("P2",), DECOY, ""],
    ]
    assert spelled(search) == [["1 Phospho (S)", "2 Carbamidomethyl (C)"], []]
    assert search.values.to_dict("list") == {"mascot:score": [61.5, 9]}
    assert (search.engine, search.fixed_modifications) == ("Mascot", {"Carbamidomethyl (C)"})


def test_only_the_wanted_values_are_kept(tmp_path):
    path = read(tmp_path, MZID).path
    assert list(formats.read(path, ReadOptions(wanted="method".__eq__)).values) == ["method"]


def test_a_substituted_sequence_is_turned_back_into_the_original(tmp_path):
    search = read(tmp_path, MZID.replace("ELPMASK", "ELPMSSK"))
    assert search.hits["peptide"][2] == "ELPMASK"
    assert search.hits["modifications"][2][0].mass == pytest.approx(15.9949, abs=1e-4)


def test_a_modification_without_a_location_keeps_its_residue(tmp_path):
    assert spelled(read(tmp_path, MZID.replace('location="3"', 'residues="M"')))[0][1] == "3 Oxidation (M)"


def test_hits_that_cite_no_evidence_have_that_of_their_peptide(tmp_path):
    text = re.sub("<PeptideEvidenceRef .*>", "", MZID)
    assert read(tmp_path, text).hits["label"].tolist() == [TARGET, TARGET, DECOY]
    assert read(tmp_path, re.sub("<PeptideEvidence .*>", "", text)).hits["label"].tolist() == [UNLABELLED] * 3


def test_references_to_nothing(tmp_path):
    search = read(tmp_path, MZID.replace('peptideEvidence_ref="e4"', 'peptideEvidence_ref="absent"'))
    assert search.hits["label"][2] == UNLABELLED
    assert "does not define" in search.warnings[0].message
    with pytest.raises(InputCorrupt, match="'p3', which it does not define"):
        read(tmp_path, MZID.replace('<Peptide id="p3"', '<Peptide id="p4"'))


def test_two_entries_for_one_file_are_one_run_only_if_their_spectra_agree(tmp_path):
    text = MZID.replace("b.mzML", "a.mzML")
    assert read(tmp_path, text).hits["run"].nunique() == 2
    assert read(tmp_path, text.replace('"375.0"', '"450.5"')).hits["run"].nunique() == 1


def test_runs_with_different_scores_are_an_error_that_names_both(tmp_path):
    search = read(
        tmp_path, MZID.replace('1002052" name="MS-GF:SpecEValue" value="0.5"', '1002252" name="Comet:xcorr" value="2"')
    )
    with pytest.raises(IncompatibleInput, match="'MS-GF:SpecEValue' and 'Comet:xcorr'"):
        scores.choose(search, decoys.decide(search).label)


def test_the_declared_decoy_pattern_marks_decoys(tmp_path):
    term = '<cvParam cvRef="MS" accession="MS:1001283" name="decoy DB accession regexp" value="^Rnd"/>'
    text = MZID.replace("XXX_P2", "RndP2").replace("</SearchDatabase>", f"{term}</SearchDatabase>")
    found = decoys.decide(read(tmp_path, text.replace(' isDecoy="true"', "").replace(' isDecoy="1"', "")))
    assert (found.label.tolist(), found.tag.strip("RndP2")) == ([0, 0, 1], "P2")


def test_the_residue_that_mascot_matched_for_an_x_is_no_modification(tmp_path):
    search = read(tmp_path, MZID.replace("ELPMASK", "ELPMXSK").replace('originalResidue="A"', 'originalResidue="X"'))
    assert (search.hits["peptide"][2], spelled(search)[2]) == ("ELPMSSK", ["7 +333.3333 (K)"])
