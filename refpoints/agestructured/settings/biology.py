"""Growth, mortality, weight, reproduction and recruitment."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from refpoints.agestructured.settings.parameter import (
    Deviations,
    ParameterSetting,
    SexParameter,
    VaryingParameter,
    VaryingSexParameter,
    require_correlation,
    require_positive,
)
from refpoints.core.settings import Settings


def check_form(settings: Settings, form: str, needs: dict[str, tuple[str, ...]]) -> None:
    """Each form needs its own keys, and a key of another form would be ignored."""
    for key in dict.fromkeys(key for keys in needs.values() for key in keys):
        given = getattr(settings, key) is not None
        if given != (key in needs[form]):
            raise ValueError(f'the form "{form}" {"does not use" if given else "needs"} "{key}".')


class SexGrowth(Settings):
    """Whatever males leave out, they share with females."""

    length_young: SexParameter | None = None
    length_old: SexParameter | None = None
    k: SexParameter | None = None
    shape: SexParameter | None = None
    spread_young: SexParameter | None = None
    spread_old: SexParameter | None = None


class GrowthSettings(Settings):
    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    age_young: NonNegativeFloat = 0
    age_old: PositiveFloat | None = None
    """Left out, `length_old` is the asymptotic length."""
    spread: Literal["cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age"] = "cv_by_length"
    added_sd: NonNegativeFloat = 0
    plus_group: Literal["linear", "decay", "none"] = "linear"
    plus_group_z: NonNegativeFloat = 0.2
    approximate_normal: bool = False
    """Whether the spread of lengths follows Stock Synthesis's approximation to the normal distribution."""
    female: SexGrowth
    male: SexGrowth = Field(default_factory=SexGrowth)

    @model_validator(mode="after")
    def _check(self) -> Self:
        richards = self.form != "von_bertalanffy"
        for key in ("length_young", "length_old", "k", "spread_young", *(["shape"] if richards else [])):
            if getattr(self.female, key) is None:
                raise ValueError(f'"female.{key}" is missing. Add it.')
        if not richards and (self.female.shape or self.male.shape):
            raise ValueError('"shape" belongs to the forms "richards" and "cessation".')
        if self.form == "cessation" and (self.age_young or self.age_old):
            raise ValueError('the form "cessation" runs from age 0 to the asymptote, so it takes no ages.')
        if any(
            growth.shape and not (growth.shape.start or growth.shape.offset_from) for growth in (self.female, self.male)
        ):
            raise ValueError("the shape cannot be 0. For a Gompertz curve, use 0.001.")
        if self.age_old is not None and self.age_old <= self.age_young:
            raise ValueError("age_old must be above age_young.")
        for sex, growth in (("female", self.female), ("male", self.male)):
            young, old = growth.length_young or self.female.length_young, growth.length_old or self.female.length_old
            if young and old and not (young.offset_from or old.offset_from) and young.start >= old.start:
                raise ValueError(f"{sex}.length_old ({old.start:g}) must be above length_young ({young.start:g}).")
            for key, parameter in growth:
                source = parameter and parameter.offset_from
                if (source == "young" and key != "spread_old") or source == sex:
                    raise ValueError(f'{sex}.{key} cannot be an offset from "{source}".')
                if key != "shape" or self.form == "cessation":
                    require_positive(f"{sex}.{key}", parameter, zero=key == "length_young")
        return self


class MortalitySettings(Settings):
    form: Literal["constant", "lorenzen", "at_age"] = "constant"
    female: VaryingParameter | None = None
    male: VaryingSexParameter | None = None
    reference_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    """Lorenzen's M has the given mean over these ages."""
    female_at_age: tuple[PositiveFloat, ...] | None = None
    male_at_age: tuple[PositiveFloat, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needs = {"constant": ("female",), "lorenzen": ("female", "reference_ages"), "at_age": ("female_at_age",)}
        check_form(self, self.form, needs)
        unused = "male" if self.form == "at_age" else "male_at_age"
        if getattr(self, unused) is not None:
            raise ValueError(f'the form "{self.form}" does not use "{unused}".')
        if self.male and self.male.offset_from == "young":
            raise ValueError('male M can be an offset from "female" only.')
        require_positive("female", self.female)
        require_positive("male", self.male)
        return self

    @property
    def varies(self) -> bool:
        return any(parameter and parameter.varies for parameter in (self.female, self.male))


class Power(Settings):
    a: ParameterSetting
    b: ParameterSetting

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("a", self.a)
        return self


class Weight(Settings):
    female: Power
    male: Power | None = None


class Maturity(Settings):
    form: Literal["length_logistic", "age_logistic", "at_length", "at_age", "output_at_age"] = "length_logistic"
    inflection: ParameterSetting | None = None
    slope: ParameterSetting | None = None
    values: tuple[NonNegativeFloat, ...] | None = None
    first_age: NonNegativeInt = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        logistic, listed = ("inflection", "slope"), ("values",)
        needs = dict.fromkeys(("length_logistic", "age_logistic"), logistic)
        check_form(self, self.form, {**needs, **dict.fromkeys(("at_length", "at_age", "output_at_age"), listed)})
        if self.slope and self.slope.start >= 0:
            raise ValueError("the slope must be below 0, for maturity to rise with size or age.")
        if self.values is not None and not any(self.values):
            raise ValueError("every value is 0, so the stock never spawns.")
        return self


class Fecundity(Settings):
    """By default, spawning output is the weight of mature females."""

    form: Literal["per_weight", "length_power", "weight_power", "length_linear", "weight_linear"] = "per_weight"
    a: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=1))
    b: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0))


class RecruitmentDeviations(Deviations):
    sum_to_zero: bool = False
    adjust_bias: bool = True


class BiasRamp(Settings):
    """The share of the lognormal bias correction: 0 until `years[0]`, `most` from the second to the third, then 0."""

    years: tuple[float, float, float, float]
    most: NonNegativeFloat = 1


class RecruitmentSettings(Settings):
    form: Literal["beverton_holt", "ricker", "survival"] = "beverton_holt"
    log_r0: ParameterSetting
    steepness: ParameterSetting | None = None
    z_frac: ParameterSetting | None = None
    beta: ParameterSetting | None = None
    equilibrium: Literal["exact", "stock_synthesis"] = "exact"
    """How the survival-based relation is solved for equilibrium."""
    sigma: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0.2))
    female_share: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0.5))
    settlement_month: Annotated[float, Field(ge=1, lt=13)] = 1
    initial_offset: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0))
    initial_uses_steepness: bool = False
    regime: VaryingParameter | None = None
    autocorrelation: ParameterSetting | None = None
    autocorrelation_penalty: Literal["exact", "stock_synthesis", "stock_synthesis_fixed_forecast"] = "exact"
    early_deviations: RecruitmentDeviations | None = None
    deviations: RecruitmentDeviations | None = None
    late_deviations: RecruitmentDeviations | None = None
    bias_ramp: BiasRamp | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        needs = {"beverton_holt": ("steepness",), "ricker": ("beta",), "survival": ("z_frac", "beta")}
        check_form(self, self.form, needs)
        if self.steepness and not 0.2 < self.steepness.start <= 1:
            raise ValueError(f"steepness is {self.steepness.start:g}. It must be above 0.2, and at most 1.")
        if self.z_frac and not 0 < self.z_frac.start <= 1:
            raise ValueError(f"z_frac is {self.z_frac.start:g}. It must be above 0, and at most 1.")
        if not 0 < self.female_share.start <= 1:
            raise ValueError("female_share must be above 0, and at most 1.")
        if self.form == "survival" and self.regime:
            raise ValueError('the form "survival" does not use "regime".')
        if self.autocorrelation and not self.eras:
            raise ValueError('"autocorrelation" needs deviations to act on.')
        require_correlation(self.autocorrelation)
        require_positive("beta", self.beta)
        require_positive("sigma", self.sigma, zero=not self.eras)
        for (earlier, first), (later, second) in pairwise(self.eras.items()):
            if first.last_year >= second.first_year:
                raise ValueError(f"{earlier} must end before {later} begin.")
        return self

    @property
    def eras(self) -> dict[str, RecruitmentDeviations]:
        keys = ("early_deviations", "deviations", "late_deviations")
        return {key: getattr(self, key) for key in keys if getattr(self, key)}
