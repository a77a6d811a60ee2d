import gzip
import html
import lzma

import pandas as pd
import pytest

from tests.formats.table_samples import labels, mascot, mascot_hit, read, read_or_refuse
from transferpep_openms import formats, read_psms
from transferpep_openms.errors import InputCorrupt, InputEmpty
from transferpep_openms.psms.search import DECOY, TARGET, UNLABELLED

SECTIONS = {
    "masses": [
        "delta1=79.966331,Phospho (ST)",
        "delta2=-17.026549,Pyro-carbamidomethyl (N-term C)",
        "delta10=42.010565,Acetyl (Protein N-term)",
        "FixedMod1=57.021464,Carbamidomethyl (C)",
        "FixedModResidues1=C",
        "FixedMod2=229.162932,TMT6plex (N-term)",
        "FixedModResidues2=N_term",
    ],
    "summary": ["qexp1=401.2,2+", "qmatch1=200", "qexp2=300.1,3-", "qmatch2=50", "qexp3=100,1+"],
    "peptides": [
        mascot_hit("q1_p1", "ASCK", "001000", 30.0, "P1", 'odd;name,"é'),
        "q1_p1_terms=K,A:R,-",
        mascot_hit("q1_p2", "CXCK", "200000", 12.5, "P2_rev"),
        "q1_p2_subst=2,X,W",
        mascot_hit("q2_p1", "AAK", "A0000", 8, "P1"),
        "q3_p1=-1",
    ],
    "proteins": ['"P1"=1000.5,"Kinase, a=b"'],
    "query1": ["title=run%2e11%2e11%2e2", "scans=11", "rtinseconds=60.5-61", "Ions1=100:1,200:2"],
    "query2": ["title=run%2e12%2e12%2e3", "scans=12"],
}
PLAIN = mascot(SECTIONS)


def test_hits_and_modifications(tmp_path):
    search = read(tmp_path, PLAIN)
    assert search.hits[["run", "spectrum", "peptide", "charge", "label"]].values.tolist() == [
        ["run.mgf", "scan=11", "ASCK", 2, UNLABELLED],
        ["run.mgf", "scan=11", "CWCK", 2, UNLABELLED],
        ["run.mgf", "scan=12", "AAK", -3, UNLABELLED],
    ]
    assert labels(search) == [
        ["TMT6plex (N-term)0", "Phospho (S)2", "Carbamidomethyl (C)3"],
        ["Pyro-carbamidomethyl (C)1", "Carbamidomethyl (C)3"],
        ["Acetyl (N-term)0"],
    ]
    assert search.fixed_modifications == {"Carbamidomethyl (C)", "TMT6plex (N-term)"}
    first = search.hits.iloc[0]
    assert first[["mz", "rt", "mass_shift", "missed", "before", "after"]].tolist() == [401.2, 60.5, 0.002, 1, "K", "A"]
    assert first["proteins"] == ("P1", 'odd;name,"é')
    assert search.proteins["P1"] == {"description": "Kinase, a=b"}
    assert search.values[search.main_score].tolist() == [30, 12.5, 8]
    assert search.values["Mascot:expectation value"][0] == pytest.approx(0.05 * 200 * 0.001)


def test_the_expectation_value_is_mascots(tmp_path):
    text = PLAIN.replace("qmatch1=200", "qmatch1=6122").replace(",30.0,", ",59.10,")
    assert read(tmp_path, text).values["Mascot:expectation value"][0] == pytest.approx(0.00038, abs=5e-6)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda text: f"<HTML><HEAD><TITLE>F1.dat</TITLE></HEAD>\n<BODY><pre>{text}</PRE></BODY></HTML>\n",
        lambda text: f"\n<!DOCTYPE html>\n<html><body><pre>\n{html.escape(text.strip())}</pre></body></html>",
        lambda text: f"<PRE>{text}</PRE>",
    ],
)
def test_a_result_wrapped_in_html(tmp_path, wrap):
    text = PLAIN.replace("Kinase", "Kinase <&>")
    wrapped, plain = read(tmp_path, wrap(text)), read(tmp_path, text)
    pd.testing.assert_frame_equal(wrapped.hits, plain.hits)
    assert wrapped.proteins == plain.proteins


def test_the_decoy_section_shares_the_spectra(tmp_path):
    search = read(tmp_path, mascot({**SECTIONS, "decoy_peptides": [mascot_hit("q2_p1", "KAA", "00000", 9, "P1")]}))
    assert search.hits["label"].tolist() == [TARGET, TARGET, TARGET, DECOY]
    assert search.hits["spectrum"].tolist()[2:] == ["scan=12", "scan=12"]


def test_error_tolerant_hits_come_with_a_warning(tmp_path):
    second_pass = [mascot_hit("q2_p1", "AAK", "000X0", 40, "P1"), "q2_p1_et_mods=14.01565,0.0,Methyl (K)"]
    search = read(tmp_path, mascot({**SECTIONS, "et_peptides": second_pass}))
    assert labels(search)[-1] == ["TMT6plex (N-term)0", "Methyl (K)3"]
    assert search.values["error tolerant"].tolist() == [0, 0, 0, 1]
    assert "1 error-tolerant hits" in search.warnings[0].message


def test_old_versions_name_fixed_modifications_in_the_search_form_only(tmp_path):
    search = read(tmp_path, mascot({**SECTIONS, "masses": SECTIONS["masses"][:3]}, MODS="Carbamidomethyl (C)"))
    assert labels(search)[0] == ["Phospho (S)2", "Carbamidomethyl (C)3"]


def test_queries_with_one_scan_stay_apart(tmp_path):
    text = PLAIN.replace("scans=12", "scans=11")
    assert read(tmp_path, text).hits["spectrum"][2] == "run.12.12.3"
    assert read(tmp_path, text.replace("12%2e12%2e3", "11%2e11%2e2")).hits["spectrum"][2] == "query=2"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings_and_line_ends(tmp_path, encoding):
    other = read(tmp_path, gzip.compress(PLAIN.replace("\n", "\r\n").encode(encoding)))
    pd.testing.assert_frame_equal(other.hits, read(tmp_path, PLAIN).hits)


def test_in_a_folder_only_searches_of_the_same_spectra_compete(tmp_path):
    def search(first_mz, protein, score):
        queries = range(1, 21)
        summary = [f"qexp{n}={first_mz + n},2+" for n in queries]
        hits = [mascot_hit(f"q{n}_p1", protein[-2:] * n, "0" * (2 * n + 2), score(n), protein) for n in queries]
        return mascot({"summary": summary, "peptides": hits})

    with pytest.raises(InputEmpty, match="no Mascot"):
        formats.read(tmp_path)
    files = {
        "F1.dat": search(400, "REVERSE_PA", lambda n: 30.5 if n < 6 else 1),
        "F2.DAT": search(400, "PK", lambda n: 20 + n),
        "F3.dat": search(700, "PR", lambda n: n),  # another peak list of the same name
        "notes.txt": "no result",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    expected = {"REVERSE_PA": 5, "PK": 15, "PR": 20}
    assert read_psms(tmp_path)["proteins"].value_counts().to_dict() == expected
    (tmp_path / "F4.dat.xz").write_bytes(lzma.compress(search(700, "PH", lambda n: 99 if n < 4 else 0).encode()))
    assert read_psms(tmp_path)["proteins"].value_counts().to_dict() == expected | {"PR": 17, "PH": 3}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("001000", "003000"), "q1_p1 .* '3' is not declared"),
        (PLAIN.replace("001000", "00100"), "do not fit its peptide"),
        (PLAIN.replace("qexp2", "lost"), "'qexp2' is missing"),
        (PLAIN.replace('"peptides"', '"other"'), "MS/MS ions search"),
        (PLAIN + PLAIN, "joined together"),
    ],
    ids=range(5),
)
def test_damage_is_named(tmp_path, text, words):
    with pytest.raises(InputCorrupt, match=words):
        read(tmp_path, text)


def test_every_truncation_is_refused(tmp_path):
    for end in range(1, len(PLAIN) - 1, 11):
        with pytest.raises(InputCorrupt):
            read(tmp_path, PLAIN[:end])


def test_damaged_files_are_read_or_refused(tmp_path):
    assert read_or_refuse(tmp_path, PLAIN.encode(), seed=5, count=500) > 150
