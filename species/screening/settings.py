"""The settings of a screening: many species, their fisheries, and scenarios."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import Field, NonNegativeFloat, StrictBool, model_validator

from refpoints.core.errors import InputError, suggest
from refpoints.core.toml import read_toml
from refpoints.core.types import SettingsSource
from refpoints.riskbased.batches import Batch, Item
from safe.fishery_settings import Fishery, Impact, Name
from safe.settings import AreaSetting, MonthList, StockSettings, StudySettings, Years, check_unique

BASE = "base"
MAX_SPECIES = 1_500
MAX_SCENARIOS = 20


class Species(StockSettings):
    """One species of a screening."""

    region: AreaSetting | None = None
    """The stock's own bounds, which cut one stock such as `BSH-N` out of a species' range. The study's region applies
    too."""
    fishery: dict[str, Impact] = Field(default_factory=dict)
    """Assumptions for this species, by the name of the fishery whose own they replace: `fishery.longline = { survival =
    0.4 }`."""

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        if self.distribution is None:
            raise ValueError('"distribution" is missing. Add it.')
        return self

    def own(self, fishery: Fishery) -> Fishery:
        change = self.fishery.get(fishery.name)
        return fishery.changed(change, f'species "{self.stock}", fishery "{fishery.name}"') if change else fishery

    def in_scenario(self, fishery: Fishery, scenario: "Scenario") -> Fishery:
        return fishery.changed(
            scenario, f'scenario "{scenario.name}", species "{self.stock}", fishery "{fishery.name}"'
        )


class Scenario(Impact):
    """A management measure. Any footprint, capture or survival key replaces that of every species, even one that has
    its own."""

    name: Name
    """Its name in results. Any name but `base`."""
    fisheries: tuple[Name, ...] | None = Field(None, min_length=1)
    """The names of the fisheries that it applies to. Left out, it applies to all."""
    closed_area: AreaSetting | None = None
    """An area with no fishing. The animals in it still belong to the stock."""
    closed_months: MonthList | None = None
    """Months with no fishing: `[7, 8, 9]`. With a `closed_area`, only that area is closed, and only then."""
    redistribute: StrictBool = False
    """Whether each year's displaced effort moves to the region's open grounds and months, in proportion to the effort
    there. Otherwise it is removed, which makes a closure look better than it is."""
    effort_multiplier: NonNegativeFloat | None = None
    """A factor on effort."""

    def applies_to(self, fishery: Fishery) -> bool:
        return self.fisheries is None or fishery.name in self.fisheries

    @model_validator(mode="after")
    def _check_change(self) -> Self:
        if self.redistribute and not self.given("closed_area", "closed_months"):
            raise ValueError(
                "redistribute moves effort out of a closed_area or closed_months. Add one, or remove redistribute."
            )
        if not self.given("closed_area", "closed_months", "effort_multiplier", *Impact.model_fields):
            raise ValueError("this scenario changes nothing. Give a closure, effort_multiplier or an assumption.")
        return self


class ScreeningSettings(StudySettings):
    """Many species among the same fisheries."""

    species: tuple[Species, ...] = Field(min_length=1, max_length=MAX_SPECIES)
    """A table for each species, with its `stock` and `distribution`."""
    scenario: tuple[Scenario, ...] = Field((), max_length=MAX_SCENARIOS)
    """A table for each management measure to try."""
    current_years: Years | None = None
    """The first and last of the years whose mean F is ranked. Left out, it is the last year that every fishery
    covers."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.method == "easi-fish":
            raise ValueError('species are ranked by SAFE. For the F of EASI-Fish beside it, write method = "both".')
        check_unique([BASE, *(scenario.name for scenario in self.scenario)], "scenarios (counting the base case)")
        known = [fishery.name for fishery in self.fishery]
        named = [(f'species "{one.stock}"', name) for one in self.species for name in one.fishery]
        named += [(f'scenario "{one.name}"', name) for one in self.scenario for name in one.fisheries or ()]
        for place, name in named:
            if name not in known:
                raise ValueError(f'{place} names the fishery "{name}", and there is none. {suggest(name, known)}')
        return self


def read_sound_species(source: SettingsSource, batch: Batch[Item]) -> ScreeningSettings:
    """The settings without the species whose own entries are at fault, which go into `batch`."""
    try:
        return ScreeningSettings.read(source)
    except InputError:
        if not isinstance(source, Mapping | str | os.PathLike):
            raise
        content, name = (source, "settings") if isinstance(source, Mapping) else (read_toml(source), str(source))
        entries, sound = content.get("species"), []
        if not isinstance(entries, list) or not 1 < len(entries) <= MAX_SPECIES:
            raise
        folder = Path() if isinstance(source, Mapping) else Path(source).parent
        for number, entry in enumerate(entries, 1):
            with batch.attempt(str(entry.get("stock", number) if isinstance(entry, Mapping) else number)):
                try:
                    ScreeningSettings.parse({**content, "species": [entry]}, name=name, folder=folder)
                except InputError as error:
                    raise InputError(str(error).replace("species[1]", f"species[{number}]")) from None
                sound.append(entry)
        # A fault that every species has is one of the shared settings.
        if not sound and len(set(batch.faults.values())) == 1:
            raise
    if not sound:
        batch.all_sound()
    return ScreeningSettings.parse({**content, "species": sound}, name=name, folder=folder)
