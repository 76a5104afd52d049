"""Density from a table with a row for each cell: as it stands, or fitted to catch and effort."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, normalise
from refpoints.core.tables.reading import matching
from safe.geometry.raster import Raster, middles, unwrap
from safe.inputs import cells
from safe.inputs.cells import LAT_NAMES, LON_NAMES, Cells
from safe.inputs.polygons import SPECIES_COLUMNS
from safe.settings import DensityColumns, Range

_VALUE_NAMES = ("density", "presence", "overall probability", "probability")
_MIN_FITTED_CELLS = 10


def expected_columns(settings: Range) -> list[str]:
    named = [settings.lat, settings.lon, settings.column, *(dict(settings.fit).values() if settings.fit else ())]
    return [*LAT_NAMES, *LON_NAMES, *_VALUE_NAMES, *settings.where, *filter(None, named)]


Located: TypeAlias = dict[tuple[object, ...], tuple[Cells, list[str]]]


def surface(table: Table, located: Located, settings: Range) -> tuple[Raster, list[str], TableAccount]:
    """The density, notes and the table's account. `located` remembers the table's cells for the next species."""
    lon = cells.coordinate_column(table, settings.lon, LON_NAMES) or table.require(*LON_NAMES)
    lat = cells.coordinate_column(table, settings.lat, LAT_NAMES) or table.require(*LAT_NAMES)
    table = _chosen_rows(_first_section(table, lat), settings)
    key = (lon, lat, settings.cell_size, settings.coordinates, settings.fit is None, tuple(settings.where.items()))
    if key not in located:
        located[key] = _cells(table, lon, lat, settings)
    found, cell_notes = located[key]
    density, notes = _fitted(table, found, settings.fit) if settings.fit else _given(table, found, settings, lat)
    reading = _account(table, settings, lat, lon, density)
    own = [text for (column, _), text in table.cell_notes.items() if column in reading.columns]
    return density, [*table.notes, *own, *(f"{table.name}: {note}" for note in cell_notes + notes)], reading.account()


def _account(table: Table, settings: Range, lat: str, lon: str, density: Raster) -> Reading:
    uses = {lat: "latitude", lon: "longitude"} | {table.require(name): "chooses the rows" for name in settings.where}
    named = (
        {use: name for use, name in settings.fit if name}
        if settings.fit
        else {"density": _value_column(table, settings)}
    )
    values = {table.require(name): use.replace("_", " ") for use, name in named.items() if name}
    uses |= values
    # A table may have a column for each of thousands of species.
    header = table.header if len(table.header) < 50 else tuple(uses)
    reading = Reading(replace(table, header=header, cells={column: table.cells[column] for column in uses}))
    for column, use in uses.items():
        reading.use(column, use, role="value" if column in values else "other", unit="degrees" * (column in (lat, lon)))
    what = ", ".join(f"{use} = {column}" for column, use in values.items()) or "every row is a cell of the range"
    reading.summary = f"{what}; present in {np.count_nonzero(density.values):,} cells"
    return reading


def _value_column(table: Table, settings: Range) -> str | None:
    return settings.column or table.find(*_VALUE_NAMES)


def _first_section(table: Table, lat: str) -> Table:
    """A download from AquaMaps goes on, below its map, with a title and other tables."""
    if table.find("c-square code") and "" in (texts := table.text(lat)) and lat in texts:
        return table.rows(np.arange(len(table)) < texts.index(""))
    return table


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
    if size is None:
        steps = [cells.spacing(unwrap(cells.longitudes(table, lon))), cells.spacing(cells.latitudes(table, lat))]
        if not steps[0] or not steps[1] or not np.isclose(steps[0], steps[1], rtol=0.01) or steps[0] < 0.001:
            raise InputError(f"{table.name}: the spacing of the rows does not show a size of cell. Add cell_size.")
        size = steps[0]
    if not (centred or (settings.coordinates and settings.cell_size)):
        taken = f"the {coordinates or 'centres'} of {size:g}° cells"
        notes.append(f"its coordinates were read as {taken}. State coordinates and cell_size to confirm that.")
    return cells.locate(table, lon, lat, size, coordinates or "centres"), notes


def _non_negative(table: Table, name: str, *, required: bool) -> FloatArray:
    column = table.require(name)
    values = table.numbers(column, required=required, codes=True)
    table.refuse(values < 0, column, "{} is negative. Give 0 or more, and not a logarithm.")
    return values


def _given(table: Table, found: Cells, settings: Range, lat: str) -> tuple[Raster, list[str]]:
    column, notes = _value_column(table, settings), []
    if column is None and len(table.header) > 2 + len(settings.where):
        raise InputError(
            f'{table.name}: name the column of presence or density, with column = "...". '
            f"Its columns are: {', '.join(table.header[:30])}."
        )
    values = _non_negative(table, column, required=False) if column else np.ones(len(table))
    if gaps := int(np.isnan(values).sum()):
        notes.append(f'{gaps:,} empty cells of "{column}" count as absent.')
    if column and "probability" in normalise(column) and settings.threshold is None:
        notes.append(f'"{column}" was taken as relative density. Give threshold to turn it into presence.')
    values = np.nan_to_num(values)
    density = np.zeros(found.grid.shape)
    density[found.rows, found.columns] = values
    problem = "this cell is listed again with another value. Keep one row a cell, or choose rows with where."
    table.refuse(density[found.rows, found.columns] != values, lat, problem)
    return Raster(found.grid, density), notes


def _fitted(table: Table, found: Cells, fit: DensityColumns) -> tuple[Raster, list[str]]:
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
        f"taken to be the {len(flat):,} cells with data, and the surface's own error is not in the interval of F."
    ]
    if (catch[used] > 0).all():
        notes.append(
            "it holds positive catches only. Without the zeros, density is overstated where the species is scarce, "
            "and the range lacks every cell where none was seen."
        )
    if not fitted.converged:
        notes.append("the fit of the density surface did not converge. Check the map.")
    return Raster(found.grid, density), notes
