"""Density from a table with a row for each cell: as it stands, or fitted to catch and effort."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, normalise
from refpoints.core.tables.reading import matching
from safe.geometry.raster import Raster, middles, unwrap
from safe.inputs import aquamaps, cells
from safe.inputs.cells import LAT_NAMES, LON_NAMES, Cells
from safe.inputs.dates import MONTH_NAMES, QUARTER_NAMES
from safe.inputs.polygons import SPECIES_COLUMNS
from safe.inputs.seasons import ALL_YEAR, Layers, months_of
from safe.settings import DensityColumns, Range

_VALUE_NAMES = ("density", "presence", "overall probability", "probability")
_MIN_FITTED_CELLS = 10


def expected_columns(settings: Range) -> list[str]:
    named = [settings.lat, settings.lon, settings.column, *(dict(settings.fit).values() if settings.fit else ())]
    return [*LAT_NAMES, *LON_NAMES, *_VALUE_NAMES, *settings.where, *filter(None, named)]


Located: TypeAlias = dict[tuple[object, ...], tuple[Cells, list[str]]]


@dataclass(frozen=True, eq=False)
class SurfaceError:
    """The log of the density in `cells` (flat positions) errs by `loadings` times independent standard normals."""

    cells: IntArray
    loadings: FloatArray


def surface(
    table: Table, located: Located, settings: Range
) -> tuple[Layers, SurfaceError | None, list[str], TableAccount]:
    """The density, any error of it, notes and the table's account. `located` keeps the cells for the next species."""
    lon = cells.coordinate_column(table, settings.lon, LON_NAMES) or table.require(*LON_NAMES)
    lat = cells.coordinate_column(table, settings.lat, LAT_NAMES) or table.require(*LAT_NAMES)
    table = _chosen_rows(table, settings)
    key = (lon, lat, settings.cell_size, settings.coordinates, settings.fit is None, tuple(settings.where.items()))
    if key not in located:
        located[key] = _cells(table, lon, lat, settings)
    (found, cell_notes), error, by = located[key], None, _season_column(table, settings)
    if settings.fit:
        density, error, notes = _fitted(table, found, settings.fit)
        layers = {ALL_YEAR: density}
    else:
        layers, notes = _given(table, found, settings, lat, by)
    reading = _account(table, settings, lat, lon, layers, by)
    own = [text for (column, _), text in table.cell_notes.items() if column in reading.columns]
    remarks = [*table.notes, *own, *(f"{table.name}: {note}" for note in cell_notes + notes)]
    return layers, error, remarks, reading.account()


def _season_column(table: Table, settings: Range) -> str | None:
    """One that divides the rows into the months or seasons of a year."""
    if settings.fit or settings.months:
        return None
    columns = filter(None, map(table.find, (*MONTH_NAMES, *QUARTER_NAMES, "season")))
    return next((column for column in columns if months_of(column, table.distinct(column))), None)


def _account(table: Table, settings: Range, lat: str, lon: str, layers: Layers, by: str | None) -> Reading:
    uses = {lat: "latitude", lon: "longitude"} | {table.require(name): "chooses the rows" for name in settings.where}
    named = (
        {use: name for use, name in settings.fit if name}
        if settings.fit
        else {"density": _value_column(table, settings)}
    )
    values = {table.require(name): use.replace("_", " ") for use, name in named.items() if name}
    uses |= values | ({by: "the season"} if by else {})
    # A table may have a column for each of thousands of species.
    header = table.header if len(table.header) < 50 else tuple(uses)
    reading = Reading(replace(table, header=header, cells={column: table.cells[column] for column in uses}))
    for column, use in uses.items():
        reading.use(column, use, role="value" if column in values else "other", unit="degrees" * (column in (lat, lon)))
    what = ", ".join(f"{use} = {column}" for column, use in values.items()) or "every row is a cell of the range"
    present = np.count_nonzero(np.any([own.values for own in layers.values()], axis=0))
    reading.summary = f"{what}; present in {present:,} cells" + f"; a map for each {by}" * bool(by)
    return reading


def _value_column(table: Table, settings: Range) -> str | None:
    return settings.column or table.find(*_VALUE_NAMES)


def _chosen_rows(table: Table, settings: Range) -> Table:
    for name, wanted in settings.where.items():
        column = table.require(name)
        table = table.rows(matching(table.text(column), wanted, f'{table.name}, column "{column}"'))
    for name in set(SPECIES_COLUMNS) - set(map(normalise, settings.where)):
        if (found := table.find(name)) and (count := len(set(table.text(found)))) > 1:
            raise InputError(f'{table.name}: it holds {count} species. Choose with where = {{ "{found}" = "..." }}.')
    return table


def _cells(table: Table, lon: str, lat: str, settings: Range) -> tuple[Cells, list[str]]:
    centred = normalise(lat).startswith(("cent", "latc"))
    coordinates, size, notes = settings.coordinates or ("centres" if centred else None), settings.cell_size, []
    if settings.fit and not (coordinates and size):
        raise InputError(f'{table.name}: add cell_size, and coordinates = "corners" (south-west) or "centres".')
    if size is None and centred and table.find("c-square code") and _on_aquamaps_grid(table, lon, lat):
        size = aquamaps.CELL_SIZE
    if size is None:
        steps = [cells.spacing(unwrap(cells.longitudes(table, lon))), cells.spacing(cells.latitudes(table, lat))]
        if not steps[0] or not steps[1] or not np.isclose(steps[0], steps[1], rtol=0.01) or steps[0] < 0.001:
            raise InputError(f"{table.name}: the spacing of the rows does not show a size of cell. Add cell_size.")
        size = steps[0]
    if not (centred or (settings.coordinates and settings.cell_size)):
        taken = f"the {coordinates or 'centres'} of {size:g}° cells"
        notes.append(f"its coordinates were read as {taken}. State coordinates and cell_size to confirm that.")
    return cells.locate(table, lon, lat, size, coordinates or "centres"), notes


def _on_aquamaps_grid(table: Table, lon: str, lat: str) -> bool:
    """The spacing of a few scattered cells would not show their size."""
    degrees = np.concatenate([cells.longitudes(table, lon), cells.latitudes(table, lat)])
    return bool((degrees % aquamaps.CELL_SIZE == aquamaps.CELL_SIZE / 2).all())


def _non_negative(table: Table, name: str, *, required: bool) -> FloatArray:
    column = table.require(name)
    values = table.numbers(column, required=required, codes=True)
    table.refuse(values < 0, column, "{} is negative. Give 0 or more, and not a logarithm.")
    return values


def _given(table: Table, found: Cells, settings: Range, lat: str, by: str | None) -> tuple[Layers, list[str]]:
    column, notes = _value_column(table, settings), []
    if column is None and len(table.header) > 2 + len(settings.where) + bool(by):
        raise InputError(
            f'{table.name}: name the column of presence or density, with column = "...". '
            f"Its columns are: {', '.join(table.header[:30])}."
        )
    values = _non_negative(table, column, required=False) if column else np.ones(len(table))
    if gaps := int(np.isnan(values).sum()):
        notes.append(f'{gaps:,} empty cells of "{column}" count as absent.')
    if column and "probability" in normalise(column) and settings.threshold is None:
        notes.append(f'"{column}" was taken as relative density. Give threshold to turn it into presence.')
    values, layers, seasons = np.nan_to_num(values), {}, {ALL_YEAR: np.ones(len(table), bool)}
    if by:
        labels = table.distinct(by)
        seasons = {own: table.among(by, [text]) for own, text in zip(months_of(by, labels) or (), labels, strict=True)}
    for months, rows in seasons.items():
        density = np.zeros(found.grid.shape)
        density[found.rows[rows], found.columns[rows]] = values[rows]
        problem = "this cell is listed again with another value. Keep one row a cell, or choose rows with where."
        problem += " Maps by month must cover the whole year." * bool(not by and table.find(*MONTH_NAMES))
        table.refuse(rows & (density[found.rows, found.columns] != values), lat, problem)
        layers[months] = Raster(found.grid, density)
    return layers, notes


def _fitted(table: Table, found: Cells, fit: DensityColumns) -> tuple[Raster, SurfaceError, list[str]]:
    from safe.density import fit_density

    catch = _non_negative(table, fit.catch, required=True)
    column = table.require(fit.effort or fit.catch_rate or "")
    effort = _non_negative(table, column, required=True)
    if fit.catch_rate:
        table.refuse((effort == 0) | (catch == 0), column, "a zero does not give the effort. Name an effort column.")
        effort = catch / effort
    table.refuse((effort == 0) & (catch > 0), column, "there is catch but no effort. Mend it, or remove the row.")
    used = effort > 0
    flat, cell = np.unique(found.flat[used], return_inverse=True)
    if len(flat) < _MIN_FITTED_CELLS or not catch.any():
        raise InputError(f"{table.name}: a surface needs effort in {_MIN_FITTED_CELLS} cells or more, and some catch.")
    year = table.years(table.require(fit.year)) if fit.year else np.zeros(len(table), np.int64)
    rows, columns = np.divmod(flat, found.grid.shape[1])
    places = np.column_stack([middles(found.grid.lon)[columns], middles(found.grid.lat)[rows]])
    fitted = fit_density(places, cell, year[used], catch[used], effort[used])
    density = np.zeros(found.grid.shape)
    density[rows, columns] = fitted.density
    notes = [
        f"the surface fitted to {fit.catch} explains {fitted.deviance_explained:.0%} of the deviance. The range is "
        f"taken to be the {len(flat):,} cells with data."
    ]
    if (catch[used] > 0).all():
        notes.append(
            "it holds positive catches only. Without the zeros, density is overstated where the species is scarce, "
            "and the range lacks every cell where none was seen."
        )
    if not fitted.converged:
        notes.append("the fit of the density surface did not converge. Check the map.")
    return Raster(found.grid, density), SurfaceError(flat, fitted.loadings), notes
