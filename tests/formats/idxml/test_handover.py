import gzip

import pytest

from tests.formats.xml_samples import SAVED_AS
from transferpep_openms import formats
from transferpep_openms.errors import InputCorrupt
from transferpep_openms.formats.idxml.handover import checked_idxml
from transferpep_openms.formats.xml import stream as xml_stream

IDXML = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5">
<SearchParameters id="SP_0" db="a/b" db_version="" mass_type="monoisotopic" charges="" enzyme="trypsin"
  precursor_peak_tolerance="0" peak_mass_tolerance="0"/>
<IdentificationRun date="2020-01-01T00:00:00" search_engine="E" search_engine_version="1" search_parameters_ref="SP_0">
  <ProteinIdentification score_type="" higher_score_better="true">
    <ProteinHit id="PH_0" accession="Protéine" score="0"/>
  </ProteinIdentification>
</IdentificationRun>
</IdXML>
"""


def with_inner(markup):
    return IDXML.replace("</IdXML>", f"{markup}</IdXML>").encode()


@pytest.mark.parametrize("form", [form for form in SAVED_AS if form != "namespace prefix"])
def test_idxml_is_read_however_it_was_saved(tmp_path, form):
    path = tmp_path / "input.idXML"
    path.write_bytes(SAVED_AS[form](IDXML))
    assert list(formats.read(path).proteins) == ["Protéine"]


@pytest.mark.parametrize("chunk", [1, 7, 1 << 20])
def test_a_sound_file_is_neither_parsed_twice_nor_copied(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    monkeypatch.delattr(xml_stream.XmlStream, "parse")
    (tmp_path / "input").write_bytes(IDXML.encode())
    with checked_idxml(tmp_path / "input") as loadable:
        assert loadable == str(tmp_path / "input")


def test_markup_in_a_comment_is_not_nesting(tmp_path):
    (tmp_path / "input").write_bytes(with_inner(f"<!-- {'<a>' * 200} -->"))
    with checked_idxml(tmp_path / "input") as loadable:
        assert loadable == str(tmp_path / "input")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: with_inner("<a>" * 200 + "</a>" * 200), "nested deeper"),
        (lambda: with_inner(f'<a b="{"x" * 20_000_000}"/>'), "longer than the limit"),
        (lambda: IDXML.encode()[:-30], "truncated"),
        (lambda: gzip.compress(IDXML.encode()[:-9]) + gzip.compress(b" " * 10**7) * 100, "500 times"),
    ],
)
def test_limits_and_truncation_are_found_before_openms_starts(tmp_path, content, words):
    (tmp_path / "input").write_bytes(content())
    with pytest.raises(InputCorrupt, match=words):
        formats.read(tmp_path / "input")
