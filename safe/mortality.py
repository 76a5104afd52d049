"""Eqns 7 and 8 of Zhou et al. (2019), split as F = pressure × lethality.

Pressure holds all that is spatial. Lethality holds the uncertain inputs, which are the same everywhere.
So the geometry is worked out once, however many draws there are.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from safe import depth
from safe.by_length import MIDDLES, ByLength, with_size_limits
from safe.fishery_settings import Fishery
from safe.inputs.effort import Effort
from safe.sampling import InputSampler
from safe.year_round import Season, YearRound

DEFAULTS = dict.fromkeys(("encounterability", "selectivity", "gear_efficiency"), 1.0) | dict.fromkeys(
    ("escapement", "survival", "at_vessel_mortality", "post_release_survival", "released_survival"), 0.0
)


def capture(
    fishery: Fishery, sampler: InputSampler, inputs: Mapping[str, FloatArray]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Q · (1 − escapement) for fully selected animals; 1 − S; and 1 − S for those outside a size limit."""
    value = {key: np.asarray(own) for key, own in (DEFAULTS | dict(inputs)).items()}
    met = depth.encounterability(inputs, sampler.time_at_depth) if fishery.depth_range_m else value["encounterability"]
    # Survival is given either whole or in its two parts, and the other term is then 0.
    survival = value["survival"] + (1 - value["at_vessel_mortality"]) * value["post_release_survival"]
    caught = met * value["selectivity"] * value["gear_efficiency"] * (1 - value["escapement"])
    return caught, 1 - survival, 1 - value["released_survival"]


def lethality(fishery: Fishery, sampler: InputSampler, inputs: Mapping[str, FloatArray], range_km2: float) -> ByLength:
    """a · Q · (1 − escapement) · (1 − S) by length: the area (km²) that a unit of effort clears of the species.

    For a footprint of cells fished there is no a, and this is the share killed in a fished cell.
    """
    if fishery.gear:
        area = fishery.gear.form.area(*(inputs[key] for key in fishery.gear.form.dimensions))
    elif fishery.catchability:
        area = inputs["catchability"] * inputs.get("catchability_area_km2", np.asarray(range_km2))
    else:
        area = inputs.get("area_per_effort_km2", np.ones(1))
    caught, dying, dying_released = capture(fishery, sampler, inputs)
    contact = found.by_class if (found := sampler.contact(fishery)) else np.ones(len(MIDDLES))
    return with_size_limits(contact, fishery.size_limits, area * caught * dying, area * caught * dying_released)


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
        pressure = met[effort.site]
        pressure *= amount
        pressure *= season.scale / abundance if abundance else 0
        found.append((season, pressure if months.all() else pressure * effort.share_in(months)))
    return found


def fished_shares(effort: Effort, threshold: float) -> FloatArray:
    """Each record's share of its cell's effort that year, or 0 unless that effort exceeds the threshold."""
    stratum = pd.factorize(effort.sites.cell_numbers()[effort.site] * 10_000 + effort.year)[0]
    total = np.bincount(stratum, effort.amount)[stratum]
    # A sum that equals the threshold must not pass it by rounding.
    return np.divide(effort.amount, total, out=np.zeros(len(total)), where=total > threshold * (1 + 1e-12))
