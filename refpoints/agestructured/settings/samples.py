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
    """The Dirichlet-multinomial of Thorson et al. (2017), which estimates the weight of compositions."""

    form: Literal["linear", "saturating"] = "linear"
    """Its parameter is exp(`log_theta`) times the sample size if `linear`, and exp(`log_theta`) alone if
    `saturating`."""
    log_theta: ParameterSetting
    """The log of the parameter. A higher value gives the samples more weight."""
    constant: Literal["exact", "multinomial"] = "exact"
    """The constant in the likelihood. Stock Synthesis before 3.30.17 used the multinomial's."""


class SampleOptions(Settings):
    """A fleet's `scale` and `weight` multiply those of the whole set. Its other options replace the set's."""

    scale: PositiveFloat = 1
    """A factor on the sample sizes."""
    weight: NonNegativeFloat = 1
    """A weight in the objective."""
    min_sample_size: NonNegativeFloat = 0
    """A floor on the sample sizes."""
    added_constant: Annotated[float, Field(ge=0, lt=1)] = 1e-4
    """A constant added to each observed and expected share."""
    compress_tails: Share | None = None
    """Each tail is folded in until it holds more than this share."""
    pool_last_bins: NonNegativeInt = 0
    """How many of the last bins are pooled into the one before."""
    pool_sexes_in_first_bins: NonNegativeInt = 0
    """How many of the first bins have their sexes pooled."""
    dirichlet: str | None = None
    """The name of one of the model's `dirichlet` parameters. Left out, the sample is multinomial."""


class AgeingError(Settings):
    """The age that is read, for each true age from 0."""

    mean: tuple[NonNegativeFloat, ...] | None = None
    """The mean age read. Left out, it is the true age plus a half."""
    sd: tuple[NonNegativeFloat, ...]
    """The SD of the age read."""


class Compositions(SampleOptions):
    """Samples that share one set of bins."""

    file: InputTable
    """The table of samples. Its headings give the bins."""
    kind: Literal["length", "age"] = "length"
    """Whether the bins are lengths or ages."""
    drop_small: bool = False
    """Whether sharks below the first bin are left out of the expected composition, or counted in that bin."""
    ageing_error: dict[str, AgeingError] = Field(default_factory=dict)
    """A table for each label in the samples' column `ageing_error`."""
    fleets: dict[str, SampleOptions] = Field(default_factory=dict)
    """A table for each fleet that has options of its own."""

    def options(self, fleet: str) -> SampleOptions:
        own = self.fleets.get(fleet) or SampleOptions()
        shared = {key: getattr(self, key) for key in SampleOptions.model_fields if key not in own.model_fields_set}
        return own.model_copy(update=shared | {"scale": self.scale * own.scale, "weight": self.weight * own.weight})


class AgeingCurve(Settings):
    """The bias and SD of the age that is read, from `first_age` to the oldest age."""

    first_age: NonNegativeFloat = 0
    """The age at which the curves begin."""
    bias_young: ParameterSetting | None = None
    """The bias at `first_age`, in years."""
    bias_old: ParameterSetting | None = None
    """The bias at the oldest age."""
    bias_power: ParameterSetting | None = None
    """Bends the bias along an exponential curve. Left out, it is a straight line."""
    sd_young: ParameterSetting
    """The SD at `first_age`, in years."""
    sd_old: ParameterSetting
    """The SD at the oldest age."""
    sd_power: ParameterSetting | None = None
    """Bends the SD along an exponential curve. Left out, it is a straight line."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("sd_young", self.sd_young)
        require_positive("sd_old", self.sd_old)
        if any(power and not power.start for power in (self.bias_power, self.sd_power)):
            raise ValueError("a power cannot be 0. Leave it out for a straight line.")
        return self


class MeanSizeOptions(Settings):
    """One fleet's options for mean sizes."""

    weight: NonNegativeFloat = 1
    """A weight in the objective."""
    added_cv: float = 0
    """A constant added to each CV."""


class MeanSizes(Settings):
    """The mean length or weight of a fleet's sharks."""

    file: InputTable
    """The table of mean sizes."""
    degrees_of_freedom: PositiveFloat = 30
    """The degrees of freedom of their errors, which follow Student's t."""
    fleets: dict[str, MeanSizeOptions] = Field(default_factory=dict)
    """A table for each fleet that has options of its own."""


class SizeAtAgeOptions(Settings):
    """One fleet's options for sizes at age."""

    weight: NonNegativeFloat = 1
    """A weight in the objective."""
    scale: PositiveFloat = 1
    """A factor on the sample sizes."""


class SizesAtAge(Settings):
    """The mean length or weight of the sharks that were read as each age."""

    file: InputTable
    """The table of sizes at age."""
    age_bins: tuple[NonNegativeFloat, ...] | None = Field(default=None, min_length=2, max_length=500)
    """The lower edges of the age bins. Left out, each age is a bin."""
    ageing_error: dict[str, AgeingError] = Field(default_factory=dict)
    """A table for each label in the samples' column `ageing_error`."""
    fleets: dict[str, SizeAtAgeOptions] = Field(default_factory=dict)
    """A table for each fleet that has options of its own."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(first >= second for first, second in pairwise(self.age_bins or ())):
            raise ValueError("the age bins must increase.")
        return self
