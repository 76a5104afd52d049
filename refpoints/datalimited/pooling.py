"""Samples that should not be pooled unseen: those of different sexes, gears, areas or years."""

import re
from collections.abc import Sequence

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import (
    Reading,
    dates,
    headings,
    roles,
    vocabulary,
)
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import listed
from refpoints.datalimited.frequency_columns import HeadedColumn

_TOTAL = re.compile(
    r"(?:grand |sub-?)?totals?|(?:all|both)(?: (?!other)\w+)?|(?:sexes )?combined|pooled", re.IGNORECASE
)
_ABOUT_TYPES = ("length", "len", "type", "measure", "measurement", "code")
_POOLED = ("gear", "fleet", "fishery", "area", "region", "flag")


def choose_sex(reading: Reading, sex: str) -> None:
    for column in reading.of_role("sex"):
        names = reading.distinct(column)
        own = [name for name in names if roles.sex_named(name) == sex != ""]
        if own and len(names) > 1 and column not in reading.chosen_by:
            reading.choose_rows({column: own})
            reading.warn(f"sex is {sex}, so only those fish were used. {reading.where(column, names)} uses all.")
        elif len(names) > 1:
            reading.use(column, "pooled")
            reading.warn(f'the {len(names)} values of "{column}" were pooled. {_sexes_differ(reading, column, names)}')
        elif names and sex and roles.sex_named(names[0]) in {"female", "male"} - {sex}:
            reading.warn(f'every fish is "{names[0]}", but sex is {sex}.')


def of_sex(reading: Reading, sex: str, sources: list[HeadedColumn]) -> list[HeadedColumn]:
    sexes = {own.heading.sex for own in sources} - {"", "both"}
    if len(sexes) > 1 and sex in sexes:
        reading.warn(f"sex is {sex}, so only the columns of that sex were used.")
        return [own for own in sources if own.heading.sex == sex]
    if len(sexes) > 1:
        reading.warn(f"the sexes were pooled. {_sexes_differ(reading)}")
    return sources


def warn_of_pooling(reading: Reading, *, dated: bool) -> None:
    for column in reading.unused():
        names = reading.distinct(column)
        heading = reading.columns[column].heading
        yearly = not dated and not heading.unit and all(map(dates.year_label, names))
        if (
            column not in reading.chosen_by
            and _are_species(names)
            and not heading.has((*_POOLED, "target", "bait", "prey", "stomach", "predator"))
        ):
            choices = " or ".join(reading.where(column, own) for own in (names[:1], names))
            problem = f'"{column}" names several species: {listed(names)}'
            report(InputError(f"{reading.table.name}: {problem}. Choose with {choices}."))
        elif len(names) > 1 and heading.has(_POOLED):
            choice = reading.where(column, names[:1])
            reading.warn(f'the {len(names)} values of "{column}" were pooled. Choose with {choice}.')
        elif len(names) > 1 and yearly:
            reading.warn(f'"{column}" seems to hold years, which were pooled. Give --columns "year={column}".')


def _are_species(names: Sequence[str]) -> bool:
    sharks = vocabulary.SPECIES - vocabulary.TARGETS
    found = [sharks.intersection(headings.parse(name).words) for name in names[:50]]
    return len(set(found) - {frozenset()}) > 1 and 2 * sum(map(bool, found)) > len(found)


def _sexes_differ(reading: Reading, column: str = "", names: Sequence[str] = ()) -> str:
    coded = column and not any(map(roles.sex_named, names))
    choice = reading.where(column, names[:1]) if coded else "--sex female"
    return f"Where the sexes grow or die at different rates, fit each alone, with {choice}."


def drop_totals(reading: Reading) -> None:
    """Rows for "Total" or "Both" that count again the fish of the other rows of their year."""
    time = roles.time_column(reading.columns)
    for column in reading.of_role("sex", "label", "period"):
        table = reading.table
        names = {text for text in set(table.text(column)) if _TOTAL.fullmatch(text)}
        if not names or column in reading.chosen_by:
            continue
        totals = np.array([text in names for text in table.text(column)])
        years = table.years(time) if time else np.zeros(len(table), int)
        shared = np.isin(years, np.intersect1d(years[totals], years[~totals]))
        if not shared.any():
            continue
        columns = [np.nan_to_num(table.glance(own)) for own in reading.of_role("value")]
        sums = [(own[totals & shared].sum(), own[~totals & shared].sum()) for own in columns]
        if any(whole == parts > 0 for whole, parts in sums):
            reading.warn(f'the rows whose "{column}" is {listed(sorted(names))} add up the others, and were left out.')
            reading.keep(~(totals & shared), "totals of other rows")
        else:
            parts = [name for name in reading.distinct(column) if name not in names]
            choices = [reading.where(column, own) for own in (sorted(names), parts, [*parts, *sorted(names)])]
            problem = f'the rows whose "{column}" is {listed(sorted(names))} may count the fish of the others again.'
            report(InputError(f"{table.name}: {problem} Choose with {' or '.join(choices)}."))


def one_length_type(reading: Reading, wanted: str) -> str:
    """The type that a column gives to the lengths, which must be the same for all the fish that are used."""
    for column in reading.of_role("label"):
        names = reading.distinct(column)
        if not reading.columns[column].heading.has(_ABOUT_TYPES) or len(names) > 20:
            continue
        kinds = {name: headings.parse(f"length ({name})", frozenset({"length"})).length_type for name in names}
        if not any(kinds.values()):
            continue
        own = [name for name, kind in kinds.items() if kind == wanted.upper() != ""]
        if len({kind or name for name, kind in kinds.items()}) > 1 and column not in reading.chosen_by:
            if not own:
                choice = reading.where(column, names[:1])
                problem = f'"{column}" shows lengths of {len(names)} types: {listed(names)}'
                report(InputError(f"{reading.table.name}: {problem}. Convert them to one, or choose with {choice}."))
                return ""
            reading.choose_rows({column: own})
            reading.warn(f"length_type is {wanted}, so only the fish measured in that way were used.")
        reading.use(column, "the length type")
        return kinds[(own or names)[0]]
    return ""
