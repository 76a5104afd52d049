"""Cells of a model's tables: checking them, and matching their series by name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from refpoints.core.arrays import IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import headings, vocabulary
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import SeriesAccount, listed
from refpoints.production.tables import Cell

_NAMES_NO_SERIES = frozenset({"cpue", "index", "catch", "landings", "days", "sets", "trips", "", *vocabulary.EFFORT})

_Value = TypeVar("_Value")


def match(wanted: str, known: Sequence[str], place: str) -> str:
    """The series that a setting names, in any letter case."""
    found = [name for name in known if name == wanted]
    found = found or [name for name in known if name.casefold() == wanted.casefold()]
    # The name may be given without its unit, if that leaves no doubt.
    bare = [name for name in known if name.casefold().startswith(f"{wanted.casefold()} (")]
    found = found or (bare if len(bare) == 1 else [])
    if not found:
        hint = suggest(wanted, known) if known else "Add the table that holds it."
        raise InputError(f'{place}: there is no series "{wanted}". {hint}')
    return found[0]


def by_index(
    value: dict[str, _Value] | _Value | None, indices: Sequence[str], known: Sequence[str], place: str
) -> Mapping[str, _Value | None]:
    """A setting's value for each index in use, or None."""
    if not isinstance(value, dict):
        return dict.fromkeys(indices, value)
    named = {match(name, known, place): item for name, item in value.items()}
    return {name: named.get(name) for name in indices}


def partner(series: str, known: list[str], count: int, ignoring: frozenset[str] = frozenset()) -> str:
    """Which of another table's columns goes with one of `count` series, or "".

    The errors of "JPN (kg/hook)" may be headed "jpn" or "JPN_se", and those of a lone series just "SE".
    """

    def words(name: str) -> set[str]:
        heading = headings.parse(name)
        return {*heading.name, *heading.unread, heading.sex} - _NAMES_NO_SERIES - ignoring

    same = [name for name in known if name.casefold() == series.casefold()]
    alike = [name for name in known if words(name) == words(series) or (count == 1 and not words(name))]
    return same[0] if same else alike[0] if len(alike) == 1 else ""


def spans(years: IntArray) -> str:
    """Years in order, as "1990 to 1994, 2001"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listed([f"{run[0]} to {run[-1]}" if run.size > 1 else str(run[0]) for run in runs])


def abouts_of(cells: Iterable[Cell]) -> dict[str, SeriesAccount | None]:
    return {cell.series: cell.about for cell in cells}


def check_cells(cells: Iterable[Cell], what: str) -> None:
    for cell in cells:
        if cell.problem:
            report(InputError(cell.problem))
        elif cell.value is not None and cell.value < 0:
            mend = f"Correct it, or leave the index empty to skip {cell.year}."
            mend = "Give 0 or more." if what in ("catch", "effort") else mend
            report(InputError(f"{cell.place}: the {what} is {cell.value:g}, which is negative. {mend}"))
