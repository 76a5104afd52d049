"""Fleets and surveys: their catch, selectivity and indices."""

from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from refpoints.agestructured.settings.discarding import DiscardMortality, DiscardOptions, Retention
from refpoints.agestructured.settings.parameter import ParameterSetting, VaryingParameter, require_positive
from refpoints.core.settings import Settings

Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Counted: TypeAlias = Literal["landed", "dead", "caught"]

FORM_PARAMETERS = {
    "logistic": ("inflection", "width"),
    "double_normal": ("peak", "top_logit", "log_ascending", "log_descending", "start_logit", "end_logit"),
    "double_logistic": ("inflection", "slope", "falling_inflection", "falling_slope"),
}
_NEEDS = {
    "all": (),
    "mirror": ("fleet",),
    "logistic": FORM_PARAMETERS["logistic"],
    "double_normal": FORM_PARAMETERS["double_normal"][:4],
    "double_logistic": FORM_PARAMETERS["double_logistic"],
    "spline": ("knots", "log_values"),
}
_MAY_HAVE = {
    "all": (),
    "mirror": (),
    "logistic": ("offset", "dogleg"),
    "double_normal": ("start_logit", "end_logit", "ramp_below", "zero_below", "flat_above", "offset", "dogleg"),
    "double_logistic": ("falling_is_offset", "zero_below", "dogleg"),
    "spline": ("slope_first", "slope_last", "zero_below", "dogleg"),
}


class SexOffset(Settings):
    """What is added to the parameters for one sex, and that sex's highest selectivity."""

    sex: Literal["female", "male"]
    inflection: VaryingParameter | None = None
    width: VaryingParameter | None = None
    peak: VaryingParameter | None = None
    log_ascending: VaryingParameter | None = None
    log_descending: VaryingParameter | None = None
    end_logit: VaryingParameter | None = None
    scale: VaryingParameter | None = None


class Dogleg(Settings):
    """The log of one sex's selectivity relative to the other's: two straight lines that meet at `bend`."""

    sex: Literal["female", "male"]
    bend: VaryingParameter
    at_first: VaryingParameter
    at_bend: VaryingParameter
    at_last: VaryingParameter


class SelectivitySettings(Settings):
    """A curve over length or over age. Outside `range` it is zero."""

    form: Literal["all", "mirror", "logistic", "double_normal", "double_logistic", "spline"] = "all"
    range: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    fleet: str | None = None
    inflection: VaryingParameter | None = None
    width: VaryingParameter | None = None
    peak: VaryingParameter | None = None
    top_logit: VaryingParameter | None = None
    log_ascending: VaryingParameter | None = None
    log_descending: VaryingParameter | None = None
    start_logit: VaryingParameter | None = None
    end_logit: VaryingParameter | None = None
    slope: VaryingParameter | None = None
    falling_inflection: VaryingParameter | None = None
    falling_slope: VaryingParameter | None = None
    falling_is_offset: bool | None = None
    """Whether `falling_inflection` counts from `inflection`."""
    ramp_below: float | None = None
    zero_below: float | None = None
    flat_above: float | None = None
    knots: tuple[float, ...] | None = Field(default=None, min_length=2, max_length=100)
    log_values: tuple[VaryingParameter, ...] | None = None
    slope_first: VaryingParameter | None = None
    slope_last: VaryingParameter | None = None
    offset: SexOffset | None = None
    dogleg: Dogleg | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, value in self:
            if value is None and key in _NEEDS[self.form]:
                raise ValueError(f'the form "{self.form}" needs "{key}".')
            if value is not None and key not in ("form", "range", *_NEEDS[self.form], *_MAY_HAVE[self.form]):
                raise ValueError(f'the form "{self.form}" does not use "{key}".')
        for key, value in self.offset or ():
            if value is not None and key not in ("sex", "scale") and getattr(self, key) is None:
                raise ValueError(f'there is no "{key}" for the offset to add to.')
        if self.knots and len(self.knots) != len(self.log_values or ()):
            raise ValueError("there must be one of log_values for each knot.")
        if any(first >= second for first, second in pairwise(self.knots or ())):
            raise ValueError("the knots must increase.")
        if self.range and self.range[0] > self.range[1]:
            raise ValueError("the range must run from low to high.")
        if self.width and self.width.start == 0:
            raise ValueError("the width cannot be 0.")
        return self


class Index(Settings):
    unit: Literal["numbers", "weight", "spawning_output", "effort", "depletion"] = "numbers"
    partition: Literal["caught", "landed", "discarded"] | None = None
    """The sharks that it counts, which a fleet with a retention must say."""
    log_q: VaryingParameter | None = None
    """Left out, q floats: it takes its best value for the other parameters."""
    mean_unbiased_q: bool = False
    bias_correction: bool = False
    degrees_of_freedom: PositiveFloat | None = None
    """Student's t on the log scale. Left out, the errors are lognormal."""
    added_sd: float = 0
    extra_sd: ParameterSetting | None = None
    weight: NonNegativeFloat = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("extra_sd", self.extra_sd, zero=True)
        return self


class Fleet(Settings):
    catch_unit: Literal["numbers", "weight"] | None = None
    catch_multiplier: NonNegativeFloat = 1
    reported_share: VaryingParameter | None = None
    """The table's catch over the true one. Unlike `catch_multiplier`, it can be estimated and can vary."""
    catch_weight: NonNegativeFloat = 1
    retention: Retention | None = None
    discard_mortality: DiscardMortality | None = None
    """Left out, every discard dies."""
    catch_counts: Counted = "landed"
    equilibrium_catch_counts: Counted | None = None
    discards: DiscardOptions = Field(default_factory=DiscardOptions)
    released_alive: Share | None = None
    release_mortality: Share | None = None
    initial_f: ParameterSetting | None = None
    equilibrium_catch: PositiveFloat | None = None
    equilibrium_catch_se: PositiveFloat = 0.05
    equilibrium_catch_weight: NonNegativeFloat = 1
    selectivity: SelectivitySettings = Field(default_factory=SelectivitySettings)
    age_selectivity: SelectivitySettings = Field(default_factory=SelectivitySettings)
    index: Index = Field(default_factory=Index)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("initial_f", self.initial_f, zero=True)
        if self.equilibrium_catch and not self.initial_f:
            raise ValueError('an equilibrium catch needs an "initial_f" to take it.')
        if (self.initial_f or self.reported_share or self.index.unit == "effort") and not self.catch_unit:
            raise ValueError('a fleet that fishes needs a "catch_unit": "numbers" or "weight".')
        require_positive("reported_share", self.reported_share)
        if self.discard_mortality and not self.retention:
            raise ValueError('"discard_mortality" needs a "retention", to say which sharks are discarded.')
        if self.retention and (self.release_mortality is not None or self.released_alive is not None):
            raise ValueError('"retention" and "release_mortality" would each take off the survivors. Keep one.')
        if self.retention and self.retention.keeps_none and self.catch_unit and self.catch_counts == "landed":
            raise ValueError(
                'it lands nothing, so its catch cannot be landings. Set catch_counts = "caught" or "dead".'
            )
        return self
