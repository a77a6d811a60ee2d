import numpy as np
import pyopenms
import pytest

from transferpep_openms.tools.protein_fdr.grouping import group_proteins

from .samples import load, sequence, write_psms

PSMS = [
    ("AAAK", 0.1, ["A", "A2", "SUBSET"]),
    ("DDMK", 0.2, ["A", "A2"]),
    ("DDM(Oxidation)K", 0.3, ["A", "A2"]),
    ("EEEK", 0.01, ["A", "A2", "B"]),
    ("FFFK", 0.4, ["B", "DECOY_X"]),
    ("GGGK", 0.9, ["DECOY_C"]),
]


@pytest.mark.parametrize(
    ("options", "expected"),
    [([], 0.9), (["-protein_score", "product"], 1 - 0.1 * 0.2), (["-shared_peptides", "razor"], 0.99)],
)
def test_hand_worked_inference(tmp_path, run, options, expected):
    table = run("-in", write_psms(tmp_path / "in.idXML", PSMS), *options).table
    assert table["score"].to_dict() == pytest.approx({"A;A2": expected, "B": 0.6, "DECOY_C": 0.1})
    assert table["is_decoy"].tolist() == [False, False, True]


def test_probabilities_of_being_correct_serve_as_peps(tmp_path, run):
    psms = [(peptide, round(1 - pep, 6), names) for peptide, pep, names in PSMS]
    path = write_psms(tmp_path / "in.idXML", psms, "Posterior Probability")
    assert run("-in", path, "-protein_score", "product").table["score"].tolist() == pytest.approx([0.98, 0.6, 0.1])


def test_stray_matches_do_not_part_two_isoforms():
    holders = [{"A", "B"}, {"A", "B"}, {"A"}, {"B"}]
    assert group_proteins(holders, [True, True, False, False]) == {("A", "B"): [0, 1, 2, 3]}
    assert group_proteins(holders, [True] * 4) == {("A",): [2], ("B",): [3]}


@pytest.mark.parametrize("seed", range(10))
def test_groups_are_disjoint_and_razor_explains_every_confident_peptide(seed):
    rng = np.random.default_rng(seed)
    holders = [set(map(str, rng.choice(30, rng.integers(1, 4)))) for _ in range(50)]
    confident = (rng.random(50) < 0.6).tolist()
    groups = group_proteins(holders, confident, razor=True)
    names, peptides = [name for group in groups for name in group], [each for rows in groups.values() for each in rows]
    assert len(names) == len(set(names)) and len(peptides) == len(set(peptides))
    assert set(np.flatnonzero(confident)) <= set(peptides)
    assert all(holders[each] & set(group) for group, rows in groups.items() for each in rows)
    assert group_proteins(holders[::-1], confident[::-1], razor=True).keys() == groups.keys()


def test_agrees_with_openms_inference_where_no_peptide_is_shared_between_groups(tmp_path, run):
    rng = np.random.default_rng(1)
    families = [[f"P{n}", f"P{n}b"][: 1 + n % 2] for n in range(30)] + [[f"DECOY_P{n}"] for n in range(10)]
    psms = [(sequence(n), round(rng.random(), 6), families[rng.integers(40)]) for n in range(150)]
    path = write_psms(tmp_path / "in.idXML", psms, "Posterior Probability")
    runs, peptides = load(path)
    pyopenms.BasicProteinInferenceAlgorithm().run(peptides, runs[0])
    theirs = {";".join(sorted(each.accessions)): each.probability for each in runs[0].getIndistinguishableProteins()}
    assert run("-in", path).table["score"].to_dict() == pytest.approx(theirs)


def test_a_raw_score_is_used_only_when_named(tmp_path, run, refusal):
    path = write_psms(tmp_path / "in.idXML", [(text, 10 - 10 * pep, names) for text, pep, names in PSMS], "hyperscore")
    code, line = refusal("-in", path)
    assert code == 11 and "TransferPEP" in line and "-score" in line
    assert run("-in", path, "-score", "hyperscore").table["score"].tolist() == [9, 6, 1]
    code, line = refusal("-in", path, "-score", "hyperscore", "-protein_score", "product")
    assert code == 11 and "needs PEPs" in line


def test_psms_without_a_protein_are_counted(tmp_path, run):
    result = run("-in", write_psms(tmp_path / "in.idXML", [*PSMS, ("HHHK", 0.001, [])]))
    assert "unusable_psms" in result.warnings and len(result.table) == 3
