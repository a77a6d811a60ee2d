import numpy as np
import pytest

from transferpep_openms.estimation.lookalikes import (
    Neighbours,
    lookalike_risk,
    q_values,
    relative_presence,
    share_of_true,
    with_risk,
)

# Of random substitutions, a tenth weigh as much as a common modification and a twentieth as much as a rare one.
KINDS, SHARES, EXPOSURES = np.array([-1, 3, 7]), [0.85, 0.1, 0.05], np.array([0, 0.004, 4e-5])


def neighbours(counts):
    which = np.repeat(range(3), counts)
    return Neighbours(np.arange(len(which)), EXPOSURES[which], KINDS[which], np.ones(len(which), bool))


def risks(counts, presence=0.03, pep=None, is_target=True, twins=None):
    typical, size = neighbours([round(2000 * share) for share in SHARES]), sum(counts)
    pep, twins = (np.zeros(size) if each is None else each for each in (pep, twins))
    return lookalike_risk(neighbours(counts), typical, pep, np.broadcast_to(is_target, size), twins, presence)


@pytest.mark.parametrize("false", [40, 100, 400])
def test_the_surplus_is_the_number_of_false_ones(false):
    result = risks([170, 20 + false, 10])
    assert result.risk.sum() == pytest.approx(false, rel=0.2)
    assert result.low[170] < false / (20 + false) < result.high[170]
    assert not result.risk[:170].any()
    assert result.risk[-1] < 0.06, "another kind's surplus does not condemn a rare look-alike"


def test_without_a_surplus_the_risk_falls_below_the_prior():
    assert risks([850, 100, 50]).risk[850] < risks([0, 1, 0]).risk[0] / 2


def test_a_rare_modification_is_learnt_where_it_abounds():
    assert risks([170, 20, 110]).risk[-1] > 0.8


def test_conservative_substitutions_among_real_proteins_are_no_surplus():
    assert risks([100, 100, 5], presence=1).risk.max() < 0.03


def test_decoys_get_the_risk_and_do_not_shape_it():
    padded = risks([170, 520, 10], is_target=np.repeat([True, False, True], [190, 500, 10]))
    assert padded.risk[170:690] == pytest.approx(risks([170, 20, 10]).risk[170])


def test_what_chance_matches_show_of_the_catalogue_is_no_surplus():
    # Half of the catalogue is of the rare kind, and so are half of the true peptides.
    pep = np.repeat([0.0, 1.0, 0.0, 1.0], [100, 300, 100, 300])
    assert risks([400, 0, 400], pep=pep).risk[400] < 0.05
    assert risks([100, 0, 100]).risk[100] > 0.5


def test_a_twin_is_as_likely_as_the_entry_is_absent():
    assert risks([1, 0, 0], 1, twins=np.ones(1)).risk == pytest.approx([0.5])
    assert risks([1, 0, 0], 0.01, twins=np.ones(1)).risk == pytest.approx([100 / 101])


def test_presence_compares_correct_matches_with_chance_matches():
    ordinary = np.repeat([0.0, 1.0], [4000, 2000])
    pep, exposure = np.repeat([0.0, 0.0, 1.0], [100, 300, 1000]), np.repeat([0, 0.1, 0], [100, 300, 1000])
    assert relative_presence(pep, exposure, ordinary) == pytest.approx(0.05, rel=0.01)
    assert relative_presence(np.zeros(50), np.zeros(50), ordinary) == 1, "no chance match measures nothing"
    assert relative_presence(ordinary, np.zeros(6000), pep[300:]) == pytest.approx(20, rel=0.01)


def test_the_two_odds_add_up():
    # Odds of 1/9 against all good matches are 2/9 against the true half of them. A risk of 0.25 adds 3/9.
    assert with_risk(np.array([0.1, 0.1, 0, 1]), np.array([0, 0.25, 0.25, 0.25]), 0.5) == pytest.approx(
        [2 / 11, 5 / 14, 0.25, 1]
    )


def test_look_alikes_lend_no_credit_to_a_lone_hit():
    pep, risk = np.r_[0.005, np.zeros(40)], np.r_[0, np.full(40, 0.99)]
    assert with_risk(pep, risk, share_of_true(pep, risk))[0] > 0.05
    assert share_of_true(np.linspace(0, 1, 50), np.zeros(50)) == pytest.approx(1)


def test_q_values_by_hand():
    pep = np.array([0.6, 0.4, 0.1, 0])
    q, low, high = q_values(-pep, pep, pep / 2, np.array([0.7, 0.5, 0.9, 0.1]), np.array([True, False, True, True]))
    assert q == pytest.approx([0.7 / 3, 0.05, 0.05, 0])
    assert low == pytest.approx(q / 2)
    assert high == pytest.approx([1.7 / 3, 0.5, 0.5, 0.1])
