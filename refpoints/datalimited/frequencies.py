"""Read ages or lengths: one row a fish or one a class, for one year or many, wide or long."""

import re
from dataclasses import dataclass, field

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableSource, normalise, read_table
from refpoints.core.tables.cells import is_missing
from refpoints.datalimited.findings import Year

MAX_YEARS = 200
_MAX_COUNT = 1e12
_YEAR_NAMES = ("year", "yr", "yy", "years")
_COUNT_NAMES = (
    *("count", "counts", "n", "number", "numbers", "num", "no", "frequency", "freq", "catch", "catch at age"),
    *("number of fish", "n fish", "fish", "number caught", "individuals"),
)
_RATE = re.compile(r"cpue|rate|per\b|/|proportion|percent|%|density|index", re.IGNORECASE)
_YEAR = re.compile(r"(?:x|y|yr|year)?[ _]?((?:18|19|20|21)\d\d)(?:\.0)?", re.IGNORECASE)
_CLASS = re.compile(r"(?:x|l|a|len|length|age)?[ _]?(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_RANGE = re.compile(r"[\[(]?(\d[\d.,]*)\s*(?:-|–|to|, )\s*(\d[\d.,]*)[\])]?")


@dataclass(frozen=True)
class FrequencySample:
    """Each distinct age or length, in rising order, and the number of fish at it."""

    values: FloatArray
    counts: FloatArray


@dataclass(frozen=True)
class Frequencies:
    name: str
    samples: dict[Year, FrequencySample]
    """Without the classes and the years that have no fish."""
    classes: FloatArray | None
    """Every class that the file lists, or None if it lists single fish."""
    heading: str
    """Of the column of ages or lengths, if there is one."""
    lower_bounds: bool
    """The classes were written as ranges, and are given here by their lower ends."""
    notes: tuple[str, ...]


@dataclass
class _Reading:
    table: Table
    measure: str
    whole: bool
    notes: list[str]
    records: dict[Year, list[tuple[FloatArray, FloatArray]]] = field(default_factory=dict)
    binned: bool = True
    lower_bounds: bool = False

    def keep(self, years: Year | np.ndarray, values: FloatArray, counts: FloatArray) -> None:
        if not isinstance(years, np.ndarray):
            self.records.setdefault(years, []).append((values, counts))
            return
        distinct = np.unique(years).tolist()
        if len(distinct) > MAX_YEARS:
            raise InputError(f"{self.table.name}: {len(distinct):,} years are over the limit of {MAX_YEARS}.")
        for year in distinct:
            self.keep(year, values[years == year], counts[years == year])

    def values(self, column: str) -> FloatArray:
        table, texts = self.table, self.table.text(column)
        distinct = set(texts)
        if open_ended := {text for text in distinct if text.endswith("+") or text.startswith((">", "<", "≥", "≤"))}:
            mend = f"Give each fish's {self.measure}: these methods need the whole tail."
            table.refuse(np.isin(texts, list(open_ended)), column, f"{{}} is an open-ended class. {mend}")
        if self.measure == "length" and any(map(_RANGE.fullmatch, distinct)):
            return self._ranges(column)
        values = table.numbers(column)
        if self.measure == "length" and not self.binned:
            table.refuse(values == 0, column, "a length is 0. Leave the cell empty if the fish was not measured.")
        table.refuse(values < 0, column, f"the {self.measure} is {{}}. Leave the cell empty if it is unknown.")
        most = 600 if self.measure == "age" else 25_000
        table.refuse(values > most, column, f"no fish has the {self.measure} {{}}. Correct it, or empty the cell.")
        return values

    def _ranges(self, column: str) -> FloatArray:
        table = self.table
        matches = [_RANGE.fullmatch(text) for text in table.text(column)]
        table.refuse(np.array([not m for m in matches]), column, '"{}" is not a range like the others, such as 40-45.')
        low, high = np.array(
            [[table.number(row, column, m[i]) for i in (1, 2)] for row, m in enumerate(matches) if m]
        ).T
        uneven = ~np.isclose(high - low, np.median(high - low)) | (high <= low)
        table.refuse(uneven, column, "the class {} is not as wide as the others. Use classes of one width.")
        self.lower_bounds = True
        return low

    def counts(self, column: str) -> FloatArray:
        table = self.table
        counts = np.nan_to_num(table.numbers(column))
        table.refuse((counts < 0) | (counts > _MAX_COUNT), column, "{} cannot be a number of fish.")
        if self.whole:
            table.refuse(counts != np.round(counts), column, f"{{}} is not a whole number. {_needs_counts()}")
        return counts


def _needs_counts() -> str:
    return (
        "The errors of these methods come from the number of fish sampled, which catch rates, proportions and "
        "raised catches do not give. Give counts, or state the number of fish behind each year with --sample-size."
    )


def read_frequencies(
    source: TableSource, measure: str, spellings: tuple[str, ...], *, sample_size: float | None, sheet: str | None
) -> Frequencies:
    """`measure` is "age" or "length". With `sample_size`, each year is scaled to that many fish."""
    if sample_size is not None and not 2 <= sample_size <= _MAX_COUNT:
        raise InputError(f"sample_size is {sample_size:g}. Give the number of fish sampled in a year, 2 or more.")
    expect = (measure, *spellings, *_YEAR_NAMES, *_COUNT_NAMES)
    table = read_table(source, expect=expect, sheet=sheet, numeric_header=True, name=f"the table of {measure}s")
    reading = _Reading(table, measure, sample_size is None, list(table.notes))
    column = table.find(measure, *spellings)
    _read_layout(reading, column)
    samples = _samples(reading, sample_size)
    listed = np.unique(np.concatenate([values for parts in reading.records.values() for values, _ in parts]))
    classes = listed[np.isfinite(listed)] if reading.binned or reading.lower_bounds else None
    return Frequencies(table.name, samples, classes, column or "", reading.lower_bounds, tuple(reading.notes))


def _read_layout(reading: _Reading, column: str | None) -> None:
    table = reading.table
    year_column = table.find(*_YEAR_NAMES)
    years = table.integers(year_column) if year_column else None
    by_year = {name: int(match[1]) for name in table.columns if (match := _YEAR.fullmatch(name))}
    by_class = {name: match[1] for name in table.columns if (match := _CLASS.fullmatch(name))}
    if column and by_year and not year_column:
        values = reading.values(column)
        for name, year in by_year.items():
            reading.keep(year, values, reading.counts(name))
        _note_unused(reading, {column, *by_year})
    elif column:
        count_column = _count_column(reading, column, year_column)
        reading.binned = count_column is not None
        counts = reading.counts(count_column) if count_column else np.ones(len(table))
        reading.keep(years, reading.values(column), counts)
        _note_unused(reading, {column, year_column, count_column})
    elif year_column and len(by_class) > 1:
        for name, label in by_class.items():
            reading.keep(years, np.full(len(table), float(label.replace(",", "."))), reading.counts(name))
        _note_unused(reading, {year_column, *by_class})
    elif len(by_year) == len(table.columns):
        if any("no name" in note for note in table.notes):
            raise InputError(
                f'{table.name}: a column has no name. Call it "{reading.measure}" if it holds classes, or remove it.'
            )
        reading.binned = False
        for name, year in by_year.items():
            values = reading.values(name)
            reading.keep(year, values, np.isfinite(values).astype(float))
    elif len(by_class) == len(table.columns):
        raise InputError(f'{table.name}: the first row holds values. Add a row of names above it: "{reading.measure}".')
    else:
        table.require(reading.measure)


def _count_column(reading: _Reading, column: str, year_column: str | None) -> str | None:
    table = reading.table
    others = [name for name in table.columns if name not in (column, year_column)]
    named = table.find(*_COUNT_NAMES)
    if named and len(table) > 9 and (np.diff(table.numbers(named)) == 1).all():
        reading.notes.append(f'{table.name}: the column "{named}" numbers the rows, and was not taken as counts.')
        named = None
    if named is None:
        texts = table.text(column)
        keys = set(zip(texts, table.text(year_column), strict=True)) if year_column else set(texts)
        # Single fish repeat their ages and lengths. A table with no repeats has its counts in some other column.
        looks_binned = len(keys) == len(texts) and _evenly_spaced(reading, column)
        rates = [name for name in others if _RATE.search(name)]
        if not (looks_binned or rates) or not others:
            if looks_binned:
                raise InputError(f'{table.name}: each {reading.measure} is listed once. Add a column "count".')
            return None
        if len(rates or others) > 1 or not looks_binned:
            raise InputError(
                f"{table.name}: it is not clear which column has the numbers of fish. "
                f'Call it "count" or, if each row is one fish, remove the column "{(rates or others)[0]}".'
            )
        named = (rates or others)[0]
        reading.notes.append(f'{table.name}: the column "{named}" was taken as the number of fish.')
    if reading.whole and _RATE.search(named):
        raise InputError(f'{table.name}: the column "{named}" does not hold counts. {_needs_counts()}')
    return named


def _evenly_spaced(reading: _Reading, column: str) -> bool:
    values = np.unique(reading.values(column))
    steps = np.diff(values[np.isfinite(values)])
    return bool(steps.size > 1 and np.isclose(steps, steps.min()).mean() > 0.5)


def _note_unused(reading: _Reading, used: set[str | None]) -> None:
    table = reading.table
    for name in table.columns:
        if name not in used and normalise(name) in ("species", "stock", "sex", "gear", "fleet", "fishery"):
            groups = {text.casefold() for text in table.text(name) if not is_missing(text)}
            if len(groups) > 1 and normalise(name) in ("species", "stock"):
                raise InputError(f'{table.name}: the column "{name}" has {len(groups)} values. Give one at a time.')
            if len(groups) > 1:
                reading.notes.append(f'{table.name}: the {len(groups)} values of "{name}" were pooled.')
    if unused := [name for name in table.columns if name not in used]:
        single = "" if reading.binned else "each row was taken as one fish, and "
        reading.notes.append(f"{table.name}: {single}these columns were not used: {', '.join(unused[:10])}.")


def _samples(reading: _Reading, sample_size: float | None) -> dict[Year, FrequencySample]:
    name, samples, unknown = reading.table.name, {}, 0.0
    if len(reading.records) > MAX_YEARS:
        raise InputError(f"{name}: {len(reading.records):,} years are over the limit of {MAX_YEARS}.")
    for year in sorted(reading.records, key=lambda year: year or 0):
        values, counts = map(np.concatenate, zip(*reading.records[year], strict=True))
        unknown += counts[np.isnan(values)].sum()
        usable = np.isfinite(values) & (counts > 0)
        if not usable.any():
            reading.notes.append(f"{name}: {year} has no fish, and was skipped.")
            continue
        distinct, position = np.unique(values[usable], return_inverse=True)
        totals = np.bincount(position, counts[usable]).astype(float)
        samples[year] = FrequencySample(distinct, totals * (sample_size / totals.sum()) if sample_size else totals)
    if not samples:
        raise InputError(f"{name}: there are no fish in it.")
    if unknown:
        reading.notes.append(f"{name}: {unknown:,.0f} fish with no {reading.measure} were left out.")
    return samples
