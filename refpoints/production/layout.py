"""All that a production model's tables and settings lay down by year, before any prior is resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray
from refpoints.core.distributions import Distribution
from refpoints.core.errors import InputError
from refpoints.core.tables.problems import stop_if_any
from refpoints.production.effort import FleetEffort, fleet_effort
from refpoints.production.removals import Removals, removals
from refpoints.production.series import Series, effort_of, select
from refpoints.production.settings import FIRST_INDEX, ProductionSettings
from refpoints.production.sharing import Sharing, sharing
from refpoints.production.status_priors import StatusPrior, status_priors, yearly_f
from refpoints.production.tables import Cell
from refpoints.production.timing import timed


@dataclass(frozen=True)
class ProductionLayout:
    series: Series
    known_indices: list[str]
    """Every series of the index table, which settings may name even if it is not in use."""
    removals: Removals
    effort: FleetEffort
    sharing: Sharing
    status: list[StatusPrior]
    yearly_f: Distribution | None
    process_years: BoolArray

    @property
    def notes(self) -> tuple[str, ...]:
        return *self.series.notes, *self.effort.notes, *self.removals.notes


def lay_out(cells: Mapping[str, Sequence[Cell]], settings: ProductionSettings, name: str) -> ProductionLayout:
    known = list(dict.fromkeys(cell.series for cell in cells.get("index", ())))
    series = timed(select(cells, settings, name), settings, known, name)
    stop_if_any()
    given = settings.priors.effort_f
    with_prior = list(given) if isinstance(given, dict) else []
    effort = fleet_effort(series, effort_of(cells, series.catches), with_prior, settings.empty_catch, name)
    driven = dict(zip(effort.fleets, effort.driven, strict=True))
    removed = removals(series, cells.get("catch_cv", ()), driven, settings, name)
    places = np.arange(series.years.size)
    fished = (removed.centre > 0) | (places < series.early) | np.isin(places, effort.unknown[1])
    status = status_priors(settings, series.years, fished, name)
    shared = sharing(series, settings, known, name)
    process_years = _process_years(series, settings, name)
    return ProductionLayout(series, known, removed, effort, shared, status, yearly_f(settings, name), process_years)


def _process_years(series: Series, settings: ProductionSettings, name: str) -> BoolArray:
    first, years = settings.process_from, series.years
    if first == FIRST_INDEX:
        first = int(min([years[-1], *series.index_years[~np.isnan(series.index).all(axis=0)]]))
    if not isinstance(first, int):
        return np.ones(years.size, bool)
    if first > years[-1]:
        raise InputError(f'{name}, key "process_from": {first} is after the last year, {years[-1]}.')
    return years >= first
