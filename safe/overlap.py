"""How much of a stock lies where the effort is."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from scipy import sparse

from refpoints.core.arrays import BoolArray, FloatArray
from safe.geometry import land, shapes
from safe.geometry.raster import Grid, Raster, middles, snap
from safe.geometry.shapes import Shape
from safe.inputs.sites import Sites

NO_LAND = Raster(Grid(np.array([0.0, 360.0]), np.array([-90.0, 90.0])), np.ones((1, 1)))
_MAX_BOX_EDGES = 200
_MANY_POINTS = 50_000


@dataclass(frozen=True, eq=False)
class Habitat:
    """The sea within `shape`, weighted by relative density."""

    shape: Shape
    density: Raster | None
    sea: Raster
    weight: Raster
    """Relative abundance per km², on a mesh that has every edge of the density and of the effort."""
    area_km2: float
    abundance: float

    def abundance_in(self, sites: Sites) -> FloatArray:
        """Relative abundance within each fished cell."""
        if sites.grid is None:
            return (self.density_at(sites) * sea_area(self.sea, sites)).astype(float)
        return sites.totals(self.weight.integral(sites.grid))

    def density_at(self, sites: Sites) -> FloatArray:
        """Relative density at each position, or its mean over the sea of each cell, across which effort is even."""
        if sites.grid is not None:
            sea = sea_area(self.sea, sites)
            return np.divide(self.abundance_in(sites), sea, out=np.zeros(len(sea)), where=sea > 0)
        inside = self._holds(sites) & at_sea(self.sea, sites)
        return inside * (1.0 if self.density is None else sites.at(self.density))

    def density_cells(self, sites: Sites) -> sparse.csr_array:
        """By site and cell of the density's grid: the share of the site's animals that are in that cell."""
        assert self.density is not None
        shape = len(sites.lon), self.density.values.size
        if sites.grid is None:
            held = np.flatnonzero((cell := sites.within(self.density.grid)) >= 0)
            return sparse.csr_array((np.ones(len(held)), (held, cell[held])), shape)
        mesh, (rows, columns) = self.weight.grid, np.nonzero(self.weight.values)
        pieces = Sites(middles(mesh.lon)[columns], middles(mesh.lat)[rows], None)
        fished, cell = pieces.within(sites.grid), pieces.within(self.density.grid)
        animals, members = (self.weight.values * mesh.areas())[rows, columns], sites.membership()
        kept = (fished >= 0) & (cell >= 0)
        found = members @ sparse.csr_array((animals[kept], (fished[kept], cell[kept])), (members.shape[1], shape[1]))
        return sparse.diags_array(1 / np.maximum(found.sum(axis=1), 1e-300)) @ found

    def _holds(self, sites: Sites) -> BoolArray:
        """Among many points, only those in a cell that the border crosses are tested against it."""
        inside, doubtful = np.zeros(len(sites.lon), bool), np.ones(len(sites.lon), bool)
        if len(sites.lon) > _MANY_POINTS and self.abundance:
            mesh = _mesh(self.shape, NO_LAND, [])
            share = shapes.cover(self.shape, mesh)
            kind = sites.at(Raster(mesh, (share > 0).astype(np.int8) + (share >= 1 - 1e-9)))
            inside, doubtful = kind == 2, kind == 1
        shapely.prepare(self.shape)
        # A position on a border belongs to the north and east, as it does in a grid.
        inside[doubtful] = shapely.intersects_xy(self.shape, sites.lon[doubtful] + 1e-10, sites.lat[doubtful] + 1e-10)
        return inside


def habitat(shape: Shape, density: Raster | None, sea: Raster, grids: Iterable[Grid]) -> Habitat:
    """`grids` are those of the effort, so that every part cell is measured exactly."""
    if shape.area < 1e-12:
        return Habitat(shape, density, sea, Raster(NO_LAND.grid, np.zeros((1, 1))), 0.0, 0.0)
    mesh = _mesh(shape, sea, [*grids, *([density.grid] if density else [])])
    weight = wet = _sea_within(shape, sea, mesh)
    if density is not None:
        rows, columns = density.grid.rows(middles(mesh.lat)), density.grid.columns(middles(mesh.lon))
        # The padding is what a position of -1, outside the grid, picks.
        weight = wet * np.pad(density.values, (0, 1)).take(rows, axis=0).take(columns, axis=1)
    return Habitat(shape, density, sea, Raster(mesh, weight), mesh.total(wet * (weight > 0)), mesh.total(weight))


def sea_area(sea: Raster, sites: Sites) -> FloatArray:
    """The sea (km²) in each fished cell."""
    if sites.grid is None:
        return sites.point_areas() * sites.at(sea)
    return sites.totals(_sea_by_cell(sea, sites.grid))


def at_sea(sea: Raster, sites: Sites) -> BoolArray:
    return sites.at(Raster(sea.grid, sea.values > 0)) if sites.grid is None else sea_area(sea, sites) > 0


@lru_cache(8)
def _sea_by_cell(sea: Raster, grid: Grid) -> FloatArray:
    return sea.integral(grid)


@lru_cache(4)
def _sea_within(shape: Shape, sea: Raster, mesh: Grid) -> FloatArray:
    """The share of each cell that is sea within the shape. Species on one grid share it."""
    return shapes.cover(shape, mesh) * sea.mean(mesh)


def _mesh(shape: Shape, sea: Raster, grids: list[Grid]) -> Grid:
    """Cells within which only one of the shape and the coast varies, down to the resolution of the coast."""
    start, end = shapes.segments(shape)
    lon, lat = [grid.lon % 360 for grid in grids], [grid.lat for grid in grids]
    if len(start) <= _MAX_BOX_EDGES and (start == end).any(axis=1).all():
        lon, lat = [*lon, start[:, 0]], [*lat, start[:, 1]]
    elif sea is not NO_LAND:
        lon, lat = [*lon, np.arange(0, 360, land.STEP)], [*lat, np.arange(-90, 90, land.STEP)]
    else:
        lon, lat = [*lon, np.arange(0.0, 360)], [*lat, np.arange(-90.0, 90)]
    west, south, east, north = shape.bounds
    return Grid(_edges(lon, west, east), _edges(lat, south, north))


def _edges(lines: list[FloatArray], low: float, high: float) -> FloatArray:
    return np.unique(snap(np.clip(np.concatenate([*lines, [low, high]]), low, high)))
