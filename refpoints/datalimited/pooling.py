"""Samples that should not be pooled unseen: those of different sexes, gears, areas or years."""

import re
from collections.abc import Sequence

from refpoints.core.tables import (
    Reading,
    roles,
)
from refpoints.datalimited.frequency_columns import HeadedColumn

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
        yearly = not dated and not heading.unit and all(re.fullmatch(r"(19|20)\d\d", name) for name in names)
        if len(names) > 1 and heading.has(_POOLED):
            choice = reading.where(column, names[:1])
            reading.warn(f'the {len(names)} values of "{column}" were pooled. Choose with {choice}.')
        elif len(names) > 1 and yearly:
            reading.warn(f'"{column}" seems to hold years, which were pooled. Give --columns "year={column}".')


def _sexes_differ(reading: Reading, column: str = "", names: Sequence[str] = ()) -> str:
    coded = column and not any(map(roles.sex_named, names))
    choice = reading.where(column, names[:1]) if coded else "--sex female"
    return f"Where the sexes grow or die at different rates, fit each alone, with {choice}."
