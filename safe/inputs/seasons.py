"""The months that the layers of a map stand for."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TypeAlias

from refpoints.core.tables import dates, normalise
from safe.geometry.raster import Raster

Months: TypeAlias = tuple[int, ...]
ALL_YEAR: Months = tuple(range(1, 13))
Layers: TypeAlias = dict[Months, Raster]
_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_INITIALS = "jfmamjjasond" * 2


def months_of(axis: str, labels: Sequence[object]) -> list[Months] | None:
    """For the labels along an axis such as month, quarter or season. None unless they cover each month once."""
    found = [_months(normalise(axis), str(label).strip().casefold().removesuffix(".0")) for label in labels]
    return found if len(found) > 1 and all(found) and not faults(found) else None


def _months(axis: str, label: str) -> Months:
    if number := dates.month_number(label):
        return (number,)
    if label.isdecimal() and axis in ("month", "months", "mm", "mes", "mois"):
        return (int(label),)
    if label.removeprefix("q") in tuple("1234") and (label[0] == "q" or axis in ("quarter", "qtr", "trimester")):
        return tuple(range(3 * int(label[-1]) - 2, 3 * int(label[-1]) + 1))
    if 3 <= len(label) <= 9 and (start := _INITIALS.find(label)) >= 0:
        return tuple(month % 12 + 1 for month in range(start, start + len(label)))
    return ()


def months_text(months: Months) -> str:
    """As "Dec–Feb", or "Jan, Jun"."""
    names = [_NAMES[month - 1] for month in months]
    running = len(months) > 2 and all(later == earlier % 12 + 1 for earlier, later in pairwise(months))
    return f"{names[0]}–{names[-1]}" if running else ", ".join(names)


def faults(seasons: Iterable[Months]) -> str:
    """Empty if the seasons cover each month once."""
    every = [month for season in seasons for month in season]
    if twice := sorted({month for month in every if every.count(month) > 1}):
        return f"month {twice[0]} has more than one map"
    if lacking := sorted(set(ALL_YEAR) - set(every)):
        return f"there is no map for month {', '.join(map(str, lacking))}"
    return "" if len(every) == 12 else "a month is not from 1 to 12"
