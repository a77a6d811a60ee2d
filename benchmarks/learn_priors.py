"""Learn the priors of `auto` from public searches, by maximising their marginal likelihood with the EM algorithm.

    python -m benchmarks.learn_priors FOLDER [--without STUDY]

FOLDER holds the searches of `real_searches`. The output is the value of LEARNT in estimation/priors.py.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma

from transferpep_openms.estimation.auto import AutoPep, laplace
from transferpep_openms.estimation.auto.group import BETA, LOG_M, SHARE, GroupModel
from transferpep_openms.estimation.auto.tail import WAVE_TERMS, fit_tail
from transferpep_openms.estimation.method import Options, Sample
from transferpep_openms.estimation.priors import Priors, ShapePrior, SharePrior, TailFamily
from transferpep_openms.estimation.scale import choose_scale

from .real_searches import RealSearch, load

_OFF = (0.0, 0.001)
# Shapes that theory suggests. Only their weights are learnt. A weight here is a number of searches, to which the real
# ones are added. The second was raised so that light tails, such as Comet's on simulated spectra, keep their power.
_FIXED = (
    TailFamily(1, (0, 0.05), (0, 0.03), _OFF, _OFF, 0.02, 0.001, True),  # Gumbel
    TailFamily(6, (0, 0.1), (-0.35, 0.15), _OFF, _OFF, 0.02, 0.001, True),  # Lighter, down to normal (−0.6)
    TailFamily(1, (-0.6, 0.2), (0, 0.03), _OFF, _OFF, 0.02, 0.001, True),  # Exponential
    TailFamily(1, (0, 1.0), (0, 0.15), (0.15, 0.12), _OFF, 0.1, 0.15),  # Pareto
)
# Where learning starts. Each entry keeps the weight of one search, so that a few searches cannot shrink it to nothing.
START = Priors(
    tails=(
        *_FIXED,
        TailFamily(1, (0, 0.5), (0, 0.2), _OFF, (0, 0.3), 0.1, 0.001),  # Above a regular bulk of decoys,
        TailFamily(1, (0, 0.5), (0, 0.2), _OFF, (0, 0.3), 0.1, 0.15),  # an uneven one,
        TailFamily(1, (0, 0.5), (0, 0.3), _OFF, (0, 0.3), 0.2, 0.6),  # and one of any shape.
    ),
    outliers=0.1,
    shares=tuple(SharePrior(1 / 4, *each) for each in ((0.03, 0.02), (0.1, 0.1), (0.3, 0.1), (0.25, 0.8))),
    shapes=tuple(ShapePrior(1 / 3, *each) for each in ((0.1, 0.05, 0.05), (0.6, 0.4, 0.2), (1.0, 0.7, 1.0))),
    size=0.5,
)
_TAIL_ROUNDS, _GROUP_ROUNDS = 15, 8


def learn(searches: Sequence[RealSearch]) -> Priors:
    # The n searches of one study are neither independent nor alike, so together they count as √n.
    alike = Counter(search.study for search in searches)
    weights = [alike[search.study] ** -0.5 for search in searches]
    priors = START
    fits = [AutoPep(peptides_of(search), Options(None, None, False, 1.0, priors)) for search in searches]
    for _ in range(_TAIL_ROUNDS):
        priors = _better_tails(fits, weights, priors)

    groups = []
    for search in searches:
        whole = peptides_of(search)
        fit = AutoPep(whole, Options(None, None, False, 1.0, priors))
        for name, members in search.groups.items():
            # One modification behaves alike in all searches of a study, so together they count as one.
            groups.append((fit, fit.bins.count(peptides_of(search, members, whole)), 1 / alike[search.study], name))
    for _ in range(_GROUP_ROUNDS):
        priors = _better_groups(groups, priors)
    return priors


def peptides_of(search: RealSearch, members: np.ndarray | None = None, whole: Sample | None = None) -> Sample:
    """The best PSM of each peptide of the search, or of a group of the search `whole`."""
    rows = np.argsort(-search.scores, kind="stable")
    rows = rows if members is None else rows[members[rows]]
    rows = rows[np.sort(np.unique(search.peptides[rows], return_index=True)[1])][::-1]
    scores, is_decoy = search.scores[rows], search.is_decoy[rows]
    return Sample(scores, is_decoy, whole.scale if whole else choose_scale(scores, scores[is_decoy]))


def _squares(posterior: laplace.Posterior) -> np.ndarray:
    """The posterior mean of each coefficient's square [model, coefficient]."""
    return posterior.modes**2 + np.diagonal(np.linalg.inv(posterior.precisions), axis1=1, axis2=2)


def _better_tails(fits: Sequence[AutoPep], weights: Sequence[float], priors: Priors) -> Priors:
    # By family: searches; the sums of four coefficients and of their squares; of wave² and bulk²; bins of the bulk.
    sums = np.zeros((len(priors.tails), 12))
    with_outliers = exposure = 0.0
    for fit, weight in zip(fits, weights, strict=True):
        tail = fit_tail(fit.bins, fit.overall.counted, 1.0, priors)
        modes, squares = tail.posterior.modes, _squares(tail.posterior)
        waves, bulk, one = squares[:, 5 : 5 + WAVE_TERMS], squares[:, 5 + WAVE_TERMS :], np.ones(len(modes))
        terms = np.c_[one, modes[:, 1:5], squares[:, 1:5], waves.sum(axis=1), bulk.sum(axis=1), bulk.shape[1] * one]
        sums += weight * (tail.posterior.weights[:, None] * terms).reshape(-1, *sums.shape).sum(axis=0)
        with_outliers += weight * tail.outliers.p_any
        exposure += weight * np.log(tail.outliers.exposure)

    tails = []
    for start, row, share in zip(
        START.tails, sums, _shares(sums[:, 0], [each.weight for each in START.tails]), strict=True
    ):
        pairs = np.array(start[1:5], float)
        mean = (row[1:5] + pairs[:, 0]) / (row[0] + 1)
        deviation = np.sqrt((row[5:9] + (pairs**2).sum(axis=1)) / (row[0] + 1) - mean**2)
        wave = np.sqrt((row[9] + start.wave**2) / (WAVE_TERMS * row[0] + 1))
        bulk = np.sqrt((row[10] + start.bulk**2) / (row[11] + 1))
        learnt = TailFamily(share, *zip(mean, deviation, strict=True), wave, bulk)
        tails.append(start._replace(weight=share) if start in _FIXED else learnt)
    # A search shows no outlier with probability exposure^−α. Under a flat prior, a small α has this mean.
    return priors._replace(tails=tuple(tails), outliers=(with_outliers + 1) / exposure)


def _better_groups(groups: Sequence[tuple], priors: Priors) -> Priors:
    shares, shapes, logs = np.zeros((len(priors.shares), 3)), np.zeros((len(priors.shapes), 4)), []
    for fit, counts, weight, name in groups:
        model = GroupModel(fit.bins, fit.overall, priors, filtered=False, trust_decoys=True)
        posterior = model.approximate(*counts)
        squares = _squares(posterior)[:-1].reshape(len(shares), len(shapes), -1)  # The last model has its own priors.
        chance = weight * posterior.weights[:-1].reshape(len(shares), len(shapes))
        one = np.ones_like(chance)
        shares += (chance * [one, squares[..., 1], squares[..., 2:SHARE].mean(axis=2)]).sum(axis=2).T
        if name != "proteins":  # The correct peptides of random proteins are like the search's by construction.
            terms = [one, squares[..., BETA], squares[..., BETA + 1], squares[..., BETA + 2 :].mean(axis=2)]
            shapes += (chance * terms).sum(axis=1).T
            # m is about gamma distributed, so E[log m] = ψ(its mean).
            logs.append((weight, digamma(np.exp(posterior.mean[LOG_M])) - np.log(fit.overall.correct.sum())))
    weights, log_parts = np.transpose(logs)

    def updated(starts: Sequence, sums: np.ndarray, may_narrow: bool) -> tuple:
        def deviations(start: tuple, row: np.ndarray) -> np.ndarray:
            learnt = np.sqrt((row[1:] + np.square(start[1:])) / (row[0] + 1))
            return learnt if may_narrow else np.maximum(learnt, start[1:])

        return tuple(
            type(start)(share, *deviations(start, row))
            for start, row, share in zip(starts, sums, _shares(sums[:, 0]), strict=True)
        )

    # The group's part of the search's correct peptides follows Beta(size, 1).
    size = -1 / np.average(log_parts, weights=weights)
    # Common modifications score much like their search. Narrower priors would fail a group that scores far better.
    shapes = updated(START.shapes, shapes, may_narrow=False)
    return priors._replace(shares=updated(START.shares, shares, may_narrow=True), shapes=shapes, size=size)


def _shares(counts: np.ndarray, added: ArrayLike = 1) -> np.ndarray:
    return (counts + added) / (counts + added).sum()


def spelled(value: object) -> str:
    """Python source for priors, to three decimals."""
    if isinstance(value, Priors):
        return "Priors(\n" + "".join(f"    {k}={spelled(v)},\n" for k, v in value._asdict().items()) + ")"
    if isinstance(value, bool):
        return str(value)
    if not isinstance(value, tuple):
        return f"{round(float(value), 3) + 0.0:g}"
    if hasattr(value[0], "_fields"):
        return "(\n" + "".join(f"        {type(each).__name__}{spelled(each)},\n" for each in value) + "    )"
    return f"({', '.join(map(spelled, value))})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--without", help="leave this study out")
    args = parser.parse_args()
    print("LEARNT =", spelled(learn([search for search in load(args.folder) if search.study != args.without])))


if __name__ == "__main__":
    main()
