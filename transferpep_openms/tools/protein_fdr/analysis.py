"""The chosen method's result for a protein list, and beside it those of the other methods that apply."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import IncompatibleInput
from ...estimation.results import Floats
from ...notices import Notice
from . import methods, nulls
from .class_fdr import Classified, classify
from .methods import QValues
from .nulls import Null
from .protein_list import ProteinList


@dataclass(frozen=True, eq=False)
class Analysis:
    proteins: ProteinList
    method: str
    level: float
    plus_one: bool
    null: Null  # behind the p-values
    p_values: Floats
    q_by_method: Mapping[str, Floats]  # the chosen method's first
    warnings: tuple[Notice, ...]
    classified: Classified | None

    @property
    def global_q_values(self) -> Floats:
        return self.q_by_method[self.method]

    @property
    def q_values(self) -> Floats:
        """Within each group's class, if there are classes."""
        return self.classified.rates.q_value if self.classified else self.global_q_values

    def table(self) -> pd.DataFrame:
        """One row a protein group, the best first."""
        proteins = self.proteins
        unknown = [None] * len(proteins.groups)
        columns = {
            "proteins": pd.Series(proteins.groups, dtype=object),
            "score": proteins.scores,
            "is_decoy": proteins.is_decoy,
            "p_value": self.p_values,
            "q_value": self.q_values,
            "peptides": pd.array(unknown if proteins.peptide_counts is None else proteins.peptide_counts, "Int64"),
            "score_name": proteins.score.name,
            "method": self.method,
            **{f"q_value_{method}": values for method, values in self.q_by_method.items() if method != self.method},
        }
        if classified := self.classified:
            columns |= {"groups": classified.labels, **classified.rates._asdict()}
            columns |= {"global_q_value": self.global_q_values, "class_score": classified.scores}
        return pd.DataFrame(columns).iloc[np.argsort(-proteins.merit, kind="stable")].reset_index(drop=True)


def analyse(
    proteins: ProteinList,
    method: str,
    level: float,
    *,
    permuted: Null | None = None,
    inferred: Null | None = None,
    lengths: Mapping[str, int] | None = None,
    size_bins: int = 10,
    plus_one: bool = True,
    decoy_ratio: float = 1.0,
) -> Analysis:
    """`permuted` is the null of permuted searches, `inferred` that from a library, `lengths` the database's."""
    if proteins.is_decoy.all():
        raise IncompatibleInput(f"All proteins of '{proteins.path}' are decoys. Check -decoy_string and the search.")
    has_decoys = bool(proteins.is_decoy.any())
    if method in ("picked", "mayu"):
        proteins.decoy_merit()  # says what is missing
    if permuted is None and (has_decoys or inferred is None or method != "inferred"):
        permuted = nulls.from_input(proteins)
    null = inferred if method == "inferred" else permuted
    if null is None:
        raise ValueError("the method 'inferred' needs a null from a library")
    if method in ("permutation", "inferred"):
        methods.check_resolution(null, level)

    applicable: dict[str, Callable[[], QValues]] = {}
    if has_decoys:
        applicable["picked"] = lambda: methods.picked(proteins, level, plus_one, decoy_ratio)
    if has_decoys and (lengths or method == "mayu"):
        applicable["mayu"] = lambda: methods.mayu(proteins, level, lengths, size_bins, decoy_ratio)
    if permuted:
        applicable["permutation"] = lambda: methods.by_null(proteins, permuted, level)
    if inferred:
        applicable["inferred"] = lambda: methods.by_null(proteins, inferred, level)

    chosen = applicable.pop(method)()
    q_by_method = {method: chosen.values}
    for name, compute in applicable.items():
        # A method that is only shown for comparison must not stop the run.
        with suppress(IncompatibleInput):
            q_by_method[name] = compute().values

    classified, warnings = None, [*proteins.warnings, *null.warnings]
    if proteins.classes:
        classified = classify(proteins, null.searches if method == "permutation" else (), level, decoy_ratio)
        warnings += [*classified.warnings, *(each.prefixed("For the global q-value: ") for each in chosen.warnings)]
    else:
        warnings += chosen.warnings
    for name, given in (("permutation", permuted), ("inferred", inferred)):
        if given and given.source != "input" and method != name:
            message = f"The q-values are those of -method {method}, which does not use {given.description}."
            warnings.append(Notice("unused_null", message, f"To use it, choose -method {name}."))
    p_values = null.p_values(proteins.merit)
    return Analysis(proteins, method, level, plus_one, null, p_values, q_by_method, tuple(warnings), classified)
