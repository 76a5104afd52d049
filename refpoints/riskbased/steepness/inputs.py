"""The life history that steepness needs, from a settings file, a stock or the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from refpoints.core.arrays import FloatArray, stream
from refpoints.core.distributions import Distribution, Fixed, Uncertain
from refpoints.core.errors import InputError
from refpoints.core.settings import Settings
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.methods import draw_stock
from refpoints.riskbased.options import Options
from refpoints.riskbased.parameters import PARAMETERS
from refpoints.riskbased.sampling import Streams

BLUE_SHARK = {
    "stock": "BSH-N",
    "linf": 243.3,
    "k": 0.144,
    "t0": -0.849,
    "m": {"dist": "normal", "mean": 0.23, "sd": 0.08},
    "max_age": [12, 15, 20, 21, 22, 29],
    "length_maturity": 24.52 / 0.16,
    "maturity_slope": 0.16,
    "litter_intercept": -45.54,
    "litter_slope": 0.455,
    "reproductive_cycle": 1,
    "embryo_survival": 0.965 * 0.993,
}
"""Table 7 and §5.4.2 of Zhou et al. (2019)."""

_FROM_STOCK = ("linf", "k", "t0", "max_age", "age_maturity", "litter_size", "reproductive_cycle")
_POSSIBLE = {name: parameter.possible for name, parameter in PARAMETERS.items()} | {
    "t0": (-50, -1e-6),
    "litter_intercept": (-1e8, 1e8),
    "litter_slope": (-1e6, 1e6),
    "embryo_survival": (1e-12, 1),
    "female_share": (0.01, 1),
}


class SteepnessSettings(Settings):
    """A life history. Lengths are in cm, and all of one type."""

    stock: str = ""
    """The stock's name in results."""
    linf: Uncertain
    """L∞ of the von Bertalanffy curve, in cm."""
    k: Uncertain
    """K of that curve, per year."""
    t0: Uncertain
    """t0 of that curve, in years. It is negative."""
    m: Uncertain
    """Mean natural mortality from birth to the maximum age, per year."""
    max_age: object
    """Maximum age in years: a number, a distribution, or a list of ages to resample. The base value of a list is its
    lower median."""
    age_maturity: Uncertain | None = None
    """The age at which all females mature, in years. Give this or `length_maturity`."""
    length_maturity: Uncertain | None = None
    """The length at which all females mature or, with `maturity_slope`, half of them."""
    maturity_slope: Uncertain | None = None
    """The slope of a logistic curve of maturity, per cm."""
    litter_size: Uncertain | None = None
    """Pups of both sexes in a litter. Give this, or `litter_intercept` and `litter_slope`."""
    litter_intercept: Uncertain | None = None
    """The intercept of a straight line of litter size on the mother's length."""
    litter_slope: Uncertain | None = None
    """The slope of that line, in pups per cm."""
    reproductive_cycle: Uncertain
    """Years between litters."""
    embryo_survival: Uncertain = Fixed(value=1)
    """Survival from fertilisation to birth."""
    female_share: Uncertain = Fixed(value=0.5)
    """The share of pups that are female."""
    recruitment_age: Literal[0, 1] = 1
    """The age of recruits. With 0, the first year's mortality counts twice, as in the script of Zhou et al. (2019)."""

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if (self.age_maturity is None) == (self.length_maturity is None):
            raise ValueError("give one of age_maturity and length_maturity.")
        if self.maturity_slope is not None and self.length_maturity is None:
            raise ValueError("maturity_slope is per cm, and goes with length_maturity.")
        line = [part is not None for part in (self.litter_intercept, self.litter_slope)]
        if line != [self.litter_size is None] * 2:
            raise ValueError("give either litter_size, or both litter_intercept and litter_slope.")
        return self

    def parameters(self) -> dict[str, object]:
        return {name: value for name, value in self if name in _POSSIBLE and value is not None}


@dataclass(frozen=True)
class Input:
    """One draw if it is fixed, and otherwise all of them."""

    draws: FloatArray
    base: float
    described: str


def draw_input(name: str, value: Distribution | Sequence[float], seed: int, size: int) -> Input:
    rng = stream(seed, "steepness", name)
    if isinstance(value, Distribution):
        drawn = Input(value.sample(rng, 1 if isinstance(value, Fixed) else size), value.centre, str(value))
        checked = [drawn.base]
    else:
        checked = sorted(value)
        # The lower of two middle values, so that the base is a figure that some study gave.
        base = checked[(len(checked) - 1) // 2]
        drawn = Input(rng.choice(np.array(checked, float), size), base, ", ".join(f"{item:g}" for item in checked))
    low, high = _POSSIBLE[name]
    if not all(low <= item <= high for item in checked):
        raise InputError(f"{name} is {drawn.described}. It must be from {low:g} to {high:g}.")
    return drawn


def stock_inputs(history: LifeHistory, options: Options, seed: int, size: int) -> tuple[dict[str, Input], list[str]]:
    """What the stock has of the inputs, draw by draw as in its reference points, and notes on them."""
    stock = draw_stock(history, options, Streams(seed, size), with_spr=False)
    drawn = stock.females
    values = {name: drawn.parameters.values[name] for name in _FROM_STOCK if name in drawn.parameters.values}
    values |= {"m": drawn.mortality["combined"]} if "combined" in drawn.mortality else {}
    inputs = {name: Input(own, float(np.median(own)), "the stock's draws") for name, own in values.items()}
    inputs |= {"embryo_survival": Input(np.ones(1), 1, "1"), "female_share": Input(np.full(1, 0.5), 0.5, "0.5")}
    notes = [*stock.notes, "every embryo is taken to be born alive, and litters not to vary with length."]
    return inputs, [*history.notes, *(f"{history.code}: {note}" for note in dict.fromkeys(notes))]


def check_complete(stock: str, inputs: Mapping[str, Input]) -> None:
    if lacking := [name for name in (*_FROM_STOCK, "m") if name not in inputs]:
        raise InputError(
            f"{stock}: steepness needs {', '.join(lacking)}. Add them to the stock, or use a settings file."
        )


def impossible(values: Mapping[str, FloatArray]) -> dict[str, np.ndarray]:
    """For each input that has any, the draws that no fish could have."""
    outside = {name: (own < _POSSIBLE[name][0]) | (own > _POSSIBLE[name][1]) for name, own in values.items()}
    return {name: mask for name, mask in outside.items() if mask.any()}
