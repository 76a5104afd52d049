"""Find the table in a source, and gather its cells."""

import os
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import chain, compress, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np

from refpoints.core.arrays import IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.files import PathLike
from refpoints.core.tables import cells, dates, footers, packed, vocabulary
from refpoints.core.tables.header import Header, find_header
from refpoints.core.tables.sources import Sheet, file_sheets, frame_sheet
from refpoints.core.tables.table import Table
from refpoints.core.tables.workbooks import Repeated, Row

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = Union[PathLike, "pd.DataFrame"]

MAX_BYTES = 500 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
_HEAD_ROWS = 60
# Rows are let go in small batches: the garbage collector would otherwise walk them again and again.
_CHUNK_ROWS = 250


@dataclass(frozen=True)
class _Candidate:
    sheet: Sheet
    header: Header
    head: list[Row]
    """The first rows that are not empty, the header among them."""
    rest: Iterator[Row]

    @property
    def matches(self) -> int:
        return self.header.matches


def read_table(
    source: TableSource,
    *,
    expect: Collection[str] = (),
    keep: Collection[str] | Callable[[str], bool] | None = None,
    sheet: str | None = None,
    numeric_header: bool = False,
    max_rows: int = MAX_ROWS,
    max_bytes: int = MAX_BYTES,
    name: str = "the table",
    head: int | None = None,
    join: bool = False,
    section: Callable[[Iterator[Row]], Iterator[Row]] | None = None,
) -> Table:
    """Read CSV, TSV, Excel or OpenDocument, plain, gzipped or zipped, or a DataFrame (called `name` in messages).

    `expect` lists likely column names: they pick out the header below a title, and the right sheet or archive member
    unless `sheet` names it. `keep` names or tests the columns to hold in memory. `numeric_header` allows a header
    with nothing but numbers in it, such as years. With `head`, only about that many rows are read. With `join`, an
    archive or a folder may hold the table as a file for each date. `section` picks its rows out of a longer text.
    """
    is_path = isinstance(source, str | os.PathLike)
    if is_path:
        name = str(source)
        sheets = file_sheets(Path(source), max_bytes, join=join and sheet is None)
    elif hasattr(source, "itertuples"):
        sheets = [frame_sheet(source, name)]
    else:
        raise InputError(f"{name} must be a file or a DataFrame, not a {type(source).__name__}.")
    if sheet is not None:
        labels = [item.label for item in sheets]
        sheets = [item for item in sheets if item.label.casefold() == sheet.casefold()]
        if not sheets:
            raise InputError(f'{name}: there is no sheet "{sheet}". {suggest(sheet, labels)}')
    if section:
        sheets = [replace(item, rows=partial(_section_of, item, section), content=b"") for item in sheets]
    expected = frozenset(map(cells.normalise, expect))
    found = [candidate for item in sheets if (candidate := _candidate(item, expected, numeric_header or not is_path))]
    if not found:
        raise InputError(f"{name}: no table was found. It needs a row of column names, with the values below it.")
    best = [candidate for candidate in found if candidate.matches == max(other.matches for other in found)]
    if len(best) > 1:
        both = " and ".join(f'"{candidate.sheet.label}"' for candidate in best[:2])
        raise InputError(f"{name}: {both} could each be the table. Name the sheet, or save it as a file of its own.")
    notes = best[0].sheet.notes
    if len(found) > 1:
        notes += (f'{name} holds {len(found)} tables. Only "{best[0].sheet.label}" was read.',)
    chosen = best[0] if head is None else replace(best[0], rest=islice(best[0].rest, head))
    collector = _Collector(chosen, _column_test(keep), notes)
    return (collector.packed_table(max_rows) if head is None else None) or collector.table(max_rows)


def _section_of(sheet: Sheet, section: Callable[[Iterator[Row]], Iterator[Row]]) -> Iterator[Row]:
    return section(sheet.rows())


def _column_test(keep: Collection[str] | Callable[[str], bool] | None) -> Callable[[str], bool]:
    if keep is None:
        return lambda column: True
    if callable(keep):
        return keep
    wanted = {cells.normalise(column) for column in keep}
    return lambda column: cells.normalise(column) in wanted


def _candidate(sheet: Sheet, expected: frozenset[str], numeric_header: bool) -> _Candidate | None:
    rows = (row for row in sheet.rows() if (text := "".join(row[1]).strip()) and not text.startswith("```"))
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        return None
    if max(len(row) for _, row in head) > MAX_COLUMNS:
        raise InputError(f"{sheet.name}: more than the limit of {MAX_COLUMNS:,} columns.")
    texts = [[(Repeated if isinstance(text, Repeated) else str)(cells.clean(text)) for text in row] for _, row in head]
    header = find_header(texts, [number for number, _ in head], expected, numeric_header)
    return _Candidate(sheet, header, head, rows) if header else None


class _Collector:
    """Gathers the columns that are wanted, and sets aside the rows that are not data."""

    def __init__(self, found: _Candidate, keep: Callable[[str], bool], notes: tuple[str, ...]) -> None:
        self.found, self.name, self.notes = found, found.sheet.name, list(notes)
        self.first_rows = found.head[found.header.end :]
        self.names = self._names()
        self.kept = {at: column for at, column in enumerate(self.names) if column and keep(column)}
        counts = Counter(self.names)
        if twice := next((column for column in self.kept.values() if counts[column] > 1), None):
            blocks = len(counts) > 1 and min(count for name, count in counts.items() if name) > 1
            mend = "If the table is in blocks side by side, put them one below the other." if blocks else ""
            raise InputError(f'{self.name}: two columns are called "{twice}". {mend or "Rename or remove one."}')
        self.columns: dict[str, list[str]] = {column: [] for column in self.kept.values()}
        self.numbers: list[int] = []
        self.merged: dict[str, set[int]] = {}
        self.unnamed_values = False
        self.dropped = [(number, "a title") for number, _ in found.head[: found.header.first]]
        self.captions = [_joined(row) for _, row in found.head[: found.header.first]]
        if (at := found.header.units_row) is not None:
            self._drop(found.head[at][0], "a row of units", "taken for a row of units, which belong to the headings.")

    def packed_table(self, max_rows: int) -> Table | None:
        columns = packed.read_packed(self.found.sheet, self.first_rows, len(self.names), self.kept, max_rows)
        if columns is None:
            return None
        first = self.first_rows[0][0]
        self.unnamed_values = any(any(self._first_cells(at)) for at, name in enumerate(self.names) if not name)
        return self._finished(columns, np.arange(first, first + len(next(iter(columns.values()))), dtype=np.int32))

    def table(self, max_rows: int) -> Table:
        worded: set[str] = set()

        # Sharing repeated strings keeps a file of millions of rows small in memory.
        @lru_cache(2**16)
        def clean(text: str) -> str:
            text = cells.clean(text)
            if text[:1] > "9" or text[-1:] > "9":
                worded.add(text)
            return text

        for chunk in self._chunks():
            self._add(chunk, clean)
            if len(self.numbers) > max_rows:
                limit = f"more than the limit of {max_rows:,} rows"
                raise InputError(f"{self.name}: {limit}. Split it, or keep only what is used.")
        self._drop_summaries(worded)
        if not self.numbers:
            raise InputError(f"{self.name}: there are column names but no rows below them.")
        return self._finished(self.columns, np.array(self.numbers))

    def _finished(self, columns: Mapping[str, Sequence[str]], numbers: IntArray) -> Table:
        if self.unnamed_values:
            self.notes.append(f"{self.name}: a column with no name was left out.")
        header = self.found.header
        return Table(
            self.name,
            tuple(filter(None, self.names)),
            columns,
            numbers,
            self.found.sheet.separator,
            tuple(self.notes),
            units={column: header.units[at] for at, column in self.kept.items() if at in header.units},
            groups={column: header.groups[at] for at, column in self.kept.items() if at in header.groups},
            captions=tuple(self.captions),
            dropped=tuple(sorted(self.dropped)),
            merged={column: frozenset(rows) for column, rows in self.merged.items()},
            first_cells={
                own: self._first_cells(at) for at, own in enumerate(self.names) if own and at not in self.kept
            },
        )

    def _names(self) -> list[str]:
        # A line break in a heading could not be typed back from a message.
        names = [" ".join(name.splitlines()) for name in self.found.header.names]
        while not names[-1] and len(names) > 1:
            names.pop()
        # R and pandas write the names of rows under an empty heading.
        corner = next((at for at in range(len(names)) if any(self._first_cells(at))), 0)
        if not names[corner] and (texts := [text for text in self._first_cells(corner) if text][:10]):
            has_years = any(cells.normalise(name) in vocabulary.YEAR for name in names)
            if not has_years and all(map(dates.year_label, texts[:3])):
                names[corner] = "year"
            elif sum(bool(dates.year_label(name)) for name in names) > 2 and not footers.is_numeric(texts):
                names[corner] = "series"
        return names

    def _first_cells(self, at: int) -> list[str]:
        return [row[at].strip() if at < len(row) else "" for _, row in self.first_rows]

    def _chunks(self) -> Iterator[list[Row]]:
        """The rows of the body. The last few are held back until it is known which of them are footnotes."""
        rows, held = chain(self.first_rows, self.found.rest), deque[Row]()
        while chunk := list(islice(rows, _CHUNK_ROWS)):
            chunk = [*held, *chunk]
            held = deque(chunk[-footers.MOST_FOOTNOTES :])
            yield chunk[: -footers.MOST_FOOTNOTES]
        start = next((at for at, name in enumerate(self.names) if name), 0)
        keyed = footers.is_numeric(self._first_cells(start)[:5])
        while len(held) > 1 and self.found.head[0][0] and footers.is_footnote(held[-1][1], keyed_by_number=keyed):
            number, row = held.pop()
            if not row[0].startswith("#"):
                self.captions.append(_joined(row))
                self._drop(
                    number, "a note", f'"{_joined(row)[:60]}" was taken for a note below the table, and left out.'
                )
        yield list(held)

    def _add(self, chunk: list[Row], clean: Callable[[str], str]) -> None:
        width = len(self.names)
        chunk = [own for own in chunk if (len(own[1]) == width and own[1][0][:1] != "#") or self._fit(*own)]
        self.numbers.extend(number for number, _ in chunk)
        unnamed = (at for at, column in enumerate(self.names) if not column)
        self.unnamed_values |= any(row[at].strip() for at in unnamed for _, row in chunk)
        for at, column in self.kept.items():
            texts = [row[at] for _, row in chunk]
            if self.found.sheet.separator is None and Repeated in set(map(type, texts)):
                rows = (number for number, row in chunk if isinstance(row[at], Repeated))
                self.merged.setdefault(column, set()).update(rows)
            self.columns[column].extend(map(clean, texts))

    def _fit(self, number: int, row: list[str]) -> bool:
        """Bring a row to the header's width, in place. False for a comment line."""
        width = len(self.names)
        if row[0].startswith("# ") or (row[0].startswith("#") and not "".join(row[1:]).strip() and row[0] != "#N/A"):
            return False
        if extra := [text for text in row[width:] if text.strip()]:
            # In text, one cell too many may have moved all the others. A remark beside the table has not.
            beside = len(self.found.head[self.found.header.end - 1][1]) >= len(row)
            if self.found.sheet.separator and not (beside and not any(map(cells.holds_number, extra))):
                raise InputError(
                    f"{self.name}, row {number}: there are more cells than the header's {width}. Name every column, "
                    "and put quotes around a cell that holds the separator, such as a decimal comma."
                )
            self.unnamed_values = True
        row[:] = row[:width] + [""] * (width - len(row))
        return True

    def _drop_summaries(self, worded: set[str]) -> None:
        if not self.columns or len(self.numbers) < 2:
            return
        found = footers.summary_rows(self.columns, worded)
        last, first = len(self.numbers) - 1, next(iter(self.columns.values()))
        label = next((texts for texts in self.columns.values() if texts[last]), first)
        # Where years run across the top, a total is one of the series, and is checked against the others.
        across = sum(bool(dates.year_label(name)) for name in self.names) > 2
        lone_total = footers.is_total(label[last]) and label.count(label[last]) == 1 and not across
        if last not in found and (lone_total or footers.ends_in_sums(self.columns)):
            found[last] = "totals"
        if not across:
            found = footers.closing_statistics(first) | found
        if not found:
            return
        for at, text in found.items():
            self.dropped.append((self.numbers[at], "a row of totals" if text == "totals" else f'a summary, "{text}"'))
        at, text = min(found.items())
        others = f", as were {len(found) - 1} more like it" if len(found) > 1 else ""
        what = "a row of totals" if footers.is_total(text) else f'a summary, "{text}",'
        self.notes.append(f"{self.name}, row {self.numbers[at]}: taken for {what} and left out{others}.")
        kept = [at not in found for at in range(len(self.numbers))]
        self.numbers = list(compress(self.numbers, kept))
        self.columns = {column: list(compress(texts, kept)) for column, texts in self.columns.items()}

    def _drop(self, number: int, what: str, note: str) -> None:
        self.dropped.append((number, what))
        self.notes.append(f"{self.name}, row {number}: {note}")


def _joined(row: list[str]) -> str:
    return " ".join(filter(None, map(str.strip, row)))
