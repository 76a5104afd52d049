"""Eqns 7 and 8 of Zhou et al. (2019), split as F = pressure × lethality.

Pressure holds all that is spatial. Lethality holds the uncertain inputs, which are the same everywhere.
So the geometry is worked out once, however many draws there are.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray, stream
from refpoints.core.distributions import Distribution
from safe.fishery_settings import EFFICIENCIES, Fishery, Impact
from safe.inputs.effort import Effort
from safe.year_round import Season, YearRound

DEFAULTS = dict.fromkeys(EFFICIENCIES, 1.0) | dict.fromkeys(
    ("escapement", "survival", "at_vessel_mortality", "post_release_survival"), 0.0
)


def given_inputs(fishery: Fishery) -> dict[str, Distribution]:
    settings = [*(fishery.gear or ()), *((key, getattr(fishery, key)) for key in Impact.model_fields)]
    return {key: value for key, value in settings if isinstance(value, Distribution)}


@dataclass(frozen=True)
class InputSampler:
    """Draws for one stock. Each input has its own stream, so a scenario differs only in what it changes."""

    stock: str
    seed: int
    draws: int

    def stream(self, *labels: str) -> np.random.Generator:
        return stream(self.seed, "safe", self.stock.casefold(), *labels)

    def draw(self, fishery: Fishery) -> dict[str, FloatArray]:
        return {
            key: value.sample(self.stream(fishery.name, key), self.draws)
            for key, value in given_inputs(fishery).items()
        }


def lethality(fishery: Fishery, inputs: Mapping[str, FloatArray], range_km2: float) -> FloatArray:
    """a · Q · (1 − escapement) · (1 − S): the area (km²) that a unit of effort clears of the species.

    For a footprint of cells fished there is no a, and this is the share killed in a fished cell.
    """
    value: dict[str, Any] = DEFAULTS | dict(inputs)
    if fishery.gear:
        area = fishery.gear.form.area(*(inputs[key] for key in fishery.gear.form.dimensions))
    elif fishery.catchability:
        area = value["catchability"] * value.get("catchability_area_km2", range_km2)
    else:
        area = value.get("area_per_effort_km2", 1.0)
    efficiency = value["encounterability"] * value["selectivity"] * value["gear_efficiency"]
    # Survival is given either whole or in its two parts, and the other term is then 0.
    survival = value["survival"] + (1 - value["at_vessel_mortality"]) * value["post_release_survival"]
    return np.asarray(area * efficiency * (1 - value["escapement"]) * (1 - survival))


def pressures(
    effort: Effort, threshold: float | None, fished: YearRound, abundance: float
) -> list[tuple[Season, FloatArray]]:
    """By season, each record's part of Σ(d · effort) / Σ(d · A), per km², or of the share of the stock in fished cells.

    `fished` is the habitat that is open to fishing, and `abundance` is that of the whole stock.
    """
    amount, found = effort.amount if threshold is None else fished_shares(effort, threshold), []
    for season, months in fished.seasons():
        habitat = season.habitat
        met = habitat.density_at(effort.sites) if threshold is None else habitat.abundance_in(effort.sites)
        pressure = amount * met[effort.site] * (season.scale / abundance if abundance else 0)
        found.append((season, pressure if months.all() else pressure * effort.share_in(months)))
    return found


def fished_shares(effort: Effort, threshold: float) -> FloatArray:
    """Each record's share of its cell's effort that year, or 0 unless that effort exceeds the threshold."""
    stratum = pd.factorize(effort.sites.cell_numbers()[effort.site] * 10_000 + effort.year)[0]
    total = np.bincount(stratum, effort.amount)[stratum]
    # A sum that equals the threshold must not pass it by rounding.
    return np.divide(effort.amount, total, out=np.zeros(len(total)), where=total > threshold * (1 + 1e-12))
