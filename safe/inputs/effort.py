"""Fishing effort by place and time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, normalise, read_table, vocabulary
from refpoints.core.tables.problems import going_on, stop_if_any
from safe.fishery_settings import Fishery
from safe.geometry.raster import Grid, snap, unwrap
from safe.inputs import cells
from safe.inputs.coverage import raising_factors
from safe.inputs.dates import months, years_and_months
from safe.inputs.effort_layout import (
    DATE_NAMES,
    FLEET_NAMES,
    KNOWN_NAMES,
    MONTH_NAMES,
    Layout,
    bears_on_effort,
    find_layout,
)
from safe.settings import FIRST_YEAR, LAST_YEAR


@dataclass(frozen=True)
class Sites:
    """Where effort is: the middles of some cells of `grid` or, where that is None, exact positions."""

    lon: FloatArray
    lat: FloatArray
    grid: Grid | None


@dataclass(frozen=True)
class Effort:
    """One entry of `site`, `year`, `month` and `amount` for each record."""

    sites: Sites
    site: IntArray
    year: IntArray
    month: IntArray | None
    amount: FloatArray
    unit: str | None
    commission: str | None
    incomplete: bool
    """Whether some effort is withheld and has not been made up for."""
    notes: tuple[str, ...]
    read: tuple[TableAccount, ...]


def read_efforts(fisheries: Sequence[Fishery], years: tuple[int, int] | None) -> dict[str, Effort]:
    """Each fishery's effort within `years`. A file is read once, however many fisheries draw on it."""
    sharing = defaultdict(list)
    for fishery in fisheries:
        source = fishery.effort.resolve() if isinstance(fishery.effort, Path) else id(fishery.effort)
        sharing[source, fishery.sheet].append(fishery)
    efforts: dict[str, Effort] = {}
    for group in sharing.values():
        names = [*KNOWN_NAMES]
        for fishery in group:
            names += [
                *fishery.columns.effort,
                *fishery.where,
                *(name for _, name in fishery.columns if isinstance(name, str)),
            ]
        first = group[0]
        keep = partial(bears_on_effort, names=frozenset(map(normalise, names)))
        with going_on():
            table = read_table(
                first.effort, expect=names, keep=keep, sheet=first.sheet, name=f'effort of "{first.name}"'
            )
            efforts |= {fishery.name: _effort(table, fishery, years) for fishery in group}
    stop_if_any()
    return {fishery.name: efforts[fishery.name] for fishery in fisheries}


def _effort(table: Table, fishery: Fishery, years: tuple[int, int] | None) -> Effort:
    reading = Reading(table)
    reading.choose_rows(fishery.where)
    layout = find_layout(reading, fishery)
    _drop_totals(reading, layout)
    table = reading.table
    year, month = _times(reading, fishery)
    amount, blank = _amounts(table, layout)
    sites, site = _sites(table, layout)
    _refuse_repeats(reading, [year, site, amount, *([] if month is None else [month])])
    first, last = years or (FIRST_YEAR, LAST_YEAR)
    used = (year >= first) & (year <= last)
    if not used.any():
        raise InputError(
            f"{table.name}: it covers {year.min()} to {year.max()}, and has nothing for years = [{first}, {last}]. "
            f'Change years, or remove the fishery "{fishery.name}".'
        )
    notes = _caveats(table, layout, fishery, sites, amount[used])
    if blank[used].any():
        notes.append(f"{blank[used].sum():,} records with an empty cell for effort count as withheld.")
    covered = []
    if fishery.coverage is not False:
        factors, coverage_notes, account = raising_factors(fishery, table, year, used & (amount > 0))
        amount, notes, covered = amount * factors, notes + coverage_notes, [account]
    # A commission's archive holds its coverage table too, which is no surprise.
    table_notes = [note for note in reading.notes if not (layout.commission and " holds 2 tables" in note)]
    notes = table_notes + [f"{fishery.name}: {note}" for note in notes]
    incomplete = bool(layout.commission) and fishery.coverage is False
    month = None if month is None else month[used]
    _conclude(reading, layout, fishery, year[used], amount[used])
    return Effort(
        sites,
        site[used],
        year[used],
        month,
        amount[used],
        layout.unit,
        layout.commission,
        incomplete,
        tuple(notes),
        (reading.account(), *covered),
    )


def _conclude(reading: Reading, layout: Layout, fishery: Fishery, year: IntArray, amount: FloatArray) -> None:
    place = (
        "single positions"
        if layout.coordinates == "positions"
        else f"{layout.coordinates} of {layout.cell_size:g}° cells"
    )
    reading.use(layout.lat, "latitude", role="other", unit="degrees")
    reading.use(layout.lon, "longitude", role="other", unit="degrees")
    units = " and ".join(dict.fromkeys(filter(None, map(reading.unit_of, layout.effort))))
    effort = " + ".join(layout.effort) + (f", in {units}" if units else "") if layout.effort else "one set a row"
    years = np.flatnonzero(np.bincount(year))
    reading.axes = ("year", layout.unit or "effort")
    reading.curves = {fishery.name: (years.astype(float), np.bincount(year, amount)[years].astype(float))}
    reading.summary = "; ".join([f"effort of {fishery.name} = {effort}, at the {place}", *reading.rows_chosen()])


def _drop_totals(reading: Reading, layout: Layout) -> None:
    """Rows for all flags together, beside the rows for each."""
    for column in filter(None, map(reading.table.find, FLEET_NAMES)):
        names = [] if column in reading.chosen_by else reading.distinct(column)
        totals = [
            name
            for name in names
            if name.casefold().partition(" ")[0] in vocabulary.TOTAL and "other" not in name.casefold()
        ]
        if totals and len(totals) < len(names):
            rows = np.isin(np.char.lower(reading.table.text(column)), [name.lower() for name in totals])
            amount = _amounts(reading.table, layout)[0]
            if not np.isclose(amount[rows].sum(), amount[~rows].sum(), rtol=0.01):
                parts = [name for name in names if name not in totals]
                raise InputError(
                    f'{reading.table.name}: the rows whose "{column}" is {totals[0]} look like totals, but are not the '
                    f"sum of the others. Choose with {reading.where(column, totals)} or {reading.where(column, parts)}."
                )
            reading.warn(f'the rows whose "{column}" is {totals[0]} are the sum of the others, and were left out.')
            reading.keep(~rows, "totals")


def _refuse_repeats(reading: Reading, records: list[IntArray | FloatArray]) -> None:
    """A table of catch and effort with a row for each species gives the same effort again in each."""
    for column in reading.of_role("stock"):
        if column not in reading.chosen_by and len(names := reading.distinct(column)) > 1:
            frame = pd.DataFrame(dict(enumerate([*records, reading.table.text(column)])))
            if frame.iloc[:, :-1].duplicated().sum() - frame.duplicated().sum() > 0.2 * len(frame):
                raise InputError(
                    f'{reading.table.name}: the same effort stands in the row of each "{column}", and would count '
                    f"several times. Choose one that has every record, with {reading.where(column, names[:1])}, or "
                    "give each record once. If the rows are different records, name every value there."
                )


def _times(reading: Reading, fishery: Fishery) -> tuple[IntArray, IntArray | None]:
    table, named = reading.table, fishery.columns
    column = (
        table.require(named.year) if named.year else None if named.date else next(iter(reading.of_role("year")), None)
    )
    if column:
        year = table.years(column)
        month_column = table.require(named.month) if named.month else table.find(*MONTH_NAMES)
        month = months(table, month_column) if month_column else None
    else:
        column = month_column = table.require(named.date) if named.date else table.find(*DATE_NAMES)
        if column is None:
            raise InputError(
                f'{table.name}: there is no column "year" or "date". Name it: columns = {{ year = "..." }}.'
            )
        year, month = years_and_months(table, column)
    table.refuse((year < FIRST_YEAR) | (year > LAST_YEAR), column, "{} is not a year. Write all four digits.")
    reading.use(column, "the year")
    if month is not None and month_column:
        reading.use(month_column, "the year and month" if month_column == column else "the month")
        table.refuse((month < 1) | (month > 12), month_column, "{} does not give a month from 1 to 12.")
    return year, month


def _amounts(table: Table, layout: Layout) -> tuple[FloatArray, BoolArray]:
    """Each record's effort, and whether it is blank, as some WCPFC files leave what they withhold."""
    blank = np.zeros(len(table), bool)
    total = np.zeros(len(table)) if layout.effort else np.ones(len(table))
    for column, multiplier in zip(layout.effort, layout.multipliers, strict=True):
        values = table.amounts(column, required=layout.commission != "WCPFC")
        table.refuse(values < 0, column, "effort is {}, which is negative. Mend it, or remove the row.")
        table.refuse(values > 1e15, column, "effort of {} is impossibly large. Mend it, or remove the row.")
        total += np.nan_to_num(values) * multiplier
        blank |= np.isnan(values)
    return total, blank


def _sites(table: Table, layout: Layout) -> tuple[Sites, IntArray]:
    size = layout.cell_size
    if layout.coordinates == "positions" or size is None:
        lon, lat = snap(cells.longitudes(table, layout.lon) % 360) % 360, cells.latitudes(table, layout.lat)
        if size is None:
            return Sites(lon, lat, None), np.arange(len(table))
        west, south = (np.floor(snap(degrees / size)) * size for degrees in (lon, np.minimum(lat, 90 - size / 2)))
        found = cells.cells_at(unwrap(west), south, size)
    else:
        found = cells.locate(table, layout.lon, layout.lat, size, layout.coordinates)
    flat, site = np.unique(found.flat, return_inverse=True)
    rows, columns = np.divmod(flat, found.grid.shape[1])
    lon, lat = found.grid.lon, found.grid.lat
    return Sites((lon[columns] + lon[columns + 1]) / 2, (lat[rows] + lat[rows + 1]) / 2, found.grid), site


def _caveats(table: Table, layout: Layout, fishery: Fishery, sites: Sites, amount: FloatArray) -> list[str]:
    notes = []
    if layout.commission == "WCPFC" and fishery.coverage is False:
        notes.append(
            f"the WCPFC withholds effort in cells with under three vessels ({np.mean(amount == 0):.0%} of these "
            "records show none), so F is a lower bound."
            + (" Give coverage to raise it." if fishery.cells_fished_above is None else "")
        )
    if layout.commission == "IATTC" and fishery.coverage is False:
        notes.append("a public IATTC file need not hold every fleet's effort, so F is a lower bound.")
    if (
        layout.commission
        and layout.unit == "sets"
        and not (fishery.effort_unit or fishery.gear or fishery.columns.effort)
    ):
        notes.append('effort is counted in sets. Confirm that with effort_unit = "sets", or choose "days".')
    if sites.grid is not None and layout.cell_size and layout.coordinates != "positions":
        notes += _check_grid(table, layout, fishery, sites, layout.cell_size)
    return notes


def _check_grid(table: Table, layout: Layout, fishery: Fishery, sites: Sites, size: float) -> list[str]:
    if (
        layout.commission
        and not fishery.coordinates
        and any(snap(axis[0] - size / 2) % size for axis in (sites.lon, sites.lat))
    ):
        raise InputError(
            f"{table.name}: the header is the {layout.commission}'s, but the coordinates are not the "
            f'{layout.coordinates} of its {size:g}° cells. Add coordinates and cell_size to "{fishery.name}".'
        )
    gaps = [cells.spacing(sites.lon) or 0, cells.spacing(sites.lat) or 0]
    if len(sites.lon) >= 9 and min(gaps) > 1.5 * size:
        return [f"the cells are read as {size:g}° wide, but none is within {min(gaps):g}° of another. Check cell_size."]
    return []
