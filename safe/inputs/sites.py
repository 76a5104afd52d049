"""The places where effort is: cells of one size or of several, or points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from refpoints.core.arrays import FloatArray, IntArray
from safe.geometry.raster import Grid, Raster, snap, unwrap, zone_area
from safe.inputs.cells import Corners
from safe.inputs.squares import Squares


@dataclass(frozen=True)
class Sites:
    """The middles of some cells on `grid` or, where that is None, points."""

    lon: FloatArray
    lat: FloatArray
    grid: Grid | None
    parts: sparse.csr_array | None = None
    """For cells of several sizes, which may overlap: the cells of `grid` that make up each."""
    corners: Corners | None = None
    """For points that stand for cells too many for a grid: those cells. Several points may share one."""

    @cached_property
    def _axes(self) -> tuple[tuple[NDArray, FloatArray], tuple[NDArray, FloatArray]]:
        # Millions of points lie on a few thousand parallels and meridians, and each of those is looked up once.
        if self.corners is None:
            return (np.arange(len(self.lat)), self.lat), (np.arange(len(self.lon)), self.lon)
        lon, lat = self.corners.middles()
        return (self.corners.row, lat), (self.corners.column, lon)

    def cell_numbers(self) -> IntArray:
        """The same for sites that stand for one cell."""
        return (
            np.arange(len(self.lon))
            if self.corners is None
            else self.corners.row * np.int64(len(self.corners.west)) + self.corners.column
        )

    def within(self, grid: Grid) -> IntArray:
        """The flat position of the cell that holds each site's middle, or -1."""
        (row, lat), (column, lon) = self._axes
        rows, columns = grid.rows(lat), grid.columns(lon)
        outside = -grid.shape[0] * grid.shape[1]
        starts = np.where(rows < 0, outside, rows * grid.shape[1]).astype(np.int32)
        return np.maximum(starts[row] + np.where(columns < 0, outside, columns).astype(np.int32)[column], -1)

    def at(self, raster: Raster) -> NDArray:
        return np.append(raster.values, raster.values.dtype.type(0))[self.within(raster.grid)]

    def membership(self) -> sparse.csr_array:
        """By site and cell of the grid."""
        assert self.grid is not None
        if self.parts is not None:
            return self.parts
        count, cells = len(self.lon), self.grid.shape[0] * self.grid.shape[1]
        return sparse.csr_array((np.ones(count), self.within(self.grid), np.arange(count + 1)), (count, cells))

    def totals(self, values: FloatArray) -> FloatArray:
        """Each site's sum of values on the grid."""
        assert self.grid is not None
        return values.ravel()[self.within(self.grid)] if self.parts is None else self.parts @ values.ravel()

    def painted(self, values: FloatArray) -> Raster:
        """Each site's value over all of its area. Where sites overlap, they add up."""
        assert self.grid is not None
        return Raster(self.grid, (values @ self.membership()).reshape(self.grid.shape))

    def point_areas(self) -> FloatArray:
        """The area (km²) of the cell that each point stands for."""
        assert self.corners is not None
        south, size = self.corners.south, self.corners.size
        return (size * (zone_area(south + size) - zone_area(south)))[self.corners.row]


def cell_sites(corners: Corners, most_cells: float) -> tuple[Sites, IntArray]:
    """The sites, and that of each row. Cells whose grid would pass `most_cells` are taken at their middles."""
    if len(corners.west) * len(corners.south) > most_cells:
        lon, lat = corners.middles()
        return Sites(lon[corners.column], lat[corners.row], None, corners=corners), np.arange(
            len(corners.row), dtype=np.int32
        )
    found = corners.cells()
    flat, site = np.unique(found.flat, return_inverse=True)
    rows, columns = np.divmod(flat, found.grid.shape[1])
    lon, lat = found.grid.lon, found.grid.lat
    return Sites((lon[columns] + lon[columns + 1]) / 2, (lat[rows] + lat[rows + 1]) / 2, found.grid), site


def square_sites(squares: Squares) -> tuple[Sites, IntArray]:
    """On a grid that has every edge of every square."""
    frame = pd.DataFrame(vars(squares))
    site = frame.groupby(list(frame), sort=False).ngroup().to_numpy()
    west, south, width, height = frame.drop_duplicates().to_numpy().T
    west = unwrap(west)
    lon = np.unique(snap([west, west + width]))
    lon = np.unique(np.where(lon > lon[0] + 360, lon - 360, lon))
    if (west + width > lon[0] + 360).any():
        lon = np.union1d(lon, [lon[0] + 360])
    grid = Grid(lon, np.unique(snap([south, south + height])))
    middles = west + width / 2, south + height / 2
    if np.ptp(width) == np.ptp(height) == 0 and np.diff(lon).min() >= width[0] and np.diff(grid.lat).min() >= height[0]:
        return Sites(*middles, grid), site
    cells = []
    for left, bottom, wide, tall in zip(west, south, width, height, strict=True):
        columns = np.flatnonzero(snap(grid.lon[:-1] - left) % 360 < snap(wide))
        rows = np.arange(*np.searchsorted(grid.lat, snap([bottom, bottom + tall])))
        cells.append((rows[:, None] * grid.shape[1] + columns).ravel())
    ends = np.cumsum([0, *map(len, cells)])
    shape = len(cells), grid.shape[0] * grid.shape[1]
    return Sites(*middles, grid, sparse.csr_array((np.ones(ends[-1]), np.concatenate(cells), ends), shape)), site
