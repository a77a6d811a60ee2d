import numpy as np
import pytest

from tests.psms.searches import search_of
from transferpep_openms.errors import IncompatibleInput
from transferpep_openms.psms.decoys import decide
from transferpep_openms.psms.groups import Grouper
from transferpep_openms.psms.selectors import parse_specs

TARGETS = {f"sp|P{n}|X{n}": "pseudogene PE=4" if n < 3 else f"kinase {'ABCDEFGH'[n]} PE=1" for n in range(8)}
DECOYS = [f"rev_{name}" for name in TARGETS]


def selected(proteins, described, database=None, selector="description:pseudogene"):
    facts = {name: {"description": text} for name, text in described.items()}
    search = search_of(proteins=proteins, search={"proteins": facts})
    grouper = Grouper(search, np.arange(len(proteins)), decide(search).tag, None, database)
    groups = dict(grouper.membership(parse_specs([f"n={selector}"]))[0].groups())
    return [proteins[row] for row in groups.get("n", [])], grouper.warnings


def test_all_proteins_of_a_hit_need_the_text():
    hits = ["sp|P0|X0", "sp|P0|X0 sp|P1|X1", "sp|P0|X0 sp|P5|X5", "sp|P5|X5", ""]
    assert selected(hits, TARGETS) == (hits[:2], [])
    assert selected(hits, TARGETS, selector="description:PE=1") == (["sp|P5|X5"], [])


@pytest.mark.parametrize(
    "of_decoy",
    [
        lambda name, text: "",
        lambda name, text: "Reversed sequence.",
        lambda name, text: f"Decoy of {name}",
        lambda name, text: text[::-1],
        lambda name, text: f"REVERSED {text}",
    ],
)
def test_a_decoy_is_classed_as_its_target(of_decoy):
    described = TARGETS | {f"rev_{name}": of_decoy(name, text) for name, text in TARGETS.items()}
    assert selected([*TARGETS, *DECOYS], described) == ([*list(TARGETS)[:3], *DECOYS[:3]], [])


def test_a_decoy_keeps_a_useful_description_where_its_target_is_not_listed():
    described = {"T1": "kinase", "rev_T2": "pseudogene", "rev_T3": "kinase"}
    assert selected(list(described), described) == (["rev_T2"], [])


def test_decoys_that_cannot_be_classed_stop_the_run_until_the_database_is_given():
    hits, described = ["sp|P0|X0", *DECOYS], {"sp|P0|X0": "pseudo"} | dict.fromkeys(DECOYS, "Random sequence")
    with pytest.raises(IncompatibleInput, match=r"7 of 8 decoy proteins.*-database"):
        selected(hits, described)
    assert selected(hits, described, TARGETS) == (["sp|P0|X0", *DECOYS[:3]], [])


def test_the_database_may_spell_uniprot_accessions_in_full():
    assert selected(["P0", "rev_P1", "X5"], {}, TARGETS) == (["P0", "rev_P1"], [])


def test_missing_descriptions_are_told():
    with pytest.raises(IncompatibleInput, match="no protein descriptions"):
        selected(["A", "rev_A"], {})
    found, warnings = selected(["A", "rev_A", "B", "rev_B"], {"A": "pseudogene"})
    assert found == ["A", "rev_A"]
    assert "2 of 4 proteins" in warnings[0].cause


def test_undescribed_decoys_stop_the_run_also_where_only_labels_mark_them():
    search = search_of(proteins=["A", "B", "C"], label=[0, 1, 1], search={"proteins": {"A": {"description": "a"}}})
    with pytest.raises(IncompatibleInput, match="2 of 2 decoy proteins"):
        Grouper(search, np.arange(3), None, None).membership(parse_specs(["description:a"]))
