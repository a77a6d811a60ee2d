import signal

import pytest

from transferpep_openms.tools import protein_fdr
from transferpep_openms.tools.protein_fdr import searches
from transferpep_openms.topp.signals import Stopped
from transferpep_openms.workers import map_items

from .samples import load, write_experiment

SETTINGS = ["-search:fragment_tolerance", "0.3", "-search:fragment_unit", "Da", "-search:precursor_tolerance", "100"]


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    spectra, database = write_experiment(tmp_path_factory.mktemp("experiment"))
    method = ["-method", "permutation", "-permutations", "4", "-fdr", "0.2"]
    return ["-spectra", spectra, "-database", database, *method, *SETTINGS]


@pytest.mark.parametrize("protein_score", ["best_peptide", "product"])
def test_finds_the_planted_proteins_quietly(tmp_path, run, options, protein_score):
    result = run(*options, "-protein_score", protein_score, "-groups", "protein:P1", "-out", tmp_path / "out.idXML")
    assert set(result.table.index[:5]) == {f"P{n}" for n in range(5)}
    assert result.table["global_q_value"].iloc[4] <= 0.2
    assert result.table.query("groups == 'protein:P1'")["pep"].idxmin() == "P1"
    assert "4 permuted" in result.summary["null"]["description"] and "Aho-Corasick" not in result.printed
    assert "with Trypsin, up to 1 missed" in result.summary["methods_text"]
    assert load(tmp_path / "out.idXML")[0][0].getScoreType() == "q-value"
    assert {path.name for path in tmp_path.iterdir()} == {"out.idXML", "table.tsv", "summary.json"}


def test_resumes_and_gives_what_parallel_searches_give(tmp_path, run, options, monkeypatch):
    def interrupted(function, tasks, *arguments, **keywords):
        yield from map_items(function, tasks[:2], *arguments, **keywords)
        raise Stopped(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(searches, "map_items", interrupted)
        assert protein_fdr.main([*options, "-out_table", tmp_path / "table.tsv"]) == 130
    assert len(list((tmp_path / "table.tsv.searches").iterdir())) == 2
    resumed = run(*options)
    assert "2 of 4 searches are taken" in resumed.printed and "Running 2 search" in resumed.printed
    parallel = run(*options, "-threads", "2")
    assert "Running 4 search" in parallel.printed and parallel.table.equals(resumed.table)


def test_kept_searches_serve_only_the_same_settings(tmp_path, run, options):
    options = [*options, "-search_dir", tmp_path / "kept"]
    run(*options)
    first = min((tmp_path / "kept").iterdir())
    whole = first.read_bytes()
    first.write_bytes(whole[:500])
    assert "3 of 4 searches are taken" in run(*options).printed and first.read_bytes() == whole
    for change in (["-seed", "2"], ["-search:missed_cleavages", "0"]):
        assert "are taken" not in run(*options, *change).printed


def test_bad_searches_are_refused(tmp_path, refusal, options):
    spectra, database = options[1], options[3]
    (tmp_path / "cut.mzML").write_bytes(spectra.read_bytes()[:20_000])
    for arguments, expected, cause in (
        (["-spectra", spectra], 7, "-database"),
        ([*options, "-in", spectra], 6, "-in has no use"),
        ([*options, "-search:variable_modifications", "Oxidised"], 6, "Oxidised"),
        (["-spectra", database, "-database", database], 3, "not mzML"),
        (["-spectra", tmp_path / "cut.mzML", "-database", database], 3, "cut.mzML"),
    ):
        code, line = refusal(*arguments)
        assert code == expected and cause in line
