"""Draws of F at a given SPR for one stock: Method 4 of Zhou et al. (2019)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.riskbased import spr
from refpoints.riskbased.animals import Animals, draw_animals
from refpoints.riskbased.gear import GearSelectivity
from refpoints.riskbased.growth import length_at_age
from refpoints.riskbased.history import LifeHistory, of_length_type
from refpoints.riskbased.options import Options
from refpoints.riskbased.parameters import GROWTH, PARAMETERS
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.selected_points import StockGear

# Ages by draws for a block this size stays in the processor's cache.
_BLOCK = 500


def _of_one_length_type(history: LifeHistory, gear: StockGear | None) -> tuple[LifeHistory, str]:
    """Growth, maturity and selectivity meet on one length axis, so keep only lengths measured as selectivity's is."""
    stated = [value.source.length_type for name in ("selectivity_length", "linf") for value in history.of(name)]
    kind = next(filter(None, [gear.selectivity.length_type if gear else "", *stated]), "")
    return of_length_type(history, kind), kind


def spr_lacks(females: Animals, gear: StockGear | None) -> list[str]:
    lacking = females.parameters.lacking(*GROWTH, "max_age", *([] if gear else ["selectivity_length"]))
    if len(females.parameters.lacking("length_maturity", "age_maturity")) == 2:
        lacking.append("length_maturity or age_maturity")
    if lacking:
        return lacking
    like, kind = _of_one_length_type(females.history, gear)
    needs = [("linf",), ("k",), ("t0", "length_birth"), ("length_maturity", "age_maturity")]
    return [f"{' or '.join(names)} measured as {kind}, like selectivity" for names in needs if not like.of(*names)]


def spr_gear(
    females: Animals, gear: StockGear | None, options: Options, streams: Streams, notes: list[str]
) -> tuple[Animals, StockGear]:
    """The females again with lengths of one type, and the gear: the one given, or else the stock's assumed one."""
    history = females.history
    like, kind = _of_one_length_type(history, gear)
    if len(like.values) < len(history.values):
        left = Counter(value.parameter for value in history.values) - Counter(value.parameter for value in like.values)
        counts = ", ".join(f"{count} of {name}" for name, count in left.items() if PARAMETERS[name].is_length)
        notes.append(f"SPR uses only lengths measured as {kind}. Values left out: {counts}.")
        again = draw_animals(like, options, streams, breeding=True)
        females = replace(again, mortality=again.mortality or females.mortality)
    values = females.parameters.values
    if gear is None:
        selectivity = GearSelectivity(
            "length", values["selectivity_length"], values.get("selectivity_slope"), None, kind
        )
        gear = StockGear(selectivity, {name: values[name] for name in GROWTH})
    return females, gear


def draw_spr_points(
    females: Animals, gear: StockGear, percents: Sequence[float], notes: list[str]
) -> dict[float, FloatArray]:
    """F at each SPR, in percent."""
    values, m = females.parameters.values, females.mortality["combined"]
    if "length_maturity" not in values or "maturity_slope" not in values:
        notes.append("SPR takes maturity as a knife edge: an ogive needs length_maturity and maturity_slope.")
    if "weight_exponent" not in values:
        notes.append("SPR takes weight as the cube of length, for want of weight_exponent.")
    found = {percent: np.empty(m.size) for percent in sorted(set(percents), reverse=True)}
    for start in range(0, m.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        own = {name: drawn[block] for name, drawn in values.items()}
        ages = np.arange(int(own["max_age"].max()) + 1.0)[:, None]
        length = np.maximum(length_at_age(ages, own["linf"], own["k"], own["t0"]), 1e-9)
        spawning, selectivity = _spawning(ages, length, m[block], own), gear.selectivity.of_draws(block)
        if selectivity.axis == "length" and selectivity.is_ogive:
            exposure = spr.years_exposed(length, selectivity.middle, selectivity.slope)
        else:
            exposure = np.broadcast_to(gear.years_exposed(ages, block), length.shape)
        # Single precision gives F to six figures, far inside its sampling error, in a third of the time.
        spawning, exposure = (spawning / np.maximum(spawning.max(axis=0), 1e-300)).astype("f4"), exposure.astype("f4")
        f, last = np.zeros(spawning.shape[1]), 1.0
        for percent in found:
            # By convexity the root lies beyond this extrapolation from the one before.
            guess = f * np.log(percent / 100) / np.log(last) if last < 1 else f
            f = found[percent][block] = spr.f_at_spr(percent / 100, spawning, exposure, guess)
            last = percent / 100
    for percent, drawn in found.items():
        if (share := np.isnan(drawn).mean()) > 0:
            notes.append(
                f"no F brings SPR down to {percent:g}% in {100 * share:.3g}% of draws, because the fish spawn before "
                "they are selected, or never mature. Those draws were left out."
            )
    return found


def _spawning(ages: FloatArray, length: FloatArray, m: FloatArray, values: dict[str, FloatArray]) -> FloatArray:
    """Unfished spawning biomass per recruit, by age and draw."""
    if "length_maturity" in values:
        mature = spr.logistic(length, values["length_maturity"], values.get("maturity_slope"))
    else:
        mature = spr.logistic(ages, values["age_maturity"], None)
    return np.exp(values.get("weight_exponent", 3) * np.log(length) - m * ages) * mature * (ages <= values["max_age"])
