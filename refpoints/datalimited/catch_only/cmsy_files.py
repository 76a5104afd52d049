"""The catch file and the ID file of CMSY (Froese et al. 2017) and CMSY++ (Froese et al. 2023), stock by stock."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from refpoints.core.distributions import Distribution, Uniform, as_distribution
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, TableAccount, TableSource, Where, cells, normalise, read_table
from refpoints.core.tables.reading import pairs
from refpoints.core.tables.workbooks import Row
from refpoints.datalimited.catch_only.estimation import MAX_R, AssumedStock
from refpoints.datalimited.catch_only.priors import StatePrior, final_by_rule
from refpoints.datalimited.series import Choice, catch_of_rows

RESILIENCE = {"High": (0.6, 1.5), "Medium": (0.2, 0.8), "Low": (0.05, 0.5), "Very low": (0.015, 0.1)}
"""The range of r for each class (Froese et al. 2017)."""
MAX_STOCKS = 1000
_MOST_COLUMNS = 50
_MAX_ROWS, _MAX_BYTES = 300_000, 50 * 2**20

_ID_USES = {
    "Stock": "names the stock",
    "StartYear": "the first year",
    "EndYear": "the last year",
    "Resilience": "the prior of r, where r.low and r.hi are empty",
    **dict.fromkeys(("r.low", "r.hi"), "the prior of r"),
    **dict.fromkeys(("stb.low", "stb.hi"), "the prior of B/K in the first year"),
    **dict.fromkeys(("int.yr", "intb.low", "intb.hi"), "the prior of B/K in a year between"),
    **dict.fromkeys(("endb.low", "endb.hi"), "the prior of B/K in the last year"),
}
_UNUSED = {
    "for an index, which these methods do not use": "bt btype q.start q.end e.creep force.cmsy",
    "another assessment's figure": "Flim Fpa Blim Bpa Bmsy Fmsy MSY MSYBtrigger B40 M Fofl last_F",
    "a description": "Continent Region Subregion Group Name EnglishName SpecCode Source Comment Comments",
    "StartYear and EndYear choose the years": "MinOfYear MaxOfYear",
}
_WHY_UNUSED = {normalise(column): why for why, columns in _UNUSED.items() for column in columns.split()}


@dataclass(frozen=True)
class CmsyStock:
    assumed: AssumedStock
    species: str
    has_index: bool
    warnings: tuple[str, ...]


class CmsyIds:
    """The ID file, which has a row of years and priors for each stock."""

    def __init__(self, ids: TableSource, where: Where | None, sheet: str | None) -> None:
        table = _read(ids, _ID_USES, sheet, "the ID table")
        if table.find("ct") and not table.find("Resilience"):
            raise InputError(f"{table.name} is a catch file. Give it first, and the file of priors as --id-file.")
        self.reading = _reading(table, _ID_USES, {"ScientificName": "names the species"})
        self.reading.choose_rows(pairs(where, "where"))
        self._rows = _rows_by_stock(self.reading.table)
        if len(self._rows) > MAX_STOCKS:
            raise InputError(
                f"{table.name}: {len(self._rows):,} stocks are over the limit of {MAX_STOCKS:,}. Use --where."
            )
        if not self._rows:
            raise InputError(f'{table.name}: the column "Stock" is empty. Name each stock as the catch file does.')

    @property
    def stocks(self) -> list[str]:
        return list(self._rows)

    def account(self) -> TableAccount:
        count = len(self._rows)
        unused = ", ".join(name[:60] for name in list(self.reading.unused())[:_MOST_COLUMNS]) or "none"
        self.reading.summary = f"the years and priors of {count:,} stock{'s' * (count > 1)}; columns not used: {unused}"
        return self.reading.account()

    def row(self, name: str) -> "_IdRow":
        ids, (row, *again) = self.reading.table, self._rows[name]
        if again:
            problem = f'"{name}" is also in row {ids.row_numbers[row]}. Keep one.'
            raise ids.error(again[0], ids.require("Stock"), problem)
        return _IdRow(ids, row)

    def check(self, name: str) -> list[str]:
        """Read all of a stock's row that needs no catch, and give its warnings."""
        own = self.row(name)
        own.r()
        own.depletion("stb")
        list(own.priors(own.year("StartYear") or 0, own.year("EndYear") or 9999))
        return own.warnings


class CmsyFiles:
    """A fault in one stock's rows is raised only when that stock is asked for."""

    def __init__(self, catch: TableSource, ids: TableSource, where: Where | None, sheet: str | None) -> None:
        self._ids = CmsyIds(ids, where, None)
        uses = {"Stock": "names the stock", "yr": "year", "ct": "catch"}
        table = _read(catch, uses, sheet, "the catch table")
        self._catch, self._catch_rows = _reading(table, uses, {}), _rows_by_stock(table)

    @property
    def stocks(self) -> list[str]:
        return self._ids.stocks

    @property
    def notes(self) -> list[str]:
        return [*self._catch.notes, *self._ids.reading.notes]

    def accounts(self) -> list[TableAccount]:
        others = len(self._catch_rows.keys() - set(self.stocks))
        self._catch.conclude("catch = ct" + f"; {others:,} other stocks were not asked for" * bool(others))
        return [self._catch.account(), self._ids.account()]

    def stock(self, name: str) -> CmsyStock:
        own, catch = self._ids.row(name), self._catch.table
        if name not in self._catch_rows:
            hint = suggest(name, self._catch_rows)
            raise InputError(f'{catch.name}: there is no catch of "{name}". {hint if "?" in hint else "Add its rows."}')
        ids, row, rows = own.table, own.row, self._catch_rows[name]
        choice = Choice(own.year("StartYear"), own.year("EndYear"))
        try:
            series = catch_of_rows(catch, rows, catch.require("yr"), catch.require("ct"), choice)
        except InputError as error:
            message = str(error).replace(', key "last_year"', "")
            raise InputError(message.replace("first_year", "StartYear").replace("last_year", "EndYear")) from None
        priors, start = list(own.priors(int(series.years[0]), int(series.years[-1]))), own.depletion("stb")
        if not own.depletion("endb"):
            final, warning = final_by_rule(series)
            priors.append(final)
            own.warnings.append(warning)
        assumed = AssumedStock(f"{ids.name}, row {ids.row_numbers[row]}", series, own.r(), start, priors)
        index = catch.find("bt")
        has_index = index is not None and any(cells.holds_number(catch.text(index)[at]) for at in rows)
        has_index = has_index and own.text("btype").casefold() != "none"
        return CmsyStock(assumed, own.text("ScientificName"), has_index, (*series.notes, *own.warnings))


def _read(source: TableSource, columns: Collection[str], sheet: str | None, name: str) -> Table:
    """CMSY's own files have stray numbers to the right of the table, under empty headings, which R passes over.

    A row that is longer than the header is still refused, since a stray comma may have moved its cells.
    """
    stray: set[int] = set()

    def within_margin(rows: Iterator[Row]) -> Iterator[Row]:
        named = width = 0
        for number, row in rows:
            if named < len(row) == width:
                stray.update([number] * bool("".join(row[named:]).strip()))
                row = row[:named] + [""] * (width - named)
            elif not width and "stock" in map(normalise, row):
                named, width = max(at for at, text in enumerate(row, 1) if text.strip()), len(row)
            yield number, row

    table = read_table(
        source, expect=columns, sheet=sheet, max_rows=_MAX_ROWS, max_bytes=_MAX_BYTES, name=name, section=within_margin
    )
    if not stray:
        return table
    note = f"{table.name}: cells under no heading were left out of {len(stray):,} rows, the first being {min(stray)}."
    return replace(table, notes=(*table.notes, note))


def _reading(table: Table, needed: dict[str, str], optional: dict[str, str]) -> Reading:
    """Every column of priors is needed, even if empty: one that was misspelt must not give way to a default."""
    reading = Reading(table, flags=True)
    for column, own in reading.columns.items():
        if why := _WHY_UNUSED.get(normalise(column)):
            reading.leave(column, own.role, why)
    for name, use in (needed | {name: use for name, use in optional.items() if table.find(name)}).items():
        reading.use(table.require(name), use, role="stock" if name == "Stock" else None)
    return reading


def _rows_by_stock(table: Table) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(table.text(column := table.require("Stock"))):
        rows.setdefault(name, []).append(row)
    if unnamed := rows.pop("", []):
        table.note(unnamed[0], column, "unnamed", f"no stock is named. Rows left out for this: {len(unnamed):,}.")
    return rows


class _IdRow:
    def __init__(self, table: Table, row: int) -> None:
        self.table, self.row = table, row
        self.warnings: list[str] = []

    def text(self, name: str) -> str:
        text = self.table.text(column)[self.row] if (column := self.table.find(name)) else ""
        return "" if text.upper() == "NA" else text

    def error(self, name: str, problem: str) -> InputError:
        return self.table.error(self.row, self.table.require(name), problem)

    def number(self, name: str) -> float:
        return self.table.number(self.row, self.table.require(name), codes=True)

    def year(self, name: str) -> int | None:
        if math.isnan(self.number(name)):
            return None
        return int(self.table.rows(np.arange(len(self.table)) == self.row).years(self.table.require(name))[0])

    def range(self, stem: str) -> tuple[float, float] | None:
        low, high = (self.number(f"{stem}.{end}") for end in ("low", "hi"))
        if math.isnan(low) and math.isnan(high):
            return None
        if math.isnan(low) or math.isnan(high):
            empty = f"{stem}.{'low' if math.isnan(low) else 'hi'}"
            raise self.error(empty, "it is empty, and the other end of the range is not. Give both, or neither.")
        if low >= high:
            raise self.error(f"{stem}.low", f"{low:g} must be below {stem}.hi, which is {high:g}.")
        return low, high

    def depletion(self, stem: str) -> Uniform | None:
        if not (ends := self.range(stem)):
            return None
        if ends[0] < 0 or ends[1] > 1:
            column = f"{stem}.{'low' if ends[0] < 0 else 'hi'}"
            raise self.error(column, f"the range is {ends[0]:g} to {ends[1]:g}. It is B/K, so keep it from 0 to 1.")
        return Uniform(low=ends[0], high=ends[1])

    def priors(self, first: int, last: int) -> Iterator[StatePrior]:
        year = self.year("int.yr")
        if between := self.depletion("intb"):
            if year is None or not first < year <= last:
                said = "it is empty" if year is None else f"it is {year}"
                mend = f"Give a year from {first + 1} to {last}, or empty intb.low and intb.hi."
                raise self.error("int.yr", f"{said}. {mend}")
            yield StatePrior("depletion", year, between, "ID file")
        elif year is not None:
            self.warnings.append(f"int.yr is {year}, but intb.low and intb.hi are empty, so it was not used.")
        if final := self.depletion("endb"):
            yield StatePrior("depletion", last, final, "ID file")

    def r(self) -> Distribution:
        """Lognormal, with the range as its central 95%, as in CMSY since 2019."""
        classes = {normalise(name): ends for name, ends in RESILIENCE.items()}
        if not (ends := self.range("r") or classes.get(normalise(text := self.text("Resilience")))):
            problem = f'"{text[:60]}" is not a class of resilience' if text else "it is empty"
            raise self.error("Resilience", f"{problem}, and r.low and r.hi are empty. {suggest(text, RESILIENCE)}")
        if not 0 < ends[0] < MAX_R:
            raise self.error("r.low", f"it is {ends[0]:g}, and must be above 0 and below {MAX_R}.")
        if ends[1] > MAX_R:
            self.warnings.append(f"r.hi is {ends[1]:g}. The prior of r was cut at {MAX_R}, the most that is allowed.")
        return as_distribution({"dist": "lognormal", "range": ends, "high": MAX_R}, self.table.name)
