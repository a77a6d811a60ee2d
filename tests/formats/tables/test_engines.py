"""One made-up row for each entry of ENGINES, and the public files of the same engines."""

import runpy
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.formats.table_samples import labels, read, tabbed
from transferpep_openms import formats
from transferpep_openms.errors import IncompatibleInput
from transferpep_openms.formats.tables.engines import ENGINES
from transferpep_openms.formats.tables.layouts import engine_of
from transferpep_openms.psms import competition, decoys, scores
from transferpep_openms.psms.search import DECOY, TARGET

# Each table holds the same hit: the decoy AM[Oxidation]K of rev_P1 and rev_P2, at charge 2 in scan 7 of the run "a",
# with a score of 1.5. Its precursor has m/z 183.096 and came at 90 s. After the lines stand the score's name and the
# fields that this table does not give, or gives otherwise.
NO_PRECURSOR = {"mz": np.nan, "rt": np.nan}
OURS = "file ¦ spectrum ¦ peptide ¦ modifications ¦ proteins ¦ charge ¦ score ¦ is_decoy ¦ run"
OUR_ROW = "x.pin ¦ scan=7 ¦ AMK ¦ Oxidation (M) ¦ rev_P1;rev_P2 ¦ 2 ¦ 1.5 ¦ True ¦ a"
TABLES = {
    "out_table": (f"{OURS} ¦ score_name", f"{OUR_ROW} ¦ xcorr", "xcorr", NO_PRECURSOR),
    "read_psms": (f"{OURS} ¦ rt ¦ ln(hyperscore)", f"{OUR_ROW} ¦ 90 ¦ 3", "score", {"mz": np.nan}),
    "psm_utils": (
        "peptidoform ¦ spectrum_id ¦ run ¦ spectrum ¦ is_decoy ¦ score ¦ qvalue ¦ protein_list ¦ rank",
        "AM[UNIMOD:35]K/2 ¦ 7 ¦ a ¦  ¦ True ¦ 1.5 ¦  ¦ ['rev_P1', 'rev_P2'] ¦ 1",
        "score",
        NO_PRECURSOR | {"spectrum": "7"},
    ),
    "mzTab's rows": (
        "sequence ¦ accession ¦ score ¦ modifications ¦ retention_time ¦ charge ¦ exp_mass_to_charge ¦ spectra_ref",
        "AMK ¦ rev_P1,rev_P2 ¦ 1.5 ¦ 2-UNIMOD:35 ¦ 90|91 ¦ 2 ¦ 183.096 ¦ ms_run[1]:scan=7",
        "score",
        {"run": "", "spectrum": "ms_run[1]:scan=7"},
    ),
    "Sage": (
        "psm_id ¦ peptide ¦ proteins ¦ filename ¦ scannr ¦ label ¦ expmass ¦ calcmass ¦ charge ¦ hyperscore ¦ rt ¦ "
        "sage_discriminant_score",
        "4 ¦ AM[+15.9949]K ¦ rev_P1;rev_P2 ¦ a ¦ scan=7 ¦ -1 ¦ 364.178 ¦ 364.178 ¦ 2 ¦ 20 ¦ 1.5 ¦ 1.5",
        "sage_discriminant_score",
        {},
    ),
    "mokapot": (
        "SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ Peptide ¦ mokapot score ¦ mokapot q-value ¦ mokapot PEP ¦ Proteins",
        'a.7.7.2_1 ¦ False ¦ 7 ¦ 365.185 ¦ K.AM[15.9949]K2.A ¦ 1.5 ¦ 0.1 ¦ 0.2 ¦ "rev_P1 ¦ rev_P2"',
        "mokapot score",
        {"rt": np.nan},
    ),
    "Percolator": (
        "PSMId ¦ score ¦ q-value ¦ posterior_error_prob ¦ peptide ¦ proteinIds",
        "a_SII_9_1_7_2_1 ¦ 1.5 ¦ 0.1 ¦ 0.2 ¦ K.AM[UNIMOD:35]K.A ¦ rev_P1 ¦ rev_P2",
        "score",
        NO_PRECURSOR,
    ),
    "Percolator in Crux": (
        "file ¦ scan ¦ charge ¦ spectrum precursor m/z ¦ percolator score ¦ sequence ¦ protein id",
        "a ¦ 7 ¦ 2 ¦ 183.096 ¦ 1.5 ¦ AM[15.99]K ¦ rev_P1(12),rev_P2(4)",
        "percolator score",
        {"rt": np.nan},
    ),
    "MS-GF+": (
        "#SpecFile ¦ SpecID ¦ ScanNum ¦ ScanTime(Min) ¦ Precursor ¦ Charge ¦ Peptide ¦ Protein ¦ DeNovoScore ¦ "
        "MSGFScore ¦ SpecEValue",
        "a ¦ index=3 ¦ 7 ¦ 1.5 ¦ 183.096 ¦ 2 ¦ AM+15.995K ¦ rev_P1(pre=K,post=A);rev_P2(pre=-,post=A) ¦ 9 ¦ 8 ¦ 1.5",
        "SpecEValue",
        {},
    ),
    "FragPipe": (
        "Spectrum ¦ Spectrum File ¦ Peptide ¦ Modified Peptide ¦ Charge ¦ Retention ¦ Observed M/Z ¦ Expectation ¦ "
        "Hyperscore ¦ Assigned Modifications ¦ Protein ¦ Protein ID ¦ Mapped Proteins",
        "a.00007.00007.2 ¦ x.pep.xml ¦ AMK ¦ AM[147]K ¦ 2 ¦ 90 ¦ 183.096 ¦ 1.5 ¦ 9 ¦ 2M(15.9949) ¦ rev_P1 ¦ P1 ¦ "
        "rev_P2, rev_P1",
        "Expectation",
        {},
    ),
    "MSFragger": (
        "scannum ¦ precursor_neutral_mass ¦ retention_time ¦ charge ¦ peptide ¦ protein ¦ modification_info ¦ "
        "hyperscore ¦ expectscore ¦ alternative_proteins",
        "7 ¦ 364.178 ¦ 1.5 ¦ 2 ¦ AMK ¦ rev_P1 Keratin; type I, a ¦ 2M(15.994915) ¦ 9 ¦ 1.5 ¦ rev_P2 B@@rev_P1 Keratin",
        "expectscore",
        {"run": ""},
    ),
    "MSFragger's pin": (
        "SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ retentiontime ¦ log10_evalue ¦ hyperscore ¦ Peptide ¦ Proteins",
        "a.7.7.2_1 ¦ -1 ¦ 7 ¦ 364.178 ¦ 1.5 ¦ 1.5 ¦ 9 ¦ K.AM[15.9949]K2.A ¦ rev_P1 ¦ rev_P2 ¦ ",
        "log10_evalue",
        {},
    ),
    "MetaMorpheus": (
        "File Name ¦ Scan Number ¦ Scan Retention Time ¦ Precursor Charge ¦ Precursor MZ ¦ Score ¦ Base Sequence ¦ "
        "Full Sequence ¦ Mods ¦ Accession ¦ Decoy/Contaminant/Target",
        "a ¦ 7 ¦ 1.5 ¦ 2.00000 ¦ 183.096 ¦ 1.5 ¦ AMK|MAK ¦ AM[Common Variable:Oxidation on M]K|MAK ¦ Oxidation on M| ¦ "
        "rev_P1|rev_P2 ¦ D",
        "Score",
        {},
    ),
    "MaxQuant": (
        "Raw file ¦ MS/MS scan number ¦ Sequence ¦ Modifications ¦ Modified sequence ¦ Proteins ¦ Leading proteins ¦ "
        "Charge ¦ m/z ¦ Retention time ¦ Score ¦ Decoy",
        "a ¦ 7 ¦ AMK ¦ Oxidation (M) ¦ _AM(ox)K_ ¦  ¦ rev_P1;rev_P2 ¦ 2 ¦ 183.096 ¦ 1.5 ¦ 1.5 ¦ +",
        "Score",
        {},
    ),
    "Crux": (
        "file ¦ scan ¦ charge ¦ spectrum precursor m/z ¦ xcorr score ¦ sequence ¦ modifications ¦ protein id ¦ "
        "target/decoy",
        'a ¦ 7 ¦ 2 ¦ 183.096 ¦ 1.5 ¦ AM[15.99]K ¦ 2_V_15.99 ¦ "rev_P1(12),rev_P2(4)" ¦ decoy',
        "xcorr score",
        {"rt": np.nan},
    ),
    "Comet": (
        "CometVersion 2025.01 rev. 0 ¦ /data/a ¦ 01/02/2025, 10:00:00 AM ¦ db.fasta\n"
        "scan ¦ num ¦ charge ¦ exp_neutral_mass ¦ calc_neutral_mass ¦ e-value ¦ xcorr ¦ plain_peptide ¦ "
        "modified_peptide ¦ protein ¦ modifications ¦ retention_time_sec",
        "7 ¦ 1 ¦ 2 ¦ 364.178 ¦ 364.178 ¦ 1.5 ¦ 2 ¦ AMK ¦ K.AM[15.9949]K.A ¦ rev_P1,rev_P2 ¦ 2_V_15.994900 ¦ 90 ¦ ",
        "e-value",
        {},
    ),
    "Oktoberfest": (
        "SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ Charge2 ¦ RT ¦ andromeda ¦ andromeda_delta_score ¦ Peptide ¦ Proteins",
        "a-7-AM[UNIMOD:35]K-2-5 ¦ -1 ¦ 7 ¦ 31 ¦ 1 ¦ 1.5 ¦ 1.5 ¦ 9 ¦ _.AM[UNIMOD:35]K._ ¦ rev_P1;rev_P2",
        "andromeda",
        {"mz": np.nan},
    ),
    "Proteome Discoverer": (
        "Annotated Sequence ¦ Modifications ¦ Master Protein Accessions ¦ Protein Accessions ¦ Charge ¦ m/z [Da] ¦ "
        "RT [min] ¦ First Scan ¦ Spectrum File ¦ XCorr ¦ Percolator q-Value",
        "[KR].AmK.[-] ¦ M2(Oxidation) ¦ rev_P1 ¦ rev_P1; rev_P2 ¦ 2 ¦ 183.096 ¦ 1.5 ¦ 7 ¦ a ¦ 1.5 ¦ 0",
        "XCorr",
        {},
    ),
    "PeptideShaker": (
        " ¦ Protein(s) ¦ Sequence ¦ Variable Modifications ¦ Fixed Modifications ¦ Spectrum File ¦ Spectrum Title ¦ "
        "RT ¦ m/z ¦ Identification Charge ¦ Confidence [%]",
        "1 ¦ rev_P1, rev_P2 ¦ AMK ¦ Oxidation of M(2) ¦  ¦ a ¦ x.7.7.2 ¦ 90 ¦ 183.096 ¦ 2+ ¦ 1.5",
        "Confidence [%]",
        {},
    ),
    "OMSSA": (
        "Spectrum number, Filename/id, Peptide, E-value, Mass, Accession, Defline, Mods, Charge, Theo Mass",
        '0,a.7.7.2.dta,AmK,1.5,364.178,BL_ORD_ID:5,"rev_P1 Keratin, type I",oxidation of M:2,2,364.178\n'
        "0,a.7.7.2.dta,AmK,1.5,364.178,rev_P2,Actin,oxidation of M:2,2,364.178",
        "E-value",
        {"rt": np.nan},
    ),
    "MS Amanda": (
        "#version: 2.0\nScan Number ¦ Title ¦ Sequence ¦ Modifications ¦ Protein Accessions ¦ Amanda Score ¦ "
        "Weighted Probability ¦ m/z ¦ Charge ¦ RT ¦ Filename",
        "7 ¦ x.7.7.2 ¦ AmK ¦ M2(Oxidation|15.994915|variable) ¦ rev_P1;rev_P2 ¦ 1.5 ¦ 0.1 ¦ 183.096 ¦ 2 ¦ 90 ¦ a",
        "Amanda Score",
        {},
    ),
    "AlphaDIA": (
        "raw.name ¦ precursor.sequence ¦ precursor.mods ¦ precursor.mod_sites ¦ precursor.charge ¦ precursor.decoy ¦ "
        "precursor.score ¦ precursor.proba ¦ precursor.mz.observed ¦ precursor.rt.observed ¦ pg.proteins",
        "a ¦ AMK ¦ Oxidation@M ¦ 2 ¦ 2 ¦ 1 ¦ 9 ¦ 1.5 ¦ 183.096 ¦ 90 ¦ rev_P1;rev_P2",
        "precursor.proba",
        {"spectrum": "AMK/Oxidation@M/2/2/1"},
    ),
    "DIA-NN": (
        "Run ¦ Protein.Ids ¦ Modified.Sequence ¦ Precursor.Id ¦ Precursor.Charge ¦ Precursor.Mz ¦ RT ¦ CScore",
        "a ¦ rev_P1;rev_P2 ¦ AM(UniMod:35)K ¦ AM(UniMod:35)K2 ¦ 2 ¦ 183.096 ¦ 1.5 ¦ 1.5",
        "CScore",
        {"spectrum": "AM(UniMod:35)K/2"},
    ),
    "pin": (
        "SpecId ¦ Label ¦ ScanNr ¦ ExpMass ¦ CalcMass ¦ score ¦ Peptide ¦ Proteins",
        "a_7_2_1 ¦ -1 ¦ 7 ¦ 183.096 ¦ 183.096 ¦ 1.5 ¦ K.AM[Common Variable:Oxidation on M]K.A ¦ rev_P1 ¦ rev_P2",
        "score",
        {"rt": np.nan},
    ),
}
CROSS_LINKS = "Scan Number ¦ Full Sequence ¦ Beta Peptide Full Sequence ¦ Decoy/Contaminant/Target"


@pytest.mark.parametrize("program", TABLES)
def test_each_table_gives_the_same_hit(tmp_path, program):
    header, row, score, otherwise = TABLES[program]
    search = read(tmp_path, tabbed(header, row))
    expected = {"run": "a", "spectrum": "scan=7", "peptide": "AMK", "charge": 2, "mz": 183.096, "rt": 90} | otherwise
    assert search.hits.iloc[0][list(expected)].to_dict() == pytest.approx(expected, abs=0.001, nan_ok=True)
    assert (labels(search)[0], search.hits["proteins"][0]) == (["Oxidation (M)2"], ("rev_P1", "rev_P2"))
    assert decoys.decide(search).label[0] == DECOY
    assert (search.main_score, search.values[score][0], search.warnings) == (score, 1.5, ())


def test_every_entry_has_a_table_here():
    headers = (header.split("\n")[-1] for header in (CROSS_LINKS, *(table[0] for table in TABLES.values())))
    tested = [engine_of(header.split(" ¦ " if "¦" in header else ",")) for header in headers]
    assert [engine.files for engine in ENGINES if engine not in tested] == []


def test_cross_links_are_refused(tmp_path):
    with pytest.raises(IncompatibleInput, match="cross-linked"):
        read(tmp_path, tabbed(CROSS_LINKS, "7 ¦ AMK(3) ¦ CKR(2) ¦ T"))


def test_the_docs_list_the_entries():
    script = runpy.run_path(str(Path(__file__).parents[3] / "docs" / "list_engines.py"))
    page = script["PAGE"].read_text(encoding="utf-8")
    assert script["with_lists"](page) == page, "run python docs/list_engines.py"


def test_a_scan_is_one_spectrum_at_every_charge(tmp_path):
    rows = [f"{title} ¦ AK ¦  ¦ P1" for title in ("a.b.07.07.2", "a.b.07.07.3", "c.07.07.2")]
    search = read(tmp_path, tabbed("Spectrum ¦ Peptide ¦ Assigned Modifications ¦ Protein", *rows))
    assert search.hits[["run", "spectrum"]].values.tolist() == [["a.b", "scan=7"], ["a.b", "scan=7"], ["c", "scan=7"]]


@pytest.mark.parametrize(
    "titles",
    [
        ("x.7.7.2", "y.7.7.2"),  # runs that were merged into one peak list
        ("Locus:1.1.1.1204.2", "Locus:1.1.1.1204.3"),  # the last number is no charge
        ("x.1.1.2 File:x, cycle=5", "x.1.1.2 File:x, cycle=6"),
    ],
)
def test_titles_of_different_spectra_stay_apart(tmp_path, titles):
    rows = [f"P1 ¦ AK ¦ a.mgf ¦ {title}" for title in titles]
    search = read(tmp_path, tabbed("Protein(s) ¦ Sequence ¦ Spectrum File ¦ Spectrum Title", *rows))
    assert search.hits["spectrum"].nunique() == 2


@pytest.mark.parametrize(
    ("scan", "spectrum"), [(-1, "index={}"), ("−1", "index={}"), (0, "index={}"), (5, "function={} process=0 scan=5")]
)
def test_a_scan_number_that_names_no_spectrum_gives_way_to_the_id(tmp_path, scan, spectrum):
    rows = [f"{spectrum.format(n // 2)} ¦ {scan} ¦ AK ¦ 1 ¦ 1" for n in range(30)]
    search = read(tmp_path, tabbed("SpecID ¦ ScanNum ¦ Peptide ¦ DeNovoScore ¦ MSGFScore", *rows))
    assert search.hits["spectrum"].nunique() == 15


def test_a_dia_table_has_precursors_for_spectra(tmp_path):
    rows = ["a ¦ 2 ¦ 0", "a ¦ 2 ¦ 0", "a ¦ 3 ¦ 0", "a ¦ 2 ¦ 1", "b ¦ 2 ¦ 0"]
    header = "run ¦ charge ¦ decoy ¦ sequence ¦ mods ¦ mod_sites ¦ score ¦ proba"
    search = read(tmp_path, tabbed(header, *(f"{row} ¦ AK ¦  ¦  ¦ 9 ¦ 0.1" for row in rows)))
    assert competition.spectrum_keys(search.hits).tolist() == [0, 0, 1, 2, 3]
    assert (search.main_score, search.higher_is_better) == ("proba", {"proba": False})
    assert search.decoys_keep_sequence


def test_targets_and_decoys_in_one_row_compete(tmp_path):
    search = read(
        tmp_path,
        tabbed(
            "Scan Number ¦ Full Sequence ¦ Mass Diff (Da) ¦ Notch ¦ Protein Accession ¦ Decoy/Contaminant/Target",
            "1 ¦ AIK|ALK ¦ 0.5 ¦ 0 ¦ sp|P1|A_B|P2 ¦ C|T",
            "2 ¦ CDK|DCK|DCK ¦ 0.1|1.1|1.1 ¦ 0|1|1 ¦ DECOY_P3|P4|P5 ¦ D|T|T",
        ),
    )
    assert search.hits[["spectrum", "peptide", "proteins", "label", "mass_shift"]].values.tolist() == [
        ["scan=1", "AIK", ("sp|P1|A_B", "P2"), TARGET, 0.5],
        ["scan=2", "DCK", ("P4", "P5"), TARGET, 1.1],
        ["scan=2", "CDK", ("DECOY_P3",), DECOY, 0.1],
    ]
    assert search.values["Notch"].tolist() == [0, 1, 0]


def test_masses_that_are_mz_values_give_the_same_shift_at_every_charge(tmp_path):
    rows = [f"1 ¦ {z} ¦ {z} ¦ {1094.4533 / z + 1.0073} ¦ {1014.487 / z + 1.0073} ¦ PEPTSIDEK" for z in (2, 3, 4)]
    search = read(tmp_path, tabbed("Label ¦ ScanNr ¦ charge ¦ ExpMass ¦ CalcMass ¦ Peptide", *rows))
    assert search.hits["mass_shift"].tolist() == pytest.approx([79.9663] * 3)


# The counts of the best hits, from a separate script: targets, decoys, and the hits with each modification.
PUBLIC = {
    "alphadia.tsv": ("proba", 100, 0, {"Dimethyl": 100, "Oxidation": 5}),
    "fragpipe_psm.tsv": ("Expectation", 4127, 0, {"Oxidation": 397, "Iodo": 348, "Acetyl": 49}),
    "massive.mzTab": ("Mascot:score", 1140, 0, {"Carbamidomethyl": 52, "Oxidation": 46}),
    "maxquant_msms.txt": ("Score", 3, 2, {"Oxidation": 2}),
    "metamorpheus.psmtsv": ("Score", 72, 42, {"Oxidation": 22, "Phospho": 3, "Acetyl": 5, "Succinyl": 4}),
    "msfragger.pin": ("log10_evalue", 2548, 1210, {"Oxidation": 576, "Acetyl": 80}),
    "msfragger.tsv": ("expectscore", 780, 0, {"Carbamidomethyl": 369, "Oxidation": 26, "Acetyl": 1}),
    "peptideshaker_psm_report.txt": ("Confidence [%]", 12893, 2218, {"Phospho": 1744, "Oxidation": 880}),
    "proteome_discoverer.csv": ("Expectation.Value", 259, 0, {"TMT6plex": 259, "Carbamidomethyl": 10, "Oxidation": 7}),
    "sage.tsv": ("sage_discriminant_score", 11, 6, {"TMT6plex": 17, "Oxidation": 8}),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(shared, name):
    search = formats.read(shared(f"data/engines/{name}.gz"))
    label = decoys.decide(search).label
    score = scores.choose(search, label)
    is_best = competition.best_hits(search.hits, label, scores.column(search, score.name), score.higher_is_better)
    found = Counter(name for form in search.hits["modifications"][is_best] for name in {each.name for each in form})
    counts = [np.count_nonzero(label[is_best] == kind) for kind in (TARGET, DECOY)]
    assert (score.name, *counts, {name: found[name] for name in PUBLIC[name][3]}) == PUBLIC[name]
    assert search.warnings == ()
