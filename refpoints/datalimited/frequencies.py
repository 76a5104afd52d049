"""Read ages or lengths: one row a fish or one a class, for one year or many, wide or long."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import (
    Reading,
    TableAccount,
    TableSource,
    Where,
    dates,
    headings,
    read_table,
    roles,
    vocabulary,
)
from refpoints.core.tables import units as known_units
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import listed, pairs
from refpoints.datalimited import classes, frequency_columns
from refpoints.datalimited.findings import Year
from refpoints.datalimited.frequency_columns import NEEDS_COUNTS, CountFinder, HeadedColumn

MAX_YEARS = 200
_MAX_COUNT = 1e12
_MOST = {"age": 600, "length": 25_000}
"""In years and cm."""
_DIMENSIONS = {"age": "time", "length": "length"}
_CAPTIONS = {"age": r"ages?\b", "length": r"lengths?\b|measure"}
_POOLED = ("gear", "fleet", "fishery", "area", "region", "flag")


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
    if (size := options.sample_size) is not None and not 2 <= size <= _MAX_COUNT:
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
        self._choose_sex()
        self.table = reading.table
        self.time = self.table.require(chosen["year"][0]) if "year" in chosen else roles.time_column(reading.columns)
        self.years = self.table.years(self.time) if self.time else None
        self.records: dict[Year, list[tuple[FloatArray, FloatArray]]] = defaultdict(list)
        self.binned, self.ranges, self.labels, self.length_type = True, False, "", ""
        self.plus: float | None = None
        self.said: list[str] = []

    def read(self) -> Frequencies:
        reading = self.reading
        if self.time:
            reading.use(self.time, "the year")
        kind = self.options.length_type
        if sources := frequency_columns.measure_columns(reading, self.measure, self.chosen.get(self.measure, ()), kind):
            self._read_columns(sources)
        else:
            self._read_across()
        self._note_pooling()
        samples = self._samples()
        listed_values = np.unique(np.concatenate([values for own in self.records.values() for values, _ in own]))
        listed_values = listed_values[np.isfinite(listed_values)]
        self._settle_plus_group(samples, float(listed_values[-1]))
        reading.axes = (f"{self.measure} ({known_units.BASES[_DIMENSIONS[self.measure]]})", "fish")
        reading.curves = {str(year or "all"): (own.values, own.counts) for year, own in samples.items()}
        reading.conclude("; ".join(self.said))
        if unused := [name for name, why in reading.unused().items() if why != "empty"]:
            single = "" if self.binned else "each row was taken as one fish, and "
            reading.warn(f"{single}these columns were not used: {listed(unused)}.")
        return Frequencies(
            self.table.name,
            samples,
            listed_values if self.binned or self.ranges else None,
            self.labels,
            self.ranges,
            self.length_type,
            self.plus,
            tuple(dict.fromkeys(reading.notes)),
            reading.account(),
        )

    # Layouts

    def _read_columns(self, sources: list[HeadedColumn]) -> None:
        if len(sources) > 1:
            return self._read_single_fish(sources)
        finder = CountFinder(self.reading, self.measure, sources[0].column, whole=self.options.sample_size is None)
        counts = self._of_sex(finder.find(self.chosen.get("count", ())))
        if not counts:
            return self._read_single_fish(sources)
        values = self._values(sources[0])
        for own in counts:
            self._keep(own.year or sources[0].year or self.years, values, self._counts(own))
        by_year = all(own.year for own in counts)
        names = listed([own.column for own in counts], ", " if by_year else " + ")
        self.said.append(f"fish = {names}" + (", by year" if by_year else ""))
        if len({own.year for own in counts}) < len(counts) and any(dates.year_label(own.column) for own in counts):
            self.reading.warn("the samples of each year were added up.")
        return None

    def _read_single_fish(self, sources: list[HeadedColumn]) -> None:
        self.binned = False
        for own in self._of_sex(sources):
            values = self._values(own)
            # Columns side by side are of different lengths, so their empty cells are not fish.
            counts = np.isfinite(values).astype(float) if len(sources) > 1 or own.year else np.ones(len(values))
            self._keep(own.year or self.years, values, counts)
        self.said = [*self.said[:3], "each row is one fish" if len(sources) == 1 else "each cell is one fish"]

    def _read_across(self) -> None:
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
            return self._read_classes_across(by_class)
        if not rest and not bare:
            raise InputError(
                f'{table.name}: the first row holds values. Add a row of names above it: "{self.measure}".'
            )
        raise InputError(
            f'{table.name}: there is no column "{self.measure}". Name it with --columns "{self.measure}=NAME". '
            f"Its columns are: {', '.join(table.header[:30])}."
        )

    def _read_classes_across(self, by_class: dict[str, str]) -> None:
        table, columns, texts = self.table, list(by_class), list(by_class.values())

        def error(at: int, problem: str) -> InputError:
            return InputError(f'{table.name}, column "{columns[at]}": {problem}')

        found = classes.read_classes(
            texts, self.measure, lambda _, text: float(text.replace(",", ".")), error, binned=True
        )
        own = columns[0].rpartition(texts[0])[2].strip(" ()")
        known = frozenset(frequency_columns.NAMES[self.measure])
        heading = table.heading(columns[0], known, text=f"{self.measure} ({own})" if own else self.measure)
        values = self._in_base_unit(found, columns[0], heading, "the headings")
        for column, value in zip(columns, values, strict=True):
            source = HeadedColumn(column, headings.parse(""), None)
            self._keep(self.years, np.full(len(table), value), self._counts(source))

    # Cells

    def _values(self, source: HeadedColumn) -> FloatArray:
        table, column, heading = self.table, source.column, source.heading
        rows = table.first_rows(column)
        written = sorted(rows, key=rows.__getitem__)
        texts, heading = _without_unit(written, heading)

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
        by_text = dict(zip(written, self._in_base_unit(found, column, heading, column).tolist(), strict=True))
        values = np.fromiter(map(by_text.__getitem__, table.text(column)), float, len(table))
        if self.measure == "length" and not self.binned:
            table.refuse(values == 0, column, "a length is 0. Leave the cell empty if the fish was not measured.")
            self._question_heap_of_codes(values, found.values, column)
        table.refuse(values < 0, column, f"the {self.measure} is {{}}. Leave the cell empty if it is unknown.")
        unit = self.reading.unit_of(column)
        problem = f"no fish has the {self.measure} {{}} {unit}. Correct it, or give the right unit with --unit."
        table.refuse(values > _MOST[self.measure], column, problem)
        return values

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

    def _in_base_unit(self, found: classes.Classes, column: str, heading: Heading, called: str) -> FloatArray:
        dimension = _DIMENSIONS[self.measure]
        if self.options.unit is not None:
            unit = known_units.UNITS.get(self.options.unit.casefold())
            if unit is None or unit.dimension != dimension:
                raise InputError(f'unit is "{self.options.unit}". Use one of: {known_units.names(dimension)}.')
            heading = replace(heading, unit=unit, unread=(), per=(), multiplier=1)
        factor, heading = self.reading.measured(column, heading, dimension, _CAPTIONS[self.measure])
        base = known_units.BASES[dimension]
        unit_label = heading.unit_label or base
        if factor != 1:
            self.reading.warn(f'"{called}" is in {unit_label}, and was converted to {base}, the unit of every result.')
        self.said.append(f"{self.measure} = {called}, in {unit_label}")
        self.reading.use(column, f"the {self.measure}", role="value", unit=unit_label)
        self.length_type = frequency_columns.length_type_of(heading)
        self.ranges |= found.ranges
        named = "mid" if any("mid" in word or word in ("centre", "center") for word in heading.words) else ""
        from_lower = "lower" if heading.has(("from", "start")) or found.lower_bounds else ""
        self.labels = named or (heading.statistic if heading.statistic in ("lower", "upper") else from_lower)
        if found.plus is not None:
            self.plus = round(found.plus * factor, 6)
        if found.below:
            self.reading.warn(f'the fish of "{found.below}" were put in the class below the smallest.')
        return np.round(found.values * factor, 6) if factor != 1 else found.values

    def _counts(self, source: HeadedColumn) -> FloatArray:
        table, column = self.table, source.column
        whole = self.options.sample_size is None
        if whole and source.heading.multiplier != 1:
            raise InputError(f'{table.name}: the column "{column}" holds raised figures. {NEEDS_COUNTS}')
        if whole and (source.heading.per or source.heading.unit_label == "%"):
            raise InputError(f'{table.name}: the column "{column}" does not hold counts. {NEEDS_COUNTS}')
        table.refuse_merged(column)
        shares = not whole and any(text.endswith("%") for text in set(table.text(column)))
        counts = np.nan_to_num(table.shares(column) if shares else table.amounts(column))
        table.refuse((counts < 0) | (counts > _MAX_COUNT), column, "{} cannot be a number of fish.")
        if whole:
            table.refuse(counts != np.round(counts), column, f"{{}} is not a whole number. {NEEDS_COUNTS}")
        if (label := dates.year_label(column)) and label.form == "season":
            table.cell_notes.setdefault(
                ("", "season"), f'{table.name}: the season "{column}" was read as {label.year}.'
            )
        self.reading.use(column, "numbers of fish", role="count", unit="fish")
        return counts

    def _keep(self, years: Year | IntArray, values: FloatArray, counts: FloatArray) -> None:
        distinct = np.unique(years).tolist() if isinstance(years, np.ndarray) else [years]
        if len({*distinct, *self.records}) > MAX_YEARS:
            raise InputError(f"{self.table.name}: it has more than the limit of {MAX_YEARS} years.")
        for year in distinct:
            rows = years == year if isinstance(years, np.ndarray) else slice(None)
            self.records[year].append((values[rows], counts[rows]))

    # Samples that should not be pooled

    def _choose_sex(self) -> None:
        reading = self.reading
        for column in reading.of_role("sex"):
            names = reading.distinct(column)
            own = [name for name in names if roles.sex_named(name) == self.sex != ""]
            if own and len(names) > 1 and column not in reading.chosen_by:
                reading.choose_rows({column: own})
                reading.warn(
                    f"sex is {self.sex}, so only those fish were used. {reading.where(column, names)} uses all."
                )
            elif len(names) > 1:
                reading.use(column, "pooled")
                reading.warn(f'the {len(names)} values of "{column}" were pooled. {self._sexes_differ(column, names)}')
            elif names and self.sex and roles.sex_named(names[0]) in {"female", "male"} - {self.sex}:
                reading.warn(f'every fish is "{names[0]}", but sex is {self.sex}.')

    def _sexes_differ(self, column: str = "", names: Sequence[str] = ()) -> str:
        coded = column and not any(map(roles.sex_named, names))
        choice = self.reading.where(column, names[:1]) if coded else "--sex female"
        return f"Where the sexes grow or die at different rates, fit each alone, with {choice}."

    def _of_sex(self, sources: list[HeadedColumn]) -> list[HeadedColumn]:
        sexes = {own.heading.sex for own in sources} - {"", "both"}
        if len(sexes) > 1 and self.sex in sexes and "count" not in self.chosen:
            self.reading.warn(f"sex is {self.sex}, so only the columns of that sex were used.")
            return [own for own in sources if own.heading.sex == self.sex]
        if len(sexes) > 1:
            self.reading.warn(f"the sexes were pooled. {self._sexes_differ()}")
        return sources

    def _note_pooling(self) -> None:
        reading = self.reading
        if self.time and reading.columns[self.time].role == "date":
            self.said.append(f"year from {self.time}")
        for column in reading.unused():
            names = reading.distinct(column)
            heading = reading.columns[column].heading
            yearly = not self.time and not heading.unit and all(re.fullmatch(r"(19|20)\d\d", name) for name in names)
            if len(names) > 1 and heading.has(_POOLED):
                choice = reading.where(column, names[:1])
                reading.warn(f'the {len(names)} values of "{column}" were pooled. Choose with {choice}.')
            elif len(names) > 1 and yearly:
                reading.warn(f'"{column}" seems to hold years, which were pooled. Give --columns "year={column}".')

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
            self.plus = last if self.options.plus_group else None
        elif self.plus is None and distinct[-1] == last and classes.is_heaped(pooled):
            self.plus = last
            self.reading.warn(
                f"the last class, {last:g}, has {pooled[-1]:,.0f} fish, after {pooled[-2]:,.0f}. It looks like a plus "
                "group, which holds every fish from there up, and was read as one. If it is not, give --no-plus-group."
            )
        if self.plus is not None:
            self.said.append("the last class is a plus group")


def _without_unit(texts: list[str], heading: Heading) -> tuple[list[str], Heading]:
    """Cells such as "120 cm" give their unit to the heading, if all have the same one."""
    parts = [re.fullmatch(r"(.*[\d+]) ?([a-z]+)", text, re.IGNORECASE) for text in texts if text[:1].isdigit()]
    found = {known_units.UNITS.get(own[2].casefold()) if own else None for own in parts}
    if len(found) != 1 or (unit := found.pop()) is None or heading.unit not in (None, unit):
        return texts, heading
    return [re.sub(r"(?<=[\d+]) ?[a-zA-Z]+$", "", text) for text in texts], replace(heading, unit=unit)
