"""Read and check an age-structured model's catches, indices and compositions."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.agestructured.observation_columns import NAMES, ObservationColumns
from refpoints.agestructured.observations import CATCH_SE, SEXES, Catches, CompositionSamples, Indices, Rows, Samples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, TableAccount, TableSource, normalise, read_table, roles, yearly
from refpoints.core.tables.cells import clean, is_missing
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import listed

MAX_ROWS = 20_000
MAX_CELLS = 20_000_000
"""Samples times bins and, for samples of ages, times the model's ages."""
_USE = dict.fromkeys(("true", "yes", "1", "10"), True) | dict.fromkeys(("false", "no", "0", "00"), False)


def open_table(source: TableSource, name: str) -> Table:
    expected = [name for names in NAMES.values() for name in names]
    return read_table(source, expect=expected, max_rows=MAX_ROWS, name=name)


def read(key: str, table: Table, settings: AgeSettings) -> tuple[Rows, tuple[str, ...], TableAccount]:
    """The table whose file the dotted `key` names, notes on reading it, and its account."""
    reading = yearly.years_down(table, where=settings.where) if key == "catch" else Reading(table)
    if key != "catch":
        reading.choose_rows(settings.where, optional=True)
        reading.require_one_stock()
    columns = ObservationColumns(reading, settings)
    rows: Rows
    if key in ("catch", "index"):
        rows = _catches(columns, settings) if key == "catch" else _indices(columns, settings)
    else:
        rows = _frequencies(columns, settings, key.split(".")[1])
    return rows, tuple(dict.fromkeys(reading.notes)), reading.account()


def _catches(columns: ObservationColumns, settings: AgeSettings) -> Catches:
    """A row for each year and fleet, or a column for each fleet. Every fishery needs a catch in every year."""
    if columns.find("fleet"):
        columns.drop_total_rows()
    table, years, year_column = columns.table, _years(columns, settings), columns.require("year")
    if fleet_column := columns.find("fleet"):
        column = columns.require("catch")
        fleets = _names(table, fleet_column, settings.fisheries, "a fleet with a catch_unit")
        se = np.nan_to_num(columns.errors(), nan=CATCH_SE)
        columns.refuse(se <= 0, "se", "the SE is {}. It must be above 0.")
        named = columns.find("released_alive")
        released = table.shares(named) if named else np.full(len(table), np.nan)
        columns.refuse((released < 0) | (released > 1), "released_alive", "{} is not a share between 0 and 1.")
        columns.refuse_others("year", "fleet", "catch", "se", "released_alive")
        table.refuse(_repeats(years, fleets), year_column, "this fleet already has a catch for {}. Keep one row.")
        factors, unit = columns.catch_factors([(column, row, fleet) for row, fleet in enumerate(fleets.tolist())])
        catches = Catches(years, fleets, _catch_column(table, column) * factors, se, released)
    else:
        table.refuse(_repeats(years), year_column, "{} is there twice. Keep one row.")
        own = columns.fleet_columns()
        factors, unit = columns.catch_factors([(column, 0, fleet) for fleet, column in own.items()])
        values = np.concatenate(
            [_catch_column(table, name) * by for name, by in zip(own.values(), factors, strict=True)]
        )
        fleets, years = np.repeat(settings.fisheries, years.size), np.tile(years, len(settings.fisheries))
        catches = Catches(years, fleets, values, np.full(years.size, CATCH_SE), np.full(years.size, np.nan))
    for name in settings.fisheries:
        if (missing := np.setdiff1d(settings.years, catches.year[catches.fleet == name])).size:
            report(InputError(f'{table.name}: "{name}" has no catch for {missing[0]}. Give 0 if it took none.'))
    _conclude(columns.reading, catches, catches.catch, "catch", f", in {unit}" if unit else "")
    return catches


def _conclude(reading: Reading, rows: Rows, values: FloatArray, what: str, more: str) -> None:
    fleets = list(dict.fromkeys(rows.fleet.tolist()))
    reading.axes = ("year", what)
    reading.curves = {own: (rows.year[rows.fleet == own].astype(float), values[rows.fleet == own]) for own in fleets}
    reading.conclude(f"{what} of {listed(fleets)}{more}")


def _indices(columns: ObservationColumns, settings: AgeSettings) -> Indices:
    columns.refuse_others("year", "fleet", "month", "use", "index", "se")
    table, samples = columns.table, _samples(columns, settings)
    index_column, se_column = columns.require("index"), columns.require("se")
    index, se = table.numbers(index_column, codes=True), columns.errors()
    kept = ~np.isnan(index)
    problem = "the index is {}, which a lognormal model cannot fit. Leave the cell empty to skip it."
    table.refuse(index <= 0, index_column, problem)
    for fleet in set(samples.fleet.tolist()):
        if code := roles.lone_code(index[samples.fleet == fleet], apart=2):
            table.refuse((index == code) & (samples.fleet == fleet), index_column, roles.code_problem(code))
    table.refuse(kept & ~(se >= 0), se_column, "the SE of the log index must be given, and not be negative.")
    repeats = kept & _repeats(samples.year, samples.fleet, np.nan_to_num(samples.month), kept)
    columns.refuse(repeats, "year", "this fleet already has an index for {} in that month. Keep one row.")
    found = Indices(
        samples.year[kept], samples.fleet[kept], samples.month[kept], samples.use[kept], index[kept], se[kept]
    )
    _conclude(columns.reading, found, found.index, "index", f"; errors = {se_column}")
    return found


def _frequencies(found: ObservationColumns, settings: AgeSettings, name: str) -> CompositionSamples:
    """One sample a row, with a column for each bin: "50", "55", ... or by sex, "f50", ..., "m50", ..."""
    table, options = found.table, settings.compositions[name]
    edges, columns = found.bins(options.kind)
    age_columns = ("ageing_error", "length_from", "length_to") if options.kind == "age" else ()
    found.refuse_others("year", "fleet", "month", "use", "sex", "sample_size", *age_columns)
    if len(table) * edges.size * (settings.max_age + 1 if options.kind == "age" else 1) > MAX_CELLS:
        raise InputError(f"{table.name}: more than the limit of {MAX_CELLS:,} cells. Pool some samples or bins.")
    counts = np.zeros((len(table), 2, edges.size))
    for half, by_bin in enumerate(columns):
        for position, column in enumerate(by_bin):
            counts[:, half, position] = np.nan_to_num(table.amounts(column))
            table.refuse(counts[:, half, position] < 0, column, "the frequency is {}. It cannot be negative.")
    sex = _sexes(found, settings, counts, len(columns) == 2)
    if len(columns) == 1:
        counts[sex == "male"] = counts[sex == "male", ::-1]
    table.refuse(counts.sum(axis=(1, 2)) <= 0, columns[0][0], "the sample has no sharks in it. Remove the row.")
    size = table.numbers(found.require("sample_size"), required=True)
    found.refuse(size <= 0, "sample_size", "the sample size is {}. It must be above 0.")
    largest = settings.length_bins.lower_edges()[-1] if options.kind == "length" else np.inf
    if edges[-1] > largest:
        raise InputError(f"{table.name}: the bin at {edges[-1]:g} is past the last of length_bins, at {largest:g}.")
    errors = np.full(len(table), next(iter(options.ageing_error), None), object)
    if named := found.find("ageing_error"):
        errors = _names(table, named, list(options.ageing_error), "an ageing error in the settings").astype(object)
    elif len(options.ageing_error) > 1:
        raise InputError(f'{table.name}: add a column "ageing_error", to say which applies to each sample.')
    low, high = found.optional("length_from"), found.optional("length_to")
    found.refuse(low > high, "length_from", "{} is above length_to.")
    samples = _samples(found, settings)
    _conclude(found.reading, samples, size, "sample size", "")
    found.reading.conclude(
        f"{len(table):,} samples of {options.kind}s, in {edges.size} bins from {edges[0]:g} to {edges[-1]:g}"
    )
    return CompositionSamples(
        **vars(samples),
        sex=sex,
        sample_size=size,
        ageing_error=errors,
        length_from=low,
        length_to=high,
        edges=edges,
        counts=counts,
    )


def _sexes(columns: ObservationColumns, settings: AgeSettings, counts: FloatArray, two_sets: bool) -> NDArray[np.str_]:
    table, column = columns.table, columns.find("sex")
    sex = np.full(len(table), "both" if two_sets else "unsexed")
    if column:
        spelled = [roles.sex_named(text) or text for text in table.text(column)]
        sex = _names(table, column, list(SEXES), "a kind of sample", spelled)
        table.refuse((sex == "both") & (not two_sets), column, "a sample of both sexes needs columns f... and m...")
        stray = np.where(sex == "male", counts[:, 0].any(axis=1) & two_sets, (sex != "both") & counts[:, 1].any(axis=1))
        table.refuse(stray, column, 'the sample is "{}" but has sharks in the other set of columns.')
    if settings.sexes == 1 and (sex != "unsexed").any():
        raise InputError(f"{table.name}: the model has one sex, so every sample must be unsexed.")
    return sex


def _samples(columns: ObservationColumns, settings: AgeSettings) -> Samples:
    table = columns.table
    fleets = _names(table, columns.require("fleet"), list(settings.fleets), "a fleet in the settings")
    month = columns.optional("month")
    columns.refuse((month < 1) | (month >= 13), "month", "{} is not a month. Use 1 to 12.99.")
    use = np.ones(len(table), bool)
    if column := columns.find("use"):
        answers = [True if is_missing(text) else _USE.get(normalise(text)) for text in table.text(column)]
        table.refuse(np.array([answer is None for answer in answers]), column, '"{}" is neither true nor false.')
        use = np.array(answers, bool)
    return Samples(_years(columns, settings), fleets, month, use)


def _years(columns: ObservationColumns, settings: AgeSettings) -> IntArray:
    table, column = columns.table, columns.require("year")
    years = table.years(column)
    problem = f"{{}} is outside the model's years, {settings.first_year} to {settings.last_year}. Remove the row."
    table.refuse((years < settings.first_year) | (years > settings.last_year), column, problem)
    return years


def _names(table: Table, column: str, known: list[str], what: str, texts: list[str] | None = None) -> NDArray[np.str_]:
    folded = {clean(name).casefold(): name for name in known}
    names = []
    for row, text in enumerate(texts or table.text(column)):
        name = text if text in known else folded.get(text.removeprefix("'").casefold())
        if name is None:
            report(table.error(row, column, f'"{text}" is not {what}. {suggest(text, known)}'))
        names.append(name or text)
    return np.array(names, str)


def _catch_column(table: Table, column: str) -> FloatArray:
    values = table.amounts(column)
    table.refuse(np.isnan(values), column, "the catch is missing. Give 0 if none was taken.")
    table.refuse(values < 0, column, "the catch is {}. It cannot be negative.")
    return values


def _repeats(*columns: NDArray[np.generic]) -> BoolArray:
    return pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy()
