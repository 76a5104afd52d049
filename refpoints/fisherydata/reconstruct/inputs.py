"""The observed records and the table of all effort, read alike."""

import re

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.core.tables import footers
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.inquiry import Inquiry, with_years
from refpoints.fisherydata.reconstruct.imputation import imputed
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from refpoints.fisherydata.records import RecordTable, levels_of, positions_in

_ALL = re.compile(r"all(?: (?!other)\w+)?", re.IGNORECASE)


def effort_column(settings: ReconstructSettings) -> str:
    offsets = settings.form.formula.offsets
    if len(offsets) != 1 or not offsets[0].is_call("log") or len(names := list(offsets[0].names())) != 1:
        raise InputError('the formula needs one offset that names the effort, as in "+ offset(log(hooks))".')
    return names[0]


def read_tables(settings: ReconstructSettings, inquiry: Inquiry) -> tuple[RecordTable, RecordTable]:
    form, amount = settings.form, effort_column(settings)
    if form.family == "binomial":
        raise InputError('a binomial gives no catch. Use a family such as "negative-binomial".')
    needed, response = [*form.predictors, *filter(None, [settings.fleet])], list(form.response.names())
    whole = [name for name in needed if name not in settings.impute]
    records = inquiry.records([*response, *whole], year=settings.year, response=response)
    effort = inquiry.open(settings.effort, settings.effort_sheet, settings.effort_where, needed, called="the effort")
    # Records often have dates where the effort has only years.
    effort = with_years(effort, settings.year if effort.find(settings.year) else "year", needed)
    effort = effort.with_columns({settings.year: effort.column("year")})
    if lacking := [name for name in needed if not effort.find(name)]:
        raise InputError(
            f'{effort.name}: there is no column "{lacking[0]}", which the model needs to predict its catch. Add it, or '
            f"take it out of the settings. The columns are: {listed(effort.table.columns)}."
        )
    effort.refuse(~(effort.numbers(amount) >= 0), f"{amount} is missing or negative.")
    effort = inquiry.keep(effort, effort.numbers(amount) > 0, "no effort, in the table of all effort", gaps=True)
    effort = _without_totals(effort, amount, inquiry)
    for name, own in settings.impute.items():
        records, effort = imputed([records, effort], name, own, inquiry)
    for name in needed:
        effort.refuse(pd.isna(effort.column(name)), f"{name} is missing, so its catch would be lost. See [impute].")
        headings = [(own.table, own.table.find(name)) for own in (records, effort)]
        units = {unit.name for table, found in headings if found and (unit := table.heading(found).unit)}
        if len(units) > 1:
            raise InputError(f"{name} is in {' and in '.join(sorted(units))} in the two tables. Use one unit.")
    if settings.fleet:
        # The effort table's spelling of a fleet is the one that is reported.
        levels = levels_of(effort.labels(settings.fleet))
        places = positions_in(records.labels(settings.fleet), levels)
        records.refuse(places < 0, f"this {settings.fleet} is not in the table of all effort. Add it, or add a filter.")
        records = records.with_columns({settings.fleet: pd.Categorical.from_codes(places, pd.Index(levels))})
    return records, effort


def _without_totals(effort: RecordTable, amount: str, inquiry: Inquiry) -> RecordTable:
    """A row such as "Total" or "All" that adds up the others of its year would double the catch."""
    for column in effort.reading.of_role("label", "period", "sex"):
        words = [text for text in effort.table.distinct(column) if footers.is_total(text) or _ALL.fullmatch(text)]
        named, years = effort.table.among(column, words)[effort.rows], effort.labels("year").codes
        whole, parts = (np.bincount(years, effort.numbers(amount) * rows)[years] for rows in (named, ~named))
        if (again := named & np.isclose(whole, parts, rtol=0.01)).any():
            effort.warn(f'the rows whose "{column}" is {listed(words)} add up the others, and were left out.')
            effort = inquiry.keep(effort, ~again, "totals, in the table of all effort")
        if (named & ~again & (parts > 0)).any():
            effort.warn(f'the rows whose "{column}" is {listed(words)} were added to the others. Do they repeat them?')
    return effort


def by_row(settings: ReconstructSettings, records: RecordTable) -> pd.DataFrame:
    fleet = np.asarray(records.labels(settings.fleet)) if settings.fleet else settings.name
    columns = {"year": records.numbers("year").astype(int), "fleet": fleet}
    return pd.DataFrame(columns | {"effort": records.numbers(effort_column(settings))})
