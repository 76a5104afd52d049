"""The settings of a fishery: where its effort is, and what one unit of it does to a species."""

import math
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    StrictBool,
    StringConstraints,
    Tag,
    field_validator,
    model_validator,
)

from refpoints.core.distributions import Distribution, Uncertain
from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings
from safe.gear import FORMS, Form
from safe.reach_settings import DepthRange, Length, LengthCurve, TableChoice, form_of_selectivity

TOTAL = "total"
EASI_QUANTITY = "F_EASI"
SCORES = {"low": 0.33, "medium": 0.67, "high": 1.0}
FOOTPRINTS = ("area_per_effort_km2", "gear", "cells_fished_above", "catchability")
EFFICIENCIES = ("encounterability", "depth_range_m", "selectivity", "gear_efficiency")
RELEASE = ("at_vessel_mortality", "post_release_survival")


def _score(value: object) -> object:
    if isinstance(value, str) and value.strip().casefold() not in SCORES:
        raise ValueError(f'"{value}" is not a score. Use "low", "medium", "high", or a number without quotes.')
    return SCORES[value.strip().casefold()] if isinstance(value, str) else value


def _not_a_form(value: object) -> object:
    if isinstance(value, str) and value.strip().casefold() not in SCORES:
        raise ValueError(
            f'"{value}" is not a score. Use "low", "medium", "high", a number without quotes, a table\'s file, or a '
            "curve such as { length_50 = 120, length_95 = 150 }."
        )
    return value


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


Selectivity: TypeAlias = Annotated[
    Annotated[Share, BeforeValidator(_not_a_form), Tag("share")]
    | Annotated[LengthCurve, Tag("curve")]
    | Annotated[TableChoice, Tag("table")],
    Discriminator(form_of_selectivity),
]


class EasiFishery(Settings):
    """The terms that only EASI-Fish has. Each is 1 unless given, but for the overlap, which is from the maps."""

    overlap: Share | None = None
    season: Share | None = None
    availability: Share | None = None
    catchability: Share | None = None
    effort: Share | None = None


class Impact(Settings):
    """The assumptions that turn effort into deaths. A species or a scenario may replace any of them."""

    area_per_effort_km2: Size | None = None
    gear: Gear | None = None
    cells_fished_above: NonNegativeFloat | None = None
    catchability: Size | None = None
    catchability_area_km2: Size | None = None
    encounterability: Share | None = None
    depth_range_m: DepthRange | None = None
    selectivity: Selectivity | None = None
    gear_efficiency: Share | None = None
    escapement: Share | None = None
    survival: Share | None = None
    at_vessel_mortality: Share | None = None
    post_release_survival: Share | None = None
    minimum_size_cm: Length | None = None
    maximum_size_cm: Length | None = None
    released_survival: Share | None = None
    easi_fish: EasiFishery | None = None

    @property
    def selects_by_length(self) -> bool:
        return isinstance(self.selectivity, LengthCurve | TableChoice)

    @property
    def efficiencies(self) -> list[str]:
        """The keys given that are parts of Q. A selectivity by length is a shape, and Q is that of its top."""
        return [key for key in self.given(*EFFICIENCIES) if key != "selectivity" or not self.selects_by_length]

    @property
    def size_limits(self) -> tuple[float, float] | None:
        if not self.given("minimum_size_cm", "maximum_size_cm"):
            return None
        return self.minimum_size_cm or 0, math.inf if self.maximum_size_cm is None else self.maximum_size_cm

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _check_rivals(self) -> Self:
        if len(footprints := self.given(*FOOTPRINTS)) > 1:
            raise ValueError(f"{footprints[0]} and {footprints[1]} each give the footprint. Keep one.")
        if self.survival is not None and (parts := self.given(*RELEASE)):
            raise ValueError(f"survival already includes {parts[0]}. Give survival, or {' and '.join(RELEASE)}.")
        if self.catchability is not None and (parts := self.efficiencies):
            raise ValueError(f"catchability (q = Qa/A) already includes {parts[0]}. Remove one.")
        if self.depth_range_m is not None and self.encounterability is not None:
            raise ValueError("depth_range_m gives the encounterability. Keep one of the two.")
        if (limits := self.size_limits) and limits[0] >= limits[1]:
            raise ValueError("minimum_size_cm must be below maximum_size_cm: they bound the lengths that may be kept.")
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
    effort: InputTable | None = None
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

    @property
    def gives_overlap(self) -> bool:
        return self.easi_fish is not None and self.easi_fish.overlap is not None

    @model_validator(mode="after")
    def _check_footprint(self) -> Self:
        if bool(self.size_limits) != (self.released_survival is not None):
            raise ValueError(
                "animals outside a size limit are still caught, and some die. Give minimum_size_cm or maximum_size_cm "
                "together with released_survival, the share of them that lives, counting deaths at the vessel."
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
            dropped += [*FOOTPRINTS, *(self.efficiencies if "catchability" in new else ["catchability_area_km2"])]
        if "survival" in new:
            dropped += RELEASE
        # Half of a pair cannot stand in for the whole, so that case is left to the check on rivals.
        if set(RELEASE) <= set(new):
            dropped.append("survival")
        if "gear_efficiency" in new:
            dropped += self.efficiencies
        if change.given("encounterability", "depth_range_m"):
            dropped += ["encounterability", "depth_range_m"]
        content = {key: value for key, value in self if key not in dropped}
        content |= {key: getattr(change, key) for key in new}
        if self.easi_fish and change.easi_fish:
            content["easi_fish"] = self.easi_fish.model_copy(update={key: own for key, own in change.easi_fish if own})
        return Fishery.parse(content, name=place)
