"""Parameters that follow the environment, or whose deviations revert to a mean."""

from dataclasses import field, replace
from typing import Self

import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, library, pytree
from refpoints.agestructured.settings.parameter import VaryingParameter
from refpoints.core.arrays import Array, IntArray

_MARGIN = 1e-7
_MEMORY = {"multiply": 0.0, "add": 0.0, "random_walk": 1.0, "mean_reverting": 0.0}


@pytree
class Link:
    """One parameter. Arrays run over the model's years, but `deviations` over its own."""

    sources: Array
    targets: Array
    """Marks the slot that each year's value goes to."""
    covariate: Array
    listed: Array
    """The years from the covariate's first to its last."""
    slots: Array
    """The slope and the midpoint, then the deviations' SD and autocorrelation."""
    bounds: Array
    deviations: Array
    deviation_years: Array
    """Marks each year's deviation."""
    held: Array
    """The year whose value each year takes: its own, unless the last deviation persists."""
    environment: str | None = field(metadata=STATIC)
    deviation_effect: str | None = field(metadata=STATIC)

    def among(self, slots: int) -> Self:
        """With `targets` as marks, now that the number of slots is known."""
        return replace(self, targets=(np.arange(slots)[:, None] == self.targets % slots) * 1.0)


def build(
    parameter: VaryingParameter,
    sources: dict[int, int],
    targets: IntArray,
    link_slots: IntArray,
    walk_slots: IntArray,
    deviations: dict[int, int],
) -> Link:
    years, environment, walk = np.array(list(sources)), parameter.environment, parameter.deviations
    covariate = dict(enumerate(environment.values, environment.first_year)) if environment else {}
    last = walk.last_year if walk and walk.persist else years[-1]
    return Link(
        sources=np.array(list(sources.values())),
        targets=targets,
        covariate=np.array([covariate.get(year, 0.0) for year in sources]),
        listed=np.isin(years, list(covariate)),
        slots=np.concatenate([link_slots, walk_slots]),
        bounds=np.array([parameter.low or 0, parameter.high or 0], float),
        deviations=np.array(list(deviations.values()), int),
        deviation_years=(years[:, None] == np.array(list(deviations), int)) * 1.0,
        held=np.clip(np.minimum(years, last) - years[0], 0, None),
        environment=environment.effect if environment else None,
        deviation_effect=walk.effect if walk else None,
    )


def yearly(link: Link, values: Array) -> Array:
    """The environment acts on the blocks' value, and the deviations on that. Methot & Wetzel (2013)."""
    xp, value = library(values), values[link.sources]
    slope, midpoint, sd, autocorrelation = values[link.slots]
    push, (low, high) = slope * (link.covariate - midpoint), link.bounds
    if link.environment == "multiply":
        value = value * xp.exp(push)
    elif link.environment == "add":
        value = value + push
    elif link.environment == "logistic":
        value = value * 2 / (1 + xp.exp(-push))
    elif link.environment == "bounded":
        odds = (value - low + _MARGIN) / (high - value + _MARGIN) * xp.exp(push)
        value = xp.where(link.listed, low + (high - low) * odds / (1 + odds), value)
    if link.deviation_effect:
        memory = carried(autocorrelation + _MEMORY[link.deviation_effect], link.deviations.size)
        moved = link.deviation_years @ (memory @ values[link.deviations] * sd)
        value = value * xp.exp(moved) if link.deviation_effect == "multiply" else value + moved
    return value[link.held]


def carried(autocorrelation: Array, years: int) -> Array:
    """How much of each earlier year's shock is left in each year."""
    lag = np.subtract.outer(np.arange(years), np.arange(years))
    factors = autocorrelation * (np.arange(years) > 0) + (np.arange(years) == 0)
    return factors.cumprod()[np.abs(lag)] * (lag >= 0)


def penalty(link: Link, values: Array) -> Array:
    """As in Stock Synthesis, deviations that revert are themselves autocorrelated, and their scale is not counted."""
    deviations, autocorrelation = values[link.deviations], values[link.slots[3]]
    shocks = deviations[1:] - autocorrelation * deviations[:-1]
    return ((deviations[:1] ** 2).sum() + (shocks**2).sum()) / (2 * (1 - autocorrelation**2))
