"""The year of each row of effort, and the months that it covers."""

from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, dates, normalise
from refpoints.core.tables.packed import looked_up
from safe.fishery_settings import Columns
from safe.settings import FIRST_YEAR, LAST_YEAR

MONTH_NAMES = ("month", "mm", "mes", "mois")
QUARTER_NAMES = ("quarter", "qtr", "qq", "trimester", "trimestre")
DATE_NAMES = ("date", "set_date", "fecha")
# ICCAT's TimePeriodID: the months, the quarters, the year, and its halves.
_PERIODS = np.array(
    [(month, month) for month in range(13)] + [(1, 3), (4, 6), (7, 9), (10, 12), (1, 12), (1, 6), (7, 12)]
)


@dataclass(frozen=True)
class Periods:
    year: IntArray
    first_month: IntArray | None
    last_month: IntArray | None = None
    """None where each row is one month."""

    def chosen(self, rows: BoolArray) -> "Periods":
        first, last = (None if own is None else own[rows] for own in (self.first_month, self.last_month))
        return Periods(self.year[rows], first, last)

    @property
    def arrays(self) -> list[IntArray]:
        return [own for own in (self.year, self.first_month, self.last_month) if own is not None]


def read_periods(reading: Reading, named: Columns) -> Periods:
    table = reading.table
    column = (
        table.require(named.year) if named.year else None if named.date else next(iter(reading.of_role("year")), None)
    )
    if column:
        periods = Periods(table.years(column), *_months_covered(reading, named.month))
        reading.use(column, "the year")
    else:
        column = table.require(named.date) if named.date else table.find(*DATE_NAMES)
        if column is None:
            raise InputError(
                f'{table.name}: there is no column "year" or "date". Name it: columns = {{ year = "..." }}.'
            )
        periods = Periods(*years_and_months(table, column))
        reading.use(column, "the year" if periods.first_month is None else "the year and month")
        if periods.first_month is not None:
            _check_months(table, column, periods.first_month)
    outside = (periods.year < FIRST_YEAR) | (periods.year > LAST_YEAR)
    table.refuse(outside, column, "{} is not a year. Write all four digits.")
    return periods


def _months_covered(reading: Reading, named: str | None) -> tuple[IntArray | None, IntArray | None]:
    table = reading.table
    column = table.require(named) if named else table.find(*MONTH_NAMES) or table.find("TimePeriodID")
    start, end = table.find("MonthStart"), table.find("MonthEnd")
    if column and normalise(column) == "timeperiodid":
        code = table.integers(column)
        table.refuse((code < 1) | (code >= len(_PERIODS)), column, "{} is not one of ICCAT's periods, 1 to 19.")
        reading.use(column, "the months covered")
        first, last = _PERIODS[np.clip(code, 1, len(_PERIODS) - 1)].T
        return first, last
    if start and end and column in (None, start):
        first, last = months(table, start), months(table, end)
        table.refuse(last < first, end, "{} is before the first month. Give each year's effort a row of its own.")
        reading.use(start, "the first month")
        reading.use(end, "the last month")
        return first, last
    if column:
        reading.use(column, "the month")
        return months(table, column), None
    column = next(filter(None, map(table.find, QUARTER_NAMES)), None)
    if column and (quarter := quarters(table, column)) is not None:
        reading.use(column, "the months covered")
        return 3 * quarter - 2, 3 * quarter
    return None, None


def quarters(table: Table, column: str) -> IntArray | None:
    """From 1 to 4 or Q1 to Q4, and None if any cell is something else."""
    numbers = {text: text.casefold().removeprefix("q").removesuffix(".0") for text in table.distinct(column)}
    if not set(numbers.values()) <= set("1234"):
        return None
    return looked_up(table.text(column), {text: int(number) for text, number in numbers.items()}, np.int64)


def years_and_months(table: Table, column: str) -> tuple[IntArray, IntArray | None]:
    """There are no months if the dates do not show whether the day comes first, as 01/02/2020 does not."""
    texts, parsed = table.text(column), {}
    for text in table.distinct(column):
        if not (found := dates.date_parts(text) or _year_and_month(text)):
            problem = f'"{text[:40]}" is not a date with a four-digit year. Write 2023-01-31, or add a year column.'
            raise table.error(table.first_rows(column)[text], column, problem)
        parsed[text] = found
    year, one, other = ({text: own[at] for text, own in parsed.items()} for at in range(3))
    possible = [month for month in (one, other) if max(month.values()) <= 12] or [one]
    known = possible[0] == possible[-1]
    return looked_up(texts, year, np.int16), looked_up(texts, possible[0], np.int16) if known else None


def _year_and_month(text: str) -> tuple[int, int, int] | None:
    """As in "2023-01"."""
    return dates.date_parts(f"{text}-01") if len(text) in (6, 7) else None


def months(table: Table, column: str) -> IntArray:
    """From numbers or names."""
    texts = table.text(column)
    if dates.month_number(texts[0]):
        found = looked_up(texts, {text: dates.month_number(text) or 0 for text in table.distinct(column)}, np.int64)
    else:
        found = table.integers(column)
    _check_months(table, column, found)
    return found


def _check_months(table: Table, column: str, month: IntArray) -> None:
    table.refuse((month < 1) | (month > 12), column, "{} does not give a month from 1 to 12.")
