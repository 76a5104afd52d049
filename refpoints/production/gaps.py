"""Which empty cells of a catch table are catches that nobody knows."""

from collections.abc import Sequence

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.tables import sums
from refpoints.production.tables import Cell

LONGEST_GAP = 15
"""Years on end with no record at all. A longer gap is more likely a mistyped year."""
LATE_YEARS = 2
"""A fleet whose record stops this near the end has more likely not reported than stopped fishing."""


def unreported(known: BoolArray, any_record: BoolArray, rule: str) -> BoolArray:
    """The years in which a fleet's empty cell means a catch that nobody knows, and not that it did not fish."""
    if rule == "unknown":
        return np.ones_like(known)
    places = np.arange(known.size)
    first, last = places[known][[0, -1]]
    within = (places > first) & (places < last)
    # A table made from a database leaves an occasional fleet's zeros empty.
    regular = known.sum() >= 3 and 2 * known.sum() > any_record[first : last + 1].sum()
    if rule == "zero" or not regular:
        return ~any_record & (places > first) & (within | (last == places[any_record][-1]))
    return within | ((places > last) & (last >= places[any_record][-1] - LATE_YEARS))


def by_year(cells: Sequence[Cell], names: Sequence[str], years: IntArray) -> FloatArray:
    """By series and year, with NaN where there is no value."""
    values = {cell[:2]: cell.value for cell in cells}
    return np.array([[values.get((name, year)) for year in years.tolist()] for name in names], float)


def guesses(records: FloatArray, rule: str) -> FloatArray:
    """By fleet and year, the line between the nearest `records` where a catch is missing, and NaN elsewhere."""
    places, known = np.arange(records.shape[1]), ~np.isnan(records)
    found = np.full_like(records, np.nan)
    for row in np.flatnonzero(known.any(axis=1)):
        own = known[row]
        missing = ~own & unreported(own, np.logical_or.reduce(known), rule)
        found[row, missing] = np.interp(places[missing], places[own], records[row, own])
    return found


def hidden_gaps(cells: Sequence[Cell], total: str) -> tuple[list[Cell], IntArray]:
    """The cells of a total's parts, and the years in which it counts a missing one as 0, as a spreadsheet's sum does.

    There are no cells if some year has only the total, since the parts cannot then replace it.
    """
    parts = [cell for cell in cells if cell.about and cell.about["why"] == f"a part of {total}"]
    years = np.unique([cell.year for cell in cells])
    if not parts:
        return [], years[:0]
    whole = by_year(cells, [total], years)[0]
    own = by_year(parts, list(dict.fromkeys(cell.series for cell in parts)), years)
    known = ~np.isnan(own)
    if not known.any() or not sums.agreement(whole, list(own), within=0.01)[1].all():
        return [], years[:0]
    any_part = np.logical_or.reduce(known)
    gaps = np.any([~row & unreported(row, any_part, "auto") for row in known if row.any()], axis=0)
    only_total = (whole > 0) & ~any_part
    return [] if only_total.any() else parts, years[gaps & ~only_total & ~np.isnan(whole)]
