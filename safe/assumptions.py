"""What was assumed about each fishery, and how far each assumption moves F."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.distributions import Distribution
from refpoints.core.types import Record
from safe import by_length, depth
from safe.exposure import Exposure
from safe.fishery_settings import RELEASE, Fishery
from safe.mortality import DEFAULTS, capture, lethality
from safe.reach_settings import TableChoice
from safe.sampling import InputSampler

_EFFORT_SPECIFIC = ("area_per_effort_km2", "catchability", "cells_fished_above")
_ALL = "all"


def assumption_notes(fishery: Fishery, sampler: InputSampler) -> Iterator[str]:
    if fishery.gear_efficiency and (parts := [key for key in fishery.efficiencies if key != "gear_efficiency"]):
        yield (
            f"{fishery.name}: gear_efficiency was multiplied by {' and '.join(parts)}. If it already includes them, "
            "as Q does in Eqn 8, F is too low."
        )
    if fishery.given(*RELEASE) == ["post_release_survival"]:
        yield f"{fishery.name}: with no at_vessel_mortality, every animal is taken to be released alive."
    if fishery.given(*RELEASE) == ["at_vessel_mortality"]:
        yield f"{fishery.name}: with no post_release_survival, every animal caught is taken to die."
    has_depths = sampler.depth_range is not None or sampler.time_at_depth is not None
    if has_depths and not fishery.given("depth_range_m", "encounterability", "gear_efficiency", "catchability"):
        yield f"{fishery.name}: it has no depth_range_m, so it is taken to reach the species at every depth."
    medians = _medians(fishery, sampler)
    if fishery.depth_range_m and not depth.encounterability(medians, sampler.time_at_depth):
        yield f"{fishery.name}: its depths lie outside those of the species, so its median F is 0. Check both."
    _, dying, dying_released = capture(fishery, sampler, medians)
    if fishery.size_limits and dying_released >= dying:
        yield f"{fishery.name}: released_survival is no better than that of the others, so its size limit saves none."


def _medians(fishery: Fishery, sampler: InputSampler) -> dict[str, FloatArray]:
    return {key: np.array(value.centre) for key, value in sampler.given(fishery).items()}


def listing(fishery: Fishery, sampler: InputSampler, unit: str | None) -> list[Record]:
    """Every assumption of a fishery's own, with the defaults that stand in for those not given."""
    values = {key: str(value) for key, value in sampler.given(fishery).items() if key not in depth.SPECIES_BOUNDS}
    if fishery.cells_fished_above is not None:
        values = {"cells_fished_above": f"{fishery.cells_fished_above:g}"} | values
    for key in set(values) & set(_EFFORT_SPECIFIC):
        values[key] += f" (effort in {unit})" if unit else ""
    if fishery.depth_range_m:
        share = depth.encounterability(_medians(fishery, sampler), sampler.time_at_depth)
        values["encounterability"] = f"{share:.3g} (from {'time at depth' if sampler.time_at_depth else 'the depths'})"
    if fishery.selects_by_length:
        by_table = isinstance(fishery.selectivity, TableChoice)
        values["selectivity"] = "by length, from a table" if by_table else str(fishery.selectivity)
    values |= {key: f"{getattr(fishery, key):g}" for key in fishery.given("minimum_size_cm", "maximum_size_cm")}
    defaults = ["escapement", *(RELEASE if fishery.given(*RELEASE) else ["survival"])]
    if not fishery.given("catchability", "gear_efficiency"):
        defaults = ["encounterability", "selectivity", *defaults]
    values |= {key: f"{DEFAULTS[key]:g} (default)" for key in defaults if key not in values}
    return [{"fishery": fishery.name, "assumption": key, "value": value} for key, value in values.items()]


def sensitivity(
    exposures: Sequence[Exposure], sampler: InputSampler, chosen_years: BoolArray, range_km2: float, interval: float
) -> pd.DataFrame:
    """Total F with each uncertain input at the two ends of its interval, and the others at their medians."""
    ends = [0.5 - interval / 2, 0.5 + interval / 2]

    def f(one: Exposure, changed: Mapping[str, FloatArray]) -> by_length.ByLength:
        killed = lethality(one.fishery, sampler, _medians(one.fishery, sampler) | dict(changed), range_km2)
        return killed.scaled(one.yearly[chosen_years].mean())

    def swing(parts: Sequence[by_length.ByLength]) -> Record:
        totals = by_length.added(parts).highest()
        low, high = totals[[0, -1]] if len(totals) <= 2 else np.quantile(totals, ends)
        return {"F at low end": low, "F at high end": high}

    at_medians = [f(one, {}) for one in exposures]
    blank = {"F at medians": by_length.added(at_medians).highest()[0], "F at low end": np.nan, "F at high end": np.nan}
    rows, shared = list[Record](), dict[str, Distribution]()
    for position, one in enumerate(exposures):
        inputs, others = sampler.given(one.fishery), at_medians[:position] + at_medians[position + 1 :]
        shared |= {key: inputs[key] for key in depth.SPECIES_BOUNDS if key in inputs}
        others = others and [by_length.added(others)]
        for row in listing(one.fishery, sampler, one.effort.unit):
            rows.append(row | blank)
            if (key := row["assumption"]) in inputs and np.ptp(inputs[key].support):
                rows[-1] |= swing([*others, f(one, {key: inputs[key].quantile(ends)})])
    for key, value in shared.items():
        rows.append({"fishery": _ALL, "assumption": key, "value": str(value)} | blank)
        if np.ptp(value.support):
            rows[-1] |= swing([f(one, {key: value.quantile(ends)}) for one in exposures])
    if exposures[0].density_error is not None:
        factors = (_mean_density_error(one, chosen_years) for one in exposures)
        parts = [own.scaled(factor) for own, factor in zip(at_medians, factors, strict=True)]
        rows.append({"fishery": _ALL, "assumption": "density", "value": "fitted"} | blank | swing(parts))
    return pd.DataFrame(rows)


def _mean_density_error(one: Exposure, chosen_years: BoolArray) -> FloatArray:
    assert one.density_error is not None
    yearly = one.yearly[chosen_years]
    return yearly @ one.density_error[chosen_years] / (yearly.sum() or 1)
