"""Text whose columns are set apart by spaces, where a gap is only a wider space."""

import csv
import re
from collections.abc import Iterable, Iterator

from refpoints.core.errors import InputError
from refpoints.core.tables import cells
from refpoints.core.tables.workbooks import Row

_WORD = re.compile(r'"[^"]*"|\S+')


def aligned_rows(lines: Iterable[str], head: list[str], name: str) -> Iterator[Row]:
    """A short row is placed by where its cells stand, and refused if the columns are not lined up."""
    head = [line.rstrip() for line in head]
    first = next((at for at, line in enumerate(head) if _is_data(line) and any(head[:at])), 0)
    top = max((at for at in range(first) if re.search(r"\w", head[at])), default=0)
    data = [line for line in head[first:] if _is_data(line)]
    spans = _spans(head[top], data)
    width = len(spans) if spans else max(map(len, map(_split, [head[top], *data])))
    for number, line in enumerate(lines, 1):
        row = _split(line) if re.search(r"[^-=_\s]", line) else []
        if number == top + 1 and len(row) != width and spans:
            row = [line[start:end].strip() for start, end in spans]
        elif number > top + 1 and len(row) < width and _is_data(line):
            row = _placed(line, spans) or []
            if not row:
                raise InputError(
                    f"{name}, row {number}: the row is short, and spaces do not show which of its {width} cells is "
                    "empty. Write NA in each gap, or separate the cells with commas."
                )
        yield number, row


def _split(line: str) -> list[str]:
    return next(csv.reader([line.strip()], delimiter=" ", skipinitialspace=True), [])


def _is_data(line: str) -> bool:
    words = line.split()
    return bool(words) and not line.startswith("#") and 2 * sum(map(cells.holds_number, words)) >= len(words)


def _spans(header: str, data: list[str]) -> list[tuple[int, int]]:
    """Where each column stands, if the lines have gutters in common."""
    if not any("  " in line.strip() for line in data) or max(map(len, [header, *data])) > 10_000:
        return []
    below = {at for line in data for word in _WORD.finditer(line) for at in range(*word.span())}
    mask = "".join(
        "x" if at in below or header[at : at + 1].strip() else " " for at in range(max(len(header), *below) + 1)
    )
    spans: list[tuple[int, int]] = []
    for start, end in (run.span() for run in re.finditer("x+", mask)):
        # The words of one heading are a single space apart, and only one of them has values below it.
        joins = spans and start - spans[-1][1] == 1
        if joins and (below.isdisjoint(range(start, end)) or below.isdisjoint(range(*spans[-1]))):
            start = spans.pop()[0]
        spans.append((start, end))
    named = all(header[start:end].strip() for start, end in spans)
    return spans if named and all(_placed(line, spans) for line in data) else []


def _placed(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    row = [""] * len(spans)
    for word in _WORD.finditer(line):
        within = [at for at, (start, end) in enumerate(spans) if word.start() < end and word.end() > start]
        if len(within) != 1 or row[within[0]]:
            return None
        row[within[0]] = word[0].strip('"')
    return row
