"""What a scenario does to effort, which is the same for every species."""

from dataclasses import dataclass, replace

import numpy as np

from refpoints.core.arrays import FloatArray
from safe.fishery_settings import Fishery
from safe.geometry.shapes import Shape
from safe.inputs.effort import Effort
from safe.inputs.polygons import read_area
from safe.study import Grounds, spans
from species.screening.settings import Scenario


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    closed: Shape | None
    efforts: dict[str, Effort]
    """Of the fisheries that the scenario applies to."""
    notes: tuple[str, ...]


def plan(scenario: Scenario, fisheries: tuple[Fishery, ...], grounds: Grounds) -> Plan:
    place = f'scenario "{scenario.name}"'
    closed, notes = read_area(scenario.closed_area, place) if scenario.closed_area else (None, [])
    multiplier = 1 if scenario.effort_multiplier is None else scenario.effort_multiplier
    efforts, displaced = {}, 0.0
    for fishery in filter(scenario.applies_to, fisheries):
        effort = grounds.efforts[fishery.name]
        amount = effort.amount * multiplier
        if closed is not None:
            before, after = (_effort_within(grounds, effort, without) for without in (None, closed))
            displaced += (before - after).sum() / (before.sum() or 1)
            if scenario.redistribute:
                # The effort that is left in the region takes up the displaced effort, in proportion, year by year.
                factor = np.divide(before, after, out=np.ones(len(after)), where=after > 0)
                amount = amount * factor[np.searchsorted(grounds.years, effort.year)]
                if (stranded := grounds.years[(after == 0) & (before > 0)]).size:
                    notes.append(f"{place}: {fishery.name} has no open ground to move to in {spans(stranded)}.")
        if fishery.cells_fished_above is not None and (multiplier != 1 or scenario.redistribute):
            notes.append(f"{place}: {fishery.name} counts cells fished, so effort matters only at the threshold.")
        efforts[fishery.name] = replace(effort, amount=amount)
    if closed is not None and displaced < 1e-9:
        notes.append(f"{place}: there is no effort in the closed area within the region, so closing it does nothing.")
    return Plan(scenario, closed, efforts, tuple(notes))


def _effort_within(grounds: Grounds, effort: Effort, without: Shape | None) -> FloatArray:
    """Effort by year in the region, less an area."""
    return grounds.by_year(effort, effort.amount * grounds.share_in_region(effort, without=without))
