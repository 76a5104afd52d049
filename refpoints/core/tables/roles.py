"""What a column is, judged from its heading and its values together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.tables import cells, dates, footers, vocabulary
from refpoints.core.tables.headings import Heading, fold
from refpoints.core.tables.table import Table

Role: TypeAlias = Literal[
    "year", "date", "period", "stock", "sex", "unit", "label", "remark", "empty",
    "running number", "value", "count", "error", "bound", "total", "other",
]  # fmt: skip
Topic: TypeAlias = Literal[
    "catch", "index", "biomass", "effort", "maybe effort", "quota", "money", "share", "derived", "other",
    "fleet", "generic", "unknown",
]  # fmt: skip

NUMERIC: frozenset[Role] = frozenset({"running number", "value", "count", "error", "bound", "total", "other"})
STATISTIC_ROLES: dict[str, Role] = {
    **dict.fromkeys(("se", "sd", "cv", "variance"), "error"),
    **dict.fromkeys(("lower", "upper", "interval"), "bound"),
    "n": "count",
}
_LOOKED_AT = 500
"""Of the different texts of a column."""
_IDENTIFIERS = frozenset({"id", "tag", "serial", "specimen", "record", "row", "obs", "seq", "sequence", "code"})


@dataclass
class ColumnRole:
    name: str
    heading: Heading
    role: Role


def whole_name(column: str) -> str:
    """A column's name, run together, without accents or a unit in brackets."""
    return cells.normalise(fold(column))


def roles(table: Table) -> dict[str, ColumnRole]:
    """Each column's role, as far as it shows without knowing what the table is for. Numbers are a "value"."""
    found = {column: ColumnRole(column, table.heading(column), _role(table, column)) for column in table.columns}
    order = (*vocabulary.YEAR, *vocabulary.LOOSE_YEAR)
    years = [column for column, own in found.items() if own.role == "year"]
    years.sort(key=lambda column: order.index(name) if (name := whole_name(column)) in order else len(order))
    for column in years[1:]:
        found[column].role = "period"
    return found


def time_column(columns: dict[str, ColumnRole]) -> str | None:
    """The column of years or, failing that, of dates."""
    return next((name for role in ("year", "date") for name, own in columns.items() if own.role == role), None)


def _role(table: Table, column: str) -> Role:
    name, heading = whole_name(column), table.heading(column)
    texts = _some(table.text(column)[: 5 * _LOOKED_AT]) or _some(table.text(column))
    if name in vocabulary.YEAR:
        return "year" if texts else "empty"
    if not texts:
        return "empty"
    labels = [label for label in map(dates.year_label, texts) if label]
    yearly, numeric = 2 * len(labels) > len(texts), any(map(cells.holds_number, texts))
    if yearly and (name in vocabulary.LOOSE_YEAR or not set(heading.name).isdisjoint(vocabulary.YEAR)):
        return "other" if heading.has(("class", "birth", "cohort", "born")) else "year"
    if heading.has(vocabulary.DATE) or (yearly and not numeric and not heading.has(vocabulary.REMARK)):
        return "year" if yearly and all(label.form == "season" for label in labels) else "date"
    if name == "stock" and numeric and len(texts) > max(4, len(table) / 2) and footers.is_numeric(texts):
        return "value"  # The size of the stock.
    for role, names in (("stock", vocabulary.STOCK), ("sex", vocabulary.SEX), ("unit", vocabulary.UNIT)):
        if name in names:
            return role  # type: ignore[return-value]
    if name in vocabulary.LOOSE_STOCK and not numeric:
        return "stock"
    if name in vocabulary.REMARK:
        return "remark"
    if name in vocabulary.PERIOD or name in vocabulary.LOOSE_YEAR:
        return "period"
    if not numeric or (name in vocabulary.LABEL and not footers.is_numeric(texts)):
        if {sex_named(text) for text in texts} >= {"female", "male"} and all(map(sex_named, texts)):
            return "sex"
        return "stock" if heading.has(("species", "stock")) and not heading.has(("group", "status")) else "label"
    return "value"


def _some(texts: Sequence[str]) -> list[str]:
    return [text for text in list(dict.fromkeys(texts))[:_LOOKED_AT] if not cells.is_gap(text)]


def sex_named(text: str) -> str:
    """One of female, male, unsexed and both, or nothing."""
    word = whole_name(text)
    short = {"f": "female", "m": "male", "u": "unsexed", "i": "unsexed", "unknown": "unsexed", "both": "both"}
    short |= dict.fromkeys(("combined", "all", "total", "pooled"), "both")
    return short.get(word) or vocabulary.SEXES.get(word, "")


@lru_cache(2**12)
def topic(heading: Heading) -> Topic:
    """What a column of numbers is about. Its own words count before those of a heading above it."""
    own = tuple(word for word in heading.words if word not in heading.group or word in heading.name)
    found = _topic(heading, own)
    if found in ("fleet", "generic", "unknown", "maybe effort") and heading.group:
        above = _topic(heading, heading.words)
        return found if above in ("generic", "unknown", "fleet") else above
    return found


def _topic(heading: Heading, words: tuple[str, ...]) -> Topic:
    def has(known: frozenset[str]) -> bool:
        return not known.isdisjoint(words)

    dimension = heading.unit.dimension if heading.unit else ""
    rate = has(vocabulary.INDEX - {"survey", "surveys"}) or bool(heading.per and heading.per[-1][0] not in "ya")
    if has(vocabulary.DERIVED):
        return "derived"
    # The "quota fishery" is a fleet, and the "fishery quota" is not.
    named_fleet = heading.name[-1:] in (("fishery",), ("fleet",), ("sector",)) and not heading.has(("for", "of"))
    if has(vocabulary.QUOTA) and not heading.statistic and not (named_fleet and "quota" in heading.name):
        return "quota"
    if dimension == "money" or ("value" in words and has(vocabulary.CATCH) and dimension != "weight"):
        return "money"
    if rate or "rate" in words:
        climate = has(frozenset({"sst", "enso", "soi", "oni", "pdo", "nao", "oscillation", "harvest", "exploitation"}))
        return "other" if climate or ("rate" in words and has(vocabulary.DISCARDS | {"mortality"})) else "index"
    if dimension == "share":
        return "share"
    if has(vocabulary.EFFORT):
        return "effort"
    if has(frozenset({"mean", "average", "avg"})) and has(frozenset({"weight", "wt", "length", "size"})):
        return "other"
    if has(vocabulary.CATCH) or ("mortality" in words and has(frozenset({"release", "postrelease", "cryptic"}))):
        return "catch"
    if heading.words[:1] == ("km",) or heading.key in ("q", "p", "pr", "df", "r2"):
        return "other"
    if has(vocabulary.INDEX):
        return "index"
    if has(vocabulary.BIOMASS) or heading.key == "stock":
        return "biomass"
    if has(vocabulary.MAYBE_EFFORT) and dimension != "weight":
        alone = all(word in vocabulary.MAYBE_EFFORT | vocabulary.COUNTING for word in heading.name)
        return "effort" if alone else "maybe effort"
    aged = heading.name[:1] == ("age",) and any(map(str.isdigit, heading.name))
    if (
        not vocabulary.OTHER.isdisjoint(heading.name)
        and not aged
        and not (dimension == "weight" and has(vocabulary.FLEETS))
    ):
        return "other"
    if has(vocabulary.FLEETS) or heading.sex:
        return "fleet"
    return "generic" if all(word in vocabulary.GENERIC | vocabulary.TOTAL for word in heading.name) else "unknown"


def names_rows(heading: Heading) -> bool:
    """Whether a heading is one that serial numbers have."""
    return whole_name(heading.text) in vocabulary.ROW_NUMBER or heading.has(_IDENTIFIERS) or heading.text == "#"


def counts_up(values: FloatArray) -> bool:
    """Whether values number the rows: they rise, mostly by 1, and fall back only to start a new group."""
    if values.size < 4 or not np.isfinite(values).all() or (values % 1).any():
        return False
    steps = np.diff(values)
    restarts = (steps <= 0) & (values[1:] <= values.min() + 2)
    return bool(((steps > 0) | restarts).mean() >= 0.95 and (steps == 1).mean() >= 0.5)


def lone_code(values: FloatArray, *, apart: float) -> float | None:
    """A largest value such as 99 or 999 that is over `apart` times the next, as a code for "unknown" would be."""
    distinct = np.unique(values[np.isfinite(values)])
    # Among nothing but zeros, a 99 may well be real.
    enough = distinct.size > 2 or (distinct.size == 2 and distinct[-1] >= 9999)
    if enough and set(f"{distinct[-1]:.8g}") <= {"9", "."} and distinct[-1] >= 99:
        below = distinct[[set(f"{value:.8g}") - {"9", "."} != set() or value < 99 for value in distinct]]
        if below.size and distinct[-1] > apart * below[-1]:
            return float(distinct[-1])
    return None


def code_problem(code: float) -> str:
    return (
        f'{code:g} is far above the other values, and looks like a code for "unknown". If so, empty every cell that '
        f"has it. If it is real, write {code + 0.1:.8g}."
    )
