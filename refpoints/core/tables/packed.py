"""Long columns held as arrays, so that each different text is read once however many rows have it."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from refpoints.core.arrays import IntArray
from refpoints.core.tables import cells, footers
from refpoints.core.tables.sources import Sheet
from refpoints.core.tables.workbooks import Row, cell_text

if TYPE_CHECKING:
    import pandas as pd

LEAST_BYTES = 2**22
"""A smaller file is read as quickly row by row."""
_CHUNK_ROWS = 2**17
_DECIMAL = re.compile(r"(-?\d+(\.\d+)?)?")


class PackedColumn(Sequence[str]):
    """Positions in `texts` or, where that is None, decimal numbers with NaN for an empty cell."""

    def __init__(self, values: NDArray, texts: list[str] | None) -> None:
        self.values, self.texts = values, texts
        values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.values)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        if isinstance(at, slice):
            return [self._text(value) for value in self.values[at].tolist()]
        return self._text(self.values[at].item())

    def __iter__(self) -> Iterator[str]:
        texts, codes = self.coded
        return map(texts.__getitem__, codes.tolist())

    def _text(self, value: float) -> str:
        return cell_text(value) if self.texts is None else self.texts[int(value)]

    @cached_property
    def coded(self) -> tuple[list[str], NDArray]:
        """Some texts, of which not all need occur, and each cell's position among them."""
        import pandas as pd

        if self.texts is not None:
            return self.texts, self.values
        codes, found = pd.factorize(self.values, use_na_sentinel=False)
        return [self._text(value) for value in found.tolist()], codes.astype(np.int32)

    @cached_property
    def present(self) -> list[str]:
        import pandas as pd

        texts, codes = self.coded
        return texts if self.texts is None else [texts[code] for code in pd.unique(codes).tolist()]


def decimals(texts: Sequence[str]) -> NDArray | None:
    """The numbers of a column that was read as numbers."""
    return texts.values if isinstance(texts, PackedColumn) and texts.texts is None else None


def distinct(texts: Sequence[str]) -> list[str]:
    """In the order in which they first stand."""
    return texts.present if isinstance(texts, PackedColumn) else list(dict.fromkeys(texts))


def looked_up(texts: Sequence[str], values: Mapping[str, object], dtype: DTypeLike) -> NDArray:
    """The value of each cell's text."""
    if isinstance(texts, PackedColumn):
        return np.array([values.get(text, 0) for text in texts.coded[0]], dtype)[texts.coded[1]]
    return np.fromiter(map(values.__getitem__, texts), dtype, len(texts))


def chosen(texts: Sequence[str], rows: IntArray) -> Sequence[str]:
    if isinstance(texts, PackedColumn):
        return PackedColumn(texts.values.take(rows), texts.texts)
    return [texts[row] for row in rows.tolist()]


def read_packed(
    sheet: Sheet, first_rows: list[Row], width: int, kept: Mapping[int, str], max_rows: int
) -> dict[str, Sequence[str]] | None:
    """The body of a large text file, by pandas' parser. None unless every line is a plain row of `width` cells.

    Anything else, such as a comment, a total or a row of the wrong width, is left to the reader that can name it.
    """
    content, separator = sheet.content, sheet.separator or " "
    if len(content) < LEAST_BYTES or separator == " " or not first_rows or not kept:
        return None
    start, end = 0, len(content) - 100 + len(content[-100:].rstrip(b"\r\n"))
    for _ in range(first_rows[0][0] - 1):
        start = content.find(b"\n", start) + 1
    body = np.frombuffer(content, np.uint8)[start:end]
    count = _occurrences(body, "\n") + 1
    regular = _occurrences(body, separator) == count * (width - 1)
    if not regular or count > max_rows or (b"#" in content and b"\n#" in content):
        return None
    columns = _parsed(sheet, start, count, {at: [row[at] for _, row in first_rows if at < len(row)] for at in kept})
    if columns is None or not _all_data(list(columns.values())):
        return None
    return {kept[at]: column for at, column in columns.items()}


def _occurrences(text: NDArray[np.uint8], letter: str) -> int:
    """Several times quicker than `bytes.count`."""
    return sum(int(np.count_nonzero(text[at : at + 2**18] == ord(letter))) for at in range(0, len(text), 2**18))


def _parsed(sheet: Sheet, start: int, count: int, first: Mapping[int, list[str]]) -> dict[int, PackedColumn] | None:
    import pandas as pd

    # 1.120 may be 1,120, and 021 may be a code, so only a column that shows other decimals is read as numbers.
    numeric = {
        at
        for at, texts in first.items()
        if all(map(_DECIMAL.fullmatch, texts)) and any("." in text and text[-4:-3] != "." for text in texts)
    }
    # Categories are the quickest, but pandas may turn those that look like numbers into numbers.
    worded = {at for at, texts in first.items() if not any(map(cells.holds_number, texts))}
    file = io.BytesIO(sheet.content)
    file.seek(start)
    values = {at: np.empty(count, float if at in numeric else np.int32) for at in first}
    # The first text is for a code of -1, which is a cell that a short row lacks.
    known, done = {at: {"": 0} for at in first if at not in numeric}, 0
    try:
        for frame in pd.read_csv(
            file,
            sep=sheet.separator,
            header=None,
            usecols=list(first),
            nrows=count,
            dtype={at: float if at in numeric else "category" if at in worded else object for at in first},
            keep_default_na=False,
            na_values={at: [""] for at in numeric},
            skipinitialspace=True,
            chunksize=_CHUNK_ROWS,
            low_memory=False,
        ):
            for at, own in frame.items():
                found = own.to_numpy() if at in numeric else _codes(own, known[at])
                values[at][done : done + len(frame)] = found
            done += len(frame)
    except (ValueError, TypeError):
        return None
    columns = {at: PackedColumn(values[at], None) for at in numeric}
    for at, texts in known.items():
        columns[at] = PackedColumn(values[at].astype(np.min_scalar_type(len(texts))), list(texts))
    finite = not any(np.isinf(values[at]).any() for at in numeric)
    aligned = all(columns[at][0] == cells.clean(first[at][0]) for at in known if first[at])
    return {at: columns[at] for at in first} if done == count and finite and aligned else None


def _codes(column: "pd.Series", known: dict[str, int]) -> NDArray:
    """Each cell's position in `known`, which gains the new texts. Raises TypeError if pandas made numbers of them."""
    is_coded = column.dtype == "category"
    codes, found = (column.cat.codes.to_numpy(), column.cat.categories) if is_coded else column.factorize()
    positions = [known.setdefault(cells.clean(text), len(known)) for text in found.tolist()]
    return np.array([*positions, 0], np.int32)[codes]


def _all_data(columns: list[PackedColumn]) -> bool:
    """Whether no row could be empty, a total or a footnote."""
    empty = np.ones(len(columns[0]), bool)
    for column in columns:
        empty &= np.isnan(column.values) if column.texts is None else column.values == column.texts.index("")
    texts = {str(at): column.texts for at, column in enumerate(columns) if column.texts}
    worded = {text for own in texts.values() for text in own if text[:1] > "9"}
    last = [column[-1] for column in columns]
    keyed = footers.is_numeric(columns[0][:5])
    odd_end = not last[0] or any(map(footers.is_total, last)) or footers.is_footnote(last, keyed_by_number=keyed)
    return not (empty.any() or odd_end or footers.summary_rows(texts, worded))
