"""A table with its years across the top, turned so that they run down."""

from dataclasses import dataclass, field

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import dates
from refpoints.core.tables.reading import Reading
from refpoints.core.tables.table import Table
from refpoints.core.tables.tidying import filled_down

YEAR = "year"


@dataclass(frozen=True)
class TurnedTable(Table):
    """Its messages point at the cells as the user laid them out."""

    headings: tuple[str, ...] = ()
    """By row, the column that it was."""
    origins: dict[str, int] = field(default_factory=dict)
    """By column, the number of the row that it was."""

    def place(self, row: int, column: str) -> str:
        where = f", row {self.origins[column]}" if column in self.origins else ""
        return f'{self.name}{where}, column "{self.headings[self.row_numbers[row]]}"'


def year_columns(table: Table) -> list[str]:
    return [column for column in table.columns if dates.year_label(column)]


def turned(reading: Reading, unnamed: str) -> TurnedTable:
    """Each row becomes a column, named by its labels, or `unnamed` if it is the only row and has none."""
    table, years = reading.table, year_columns(reading.table)
    labels = [column for column in reading.of_role("label", "sex", "stock") if column not in years]
    if not labels and len(table) > 1:
        labels = [column for column in table.columns[:1] if column not in years]
    varying = [column for column in labels if len(reading.distinct(column)) > 1]
    labels = varying or [column for column in labels if reading.columns[column].role == "label"][:1]
    # Of two labels, the first is often written once for the rows below it.
    texts = [table.text(own) if own == labels[-1] else filled_down(table.text(own)) for own in labels]
    names = [" ".join(filter(None, (own[row] for own in texts))) or unnamed for row in range(len(table))]
    units = (
        dict(zip(names, table.text(column), strict=True)) if (column := next(iter(reading.of_role("unit")), "")) else {}
    )
    origins: dict[str, int] = {}
    for name, number in zip(names, table.row_numbers.tolist(), strict=True):
        if origins.setdefault(name, number) != number or name == YEAR:
            raise InputError(f'{table.name}, row {number}: "{name}" is also in row {origins[name]}. Name each series.')
    # "Catch (t)" above the years, or in the corner, says what every row holds.
    corner = [column for column in labels[:1] if table.heading(column).unit_label]
    above = next((table.groups[column] for column in years if column in table.groups), "") or "".join(corner)
    unused = [column for column in table.columns if column not in (*years, *labels, *reading.of_role("unit", "stock"))]
    left = [f"{table.name}: these columns were left out: {', '.join(unused[:10])}."] if unused else []
    return TurnedTable(
        table.name,
        (YEAR, *names),
        {YEAR: years} | {name: [table.text(year)[row] for year in years] for row, name in enumerate(names)},
        np.arange(len(years)),
        table.separator,
        (*table.notes, *left),
        units={name: unit for name, unit in units.items() if unit},
        groups=dict.fromkeys(names, above) if above else {},
        captions=table.captions,
        dropped=table.dropped,
        headings=tuple(years),
        origins=origins,
    )
