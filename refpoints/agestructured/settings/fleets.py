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
    """The sex that differs."""
    inflection: VaryingParameter | None = None
    """Added to the curve's `inflection`."""
    width: VaryingParameter | None = None
    """Added to its `width`."""
    peak: VaryingParameter | None = None
    """Added to its `peak`."""
    log_ascending: VaryingParameter | None = None
    """Added to its `log_ascending`."""
    log_descending: VaryingParameter | None = None
    """Added to its `log_descending`."""
    end_logit: VaryingParameter | None = None
    """Added to its `end_logit`."""
    scale: VaryingParameter | None = None
    """The highest selectivity of this sex."""


class Dogleg(Settings):
    """The log of one sex's selectivity relative to the other's: two straight lines that meet at `bend`."""

    sex: Literal["female", "male"]
    """The sex that differs."""
    bend: VaryingParameter
    """The length or age at which the lines meet."""
    at_first: VaryingParameter
    """The log ratio at the first length or age."""
    at_bend: VaryingParameter
    """The log ratio at the bend."""
    at_last: VaryingParameter
    """The log ratio at the last length or age."""


class SelectivitySettings(Settings):
    """A curve over length or over age. Each form takes only its own keys."""

    form: Literal["all", "mirror", "logistic", "double_normal", "double_logistic", "spline"] = "all"
    """The curve. `all` selects every shark, and `mirror` copies another fleet."""
    range: tuple[NonNegativeFloat, NonNegativeFloat] | None = None
    """The lowest and highest length or age that is selected. Outside them, any form is zero."""
    fleet: str | None = None
    """For `mirror`, the fleet to copy."""
    inflection: VaryingParameter | None = None
    """For `logistic` and `double_logistic`, where the rising curve reaches 50%."""
    width: VaryingParameter | None = None
    """For `logistic`, the distance from 50% to 95%."""
    peak: VaryingParameter | None = None
    """For `double_normal`, where the flat top begins."""
    top_logit: VaryingParameter | None = None
    """For `double_normal`, the logit of the top's width, as a share of the distance to the last bin."""
    log_ascending: VaryingParameter | None = None
    """For `double_normal`, the log of the rising side's width, which is twice its variance."""
    log_descending: VaryingParameter | None = None
    """For `double_normal`, the same for the falling side."""
    start_logit: VaryingParameter | None = None
    """For `double_normal`, the logit of selectivity in the first bin. Left out, the side is a plain normal curve."""
    end_logit: VaryingParameter | None = None
    """For `double_normal`, the same for the last bin."""
    slope: VaryingParameter | None = None
    """For `double_logistic`, the slope of the rising curve."""
    falling_inflection: VaryingParameter | None = None
    """For `double_logistic`, where the falling curve reaches 50%."""
    falling_slope: VaryingParameter | None = None
    """For `double_logistic`, the slope of the falling curve."""
    falling_is_offset: bool | None = None
    """For `double_logistic`, whether `falling_inflection` counts from `inflection`."""
    ramp_below: float | None = None
    """For `double_normal`, the length or age below which selectivity falls to 0 along a parabola."""
    zero_below: float | None = None
    """For `double_normal`, `double_logistic` and `spline`, the length or age below which nothing is selected."""
    flat_above: float | None = None
    """For `double_normal`, the length or age above which selectivity stays level."""
    knots: tuple[float, ...] | None = Field(default=None, min_length=2, max_length=100)
    """For `spline`, the lengths or ages of the knots."""
    log_values: tuple[VaryingParameter, ...] | None = None
    """For `spline`, a parameter for the log of selectivity at each knot."""
    slope_first: VaryingParameter | None = None
    """For `spline`, the slope at the first knot. Left out, it is 0."""
    slope_last: VaryingParameter | None = None
    """For `spline`, the slope at the last knot. Left out, it is 0."""
    offset: SexOffset | None = None
    """For `logistic` and `double_normal`, how one sex's parameters differ."""
    dogleg: Dogleg | None = None
    """Tilts the log of the curve for one sex."""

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
    """What a fleet's abundance index measures, and how it is fitted."""

    unit: Literal["numbers", "weight", "spawning_output", "effort", "depletion"] = "numbers"
    """What the index is proportional to."""
    partition: Literal["caught", "landed", "discarded"] | None = None
    """Which sharks it counts. A fleet with a retention must say, since a ban moves one count and not another."""
    log_q: VaryingParameter | None = None
    """The log of catchability. Left out, q floats: it takes its best value for the other parameters."""
    mean_unbiased_q: bool = False
    """Whether a floating q is unbiased in the mean, and not in the median."""
    bias_correction: bool = False
    """Whether half the variance is subtracted from the log of the expected index."""
    degrees_of_freedom: PositiveFloat | None = None
    """Makes the errors Student's t on the log scale. Left out, they are lognormal."""
    added_sd: float = 0
    """A constant added to each SE."""
    extra_sd: ParameterSetting | None = None
    """A parameter added to each SE."""
    weight: NonNegativeFloat = 1
    """A weight in the objective."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_positive("extra_sd", self.extra_sd, zero=True)
        return self


class Fleet(Settings):
    """A fleet that fishes, or a survey."""

    catch_unit: Literal["numbers", "weight"] | None = None
    """The unit of its catch. A fleet without one is a survey."""
    catch_multiplier: NonNegativeFloat = 1
    """A factor on all its catches."""
    reported_share: VaryingParameter | None = None
    """The table's catch over the true one. Unlike `catch_multiplier`, it can be estimated and can vary."""
    catch_weight: NonNegativeFloat = 1
    """The weight of its catches in the objective."""
    retention: Retention | None = None
    """The share of the sharks caught that is landed: a parameter, or a curve."""
    discard_mortality: DiscardMortality | None = None
    """The share of its discards that die: a parameter, or a curve. Left out, all die."""
    catch_counts: Counted = "landed"
    """Which sharks its catches count."""
    equilibrium_catch_counts: Counted | None = None
    """Which sharks its equilibrium catch counts, if that differs."""
    discards: DiscardOptions = Field(default_factory=DiscardOptions)
    """How its rows of the table of discards are measured."""
    released_alive: Share | None = None
    """The share released alive, where sizes do not matter. It can also be a column of the catch table. It cannot be
    combined with `retention`."""
    release_mortality: Share | None = None
    """The share of those that die. The dead catch is the catch × (1 − released × (1 − mortality))."""
    initial_f: ParameterSetting | None = None
    """Its F before the first year."""
    equilibrium_catch: PositiveFloat | None = None
    """The yearly dead catch before the first year, to which `initial_f` is fitted."""
    equilibrium_catch_se: PositiveFloat = 0.05
    """The SE of the log of that catch."""
    equilibrium_catch_weight: NonNegativeFloat = 1
    """The weight of that catch in the objective."""
    selectivity: SelectivitySettings = Field(default_factory=SelectivitySettings)
    """Selectivity over length. Left out, all lengths are selected."""
    age_selectivity: SelectivitySettings = Field(default_factory=SelectivitySettings)
    """Selectivity over age, which multiplies that over length."""
    index: Index = Field(default_factory=Index)
    """What its abundance index measures."""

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
