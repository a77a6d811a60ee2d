import gzip
import re
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pyopenms
import pytest
from lxml import etree

from tests.formats.xml_samples import MZID, MZID_1_0, PEPXML, annotate, read, schema_errors, with_prefix, write
from transferpep_openms import formats
from transferpep_openms.errors import InputCorrupt
from transferpep_openms.formats.xml import stream as xml_stream
from transferpep_openms.psms import decoys, scores
from transferpep_openms.psms.known_scores import FORMER
from transferpep_openms.psms.search import MIXTURE_SCORE, PEP, PEPTIDE_PEP, Q_VALUE, UNLABELLED

ADDED = re.compile(
    r'\s*<(x:)?(?:cvParam [^>]*"MS:100(?:2351|2354|2359|1868|3115|2490|2497|2500|2520)"[^>]*/>'
    r'|userParam name="transferpep:[^>]*/>|AdditionalSearchParams><[^>]*"MS:1002490".*?AdditionalSearchParams>'
    r'|AnalysisSoftwareList><AnalysisSoftware id="transferpep.*?</AnalysisSoftwareList>'
    r'|AnalysisSoftware id="transferpep.*?</(x:)?AnalysisSoftware>)'
)
DOCUMENTS = {
    "1.0": (MZID_1_0, "utf-8"),
    "1.1": (MZID, "utf-8"),
    "1.3": (MZID.replace("/1.1", "/1.3").replace('"1.1.0"', '"1.3.0"'), "utf-8"),
    "one line": (re.sub(r">\s+<", "><", MZID), "utf-8"),
    "crlf and tabs": (MZID.replace("\n", "\r\n").replace("  ", "\t"), "utf-8"),
    "prefix": (with_prefix(MZID), "utf-8"),
    "bom": (MZID, "utf-8-sig"),
    "utf-16": (MZID.replace("UTF-8", "UTF-16"), "utf-16"),
    "latin-1": (MZID.replace("UTF-8", "ISO-8859-1"), "latin-1"),
}


def assert_holds(search, annotation, rows=slice(None)):
    for name, column in annotation.values.items():
        np.testing.assert_array_equal(search.values[name].to_numpy(), column[rows], name)


@pytest.mark.parametrize("form", DOCUMENTS)
@pytest.mark.parametrize("chunk", [5, 300, 1 << 20])
def test_results_are_added_and_no_other_byte_changes(tmp_path, monkeypatch, form, chunk):
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    text, encoding = DOCUMENTS[form]
    search = read(tmp_path, gzip.compress(text.encode(encoding)))
    annotation = annotate(search)
    first = write(search, annotation, tmp_path / "first")
    assert schema_errors(first) == []
    assert ADDED.sub("", first.read_bytes().decode(encoding)).encode(encoding) == text.encode(encoding)
    again = formats.read(first)
    assert_holds(again, annotation)

    # A run on the output gives what it would have given on the input.
    other = annotate(search, scale=0.5)
    del other.values[PEPTIDE_PEP]
    assert write(again, other, tmp_path / "second").read_bytes() == write(search, other, tmp_path / "new").read_bytes()


def test_the_terms_are_those_of_psi_ms(tmp_path):
    search = read(tmp_path, MZID)
    hit = etree.parse(write(search, annotate(search), tmp_path / "out")).find(".//{*}SpectrumIdentificationItem")
    assert {each.get("accession"): (each.get("name"), each.get("value")) for each in hit.findall("{*}cvParam")[3:]} == {
        "MS:1002351": ("PSM-level local FDR", "0.25"),
        "MS:1002354": ("PSM-level q-value", "0.125"),
        "MS:1002359": ("peptide sequence-level local FDR", "0.0625"),
        "MS:1001868": ("distinct peptide-level q-value", "0.03125"),
        "MS:1003115": ("OpenMS:Target-decoy PSM q-value", "0.125"),
    }


def test_another_programs_error_rates_are_kept_through_two_runs(tmp_path):
    theirs = """<cvParam cvRef="MS" accession="MS:1002354" name="a > b" value='0.75' ></cvParam>
        <userParam name="q-value" value="0.875"/><!--"""
    search = read(tmp_path, MZID.replace("<!--", theirs))
    for name in ("first", "second"):
        annotation = annotate(search)
        search = formats.read(write(search, annotation, tmp_path / name))
        assert_holds(search, annotation)
        assert search.values.loc[0, ["PSM-level q-value", FORMER + Q_VALUE]].tolist() == [0.75, 0.875]
        assert (tmp_path / name).read_text("utf-8").count('accession="MS:1002354"') == 3


def test_each_tool_keeps_the_other_ones_values(tmp_path):
    search = read(tmp_path, MZID)
    mixture = annotate(search, "MixturePEP", 0.5, **{MIXTURE_SCORE: np.array([3.0, 2.0, 1.0])})
    mixture.values["mixturepep:q-value"] = mixture.values[Q_VALUE]
    search = formats.read(write(search, mixture, tmp_path / "mixture"))
    transfer = annotate(search)
    for name in ("first", "second"):
        search = formats.read(write(search, transfer, tmp_path / name))
        assert_holds(search, transfer)
        assert search.values[MIXTURE_SCORE].tolist() == [3, 2, 1]
        assert search.values["mixturepep:PEP"].tolist() == mixture.values[PEP].tolist()
        assert (tmp_path / name).read_text("utf-8").count('name="mixturepep:q-value"') == 3
    assert schema_errors(search.path) == []


def test_what_a_sparse_document_lacks_is_added(tmp_path):
    text = re.sub(r'<AnalysisSoftwareList>.*</AnalysisSoftwareList>|<cv id="MS".*?>', "", MZID, flags=re.DOTALL)
    text = re.sub(r'(id="i3"[^>]*)>.*?</SpectrumIdentificationItem>', r"\1/>", text, flags=re.DOTALL)
    search = read(tmp_path, text)
    annotation = annotate(search, score="MS-GF:SpecEValue")
    path = write(search, annotation, tmp_path / "out")
    assert_holds(formats.read(path), annotation)
    root = etree.parse(path).getroot()
    assert etree.QName(root[1]).localname == "AnalysisSoftwareList"
    assert root[0][-1].get("id") == root.find(".//{*}cvParam[@accession='MS:1002354']").get("cvRef")


@pytest.mark.parametrize("changed", [MZID.replace("0.25", "0.75"), MZID[:3000], MZID + "\n"], ids=len)
def test_an_input_that_changed_meanwhile_is_an_error(tmp_path, changed):
    search = read(tmp_path, MZID)
    (tmp_path / "input.xml").write_bytes(changed.encode())
    with pytest.raises(InputCorrupt, match="changed"):
        write(search, annotate(search), tmp_path / "out")


def test_a_record_from_a_newer_version_is_refused(tmp_path):
    search = read(tmp_path, MZID)
    text = write(search, annotate(search), tmp_path / "out").read_text("utf-8")
    with pytest.raises(InputCorrupt, match="newer version"):
        read(tmp_path, text.replace('"format_version": 1', '"format_version": 2'))


@pytest.mark.parametrize(
    "name",
    ["pride_proteinpilot_24P.mzid.gz", "xi_F002553_mascot.mzid.gz", "protk_peptideshaker.mzid", "crux_tide.mzid.gz"],
)
def test_public_documents_come_back_whole(tmp_path, shared, name):
    search = formats.read(shared(f"data/formats/{name}"))
    path = write(search, annotate(search), tmp_path / "out")
    with formats.source.open_binary(search.path) as stream:
        assert ADDED.sub("", path.read_bytes().decode("latin-1")) == ADDED.sub("", stream.read().decode("latin-1"))
    assert schema_errors(path) == schema_errors(search.path)


def assert_new_document_reads_back(search, path):
    annotation = annotate(search)
    assert schema_errors(write(search, annotation, path)) == []
    again = formats.read(path)
    rows = [int(hit.get("id")[4:]) - 1 for hit in etree.parse(path).iter("{*}SpectrumIdentificationItem")]
    assert sorted(rows) == list(range(len(search.hits)))
    assert_holds(again, annotation, rows)
    same = ["spectrum", "peptide", "modifications", "proteins", "charge", "mass_shift", "missed"]
    pd.testing.assert_frame_equal(again.hits[same], search.hits[same].iloc[rows].reset_index(drop=True))
    label = decoys.decide(again).label
    assert label.tolist() == annotation.label[rows].tolist()
    score = scores.choose(again, label)
    assert score.higher_is_better == annotation.higher_is_better
    np.testing.assert_array_equal(again.values[score.name], search.values[annotation.score].iloc[rows])
    return again


def test_a_new_document_is_valid_and_reads_back(tmp_path):
    again = assert_new_document_reads_back(read(tmp_path, PEPXML), tmp_path / "out.mzid")
    assert again.hits["peptide"].tolist() == ["SAMPLER", "ELPMASK", "ACK"]
    assert (again.engine, again.enzyme, again.fixed_modifications) == ("Comet", "trypsin", {"Carbamidomethyl (C)"})
    assert again.proteins["rev_P2"]["is_decoy"]
    assert 'accession="MS:1002257"' in (tmp_path / "out.mzid").read_text("utf-8")
    third = formats.read(write(again, annotate(again), tmp_path / "again.mzid"))
    assert list(third.values) and set(third.values) == set(again.values)


def test_a_new_document_of_awkward_hits(tmp_path):
    search = read(tmp_path, MZID)
    hits = search.hits.assign(run="C:\\my data\\100%[1]:é.raw", mz=np.nan, missed=[2, -1, 0])
    hits["spectrum"] = pd.Series(["<1>", "2\n2", "3"], dtype=object)
    hits["proteins"] = pd.Series([('=<a href="b">',), (), ()], dtype=object)
    hits.loc[1, "label"] = UNLABELLED
    values = pd.DataFrame({"my <score>": [1.0, 2.0, np.inf], "note": ["a\x01", "b", "c"], Q_VALUE: [0.5, 0.5, 1.0]})
    search = replace(
        search, hits=hits, values=values, document=None, main_score="my <score>", higher_is_better={"my <score>": False}
    )
    again = assert_new_document_reads_back(search, tmp_path / "out.mzid")
    assert again.hits["run"][0] == hits["run"][0]
    assert again.values[FORMER + Q_VALUE].tolist() == [0.5, 0.5, 1.0]


@pytest.mark.parametrize(
    "name",
    ["galaxyp_comet.pep.xml.gz", "protk_iprophet.pep.xml.gz", "openms_CometAdapter_4.idXML.gz", "openms_sage.pin",
     "openms_PercolatorAdapter.idXML", "openms_MascotAdapter.idXML", "mdf_F001281_decoysection.dat.gz"],
)  # fmt: skip
def test_public_files_of_other_formats_become_mzidentml(tmp_path, shared, name):
    assert_new_document_reads_back(formats.read(shared(f"data/formats/{name}")), tmp_path / "out.mzid")


@pytest.mark.parametrize("text", [PEPXML, MZID], ids=["new", "spliced"])
def test_pyopenms_reads_our_q_value_as_lower_is_better(tmp_path, text):
    search = read(tmp_path, text)
    annotation = annotate(search)
    proteins, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.MzIdentMLFile().load(str(write(search, annotation, tmp_path / "out.mzid")), proteins, peptides)
    assert [(each.getScoreType(), each.isHigherScoreBetter()) for each in peptides] == [(Q_VALUE, False)] * 2
    assert sorted(hit.getScore() for each in peptides for hit in each.getHits()) == annotation.values[Q_VALUE].tolist()


def test_openms_converts_a_new_document(tmp_path, program):
    search = read(tmp_path, PEPXML)
    path, converted = write(search, annotate(search), tmp_path / "out.mzid"), tmp_path / "out.idXML"
    subprocess.run([program("IDFileConverter"), "-in", path, "-out", converted], check=True, capture_output=True)
    other = formats.read(converted)
    assert sorted(other.hits["peptide"]) == ["ACK", "ELPMASK", "SAMPLER"]
    assert not other.higher_is_better[other.main_score]
