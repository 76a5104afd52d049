"""Years, seasons and dates, however they are written."""

import re
from typing import NamedTuple

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]*\.?"
_TIME = r"(?:[ T]\d.*)?"
_YEAR = r"((?:1[89]|2[01])\d\d)"
_YEAR_FIRST = re.compile(rf"x?(\d{{4}})(?:[-/.](\d\d?)[-/.]\d\d?|([01]\d)[0-3]\d){_TIME}", re.IGNORECASE)
_NAMED_MONTH = re.compile(rf"(?:\d\d?[-/ ]?)?{_MONTH}[-/ ]?(?:\d\d?,? )?(\d{{4}}){_TIME}", re.IGNORECASE)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_TIME}")
_MARK = r" ?(?:[*†‡§?#⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+|(?-i:[a-ep]|P)|\([^()]*\)|\[[^\[\]]*\]|prov\w*\.?|prel\w*\.?|est\w*\.?)?"
_MARKED = re.compile(rf"(?:x|y|yr|year|fy)?[ _]?{_YEAR}(?:\.0)?({_MARK})", re.IGNORECASE)
_ENCLOSED = re.compile(rf"(?:[(\[]|[*†‡]+ ?){_YEAR}[)\]]?")
_TWO_PARTS = re.compile(rf"(?:fy ?)?{_YEAR} ?[-–—/_] ?(\d\d?|\d{{4}}){_MARK}", re.IGNORECASE)
_PART_OF_YEAR = re.compile(
    rf"{_YEAR}[-_/ ]?(?:[qsh][1-4]|m\d\d?|{_MONTH})|(?:[qsh][1-4]|0?[1-9]|1[0-2])[-_/ ]{_YEAR}", re.IGNORECASE
)


class YearLabel(NamedTuple):
    year: int
    form: str
    """One of "year"; "marked", as 2021*; "season", as 2010/11; or "date", for any part of a year."""


def year_label(text: str) -> YearLabel | None:
    """The year that a cell or a heading stands for. A season stands for its first year."""
    if not 4 <= len(text) <= 40:
        return None
    if found := _MARKED.fullmatch(text):
        return YearLabel(int(found[1]), "marked" if found[2] else "year")
    if found := _ENCLOSED.fullmatch(text):
        return YearLabel(int(found[1]), "year" if text[0] == "[" else "marked")
    if found := _TWO_PARTS.fullmatch(text):
        year, second = int(found[1]), int(found[2])
        if second in (year + 1, (year + 1) % 100):
            return YearLabel(year, "season")
        return YearLabel(year, "date") if 1 <= second <= 12 else None
    if found := _PART_OF_YEAR.fullmatch(text):
        return YearLabel(int(found[1] or found[3]), "date")
    date = date_parts(text)
    return YearLabel(date[0], "date") if date and 1800 <= date[0] < 2200 else None


def date_parts(text: str) -> tuple[int, int, int] | None:
    """The year of a date, and its month under each order of day and month."""
    if found := _YEAR_FIRST.fullmatch(text):
        month = int(found[2] or found[3])
        return int(found[1]), month, month
    if found := _NAMED_MONTH.fullmatch(text):
        month = _MONTHS.index(found[1].lower()) + 1
        return int(found[2]), month, month
    found = _YEAR_LAST.fullmatch(text)
    return (int(found[3]), int(found[1]), int(found[2])) if found else None


def month_number(text: str) -> int | None:
    found = re.fullmatch(_MONTH, text, re.IGNORECASE)
    return _MONTHS.index(found[1].lower()) + 1 if found else None
