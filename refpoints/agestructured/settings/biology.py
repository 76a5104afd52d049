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
    """The growth of one sex. Whatever males leave out, they share with females."""

    length_young: SexParameter | None = None
    """The mean length at `age_young`."""
    length_old: SexParameter | None = None
    """The mean length at `age_old`, or else L∞."""
    k: SexParameter | None = None
    """The growth coefficient, per year."""
    shape: SexParameter | None = None
    """The exponent of the form `richards`. In the form `cessation`, a higher shape stops growth more sharply."""
    spread_young: SexParameter | None = None
    """The CV or SD of length at `age_young`."""
    spread_old: SexParameter | None = None
    """The CV or SD of length at `age_old`. Left out, it is the same as for the young."""


class GrowthSettings(Settings):
    """Mean length at age, and the spread about it."""

    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    """The curve. In `cessation` (Maunder et al. 2018), growth at `k` a year stops near `length_old`."""
    age_young: NonNegativeFloat = 0
    """The age of `length_young`, counted from settlement."""
    age_old: PositiveFloat | None = None
    """The age of `length_old`. Left out, `length_old` is L∞."""
    spread: Literal["cv_by_length", "cv_by_age", "sd_by_length", "sd_by_age", "log_sd_by_age"] = "cv_by_length"
    """Whether the spread is a CV or an SD, and whether it is linear in length or in age. `log_sd_by_age` makes length
    at age lognormal."""
    added_sd: NonNegativeFloat = 0
    """A constant added to the SD of length at age."""
    plus_group: Literal["linear", "decay", "none"] = "linear"
    """How the older sharks in the plus group approach L∞: in a line, along the curve (`decay`), or not at all."""
    plus_group_z: NonNegativeFloat = 0.2
    """The rate at which those older sharks thin out, per year."""
    approximate_normal: bool = False
    """Whether the spread of lengths follows Stock Synthesis's approximation to the normal distribution."""
    female: SexGrowth
    """The growth of females."""
    male: SexGrowth = Field(default_factory=SexGrowth)
    """The growth of males, where it differs."""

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
    """Natural mortality, per year."""

    form: Literal["constant", "lorenzen", "at_age"] = "constant"
    """The same M at all ages; M in inverse proportion to length (Lorenzen); or a listed M for each age."""
    female: VaryingParameter | None = None
    """The M of females, for the forms `constant` and `lorenzen`."""
    male: VaryingSexParameter | None = None
    """The M of males, if it differs."""
    reference_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    """The first and last age over which Lorenzen's M has the given mean."""
    female_at_age: tuple[PositiveFloat, ...] | None = None
    """The M of females at each age from 0, for the form `at_age`."""
    male_at_age: tuple[PositiveFloat, ...] | None = None
    """The same for males, if it differs."""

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
    """Weight is a × length^b."""

    a: ParameterSetting
    """The coefficient."""
    b: ParameterSetting
    """The exponent."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("a", self.a)
        return self


class Weight(Settings):
    """Weight at length."""

    female: Power
    """The curve of females."""
    male: Power | None = None
    """The curve of males, if it differs."""


class Maturity(Settings):
    """The logistic forms are 1 / (1 + exp(`slope` × (x − `inflection`))), where x is length or age."""

    form: Literal["length_logistic", "age_logistic", "at_length", "at_age", "output_at_age"] = "length_logistic"
    """A logistic curve, or listed `values`. `output_at_age` lists maturity times fecundity, and ignores `first_age` and
    the table `fecundity`."""
    inflection: ParameterSetting | None = None
    """The length or age at which half are mature."""
    slope: ParameterSetting | None = None
    """The slope of the logistic curve. It is negative."""
    values: tuple[NonNegativeFloat, ...] | None = None
    """A value for each length bin, or for each age from 0."""
    first_age: NonNegativeInt = 1
    """The youngest age that can be mature."""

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
    """With weight W and length L, in order: W × (a + b × W); a × L^b; a × W^b; a + b × L; a + b × W."""
    a: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=1))
    """The coefficient a of the form."""
    b: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0))
    """The coefficient b of the form."""


class RecruitmentDeviations(Deviations):
    """A deviation of log recruitment for each year. Years before the model's first shape the initial ages."""

    sum_to_zero: bool = False
    """Whether the deviations are made to add up to 0."""
    adjust_bias: bool = True
    """Whether the lognormal bias correction applies in these years."""


class BiasRamp(Settings):
    """The share of the lognormal bias correction, σ²/2, that is subtracted in each year."""

    years: tuple[float, float, float, float]
    """The share is 0 until the first year, `most` from the second to the third, and 0 from the fourth."""
    most: NonNegativeFloat = 1
    """The highest share."""


class RecruitmentSettings(Settings):
    """The stock-recruit relation, and the deviations from it."""

    form: Literal["beverton_holt", "ricker", "survival"] = "beverton_holt"
    """The relation. For `survival`, spawning output must be in pups."""
    log_r0: ParameterSetting
    """The natural log of unfished recruitment, counted at settlement."""
    steepness: ParameterSetting | None = None
    """Steepness, for the form `beverton_holt`."""
    z_frac: ParameterSetting | None = None
    """For the form `survival`, the share of the pups' mortality that goes as the stock nears 0."""
    beta: ParameterSetting | None = None
    """The shape β of the forms `ricker` and `survival`."""
    equilibrium: Literal["exact", "stock_synthesis"] = "exact"
    """How the survival-based relation is solved for equilibrium: exactly, or as Stock Synthesis did before
    3.30.24.2."""
    sigma: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0.2))
    """The SD of log recruitment."""
    female_share: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0.5))
    """The share of recruits that are female."""
    settlement_month: Annotated[float, Field(ge=1, lt=13)] = 1
    """The month in which pups are counted as recruits."""
    initial_offset: ParameterSetting = Field(default_factory=lambda: ParameterSetting(value=0))
    """The log of initial recruitment over R0."""
    initial_uses_steepness: bool = False
    """Whether initial F also lowers initial recruitment along the curve."""
    regime: VaryingParameter | None = None
    """A log multiplier on recruitment. Reference points and projections ignore it."""
    autocorrelation: ParameterSetting | None = None
    """The correlation of the deviations from one year to the next."""
    autocorrelation_penalty: Literal["exact", "stock_synthesis", "stock_synthesis_fixed_forecast"] = "exact"
    """The exact density of correlated deviations, or one of Stock Synthesis's forms for a converted model."""
    early_deviations: RecruitmentDeviations | None = None
    """Deviations before the main ones."""
    deviations: RecruitmentDeviations | None = None
    """The main deviations."""
    late_deviations: RecruitmentDeviations | None = None
    """Deviations after the main ones."""
    bias_ramp: BiasRamp | None = None
    """How much of the bias correction each year gets. Left out, every year gets all of it."""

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
