"""The cells of a table of ages or lengths as numbers, in years, cm and fish."""

import math
import re
from dataclasses import replace

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import (
    Reading,
    dates,
    roles,
)
from refpoints.core.tables import units as known_units
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.problems import report
from refpoints.datalimited import classes, frequency_columns
from refpoints.datalimited.frequency_columns import NEEDS_COUNTS, HeadedColumn

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,](?!000)\d{3}")
MAX_COUNT = 1e12
_MOST = {"age": 600, "length": 25_000}
"""In years and cm."""
DIMENSIONS = {"age": "time", "length": "length"}
_CAPTIONS = {"age": r"ages?\b", "length": r"lengths?\b|measure"}


class FrequencyCells:
    """Keeps what the cells and headings show of the classes. `unit` overrides the heading's."""

    def __init__(self, reading: Reading, measure: str, unit: str | None, *, whole: bool) -> None:
        self.reading, self.table, self.measure, self.unit, self.whole = reading, reading.table, measure, unit, whole
        self.binned, self.ranges, self.labels, self.length_type = True, False, "", ""
        self.plus: float | None = None
        self.said: list[str] = []

    def values(self, source: HeadedColumn) -> FloatArray:
        table, column, heading = self.table, source.column, source.heading
        rows = table.first_rows(column)
        written = sorted(rows, key=rows.__getitem__)
        texts, heading = _without_unit(written, heading)
        heading, by_row = self._units_beside(heading)

        def number(at: int, text: str) -> float:
            try:
                return table.number(rows[written[at]], column, text, codes=True)
            except InputError as error:
                report(error)
                return math.nan

        def error(at: int, problem: str) -> InputError:
            return table.error(rows[written[at]], column, problem)

        found = classes.read_classes(texts, self.measure, number, error, binned=self.binned)
        if code := roles.lone_code(found.values, apart=1.5):
            report(error(int(np.argmax(found.values == code)), roles.code_problem(code)))
        by_text = dict(zip(written, self.in_base_unit(found, column, heading, column).tolist(), strict=True))
        values = np.fromiter(map(by_text.__getitem__, table.text(column)), float, len(table))
        values = values if by_row is None else np.round(values * by_row, 6)
        if self.measure == "length" and not self.binned:
            table.refuse(values == 0, column, "a length is 0. Leave the cell empty if the fish was not measured.")
            self._question_heap_of_codes(values, found.values, column)
        table.refuse(values < 0, column, f"the {self.measure} is {{}}. Leave the cell empty if it is unknown.")
        unit = self.reading.unit_of(column)
        problem = f"no fish has the {self.measure} {{}} {unit}. Correct it, or give the right unit with --unit."
        table.refuse(values > _MOST[self.measure], column, problem)
        return values

    def _units_beside(self, heading: Heading) -> tuple[Heading, FloatArray | None]:
        """From a column of units: the heading with the first of them, and each row's size in that unit."""
        reading, dimension = self.reading, DIMENSIONS[self.measure]
        for column in self.table.columns if self.unit is None else ():
            about = reading.columns[column].heading
            if not (reading.columns[column].role == "unit" or about.has(("unit", "units"))):
                continue
            found = {text: known_units.UNITS.get(text.casefold()) for text in dict.fromkeys(self.table.text(column))}
            known = {text: unit for text, unit in found.items() if unit and unit.dimension == dimension}
            if not known and (any(found.values()) or not about.has((self.measure,))):
                continue
            first = heading.unit or next(iter(known.values()), None)
            unknown = np.array(
                [text not in known and (bool(text) or len(known) > 1) for text in self.table.text(column)]
            )
            self.table.refuse(
                unknown, column, f'"{{}}" is not a known unit. Use one of: {known_units.names(dimension)}.'
            )
            if first:
                reading.use(column, "the unit", role="unit")
                sizes = np.array([known.get(text, first).size / first.size for text in self.table.text(column)])
                if (sizes != 1).any():
                    reading.warn(f'each row was converted from the unit that "{column}" gives it.')
                return replace(heading, unit=first), sizes
        return heading, None

    def _question_heap_of_codes(self, values: FloatArray, written: FloatArray, column: str) -> None:
        """99 and 999 may lie among real lengths, where only their number gives them away."""
        scale = np.nanmax(values, initial=1) / np.nanmax(written, initial=1)
        for code in (99, 999):
            at, near = (int(np.sum(np.abs(values / scale - code) < reach)) for reach in (1e-6, 0.05 * code))
            beside = np.unique(written[np.abs(written - code) < 0.05 * code]).size
            if at >= 8 and at > 6 * (near - at + 1) / max(beside - 1, 1):
                self.reading.warn(
                    f'{at:,} fish have a "{column}" of exactly {code}, far more than the lengths beside it. If that '
                    'is a code for "unknown", empty those cells.'
                )

    def in_base_unit(self, found: classes.Classes, column: str, heading: Heading, called: str) -> FloatArray:
        dimension = DIMENSIONS[self.measure]
        if self.unit is not None:
            unit = known_units.UNITS.get(self.unit.casefold())
            if unit is None or unit.dimension != dimension:
                raise InputError(f'unit is "{self.unit}". Use one of: {known_units.names(dimension)}.')
            heading = replace(heading, unit=unit, unread=(), per=(), multiplier=1)
        factor, heading = self.reading.measured(column, heading, dimension, _CAPTIONS[self.measure])
        base = known_units.BASES[dimension]
        unit_label = heading.unit_label or base
        if factor != 1:
            self.reading.warn(f'"{called}" is in {unit_label}, and was converted to {base}, the unit of every result.')
        self.said.append(f"{self.measure} = {called}, in {unit_label}")
        self.reading.use(column, f"the {self.measure}", role="value", unit=unit_label)
        self.length_type = frequency_columns.length_type_of(heading) or self.length_type
        self.ranges |= found.ranges
        named = "mid" if any("mid" in word or word in ("centre", "center") for word in heading.words) else ""
        from_lower = "lower" if heading.has(("from", "start")) or found.lower_bounds else ""
        self.labels = named or (heading.statistic if heading.statistic in ("lower", "upper") else from_lower)
        if found.plus is not None:
            self.plus = round(found.plus * factor, 6)
        if found.below:
            self.reading.warn(f'the fish of "{found.below}" were put in the class below the smallest.')
        return np.round(found.values * factor, 6) if factor != 1 else found.values

    def counts(self, source: HeadedColumn) -> FloatArray:
        table, column = self.table, source.column
        whole = self.whole
        if whole and source.heading.multiplier != 1:
            raise InputError(f'{table.name}: the column "{column}" holds raised figures. {NEEDS_COUNTS}')
        if whole and (source.heading.per or source.heading.unit_label == "%"):
            raise InputError(f'{table.name}: the column "{column}" does not hold counts. {NEEDS_COUNTS}')
        table.refuse_merged(column)
        texts = table.text(column)
        if whole and any(len(text) == 3 and text.isdigit() for text in set(texts)):
            # Among counts such as 820, the 1,300 that a spreadsheet writes cannot be 1.3.
            plain = {text: re.sub(r"[.,]", "", text) for text in set(texts) if _THOUSANDS.fullmatch(text)}
            table = replace(table, cells={column: [plain.get(text, text) for text in texts]})
        shares = not whole and any(text.endswith("%") for text in set(table.text(column)))
        counts = np.nan_to_num(table.shares(column) if shares else table.amounts(column))
        table.refuse((counts < 0) | (counts > MAX_COUNT), column, "{} cannot be a number of fish.")
        if whole:
            table.refuse(counts != np.round(counts), column, f"{{}} is not a whole number. {NEEDS_COUNTS}")
        if (label := dates.year_label(column)) and label.form == "season":
            table.cell_notes.setdefault(
                ("", "season"), f'{table.name}: the season "{column}" was read as {label.year}.'
            )
        self.reading.use(column, "numbers of fish", role="count", unit="fish")
        return counts


def _without_unit(texts: list[str], heading: Heading) -> tuple[list[str], Heading]:
    """Cells such as "120 cm" give their unit to the heading, if all have the same one."""
    parts = [re.fullmatch(r"(.*[\d+]) ?([a-z]+)", text, re.IGNORECASE) for text in texts if text[:1].isdigit()]
    found = {known_units.UNITS.get(own[2].casefold()) if own else None for own in parts}
    if len(found) != 1 or (unit := found.pop()) is None or heading.unit not in (None, unit):
        return texts, heading
    return [re.sub(r"(?<=[\d+]) ?[a-zA-Z]+$", "", text) for text in texts], replace(heading, unit=unit)
