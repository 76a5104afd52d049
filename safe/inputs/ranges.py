"""A species' distribution, from any of its sources."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableAccount, TableSource, read_table
from safe.geometry.raster import Raster
from safe.geometry.shapes import WORLD, Shape
from safe.inputs import grid_tables
from safe.inputs.netcdf import read_netcdf
from safe.inputs.polygons import read_area, zipped_shapefiles
from safe.settings import Range

_POLYGON_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp")
_NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_GRID_KEYS = ("file", "lat", "lon", "coordinates", "cell_size", "threshold")
_KEYS = {
    "polygons": ("file", "bounds", "layer", "crs", "where"),
    "a NetCDF grid": (*_GRID_KEYS, "column"),
    "a table of cells": (*_GRID_KEYS, "column", "sheet", "where"),
    "a fitted surface": (*_GRID_KEYS, "fit", "sheet", "where"),
}


@dataclass(frozen=True)
class Occurrence:
    """Relative density within `shape`. It is even where `density` is None."""

    shape: Shape
    density: Raster | None
    notes: tuple[str, ...] = ()
    read: tuple[TableAccount, ...] = ()

    @property
    def model(self) -> str:
        if self.density is None:
            return "base"
        return "enhanced" if np.ptp(self.density.values[self.density.values > 0]) else "base"


class RangeReader:
    """Reads a table once, however many species it holds."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Path | int, str | None], tuple[Table, grid_tables.Located]] = {}

    def read(self, settings: Range, stock: str) -> Occurrence:
        name = str(settings.file) if isinstance(settings.file, Path) else f'distribution of "{stock}"'
        kind = _kind(settings)
        try:
            settings.refuse_all_but(kind, *_KEYS[kind])
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
        if kind == "polygons":
            shape, notes = read_area(settings, name)
            return Occurrence(shape, None, tuple(notes))
        read: list[TableAccount] = []
        if kind == "a NetCDF grid":
            density, notes = read_netcdf(settings, name)
        else:
            density, notes, account = grid_tables.surface(*self._table(settings, name), settings)
            read.append(account)
        if settings.threshold is not None:
            density = replace(density, values=(density.values >= settings.threshold).astype(float))
        if not density.values.any():
            raise InputError(f'{name}: "{stock}" is absent from every cell. Check column and threshold.')
        return Occurrence(
            WORLD, replace(density, values=density.values / density.values.max()), tuple(notes), tuple(read)
        )

    def _table(self, settings: Range, name: str) -> tuple[Table, grid_tables.Located]:
        source = cast(TableSource, settings.file)
        key = (source.resolve() if isinstance(source, Path) else id(source), settings.sheet)
        if key not in self._tables:
            expected = grid_tables.expected_columns(settings)
            self._tables[key] = read_table(source, expect=expected, sheet=settings.sheet, name=name), {}
        return self._tables[key]


def _kind(settings: Range) -> str:
    source = settings.file
    if source is None or hasattr(type(source), "__geo_interface__"):
        return "polygons"
    if isinstance(source, Path) and (source.suffix.lower() in _POLYGON_SUFFIXES or zipped_shapefiles(source)):
        return "polygons"
    if source.suffix.lower() in _NETCDF_SUFFIXES if isinstance(source, Path) else not hasattr(source, "itertuples"):
        return "a NetCDF grid"
    return "a fitted surface" if settings.fit else "a table of cells"
