"""A grid in any coordinate reference system, as one on longitude and latitude."""

import numpy as np
import pyproj

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from safe.geometry.raster import Grid, Raster, middles, snap, unwrap

_MOST_SAMPLES, _FEWEST_SAMPLES = 4_000_000, 1_000_000


def to_degrees(crs: object, name: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(pyproj.CRS.from_user_input(crs), "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'{name}: its coordinate reference system is not known. Give one: crs = "EPSG:3832".'
        ) from None


def unprojected(layers: FloatArray, affine: FloatArray, crs: object, name: str) -> list[Raster]:
    """`layers` is by layer, row and column. `affine` (2 by 3) turns a column, a row and 1 into x and y.

    Where rows are parallels and columns are meridians the cells are kept as they are. Any other grid is sampled.
    """
    transformer, (height, width) = to_degrees(crs, name), layers.shape[1:]

    def degrees(column: FloatArray, row: FloatArray) -> tuple[FloatArray, FloatArray]:
        return transformer.transform(*(own[0] * column + own[1] * row + own[2] for own in affine))

    lon, lat = degrees(*np.meshgrid(np.linspace(0.5, width - 0.5, 7), np.linspace(0.5, height - 0.5, 7)))
    aligned = np.isfinite(lon + lat).all() and max(np.ptp(lon, axis=0).max(), np.ptp(lat, axis=1).max()) < 1e-9
    if aligned and (np.abs(lat).max() > 90.001 or np.abs(lon).max() > 360.001):
        raise _not_degrees(name)
    if aligned:
        lon = degrees(np.arange(width + 1.0), np.full(width + 1, height / 2))[0]
        lat = degrees(np.full(height + 1, width / 2), np.arange(height + 1.0))[1]
        # The edge of a projection's last row may lie past the pole.
        lat[[0, -1]] = np.where(np.isfinite(lat[[0, -1]]), lat[[0, -1]], np.copysign(90, lat[[1, -2]]))
        if np.isfinite(lon).all() and np.isfinite(lat).all():
            return _as_they_are(layers, np.unwrap(lon, period=360) if np.ptp(lon) < 360 or width > 2 else lon, lat)
    rows, columns = np.nonzero(layers.any(axis=0))
    if not rows.size:
        return [Raster(Grid(np.array([0.0, 1]), np.array([0.0, 1])), np.zeros((1, 1))) for _ in layers]
    # A small grid is probed within its cells too, so that the outline of the range is found.
    step, across = -(-rows.size // 200_000), np.linspace(0.01, 0.99, int(np.clip((200_000 / rows.size) ** 0.5, 2, 60)))
    probes = np.broadcast_arrays(columns[::step, None, None] + across, rows[::step, None, None] + across[:, None])
    lon, lat = degrees(probes[0].ravel(), probes[1].ravel())
    if not (known := np.isfinite(lon + lat) & (np.abs(lat) <= 90)).any():
        raise _not_degrees(name)
    grid = _grid_around(unwrap(lon[known]), lat[known], int(np.clip(9 * rows.size, _FEWEST_SAMPLES, _MOST_SAMPLES)))
    points = np.meshgrid((middles(grid.lon) + 180) % 360 - 180, middles(grid.lat))
    x, y = (np.nan_to_num(own, posinf=1e30) for own in transformer.transform(*points, direction="INVERSE"))
    inverse = np.linalg.inv(np.vstack([affine, [0, 0, 1]]))
    column, row = (np.floor(own[0] * x + own[1] * y + own[2]) for own in inverse[:2])
    inside = (column >= 0) & (column < width) & (row >= 0) & (row < height)
    flat = np.where(inside, row * width + column, 0).astype(np.int64)
    return [Raster(grid, layer.ravel()[flat] * inside) for layer in layers]


def _as_they_are(layers: FloatArray, lon: FloatArray, lat: FloatArray) -> list[Raster]:
    eastward, northward = (1 if edges[-1] > edges[0] else -1 for edges in (lon, lat))
    lon, lat = snap(lon[::eastward]), snap(np.clip(lat[::northward], -90, 90))
    # A global grid may repeat its first meridian as its last.
    width = int(np.sum(lon[:-1] < lon[0] + 360 - 1e-6))
    grid = Grid(np.minimum(lon[: width + 1], lon[0] + 360), lat)
    return [Raster(grid, layer[::northward, ::eastward][:, :width]) for layer in layers]


def _grid_around(lon: FloatArray, lat: FloatArray, cells: int) -> Grid:
    wide, tall = (max(float(np.ptp(axis)), 1e-3) for axis in (lon, lat))
    west, span = lon.min() - 0.03 * wide, min(1.06 * wide, 360)
    south, north = max(lat.min() - 0.03 * tall, -90), min(lat.max() + 0.03 * tall, 90)
    step = np.sqrt(span * (north - south) / cells)
    return Grid(
        snap(np.linspace(west, west + span, int(span / step) + 2)),
        snap(np.linspace(south, north, int((north - south) / step) + 2)),
    )


def _not_degrees(name: str) -> InputError:
    return InputError(
        f"{name}: its coordinates do not give longitudes and latitudes. State the coordinate reference system, as in "
        'crs = "EPSG:3832".'
    )
