"""Each family's log likelihood for a record, with its first three derivatives by the linear predictor."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import betaln, expit, gammaln, log_expit, logsumexp

from refpoints.core.arrays import FloatArray, IntArray

Extras: TypeAlias = Sequence[FloatArray]
"""The family's own parameters, on the scale that they are fitted on. Zero inflation's logit comes last."""
_TWEEDIE_TERMS = 65


@dataclass(frozen=True, eq=False)
class Response:
    y: FloatArray
    trials: FloatArray

    @cached_property
    def distinct(self) -> tuple[FloatArray, IntArray]:
        return np.unique(self.y, return_inverse=True)


class RecordLikelihood(NamedTuple):
    """What depends on the linear predictor. `weight` is minus the second derivative."""

    value: FloatArray
    score: FloatArray
    weight: FloatArray
    weight_slope: FloatArray


class Poisson:
    extras: tuple[str, ...] = ()
    bounds: tuple[tuple[float, float], ...] = ()

    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        mean = np.exp(eta)
        return RecordLikelihood(data.y * eta - mean, data.y - mean, mean, mean)

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        return -gammaln(data.y + 1)

    def mean(self, eta: FloatArray, extras: Extras) -> FloatArray:
        return np.exp(eta)

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        """The sum of `trials` records that are alike."""
        return _counts(trials * np.exp(eta), rng)

    def natural(self, extras: Extras) -> list[FloatArray]:
        return [np.exp(value) for value in extras[: len(self.extras)]]


Family: TypeAlias = Poisson
"""The others override what differs from it."""


class NegativeBinomial(Poisson):
    """The variance is mean + mean²/theta."""

    extras, bounds = ("theta",), ((-10, 10),)

    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        theta, logit = np.exp(extras[0]), eta - extras[0]
        log_rest, size = log_expit(-logit), data.y + theta
        share = -np.expm1(log_rest)
        weight = size * share * (1 - share)
        return RecordLikelihood(
            data.y * logit + size * log_rest, data.y - size * share, weight, weight * (1 - 2 * share)
        )

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        counts, places = data.distinct
        theta = np.exp(extras[0])
        return (-betaln(counts + 1, theta) - np.log(counts + theta))[places]

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        theta = np.exp(extras[0])
        return _counts(rng.gamma(trials * theta, np.exp(eta) / theta), rng)


class Binomial(Poisson):
    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        share = expit(eta)
        weight = data.trials * share * expit(-eta)
        value = data.y * eta + data.trials * log_expit(-eta)
        return RecordLikelihood(value, data.y - data.trials * share, weight, weight * (1 - 2 * share))

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        return -betaln(data.y + 1, data.trials - data.y + 1) - np.log1p(data.trials)

    def mean(self, eta: FloatArray, extras: Extras) -> FloatArray:
        return expit(eta)

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        return rng.binomial(np.round(trials).astype(int), expit(eta)).astype(float)


class Lognormal(Poisson):
    extras, bounds = ("sigma",), ((-10, 5),)

    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        error, weight = np.log(data.y) - eta, np.full(eta.shape, np.exp(-2 * extras[0]))
        return RecordLikelihood(-weight * error**2 / 2, weight * error, weight, 0 * weight)

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        return -extras[0] - np.log(2 * np.pi) / 2 - np.log(data.y)

    def mean(self, eta: FloatArray, extras: Extras) -> FloatArray:
        return np.exp(eta + np.exp(2 * extras[0]) / 2)

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        # A sum of several is taken as the lognormal with its mean and variance.
        variance = np.log1p(np.expm1(np.exp(2 * extras[0])) / np.maximum(trials, 1))
        return (
            trials * self.mean(eta, extras) * np.exp(np.sqrt(variance) * rng.standard_normal(eta.shape) - variance / 2)
        )


class Tweedie(Poisson):
    """A Poisson number of gamma amounts. The variance is phi × mean^power, with the power between 1 and 2."""

    extras, bounds = ("phi", "power"), ((-15, 15), (-4, 4))

    def natural(self, extras: Extras) -> list[FloatArray]:
        return [np.exp(extras[0]), 1 + expit(extras[1])]

    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        phi, power = self.natural(extras)
        low, high = 1 - power, 2 - power
        seen, due = data.y * np.exp(low * eta) / phi, np.exp(high * eta) / phi
        return RecordLikelihood(
            seen / low - due / high, seen - due, high * due - low * seen, high**2 * due - low**2 * seen
        )

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        """The series of Dunn & Smyth (2005), about its largest term. A wide one is summed in strides."""
        (phi, power), found = self.natural(extras), np.zeros(data.y.size)
        y, places = np.unique(data.y[data.y > 0], return_inverse=True)
        shape, peak = (2 - power) / (power - 1), y ** (2 - power) / (phi * (2 - power))
        stride = np.maximum(np.floor(np.sqrt(peak / (1 + shape)) / 2), 1)
        first = np.maximum(np.round(peak) - _TWEEDIE_TERMS // 2 * stride, 1)
        log_z = shape * np.log(y / (power - 1)) - (1 + shape) * np.log(phi) - np.log(2 - power)
        events = first + stride * np.arange(_TWEEDIE_TERMS)[:, None]
        series = logsumexp(events * log_z - gammaln(events + 1) - gammaln(events * shape), axis=0)
        found[data.y > 0] = (series + np.log(stride / y))[places]
        return found

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        phi, power = self.natural(extras)
        events = _counts(trials * np.exp((2 - power) * eta) / (phi * (2 - power)), rng)
        return rng.gamma(events * (2 - power) / (power - 1), phi * (power - 1) * np.exp((power - 1) * eta))


class ZeroInflated(Poisson):
    def __init__(self, counts: Poisson) -> None:
        self.counts, self.extras, self.bounds = counts, counts.extras, counts.bounds

    def kernel(self, data: Response, eta: FloatArray, extras: Extras) -> RecordLikelihood:
        value, score, weight, slope = self.counts.kernel(data, eta, extras)
        value = value + log_expit(-extras[-1])
        mixed = np.where(data.y > 0, value, np.logaddexp(value, log_expit(extras[-1])))
        own = np.exp(value - mixed)
        doubt = own * (1 - own)
        slope = own * slope + 3 * doubt * score * weight - doubt * (1 - 2 * own) * score**3
        return RecordLikelihood(mixed, own * score, own * weight - doubt * score**2, slope)

    def constant(self, data: Response, extras: Extras) -> FloatArray:
        return self.counts.constant(data, extras)

    def mean(self, eta: FloatArray, extras: Extras) -> FloatArray:
        return np.exp(eta) * expit(-extras[-1])

    def simulate(self, eta: FloatArray, extras: Extras, trials: FloatArray, rng: np.random.Generator) -> FloatArray:
        present = rng.binomial(np.round(trials).astype(int), np.broadcast_to(expit(-extras[-1]), eta.shape))
        return self.counts.simulate(eta, extras, present.astype(float), rng)


def _counts(mean: FloatArray, rng: np.random.Generator) -> FloatArray:
    """NumPy cannot draw from a very large mean, where the scatter no longer matters."""
    return np.where(mean < 1e12, rng.poisson(np.fmin(mean, 1e12)), mean)


FAMILIES: dict[str, Family] = {
    "poisson": Poisson(),
    "negative-binomial": NegativeBinomial(),
    "zero-inflated-poisson": ZeroInflated(Poisson()),
    "zero-inflated-negative-binomial": ZeroInflated(NegativeBinomial()),
    "lognormal": Lognormal(),
    "delta-lognormal": Lognormal(),
    "tweedie": Tweedie(),
    "binomial": Binomial(),
}
"""The delta-lognormal also has a binomial part, which is fitted apart."""
