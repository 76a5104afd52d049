"""The year and month of dates, and months written by name."""

import numpy as np

from refpoints.core.arrays import IntArray
from refpoints.core.tables import Table, dates


def years_and_months(table: Table, column: str) -> tuple[IntArray, IntArray | None]:
    """There are no months if the dates do not show whether the day comes first, as 01/02/2020 does not."""
    texts, parsed = table.text(column), {}
    for text in dict.fromkeys(texts):
        if not (found := dates.date_parts(text) or _year_and_month(text)):
            problem = f'"{text[:40]}" is not a date with a four-digit year. Write 2023-01-31, or add a year column.'
            raise table.error(texts.index(text), column, problem)
        parsed[text] = found
    year, one, other = np.array([parsed[text] for text in texts]).T
    possible = [month for month in (one, other) if month.max() <= 12] or [one]
    return year, possible[0] if np.array_equal(possible[0], possible[-1]) else None


def _year_and_month(text: str) -> tuple[int, int, int] | None:
    """As in "2023-01"."""
    return dates.date_parts(f"{text}-01") if len(text) in (6, 7) else None


def months(table: Table, column: str) -> IntArray:
    texts = table.text(column)
    if not dates.month_number(texts[0]):
        return table.integers(column)
    named = {text: dates.month_number(text) or 0 for text in set(texts)}
    return np.fromiter(map(named.__getitem__, texts), np.int64, len(texts))
