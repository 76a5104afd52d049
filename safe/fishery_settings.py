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
    """The dimensions of a gear, which give the area that one unit of effort affects."""

    type: Annotated[str, Word]
    """`longline`, `gillnet`, `purse_seine` or `trawl`."""
    hook_spacing_m: Size | None = None
    """The distance between hooks, for a longline whose effort is in hooks."""
    line_length_km: Size | None = None
    """The length of the line, for a longline whose effort is in sets."""
    net_length_km: Size | None = None
    """The length of a gillnet or a purse seine."""
    attraction_width_km: Size | None = None
    """For a longline or gillnet, the width of the band from which animals reach the gear during one soak, both sides
    together."""
    swept_width_m: Size | None = None
    """The width that a trawl sweeps."""
    tow_length_km: Size | None = None
    """The length of a tow, for a trawl whose effort is in sets."""
    speed_knots: Size | None = None
    """The towing speed, for a trawl whose effort is in hours."""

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
    """The terms that only EASI-Fish has. Each is a share."""

    overlap: Share | None = None
    """The share of the range that is fished. Left out, it comes from the maps."""
    season: Share | None = None
    """The share of the year that the fishery is open. Left out, it is 1."""
    availability: Share | None = None
    """The share of the year that the species is there. Left out, it is 1."""
    catchability: Share | None = None
    """The term q. Left out, it is 1."""
    effort: Share | None = None
    """The term E. Left out, it is 1."""


class Impact(Settings):
    """The assumptions that turn effort into deaths. A species or a scenario may replace any of them."""

    area_per_effort_km2: Size | None = None
    """A footprint: the area that one hook, set, day or other unit of the effort affects."""
    gear: Gear | None = None
    """A footprint: that area from the gear's dimensions, as in `{ type = "purse_seine", net_length_km = 2 }`."""
    cells_fished_above: NonNegativeFloat | None = None
    """A footprint: the whole of each cell whose effort in the year is above this number. F then depends on the cell
    size. Months share a cell in proportion to their effort."""
    catchability: Size | None = None
    """A footprint: q for one unit of effort, as from a production model fitted to catch per unit of effort. It already
    includes the gear's efficiency."""
    catchability_area_km2: Size | None = None
    """The area that `catchability` was estimated for. Left out, it is the range within the region."""
    encounterability: Share | None = None
    """The share of the animals that are at the gear's depths. Left out, it is 1."""
    depth_range_m: DepthRange | None = None
    """The top and bottom of the gear's depths, in metres, in place of `encounterability`. Each is a number or a
    distribution."""
    selectivity: Selectivity | None = None
    """The share of the animals that meet the gear which it catches: one share, or a curve or table by length. Left out,
    it is 1."""
    gear_efficiency: Share | None = None
    """The share of the animals in the affected area that is caught. With `encounterability` or `selectivity`, all are
    multiplied, with a warning. Left out, it is 1."""
    escapement: Share | None = None
    """The share that escapes, as through an excluder. Left out, it is 0."""
    survival: Share | None = None
    """The share of the animals caught that survive. Left out, it is 0."""
    at_vessel_mortality: Share | None = None
    """In place of `survival`, the share that is dead at the vessel. Left out, it is 0."""
    post_release_survival: Share | None = None
    """In place of `survival`, the share of live releases that survive. Left out, it is 0."""
    minimum_size_cm: Length | None = None
    """The shortest animal that may be kept. It needs `released_survival`."""
    maximum_size_cm: Length | None = None
    """The longest animal that may be kept. It needs `released_survival`."""
    released_survival: Share | None = None
    """The share of animals outside the size limits that live. It must allow for deaths at the vessel."""
    easi_fish: EasiFishery | None = None
    """The terms that only EASI-Fish has."""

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
    """The headings of an effort table, where they differ from these keys."""

    year: str | None = None
    """The column of years."""
    month: str | None = None
    """The column of months."""
    date: str | None = None
    """The column of dates, which need a four-digit year."""
    lat: str | None = None
    """The column of latitudes."""
    lon: str | None = None
    """The column of longitudes."""
    quadrant: str | None = None
    """The column of quadrants, for coordinates with no sign, as ICCAT writes them."""
    effort: Annotated[tuple[str, ...], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)] = ()
    """The column of effort, or a list of columns to add up: `["SETS_DFAD", "SETS_LOG"]`."""


class Fishery(Impact):
    """One fishery. It needs exactly one footprint, since F is proportional to it."""

    name: Name
    """Its name in results. Any name but `total`."""
    effort: InputTable | None = None
    """The table of effort by place and time. A commission's public file needs no other key to be read."""
    sheet: str | None = None
    """Its sheet, if it is in a workbook."""
    columns: Columns = Columns()
    """Its headings, if they are unusual."""
    where: RowChoice = Field(default_factory=dict)
    """Its rows to read: `{ GearGrpCode = "LL", FlagCode = ["JPN", "KOR"] }`."""
    coordinates: Annotated[Coordinates, Word] | None = None
    """Which point of a cell the coordinates give, or `positions` of single sets. `corners` are south-west, except in a
    CCSBT file."""
    cell_size: CellSize | None = None
    """The size of a cell, in degrees. With positions it is optional, and gathers them into cells."""
    effort_unit: Annotated[str, Word] | None = None
    """`hooks`, `sets`, `days`, `hours` or a publisher's code. It picks the column of that name, and is checked against
    `gear`. With positions and no such column, `sets` counts each row as one."""
    coverage: StrictBool | InputTable = False
    """Raises each year's effort for the part that is not published. Give the WCPFC's coverage file, `true` for the one
    in the effort's zip file, or a table of `year` and `coverage` (0 to 1)."""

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
