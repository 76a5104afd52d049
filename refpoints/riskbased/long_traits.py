"""A life-history table with a row for each value."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from refpoints.core.errors import InputError
from refpoints.core.tables import cells, headings
from refpoints.core.tables.problems import going_on
from refpoints.core.tables.reading import listed
from refpoints.riskbased.history import Value
from refpoints.riskbased.trait_columns import Trait, trait_of
from refpoints.riskbased.trait_rows import COLUMNS, TraitRows, qualified, without_misfit_unit


def long_values(rows: TraitRows) -> Iterator[tuple[int, Value]]:
    if not (rows.columns["low"] and rows.columns["high"]):
        rows.table.require(*COLUMNS["value"])
    if unused := [name for name, why in rows.reading.unused().items() if why != "empty"]:
        rows.reading.warn(f"these columns were left out: {listed(unused)}.")
    _warn_of_blank_sexes(rows)
    sexed = _sexed_names(rows)
    named: dict[tuple[str, str], Trait | None] = {}
    seen: Counter[tuple[str, ...]] = Counter()
    records: dict[tuple[tuple[str, ...], int], int] = {}
    for row, stock in enumerate(rows.stocks):
        with rows.found.attempt(stock), going_on():
            key = _named(rows, row), rows.text(row, "unit")
            if not key[0]:
                raise InputError(f"{rows.place(row, 'parameter')}: the cell is empty. Name the parameter.")
            if key not in named:
                named[key] = _long_trait(rows, row, *key, sexed=key[0] in sexed)
            if not (trait := named[key]) or not (found := _long_bounds(rows, row, trait)):
                continue
            kind = rows.in_row(row, rows.columns[found[0]], trait).length_type
            source = qualified(rows.source(row), trait.sex, kind)
            # A study's first L∞ goes with its first K, its second with its second, and so on.
            study = (stock, source.study.casefold(), source.sex, source.region.casefold())
            seen[(*study, trait.parameter)] += 1
            record = records.setdefault((study, seen[(*study, trait.parameter)]), row)
            yield row, Value(trait.parameter, *found[1], source, record, place=rows.place(row, found[0]))


def _named(rows: TraitRows, row: int) -> str:
    """The parameter, with the statistic that the row's value is, and without one that only follows the value."""
    name, statistic = rows.text(row, "parameter"), rows.text(row, "statistic")
    if cells.has_error(rows.text(row, "value")):
        name = re.sub(r"(?i) ?\(?(±|\+/?-)? ?\b(s\.?[ed]\.?|(9\d ?% ?)?c\.?[il]\.?|range)\)?$", "", name)
    return f"{name} ({statistic})" if name and statistic and headings.parse(statistic).statistic else name


def _long_trait(rows: TraitRows, row: int, text: str, unit: str, *, sexed: bool) -> Trait | None:
    place = rows.place(row, "parameter")
    heading = headings.parse(f"{text} ({unit})" if unit else text, rows.known, sexed=sexed)
    above = rows.table.heading(rows.columns["value"] or "", frozenset({"value"}))
    if above.unit and not heading.unit_label:
        heading = without_misfit_unit(replace(heading, unit=above.unit), rows.spellings)
    trait = trait_of(rows.captioned(heading, place), rows.place(row, "unit") if unit else place, rows.spellings)
    if trait is None:
        rows.unknown(text, place)
    elif trait.statistic and not (trait.statistic == "upper" and trait.parameter == "max_age"):
        rows.reading.warnings.append(
            f'{place}: "{text}" is an error or a limit of {trait.parameter}, and was left out.'
        )
        return None
    return trait


def _sexed_names(rows: TraitRows) -> set[str]:
    """The names in which M means male, since the table has them with an F too."""
    names = set(rows.table.text(rows.columns["parameter"] or ""))
    return {name for name in names if re.search(r"\W[FM]\W*$", name) and re.sub(r"M(\W*)$", r"F\1", name) in names}


def _warn_of_blank_sexes(rows: TraitRows) -> None:
    """A sex written once above blank cells, as merged cells are when they are saved as text."""
    texts = rows.table.text(column) if (column := rows.columns["sex"]) else []
    once = not any(own and below for own, below in pairwise(texts))
    if once and len(set(texts) - {""}) > 1 and texts[0] and not texts[-1]:
        rows.reading.warn(f'empty cells of "{column}" mean both sexes. If they mean "as above", fill them in.')


def _long_bounds(rows: TraitRows, row: int, trait: Trait) -> tuple[str, tuple[float, float]] | None:
    columns = [rows.columns[role] for role in ("value", "low", "high")]
    point, low, high = (rows.bounds(row, own, rows.in_row(row, own, trait)) for own in columns)
    notes = rows.notes[rows.stocks[row]]
    if point:
        if (low and point[0] < low[0]) or (high and point[1] > high[1]):
            raise InputError(f"{rows.place(row, 'value')}: the value is outside its own low and high. Check them.")
        if low or high:
            notes.append(f"{rows.place(row, 'value')}: the value was used, and the range beside it was not.")
        return "value", point
    if low and high:
        return "low", (low[0], high[1])
    if low or high:
        empty = rows.place(row, "high" if low else "low")
        raise InputError(f"{empty}: a range needs both ends. Fill this in, or give the one figure as the value.")
    notes.append(f"{rows.place(row, 'value')}: the row has no value and was left out.")
    return None
