"""Ages and lengths as they are written: numbers, ranges such as 40-44, and open classes such as 15+."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError

_NUMBER = r"(\d[\d.,]*)"
_RANGE = re.compile(rf"[\[(]?{_NUMBER}\s*(?:-|–|—|to|a|, |_)\s*<?{_NUMBER}[\])]?")
_ABOVE = re.compile(
    rf"(?:>=?|≥|\+|over |above )\s*{_NUMBER}|{_NUMBER}\s*(?:\+|plus|p|(?:and|or|&) (?:over|above|more|older|up)|-)",
    re.IGNORECASE,
)
_BELOW = re.compile(rf"(?:<=?|≤|under |below )\s*{_NUMBER}", re.IGNORECASE)
_PREFIX = re.compile(r"(?:x|l|a|n|len|length|age|tl|fl|f|m)[ _.]?(?=[\d<>≥≤])", re.IGNORECASE)
_YOUNG_OF_YEAR = ("yoy", "young of the year", "young-of-the-year", "neonate")


@dataclass(frozen=True)
class Classes:
    values: FloatArray
    """One for each text, with NaN for a gap. An open class stands one width beyond its neighbour."""
    ranges: bool = False
    lower_bounds: bool = False
    """The way they are written shows that classes are named by their lower ends."""
    plus: float | None = None
    """The value that stands for every fish from there up."""
    below: str = ""
    """The text of a class that holds every smaller fish."""


def class_text(heading: str) -> str | None:
    """A heading such as "50", "age 3", "40-44 cm" or "15+" as a cell would give it."""
    text = re.sub(
        r" ?\(?(cm|mm|in|years?|yrs?|y)\)?$", "", _PREFIX.sub("", heading, 1) if _PREFIX.match(heading) else heading
    )
    known = re.fullmatch(r"\d+([.,]\d+)?", text) or any(form.fullmatch(text) for form in (_RANGE, _ABOVE, _BELOW))
    return text if known else None


def read_classes(
    texts: Sequence[str],
    measure: str,
    number: Callable[[int, str], float],
    error: Callable[[int, str], InputError],
    *,
    binned: bool,
) -> Classes:
    """`texts` all differ. `number` reads a part of the text at a position, and `error` makes a message about it."""
    values, widths = np.full(len(texts), math.nan), np.full(len(texts), math.nan)
    above: list[int] = []
    below: list[int] = []
    for at, text in enumerate(texts):
        text = re.sub(r"(?i)^age[ _-]?(?=\d)", "", text)
        text = re.sub(r"^[\[(]([\d.]+),([\d.]+)[\])]$", r"\1-\2", text)  # As R's cut() writes them.
        if found := _ABOVE.fullmatch(text):
            # Older than 10 is 11 or more.
            values[at] = number(at, found[1] or found[2]) + (measure == "age" and bool(re.match(r">[^=]|[oa]", text)))
            above.append(at)
        elif found := _BELOW.fullmatch(text):
            values[at] = number(at, found[1])
            below.append(at)
        elif found := _RANGE.fullmatch(text):
            values[at] = number(at, found[1])
            widths[at] = number(at, found[2]) - values[at]
        else:
            values[at] = 0 if measure == "age" and text.casefold() in _YOUNG_OF_YEAR else number(at, text)
    if measure == "age":
        # A fish aged "0+" or "2+" is in its first or third year. Only a lone plus on the oldest age is a plus group.
        signed = [at for at in above if texts[at].endswith("+")]
        if len(signed) > 2 or (len(signed) == 2 and values[signed].min() > 0):
            above = [at for at in above if at not in signed]
        above = [at for at in above if at not in signed or values[at] == np.nanmax(values)]
    closed = np.isfinite(values) & ~np.isin(np.arange(len(texts)), above + below)
    ranged = _check_ranges(texts, widths, closed, measure, error)
    steps = np.diff(np.unique(values[closed]))
    step = 1.0 if measure == "age" else float(steps.min()) if steps.size and (binned or ranged) else 0.0
    lower_bounds, plus = ranged, None
    for at in above + below:
        edge = (np.max if at in above else np.min)(values[closed]) if closed.any() else math.nan
        if not (values[at] >= edge if at in above else values[at] <= edge + (measure == "age")) or len(above) > 1:
            raise error(at, f'"{texts[at]}" is an open-ended class, and others lie within it. Use it only at the end.')
        if at in above:
            lower_bounds |= step > 0 and math.isclose(values[at] - edge, step)
            plus = values[at] = (
                edge + step * max(math.ceil((values[at] - edge) / step - 0.1), 1) if step else values[at]
            )
        else:
            values[at] = max(edge - step, 0) if step else values[at]
    return Classes(values, ranged, lower_bounds, plus, texts[below[0]] if below and measure == "length" else "")


def _check_ranges(
    texts: Sequence[str], widths: FloatArray, closed: BoolArray, measure: str, error: Callable[[int, str], InputError]
) -> bool:
    ranged = np.isfinite(widths)
    if not ranged.any():
        return False
    usual = 1 if measure == "age" else np.median(widths[ranged])
    for at in np.flatnonzero(closed).tolist():
        if measure == "age" and (widths[at] > 1 or (ranged[at] and not ranged[closed].all())):
            raise error(at, f"{texts[at]} holds several ages. Give each age a row of its own.")
        if measure == "length" and not ranged[at]:
            raise error(at, f'"{texts[at]}" is not a range like the others, such as 40-45.')
        if measure == "length" and (widths[at] <= 0 or not np.isclose(widths[at], usual)):
            raise error(at, f"the class {texts[at]} is not as wide as the others. Use classes of one width.")
    return True


def is_heaped(counts: FloatArray) -> bool:
    """Whether the last class, on the falling side of the sample, has far more fish than those before it."""
    if counts.size < 6 or np.argmax(counts[:-1]) >= counts.size - 3:
        return False
    last, before = counts[-1], counts[-3:-1].max()
    return bool(last > 1.5 * before and last - before > 3.5 * math.sqrt(last + before))
