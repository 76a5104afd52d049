"""Total mortality (per year) from the numbers at consecutive ages, the first of them fully selected.

The forms are those of Smith et al. (2012), as the FSA package gives them.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from refpoints.core.arrays import FloatArray

_LEAST_Z = 1e-3


class TotalMortality(NamedTuple):
    z: float
    se: float
    log_first: float
    """The log of the fitted number at the first age."""
    freedom: float = np.inf
    """Degrees of freedom of the standard error."""


def _survival(counts: FloatArray) -> tuple[float, float, float]:
    fish, years = float(counts.sum()), float(counts @ np.arange(counts.size))
    return years / (fish + years - 1), fish, years


def _geometric_start(counts: FloatArray, z: float) -> float:
    return float(np.log(counts.sum() * -np.expm1(-z))) if z > 0 else np.nan


def overdispersion(counts: FloatArray, ages_sampled: int) -> float:
    """Pearson's chi-square about the geometric decline from the first age, over one less than the ages sampled."""
    expected = np.maximum(counts[0] * _survival(counts)[0] ** np.arange(counts.size), 1e-12)
    return float(np.sum((counts - expected) ** 2 / expected) / (ages_sampled - 1))


def chapman_robson(counts: FloatArray, dispersion: float) -> TotalMortality:
    """Chapman and Robson's estimator, less the bias that taking the log of survival brings."""
    survival, fish, years = _survival(counts)
    z = -np.log(survival) - (fish - 1) * (fish - 2) / (fish * (years + 1) * (fish + years - 1))
    se = -np.expm1(-z) * np.sqrt(dispersion / (fish * np.exp(-z)))
    return TotalMortality(float(z), float(se), _geometric_start(counts, z))


def with_plus_group(counts: FloatArray, ages_sampled: int) -> tuple[TotalMortality, float]:
    """The likeliest geometric decline where the last count holds every older fish too, and the overdispersion."""
    fish, years, last = float(counts.sum()), float(counts @ np.arange(counts.size)), counts.size - 1
    survival = years / (years + fish - counts[-1])
    shares = survival ** np.arange(counts.size) * np.append(np.full(last, 1 - survival), 1)
    dispersion = _pearson(counts, fish * shares, ages_sampled)
    se = (1 - survival) * np.sqrt(dispersion / (fish * survival * (1 - survival**last)))
    return TotalMortality(float(-np.log(survival)), float(se), float(np.log(fish * shares[0]))), dispersion


def cut_short(counts: FloatArray, ages_sampled: int) -> tuple[TotalMortality, float] | None:
    """The likeliest geometric decline if no fish past the last age could be sampled, and the overdispersion.

    None if numbers do not fall with age.
    """
    ages, fish = np.arange(counts.size), float(counts.sum())
    mean_age = counts @ ages / fish

    def shares(z: float) -> FloatArray:
        return np.exp(-z * ages) / np.exp(-z * ages).sum()

    if not shares(30) @ ages < mean_age < shares(_LEAST_Z) @ ages:
        return None
    z = float(brentq(lambda z: shares(z) @ ages - mean_age, _LEAST_Z, 30))
    dispersion = _pearson(counts, fish * shares(z), ages_sampled)
    se = np.sqrt(dispersion / (fish * shares(z) @ (ages - mean_age) ** 2))
    return TotalMortality(z, float(se), float(np.log(fish * shares(z)[0]))), dispersion


def _pearson(counts: FloatArray, expected: FloatArray, ages_sampled: int) -> float:
    return max(float(np.sum((counts - expected) ** 2 / np.maximum(expected, 1e-12)) / (ages_sampled - 1)), 1.0)


def heincke(counts: FloatArray, dispersion: float) -> TotalMortality:
    """Survival as the share of fish that are past the first age, which needs no older fish to be aged exactly."""
    survival = 1 - counts[0] / counts.sum()
    z = float(-np.log(survival))
    se = np.sqrt(dispersion * (1 - survival) / (survival * counts.sum()))
    return TotalMortality(z, float(se), _geometric_start(counts, z))


def regression(counts: FloatArray, *, weighted: bool) -> TotalMortality:
    """The slope of log numbers on age, without the ages that have no fish.

    The weights are the log numbers that the plain line predicts, and no less than the least of those above 0.
    """
    ages = np.flatnonzero(counts).astype(float)
    logs = np.log(counts[counts > 0])
    plain = _line(ages, logs, np.ones(ages.size))
    predicted = plain.log_first - plain.z * ages
    if not weighted or predicted.max() <= 0:
        return plain
    return _line(ages, logs, np.maximum(predicted, predicted[predicted > 0].min()))


def _line(ages: FloatArray, logs: FloatArray, weights: FloatArray) -> TotalMortality:
    age, level = np.average(ages, weights=weights), np.average(logs, weights=weights)
    spread = weights @ (ages - age) ** 2
    z = -(weights @ ((ages - age) * (logs - level))) / spread
    variance = weights @ (logs - level + z * (ages - age)) ** 2 / (ages.size - 2)
    return TotalMortality(float(z), float(np.sqrt(variance / spread)), float(level + z * age), ages.size - 2)
