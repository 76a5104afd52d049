"""Series by year, from a table that is wide, long, or has its years across the top."""

import math
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import cells, footers, headings, roles, tidying, turning, vocabulary
from refpoints.core.tables.problems import report
from refpoints.core.tables.read import TableSource, read_table
from refpoints.core.tables.reading import Reading, Wanted
from refpoints.core.tables.series import SeriesRole
from refpoints.core.tables.table import Table

MAX_ROWS = 50_000
MAX_SERIES = 200
MAX_CELLS = 500_000
_MAX_BYTES = 20 * 2**20
_VALUE_NAMES = vocabulary.GENERIC | vocabulary.CATCH | vocabulary.INDEX | {"se", "cv", "share"}


@dataclass
class YearlyTable:
    reading: Reading
    years: list[int]
    """By row."""
    columns: list[SeriesRole]
    """Those that may hold values."""
    labels: list[str]
    """The columns that name each row's series. A wide table has none."""
    rows: dict[str, dict[int, list[int]]]
    """By label and year. A wide table has the one label "". A year has several rows if it is given in parts."""
    times: dict[int, float] = field(default_factory=dict)
    """By row, the time of year where a year is written with a fraction."""

    @property
    def table(self) -> Table:
        return self.reading.table

    def by_label(self, column: SeriesRole) -> list[SeriesRole]:
        """A column of a long table as a series for each label, over all the table's years."""
        years = sorted(set(self.years))
        units = next(iter(self.reading.of_role("unit")), None)
        compass = any({"ne", "nw", "sw", "s"} & set(headings.parse(label).words) for label in self.rows)
        found = []
        for label, rows in self.rows.items():
            parts = [column.values[rows.get(year, [])] for year in years]
            values = np.array([np.nansum(own) if np.isfinite(own).any() else math.nan for own in parts])
            unit = self.table.text(units)[next(iter(rows.values()))[0]] if units else ""
            heading = headings.parse(f"{label} ({unit})" if unit else label, compass=compass)
            if not heading.unit_label:
                heading = replace(heading, unit=column.heading.unit, multiplier=column.heading.multiplier)
            found.append(SeriesRole(label, heading, values))
        return found


def open_yearly(
    source: TableSource, name: str, *, expect: Collection[str], sheet: str | None, where: Wanted, flags: bool = False
) -> Reading:
    """A table with its rows chosen and its years running down."""
    expect = (*vocabulary.YEAR, "time", "season", *expect)
    table = read_table(source, expect=expect, sheet=sheet, max_rows=MAX_ROWS, max_bytes=_MAX_BYTES, name=name)
    return years_down(table, where=where, flags=flags)


def years_down(table: Table, *, where: Wanted, flags: bool = False) -> Reading:
    reading = Reading(tidying.with_years_as_headings(tidying.with_units_in_headings(table)), flags=flags)
    table = reading.table
    tidying.fill_years_down(reading)
    reading.choose_rows(where, optional=True)
    reading.require_one_stock()
    time = roles.time_column(reading.columns)
    # The corner of a table with its years across is often headed "Year" too.
    if time and len(turning.year_columns(table)) > 2 and not footers.is_numeric(table.text(time)):
        reading.leave(time, "label")
    if roles.time_column(reading.columns) is None and len(turning.year_columns(table)) > 1:
        if len(reading.table) > MAX_SERIES:
            raise InputError(f"{table.name}: over the limit of {MAX_SERIES} series. Keep fewer.")
        reading.turn(turning.turned(reading, "value"))
    return reading


def lay_out(reading: Reading, *, adds_up: bool, names: Collection[str] = (), timed: bool = False) -> YearlyTable:
    """`adds_up` lets a year be given in parts, such as months, and `timed` with a fraction, as 1991.5.

    `names` are those that a column of values may have.
    """
    table = reading.table
    time = roles.time_column(reading.columns) or table.require(*vocabulary.YEAR[:3])
    reading.use(time, "the year", role="date" if reading.columns[time].role == "date" else "year")
    fractions = tidying.take_fractions(reading, time) if timed else {}
    tidying.drop_spans(reading, time)
    years = reading.table.years(time)
    reading.keep(years != 0 if (years == 0).any() and years.max() > 1000 else np.ones(len(years), bool), "no year")
    _drop_yearly_totals(reading)
    tidying.drop_years_to_come(reading, time)
    table, by_row = reading.table, reading.table.years(time).tolist()
    times = {row: fractions[number] for row, number in enumerate(table.row_numbers.tolist()) if number in fractions}
    labels = _labels(reading, by_row, {*_VALUE_NAMES, *map(cells.normalise, names)})
    columns = []
    for column in reading.of_role("value", "empty", "label"):
        own = reading.columns[column]
        if column not in labels and column not in reading.chosen_by:
            columns.append(SeriesRole(column, own.heading, table.glance(column), worded=own.role == "label"))
    if not columns:
        raise InputError(f"{table.name}: there is no column beside the years. Add one for each series.")
    series = _series_names(reading, labels)
    if max(len(set(series)), len(columns)) > MAX_SERIES or len(table) * len(columns) > MAX_CELLS:
        raise InputError(f"{table.name}: over the limit of {MAX_SERIES} series or {MAX_CELLS:,} cells. Keep fewer.")
    for column in labels:
        reading.use(column, "names the series", role="label")
    return YearlyTable(reading, by_row, columns, labels, _rows(reading, series, by_row, times, time, adds_up), times)


def _drop_yearly_totals(reading: Reading) -> None:
    """Beside rows for each month or quarter, the row for the whole year."""
    for column in reading.of_role("period"):
        texts = reading.table.text(column)
        totals = np.array([footers.is_total(text) or text.casefold() in ("all", "annual", "year") for text in texts])
        if totals.any() and not totals.all():
            reading.warn(f'the {totals.sum():,} rows whose "{column}" is the whole year were left out.')
            reading.keep(~totals, "totals of a year")


def _labels(reading: Reading, years: list[int], value_names: set[str]) -> list[str]:
    """The fewest columns that tell apart the rows of one year."""
    table, order = reading.table, vocabulary.LABEL
    valued = [own for own in reading.of_role("value") if reading.columns[own].heading.has(value_names)]
    candidates = reading.of_role("label", "sex", "stock")
    numeric = reading.of_role("value")
    for column in numeric:
        # Fleets and areas are often numbered, and a number must not be taken for a catch.
        name, texts = roles.whole_name(column), set(table.text(column))
        coded = name in order and all(text.isdigit() for text in texts)
        repeats = len(set(years)) < len(years) and 2 * len(texts) <= len(years) + 1
        beside_values = set(valued) - {column} or (name not in ("index", "survey") and len(numeric) > 1)
        if coded and (repeats or len(texts) == 1) and beside_values:
            reading.leave(column, "label", "a code")
            candidates.append(column)
    candidates.sort(key=lambda own: order.index(name) if (name := roles.whole_name(own)) in order else len(order))
    periods = [table.text(column) for column in reading.of_role("period", "date")]
    keys = list(zip(years, *periods, strict=True))
    labels = []
    for column in [*candidates, *reading.of_role("unit")]:
        finer = [(*key, _bare(text)) for key, text in zip(keys, table.text(column), strict=True)]
        if len(set(finer)) > len(set(keys)):
            labels.append(column)
            keys = finer
    named = [own for own in candidates if roles.whole_name(own) in order[:9] and all(table.text(own))]
    return labels or named[:1]


def _series_names(reading: Reading, labels: Sequence[str]) -> list[str]:
    table = reading.table
    for column in labels[:1]:
        empty = np.array([not text for text in table.text(column)])
        table.refuse(empty, column, "the cell is empty. Name the series, or remove the row.")
    if not labels:
        return [""] * len(table)
    spellings: dict[str, str] = {}
    names = (" ".join(filter(None, texts)) for texts in zip(*map(table.text, labels), strict=True))
    return [spellings.setdefault(_bare(name), name) for name in names]


def _bare(name: str) -> str:
    """A series' name without the slips of typing that would split the series in two."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _rows(
    reading: Reading, series: list[str], years: list[int], times: dict[int, float], time: str, adds_up: bool
) -> dict[str, dict[int, list[int]]]:
    table = reading.table
    periods = [column for column in reading.of_role("period", "date") if len(set(table.text(column))) > 1]
    found: dict[str, dict[int, list[int]]] = {}
    first: dict[tuple[str, int, tuple[str, ...]], int] = {}
    for row, (name, year) in enumerate(zip(series, years, strict=True)):
        rows = found.setdefault(name, {}).setdefault(year, [])
        key = (name, year, (*(table.text(column)[row] for column in periods), str(times.get(row))))
        what = f"{year} of {name}" if name else str(year)
        if first.setdefault(key, row) != row:
            other = table.place(first[key], time).removeprefix(f"{table.name}, ").removesuffix(f', column "{time}"')
            mend = "If they are different series or stocks, add a column that names them. If not, keep one."
            report(table.error(row, time, f"{what} is also in {other}. {mend}"))
        elif rows and periods and not adds_up:
            choice = reading.where(periods[0], table.text(periods[0])[row : row + 1])
            mend = f"Give one value a year, or choose rows with {choice}."
            report(table.error(row, periods[0], f"{what} has several values. {mend}"))
        else:
            rows.append(row)
    parts = Counter(year for year, _ in {key[1:] for key in first})
    if max(parts.values(), default=0) > 1 and adds_up:
        for column in periods:
            reading.use(column, "added up within each year")
        usual = sorted(parts.values())[len(parts) // 2]
        short = [str(year) for year in (min(parts), max(parts)) if parts[year] < usual]
        doubt = f" {' and '.join(short)} had fewer of them than most years, and may be incomplete." if short else ""
        reading.warn(f'the rows of each "{periods[0]}" were added up by year.{doubt}')
    return found
