"""The entry points: check the arguments, fit the whole search once, and estimate any number of groups from it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..notices import Notice
from .auto import AutoPep
from .counting import GlobalFdr, SeparateFdr, TransferredFdr
from .curves import group_curves
from .method import Method, Options, Sample
from .priors import LEARNT, Priors
from .results import Bools, Estimate, EstimationError, Floats, Ints
from .scale import choose_scale
from .semiparametric import CombinedPep, SeparatePep
from .support import check_counts, thin_search
from .transfer import TransferPep

_METHODS: dict[str, Callable[[Sample, Options], Method]] = {
    "auto": AutoPep,
    "transfer": TransferPep,
    "separate": SeparatePep,
    "combined": CombinedPep,
    "transferred_fdr": TransferredFdr,
    "separate_fdr": SeparateFdr,
    "global_fdr": GlobalFdr,
}
METHODS = tuple(_METHODS)
_COLUMNS = ("pep", "q_value", "pep_low", "pep_high", "q_low", "q_high")


class SearchFit:
    """A method fitted to a whole search. `fit_search` makes one.

    `warnings` holds those that concern the search. Each group's own come with its estimate.
    """

    def __init__(
        self,
        scores: Floats,
        is_decoy: Bools,
        method: str,
        higher_is_better: bool,
        options: Options,
        peptides: Ints | None = None,
    ) -> None:
        self._scores, self._is_decoy, self._options = scores, is_decoy, options
        self._peptides = peptides
        self._name, self._higher_is_better = method, higher_is_better
        order, ascending = self._rank(scores)
        decoy = is_decoy[order]
        if not decoy.any():
            raise EstimationError("No decoy has a score, so errors cannot be estimated. Search with decoy sequences.")
        scale = choose_scale(ascending, ascending.compress(decoy))
        self._search = Sample(ascending, decoy, scale, self._best(order))
        self._method = _METHODS[method](self._search, options)
        self.warnings: tuple[Notice, ...] = self._method.warnings
        if method != "auto":
            self.warnings += thin_search(self._search)

    def estimate(self, members: ArrayLike, level: float = 0.01) -> Estimate:
        """Estimate the group whose row numbers are `members`. The arrays match `members` row for row.

        `level` is the FDR at which the support for the cut is checked. It changes warnings, and no number.
        """
        return self._estimate(self._rows(members), level)

    def curves(self, members: ArrayLike) -> dict[str, Any]:
        """Return a group's plot data as JSON-able lists, or None for what the method does not fit.

        "x" holds 61 working scores, on which higher is better, and "axis" names that scale. For the 60 bins between
        them: "targets" and "decoys" count the group's PSMs, and "incorrect" and "correct" are the fitted numbers of its
        targets. At each x: "gamma_observed" and "gamma_fitted" are the group's share of the incorrect matches above x,
        "lambda_observed" and "lambda_fitted" its share of the correct ones, then "pep", "pep_low", "pep_high" and
        "q_value". No decoy of the search lies above "extrapolated_from", and none of the group above
        "best_group_decoy".
        """
        rows = self._rows(members)
        _, group = self._group(rows, self._scores[rows], self._is_decoy[rows])
        curves = group_curves(self._search, group, self._method.fit(group, 0.01), self._options.decoy_ratio)
        return {"axis": self._search.scale.label(self._higher_is_better), **curves}

    def _estimate(self, rows: Ints, level: float) -> Estimate:
        if not 0 < level <= 1:
            raise EstimationError(f"level must be above 0 and at most 1, not {level}.")
        scores, is_decoy = self._scores[rows], self._is_decoy[rows]
        order, group = self._group(rows, scores, is_decoy)
        fit = self._method.fit(group, level)
        warnings = fit.warnings
        if self._name != "auto":
            warnings += check_counts(self._search, group, self._options.decoy_ratio)
        del group
        columns, unscored = {}, np.isnan(scores)
        for name in _COLUMNS:
            columns[name] = np.full(len(scores), 1.0 if name in fit.columns else np.nan)
            if name in fit.columns:
                columns[name][order] = fit.columns.pop(name)  # Popping keeps the peak memory of a large group down.
        if unscored.any():
            message = f"PSMs without a score ({unscored.sum()}) are left out of the fit, with a PEP and q-value of 1."
            warnings += (Notice("missing_scores", message, "If they should count, choose a score that every PSM has."),)
        details = {"method": self._name, "scale": self._search.scale.label(self._higher_is_better), **fit.details}
        return Estimate(
            **columns,
            warnings=warnings,
            details=details,
            _scores=scores,
            _is_decoy=is_decoy,
            _higher_is_better=self._higher_is_better,
        )

    def _group(self, rows: Ints, scores: Floats, is_decoy: Bools) -> tuple[Ints, Sample]:
        """Return the positions among `rows` from worst to best, and those PSMs."""
        order, ascending = self._rank(scores)
        best = None if self._peptides is None else self._best(rows[order])
        return order, Sample(ascending, is_decoy[order], self._search.scale, best)

    def _best(self, ranked: Ints) -> Ints | None:
        """For rows from worst to best, the position of the last one of each one's peptide. See `Sample.best`."""
        if self._peptides is None:
            return None
        peptides, positions = self._peptides[ranked], np.arange(len(ranked))
        last = np.empty(2 * len(self._peptides), np.intp)  # Only the entries of these peptides are touched.
        last[peptides] = positions  # Of repeated indices, the last one's value stays.
        best = last[peptides]
        return None if (best == positions).all() else best

    def _rank(self, scores: Floats) -> tuple[Ints, Floats]:
        """Return the rows that have a score, from worst to best, and their scores with higher as better."""
        oriented = scores if self._higher_is_better else -scores
        missing = np.isnan(oriented)
        if missing.any():  # NumPy's fast sort gives way to a slow one if it meets a NaN.
            known = np.flatnonzero(~missing)
            order = known[np.argsort(oriented[known])]
        else:
            order = np.argsort(oriented)
        return order, oriented[order]

    def _rows(self, members: ArrayLike) -> Ints:
        rows = np.asarray(members)
        if rows.ndim != 1 or (len(rows) and rows.dtype.kind not in "iu"):
            raise EstimationError("members must be a list of row numbers. For a mask, pass np.flatnonzero(mask).")
        if len(rows) and not 0 <= rows.min() <= rows.max() < len(self._scores):
            raise EstimationError(f"members must be row numbers from 0 to {len(self._scores) - 1}.")
        return rows.astype(np.intp, copy=False)


def fit_search(
    scores: ArrayLike,
    is_decoy: ArrayLike,
    method: str = "auto",
    higher_is_better: bool = True,
    *,
    case: int | str = "auto",
    bandwidth: float | None = None,
    plus_one: bool = False,
    decoy_ratio: float = 1.0,
    peptides: ArrayLike | None = None,
    priors: Priors = LEARNT,
) -> SearchFit:
    """Fit a whole search, so that each of many groups costs time only in its own size.

    Parameters
    ----------
    scores, is_decoy
        One entry for each spectrum's best hit. Scores are on the engine's own scale, raw E-values included.
    method
        One of `METHODS`.
    higher_is_better
        False for E-values, p-values and PEPs.
    case
        For "transfer": the case of Algorithm 1, from 1 to 4. By default a test on γ(x) and λ(x) chooses it.
    bandwidth
        For "transfer", "separate" and "combined": the kernel bandwidth of the correct scores, on the working scale.
        By default it brings the integrated FDR closest to the counted one.
    plus_one
        For the counting methods: use (D + 1) / T instead of D / T.
    decoy_ratio
        The number of decoy candidates for each target candidate.
    peptides
        For "auto": each PSM's modified sequence, or any other label that the PSMs of one peptide share. They then count
        as one piece of evidence. By default every row is independent. The published methods ignore it.
    priors
        For "auto". The benchmarks pass others, to judge a search with priors that were learnt without it.

    Raises
    ------
    EstimationError
        If an argument is invalid, or there is no decoy.
    """
    if method not in METHODS:
        raise EstimationError(f"method must be one of {', '.join(METHODS)}, not {method!r}.")
    if str(case) not in ("auto", "1", "2", "3", "4"):
        raise EstimationError(f"case must be 'auto', 1, 2, 3 or 4, not {case!r}.")
    for name, value in (("bandwidth", 1.0 if bandwidth is None else bandwidth), ("decoy_ratio", decoy_ratio)):
        if not 0 < value < np.inf:
            raise EstimationError(f"{name} must be a positive number, not {value}.")
    try:
        values = np.array(scores, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise EstimationError(f"scores must be numbers: {error}.") from error
    if values.ndim != 1:
        raise EstimationError(f"scores must be one-dimensional, not of shape {values.shape}.")
    options = Options(None if case == "auto" else int(case), bandwidth, bool(plus_one), float(decoy_ratio), priors)
    decoy = _mask("is_decoy", is_decoy, len(values))
    # A target and a decoy are never one peptide, whatever their labels.
    codes = None if peptides is None or method != "auto" else 2 * _numbered(peptides, len(values)) + decoy
    return SearchFit(values, decoy, method, bool(higher_is_better), options, codes)


def estimate(
    scores: ArrayLike,
    is_decoy: ArrayLike,
    in_group: ArrayLike,
    method: str = "auto",
    higher_is_better: bool = True,
    *,
    case: int | str = "auto",
    bandwidth: float | None = None,
    plus_one: bool = False,
    decoy_ratio: float = 1.0,
    level: float = 0.01,
    peptides: ArrayLike | None = None,
) -> Estimate:
    """Estimate the PEP and q-value of each PSM of one group, from the whole search.

    `in_group` marks the group's targets and decoys. The result's arrays are in input order, and NaN outside the group.
    Its warnings are those of the search and of the group. See `fit_search` and `SearchFit.estimate` for the rest.
    """
    options: dict[str, Any] = {"case": case, "bandwidth": bandwidth, "plus_one": plus_one, "decoy_ratio": decoy_ratio}
    fit = fit_search(scores, is_decoy, method, higher_is_better, peptides=peptides, **options)
    in_group = _mask("in_group", in_group, len(fit._scores))
    result = fit.estimate(np.flatnonzero(in_group), level)
    columns: dict[str, Any] = {name: np.full(len(in_group), np.nan) for name in _COLUMNS}
    for name, column in columns.items():
        column[in_group] = getattr(result, name)
    return replace(
        result, **columns, warnings=fit.warnings + result.warnings, _scores=fit._scores, _is_decoy=fit._is_decoy
    )


def _numbered(peptides: ArrayLike, length: int) -> Ints:
    """Number the peptides, with numbers from 0 to below `length`."""
    labels = np.asarray(peptides)
    if labels.shape != (length,):
        raise EstimationError(
            f"peptides must have one entry for each of the {length} scores, not shape {labels.shape}."
        )
    if labels.dtype.kind in "iu":
        if labels.min(initial=0) >= 0 and labels.max(initial=0) < length:
            return labels.astype(np.intp, copy=False)
        return np.unique(labels, return_inverse=True)[1]
    numbers: dict[Any, int] = {}
    codes = np.fromiter((numbers.setdefault(label, len(numbers)) for label in labels.tolist()), np.intp, length)
    if not all(isinstance(label, str | bytes | int | float) and label == label and label != "" for label in numbers):
        raise EstimationError("peptides must hold a text or a number for every PSM. Some are missing or empty.")
    return codes


def _mask(name: str, values: ArrayLike, length: int) -> Bools:
    mask = np.asarray(values)
    if mask.shape != (length,):
        raise EstimationError(f"{name} must have one entry for each of the {length} scores, not shape {mask.shape}.")
    try:
        valid = mask.dtype == bool or bool(((mask == 0) | (mask == 1)).all())
    except TypeError:  # pandas' missing value has no truth.
        valid = False
    if not valid:
        raise EstimationError(f"{name} must hold only True and False, or 1 and 0.")
    return mask.astype(bool)
