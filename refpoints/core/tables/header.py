"""Find a table's header among its first rows: below any title, over one row or two, and with any row of units."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from refpoints.core.tables import cells, dates, headings, vocabulary
from refpoints.core.tables.workbooks import Repeated

_LONGEST_GROUP = 6
"""In words. Longer text above the columns is a title."""


@dataclass
class Header:
    names: list[str]
    """By position. A column without a name has ""."""
    first: int
    end: int
    """The header takes the rows from `first` up to this one."""
    matches: int
    units: dict[int, str] = field(default_factory=dict)
    groups: dict[int, str] = field(default_factory=dict)
    units_row: int | None = None


def find_header(
    texts: list[list[str]], numbers: list[int], expected: frozenset[str], numeric_header: bool
) -> Header | None:
    """`texts` are the first rows that are not empty, and `numbers` their numbers. A DataFrame's header is row 0."""
    width = max(map(len, texts))
    texts = [row + [""] * (width - len(row)) for row in texts]
    matches = [len({_key(text, expected) for text in row if text} & expected) for row in texts]
    at = 0 if numbers[0] == 0 else _position(texts, matches, numeric_header)
    if at is None:
        return None
    header = Header(list(texts[at]), at, at + 1, matches[at])
    if numbers[0]:
        below = texts[at + 1 : at + 8]
        if len(below) > 1 and _continues(texts[at], below[0], below[1:]):
            header.end += 1
            header.names = list(below[0])
            _stack(header, texts[at])
        while header.first and numbers[header.first] - numbers[header.first - 1] == 1:
            if not _spans(texts[header.first - 1], header.names):
                break
            header.first -= 1
            _stack(header, texts[header.first])
    below = texts[header.end : header.end + 8]
    if len(below) > 1 and _holds_units(below[0], below[1:]):
        header.units = {
            position: text.strip("()[]")
            for position, text in enumerate(below[0])
            if _is_unit(text, header.names[position])
        }
        header.units_row = header.end
        header.end += 1
    _tell_apart(header)
    return header


def _key(text: str, expected: frozenset[str]) -> str:
    plain = cells.normalise(text)
    if plain in expected or len(text) > 60 or not re.search(r"[^\W\d]", text):
        return plain
    return headings.parse(str(text), expected).key


def _filled(row: list[str]) -> int:
    return sum(bool(text) and not isinstance(text, Repeated) for text in row)


def _position(texts: list[list[str]], matches: list[int], numeric_header: bool) -> int | None:
    filled = [sum(map(bool, row)) for row in texts]
    # A title has one cell, or few beside the table's many. A footnote with commas in it says nothing of the width.
    numbers = [sum(bool(cells.readings(text)) for text in row) for row in texts]
    last_data = max((at for at, count in enumerate(numbers) if 2 * count >= filled[at]), default=len(texts))
    widest = max(filled[: last_data + 1])
    enough = min(widest, max(2, widest // 2))
    wide = [at for at, count in enumerate(filled[: last_data + 1]) if count >= enough]
    years = next((at for at in wide if _holds_years(texts[at])), None)
    if any(matches[at] for at in wide):
        best = max(wide, key=lambda at: matches[at])
        # Where years run across the top, the names that are expected begin the rows below them.
        return years if years is not None and years < best and numbers[best] else best
    if years is not None:
        return years
    if numeric_header and widest > 1:
        return wide[0]
    first_data = next((at for at in range(len(texts)) if numbers[at] and filled[at] >= min(2, enough)), None)
    if first_data is None:
        return wide[0]
    if first_data == 0:
        return 0 if numeric_header else None
    return max(range(first_data), key=lambda at: (filled[at], at))


def _holds_years(row: list[str]) -> bool:
    years = [label.year for label in map(dates.year_label, row) if label]
    others = sum(bool(cells.readings(text)) and not dates.year_label(text) for text in row)
    return len(set(years)) > 2 and not others and years in (sorted(years), sorted(years, reverse=True))


def _is_unit(text: str, name: str) -> bool:
    return bool(text) and text != name and not cells.is_missing(text)


def _holds_units(row: list[str], below: list[list[str]]) -> bool:
    """Whether a row has no number, and has above numbers only units, or text in brackets."""
    above = [
        text
        for at, text in enumerate(row)
        if any(cells.holds_number(under[at]) for under in below)
        and not cells.is_gap(text)
        and not isinstance(text, Repeated)
    ]
    if not above and not row[0] and all(map(cells.is_gap, row)):
        return True  # Dashes say that the columns have no units.
    if not above or any(cells.readings(text) and text.strip("'0") not in ("", "1") for text in row):
        return False
    known = [text for text in above if _names_unit(text)]
    if len(known) == len(above):
        return True
    worded = not any(text[:1].isdigit() or cells.holds_number(text) for text in above if text not in known)
    return worded and (bool(known) or (len(above) > 1 and all(row[at] for at in range(len(row)) if below[0][at])))


def _names_unit(text: str) -> bool:
    if cells.readings(text):
        return text.startswith(("'0", "00"))
    if re.fullmatch(r"(?i)(°|º|deg\w*\.?) ?[nsew]|yr? ?\^?[-−]1", text):
        return True
    found = headings.parse(f"value ({text.strip('()[]')})")
    if text.startswith(("(", "[")) and not cells.holds_number(text.strip("()[]")):
        return True
    found = headings.parse(f"value ({text})", frozenset({"value"})) if found.unit and found.unread else found
    measured = found.unit or found.per or found.multiplier != 1
    return bool(
        measured
        and not found.doubtful
        and not found.statistic
        and not re.match(r"(?!10+\b|1 ?/|10 ?\^|10[³⁶])[1-9]", text)
    )


def _continues(upper: list[str], row: list[str], below: list[list[str]]) -> bool:
    """Whether the row under a header is a second row of names, and not the first row of values."""
    spanned = [at for at, text in enumerate(upper) if isinstance(text, Repeated) and at and upper[at - 1] == text]
    unnamed = [at for at, text in enumerate(row) if text and (not upper[at] or at in spanned)]
    unnamed = [at for at in unnamed if any(upper[:at]) and any(under[at] for under in below)]
    open_below = [at for at, text in enumerate(upper) if text and (not row[at] or isinstance(row[at], Repeated))]
    open_below = [at for at in open_below if all(under[at] for under in below[:2])]
    first = next(at for at, text in enumerate(upper) if text)
    if not unnamed and all(
        _names_unit(text) or text == name or cells.is_gap(text) for text, name in zip(row, upper, strict=True) if text
    ):
        return False
    open_below += [first] * (row[first] == upper[first] and row != upper)
    if any(map(cells.holds_number, row)):
        return bool(unnamed) and first in open_below
    worded = [
        at
        for at, text in enumerate(row)
        if not cells.is_gap(text) and any(cells.holds_number(own[at]) for own in below)
    ]
    return bool(worded) and (first in open_below or any(at in worded for at in unnamed))


def _spans(row: list[str], names: list[str]) -> bool:
    """Whether the row above a header names groups of its columns, and is not a title or a remark."""
    first = next(at for at, name in enumerate(names) if name)
    texts = [text for text in row if text]
    if any(len(text.split()) > _LONGEST_GROUP or text.endswith(":") for text in texts) or row[0].startswith("#"):
        return False
    repeats = len(set(filter(None, names))) < sum(map(bool, names))
    completes = any(text and not name for text, name in zip(row, names, strict=True)) and _filled(row) > 1
    if not completes and any(text and not any(names[at:]) for at, text in enumerate(row)):
        return False
    return not any(row[: first + 1]) or (_filled(row) > 1 and (repeats or completes or row[first] == names[first]))


def _stack(header: Header, upper: list[str]) -> None:
    """A name in the upper row holds for the columns to its right, as far as the next name or the end of its merge."""
    spanning, merged = "", False
    for at, text in enumerate(upper):
        if text:
            spanning, merged = text, isinstance(text, Repeated)
        elif merged:
            spanning = ""
        name = header.names[at]
        if text and (not name or name == text):
            header.names[at] = name or ("" if isinstance(text, Repeated) and at and upper[at - 1] == text else text)
            spanning = ""
        elif name and spanning:
            header.groups[at] = f"{spanning} {header.groups.get(at, '')}".strip()


def _tell_apart(header: Header) -> None:
    """Give each column a name of its own, from the heading above it, its unit, or the column that it describes."""
    names, counts = header.names, Counter(header.names)
    repeated = {header.groups[at] for at, name in enumerate(names) if counts[name] > 1 and at in header.groups}
    for at, name in enumerate(names):
        own = headings.parse(str(name), sexed=True)
        # "Female" or "SE" means little without the heading above it, but "2019" and "50" are whole.
        bare = not own.name or own.key in vocabulary.GENERIC
        if name and at in header.groups and (header.groups[at] in repeated or bare):
            names[at] = f"{header.groups.pop(at)} {name}"
    _name_neighbours(names)
    counts, owner = Counter(names), ""
    for at, name in enumerate(names):
        own = headings.parse(str(name))
        describes = (own.statistic and not own.name) or own.key == "n"
        if name and counts[name] > 1 and at in header.units:
            names[at] = f"{name} ({header.units.pop(at)})"
        elif name and counts[name] > 1 and describes and owner:
            names[at] = f"{owner} {name}"
        owner = owner if describes else name
    header.names = [str(name) for name in names]


def _name_neighbours(names: list[str]) -> None:
    """A heading such as "95% CI" over two columns, and the column of flags that FAO puts after each year."""
    counts = Counter(names)
    for at, (left, right) in enumerate(pairwise(names.copy())):
        if left and right in ("", left) and headings.parse(str(left)).statistic == "interval":
            names[at : at + 2] = f"{left} lower", f"{left} upper"
        elif len(right) == 1 and right.isupper() and counts[right] > 1 and left[:1] == "[" and dates.year_label(left):
            names[at + 1] = f"{right} of {left.strip('[]')}"
