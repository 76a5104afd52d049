"""The rows of a life-history table: whose each is, where it is from, and the numbers in its cells."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, cells, headings, roles
from refpoints.core.tables.headings import Heading
from refpoints.riskbased import checks, trait_columns
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory, Source
from refpoints.riskbased.parameters import GROWTH, PARAMETERS, SPELLINGS, SPELLINGS_WITH_CLUES, parameter_named
from refpoints.riskbased.trait_columns import Trait, trait_of

COLUMNS = {
    "parameter": ("parameter", "param", "trait", "variable", "parameters", "parameter name", "symbol"),
    "value": ("value", "estimate", "mean"),
    "low": ("low", "lower", "min", "minimum"),
    "high": ("high", "upper", "max", "maximum"),
    "unit": ("unit", "units", "length unit", "length units"),
    "statistic": ("statistic", "stat"),
    "model": ("growth model", "model"),
    "length_type": ("length_type", "length measure", "length metric", "measurement type"),
    "region": ("region", "area", "location"),
    "status": ("status",),
    "note": ("note", "notes", "comment", "comments"),
    "group": ("group",),
    "scientific_name": ("scientific_name", "latin name"),
}
CLUE_COLUMNS = {
    "genus": ("genus",),
    "family": ("family",),
    "order": ("order",),
    "reproductive_mode": ("reproductive_mode", "reproduction"),
}
# A table may have several of these; the first that it has is used.
STOCK = ("stock", "code", "species", "common name", "name", "scientific_name", "taxon", "population", "shark")
STUDY = ("study", "reference", "citation", "source", "author", "authors", "ref")
_RANGE = re.compile(r"(.*?[\d.])\s*(?:-|–|—|to|\.\.)\s*([-−–]?[\d.].*)")
_SUMMARIES = ("mean", "average", "median", "overall mean")
_OTHER_CURVES = re.compile(r"gompertz|logistic|richards|schnute", re.IGNORECASE)
_CYCLES = {"annual": "1", "biennial": "2", "triennial": "3"}


class TraitRows:
    def __init__(self, table: Table, default_stock: str, with_clues: bool = False) -> None:
        self.reading, self.with_clues = Reading(table), with_clues
        self.spellings = SPELLINGS_WITH_CLUES if with_clues else SPELLINGS
        self.known = frozenset(self.spellings)
        self.columns = self._described()
        no_values = self.columns["parameter"] and not (self.columns["value"] or self.columns["low"])
        if no_values and (long := trait_columns.stacked(self.reading, set(self.columns.values()))):
            self.reading.turn(long)
            self.columns = self._described()
        self._drop_summaries()
        self._drop_families()
        self.table = self.reading.table
        self.default_stock = default_stock
        self.notes: dict[str, list[str]] = defaultdict(list)
        self.found = Batch[LifeHistory]()
        self.stocks = list(self._stock_of_each_row())
        self.units: dict[str, set[str]] = defaultdict(set)
        """By parameter, those that were converted."""

    def _described(self) -> dict[str, str | None]:
        """The column of each kind that describes the values, or holds them in a long table."""
        reading, table = self.reading, self.reading.table
        columns = {role: table.find(*names) for role, names in COLUMNS.items() if role != "parameter"}
        columns |= {role: table.find(*names) for role, names in CLUE_COLUMNS.items() if self.with_clues}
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
            if column and (columns["parameter"] or role not in ("value", "low", "high", "statistic")):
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

    def _drop_families(self) -> None:
        """The name of a family, alone in its row, heads the species below it."""
        table = self.reading.table
        rows = [list(filter(None, row)) for row in zip(*table.cells.values(), strict=True)]
        heads = np.array([len(set(row)) == 1 and row[0].casefold().endswith(("idae", "iformes")) for row in rows])
        if not heads.all():
            self.reading.keep(~heads, "the names of families")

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
                name = f"row {self.table.row_numbers[row]}"
                problem = "the cell is empty. Name the stock on every row."
                self.found.faults[name] = f"{self.place(row, 'stock')}: {problem}"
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

    def captioned(self, heading: Heading, place: str) -> Heading:
        """The heading of a length, with the unit that the title or a footnote gives to lengths if it has none."""
        trait = None if heading.unit_label or heading.doubtful else trait_of(heading, place, self.spellings)
        is_length = trait and PARAMETERS[trait.parameter].unit == "cm"
        return self.reading.captioned(heading, "length", r"lengths?\b|sizes?\b") if is_length else heading

    def in_row(self, row: int, column: str | None, trait: Trait) -> Trait:
        """With the unit and length type that the cell gives, as in "3.1 m TL", or a wide table's column of units."""
        parts = cells.with_unit(self.table.text(column)[row]) if column else None
        beside = self.text(row, "unit") if not self.columns["parameter"] else ""
        written = parts[1] if parts else beside * (PARAMETERS[trait.parameter].unit == "cm")
        if not written or not column:
            return trait
        place, heading = self.table.place(row, column), headings.parse(f"{trait.parameter} ({written})", self.known)
        own = trait_of(heading, place if parts else self.place(row, "unit"), self.spellings) or trait
        if parts and (heading.unread or heading.statistic or not (heading.unit_label or own.length_type)):
            raise InputError(f'{place}: "{written}" is not a unit. Type the number alone, or leave the cell empty.')
        if (heading.unit_label and trait.factor not in (1, own.factor)) or (
            own.length_type and trait.length_type not in ("", own.length_type)
        ):
            raise InputError(f'{place}: "{written}" is not what its heading says. Give one unit and length type.')
        measured = own if heading.unit_label else trait
        return replace(
            trait, factor=measured.factor, unit=measured.unit, length_type=own.length_type or trait.length_type
        )

    def bounds(self, row: int, column: str | None, trait: Trait) -> tuple[float, float] | None:
        """A cell as a number or a range such as "8-10", in the parameter's own unit. None if it is empty."""
        if column is None or not (text := self.table.text(column)[row]):
            return None
        text = _CYCLES.get(text.casefold(), text) if trait.parameter == "reproductive_cycle" else text
        if trait.parameter in GROWTH and (model := _OTHER_CURVES.search(self.text(row, "model"))):
            problem = f"a {model[0]} curve is not von Bertalanffy's, so its parameters were left out."
            self.notes[self.stocks[row]].append(f"{self.place(row, 'model')}: {problem}")
            return None
        text = (cells.with_unit(text) or (text,))[0]
        ends = None if cells.readings(text) else _RANGE.fullmatch(text)
        parts = ends.groups() if ends and all(cells.readings(end) for end in ends.groups()) else (text, text)
        low, high = (self.table.number(row, column, part, codes=True) for part in parts)
        if math.isnan(low) or math.isnan(high):
            return None
        if low == high and low in (99, 999, 9999):
            self._question_code(row, column, trait, low)
        if trait.factor == 1:
            return low, high
        self.units[trait.parameter].add(trait.unit)
        return float(f"{low * trait.factor:.12g}"), float(f"{high * trait.factor:.12g}")

    def _question_code(self, row: int, column: str, trait: Trait, code: float) -> None:
        unit, place = PARAMETERS[trait.parameter].unit, self.table.place(row, column)
        if code > 99 and (trait.factor == 1 or code > 999):
            mend = f"If so, empty the cell. If it is real, write {code + 0.1:g}."
            raise InputError(f'{place}: {code:g} looks like a code for "unknown". {mend}')
        if code == 99 and unit in ("years", "pups") and trait.factor == 1:
            self.notes[self.stocks[row]].append(f'{place}: 99 was used. If it is a code for "unknown", empty the cell.')

    def unknown(self, text: str, place: str) -> None:
        if not text.isascii() and any("not UTF-8" in note for note in self.table.notes):
            raise InputError(f"{place}: this name is garbled, since the file is not UTF-8. Save it as CSV UTF-8.")
        trait_columns.refuse_slip(text, place, self.spellings)
        is_clue = parameter_named(text) or any(text.casefold() in names for names in CLUE_COLUMNS.values())
        names = dict.fromkeys(self.spellings.values())
        hint = "It serves only with --fill-from-relatives." if is_clue and not self.with_clues else suggest(text, names)
        if trait_columns.is_other_percentile(text):
            hint = "Ages and lengths at maturity are those at 50%."
        self.reading.warnings.append(f'{place}: "{text}" is not a parameter and was left out. {hint}')


def qualified(source: Source, sex: str, length_type: str) -> Source:
    """With what a heading says, which holds over what the row does."""
    if not (sex or length_type):
        return source
    return replace(
        source, sex=checks.as_sex(sex, "") if sex else source.sex, length_type=length_type or source.length_type
    )


def without_misfit_unit(heading: Heading, spellings: Mapping[str, str]) -> Heading:
    """A unit over several parameters, as in "Growth (mm)", is for those that can have it."""
    try:
        trait_of(heading, "", spellings)
    except InputError:
        return replace(heading, unit=None)
    return heading
