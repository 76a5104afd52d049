"""The years of a projection: those before the policies begin, with their catches, and those after."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, check_between
from refpoints.core.tables import TableAccount, TableSource
from refpoints.core.tables.write import display
from refpoints.inference.management import ALL_FLEETS, SetCatch, YearCatches
from refpoints.inference.model import Model
from refpoints.scenarios import policies
from refpoints.scenarios.catch_table import FutureCatches, name_of, read_catches

MAX_YEARS = 200
MAX_INTERIM = 20
DEFAULT_YEARS = 20
_MOST_TABLES = 50
_MOST_RUNS_ASKED = 20
CatchTables: TypeAlias = TableSource | Sequence[TableSource] | Mapping[str, TableSource]


@dataclass
class Timeline:
    last_fitted: int
    start: int
    """The first year of the policies."""
    interim: tuple[YearCatches, ...] = ()
    tables: list[tuple[str, tuple[YearCatches, ...]]] = field(default_factory=list)
    """The catches of each table that is a policy, from `start` on."""
    assumed: bool = False
    """Whether the status quo stands in for the interim catch."""
    read: list[TableAccount] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        history: pd.DataFrame,
        start_year: int | None,
        interim_catch: Sequence[float] | float,
        catch_table: CatchTables | None,
        status_quo: tuple[int, int] | None,
    ) -> Self:
        last, given = int(history["year"].max()), policies.amounts(interim_catch, "an interim catch")
        own = cls(last, last + 1 + len(given) if start_year is None else start_year)
        if own.start not in range(last + 1, last + 2 + MAX_INTERIM):
            raise InputError(
                f"the policies would begin in {own.start}, and the fit ends in {last}. Use a start year from "
                f"{last + 1} to {last + 1 + MAX_INTERIM}."
            )
        own.start = int(own.start)
        count = own.start - last - 1
        if given and not (count and len(given) in (1, count)):
            raise InputError(
                f"there are {count} years between the fit's last, {last}, and the start year, {own.start}, but "
                f"{len(given)} interim catches. Give one for each year, or one for all."
            )
        own.interim = tuple({ALL_FLEETS: SetCatch(value)} for value in np.resize(given, count * bool(given)).tolist())
        for table in _read(catch_table):
            own._add(table)
        if count and not own.interim:
            years, level = policies.status_quo_of(history, status_quo, "catch")
            own.interim, own.assumed = ({ALL_FLEETS: SetCatch(level)},) * count, True
            own.warnings.append(
                f"No catch was given for {own.interim_years}, so it is {display(level)} a year, the mean of {years}. "
                "Give --interim-catch if more is known."
            )
        return own

    @property
    def interim_years(self) -> str:
        return interim_span(self.last_fitted, self.start)

    def _add(self, table: FutureCatches) -> None:
        """Its rows before the start year are the interim catches, which every policy must share."""
        first, end = min(table.by_year), max(table.by_year)
        self.read.append(table.account)
        self.warnings += table.notes
        if end <= self.last_fitted:
            raise InputError(f"{table.source}: it ends in {end}, and the fit in {self.last_fitted}. Give later years.")
        if first > self.start:
            raise InputError(
                f"{table.source}: it begins in {first}, but the policies begin in {self.start}. Add the years before, "
                f"or give --start-year {first} and --interim-catch."
            )
        if first <= self.last_fitted:
            self.warnings.append(f"{table.source}: the years to {self.last_fitted} are in the fit, and were left out.")
        if first < self.start and self.start > self.last_fitted + 1:
            self._add_interim(table)
        if end >= self.start:
            self.tables.append((table.name, tuple(table.by_year[year] for year in range(self.start, end + 1))))

    def _add_interim(self, table: FutureCatches) -> None:
        years = range(self.last_fitted + 1, self.start)
        if not all(year in table.by_year for year in years):
            raise InputError(f"{table.source}: it has only some of {self.interim_years}. Give all, or none of them.")
        own = tuple(table.by_year[year] for year in years)
        if self.interim and _figures(own) != _figures(self.interim):
            raise InputError(
                f"{table.source}: its catches for {self.interim_years} are not those given by --interim-catch or "
                "another table. The years before the start are the same for every policy, so give them once."
            )
        self.interim = own

    def years(self, years: int | None, generations: float | None, generation: float | None, goal: int | None) -> int:
        """How many years the policies run for. By default, far enough to reach the goal and the end of every table."""
        if generations is not None:
            if years is not None:
                raise InputError("--years and --generations both set how far to project. Give one.")
            check_between("generations", generations, 0.1, MAX_YEARS)
            years = math.ceil(generations * (generation or 0) - 1e-9)
            check_between(f"{generations:g} generations, in years,", years, 1, MAX_YEARS)
        if years is None:
            reach = min(max(0 if goal is None else goal - self.start + 1, *self._lengths, 0), MAX_YEARS)
            years = max(DEFAULT_YEARS, reach)
        check_between("years", years, 1, MAX_YEARS)
        return years

    @property
    def _lengths(self) -> list[int]:
        return [len(table) for _, table in self.tables]

    def carried_on(self, years: int) -> list[str]:
        return [
            f'The table "{name}" ends in {self.start + len(table) - 1}, so its last catches go on after that.'
            for name, table in self.tables
            if len(table) < years
        ]


def interim_span(last_fitted: int, start: int) -> str:
    return " to ".join(dict.fromkeys(map(str, (last_fitted + 1, start - 1))))


def _figures(catches: Sequence[YearCatches]) -> list[dict[str, tuple[float, str]]]:
    return [{fleet: (own.amount, own.unit) for fleet, own in year.items()} for year in catches]


def _read(given: CatchTables | None) -> list[FutureCatches]:
    if isinstance(given, Mapping):
        named = [(str(name), source) for name, source in given.items()]
    else:
        sources = [given] if isinstance(given, str | os.PathLike | pd.DataFrame) else list(given or ())
        named = [(name_of(source, number), source) for number, source in enumerate(sources, 1)]
    if len(named) > _MOST_TABLES:
        raise InputError(f"{len(named)} catch tables are over the limit of {_MOST_TABLES}. Give fewer.")
    return [read_catches(source, name) for name, source in named]


def generation_of(runs: Iterable[tuple[Model, FloatArray]], given: float | None, wanted: bool) -> float | None:
    """The mean age of mothers in the unfished stock, unless it is `given`. A grid's is the mean by weight."""
    check_between("the generation time", given, 1, MAX_YEARS)
    if given is not None and not wanted:
        raise InputError("the generation time is used only with --generations. Give that too.")
    if given is not None or not wanted:
        return given
    members = list(runs)
    places = np.repeat(np.arange(len(members)), [len(thetas) for _, thetas in members])
    # At random, since evenly spaced runs could all be at one level of an axis.
    asked = np.random.default_rng(0).choice(places, _MOST_RUNS_ASKED) if len(members) > _MOST_RUNS_ASKED else places
    chosen, weights = np.unique(asked, return_counts=True)
    return float(np.average([_mean_age_of_mothers(*members[run]) for run in chosen], weights=weights))


def _mean_age_of_mothers(model: Model, thetas: FloatArray) -> float:
    biology = model.details(thetas)[0].get("biology")
    if biology is None:
        raise InputError(
            "this model has no ages, so it cannot tell how long a generation is. Give --generation-time, in years."
        )
    ages, survival = biology["age"].to_numpy().astype(float), np.exp(-biology["M"].to_numpy()[0])
    pups = np.cumprod([1, *survival[:-1]]) * biology["spawning_output"].to_numpy()
    # The last age is a plus group.
    pups[-1] /= 1 - survival[-1]
    ages[-1] += survival[-1] / (1 - survival[-1])
    return float(np.average(ages, weights=pups))
