"""Fishing effort by place and time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, normalise, read_table, vocabulary
from refpoints.core.tables.problems import going_on, stop_if_any
from refpoints.core.tables.reading import matching
from safe.fishery_settings import Fishery
from safe.inputs import effort_kinds
from safe.inputs.coverage import raising_factors
from safe.inputs.dates import Periods, read_periods
from safe.inputs.effort_layout import (
    FLEET_NAMES,
    KNOWN_NAMES,
    Layout,
    bears_on_effort,
    effort_multiple,
    find_layout,
    wanted_unit,
)
from safe.inputs.effort_places import locate_rows
from safe.inputs.publishers import GFW
from safe.inputs.sites import Sites
from safe.settings import FIRST_YEAR, LAST_YEAR

_NEGLIGIBLE = 0.01
"""Of a year's effort."""


@dataclass(frozen=True)
class Effort:
    """One entry of `site`, `year`, `month` and `amount` for each record."""

    sites: Sites
    site: IntArray
    year: IntArray
    month: IntArray | None
    amount: FloatArray
    unit: str | None
    commission: str | None
    incomplete: bool
    """Whether some effort is withheld or left out, and has not been made up for."""
    unplaced: dict[int, float]
    """By year, the effort that was left out for want of a place."""
    evenly_spread: float
    """The share that was given for a quarter or longer, and is taken to be even over those months."""
    notes: tuple[str, ...]
    read: tuple[TableAccount, ...]

    @cached_property
    def years(self) -> IntArray:
        """Those with a record."""
        return np.flatnonzero(np.bincount(self.year))

    def share_in(self, months: BoolArray) -> FloatArray:
        """Of each record, in some of the twelve months. Effort with no months is even over its year."""
        return np.full(len(self.year), months.mean()) if self.month is None else months[self.month - 1].astype(float)


def read_efforts(fisheries: Sequence[Fishery], years: tuple[int, int] | None) -> dict[str, Effort]:
    """Each fishery's effort within `years`. A file is read once, however many fisheries draw on it."""
    sharing = defaultdict(list)
    for fishery in fisheries:
        source = fishery.effort.resolve() if isinstance(fishery.effort, Path) else id(fishery.effort)
        sharing[source, fishery.sheet].append(fishery)
    efforts: dict[str, Effort] = {}
    for group in sharing.values():
        names = [*KNOWN_NAMES]
        for fishery in group:
            names += [
                *fishery.columns.effort,
                *fishery.where,
                *(name for _, name in fishery.columns if isinstance(name, str)),
            ]
        first = group[0]
        keep = partial(bears_on_effort, names=frozenset(map(normalise, names)))
        with going_on():
            name = f'effort of "{first.name}"'
            assert first.effort is not None
            table = read_table(first.effort, expect=names, keep=keep, sheet=first.sheet, name=name, join=True)
            efforts |= {fishery.name: _effort(table, fishery, years) for fishery in group}
    stop_if_any()
    return {fishery.name: efforts[fishery.name] for fishery in fisheries}


def _effort(table: Table, fishery: Fishery, years: tuple[int, int] | None) -> Effort:
    reading = Reading(table)
    reading.choose_rows(fishery.where)
    layout = find_layout(reading, fishery)
    if not layout.coded_efforts:
        _drop_totals(reading, layout)
    periods = _within_years(reading, fishery, years)
    effort_kinds.require_one_gear(reading, layout.coded_efforts)
    if layout.coded_efforts:
        amount, unit, notes = effort_kinds.in_one_unit(reading, fishery, layout.coded_efforts, wanted_unit(fishery))
        layout, amount = replace(layout, unit=unit), np.nan_to_num(amount) / effort_multiple(fishery)
    else:
        amount, blank = _amounts(reading.table, layout)
        notes = [f"{blank.sum():,} records with an empty cell for effort count as withheld."] * bool(blank.any())
    sites, site = locate_rows(reading, layout, fishery)
    record: list[IntArray | FloatArray] = [*periods.arrays, site, amount]
    effort_kinds.refuse_repeats_by_species(reading, record)
    if layout.coded_efforts and not (once := effort_kinds.first_listings(reading.table, record)).all():
        reading.keep(once, "the same effort again, with the catch in another unit")
        periods, site, amount = periods.chosen(once), site[once], amount[once]
    notes += _caveats(reading, layout, fishery, amount)
    covered = []
    if fishery.coverage is not False:
        factors, coverage_notes, account = raising_factors(fishery, reading.table, periods.year, amount > 0)
        amount, notes, covered = amount * factors, notes + coverage_notes, [account]
    _conclude(reading, layout, fishery, periods.year, amount)
    unplaced, worst = dict[int, float](), 0.0
    if not (placed := site >= 0).all():
        unplaced, worst, remark = _unplaced(periods.year, amount, placed)
        periods, site, amount, notes = periods.chosen(placed), site[placed], amount[placed], [*notes, remark]
    # A commission's archive or workbook holds its coverage or its codes too, which is no surprise.
    table_notes = [note for note in reading.notes if not (layout.commission and " tables. Only " in note)]
    withheld = bool(layout.publisher and layout.publisher.omits) and fishery.coverage is False
    site, year, month, amount, spread = _by_month(periods, site, amount)
    return Effort(
        sites=sites,
        site=site,
        year=year,
        month=month,
        amount=amount,
        unit=layout.unit,
        commission=layout.commission,
        incomplete=withheld or worst > _NEGLIGIBLE,
        unplaced=unplaced,
        evenly_spread=spread,
        notes=(*table_notes, *(f"{fishery.name}: {note}" for note in notes)),
        read=(reading.account(), *covered),
    )


def _within_years(reading: Reading, fishery: Fishery, years: tuple[int, int] | None) -> Periods:
    periods = read_periods(reading, fishery.columns)
    first, last = years or (FIRST_YEAR, LAST_YEAR)
    # A year that could not be read is 0 while problems are gathered, and its row must still be checked.
    used = ((periods.year >= first) & (periods.year <= last)) | (periods.year == 0)
    if not used.any():
        raise InputError(
            f"{reading.table.name}: it covers {periods.year.min()} to {periods.year.max()}, and has nothing for "
            f'years = [{first}, {last}]. Change years, or remove the fishery "{fishery.name}".'
        )
    reading.keep(used, f"outside {first} to {last}")
    return periods if used.all() else periods.chosen(used)


def _unplaced(year: IntArray, amount: FloatArray, placed: BoolArray) -> tuple[dict[int, float], float, str]:
    """By year; its largest share of a year's effort; and a note."""
    whole, lost = np.bincount(year, amount), np.bincount(year, amount * ~placed)
    shares = np.divide(lost, whole, out=np.zeros(len(whole)), where=whole > 0)
    share = lost.sum() / (whole.sum() or 1)
    most = f" ({100 * shares.max():.3g}% in {shares.argmax()})" * bool(shares.max() > 1.01 * share)
    note = (
        f"{100 * share:.3g}% of its effort{most} cannot be placed, and was left out, which lowers F: "
        f"it has no coordinates, or is for an irregular area (rows: {np.sum(~placed):,})."
    )
    return {int(own): float(lost[own]) for own in np.flatnonzero(lost)}, float(shares.max()), note


def _by_month(
    periods: Periods, site: IntArray, amount: FloatArray
) -> tuple[IntArray, IntArray, IntArray | None, FloatArray, float]:
    """Site, year, month and amount with a record for each month that a row covers, and the share that was split."""
    if periods.first_month is None or periods.last_month is None:
        return site, periods.year, periods.first_month, amount, float(periods.first_month is None)
    count = np.maximum(periods.last_month - periods.first_month + 1, 1)
    row = np.repeat(np.arange(len(count)), count)
    month = periods.first_month[row] + np.arange(len(row)) - (np.cumsum(count) - count)[row]
    return site[row], periods.year[row], month, (amount / count)[row], amount[count > 1].sum() / (amount.sum() or 1)


def _conclude(reading: Reading, layout: Layout, fishery: Fishery, year: IntArray, amount: FloatArray) -> None:
    if layout.lat == layout.lon:
        reading.use(layout.lat, "the cell", role="other")
    else:
        reading.use(layout.lat, "latitude", role="other", unit="degrees")
        reading.use(layout.lon, "longitude", role="other", unit="degrees")
    columns = layout.effort or [column for column, _ in layout.coded_efforts if column not in reading.unused()]
    units = " and ".join(dict.fromkeys(filter(None, map(reading.unit_of, columns))))
    named = (" + " if layout.effort else " or ").join(columns)
    effort = named + (f", in {units}" if units else "") if columns else "one set a row"
    years = np.flatnonzero(np.bincount(year))
    reading.axes = ("year", layout.unit or "effort")
    reading.curves = {fishery.name: (years.astype(float), np.bincount(year, amount)[years].astype(float))}
    known = [f"the layout of {layout.commission}"] * bool(layout.commission)
    reading.summary = "; ".join(
        [f"effort of {fishery.name} = {effort}, at the {layout.place}", *known, *reading.rows_chosen()]
    )


def _drop_totals(reading: Reading, layout: Layout) -> None:
    """Rows for all flags together, beside the rows for each."""
    for column in filter(None, map(reading.table.find, FLEET_NAMES)):
        names = [] if column in reading.chosen_by else reading.distinct(column)
        totals = [
            name
            for name in names
            if name.casefold().partition(" ")[0] in vocabulary.TOTAL and "other" not in name.casefold()
        ]
        if totals and len(totals) < len(names):
            rows = matching(reading.table.text(column), totals, column)
            amount = _amounts(reading.table, layout)[0]
            if not np.isclose(amount[rows].sum(), amount[~rows].sum(), rtol=0.01):
                parts = [name for name in names if name not in totals]
                raise InputError(
                    f'{reading.table.name}: the rows whose "{column}" is {totals[0]} look like totals, but are not the '
                    f"sum of the others. Choose with {reading.where(column, totals)} or {reading.where(column, parts)}."
                )
            reading.warn(f'the rows whose "{column}" is {totals[0]} are the sum of the others, and were left out.')
            reading.keep(~rows, "totals")


def _amounts(table: Table, layout: Layout) -> tuple[FloatArray, BoolArray]:
    """Each record's effort, and whether it is blank, as some WCPFC files leave what they withhold."""
    blank = np.zeros(len(table), bool)
    total = np.zeros(len(table)) if layout.effort else np.ones(len(table))
    for column, multiplier in zip(layout.effort, layout.multipliers, strict=True):
        values = table.amounts(column, required=layout.commission in (None, "IATTC"))
        table.refuse(values < 0, column, "effort is {}, which is negative. Mend it, or remove the row.")
        table.refuse(values > 1e15, column, "effort of {} is impossibly large. Mend it, or remove the row.")
        np.add(total, values if multiplier == 1 else values * multiplier, out=total, where=~np.isnan(values))
        blank |= np.isnan(values)
    return total, blank


def _caveats(reading: Reading, layout: Layout, fishery: Fishery, amount: FloatArray) -> list[str]:
    publisher, notes = layout.publisher, []
    if publisher is None:
        return []
    if publisher.omits and fishery.coverage is False:
        blank = f" ({np.mean(amount == 0):.0%} of these records show none)" if publisher.name == "WCPFC" else ""
        mend = " Give coverage to raise it." * (fishery.cells_fished_above is None)
        notes.append(f"{publisher.omits}{blank}, so F is a lower bound.{mend}")
    unstated = not (fishery.states_effort_unit or fishery.columns.effort or layout.coded_efforts)
    if unstated and layout.unit == "sets":
        notes.append('effort is counted in sets. Confirm that with effort_unit = "sets", or choose "days".')
    if publisher.name == GFW and not (reading.chosen_by or any(map(reading.table.find, effort_kinds.GEAR_NAMES))):
        notes.append(
            "this file does not give the gear, so the hours of every vessel were added up. Choose the vessels of one "
            "gear with where = { mmsi = [...] }, or use a file by fleet."
        )
    return notes
