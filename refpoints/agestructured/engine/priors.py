"""Priors, all in one formula, so that changing a prior changes only numbers."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from refpoints.agestructured.engine.arrays import library
from refpoints.agestructured.settings.parameter import NormalOnLog, ParameterSetting, ScaledBeta, SymmetricBeta
from refpoints.core import distributions
from refpoints.core.arrays import Array, FloatArray

_MARGIN = 1e-4
"""Keeps a beta penalty finite on its bounds, as in Stock Synthesis."""


@dataclass(frozen=True)
class Penalty:
    """The coefficients of `penalty`."""

    constant: float = 0
    linear: float = 0
    mean: float = 0
    precision: float = 0
    log_mean: float = 0
    log_precision: float = 0
    low: float = 0
    low_power: float = 0
    high: float = 0
    high_power: float = 0

    def row(self) -> tuple[float, ...]:
        return astuple(self)


def penalty(x: Array, coefficients: Array) -> Array:
    """The negative log prior. The last axis of `coefficients` holds the fields of a `Penalty`."""
    xp = library(x)
    constant, linear, mean, precision, log_mean, log_precision, low, low_power, high, high_power = coefficients.T

    def log(value: Array, coefficient: Array) -> Array:
        return xp.log(xp.where(coefficient != 0, value, 1.0))

    normal = precision * (x - mean) ** 2 + log_precision * (log(x, log_precision) - log_mean) ** 2
    beta = low_power * log(x - low, low_power) + high_power * log(high - x, high_power)
    return constant + linear * x + normal / 2 - beta


def penalty_of(parameter: ParameterSetting) -> Penalty:
    low, high = parameter.bounds
    match prior := parameter.prior:
        case distributions.Normal():
            return Penalty(mean=prior.mean, precision=prior.sd**-2)
        case distributions.LogNormal():
            centre = math.log(prior.median)
            return Penalty(constant=-centre, log_mean=centre, log_precision=prior.log_sd**-2, low_power=-1)
        case distributions.LogUniform():
            return Penalty(low_power=-1)
        case distributions.Gamma():
            constant = math.lgamma(prior.shape) - prior.shape * math.log(prior.rate)
            return Penalty(constant=constant, linear=prior.rate, low_power=prior.shape - 1)
        case distributions.Beta():
            constant = math.lgamma(prior.a) + math.lgamma(prior.b) - math.lgamma(prior.a + prior.b)
            return Penalty(constant=constant, low_power=prior.a - 1, high=1, high_power=prior.b - 1)
        case NormalOnLog():
            return Penalty(log_mean=prior.mean, log_precision=prior.sd**-2)
        case ScaledBeta():
            return _scaled_beta(prior, low, high)
        case SymmetricBeta():
            return symmetric_beta(prior.strength, low, high)
    return Penalty()


def symmetric_beta(strength: float, low: float, high: float) -> Penalty:
    constant = 2 * strength * math.log((high - low) / 2)
    return Penalty(constant, low=low - _MARGIN, low_power=strength, high=high + _MARGIN, high_power=strength)


def _scaled_beta(prior: ScaledBeta, low: float, high: float) -> Penalty:
    below, above = prior.mean - low, high - prior.mean
    size = (below * above / prior.sd**2 - 1) / (high - low)
    low_power, high_power = size * below - 1, size * above - 1
    constant = low_power * math.log(below + _MARGIN) + high_power * math.log(above + _MARGIN)
    return Penalty(constant, low=low - _MARGIN, low_power=low_power, high=high + _MARGIN, high_power=high_power)


def quantile(shares: FloatArray, coefficients: FloatArray, low: float, high: float) -> FloatArray:
    """Quantiles of the density that a penalty implies between the bounds."""
    edges = np.linspace(low, high, 2001)
    # Each pass puts more cells where the mass is, so a narrow prior within wide bounds is resolved too.
    for _ in range(4):
        height = penalty((edges[1:] + edges[:-1]) / 2, coefficients)
        mass = np.append(0, np.cumsum(np.exp(height.min() - height) * np.diff(edges)))
        cells, edges = edges, np.union1d(edges, np.interp(np.linspace(0, mass[-1], 1001), mass, edges))
    return np.interp(shares * mass[-1], mass, cells)
