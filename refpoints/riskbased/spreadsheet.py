"""Life histories from a table: long (a row for each value) or wide (a column for each parameter)."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, TableSource, cells, headings, read_table, roles, units
from refpoints.core.tables.headings import Heading
from refpoints.core.tables.problems import going_on
from refpoints.core.tables.reading import listed
from refpoints.riskbased import checks, trait_columns
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import Group, LifeHistory, Source, Value
from refpoints.riskbased.parameters import GROWTH, PARAMETERS, SPELLINGS
from refpoints.riskbased.trait_columns import KNOWN, Trait, trait_of

MAX_ROWS = 200_000
MAX_BYTES = 50 * 2**20

_COLUMNS = {
    "parameter": ("parameter", "param", "trait", "variable", "parameters", "parameter name", "symbol"),
    "value": ("value", "estimate", "mean"),
    "low": ("low", "lower", "min", "minimum"),
    "high": ("high", "upper", "max", "maximum"),
    "unit": ("unit", "units"),
    "length_type": ("length_type", "length measure", "length metric", "measurement type"),
    "region": ("region", "area", "location"),
    "status": ("status",),
    "note": ("note", "notes", "comment", "comments"),
    "group": ("group",),
    "scientific_name": ("scientific_name", "latin name"),
}
# A table may have several of these; the first that it has is used.
_STOCK = ("stock", "code", "species", "common name", "name", "scientific_name", "taxon", "population", "shark")
_STUDY = ("study", "reference", "citation", "source", "author", "authors", "ref")
_RANGE = re.compile(r"(.*?[\d.])\s*(?:-|–|—|to|\.\.)\s*([-−–]?[\d.].*)")
_SUMMARIES = ("mean", "average", "median", "overall mean")
_CYCLES = {"annual": "1", "biennial": "2", "triennial": "3"}


def read_life_histories(source: TableSource, *, sheet: str | None = None) -> list[LifeHistory]:
    """Every stock in a CSV, TSV or Excel file, or in a DataFrame."""
    return read_batch(source, sheet=sheet).all_sound()


def read_batch(source: TableSource, *, sheet: str | None = None) -> Batch[LifeHistory]:
    """The sound stocks of a table, and what is wrong with each of the others. A fault of the whole table raises."""
    expected = [*SPELLINGS, *_STOCK, *_STUDY, *(name for names in _COLUMNS.values() for name in names)]
    table = read_table(source, expect=expected, sheet=sheet, max_rows=MAX_ROWS, max_bytes=MAX_BYTES)
    return _Reader(table, "stock" if hasattr(source, "itertuples") else Path(source).stem).batch()


class _Reader:
    def __init__(self, table: Table, default_stock: str) -> None:
        self.reading = Reading(table)
        self.columns = self._described()
        no_values = self.columns["parameter"] and not (self.columns["value"] or self.columns["low"])
        if no_values and (long := trait_columns.stacked(self.reading, set(self.columns.values()))):
            self.reading.turn(long)
            self.columns = self._described()
        self._drop_summaries()
        self.table = self.reading.table
        self.default_stock = default_stock
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.stocks = list(self._stock_of_each_row())
        self.found = Batch[LifeHistory]()
        self.units: dict[str, set[str]] = defaultdict(set)
        """By parameter, those that were converted."""

    def _described(self) -> dict[str, str | None]:
        """The column of each kind that describes the values, or holds them in a long table."""
        reading, table = self.reading, self.reading.table
        columns = {role: table.find(*names) for role, names in _COLUMNS.items() if role != "parameter"}
        columns["parameter"] = next(filter(None, map(table.find, _COLUMNS["parameter"])), None)
        for role, side in (("low", "lower"), ("high", "upper")):
            bare = [
                name for name, own in reading.columns.items() if own.heading.statistic == side and not own.heading.name
            ]
            columns[role] = columns[role] or next(iter(bare), None)
        columns["sex"] = table.find("sex") or next(iter(reading.of_role("sex")), None)
        stocks = [*filter(None, map(table.find, _STOCK)), *reading.of_role("stock")]
        # "Name" and "code" say less than "Species name" does.
        columns["stock"] = min(
            stocks, key=lambda own: bool(reading.of_role("stock")) and roles.whole_name(own) == "name", default=None
        )
        columns["study"] = next(filter(None, map(table.find, _STUDY)), None)
        for role, column in columns.items():
            if column and (columns["parameter"] or role not in ("value", "low", "high", "unit")):
                reading.use(column, f"the {role.replace('_', ' ')}", role="stock" if role == "stock" else None)
        for column in filter(None, map(table.find, (*_STOCK, *_STUDY))):
            if column not in columns.values():
                reading.use(column, "another name")
        return columns

    def _drop_summaries(self) -> None:
        for column in filter(None, (self.columns["stock"], self.columns["study"])):
            rows = np.array([text.casefold() in _SUMMARIES for text in self.reading.table.text(column)])
            if 0 < 2 * rows.sum() < rows.size:
                self.reading.warn(f'the rows whose "{column}" is a mean of the others were left out.')
                self.reading.keep(~rows, "means of other rows")

    def batch(self) -> Batch[LifeHistory]:
        values: dict[str, list[Value]] = {stock: [] for stock in self.stocks}
        for row, value in self._long() if self.columns["parameter"] else self._wide():
            values[self.stocks[row]].append(value)
        if not any(values.values()) and not self.found.faults:
            raise InputError(f"{self.table.name}: it holds no life-history values. `species new` writes a template.")
        self._conclude(values)
        account = self.reading.account()
        groups: dict[str, Group] = {}
        latin: dict[str, str] = {}
        for row, stock in enumerate(self.stocks):
            latin[stock] = self._text(row, "scientific_name") or latin.get(stock, "")
            if text := self._text(row, "group"):
                with self.found.attempt(stock):
                    group = checks.as_group(text, self._place(row, "group"))
                    if groups.setdefault(stock, group) != group:
                        raise InputError(f"{self._place(row, 'group')}: {stock} is in another group above. Keep one.")
        for stock, own in values.items():
            if stock in self.found.faults:
                continue
            with self.found.attempt(stock):
                group = groups.get(stock, "chondrichthyan")
                first = () if self.found.sound else self.reading.notes
                notes = (*first, *self.notes[stock], *checks.check_values(own, group))
                self.found.sound.append(
                    LifeHistory(
                        code=stock,
                        scientific_name=latin[stock],
                        group=group,
                        values=tuple(own),
                        notes=notes,
                        read=(account,),
                    )
                )
        return self.found

    def _conclude(self, values: dict[str, list[Value]]) -> None:
        found = {value.parameter for own in values.values() for value in own}
        for parameter, written in self.units.items():
            unit = PARAMETERS[parameter].unit or "a share"
            self.reading.warn(f"{parameter} was converted from {' and '.join(sorted(written))} to {unit}.")
        count = sum(map(len, values.values()))
        stocks = f"{len(values):,} stocks" if len(values) > 1 else "one stock"
        self.reading.conclude(
            f"{count:,} values for {stocks}: {', '.join(name for name in PARAMETERS if name in found)}"
        )

    def _text(self, row: int, role: str) -> str:
        column = self.columns[role]
        text = self.table.text(column)[row] if column else ""
        return "" if cells.is_missing(text) else text

    def _place(self, row: int, role: str) -> str:
        return self.table.place(row, self.columns[role] or role)

    def _stock_of_each_row(self) -> Iterator[str]:
        spellings: dict[str, str] = {}
        for row in range(len(self.table)):
            name = " ".join(self._text(row, "stock").split()) if self.columns["stock"] else self.default_stock
            if not name:
                raise InputError(f"{self._place(row, 'stock')}: the cell is empty. Name the stock on every row.")
            yield spellings.setdefault(name.casefold(), name)

    def _source(self, row: int) -> Source:
        return Source(
            study=self._text(row, "study"),
            sex=checks.as_sex(self._text(row, "sex"), self._place(row, "sex")),
            region=self._text(row, "region"),
            length_type=checks.standard_word(
                "length_type", self._text(row, "length_type"), self._place(row, "length_type")
            ),
            status=checks.as_status(self._text(row, "status"), self._place(row, "status")),
            note=self._text(row, "note"),
        )

    def _wide(self) -> Iterator[tuple[int, Value]]:
        traits = self._wide_traits()
        points = {column: trait for column, trait in traits.items() if not trait.statistic}
        ranges = self._ranges(traits)
        for row in range(len(self.table)):
            with self.found.attempt(self.stocks[row]), going_on():
                source, found = self._source(row), []
                for column, trait in points.items():
                    with going_on():
                        found += [(column, trait, own) for own in [self._bounds(row, column, trait)] if own]
                for (low, high), trait in ranges.items():
                    ends = self._bounds(row, low, trait), self._bounds(row, high, traits[high])
                    if ends[0] and ends[1] and not any(_same_trait(trait, other) for _, other, _ in found):
                        found.append((low, trait, (ends[0][0], ends[1][1])))
                yield from ((row, value) for value in self._row_values(row, source, found))

    def _row_values(
        self, row: int, source: Source, found: list[tuple[str, Trait, tuple[float, float]]]
    ) -> Iterator[Value]:
        """A row may hold a growth curve for each sex or length type. What they share belongs to each."""
        curves = list(dict.fromkeys((own.sex, own.length_type) for _, own, _ in found if own.parameter == "linf"))
        curves += [
            (own.sex, "") for _, own, _ in found if own.parameter in GROWTH and own.sex and own.sex not in dict(curves)
        ]
        for column, trait, bounds in found:
            fitting = [
                at
                for at, (sex, kind) in enumerate(curves)
                if trait.parameter in GROWTH
                and curves.index((sex, kind)) == at
                and trait.sex in ("", sex)
                and (trait.parameter != "linf" or trait.length_type == kind)
            ]
            for at in fitting or [0]:
                sex, kind = curves[at] if fitting else (trait.sex, trait.length_type)
                own = _qualified(source, sex, kind)
                yield Value(
                    trait.parameter, *bounds, own, row + at * len(self.table), place=self.table.place(row, column)
                )

    def _wide_traits(self) -> dict[str, Trait]:
        table, traits, others = self.table, {}, []
        for column in self.reading.unused():
            with going_on():
                heading = table.heading(column, KNOWN)
                if heading.group and heading.statistic and not heading.name:
                    heading = replace(heading, name=heading.group)
                if heading.unit and column in table.groups and not table.heading(column, KNOWN, alone=True).unit_label:
                    heading = _without_misfit_unit(heading)
                if trait := trait_of(heading, f'{table.name}, column "{column}"'):
                    traits[column] = trait
                else:
                    others.append(column)
        if not traits:
            raise InputError(
                f'{table.name}: there is no column "parameter", and none is named for one, such as linf, k or '
                f"max_age. Its columns are: {', '.join(table.header[:30])}."
            )
        for column in others:
            with going_on():
                self._unknown(column, f'{table.name}, column "{column}"')
        paired = {column for pair in self._ranges(traits) for column in pair}
        for column, trait in traits.items():
            if trait.statistic == "upper" and trait.parameter == "max_age" and column not in paired:
                alone = not any(own.parameter == "max_age" for own in traits.values() if own is not trait)
                traits[column] = trait = replace(trait, statistic="" if alone else "upper")
            if trait.statistic and column not in paired:
                self.reading.leave(column, role := roles.STATISTIC_ROLES[trait.statistic])
                self.reading.warn(
                    f'"{column}" is {self.reading.unused()[column]} of {trait.parameter}, and was left out.'
                )
                continue
            role = "bound" if trait.statistic else "value"
            words = [
                trait.parameter,
                trait.sex,
                trait.length_type,
                "where there is no single value" * (role == "bound"),
            ]
            self.reading.use(column, ", ".join(filter(None, words)), role=role, unit=trait.unit)
        return traits

    def _ranges(self, traits: dict[str, Trait]) -> dict[tuple[str, str], Trait]:
        """Pairs of columns that give the two ends of one parameter."""
        lows, highs = ([own for own in traits if traits[own].statistic == side] for side in ("lower", "upper"))
        return {(low, high): traits[low] for low in lows for high in highs if _same_trait(traits[low], traits[high])}

    def _long(self) -> Iterator[tuple[int, Value]]:
        if not (self.columns["low"] and self.columns["high"]):
            self.table.require(*_COLUMNS["value"])
        if unused := [name for name, why in self.reading.unused().items() if why != "empty"]:
            self.reading.warn(f"these columns were left out: {listed(unused)}.")
        self._warn_of_blank_sexes()
        named: dict[tuple[str, str], Trait | None] = {}
        seen: Counter[tuple[str, ...]] = Counter()
        records: dict[tuple[tuple[str, ...], int], int] = {}
        for row, stock in enumerate(self.stocks):
            with self.found.attempt(stock), going_on():
                key = self._text(row, "parameter"), self._text(row, "unit")
                if not key[0]:
                    raise InputError(f"{self._place(row, 'parameter')}: the cell is empty. Name the parameter.")
                if key not in named:
                    named[key] = self._long_trait(row, *key)
                if not (trait := named[key]) or not (found := self._long_bounds(row, trait)):
                    continue
                source = _qualified(self._source(row), trait.sex, trait.length_type)
                # A study's first L∞ goes with its first K, its second with its second, and so on.
                study = (stock, source.study.casefold(), source.sex, source.region.casefold())
                seen[(*study, trait.parameter)] += 1
                record = records.setdefault((study, seen[(*study, trait.parameter)]), row)
                yield row, Value(trait.parameter, *found[1], source, record, place=self._place(row, found[0]))

    def _long_trait(self, row: int, text: str, unit: str) -> Trait | None:
        place = self._place(row, "parameter")
        heading = headings.parse(f"{text} ({unit})" if unit else text, KNOWN, sexed=text in self._sexed_names)
        above = self.table.heading(self.columns["value"] or "", frozenset({"value"}))
        if above.unit and not heading.unit_label:
            heading = _without_misfit_unit(replace(heading, unit=above.unit))
        trait = trait_of(heading, self._place(row, "unit") if unit else place)
        if trait is None:
            self._unknown(text, place)
        elif trait.statistic and not (trait.statistic == "upper" and trait.parameter == "max_age"):
            self.reading.warnings.append(
                f'{place}: "{text}" is an error or a limit of {trait.parameter}, and was left out.'
            )
            return None
        return trait

    @cached_property
    def _sexed_names(self) -> set[str]:
        """The names in which M means male, since the table has them with an F too."""
        names = set(self.table.text(self.columns["parameter"] or ""))
        return {name for name in names if re.search(r"\W[FM]\W*$", name) and re.sub(r"M(\W*)$", r"F\1", name) in names}

    def _warn_of_blank_sexes(self) -> None:
        """A sex written once above blank cells, as merged cells are when they are saved as text."""
        texts = self.table.text(column) if (column := self.columns["sex"]) else []
        once = not any(own and below for own, below in pairwise(texts))
        if once and len(set(texts) - {""}) > 1 and texts[0] and not texts[-1]:
            self.reading.warn(f'empty cells of "{column}" mean both sexes. If they mean "as above", fill them in.')

    def _long_bounds(self, row: int, trait: Trait) -> tuple[str, tuple[float, float]] | None:
        point, low, high = (self._bounds(row, self.columns[role], trait) for role in ("value", "low", "high"))
        notes = self.notes[self.stocks[row]]
        if point:
            if (low and point[0] < low[0]) or (high and point[1] > high[1]):
                raise InputError(f"{self._place(row, 'value')}: the value is outside its own low and high. Check them.")
            if low or high:
                notes.append(f"{self._place(row, 'value')}: the value was used, and the range beside it was not.")
            return "value", point
        if low and high:
            return "low", (low[0], high[1])
        if low or high:
            empty = self._place(row, "high" if low else "low")
            raise InputError(f"{empty}: a range needs both ends. Fill this in, or give the one figure as the value.")
        notes.append(f"{self._place(row, 'value')}: the row has no value and was left out.")
        return None

    def _bounds(self, row: int, column: str | None, trait: Trait) -> tuple[float, float] | None:
        """A cell as a number or a range such as "8-10", in the parameter's own unit. None if it is empty."""
        if column is None or not (text := self.table.text(column)[row]):
            return None
        text = _CYCLES.get(text.casefold(), text) if trait.parameter == "reproductive_cycle" else text
        if (written := re.fullmatch(r"(.*\d) ?([^\W\d]+|%)", text)) and written[2].casefold() in units.UNITS:
            place = self.table.place(row, column)
            own = trait_of(headings.parse(f"{trait.parameter} ({written[2]})", KNOWN), place) or trait
            if trait.factor not in (1, own.factor):
                raise InputError(f'{place}: "{text}" is not in {trait.unit}, as its heading is. Give one unit.')
            text, trait = written[1], own
        ends = None if cells.readings(text) else _RANGE.fullmatch(text)
        parts = ends.groups() if ends and all(cells.readings(end) for end in ends.groups()) else (text, text)
        low, high = (self.table.number(row, column, part, codes=True) for part in parts)
        if math.isnan(low) or math.isnan(high):
            return None
        if trait.factor == 1:
            return low, high
        self.units[trait.parameter].add(trait.unit)
        return float(f"{low * trait.factor:.12g}"), float(f"{high * trait.factor:.12g}")

    def _unknown(self, text: str, place: str) -> None:
        if not text.isascii() and any("not UTF-8" in note for note in self.table.notes):
            raise InputError(f"{place}: this name is garbled, since the file is not UTF-8. Save it as CSV UTF-8.")
        trait_columns.refuse_slip(text, place)
        self.reading.warnings.append(
            f'{place}: "{text}" is not a parameter and was left out. {suggest(text, PARAMETERS)}'
        )


def _same_trait(one: Trait, other: Trait) -> bool:
    return (one.parameter, one.sex, one.length_type) == (other.parameter, other.sex, other.length_type)


def _qualified(source: Source, sex: str, length_type: str) -> Source:
    """With what a heading says, which holds over what the row does."""
    if not (sex or length_type):
        return source
    return replace(
        source, sex=checks.as_sex(sex, "") if sex else source.sex, length_type=length_type or source.length_type
    )


def _without_misfit_unit(heading: Heading) -> Heading:
    """A unit over several parameters, as in "Growth (mm)", is for those that can have it."""
    try:
        trait_of(heading, "")
    except InputError:
        return replace(heading, unit=None)
    return heading
