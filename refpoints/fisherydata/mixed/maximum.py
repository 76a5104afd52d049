"""Maximum likelihood from an exact gradient, with the covariance from differences of that gradient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.optimize import Bounds, minimize

from refpoints.core.arrays import BoolArray, FloatArray, symmetric_root

Cost: TypeAlias = Callable[[FloatArray], tuple[float, FloatArray]]
"""The negative log likelihood and its gradient."""
GAIN = 1e-4
"""A fit has converged if Newton's step would gain less log likelihood than this."""
_STEP, _MOST_ITERATIONS = 1e-3, 500
_FLAT = 0.01
"""The least curvature of a log SD or a dispersion that the records say anything about."""


@dataclass(frozen=True, eq=False)
class Maximum:
    values: FloatArray
    log_likelihood: float
    covariance: FloatArray
    held: BoolArray
    """Parameters at an edge, such as an SD of 0, which the covariance treats as known."""
    converged: bool

    def draw(self, rng: np.random.Generator, size: int) -> FloatArray:
        return self.values + rng.standard_normal((size, self.values.size)) @ self.root.T

    @property
    def root(self) -> FloatArray:
        scale = np.sqrt(np.diag(self.covariance)) + self.held
        return scale[:, None] * symmetric_root(self.covariance / scale / scale[:, None])


def whitening(information: FloatArray) -> FloatArray:
    """A basis in which a unit is about one standard error."""
    scale = np.sqrt(np.maximum(np.diag(information), 1e-100))
    sizes, directions = np.linalg.eigh(information / scale / scale[:, None])
    return directions / np.sqrt(np.maximum(sizes, 1e-12)) / scale[:, None]


def maximise(cost: Cost, start: FloatArray, basis: FloatArray, bounds: FloatArray, *, errors: bool = True) -> Maximum:
    """`bounds` has a row for each of the last parameters, and `basis` must only scale those."""
    bounded, scale = np.arange(start.size) >= start.size - len(bounds), np.diag(basis)
    low, high = np.full((2, start.size), [[-np.inf], [np.inf]])
    low[bounded], high[bounded] = (bounds.T - start[bounded]) / scale[bounded]
    ceiling = abs(cost(start)[0]) * 2 + 1e6

    def scaled(point: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = cost(start + basis @ point)
        # The line search backs away from a high value, but gives up at an infinite one.
        return (value, basis.T @ gradient) if np.isfinite(value + gradient.sum()) else (ceiling, np.zeros(point.size))

    options = {"maxcor": 60, "maxiter": _MOST_ITERATIONS, "ftol": 1e-14, "gtol": 1e-4}
    found = minimize(scaled, 0 * start, jac=True, method="L-BFGS-B", bounds=Bounds(low, high), options=options)
    point, (value, gradient) = found.x, scaled(found.x)
    held, covariance = (point <= low) | (point >= high), np.zeros((start.size, start.size))
    converged = np.abs(gradient[~held]).max(initial=0) < 0.05
    if errors:
        hessian = np.array([scaled(point + step)[1] - gradient for step in _STEP * np.eye(point.size)]) / _STEP
        held |= bounded & (np.abs(np.diag(hessian)) < _FLAT * scale**2)
        sizes, directions = np.linalg.eigh((hessian + hessian.T)[np.ix_(~held, ~held)] / 2)
        inverse = directions / np.maximum(np.abs(sizes), 1e-12) @ directions.T
        covariance = basis[:, ~held] @ inverse @ basis[:, ~held].T
        converged = sizes.min() > -1e-6 and gradient[~held] @ inverse @ gradient[~held] / 2 < GAIN
    return Maximum(start + basis @ point, -value, covariance, held, bool(converged and value < ceiling))
