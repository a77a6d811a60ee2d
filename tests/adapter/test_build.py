import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lxml import etree

from tests.formats.idxml.objects import load
from tests.psms.searches import search_of
from tests.tools.transfer_pep.written import validate
from transferpep_openms import formats
from transferpep_openms.adapter.build import build
from transferpep_openms.adapter.build_sequence import sequence_text
from transferpep_openms.formats.idxml.writer import store
from transferpep_openms.psms.naming import identify
from transferpep_openms.psms.notation import parse_peptide, proforma
from transferpep_openms.psms.unimod import catalogue

WRITTEN_AS = {
    "[Acetyl]-AS[+79.966]K-[Amidated]": ".(Acetyl)AS(Phospho)K.(Amidated)",
    "Q[-17.0265]AK": ".(Gln->pyro-Glu)QAK",
    "[Acetyl]-Q[Gln->pyro-Glu]AK": ".(Acetyl)Q[-17.026549]AK",
    "AW[+123.4567]K": "AW[+123.4567]K",
    "AM[+15.7]K": "AM[+15.7000]K",
    "AC[DBIA]K": "AC[+296.18484101]K",  # unknown to OpenMS 2.6
    "AA[Phospho]K": "AA[+79.96633101]K",
    "AK[TMT6plex][Methyl]A": "AK[+243.178582]A",
    "AX[+12.5]K[tag]A": "AXKA",
}


def stored(search, path):
    document, rows = build(search)
    store(document, path)
    validate(path)
    return formats.read(path), rows


def assert_openms_keeps(search, folder, program):
    """Through OpenMS's own tools, every hit reads back with the modifications that it had."""
    first, second = folder / "first.idXML", folder / "second.idXML"
    store(build(search)[0], first)
    subprocess.run([program("IDFilter"), "-in", first, "-out", second], check=True, capture_output=True)
    columns = ["spectrum", "peptide", "modifications"]
    assert formats.read(second).hits[columns].values.tolist() == search.hits[columns].values.tolist()


@pytest.mark.parametrize("text", WRITTEN_AS)
def test_sequences(text):
    assert sequence_text(*parse_peptide(text)[:2]) == WRITTEN_AS[text]


def test_awkward_modifications_read_back(tmp_path, program):
    search = search_of({"score": np.ones(len(WRITTEN_AS))}, peptide=list(WRITTEN_AS))
    again, _ = stored(search, tmp_path / "out.idXML")
    assert again.hits["modifications"].tolist() == search.hits["modifications"].tolist()
    assert_openms_keeps(search, tmp_path, program)


def test_every_unimod_entry_on_every_site_passes_through_openms(tmp_path, program):
    peptides = []
    for record in catalogue().by_number.values():
        for site, terminus in record.sites.items():
            residue = site if len(site) == 1 else "G"
            peptide = {"N-term": f"{residue}GG", "": f"G{residue}G", "C-term": f"GG{residue}"}[terminus]
            position = {"N-term": 0, "C-term": 4}.get(site, {"N-term": 1, "": 2, "C-term": 3}[terminus])
            peptides.append(proforma(peptide, (identify(site, position, name=record.name, peptide=peptide),)))
    assert_openms_keeps(search_of({"score": np.ones(len(peptides))}, peptide=peptides), tmp_path, program)
    # The converter looks every declared name up, and stops at one that it does not know.
    document = formats.load(tmp_path / "first.idXML")
    assert len(document.runs[0].settings.variable) > 2000
    store(document.take(np.arange(1)), tmp_path / "first.idXML")
    convert = [program("IDFileConverter"), "-in", tmp_path / "first.idXML", "-out", tmp_path / "first.mzid"]
    subprocess.run(convert, check=True, capture_output=True)


def test_fixed_modifications_are_declared_as_openms_knows_them_and_all_read_back(tmp_path):
    fixed = frozenset({"Met-loss+Acetyl (M)", "Gln->pyro-Glu (Q)", "TMT6plex (N-term)", "+123.4567 (W)", "DBIA (C)"})
    again, _ = stored(
        search_of({"score": [1.0]}, peptide=["AK"], search={"fixed_modifications": fixed}), tmp_path / "out.idXML"
    )
    declared = ["Gln->pyro-Glu (N-term Q)", "Met-loss+Acetyl (Protein N-term M)", "TMT6plex (N-term)"]
    assert again.document.runs[0].settings.fixed == declared
    assert again.fixed_modifications >= fixed


def test_a_search_without_hits_gives_a_valid_file(tmp_path):
    search = search_of({"score": [1.0]}, peptide=["AK"])
    again, _ = stored(replace(search, hits=search.hits.iloc[:0], values=search.values.iloc[:0]), tmp_path / "out.idXML")
    assert len(again.hits) == 0
    assert len(load(tmp_path / "out.idXML")[0]) == 1


def test_proteins_features_and_markup_are_kept(tmp_path):
    values = {
        "expect": [1e-300, 0.5, 2.0, np.inf],
        'a<b&"c"': [1.5, np.nan, 3.0, 4.0],
        "note": pd.Series(["<i>é", None, "bell\a", "x"], dtype=object),
    }
    search = search_of(
        values,
        run=["a.mzML", "b.mzML", "a.mzML", "a.mzML"],
        spectrum=["scan=1", "scan=1", 'title "2"', "scan=1"],
        peptide=["AC[+57.02]K", "DK", "EK", "FK"],
        proteins=["P1 <b>&2", "P1", "rev_P1", "P1"],
        label=[0, 0, 1, 0],
        charge=[2, 3, 2, 2],
        mz=[400.5, np.nan, 300.25, 400.5],
        mass_shift=[0.25, 0.5, 0.0, -1.0],
        missed=[0, 1, 2, 0],
        before=["-", "K", "R", "K"],
        search={"main_score": "expect", "higher_is_better": {"expect": False}, "proteins": {"P1": {"sequence": "ACK"}}},
    )
    again, rows = stored(search, tmp_path / "out.idXML")
    assert rows.tolist() == [0, 3, 2, 1]
    expected = search.hits.iloc[rows].reset_index(drop=True)
    columns = ["spectrum", "peptide", "modifications", "label", "charge", "mz", "mass_shift", "missed", "before"]
    pd.testing.assert_frame_equal(again.hits[columns], expected[columns])
    assert list(map(set, again.hits["proteins"])) == list(map(set, expected["proteins"]))
    assert [Path(run).stem for run in again.hits["run"]] == ["a", "a", "a", "b"]
    assert (again.main_score, again.higher_is_better["expect"]) == ("expect", False)
    assert again.values["expect"][0] == 1e-300
    np.testing.assert_array_equal(again.values['a<b&"c"'], [1.5, 4, 3, np.nan])
    assert again.values["note"].tolist() == ["<i>é", "x", "bell\ufffd", None]
    assert again.fixed_modifications == {"Carbamidomethyl (C)"}
    assert etree.parse(tmp_path / "out.idXML").find(".//ProteinHit[@accession='P1']").get("sequence") == "ACK"
