"""The numbers behind a group's diagnostic plots."""

from typing import Any

import numpy as np

from .method import GroupFit, Sample, count_above
from .results import Floats
from .scale import fences

_BINS = 60
# An observed share is shown while this many matches lie above the threshold.
_LEAST_COUNT = 5


def group_curves(search: Sample, group: Sample, fit: GroupFit, decoy_ratio: float) -> dict[str, Any]:
    """See `SearchFit.curves`."""
    x = np.linspace(*fences(search.x), _BINS + 1)
    edges = np.r_[-1e150, x[1:-1], 1e150]  # The outer bins take in the outliers.
    model, by_bin = fit.model(x), fit.model(edges)
    search, peptides = search.by_peptide(), group.by_peptide()  # The shares are fitted to peptides.
    all_decoys, decoys = count_above(search.decoys, x), count_above(peptides.decoys, x)
    all_correct = count_above(search.targets, x) - all_decoys / decoy_ratio
    correct = count_above(peptides.targets, x) - decoys / decoy_ratio
    curves = {
        "x": x,
        "targets": -np.diff(count_above(group.targets, edges)),
        "decoys": -np.diff(count_above(group.decoys, edges)),
        "incorrect": -np.diff(by_bin["incorrect"]) if "incorrect" in model else None,
        "correct": -np.diff(by_bin["correct"]) if "correct" in model else None,
        "gamma_observed": _share(decoys, all_decoys),
        "gamma_fitted": model.get("gamma"),
        "lambda_observed": _share(correct, all_correct),
        "lambda_fitted": model.get("lambda"),
        "q_value": np.interp(x, group.x, fit.columns["q_value"]) if len(group.x) else None,
        **{name: model.get(name) for name in ("pep", "pep_low", "pep_high")},
    }
    return {
        **{name: None if values is None else _listed(values) for name, values in curves.items()},
        "extrapolated_from": float(search.decoys[-1]),
        "best_group_decoy": float(group.decoys[-1]) if len(group.decoys) else None,
    }


def _share(part: Floats, whole: Floats) -> Floats:
    return np.where(whole >= _LEAST_COUNT, part / np.maximum(whole, 1), np.nan)


def _listed(values: Floats) -> list[float | None]:
    return [float(f"{value:.7g}") + 0.0 if np.isfinite(value) else None for value in values.tolist()]
