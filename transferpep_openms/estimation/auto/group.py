"""One group's incorrect and correct targets, by bin, as smooth departures from those of the whole search.

    group decoys  ~ Binomial(all decoys, s)                 logit s = a + b · t + smooth(t)
    group targets ~ Poisson(e^δ · s · incorrect + m · g)    g ∝ correct · exp(β · z + κ · z² / 2 + smooth(z))

t is the standardised score, and z places a bin among the correct targets, as a normal score. g sums to 1, so m is the
number of correct targets in the group. δ is 0 unless the group has too few decoys for its incorrect targets. The
outliers are too few to matter for these coefficients, and join the incorrect targets afterwards.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import expit, logit, ndtri, softmax

from ..priors import Priors
from ..results import Floats
from . import laplace
from .bins import Bins, above
from .overall import TINY, Overall, with_floor

_TERMS = 6
_SHARE_DECOYS = 20  # The group's share of the outliers starts from its share where so many decoys are left.
# Positions in the vector of coefficients. The first SHARE of them make logit s, and those after LOG_M the shape g.
SHARE = 2 + _TERMS
DELTA, LOG_M, BETA = SHARE, SHARE + 1, SHARE + 2
_FLAT, _NONE = 30.0, 1e-3  # Prior deviations of a coefficient that is free, and of one that is left out.

_TERM_COUNTS = (1, 1, _TERMS, 1, 1, 1, 1, _TERMS)
# A second-pass search can leave a group with too few decoys. One more model allows for that, by freeing δ.
_MISSING_WEIGHT, _MISSING_DEVIATIONS = 0.03, (_FLAT, 0.15, 0.2, 2.5, _FLAT, 0.5, 0.2, 0.3)
_KEPT = 0.3  # The least share of its incorrect targets that a bin keeps. With none, its targets would look certain.
_OUTLIER_WEIGHT = 3.0  # A group's share of the chance matches says as much about its outliers as so many do.


@dataclass(frozen=True)
class GroupPosterior:
    """`pep` is the posterior mean in each bin, and `pep_draws` its spread [draw, bin]; neither is monotone yet."""

    pep: Floats
    pep_draws: Floats
    incorrect: Floats
    correct: Floats
    share: Floats
    tilt: float
    p_broken: float
    target_excess: float
    converged: bool


def _share_axis(bins: Bins, overall: Overall) -> Floats:
    """The score, in units that a standard Gumbel distribution of the decoys would have, and 0 at their mean.

    Its steps stay near those of that distribution, so that gaps, spikes and odd scales cannot stretch it.
    """
    gumbel = np.diff(-np.log(-np.log1p(-np.exp(-overall.depth))))
    stretch = np.diff(bins.centres) / np.maximum(gumbel, 1e-9)
    usual = np.median(stretch[: max(np.searchsorted(overall.depth, 2.0), 1)])
    t = np.r_[0, np.cumsum(gumbel * np.clip(stretch, 0.3 * usual, 1.5 * usual) / usual)]
    return t - np.average(t, weights=overall.incorrect)


class GroupModel:
    """What all groups of a search have in common.

    Without `trust_decoys`, δ is always free and the group's low-scoring targets are all taken to be incorrect.
    """

    def __init__(self, bins: Bins, overall: Overall, priors: Priors, filtered: bool, trust_decoys: bool) -> None:
        self.bins, self.overall, self.trust_decoys = bins, overall, trust_decoys
        pairs = list(product(priors.shares, priors.shapes)) if trust_decoys else []
        self.weights = np.array([(1 - _MISSING_WEIGHT) * a.weight * b.weight for a, b in pairs] + [_MISSING_WEIGHT])
        deviations = [(_FLAT, *share[1:], _NONE, _FLAT, *shape[1:]) for share, shape in pairs]
        self.deviations = np.repeat([*deviations, _MISSING_DEVIATIONS], _TERM_COUNTS, axis=1)
        self.size = priors.size
        self.outliers = overall.tail.outliers
        self.low = (overall.depth < np.log(2)) | (np.arange(len(overall.depth)) == 0)  # The worse half of the decoys.
        t = _share_axis(bins, overall)
        self.share_design = np.column_stack([np.ones(len(t)), t, laplace.smooth_basis(t, 4.0, _TERMS)])
        self.last_known_bin = bins.last_with(_SHARE_DECOYS)
        self.last_decoy_bin = int(np.flatnonzero(bins.decoys - self.outliers.decoys >= 0.5)[-1])

        # A surplus of targets that has the decoys' own shape is not taken for correct matches: a group with too few
        # decoys would otherwise vouch for itself. Filtering leaves a real surplus.
        odds = overall.correct / overall.incorrect
        surplus = 0 if filtered else 0.9 * odds[: overall.counted].min()
        shape = np.maximum(overall.correct - surplus * overall.incorrect, TINY)
        if not trust_decoys:
            shape[self.low | ((odds < 1) & (overall.depth < np.log(10)))] *= 1e-6
        self.shape = shape / shape.sum()
        z = ndtri(np.clip(np.cumsum(self.shape) - self.shape / 2, 1e-3, 1 - 1e-3))
        self.shape_design = np.column_stack([z, (z**2 - 1) / 2, laplace.smooth_basis(z, 2.0, _TERMS)])

    def fit(self, targets: Floats, decoys: Floats) -> GroupPosterior:
        posterior = self.approximate(targets, decoys)
        draws, modes = posterior.draw(stream=3)

        share_draws = expit(draws[:, :SHARE] @ self.share_design.T)
        wrong_share = share_draws * np.exp(np.maximum(draws[:, DELTA, None], 0))
        # The group's share of the outliers: a beta prior around its share of the best decoys, and the outliers seen.
        outlier_share = _OUTLIER_WEIGHT * wrong_share[:, self.last_known_bin] + self._outliers_among(decoys).sum()
        outlier_share /= _OUTLIER_WEIGHT + self.outliers.decoys.sum()
        like_correct = self.shape * self.overall.correct.sum()
        outliers = outlier_share.mean() * self.outliers.rate * like_correct + TINY
        smooth, incorrect = wrong_share.mean(axis=0) * [self.overall.incorrect, self.overall.at_least] + outliers
        # Borrowing smooths away a lump in the group's incorrect scores. One decoy alone is no sign of a lump, so d of
        # the group's own best decoys stand for at least d − 1 incorrect targets.
        seen = above(decoys - self._outliers_among(decoys)) - 1
        incorrect = with_floor(incorrect, seen, self.overall.decoy_ratio, _KEPT * incorrect)

        # The cube root of a gamma variable is nearly normal, also when it reaches 0 (Wilson and Hilferty).
        m = np.exp(modes[:, LOG_M]) * np.maximum(1 + (draws - modes)[:, LOG_M] / 3, 0) ** 3
        shapes = self._shapes(draws[:, BETA:]) * self.overall.correct_draws / self.overall.correct
        wrong = wrong_share * self.overall.incorrect_draws + TINY
        wrong += np.outer(outlier_share * self.outliers.rate_draws, like_correct)

        weights, correct = self._grid(targets, smooth, posterior, m, draws[:, BETA])
        return GroupPosterior(
            pep=weights @ (incorrect / (incorrect + correct)),
            pep_draws=wrong / (wrong + m[:, None] * shapes),
            incorrect=incorrect,
            correct=weights @ correct,
            share=share_draws.mean(axis=0),
            tilt=float(posterior.mean[BETA]),
            p_broken=float(posterior.weights[-1]),
            target_excess=float(np.exp(posterior.modes[-1, DELTA])),
            converged=posterior.converged,
        )

    def _outliers_among(self, decoys: Floats) -> Floats:
        return self.outliers.decoys * np.minimum(decoys / np.maximum(self.bins.decoys, 1), 1)

    def _shapes(self, coefficients: Floats) -> Floats:
        shapes = self.shape * np.exp(coefficients @ self.shape_design.T)
        return shapes / shapes.sum(axis=-1, keepdims=True)

    def approximate(self, targets: Floats, decoys: Floats) -> laplace.Posterior:
        """Fit all coefficients together, since the low-scoring targets tell as much about s as the decoys do."""
        # A group that has only some of a peptide's PSMs sees a lower best score, so a bin can hold more of its decoys
        # than of the search's.
        surplus = np.maximum(decoys - self.bins.decoys, 0)
        all_decoys = self.bins.decoys - self.outliers.decoys + surplus
        decoys = decoys - self._outliers_among(decoys)
        null, design = self.overall.incorrect, self.share_design
        # Jeffreys' prior on the share is half a decoy inside the group and half a decoy outside it.
        inside = decoys + 0.5 * all_decoys / all_decoys.sum()
        trials = all_decoys * (1 + 1 / all_decoys.sum())

        def objective(theta: Floats) -> tuple[Floats, Floats, Floats]:
            eta = theta[:, :SHARE] @ design.T
            share, shapes = expit(eta), self._shapes(theta[:, BETA:])
            wrong, right = np.exp(theta[:, DELTA, None]) * share * null, np.exp(theta[:, LOG_M, None]) * shapes
            mean = wrong + right + TINY
            slopes = np.empty((*mean.shape, theta.shape[1]))  # Derivatives of the mean by each coefficient.
            slopes[:, :, :SHARE] = (wrong * (1 - share))[:, :, None] * design
            slopes[:, :, DELTA], slopes[:, :, LOG_M] = wrong, right
            slopes[:, :, BETA:] = right[:, :, None] * (self.shape_design - (shapes @ self.shape_design)[:, None])

            value = np.log(mean) @ targets - mean.sum(axis=1) + eta @ inside - np.logaddexp(0, eta) @ trials
            gradient = ((targets / mean - 1)[:, None] @ slopes)[:, 0]
            information = laplace.gram(slopes, np.maximum(mean, targets) / mean**2)
            gradient[:, :SHARE] += (inside - trials * share) @ design
            information[:, :SHARE, :SHARE] += laplace.gram(design, trials * share * (1 - share))
            # The prior on m gives real weight to a group with nothing correct in it.
            gradient[:, LOG_M] += self.size
            information[:, LOG_M, LOG_M] += self.size * expit(-theta[:, LOG_M] / 2)
            return value + self.size * theta[:, LOG_M], gradient, information

        start = np.zeros(self.deviations.shape)
        share = inside.sum() / trials.sum()
        excess = (targets[self.low].sum() + 1) / (share * null[self.low].sum() + 1)
        start[:, 0], start[:, LOG_M] = logit(share), np.log(self._rough_m(targets, share * null))
        start[-1, [DELTA, LOG_M]] = np.log([excess, self._rough_m(targets, excess * share * null)])
        posterior = laplace.fit(objective, start, self.deviations, self.weights)
        if self.trust_decoys and posterior.modes[-1, DELTA] < 0:  # Too many decoys are no reason to trust more.
            return replace(posterior, log_weights=np.r_[posterior.log_weights[:-1], -np.inf])
        return posterior

    def _rough_m(self, targets: Floats, incorrect: Floats) -> float:
        m = 1.0 + max(targets.sum() - incorrect.sum(), 0)
        for _ in range(4):
            m = 0.5 + targets @ (m * self.shape / (m * self.shape + incorrect + TINY))
        return float(m)

    def _grid(
        self, targets: Floats, incorrect: Floats, posterior: laplace.Posterior, m_draws: Floats, tilt_draws: Floats
    ) -> tuple[Floats, Floats]:
        """Return the posterior weights of a grid of (m, β), and m · g at each point. A small m is far from normal.

        The other coefficients of g stay at their means. So does `incorrect`.
        """
        roots = np.sqrt(m_draws)
        reach = 4.5 * max(roots.std(), 0.5)
        low = max(roots.mean() - reach, 0)
        # Each cell of the grid has its mass and its mean under the prior m^(size − 1).
        cells, size = np.linspace(low, roots.mean() + reach, 25) ** 2, self.size
        mass = np.diff(cells**size) / size
        m = np.diff(cells ** (size + 1)) / (size + 1) / mass
        tilts = tilt_draws.mean() + tilt_draws.std() * np.linspace(-3, 3, 9)
        coefficients = np.tile(posterior.mean[BETA:], (len(tilts), 1))
        coefficients[:, 0] = tilts
        deviations = self.deviations[:, BETA]
        prior = (np.exp(-0.5 * (tilts[:, None] / deviations) ** 2) / deviations) @ posterior.weights

        correct = (m[:, None, None] * self._shapes(coefficients)).reshape(-1, len(targets))
        mean, seen = correct + incorrect, targets > 0
        log_likelihood = (np.log(mean[:, seen]) @ targets[seen]).reshape(len(m), -1) - m[:, None]
        return softmax(log_likelihood + np.log(np.outer(mass, prior) + TINY)).ravel(), correct
