"""A model's years and the total catch of each, in one unit."""

import math
from collections.abc import Sequence

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import units, vocabulary
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import listed, setting
from refpoints.production import gaps
from refpoints.production.cells import abouts_of, check_cells
from refpoints.production.settings import Selection
from refpoints.production.tables import Cell

MAX_YEARS = 300


def in_one_unit(
    cells: list[Cell], settings: Selection, name: str, notes: list[str], flags: bool
) -> tuple[list[Cell], str]:
    """The catches in the unit that `unit` names, or else the one that they share, or else tonnes or fish."""
    labels = {series: about["unit"] if about else "" for series, about in abouts_of(cells).items()}
    stated = {series: found for series, label in labels.items() if (found := units.amount(label))}
    if not stated:
        # Words in brackets that tell series apart are names. Those that all share may be their unit.
        odd = min(labels.values()).strip("()") if len(set(labels.values())) == 1 else ""
        if odd not in ("", settings.unit.casefold()) and set(odd.split()).isdisjoint(
            vocabulary.FLEETS | vocabulary.SPECIES | vocabulary.CATCH
        ):
            notes.append(f'"{odd}" is not a known unit, so the catch was not converted. Results are in its unit.')
        return cells, settings.unit
    first, dimensions = next(iter(stated)), {dimension for dimension, _ in stated.values()} - {""}
    unstated = [series for series in labels if series not in stated]
    unsure = unstated and (set(stated.values()) != {("weight", 1)} or any(labels[series] for series in unstated))
    if len(dimensions) > 1 or (unsure and settings.use_catches is None):
        alike = [series for series in stated if stated[series][0] == stated[first][0]]
        own = listed([f'"{series}" has {label.strip("()") or "no unit"}' for series, label in labels.items()])
        mend = (
            f"Give each a unit of weight, or each a number, or choose with {setting('use_catches', alike, flags=flags)}"
        )
        report(InputError(f"{name}: the catches cannot be added up, since their units differ: {own}. {mend}."))
    dimension = min(dimensions, default="")
    unit, size = (
        (labels[first], stated[first][1]) if len(set(stated.values())) == 1 else (units.BASES.get(dimension, ""), 1.0)
    )
    # A multiplier far from 1 is the user's own conversion.
    if (wanted := units.amount(settings.unit)) and 0.1 < settings.catch_multiplier < 10:
        if dimension and wanted[0] and wanted[0] != dimension:
            notes.append(f'unit is "{settings.unit}", but the catch is in {unit}, and so are the results.')
        else:
            unit, size = settings.unit, wanted[1]
    factors = {series: own / size for series, (_, own) in stated.items() if own != size}
    notes += [f'"{series}" was converted from {labels[series]} to {unit or "single units"}.' for series in factors]
    scaled = [
        cell._replace(value=cell.value * factors[cell.series]) if cell.value and cell.series in factors else cell
        for cell in cells
    ]
    return scaled, unit


def catch_by_year(
    cells: Sequence[Cell], effort: Sequence[Cell], settings: Selection, name: str, notes: list[str]
) -> tuple[IntArray, FloatArray, int]:
    """The years, their total catch, and how many of them come before any record."""
    typed = sorted({cell.year for cell in cells})
    filled = sorted({cell.year for cell in (*cells, *effort) if cell.value is not None or cell.problem})
    recorded = filled if settings.estimates_catch and filled else typed
    first = recorded[0] if settings.first_year is None else settings.first_year
    last = recorded[-1] if settings.last_year is None else settings.last_year
    if last > max(recorded[-1] + gaps.LATE_YEARS * settings.estimates_catch, typed[-1]):
        raise InputError(f'{name}, key "last_year": the catch ends in {recorded[-1]}, before {last}. Add the catch.')
    if typed[0] < first and settings.first_year is None:
        notes.append(
            f"The catch is empty before {first}, so the model begins then. To begin earlier, set first_year and "
            "early_catch."
        )
    cells = [cell for cell in cells if first <= cell.year <= last]
    check_cells(cells, "catch")
    start = max(first, recorded[0])
    if last - start < 2:
        raise InputError(f"{name}: the catch from {start} to {last} is too short. A model needs 3 years or more.")
    totals = [] if settings.estimates_catch else _yearly_totals(cells, start, last, name)
    if last - first >= MAX_YEARS:
        mend = "Check the years for a slip, or set first_year."
        raise InputError(f"{name}: {first} to {last} is over the limit of {MAX_YEARS} years. {mend}")
    if settings.estimates_catch:
        totals = _known_totals(cells, start, last)
    elif empty := len({cell.series for cell in cells}) * len(totals) - sum(cell.value is not None for cell in cells):
        notes.append(f"{empty} catches are empty in years when another fleet has one, and were taken as 0.")
    return np.arange(first, last + 1), np.array([math.nan] * (start - first) + totals), start - first


def _known_totals(cells: Sequence[Cell], first: int, last: int) -> list[float]:
    by_year: dict[int, list[float]] = {}
    for cell in cells:
        if cell.value is not None:
            by_year.setdefault(cell.year, []).append(cell.value)
    return [math.fsum(by_year.get(year, [math.nan])) for year in range(first, last + 1)]


def _yearly_totals(cells: Sequence[Cell], first: int, last: int, name: str) -> list[float]:
    by_year: dict[int, list[Cell]] = {}
    for cell in cells:
        by_year.setdefault(cell.year, []).append(cell)
    totals = []
    for year in range(first, last + 1):
        if year not in by_year:
            beside = by_year[min(by_year, key=lambda other: abs(other - year - 0.1))][0] if by_year else None
            place = f"{beside.place}: this is {beside.year}, and" if beside else f"{name}:"
            error = InputError(f"{place} there is no row for {year}. Add its catch, which is 0 only if none was taken.")
            if last - first >= MAX_YEARS:
                raise error
            report(error)
            totals.append(math.nan)
            continue
        values = [cell.value for cell in by_year[year] if cell.value is not None]
        if not values and not any(cell.problem for cell in by_year[year]):
            mend = "Give your best estimate of it, which is 0 only if none was taken."
            ends = " Or leave the year out, with first_year or last_year." * (year in (first, last))
            report(InputError(f"{by_year[year][0].place}: the catch of {year} is empty. {mend}{ends}"))
        totals.append(math.fsum(values))
    return totals
