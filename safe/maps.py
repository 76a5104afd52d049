"""Density, local fishing mortality and land on a grid for drawing."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from refpoints.core.arrays import FloatArray, IntArray
from safe.exposure import Exposure
from safe.geometry.raster import Grid, Raster, middles, unwrap
from safe.inputs.seasons import months_text
from safe.mortality import fished_shares
from safe.overlap import Habitat, sea_area
from safe.year_round import YearRound

_STEPS = (1 / 256, 1 / 64, 1 / 32, 1 / 16, 0.125, 0.25, 0.5, 1.0)
_MAX_COLUMNS = 360


def map_arrays(whole: YearRound, exposures: Sequence[Exposure], years: IntArray) -> xr.Dataset:
    """`local_F` is the mean F over `years` of an animal that stays in one place.

    Averaged over a stock that has one map for the year, it gives F. `density` is the mean over the year.
    """
    seasons, land = list(whole.seasons()), whole.by_month[0].habitat.sea
    grid, fine = _grids([season.habitat for season, _ in seasons])
    sea = land.mean(grid)
    layers = np.stack([season.scale * _density(season.habitat, grid, sea) for season, _ in seasons])
    density = np.tensordot([months.mean() for _, months in seasons], layers, 1)
    local = sum(_local_f(exposure, land, years, grid, sea) for exposure in exposures)
    present = np.where(density > 1e-12 * density.max(), 1, np.nan)
    arrays = xr.Dataset(
        {
            "density": (("lat", "lon"), (present * density / (density.max() or 1)).astype("float32")),
            "local_F": (("lat", "lon"), (present * local).astype("float32")),
            "land": (("land_lat", "land_lon"), (land.mean(fine) < 0.6).astype("uint8")),
        },
        {
            "lon": middles(grid.lon),
            "lat": middles(grid.lat),
            "land_lon": middles(fine.lon),
            "land_lat": middles(fine.lat),
        },
    )
    if not whole.is_seasonal:
        return arrays
    layers = np.where(layers > 1e-12 * layers.max(), layers / (layers.max() or 1), np.nan).astype("float32")
    arrays = arrays.assign(seasonal_density=(("season", "lat", "lon"), layers))
    return arrays.assign_coords(season=[months_text(season.map.months) for season, _ in seasons])


def _density(habitat: Habitat, grid: Grid, sea: FloatArray) -> FloatArray:
    # The mesh can be coarser than the coast, so its weight is divided by the sea as that mesh has it.
    wet = Raster(habitat.weight.grid, habitat.sea.mean(habitat.weight.grid)).mean(grid)
    return np.divide(habitat.weight.mean(grid), wet, out=np.zeros(grid.shape), where=(sea > 0) & (wet > 0))


def _extent(habitats: Sequence[Habitat]) -> tuple[float, float, float, float]:
    """West, east, south and north: Pacific-centred unless that would split the range."""
    lon, lat, occupied, degrees = [], [], [], np.arange(0.5, 360)
    for habitat in habitats:
        mesh, present = habitat.weight.grid, habitat.weight.values > 0
        if present.any():
            rows, columns = np.flatnonzero(present.any(axis=1)), np.flatnonzero(present.any(axis=0))
            lat += [mesh.lat[rows[0]], mesh.lat[rows[-1] + 1]]
            lon += [mesh.lon[columns[0]], mesh.lon[columns[-1] + 1]]
            occupied += [degrees[np.isin(mesh.columns(degrees), columns)], middles(mesh.lon)[columns]]
    if not lon:
        return 0, 360, -90, 90
    run = unwrap(np.concatenate(occupied))
    if max(lon) - min(lon) > max(np.ptp(run) + 40, 180) and np.ptp(run) < 300:
        return run.min() - 0.5, run.max() + 0.5, min(lat), max(lat)
    return min(lon), max(lon), min(lat), max(lat)


def _grids(habitats: Sequence[Habitat]) -> tuple[Grid, Grid]:
    """A grid around the range, and a finer one for the coast."""
    west, east, south, north = _extent(habitats)
    size = max(east - west, north - south)
    step = next((step for step in _STEPS if 1.2 * size / step <= _MAX_COLUMNS), 1.0)
    margin = max(0.06 * size, 2 * step)
    west, south = (
        np.floor((west - min(margin, (360 - east + west) / 2)) / step) * step,
        max(np.floor((south - margin) / step) * step, -90),
    )
    east, north = (
        min(np.ceil((east + margin) / step) * step, west + 360),
        min(np.ceil((north + margin) / step) * step, 90),
    )
    coarse, fine = (
        Grid(np.arange(west, east + by / 2, by), np.arange(south, north + by / 2, by)) for by in (step, step / 2)
    )
    return coarse, fine


def _local_f(exposure: Exposure, land: Raster, years: IntArray, grid: Grid, sea_share: FloatArray) -> FloatArray:
    effort, threshold, sites = exposure.effort, exposure.fishery.cells_fished_above, exposure.effort.sites
    amount = effort.amount if threshold is None else fished_shares(effort, threshold)
    cleared = np.bincount(effort.site, amount * np.isin(effort.year, years), len(sites.lon))
    cleared = cleared * exposure.lethality.mean() / len(years)
    if sites.grid is None:
        cleared = cleared if threshold is None else cleared * sea_area(land, sites)
        total = np.bincount(sites.within(grid) + 1, cleared, sea_share.size + 1)[1:].reshape(grid.shape)
        return np.divide(total, sea_share * grid.areas(), out=np.zeros(grid.shape), where=sea_share > 0)
    if threshold is None:
        sea = sea_area(land, sites)
        cleared = np.divide(cleared, sea, out=np.zeros(len(sea)), where=sea > 0)
    return sites.painted(cleared).mean(grid)
