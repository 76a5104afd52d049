"""Coordinates in a table, and the regular cells that they stand for."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Table, normalise, packed
from safe.geometry.raster import Grid, snap, unwrap

LAT_NAMES = ("lat", "latitude", "centerlat", "centrelat", "latc5", "latc1", "lat5", "lat1", "lat_short", "latitud")
LON_NAMES = (
    "lon",
    "long",
    "longitude",
    "centerlong",
    "centrelong",
    "lonc5",
    "lonc1",
    "lon5",
    "lon1",
    "lon_short",
    "longitud",
)
SIGN_NAMES = {
    "NS": ("ns", "lat_hem", "lat_hemisphere", "lat_dir", "lat_ns", "hemisphere"),
    "EW": ("ew", "lon_hem", "lon_hemisphere", "lon_dir", "lon_ew", "long_hem", "hemisphere"),
}
"""Columns that hold the hemisphere of another."""
_KNOWN = frozenset(map(normalise, LAT_NAMES + LON_NAMES))
_WRITTEN = re.compile(
    r"""([NSEW-]?) ?(\d[\d.,]*)\s*[°º]?\s*(?:(?<=[°º ])(\d[\d.,]*)\s*['′’]?\s*(?:(\d[\d.,]*)\s*["″])?)?\s*([NSEW]?)""",
    re.IGNORECASE,
)
_SHIFTS = {"centres": (0.5, 0.5), "north_west_corners": (0, 1)}
"""From the south-west corner, in cells."""
_TOLERANCE = 0.02
"""How far from its grid, in cells, a coordinate may be for having been rounded."""


@dataclass(frozen=True)
class Cells:
    """The cell of each of a table's rows."""

    grid: Grid
    rows: IntArray
    columns: IntArray

    @property
    def flat(self) -> IntArray:
        return self.rows * self.grid.shape[1] + self.columns


@dataclass(frozen=True)
class Corners:
    """The different western and southern edges of cells on one lattice, and which of them each row has."""

    west: FloatArray
    south: FloatArray
    column: NDArray[np.int32]
    row: NDArray[np.int32]
    size: float

    def middles(self) -> tuple[FloatArray, FloatArray]:
        return snap((self.west + self.size / 2) % 360), snap(self.south + self.size / 2)

    def cells(self) -> Cells:
        """The grid has edges only where a cell needs them."""
        west, south, size = self.west, self.south, self.size
        grid = Grid(np.unique(snap([west, west + size])), np.unique(snap(np.clip([south, south + size], -90, 90))))
        rows, columns = grid.rows(np.clip(south + size / 2, -90, 90 - 1e-7)), grid.columns(west + size / 2)
        return Cells(grid, rows[self.row], columns[self.column])


def latitudes(table: Table, column: str) -> FloatArray:
    values = _degrees(table, column, "NS")
    table.refuse(np.abs(values) > 90, column, "{} is not a latitude. Are latitude and longitude swapped?")
    return values


def longitudes(table: Table, column: str) -> FloatArray:
    values = _degrees(table, column, "EW")
    table.refuse(np.abs(values) > 360, column, "{} is not a longitude. Use degrees, -180 to 180 or 0 to 360.")
    return values


def coordinate_column(table: Table, named: str | None, usual: tuple[str, ...]) -> str | None:
    """The column that is named, or else the one with a usual name, which may have a hemisphere: "Lat (°S)"."""
    if named:
        return table.require(named)
    signs = {normalise(name) for names in SIGN_NAMES.values() for name in names}
    others = [column for column in table.named(usual) if normalise(column) not in signs]
    return table.find(*usual) or (others[0] if len(others) == 1 else None)


def are_unsigned(table: Table, lon_column: str, lat_column: str, lon: FloatArray, lat: FloatArray) -> bool:
    """Whether nothing in the values or the headings shows a hemisphere."""
    if min(lon.min(), lat.min()) < 0 or any(table.find(name) for names in SIGN_NAMES.values() for name in names):
        return False
    columns = (lon_column, lat_column)
    lettered = any(re.search("[NSEW]", table.text(column)[0].upper()) for column in columns)
    return not (lettered or any(table.heading(column, _KNOWN).hemisphere for column in columns))


def _degrees(table: Table, column: str, hemispheres: str) -> FloatArray:
    """Signed degrees. The hemisphere may be in each cell, in the heading, or in a column of its own."""
    heading = table.heading(column, _KNOWN)
    try:
        if heading.factor("angle") != 1:
            raise ValueError(f'"{heading.unit_label}" cannot be its unit. Give it in degrees.')
    except ValueError as error:
        raise InputError(f'{table.name}, column "{column}": {error}') from None
    values, lettered = _written(table, column, hemispheres)
    if lettered or (values < 0).any():
        if heading.hemisphere == hemispheres[1] and not lettered and (values > 0).any():
            raise InputError(
                f'{table.name}, column "{column}": the heading says {hemispheres[1]}, and the values have both signs. '
                f"Take {hemispheres[1]} out of the heading, and write those coordinates below 0."
            )
        return values
    for signs in filter(None, map(table.find, SIGN_NAMES[hemispheres])):
        letters = np.array([text[:1].upper() for text in table.text(signs)])
        if np.isin(letters, list(hemispheres)).any():
            table.refuse(~np.isin(letters, list(hemispheres)), signs, f'"{{}}" is not {" or ".join(hemispheres)}.')
            return np.where(letters == hemispheres[1], -values, values)
    return -values if heading.hemisphere == hemispheres[1] else values


def _written(table: Table, column: str, hemispheres: str) -> tuple[FloatArray, bool]:
    """Numbers, or text such as 05S and 10°30'W, and whether any has a hemisphere."""
    texts = table.text(column)
    different = table.distinct(column) if packed.decimals(texts) is None else []
    if all(text[-1:].isdigit() and text[:1] <= "9" and "°" not in text for text in different):
        return table.numbers(column, required=True), False
    parsed, lettered = {}, False
    first_rows = table.first_rows(column)
    for text in different:
        row = first_rows[text]
        match = _WRITTEN.fullmatch(text)
        sign = (match[5] or match[1]).upper() if match else ""
        if sign not in (*hemispheres, "-", ""):
            raise table.error(row, column, f"{text} should end in {' or '.join(hemispheres)}. Are the columns swapped?")
        parts = match.groups()[1:4] if match else [text]
        value = sum(table.number(row, column, part) / 60**at for at, part in enumerate(parts) if part is not None)
        if np.isnan(value):
            raise table.error(row, column, "the cell is empty. Fill it in, or remove the row.")
        parsed[text] = -value if sign in ("S", "W", "-") else value
        lettered |= sign.isalpha()
    return packed.looked_up(texts, parsed, float), lettered


def spacing(degrees: FloatArray) -> float | None:
    """The distance between neighbouring coordinates, or None if they are all the same."""
    steps = np.diff(np.unique(snap(degrees)))
    if not steps.size:
        return None
    step = float(steps[steps < 1.5 * steps.min()].mean())
    # Coordinates of twelfths of a degree are printed rounded.
    return 1 / round(1 / step) if step < 1 and abs(round(1 / step) * step - 1) < 0.005 else round(step, 9)


def locate(table: Table, lon_column: str, lat_column: str, size: float, coordinates: str) -> Cells:
    degrees = longitudes(table, lon_column), latitudes(table, lat_column)
    return on_lattice(table, (lon_column, lat_column), degrees, size, coordinates).cells()


def on_lattice(
    table: Table, columns: tuple[str, str], degrees: tuple[FloatArray, FloatArray], size: float, coordinates: str
) -> Corners:
    """Cells of `size` degrees from their longitudes and latitudes, which are those of a corner or of the centre."""
    (column, lon), (row, lat) = (_factorised(values) for values in degrees)
    eastward, northward = _SHIFTS.get(coordinates, (0, 0))
    west, south = unwrap(lon - eastward * size), lat - northward * size
    table.refuse((south >= 90)[row], columns[1], "a cell with its south-west corner at {} lies beyond the pole.")
    for name, values, codes in ((columns[0], west, column), (columns[1], south, row)):
        distinct, same = np.unique(values, return_inverse=True)
        origin = distinct[np.argmax(np.bincount(same, np.bincount(codes)))]
        if abs(2 * origin / size - round(2 * origin / size)) < _TOLERANCE:
            origin = round(2 * origin / size) * size / 2
        steps = (values - origin) / size
        problem = f"{{}} is off the {size:g}° grid of the other rows. Mend it, or check cell_size."
        table.refuse((np.abs(steps - np.round(steps)) > _TOLERANCE)[codes], name, problem)
        values[:] = origin + np.round(steps) * size
    overlaps = west + size > west.min() + 360 + _TOLERANCE * size
    table.refuse(overlaps[column], columns[0], f"cells of {size:g}° overlap at {{}}. Check cell_size.")
    return _corners(west, south, column, row, size)


def gathered(lon: FloatArray, lat: FloatArray, size: float) -> Corners:
    """The cells that hold single positions."""
    degrees = snap(lon % 360) % 360, np.minimum(lat, 90 - size / 2)
    (column, west), (row, south) = (_factorised(np.floor(snap(own / size))) for own in degrees)
    return _corners(unwrap(west * size), south * size, column, row, size)


def _corners(west: FloatArray, south: FloatArray, column: IntArray, row: IntArray, size: float) -> Corners:
    """With one entry for an edge that the table writes in two ways, such as -175 and 185."""
    (west, columns), (south, rows) = (np.unique(edges, return_inverse=True) for edges in (west, south))
    return Corners(west, south, columns.astype(np.int32)[column], rows.astype(np.int32)[row], size)


def _factorised(values: FloatArray) -> tuple[IntArray, FloatArray]:
    # A table that starts small stays in the processor's cache, which halves the time.
    return pd.factorize(values, use_na_sentinel=False, size_hint=2**14)
