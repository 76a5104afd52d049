"""Harvest control rules and the errors of management, as users write them."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, NonNegativeFloat, model_validator

from refpoints.core.errors import InputError, check_between
from refpoints.core.settings import Settings
from refpoints.core.types import Content, SettingsSource
from refpoints.inference.management import HarvestRule, ManagementErrors

RuleSource: TypeAlias = SettingsSource | Sequence[Content]
_Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]
_Size: TypeAlias = Annotated[float, Field(ge=0, le=5)]


class RuleSettings(Settings):
    """A rule that takes F from the size of the stock that the manager sees."""

    name: Annotated[str, Field(min_length=1, max_length=60)]
    """Its name in results."""
    f_msy: Annotated[float, Field(ge=0, le=10)] | None = None
    """F on a healthy stock, as a multiple of F_MSY. Give this or `f`."""
    f: NonNegativeFloat | None = None
    """F on a healthy stock, as a value."""
    trigger: _Size | None = None
    """The size of stock below which F falls, in a straight line. Left out, it is the `limit`."""
    limit: _Size = 0
    """The size at which F reaches its floor."""
    floor: _Share = 0
    """The share of the healthy F that goes on at the limit and below it, such as bycatch."""
    relative_to: Literal["msy", "unfished"] = "msy"
    """Whether sizes are shares of B_MSY, or of the unfished stock."""
    max_change: _Share | None = None
    """The largest change from one catch limit to the next, such as 0.15. The first is measured from the catch of the
    year before. Left out, there is no cap."""
    max_increase: Annotated[float, Field(ge=0, le=3)] | None = None
    """The largest rise, in place of `max_change`."""
    max_decrease: _Share | None = None
    """The largest fall, in place of `max_change`."""
    cap_above: _Size | None = None
    """The cap holds only while the stock is seen at this size or more. Left out, it is the `limit`."""
    fractile: Annotated[float, Field(gt=0, lt=1)] = 0.5
    """The catch limit is this fractile of the catch, given the assessment error. At 0.35, F is above the rule's aim in
    35% of years."""
    every: Annotated[int, Field(ge=1, le=20)] = 1
    """Years between decisions."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.f is None) == (self.f_msy is None):
            raise ValueError('give the F of a healthy stock with one of "f_msy" and "f".')
        if self.trigger is not None and self.trigger < self.limit:
            raise ValueError(f"the trigger, {self.trigger:g}, is below the limit, {self.limit:g}. Exchange them.")
        if self.floor and not (self.trigger or self.limit):
            raise ValueError('"floor" is the share of F that is kept at the limit. Give a "trigger" or a "limit" too.')
        if self.relative_to == "unfished" and max(self.trigger or 0, self.limit, self.cap_above or 0) > 1:
            raise ValueError("sizes relative to the unfished stock are shares. Use 1 or less.")
        if self.max_change is not None and (self.max_increase, self.max_decrease) != (None, None):
            raise ValueError('"max_change" sets both "max_increase" and "max_decrease". Give it, or them.')
        if self.cap_above is not None and (self.max_change, self.max_increase, self.max_decrease) == (None,) * 3:
            raise ValueError('"cap_above" needs a cap. Give "max_change" too.')
        return self

    def rule(self) -> HarvestRule:
        up, down = (self.max_change if own is None else own for own in (self.max_increase, self.max_decrease))
        return HarvestRule(
            trigger=self.limit if self.trigger is None else self.trigger,
            limit=self.limit,
            floor=self.floor,
            of_unfished=self.relative_to == "unfished",
            max_increase=math.inf if up is None else up,
            max_decrease=1.0 if down is None else down,
            cap_above=self.limit if self.cap_above is None else self.cap_above,
            fractile=self.fractile,
            every=self.every,
        )


class RulesFile(Settings):
    """Harvest control rules to compare."""

    rule: Annotated[list[RuleSettings], Field(min_length=1, max_length=50)]
    """A table for each rule."""


def read_rules(source: RuleSource | None, errors: ManagementErrors) -> list[RuleSettings]:
    if source is None:
        return []
    if isinstance(source, Mapping) and "rule" not in source:
        source = [source]
    rules = RulesFile.read({"rule": list(source)} if isinstance(source, list | tuple) else source).rule  # type: ignore[arg-type]
    for own in rules:
        if own.fractile != 0.5 and not errors.assessment_cv:
            raise InputError(
                f'the rule "{own.name}" takes a fractile of the catch, which needs the uncertainty that the manager '
                "faces. Give --assessment-cv."
            )
    return rules


def checked(errors: ManagementErrors) -> ManagementErrors:
    check_between("the assessment CV", errors.assessment_cv, 0, 2)
    check_between("the assessment autocorrelation", errors.assessment_autocorrelation, 0, 1)
    check_between("the implementation CV", errors.implementation_cv, 0, 2)
    check_between("the overrun", errors.overrun, -0.9, 3)
    if errors.assessment_autocorrelation and not errors.assessment_cv:
        raise InputError("there is no assessment error to be autocorrelated. Give --assessment-cv too.")
    return errors
