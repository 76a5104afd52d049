"""Cells of several sizes, each given by a quadrant and its corner nearest to 0°, 0°, as ICCAT and the IOTC do."""

import re
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, normalise
from refpoints.core.tables.cells import is_gap
from refpoints.core.tables.packed import looked_up
from safe.geometry.raster import snap

_QUADRANTS = {"1": 1, "2": 2, "3": 3, "4": 4, "ne": 1, "se": 2, "sw": 3, "nw": 4}
_LOOKS_LIKE_QUADRANT = re.compile(r".*[qc]uad(?!rat).*|qu?a?dr?(id|code)?")
# Degrees of latitude and longitude. 1 to 6 are as in the IOTC secretariat's own software, and 7 to 9 are the FAO's.
_CODED_SIZES = {1: (30, 30), 2: (10, 20), 3: (10, 10), 4: (20, 20), 5: (1, 1), 6: (5, 5)}
_CODED_SIZES |= {7: (10, 10), 8: (20, 20), 9: (30, 30)}
_GRID_CODE = re.compile(r"([1-9])([1-4])([0-8]\d)((?:0\d|1[0-7])\d)(?:\.0)?")


@dataclass(frozen=True)
class Squares:
    """One for each row. The size is 0 where the row cannot be placed."""

    west: FloatArray
    south: FloatArray
    width: FloatArray
    height: FloatArray

    @property
    def placed(self) -> BoolArray:
        return self.width > 0

    def chosen(self, rows: BoolArray) -> "Squares":
        return Squares(self.west[rows], self.south[rows], self.width[rows], self.height[rows])


def from_grid_codes(table: Table, column: str) -> Squares:
    """A digit for the size, one for the quadrant, two of latitude and three of longitude. Text is an irregular area."""
    parts = {}
    for text in table.distinct(column):
        found = _GRID_CODE.fullmatch(text)
        parts[text] = (*_CODED_SIZES[int(found[1])], *map(int, found.groups()[1:])) if found else (0, 0, 0, 0, 0)
    height, width, quadrant, lat, lon = (
        looked_up(table.text(column), {text: own[at] for text, own in parts.items()}, float) for at in range(5)
    )
    return _signed(quadrant, lat, lon, height, width)


def from_quadrants(
    reading: Reading, lat_column: str, lon_column: str, quadrant_column: str, sizes: str | float
) -> Squares:
    """`sizes` is the size of every cell, or a column of sizes such as 5x10, with latitude first."""
    table = reading.table
    if isinstance(sizes, str):
        known = {text: _size(text) for text in table.distinct(sizes)}
        height, width = (looked_up(table.text(sizes), {t: own[at] for t, own in known.items()}, float) for at in (0, 1))
        exact = table.among(sizes, [text for text in known if normalise(text) == "latlon"])
    else:
        height, width, exact = np.full(len(table), sizes), np.full(len(table), sizes), np.zeros(len(table), bool)
    quadrant = _quadrants(table, quadrant_column)
    lat, lon = table.numbers(lat_column, codes=True), table.numbers(lon_column, codes=True)
    placed = (quadrant > 0) & (width > 0) & np.isfinite(lat + lon)
    for column, degrees in ((lat_column, lat), (lon_column, lon)):
        table.refuse(
            placed & (degrees < 0), column, "{} has a sign, and the quadrant gives one too. Keep one of the two."
        )
    table.refuse(placed & (lat >= 90), lat_column, "{} is not a latitude. Are latitude and longitude swapped?")
    table.refuse(placed & (lon >= 180), lon_column, "{} is not a longitude within its quadrant.")
    lat, lon = np.where(placed, lat, 0), np.where(placed, lon, 0)
    steps = [np.clip(size, 1e-3, 5) for size in (height, width)]
    corner = [np.floor(snap(degrees / step)) * step for degrees, step in zip((lat, lon), steps, strict=True)]
    if moved := int(np.sum(~exact & (np.abs(lat - corner[0]) + np.abs(lon - corner[1]) > 1e-6))):
        reading.warn(f"{moved:,} rows are not at a corner of their grid. Each was put in the cell that holds it.")
    return _signed(quadrant, corner[0], corner[1], height * placed, width * placed)


def _size(text: str) -> tuple[float, float]:
    """A single position is put in its 1° cell. ICCAT's sampling areas, and "none", have no size."""
    if found := re.fullmatch(r"([1-9]\d?)°? ?[x×] ?([1-9]\d?)°?", text.casefold()):
        return float(found[1]), float(found[2])
    return (1, 1) if normalise(text) == "latlon" else (0, 0)


def _quadrants(table: Table, column: str) -> IntArray:
    """0 where there is none."""
    numbers = {text: _QUADRANTS.get(text.casefold().removesuffix(".0"), 0) for text in table.distinct(column)}
    unknown = [text for text, number in numbers.items() if not (number or is_gap(text) or text == "0")]
    table.refuse(table.among(column, unknown), column, '"{}" is not a quadrant. Use 1 NE, 2 SE, 3 SW or 4 NW.')
    return looked_up(table.text(column), numbers, np.int64)


def _signed(
    quadrant: FloatArray | IntArray, lat: FloatArray, lon: FloatArray, height: FloatArray, width: FloatArray
) -> Squares:
    height = np.minimum(height, 90 - lat)
    west = np.where(quadrant >= 3, -lon - width, lon)
    return Squares(west, np.where((quadrant == 2) | (quadrant == 3), -lat - height, lat), width, height)


def may_be_quadrant(column: str) -> bool:
    return normalise(column) == "q" or bool(_LOOKS_LIKE_QUADRANT.fullmatch(normalise(column)))


def question_quadrants(reading: Reading, lat: str, lon: str) -> None:
    """For a table of unknown layout, whose coordinates all seem to lie north-east."""
    table = reading.table
    tops = {column: table.text(column)[:1000] for column in table.columns} | dict(table.first_cells)
    for column, texts in tops.items():
        texts = table.distinct(column) if may_be_quadrant(column) else texts
        values = {text.casefold().removesuffix(".0") for text in texts if not is_gap(text)}
        lettered = len(values) > 1 and values <= {"ne", "se", "sw", "nw"}
        if column in reading.chosen_by and values <= {"1", "ne"}:
            continue
        if normalise(column) == "q" and not lettered:
            if values <= set("1234"):
                reading.warn(f'"{lat}" and "{lon}" have no sign, and were read as north and east. Is "Q" a quadrant?')
        elif lettered or (may_be_quadrant(column) and values):
            raise InputError(
                f'{table.name}: "{lat}" and "{lon}" have no sign, and "{column}" looks like their quadrant. If it is '
                f'1 NE, 2 SE, 3 SW and 4 NW, or those letters, add columns = {{ quadrant = "{column}" }}: a corner is '
                "then the one nearest to 0°, 0°. Otherwise write south and west below 0, and remove that column."
            )


def quadrant_signs(table: Table, column: str) -> tuple[FloatArray, FloatArray]:
    """Of latitude and longitude."""
    quadrant = _quadrants(table, column)
    return np.where((quadrant == 2) | (quadrant == 3), -1.0, 1.0), np.where(quadrant >= 3, -1.0, 1.0)
