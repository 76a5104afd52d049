"""The rows of a life-history table: whose each is, where it is from, and the numbers in its cells."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, cells, headings, roles, units
from refpoints.core.tables.headings import Heading
from refpoints.riskbased import checks, trait_columns
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory, Source
from refpoints.riskbased.parameters import PARAMETERS
from refpoints.riskbased.trait_columns import KNOWN, Trait, trait_of

COLUMNS = {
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
STOCK = ("stock", "code", "species", "common name", "name", "scientific_name", "taxon", "population", "shark")
STUDY = ("study", "reference", "citation", "source", "author", "authors", "ref")
_RANGE = re.compile(r"(.*?[\d.])\s*(?:-|–|—|to|\.\.)\s*([-−–]?[\d.].*)")
_SUMMARIES = ("mean", "average", "median", "overall mean")
_CYCLES = {"annual": "1", "biennial": "2", "triennial": "3"}


class TraitRows:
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
        columns = {role: table.find(*names) for role, names in COLUMNS.items() if role != "parameter"}
        columns["parameter"] = next(filter(None, map(table.find, COLUMNS["parameter"])), None)
        for role, side in (("low", "lower"), ("high", "upper")):
            bare = [
                name for name, own in reading.columns.items() if own.heading.statistic == side and not own.heading.name
            ]
            columns[role] = columns[role] or next(iter(bare), None)
        columns["sex"] = table.find("sex") or next(iter(reading.of_role("sex")), None)
        stocks = [*filter(None, map(table.find, STOCK)), *reading.of_role("stock")]
        # "Name" and "code" say less than "Species name" does.
        columns["stock"] = min(
            stocks, key=lambda own: bool(reading.of_role("stock")) and roles.whole_name(own) == "name", default=None
        )
        columns["study"] = next(filter(None, map(table.find, STUDY)), None)
        for role, column in columns.items():
            if column and (columns["parameter"] or role not in ("value", "low", "high", "unit")):
                reading.use(column, f"the {role.replace('_', ' ')}", role="stock" if role == "stock" else None)
        for column in filter(None, map(table.find, (*STOCK, *STUDY))):
            if column not in columns.values():
                reading.use(column, "another name")
        return columns

    def _drop_summaries(self) -> None:
        for column in filter(None, (self.columns["stock"], self.columns["study"])):
            rows = np.array([text.casefold() in _SUMMARIES for text in self.reading.table.text(column)])
            if 0 < 2 * rows.sum() < rows.size:
                self.reading.warn(f'the rows whose "{column}" is a mean of the others were left out.')
                self.reading.keep(~rows, "means of other rows")

    def text(self, row: int, role: str) -> str:
        column = self.columns[role]
        text = self.table.text(column)[row] if column else ""
        return "" if cells.is_missing(text) else text

    def place(self, row: int, role: str) -> str:
        return self.table.place(row, self.columns[role] or role)

    def _stock_of_each_row(self) -> Iterator[str]:
        spellings: dict[str, str] = {}
        for row in range(len(self.table)):
            name = " ".join(self.text(row, "stock").split()) if self.columns["stock"] else self.default_stock
            if not name:
                raise InputError(f"{self.place(row, 'stock')}: the cell is empty. Name the stock on every row.")
            yield spellings.setdefault(name.casefold(), name)

    def source(self, row: int) -> Source:
        return Source(
            study=self.text(row, "study"),
            sex=checks.as_sex(self.text(row, "sex"), self.place(row, "sex")),
            region=self.text(row, "region"),
            length_type=checks.standard_word(
                "length_type", self.text(row, "length_type"), self.place(row, "length_type")
            ),
            status=checks.as_status(self.text(row, "status"), self.place(row, "status")),
            note=self.text(row, "note"),
        )

    def bounds(self, row: int, column: str | None, trait: Trait) -> tuple[float, float] | None:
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

    def unknown(self, text: str, place: str) -> None:
        if not text.isascii() and any("not UTF-8" in note for note in self.table.notes):
            raise InputError(f"{place}: this name is garbled, since the file is not UTF-8. Save it as CSV UTF-8.")
        trait_columns.refuse_slip(text, place)
        self.reading.warnings.append(
            f'{place}: "{text}" is not a parameter and was left out. {suggest(text, PARAMETERS)}'
        )


def qualified(source: Source, sex: str, length_type: str) -> Source:
    """With what a heading says, which holds over what the row does."""
    if not (sex or length_type):
        return source
    return replace(
        source, sex=checks.as_sex(sex, "") if sex else source.sex, length_type=length_type or source.length_type
    )


def without_misfit_unit(heading: Heading) -> Heading:
    """A unit over several parameters, as in "Growth (mm)", is for those that can have it."""
    try:
        trait_of(heading, "")
    except InputError:
        return replace(heading, unit=None)
    return heading
