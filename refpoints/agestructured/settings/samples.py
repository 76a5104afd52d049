"""Samples of lengths, weights and ages, and the error in reading ages."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from refpoints.agestructured.settings.fleets import Share
from refpoints.agestructured.settings.parameter import ParameterSetting, require_positive
from refpoints.core.settings import InputTable, Settings

CURVE = "curve"
"""The label by which a sample names the model's `ageing_curve`."""


class Dirichlet(Settings):
    """The Dirichlet-multinomial of Thorson et al. (2017), whose parameter is exp(`log_theta`), times n if linear."""

    form: Literal["linear", "saturating"] = "linear"
    log_theta: ParameterSetting
    constant: Literal["exact", "multinomial"] = "exact"
    """Stock Synthesis before 3.30.17 took off the multinomial's constant, in place of the density's own."""


class SampleOptions(Settings):
    """A fleet's `scale` and `weight` multiply those of the whole set. Its other options replace the set's."""

    scale: PositiveFloat = 1
    weight: NonNegativeFloat = 1
    min_sample_size: NonNegativeFloat = 0
    added_constant: Annotated[float, Field(ge=0, lt=1)] = 1e-4
    compress_tails: Share | None = None
    pool_last_bins: NonNegativeInt = 0
    pool_sexes_in_first_bins: NonNegativeInt = 0
    dirichlet: str | None = None
    """The name of one of the model's `dirichlet` parameters. Left out, the sample is multinomial."""


class AgeingError(Settings):
    """The mean and SD of the age read, for each true age. The mean is the true age plus a half if left out."""

    mean: tuple[NonNegativeFloat, ...] | None = None
    sd: tuple[NonNegativeFloat, ...]


class Compositions(SampleOptions):
    """Samples that share one set of bins."""

    file: InputTable
    kind: Literal["length", "age"] = "length"
    drop_small: bool = False
    """Whether sharks below the first bin are left out of the expected composition, or counted in that bin."""
    ageing_error: dict[str, AgeingError] = Field(default_factory=dict)
    fleets: dict[str, SampleOptions] = Field(default_factory=dict)

    def options(self, fleet: str) -> SampleOptions:
        own = self.fleets.get(fleet) or SampleOptions()
        shared = {key: getattr(self, key) for key in SampleOptions.model_fields if key not in own.model_fields_set}
        return own.model_copy(update=shared | {"scale": self.scale * own.scale, "weight": self.weight * own.weight})


class AgeingCurve(Settings):
    """Bias and SD that run from `first_age` to the oldest: in a line, or along an exponential if given a power."""

    first_age: NonNegativeFloat = 0
    bias_young: ParameterSetting | None = None
    bias_old: ParameterSetting | None = None
    bias_power: ParameterSetting | None = None
    sd_young: ParameterSetting
    sd_old: ParameterSetting
    sd_power: ParameterSetting | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("sd_young", self.sd_young)
        require_positive("sd_old", self.sd_old)
        if any(power and not power.start for power in (self.bias_power, self.sd_power)):
            raise ValueError("a power cannot be 0. Leave it out for a straight line.")
        return self


class MeanSizeOptions(Settings):
    weight: NonNegativeFloat = 1
    added_cv: float = 0


class MeanSizes(Settings):
    """The mean length or weight of a fleet's sharks."""

    file: InputTable
    degrees_of_freedom: PositiveFloat = 30
    fleets: dict[str, MeanSizeOptions] = Field(default_factory=dict)


class SizeAtAgeOptions(Settings):
    weight: NonNegativeFloat = 1
    scale: PositiveFloat = 1


class SizesAtAge(Settings):
    """The mean length or weight of the sharks that were read as each age."""

    file: InputTable
    age_bins: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2, max_length=500)
    """Lower edges. Left out, each age is a bin."""
    ageing_error: dict[str, AgeingError] = Field(default_factory=dict)
    fleets: dict[str, SizeAtAgeOptions] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(first >= second for first, second in pairwise(self.age_bins or ())):
            raise ValueError("the age bins must increase.")
        return self
