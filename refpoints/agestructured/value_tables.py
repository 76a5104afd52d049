"""Read and check the tables whose rows each hold one number: discards, mean sizes, and mean sizes at age."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from refpoints.agestructured.observation_columns import ObservationColumns
from refpoints.agestructured.observation_rows import (
    ageing_errors,
    catch_samples,
    conclude,
    names_in,
    repeats,
    samples_of,
)
from refpoints.agestructured.observations import (
    MEASURES,
    SEXES,
    VALUE_TABLES,
    Discards,
    MeanSizeSamples,
    Rows,
    SizeAtAgeSamples,
)
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import normalise, roles

_Rows = TypeVar("_Rows", bound=Rows)
_WHEN = ("year", "fleet", "month", "use")
_WIDEST_LOG_SE = 3


def _discards(columns: ObservationColumns, settings: AgeSettings) -> Discards:
    column, se_column = columns.require("discards"), columns.require("se")
    columns.refuse_others(*_WHEN, "discards", "se")
    table, samples = columns.table, samples_of(columns, settings)
    fleets = [settings.fleets[name] for name in samples.fleet]
    lacking = np.array([not (fleet.retention and fleet.catch_unit) for fleet in fleets])
    columns.refuse(lacking, "fleet", '"{}" needs a "catch_unit" and a "retention" to have discards.')
    on_logs = np.array([fleet.discards.error == "lognormal" for fleet in fleets])
    amounts = [at for at, fleet in enumerate(fleets) if fleet.discards.unit != "share"]
    factors = np.ones(len(table))
    factors[amounts] = columns.catch_factors([(column, at, str(samples.fleet[at])) for at in amounts], "discards")[0]
    values = table.shares(column)
    is_share = np.array([fleet.discards.unit == "share" for fleet in fleets])
    table.refuse((values < 0) | (is_share & (values > 1)), column, "{} cannot be below 0, nor a share above 1.")
    table.refuse(on_logs & samples.use & (values == 0), column, 'a lognormal cannot fit 0. Set error = "normal".')
    unit = table.heading(column).unit
    if unit:
        table.refuse(
            is_share != (unit.dimension == "share"),
            column,
            f"the heading says {unit.name}, which is not this fleet's discards.unit.",
        )
    se = columns.errors(np.where(on_logs, np.nan, values))
    table.refuse(~np.isnan(values) & ~(se >= 0), se_column, "the SE must be given, and not be negative.")
    if factor := columns.error_factor(column):
        with np.errstate(all="ignore"):
            se = np.where(on_logs, np.sqrt(np.log1p(np.nan_to_num(factor * se / values, posinf=0) ** 2)), factor * se)
        if on_logs.any():
            columns.reading.warn(
                f'"{se_column}" is in a unit of the discards, so it was turned into the SE of the log.'
            )
    se = se * np.where(on_logs, 1, factors)
    if (on_logs & samples.use & (se > _WIDEST_LOG_SE)).any():
        columns.reading.warn(
            f'"{se_column}" is read as the SE of the log, and above {_WIDEST_LOG_SE} a row counts for almost nothing. '
            'If it is the SE of the discards themselves, set the fleet\'s discards.error = "normal".'
        )
    columns.refuse(
        repeats(samples.year, samples.fleet), "year", "this fleet already has discards for {}. Keep one row."
    )
    found = _without_gaps(Discards(**vars(samples), discards=values * factors, se=se), values, table.name)
    what = "share discarded" if is_share.all() else "discards"
    conclude(columns.reading, found, found.discards, what, f"; errors = {se_column}")
    return found


def _mean_sizes(columns: ObservationColumns, settings: AgeSettings) -> MeanSizeSamples:
    se_column = columns.require("se")
    measure, mean, factors = _sizes(columns)
    columns.refuse_others(*_WHEN, "partition", "measure", "mean", "se")
    se = columns.errors(mean) * factors * (columns.error_factor(columns.require("mean")) or 1)
    columns.table.refuse(~np.isnan(mean) & ~(se >= 0), se_column, "the SE must be given, and not be negative.")
    found = MeanSizeSamples(**vars(catch_samples(columns, settings)), measure=measure, mean=mean * factors, se=se)
    found = _without_gaps(found, mean, columns.table.name)
    _warn_of_slips(columns, found, settings)
    conclude(columns.reading, found, found.mean, "size", f"; errors = {se_column}")
    return found


def _sizes_at_age(columns: ObservationColumns, settings: AgeSettings) -> SizeAtAgeSamples:
    table, options = columns.table, settings.sizes_at_age
    assert options
    age, size = table.numbers(columns.require("age"), required=True), table.numbers(columns.require("sample_size"))
    measure, mean, factors = _sizes(columns)
    columns.refuse_others(*_WHEN, "partition", "measure", "sex", "ageing_error", "age", "mean", "sample_size")
    columns.refuse(~np.isin(age, options.age_bins or settings.ages), "age", "{} is not the lower edge of an age bin.")
    columns.refuse(~np.isnan(mean) & ~(size > 0), "sample_size", "the sample size must be given, and be above 0.")
    sex = np.full(len(table), "unsexed")
    if column := columns.find("sex"):
        spelled = [roles.sex_named(text) or text for text in table.text(column)]
        sex = names_in(table, column, list(SEXES[:3]), "a sex", spelled)
        table.refuse(
            (sex != "unsexed") & (settings.sexes == 1), column, "the model has one sex, so it must be unsexed."
        )
    found = SizeAtAgeSamples(
        **vars(catch_samples(columns, settings)),
        measure=measure,
        sex=sex,
        ageing_error=ageing_errors(columns, settings.ageing_labels(options)),
        age=age,
        mean=mean * factors,
        sample_size=size,
    )
    found = _without_gaps(found, mean, table.name)
    _warn_of_slips(columns, found, settings)
    conclude(columns.reading, found, found.mean, "size at age", "")
    return found


def _sizes(columns: ObservationColumns) -> tuple[NDArray[np.str_], FloatArray, FloatArray]:
    """What each row measures, its mean, and what turns that into the model's unit."""
    table, column = columns.table, columns.require("mean")
    if named := columns.find("measure"):
        measure = names_in(table, named, list(MEASURES), '"length" or "weight"')
    elif (own := normalise(column).removeprefix("mean")) in MEASURES:
        measure = np.full(len(table), own)
    else:
        raise InputError(f'{table.name}: call the column "mean_length" or "mean_weight", or add a column "measure".')
    mean = table.numbers(column, codes=True)
    table.refuse(mean <= 0, column, "the mean is {}. Leave the cell empty to skip it.")
    factors = {name: columns.size_factor(column, name) for name in sorted(set(measure.tolist()) & set(MEASURES))}
    return measure, mean, np.array([factors.get(name, 1.0) for name in measure])


def _warn_of_slips(
    columns: ObservationColumns, rows: MeanSizeSamples | SizeAtAgeSamples, settings: AgeSettings
) -> None:
    """Stock Synthesis fits such rows, so they are not refused."""
    middles, lengths = settings.length_bins.middles(), rows.mean[rows.use & (rows.measure == "length")]
    if (beyond := lengths[(lengths < middles[0]) | (lengths > middles[-1])]).size:
        columns.reading.warn(
            f"a mean length of {beyond[0]:g} cannot be fitted, since the middles of the model's length bins run from "
            f"{middles[0]:g} to {middles[-1]:g}. Check its unit."
        )
    if twice := int(rows.frame()[rows.use].duplicated().sum()):
        columns.reading.warn(f"rows that repeat an earlier one are fitted again. There are {twice}.")


def _without_gaps(rows: _Rows, values: FloatArray, name: str) -> _Rows:
    kept: BoolArray = ~np.isnan(values)
    if not kept.any():
        raise InputError(f"{name}: no row has a value.")
    return replace(rows, **{key: column[kept] for key, column in vars(rows).items()})


READERS: dict[str, Callable[[ObservationColumns, AgeSettings], Rows]] = dict(
    zip(VALUE_TABLES.values(), (_discards, _mean_sizes, _sizes_at_age), strict=True)
)
