"""A species' distribution, from any of its sources."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableAccount, TableSource, read_table
from safe.geometry.raster import Raster
from safe.geometry.shapes import WORLD, Shape, polygonal
from safe.inputs import aquamaps, grid_tables
from safe.inputs.geotiff import is_tiff, read_geotiff
from safe.inputs.grid_tables import SurfaceError
from safe.inputs.netcdf import read_netcdf
from safe.inputs.polygons import read_area, zipped_shapefiles
from safe.inputs.seasons import ALL_YEAR, Months
from safe.settings import Range

_POLYGON_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_GRID_KEYS = ("file", "lat", "lon", "coordinates", "cell_size", "threshold", "where")
_KEYS = {
    "polygons": ("file", "bounds", "layer", "crs", "where"),
    "a GeoTIFF": ("file", "crs", "band", "column", "threshold"),
    "a NetCDF grid": (*_GRID_KEYS, "column", "crs", "band"),
    "a table of cells": (*_GRID_KEYS, "column", "sheet"),
    "a fitted surface": (*_GRID_KEYS, "fit", "sheet"),
}


@dataclass(frozen=True)
class RangeMap:
    """Relative density within `shape`, in some months. It is even where `density` is None."""

    shape: Shape
    density: Raster | None = None
    months: Months = ALL_YEAR
    error: SurfaceError | None = None


@dataclass(frozen=True)
class Occurrence:
    maps: tuple[RangeMap, ...]
    """Together they cover each month once."""
    notes: tuple[str, ...] = ()
    read: tuple[TableAccount, ...] = ()

    @property
    def model(self) -> str:
        values = (own.density.values for own in self.maps if own.density is not None)
        return "enhanced" if any(np.ptp(own[own > 0]) for own in values) else "base"

    def within(self, region: Shape) -> "Occurrence":
        return replace(self, maps=tuple(replace(own, shape=polygonal(own.shape & region)) for own in self.maps))


class RangeReader:
    """Reads a table once, however many species it holds."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Path | int, str | None], tuple[Table, grid_tables.Located]] = {}

    def read(self, settings: Range | tuple[Range, ...], stock: str) -> Occurrence:
        parts = [self._read(own, stock) for own in (settings if isinstance(settings, tuple) else [settings])]
        return Occurrence(
            tuple(own for part in parts for own in part.maps),
            tuple(dict.fromkeys(note for part in parts for note in part.notes)),
            tuple(account for part in parts for account in part.read),
        )

    def _read(self, settings: Range, stock: str) -> Occurrence:
        name = str(settings.file) if isinstance(settings.file, Path) else f'distribution of "{stock}"'
        kind = _kind(settings)
        try:
            settings.refuse_all_but(kind, "months", *_KEYS[kind])
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        if kind == "polygons":
            shape, notes = read_area(settings, name)
            return Occurrence((RangeMap(shape, None, settings.months or ALL_YEAR),), tuple(notes))
        read, surface_error = [], None
        if kind == "a GeoTIFF":
            layers, notes = read_geotiff(cast(Path, settings.file), settings)
        elif kind == "a NetCDF grid":
            layers, notes = read_netcdf(settings, name)
        else:
            layers, surface_error, notes, account = grid_tables.surface(*self._table(settings, name), settings)
            read.append(account)
        if surface_error and settings.threshold is not None:
            surface_error = None
            notes.append(f"{name}: with a threshold, the error of the fitted surface is not in the interval of F.")
        maps = []
        for months, density in layers.items():
            values = density.values if settings.threshold is None else 1.0 * (density.values >= settings.threshold)
            if not values.any():
                when = f" in month {months[0]}" * (len(layers) > 1)
                raise InputError(f'{name}: "{stock}" is absent from every cell{when}. Check column and threshold.')
            scaled = replace(density, values=values / values.max())
            maps.append(RangeMap(WORLD, scaled, settings.months or months, surface_error))
        return Occurrence(tuple(maps), tuple(notes), tuple(read))

    def _table(self, settings: Range, name: str) -> tuple[Table, grid_tables.Located]:
        source = cast(TableSource, settings.file)
        key = (source.resolve() if isinstance(source, Path) else id(source), settings.sheet)
        if key not in self._tables:
            expected = grid_tables.expected_columns(settings)
            table = read_table(source, expect=expected, sheet=settings.sheet, name=name, section=aquamaps.map_rows)
            self._tables[key] = table, {}
        return self._tables[key]


def is_map_file(path: Path) -> bool:
    """Whether it holds polygons or a grid, and not a table."""
    return _kind(Range(file=path)) != "a table of cells"


def _kind(settings: Range) -> str:
    source = settings.file
    if source is None or hasattr(type(source), "__geo_interface__"):
        return "polygons"
    if isinstance(source, Path) and (source.suffix.lower() in _POLYGON_SUFFIXES or zipped_shapefiles(source)):
        return "polygons"
    if isinstance(source, Path) and is_tiff(source):
        return "a GeoTIFF"
    if source.suffix.lower() in _NETCDF_SUFFIXES if isinstance(source, Path) else not hasattr(source, "itertuples"):
        return "a NetCDF grid"
    return "a fitted surface" if settings.fit else "a table of cells"
