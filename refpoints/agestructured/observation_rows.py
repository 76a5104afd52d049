"""What the rows of every table of an age-structured model say: when, by which fleet, and of which sharks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from refpoints.agestructured.observation_columns import ObservationColumns
from refpoints.agestructured.observations import PARTITIONS, CatchSamples, Rows, Samples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import Reading, Table, normalise
from refpoints.core.tables.cells import clean, is_missing
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import listed

_USE = dict.fromkeys(("true", "yes", "1", "10"), True) | dict.fromkeys(("false", "no", "0", "00"), False)
_PARTITIONS = {"": "caught", "all": "caught", "discard": "discarded", "discards": "discarded", "retained": "landed"}


def conclude(reading: Reading, rows: Rows, values: FloatArray, what: str, more: str) -> None:
    fleets = list(dict.fromkeys(rows.fleet.tolist()))
    reading.axes = ("year", what)
    reading.curves = {own: (rows.year[rows.fleet == own].astype(float), values[rows.fleet == own]) for own in fleets}
    reading.conclude(f"{what} of {listed(fleets)}{more}")


def samples_of(columns: ObservationColumns, settings: AgeSettings) -> Samples:
    table = columns.table
    fleets = names_in(table, columns.require("fleet"), list(settings.fleets), "a fleet in the settings")
    month = columns.optional("month")
    columns.refuse((month < 1) | (month >= 13), "month", "{} is not a month. Use 1 to 12.99.")
    use = np.ones(len(table), bool)
    if column := columns.find("use"):
        answers = [True if is_missing(text) else _USE.get(normalise(text)) for text in table.text(column)]
        table.refuse(np.array([answer is None for answer in answers]), column, '"{}" is neither true nor false.')
        use = np.array(answers, bool)
    return Samples(years_of(columns, settings), fleets, month, use)


def years_of(columns: ObservationColumns, settings: AgeSettings) -> IntArray:
    table, column = columns.table, columns.require("year")
    years = table.years(column)
    problem = f"{{}} is outside the model's years, {settings.first_year} to {settings.last_year}. Remove the row."
    table.refuse((years < settings.first_year) | (years > settings.last_year), column, problem)
    return years


def names_in(
    table: Table, column: str, known: list[str], what: str, texts: list[str] | None = None
) -> NDArray[np.str_]:
    folded = {clean(name).casefold(): name for name in known}
    names = []
    for row, text in enumerate(texts or table.text(column)):
        name = text if text in known else folded.get(text.removeprefix("'").casefold())
        if name is None:
            report(table.error(row, column, f'"{text}" is not {what}. {suggest(text, known)}'))
        names.append(name or text)
    return np.array(names, str)


def repeats(*columns: NDArray[np.generic]) -> BoolArray:
    return pd.DataFrame(dict(enumerate(columns))).duplicated().to_numpy()


def catch_samples(columns: ObservationColumns, settings: AgeSettings) -> CatchSamples:
    table, samples = columns.table, samples_of(columns, settings)
    partition = np.full(len(table), None, object)
    if column := columns.find("partition"):
        spelled = [_PARTITIONS.get(normalise(text), text) for text in table.text(column)]
        partition = names_in(table, column, list(PARTITIONS), "a part of the catch", spelled).astype(object)
        keeps_all = np.array([not settings.fleets[name].retention for name in samples.fleet], bool)
        table.refuse(
            keeps_all & (partition == "discarded"), column, 'this fleet has no "retention", so it has no discards.'
        )
    return CatchSamples(**vars(samples), partition=partition)


def ageing_errors(columns: ObservationColumns, labels: list[str]) -> NDArray[np.object_]:
    table = columns.table
    if column := columns.find("ageing_error"):
        return names_in(table, column, labels, "an ageing error in the settings").astype(object)
    if len(labels) > 1:
        raise InputError(f'{table.name}: add a column "ageing_error", to say which applies to each sample.')
    return np.full(len(table), next(iter(labels), None), object)
