"""Reference inputs whose right counts were worked out apart from this code."""

import pytest

from transferpep_openms.tools import protein_fdr


@pytest.mark.parametrize(
    ("names", "counts"),
    [
        (["cases/decoy_equals_target.pep.xml"], (1000, 400)),
        (["cases/decoy_il_twin.idXML"], (500, 200)),
        (["cases/database_chunk_a.idXML", "cases/database_chunk_b.idXML"], (452, 148)),
        (["cases/one_search.target.tsv", "cases/one_search.decoy.tsv"], (2273, 727)),
        (["data/engines/percolator_target.psms", "data/engines/percolator_decoy.psms"], (46888, 29828)),
    ],
)
def test_targets_and_decoys(run, shared, names, counts):
    found = run("-in", *(shared(f"{name}.gz") for name in names))
    assert found.counts == counts


@pytest.mark.parametrize(
    ("name", "counts", "pairs"),
    [("decoys_share_accessions.mzid", (314, 196), 21), ("mascot_decoy_section.dat", (49, 45), 44)],
)
def test_a_decoy_with_its_target_s_accession_is_a_protein_of_its_own(run, shared, tmp_path, name, counts, pairs):
    run("-in", shared(f"cases/{name}.gz"), "-out", tmp_path / "x.idXML")
    found = run("-in", tmp_path / "x.idXML", tool=protein_fdr)
    assert found.counts == counts
    assert found.table["proteins"].explode().str.removeprefix("DECOY_").duplicated().sum() == pairs


def test_losers_are_no_evidence_for_proteins(run, shared, tmp_path):
    tables = []
    for names in (["target", "decoy"], ["competed"]):
        run("-in", *(shared(f"cases/one_search.{name}.tsv.gz") for name in names), "-out", tmp_path / "x.idXML")
        found = run("-in", tmp_path / "x.idXML", tool=protein_fdr)
        assert found.counts == (1013, 661)
        tables.append(found.table)
    assert tables[0]["q_value"].equals(tables[1]["q_value"])


def test_decoys_that_are_named_after_no_target(run, shared, tmp_path):
    path = shared("cases/unpaired_decoy_proteins.pep.xml.gz")
    assert "no_pairs" in run("-in", path, "-groups", "v=protein:P000", "-out", tmp_path / "x.idXML").codes
    assert "no_pairs" in run("-in", tmp_path / "x.idXML", tool=protein_fdr).codes
