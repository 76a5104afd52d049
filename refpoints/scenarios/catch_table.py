"""A table of future catches, by year and fleet."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.core.tables import TableAccount, TableSource, headings, units, vocabulary, yearly
from refpoints.core.tables.reading import listed
from refpoints.core.tables.series import SeriesRole
from refpoints.core.tables.series_units import unknown_unit
from refpoints.inference.management import ALL_FLEETS, SetCatch, YearCatches

_EXPECTED = ("catch", "catches", "tac", "quota", "value")
_HEADINGS = (*_EXPECTED, "fleet", "fishery", "gear", "flag")
_WHOLE = (
    vocabulary.TOTAL | vocabulary.GENERIC | vocabulary.QUOTA | vocabulary.words("catch catches dead removals grand")
)
"""A heading of these words alone names no fleet."""
_NOT_CATCH = ("index", "biomass", "effort", "money", "share", "derived")


@dataclass(frozen=True)
class FutureCatches:
    name: str
    source: str
    by_year: dict[int, YearCatches]
    account: TableAccount
    notes: list[str]


def read_catches(source: TableSource, name: str) -> FutureCatches:
    """Limits are often equal, or round multiples of each other. So only a name marks a total, and never its values."""
    reading = yearly.open_yearly(
        source, f'the catch table "{name}"', expect=_HEADINGS, sheet=None, where={}, flags=True
    )
    laid = yearly.lay_out(reading, adds_up=True, names=_EXPECTED)
    years, columns = sorted(set(laid.years)), _catch_columns(laid)
    for before, after in pairwise(years):
        if after != before + 1:
            raise InputError(
                f"{laid.table.name}: there is no catch for {before + 1}. Give every year, with 0 for none."
            )
    if laid.labels:
        parts = [(own, columns[0], laid.rows[own.name]) for own in laid.by_label(columns[0])]
    else:
        parts = [(own, own, laid.rows[""]) for own in columns]
    series = {own: _catches(laid, own, column, rows, years) for own, column, rows in parts}
    fleets = _without_total(laid, series)
    for own in [*fleets][:1] if laid.labels else fleets:
        reading.use((columns[0] if laid.labels else own).name, "future catch", role="value")
    labels = listed(list(dict.fromkeys(catches[0].unit for catches in fleets.values() if catches[0].unit)))
    added = listed([own.name for own in fleets], " + ")
    reading.conclude(f"catch = {added}{f', in {labels}' * bool(labels)}, from {years[0]} to {years[-1]}")
    named = {ALL_FLEETS if len(fleets) == 1 and _is_whole(own) else own.name: fleets[own] for own in fleets}
    by_year = {year: {fleet: own[at] for fleet, own in named.items()} for at, year in enumerate(years)}
    return FutureCatches(name, laid.table.name, dict(by_year), reading.account(), reading.notes)


def name_of(source: TableSource, number: int) -> str:
    return f"table {number}" if isinstance(source, pd.DataFrame) else Path(str(source)).name.partition(".")[0]


def _is_whole(own: SeriesRole) -> bool:
    return {*own.heading.name, *own.heading.doubtful} <= _WHOLE


def _catch_columns(laid: yearly.YearlyTable) -> list[SeriesRole]:
    columns = []
    for own in laid.columns:
        if own.topic in _NOT_CATCH and not own.heading.has(vocabulary.FLEETS):
            laid.reading.leave(own.name, "other", "not a catch")
            laid.reading.warn(f'"{own.name}" does not look like a catch, and was left out.')
        elif not own.worded and any(laid.table.text(own.name)):
            columns.append(own)
        elif own.topic in ("catch", "fleet"):
            laid.reading.warn(f'"{own.name}" has no figures, and was left out. Write 0 if it is to catch nothing.')
    if not columns:
        raise InputError(f'{laid.table.name}: there is no column of catches. Add "catch", or one for each fleet.')
    if laid.labels and len(columns) > 1:
        raise InputError(
            f"{laid.table.name}: {listed([own.name for own in columns])} could each be the catch. Keep one."
        )
    for label in laid.labels:
        if headings.parse(label).has(vocabulary.RIVALS | {"policy", "option"}):
            raise InputError(f'{laid.table.name}: "{label}" seems to name several policies. Give each its own table.')
    return columns


def _catches(
    laid: yearly.YearlyTable, own: SeriesRole, column: SeriesRole, rows: dict[int, list[int]], years: list[int]
) -> list[SetCatch]:
    table, heading = laid.table, laid.reading.captioned(own.heading, "weight", "catch|values|figures")
    if odd := unknown_unit(column):
        raise InputError(f'{table.name}: "{odd}", in "{column.name}", is not a known unit. Use the unit of the fit.')
    is_amount = heading.unit and heading.unit.dimension in ("weight", "number")
    unit, values = units.label(heading.unit if is_amount else None, heading.multiplier), table.amounts(column.name)
    found = []
    for year in years:
        if year not in rows:
            raise InputError(f'{table.name}: "{own.name}" has no catch for {year}. Add it, with 0 for none.')
        for row in rows[year]:
            if math.isnan(values[row]):
                raise table.error(row, column.name, "there is no catch. Give one, with 0 for none.")
            if not 0 <= values[row] < math.inf:
                raise table.error(row, column.name, f"the catch is {values[row]:g}. Give 0 or more.")
        found.append(SetCatch(float(values[rows[year]].sum()), unit, table.place(rows[year][0], column.name)))
    return found


def _without_total(
    laid: yearly.YearlyTable, series: dict[SeriesRole, list[SetCatch]]
) -> dict[SeriesRole, list[SetCatch]]:
    fleets = {own: catches for own, catches in series.items() if not _is_whole(own)}
    totals = [own for own in series if own not in fleets]
    if len(series) == 1 or not totals:
        return series
    if not fleets:
        raise InputError(
            f"{laid.table.name}: {listed([own.name for own in totals])} could each be the catch. Keep one."
        )
    summed = np.sum([[catch.amount for catch in catches] for catches in fleets.values()], axis=0)
    for own in totals:
        for catch, parts in zip(series[own], summed, strict=True):
            if not math.isclose(catch.amount, parts, rel_tol=0.01):
                raise InputError(
                    f'{catch.place}: "{own.name}" is {catch.amount:g}, but the fleets add up to {parts:g}. Correct '
                    f"one, or remove the total."
                )
        if not laid.labels:
            laid.reading.leave(own.name, "total")
    return fleets
