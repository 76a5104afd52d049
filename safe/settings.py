"""The settings of a SAFE analysis."""

import os
from collections.abc import Iterable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainSerializer,
    PositiveFloat,
    StrictBool,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from refpoints.core.errors import InputError
from refpoints.core.settings import InputPath, InputTable, Settings
from refpoints.core.tables import dates, normalise
from refpoints.core.toml import read_toml
from refpoints.core.types import SettingsSource
from safe.fishery_settings import FOOTPRINTS, CellSize, Fishery, Name, Word
from safe.geometry import regions
from safe.inputs import seasons
from safe.reach_settings import DepthRange, LengthType, TableChoice

MAX_FISHERIES = 200
FIRST_YEAR, LAST_YEAR = 1800, 2200
_BOX_KEYS = {"west", "east", "south", "north"}


def _path_or_object(value: Any, resolve: ValidatorFunctionWrapHandler) -> Any:
    in_memory = hasattr(value, "__geo_interface__") or hasattr(value, "itertuples") or hasattr(value, "coords")
    return value if in_memory else resolve(value)


def _describe(value: Any) -> str:
    return str(value) if isinstance(value, Path) else f"in-memory {type(value).__name__}"


def _check_span(years: tuple[int, int]) -> tuple[int, int]:
    if not FIRST_YEAR <= years[0] <= years[1] <= LAST_YEAR:
        raise ValueError(f"{list(years)} is not a first and a last year. Write it as [2019, 2023].")
    return years


def _as_span(years: Any) -> Any:
    years = list(years) if isinstance(years, list | tuple | range) else [years]
    if len(years) == 1:
        return years * 2
    if len(years) != 2:
        raise ValueError("give the first and the last year only, as in [2019, 2023].")
    return years


def _as_tuple(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_months(value: object) -> tuple[int, ...]:
    months = []
    for own in _as_tuple(list(value) if isinstance(value, range) else value):
        month = dates.month_number(own.strip()) if isinstance(own, str) else own
        if isinstance(month, bool) or not isinstance(month, Integral) or not 1 <= int(month) <= 12 or month in months:
            raise ValueError(f"{own!r:.40} is not a month, or is there twice. List each month, as in [12, 1, 2].")
        months.append(int(month))
    if not months:
        raise ValueError("no month is listed. List each, as in [12, 1, 2].")
    return tuple(months)


MonthList: TypeAlias = Annotated[tuple[int, ...], BeforeValidator(_as_months)]
Source: TypeAlias = Annotated[InputPath, WrapValidator(_path_or_object), PlainSerializer(_describe, when_used="json")]
"""A path or, from Python, a pandas, xarray, geopandas or shapely object."""
Years: TypeAlias = Annotated[tuple[int, int], BeforeValidator(_as_span), AfterValidator(_check_span)]
Longitude: TypeAlias = Annotated[float, Field(ge=-360, le=360)]
Latitude: TypeAlias = Annotated[float, Field(ge=-90, le=90)]


def check_unique(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name.casefold() in seen:
            raise ValueError(f'two {what} are called "{name}". Give each its own name.')
        seen.add(name.casefold())


class Bounds(Settings):
    """A box, in degrees. It runs east from `west`, so it may cross 180°."""

    west: Longitude
    """The longitude of its western edge."""
    east: Longitude
    """The longitude of its eastern edge."""
    south: Latitude
    """The latitude of its southern edge. Southern latitudes are negative."""
    north: Latitude
    """The latitude of its northern edge."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.south >= self.north:
            raise ValueError(
                f"south ({self.south:g}) must be below north ({self.north:g}). Southern ones are negative."
            )
        if self.west == self.east or abs(self.east - self.west) > 360:
            raise ValueError("west and east must differ, by at most 360. For the whole world, use -180 and 180.")
        return self


class Area(Settings):
    """A box or polygons. The four keys of a box, or the name of a file, may stand for the whole table."""

    bounds: Bounds | None = None
    """A box. Give this or `file`."""
    file: Source | None = None
    """The file that holds it. Polygons may be GeoJSON, GeoPackage or a shapefile, zipped or not."""
    layer: str | None = None
    """The layer, if the file has several."""
    crs: str | int | None = None
    """The coordinate reference system, such as `"EPSG:3832"`, if the file does not state one."""
    where: dict[str, Annotated[tuple[str | int | float, ...], BeforeValidator(_as_tuple)]] = Field(default_factory=dict)
    """The polygons, rows or layer to keep: `{ binomial = "Lamna nasus" }`."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.bounds is None) == (self.file is None):
            raise ValueError("give either file or bounds = { west = ..., east = ..., south = ..., north = ... }.")
        if self.bounds is not None:
            self.refuse_all_but("a box", "bounds", "months")
        return self

    def refuse_all_but(self, kind: str, *keys: str) -> None:
        """A key that does nothing is likely a misunderstanding."""
        if unused := [key for key, value in self if key not in keys and value is not None and value != {}]:
            raise ValueError(f'"{unused[0]}" does not apply to {kind}. Remove it.')


def _as_area(value: Any) -> Any:
    if isinstance(value, Mapping):
        if not _BOX_KEYS & set(value):
            return value
        months = {key: value[key] for key in value if key == "months"}
        return {"bounds": {key: value[key] for key in value if key != "months"}, **months}
    return value if isinstance(value, Area) else {"file": value}


def _named_or_area(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, str) and value.strip().upper() in regions.NAMES:
        return value.strip().upper()
    if isinstance(value, str) and not Path(value).suffix:
        raise ValueError(
            f'unknown area "{value}". Use {", ".join(regions.NAMES)}, a polygon file, or '
            "{ west = ..., east = ..., ... }."
        )
    return validate(_as_area(value))


def _describe_area(value: Any) -> Any:
    return value if isinstance(value, str) else value.model_dump(mode="json", exclude_none=True)


AreaSetting: TypeAlias = Annotated[Area, WrapValidator(_named_or_area), PlainSerializer(_describe_area)]
"""An Area, or the name of a commission."""


class DensityColumns(Settings):
    """The columns to fit a density surface to."""

    catch: str
    """The column of catches."""
    effort: str | None = None
    """The column of effort. Give this or `catch_rate`."""
    catch_rate: str | None = None
    """The column of catch per unit of effort."""
    year: str | None = None
    """The column of years, for a year effect."""

    @model_validator(mode="after")
    def _check_effort(self) -> Self:
        if (self.effort is None) == (self.catch_rate is None):
            raise ValueError("name either the effort column or the catch_rate column.")
        return self


class Range(Area):
    """Where a species lives: an area, a table of cells, a NetCDF or GeoTIFF grid, or catches to fit a surface to."""

    column: str | None = None
    """The table's column of presence or density, or the grid's variable."""
    sheet: str | None = None
    """The sheet, if the table is in a workbook."""
    lat: str | None = None
    """The name of the latitudes, if it is unusual."""
    lon: str | None = None
    """The name of the longitudes, if it is unusual."""
    coordinates: Annotated[Literal["corners", "centres"], Word] | None = None
    """Which point of a cell the coordinates give. Left out, they are centres."""
    cell_size: CellSize | None = None
    """The size of a cell, in degrees. Left out, it is the spacing of the rows."""
    threshold: PositiveFloat | None = None
    """Values of at least this become presence, and the others absence."""
    fit: DensityColumns | None = None
    """Fits a density surface to catch and effort by cell. It needs `coordinates` and `cell_size`."""
    band: int | str | None = None
    """The band of a GeoTIFF that has several."""
    months: MonthList | None = None
    """The months that this map is for, if each season has its own: `[12, 1, 2]`."""


def _check_seasons(given: Range | tuple[Range, ...]) -> Range | tuple[Range, ...]:
    maps = given if isinstance(given, tuple) else (given,)
    if problem := seasons.faults(own.months or seasons.ALL_YEAR for own in maps):
        raise ValueError(
            f"{problem}. Give each season a [[distribution]] with its own months, as in months = [12, 1, 2]."
        )
    return given


_OneRange: TypeAlias = Annotated[Range, BeforeValidator(_as_area)]
Ranges: TypeAlias = Annotated[
    Annotated[_OneRange, Tag("one")] | Annotated[tuple[_OneRange, ...], Tag("seasons")],
    Discriminator(lambda given: "seasons" if isinstance(given, list | tuple) else "one"),
    AfterValidator(_check_seasons),
]


def _method(value: object) -> object:
    words = {"safe": "safe", "easifish": "easi-fish", "easi": "easi-fish", "both": "both"}
    return words.get(normalise(value), value) if isinstance(value, str) else value


class StudySettings(Settings):
    """What the analysis of one species and the screening of many share."""

    method: Annotated[Literal["safe", "easi-fish", "both"], BeforeValidator(_method)] = "safe"
    """The method, or both side by side. A screening ranks by SAFE, so it takes `safe` or `both`."""
    years: Years | None = None
    """The first and last year: `[2019, 2023]`. Left out, all years with records are used."""
    region: AreaSetting | None = None
    """The jurisdiction: an area, or `"WCPFC"`, `"IATTC"`, `"ICCAT"`, `"IOTC"` or `"CCSBT"`. Left out, it is the whole
    range."""
    exclude_land: StrictBool = True
    """With `false`, the whole globe counts as sea, and maps show no land."""
    length_type: LengthType | None = None
    """How the lengths in these settings are measured: TL, FL, PCL, SL or DW. Left out, it is that of the growth
    curves."""
    fishery: Annotated[tuple[Fishery, ...], BeforeValidator(_as_tuple), Field(min_length=1, max_length=MAX_FISHERIES)]
    """A table for each fishery, with its `name`, its `effort` and one footprint."""

    @property
    def mapped_fisheries(self) -> list[Fishery]:
        """Those whose effort is needed."""
        return [one for one in self.fishery if self.method != "easi-fish" or not one.gives_overlap]

    @model_validator(mode="after")
    def _check_fisheries(self) -> Self:
        check_unique((fishery.name for fishery in self.fishery), "fisheries")
        for fishery in self.mapped_fisheries:
            if fishery.effort is None:
                other = ', or set method = "easi-fish" for its overlap alone' if fishery.gives_overlap else ""
                other = ", or easi_fish = { overlap = ... }" if self.method == "easi-fish" else other
                raise ValueError(f'fishery "{fishery.name}": "effort" is missing. Add it{other}.')
            if self.method != "easi-fish" and not fishery.given(*FOOTPRINTS):
                raise ValueError(
                    f'fishery "{fishery.name}": F is proportional to the area that the gear affects, so it has no '
                    f"default. Give one of: {', '.join(FOOTPRINTS)}."
                )
        return self


class EasiLengths(Settings):
    """The classes of length that EASI-Fish averages over."""

    linf_cm: Annotated[float, Field(ge=1, le=2500)] | None = None
    """The top of the classes, in cm. Left out, it is the females' L∞."""
    class_width_cm: Annotated[float, Field(ge=0.5, le=100)] = 4
    """The width of a class, in cm."""


class StockSettings(Settings):
    stock: Name
    """A library stock, or any other name."""
    life_history: InputTable | None = None
    """A stock file or life-history table, which gives the risk of a stock outside the library. One table may serve many
    species."""
    distribution: Ranges | None = None
    """Where the species lives: one map, or one for each season. It is needed unless every fishery gives EASI-Fish its
    overlap."""
    depth_range_m: DepthRange | None = None
    """The usual top and bottom of the species' depths, in metres: `[0, 400]`. A record dive as the bottom makes F far
    too low."""
    time_at_depth: TableChoice | None = None
    """A table of the time that it spends at each depth, as from tags."""
    length_type: LengthType | None = None
    """How this species' lengths in the settings are measured: TL, FL, PCL, SL or DW."""
    easi_fish: EasiLengths = EasiLengths()
    """The classes of length for EASI-Fish."""


class SafeSettings(StudySettings, StockSettings):
    """One species, and the fisheries that catch it."""

    by_month: StrictBool = False
    """Whether to give each month's part of its year's F too."""

    @model_validator(mode="after")
    def _check_distribution(self) -> Self:
        if self.distribution is None and self.mapped_fisheries:
            raise ValueError('"distribution" is missing. Add it.')
        return self

    @classmethod
    def with_method(cls, source: SettingsSource, method: str | None) -> Self:
        """What the settings must hold depends on the method, so it is put in before they are checked."""
        if method is not None and _method(method) not in ("safe", "easi-fish", "both"):
            raise InputError(f'method is "{method}". Use safe, easi-fish or both.')
        if method is not None and isinstance(source, Mapping):
            return cls.parse({**source, "method": method})
        if method is not None and isinstance(source, str | os.PathLike):
            return cls.parse({**read_toml(source), "method": method}, name=str(source), folder=Path(source).parent)
        return cls.read(source)
