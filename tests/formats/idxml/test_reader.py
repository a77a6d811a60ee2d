"""The reader against pyOpenMS and an XML parser, and the writer as its inverse."""

import filecmp
import gzip
import random
import re

import numpy as np
import pandas as pd
import pyopenms
import pytest
from lxml import etree

from tests.formats.idxml.objects import assert_same_objects, load
from tests.formats.xml_samples import SAVED_AS
from tests.tools.transfer_pep.written import validate
from transferpep_openms import formats
from transferpep_openms.adapter.describe import describe
from transferpep_openms.adapter.document import merge
from transferpep_openms.adapter.extract import extract
from transferpep_openms.errors import InputCorrupt
from transferpep_openms.formats.idxml import writer
from transferpep_openms.formats.xml import stream as xml_stream
from transferpep_openms.psms.search import ReadOptions

IDXML = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5" id="study">
<SearchParameters id="SP_0" db="a/b" db_version="" mass_type="average" charges="2:3" enzyme="trypsin"
  precursor_peak_tolerance="5" precursor_peak_tolerance_ppm="true" peak_mass_tolerance="0.5">
  <FixedModification name="Carbamidomethyl (C)"/>
  <UserParam type="intList" name="charges" value="[2, 3]"/>
</SearchParameters>
<IdentificationRun date="2020-01-01T00:00:00" search_engine="E" search_engine_version="1" search_parameters_ref="SP_0">
  <ProteinIdentification score_type="sum" higher_score_better="true" significance_threshold="0.25">
    <ProteinHit id="PH_0" accession="Protéine" score="3" coverage="12.5" sequence="MKPEPTK">
      <UserParam type="string" name="Description" value="a &lt;b&gt; &amp;amp; &quot;c&quot;&#10;&#x3b1;"/>
    </ProteinHit>
    <ProteinHit id="PH_1" accession="B" score="0"/>
    <UserParam type="stringList" name="spectra_data" value="[one\\|1.mzML]"/>
    <UserParam type="string" name="indistinguishable_proteins_0" value="0.5,PH_0,PH_1"/>
  </ProteinIdentification>
  <PeptideIdentification score_type="expect" higher_score_better="false" MZ="400.25" RT="7" spectrum_reference="scan=1">
    <PeptideHit score="1e-60" sequence="M(Oxidation)K" charge="2" aa_before="K [" start="2 0" protein_refs="PH_0 PH_1">
      <UserParam type="string" name="fragment_annotation" value="100.5,3.0,1,&quot;y1&quot;"/>
      <UserParam type="floatList" name="a&amp;b" value="[1.5, 2.5]"/>
      <UserParam type="int" name="mixed" value="4"/>
    </PeptideHit>
    <PeptideHit score="INF" sequence="AK" charge="-1"/>
    <UserParam type="string" name="note" value="x > y"/>
  </PeptideIdentification>
  <PeptideIdentification score_type="expect" higher_score_better="false"/>
</IdentificationRun>
<IdentificationRun date="2020-01-02T00:00:00" search_engine="E" search_engine_version="1" search_parameters_ref="SP_0">
  <PeptideIdentification score_type="expect" higher_score_better="0">
    <PeptideHit score="NaN" sequence="GK" charge="3" protein_refs="PH_1">
      <UserParam type="string" name="mixed" value="four"/>
    </PeptideHit>
    <UserParam type="string" name="spectrum_reference" value="scan=9"/>
  </PeptideIdentification>
</IdentificationRun>
</IdXML>
"""
LAID_OUT = {
    "one line": lambda text: re.sub(r">\s+<", "><", text),
    "comments": lambda text: text.replace("\n  <", '\n<!-- <PeptideHit score="1" \' <? --><?a <b "?><'),
    "text": lambda text: text.replace("</PeptideHit>", '"a" = \'b\' <![CDATA[<PeptideHit "]]></PeptideHit>'),
    "spaces": lambda text: text.replace(' charge="', '\n\tcharge = "').replace("</PeptideHit>", "</PeptideHit\n>"),
    "other order": lambda text: re.sub(r'(type="\w+") (name="[^"]+") (value="[^"]*")', r"\3 \2 \1", text),
    "closing tags": lambda text: re.sub(r"(<UserParam .*)/>", r"\1></UserParam>", text),
    "doctype": lambda text: text.replace("<IdXML", "<!DOCTYPE IdXML><IdXML"),
}


def saved(folder, content, name="in.idXML"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def copied(path, folder):
    writer.store(formats.load(path), folder / "copy.idXML")
    return folder / "copy.idXML"


def assert_read_as_by_pyopenms(path):
    ours, theirs = formats.read(path), describe(extract(*load(path)), ReadOptions(), str(path))
    pd.testing.assert_frame_equal(ours.hits, theirs.hits)
    values = (each.values.drop(columns="fragment_annotation", errors="ignore") for each in (ours, theirs))
    pd.testing.assert_frame_equal(*values, check_like=True)
    for name in ("main_score", "higher_is_better", "engine", "fixed_modifications", "proteins", "score_types"):
        assert getattr(ours, name) == getattr(theirs, name)


def test_a_hand_made_file(tmp_path):
    search = formats.read(saved(tmp_path, IDXML), ReadOptions())
    assert search.hits["run"].tolist() == ["one,1.mzML", "one,1.mzML", "run 2"]
    assert search.hits["spectrum"].tolist() == ["scan=1", "scan=1", "scan=9"]
    assert search.hits["proteins"].tolist() == [("Protéine", "B"), (), ("B",)]
    np.testing.assert_array_equal(search.values["expect"], [1e-60, np.inf, np.nan])
    assert search.values["mixed"].tolist() == ["4", None, "four"]
    assert search.warnings == ()


def test_descriptions_are_there_however_few_values_are_wanted(tmp_path):
    search = formats.read(saved(tmp_path, IDXML), ReadOptions(lambda _: False))
    assert search.proteins["Protéine"]["description"] == 'a <b> &amp; "c"\nα'


def test_the_writer_keeps_every_value(tmp_path):
    path = saved(tmp_path, IDXML)
    assert_read_as_by_pyopenms(path)
    assert_same_objects(load(copied(path, tmp_path)), load(path))
    validate(tmp_path / "copy.idXML")


def test_pyopenms_s_objects_are_written_whole(tmp_path):
    objects = load(saved(tmp_path, IDXML.replace(' protein_refs="PH_1"', "")))
    writer.store(extract(*objects), tmp_path / "out.idXML")
    assert_same_objects(load(tmp_path / "out.idXML"), objects)


def test_public_files_are_read_as_by_pyopenms_and_written_whole(shared, tmp_path):
    paths = sorted(shared("data").glob("*/*.idXML*"))
    assert len(paths) >= 15
    for path in paths:
        assert_read_as_by_pyopenms(path)
        for name, source in (("theirs.idXML", path), ("ours.idXML", copied(path, tmp_path))):
            pyopenms.IdXMLFile().store(str(tmp_path / name), *load(source))
        assert filecmp.cmp(tmp_path / "ours.idXML", tmp_path / "theirs.idXML", shallow=False), path


@pytest.mark.parametrize("chunk", [97, 1 << 20])
@pytest.mark.parametrize("form", [*SAVED_AS, *LAID_OUT])
def test_neither_encoding_nor_layout_changes_a_byte_of_the_output(tmp_path, monkeypatch, form, chunk):
    expected = copied(saved(tmp_path, IDXML), tmp_path).read_bytes()
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    assert copied(saved(tmp_path, (SAVED_AS | LAID_OUT)[form](IDXML)), tmp_path).read_bytes() == expected


def test_the_size_of_a_batch_changes_no_byte(search, tmp_path, monkeypatch):
    document = merge([formats.load(saved(tmp_path, IDXML)), formats.load(search)])
    writer.store(document, tmp_path / "large.idXML")
    monkeypatch.setattr(writer, "_ITEMS_AT_ONCE", 33)
    writer.store(document, tmp_path / "small.idXML")
    assert (tmp_path / "small.idXML").read_bytes() == (tmp_path / "large.idXML").read_bytes()
    validate(tmp_path / "small.idXML")


@pytest.mark.parametrize("element", ["PeptideHit", "PeptideIdentification", "IdentificationRun", "UserParam"])
def test_a_file_without_any_element_of_a_kind(tmp_path, element):
    root = etree.fromstring(IDXML.encode())
    etree.strip_elements(root, element)
    path = saved(tmp_path, etree.tostring(root))
    validate(copied(path, tmp_path))
    assert len(formats.read(path).hits) == len(root.findall(".//PeptideHit"))
    assert len(load(tmp_path / "copy.idXML")[1]) == len(root.findall(".//PeptideIdentification"))


def test_a_repeated_id_means_the_protein_last_listed(tmp_path):
    proteins = (
        '<ProteinIdentification score_type="" higher_score_better="1"><ProteinHit id="PH_1" accession="C" score="0"/>'
    )
    second = '<PeptideIdentification score_type="expect" higher_score_better="0">'
    path = saved(tmp_path, IDXML.replace(second, f"{proteins}</ProteinIdentification>{second}"))
    assert formats.read(path).hits["proteins"].tolist() == [("Protéine", "B"), (), ("C",)]
    assert_read_as_by_pyopenms(path)


def test_what_is_no_part_of_idxml_is_named(tmp_path):
    odd = IDXML.replace('charge="-1"/>', 'charge="-1" mine="1"><Extra/></PeptideHit>')
    (warning,) = formats.read(saved(tmp_path, odd)).warnings
    assert "<Extra>, mine of <PeptideHit>" in warning.cause


def test_whatever_the_damage_a_file_is_refused_or_read_as_a_parser_reads_it(tmp_path):
    rng, lines, outcomes = random.Random(0), IDXML.splitlines(keepends=True), []
    for _ in range(150):
        changed, at = lines.copy(), rng.randrange(1, len(lines))
        line, cut = lines[at], rng.randrange(len(lines[at]))
        changes = "", line * 2, f"<!--{line}-->", line[:cut], line[:cut] + rng.choice("<>\"'/= \0") + line[cut:]
        changed[at] = rng.choice(changes)
        path = saved(tmp_path, "".join(changed))
        try:
            formats.read(path)
        except InputCorrupt as error:
            outcomes.append(False)
            assert "in.idXML" in str(error)
        else:
            outcomes.append(True)
            tidy = saved(tmp_path, etree.tostring(etree.parse(path), method="c14n", with_comments=False), "tidy.idXML")
            assert copied(path, tmp_path).read_bytes() == copied(tidy, tmp_path).read_bytes()
    assert 20 < sum(outcomes) < 130


def with_inner(markup):
    return IDXML.replace("</IdXML>", f"{markup}</IdXML>")


def with_values(count):
    many = "".join(f'<UserParam type="int" name="n{n}" value="1"/>' for n in range(count))
    return IDXML.replace("</PeptideHit>", f"{many}</PeptideHit>")


REFUSED = {
    "nested deeper": lambda: with_inner("<a>" * 200 + "</a>" * 200),
    "longer than the limit": lambda: with_inner(f'<a b="{"x" * 20_000_000}"/>'),
    "more than 2,000 different": lambda: with_values(2001),
    "500 times": lambda: gzip.compress(IDXML.encode()[:-9]) + gzip.compress(b" " * 10**7) * 100,
    "DOCTYPE": lambda: IDXML.replace("<IdXML", '<!DOCTYPE a [<!ENTITY b "c">]><IdXML'),
    "truncated": lambda: IDXML[:-30],
    "line 20: the XML is damaged": lambda: IDXML.replace("a&amp;b", "a&b"),
    "duplicate attribute": lambda: IDXML.replace('charge="3"', 'charge="3" charge="4"'),
    "mismatched tag": lambda: IDXML.replace("</ProteinHit>", "</PeptideHit>"),
    "unknown protein 'PH_7'": lambda: IDXML.replace('refs="PH_1"', 'refs="PH_7"'),
    "<PeptideHit> number 2 has no sequence": lambda: IDXML.replace('sequence="AK"', ""),
    "score of a <PeptideHit> is no number": lambda: IDXML.replace("1e-60", "1,5"),
    "neither true nor false": lambda: IDXML.replace('better="0"', 'better="no"'),
    "stands outside": lambda: with_inner('<PeptideHit score="1" sequence="K" charge="1"/>'),
}


@pytest.mark.parametrize("words", REFUSED)
def test_damage_and_limits_are_named(tmp_path, words):
    with pytest.raises(InputCorrupt, match=words):
        formats.read(saved(tmp_path, REFUSED[words]()))
