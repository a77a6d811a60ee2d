"""The JSON summary of a MixturePEP run, which also holds all that the report plots."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...estimation.mixture.bootstrap import QUANTILES, Bootstrap, bootstrap
from ...estimation.mixture.charges import pool_name
from ...estimation.mixture.diagnosis import OK
from ...estimation.mixture.em import factor_tables
from ...estimation.mixture.error_rates import error_rates
from ...estimation.mixture.sample import BINS
from ...estimation.mixture.stratum import BORROWED, Stratum
from ...estimation.qvalues import target_decoy_q
from ...estimation.results import Bools
from ...pipeline.messages import log_warnings
from ...report.summary import InputSummary, NamedScore
from .fixed import parse_terms
from .methods import methods_text
from .options import TOOL, MixtureOptions
from .pooling import MixtureInput
from .rescoring import Hits, Rescored
from .summary_types import (
    BootstrapSummary,
    ChargeSummary,
    DiscriminantSummary,
    FactorShares,
    FittedCurves,
    Histogram,
    MixtureSummary,
    ParameterSpread,
    Quantiles,
    Weight,
)

log = logging.getLogger(__name__)

MIN_PROBABILITIES = np.array([0.9999, 0.999, 0.99, 0.98, *np.arange(19, -1, -1) / 20])
HISTOGRAM_BARS = 64
CURVE_STEP = 4  # grid bins to a plotted point
MOST_DRAWS = 500  # of a parameter's bootstrap values, that are listed


def summarise(
    pooled: MixtureInput, result: Rescored, options: MixtureOptions, parameters: Mapping[str, Any]
) -> MixtureSummary:
    hits = pooled.hits
    is_decoy = hits.is_decoy[result.best]
    accepted = (result.q_value <= options.fdr) & ~is_decoy
    rng = np.random.default_rng(options.seed)
    charges = [
        _charge(stratum, result, result.fit.stratum == k, is_decoy, accepted, options.bootstrap, rng)
        for k, stratum in enumerate(result.fit.strata)
    ]
    return MixtureSummary(
        tool=TOOL,
        parameters=parameters,
        inputs=[
            InputSummary(each.origin.path, each.origin.engine, len(each.rows), each.origin.decoy_source)
            for each in pooled.loaded
        ],
        score=NamedScore(hits.score_name, hits.higher_is_better),
        warnings=(*pooled.notices, *result.warnings),
        model=result.model,
        model_reason=result.reason,
        density_model=result.fit.model,
        axis=result.axis,
        fdr=options.fdr,
        q_from=result.q_from,
        targets=int((~is_decoy).sum()),
        decoys=int(is_decoy.sum()),
        accepted=int(accepted.sum()),
        accepted_by_input_score=_accepted_by_input_score(hits, options),
        reranked=int((~hits.is_best[result.best]).sum()),
        fdr_estimates=_fdr_estimates(result, is_decoy, accepted, options),
        error_table=error_rates(result.fit, is_decoy, MIN_PROBABILITIES, options.decoy_ratio),
        discriminant=_learnt(result) or _fixed(options),
        charges=charges,
        methods_text=methods_text(pooled, result, options),
    )


def _learnt(result: Rescored) -> DiscriminantSummary | None:
    if not result.discriminant or result.q_from == "decoys":
        return result.discriminant
    remark = (
        " The q-values are mean PEPs, which are steadier than a count of a few decoys, so they accept a different "
        "number of targets."
    )
    return replace(result.discriminant, description=result.discriminant.description + remark)


def _fixed(options: MixtureOptions) -> DiscriminantSummary | None:
    if not (terms := parse_terms(options.coefficients)):
        return None
    weights = [Weight(term.label, term.weight) for term in terms]
    description = f"The discriminant is fixed: {', '.join(options.coefficients)}."
    return DiscriminantSummary("fixed", description, weights)


def _accepted_by_input_score(hits: Hits, options: MixtureOptions) -> int | None:
    is_decoy = hits.is_decoy[hits.is_best]
    if not is_decoy.any():
        return None
    q = target_decoy_q(hits.score[hits.is_best], is_decoy, decoy_ratio=options.decoy_ratio)
    return int((q[~is_decoy] <= options.fdr).sum())


def _fdr_estimates(
    result: Rescored, is_decoy: Bools, accepted: Bools, options: MixtureOptions
) -> dict[str, float | None]:
    """The FDR of the accepted targets by each route. The areas are those of the PEP cut that accepts as many."""
    if not accepted.any():
        return {"fdr_pep": None, "fdr_model": None, "fdr_decoys": None}
    pep, count = result.fit.pep, int(accepted.sum())
    cut = np.sort(pep[~is_decoy])[count - 1 : count]
    decoys = (result.q_value[is_decoy] <= options.fdr).sum()
    return {
        "fdr_pep": float(pep[accepted].mean()),
        "fdr_model": error_rates(result.fit, is_decoy, 1 - cut)[0].fdr_model,
        "fdr_decoys": min(float(decoys / options.decoy_ratio / count), 1.0) if is_decoy.any() else None,
    }


def _charge(
    stratum: Stratum,
    result: Rescored,
    rows: Bools,
    is_decoy: Bools,
    accepted: Bools,
    replicates: int,
    rng: np.random.Generator,
) -> ChargeSummary:
    mixture, grid = stratum.mixture, stratum.sample.grid
    resampled = bootstrap(stratum, replicates, rng) if replicates >= 2 and stratum.is_usable else None
    edges, scores = grid.edges[:: BINS // HISTOGRAM_BARS], result.modelled[rows]
    x = grid.centres[CURVE_STEP // 2 :: CURVE_STEP]
    per_bar = stratum.sample.targets.sum() * (edges[1] - edges[0])
    targets, decoys = (np.clip(scores[is_decoy[rows] == side], edges[0], edges[-1]) for side in (False, True))
    return ChargeSummary(
        name=pool_name(stratum.charges),
        charges=stratum.charges,
        status=stratum.status,
        converged=mixture.converged,
        iterations=mixture.iterations,
        targets=len(targets),
        decoys=len(decoys),
        accepted=int(accepted[rows].sum()),
        incorrect_family=mixture.incorrect.family,
        correct_family=mixture.correct.family,
        parameters=mixture.parameters(grid),
        factors=_factors(result, rows, is_decoy),
        histogram=Histogram(
            edges=edges,
            targets=np.histogram(targets, edges)[0],
            decoys=np.histogram(decoys, edges)[0],
        ),
        curves=FittedCurves(
            x=x,
            incorrect=per_bar * mixture.pi0 * mixture.incorrect.pdf(x),
            correct=per_bar * (1 - mixture.pi0) * mixture.correct.pdf(x),
            pep=stratum.pep(x),
        ),
        quantiles=_quantiles(stratum, resampled),
        bootstrap=_bootstrap(resampled) if resampled else None,
    )


def _factors(result: Rescored, rows: Bools, is_decoy: Bools) -> list[FactorShares]:
    """Each level's share of the two classes."""
    false = np.where(is_decoy[rows], 1.0, result.fit.pep[rows])
    levels, sizes = [factor.level[rows] for factor in result.factors], [len(f.labels) for f in result.factors]
    return [
        FactorShares(factor.name, factor.labels, table[0], table[1])
        for factor, table in zip(result.factors, factor_tables(levels, sizes, false, 1 - false), strict=True)
    ]


def _quantiles(stratum: Stratum, resampled: Bootstrap | None) -> Quantiles:
    sample, (incorrect, correct) = stratum.sample, stratum.class_masses
    low, high = np.quantile(resampled.quantiles, [0.025, 0.975], axis=0) if resampled else (None, None)
    return Quantiles(
        probability=QUANTILES,
        observed=sample.grid.quantiles(sample.histogram(sample.targets), QUANTILES),
        fitted=sample.grid.quantiles(incorrect + correct, QUANTILES),
        bootstrap=resampled.quantiles[0] if resampled else None,
        low=low,
        high=high,
    )


def _bootstrap(resampled: Bootstrap) -> BootstrapSummary:
    parameters = {
        name: ParameterSpread(
            estimate=s.estimate,
            bias=s.bias,
            variance=s.variance,
            mse=s.mse,
            draws=s.draws[:MOST_DRAWS],
        )
        for name, s in resampled.parameters.items()
    }
    return BootstrapSummary(len(resampled.quantiles), resampled.not_converged, parameters)


def log_summary(summary: MixtureSummary) -> None:
    """The model and why, a line for each charge, the PSMs accepted, then the warnings."""
    log.info("Model: %s, as %s.", summary.model, summary.model_reason)
    if summary.discriminant:
        log.info("%s", summary.discriminant.description)
    width = max(len(charge.name) for charge in summary.charges)
    lines = [f"{'':{width}}  {'targets':>9}  {'decoys':>9}  {'incorrect':>9}  {'accepted':>9}  fit"]
    for charge in summary.charges:
        is_usable = charge.status in (OK, BORROWED)
        incorrect = f"{100 * charge.parameters['pi0']:.1f} %" if is_usable else "-"
        lines.append(
            f"{charge.name:{width}}  {charge.targets:>9,}  {charge.decoys:>9,}  {incorrect:>9}  "
            f"{charge.accepted:>9,}  {charge.status.replace('_', ' ')}"
        )
    log.info("\n%s", "\n".join(lines))
    source = "counting decoys" if summary.q_from == "decoys" else "their mean PEP"
    log.info("%s targets are accepted at %g %% FDR, by %s.", f"{summary.accepted:,}", 100 * summary.fdr, source)
    log_warnings(summary.warnings)
