from dataclasses import replace

import pytest

from tests.psms.searches import search_of
from transferpep_openms.psms.decoys import Tag, decide, find_tag
from transferpep_openms.psms.search import DECOY, TARGET, UNLABELLED

VIRAL = ["REV_HV1H2", "sp|P04618|REV_HV1H2"]
PREFIXES = ["DECOY_", "rev_", "REV_", "XXX_", "REVERSE_", "#REV#", "RRRRR", "REV__", "decoy_"]
FORMS = [*(prefix + "{}" for prefix in PREFIXES), "{}_rev", "{}_REVERSED", "{}_SHUFFLED"]


@pytest.mark.parametrize("stated", [TARGET, UNLABELLED])
@pytest.mark.parametrize("form", FORMS)
def test_a_tag_marks_decoys_and_spares_the_viral_protein_rev(form, stated):
    targets = ["sp|P1|A_HUMAN", "Q2", *VIRAL]
    found = decide(search_of(proteins=[*targets, *map(form.format, targets)], label=[stated] * 8))
    assert found.label.tolist() == [TARGET] * 4 + [DECOY] * 4
    assert [found.tag.strip(form.format(name)) for name in targets] == targets


def test_real_proteins_with_such_names_are_no_tag():
    assert find_tag([*VIRAL, "REV_SIVMK", "REV1_HUMAN", "DEC1_HUMAN", "RND3_MOUSE"]) is None


def test_a_rare_lookalike_is_no_second_tag():
    tag = find_tag(["gag_rev", *(f"DECOY_P{n}" for n in range(20))])
    assert tag.marks("DECOY_P1")
    assert not tag.marks("gag_rev")


def test_several_decoys_for_each_target_are_all_found():
    found = decide(search_of(proteins=["P1", "Rnd1P1", "Rnd2P1", "Rnd3P1"]))
    assert found.label.tolist() == [TARGET, DECOY, DECOY, DECOY]


@pytest.mark.parametrize("stated", [DECOY, TARGET, UNLABELLED])
def test_a_peptide_of_both_kinds_of_protein_is_a_target(stated):
    found = decide(search_of(proteins=["DECOY_A B", "DECOY_C", "D"], label=[stated, DECOY, TARGET]))
    assert found.label.tolist() == [TARGET, DECOY, TARGET]


def test_a_hit_without_label_or_protein_stays_unknown():
    assert decide(search_of(proteins=["", "DECOY_A", "B"])).label.tolist() == [UNLABELLED, DECOY, TARGET]


def test_labels_win_over_a_name_that_looks_like_a_tag():
    found = decide(search_of(proteins=["Random_1", "decoy_Random_1", "A"], label=[TARGET, DECOY, TARGET]))
    assert found.label.tolist() == [TARGET, DECOY, TARGET]
    assert found.tag == Tag(prefixes=("decoy_",))


def test_an_unusual_tag_is_learnt_from_the_labels():
    names = [f"sp|P{n}|X" for n in range(12)]
    found = decide(search_of(proteins=names + [f"fake_{name}" for name in names], label=[TARGET] * 12 + [DECOY] * 12))
    assert found.tag == Tag(prefixes=("fake_",))


def test_a_tag_that_the_labels_confirm_finds_the_decoys_that_they_miss():
    search = search_of(proteins=["A", "rev_A", "B", "rev_B"], label=[TARGET, DECOY, TARGET, TARGET])
    assert decide(search).label.tolist() == [TARGET, DECOY, TARGET, DECOY]
    assert "count as decoys" in decide(search).warnings[0].message


def test_in_a_table_a_split_accession_does_not_make_a_decoy_a_target():
    search = search_of(proteins=["DECOY_IPI:1|A B|C", "DECOY_D", "E"], label=[DECOY, DECOY, TARGET])
    assert decide(replace(search, format="table")).label.tolist() == [DECOY, DECOY, TARGET]


def test_the_decoy_string_overrides_the_labels():
    search = search_of(proteins=["A", "odd_A", "B_odd_", "odd_C"], label=[DECOY, TARGET, TARGET, TARGET])
    assert decide(search, "odd_").label.tolist() == [TARGET, DECOY, TARGET, DECOY]


@pytest.mark.parametrize(
    ("form", "pattern"),
    [("Rnd{}", "^Rnd"), ("Rnd{}", "Rnd.*"), ("XXX_{}", "^XXX"), ("no_{}", "^no"), ("{}:fake", ".*fake$")],
)
def test_a_declared_pattern_marks_decoys(form, pattern):
    targets = ["P1", "sp|P2|B_HUMAN"]
    proteins = [*targets, *map(form.format, targets)]
    found = decide(search_of(proteins=proteins, label=[TARGET] * 4, search={"decoy_pattern": pattern}))
    assert found.label.tolist() == [TARGET, TARGET, DECOY, DECOY]
    assert list(map(found.tag.strip, proteins)) == targets * 2


@pytest.mark.parametrize("pattern", ["^XXX", "(", "(P+)+$", ".*"])
def test_a_useless_declared_pattern_leaves_the_usual_tags(pattern):
    found = decide(search_of(proteins=["P" * 60 + "1", "rev_P1"], search={"decoy_pattern": pattern}))
    assert found.label.tolist() == [TARGET, DECOY]


def test_a_prefix_without_a_separator_is_found_behind_labels():
    targets = [f"P00{n}" for n in range(12)]
    found = decide(search_of(proteins=targets + [f"Rnd{name}" for name in targets], label=[TARGET] * 12 + [DECOY] * 12))
    assert found.tag == Tag(prefixes=("Rnd",))


def test_pseudo_is_a_tag_only_where_there_is_no_other():
    proteins = ["P1", *(f"pseudo_P{n}" for n in range(9))]
    found = decide(search_of(proteins=proteins))
    assert found.label.tolist() == [TARGET] + [DECOY] * 9
    assert "pseudogenes" in found.warnings[0].cause
    assert decide(search_of(proteins=[*proteins, "DECOY_P1"])).label.tolist() == [TARGET] * 10 + [DECOY]
