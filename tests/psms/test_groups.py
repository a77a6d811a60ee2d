import random

import numpy as np
import pytest

from tests.psms.searches import search_of
from transferpep_openms.errors import IllegalParameter
from transferpep_openms.psms.decoys import decide
from transferpep_openms.psms.groups import Grouper
from transferpep_openms.psms.membership import Membership
from transferpep_openms.psms.protein_list import ListedProteins
from transferpep_openms.psms.selectors import parse_spec, parse_specs

SEARCH = search_of(
    {"fraction": [1.0, 1.0, 2.0, np.nan, 2.0], "note": ["a=b", None, "x", "x", None]},
    peptide=["PEPS[Phospho]K", "AY[Phospho]M[Oxidation]KAR", "[Acetyl]-AK[Dimethyl]PKRR", "C[Carbamidomethyl]K", "AK"],
    proteins=["VAR_1", "rev_VAR_1", "VAR_2 sp|P1|A_HUMAN", "rev_sp|P1|A_HUMAN", ""],
    charge=[2, 3, 4, 2, 0],
    mass_shift=[0.0, 150.0, 100.0, np.nan, -17.0],
    search={"fixed_modifications": frozenset({"Carbamidomethyl (C)"}), "enzyme": "trypsin"},
)


def groups(*specs):
    grouper = Grouper(SEARCH, np.arange(5), decide(SEARCH).tag, ListedProteins(["P1"]))
    return {name: rows.tolist() for name, rows in grouper.membership(parse_specs(specs))[0].groups()}


@pytest.mark.parametrize(
    ("selector", "rows"),
    [
        ("mod:phospho", [0, 1]),
        ("mod:Phospho@ST", [0]),
        ("mod:UNIMOD:21", [0, 1]),
        ("mod:+79.966", [0, 1]),
        ("mod:Acetyl@N-term", [2]),
        ("mod:Methyl", []),
        ("mod:Phospho & !mod:Oxidation", [0]),
        ("protein:VAR_", [0, 1]),
        ("any_protein:VAR_", [0, 1, 2]),
        ("protein:rev", []),
        ("listed", [2, 3]),
        ("!listed", [0, 1, 4]),
        ("shift:100..200", [1, 2]),
        ("shift:..-1", [4]),
        ("charge:3..", [1, 2]),
        ("!charge:2", [1, 2]),
        ("missed:2..", [2]),
        ("missed:1", [1]),
        ("length:..2", [3, 4]),
        ("peptide:^A.*R$", [1, 2]),
        ("meta:fraction=1", [0, 1]),
        ("meta:fraction=2.0", [2, 4]),
        ("meta:note=a=b", [0]),
        ("meta:absent=1", []),
    ],
)
def test_selector(selector, rows):
    assert groups(f"g={selector}").get("g", []) == rows
    assert groups(selector).get("rest", []) == sorted({0, 1, 2, 3, 4} - set(rows))


def test_each_makes_one_group_a_value_and_none_for_fixed_modifications():
    assert groups("each:mod") == {"Phospho": [0, 1], "Oxidation": [1], "Acetyl": [2], "Dimethyl": [2], "rest": [3, 4]}
    assert groups("each:meta:fraction") == {"fraction:1": [0, 1], "fraction:2": [2, 4], "rest": [3]}
    assert groups("p=each:charge&mod:Phospho") == {"p:2": [0], "p:3": [1], "rest": [2, 3, 4]}


@pytest.mark.parametrize(
    "specs",
    [
        ["Phospho"],
        ["a=mod:"],
        ["mod:Phospho&"],
        ["charge:4..2"],
        ["charge:nan"],
        ["charge:.."],
        ["peptide:("],
        ["meta:key"],
        ["!each:mod"],
        ["each:mod&each:charge"],
        ["rest=charge:2"],
        ["a;b=charge:2"],
        ["a=charge:2", "a=charge:3"],
        ["Phospho=charge:2", "each:mod"],
    ],
)
def test_bad_groups_are_refused(specs):
    with pytest.raises(IllegalParameter):
        groups(*specs)


@pytest.mark.filterwarnings("ignore:Possible nested set")
def test_mangled_selectors_work_or_give_our_error():
    rng = random.Random(0)
    sound = ["p=mod:Phospho@ST&!charge:2..3", "each:meta:note", "peptide:^[AK]{1,3}$", "x=shift:-1.5..2e2&listed"]
    outcomes = set()
    for _ in range(1500):
        text = list(rng.choice(sound))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text[at : at + rng.choice([0, 1, 2, 99])] = rng.choice(["", *"&!=:@.([{\\*+-9 é\0;", "each:", "1e999"])
        try:
            groups("".join(text))
            outcomes.add("worked")
        except IllegalParameter:
            outcomes.add("refused")
    assert outcomes == {"worked", "refused"}


def test_a_group_that_matches_nothing_can_say_what_there_is():
    grouper = Grouper(SEARCH, np.arange(5), None, None)
    assert "Phospho (S)" in grouper.holdings(parse_spec("mod:Sulfo"))
    assert "fraction, note" in grouper.holdings(parse_spec("meta:absent=1"))


def test_membership_gives_back_any_groups():
    rng = np.random.default_rng(0)
    wanted = {f"g{n}": np.flatnonzero(rng.random(300) < 0.2) for n in range(12)}
    halves = [
        Membership.of(150, {name: rows[(rows >= at) & (rows < at + 150)] - at for name, rows in wanted.items()})
        for at in (0, 150)
    ]
    found = dict(Membership.joined(halves).groups())
    assert all(found[name].tolist() == rows.tolist() for name, rows in wanted.items())
