"""A Stock Synthesis file: values separated by white space, read in order, with comments after "#"."""

import gzip
import math
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class Place:
    file: str
    line: int
    refused: "dict[str, Place]" = field(default_factory=dict, compare=False, repr=False)
    """Each unsupported feature that the model's files have shown so far, and where it first appears."""

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self}: {problem}")

    def refuse(self, feature: str) -> None:
        """Reading goes on, so that one run names every such feature."""
        self.refused.setdefault(feature, self)


@dataclass(frozen=True)
class Row:
    values: list[float]
    place: Place

    def whole(self, position: int, what: str, low: int, high: int) -> int:
        return _whole(self.values[position], what, low, high, self.place)


class Tokens:
    def __init__(self, path: Path, refused: dict[str, Place]) -> None:
        self.name, self._refused = str(path), refused
        # Old Windows editors end a file with Ctrl-Z.
        lines = read_text(path, MAX_BYTES).replace("\x1a", "").split("\n")
        self._tokens = [(word, at) for at, line in enumerate(lines, 1) for word in line.partition("#")[0].split()]
        self._next = 0
        self.first_line = lines[0]

    @property
    def place(self) -> Place:
        """Of the value last read."""
        return Place(self.name, self._tokens[self._next - 1][1] if self._next else 1, self._refused)

    @property
    def line_goes_on(self) -> bool:
        return not self.at_end and self._tokens[self._next][1] == self.place.line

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

    def counted(self, count: int, width: int, what: str) -> list[Row]:
        return [self.row(width, f"{what} ({width} values a row)") for _ in range(count)]

    def refuse_any(self, what: str, feature: str) -> int:
        """Read a count or switch that must be zero."""
        if count := self.whole(what):
            self.place.refuse(feature)
        return count

    def only_one(self, what: str) -> int:
        if (count := self.whole(f"the number of {what}", 1, 1000)) > 1:
            self.place.refuse(f"{count} {what}")
        return count

    def expect_end(self) -> None:
        if self.number("the closing 999") != 999:
            raise self.place.error("the closing 999 should be here. Look above for a value too many or too few.")


def unpacked_text(path: Path, most: int) -> str:
    """A file that Stock Synthesis wrote, which may have been gzipped since."""
    if path.suffix.lower() != ".gz":
        return read_text(path, most)
    try:
        with gzip.open(path) as file:
            content = file.read(most + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: this is not a whole gzip file.") from None
    if len(content) > most:
        raise InputError(f"{path}: unpacked, it is over the limit of {most // 2**20} MB.")
    return content.decode(errors="replace").replace("\r", "")


def to_number(text: str, what: str, source: "Tokens | Place") -> float:
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)) or abs(value) > 1e40:
        place = source if isinstance(source, Place) else source.place
        raise place.error(f'expected {what}, but found "{text[:40]}". A comment must begin with #.')
    return value


def choose(code: int, what: str, place: Place, known: Mapping[int, T], refused: Mapping[int, str] | None = None) -> T:
    """For a code that is refused, the first known option stands in."""
    if refused and code in refused:
        place.refuse(f"{refused[code]} ({what} {code})")
    if code in known or code in (refused or ()):
        return known.get(code, next(iter(known.values())))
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
