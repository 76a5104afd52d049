"""Standard errors at an optimum: the Hessian, and the delta method.

Both take differences, of exact gradients and of the reported quantities. Compiling second derivatives would take far
longer than the whole fit.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.inference.objective import Objective, one_thread

_CLOSE_TO_BOUND = 1e-3
_FLAT = 1e-8


@dataclass(frozen=True)
class Curvature:
    hessian: FloatArray
    covariance: FloatArray
    """Zero for parameters that a bound holds, and NaN throughout if the Hessian is not positive definite."""
    at_bound: tuple[str, ...]
    """The parameters on a bound, or within a thousandth of their range of one."""
    undetermined: tuple[str, ...]
    """The parameters behind the directions in which the objective is flat or curves down."""

    @property
    def warnings(self) -> list[str]:
        found = []
        if self.at_bound:
            found.append(f"At a bound: {', '.join(self.at_bound)}. Check the bounds, or fix these parameters.")
        if self.undetermined:
            found.append(
                "The Hessian is not positive definite, so there are no standard errors. The data do not determine "
                f"{', '.join(self.undetermined)}. Fix these parameters, or give them priors."
            )
        return found


@one_thread()
def curvature(surface: Objective, theta: FloatArray) -> Curvature:
    problem = surface.problem
    free = ~surface.held(theta, surface(theta)[1]) & (problem.lower < problem.upper)
    hessian = np.zeros((theta.size, theta.size))
    for index in np.flatnonzero(problem.lower < problem.upper).tolist():
        below, above = _either_side(surface, theta, index)
        hessian[index] = (surface(above)[1] - surface(below)[1]) / (above - below)[index]
    hessian = (hessian + hessian.T) / 2
    inverse, flat = _invert(hessian[np.ix_(free, free)])
    covariance = np.full_like(hessian, np.nan if flat.any() else 0.0)
    covariance[np.ix_(free, free)] = inverse
    span = problem.upper - problem.lower
    room = np.minimum(theta - problem.lower, problem.upper - theta)
    close = room < _CLOSE_TO_BOUND * np.where(np.isfinite(span), span, 1e-3)
    undetermined = compress(compress(problem.names, free), flat)
    return Curvature(hessian, covariance, tuple(compress(problem.names, close)), tuple(undetermined))


@one_thread()
def standard_errors(surface: Objective, theta: FloatArray, covariance: FloatArray) -> dict[str, FloatArray]:
    """The delta-method standard error of each reported quantity."""
    centre = surface.quantities(theta)
    if np.isnan(covariance).any():
        return {name: np.full(value.shape, np.nan) for name, value in centre.items()}
    slopes = {name: np.zeros((*value.shape, theta.size)) for name, value in centre.items()}
    for index in np.flatnonzero(np.diag(covariance)).tolist():
        below, above = _either_side(surface, theta, index)
        low, high = surface.quantities(below), surface.quantities(above)
        with np.errstate(invalid="ignore"):
            for name, slope in slopes.items():
                slope[..., index] = (high[name] - low[name]) / (above - below)[index]
    return {name: np.sqrt(np.maximum(((slope @ covariance) * slope).sum(-1), 0)) for name, slope in slopes.items()}


def _either_side(surface: Objective, theta: FloatArray, index: int) -> tuple[FloatArray, FloatArray]:
    lower, upper = surface.problem.lower[index], surface.problem.upper[index]
    # The step is small because a depleted stock's last years react very sharply to M and R0.
    step = 1e-7 * min(max(abs(theta[index]), 1.0), upper - lower)
    below, above = theta.copy(), theta.copy()
    below[index], above[index] = max(theta[index] - step, lower), min(theta[index] + step, upper)
    return below, above


def _invert(hessian: FloatArray) -> tuple[FloatArray, BoolArray]:
    """The inverse, and which parameters stand in its way."""
    diagonal = np.diag(hessian)
    broken = ~np.isfinite(hessian).all(axis=1) | (diagonal <= 0)
    if broken.any():
        return np.full_like(hessian, np.nan), broken
    # With a unit diagonal, the test does not depend on the parameters' units.
    scale = np.outer(diagonal, diagonal) ** -0.5
    curvatures, axes = np.linalg.eigh(hessian * scale)
    if (curvatures < _FLAT).any():
        shares = (axes[:, curvatures < _FLAT] ** 2).sum(axis=1)
        return np.full_like(hessian, np.nan), shares > 0.1 * shares.max()
    return (axes / curvatures) @ axes.T * scale, broken
