"""What MixturePEP's summary holds. The fields' names are the keys of `-out_summary`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...estimation.mixture.error_rates import ErrorRates
from ...estimation.results import Floats, Ints
from ...report.summary import InputSummary, Summary


@dataclass(frozen=True)
class Weight:
    name: str
    weight: float
    low: float | None = None  # over the folds of the cross-validation
    high: float | None = None


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


@dataclass(frozen=True)
class DiscriminantSummary:
    kind: str  # "adaptive", "fallback" or "fixed"
    description: str
    weights: Sequence[Weight]
    intercept: float | None = None
    best_single_score: str | None = None
    left_out: Sequence[LeftOut] = ()


@dataclass(frozen=True)
class FactorShares:
    name: str
    levels: Sequence[str]
    incorrect: Floats
    correct: Floats


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    targets: Ints
    decoys: Ints


@dataclass(frozen=True)
class FittedCurves:
    x: Floats
    incorrect: Floats
    correct: Floats
    pep: Floats


@dataclass(frozen=True)
class Quantiles:
    probability: Floats
    observed: Floats
    fitted: Floats
    bootstrap: Floats | None
    low: Floats | None
    high: Floats | None


@dataclass(frozen=True)
class ParameterSpread:
    estimate: float
    bias: float
    variance: float
    mse: float
    draws: Floats


@dataclass(frozen=True)
class BootstrapSummary:
    replicates: int
    not_converged: int
    parameters: Mapping[str, ParameterSpread]


@dataclass(frozen=True)
class ChargeSummary:
    name: str
    charges: Sequence[int]
    status: str
    converged: bool
    iterations: int
    targets: int
    decoys: int
    accepted: int
    incorrect_family: str
    correct_family: str
    parameters: Mapping[str, float]
    factors: Sequence[FactorShares]
    histogram: Histogram
    curves: FittedCurves
    quantiles: Quantiles
    bootstrap: BootstrapSummary | None


@dataclass(frozen=True, kw_only=True)
class MixtureSummary(Summary):
    inputs: Sequence[InputSummary]
    model: str
    model_reason: str
    density_model: str
    axis: str
    fdr: float
    q_from: str
    targets: int
    decoys: int
    accepted: int
    accepted_by_input_score: int | None
    reranked: int
    fdr_estimates: Mapping[str, float | None]  # by the name of the route, as in `ErrorRates`
    error_table: Sequence[ErrorRates]
    discriminant: DiscriminantSummary | None
    charges: Sequence[ChargeSummary]
    methods_text: str
