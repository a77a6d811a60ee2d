import pandas as pd
import pytest

from tests.formats.table_samples import labels, read, read_or_refuse, tabbed
from transferpep_openms.errors import IncompatibleInput, InputCorrupt, NoPsms
from transferpep_openms.psms.search import DECOY, TARGET

METADATA = tabbed(
    "COM ¦ peptide ¦ score",
    "MTD ¦ mzTab-version ¦ 1.0.0",
    "MTD ¦ psm_search_engine_score[1] ¦ [MS, MS:1001171, Mascot:score, ]",
    'MTD ¦ psm_search_engine_score[2] ¦ [, , "mine, new", ]',
    "MTD ¦ ms_run[1]-location ¦ file:///data/run%20a.mzML",
    "MTD ¦ ms_run[2]-location ¦ file://C:\\data\\b.mzML",
    "MTD ¦ fixed_mod[1] ¦ [UNIMOD, UNIMOD:4, Carbamidomethyl, ]",
    "MTD ¦ fixed_mod[1]-site ¦ C",
    "MTD ¦ fixed_mod[2] ¦ [, , CHEMMOD:229.1629, ]",
    "MTD ¦ fixed_mod[2]-site ¦ X",
    "MTD ¦ fixed_mod[2]-position ¦ Any N-term",
    "",
)
PROTEINS = tabbed("PRH ¦ accession ¦ description", "PRT ¦ P1 ¦ Actin", "PRT ¦ P2 ¦ null", "")
PSMS = tabbed(
    "PSH ¦ sequence ¦ PSM_ID ¦ accession ¦ search_engine_score[1] ¦ search_engine_score[2] ¦ modifications ¦ charge ¦ "
    "exp_mass_to_charge ¦ calc_mass_to_charge ¦ spectra_ref ¦ pre ¦ opt_global_cv_MS:1002217_decoy_peptide ¦ "
    "opt_global_cv_MS:1002052_MS-GF:SpecEValue",
    "PSM ¦ AMCK ¦ 1 ¦ P1 ¦ 30 ¦ null ¦ 2-UNIMOD:35,3-UNIMOD:4 ¦ 2 ¦ 263.6 ¦ 263.1 ¦ ms_run[1]:scan=7 ¦ K ¦ 0 ¦ 0.1",
    "PSM ¦ AMCK ¦ 1 ¦ P2 ¦ 30 ¦ null ¦ 2-UNIMOD:35,3-UNIMOD:4 ¦ 2 ¦ 263.6 ¦ 263.1 ¦ ms_run[1]:scan=7 ¦ - ¦ 0 ¦ 0.1",
    "COM ¦ a remark",
    "PSM ¦ AAK ¦ 2 ¦ null ¦ 9 ¦ 2 ¦ 0 ¦ 1 ¦ 289.2 ¦ 289.2 ¦ ms_run[2]:scan=7|ms_run[2]:scan=8 ¦ null ¦ 1 ¦ 0.2",
    "PSM ¦ AGK ¦ 3 ¦ P2 ¦ 8 ¦ 1 ¦ null ¦ 1 ¦ 275.2 ¦ 275.2 ¦ null ¦ R ¦ 0 ¦ 0.3",
    "",
    "SMH ¦ identifier",
)
MZTAB = METADATA + PROTEINS + PSMS


def test_mztab(tmp_path):
    search = read(tmp_path, MZTAB)
    assert search.hits[["run", "spectrum", "proteins", "label", "before"]].values.tolist() == [
        ["run a.mzML", "scan=7", ("P1", "P2"), TARGET, "K"],
        ["run a.mzML", "scan=7", ("P1", "P2"), TARGET, "-"],
        ["b.mzML", "scan=7", (), DECOY, ""],
        ["", "3", ("P2",), TARGET, "R"],
    ]
    assert labels(search)[1:] == [["Oxidation (M)2", "Carbamidomethyl (C)3"], [], []]
    assert search.hits["mass_shift"].tolist() == pytest.approx([1, 1, 0, 0])
    assert (search.main_score, search.values["Mascot:score"].tolist()) == ("Mascot:score", [30, 30, 9, 8])
    assert {"mine, new", "MS-GF:SpecEValue"} < set(search.values)
    assert search.fixed_modifications == {"Carbamidomethyl (C)", "TMT6plex (N-term)"}
    assert (search.proteins, search.warnings) == ({"P1": {"description": "Actin"}}, ())


def test_the_way_of_saving_does_not_matter(tmp_path):
    padded = "".join(line + "\t" * (15 - line.count("\t")) + "\r\n" for line in MZTAB.splitlines())
    pd.testing.assert_frame_equal(read(tmp_path, padded.encode("utf-16")).hits, read(tmp_path, MZTAB).hits)


def test_runs_with_one_file_name_stay_apart(tmp_path):
    assert read(tmp_path, MZTAB.replace("run%20a", "b")).hits["run"].tolist()[1:3] == ["ms_run[1]", "ms_run[2]"]


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        (METADATA, NoPsms, "ends before its PSMs"),
        (METADATA + PSMS.splitlines()[0], NoPsms, "no rows"),
        (METADATA + PROTEINS, IncompatibleInput, "without a section of PSMs"),
        (MZTAB * 2, InputCorrupt, "joined end to end"),
        (MZTAB.replace("\t0.3", "\t0.3\t4"), InputCorrupt, "line 22: the row has 15 cells"),
    ],
    ids=range(5),
)
def test_what_cannot_be_read_is_named(tmp_path, text, error, words):
    with pytest.raises(error, match=words):
        read(tmp_path, text)


def test_damaged_files_are_read_or_refused(tmp_path):
    assert read_or_refuse(tmp_path, MZTAB.encode(), seed=5, count=150) > 20
