"""Priors on what the parameters imply: depletion, B/B_MSY, F/F_MSY and F. Each multiplies the other priors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from refpoints.core import distributions as kinds
from refpoints.core.arrays import Array, BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.production import densities
from refpoints.production.settings import ProductionSettings

QUANTITIES = {"depletion": "B/K", "b_over_bmsy": "B/B_msy", "f_over_fmsy": "F/F_msy", "F": "F"}
HALF_NORMAL = kinds.Normal(mean=0, sd=1, low=0)
_LARGEST = {"depletion": 1.5, "b_over_bmsy": 10.0, "f_over_fmsy": 30.0, "F": 1.0}
_EDGE = 0.01
"""The log distance past a bound over which the weight falls by e. The sampler needs a slope there, not a cliff."""
_SOFT_EDGE = 0.024
"""That of `depletion_bounds`, which lets as much past as JABBA's penalty does."""


@dataclass(frozen=True)
class StatusPrior:
    quantity: str
    year: int
    prior: kinds.Distribution
    edge: float = _EDGE

    @property
    def stated(self) -> bool:
        """Whether it is a belief about one year, and not a bound on every year."""
        return self.edge == _EDGE


def status_priors(settings: ProductionSettings, years: IntArray, fished: BoolArray, name: str) -> list[StatusPrior]:
    found = []
    for key, quantity in QUANTITIES.items():
        given, place = getattr(settings.priors, key), f'{name}, key "priors.{key}"'
        if given is None or (key == "F" and settings.priors.f_every_year and not isinstance(given, dict)):
            continue
        for year, prior in (given if isinstance(given, dict) else {int(years[-1]): given}).items():
            if not years[0] <= year <= years[-1]:
                raise InputError(f"{place}: {year} is outside the model's years, {years[0]} to {years[-1]}.")
            if quantity.startswith("F") and not fished[year - years[0]]:
                raise InputError(f"{place}: the catch of {year} is 0, and so is F. Choose another year.")
            _check(prior, _LARGEST[key], place)
            found.append(StatusPrior(quantity, year, prior))
    if settings.depletion_bounds:
        low, high = settings.depletion_bounds
        found += [StatusPrior("B/K", year, kinds.Uniform(low=low, high=high), _SOFT_EDGE) for year in years.tolist()]
    return found


def yearly_f(settings: ProductionSettings, name: str) -> kinds.Distribution | None:
    """The distribution of every year's F over `F_scale`."""
    given = settings.priors
    if not given.f_every_year:
        return None
    if not isinstance(given.F, kinds.Distribution):
        return HALF_NORMAL
    _check(given.F, math.inf if given.F_scale else _LARGEST["F"], f'{name}, key "priors.F"')
    return given.F


def _check(prior: kinds.Distribution, largest: float, place: str) -> None:
    if isinstance(prior, kinds.Fixed):
        example = f'{{ dist = "lognormal", median = {prior}, log_sd = 0.2 }}'
        raise InputError(f"{place}: a prior needs a spread, and {prior} has none. Write it as {example}.")
    if not 0 < prior.centre <= largest:
        raise InputError(f"{place}: its median is {prior.centre:g}. Keep it above 0 and at most {largest:g}.")


def status_data(priors: list[StatusPrior], years: IntArray, fitted_years: BoolArray) -> dict[str, np.ndarray]:
    """A retrospective peel drops the priors of its years, which rest on hindsight as its observations do."""
    if not priors:
        return {}
    places = np.array([own.year - years[0] for own in priors])
    weights = {own.prior: _weight_terms(own.prior) for own in priors}
    return {
        "status_at": np.array([[list(QUANTITIES.values()).index(own.quantity) for own in priors], places]),
        "status_used": fitted_years[places],
        "status_terms": np.array([weights[own.prior] for own in priors]),
        "status_range": np.array([[*_log_range(own.prior), own.edge] for own in priors]).T,
    }


def f_data(prior: kinds.Distribution | None, counted: BoolArray) -> dict[str, np.ndarray]:
    if prior is None:
        return {}
    terms, limits = densities.coefficients("F", prior), np.array([*_log_range(prior), _EDGE])
    return {"f_used": counted, "f_terms": terms, "f_range": limits}


def log_weight(xp: ModuleType, log_value: Array, terms: Array, limits: Array) -> Array:
    """`densities.log_density`, falling away smoothly past the bounds in `limits`."""
    low, high, edge = limits[0], limits[1], limits[2]
    inside = xp.clip(log_value, low, high)
    return densities.log_density(xp, inside, terms) + 1 - xp.sqrt(1 + ((log_value - inside) / edge) ** 2)


def status_weight(xp: ModuleType, yearly: Mapping[str, Array], data: Mapping[str, Array]) -> Array:
    """The log of the product of the priors, which is at most 0."""
    values = xp.stack([yearly[quantity] for quantity in QUANTITIES.values()])[tuple(data["status_at"])]
    weights = log_weight(xp, xp.log(values), data["status_terms"], data["status_range"])
    return xp.where(data["status_used"], weights, 0.0).sum()


def _log_range(prior: kinds.Distribution) -> tuple[float, float]:
    # Just inside, since the density of some kinds is 0 at the bound itself.
    (low, high), (near_low, near_high) = prior.support, prior.quantile([1e-4, 1 - 1e-4])
    unbounded = isinstance(prior, kinds.Beta) and prior.a < 1
    return math.log(near_low) if low > 0 or unbounded else -700.0, math.log(near_high) if high < math.inf else 700.0


def _weight_terms(prior: kinds.Distribution) -> FloatArray:
    """The curve as its author would draw it, with a peak of 1: a range is flat, and a lognormal peaks at its median."""
    terms = densities.coefficients("status", prior)
    terms[1] -= not isinstance(prior, kinds.LogNormal | kinds.LogUniform)
    values = prior.quantile(np.linspace(1e-4, 1 - 1e-4, 2001))
    terms[0] -= densities.log_density(np, np.log(values[values > 0]), terms).max()
    return terms
