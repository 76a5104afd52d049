"""What a fleet keeps, what dies of the rest, and how its discards are observed."""

from collections.abc import Mapping
from numbers import Real
from typing import Literal, Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from refpoints.agestructured.settings.parameter import VaryingParameter
from refpoints.core.settings import Settings


class FateCurve(Settings):
    """A `share` of sharks, which is level unless it has an `inflection`. A parameter alone is the share."""

    share: VaryingParameter | None = None
    """The level of the curve, from 0 to 1."""
    inflection: VaryingParameter | None = None
    """The size at the middle of the curve. Left out, the share is the same at all sizes."""
    width: VaryingParameter | None = None
    """The width of the curve, which is 1 / (1 + exp(−(size − `inflection`) / `width`))."""
    male_offset: VaryingParameter | None = None
    """Added to `inflection` for males."""

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, content: object) -> object:
        is_table = isinstance(content, Mapping) and bool(content.keys() & {"value", "dist", "prior"})
        if is_table and isinstance(content, Mapping) and content.keys() & cls.model_fields.keys():
            raise ValueError("beside a curve's keys, the share needs its own table, as in share = { value = 0.5 }.")
        return (
            {"share": content} if is_table or (isinstance(content, Real) and not isinstance(content, bool)) else content
        )

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        _check_limb(self, "")
        if share := self.share:
            replaced = share.blocks if share.block_effect == "replace" else ()
            if not all(0 <= item.start <= 1 for item in (share, *replaced)):
                raise ValueError("a share must lie between 0 and 1.")
            for item in (item for item in (share, *replaced) if item.estimated):
                if (item.low is None and item.bounds[0] < 0) or (item.high is None and item.bounds[1] > 1):
                    raise ValueError("this prior reaches past 0 or 1. Use a beta, or give the share a low and a high.")
        return self


class Retention(FateCurve):
    """The share that is kept, which rises with size to `share`, or to the inverse logit of `logit`."""

    by: Literal["length", "age"] = "length"
    """Whether the curve is over length or age."""
    logit: VaryingParameter | None = None
    """The logit of the highest share, in place of `share`."""
    falling_inflection: VaryingParameter | None = None
    """The middle of a falling curve, which makes a dome."""
    falling_width: VaryingParameter | None = None
    """The width of the falling curve."""
    falling_male_offset: VaryingParameter | None = None
    """Added to `falling_inflection` for males."""
    fleet: str | None = None
    """Another fleet, whose retention this mirrors."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_limb(self, "falling_")
        if self.fleet is not None and self.model_fields_set != {"fleet"}:
            raise ValueError('a retention that mirrors a "fleet" has no other keys.')
        if self.share and self.logit:
            raise ValueError('give "share" or "logit", not both.')
        return self

    @property
    def keeps_none(self) -> bool:
        return bool(self.share and not (self.share.start or self.share.varies or self.share.estimated))


class DiscardMortality(FateCurve):
    """The share of discards that die, which falls with size from 1 to `share`."""

    share: VaryingParameter
    """The share that die among the largest sharks, or among all if there is no curve."""


def _check_limb(curve: FateCurve, side: str) -> None:
    inflection, width, offset = (getattr(curve, side + key) for key in ("inflection", "width", "male_offset"))
    if (inflection is None) != (width is None) or (offset and not width):
        raise ValueError(f'a curve needs both "{side}inflection" and "{side}width".')
    if width and not width.start:
        raise ValueError("the width cannot be 0.")


class DiscardOptions(Settings):
    """How a fleet's rows of the `discards` table are measured."""

    unit: Literal["catch_unit", "numbers", "share"] = "catch_unit"
    """The unit of the fleet's catch, numbers, or the share of its catch that is discarded."""
    error: Literal["lognormal", "normal", "truncated_normal"] = "lognormal"
    """The distribution of the errors. `truncated_normal` is for a share."""
    degrees_of_freedom: PositiveFloat | None = None
    """With the error `normal`, makes it Student's t."""
    added_sd: float = 0
    """A constant added to each SE."""
    weight: NonNegativeFloat = 1
    """A weight in the objective."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.degrees_of_freedom and self.error != "normal":
            raise ValueError('"degrees_of_freedom" goes with the error "normal", and makes it a Student\'s t.')
        if self.error == "truncated_normal" and self.unit != "share":
            raise ValueError('the error "truncated_normal" lies between 0 and 1, so the unit must be "share".')
        return self
