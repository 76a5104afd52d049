"""Catches, indices and compositions: read from tables, checked, and written back."""

import re
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.agestructured.settings.model import MAX_BINS, AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError, nearest, suggest
from refpoints.core.tables import Table, TableSource, normalise, read_table
from refpoints.core.tables.cells import clean, is_missing, readings

MAX_ROWS = 20_000
MAX_CELLS = 20_000_000
"""Samples times bins and, for samples of ages, times the model's ages."""
SEXES = ("unsexed", "female", "male", "both")
CATCH_SE = 0.05

_COLUMNS = {
    "year": ("year", "yr"),
    "fleet": ("fleet", "survey"),
    "catch": ("catch",),
    "index": ("index", "cpue", "obs"),
    "se": ("se", "se_log", "log_se", "catch_se"),
    "sample_size": ("sample_size", "nsamp"),
}
_NAMES = (
    *chain(*_COLUMNS.values()),
    "month",
    "use",
    "sex",
    "released_alive",
    "ageing_error",
    "length_from",
    "length_to",
)
_BIN = re.compile(r"([flma]?)_?(\d+(?:[.,]\d+)?)", re.IGNORECASE | re.ASCII)
_USE = dict.fromkeys(("true", "yes", "1", "10"), True) | dict.fromkeys(("false", "no", "0", "00"), False)


@dataclass(frozen=True, eq=False)
class Rows:
    """Columns of equal length. A month of NaN means mid-year for a survey, and the whole year for a fishery."""

    year: IntArray
    fleet: NDArray[np.str_]

    def frame(self) -> pd.DataFrame:
        columns = {name: values for name, values in vars(self).items() if name not in ("edges", "counts")}
        return pd.DataFrame(columns).dropna(axis="columns", how="all")


@dataclass(frozen=True, eq=False)
class Catches(Rows):
    catch: FloatArray
    se: FloatArray
    released_alive: FloatArray


@dataclass(frozen=True, eq=False)
class Samples(Rows):
    month: FloatArray
    use: BoolArray

    def until(self, year: int) -> Self:
        return replace(self, use=self.use & (self.year <= year))


@dataclass(frozen=True, eq=False)
class Indices(Samples):
    index: FloatArray
    se: FloatArray


@dataclass(frozen=True, eq=False)
class CompositionSamples(Samples):
    sex: NDArray[np.str_]
    sample_size: FloatArray
    ageing_error: NDArray[Any]
    length_from: FloatArray
    length_to: FloatArray
    edges: FloatArray
    counts: FloatArray
    """By sample, sex and bin. Unsexed sharks are in the females' place."""

    def frame(self) -> pd.DataFrame:
        labels = [np.format_float_positional(edge, trim="-") for edge in self.edges]
        if self.counts[:, 1].any() or np.isin(self.sex, SEXES[2:]).any():
            labels = [sex + label for sex in "fm" for label in labels]
        counts = self.counts.reshape(self.year.size, 2 * self.edges.size)[:, : len(labels)]
        return pd.concat([super().frame(), pd.DataFrame(counts, columns=labels)], axis="columns")


NO_INDICES = Indices(np.zeros(0, int), np.zeros(0, str), np.zeros(0), np.zeros(0, bool), np.zeros(0), np.zeros(0))


def file_key(compositions: str) -> str:
    return f"compositions.{compositions}.file"


def open_table(source: TableSource, name: str) -> Table:
    return read_table(source, expect=_NAMES, max_rows=MAX_ROWS, name=name)


def read(key: str, table: Table, settings: AgeSettings) -> tuple[Rows, tuple[str, ...]]:
    """The table whose file the dotted `key` names, and notes on reading it."""
    remarks = [column for column in table.columns if _holds_remarks(table, column, settings)]
    notes = table.notes + tuple(f'{table.name}: the column "{column}" is not used.' for column in remarks)
    table = replace(table, cells={column: cells for column, cells in table.cells.items() if column not in remarks})
    if key in ("catch", "index"):
        return (_catches(table, settings) if key == "catch" else _indices(table, settings)), notes
    return _frequencies(table, settings, key.split(".")[1]), notes


def _holds_remarks(table: Table, column: str, settings: AgeSettings) -> bool:
    """Whether a column is text alone, under a name unlike any that is read."""
    texts, known = table.text(column), [*_NAMES, *settings.fleets]
    unlike = not (nearest(column, known) or normalise(column) in map(normalise, known) or _BIN.fullmatch(column))
    return unlike and any(texts) and not any(map(readings, texts))


def _catches(table: Table, settings: AgeSettings) -> Catches:
    """A row for each year and fleet, or a column for each fleet. Every fishery needs a catch in every year."""
    year_column = table.require(*_COLUMNS["year"])
    years = _years(table, settings)
    if table.find(*_COLUMNS["fleet"]):
        _refuse_others(table, "year", "fleet", "catch", "se", "released_alive")
        column = table.require("catch")
        fleets = _names(table, table.require(*_COLUMNS["fleet"]), settings.fisheries, "a fleet with a catch_unit")
        se = _optional(table, "se", CATCH_SE)
        _refuse(table, se <= 0, "se", "the SE is {}. It must be above 0.")
        released = _optional(table, "released_alive")
        _refuse(table, (released < 0) | (released > 1), "released_alive", "{} is not a share between 0 and 1.")
        table.refuse(_repeats(years, fleets), year_column, "this fleet already has a catch for {}. Keep one row.")
        catches = Catches(years, fleets, _catch_column(table, column), se, released)
    else:
        table.refuse(_repeats(years), year_column, "{} is there twice. Keep one row.")
        _refuse_others(table, "year", *settings.fisheries)
        values = np.concatenate([_catch_column(table, table.require(name)) for name in settings.fisheries])
        fleets, years = np.repeat(settings.fisheries, years.size), np.tile(years, len(settings.fisheries))
        catches = Catches(years, fleets, values, np.full(years.size, CATCH_SE), np.full(years.size, np.nan))
    for name in settings.fisheries:
        if (missing := np.setdiff1d(settings.years, catches.year[catches.fleet == name])).size:
            raise InputError(f'{table.name}: "{name}" has no catch for {missing[0]}. Give 0 if it took none.')
    return catches


def _indices(table: Table, settings: AgeSettings) -> Indices:
    _refuse_others(table, "year", "fleet", "month", "use", "index", "se")
    index_column, se_column = table.require(*_COLUMNS["index"]), table.require(*_COLUMNS["se"])
    index, se, samples = table.numbers(index_column), table.numbers(se_column), _samples(table, settings)
    kept = ~np.isnan(index)
    problem = "the index is {}, which a lognormal model cannot fit. Leave the cell empty to skip it."
    table.refuse(index <= 0, index_column, problem)
    table.refuse(kept & ~(se >= 0), se_column, "the SE of the log index must be given, and not be negative.")
    repeats = kept & _repeats(samples.year, samples.fleet, np.nan_to_num(samples.month), kept)
    _refuse(table, repeats, "year", "this fleet already has an index for {} in that month. Keep one row.")
    columns: dict[str, Any] = vars(samples) | {"index": index, "se": se}
    return Indices(**{name: values[kept] for name, values in columns.items()})


def _frequencies(table: Table, settings: AgeSettings, name: str) -> CompositionSamples:
    """One sample a row, with a column for each bin: "50", "55", ... or by sex, "f50", ..., "m50", ..."""
    options = settings.compositions[name]
    edges, columns = _bins(table)
    age_columns = ("ageing_error", "length_from", "length_to") if options.kind == "age" else ()
    _refuse_others(table, "year", "fleet", "month", "use", "sex", "sample_size", *age_columns, bins=True)
    if len(table) * edges.size * (settings.max_age + 1 if options.kind == "age" else 1) > MAX_CELLS:
        raise InputError(f"{table.name}: more than the limit of {MAX_CELLS:,} cells. Pool some samples or bins.")
    counts = np.zeros((len(table), 2, edges.size))
    for half, by_bin in enumerate(columns):
        for position, column in enumerate(by_bin):
            counts[:, half, position] = np.nan_to_num(table.numbers(column))
            table.refuse(counts[:, half, position] < 0, column, "the frequency is {}. It cannot be negative.")
    sex = _sexes(table, settings, counts, len(columns) == 2)
    if len(columns) == 1:
        counts[sex == "male"] = counts[sex == "male", ::-1]
    table.refuse(counts.sum(axis=(1, 2)) <= 0, columns[0][0], "the sample has no sharks in it. Remove the row.")
    size = table.numbers(table.require(*_COLUMNS["sample_size"]), required=True)
    _refuse(table, size <= 0, "sample_size", "the sample size is {}. It must be above 0.")
    largest = settings.length_bins.lower_edges()[-1] if options.kind == "length" else np.inf
    if edges[-1] > largest:
        raise InputError(f"{table.name}: the bin at {edges[-1]:g} is past the last of length_bins, at {largest:g}.")
    errors = np.full(len(table), next(iter(options.ageing_error), None), object)
    if named := table.find("ageing_error"):
        errors = _names(table, named, list(options.ageing_error), "an ageing error in the settings").astype(object)
    elif len(options.ageing_error) > 1:
        raise InputError(f'{table.name}: add a column "ageing_error", to say which applies to each sample.')
    low, high = _optional(table, "length_from"), _optional(table, "length_to")
    _refuse(table, low > high, "length_from", "{} is above length_to.")
    return CompositionSamples(
        **vars(_samples(table, settings)),
        sex=sex,
        sample_size=size,
        ageing_error=errors,
        length_from=low,
        length_to=high,
        edges=edges,
        counts=counts,
    )


def _bins(table: Table) -> tuple[FloatArray, list[list[str]]]:
    found: dict[bool, dict[float, str]] = {False: {}, True: {}}
    for column in table.columns:
        if match := _BIN.fullmatch(column):
            by_edge, edge = found[match[1].lower() == "m"], float(match[2].replace(",", "."))
            if by_edge.setdefault(edge, column) != column:
                raise InputError(f'{table.name}: columns "{by_edge[edge]}" and "{column}" are the same bin. Keep one.')
    edges = sorted(found[False])
    if not 2 <= len(edges) <= MAX_BINS:
        raise InputError(f"{table.name}: it needs 2 to {MAX_BINS} bins, each a column named by its lower edge.")
    if found[True] and sorted(found[True]) != edges:
        raise InputError(f"{table.name}: the males' bins (m...) are not the same as the females' (f...).")
    return np.array(edges), [[by_edge[edge] for edge in edges] for by_edge in found.values() if by_edge]


def _sexes(table: Table, settings: AgeSettings, counts: FloatArray, two_sets: bool) -> NDArray[np.str_]:
    column = table.find("sex")
    sex = np.full(len(table), "both" if two_sets else "unsexed")
    if column:
        sex = _names(table, column, list(SEXES), "a kind of sample")
        table.refuse((sex == "both") & (not two_sets), column, "a sample of both sexes needs columns f... and m...")
        stray = np.where(sex == "male", counts[:, 0].any(axis=1) & two_sets, (sex != "both") & counts[:, 1].any(axis=1))
        table.refuse(stray, column, 'the sample is "{}" but has sharks in the other set of columns.')
    if settings.sexes == 1 and (sex != "unsexed").any():
        raise InputError(f"{table.name}: the model has one sex, so every sample must be unsexed.")
    return sex


def _samples(table: Table, settings: AgeSettings) -> Samples:
    fleets = _names(table, table.require(*_COLUMNS["fleet"]), list(settings.fleets), "a fleet in the settings")
    month = _optional(table, "month")
    _refuse(table, (month < 1) | (month >= 13), "month", "{} is not a month. Use 1 to 12.99.")
    use = np.ones(len(table), bool)
    if column := table.find("use"):
        answers = [True if is_missing(text) else _USE.get(normalise(text)) for text in table.text(column)]
        table.refuse(np.array([answer is None for answer in answers]), column, '"{}" is neither true nor false.')
        use = np.array(answers, bool)
    return Samples(_years(table, settings), fleets, month, use)


def _years(table: Table, settings: AgeSettings) -> IntArray:
    column = table.require(*_COLUMNS["year"])
    years = table.integers(column)
    problem = f"{{}} is outside the model's years, {settings.first_year} to {settings.last_year}. Remove the row."
    table.refuse((years < settings.first_year) | (years > settings.last_year), column, problem)
    return years


def _names(table: Table, column: str, known: list[str], what: str) -> NDArray[np.str_]:
    folded = {clean(name).casefold(): name for name in known}
    names = []
    for row, text in enumerate(table.text(column)):
        # A leading apostrophe is how a spreadsheet, and our own writer, keep text from being run as a formula.
        name = text if text in known else folded.get(text.removeprefix("'").casefold())
        if name is None:
            raise table.error(row, column, f'"{text}" is not {what}. {suggest(text, known)}')
        names.append(name)
    return np.array(names, str)


def _catch_column(table: Table, column: str) -> FloatArray:
    values = table.numbers(column)
    table.refuse(np.isnan(values), column, "the catch is missing. Give 0 if none was taken.")
    table.refuse(values < 0, column, "the catch is {}. It cannot be negative.")
    return values


def _find(table: Table, name: str) -> str | None:
    return table.find(*_COLUMNS.get(name, (name,)))


def _optional(table: Table, name: str, default: float = np.nan) -> FloatArray:
    column = _find(table, name)
    return np.nan_to_num(table.numbers(column), nan=default) if column else np.full(len(table), default)


def _refuse(table: Table, bad: BoolArray, name: str, problem: str) -> None:
    if column := _find(table, name):
        table.refuse(bad, column, problem)


def _refuse_others(table: Table, *names: str, bins: bool = False) -> None:
    """A misspelt column would otherwise leave its default in force."""
    known = {_find(table, name) for name in names}
    for column in table.columns:
        filled = any(table.text(column))
        if filled and column not in known and not (bins and _BIN.fullmatch(column)):
            raise InputError(f'{table.name}: the column "{column}" is not one that is read. {suggest(column, names)}')


def _repeats(*columns: NDArray[Any]) -> BoolArray:
    return pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy()
