"""What was assumed about each fishery, and how far each assumption moves F."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from safe.fishery_settings import EFFICIENCIES, RELEASE, Fishery
from safe.mortality import DEFAULTS, given_inputs, lethality
from safe.study import Exposure

_EFFORT_SPECIFIC = ("area_per_effort_km2", "catchability", "cells_fished_above")


def assumption_notes(fishery: Fishery) -> Iterator[str]:
    if fishery.gear_efficiency and (parts := fishery.given("encounterability", "selectivity")):
        yield (
            f"{fishery.name}: gear_efficiency was multiplied by {' and '.join(parts)}. If it already includes them, "
            "as Q does in Eqn 8, F is too low."
        )
    if fishery.given(*RELEASE) == ["post_release_survival"]:
        yield f"{fishery.name}: with no at_vessel_mortality, every animal is taken to be released alive."
    if fishery.given(*RELEASE) == ["at_vessel_mortality"]:
        yield f"{fishery.name}: with no post_release_survival, every animal caught is taken to die."


def listing(fishery: Fishery, unit: str | None) -> list[dict[str, Any]]:
    """Every assumption, with the defaults that stand in for those not given."""
    values = {key: str(value) for key, value in given_inputs(fishery).items()}
    if fishery.cells_fished_above is not None:
        values = {"cells_fished_above": f"{fishery.cells_fished_above:g}"} | values
    for key in set(values) & set(_EFFORT_SPECIFIC):
        values[key] += f" (effort in {unit})" if unit else ""
    defaults = ["escapement", *(RELEASE if fishery.given(*RELEASE) else ["survival"])]
    if not fishery.given("catchability", "gear_efficiency"):
        defaults = [*EFFICIENCIES[:2], *defaults]
    values |= {key: f"{DEFAULTS[key]:g} (default)" for key in defaults if key not in values}
    return [{"fishery": fishery.name, "assumption": key, "value": value} for key, value in values.items()]


def sensitivity(
    exposures: Sequence[Exposure], chosen_years: np.ndarray, range_km2: float, interval: float
) -> pd.DataFrame:
    """Total F with each uncertain input at the two ends of its interval, and the others at their medians."""
    medians = [{key: np.array(value.centre) for key, value in given_inputs(one.fishery).items()} for one in exposures]

    def f(position: int, **changed: Any) -> Any:
        one = exposures[position]
        return one.yearly[chosen_years].mean() * lethality(one.fishery, medians[position] | changed, range_km2)

    centre = float(sum(f(position) for position in range(len(exposures))))
    rows = []
    for position, exposure in enumerate(exposures):
        inputs = given_inputs(exposure.fishery)
        for row in listing(exposure.fishery, exposure.effort.unit):
            row |= {"F at medians": centre, "F at low end": np.nan, "F at high end": np.nan}
            if (key := row["assumption"]) in inputs and np.ptp(inputs[key].support):
                ends = f(position, **{key: inputs[key].quantile([0.5 - interval / 2, 0.5 + interval / 2])})
                row["F at low end"], row["F at high end"] = centre - f(position) + ends
            rows.append(row)
    if exposures[0].density_error is not None:
        drawn = sum(
            one.yearly[chosen_years] @ one.density_error[chosen_years] / one.yearly[chosen_years].sum() * f(position)
            for position, one in enumerate(exposures)
            if one.density_error is not None and one.yearly[chosen_years].any()
        )
        low, high = np.quantile(drawn, [0.5 - interval / 2, 0.5 + interval / 2])
        row = {"fishery": "all", "assumption": "density", "value": "fitted", "F at medians": centre}
        rows.append(row | {"F at low end": low, "F at high end": high})
    return pd.DataFrame(rows)
