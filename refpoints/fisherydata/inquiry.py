"""What an analysis of records gathers on its way to a result: the records kept, warnings, rows and draws."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import BoolArray, FloatArray, stream
from refpoints.core.errors import InputError, check_between
from refpoints.core.result import Result
from refpoints.core.summary import figures, summary_frame
from refpoints.core.tables import Reading, dates, normalise, read_table, roles
from refpoints.core.tables.reading import Wanted, listed
from refpoints.core.types import Record
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.grammar import parse
from refpoints.fisherydata.mixed.model import Glmm, ModelForm
from refpoints.fisherydata.records import RecordTable, as_labels
from refpoints.fisherydata.settings import RecordSettings

MAX_DRAWS = 20_000
_LOGGED = re.compile(r"log(?!10)|(?<![a-z])ln|offset", re.IGNORECASE)
_MANY_GAPS = 0.02
_CODES = ("month", "quarter", "season", "vessel", "vesselid", "flag", "fleet", "area", "region", "station", "cell")


@dataclass
class Inquiry:
    settings: RecordSettings
    seed: int = defaults.SEED
    draws: int = 10
    interval: float = defaults.INTERVAL
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What is recorded, but changes no decision."""
    converged: bool = True
    rows: list[Record] = field(default_factory=list)
    drawn: dict[str, dict[tuple[str, int | None], FloatArray]] = field(default_factory=dict)
    removed: list[tuple[str, int, int]] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    sampled: bool = False

    def __post_init__(self) -> None:
        defaults.check_seed(self.seed)
        defaults.check_interval(self.interval)
        check_between("draws", self.draws, 10, MAX_DRAWS)

    def rng(self, *labels: str) -> np.random.Generator:
        return stream(self.seed, "records", *labels)

    def open(
        self,
        source: Path | pd.DataFrame,
        sheet: str | None,
        where: Wanted,
        names: Iterable[str],
        *,
        called: str = "the records",
    ) -> RecordTable:
        """`names` are columns to expect, by which the header is found."""
        reading = Reading(read_table(source, expect=[*names, *where], sheet=sheet, name=called))
        reading.choose_rows(where)
        self.readings.append(reading)
        return RecordTable(reading, np.arange(len(reading.table)))

    def records(self, names: Sequence[str], *, year: str | None = None, response: Sequence[str] = ()) -> RecordTable:
        """The settings' records that pass the filters, and have a value in each of the columns `names`."""
        settings, tests = self.settings, [parse(text) for text in self.settings.filters]
        records = self.open(settings.records, settings.sheet, settings.where, [*names, *filter(None, [year])])
        records = (
            with_years(records, year, [*names, *(name for test in tests for name in test.names())]) if year else records
        )
        self.removed.append(("read", 0, len(records)))
        for test in tests:
            values = expressions.numbers(test, records)
            if not np.isin(values[~np.isnan(values)], (0, 1)).all():
                raise InputError(f'the filter "{test.text}" is not a test, such as "hooks > 100".')
            if (values != 1).any() and set(map(normalise, test.names())) & set(map(normalise, response)):
                self.warnings.append(
                    f'The filter "{test.text}" chooses records by their response, which can flatten or bend the trend.'
                )
            records = self.keep(records, ~np.isnan(values), f"a gap in the filter {test.text}", gaps=True)
            records = self.keep(records, values[~np.isnan(values)] == 1, test.text)
        for name in dict.fromkeys(names):
            records = self.keep(records, ~pd.isna(records.column(name)), f"no {name}", gaps=True)
        return records

    def keep(self, records: RecordTable, kept: BoolArray, why: str, *, gaps: bool = False) -> RecordTable:
        if not kept.any():
            raise InputError(f'{records.name}: no record is left after "{why}".')
        if gaps and kept.mean() < 1 - _MANY_GAPS:
            self.warnings.append(f"{np.sum(~kept):,} records ({1 - kept.mean():.0%}) were left out for {why}.")
        if not (gaps and kept.all()):
            self.removed.append((why, int(np.sum(~kept)), int(kept.sum())))
        return records if kept.all() else records.take(kept)

    def fit(self, form: ModelForm, records: RecordTable, *, mcmc: bool = False) -> Glmm:
        model = Glmm.fit(form, records)
        if mcmc and model.converged:
            model = model.by_nuts(self.rng("nuts"))
            self.sampled = True
        design = model.parts[-1].design
        for node in (node for term in form.formula.terms if not term.random for node in term.variables):
            if node.kind == "name" and node not in design.levels and normalise(node.value) in _CODES:
                self.warnings.append(
                    f"{node.text} is fitted as a straight line. For a factor, write factor({node.text})."
                )
        for node in form.formula.offsets * (form.family != "binomial"):
            if not _LOGGED.search(node.text):
                self.warnings.append(f"An offset must be a natural log, as in offset(log(hooks)). Is {node.text} one?")
            if twice := set(node.names()) & set(form.response.names()):
                raise InputError(f"{twice.pop()} is in both the response and the offset. Take it out of the response.")
        self.warnings += model.warnings()
        self.notes += model.notes()
        self.converged &= model.converged
        return model

    def add(
        self, method: str, quantity: str, year: int | None, estimate: float, draws: FloatArray | None = None
    ) -> None:
        row = {"stock": self.settings.stock, "method": method, "quantity": quantity, "year": year}
        self.rows.append(row | ({} if draws is None else figures(draws, self.interval)) | {"estimate": estimate})
        if draws is not None:
            self.drawn.setdefault(quantity, {})[method, year] = draws

    def result(
        self,
        analysis: str,
        tables: Mapping[str, pd.DataFrame],
        diagnostics: Record,
        arrays: Mapping[str, xr.Dataset] | None = None,
    ) -> Result:
        for reading in self.readings:
            for name in (name for name in reading.of_role("stock") if name in reading.unused()):
                if len(found := reading.distinct(name)) > 1:
                    choice = reading.where(name, found[:1])
                    self.warnings.insert(0, f'The {len(found)} values of "{name}" were pooled. Choose with {choice}.')
            used = [name for name in reading.columns if name not in reading.unused()]
            reading.summary = "; ".join([f"{len(reading.table):,} rows of {listed(used)}", *reading.rows_chosen()])
        filters = pd.DataFrame(self.removed, columns=["step", "removed", "left"])
        notes = [*self.notes, *(f'"{why}" removed {count:,} records.' for why, count, _ in self.removed if count)]
        warnings = [*self.warnings, *(note for reading in self.readings for note in reading.notes)]
        return Result(
            analysis=analysis,
            rows=summary_frame(self.rows),
            draws=xr.merge([_labelled(own).rename(name) for name, own in self.drawn.items()], join="outer"),
            tables={**tables, "filters": filters},
            arrays=arrays or {},
            diagnostics=diagnostics,
            warnings=tuple(dict.fromkeys([*warnings, *notes])),
            notes=tuple(dict.fromkeys(notes)),
            inputs={"stock": self.settings.stock, "read": [reading.account() for reading in self.readings]},
            settings=self.settings.model_dump(mode="json")
            | {"draws": self.draws, "interval": self.interval}
            | ({"mcmc": True} if self.sampled else {}),
            seed=self.seed,
            converged=self.converged,
        )


def with_years(records: RecordTable, column: str, needed: Sequence[str] = ()) -> RecordTable:
    """With that column, which may hold dates, as a factor of years. It can also be called "year".

    Dates give the `month` too, if it is `needed` and has no column.
    """
    heading = records.find(column) or (roles.time_column(records.reading.columns) if column == "year" else None)
    heading = heading or records.table.require(column)
    records.reading.use(heading, "the year")
    years = as_labels(records.table.years(heading)[records.rows] * 1.0)
    if "month" in needed and not records.find("month"):
        records = records.with_columns({"month": _months(records, heading)})
    return records.with_columns({heading: years, "year": years})


def _months(records: RecordTable, heading: str) -> FloatArray:
    codes, texts = pd.factorize(np.array(list(records.table.text(heading)), object))
    found = np.array([dates.date_parts(text) or (0, 0, 0) for text in texts])
    orders = {tuple(own) for own in found.T[1:] if ((own >= 1) & (own <= 12)).all()}
    if len(orders) != 1:
        raise InputError(
            f'{records.name}: "{heading}" does not show the month. Write dates as 2021-03-25, or add a "month".'
        )
    return np.array(orders.pop(), float)[codes][records.rows]


def _labelled(draws: Mapping[tuple[str, int | None], FloatArray]) -> xr.DataArray:
    methods, years = (list(dict.fromkeys(labels)) for labels in zip(*draws, strict=True))
    years.sort(key=lambda year: year or 0)
    values = np.full((len(methods), len(years), next(iter(draws.values())).size), np.nan)
    for (method, year), own in draws.items():
        values[methods.index(method), years.index(year)] = own
    if years == [None]:
        return xr.DataArray(values[:, 0], {"approach": methods}, ("approach", "draw"))
    return xr.DataArray(values, {"approach": methods, "year": years}, ("approach", "year", "draw"))


def beta_prior(draws: FloatArray) -> str:
    """The beta distribution with the draws' mean and variance, as a settings file writes it."""
    mean = float(np.clip(draws.mean(), 1e-4, 1 - 1e-4))
    size = float(np.clip(mean * (1 - mean) / (draws.var() + 1e-12) - 1, 0.1, 1e5))
    return f'{{ dist = "beta", a = {mean * size:.4g}, b = {(1 - mean) * size:.4g} }}'
