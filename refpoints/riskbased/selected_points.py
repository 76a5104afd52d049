"""The Euler-Lotka points for a gear that does not take every age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.riskbased import demography
from refpoints.riskbased.animals import Animals
from refpoints.riskbased.gear import GearSelectivity
from refpoints.riskbased.history import of_length_type
from refpoints.riskbased.options import Options
from refpoints.riskbased.parameters import GROWTH
from refpoints.riskbased.sampling import Streams, draw_parameters, resample

HIGHEST_F = 5.0
"""Per year. It takes over 99% of the selected fish, and stands for "any F" where none is too high."""

# With density dependence as in Schaefer's model, these shares of r hold a stock at a half, a quarter and none of K.
_SHARES_OF_R = {"F_msm": 0.5, "F_lim": 0.25, "F_crash": 0.0}
_STEPS_TO_MATURITY, _FEWEST_LITTERS, _BLOCK = 16, 40, 500


@dataclass(frozen=True)
class StockGear:
    """A gear, with the draws of growth that turn its lengths into ages."""

    selectivity: GearSelectivity
    growth: Mapping[str, FloatArray]

    def years_exposed(self, ages: FloatArray, block: slice) -> FloatArray:
        growth = {name: values[block] for name, values in self.growth.items()}
        return self.selectivity.of_draws(block).years_exposed(ages, growth)

    @property
    def ages(self) -> str:
        return self.selectivity.ages(self.growth)


def stock_gear(females: Animals, options: Options, streams: Streams, doubts: list[str]) -> StockGear | None:
    """The gear in the options, or else that in the stock's own values. None where every age is taken."""
    history, gear = females.history, options.gear or _in_values(females, streams)
    if gear is None or (gear.axis == "age" and not np.any(gear.middle) and gear.slope is None and not gear.widths):
        return None
    if gear.axis == "age":
        oldest = max((age.high for age in history.of("max_age")), default=np.inf)
        if np.median(gear.middle) >= oldest:
            raise InputError(f"{history.code}: the gear takes {gear.ages({})}, but the maximum age is {oldest:g}.")
        return StockGear(gear, {})
    kinds = sorted({value.source.length_type for value in history.of("linf")} - {""})
    like = of_length_type(history, gear.length_type)
    values = draw_parameters(like, streams, independent_growth=options.independent_growth).values
    if not gear.length_type and len(kinds) > 1:
        problem = f"the growth curves are in {' and '.join(kinds)}. Say which the gear's lengths are, with length_type"
    elif any(name not in values for name in GROWTH):
        problem = f"a gear's lengths need a growth curve{f' in {gear.length_type}' * bool(gear.length_type)}"
        problem += ": linf, k, and t0 or length_birth. Add one, or give the gear by age"
        problem += "" if history.prediction else ". --fill-from-relatives predicts a curve that is missing"
    elif np.median(gear.middle) >= np.median(values["linf"]):
        problem = f"the gear's length, {np.median(gear.middle):g} cm, is not below L∞. Give both in cm"
    else:
        gear = replace(gear, length_type=gear.length_type or "".join(kinds))
        return StockGear(gear, {name: values[name] for name in GROWTH})
    if options.gear:
        raise InputError(f"{history.code}: {problem}.")
    doubts.append(f"selectivity_length was not used for Euler-Lotka, so the limit is for all ages: {problem}.")
    return None


def _in_values(females: Animals, streams: Streams) -> GearSelectivity | None:
    """A selectivity that was only assumed or borrowed must not raise a limit, so it serves SPR alone."""
    history = females.history
    own = {
        name: [value for value in history.of(name) if value.source.status == "measured"]
        for name in ("age_first_capture", "selectivity_length")
    }
    if own["age_first_capture"]:
        if own["selectivity_length"]:
            raise InputError(
                f"{history.code}: age_first_capture and selectivity_length each describe the gear. Keep one."
            )
        return GearSelectivity("age", resample(own["age_first_capture"], streams, "age_first_capture"))
    if not own["selectivity_length"] or history.as_published:
        return None
    kind = next(filter(None, (value.source.length_type for value in own["selectivity_length"])), "")
    lengths = [value for value in own["selectivity_length"] if value.source.length_type in ("", kind)]
    slopes = [value for value in history.of("selectivity_slope") if value.source.status == "measured"]
    slope = resample(slopes, streams, "selectivity_slope") if slopes else None
    return GearSelectivity("length", resample(lengths, streams, "selectivity_length"), slope, length_type=kind)


def selected_points(
    gear: StockGear, m: FloatArray, age: FloatArray, fecundity: FloatArray, rate: FloatArray
) -> dict[str, FloatArray]:
    """The F on fully selected fish that cuts the rate of increase to a half, a quarter and none of its unfished value.

    If every age is taken these are r/2, 3r/4 and r. A draw that cannot grow keeps r/2, as it does there.
    """
    points = dict(zip(_SHARES_OF_R, np.empty((len(_SHARES_OF_R), m.size)), strict=True))
    litters = np.arange(_litters_followed(gear))[:, None]
    for start in range(0, m.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        exposure = _exposure_by_litter(gear, age[block], litters, block)
        for name, share in _SHARES_OF_R.items():
            # Asking for growth at some rate is asking for replacement under that much more mortality.
            z = m[block] + share * np.maximum(rate[block], 0)
            offspring = fecundity[block] * np.exp(-z * (age[block] + litters))
            f = demography.f_for_replacement(offspring, exposure, z, exposure[-1] - exposure[-2])
            points[name][block] = np.where(rate[block] > 0, np.minimum(f, HIGHEST_F), rate[block] / 2)
    return points


def gear_factor(gear: StockGear, m: FloatArray, age: FloatArray, rate: FloatArray) -> FloatArray:
    """The F on fully selected fish that slows a stock's increase as much as each unit of a low F on all ages.

    It is the mean age of mothers over their mean years of full selection. A higher F does less harm than this implies,
    so a point that is scaled by it errs on the low side.
    """
    factor, litters = np.empty(m.size), np.arange(_litters_followed(gear))[:, None]
    for start in range(0, m.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        exposure = _exposure_by_litter(gear, age[block], litters, block)
        # In a stable stock, each year's litter gives this share of the pups of the one before.
        kept = np.exp(-np.maximum(m[block] + rate[block], 1e-9))
        later = kept / (1 - kept)
        exposed = exposure[0] + (kept ** litters[1:] * np.diff(exposure, axis=0)).sum(axis=0)
        exposed += kept ** litters[-1] * later * (exposure[-1] - exposure[-2])
        factor[block] = (age[block] + later) / np.maximum(exposed, 1e-9)
    return factor


def _exposure_by_litter(gear: StockGear, age: FloatArray, litters: IntArray, block: slice) -> FloatArray:
    """The years of full selection that a female lives through before each litter."""
    ages = np.concatenate([np.arange(_STEPS_TO_MATURITY)[:, None] / _STEPS_TO_MATURITY * age, age + litters])
    return gear.years_exposed(ages, block)[_STEPS_TO_MATURITY:]


def _litters_followed(gear: StockGear) -> int:
    """Enough for selectivity to have settled, after which the sum is a geometric series."""
    selectivity = gear.selectivity
    if selectivity.axis == "length":
        return int(np.clip(4 / np.median(gear.growth["k"]), _FEWEST_LITTERS, 400))
    return int(min(_FEWEST_LITTERS + np.max(selectivity.middle) + 3 * (selectivity.widths or (0, 0))[1], 400))
