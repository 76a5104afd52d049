"""What the text of one cell means."""

import math
import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "-", "–", "—", "."})
_GAP_WORDS = re.compile(
    r"n\.? ?[adr]\.?|[ns]/[adr]|s\.d\.|[-–—−]+|\.\.+|…|\?+|no (data|survey|estimate)|missing|unknown|unk|unaged|"
    r"n\.?s\.?|unreadable|not (available|reported|recorded|measured|known|aged|sampled|surveyed|estimated)",
    re.IGNORECASE,
)
_GAP_CODE = re.compile(r"[-−–]9{2,}([.,][09]*)?")
_DASHES = dict.fromkeys(map(ord, "−–—‐‑‒"), "-")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉ"
_NUMBER = r"[-+−–]?[\d.,]*\d"
_ANNOTATED = re.compile(
    rf"(?:~|≈|ca?\.|approx\.?)? ?({_NUMBER}) ?"
    rf"(\(?(?:±|\+/?[-−]) ?{_NUMBER}(?: ?\(?S\.?[ED]\.?\)?)?\)?|[(\[][^()\[\]]*[)\]]|[*†‡§?{_SUPERSCRIPTS}]+|[abcpEF]|)"
)
_WITH_UNIT = re.compile(r"((?:[^A-Za-z]|to)*[\d)]) ?(%|/? ?[^\W\d]\D*1?)")
_GUARDED = re.compile(r"'+[=+\-@\t\r]")

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?", re.ASCII)
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|ene|abr|ago|dic|okt|dez|mai)"
_DATE = re.compile(rf"\d\d?[-/ ]{_MONTH}|{_MONTH}[-/ ]\d\d?|" r"\d{4}-\d\d-\d\d.*|\d\d?[/.]\d\d?[/.]\d{2,4}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def clean(text: str) -> str:
    """Text without the padding and invisible marks that pasting leaves."""
    # Writers, ours too, put an apostrophe before text that a spreadsheet would run as a formula.
    if text[:1] == "'" and _GUARDED.match(text):
        text = text[1:]
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).replace("\xa0", " ")).strip()


def normalise(name: str) -> str:
    """A name without letter case, spacing, punctuation or a unit in brackets: "L∞ (cm)" gives "linf"."""
    name = (
        unicodedata.normalize("NFKC", name.rstrip(_SUPERSCRIPTS)).casefold().replace("∞", "inf").replace("λ", "lambda")
    )
    bare = re.sub(r"\s+[(\[].*[)\]]\s*$", "", name)
    return re.sub(r"[\W_]+", "", bare)


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_gap(text: str) -> bool:
    """Whether a cell among numbers says that there is none. As a name, "ND" or "unknown" is not missing."""
    return is_missing(text) or bool(_GAP_WORDS.fullmatch(text))


def is_gap_code(text: str) -> bool:
    """Whether it is -99, -999 or the like, which is a gap wherever a value cannot be that far below 0."""
    return bool(_GAP_CODE.fullmatch(text))


def annotated(text: str) -> tuple[str, str] | None:
    """A number and what is written after it, as in "310 ± 12", "310 (12)" or "310*"."""
    found = _ANNOTATED.fullmatch(text) if len(text) < 80 else None
    if not found or (found[1] == "10" and found[2][:1] in tuple(_SUPERSCRIPTS)):
        return None
    # Brackets that hold words may hold a unit.
    if found[2][:1] in ("(", "[") and re.search(
        r"[^\W\d]{2}|[mt%]", re.sub(r"(?i)\d ?%|s[ed]|to|ci|prov\w*|est\w*", "", found[2])
    ):
        return None
    return found[1], found[2]


def with_unit(text: str) -> tuple[str, str] | None:
    """A figure and the words after it, as in "310 cm TL" or "0.12/yr"."""
    found = _WITH_UNIT.fullmatch(text) if len(text) < 80 and not (readings(text) or annotated(text)) else None
    return (found[1], found[2]) if found else None


def holds_number(text: str) -> bool:
    return bool(readings(text.removesuffix("%").rstrip()) or annotated(text))


def readings(text: str) -> dict[str, float]:
    """The number that `text` is under each decimal mark, "." or ",", that it can be read with."""
    if not text.isascii():
        if any(letter in _SUPERSCRIPTS for letter in text):
            return {}
        text = unicodedata.normalize("NFKC", text.translate(_DASHES))
    text = text.removeprefix("'")
    if text[:2] == "- ":
        text = f"-{text[2:]}"
    if _SPACED.fullmatch(text):
        text = re.sub(r"[ '’]", "", text)
    found = {}
    if _PLAIN.fullmatch(text):
        found["."] = float(text)
        if "." not in text:
            found[","] = found["."]
    elif _GROUPED[","].fullmatch(text):
        found["."] = float(text.replace(",", ""))
    if _DECIMAL_COMMA.fullmatch(text):
        found[","] = float(text.replace(",", "."))
    elif _GROUPED["."].fullmatch(text):
        found[","] = float(text.replace(".", "").replace(",", "."))
    # Nothing that is measured is this large, and sums of it would overflow.
    return {mark: value for mark, value in found.items() if abs(value) < 1e100}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use: 0,5 proves the comma, and 1,500 proves nothing."""
    marks: set[str] = set()
    for text in texts:
        if ("." in text or "," in text) and len(found := readings(text)) == 1:
            marks.update(found)
    return marks


def parse_number(text: str, mark: str | None) -> float:
    """The number in a cell, or NaN if it is empty. Raises ValueError with the cause and the mend.

    `mark` settles cells like 1,234 and 1.234, which are refused without it.
    """
    if is_missing(text):
        return math.nan
    found = readings(text)
    if len(set(found.values())) > 1:
        if mark is None:
            low, high = sorted(found.values())
            raise ValueError(
                f'"{text}" could be {low:g} or {high:g}, and nothing else in the table says which. '
                f"Write {high:.0f} with no separator, or give the decimal a fourth place."
            )
        return found[mark]
    if found and math.isfinite(value := next(iter(found.values()))):
        return value
    if _DATE.fullmatch(text):
        raise ValueError(f'"{text}" is a date, not a number. Format the cell as text and type the value again.')
    if text.endswith("%"):
        raise ValueError(f'"{text}" is a percentage. Write it as a plain number: 0.05 for 5%.')
    if text.startswith("#"):
        raise ValueError(f'"{text[:60]}" is the error of a formula. Mend the formula, or leave the cell empty.')
    if re.fullmatch(rf"[<>≤≥]=? ?{_NUMBER}|{_NUMBER} ?\+", text):
        raise ValueError(f'"{text}" is a limit, not a value. Give your best figure for it.')
    if re.fullmatch(rf"{_NUMBER} ?\(?[^\W\d]+\)?", text):
        raise ValueError(f'"{text[:60]}" is not a number. Type the number alone, and put any unit in the heading.')
    raise ValueError(f'"{text[:60]}" is not a number. Type the number alone, or leave the cell empty.')


def has_error(text: str) -> bool:
    """Whether a number is followed by its error or its limits. A lone digit in brackets is more likely a footnote."""
    parts = annotated(text)
    return bool(parts and re.search(r"[±+].*\d|\d.*\d", parts[1], re.ASCII))
