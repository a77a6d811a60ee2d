"""The numbers in a file that a discriminant may learn from."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...estimation.mixture.leaks import leaks_label
from ...estimation.results import Bools, Floats, Ints
from ...estimation.scale import Scale, choose_scale
from ...psms.known_scores import describe, is_known, is_result, plain_name
from ...psms.search import distinct

PRESENT = 0.9  # a value that fewer hits have, such as a localisation score, would single out a group
# Whole names, by their letters and digits, that say where a hit is and nothing of its quality.
_BOOKKEEPING = re.compile(
    r"(spec|psm|spectrum|scan|file|run|query|hit|row)?(id|idx|index|nr|num|number|rank)|scan|file(name)?|(start|end)(scan)?"
    r"|(exp|calc|obs)\w*(mass|mz)|rt|retentiontime|charge\w*|z(\d+|other)|xcorrrank|combinedpvaluerank"
)
# Decisions that an earlier program has taken, with the decoys or the proteins in view.
_VERDICT = re.compile(r"target|revers|pass(es)?_?.?threshold|protein|best_per|percolator|mokapot|prophet|valid", re.I)

# idXML names these features by their PSI-MS accessions.
_TERMS = {
    "MS:1002050": "de novo score",
    "MS:1002253": "deltaCn",
    "MS:1002254": "deltaCn*",
    "MS:1002255": "Sp",
    "MS:1002256": "Sp rank",
    "MS:1002258": "matched ions",
    "MS:1002259": "total ions",
}

LEAK = "it tells decoys from false targets"


class Features(NamedTuple):
    columns: dict[str, Floats]  # centred and scaled
    left_out: dict[str, str]  # name to reason


def readable(name: str) -> str:
    """The name, with its meaning where it is only an accession."""
    meaning = _TERMS.get(name) or (describe(name).family if is_known(name) else "")
    return f"{name} ({meaning})" if meaning and name.startswith("MS:") else name


def working_scale(oriented: Floats, is_decoy: Bools) -> Scale:
    """The scale on which a score is modelled. Without decoys the worse half of the hits stands in for them."""
    known = ~np.isnan(oriented)
    ascending, decoys = np.sort(oriented[known]), np.sort(oriented[known & is_decoy])
    return choose_scale(ascending, decoys if len(decoys) >= 20 else ascending[: len(ascending) // 2 + 1])


def standardise(values: Floats) -> Floats:
    """Centre and scale, keeping the order. Outliers are drawn in, and a missing value gets the mean."""
    known = ~np.isnan(values)
    x = np.clip(values[known], -1e100, 1e100)
    low, high = np.quantile(x, [0.002, 0.998])
    bulk = np.clip(x, low, high)
    spread = bulk.std() or x.std() or 1.0
    beyond = (x - bulk) / spread
    result = np.zeros(len(values))
    result[known] = (bulk - bulk.mean()) / spread + np.sign(beyond) * np.log1p(np.log1p(np.abs(beyond)))
    return result


def _spread_out(name: str, values: Floats, is_decoy: Bools) -> Floats:
    """Take the logarithm of E-values, and of other positive values that span orders of magnitude."""
    if (higher := describe(name).higher_is_better) is not None:
        sign = 1 if higher else -1
        return sign * working_scale(sign * values, is_decoy)(sign * values)
    positive = values[values > 0]
    if not (values < 0).any() and len(positive) > len(values) / 2:
        low, middle, high = np.quantile(np.minimum(positive, 1e300), [0.02, 0.5, 0.98])
        if high / 30 > middle or middle / 1000 > low:
            return np.log(np.maximum(values, positive.min()))
    return values


def _modification_kinds(hits: pd.DataFrame) -> Ints:
    """The same number for hits that carry the same modifications, wherever they sit."""
    codes, forms = distinct(hits["modifications"])
    return distinct(pd.Series([tuple(sorted(each.label for each in form)) for form in forms]))[0][codes]


def _is_set_by(values: Floats, kinds: Ints) -> bool:
    example = np.zeros(kinds.max() + 1)
    example[kinds] = values
    return bool(kinds.max() < len(kinds) / 4 and np.array_equal(example[kinds], values, equal_nan=True))


def collect(
    values: Mapping[str, Floats], hits: pd.DataFrame, is_decoy: Bools, best: Ints, is_low: Bools, decoy_ratio: float
) -> Features:
    """Screen the candidates' values. `best` are the rows that the engine ranks first, and `is_low` marks the poor ones.

    Modifications are kept out of the discriminant: it would learn that modified hits are mostly wrong, and rank a
    group by its size and not by its evidence, which is TransferPEP's job.
    """
    if not values:
        return Features({}, {})
    kinds = _modification_kinds(hits)
    columns: dict[str, Floats] = {}
    left_out = {}
    for name in sorted(values):
        column, first = values[name], values[name][best]
        known = first[~np.isnan(first)]
        if not len(known) or known.min() == known.max():
            continue
        if is_result(name) or (_VERDICT.search(name) and not is_known(name)):
            left_out[name] = "it is a label or an earlier result"
        elif _BOOKKEEPING.fullmatch(plain_name(name)):
            left_out[name] = "it describes the spectrum or the row, not the match"
        elif len(known) < PRESENT * len(first):
            left_out[name] = "too many hits lack it"
        elif leaks_label(first, is_decoy[best], is_low, decoy_ratio):
            left_out[name] = LEAK
        elif _is_set_by(column, kinds):
            left_out[name] = "the modifications determine it"
        else:
            scaled = standardise(_spread_out(name, column, is_decoy))
            if twin := next((other for other in columns if np.array_equal(columns[other], scaled)), None):
                left_out[name] = f"it repeats '{twin}'"
            else:
                columns[name] = scaled
    return Features(columns, left_out)
