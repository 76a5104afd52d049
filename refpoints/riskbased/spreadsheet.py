"""Life histories from a table: long (a row for each value) or wide (a column for each parameter)."""

import difflib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Table, TableSource, cells, normalise, read_table
from refpoints.riskbased import checks
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import Group, LifeHistory, Source, Value
from refpoints.riskbased.parameters import PARAMETERS, SPELLINGS, parameter_named

MAX_ROWS = 200_000
MAX_BYTES = 50 * 2**20

_COLUMNS = {
    "parameter": ("parameter", "param", "trait", "variable"),
    "value": ("value", "estimate", "mean"),
    "low": ("low", "lower", "min", "minimum"),
    "high": ("high", "upper", "max", "maximum"),
    "unit": ("unit", "units"),
    "sex": ("sex",),
    "length_type": ("length_type", "length measure"),
    "region": ("region", "area", "location"),
    "status": ("status",),
    "note": ("note", "notes", "comment", "comments"),
    "group": ("group",),
    "scientific_name": ("scientific_name", "latin name"),
}
# A table may have several of these; the first that it has is used.
_STOCK = ("stock", "code", "species", "common name", "name", "scientific_name", "taxon")
_STUDY = ("study", "reference", "citation", "source")
_RANGE = re.compile(r"(.*?[\d.])\s*(?:-|–|—|to|\.\.)\s*([-−]?[\d.].*)")
_OTHER_UNITS = re.compile(r"\b(mm|m|in|inch|inches|ft|mo|months?|days?|weeks?)\b|%")


def read_life_histories(source: TableSource, *, sheet: str | None = None) -> list[LifeHistory]:
    """Every stock in a CSV, TSV or Excel file, or in a DataFrame."""
    return read_batch(source, sheet=sheet).all_sound()


def read_batch(source: TableSource, *, sheet: str | None = None) -> Batch[LifeHistory]:
    """The sound stocks of a table, and what is wrong with each of the others. A fault of the whole table raises."""
    expected = [*SPELLINGS, *_STOCK, *_STUDY, *(name for names in _COLUMNS.values() for name in names)]
    table = read_table(source, expect=expected, sheet=sheet, max_rows=MAX_ROWS, max_bytes=MAX_BYTES)
    return _Reader(table, "stock" if hasattr(source, "itertuples") else Path(source).stem).batch()


class _Reader:
    def __init__(self, table: Table, default_stock: str) -> None:
        self.table = table
        self.columns = {role: table.find(*names) for role, names in _COLUMNS.items()}
        self.columns["stock"] = next(filter(None, map(table.find, _STOCK)), None)
        self.columns["study"] = next(filter(None, map(table.find, _STUDY)), None)
        self.default_stock = default_stock
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.file_notes = list(table.notes)
        self.stocks = list(self._stock_of_each_row())
        self.found = Batch[LifeHistory]()

    def batch(self) -> Batch[LifeHistory]:
        values: dict[str, list[Value]] = {stock: [] for stock in self.stocks}
        for row, value in self._long() if self.columns["parameter"] else self._wide():
            values[self.stocks[row]].append(value)
        if not any(values.values()) and not self.found.faults:
            raise InputError(f"{self.table.name}: it holds no life-history values. `species new` writes a template.")
        groups: dict[str, Group] = {}
        latin: dict[str, str] = {}
        for row, stock in enumerate(self.stocks):
            latin[stock] = self._text(row, "scientific_name") or latin.get(stock, "")
            if text := self._text(row, "group"):
                with self.found.attempt(stock):
                    group = checks.as_group(text, self._place(row, "group"))
                    if groups.setdefault(stock, group) != group:
                        raise InputError(f"{self._place(row, 'group')}: {stock} is in another group above. Keep one.")
        for stock, own in values.items():
            if stock in self.found.faults:
                continue
            with self.found.attempt(stock):
                group = groups.get(stock, "chondrichthyan")
                first = () if self.found.sound else self.file_notes
                notes = (*first, *self.notes[stock], *checks.check_values(own, group))
                self.found.sound.append(
                    LifeHistory(code=stock, scientific_name=latin[stock], group=group, values=tuple(own), notes=notes)
                )
        return self.found

    def _text(self, row: int, role: str) -> str:
        column = self.columns[role]
        text = self.table.text(column)[row] if column else ""
        return "" if cells.is_missing(text) else text

    def _place(self, row: int, role: str) -> str:
        return self.table.place(row, self.columns[role] or role)

    def _stock_of_each_row(self) -> Iterator[str]:
        spellings: dict[str, str] = {}
        for row in range(len(self.table)):
            name = " ".join(self._text(row, "stock").split()) if self.columns["stock"] else self.default_stock
            if not name:
                raise InputError(f"{self._place(row, 'stock')}: the cell is empty. Name the stock on every row.")
            yield spellings.setdefault(name.casefold(), name)

    def _source(self, row: int) -> Source:
        return Source(
            study=self._text(row, "study"),
            sex=checks.as_sex(self._text(row, "sex"), self._place(row, "sex")),
            region=self._text(row, "region"),
            length_type=checks.standard_word(
                "length_type", self._text(row, "length_type"), self._place(row, "length_type")
            ),
            status=checks.as_status(self._text(row, "status"), self._place(row, "status")),
            note=self._text(row, "note"),
        )

    def _wide(self) -> Iterator[tuple[int, Value]]:
        described = {*self.columns.values(), *map(self.table.find, (*_STOCK, *_STUDY))}
        others = [column for column in self.table.columns if column not in described]
        if not any(map(parameter_named, others)):
            raise InputError(
                f'{self.table.name}: there is no column "parameter", and none is named for one, such as linf, k or '
                f"max_age. Its columns are: {', '.join(self.table.header[:30])}."
            )
        named = {column: self._parameter(column, f'{self.table.name}, column "{column}"') for column in others}
        for row in range(len(self.table)):
            with self.found.attempt(self.stocks[row]):
                source = self._source(row)
                for column, parameter in named.items():
                    if parameter and (bounds := self._bounds(row, column)):
                        yield row, Value(parameter, *bounds, source, row, place=self.table.place(row, column))

    def _long(self) -> Iterator[tuple[int, Value]]:
        if not (self.columns["low"] and self.columns["high"]):
            self.table.require(*_COLUMNS["value"])
        named: dict[str, str | None] = {}
        seen: Counter[tuple[str, ...]] = Counter()
        records: dict[tuple[tuple[str, ...], int], int] = {}
        for row, stock in enumerate(self.stocks):
            with self.found.attempt(stock):
                text = self._text(row, "parameter")
                if not text:
                    raise InputError(f"{self._place(row, 'parameter')}: the cell is empty. Name the parameter.")
                if text not in named:
                    named[text] = self._parameter(text, self._place(row, "parameter"))
                if not (parameter := named[text]) or not (found := self._long_bounds(row)):
                    continue
                _check_unit(self._text(row, "unit"), self._place(row, "unit"), parameter)
                source = self._source(row)
                # A study's first L∞ goes with its first K, its second with its second, and so on.
                study = (stock, source.study.casefold(), source.sex, source.region.casefold())
                seen[(*study, parameter)] += 1
                record = records.setdefault((study, seen[(*study, parameter)]), row)
                yield row, Value(parameter, *found[1], source, record, place=self._place(row, found[0]))

    def _long_bounds(self, row: int) -> tuple[str, tuple[float, float]] | None:
        point, low, high = (self._bounds(row, self.columns[role]) for role in ("value", "low", "high"))
        notes = self.notes[self.stocks[row]]
        if point:
            if (low and point[0] < low[0]) or (high and point[1] > high[1]):
                raise InputError(f"{self._place(row, 'value')}: the value is outside its own low and high. Check them.")
            if low or high:
                notes.append(f"{self._place(row, 'value')}: the value was used, and the range beside it was not.")
            return "value", point
        if low and high:
            return "low", (low[0], high[1])
        if low or high:
            empty = self._place(row, "high" if low else "low")
            raise InputError(f"{empty}: a range needs both ends. Fill this in, or give the one figure as the value.")
        notes.append(f"{self._place(row, 'value')}: the row has no value and was left out.")
        return None

    def _bounds(self, row: int, column: str | None) -> tuple[float, float] | None:
        """A cell as a number or a range such as "8-10". None if it is empty."""
        if column is None:
            return None
        text = self.table.text(column)[row]
        ends = None if cells.readings(text) else _RANGE.fullmatch(text)
        if ends and all(cells.readings(end) for end in ends.groups()):
            return self.table.number(row, column, ends[1]), self.table.number(row, column, ends[2])
        number = self.table.number(row, column)
        return None if math.isnan(number) else (number, number)

    def _parameter(self, text: str, place: str) -> str | None:
        if parameter := parameter_named(text):
            if unit := re.search(r"\s[(\[](.*)[)\]]\s*$", text):
                _check_unit(unit[1], place, parameter)
            return parameter
        name = normalise(text)
        if not text.isascii() and any("not UTF-8" in note for note in self.table.notes):
            raise InputError(f"{place}: this name is garbled, since the file is not UTF-8. Save it as CSV UTF-8.")
        if name.endswith("mm") and parameter_named(name[:-2]):
            raise InputError(f"{place}: lengths must be in cm. Divide by 10 and rename it.")
        if close := difflib.get_close_matches(name, [known for known in SPELLINGS if len(known) > 3], 1, 0.8):
            raise InputError(f'{place}: "{text}" is not a parameter. Did you mean "{SPELLINGS[close[0]]}"?')
        self.file_notes.append(f'{place}: "{text}" is not a parameter and was left out. {suggest(text, PARAMETERS)}')
        return None


def _check_unit(unit: str, place: str, name: str) -> None:
    if _OTHER_UNITS.search(unit.casefold()):
        wanted = PARAMETERS[name].unit or "a plain number"
        raise InputError(f'{place}: {name} is given in "{unit}". Convert it to {wanted}.')
