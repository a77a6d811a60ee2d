"""Smooth curves with Gaussian priors, fitted under several priors at once and averaged by their evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri, softmax

from ..results import Floats, Ints

DRAWS = 256
_MAX_STEPS = 100

# Takes coefficients [model, k]. Returns the log-likelihood [model], its gradient and the information [model, k, k].
Objective = Callable[[Floats], tuple[Floats, Floats, Floats]]


@dataclass(frozen=True)
class Posterior:
    """A mixture of normal distributions over the coefficients, one for each prior (Laplace's approximation)."""

    modes: Floats
    precisions: Floats
    log_weights: Floats
    converged: bool

    @property
    def weights(self) -> Floats:
        return softmax(self.log_weights)

    @property
    def mean(self) -> Floats:
        return self.weights @ self.modes

    @property
    def drawn(self) -> Ints:
        """The model that each draw comes from."""
        return np.searchsorted(np.cumsum(self.weights)[:-1], (np.arange(DRAWS // 2) + 0.5) / (DRAWS // 2)).repeat(2)

    def draw(self, stream: int) -> tuple[Floats, Floats]:
        """Return draws [draw, k] and the mode that each was drawn around. Other streams give independent draws."""
        normals, model = standard_normals(self.modes.shape[1], stream), self.drawn
        roots = np.linalg.inv(np.linalg.cholesky(self.precisions))
        return self.modes[model] + (normals @ roots)[model, np.arange(DRAWS)], self.modes[model]


@cache
def standard_normals(dimensions: int, stream: int) -> Floats:
    """Fixed, evenly spread normal deviates [draw, dimension] in mirrored pairs. They serve as a quadrature rule."""
    half = DRAWS // 2
    levels = np.tile(ndtri((np.arange(half) + 0.5) / half), (dimensions, 1))
    points = np.random.default_rng(stream).permuted(levels, axis=1).T
    points = points @ np.linalg.inv(np.linalg.cholesky(points.T @ points / half)).T
    return np.stack([points, -points], axis=1).reshape(DRAWS, dimensions)


def fit(
    objective: Objective, start: Floats, deviations: Floats, prior_weights: Floats, means: Floats | float = 0.0
) -> Posterior:
    """Find the posterior mode under each prior by Fisher scoring.

    Row j of `means` and `deviations` is the normal prior of the coefficients under model j.
    """
    penalty = deviations**-2.0
    ridge = penalty[:, :, None] * np.eye(deviations.shape[1])

    def evaluate(theta: Floats) -> tuple[Floats, Floats, Floats]:
        value, gradient, information = objective(theta)
        pull = penalty * (theta - means)
        return value - (pull * (theta - means)).sum(axis=1) / 2, gradient - pull, information + ridge

    theta = np.zeros(deviations.shape) + start + means
    value, gradient, precision = evaluate(theta)
    length = np.ones(len(theta))
    for _ in range(_MAX_STEPS):
        step = np.linalg.solve(precision, gradient[:, :, None])[:, :, 0]
        # Twice the gain that the step promises. A model far behind the best has no weight, and need not be exact.
        gain = (step * gradient).sum(axis=1) / np.maximum(1, 10 * (value.max() - value - 20))
        if (length * gain).max() < 2e-3:
            break
        trial = theta + step * (length / np.maximum(1, np.abs(step).max(axis=1) / 2))[:, None]
        new_value, new_gradient, new_precision = evaluate(trial)
        better = new_value >= value
        theta[better], value[better] = trial[better], new_value[better]
        gradient[better], precision[better] = new_gradient[better], new_precision[better]
        length = np.where(better, np.minimum(1, 2 * length), length / 4)
    evidence = value + (np.log(penalty).sum(axis=1) - np.linalg.slogdet(precision)[1]) / 2
    return Posterior(theta, precision, evidence + np.log(prior_weights), converged=bool(gain.max() < 1))


def gram(design: Floats, weights: Floats) -> Floats:
    """Xᵀ · diag(w) · X for each model's weights. The design is [bin, k] or [model, bin, k]."""
    return (design * weights[:, :, None]).swapaxes(-1, -2) @ design


def smooth_basis(axis: Floats, length: float, size: int) -> Floats:
    """A basis for curves of unit variance that change over distances of `length` (Matérn covariance, ν = 3/2).

    The sum of its `size` columns, with standard normal coefficients, has about that covariance.
    """
    distance = np.sqrt(3) * np.abs(axis[:, None] - axis) / length
    values, vectors = np.linalg.eigh((1 + distance) * np.exp(-distance))
    basis = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :size]
    # An eigenvector's sign is arbitrary, and the fixed draws would pass that on to the results.
    basis *= np.where(np.linspace(1, 2, len(basis)) @ basis < 0, -1, 1)
    return np.pad(basis, ((0, 0), (0, size - basis.shape[1])))
