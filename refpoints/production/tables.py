"""Catch, index and error tables as cells that remember where they came from.

A model may use only some of the series and years, so what is wrong with a cell is kept until the cell is used, and a
question about a series is kept until it is known that no setting answers it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, TableAccount, TableSource, footers, roles, sums, units, vocabulary, yearly
from refpoints.core.tables.reading import SeriesAccount, Wanted, listed
from refpoints.core.tables.series import SeriesRole, Sorting
from refpoints.core.tables.series_errors import set_aside_statistics
from refpoints.core.tables.sorting import sort

_EXPECTED = {
    "catch": ("catch", "catches", "ct", "landings", "removals", "value", "obs"),
    "index": ("cpue", "index", "bt", "value", "obs", "observed", "estimate"),
    "se": ("se", "se log", "log se", "log sd", "sd", "value"),
    "cv": ("cv", "value"),
    "effort": ("effort", "hooks", "value"),
}
EFFORT_WORDS = vocabulary.EFFORT | vocabulary.MAYBE_EFFORT | vocabulary.COUNTING | {"net", "length"}
"""Words that say how a fleet's effort is measured, and not which fleet it is."""
_ERRORS = ("cv", "se", "sd")
"""In order of choice: a CV has one meaning, and the others may be on either scale."""


class Cell(NamedTuple):
    series: str
    year: int
    value: float | None
    place: str
    problem: str = ""
    """The message to give if the cell is used."""
    about: SeriesAccount | None = None
    """None in a fit that was saved without an account of its tables."""
    time: float = 0.0
    """The share of the year that had passed."""


class TableCells(NamedTuple):
    cells: dict[str, list[Cell]]
    """By kind, since an index table may hold its own `se` or `cv`."""
    notes: list[str]
    account: TableAccount


def log_sd(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def read_cells(
    source: TableSource,
    kind: str,
    sheet: str | None,
    *,
    where: Wanted | None = None,
    flags: bool = False,
    mixed: bool = False,
    timed: bool = False,
) -> TableCells:
    """`kind` is catch, index, se, cv, effort or catch_cv.

    `mixed` says that the table holds both catch and indices, and `timed` that a year may have a fraction.
    """
    expect = _EXPECTED["catch"] + _EXPECTED["index"] if mixed else _EXPECTED[kind.removeprefix("catch_")]
    reading = yearly.open_yearly(
        source, f"the {kind} table", expect=expect, sheet=sheet, where=where or {}, flags=flags
    )
    laid = yearly.lay_out(reading, adds_up=kind in ("catch", "effort") and not mixed, timed=timed)
    reader = _CellReader(laid, kind.removeprefix("catch_"), mixed)
    if kind == "catch_cv":
        cells = {kind: reader.errors("a catch")["cv"]}
    else:
        cells = reader.errors() if kind in ("se", "cv") else reader.effort() if kind == "effort" else reader.values()
    if kind in ("catch", "index"):
        # Which series are used depends on the settings, so `accounts_of` says the rest.
        reading.summary = "".join(reading.rows_chosen())
    account = reading.account()
    account["series"] = reader.accounts
    return TableCells(cells, reading.notes, account)


class _Part(NamedTuple):
    """One series, and where its cells are."""

    role: SeriesRole
    column: SeriesRole
    rows: Mapping[int, list[int]]


class _CellReader:
    def __init__(self, table: yearly.YearlyTable, kind: str, mixed: bool) -> None:
        self.yearly, self.kind, self.mixed = table, kind, mixed
        self.reading: Reading = table.reading
        self.accounts: list[SeriesAccount] = []
        self.cells: dict[str, list[Cell]] = {kind: []}

    def values(self) -> dict[str, list[Cell]]:
        columns, long = self.yearly.columns, bool(self.yearly.labels)
        by_heading = not long or any(own.topic == "catch" for own in columns)
        if long and self.kind == "catch":
            self._set_aside_yearly_totals()
        sorting = Sorting(columns, self.kind, self.reading.flags, mixed=self.mixed and by_heading)
        sort(sorting)
        for column in columns:
            if column.why:
                self.reading.leave(column.name, column.role, column.why)
            else:
                self.reading.use(column.name, self.kind, role="value")
        parts = list(self._long_parts(sorting)) if long else [_Part(own, own, self.yearly.rows[""]) for own in columns]
        for part in parts:
            if not part.role.worded or not part.role.why:
                self._add(part)
        if self.kind == "index":
            self._add_errors(parts)
        return self.cells

    def _set_aside_yearly_totals(self) -> None:
        """A column that repeats, on each fleet's row, the year's sum of another."""
        years, at = np.unique(self.yearly.years, return_inverse=True)
        columns = [own for own in self.yearly.columns if np.nansum(own.values) > 0] if years.size < at.size else []
        yearly_sums = {own: np.bincount(at, np.nan_to_num(own.values)).astype(float)[at] for own in columns}
        for own in columns:
            if any(sums.is_sum(own.values, [summed]) for other, summed in yearly_sums.items() if other is not own):
                own.set_aside("total", "the total of the year")

    def _long_parts(self, sorting: Sorting) -> Iterator[_Part]:
        data, by_column = sorting.data, {}
        has_index = any(own.topic == "index" for own in sorting.series)
        for column in sorting.series:
            by_column[column] = series = self.yearly.by_label(column)
            if column.worded and column.why:
                continue
            says_what = column.topic not in ("generic", "unknown")
            inner = Sorting(series, self.kind, sorting.flags, self.mixed and not says_what, says_what, has_index)
            inner.rivals = next((own for own in self.yearly.labels if roles.whole_name(own) in vocabulary.VERSION), "")
            inner.pooled = set(self.yearly.labels) <= set(self.reading.chosen_by)
            if not column.heading.statistic:
                sort(inner)
            for own, rows in zip(series, self.yearly.rows.values(), strict=True):
                own.name = own.name if data == [column] else f"{own.name} {column.name}"
                yield _Part(own, column, rows)
        for column, series in by_column.items():
            for at, own in enumerate(series if column.heading.statistic else ()):
                own.heading = replace(column.heading, name=own.heading.name)
                own.role, own.owner = column.role, column.owner and by_column[column.owner][at]

    def _add(self, part: _Part) -> None:
        own, column, table = part.role, part.column, self.yearly.table
        heading = own.heading
        if self.kind == "catch" and not (own.why or column.why):
            heading = self.reading.captioned(heading, "weight", "catch|landing|removal|values|figures")
        unit = heading.unit if heading.unit and heading.unit.dimension in ("weight", "number") else None
        odd = f"({' '.join(heading.doubtful)})" if heading.doubtful and own.topic != "index" else ""
        about = SeriesAccount(
            name=own.name,
            column=column.name if own is column or not own.why else "",
            unit=(odd * heading.rescaled or units.label(unit, heading.multiplier) or odd)
            if self.kind == "catch"
            else heading.unit_label,
            why=own.why or column.why,
            question=f"{table.name}: {question}" if (question := column.question or own.question) else "",
            warning=column.warning or own.warning,
        )
        self.accounts.append(about)
        cells = list(self._cells(part, own.name, about, quiet=bool(about["why"])))
        self.cells[self.kind] += cells
        if not about["why"]:
            self._draw(own.name, cells)

    def _draw(self, name: str, cells: list[Cell]) -> None:
        values = [math.nan if cell.value is None else cell.value for cell in cells]
        self.reading.axes = ("year", "error" if self.kind in ("se", "cv") else self.kind)
        self.reading.curves[name] = np.array([cell.year for cell in cells], float), np.array(values)

    def _cells(self, part: _Part, name: str, about: SeriesAccount | None, *, quiet: bool = False) -> Iterator[Cell]:
        """Errors have no `about`, and may be percentages."""
        table, column, is_error = self.yearly.table, part.column.name, not about and self.kind != "effort"
        table = replace(table, cell_notes={}) if quiet else table
        code = roles.lone_code(part.role.values, apart=2)
        percent = "%" in (part.role.heading.unit_label, part.column.heading.unit_label)
        merged = table.merged.get(column, ()) if self.kind == "catch" else ()
        for year, rows in part.rows.items():
            values, problem, time = list[float](), "", 0.0
            for row in rows:
                try:
                    value = (
                        table.share(row, column, percent=percent) if is_error else table.number(row, column, codes=True)
                    )
                    if value == code:
                        raise table.error(row, column, roles.code_problem(value))
                    if table.row_numbers[row] in merged:
                        raise table.error(row, column, "the cell is merged over several rows. Give each its own catch.")
                    if math.isnan(value):
                        continue
                    if values and self.yearly.times:
                        raise table.error(
                            row, column, f"{year} has several values. Give one a year, such as their mean."
                        )
                    values, time = [*values, value], self.yearly.times.get(row, 0.0)
                except InputError as error:
                    problem = problem or str(error)
            # A negative part must not hide in a year's sum.
            total = None if problem or not values else min(values) if min(values) < 0 else math.fsum(values)
            yield Cell(name, year, total, table.place(rows[0], column), problem, about, time)

    def _add_errors(self, parts: list[_Part]) -> None:
        errors = [part for part in parts if part.role.role == "error" and part.role.heading.statistic in _ERRORS]
        chosen: dict[SeriesRole, _Part] = {}
        for part in sorted(errors, key=lambda part: _ERRORS.index(part.role.heading.statistic)):
            if part.role.owner:
                chosen.setdefault(part.role.owner, part)
            elif not any(other.role.owner for other in errors):
                name, statistic = part.column.name, part.role.heading.statistic
                raise InputError(
                    f'{self.yearly.table.name}: which index does "{name}" belong to? Call it "NAME_{statistic}".'
                )
        used = {part.role for part in parts if not (part.role.why or part.column.why)}
        chosen = {owner: part for owner, part in chosen.items() if owner.topic != "catch"}
        if not used & set(chosen):
            return
        kind = "cv" if all(part.role.heading.statistic == "cv" for part in chosen.values()) else "se"
        self.cells[kind] = []
        for owner, part in chosen.items():
            cells = list(self._cells(part, owner.name, None))
            statistic = part.role.heading.statistic
            if statistic != "cv" and self._on_own_scale(part, [other.role for other in parts]):
                index = {cell.year: cell.value for cell in self.cells["index"] if cell.series == owner.name}
                shares = (cell.value and cell.value / (index.get(cell.year) or math.inf) for cell in cells)
                cells, statistic = [cell._replace(value=cv) for cell, cv in zip(cells, shares, strict=True)], "cv"
            self.cells[kind] += _converted(cells, statistic, kind)
            if owner in used:
                what = "CV" if statistic == "cv" else "SE of the log"
                self.accounts = [own for own in self.accounts if own["name"] != part.role.name]
                self.cells["index"] = [cell for cell in self.cells["index"] if cell.series != part.role.name]
                if part.role is part.column or part.column.heading.statistic:
                    self.reading.use(part.column.name, f"the {what} of the index", role="error")

    def _on_own_scale(self, error: _Part, series: list[SeriesRole]) -> bool:
        """Whether its unit, its size or the limits show an SE to be in the index's own unit, and not of its log."""
        index, se, name = error.role.owner, error.role.values, error.column.name
        assert index is not None
        limits = {own.heading.statistic: own.values for own in series if own.role == "bound" and own.owner is index}
        rows = (index.values > 0) & (se > 0)
        unit = error.role.heading.unit_label
        # No SE of a log is as large as 5.
        large = rows.any() and np.median(se[rows]) > 5 and unit != "%" and np.median(se[rows] / index.values[rows]) < 1
        if large or (unit and unit == index.heading.unit_label != "%"):
            self.reading.warn(f'"{name}" is in the unit of the index, so it was divided by it.')
            return True
        if {"lower", "upper"} <= limits.keys() and (rows := rows & (limits["lower"] > 0) & (limits["upper"] > 0)).any():
            low, high = limits["lower"][rows], limits["upper"][rows]
            with np.errstate(all="ignore"):
                own, logged = (
                    np.abs(np.log(width / 3.92 / se[rows])).mean() for width in (high - low, np.log(high / low))
                )
            if own < 0.2 and own < logged / 2:
                self.reading.warn(f'the limits show "{name}" to be in the unit of the index, so it was divided by it.')
                return True
        elif error.role.heading.words == ("sd",) and any(own.role == "count" for own in series):
            self.reading.warn(
                f'"{name}" was read as the SE of the log index. If it is the SD of single samples, divide it by the '
                "index and by the square root of their number, and call it CV."
            )
        elif _rise_together(index.values[rows], se[rows]):
            self.reading.warn(
                f'"{name}" was read as the SE of the log index, but it rises and falls with the index. If it is '
                "in the unit of the index, divide it by the index and call it CV."
            )
        return False

    def effort(self) -> dict[str, list[Cell]]:
        """A table of effort alone, or the effort of a table that holds the catch too."""
        columns = [own for own in self.yearly.columns if not own.worded and not own.heading.statistic]
        columns = _efforts([own for own in columns if len(columns) == 1 or not footers.is_total(own.name)])
        labels = {label: rows for label, rows in self.yearly.rows.items() if not footers.is_total(label)}
        if not columns or (self.yearly.labels and len(columns) > 1):
            raise InputError(f'{self.yearly.table.name}: which column holds the effort? Call it "effort".')
        for column in columns:
            self.reading.use(column.name, "effort", role="value")
            for label, rows in (labels or self.yearly.rows).items():
                self.cells["effort"] += (
                    cells := list(self._cells(_Part(column, column, rows), label or column.name, None))
                )
                self._draw(label or column.name, cells)
        self.reading.conclude(f"effort = {listed(list(self.reading.curves))}")
        return self.cells

    def errors(self, of: str = "an index") -> dict[str, list[Cell]]:
        """A table of errors alone, or the errors of a table that holds their values too."""
        columns = [own for own in self.yearly.columns if not own.worded]
        set_aside_statistics(Sorting(columns, "index"))
        stated = [own for own in columns if own.role == "error" and own.heading.statistic in _ERRORS]
        same = [own for own in stated if (own.heading.statistic == "cv") == (self.kind == "cv")]
        columns = same or stated or [own for own in columns if not own.why]
        if self.yearly.labels:
            columns = [own for own in columns if len(columns) == 1 or own.topic == "generic"][:1]
        if not columns:
            raise InputError(f'{self.yearly.table.name}: which column holds the errors? Call it "{self.kind}".')
        for column in columns:
            self.reading.use(
                column.name, f"the CV of {of}" if self.kind == "cv" else "the SE of a log index", role="error"
            )
            for label, rows in self.yearly.rows.items():
                cells = list(self._cells(_Part(column, column, rows), label or column.name, None))
                self._draw(label or column.name, cells)
                self.cells[self.kind] += _converted(cells, column.heading.statistic or self.kind, self.kind)
        what = "indices" if of == "an index" else "catch"
        self.reading.conclude(f"CVs of the {what}" if self.kind == "cv" else "SEs of the log indices")
        return self.cells


def _efforts(columns: list[SeriesRole]) -> list[SeriesRole]:
    """The best column of effort for each fleet. Fleets may differ in their units, and in whether they state one."""
    plain = [own for own in columns if own.topic in ("fleet", "generic", "unknown")]
    plain += [own for own in columns if own.topic == "other" and own.heading.has(vocabulary.GEARS)]
    named = [own for topic in ("effort", "maybe effort") for own in columns if own.topic == topic]
    if not named:
        return plain or columns
    best: dict[frozenset[str], str] = {}
    for own in named:
        best.setdefault(own.identity - EFFORT_WORDS, own.topic)
    chosen = [own for own in named if best[own.identity - EFFORT_WORDS] == own.topic]
    if best.get(frozenset()) == "effort":
        return [own for own in chosen if own.topic == "effort"]
    # Beside catches, or beside its own effort, a fleet's bare name heads its catch.
    if not any(best) or any(own.topic == "catch" for own in columns) or any(own.identity in best for own in plain):
        return chosen
    return chosen + [own for own in plain if not (own.heading.unit and own.heading.unit.dimension == "weight")]


def _rise_together(index: FloatArray, se: FloatArray) -> bool:
    varied = index.size > 5 and np.ptp(np.log(se)) > 0.4 and np.ptp(index) > 0
    return bool(varied and np.corrcoef(np.log(index), np.log(se))[0, 1] > 0.85)


def _converted(cells: list[Cell], statistic: str, kind: str) -> list[Cell]:
    """CVs as SEs of the log, or the reverse. Impossible values stay as they are, to be refused where they are used."""
    if (statistic == "cv") == (kind == "cv"):
        return cells
    convert = log_sd if statistic == "cv" else lambda se: math.sqrt(math.expm1(se**2))
    return [cell._replace(value=convert(cell.value)) if cell.value and 0 < cell.value <= 5 else cell for cell in cells]
