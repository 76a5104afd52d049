"""The fisheries and the region, read once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import TableAccount
from safe.geometry import land, regions, shapes
from safe.geometry.raster import Grid, Raster
from safe.geometry.shapes import Shape
from safe.inputs.effort import Effort, read_efforts
from safe.inputs.polygons import read_area
from safe.inputs.publishers import GFW
from safe.inputs.ranges import Occurrence
from safe.overlap import NO_LAND, at_sea, habitat
from safe.settings import StudySettings
from safe.year_round import Season, YearRound

MAX_VALUES = 50_000_000
"""The most draws of F that a result may hold: 400 MB."""


@dataclass(frozen=True)
class Grounds:
    region: Shape
    sea: Raster
    efforts: dict[str, Effort]
    years: IntArray
    """Those in which any fishery has a record."""
    current_year: int
    """The last in which all of them have."""
    notes: tuple[str, ...]

    @property
    def grids(self) -> set[Grid]:
        return {effort.sites.grid for effort in self.efforts.values() if effort.sites.grid}

    @property
    def read(self) -> list[TableAccount]:
        return [account for effort in self.efforts.values() for account in effort.read]

    @property
    def lower_bound(self) -> bool:
        return any(effort.incomplete for effort in self.efforts.values())

    @cached_property
    def is_beyond_pacific(self) -> bool:
        """Whether nearly all of the records lie outside the areas of the Pacific commissions."""
        pacific = regions.named_area("WCPFC") | regions.named_area("IATTC")
        sample = [(own.sites, own.site[:: 1 + len(own.site) // 500]) for own in self.efforts.values()]
        inside = [shapely.intersects_xy(pacific, sites.lon[at] % 360, sites.lat[at]) for sites, at in sample]
        return bool(np.concatenate(inside).mean() < 0.1)

    def habitat(self, occurrence: Occurrence, *, without: Shape | None = None) -> YearRound:
        by_month: dict[int, Season] = {}
        for own in occurrence.maps:
            shape = shapes.polygonal(own.shape & self.region)
            if without is not None:
                shape = shapes.polygonal(shape - without)
            everywhere = habitat(own.shape, own.density, self.sea, self.grids) if len(occurrence.maps) > 1 else None
            season = Season(own, habitat(shape, own.density, self.sea, self.grids), everywhere)
            by_month |= dict.fromkeys(own.months, season)
        return YearRound(tuple(by_month[month] for month in sorted(by_month)))

    def share_in_region(self, effort: Effort, *, without: Shape | None = None) -> FloatArray:
        """Of each record's effort."""
        shape = self.region if without is None else shapes.polygonal(self.region - without)
        return habitat(shape, None, self.sea, self.grids).density_at(effort.sites)[effort.site]

    def by_year(self, effort: Effort, values: FloatArray) -> FloatArray:
        """Sums of one value a record."""
        return np.bincount(effort.year, values, self.years[-1] + 1)[self.years].astype(float)


def read_grounds(settings: StudySettings) -> Grounds:
    region, notes = read_area(settings.region, "region") if settings.region else (shapes.WORLD, [])
    efforts = read_efforts(settings.mapped_fisheries, settings.years)
    sea = land.sea_share() if settings.exclude_land else NO_LAND
    covered = [set(effort.years.tolist()) for effort in efforts.values()]
    years = sorted(set.union(*covered))
    first, last = settings.years or (years[0], years[-1])
    if absent := set(range(first, last + 1)) - set(years):
        notes.append(f"No fishery has a record for {spans(absent)}, so there is no F for then.")
    if settings.region is None and any(effort.commission not in (None, GFW) for effort in efforts.values()):
        notes.append(
            "No region is given, so any range beyond the commission's area counts as unfished, which lowers F. "
            "Give region to keep to the waters that the effort covers."
        )
    notes += _rival_sources({effort.commission for effort in efforts.values() if effort.commission})
    for (name, effort), own in zip(efforts.items(), covered, strict=True):
        notes += [*effort.notes, *(f"{name}: {note}" for note in _gaps(effort, set(years) - own, sea))]
    return Grounds(region, sea, efforts, np.array(years), max(set.intersection(*covered) or years), tuple(notes))


def _rival_sources(sources: set[str]) -> Iterator[str]:
    if {"WCPFC", "IATTC"} <= sources:
        yield "The WCPFC and IATTC areas overlap (150°W to 130°W, south of 4°S): effort there may count twice."
    for source in sorted(sources & {"CCSBT", GFW}) if len(sources) > 1 else ():
        others = " and ".join(sorted(sources - {source}))
        yield f"The vessels in the file of {source} may also be in that of {others}, and would then count twice."


def _gaps(effort: Effort, absent: set[int], sea: Raster) -> Iterable[str]:
    if absent:
        yield f"there is no record for {spans(absent)}, so its F counts as 0 then."
    recorded = effort.years
    if (idle := recorded[np.bincount(effort.year, effort.amount)[recorded] == 0]).size:
        yield f"every record for {spans(idle)} shows no effort, so its F is 0 then."
    last = effort.year == effort.year.max()
    if effort.month is not None and (month := effort.month[last].max()) < effort.month.max():
        yield f"its records for {effort.year.max()} end in month {month}, so that year's F may be incomplete."
    if ashore := effort.amount[~at_sea(sea, effort.sites)[effort.site]].sum():
        yield f"{100 * ashore / effort.amount.sum():.2g}% of its effort lies on land, and was left out."


def effort_table(grounds: Grounds) -> pd.DataFrame:
    """Each fishery's effort by year, after any raising for coverage, and how much of it went where."""
    tables = []
    for name, effort in grounds.efforts.items():
        unplaced = np.array([effort.unplaced.get(year, 0.0) for year in grounds.years.tolist()])
        columns = {"effort": grounds.by_year(effort, effort.amount) + unplaced, "not placed": unplaced}
        columns["at sea in the region"] = grounds.by_year(effort, effort.amount * grounds.share_in_region(effort))
        tables.append(pd.DataFrame({"fishery": name, "year": grounds.years, "unit": effort.unit or "", **columns}))
    return pd.concat(tables, ignore_index=True)


def spans(years: Iterable[int]) -> str:
    """Years as text: "1990–1992, 1995"."""
    ordered = np.array(sorted(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def check_size(**sizes: int) -> None:
    if np.prod(list(sizes.values()), dtype=float) > MAX_VALUES:
        product = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise InputError(f"{product} is more than the limit of {MAX_VALUES:,} values. Use fewer draws.")
