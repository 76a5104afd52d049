"""Where each row of an effort table lies, if that can be told."""

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, packed
from refpoints.core.tables.cells import is_gap
from safe.fishery_settings import Fishery
from safe.geometry.raster import MAX_CELLS, snap
from safe.inputs import cells, squares
from safe.inputs.effort_layout import Layout
from safe.inputs.publishers import GFW, SQUARE_NAMES
from safe.inputs.sites import Sites, cell_sites, square_sites

_FINE_DEGREES = 0.1
_MOST_GFW_CELLS = 1_000_000


def locate_rows(reading: Reading, layout: Layout, fishery: Fishery) -> tuple[Sites, IntArray]:
    """The sites, and that of each row. It is -1 for a row with no coordinates, or for an irregular area."""
    table, found = reading.table, _squares(reading, layout, fishery)
    placed = found.placed if found else ~(_gaps(table, layout.lat) | _gaps(table, layout.lon))
    if layout.quadrant and not found:
        placed &= ~_gaps(table, layout.quadrant)
    if not placed.any():
        raise InputError(
            f'{table.name}: no row of "{fishery.name}" can be placed. Each lacks its coordinates, or is for an '
            "irregular area."
        )
    if found:
        sites, own = square_sites(found.chosen(placed))
    else:
        sites, own = _from_coordinates(reading, table if placed.all() else table.rows(placed), layout)
        _check_grid(reading, layout, fishery, sites)
    if placed.all():
        return sites, own
    site = np.full(len(table), -1)
    site[placed] = own
    return sites, site


def _gaps(table: Table, column: str) -> BoolArray:
    if (numbers := packed.decimals(table.text(column))) is not None:
        return np.isnan(numbers)
    return table.among(column, set(filter(is_gap, table.distinct(column))))


def _squares(reading: Reading, layout: Layout, fishery: Fishery) -> squares.Squares | None:
    if layout.coordinates == "grid codes":
        return squares.from_grid_codes(reading.table, layout.lat)
    if layout.coordinates != "quadrants" or layout.quadrant is None:
        return None
    sizes = next(filter(None, map(reading.table.find, SQUARE_NAMES)), None) or layout.cell_size
    if sizes is None:
        raise InputError(
            f'{reading.table.name}: the size of the cells is not known. Add cell_size to "{fishery.name}".'
        )
    if isinstance(sizes, str):
        reading.use(sizes, "the size of the cell")
    return squares.from_quadrants(reading, layout.lat, layout.lon, layout.quadrant, sizes)


def _degrees(reading: Reading, table: Table, layout: Layout) -> tuple[FloatArray, FloatArray]:
    """Longitudes and latitudes."""
    if layout.publisher and layout.publisher.counts_cells and layout.cell_size:
        lon, lat = table.numbers(layout.lon), table.numbers(layout.lat)
        if not ((lon % 1).any() or (lat % 1).any()):
            lon, lat = lon * layout.cell_size, lat * layout.cell_size
            table.refuse(np.abs(lat) > 90, layout.lat, f"{{}} cells of {layout.cell_size:g}° is not a latitude.")
            table.refuse(np.abs(lon) > 360, layout.lon, f"{{}} cells of {layout.cell_size:g}° is not a longitude.")
            return lon, lat
    lon, lat = cells.longitudes(table, layout.lon), cells.latitudes(table, layout.lat)
    if layout.quadrant:
        north, east = squares.quadrant_signs(table, layout.quadrant)
        return np.abs(lon) * east, np.abs(lat) * north
    if layout.publisher is None and cells.are_unsigned(table, layout.lon, layout.lat, lon, lat):
        squares.question_quadrants(reading, layout.lat, layout.lon)
    return lon, lat


def _from_coordinates(reading: Reading, table: Table, layout: Layout) -> tuple[Sites, IntArray]:
    (lon, lat), size = _degrees(reading, table, layout), layout.cell_size
    if size is None:
        return Sites(snap(lon % 360) % 360, lat, None), np.arange(len(table))
    if layout.coordinates == "positions":
        corners = cells.gathered(lon, lat, size)
    else:
        corners = cells.on_lattice(table, (layout.lon, layout.lat), (lon, lat), size, layout.coordinates)
    most = _MOST_GFW_CELLS if layout.commission == GFW else MAX_CELLS / 2
    return cell_sites(corners, most if size <= _FINE_DEGREES else np.inf)


def _check_grid(reading: Reading, layout: Layout, fishery: Fishery, sites: Sites) -> None:
    size = layout.cell_size
    if sites.grid is None or size is None or layout.coordinates == "positions":
        return
    edges = [(axis[0] - size / 2) / size for axis in (sites.lon, sites.lat)]
    if layout.commission and not fishery.coordinates and any(abs(edge - round(edge)) > 1e-5 for edge in edges):
        raise InputError(
            f"{reading.table.name}: the header is that of {layout.commission}, but the coordinates are not the "
            f'{layout.place}. Add coordinates and cell_size to "{fishery.name}".'
        )
    gaps = [cells.spacing(sites.lon) or 0, cells.spacing(sites.lat) or 0]
    if len(sites.lon) >= 9 and min(gaps) > 1.5 * size:
        reading.warn(
            f"the cells are read as {size:g}° wide, but none is within {min(gaps):g}° of another. Check cell_size."
        )
