"""The settings of a screening: many species, their fisheries, and scenarios."""

from typing import Self

from pydantic import Field, NonNegativeFloat, StrictBool, model_validator

from refpoints.core.errors import suggest
from safe.fishery_settings import Fishery, Impact, Name
from safe.settings import AreaSetting, StockSettings, StudySettings, Years, check_unique

BASE = "base"
MAX_SPECIES = 1_000
MAX_SCENARIOS = 20


class Species(StockSettings):
    region: AreaSetting | None = None
    """The stock's own bounds, for a species with several stocks. The study's region applies too."""
    fishery: dict[str, Impact] = Field(default_factory=dict)
    """Assumptions for this species, by the name of the fishery whose own they replace."""


class Scenario(Impact):
    name: Name
    fisheries: tuple[Name, ...] | None = Field(None, min_length=1)
    closed_area: AreaSetting | None = None
    redistribute: StrictBool = False
    effort_multiplier: NonNegativeFloat | None = None

    def applies_to(self, fishery: Fishery) -> bool:
        return self.fisheries is None or fishery.name in self.fisheries

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if self.redistribute and self.closed_area is None:
            raise ValueError("redistribute moves effort out of a closed_area. Add one, or remove redistribute.")
        if not self.given("closed_area", "effort_multiplier", *Impact.model_fields):
            raise ValueError("this scenario changes nothing. Give closed_area, effort_multiplier or an assumption.")
        return self


class ScreeningSettings(StudySettings):
    species: tuple[Species, ...] = Field(min_length=1, max_length=MAX_SPECIES)
    scenario: tuple[Scenario, ...] = Field((), max_length=MAX_SCENARIOS)
    current_years: Years | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        check_unique([BASE, *(scenario.name for scenario in self.scenario)], "scenarios (counting the base case)")
        known = [fishery.name for fishery in self.fishery]
        named = [(f'species "{one.stock}"', name) for one in self.species for name in one.fishery]
        named += [(f'scenario "{one.name}"', name) for one in self.scenario for name in one.fisheries or ()]
        for place, name in named:
            if name not in known:
                raise ValueError(f'{place} names the fishery "{name}", and there is none. {suggest(name, known)}')
        return self
