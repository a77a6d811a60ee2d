import gzip
import io
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from tests.formats.table_samples import labels, read, read_or_refuse, tabbed
from transferpep_openms.errors import IllegalParameter, IncompatibleInput, InputCorrupt, InputEmpty
from transferpep_openms.formats.tables import reader as table
from transferpep_openms.formats.tables import text as table_text
from transferpep_openms.formats.tables.peptides import read_form, read_forms
from transferpep_openms.psms import scores
from transferpep_openms.psms.search import DECOY, TARGET, UNLABELLED, ReadOptions

CLEAN = """\
scan,peptide,modifications,proteins,charge,score,is_decoy,rt
1201,PEPSK,Phospho (S),Pé1;P2,2,1234.5,False,60.25
2,PEMK,Oxidation (M),DECOY_P3,3,-2.25,True,12.5
3,AAAK,,P4,2,1e-320,False,0.125
"""
FRAME = pd.read_csv(io.StringIO(CLEAN), converters={"score": float})
TABBED = CLEAN.replace(",", "\t")
PIN = tabbed(
    "SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ CalcMass ¦ Xcorr ¦ Charge2 ¦ Charge3 ¦ Peptide ¦ Proteins",
    "DefaultDirection ¦ - ¦ - ¦ - ¦ - ¦ 1 ¦ 0 ¦ 0",
    "a_7_2_1 ¦ 1 ¦ 7 ¦ 900.5 ¦ 900.25 ¦ 2.5 ¦ 1 ¦ 0 ¦ K.PEM[16]K.A ¦ P1 ¦ P2 ¦ P3",
    "a_7_2_2 ¦ -1 ¦ 7 ¦ 900.5 ¦ 900.5 ¦ 1.5 ¦ 1 ¦ 0 ¦ -.MEPK.A ¦ rev_P1",
    "b_7_2_1 ¦ 1 ¦ 7 ¦ 900.5 ¦ 900.5 ¦ 0.5 ¦ 1 ¦ 0 ¦ K.AAK.- ¦ P4 ¦ ",
    "b_7_4_1 ¦ 1 ¦ 7 ¦ 1800.5 ¦ 1800.5 ¦ nan ¦ 0 ¦ 1 ¦ K.AAKAAK.- ¦ P4",
)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.hits, other.hits)
    np.testing.assert_array_equal(one.values[one.main_score], other.values[other.main_score])


def parquet(frame):
    return frame.to_parquet(index=False)


def test_a_plain_table(tmp_path):
    search = read(tmp_path, CLEAN)
    assert search.hits["spectrum"].tolist() == ["scan=1201", "scan=2", "scan=3"]
    assert search.hits["proteins"].tolist() == [("Pé1", "P2"), ("DECOY_P3",), ("P4",)]
    assert search.hits["label"].tolist() == [TARGET, DECOY, TARGET]
    assert labels(search) == [["Phospho (S)4"], ["Oxidation (M)3"], []]
    assert search.values["score"].tolist() == [1234.5, -2.25, 1e-320]
    assert (search.main_score, search.warnings) == ("score", ())


SAVED_OTHERWISE = {
    "tabs": TABBED,
    "gzip": gzip.compress(CLEAN.encode()),
    "mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": TABBED.encode("utf-16"),
    "Latin-1": CLEAN.encode("latin-1"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": TABBED.replace(".", ","),
    "semicolons": "sep=;\n" + TABBED.replace("Pé1;P2", '"Pé1;P2"').replace("\t", ";").replace(".", ","),
    "thousands": TABBED.replace("1234.5", "1,234.5").replace("1201", "1,201"),
    "title and blank rows": "My search, 2 May\n\n" + CLEAN.replace("\n2,", "\n\n,,,,,,,\n2,") + "\n\n",
    "header case": CLEAN.replace("is_decoy", "Is Decoy").replace("score", " SCORE ").replace("peptide", "Peptide"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", ", ").replace(" (S)", "\u00a0(S)").replace("-2.25", "−2.25"),
    "header repeated": CLEAN.replace("\n3,", "\n" + CLEAN.splitlines()[0] + "\n3,"),
    "units and totals": CLEAN.replace("rt\n", "rt\n-,,,,e,,,s\n") + "Total,,,,7,1232.25,,72.875\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "Parquet": parquet(FRAME),
}


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_the_way_of_saving_does_not_matter(tmp_path, way):
    assert_same(read(tmp_path, SAVED_OTHERWISE[way]), read(tmp_path, CLEAN))


def test_blocks_may_end_anywhere(tmp_path, monkeypatch):
    text = CLEAN.replace("P4", '"P4\nmore"')
    whole = read(tmp_path, text)
    for size in range(1, 90, 7):
        monkeypatch.setattr(table_text, "_BLOCK", size)
        assert_same(read(tmp_path, text), whole)


def test_a_frame_reads_like_its_file(tmp_path):
    frame = FRAME.set_axis([9, 4, 4])
    frame = frame.assign(proteins=frame["proteins"].str.split(";"), peptide=frame["peptide"].astype("category"))
    assert_same(table.from_frame(frame.assign(note=[1, "a", None]), ReadOptions()), read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        (CLEAN.replace("1234.5", "high"), InputCorrupt, "row 1, column 'score': 'high' is not a number"),
        ("peptide\tscore\nAK\t1,234\nCK\t17\n", InputCorrupt, "decimal comma or a thousands separator"),
        ("peptide,label\nAK,1\nCK,0\n", InputCorrupt, "-columns decoy=label"),
        ("peptide,decoy\nAK,1\nCK,-1\n", InputCorrupt, "target or a decoy"),
        ("peptide,score,score\nAK,1,2\n", InputCorrupt, "two columns named 'score'"),
        (CLEAN[:-12], InputCorrupt, "line 4: the row has 7 cells"),
        (CLEAN.replace("1234.5", "1234,5"), InputCorrupt, "line 2: the row has 9 cells"),
        (CLEAN.replace("Pé1", '"Pé1').replace("P4", 'P4"'), InputCorrupt, "quotation mark is not closed"),
        (CLEAN.replace("PEMK", "PE MK"), InputCorrupt, "row 2: 'PE MK' is not a peptide"),
        (CLEAN.replace("PEMK", "PEK"), InputCorrupt, "'Oxidation' has no site"),
        ("peptide,protein,\nAK,P1,7\n", InputCorrupt, "line 2: the row has 3 cells"),
        ("a,b\n1,2\n", InputCorrupt, "found 'a', 'b'.*-columns"),
        (CLEAN.splitlines()[0], InputEmpty, "no rows"),
        ("peptide,score,score_name\nAK,1,xcorr\nCK,2,expect\n", IncompatibleInput, "'expect' and 'xcorr'"),
        ("peptide,score" + ",x" * 10_000, InputCorrupt, "limit of 10,000 columns"),
        (SAVED_OTHERWISE["Parquet"][:-20], InputCorrupt, "damaged Parquet"),
    ],
    ids=range(16),
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, text, error, words):
    with pytest.raises(error, match=words):
        read(tmp_path, text)


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(InputCorrupt, match="claims 5,000,000 rows"):
        read(tmp_path, parquet(pd.DataFrame({"decoy": np.zeros(5_000_000, bool)})))
    monkeypatch.setattr(table_text, "MAX_LINE", 1000)
    with pytest.raises(InputCorrupt, match="line longer than the limit"):
        read(tmp_path, "x" * 2000)


def test_a_mangled_score_does_not_pass_silently_for_text(tmp_path):
    search = read(tmp_path, "scan,peptide,xcorr\n" + "1,AK,1.5\n" * 9 + "2,CK,1.5x\n")
    assert "row 10, column 'xcorr'" in search.warnings[0].message


def test_named_columns(tmp_path):
    text = "Seq,Fit,Good,Where,peptide\nAK,0.5,1,s1,x\nCK,NA,0,s2,y\nDK,1,,s3,z\n"
    search = read(tmp_path, text, peptide="seq", score="Fit", target="Good", spectrum="Where")
    assert search.hits[["peptide", "label"]].values.tolist() == [["AK", TARGET], ["CK", DECOY], ["DK", UNLABELLED]]
    np.testing.assert_array_equal(search.values[search.main_score], [0.5, np.nan, 1])
    with pytest.raises(IllegalParameter, match="no column 'Best'"):
        read(tmp_path, text, peptide="Seq", score="Best")
    with pytest.raises(IllegalParameter, match="The roles are"):
        read(tmp_path, text, colour="Seq")


def test_a_named_score_is_not_overruled(tmp_path):
    path = tmp_path / "psms.csv"
    path.write_text("peptide,xcorr,expect\nAK,1,0.5\nCK,2,0.25\n")
    for columns, name in (({}, "expect"), ({"score": "xcorr"}, "xcorr")):
        search = table.read(str(path), ReadOptions(columns=columns))
        assert scores.choose(search, np.zeros(2, np.int8)).name == name


def test_only_wanted_values_are_kept(tmp_path):
    read(tmp_path, PIN)
    search = table.read(str(tmp_path / "input.txt"), ReadOptions(wanted=lambda name: name == "Xcorr"))
    assert list(search.values) == ["Xcorr"]
    pd.testing.assert_frame_equal(search.hits, read(tmp_path, PIN).hits)


def test_pin(tmp_path):
    search = read(tmp_path, PIN)
    assert search.format == "pin"
    assert search.hits[["run", "spectrum", "charge", "label", "before", "after"]].values.tolist() == [
        ["a", "scan=7", 2, TARGET, "K", "A"],
        ["a", "scan=7", 2, DECOY, "-", "A"],
        ["b", "scan=7", 2, TARGET, "K", "-"],
        ["b", "scan=7", 4, TARGET, "K", "-"],
    ]
    assert search.hits["proteins"].tolist() == [("P1", "P2", "P3"), ("rev_P1",), ("P4",), ("P4",)]
    assert search.hits["mass_shift"].tolist() == [0.25, 0, 0, 0]
    np.testing.assert_array_equal(search.values["Xcorr"], [2.5, 1.5, 0.5, np.nan])
    assert labels(search)[0] == ["Oxidation (M)3"]


@pytest.mark.parametrize(
    ("precursors", "spectra"),
    [
        ([(2, 900.5), (2, 900.503), (2, 901.503)], 1),  # the ranks of one scan, one with another isotope peak
        ([(2, 900.5), (3, 1350.2)], 1),  # one scan at two charges
        ([(2, 900.5), (2, 900.503), (2, 1400.7)], 2),  # two runs that were pooled without their names
    ],
)
def test_the_mass_tells_only_unnamed_runs_apart(tmp_path, precursors, spectra):
    rows = [f"psm{n} ¦ 1 ¦ 7 ¦ {mass} ¦ {charge} ¦ 1.5 ¦ K.AK.A ¦ P1" for n, (charge, mass) in enumerate(precursors)]
    search = read(tmp_path, tabbed("SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ charge ¦ Xcorr ¦ Peptide ¦ Proteins", *rows))
    assert (search.hits["spectrum"].nunique(), len(search.warnings)) == (spectra, spectra - 1)


def test_an_id_that_differs_from_hit_to_hit_names_no_run(tmp_path):
    rows = [f"psm{n}_{n // 2}_2_1 ¦ 1 ¦ {n // 2} ¦ 1.5 ¦ K.AK.A ¦ P1" for n in range(10)]
    search = read(tmp_path, tabbed("SpecId ¦ Label ¦ ScanNr ¦ Xcorr ¦ Peptide ¦ Proteins", *rows))
    assert len(search.hits.groupby(["run", "spectrum"])) == 5


OURS = "file,spectrum,peptide,modifications,proteins,charge,score,is_decoy"


def test_our_own_table_names_its_score_and_keeps_its_files_apart(tmp_path):
    header = OURS + ",score_name,higher_is_better,run,proforma\n"
    row = "{},scan=1,SSK,Phospho (S),P1,2,0.5,False,expect,False,run,SS[Phospho]K\n"
    search = read(tmp_path, header + row.format("a.pin") + row.format("b.pin"))
    assert (search.main_score, search.higher_is_better) == ("expect", {"expect": False})
    assert labels(search) == [["Phospho (S)2"]] * 2
    assert (search.hits["run"].nunique(), search.warnings) == (2, ())


def test_in_our_own_columns_a_repeated_spectrum_comes_from_another_run(tmp_path):
    text = OURS + "\nmerged.idXML,scan=1,AK,,P1,2,0.5,False" * 2
    search = read(tmp_path, text)
    assert search.hits["run"].nunique() == 2
    assert "-columns spectrum=spectrum" in search.warnings[0].message
    assert read(tmp_path, text, spectrum="spectrum").hits["run"].nunique() == 1


def test_modifications_in_another_column_are_read_or_pointed_out(tmp_path):
    text = "Scan,Peptide,Modified Peptide\n1,AMK,AM[147]K\n2,CK,\n"
    search = read(tmp_path, text)
    assert (search.hits["peptide"].tolist(), labels(search)) == (["AMK", "CK"], [["Oxidation (M)2"], []])
    assert "'Modified form'" in read(tmp_path, text.replace("Modified Peptide", "Modified form")).warnings[0].message


def test_a_guessed_position_is_a_warning(tmp_path):
    search = read(tmp_path, "scan,peptide,modifications\n1,ASTSK,2 Phospho (ST)\n")
    assert labels(search) == [["Phospho (S)2", "Phospho (T)3"]]
    assert "without their positions" in search.warnings[0].message


def test_a_psm_with_a_row_for_each_protein_has_them_all(tmp_path):
    search = read(tmp_path, "scan,peptide,protein\n1,AK,VAR_1\n1,CK,P3\n2,AK,P4\n1,AK,P2\n")
    assert search.hits["proteins"].tolist() == [("P2", "VAR_1"), ("P3",), ("P4",), ("P2", "VAR_1")]


def test_parsing_by_class_equals_parsing_each_peptide():
    generator = random.Random(3)
    marks = ["", "", "", "[15.99]", "[-17.03]", "[42]", "(ox)"]
    texts = [
        generator.choice(["{}", "K.{}.A", "-.{}.R"]).format(
            generator.choice(["", "", "n[43]", "[-17.03]-"])
            + "".join(residue + generator.choice(marks) for residue in generator.choices("MQA", k=3))
        )
        for _ in range(3000)
    ]
    hits, forms = read_forms("made", pa.chunked_array([texts[:1000], texts[1000:]]), None)
    assert len(forms) < len(set(texts))
    assert list(zip(*hits.values(), strict=True)) == [read_form(text)[:4] for text in texts]


def test_parsing_lists_by_class_equals_parsing_each_list():
    generator = random.Random(4)
    texts = ["".join(generator.choices("MQEA", k=generator.randint(3, 4))) for _ in range(2000)]
    items = ["N-term(-17.0265)", "N-term(-18.0106)", "1{0}(42.0106)", "2{1}(15.9949)", "3{2}(-0.984)"]
    lists = [", ".join(generator.sample(items, generator.randint(0, 1))).format(*text) for text in texts]
    hits, forms = read_forms("made", pa.chunked_array([texts]), pa.chunked_array([lists]))
    assert len(forms) < len(set(zip(texts, lists, strict=True)))
    assert list(zip(*hits.values(), strict=True)) == [read_form(*pair)[:4] for pair in zip(texts, lists, strict=True)]


@pytest.mark.parametrize("content", [CLEAN.encode(), PIN.encode(), SAVED_OTHERWISE["Parquet"]], ids=range(3))
def test_damaged_tables_are_read_or_refused(tmp_path, content):
    assert read_or_refuse(tmp_path, content, seed=4, count=150) > 30
