"""Rows of a table that are not data: totals, means and footnotes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from refpoints.core.tables import cells, dates

_TOTAL = r"(?:grand |sub-? ?)?totals?|totales|sum|suma|total general|合計|合计"
_SUMMARY = re.compile(
    rf"(?:{_TOTAL}|all|overall|annual|mean|average|avg|median|min|minimum|max|maximum|sd|s\.d\.|se|cv|n|count|"
    rf"sample size|promedio|moyenne|(?:% ?)?change)(?:[ :(].{{0,40}})?|.{{0,30}} (?:{_TOTAL}|mean|average)",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"(?:data )?(?:sources?|notes?|footnotes?|n\.?b\.?|fuentes?|notas?|fonte|units?|key|legend) ?[:.=]|"
    r"[*†‡§¹²³⁴ᵃᵇᶜ]+ ?[^\W\d].* |\(?[a-z1-9]\) ?[^\W\d].* ",
    re.IGNORECASE,
)
_CENTRE = re.compile(r"(?:overall |weighted )?(?:mean|average|median)|promedio|moyenne", re.IGNORECASE)
_STATISTIC = re.compile(
    rf"{_CENTRE.pattern}|s\.?[de]\.?|cv|min|max|minimum|maximum|range|n|st(?:andar)?d\.? ?dev\w*\.?", re.IGNORECASE
)
MOST_FOOTNOTES = 60


def is_total(text: str) -> bool:
    return bool(re.fullmatch(_TOTAL, text.rstrip(":"), re.IGNORECASE))


def is_footnote(row: Sequence[str], *, keyed_by_number: bool) -> bool:
    """Whether a row at the foot of a table is a remark. `keyed_by_number`: the rows above start with a number."""
    texts = [text for text in map(str.strip, row) if text]
    if not texts or _FOOTNOTE.match(texts[0]):
        return True
    if keyed_by_number and len(texts) == 1 and re.match(r"\d+\.? +[^\W\d]+ +[^\W\d]", texts[0]):
        return not re.search(r"(?i)\d (and|or|&) |\d (cm|mm|years?) ", texts[0])
    if _SUMMARY.fullmatch(texts[0]) and any(map(cells.holds_number, texts[1:])):
        return False
    if any(_is_value(text) and not dates.year_label(text) for text in texts) or _is_value(texts[0]):
        return False
    if cells.is_gap(texts[0]) or not re.search(r"[^\W\d]", texts[0]):
        return False
    return keyed_by_number or (len(texts) == 1 and len(texts[0].split()) > 4)


def _is_value(text: str) -> bool:
    """A number, a year, or a class such as "40-44", "15+" or "200 and over"."""
    starts = re.match(r"[<>≤≥=~\[( ]*-?\d", text) and len(re.findall(r"[^\W\d]+", text)) < 3
    return bool(starts or cells.holds_number(text) or dates.year_label(text))


def is_numeric(texts: Sequence[str]) -> bool:
    """Whether most of the cells that are filled hold values. The first hundred are enough to tell."""
    filled = [text for text in texts[:100] if not cells.is_gap(text)]
    return 2 * sum(map(_is_value, filled)) >= len(filled) > 0


def summary_rows(columns: Mapping[str, list[str]], worded: set[str]) -> dict[int, str]:
    """The rows, by position, where a word such as Total stands among numbers. `worded` holds every such text."""
    words = {text for text in worded if _SUMMARY.fullmatch(text)}
    found: dict[int, str] = {}
    for texts in columns.values() if words else ():
        if not words.isdisjoint(texts) and is_numeric(texts) and not _are_labels(texts, words):
            # Short words count only at the foot: higher up, "n" or "SD" is more likely a slip.
            foot = len(texts) - MOST_FOOTNOTES
            found |= {at: text for at, text in enumerate(texts) if text in words and (len(text) > 2 or at >= foot)}
    return {at: text for at, text in found.items() if len(text) > 2 or _to_the_end(at, found, columns)}


def _are_labels(texts: Sequence[str], words: set[str]) -> bool:
    """As "all hooks" is beside "20 hooks", or any one word that most of the rows have."""
    counts = Counter(texts)
    endings = {text.partition(" ")[2] for text in counts if text not in words}
    own = words.intersection(counts)
    return any(2 * counts[word] > len(texts) or word.lower().removeprefix("all ") in endings for word in own)


def closing_statistics(first: Sequence[str]) -> dict[int, str]:
    """Below studies or stocks, whose first column is text: a row "Mean", and the rows such as "SD" after it."""
    start = len(first)
    while start and _STATISTIC.fullmatch(first[start - 1]):
        start -= 1
    rows = [at for at in range(start, len(first)) if _CENTRE.fullmatch(first[at])]
    if not rows or start < 2 or len(set(first[start:])) < len(first) - start or set(first[start:]) & set(first[:start]):
        return {}
    return {at: first[at] for at in range(start, len(first))}


def _to_the_end(at: int, found: Mapping[int, str], columns: Mapping[str, list[str]]) -> bool:
    first = next(iter(columns.values()))
    return first[at] == found[at] and all(later in found for later in range(at, len(first)))


def ends_in_sums(columns: Mapping[str, list[str]]) -> bool:
    """Whether the last row has no first cell, and holds the sums of the rows above."""
    first, *others = columns.values()
    if len(first) < 4 or first[-1] or not all(first[:-1]):
        return False
    summed = [texts for texts in others if cells.readings(texts[-1])]
    values = [np.array([max(cells.readings(text).values(), default=0) for text in texts]) for texts in summed]
    return bool(values) and all(np.isclose(own[:-1].sum(), own[-1], rtol=0.005) for own in values)
