"""The settings of a fishery: where its effort is, and what one unit of it does to a species."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    StrictBool,
    StringConstraints,
    field_validator,
    model_validator,
)

from refpoints.core.distributions import Distribution, Uncertain
from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings
from safe.gear import FORMS, Form

TOTAL = "total"
SCORES = {"low": 0.33, "medium": 0.67, "high": 1.0}
FOOTPRINTS = ("area_per_effort_km2", "gear", "cells_fished_above", "catchability")
EFFICIENCIES = ("encounterability", "selectivity", "gear_efficiency")
RELEASE = ("at_vessel_mortality", "post_release_survival")


def _score(value: object) -> object:
    if isinstance(value, str) and value.strip().casefold() not in SCORES:
        raise ValueError(f'"{value}" is not a score. Use "low", "medium", "high", or a number without quotes.')
    return SCORES[value.strip().casefold()] if isinstance(value, str) else value


def _check_share(value: Distribution) -> Distribution:
    low, high = value.support
    if low < 0 or high > 1:
        raise ValueError(f"{value} is not within 0 and 1. Give a share, and bound a distribution with low and high.")
    return value


def _check_size(value: Distribution) -> Distribution:
    if value.support[0] < 0 or value.centre <= 0:
        raise ValueError(f"{value} is not above 0. Give a positive number, or bound a distribution with low = 0.")
    return value


def _word(value: object) -> object:
    if not isinstance(value, str):
        return value
    word = "_".join(value.casefold().replace("-", " ").replace("center", "centre").split())
    word = word.replace("northwest", "north_west").replace("southwest", "south_west")
    singular = word in ("centre", "position", "hook", "set", "day", "hour") or word.endswith("corner")
    return f"{word}s" if singular else word


Share: TypeAlias = Annotated[Uncertain, BeforeValidator(_score), AfterValidator(_check_share)]
Size: TypeAlias = Annotated[Uncertain, AfterValidator(_check_size)]
Name: TypeAlias = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
CellSize: TypeAlias = Annotated[float, Field(ge=0.001, le=90)]
Coordinates: TypeAlias = Literal["corners", "south_west_corners", "north_west_corners", "centres", "positions"]
Word = BeforeValidator(_word)
"""Lets a keyword be typed in any letter case, and in either spelling."""


class Gear(Settings):
    type: Annotated[str, Word]
    hook_spacing_m: Size | None = None
    line_length_km: Size | None = None
    net_length_km: Size | None = None
    attraction_width_km: Size | None = None
    swept_width_m: Size | None = None
    tow_length_km: Size | None = None
    speed_knots: Size | None = None

    @property
    def form(self) -> Form:
        given = {key for key, value in self if isinstance(value, Distribution)}
        forms = [form for form in FORMS if form.gear == self.type]
        if not forms:
            raise ValueError(f'unknown gear "{self.type}". {suggest(self.type, {form.gear: 0 for form in FORMS})}')
        for form in forms:
            if given == set(form.dimensions):
                return form
        choices = ", or ".join(f"{' and '.join(form.dimensions)} (for effort in {form.unit})" for form in forms)
        raise ValueError(f"a {self.type} takes {choices}.")

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        _ = self.form
        return self


class Impact(Settings):
    """The assumptions that turn effort into deaths. A species or a scenario may replace any of them."""

    area_per_effort_km2: Size | None = None
    gear: Gear | None = None
    cells_fished_above: NonNegativeFloat | None = None
    catchability: Size | None = None
    catchability_area_km2: Size | None = None
    encounterability: Share | None = None
    selectivity: Share | None = None
    gear_efficiency: Share | None = None
    escapement: Share | None = None
    survival: Share | None = None
    at_vessel_mortality: Share | None = None
    post_release_survival: Share | None = None

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _check_rivals(self) -> Self:
        if len(footprints := self.given(*FOOTPRINTS)) > 1:
            raise ValueError(f"{footprints[0]} and {footprints[1]} each give the footprint. Keep one.")
        if self.survival is not None and (parts := self.given(*RELEASE)):
            raise ValueError(f"survival already includes {parts[0]}. Give survival, or {' and '.join(RELEASE)}.")
        if self.catchability is not None and (parts := self.given(*EFFICIENCIES)):
            raise ValueError(f"catchability (q = Qa/A) already includes {parts[0]}. Remove one.")
        return self


class Columns(Settings):
    year: str | None = None
    month: str | None = None
    date: str | None = None
    lat: str | None = None
    lon: str | None = None
    quadrant: str | None = None
    effort: Annotated[tuple[str, ...], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)] = ()


class Fishery(Impact):
    name: Name
    effort: InputTable
    sheet: str | None = None
    columns: Columns = Columns()
    where: RowChoice = Field(default_factory=dict)
    coordinates: Annotated[Coordinates, Word] | None = None
    cell_size: CellSize | None = None
    effort_unit: Annotated[str, Word] | None = None
    coverage: StrictBool | InputTable = False

    @property
    def states_effort_unit(self) -> bool:
        """Whether it is known what amount of effort the footprint is for, whatever multiplier the table has."""
        return bool(self.gear or self.effort_unit)

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name.casefold() == TOTAL:
            raise ValueError(f'"{TOTAL}" stands for the sum of the fisheries. Choose another name.')
        return name

    @model_validator(mode="after")
    def _check_footprint(self) -> Self:
        if not self.given(*FOOTPRINTS):
            raise ValueError(
                "F is proportional to the area that the gear affects, so it has no default. "
                f"Give one of: {', '.join(FOOTPRINTS)}."
            )
        if self.catchability_area_km2 is not None and self.catchability is None:
            raise ValueError("catchability_area_km2 needs catchability. Add it, or remove the area.")
        if self.cells_fished_above is not None and self.coverage is not False:
            raise ValueError("coverage cannot say which withheld cells were fished. Remove it, or give a gear area.")
        if self.cells_fished_above is not None and self.coordinates == "positions" and self.cell_size is None:
            raise ValueError("cells_fished_above needs cells to count the positions in. Add cell_size, in degrees.")
        return self

    def changed(self, change: Impact, place: str) -> "Fishery":
        """With the assumptions that `change` gives, and without those that they stand in for."""
        new = change.given(*Impact.model_fields)
        dropped: list[str] = []
        if change.given(*FOOTPRINTS):
            dropped += [*FOOTPRINTS, *(EFFICIENCIES if "catchability" in new else ["catchability_area_km2"])]
        if "survival" in new:
            dropped += RELEASE
        # Half of a pair cannot stand in for the whole, so that case is left to the check on rivals.
        if set(RELEASE) <= set(new):
            dropped.append("survival")
        if "gear_efficiency" in new:
            dropped += EFFICIENCIES
        content = {key: value for key, value in self if key not in dropped}
        return Fishery.parse(content | {key: getattr(change, key) for key in new}, name=place)
