"""One stock set against one fishery, and the total of several."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.summary import figures
from safe import by_length, density_error, mortality
from safe.by_length import ByLength
from safe.fishery_settings import Fishery
from safe.inputs.effort import Effort
from safe.sampling import InputSampler
from safe.study import Grounds
from safe.year_round import YearRound

_IMPLAUSIBLE_F = 2


@dataclass(frozen=True)
class Exposure:
    """Its F is that on the lengths which the fishery takes most."""

    fishery: Fishery
    effort: Effort
    pressure: FloatArray
    """By record."""
    yearly: FloatArray
    lethality: FloatArray
    """By draw."""
    shape: ByLength | None
    """F by length as a share of the highest. None where all lengths are alike."""
    density_error: FloatArray | None
    """What the error of a fitted density multiplies F by, by year and draw."""

    def f(self, year: int) -> FloatArray:
        """Draws of F in the year at this position."""
        return self.yearly[year] * self.lethality * (1 if self.density_error is None else self.density_error[year])

    def mean_f(self, chosen_years: BoolArray) -> FloatArray:
        """Draws of F, averaged over the years that a mask picks."""
        if self.density_error is None:
            return self.yearly[chosen_years].mean() * self.lethality
        return self.yearly[chosen_years] @ self.density_error[chosen_years] / chosen_years.sum() * self.lethality

    def by_length(self, f: FloatArray) -> ByLength:
        return by_length.flat(f) if self.shape is None else self.shape.scaled(f)


def expose(
    grounds: Grounds, fishery: Fishery, effort: Effort, whole: YearRound, fished: YearRound, sampler: InputSampler
) -> Exposure:
    """`fished` is the part of the `whole` habitat that is open to the fishery."""
    if fishery.gear and effort.unit not in (None, fishery.gear.form.unit):
        raise InputError(
            f'fishery "{fishery.name}": the gear\'s dimensions give an area for effort in {fishery.gear.form.unit}, '
            f"but its effort is in {effort.unit}. Give other dimensions, or area_per_effort_km2."
        )
    if fishery.cells_fished_above is not None and effort.sites.parts is not None:
        raise InputError(
            f'fishery "{fishery.name}": its cells are of several sizes, so cells_fished_above would mean something '
            "else in each. Choose one size with where, or give an area for the gear."
        )
    by_season = mortality.pressures(effort, fishery.cells_fished_above, fished, whole.abundance)
    pressure = reduce(np.add, (own for _, own in by_season))
    killed = mortality.lethality(fishery, sampler, sampler.draw(fishery), whole.area_km2).scaled(np.ones(sampler.draws))
    slopes = density_error.log_slopes(effort, grounds.years, by_season, whole)
    return Exposure(
        fishery=fishery,
        effort=effort,
        pressure=pressure,
        yearly=grounds.by_year(effort, pressure),
        lethality=killed.highest(),
        shape=None if killed.is_flat else killed.relative(),
        density_error=density_error.draw_factors(slopes, sampler.stream, sampler.draws),
    )


def is_by_length(exposures: Sequence[Exposure]) -> bool:
    return any(one.shape is not None for one in exposures)


def total_by_length(exposures: Sequence[Exposure], f: Sequence[FloatArray] | FloatArray) -> ByLength:
    """`f` holds each fishery's draws."""
    return by_length.added([one.by_length(own) for one, own in zip(exposures, f, strict=True)])


def parts_of_total(exposures: Sequence[Exposure], f: Sequence[FloatArray] | FloatArray) -> FloatArray:
    """By fishery and draw, the F on the length where the total is highest. They add up to the total F."""
    if not is_by_length(exposures):
        return np.asarray(f)
    peak = total_by_length(exposures, f).peak()
    return np.stack([one.by_length(own).at(peak) for one, own in zip(exposures, f, strict=True)])


def yearly_figures(exposures: Sequence[Exposure], interval: float) -> Iterator[dict[str, float]]:
    """The figures of each year's total F."""
    per_unit = [figures(one.lethality, interval) for one in exposures]
    for year, pressures in enumerate(np.transpose([one.yearly for one in exposures])):
        if np.count_nonzero(pressures) > 1 or exposures[0].density_error is not None:
            yield figures(parts_of_total(exposures, [one.f(year) for one in exposures]).sum(axis=0), interval)
        else:
            # One fishery's draws are only scaled, so they need not be sorted again.
            yield {name: value * float(pressures.max()) for name, value in per_unit[pressures.argmax()].items()}


def cautions(stock: str, whole: YearRound, exposures: Sequence[Exposure]) -> list[str]:
    """What a reader must know before trusting a stock's F."""
    if whole.abundance == 0:
        return [f"{stock}: its range has no sea within the region, so there is no overlap and F is 0. Check both."]
    notes = []
    for exposure in exposures:
        name, highest = exposure.fishery.name, exposure.yearly.max() * np.median(exposure.lethality)
        if not exposure.yearly.any():
            notes.append(f"{stock}: there is no overlap with the footprint of {name}, so its F is 0.")
        if whole.is_seasonal and (evenly := exposure.effort.evenly_spread) > 0.01:
            notes.append(
                f"{stock}: its map changes with the season, but {evenly:.0%} of the effort of {name} is not given by "
                "month, and was spread evenly. If the fleet follows the animals, F is too low."
            )
        if highest > _IMPLAUSIBLE_F:
            notes.append(
                f"{stock}: F from {name} reaches {highest:.3g}. Check the units of effort and gear area. "
                "SAFE ignores local depletion, so it overstates a high F."
            )
    return notes
