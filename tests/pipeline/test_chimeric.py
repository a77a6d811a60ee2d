import numpy as np
import pandas as pd
import pytest

from transferpep_openms import annotate_table, read_psms
from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep

SPECTRA = 400


def searched(seed=0):
    """For each spectrum, the two best targets and the two best decoys. Some spectra hold two true peptides."""
    rng = np.random.default_rng(seed)
    scan, is_decoy = np.repeat(np.arange(SPECTRA), 4), np.tile([False, False, True, True], SPECTRA)
    is_true = ~is_decoy & (rng.random(len(scan)) < 0.7)
    return pd.DataFrame(
        {
            "run": "a.mzML",
            "scan": scan + 1,
            "peptide": ["".join(rng.choice(list("ADEFGHNPQSTVWY"), 11)) + "K" for _ in scan],
            "proteins": [
                f"{'DECOY_' * int(decoy)}P{n}"
                for decoy, n in zip(is_decoy, rng.integers(300, size=len(scan)), strict=True)
            ],
            "charge": 2,
            "precursor m/z": 400.0 + scan,
            "xcorr": (rng.normal(size=len(scan)) + 5 * is_true).round(5),
        }
    )


ALL = searched()
IS_DECOY = ALL["proteins"].str.startswith("DECOY_")
TOGETHER = ALL.sort_values("xcorr").groupby("scan").tail(2).sort_index()  # what one search of both would list
COUNTS = int((~IS_DECOY[TOGETHER.index]).sum()), int(IS_DECOY[TOGETHER.index].sum())


def saved(folder, name, frame):
    frame.to_csv(folder / name, sep="\t", index=False)
    return folder / name


def q_values(table):
    return table.set_index("peptide")["q_value"].sort_index()


def test_each_peptide_of_a_spectrum_counts_but_not_its_other_forms(tmp_path):
    hits = ["PEPS[Phospho]TIDEK", "PEPST[Phospho]IDEK", "PEPSTLDEK", "SAMPLER", "ELPMASK"]
    frame = pd.DataFrame({"scan": 1, "peptide": hits, "proteins": ["P1"] * 4 + ["rev_P1"], "xcorr": [4, 5, 3, 2, 1]})
    path = saved(tmp_path, "run.tsv", frame)
    assert read_psms(path)["score"].tolist() == [5]
    assert read_psms(path, chimeric=True)["score"].tolist() == [5, 2, 1]


def test_separate_searches_and_steps_give_what_one_search_does(tmp_path, run):
    together = run("-in", saved(tmp_path, "both.tsv", TOGETHER), "-chimeric")
    assert (together.counts, together.codes & {"runners_up"}) == (COUNTS, set())
    files = saved(tmp_path, "a.target.tsv", ALL[~IS_DECOY]), saved(tmp_path, "a.decoy.tsv", ALL[IS_DECOY])
    pd.testing.assert_series_equal(q_values(run("-in", *files, "-chimeric").table), q_values(together.table))

    extract, model = tmp_path / "extract.parquet", tmp_path / "model.json"
    assert transfer_pep.main(["-in", *files, "-chimeric", "-out_extract", extract]) == 0
    assert transfer_pep.main(["-in", extract, "-out_model", model]) == 0
    pd.testing.assert_series_equal(q_values(run("-in", *files, "-in_model", model).table), q_values(together.table))

    in_python = annotate_table(TOGETHER, chimeric=True)
    pd.testing.assert_series_equal(q_values(in_python), q_values(together.table), check_index_type=False)


@pytest.mark.parametrize("name", ["out.idXML", "out.mzid"])
def test_an_output_stays_chimeric_in_every_later_tool(tmp_path, run, name):
    first = run("-in", saved(tmp_path, "both.tsv", TOGETHER), "-chimeric", "-out", tmp_path / name)
    pd.testing.assert_series_equal(q_values(run("-in", tmp_path / name).table), q_values(first.table))
    rescored = run("-in", tmp_path / name, tool=mixture_pep)
    assert rescored.counts == COUNTS and "co-identified" in rescored.summary["methods_text"]
    assert protein_fdr.main(["-in", tmp_path / name, "-out_table", tmp_path / "proteins.tsv"]) == 0
    assert len(pd.read_csv(tmp_path / "proteins.tsv", sep="\t")) == TOGETHER["proteins"].nunique()


def test_the_flag_takes_effect_on_an_output_that_was_made_without_it(tmp_path, run):
    assert sum(run("-in", saved(tmp_path, "both.tsv", TOGETHER), "-out", tmp_path / "out.idXML").counts) == SPECTRA
    assert run("-in", tmp_path / "out.idXML", "-chimeric").counts == COUNTS


def test_extracts_have_to_agree(tmp_path):
    path = saved(tmp_path, "both.tsv", TOGETHER)
    for name, flags in (("one.parquet", []), ("all.parquet", ["-chimeric"])):
        assert transfer_pep.main(["-in", path, *flags, "-out_extract", tmp_path / name]) == 0
    fit = ["-out_model", tmp_path / "model.json"]
    assert transfer_pep.main(["-in", tmp_path / "one.parquet", tmp_path / "all.parquet", *fit]) == 11
    assert transfer_pep.main(["-in", tmp_path / "one.parquet", "-chimeric", *fit]) == 6


def test_runners_up_get_a_warning(tmp_path, run):
    best = TOGETHER[TOGETHER["xcorr"] > 4].drop_duplicates("scan")
    swapped = best.assign(peptide=best["peptide"].str[1::-1] + best["peptide"].str[2:], xcorr=best["xcorr"] - 0.5)
    path = saved(tmp_path, "ranks.tsv", pd.concat([TOGETHER, swapped]))
    assert "runners_up" in run("-in", path, "-chimeric").codes


def test_lower_ranks_that_are_no_better_than_decoys_get_a_warning(tmp_path, run):
    best = TOGETHER.sort_values("xcorr").drop_duplicates("scan", keep="last")
    lower = ALL[IS_DECOY].drop(best.index, errors="ignore").assign(xcorr=-9.0)
    lower["proteins"] = np.resize(["P1", "DECOY_P1"], len(lower))
    assert "runners_up" in run("-in", saved(tmp_path, "ranks.tsv", pd.concat([best, lower])), "-chimeric").codes
