"""A table of sets or sharks, whose columns are read as numbers or labels when a formula asks for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, cells, normalise, roles

Column: TypeAlias = FloatArray | pd.Categorical
_CODE_APART = 3


def as_labels(column: Column) -> pd.Categorical:
    if isinstance(column, pd.Categorical):
        return column
    codes, values = pd.factorize(column, sort=True)
    return coded(codes, [f"{value:.15g}" for value in values])


def coded(codes: IntArray, names: list[str]) -> pd.Categorical:
    """From positions in `names`, where -1 is a gap. Names that are alike become one level."""
    positions, levels = pd.factorize(np.array(names, object))
    return pd.Categorical.from_codes(np.append(positions, -1)[codes], pd.Index(levels, dtype=object))


def joined(columns: list[pd.Categorical]) -> pd.Categorical:
    """A level for each combination that occurs."""
    found = columns[0]
    for column in columns[1:]:
        size = len(column.categories)
        pairs = np.where((found.codes < 0) | (column.codes < 0), np.nan, found.codes * float(size) + column.codes)
        codes, seen = pd.factorize(pairs, sort=True)
        first, second = np.divmod(seen.astype(int), size)
        names = zip(found.categories[first], column.categories[second], strict=True)
        found = coded(codes, [f"{one}:{other}" for one, other in names])
    return found


def positions_in(column: pd.Categorical, levels: list[str]) -> IntArray:
    """Of each row's label among `levels`, in any letter case, or -1."""
    known = {level.casefold(): at for at, level in enumerate(levels)}
    return np.array([*(known.get(name.casefold(), -1) for name in column.categories), -1])[column.codes]


def levels_of(column: pd.Categorical) -> list[str]:
    return column.remove_unused_categories().categories.tolist()


@dataclass(frozen=True, eq=False)
class RecordTable:
    reading: Reading
    rows: IntArray
    """Their positions in the table. A row may be repeated."""
    made: Mapping[str, Column] = field(default_factory=dict)
    """Columns that an analysis has added or replaced, by their names in the table."""
    parsed: dict[tuple[str, bool], Column] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.rows.size

    @property
    def table(self) -> Table:
        return self.reading.table

    @property
    def name(self) -> str:
        return self.table.name

    def take(self, rows: IntArray | BoolArray) -> Self:
        return replace(self, rows=self.rows[rows], made={name: own[rows] for name, own in self.made.items()})

    def with_columns(self, columns: Mapping[str, Column]) -> Self:
        return replace(self, made={**self.made, **{self.find(name) or name: own for name, own in columns.items()}})

    def find(self, name: str) -> str | None:
        if name in self.made or name in self.table.cells:
            return name
        return next((own for own in self.made if normalise(own) == normalise(name)), None) or self.table.find(name)

    def column(self, name: str, *, labels: bool = False) -> Column:
        """Numbers if most of its cells are, unless `labels` are asked for."""
        heading = self.find(name) or self.table.require(name)
        if heading in self.made:
            return as_labels(self.made[heading]) if labels else self.made[heading]
        if (heading, labels) not in self.parsed:
            self.parsed[heading, labels] = self._parse(heading, labels)
            self.reading.use(heading, "used")
        return self.parsed[heading, labels][self.rows]

    def labels(self, name: str) -> pd.Categorical:
        return as_labels(self.column(name, labels=True))

    def numbers(self, name: str) -> FloatArray:
        return self.as_numbers(self.column(name), name)

    def as_numbers(self, column: Column, name: str) -> FloatArray:
        if not isinstance(column, pd.Categorical):
            return column
        try:
            return np.array([*map(float, column.categories), np.nan])[column.codes]
        except ValueError:
            raise InputError(
                f'{self.name}: "{name}" is text, but numbers are needed there. Text'
                " can only be tested with ==, != or %in%, against a label in quotes."
            ) from None

    def warn(self, text: str) -> None:
        """Once, however often the records are used."""
        if f"{self.name}: {text}" not in self.reading.warnings:
            self.reading.warn(text)

    def unit_of(self, name: str) -> str:
        """As it follows a heading, such as " (kg)", or nothing."""
        heading = self.table.find(name)
        return f" ({unit.name})" if heading and (unit := self.table.heading(heading).unit) else ""

    def refuse(self, bad: BoolArray, problem: str) -> None:
        if bad.any():
            more = f" So it is in {bad.sum():,} rows." * bool(bad.sum() > 1)
            raise InputError(f"{self.name}, row {self.table.row_numbers[self.rows[bad.argmax()]]}: {problem}{more}")

    def _parse(self, heading: str, labels: bool) -> Column:
        texts = [text for text in self.table.distinct(heading) if not cells.is_gap(text)]
        numeric = sum(map(cells.holds_number, texts[:1000]))
        if not labels and 2 * numeric > len(texts[:1000]):
            values = self.table.numbers(heading, codes=True)
            if code := roles.lone_code(values, apart=_CODE_APART):
                self.warn(f'in "{heading}", {roles.code_problem(code)}')
            return values * self.table.heading(heading).multiplier
        codes, found = pd.factorize(np.array(list(self.table.text(heading)), object))
        spellings: dict[str, str] = {}
        names = [spellings.setdefault(text.casefold(), _plain(text)) for text in found]
        order = sorted(
            (at for at, text in enumerate(found) if not cells.is_missing(text)), key=lambda at: _key(names[at])
        )
        places = np.full(len(names), -1)
        places[order] = np.arange(len(order))
        return coded(places[codes], [names[at] for at in order])


def _plain(text: str) -> str:
    """A whole number is the same label however a spreadsheet wrote it."""
    whole = text.removesuffix(".0").removesuffix(",0")
    return str(int(whole)) if whole.isascii() and whole.isdigit() and len(whole) < 16 else text


def _key(name: str) -> tuple[float, str]:
    try:
        return float(name), ""
    except ValueError:
        return np.inf, name.casefold()
