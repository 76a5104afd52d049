"""Read ages or lengths: one row a fish or one a class, for one year or many, wide or long."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import (
    Reading,
    TableAccount,
    TableSource,
    Where,
    dates,
    footers,
    headings,
    read_table,
    roles,
    vocabulary,
)
from refpoints.core.tables import units as known_units
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.reading import listed, pairs
from refpoints.datalimited import classes, frequency_columns, pooling, sample_dates
from refpoints.datalimited.findings import Year
from refpoints.datalimited.frequency_cells import DIMENSIONS, MAX_COUNT, FrequencyCells
from refpoints.datalimited.frequency_columns import CountFinder, HeadedColumn

MAX_YEARS = 200


@dataclass(frozen=True)
class FrequencyOptions:
    """What the user says about the table. Each overrides what the reader would work out."""

    sheet: str | None = None
    where: Where | None = None
    columns: Where | None = None
    unit: str | None = None
    plus_group: bool | None = None
    sample_size: float | None = None
    """Each year is scaled to this many fish."""
    sex: str = "both"
    length_type: str = ""


@dataclass(frozen=True)
class FrequencySample:
    """Each distinct age (years) or length (cm), in rising order, and the number of fish at it."""

    values: FloatArray
    counts: FloatArray


@dataclass(frozen=True)
class Frequencies:
    name: str
    samples: dict[Year, FrequencySample]
    """Without the classes and the years that have no fish."""
    classes: FloatArray | None
    """Every class that the file lists, or None if it lists single fish."""
    labels: str
    """What the file says that its classes are named by: "mid", "lower", "upper", or nothing."""
    ranges: bool
    """The classes were written as ranges, and are given here by their lower ends."""
    length_type: str
    plus: float | None
    """The class that holds every fish from there up."""
    notes: tuple[str, ...]
    account: TableAccount


def read_frequencies(source: TableSource, measure: str, options: FrequencyOptions) -> Frequencies:
    """`measure` is "age" or "length"."""
    if (size := options.sample_size) is not None and not 2 <= size <= MAX_COUNT:
        raise InputError(f"sample_size is {size:g}. Give the number of fish sampled in a year, 2 or more.")
    chosen = frequency_columns.chosen_columns(pairs(options.columns, "columns"), measure)
    expect = {*frequency_columns.NAMES[measure], *vocabulary.YEAR, *frequency_columns.COUNT_WORDS}
    expect.update(*chosen.values())
    table = read_table(source, expect=expect, sheet=options.sheet, numeric_header=True, name=f"the table of {measure}s")
    reading = Reading(table, flags=True)
    reading.choose_rows(pairs(options.where, "where"))
    reading.require_one_stock()
    return _FrequencyReader(reading, measure, options, chosen).read()


class _FrequencyReader:
    def __init__(
        self, reading: Reading, measure: str, options: FrequencyOptions, chosen: dict[str, Sequence[str]]
    ) -> None:
        self.reading, self.measure, self.options, self.chosen = reading, measure, options, chosen
        self.sex = roles.sex_named(options.sex) if roles.sex_named(options.sex) in ("female", "male") else ""
        self.time = reading.table.require(chosen["year"][0]) if "year" in chosen else roles.time_column(reading.columns)
        if self.time and reading.columns[self.time].role == "date":
            sample_dates.complete(reading, self.time)
        pooling.drop_totals(reading)
        pooling.choose_sex(reading, self.sex)
        length_type = pooling.one_length_type(reading, options.length_type) if measure == "length" else ""
        self.table = reading.table
        self.years = self.table.years(self.time) if self.time else None
        self.records: dict[Year, list[tuple[FloatArray, FloatArray]]] = defaultdict(list)
        self.cells = FrequencyCells(reading, measure, options.unit, whole=options.sample_size is None)
        self.cells.length_type = length_type

    def read(self) -> Frequencies:
        reading = self.reading
        if self.time:
            reading.use(self.time, "the year")
        kind = self.options.length_type
        sources = frequency_columns.measure_columns(reading, self.measure, self.chosen.get(self.measure, ()), kind)
        # In the corner of a table with its classes across, the word names the headings.
        across = sum(bool(classes.class_text(own) and not dates.year_label(own)) for own in self.table.columns) > 4
        if across and len(sources) == 1 and not footers.is_numeric(self.table.text(sources[0].column)):
            reading.use(sources[0].column, "names the rows", role="label")
            self._read_across(sources[0].heading)
        elif sources:
            self._read_columns(sources)
        else:
            self._read_across()
        if self.time and reading.columns[self.time].role == "date":
            self.cells.said.append(f"year from {self.time}")
        pooling.warn_of_pooling(reading, dated=bool(self.time))
        samples = self._samples()
        listed_values = np.unique(np.concatenate([values for own in self.records.values() for values, _ in own]))
        listed_values = listed_values[np.isfinite(listed_values)]
        self._settle_plus_group(samples, float(listed_values[-1]))
        reading.axes = (f"{self.measure} ({known_units.BASES[DIMENSIONS[self.measure]]})", "fish")
        reading.curves = {str(year or "all"): (own.values, own.counts) for year, own in samples.items()}
        reading.conclude("; ".join(self.cells.said))
        if unused := [name for name, why in reading.unused().items() if why != "empty"]:
            single = "" if self.cells.binned else "each row was taken as one fish, and "
            reading.warn(f"{single}these columns were not used: {listed(unused)}.")
        return Frequencies(
            self.table.name,
            samples,
            listed_values if self.cells.binned or self.cells.ranges else None,
            self.cells.labels,
            self.cells.ranges,
            self.cells.length_type,
            self.cells.plus,
            tuple(dict.fromkeys(reading.notes)),
            reading.account(),
        )

    # Layouts

    def _read_columns(self, sources: list[HeadedColumn]) -> None:
        if len(sources) > 1:
            return self._read_single_fish(sources)
        finder = CountFinder(self.reading, self.measure, sources[0].column, whole=self.options.sample_size is None)
        counts = pooling.of_sex(
            self.reading, "" if "count" in self.chosen else self.sex, finder.find(self.chosen.get("count", ()))
        )
        if not counts:
            return self._read_single_fish(sources)
        values = self.cells.values(sources[0])
        for own in counts:
            self._keep(own.year or sources[0].year or self.years, values, self.cells.counts(own))
        by_year = all(own.year for own in counts)
        names = listed([own.column for own in counts], ", " if by_year else " + ")
        self.cells.said.append(f"fish = {names}" + (", by year" if by_year else ""))
        if len({own.year for own in counts}) < len(counts) and any(dates.year_label(own.column) for own in counts):
            self.reading.warn("the samples of each year were added up.")
        return None

    def _read_single_fish(self, sources: list[HeadedColumn]) -> None:
        self.cells.binned = False
        for own in pooling.of_sex(self.reading, "" if "count" in self.chosen else self.sex, sources):
            values = self.cells.values(own)
            # Columns side by side are of different lengths, so their empty cells are not fish.
            counts = np.isfinite(values).astype(float) if len(sources) > 1 or own.year else np.ones(len(values))
            self._keep(own.year or self.years, values, counts)
        self.cells.said = [
            *self.cells.said[:3],
            "each row is one fish" if len(sources) == 1 else "each cell is one fish",
        ]

    def _read_across(self, corner: Heading | None = None) -> None:
        table, reading = self.table, self.reading
        sources = [frequency_columns.source(reading, column) for column in reading.of_role("value", "empty")]
        by_class = {own.column: text for own in sources if (text := classes.class_text(own.column))}
        bare = [own for own in sources if (own.year or own.heading.sex) and not own.heading.name]
        rest = [column for column in table.columns if column not in by_class]
        if bare and len(bare) == len(table.columns):
            if any("no name" in note for note in table.notes):
                raise InputError(
                    f'{table.name}: a column has no name. Call it "{self.measure}" if it holds classes, or remove it.'
                )
            return self._read_single_fish(bare)
        if len(by_class) > 1 and (self.time or (rest and not bare) or (len(by_class) > 4 and len(table) == 1)):
            return self._read_classes_across(by_class, corner)
        if not rest and not bare:
            raise InputError(
                f'{table.name}: the first row holds values. Add a row of names above it: "{self.measure}".'
            )
        raise InputError(
            f'{table.name}: there is no column "{self.measure}". Name it with --columns "{self.measure}=NAME". '
            f"Its columns are: {', '.join(table.header[:30])}."
        )

    def _read_classes_across(self, by_class: dict[str, str], corner: Heading | None) -> None:
        table = self.table
        sexes = {column: re.match(r"(?i)([fm])[ _.]?\d", column) for column in by_class}
        sources = [
            HeadedColumn(column, headings.parse(found[1] if found else "", sexed=True), None)
            for column, found in sexes.items()
        ]
        sources = pooling.of_sex(self.reading, self.sex, sources)
        columns, texts = [own.column for own in sources], list(dict.fromkeys(by_class[own.column] for own in sources))

        def error(at: int, problem: str) -> InputError:
            return InputError(f'{table.name}, column "{columns[at]}": {problem}')

        found = classes.read_classes(
            texts, self.measure, lambda _, text: float(text.replace(",", ".")), error, binned=True
        )
        own = columns[0].rpartition(texts[0])[2].strip(" ()")
        known = frozenset(frequency_columns.NAMES[self.measure])
        heading = table.heading(columns[0], known, text=f"{self.measure} ({own})" if own else self.measure)
        values = self.cells.in_base_unit(found, columns[0], corner if corner and not own else heading, "the headings")
        for source in sources:
            value = values[texts.index(by_class[source.column])]
            self._keep(self.years, np.full(len(table), value), self.cells.counts(source))

    # Samples

    def _keep(self, years: Year | IntArray, values: FloatArray, counts: FloatArray) -> None:
        distinct = np.unique(years).tolist() if isinstance(years, np.ndarray) else [years]
        if len({*distinct, *self.records}) > MAX_YEARS:
            raise InputError(f"{self.table.name}: it has more than the limit of {MAX_YEARS} years.")
        for year in distinct:
            rows = years == year if isinstance(years, np.ndarray) else slice(None)
            self.records[year].append((values[rows], counts[rows]))

    def _samples(self) -> dict[Year, FrequencySample]:
        name, size, samples, unknown = self.table.name, self.options.sample_size, {}, 0.0
        for year in sorted(self.records, key=lambda year: year or 0):
            values, counts = map(np.concatenate, zip(*self.records[year], strict=True))
            unknown += counts[np.isnan(values)].sum()
            usable = np.isfinite(values) & (counts > 0)
            if not usable.any():
                self.reading.warn(f"{year} has no fish, and was skipped.")
                continue
            distinct, position = np.unique(values[usable], return_inverse=True)
            totals = np.bincount(position, counts[usable]).astype(float)
            samples[year] = FrequencySample(distinct, totals * (size / totals.sum()) if size else totals)
        if not samples:
            raise InputError(f"{name}: there are no fish in it.")
        if unknown:
            self.reading.warn(f"{unknown:,.0f} fish with no {self.measure} were left out.")
        return samples

    def _settle_plus_group(self, samples: dict[Year, FrequencySample], last: float) -> None:
        values, counts = (
            np.concatenate([getattr(own, part) for own in samples.values()]) for part in ("values", "counts")
        )
        distinct, position = np.unique(values, return_inverse=True)
        pooled = np.bincount(position, counts).astype(float)
        if self.options.plus_group is not None:
            self.cells.plus = last if self.options.plus_group else None
        elif self.cells.plus is None and distinct[-1] == last and classes.is_heaped(pooled):
            self.cells.plus = last
            self.reading.warn(
                f"the last class, {last:g}, has {pooled[-1]:,.0f} fish, after {pooled[-2]:,.0f}. It looks like a plus "
                "group, which holds every fish from there up, and was read as one. If it is not, give --no-plus-group."
            )
        if self.cells.plus is not None:
            self.cells.said.append("the last class is a plus group")
