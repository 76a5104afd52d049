"""Rows of text out of delimited files, archives, workbooks and DataFrames."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from refpoints.core.errors import InputError
from refpoints.core.files import detect_encoding, read_bytes, too_large
from refpoints.core.tables import cells
from refpoints.core.tables.aligned import aligned_rows
from refpoints.core.tables.units import UNITS
from refpoints.core.tables.workbooks import Row, Workbook, cell_text

if TYPE_CHECKING:
    import pandas as pd

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DATE_IN_NAME = re.compile(r"(?:19|20)\d\d(?:[-_]?\d\d){0,2}")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Sheet:
    """One candidate table of a source: the file itself, a worksheet, or a member of an archive."""

    label: str
    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    notes: tuple[str, ...] = ()
    content: bytes = field(default=b"", repr=False)
    """The whole of a text in UTF-8."""


def file_sheets(path: Path, max_bytes: int, *, join: bool = False) -> list[Sheet]:
    """The tables in a file. Its kind is told by its content, since extensions are often wrong."""
    if join and path.is_dir():
        files = sorted(own for own in path.iterdir() if own.suffix.lower() in _TEXT_SUFFIXES and own.is_file())
        if sum(own.stat().st_size for own in files) > max_bytes:
            raise too_large(str(path), max_bytes)
        return _members({own.name: read_bytes(own, max_bytes) for own in files}, str(path), join=True)
    content, name = read_bytes(path, max_bytes), str(path)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(max_bytes + 1)
            if len(content) > max_bytes:
                raise too_large(name, max_bytes)
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > max_bytes:
                    raise too_large(name, max_bytes)
                if _WORKBOOK_MEMBERS.isdisjoint(archive.namelist()):
                    members = {
                        member: archive.read(member)
                        for member in archive.namelist()
                        if member.lower().endswith(_TEXT_SUFFIXES) and not member.startswith("__MACOSX")
                    }
                    return _members(members, name, join=join)
            return _worksheets(content, name)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        problem = "the archive cannot be opened: it is damaged, cut short or has a password"
        raise InputError(f"{name}: {problem}. Unpack it, or save it again.") from None
    return _worksheets(content, name) if content.startswith(_OLD_EXCEL) else [_text_sheet(content, path.name, name)]


def _members(members: dict[str, bytes], name: str, *, join: bool) -> list[Sheet]:
    """With `join`, files that have one first line, and names that differ only in a date, are one table."""
    series: dict[tuple[str, bytes], list[str]] = {}
    for member in sorted(members) if join else members:
        first_line = members[member][:10_000].partition(b"\n")[0]
        dated = join and b"\0" not in first_line
        series.setdefault((_DATE_IN_NAME.sub("", member) if dated else member, first_line), []).append(member)
    sheets = []
    for (_, first_line), (label, *later) in series.items():
        content = members.pop(label)
        if later:
            bodies = (members.pop(member)[len(first_line) + 1 :].removesuffix(b"\n") for member in later)
            content = b"\n".join([content.removesuffix(b"\n"), *filter(None, bodies)])
            label = f"{label} and {len(later):,} later files, joined"
        sheets.append(_text_sheet(content, label, f"{name} ({label})"))
    return sheets


def frame_sheet(frame: "pd.DataFrame", name: str) -> Sheet:
    if any(level is not None for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Iterator[Row]:
        yield 0, [_frame_heading(column) for column in frame.columns]
        for number, row in enumerate(frame.itertuples(index=False, name=None), 1):
            yield number, [cell_text(value) for value in row]

    return Sheet(name, name, rows)


def _frame_heading(column: object) -> str:
    """Columns of several levels are named by all of them."""
    levels = [str(level) for level in column] if isinstance(column, tuple) else [str(column)]
    return " ".join(level for level in levels if len(levels) == 1 or not level.startswith("Unnamed: ")).strip()


def _worksheets(content: bytes, name: str) -> list[Sheet]:
    workbook = Workbook(content, name)
    return [Sheet(title, f'{name}, sheet "{title}"', partial(workbook.rows, title)) for title in workbook.titles]


def _text_sheet(content: bytes, label: str, name: str) -> Sheet:
    encoding, note = detect_encoding(content, name)

    def lines() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(content), encoding, newline="")

    head = list(islice(lines(), 200))
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', head[0].rstrip("\r\n"), re.IGNORECASE) if head else None
    separator = declared[1] if declared else _separator(head)

    def rows() -> Iterator[Row]:
        reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
        number = 0
        try:
            if separator == " ":
                yield from aligned_rows(lines(), head, name)
                return
            for number, row in enumerate(reader, 1):
                # A quote that never closes swallows the rows after it without any other sign.
                if reader.line_num != number and row and row[-1].endswith(("\n", "\r")) and row[-1].count(separator):
                    raise InputError(f'{name}, row {number}: a quotation mark (") is not closed. Close or remove it.')
                if not (declared and number == 1):
                    yield number, row
        except csv.Error:
            problem = "a cell is too long, or holds a line break. Look for a quotation mark left open."
            raise InputError(f"{name}, row {number + 1}: {problem}") from None

    return Sheet(
        label, name, rows, separator, (note,) if note else (), content if encoding in ("utf-8", "utf-8-sig") else b""
    )


def _is_measure(line: str) -> bool:
    """As "120 cm" is. A lone letter is more likely a sex."""
    words = line.split()
    return len(words) == 2 and cells.holds_number(words[0]) and len(words[1]) > 1 and words[1].casefold() in UNITS


def _separator(head: list[str]) -> str:
    """The separator that splits most lines into the same number of cells."""
    lines = [line for line in head if line.strip() and not line.startswith("#")]

    def agreement(separator: str) -> int:
        source = map(str.strip, lines) if separator == " " else lines
        try:
            widths = Counter(map(len, csv.reader(source, delimiter=separator, skipinitialspace=True)))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    # Ties go to the earlier one, since decimal commas also split lines evenly.
    best = max("\t;|,", key=agreement)
    if best == "," and len(lines) > 1 and "," not in lines[0] and all(cells.readings(x.strip()) for x in lines[1:]):
        return ";"  # One column of numbers with decimal commas.
    if not agreement(best) and 2 * sum(map(_is_measure, lines)) > len(lines):
        return ","  # One column of figures with their unit.
    # Gaps make the rows of aligned text differ in their number of cells.
    numbers = [sum(map(cells.holds_number, line.split()[:50])) for line in lines]
    # Text with no numbers in it, such as a list of species, is one column.
    spaced = max(agreement(" "), sum(count > 1 for count in numbers)) * (3 * sum(map(bool, numbers)) >= len(lines))
    if agreement(best) <= len(lines) // 4 and spaced > max(1, len(lines) // 2):
        return " "
    return best if agreement(best) else ","
