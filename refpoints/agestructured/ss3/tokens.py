"""A Stock Synthesis file: values separated by white space, read in order, with comments after "#"."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.files import read_text
from refpoints.core.tables import Table

MAX_BYTES = 20 * 2**20
END_OF_LIST = -9999
T = TypeVar("T")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_VERSION = re.compile(r"#V(3\.30(\.\d{1,3}){1,2})", re.ASCII)


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self}: {problem}")

    def unsupported(self, feature: str) -> InputError:
        return self.error(f"this model uses {feature}, which refpoints does not support.")


@dataclass(frozen=True)
class Row:
    values: list[float]
    place: Place

    def whole(self, position: int, what: str, low: int, high: int) -> int:
        return _whole(self.values[position], what, low, high, self.place)


class Tokens:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        # Old Windows editors end a file with Ctrl-Z.
        lines = read_text(path, MAX_BYTES).replace("\x1a", "").split("\n")
        self._tokens = [(word, at) for at, line in enumerate(lines, 1) for word in line.partition("#")[0].split()]
        self._next = 0
        header = _VERSION.match(lines[0])
        self.version = tuple(map(int, header[1].split("."))) if header else ()
        """Of the Stock Synthesis that wrote the file, if its first line still says."""

    @property
    def place(self) -> Place:
        """Of the value last read."""
        return Place(self.name, self._tokens[self._next - 1][1] if self._next else 1)

    @property
    def at_end(self) -> bool:
        return self._next == len(self._tokens)

    def word(self, what: str) -> str:
        if self.at_end:
            raise self.place.error(f"the file ends before {what}. Look for a missing value or line.")
        self._next += 1
        return self._tokens[self._next - 1][0]

    def number(self, what: str) -> float:
        return to_number(self.word(what), what, self)

    def numbers(self, count: int, what: str) -> list[float]:
        return [self.number(what) for _ in range(count)]

    def whole(self, what: str, low: int = -(10**6), high: int = 10**6) -> int:
        return _whole(self.number(what), what, low, high, self.place)

    def row(self, width: int, what: str) -> Row:
        first = self.number(what)
        place = self.place
        return Row([first, *self.numbers(width - 1, what)], place)

    def rows(self, width: int, what: str) -> Iterator[Row]:
        """Until the row that begins with -9999."""
        while (row := self.row(width, f"{what} ({width} values a row, until -9999)")).values[0] != END_OF_LIST:
            yield row

    def option(self, what: str, known: Mapping[int, T], refused: Mapping[int, str] | None = None) -> T:
        return choose(self.whole(what), what, self.place, known, refused)

    def refuse_any(self, what: str, feature: str) -> None:
        """Read a count or switch that must be zero."""
        if self.whole(what):
            raise self.place.unsupported(feature)

    def expect_end(self) -> None:
        if self.number("the closing 999") != 999:
            raise self.place.error("the closing 999 should be here. Look above for a value too many or too few.")


def to_number(text: str, what: str, source: "Tokens | Place") -> float:
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)) or abs(value) > 1e40:
        place = source if isinstance(source, Place) else source.place
        raise place.error(f'expected {what}, but found "{text[:40]}". A comment must begin with #.')
    return value


def choose(code: int, what: str, place: Place, known: Mapping[int, T], refused: Mapping[int, str] | None = None) -> T:
    if code in known:
        return known[code]
    if refused and code in refused:
        raise place.unsupported(f"{refused[code]} ({what} {code})")
    raise place.error(f"{what} {code} is not supported. The codes that are read: {', '.join(map(str, known))}.")


def _whole(value: float, what: str, low: int, high: int, place: Place) -> int:
    if value != round(value) or not low <= value <= high:
        limits = f" from {low} to {high}" if high < 10**6 else ""
        raise place.error(f"{what} is {value:g}, but must be a whole number{limits}. Look above for a missing value.")
    return int(value)


class _Lines(Table):
    """A table whose rows are lines of a file, so that the checks on every table can point at them."""

    def place(self, row: int, column: str) -> str:
        return f'{self.name}, line {self.row_numbers[row]}, "{column}"'


def table_of(columns: Sequence[str], rows: Sequence[tuple[Place, Sequence[object]]]) -> Table:
    cells = {name: ["" if row[at] is None else str(row[at]) for _, row in rows] for at, name in enumerate(columns)}
    return _Lines(rows[0][0].file, tuple(columns), cells, np.array([place.line for place, _ in rows]), None)
