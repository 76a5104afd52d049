"""Read and check an age-structured model's catches, indices and compositions."""

import numpy as np
from numpy.typing import NDArray

from refpoints.agestructured import value_tables
from refpoints.agestructured.observation_columns import NAMES, ObservationColumns
from refpoints.agestructured.observation_rows import (
    ageing_errors,
    catch_samples,
    conclude,
    names_in,
    repeats,
    samples_of,
    years_of,
)
from refpoints.agestructured.observations import CATCH_SE, SEXES, Catches, CompositionSamples, Indices, Rows
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, Table, TableAccount, TableSource, read_table, roles, yearly
from refpoints.core.tables.problems import report

MAX_ROWS = 20_000
MAX_CELLS = 20_000_000
"""Samples times bins and, for samples of ages, times the model's ages."""


def open_table(source: TableSource, name: str) -> Table:
    expected = [name for key, names in NAMES.items() for name in names if key not in ("mean", "age")]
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
    elif key in value_tables.READERS:
        rows = value_tables.READERS[key](columns, settings)
    else:
        rows = _frequencies(columns, settings, key.split(".")[1])
    return rows, tuple(dict.fromkeys(reading.notes)), reading.account()


def _catches(columns: ObservationColumns, settings: AgeSettings) -> Catches:
    """A row for each year and fleet, or a column for each fleet. Every fishery needs a catch in every year."""
    if columns.find("fleet"):
        columns.drop_total_rows()
    table, years, year_column = columns.table, years_of(columns, settings), columns.require("year")
    if fleet_column := columns.find("fleet"):
        column = columns.require("catch")
        fleets = names_in(table, fleet_column, settings.fisheries, "a fleet with a catch_unit")
        se = np.nan_to_num(columns.errors(), nan=CATCH_SE)
        columns.refuse(se <= 0, "se", "the SE is {}. It must be above 0.")
        named = columns.find("released_alive")
        released = table.shares(named) if named else np.full(len(table), np.nan)
        columns.refuse((released < 0) | (released > 1), "released_alive", "{} is not a share between 0 and 1.")
        columns.refuse_others("year", "fleet", "catch", "se", "released_alive")
        table.refuse(repeats(years, fleets), year_column, "this fleet already has a catch for {}. Keep one row.")
        factors, unit = columns.catch_factors([(column, row, fleet) for row, fleet in enumerate(fleets.tolist())])
        catches = Catches(years, fleets, _catch_column(table, column) * factors, se, released)
    else:
        table.refuse(repeats(years), year_column, "{} is there twice. Keep one row.")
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
    conclude(columns.reading, catches, catches.catch, "catch", f", in {unit}" if unit else "")
    return catches


def _indices(columns: ObservationColumns, settings: AgeSettings) -> Indices:
    columns.refuse_others("year", "fleet", "month", "use", "index", "se")
    table, samples = columns.table, samples_of(columns, settings)
    index_column, se_column = columns.require("index"), columns.require("se")
    index, se, heading = table.numbers(index_column, codes=True), columns.errors(), table.heading(index_column)
    if heading.has(("log", "ln")):
        raise InputError(
            f'{table.name}: "{index_column}" holds logarithms. Give the index itself, with the SE of its log.'
        )
    if (unit := table.heading(se_column).unit_label) and unit == heading.unit_label:
        columns.reading.warn(f'"{se_column}" is in the unit of the index, so it was turned into the SE of the log.')
        with np.errstate(all="ignore"):
            se = np.sign(se) * np.sqrt(np.log1p((se / index) ** 2))
    kept = ~np.isnan(index)
    problem = "the index is {}, which a lognormal model cannot fit. Leave the cell empty to skip it."
    table.refuse(index <= 0, index_column, problem)
    for fleet in set(samples.fleet.tolist()):
        if code := roles.lone_code(index[samples.fleet == fleet], apart=2):
            table.refuse((index == code) & (samples.fleet == fleet), index_column, roles.code_problem(code))
    table.refuse(kept & ~(se >= 0), se_column, "the SE of the log index must be given, and not be negative.")
    twice = kept & repeats(samples.year, samples.fleet, np.nan_to_num(samples.month), kept)
    columns.refuse(twice, "year", "this fleet already has an index for {} in that month. Keep one row.")
    found = Indices(
        samples.year[kept], samples.fleet[kept], samples.month[kept], samples.use[kept], index[kept], se[kept]
    )
    conclude(columns.reading, found, found.index, "index", f"; errors = {se_column}")
    return found


def _frequencies(found: ObservationColumns, settings: AgeSettings, name: str) -> CompositionSamples:
    """One sample a row, with a column for each bin: "50", "55", ... or by sex, "f50", ..., "m50", ..."""
    table, options = found.table, settings.compositions[name]
    edges, columns = found.bins(options.kind)
    age_columns = ("ageing_error", "length_from", "length_to") if options.kind == "age" else ()
    found.refuse_others("year", "fleet", "month", "use", "partition", "sex", "sample_size", *age_columns)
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
    errors = ageing_errors(found, settings.ageing_labels(options) if options.kind == "age" else [])
    low, high = found.optional("length_from"), found.optional("length_to")
    found.refuse(low > high, "length_from", "{} is above length_to.")
    samples = catch_samples(found, settings)
    conclude(found.reading, samples, size, "sample size", "")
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
        sex = names_in(table, column, list(SEXES), "a kind of sample", spelled)
        table.refuse((sex == "both") & (not two_sets), column, "a sample of both sexes needs columns f... and m...")
        stray = np.where(sex == "male", counts[:, 0].any(axis=1) & two_sets, (sex != "both") & counts[:, 1].any(axis=1))
        table.refuse(stray, column, 'the sample is "{}" but has sharks in the other set of columns.')
    if settings.sexes == 1 and (sex != "unsexed").any():
        raise InputError(f"{table.name}: the model has one sex, so every sample must be unsexed.")
    return sex


def _catch_column(table: Table, column: str) -> FloatArray:
    values = table.amounts(column)
    table.refuse(np.isnan(values), column, "the catch is missing. Give 0 if none was taken.")
    table.refuse(values < 0, column, "the catch is {}. It cannot be negative.")
    return values
