"""The rows of a workbook's sheets, with merged cells filled in, at a cost that follows the cells that are filled."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias
from xml.etree import ElementTree

from refpoints.core.errors import InputError

Row: TypeAlias = tuple[int, list[str]]
_Span: TypeAlias = tuple[tuple[int, int], tuple[int, int]]

_MAX_AREA = 50_000_000
_CELL = re.compile(rb'(<(?:\w+:)?c\s[^>]*?\br=")([A-Z]{1,3})(\d+)"')
_ROW = re.compile(rb'(<(?:\w+:)?row\s[^>]*?\br=")(\d+)"')
_MERGE = re.compile(rb'(<(?:\w+:)?mergeCell\s[^>]*?\bref=")([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)"')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Repeated(str):
    """The text of a merged cell, in a place other than its first."""

    __slots__ = ()


def cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = "" if value is None else str(value)
    return "" if text in ("nan", "<NA>", "NaT") else text


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        self._name = name
        self._row_numbers: list[int] | None = None
        self._ods_spans: dict[str, list[_Span]] = {}
        try:
            if content.startswith(b"PK"):
                content = self._prepared(content)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except (CalamineError, ElementTree.ParseError):
            raise self._damaged() from None
        self.titles = self._book.sheet_names

    def rows(self, title: str) -> Iterator[Row]:
        from python_calamine import CalamineError

        try:
            sheet = self._book.get_sheet_by_name(title)
            values = sheet.to_python(skip_empty_area=True)
        except CalamineError:
            raise self._damaged() from None
        top, left = sheet.start or (0, 0)
        opening: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for (first, start), (last, end) in sheet.merged_cell_ranges or self._ods_spans.get(title, []):
            if start >= left:
                opening[first].append((last, start - left, end - left))
        spans: list[tuple[int, int, int, str]] = []
        for at, row in enumerate(values, top):
            texts = [cell_text(value) for value in row]
            if spans or at in opening:
                spans = [span for span in spans if span[0] >= at]
                spans += [(*span, texts[span[1]]) for span in opening.get(at, ()) if span[1] < len(texts)]
                _fill(texts, spans)
            yield self._row_numbers[at] if self._row_numbers else at + 1, texts

    def _damaged(self) -> InputError:
        return InputError(f"{self._name}: the workbook cannot be opened. Save it again, without a password.")

    def _prepared(self, content: bytes) -> bytes:
        """The library holds a sheet as one rectangle, so empty rows and columns are closed up before it reads them."""
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                self._ods_spans = _ods_spans(archive.read("content.xml"))
            names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
            if not any(_is_sparse(archive.read(name)) for name in names):
                return content
            sheets = {name: archive.read(name) for name in names}
            rows = {int(found[1]) for xml in sheets.values() for found in _ROW.findall(xml)}
            rows |= {int(found[2]) for xml in sheets.values() for found in _CELL.findall(xml)}
            rows |= {int(found[at]) for xml in sheets.values() for found in _MERGE.findall(xml) for at in (2, 4)}
            self._row_numbers = sorted(rows)
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w") as closed:
                for name in archive.namelist():
                    closed.writestr(name, self._closed_up(sheets[name]) if name in sheets else archive.read(name))
        return packed.getvalue()

    def _closed_up(self, xml: bytes) -> bytes:
        rows = {number: b"%d" % at for at, number in enumerate(self._row_numbers or (), 1)}
        used = {found[1] for found in _CELL.findall(xml)} | {own[at] for own in _MERGE.findall(xml) for at in (1, 3)}
        columns = {old: _letters(at) for at, old in enumerate(sorted(used, key=lambda own: (len(own), own)))}
        if len(rows) * len(columns) > _MAX_AREA:
            raise InputError(f"{self._name}: its cells are scattered over too large an area. Save the table alone.")

        def cell(letters: bytes, digits: bytes) -> bytes:
            return columns[letters] + rows[int(digits)]

        xml = re.sub(rb"<(?:\w+:)?dimension\s[^>]*/>", b"", xml)
        xml = _ROW.sub(lambda found: found[1] + rows[int(found[2])] + b'"', xml)
        xml = _CELL.sub(lambda found: found[1] + cell(found[2], found[3]) + b'"', xml)
        return _MERGE.sub(lambda own: own[1] + cell(own[2], own[3]) + b":" + cell(own[4], own[5]) + b'"', xml)


def _fill(texts: list[str], spans: list[tuple[int, int, int, str]]) -> None:
    # A title or a footnote is merged across the table, and is alone in its row.
    alone = len(spans) == 1 and sum(map(bool, texts)) <= bool(texts[spans[0][1]])
    for _, start, end, text in spans:
        for at in range(start, min(start if alone else end, len(texts) - 1) + 1):
            if text and not texts[at] and not (alone and end > start):
                texts[at] = Repeated(text)


def _is_sparse(xml: bytes) -> bool:
    """Whether a sheet's rectangle is large, and mostly empty. It is judged without reading each cell."""
    last = max((int(found[2]) for found in _CELL.findall(xml[-20_000:])), default=0) or 2**20
    width = 16_384 if re.search(rb' r="[A-Z]{3}', xml) else 702 if re.search(rb' r="[A-Z]{2}', xml) else 26
    filled = xml.count(b' r="')
    return filled > 0 and last * width > 200_000 + 30 * filled


def _letters(position: int) -> bytes:
    before, own = divmod(position, 26)
    return (_letters(before - 1) if before else b"") + bytes([65 + own])


def _ods_spans(xml: bytes) -> dict[str, list[_Span]]:
    """The merged cells of an OpenDocument file, which the library does not give."""
    spans: dict[str, list[_Span]] = defaultdict(list)
    for sheet in ElementTree.fromstring(xml).iter(f"{_ODS}table") if b"-spanned=" in xml else ():
        top = 0
        for row in sheet.iter(f"{_ODS}table-row"):
            left = 0
            for cell in row:
                height, width = (int(cell.get(f"{_ODS}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if height * width > 1:
                    spans[sheet.get(f"{_ODS}name", "")].append(((top, left), (top + height - 1, left + width - 1)))
                left += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            top += int(row.get(f"{_ODS}number-rows-repeated", 1))
    return spans
