"""How a table is read for an analysis: the rows that are chosen, the use of each column, and the account of both."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import NotRequired, TypeAlias, TypedDict

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import cells, headings, packed
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.problems import report
from refpoints.core.tables.roles import ColumnRole, Role, roles
from refpoints.core.tables.table import Table

Wanted: TypeAlias = Mapping[str, Sequence[str]]
"""By column, the values of the rows to keep."""
Where: TypeAlias = str | Mapping[str, str | float | Sequence[str | float]]
"""As users give it: `{"Stock": "north"}`, or the text "Stock=north; sex=F,M"."""

LEFT_OUT = "left out"
_MOST_NAMED = 8
_DESCRIPTIONS: dict[Role, str] = {
    "label": "text",
    "remark": "remarks",
    "empty": "empty",
    "running number": "a running number",
    "error": "an error",
    "bound": "a limit",
    "count": "a count",
    "total": "a total",
}


class ColumnAccount(TypedDict):
    heading: str
    role: str
    unit: str
    use: str


class SeriesAccount(TypedDict):
    """One series of a table by year. It is used by default unless there is a reason `why` not, or a `question`."""

    name: str
    column: str
    unit: str
    why: str
    question: str
    warning: str


class TableAccount(TypedDict):
    """What was read from one table, in JSON's types. A result holds a list of these as `inputs["read"]`."""

    table: str
    summary: str
    columns: list[ColumnAccount]
    rows: int
    dropped: list[str]
    series: NotRequired[list[SeriesAccount]]


_watched: ContextVar[list["Reading"] | None] = ContextVar("watched", default=None)


@contextmanager
def watching() -> Iterator[list["Reading"]]:
    """Yields every reading that is begun within it, whether or not it is finished."""
    found: list[Reading] = []
    token = _watched.set(found)
    try:
        yield found
    finally:
        _watched.reset(token)


class Reading:
    """A table on its way to an analysis. A column is left out unless `use` says what it is for.

    With `flags`, advice names the command line's flags, and otherwise the keys of a settings file.
    """

    def __init__(self, table: Table, *, flags: bool = False) -> None:
        self.table, self.flags = table, flags
        self.columns: dict[str, ColumnRole] = roles(table)
        self.summary = ""
        self.warnings: list[str] = []
        self.curves: dict[str, tuple[FloatArray, FloatArray]] = {}
        """The data as they were read, by series, for `check` to add up and to plot."""
        self.axes = ("year", "")
        self.chosen_by: dict[str, str] = {}
        self._uses: dict[str, tuple[str, str]] = {}
        self._reasons: dict[str, str] = {}
        self._dropped = [f"row {number}: {what}" for number, what in table.dropped]
        if (watched := _watched.get()) is not None:
            watched.append(self)

    @property
    def notes(self) -> list[str]:
        return [*self.table.notes, *self.warnings, *self.table.cell_notes.values()]

    def of_role(self, *wanted: Role) -> list[str]:
        return [name for name, own in self.columns.items() if own.role in wanted]

    def use(self, column: str, use: str, *, role: Role | None = None, unit: str = "") -> None:
        self._uses[column] = use, unit
        self.columns[column].role = role or self.columns[column].role

    def unit_of(self, column: str) -> str:
        return self._uses[column][1]

    def leave(self, column: str, role: Role, why: str = "") -> None:
        self.columns[column].role, self._reasons[column] = role, why

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.table.name}: {text}")

    def unused(self) -> dict[str, str]:
        """The columns that are left out, with the reason where one is known."""
        return {
            name: self._reasons.get(name) or _DESCRIPTIONS.get(own.role, "")
            for name, own in self.columns.items()
            if name not in self._uses
        }

    def turn(self, table: Table) -> None:
        """Go on with the same cells, laid out in another way."""
        self.table, self.columns = table, roles(table)
        self._uses = {column: self._uses[column] for column in self.chosen_by}

    def keep(self, rows: BoolArray, why: str) -> None:
        if not rows.all():
            self._dropped.append(f"{np.sum(~rows):,} rows: {why}")
            self.table = self.table.rows(rows)

    def choose_rows(self, where: Wanted, *, optional: bool = False) -> None:
        """With `optional`, a column that the table lacks is passed over, since it may be another table's."""
        for name, wanted in where.items():
            column = self.table.find(name) if optional else self.table.require(name)
            if column:
                wanted = rejoined(wanted, self.table.text(column))
                rows = matching(self.table.text(column), wanted, f'{self.table.name}, column "{column}"')
                self.chosen_by[column] = f"{column} is {' or '.join(wanted)}"
                self.keep(rows, f"{column} is not {' or '.join(wanted)}")
                self.use(column, "chooses the rows")

    def distinct(self, column: str) -> list[str]:
        """The different values of a column of labels, in any letter case."""
        texts = self.table.distinct(column)
        return list({text.casefold(): text for text in texts if text and text not in ("-", ".")}.values())

    def require_one_stock(self) -> None:
        for column in self.of_role("stock"):
            if len(found := self.distinct(column)) > 1 and column not in self.chosen_by:
                report(
                    InputError(
                        f'{self.table.name}: the column "{column}" has {len(found)} values: {listed(found)}. Give one '
                        f"at a time, with {self.where(column, found[:1])}. To pool them, name them all there."
                    )
                )
            self.use(column, "names the stock")

    def where(self, column: str, values: Sequence[str]) -> str:
        """The setting that chooses these rows."""
        if self.flags:
            return f'--where "{column}={",".join(values)}"'
        return f'where = {{ "{column}" = {_toml(values)} }}'

    def measured(self, column: str, heading: Heading, dimension: str, about: str) -> tuple[float, Heading]:
        """What turns a column into the base unit, and its heading with any unit that only a caption gives.

        A caption counts if it has a word that matches the pattern `about`.
        """
        heading = self.captioned(heading, dimension, about)
        try:
            return heading.factor(dimension), heading
        except ValueError as error:
            mend = " --unit overrides the heading." if self.flags else ""
            report(InputError(f'{self.table.name}, column "{column}": {error}{mend}'))
            return 1.0, heading

    def captioned(self, heading: Heading, dimension: str, about: str) -> Heading:
        """A heading with the unit that the title or a footnote gives, as in "Lengths are in mm", if it has none."""
        for caption in self.table.captions if heading.multiplier == 1 else ():
            pattern = rf"\b(?:{about})[^.;()]{{0,60}}?(?:\bin ([^.;,()]+)|\(([^()]+)\))"
            for found in re.finditer(pattern, caption, re.IGNORECASE):
                own = headings.parse(f"value ({' '.join((found[1] or found[2]).split()[:4])})")
                fits = own.unit.dimension == dimension if own.unit else own.multiplier != 1
                if fits and not own.per and (heading.unit is None or own.multiplier != 1):
                    self.warn(f'"{heading.text}" was read in {own.unit_label}, as "{caption[:80]}" says.')
                    return replace(heading, unit=own.unit or heading.unit, multiplier=own.multiplier)
        return heading

    def rows_chosen(self) -> list[str]:
        return [f"rows where {' and '.join(self.chosen_by.values())}"] if self.chosen_by else []

    def conclude(self, read: str) -> None:
        """Set the summary: what was read, from which rows, and what was left out."""
        self.summary = "; ".join([read, *self.rows_chosen(), *left_out(self.unused())])

    def account(self) -> TableAccount:
        unused, columns = self.unused(), []
        for name in dict.fromkeys(
            [*(own for own in self.chosen_by if own not in self.columns), *self.table.header, *self.columns]
        ):
            own = self.columns.get(name)
            use, unit = self._uses.get(name) or (f"{LEFT_OUT}: {unused.get(name, '')}".removesuffix(": "), "")
            role, unit = (own.role, unit or own.heading.unit_label * (own.role != "year")) if own else ("other", "")
            columns.append(ColumnAccount(heading=name, role=role, unit=unit, use=use))
        return TableAccount(
            table=self.table.name,
            summary=self.summary,
            columns=columns,
            rows=len(self.table),
            dropped=self._dropped[:50],
        )


def listed(names: Sequence[str], between: str = ", ") -> str:
    more = [f"{len(names) - _MOST_NAMED:,} more"] if len(names) > _MOST_NAMED + 1 else []
    shown = names[:_MOST_NAMED] if more else names
    return between.join([*(name if len(name) < 62 else f"{name[:60]}…" for name in shown), *more])


def left_out(reasons: Mapping[str, str]) -> list[str]:
    """The end of a summary, or nothing."""
    parts = [f"{name[:60]}, {why}" if why else name[:60] for name, why in reasons.items() if why != "empty"]
    more = [f"and {len(parts) - _MOST_NAMED:,} more"] if len(parts) > _MOST_NAMED else []
    return [f"{LEFT_OUT}: {'; '.join([*parts[:_MOST_NAMED], *more])}"] if parts else []


def setting(key: str, values: Sequence[str], *, flags: bool) -> str:
    """A setting with a list of names, as the user would type it."""
    return f'--{key.replace("_", "-")} "{",".join(values)}"' if flags else f"{key} = {_toml(values)}"


def _toml(values: Sequence[str]) -> str:
    return "[" + ", ".join(f"'{value}'" if '"' in value else f'"{value}"' for value in values) + "]"


def split_names(text: str) -> list[str]:
    """Names with commas between them. A comma within brackets is part of a name."""
    return [name.strip() for name in re.split(r",(?![^(]*\))", text) if name.strip()]


def rejoined(pieces: Sequence[str], known: Iterable[str]) -> list[str]:
    """Names that were split at their commas, with those put together again that have a comma of their own."""
    names = list(pieces)
    for whole in sorted({own for own in known if "," in own}, key=len, reverse=True) if len(names) > 1 else ():
        parts = [part.casefold() for part in split_names(whole)]
        for at in range(len(names)) if len(parts) > 1 else ():
            if [name.casefold() for name in names[at : at + len(parts)]] == parts:
                names[at : at + len(parts)] = [whole]
    return names


def pairs(given: Where | None, key: str) -> dict[str, list[str]]:
    """A setting such as "Stock=north; sex=F,M", or the same as a dict."""
    if isinstance(given, str):
        parts = [part.partition("=") for part in given.split(";") if part.strip()]
        if not all(name.strip() and values.strip() for name, _, values in parts):
            raise InputError(f'{key} is "{given}". Write it as NAME=VALUE, with ";" between several.')
        return {name.strip(): split_names(values) for name, _, values in parts}
    if not isinstance(given, Mapping | None):
        raise InputError(f"{key} must be a dict, or text such as NAME=VALUE.")
    lists = {name: own if isinstance(own, list | tuple) else [own] for name, own in (given or {}).items()}
    return {str(name): [str(value) for value in values] for name, values in lists.items()}


def matching(values: Sequence[object], wanted: Sequence[object], place: str) -> BoolArray:
    """Which values are among those wanted, in any letter case. Each of those must occur."""

    def key(value: object) -> str:
        return cells.clean(str(value)).casefold().removesuffix(".0")

    long = values if isinstance(values, packed.PackedColumn) else None
    keys = {value: key(value) for value in (dict.fromkeys(values) if long is None else packed.distinct(long))}
    for one in wanted:
        if key(one) not in keys.values():
            raise InputError(f'{place}: nothing is "{one}". {suggest(str(one), map(str, keys))}')
    chosen = set(map(key, wanted))
    if long is not None:
        return packed.looked_up(long, {str(value): own in chosen for value, own in keys.items()}, bool)
    return np.array([keys[value] in chosen for value in values], bool)
