"""Uncertain inputs: a number, or a distribution such as `{ dist = "uniform", low = 0.3, high = 0.7 }`."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainSerializer, PlainValidator, PositiveFloat, model_validator

from refpoints.core.arrays import FloatArray
from refpoints.core.distribution_forms import KEYS, likely_kind, own_parameters, spelled
from refpoints.core.errors import InputError, suggest
from refpoints.core.settings import Settings


class Distribution(Settings):
    """Each kind gives its quantile function, and everything else follows from that."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> FloatArray:
        return self.quantile(np.maximum(rng.random(size), 2.0**-54))

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.quantile([0.0, 1.0])
        return float(low), float(high)

    @property
    def centre(self) -> float:
        """The median."""
        return float(self.quantile(0.5))

    def spec(self) -> float | dict[str, object]:
        """As it is written in a settings file."""
        name = next(name for name, kind in _KINDS.items() if kind is type(self))
        return {"dist": name, **self.model_dump(exclude_none=True)}

    def __str__(self) -> str:
        spec = self.spec()
        if not isinstance(spec, dict):
            return f"{spec:g}"
        return f"{spec.pop('dist')}({', '.join(f'{key} {value:g}' for key, value in spec.items())})"

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        low, high = getattr(self, "low", None), getattr(self, "high", None)
        if low is not None and high is not None and low >= high:
            raise ValueError(f"low ({low:g}) must be below high ({high:g}). For a known value, give the number alone.")
        return self


class Fixed(Distribution):
    value: float
    """The one value that it takes."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        return np.full(np.shape(share), self.value)

    def spec(self) -> float:
        return self.value


class Uniform(Distribution):
    low: float
    """The lowest value."""
    high: float
    """The highest value."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        return self.low + (self.high - self.low) * np.asarray(share, float)


class LogUniform(Distribution):
    low: PositiveFloat
    """The lowest value, which is above 0."""
    high: PositiveFloat
    """The highest value."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        return self.low * (self.high / self.low) ** np.asarray(share, float)


class Triangular(Distribution):
    low: float
    """The lowest value."""
    mode: float
    """The most likely value."""
    high: float
    """The highest value."""

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode ({self.mode:g}) must lie between low and high.")
        return self

    def quantile(self, share: ArrayLike) -> FloatArray:
        share, span = np.asarray(share, float), self.high - self.low
        rising = self.low + np.sqrt(share * span * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - share) * span * (self.high - self.mode))
        return np.where(share * span < self.mode - self.low, rising, falling)


class Normal(Distribution):
    """Truncated where `low` or `high` is given."""

    mean: float
    """The mean, before any truncation."""
    sd: PositiveFloat
    """The standard deviation, before any truncation."""
    low: float | None = None
    """Truncates it below."""
    high: float | None = None
    """Truncates it above."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        return _truncated_normal(share, self.mean, self.sd, self.low, self.high)


class LogNormal(Distribution):
    """Truncated where `low` or `high` is given."""

    median: PositiveFloat
    """The median, before any truncation."""
    log_sd: PositiveFloat
    """The standard deviation of the natural logarithm."""
    low: PositiveFloat | None = None
    """Truncates it below."""
    high: PositiveFloat | None = None
    """Truncates it above."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        low, high = (None if bound is None else math.log(bound) for bound in (self.low, self.high))
        return np.exp(_truncated_normal(share, math.log(self.median), self.log_sd, low, high))


class Beta(Distribution):
    a: PositiveFloat
    """The first shape. The mean is a / (a + b)."""
    b: PositiveFloat
    """The second shape."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        from scipy.special import betaincinv

        return betaincinv(self.a, self.b, share)


class Gamma(Distribution):
    shape: PositiveFloat
    """The shape. The mean is shape / rate."""
    rate: PositiveFloat
    """The rate, which is 1 over the scale."""

    def quantile(self, share: ArrayLike) -> FloatArray:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, share) / self.rate


def _truncated_normal(share: ArrayLike, mean: float, sd: float, low: float | None, high: float | None) -> FloatArray:
    from scipy.special import ndtr, ndtri

    low, high = -math.inf if low is None else low, math.inf if high is None else high
    # The normal's distribution function loses its precision in the upper tail, so work in the lower one.
    sign = -1 if low > mean else 1
    start, end = ndtr(sign * (low - mean) / sd), ndtr(sign * (high - mean) / sd)
    return np.clip(mean + sign * sd * ndtri(start + (end - start) * np.asarray(share, float)), low, high)


_KINDS: dict[str, type[Distribution]] = {
    "uniform": Uniform,
    "loguniform": LogUniform,
    "triangular": Triangular,
    "normal": Normal,
    "lognormal": LogNormal,
    "beta": Beta,
    "gamma": Gamma,
}


def is_distribution(table: Mapping[Any, object]) -> bool:
    """Whether a table is meant as one distribution, even without `dist`, and not as several by name or by year."""
    return "dist" in table or (bool(table) and set(table) <= KEYS)


def _validate(value: object) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return Fixed(value=float(value))
    if isinstance(value, Mapping) and "dist" not in value and is_distribution(value):
        raise ValueError(f'"dist" is missing. Name the distribution, as in {spelled(likely_kind(set(value)), value)}.')
    if not isinstance(value, Mapping) or "dist" not in value:
        example = '{ dist = "uniform", low = 0.3, high = 0.7 }'
        raise ValueError(f"{value!r:.60} is neither a number nor a distribution such as {example}.")
    name = str(value["dist"]).casefold().replace("-", "").replace("_", "")
    if name not in _KINDS:
        raise ValueError(f'unknown distribution "{value["dist"]}". {suggest(name, _KINDS)}')
    given = {key: item for key, item in value.items() if key != "dist" and item is not None}
    return _KINDS[name].parse(own_parameters(name, given), name=name)


def _typed(value: object) -> object:
    """What the text of a flag stands for."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith("{"):
        import tomllib

        return tomllib.loads(f"value = {value}")["value"]
    with suppress(ValueError):
        return float(value)
    return value


def as_distribution(value: object, name: str) -> Distribution:
    """A number, a mapping, or the text of either as typed on the command line. `name` starts any message."""
    try:
        return _validate(_typed(value))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def distributions_by_year(value: object, name: str) -> dict[int | None, Distribution]:
    """A table of them by year or, under None, one that is given without a year."""
    try:
        value = _typed(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if not isinstance(value, Mapping) or not value or is_distribution(value):
        return {None: as_distribution(value, name)}
    for key in value:
        if not re.fullmatch(r"0|[1-9][0-9]{0,3}", str(key)):
            example = '{ 2005 = { dist = "uniform", low = 0.2, high = 0.6 } }'
            raise InputError(f'{name}: "{key}" is not a year. Give one distribution, or a table such as {example}.')
    return {int(year): as_distribution(own, f"{name} in {year}") for year, own in value.items()}


Uncertain: TypeAlias = Annotated[Distribution, PlainValidator(_validate), PlainSerializer(lambda value: value.spec())]
"""The type of a setting that takes a number or a distribution."""
