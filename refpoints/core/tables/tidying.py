"""What people do to a table by year to make it easy on the eye, undone."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refpoints.core.tables import cells, dates, footers, roles
from refpoints.core.tables.reading import Reading
from refpoints.core.tables.table import Table
from refpoints.core.tables.units import UNITS

_SPAN = re.compile(r"(\d{4}) ?(?:-|–|to) ?(\d{4}|\d\d)")
_FRACTION = re.compile(r"((?:1[89]|2[01])\d\d)[.,](\d*[1-9]\d*)")
_YEAR_WITHIN = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def with_units_in_headings(table: Table) -> Table:
    """Where every figure of a column is followed by the same unit, as in "351 t"."""
    for column, texts in table.cells.items():
        filled = {text for text in texts if not cells.is_gap(text)}
        if not filled or not cells.with_unit(min(filled)):
            continue
        parts = {text: cells.with_unit(text) or (text, "") for text in filled}
        written = {unit for _, unit in parts.values()}
        unit = UNITS.get(min(written).casefold()) if len(written) == 1 else None
        if unit and unit.dimension in ("weight", "number") and table.heading(column).unit in (None, unit):
            bare = [parts[text][0] if text in parts else text for text in texts]
            table = replace(table, cells={**table.cells, column: bare}, units={column: unit.name, **table.units})
    return table


def with_years_as_headings(table: Table) -> Table:
    """Where the headings differ only in their year, as "Catch 2011" and "Catch 2012" do."""
    years = {column: found[0] for column in table.columns if (found := _YEAR_WITHIN.search(column))}
    rest = {" ".join(column.replace(year, " ").replace("_", " ").split()) for column, year in years.items()}
    if len(years) < 3 or len(rest) > 1 or len(set(years.values())) < len(years) or any(map(dates.year_label, years)):
        return table
    if roles.time_column(roles.roles(table)):
        return table
    return replace(
        table,
        header=tuple(years.get(column, column) for column in table.header),
        cells={years.get(column, column): texts for column, texts in table.cells.items()},
        groups=dict.fromkeys(years.values(), rest.pop()),
    )


def take_fractions(reading: Reading, time: str) -> dict[int, float]:
    """Make years such as 1991.5 whole, and give each fraction by the number of its row."""
    table = reading.table
    found = [_FRACTION.fullmatch(text) for text in table.text(time)]
    if any(found):
        whole = [own[1] if own else text for own, text in zip(found, table.text(time), strict=True)]
        reading.table = replace(table, cells={**table.cells, time: whole})
    return {number: float(f"0.{own[2]}") for number, own in zip(table.row_numbers.tolist(), found, strict=True) if own}


def filled_down(texts: Sequence[str]) -> list[str]:
    filled = list(texts[:1])
    for text in texts[1:]:
        filled.append(text or filled[-1])
    return filled


def fill_years_down(reading: Reading) -> None:
    """A year written once for the rows below it, as a merged cell is when it is saved as text."""
    table, time = reading.table, roles.time_column(reading.columns)
    labels = [table.text(column) for column in reading.of_role("label", "period", "sex", "stock")]
    if not time or not labels or not (texts := table.text(time))[0] or all(texts):
        return
    years, blank = filled_down(texts), [row for row, text in enumerate(texts) if not text]
    # A few empty cells are more likely slips, unless they are those of subtotals.
    habit = 3 * len(blank) >= len(texts) or all(any(footers.is_total(own[row]) for own in labels) for row in blank)
    if habit and len(set(zip(years, *labels, strict=True))) == len(years):
        reading.warn(f'each empty cell of "{time}" was taken as the year above it.')
        reading.table = replace(table, cells={**table.cells, time: years})


def drop_spans(reading: Reading, time: str) -> None:
    """A row such as "2011-2020" sums up years that have rows of their own."""
    texts = reading.table.text(time)
    years = {label.year for label in map(dates.year_label, set(texts)) if label}
    spans = set()
    for text in set(texts):
        if not dates.year_label(text) and (found := _SPAN.fullmatch(text)):
            first, last = int(found[1]), int(found[1][: 4 - len(found[2])] + found[2])
            spans |= {text} if first < last and years >= set(range(first, last + 1)) else set()
    if spans:
        reading.warn(f'the row "{min(spans)}" sums up other rows, and was left out.')
        reading.keep(np.array([text not in spans for text in texts]), "several years together")


def drop_years_to_come(reading: Reading, time: str) -> None:
    """The last years of a sheet are often typed before there is anything to put beside them."""
    table = reading.table
    columns = [table.text(own) for own in reading.of_role("value") if footers.is_numeric(table.text(own))]
    if not columns:
        return
    years, filled = table.years(time), np.array([any(row) for row in zip(*columns, strict=True)])
    if (empty := years > years[filled].max()).any():
        reading.warn(f"there are no figures after {years[filled].max()}, so the later years were left out.")
        reading.keep(~empty, "years with no figures")
