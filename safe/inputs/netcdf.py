"""Grids from NetCDF files and xarray objects, among them those that rioxarray opens."""

from pathlib import Path

import numpy as np
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import normalise
from safe.geometry.raster import Grid, Raster, middles, snap, unwrap
from safe.inputs.seasons import ALL_YEAR, Layers, Months, months_of
from safe.settings import Range

_USUAL_GAP_MARKS = (255, 999, 9999, 32767, 65535, 99999, 2**31 - 1, 2**32 - 1)
"""Programs often write these where there is no data, and leave out the tag that says so."""


def read_netcdf(settings: Range, name: str) -> tuple[Layers, list[str]]:
    source: object = settings.file
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "density")
    if isinstance(source, xr.Dataset):
        return _layers(source, settings, name)
    if not isinstance(source, Path):
        raise InputError(f"{name} must be a file, a table, a grid or polygons, not a {type(source).__name__}.")
    if not source.is_file():
        raise InputError(f"{source}: there is no such file.")
    try:
        with source.open("rb") as file:
            engine = "scipy" if file.read(3) == b"CDF" else "h5netcdf"
        with xr.open_dataset(source, engine=engine, decode_times=False, decode_timedelta=False) as dataset:
            return _layers(dataset, settings, name)
    except InputError:
        raise
    except (OSError, ValueError, TypeError, IndexError, KeyError):
        raise InputError(f"{source}: this is not a NetCDF file, or it is damaged. Save it again as NetCDF-4.") from None


def _layers(dataset: xr.Dataset, settings: Range, name: str) -> tuple[Layers, list[str]]:
    crs = _projection(dataset, settings, name)
    lon = _axis(dataset, settings.lon, ("x", "easting") if crs else ("lon", "longitude", "long", "x"), crs, name)
    lat = _axis(dataset, settings.lat, ("y", "northing") if crs else ("lat", "latitude", "y"), crs, name)
    dims = (lat.dims[0], lon.dims[0])
    grids = [str(key) for key, variable in dataset.data_vars.items() if set(dims) <= set(variable.dims)]
    if not grids or dims[0] == dims[1]:
        raise InputError(f"{name}: no variable lies on a grid of latitude by longitude.")
    if settings.column not in grids and (settings.column or len(grids) > 1):
        raise InputError(f'{name}: name the variable, with column = "...". {suggest(settings.column or "", grids)}')
    variable, seasons = _seasons(dataset[settings.column or grids[0]], dims, settings, name)
    raw = variable.transpose(..., *dims).to_numpy().reshape(len(seasons), lat.size, lon.size)
    # rioxarray leaves the mark for a gap, and any scale, in the attributes unless it is told to apply them.
    values = np.where(raw == variable.attrs.get("_FillValue", np.nan), np.nan, raw.astype(float))
    values = values * variable.attrs.get("scale_factor", 1) + variable.attrs.get("add_offset", 0)
    values, notes = without_gaps(values, name, f'"{variable.name}"')
    x, y = lon.to_numpy().astype(float), lat.to_numpy().astype(float)
    if crs:
        return dict(zip(seasons, _projected(values, x, y, crs, name), strict=True)), notes
    # A global grid may repeat its first meridian as its last.
    (eastings, columns), (northings, rows) = (np.unique(axis, return_index=True) for axis in (unwrap(x), y))
    lon_edges, lat_edges = (_edges(axis, settings, name) for axis in (eastings, northings))
    grid = Grid(np.minimum(lon_edges, lon_edges[0] + 360), np.clip(lat_edges, -90, 90))
    return {own: Raster(grid, layer[np.ix_(rows, columns)]) for own, layer in zip(seasons, values, strict=True)}, notes


def without_gaps(values: FloatArray, name: str, what: str) -> tuple[FloatArray, list[str]]:
    if (values < 0).any() or (values > 1e30).any():
        raise InputError(
            f"{name}: {what} has negative or huge values. Mark gaps as no data (_FillValue), and undo any log."
        )
    gaps, values = int(np.isnan(values).sum()), np.nan_to_num(values)
    notes = [f"{name}: {gaps:,} cells with no value count as absent."] * bool(gaps)
    if (top := values.max(initial=0)) in _USUAL_GAP_MARKS and 0 < values.max(where=values < top, initial=0) < top / 2:
        notes.append(
            f"{name}: {np.sum(values == top):,} cells hold {top:g}, far above all others. That usually marks no data, "
            "so they count as absent. If it is a real density, multiply the whole grid by 2."
        )
        values = np.where(values == top, 0, values)
    return values, notes


def _seasons(
    variable: xr.DataArray, dims: tuple[object, object], settings: Range, name: str
) -> tuple[xr.DataArray, list[Months]]:
    """The variable with any `where` applied, and the months of each of its layers."""
    wanted = {**settings.where, **({"band": (settings.band,)} if settings.band else {})}
    for key, values in wanted.items():
        if key not in variable.dims or key in dims:
            others = [str(dim) for dim in variable.dims if dim not in dims]
            raise InputError(f'{name}: "{variable.name}" does not vary by {key}. {suggest(key, others)}')
        labels = [str(label).casefold().removesuffix(".0") for label in variable[key].to_numpy().tolist()]
        if absent := [value for value in values if str(value).casefold().removesuffix(".0") not in labels]:
            raise InputError(f"{name}: no {key} is {absent[0]}. They are: {', '.join(labels[:24])}.")
        if len(values) > 1:
            raise InputError(f"{name}: where can choose only one {key}. Average the layers first.")
        variable = variable.isel({key: labels.index(str(values[0]).casefold().removesuffix(".0"))})
    layered = [str(dim) for dim in variable.dims if dim not in dims and variable.sizes[dim] > 1]
    if not layered:
        return variable, [ALL_YEAR]
    if len(layered) == 1 and not settings.months and (seasons := _months_along(variable, layered[0])):
        return variable, seasons
    raise InputError(
        f'{name}: "{variable.name}" also varies by {layered[0]}, whose layers are not the months or seasons of one '
        f"year. Average over it, or choose one layer with where = {{ {layered[0]} = ... }}."
    )


def _months_along(variable: xr.DataArray, dim: str) -> list[Months] | None:
    axis = variable[dim]
    if dim == "band" and isinstance(names := variable.attrs.get("long_name"), tuple) and len(names) == axis.size:
        return months_of(dim, names)
    if " since " in str(axis.attrs.get("units", "")):
        try:
            axis = xr.decode_cf(xr.Dataset(coords={dim: axis.variable}))[dim]
        except (ValueError, ImportError, OverflowError):
            return None
    if axis.dtype.kind == "M":
        return months_of("month", axis.dt.month.to_numpy().tolist())
    return months_of(dim, axis.to_numpy().astype(str).tolist())


def _projection(dataset: xr.Dataset, settings: Range, name: str) -> object:
    """The coordinate reference system, unless the axes are longitude and latitude."""
    stated = (own.attrs.get("crs_wkt") or own.attrs.get("spatial_ref") for own in dataset.variables.values())
    if not (crs := settings.crs or next(filter(None, stated), None)):
        return None
    from safe.geometry.projection import to_degrees

    source = to_degrees(crs, name).source_crs
    return crs if source and source.is_projected else None


def _projected(values: FloatArray, x: FloatArray, y: FloatArray, crs: object, name: str) -> list[Raster]:
    from safe.geometry.projection import unprojected

    if min(len(x), len(y)) < 2 or any(np.ptp(np.diff(own)) >= 0.01 * abs(own[1] - own[0]) for own in (x, y)):
        raise InputError(f"{name}: a projected grid needs two rows and columns or more, evenly spaced.")
    across, down = ((own[-1] - own[0]) / (len(own) - 1) for own in (x, y))
    return unprojected(values, np.array([[across, 0, x[0] - across / 2], [0, down, y[0] - down / 2]]), crs, name)


def _axis(dataset: xr.Dataset, named: str | None, usual: tuple[str, ...], crs: object, name: str) -> xr.DataArray:
    wanted, key = [normalise(named)] if named else usual, "lon" if "x" in usual else "lat"
    found = [dataset[own] for word in wanted for own in dataset.variables if normalise(str(own)) == word]
    if not found:
        raise InputError(f'{name}: there is no coordinate "{named or usual[0]}". Name it, with {key} = "...".')
    limit = np.inf if crs else 360 if key == "lon" else 90
    if found[0].ndim != 1 or found[0].dtype.kind not in "fiu" or not (np.abs(found[0]) <= limit).all():
        raise InputError(
            f'{name}: "{found[0].name}" is not one axis in degrees. If the grid is projected, give its system, as in '
            'crs = "EPSG:3832". Otherwise regrid to longitude and latitude.'
        )
    return found[0]


def _edges(points: FloatArray, settings: Range, name: str) -> FloatArray:
    if len(points) == 1 and settings.cell_size is None:
        raise InputError(f"{name}: one row or column does not show the size of the cells. Add cell_size.")
    steps = np.diff(points) if len(points) > 1 else np.array([settings.cell_size], float)
    # Stretching the cells beside a gap over it would invent range.
    if (np.abs(np.diff(np.log(steps))) > np.log(1.9)).any():
        raise InputError(f"{name}: rows or columns of the grid are missing. Fill them with 0.")
    if settings.coordinates == "corners":
        return snap(np.append(points, points[-1] + steps[-1]))
    return snap(np.concatenate([[points[0] - steps[0] / 2], middles(points), [points[-1] + steps[-1] / 2]]))
