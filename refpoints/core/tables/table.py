"""A table of text cells that knows where each came from."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError, nearest
from refpoints.core.tables import cells, dates, headings, packed, vocabulary
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.problems import report

_MOST_LISTED = 20
"""Of the cells of one column that have the same problem."""
_LAST_YEAR = 9_000
_THREE_PLACES = re.compile(r"[1-9]\d?\.\d{3}")


@dataclass(frozen=True)
class Table:
    """Cells by column. Methods take a row's position, from 0; messages give the row that the user sees."""

    name: str
    header: tuple[str, ...]
    """Every column of the file, whether or not its cells were kept."""
    cells: Mapping[str, Sequence[str]]
    row_numbers: IntArray
    separator: str | None
    """None for a workbook or a DataFrame."""
    notes: tuple[str, ...] = ()
    """Guesses made in finding the table, which belong in the result's warnings."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By column, from a row of units."""
    groups: Mapping[str, str] = field(default_factory=dict)
    """By column, the heading that spans it."""
    captions: tuple[str, ...] = ()
    """The title above the table and the notes below it."""
    dropped: tuple[tuple[int, str], ...] = ()
    """The number of each row that is not data, and what it is."""
    merged: Mapping[str, frozenset[int]] = field(default_factory=dict)
    """By column, the numbers of the rows that repeat a merged cell."""
    first_cells: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The top of each column that was not kept."""
    cell_notes: dict[tuple[str, str], str] = field(default_factory=dict)
    """Guesses made in reading cells, by column and kind. They gather as the cells are read."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def columns(self) -> list[str]:
        return list(self.cells)

    def rows(self, wanted: BoolArray) -> Self:
        rows = np.flatnonzero(wanted)
        kept = {column: packed.chosen(texts, rows) for column, texts in self.cells.items()}
        return replace(self, cells=kept, row_numbers=self.row_numbers[rows])

    def heading(
        self, column: str, known: frozenset[str] = frozenset(), *, text: str | None = None, alone: bool = False
    ) -> Heading:
        """A column's heading, with its unit and, unless `alone`, any heading above it. `text` replaces its name."""
        sexed, compass = self._naming
        own = column if text is None else text
        own += f" ({self.units[column]})" if column in self.units else ""
        found = headings.parse(own, known, sexed=sexed, compass=compass)
        if found.statistic and text is None and self._gives_both(column):
            found = replace(found, statistic="")
        if alone or column not in self.groups:
            return found
        return headings.under(found, headings.parse(self.groups[column], known, sexed=sexed, compass=compass))

    def _gives_both(self, column: str) -> bool:
        """Under "K (SE)", cells such as "0.12 (0.02)" hold the value, and then its error."""
        filled = [text for text in self.cells.get(column, [])[:200] if not cells.is_gap(text)]
        return any(map(cells.has_error, filled))

    def named(self, names: Collection[str]) -> dict[str, Heading]:
        """The columns that have one of these names, whatever their unit and qualifiers, other than a statistic."""
        known = frozenset(map(cells.normalise, names))
        found = {column: self.heading(column, known) for column in self.cells}
        return {column: own for column, own in found.items() if own.key in known and not own.statistic}

    def find(self, *names: str) -> str | None:
        """The column that has any of these names, ignoring letter case, punctuation and a unit in brackets."""
        if len(names) == 1 and names[0] in self.cells:
            return names[0]
        wanted = frozenset(map(cells.normalise, names))
        found = [column for column in self.cells if cells.normalise(column) in wanted]
        found = [column for column in found if not self.heading(column, wanted).statistic]
        if len(found) > 1:
            raise InputError(f'{self.name}: columns "{found[0]}" and "{found[1]}" both give {names[0]}. Keep one.')
        return found[0] if found else None

    def require(self, *names: str) -> str:
        if column := self.find(*names):
            return column
        match = nearest(names[0], self.header)
        hint = f'Is it "{match}"?' if match else f"Its columns are: {', '.join(self.header[:30])}."
        raise InputError(f'{self.name}: there is no column "{names[0]}". {hint}')

    def place(self, row: int, column: str) -> str:
        return f'{self.name}, row {self.row_numbers[row]}, column "{column}"'

    def error(self, row: int, column: str, problem: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {problem}")

    def note(self, row: int, column: str, kind: str, text: str) -> None:
        """Record a guess about a cell. The first of its kind speaks for the column."""
        self.cell_notes.setdefault((column, kind), f"{self.place(row, column)}: {text}")

    def text(self, column: str) -> Sequence[str]:
        return self.cells[column]

    def distinct(self, column: str) -> list[str]:
        """Its different texts, in the order in which they first stand."""
        return packed.distinct(self.cells[column])

    def among(self, column: str, texts: Collection[str]) -> BoolArray:
        """Which rows have one of these texts."""
        return packed.looked_up(self.cells[column], {text: text in texts for text in self.distinct(column)}, bool)

    def number(self, row: int, column: str, text: str | None = None, *, codes: bool = False) -> float:
        """One cell, or `text` taken from it, as a number. NaN for a gap, which with `codes` may be written -999."""
        text = self.cells[column][row] if text is None else text
        try:
            value = self._parse(text, column)
        except ValueError as error:
            value = self._unusual(row, column, text, str(error))
        if codes and value <= -99 and cells.is_gap_code(text):
            self.note(row, column, text, f"{text} was taken as a gap, here and wherever else the column has it.")
            return math.nan
        return value

    def share(self, row: int, column: str, *, percent: bool) -> float:
        """A cell that may be written as a percentage, or is one because `percent` says so."""
        text = self.cells[column][row]
        value = self.number(row, column, text.removesuffix("%").rstrip(), codes=True)
        if percent and not text.endswith("%") and self._only_fractions(column):
            # A spreadsheet shows 21%, and stores 0.21.
            if self.heading(column).statistic == "cv":
                self.note(row, column, "percent", f"no CV is over 1, so {text} was read as {value:.0%}, and so on.")
                return value
            mend = 'If the cells are formatted as percentages, remove "%" from the heading.'
            self.note(row, column, "percent", f"{text} was read as {value:g}%. {mend}")
        return value / 100 if percent or text.endswith("%") else value

    def _only_fractions(self, column: str) -> bool:
        if column not in self._fractions:
            self._fractions[column] = bool(0 < np.nanmax(self.glance(column), initial=0) <= 1)
        return self._fractions[column]

    @cached_property
    def _fractions(self) -> dict[str, bool]:
        return {}

    def shares(self, column: str) -> FloatArray:
        unit = self.heading(column).unit
        percent = unit is not None and unit.name == "%"
        return np.array([self.share(row, column, percent=percent) for row in range(len(self))])

    def numbers(self, column: str, *, required: bool = False, codes: bool = False) -> FloatArray:
        """A column as numbers. A gap is NaN, or an error if `required`. With `codes`, -999 and the like are gaps."""
        values = packed.decimals(self.cells[column])
        values = self._numbers(column, codes) if values is None or (codes and (values <= -99).any()) else values
        if required:
            self.refuse(np.isnan(values), column, "the cell is empty. Fill it in, or remove the row.")
        return values

    def _numbers(self, column: str, codes: bool) -> FloatArray:
        parsed: dict[str, float] = {}
        unusual = []
        for text in self.distinct(column):
            try:
                parsed[text] = value = self._parse(text, column)
                if codes and value <= -99:
                    unusual.append(text)
            except ValueError:
                unusual.append(text)
        first_rows, failures = self.first_rows(column) if unusual else {}, 0
        for text in unusual:
            try:
                parsed[text] = self.number(first_rows[text], column, codes=codes)
            except InputError as error:
                parsed[text], failures = math.nan, failures + 1
                if failures <= _MOST_LISTED:
                    report(error)
        return packed.looked_up(self.cells[column], parsed, float)

    def glance(self, column: str) -> FloatArray:
        """A column as numbers, with NaN for whatever is not one. For judging what the column is, and not for use."""
        parsed = {}
        for text in dict.fromkeys(self.cells[column]):
            bare = text.removesuffix("%").rstrip()
            try:
                value = self._parse(bare, column)
            except ValueError:
                value = max(cells.readings((cells.annotated(bare) or (bare,))[0]).values(), default=math.nan)
            parsed[text] = math.nan if value <= -99 and cells.is_gap_code(text) else value
        return np.fromiter(map(parsed.__getitem__, self.cells[column]), float, len(self))

    def amounts(self, column: str, *, required: bool = False) -> FloatArray:
        """A column whose values are added up, such as effort or numbers of fish."""
        self.refuse_merged(column)
        return self.numbers(column, required=required, codes=True)

    def integers(self, column: str) -> IntArray:
        """A column of whole numbers with no gaps."""
        values = self.numbers(column, required=True)
        broken = np.isfinite(values) & ((values != np.round(values)) | (np.abs(values) > 2**53))
        self.refuse(broken, column, "{} is not a whole number.")
        return np.where(broken, 0, np.nan_to_num(values)).astype(np.int64)

    def years(self, column: str) -> IntArray:
        """A column of years, which may be written as 2021*, as seasons such as 2010/11, or as dates."""
        texts = self.cells[column]
        labels = {text: dates.year_label(text) for text in self.distinct(column)}
        dated = any(label and label.form == "date" for label in labels.values())
        years: dict[str, int] = {}
        first_rows: dict[str, int] = {}
        for text, label in labels.items():
            if label and (label.form in ("year", "date") or dated):
                years[text] = label.year
                continue
            first_rows = first_rows or self.first_rows(column)
            if label:
                years[text] = label.year
                taken = "its first year, as was every season" if label.form == "season" else "a year like the others"
                self.note(first_rows[text], column, label.form, f'"{text}" was read as {label.year}, {taken}.')
            else:
                years[text] = self._plain_year(first_rows[text], column)
        return packed.looked_up(texts, years, np.int64)

    def first_rows(self, column: str) -> dict[str, int]:
        """Where each different text of a column first stands."""
        texts = self.cells[column]
        return dict(zip(reversed(texts), reversed(range(len(texts))), strict=True))

    def refuse(self, bad: BoolArray, column: str, problem: str) -> None:
        """Raise for the first row where `bad` holds. A "{}" in `problem` stands for the cell's text."""
        for row in np.flatnonzero(bad)[:_MOST_LISTED].tolist():
            report(self.error(row, column, problem.replace("{}", self.cells[column][row])))

    def refuse_merged(self, column: str) -> None:
        if column in self.merged:
            problem = "{} is in a merged cell, so it could count once or in each row. Give each row its own value."
            self.refuse(np.isin(self.row_numbers, list(self.merged[column])), column, problem)

    def _plain_year(self, row: int, column: str) -> int:
        """Models may count their years from 1. A year that cannot be read is 0 while problems are gathered."""
        text = self.cells[column][row]
        value = next(iter(cells.readings(text).values()), math.nan)
        if value.is_integer() and abs(value) < _LAST_YEAR:
            return int(value)
        if 10_000 < value < 75_000 and self.heading(column).has(vocabulary.DATE):
            day = date(1899, 12, 30) + timedelta(value)
            self.note(row, column, "serial", f"{text} was read as a spreadsheet's number for the date {day}.")
            return day.year
        if cells.is_gap(text):
            problem = "the cell is empty. Give the year on every row."
        elif math.isfinite(value) and not value.is_integer():
            problem = f"{text} is not a whole number. Give the year alone."
        elif re.fullmatch(r"\d{4} ?(-|–|/|to) ?\d{2,4}", text):
            problem = f'"{text}" spans several years. Give each year a row of its own.'
        elif text == column:
            problem = "the header is repeated here. Keep one table in a file, or in a sheet."
        else:
            problem = f'"{text[:60]}" is not a year. Write it as 2021, 2020/21 or 2021-03-31.'
        report(self.error(row, column, problem))
        return 0

    def _unusual(self, row: int, column: str, text: str, problem: str) -> float:
        if cells.is_gap(text):
            self.note(row, column, text, f'"{text}" was taken as a gap, here and wherever else the column has it.')
            return math.nan
        if (parts := cells.annotated(text)) and parts[0] != text:
            try:
                value = self._parse(parts[0], column)
            except ValueError as error:
                raise self.error(row, column, str(error)) from None
            rest = "The error or mark beside a number is not used."
            self.note(row, column, "annotated", f'"{text}" was read as {value:g}. {rest}')
            return value
        if text == column:
            problem = "the header is repeated here. Keep one table in a file, or in a sheet."
        raise self.error(row, column, problem)

    def _parse(self, text: str, column: str) -> float:
        if text[-4:-3] == "." and self._may_group_thousands(column):
            return cells.parse_number(text, self._proven_mark)
        if "," not in text and (self.separator in (",", None) or "." not in text):
            # Most cells are plain decimals, and a file can hold a million different ones.
            plain = text.isascii() and len(text) < 100 and text.replace(".", "", 1).isdigit()
            return float(text) if plain else cells.parse_number(text, ".")
        return cells.parse_number(text, self._decimal_mark)

    def _may_group_thousands(self, column: str) -> bool:
        """Whether a column's only points are in cells like 1.120, among whole numbers like 840."""
        if column not in self._grouping:
            texts = self.distinct(column)
            pointed = [text for text in texts if "." in text and cells.readings(text)]
            # Where the point is surely the decimal mark, only a last 0 shows that the writer kept three places.
            kept = self.separator not in (",", None) or any(text.endswith("0") for text in pointed)
            whole = any(len(text) == 3 and text.isdigit() for text in texts)
            self._grouping[column] = kept and whole and all(map(_THREE_PLACES.fullmatch, pointed))
        return self._grouping[column]

    @cached_property
    def _grouping(self) -> dict[str, bool]:
        return {}

    @cached_property
    def _marks(self) -> set[str]:
        # A workbook's real numbers say nothing about how the user typed its text cells.
        texts = {text for column in self.cells for text in self.distinct(column) if self.separator or "," in text}
        return cells.decimal_marks(texts)

    @property
    def _proven_mark(self) -> str | None:
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    @cached_property
    def _decimal_mark(self) -> str | None:
        if not self._marks and self.separator in ("\t", " "):
            texts = (text for column in self.cells.values() for text in column)
            return None if any("," in text and cells.readings(text) for text in texts) else "."
        return self._proven_mark

    @cached_property
    def _naming(self) -> tuple[bool, bool]:
        """Whether columns are told apart by F and M, and whether by points of the compass."""
        words = [set(headings.parse(text).words) for text in (*self.header[:500], *self.groups.values())]
        females, males = ({frozenset(own - {letter}) for own in words if letter in own} for letter in "fm")
        directions = {word for own in words for word in own} & {"ne", "nw", "sw", "s"}
        return bool(females & males), bool(directions)
