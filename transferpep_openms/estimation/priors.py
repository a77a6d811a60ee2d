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
    is_textbook: bool = False  # The bulk of the decoys fixes such a tail, so the last few need not be counted.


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
        TailFamily(0.055, (0, 0.05), (0, 0.03), (0, 0.001), (0, 0.001), 0.02, 0.001, True),
        TailFamily(0.304, (0, 0.1), (-0.35, 0.15), (0, 0.001), (0, 0.001), 0.02, 0.001, True),
        TailFamily(0.048, (-0.6, 0.2), (0, 0.03), (0, 0.001), (0, 0.001), 0.02, 0.001, True),
        TailFamily(0.11, (0, 1), (0, 0.15), (0.15, 0.12), (0, 0.001), 0.1, 0.15, False),
        TailFamily(0.174, (0.033, 0.507), (-0.032, 0.157), (0, 0.001), (0.287, 0.315), 0.11, 0.001, False),
        TailFamily(0.225, (0, 0.441), (-0.048, 0.161), (0, 0.001), (0.1, 0.256), 0.103, 0.161, False),
        TailFamily(0.083, (-0.124, 0.529), (-0.016, 0.264), (0, 0.001), (-0.057, 0.285), 0.263, 1.2, False),
    ),
    outliers=0.023,
    shares=(
        SharePrior(0.407, 0.028, 0.02),
        SharePrior(0.319, 0.07, 0.101),
        SharePrior(0.109, 0.192, 0.101),
        SharePrior(0.165, 0.327, 1.732),
    ),
    shapes=(
        ShapePrior(0.554, 0.1, 0.05, 0.05),
        ShapePrior(0.291, 0.6, 0.4, 0.202),
        ShapePrior(0.155, 1, 0.7, 1.006),
    ),
    size=0.264,
)
