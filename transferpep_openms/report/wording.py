"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from .markup import Cell
from .summary import NamedScore

NONE = "–"


def count(value: float) -> str:
    return f"{value:,.0f}"


def counted(value: float, noun: str) -> str:
    return f"{count(value)} {noun}{'' if value == 1 else 's'}"


def percent(share: float) -> str:
    """An estimate, to two digits. It never reads as none or all unless it is."""
    if 0 < share < 1e-4:
        return "<\u00a00.01\u00a0%"
    if 0.995 <= share < 1:
        return ">\u00a099\u00a0%"
    return f"{100 * share:.{'0f' if share >= 0.995 else '2g'}}\u00a0%"


def level(share: float) -> str:
    """A rate that the user chose, in full."""
    return f"{100 * share:g}\u00a0%"


def number(value: float, digits: int = 3) -> str:
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent and 0 <= int(exponent) < 7:
        return f"{float(f'{mantissa}e{exponent}'):.0f}"
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def score(value: float) -> str:
    return number(value, _score_digits(value))


def _score_digits(value: float) -> int:
    """Six, or all where those would not tell a probability from its bound."""
    return 15 if number(value, 5) in ("1", "100") else 6


def threshold(value: float, higher_is_better: bool) -> str:
    """Rounded outwards, so that a reader who filters by it keeps the match on the threshold."""
    digits = Context(prec=_score_digits(value), rounding=ROUND_FLOOR if higher_is_better else ROUND_CEILING)
    rounded = float(digits.create_decimal(repr(float(value))))
    return f"{'≥' if higher_is_better else '≤'}\u00a0{number(rounded, digits.prec)}"


def described_score(described: NamedScore) -> str:
    return f"{described.name} ({'higher' if described.higher_is_better else 'lower'} is better)"


def cell(value: float | None, spell: Callable[[float], str] = number, style: str = "") -> Cell:
    if value is None or math.isnan(value):
        return Cell(NONE, None, "faint")
    return Cell(spell(value), max(min(value, 1e308), -1e308), style)


def text_cell(text: str) -> Cell:
    """Text from the user's files. Only what is long may be broken within a word."""
    return Cell(shortened(text, 300), style="long" if len(text) > 24 else "short")


def shortened(text: str, most: int = 120) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def listed(items: Sequence[str], most: int = 3) -> str:
    """The first few, and how many more there are."""
    shown = ", ".join(map(shortened, items[:most]))
    return shown if len(items) <= most else f"{shown} and {count(len(items) - most)} more"
