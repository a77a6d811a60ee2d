import gzip
from collections import Counter

import pyopenms
import pytest

from transferpep_openms.errors import InputCorrupt, InputEmpty
from transferpep_openms.formats import fasta, protxml
from transferpep_openms.tools import permute_database

from .samples import PROTXML

FASTA = ">sp|P1|A Café one\nMKTAYIAKQRQISFVK\nSHFSRQLEERLGLIEVQ\n>REV_HV1H2\nMAGRSGDSDEELIRTVRLIK\n"


@pytest.mark.parametrize(
    "content",
    [
        FASTA.encode("utf-8-sig"),
        FASTA.encode("utf-16"),
        FASTA.replace("\n", "\r\n").encode("latin-1"),
        FASTA.replace("\n", "\r").encode(),
        gzip.compress(FASTA.encode()),
        ("; remark\n\n" + FASTA.replace("MKTAY", "1 mktay ").replace("EVQ\n", "EVQ*\n\n\ufeff")).encode(),
    ],
)
def test_fasta_in_any_dress(tmp_path, content):
    (tmp_path / "db").write_bytes(content)
    assert list(fasta.read(tmp_path / "db")) == [
        ("sp|P1|A", "Café one", "MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQ"),
        ("REV_HV1H2", "", "MAGRSGDSDEELIRTVRLIK"),
    ]


@pytest.mark.parametrize(
    ("read", "text", "error", "cause"),
    [
        (fasta.read, "P1\nP2\n", InputCorrupt, "not a FASTA"),
        (fasta.read, ">A\nMKT>B\nMKT\n", InputCorrupt, "line 2"),
        (fasta.read, ">\nMKT\n", InputCorrupt, "no accession"),
        (fasta.read, "\n;\n", InputEmpty, "no protein"),
        (protxml.read, PROTXML[:400], InputCorrupt, "truncated"),
        (protxml.read, PROTXML.replace("0.9900", "99"), InputCorrupt, "line 4"),
        (protxml.read, PROTXML.replace('position="4"', 'position="9"'), InputCorrupt, "outside the peptide"),
        (protxml.read, '<!DOCTYPE a [<!ENTITY b "c">]><protein_summary/>', InputCorrupt, "DOCTYPE"),
        (protxml.read, "<protein_summary/>", InputEmpty, "no proteins"),
    ],
)
def test_bad_files_are_named(tmp_path, read, text, error, cause):
    (tmp_path / "bad").write_text(text, encoding="utf-8")
    with pytest.raises(error, match=f"bad'.*{cause}"):
        list(read(str(tmp_path / "bad")))


@pytest.fixture
def database(tmp_path):
    (tmp_path / "db.fasta").write_text(FASTA, encoding="utf-8")
    return tmp_path / "db.fasta"


def test_twenty_different_shuffles_that_openms_reads(tmp_path, database):
    assert permute_database.main(["-in", database, "-out_dir", tmp_path / "out"]) == 0
    shuffles = set()
    for number in range(1, 21):
        entries = []
        pyopenms.FASTAFile().load(str(tmp_path / "out" / f"db_{number:02}.fasta"), entries)
        assert [(each.identifier, each.description, each.sequence) for each in entries[:2]] == list(
            fasta.read(database)
        )
        for target, decoy in zip(entries[:2], entries[2:], strict=True):
            assert decoy.identifier == f"DECOY_{target.identifier}"
            assert Counter(decoy.sequence) == Counter(target.sequence)
            shuffles.add(decoy.sequence)
    assert len(shuffles) == 40


def test_the_seed_alone_decides_and_old_decoys_are_left_out(tmp_path, database):
    first, second, again, other = (tmp_path / f"{name}.fasta" for name in "abcd")
    assert permute_database.main(["-in", database, "-out", first, second]) == 0
    assert permute_database.main(["-in", second, "-out", again]) == 0
    assert permute_database.main(["-in", database, "-out", other, "-seed", "2"]) == 0
    assert again.read_bytes() == first.read_bytes()
    assert len({tuple(entry.sequence for entry in fasta.read(path)) for path in (first, second, other)}) == 3


def test_contradictory_options_are_refused(tmp_path, database, refusal):
    out = ["-out", tmp_path / "out.fasta"]
    for options, expected in (([], 7), (["-out", database], 6), ([*out, "-permutations", "3"], 6)):
        assert refusal("-in", database, *options, tool=permute_database)[0] == expected
    assert refusal("-in", database, *out, "-decoy_string", "sp|", tool=permute_database)[0] == 6
