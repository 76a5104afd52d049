"""The dates of a datasheet, which often lack their century, and are sometimes not filled in."""

import re
from dataclasses import replace

import numpy as np

from refpoints.core.tables import Reading, cells, dates

_SHORT = re.compile(r"((?:\d\d?[-/ ])?[A-Za-z]{3,9}[-/ ]|\d\d?[-/.]\d\d?[-/.])(\d\d)")
_FIRST_YEAR = 1950


def complete(reading: Reading, column: str) -> None:
    """Give each date its century, and settle the rows that have no date."""
    table = reading.table
    full = {text: _with_century(text) for text in dict.fromkeys(table.text(column))}
    if short := next((text for text in full if full[text] != text), None):
        reading.warn(f'"{short}" was read as a date in {full[short][-4:]}, and the other dates in the same way.')
    labels = {text: dates.year_label(own) for text, own in full.items() if not cells.is_gap(text)}
    undated = np.array([text not in labels for text in table.text(column)])
    if undated.any() and len({label and label.year for label in labels.values()}) == 1:
        reading.warn(f'{undated.sum():,} rows with no "{column}" were taken to be of the same year as the others.')
        full |= {text: full[next(iter(labels))] for text in full if text not in labels}
        undated[:] = False
    elif undated.any():
        reading.warn(f'{undated.sum():,} rows with no "{column}" were left out, since their year is not known.')
    reading.table = replace(table, cells={**table.cells, column: [full[text] for text in table.text(column)]})
    reading.keep(~undated, "no date")


def _with_century(text: str) -> str:
    found = _SHORT.fullmatch(text)
    return f"{found[1]}{_FIRST_YEAR + (int(found[2]) - _FIRST_YEAR) % 100}" if found else text
