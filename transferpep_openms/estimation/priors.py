"""What `auto` expects before it sees a search. `python -m benchmarks.learn_priors` learns it from public searches."""

from typing import NamedTuple


class TailFamily(NamedTuple):
    """A prior on log σ (see `tail`), as a departure from Gumbel's σ. A pair is a mean and a standard deviation."""

    weight: float
    early: tuple[float, float]  # The coefficient of exp(−u),
    weibull: tuple[float, float]  # of log(u + 1/2),
    xi: tuple[float, float]  # of u,
    late: tuple[float, float]  # and of the late step.
    wave: float  # The standard deviation of the smooth wave,
    bulk: float  # and of a free term for each bin below the best decoys.


class SharePrior(NamedTuple):
    """How a group's share of the incorrect matches changes with the score: standard deviations on the logit scale."""

    weight: float
    slope: float
    curve: float


class ShapePrior(NamedTuple):
    """How a group's correct scores differ from the search's: standard deviations of the terms of the log density."""

    weight: float
    shift: float
    spread: float
    curve: float


class Priors(NamedTuple):
    tails: tuple[TailFamily, ...]
    outliers: float  # The shape of the gamma distribution of the outliers' rate.
    shares: tuple[SharePrior, ...]
    shapes: tuple[ShapePrior, ...]
    size: float  # A group's number of correct peptides, m, has a density proportional to m^(size − 1).


LEARNT = Priors(
    tails=(
        TailFamily(0.07, (0, 0.05), (0, 0.03), (0, 0.001), (0, 0.001), 0.02, 0.001),
        TailFamily(0.046, (0, 0.1), (-0.55, 0.1), (0, 0.001), (0, 0.001), 0.02, 0.001),
        TailFamily(0.057, (-0.6, 0.2), (0, 0.03), (0, 0.001), (0, 0.001), 0.02, 0.001),
        TailFamily(0.131, (0, 1), (0, 0.15), (0.15, 0.12), (0, 0.001), 0.1, 0.15),
        TailFamily(0.274, (0.166, 0.519), (-0.035, 0.149), (0, 0.001), (0.263, 0.298), 0.103, 0.001),
        TailFamily(0.322, (0.041, 0.427), (-0.05, 0.154), (0, 0.001), (0.092, 0.251), 0.1, 0.156),
        TailFamily(0.1, (-0.123, 0.529), (-0.016, 0.264), (0, 0.001), (-0.057, 0.285), 0.262, 1.199),
    ),
    outliers=0.023,
    shares=(
        SharePrior(0.377, 0.01, 0.01),
        SharePrior(0.345, 0.07, 0.101),
        SharePrior(0.115, 0.189, 0.101),
        SharePrior(0.163, 0.336, 1.746),
    ),
    shapes=(
        ShapePrior(0.462, 0.082, 0.049, 0.05),
        ShapePrior(0.375, 0.367, 0.226, 0.205),
        ShapePrior(0.163, 0.971, 0.675, 1.001),
    ),
    size=0.263,
)
