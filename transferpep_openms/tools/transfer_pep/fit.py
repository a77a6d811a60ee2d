"""Fits the pool: the PSMs once for all groups, and the peptides likewise."""

import numpy as np
from numpy.typing import NDArray

from ...errors import IncompatibleInput, NoPsms
from ...estimation import EstimationError, SearchFit, fit_search
from ...estimation.qvalues import target_decoy_q
from ...notices import Notice
from ...progress import progress
from ...psms.competition import digests, mix, oriented
from ...psms.decoys import LOOKED_FOR
from ...psms.scores import check_direction
from ...psms.search import DECOY, TARGET
from .model import COLUMNS, Curve, GroupCurve, LevelModel, Model
from .pool import Matches, Pool
from .settings import Settings


def fit(pool: Pool, settings: Settings) -> Model:
    _check(pool, settings)
    try:
        psm = _fit_level(pool.psms, pool, settings)
    except EstimationError as error:
        raise IncompatibleInput(f"Errors cannot be estimated for {_inputs(pool)}: {error}") from error
    try:
        peptide = _fit_level(pool.peptides, pool, settings)
    except EstimationError as error:
        if settings.level == "peptide":
            raise IncompatibleInput(f"Peptides cannot be estimated for {_inputs(pool)}: {error}") from error
        notice = Notice(
            "no_peptide_level",
            f"Every peptide gets a PEP and q-value of 1: {error}",
            "Use the results for PSMs only, or estimate more runs together.",
        )
        psm, peptide = LevelModel(psm.groups, psm.columns, (*psm.warnings, notice)), LevelModel({}, psm.columns, ())
    return Model(
        score=pool.score,
        engine=pool.engine,
        decoy_string=settings.reading.decoy_string,
        chimeric=settings.reading.chimeric,
        grouping=settings.grouping,
        fitting=settings.fitting,
        fixed=pool.fixed,
        overall=_overall(pool.psms, settings),
        psm=psm,
        peptide=peptide,
        peptides=pool.peptides,
    )


def search_fit(matches: Matches, pool: Pool, settings: Settings, method: str | None = None) -> SearchFit:
    """A method, by default that of the settings, fitted to all of `matches`."""
    options = {**vars(settings.fitting), "method": method or settings.fitting.method}
    higher_is_better = pool.score.higher_is_better
    scores = oriented(matches.merit, higher_is_better)
    peptides = None if matches is pool.peptides else _peptide_labels(matches)
    return fit_search(scores, matches.is_decoy, higher_is_better=higher_is_better, peptides=peptides, **options)


def _peptide_labels(psms: Matches) -> NDArray[np.uint64]:
    """A label that the PSMs of one peptide share. A PSM without a sequence is taken for a peptide of its own."""
    blank = digests([""])
    is_unknown = psms.peptides >> np.uint64(1) == mix(blank, blank) >> np.uint64(1)
    return np.where(is_unknown, np.arange(len(is_unknown), dtype=np.uint64), psms.peptides)


def _fit_level(matches: Matches, pool: Pool, settings: Settings) -> LevelModel:
    whole = search_fit(matches, pool, settings)
    groups = {}
    for name, rows in progress(matches.groups().items(), "Estimating groups"):
        if len(rows):
            rows = rows[np.argsort(matches.merit[rows])]
            estimate = whole.estimate(rows, settings.fdr)
            columns = {key: values for key in COLUMNS if not np.isnan((values := getattr(estimate, key))[0])}
            groups[name] = GroupCurve(Curve.through(matches.merit[rows], columns), estimate.details, estimate.warnings)
            del estimate, columns
    given = {key for group in groups.values() for key in group.curve.columns}
    return LevelModel(groups, tuple(key for key in COLUMNS if key in given), whole.warnings)


def _overall(psms: Matches, settings: Settings) -> Curve:
    order = np.argsort(psms.merit)[: np.count_nonzero(~np.isnan(psms.merit))]
    merit, options = psms.merit[order], settings.fitting
    q = target_decoy_q(merit, psms.is_decoy[order], plus_one=options.plus_one, decoy_ratio=options.decoy_ratio)
    return Curve.through(merit, {"q_value": q})


def _check(pool: Pool, settings: Settings) -> None:
    known = ~np.isnan(pool.psms.merit)
    if not len(known):
        raise NoPsms(f"{_inputs(pool)} holds no PSM that has won its spectrum. Check the search that made it.")
    if not (pool.psms.is_decoy & known).any():
        tag = settings.reading.decoy_string
        looked_for = f"'{tag}' in the accessions" if tag else LOOKED_FOR
        raise IncompatibleInput(
            f"No decoys are among the best hits of {_inputs(pool)}. Looked for: {looked_for}. Give the unfiltered "
            "search (FalseDiscoveryRate drops decoys without -algorithm:add_decoy_peptides), name the tag with "
            "-decoy_string, or use MixturePEP, which works without decoys."
        )
    if not (~pool.psms.is_decoy & known).any():
        raise IncompatibleInput(f"{_inputs(pool)} holds only decoys. Give the target search too, or check the labels.")
    if len(pool.parts) > 1:
        scores = oriented(pool.psms.merit, pool.score.higher_is_better)
        check_direction(
            scores, np.where(pool.psms.is_decoy, np.int8(DECOY), np.int8(TARGET)), pool.score, _inputs(pool)
        )


def _inputs(pool: Pool) -> str:
    others = len(pool.parts) - 1
    return f"'{pool.parts[0].origin.path}'" + (f" and the {others} other files" if others else "")
