"""Fishing mortality from effort, in the years when a fleet's catch is unknown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from refpoints.core.arrays import Array, BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables.reading import listed
from refpoints.production.cells import check_cells, partner, spans
from refpoints.production.gaps import by_year, unreported
from refpoints.production.series import Series
from refpoints.production.tables import EFFORT_WORDS, Cell

MAX_UNKNOWN = 1000
"""Each unknown catch of a fleet and year is a parameter."""


@dataclass(frozen=True)
class FleetEffort:
    """Arrays are by fleet and year."""

    fleets: tuple[str, ...]
    columns: tuple[str, ...]
    """What the effort table calls each fleet."""
    effort: FloatArray
    catch: FloatArray
    notes: tuple[str, ...]

    @property
    def driven(self) -> BoolArray:
        return np.isnan(self.catch) & ~np.isnan(self.effort)

    @property
    def paired(self) -> BoolArray:
        """Where catch and effort are both known, and so show how much F a unit of effort exerts."""
        return (self.catch > 0) & (self.effort > 0)

    @property
    def highest(self) -> FloatArray:
        """By fleet, over the years that it drives. `effort_f` is the F at this effort."""
        return np.where(self.driven, self.effort, 0).max(axis=1, initial=0)

    @property
    def relative(self) -> FloatArray:
        return np.nan_to_num(self.effort) / self.highest[:, None]

    @property
    def unknown(self) -> tuple[np.ndarray, ...]:
        """The fleet and the year of each catch that is a parameter."""
        return np.nonzero(self.driven & (self.effort > 0))

    def data(self, fitted_years: BoolArray) -> dict[str, np.ndarray]:
        if not self.fleets:
            return {}
        fleets, years = self.unknown
        return {
            "effort_fleet": np.eye(len(self.fleets))[:, fleets] * self.relative[fleets, years],
            "effort_year": np.eye(fitted_years.size)[years],
            "effort_used": self.paired & fitted_years,
            "log_effort": np.log(np.where(self.paired, self.relative, 1.0)),
            "effort_catch": np.where(self.paired, self.catch, 1.0),
        }


def harvest(xp: ModuleType, f: Array, sd: Array, errors: Array, data: Mapping[str, Array]) -> Array:
    """The share of each year's biomass that the unknown catches take. `f` is by fleet, on its last axis."""
    own = (f @ data["effort_fleet"]) * xp.exp(sd * errors - data["bias"] * sd**2)
    return -xp.expm1(-(own @ data["effort_year"]))


def fleet_effort(series: Series, cells: Sequence[Cell], with_prior: Sequence[str], rule: str, name: str) -> FleetEffort:
    """`with_prior` are the fleets that `effort_f` names. Only those may have effort and no catch at all.

    `rule` is `empty_catch`.
    """
    cells = [cell for cell in cells if series.years[0] <= cell.year <= series.years[-1]]
    check_cells(cells, "effort")
    columns = list(dict.fromkeys(cell.series for cell in cells))
    catches = {partner(fleet, columns, len(series.catches), EFFORT_WORDS): fleet for fleet in series.catches}
    if len(columns) == len(series.catches) == 1 and partner("", [*series.catches], 1) and not with_prior:
        # A lone column of catch, headed only "catch", is of whichever fleet the effort is.
        catches = {columns[0]: series.catches[0]}
    nothing, notes = np.full(series.years.size, np.nan), []
    found: dict[str, tuple[str, FloatArray, FloatArray]] = {}
    for column in columns:
        fleet = catches.get(column) or partner(column, list(with_prior), 2, EFFORT_WORDS)
        if not fleet:
            raise InputError(
                f'{name}: the effort of "{column}" belongs to no fleet of the catch ({listed(series.catches)}). Give '
                f'it that fleet\'s name. If none of its catch is known, give it a prior: effort_f = {{ "{column}" = '
                '{ dist = "lognormal", median = 0.05, log_sd = 0.5 } }, under [priors].'
            )
        effort = by_year(cells, [column], series.years)[0]
        catch = series.by_fleet[series.catches.index(fleet)] if column in catches else nothing
        if not (np.isnan(catch) & (effort > 0)).any():
            notes.append(f'The catch of "{fleet}" is known wherever it has effort, so its effort is not used.')
            continue
        guessed = series.guesses(rule)[series.catches.index(fleet)] if column in catches else nothing
        active, measured = ~np.isnan(catch) | ~np.isnan(effort), ~np.isnan(effort)
        missing = ~active & np.isnan(guessed) & unreported(active, np.ones_like(active), rule)
        missing[: series.early] = False
        if missing.any():
            effort[missing] = np.interp(series.years[missing], series.years[measured], effort[measured])
            notes.append(
                f'"{fleet}" has neither catch nor effort in {spans(series.years[missing])}, so its effort is taken '
                "from the years beside. Write 0 where it did not fish."
            )
        if column not in catches and (gaps := np.isnan(effort)).any():
            notes.append(f'"{fleet}" has neither catch nor effort in {spans(series.years[gaps])}, and took nothing.')
        driven = np.isnan(catch) & (effort > 0)
        notes.append(f'The catch of "{fleet}" in {spans(series.years[driven])} is estimated from its effort.')
        found[fleet] = column, effort, catch
    shape = len(found), series.years.size
    efforts, known = (np.reshape([own[at] for own in found.values()], shape) for at in (1, 2))
    result = FleetEffort(tuple(found), tuple(own[0] for own in found.values()), efforts, known, tuple(notes))
    if result.unknown[0].size > MAX_UNKNOWN:
        raise InputError(f"{name}: effort stands for over {MAX_UNKNOWN:,} catches, the limit. Add fleets together.")
    return result
