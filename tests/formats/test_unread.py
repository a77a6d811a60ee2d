import gzip
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from transferpep_openms import formats
from transferpep_openms.errors import InputCorrupt

TANDEM = """<?xml version="1.0"?>
<bioml xmlns:GAML="http://www.bioml.com/gaml/" label="models from 'run.mgf'">
<group id="7" mh="803.408" z="2" rt="" expect="1.7e-004" label="P1" type="model">
<protein expect="-9.0" id="7.1" uid="1" label="P1"><note label="description">P1</note><peptide start="1" end="9">
<domain id="7.1.1" start="2" end="8" expect="1.7e-004" mh="803.408" delta="0.0" hyperscore="45.5" nextscore="20"
 y_score="9" y_ions="5" b_score="8" b_ions="4" pre="K" post="A" seq="SAMPLER" missed_cleavages="0"></domain>
</peptide></protein>
<group type="support" label="fragment ion mass spectrum"><note label="Description">scan=7</note></group>
</group>
</bioml>
"""


def refusal(path):
    with pytest.raises(InputCorrupt) as caught:
        formats.read(path)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def converted(path, first_word, program):
    """Run the command of the message as a user would paste it, and read what it wrote."""
    message = refusal(path)
    _, *arguments = shlex.split(message[message.rindex(f": {first_word} ") + 2 :])
    subprocess.run([program, *arguments], check=True, capture_output=True)
    return formats.read(path.with_suffix(".idXML"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"<consensusXML>", ["consensusXML", "ConsensusXMLFile"]),
        (b"<featureMap>", ["featureXML", "FeatureXMLFile"]),
        (b"<mascot_search_results>", ["Mascot's XML", "after copying it to", "input.mascotXML -out"]),
        (b"<MSResponse>", ["OMSSA", "IDFileConverter"]),
        (gzip.compress(TANDEM.encode()), ["X!Tandem's XML", "after unpacking it to", "IDFileConverter"]),
        (b"<bioml><note type='input'/>", ["settings"]),
        (b"H\tSQTGenerator Comet\nS\t1\t1\n", ["SQT", "pepXML"]),
        (b"COM=a\r\nBEGIN IONS\r\nPEPMASS=400\r\n", ["MGF", "Search the spectra"]),
        (b"<indexedmzML>", ["mzML", "Search the spectra"]),
        (b"\x28\xb5\x2f\xfd", ["zstd", "Unpack"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_the_format_is_named_with_the_way_in(tmp_path, content, words):
    (tmp_path / "input.data").write_bytes(content)
    message = refusal(tmp_path / "input.data")
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("table", "words"), [("SpectrumHeaders", "psm_utils convert"), ("ID_Observation", ".oms"), ("other", "SQLite")]
)
def test_databases_are_told_apart_by_their_tables(tmp_path, table, words):
    with closing(sqlite3.connect(tmp_path / "input")) as database:
        database.execute(f"CREATE TABLE {table} (id)")
    assert words in refusal(tmp_path / "input")


@pytest.mark.skipif(sys.platform == "win32", reason="the command is quoted for cmd.exe there")
def test_the_command_for_xtandem_works(tmp_path, program):
    (tmp_path / "my run.t.xml").write_text(TANDEM)
    search = converted(tmp_path / "my run.t.xml", "IDFileConverter", program("IDFileConverter"))
    assert search.hits[["peptide", "proteins"]].values.tolist() == [["SAMPLER", ("P1",)]]


@pytest.mark.skipif(sys.platform == "win32", reason="the command is quoted for cmd.exe there")
def test_the_command_for_featurexml_keeps_assigned_and_unassigned_hits(tmp_path):
    def identification(tag, sequence):
        return (
            f'<{tag} identification_run_ref="PI_0" score_type="xcorr" higher_score_better="true" MZ="400" RT="9">'
            f'<PeptideHit score="2.5" sequence="{sequence}" charge="2"/></{tag}>'
        )

    (tmp_path / "run.featureXML").write_text(
        '<?xml version="1.0"?><featureMap version="1.9">'
        '<IdentificationRun id="PI_0" date="2024-01-01T00:00:00" search_engine="Comet" search_engine_version="1">'
        '<ProteinIdentification score_type="" higher_score_better="true"/></IdentificationRun>'
        f'{identification("UnassignedPeptideIdentification", "ELPMASK")}<featureList count="1"><feature id="f_1">'
        f"{identification('PeptideIdentification', 'SAMPLER')}</feature></featureList></featureMap>"
    )
    search = converted(tmp_path / "run.featureXML", "python", sys.executable)
    assert sorted(search.hits["peptide"]) == ["ELPMASK", "SAMPLER"]
