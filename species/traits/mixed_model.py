"""A multivariate normal model with nested effects of order, family, genus and species.

The effects and the coefficients are integrated out in closed form, which leaves only the covariances to optimise.
Orders are independent given the coefficients, so the work is one small matrix for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from refpoints.core.arrays import BoolArray, FloatArray

LEVELS = 4
"""Order, family, genus and species."""
# Weak priors, which keep a variance off 0 and a correlation off 1 where data are few: a gamma of shape 2 on each SD
# (Chung et al. 2013), LKJ(2) on the correlations, and a normal on each coefficient.
_SD_RATE, _COEFFICIENT_SD = 2.0, 2.0
_MOST_STEPS, _LARGEST_GRADIENT = 1000, 0.1


@dataclass(frozen=True)
class OrderData:
    """The observations of one order. Each is a species' mean of one quantity."""

    values: FloatArray
    loadings: FloatArray
    """By observation and axis."""
    covariates: FloatArray
    """By observation and covariate."""
    lineages: np.ndarray
    """By observation and level, the names of its taxa."""
    errors: FloatArray
    """The covariance of the studies' errors."""


@dataclass(frozen=True)
class _Solved:
    precision: FloatArray
    weighted_design: FloatArray
    weights: FloatArray
    """The precision times the residuals."""


class MixedModel:
    """The three higher levels share one matrix of correlations, and species have their own. Each level has its SDs."""

    def __init__(self, orders: dict[str, OrderData]) -> None:
        self.orders = orders
        first = next(iter(orders.values()))
        self.axes, self.covariates = first.loadings.shape[1], first.covariates.shape[1]
        self._below = np.tril_indices(self.axes, -1)
        self._designs = {
            name: (own.loadings[:, :, None] * own.covariates[:, None, :]).reshape(len(own.values), -1)
            for name, own in orders.items()
        }
        self._kin: dict[str, list[BoolArray]] = {
            name: [level[:, None] == level for level in own.lineages.T] for name, own in orders.items()
        }
        # A coefficient that no observation bears on, such as that of egg-laying on the cycle, stays at 0.
        informed = np.any([design.any(axis=0) for design in self._designs.values()], axis=0)
        self._prior_precision = np.diag(np.where(informed, _COEFFICIENT_SD**-2, 1e8))
        self.start = np.concatenate([np.full(LEVELS * self.axes, np.log(0.2)), np.zeros(2 * len(self._below[0]))])

    def fit(self) -> bool:
        """Move to the posterior mode of the covariances, and say whether it was reached."""
        options = {"maxiter": _MOST_STEPS, "maxcor": 40, "gtol": _LARGEST_GRADIENT / 5, "ftol": 1e-12}
        # On matrices this small, further threads only spin.
        with threadpool_limits(1, "blas"):
            found = minimize(self.objective, self.start, jac=True, method="L-BFGS-B", options=options)
        return bool(np.abs(self.objective(found.x)[1]).max() < _LARGEST_GRADIENT)

    def objective(self, theta: FloatArray) -> tuple[float, FloatArray]:
        """Minus the log posterior, and its gradient. The model is left at `theta`."""
        sds = np.exp(theta[: LEVELS * self.axes]).reshape(LEVELS, self.axes)
        factors = np.stack([np.eye(self.axes)] * 2)
        factors[:, *self._below] = theta[LEVELS * self.axes :].reshape(2, -1)
        norms = np.linalg.norm(factors, axis=2, keepdims=True)
        units = factors / norms
        scales = sds[:, :, None] * sds[:, None, :]
        self.covariances = (units @ units.transpose(0, 2, 1))[[0, 0, 0, 1]] * scales
        value, slopes = self._likelihood()
        by_sd = 2 * (slopes * self.covariances).sum(axis=2) + _SD_RATE * sds - 1
        by_unit = 2 * np.stack([(slopes * scales)[:3].sum(axis=0), (slopes * scales)[3]]) @ units
        by_factor = (by_unit - units * (by_unit * units).sum(axis=2, keepdims=True) + 2 * units) / norms
        value += float(np.sum(_SD_RATE * sds - np.log(sds)) + 2 * np.log(norms).sum())
        return value, np.concatenate([by_sd.ravel(), by_factor[:, *self._below].ravel()])

    def _likelihood(self) -> tuple[float, FloatArray]:
        """Minus the log marginal likelihood, and its slope in each level's covariance."""
        information = self._prior_precision.copy()
        value, score, parts = 0.0, np.zeros(len(information)), {}
        for name, own in self.orders.items():
            total = own.errors.copy()
            for kin, covariance in zip(self._kin[name], self.covariances, strict=True):
                total += kin * (own.loadings @ covariance @ own.loadings.T)
            factor = np.linalg.cholesky(total)
            half = lapack.dpotri(factor, lower=True)[0]
            precision = half + np.tril(half, -1).T
            parts[name] = precision, weighted = precision, precision @ self._designs[name]
            information += self._designs[name].T @ weighted
            score += own.values @ weighted
            value += np.log(np.diag(factor)).sum() + own.values @ precision @ own.values / 2
        self._uncertainty = np.linalg.inv(information)
        flat = self._uncertainty @ score
        self.coefficients = flat.reshape(self.axes, self.covariates)
        value += (np.linalg.slogdet(information)[1] - score @ flat) / 2
        slopes, self._solved = np.zeros_like(self.covariances), {}
        for name, own in self.orders.items():
            precision, weighted = parts[name]
            weights = precision @ own.values - weighted @ flat
            self._solved[name] = _Solved(precision, weighted, weights)
            inner = precision - weighted @ self._uncertainty @ weighted.T - np.outer(weights, weights)
            slopes += [own.loadings.T @ (kin * inner) @ own.loadings / 2 for kin in self._kin[name]]
        return float(value), slopes

    def new_species(self, lineage: Sequence[str], covariates: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The mean and covariance of an unstudied species. `lineage` runs from its order down, as far as is known."""
        design = np.kron(np.eye(self.axes), covariates)
        mean, covariance = self.coefficients @ covariates, self.covariances.sum(axis=0)
        if own := self.orders.get(lineage[0]):
            solved = self._solved[lineage[0]]
            shared = np.sum(
                [
                    self.covariances[level] @ own.loadings.T * (own.lineages[:, level] == name)
                    for level, name in enumerate(lineage)
                ],
                axis=0,
            )
            mean, covariance = mean + shared @ solved.weights, covariance - shared @ solved.precision @ shared.T
            design = design - shared @ solved.weighted_design
        return mean, covariance + design @ self._uncertainty @ design.T
