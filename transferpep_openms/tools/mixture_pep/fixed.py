"""A discriminant whose coefficients the user gives (Ma et al. 2012, Equations 1 and 2)."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import IllegalParameter
from ...estimation.results import Floats, Ints

NAME = "fixed discriminant"
INTERCEPT = "intercept"
_TERM = re.compile(r"(?P<name>.+?)(?:@(?P<charge>\d+))?=(?P<weight>[^=]+)")


class Coefficient(NamedTuple):
    name: str
    charge: int | None  # None for every charge that has no term of its own
    weight: float

    @property
    def label(self) -> str:
        return self.name if self.charge is None else f"{self.name}@{self.charge}"


def parse_terms(texts: Sequence[str]) -> tuple[Coefficient, ...]:
    terms: dict[str, Coefficient] = {}
    for text in texts:
        match = _TERM.fullmatch(text.strip())
        try:
            weight = float(match["weight"]) if match else math.nan
        except ValueError:
            weight = math.nan
        if not match or not math.isfinite(weight):
            raise IllegalParameter(
                f"-coefficients cannot hold '{text}'. Write NAME=NUMBER, or NAME@CHARGE=NUMBER, as in xcorr=1.5."
            )
        name = match["name"].strip()
        name = INTERCEPT if name.lower() == INTERCEPT else name
        term = Coefficient(name, int(match["charge"]) if match["charge"] else None, weight)
        if terms.setdefault(term.label, term) is not term:
            raise IllegalParameter(f"-coefficients names '{term.label}' twice. Keep one.")
    if terms and not any(term.weight for term in terms.values() if term.name != INTERCEPT):
        raise IllegalParameter("-coefficients gives no value of the file a weight. Add one, as in xcorr=1.5.")
    return tuple(terms.values())


def evaluate(terms: Sequence[Coefficient], column: Callable[[str], Floats], charges: Ints) -> Floats:
    """Each hit's discriminant, on the file's own values. It is NaN where the hit lacks a value that has a weight."""
    total, covered = np.zeros(len(charges)), np.zeros(len(charges), dtype=np.bool_)
    for name in dict.fromkeys(term.name for term in terms):
        weights = np.zeros(len(charges))
        for term in sorted((term for term in terms if term.name == name), key=lambda term: term.charge is not None):
            weights[slice(None) if term.charge is None else charges == term.charge] = term.weight
        if name == INTERCEPT:
            total += weights
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                total += np.where(weights != 0, weights * column(name), 0.0)
            covered |= weights != 0
    if not covered.all():
        missing = ", ".join(map(str, np.unique(charges[~covered])))
        raise IllegalParameter(
            f"-coefficients has no weight for the hits of charge {missing}. Add one without @CHARGE, for all others."
        )
    return total
