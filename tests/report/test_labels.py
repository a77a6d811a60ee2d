"""Numbers and axes say what they stand for."""

import lxml.html
import numpy as np
import pytest

from transferpep_openms.estimation.scale import choose_scale, fences
from transferpep_openms.notices import Notice
from transferpep_openms.psms.scores import Score
from transferpep_openms.report import notices, page, wording
from transferpep_openms.report.score_axis import ScoreAxis

from .reading import number, text

PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def value_of(label):
    """'−2.5', '3×10⁻⁵' or '1−10⁻⁶' as a number."""
    if "−" in label[1:]:
        bound, _, distance = label.rpartition("−")
        return value_of(bound) - value_of(distance)
    digits = label.rstrip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    exponent, digits = label[len(digits) :].translate(PLAIN), digits.replace("−", "-")
    if exponent:
        factor = digits.removesuffix("10").removesuffix("×")
        return float(f"{factor if factor.strip('-') else factor + '1'}e{exponent}")
    return float(digits)


@pytest.mark.parametrize(
    ("kind", "higher_is_better", "score"),
    [
        ("linear", True, lambda z: z),
        ("linear", False, lambda z: 1e6 - 1e5 * z),
        ("log", False, lambda z: 10 ** (2 - 3 * z)),
        ("log", False, lambda z: 10 ** (60 - 25 * z)),
        ("logit", False, lambda z: 1 / (1 + 10 ** (2 * z - 2))),
        ("logit", True, lambda z: 1 / (1 + 10 ** (2 - z))),
        ("logit", True, lambda z: 100 / (1 + 10 ** (2 - z))),
        ("asinh", True, lambda z: 10**z),
    ],
)
def test_each_tick_names_the_score_at_its_place(kind, higher_is_better, score):
    rng = np.random.default_rng(0)
    sign, z = (1 if higher_is_better else -1), np.r_[rng.normal(size=2000), rng.normal(6, 1, 2000)]
    merit = sign * score(z)
    scale = choose_scale(np.sort(merit), np.sort(merit[:2000]))
    assert scale.kind == kind
    axis = ScoreAxis(Score("score", higher_is_better), scale, *fences(scale(np.sort(merit))))
    span = axis.high - axis.low
    for share in (1, 0.5, 0.2, 0.05, 0.02):
        low = rng.uniform(axis.low, axis.high - share * span + 1e-12 * span)
        ticks = axis.ticks(low, low + share * span)
        assert 2 <= len(ticks) <= 9
        places = scale(sign * np.array([value_of(label) for label in ticks.values()]))
        assert places == pytest.approx(list(ticks), abs=1e-4 * span)


@pytest.mark.parametrize("higher_is_better", [True, False])
def test_filtering_by_a_printed_threshold_keeps_the_match_on_it(higher_is_better):
    rng = np.random.default_rng(0)
    values = [*(rng.normal(size=300) * 10.0 ** rng.integers(-40, 9, 300)), 0.0, 1.0, 0.99999991, 2.5]
    for value in values:
        printed = number(wording.threshold(value, higher_is_better))
        assert value >= printed if higher_is_better else value <= printed
        assert printed == pytest.approx(value, rel=2e-5, abs=0)
    assert number(wording.threshold(0.99999991, higher_is_better)) == 0.99999991


def test_an_estimate_reads_as_none_or_all_only_if_it_is():
    shown = [wording.percent(share).replace("\u00a0", "") for share in (0, 1e-9, 0.0123, 0.4, 0.994, 0.9999, 1)]
    assert shown == ["0%", "<0.01%", "1.2%", "40%", "99%", ">99%", "100%"]


def test_files_are_named_without_their_folders():
    assert page.file_names(["/data/me/a.idXML", "C:\\me\\b.mzid", "c", "d", "e"]) == "a.idXML, b.mzid, c and 2 more"


def test_many_warnings_of_a_kind_fold_into_one_box():
    warnings = [Notice("new_kind", f"It has {k}.", "Mend it.", f"g{k}") for k in range(50)]
    box = lxml.html.fromstring(notices.boxes(warnings))
    assert [text(line) for line in box.xpath("p")] == ["New kind (g0). It has 0. Mend it."]
    assert len(box.xpath("details/p")) == 49
