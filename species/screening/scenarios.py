"""What a scenario does to effort, which is the same for every species."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from safe.fishery_settings import Fishery
from safe.geometry.shapes import WORLD, Shape
from safe.inputs.effort import Effort
from safe.inputs.polygons import read_area
from safe.inputs.ranges import Occurrence
from safe.inputs.seasons import ALL_YEAR
from safe.study import Grounds, spans
from safe.year_round import YearRound
from species.screening.settings import Scenario


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    closed: Shape | None
    """In the scenario's closed months, or else all year."""
    multiplier: float
    efforts: dict[str, Effort]
    """Of the fisheries that the scenario applies to."""
    notes: tuple[str, ...]

    def left_open(self, grounds: Grounds, occurrence: Occurrence, whole: YearRound) -> YearRound:
        """The part of a stock's `whole` habitat where fishing goes on."""
        if self.closed is None:
            return whole
        return whole.replaced(self.scenario.closed_months or ALL_YEAR, grounds.habitat(occurrence, without=self.closed))


def plan(scenario: Scenario, fisheries: tuple[Fishery, ...], grounds: Grounds) -> Plan:
    place, months = f'scenario "{scenario.name}"', np.isin(ALL_YEAR, scenario.closed_months or ALL_YEAR)
    closed, notes = read_area(scenario.closed_area, place) if scenario.closed_area else (None, [])
    closed = WORLD if closed is None and scenario.closed_months else closed
    multiplier = 1 if scenario.effort_multiplier is None else scenario.effort_multiplier
    efforts, displaced = {}, 0.0
    for fishery in filter(scenario.applies_to, fisheries):
        effort = grounds.efforts[fishery.name]
        amount = effort.amount * multiplier
        if closed is not None:
            inside, outside = (grounds.share_in_region(effort, without=own) for own in (None, closed))
            shut = effort.share_in(months)
            left = shut * outside + (1 - shut) * inside
            before, after = (grounds.by_year(effort, effort.amount * share) for share in (inside, left))
            displaced += (before - after).sum() / (before.sum() or 1)
            if scenario.redistribute:
                # The effort that is left in the region takes up the displaced effort, in proportion, year by year.
                factor = np.divide(before, after, out=np.ones(len(after)), where=after > 0)
                amount = amount * factor[np.searchsorted(grounds.years, effort.year)]
                if (stranded := grounds.years[(after == 0) & (before > 0)]).size:
                    notes.append(f"{place}: {fishery.name} has no open ground to move to in {spans(stranded)}.")
        notes += [f"{place}: {note}" for note in _doubts(scenario, fishery, effort, multiplier)]
        efforts[fishery.name] = replace(effort, amount=amount)
    if closed is not None and displaced < 1e-9:
        what = "closed area" if scenario.closed_area else "closed months"
        notes.append(f"{place}: there is no effort in the {what} within the region, so the closure does nothing.")
    return Plan(scenario, closed, multiplier, efforts, tuple(notes))


def _doubts(scenario: Scenario, fishery: Fishery, effort: Effort, multiplier: float) -> Iterator[str]:
    if fishery.cells_fished_above is not None and (multiplier != 1 or scenario.redistribute):
        yield f"{fishery.name} counts cells fished, so effort matters only at the threshold."
    if scenario.closed_months and effort.evenly_spread > 0.01:
        yield (
            f"{effort.evenly_spread:.0%} of the effort of {fishery.name} is not given by month, and was spread evenly. "
            "So it matters less than it should which months are closed."
        )
    if scenario.depth_range_m and fishery.depth_range_m is None:
        yield (
            f"{fishery.name} has no depth_range_m in the base case, so the difference is not that of depth alone. Give "
            "it the depths that it fishes today."
        )
    if scenario.closed_area and fishery.gives_overlap:
        yield f"the overlap of {fishery.name} is given as a number, so EASI-Fish does not see the closed area."
