"""Raise published effort to the fishery's whole effort, by year."""

from pathlib import Path

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableAccount, read_table, roles, yearly
from safe.fishery_settings import Fishery
from safe.inputs.effort_layout import YEAR_NAMES

# For each of the WCPFC's tables: the effort published, all effort, and the effort file's column in the same unit.
_WCPFC = (("hks_reported", "hks_all", "hhooks"), ("days_reported", "days_all", "days"))
_EXPECTED = (*YEAR_NAMES, "coverage", *(name for names in _WCPFC for name in names[:2]))


def raising_factors(
    fishery: Fishery, effort: Table, year: IntArray, needed: BoolArray
) -> tuple[FloatArray, list[str], TableAccount]:
    """The factor for each record of `effort`, notes, and the table's account. Records that are not `needed` get 1."""
    reading = yearly.years_down(_read(fishery), where={})
    table = reading.table
    year_column = roles.time_column(reading.columns) or table.require(*YEAR_NAMES[:3])
    listed = table.years(year_column)
    table.refuse(pd.Index(listed).duplicated(), year_column, "{} is listed twice. Keep one row a year.")
    years = np.unique(year[needed])
    if missing := sorted(set(years.tolist()) - set(listed.tolist())):
        raise InputError(f"{table.name}: there is no coverage for {missing[0]}. Add it, or narrow years.")
    rows = np.array([listed.tolist().index(one) for one in years], int)
    share, column, notes = _shares(table, rows, effort, year, years)
    unusable = np.isin(np.arange(len(table)), rows[~((share > 0) & (share <= 1 + 1e-6))])
    table.refuse(unusable, column, "this year's coverage is missing, 0 or over 1. Write 0.85 for 85%, or narrow years.")
    factors = np.ones(len(year))
    if years.size:
        factors[needed] = 1 / share[np.searchsorted(years, year[needed])]
        notes.append(
            f"effort was raised for coverage by factors of {1 / share.max():.3g} to {1 / share.min():.3g}, which takes "
            "withheld effort to lie where published effort does."
        )
    reading.use(year_column, "the year")
    for own in filter(None, [column, *(table.find(names[1]) for names in _WCPFC)]):
        reading.use(own, "coverage")
    reading.axes, reading.curves = ("year", "coverage"), {fishery.name: (years.astype(float), share)}
    reading.summary = f"coverage of {fishery.name} from {column}"
    return factors, notes + (reading.notes if fishery.coverage is not True else []), reading.account()


def _read(fishery: Fishery) -> Table:
    name = f'coverage of "{fishery.name}"'
    if fishery.coverage is not True:
        return read_table(fishery.coverage, expect=_EXPECTED, name=name)
    if not (isinstance(fishery.effort, Path) and fishery.effort.suffix.lower() == ".zip"):
        raise InputError(
            f"{name}: coverage = true needs the WCPFC's zip file. Otherwise give the coverage file's path."
        )
    table = read_table(fishery.effort, expect=_EXPECTED[len(YEAR_NAMES) :], keep=_EXPECTED)
    if not any(map(table.find, _EXPECTED[len(YEAR_NAMES) :])):
        raise InputError(f"{fishery.effort}: it holds no coverage table. Remove coverage, or give the table's path.")
    return table


def _shares(
    table: Table, rows: IntArray, effort: Table, year: IntArray, years: IntArray
) -> tuple[FloatArray, str, list[str]]:
    for published_name, all_name, effort_name in _WCPFC:
        if not (column := table.find(published_name)):
            continue
        if not (effort_column := effort.find(effort_name)):
            raise InputError(f"{table.name}: this covers {effort_name}, which {effort.name} lacks. Use its own table.")
        published = table.numbers(column)[rows]
        in_file = np.bincount(year, np.nan_to_num(effort.numbers(effort_column)))[years]
        notes = []
        if (differs := np.abs(in_file - published) > 0.02 * published).any():
            notes.append(
                f"the coverage table's published effort for {years[differs][0]} is {published[differs][0]:,.0f}, "
                f"but the effort file holds {in_file[differs][0]:,.0f}. Check that the two belong together."
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            return published / table.numbers(table.require(all_name))[rows], column, notes
    column = next(iter(table.named(["coverage", "value"])), None) or table.require("coverage")
    return table.shares(column)[rows], column, []
