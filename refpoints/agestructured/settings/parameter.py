"""A parameter: a fixed number, or a table that says how to estimate it."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, NonNegativeFloat, PlainValidator, PositiveFloat, PositiveInt, model_validator

from refpoints.core.distributions import Distribution, Fixed, Triangular, as_distribution
from refpoints.core.settings import Settings

_TAIL = 1e-9


class NormalOnLog(Settings):
    """A normal penalty on the logarithm. Unlike a lognormal density, it has no factor 1/x."""

    mean: float
    """The mean of the logarithm."""
    sd: PositiveFloat
    """The SD of the logarithm."""


class ScaledBeta(Settings):
    """A beta distribution between the parameter's bounds."""

    mean: float
    """The mean, which lies between the bounds."""
    sd: PositiveFloat
    """The standard deviation."""


class SymmetricBeta(Settings):
    """A penalty that rises near both bounds, more steeply as `strength` grows."""

    strength: NonNegativeFloat
    """How steeply it rises."""


_PENALTIES: dict[str, type[Settings]] = {
    "normal_on_log": NormalOnLog,
    "scaled_beta": ScaledBeta,
    "symmetric_beta": SymmetricBeta,
}


def _prior(value: object) -> Settings:
    if isinstance(value, Mapping) and (name := str(value.get("dist"))) in _PENALTIES:
        return _PENALTIES[name].parse({key: item for key, item in value.items() if key != "dist"}, name=name)
    prior = as_distribution(value, "prior")
    if isinstance(prior, Fixed | Triangular):
        raise ValueError("a prior must be a smooth distribution, such as normal, lognormal, beta, gamma or uniform.")
    return prior


Prior: TypeAlias = Annotated[Settings, PlainValidator(_prior)]


class ParameterSetting(Settings):
    """A parameter. A number alone is fixed, and a distribution alone is a prior."""

    value: float | None = None
    """Its fixed value, or where its search starts. Left out, it is the median of the prior."""
    low: float | None = None
    """Its lower bound."""
    high: float | None = None
    """Its upper bound."""
    prior: Prior | None = None
    """A `normal`, `lognormal`, `uniform`, `loguniform`, `beta` or `gamma` distribution, or one of Stock Synthesis's
    penalties: `normal_on_log`, `scaled_beta` or `symmetric_beta`."""
    estimate: bool | None = None
    """Left out, it is estimated if it has bounds or a prior. With `false` it is fixed, and its prior still counts."""
    phase: PositiveInt = 1
    """A higher phase frees it later, in the start that goes by phases."""

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, content: object) -> object:
        if isinstance(content, Real) and not isinstance(content, bool):
            return {"value": content}
        if isinstance(content, Mapping):
            return {"prior": content} if "dist" in content else content
        if isinstance(content, cls):
            return content
        raise ValueError(f"{content!r:.60} is not a parameter. Give a number, or {{ value = 1, low = 0, high = 5 }}.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.value is None and not isinstance(self.prior, Distribution):
            raise ValueError('"value" is missing. Add the fixed or starting value.')
        if self.estimated or self.prior is not None:
            self._check_bounds()
        return self

    def _check_bounds(self) -> None:
        if None in (self.low, self.high) and not isinstance(self.prior, Distribution):
            raise ValueError('it needs both "low" and "high".')
        low, high = self.bounds
        if low >= high:
            raise ValueError(f"low ({low:g}) must be below high ({high:g}), and within the range of any prior.")
        if not low <= self.start <= high:
            raise ValueError(f"the value {self.start:g} is outside its bounds, {low:g} to {high:g}.")
        if min(getattr(self.prior, "sd", 1), getattr(self.prior, "log_sd", 1)) < 1e-100:
            raise ValueError("the prior's SD is as good as 0. Fix the parameter instead.")
        if isinstance(self.prior, NormalOnLog) and low <= 0:
            raise ValueError("a prior on the logarithm needs a lower bound above 0.")
        if isinstance(self.prior, ScaledBeta) and not low < self.prior.mean < high:
            raise ValueError("the prior's mean must lie between the bounds.")

    @property
    def estimated(self) -> bool:
        if self.estimate is not None:
            return self.estimate
        return self.prior is not None or self.low is not None or self.high is not None

    @property
    def bounds(self) -> tuple[float, float]:
        """As given, but never outside the prior's range. A prior's far tails stand in for bounds left out."""
        low, high = self.low, self.high
        if isinstance(self.prior, Distribution):
            least, most = self.prior.support
            tails = self.prior.quantile([_TAIL, 1 - _TAIL]).tolist()
            low = tails[0] if low is None or low <= least else low
            high = tails[1] if high is None or high >= most else high
        return (self.start if low is None else low, self.start if high is None else high)

    @property
    def start(self) -> float:
        if self.value is None and isinstance(self.prior, Distribution):
            low, high = self.bounds
            return min(max(self.prior.centre, low), high)
        return self.value or 0.0


class SexParameter(ParameterSetting):
    """A parameter of growth or of male M, which may be an offset from another."""

    offset_from: Literal["female", "young"] | None = None
    """The quantity is then the females' value times the exponential of this one. `spread_old` may be an offset from
    `young`."""


class Period(Settings):
    first_year: int
    """The first year."""
    last_year: int
    """The last year."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.first_year > self.last_year:
            raise ValueError(f"first_year ({self.first_year}) is after last_year ({self.last_year}).")
        return self


class Block(ParameterSetting, Period):
    """A parameter's own value for some years."""


class Deviations(Period):
    """One deviation a year, each within plus or minus `limit`, or between its two values."""

    estimate: bool = True
    """Whether they are estimated, or fixed at `values`."""
    phase: PositiveInt = 2
    """A higher phase frees them later, in the start that goes by phases."""
    limit: PositiveFloat | tuple[float, float] = 10
    """Each lies within plus or minus this number, or between these two."""
    values: tuple[float, ...] | None = None
    """A fixed or starting value for each year. Left out, all are 0."""

    @property
    def bounds(self) -> tuple[float, float]:
        return self.limit if isinstance(self.limit, tuple) else (-self.limit, self.limit)

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        years = self.last_year - self.first_year + 1
        if years > 1000:
            raise ValueError(f"{years:,} years of deviations are more than any model has.")
        if self.values is not None and len(self.values) != years:
            raise ValueError(f"there are {len(self.values)} values for {years} years.")
        low, high = self.bounds
        if not low < 0 < high:
            raise ValueError("the limits must be either side of 0.")
        if self.estimate and any(not low <= value <= high for value in self.values or ()):
            raise ValueError(f"a value is beyond the limits, {low:g} to {high:g}.")
        return self


class ParameterDeviations(Deviations):
    """Standard normal deviations, scaled by `sd`."""

    effect: Literal["multiply", "add", "random_walk", "mean_reverting"] = "multiply"
    """How they act on the parameter. `multiply` is by their exponential."""
    sd: ParameterSetting
    """The SD by which they are scaled."""
    autocorrelation: ParameterSetting | None = None
    """The correlation from year to year, for the effect `mean_reverting`."""
    persist: bool = False
    """Whether later years keep the value of `last_year`."""

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if (self.effect == "mean_reverting") != (self.autocorrelation is not None):
            raise ValueError('"autocorrelation" goes with the effect "mean_reverting", which needs it.')
        require_correlation(self.autocorrelation)
        return self


class Environment(Settings):
    """A parameter's link to a yearly covariate, which is 0 in the years that are not listed."""

    effect: Literal["multiply", "add", "bounded", "logistic"] = "multiply"
    """How it acts on the parameter. `bounded` adds on the logit scale between `low` and `high`, and `logistic` needs a
    `midpoint`."""
    first_year: int
    """The year of the first value."""
    values: tuple[float, ...] = Field(min_length=1, max_length=2000)
    """The covariate in each year."""
    slope: ParameterSetting
    """The size of the effect."""
    midpoint: ParameterSetting | None = None
    """The covariate's value at the middle of a `logistic` effect."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.effect == "logistic") != (self.midpoint is not None):
            raise ValueError('"midpoint" goes with the effect "logistic", which needs it.')
        return self


class VaryingParameter(ParameterSetting):
    """A parameter that can vary in time."""

    blocks: tuple[Block, ...] = Field(default=(), max_length=500)
    """A table for each period in which it has a value of its own."""
    block_effect: Literal["replace", "add", "multiply", "step"] = "replace"
    """A block's value replaces the parameter, adds to it, multiplies it by its exponential, or adds to the last block
    (`step`)."""
    environment: Environment | None = None
    """Its link to a yearly covariate."""
    deviations: ParameterDeviations | None = None
    """Its yearly deviations."""

    @model_validator(mode="after")
    def _check_link(self) -> Self:
        if self.environment and self.environment.effect == "bounded" and None in (self.low, self.high):
            raise ValueError('the effect "bounded" keeps it between "low" and "high", so it needs both.')
        return self

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.environment or self.deviations)


class VaryingSexParameter(VaryingParameter, SexParameter):
    pass


def require_correlation(parameter: ParameterSetting | None) -> None:
    ends = () if parameter is None else parameter.bounds if parameter.estimated else (parameter.start,)
    if parameter and not (-1 < parameter.start < 1 and all(-1 <= end <= 1 for end in ends)):
        raise ValueError("an autocorrelation, and its bounds, must lie between -1 and 1.")


def require_positive(name: str, parameter: ParameterSetting | None, *, zero: bool = False) -> None:
    """Refuse a starting or fixed value that is not above 0 or, with `zero`, one below 0."""
    if parameter is None or getattr(parameter, "offset_from", None):
        return
    if parameter.start < 0 or (parameter.start == 0 and not zero):
        raise ValueError(f"{name} is {parameter.start:g}. It must be {'0 or more' if zero else 'above 0'}.")
