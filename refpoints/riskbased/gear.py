"""Which ages or lengths a fishery takes: a knife edge, a logistic curve or a dome (Zhou et al. 2019, §2.6.3)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.riskbased.checks import standard_word
from refpoints.riskbased.growth import age_at_length, length_at_age
from refpoints.riskbased.parameters import GROWTH

ALL_AGES, HARDEST = "all ages", "the lengths fished hardest"
SelectivitySpec: TypeAlias = Mapping[str, float] | str
"""A table such as `{ age_50 = 2, age_95 = 4 }`, the text of one, or "all"."""

_FORMS = "{ length_50 = 120, length_95 = 150 } or { length_peak = 170, sd_below = 30, sd_above = 50 }"
_KEYS = [f"{axis}_{key}" for axis in ("age", "length") for key in ("50", "95", "peak")] + ["sd_below", "sd_above"]


@dataclass(frozen=True)
class GearSelectivity:
    """Selectivity from 0 to 1. Each figure is one number, or one for each draw."""

    axis: Literal["age", "length"]
    middle: FloatArray | float
    """The first capture, the point of 50% selection, or the peak of a dome: in years or cm."""
    slope: FloatArray | float | None = None
    """Of a logistic curve, per year or per cm."""
    widths: tuple[float, float] | None = None
    """Of a dome: the SDs of the two half-normal curves below and above its peak."""
    length_type: str = ""

    @property
    def is_ogive(self) -> bool:
        """Whether it is a knife edge or a logistic curve."""
        return self.widths is None

    def at(self, x: FloatArray) -> FloatArray:
        """The selectivity at ages or lengths."""
        past = np.subtract(x, self.middle)
        if self.widths:
            return np.exp(-0.5 * (past / np.where(past < 0, *self.widths)) ** 2)
        return (past >= 0).astype(float) if self.slope is None else np.exp(-np.logaddexp(0, -past * self.slope))

    def mean_between(self, edges: FloatArray) -> FloatArray:
        knife_edge = self.is_ogive and self.slope is None
        return np.diff(np.maximum(edges, self.middle) if knife_edge else self._integral(edges)) / np.diff(edges)

    def of_draws(self, block: slice) -> "GearSelectivity":
        middle, slope = (x[block] if isinstance(x, np.ndarray) else x for x in (self.middle, self.slope))
        return replace(self, middle=middle, slope=slope)  # type: ignore[arg-type]

    def years_exposed(self, ages: FloatArray, growth: Mapping[str, FloatArray]) -> FloatArray:
        """Years of full selection between birth and each age. `ages` rise from 0 along the first axis."""
        if self.slope is None and self.is_ogive:
            return np.maximum(ages - np.maximum(self._middle_age(growth), 0), 0)
        x = ages if self.axis == "age" else length_at_age(ages, *(growth[name] for name in GROWTH))
        # The mean over each step comes from the curve's integral, so a curve steeper than a step is still exact.
        # The nudge gives a fish that has stopped growing the selectivity at its length.
        start, end = x[:-1], np.maximum(x[1:], x[:-1] + 1e-4)
        steps = (self._integral(end) - self._integral(start)) / (end - start) * np.diff(ages, axis=0)
        return np.concatenate([np.zeros_like(steps[:1]), np.cumsum(np.maximum(steps, 0), axis=0)])

    def ages(self, growth: Mapping[str, FloatArray]) -> str:
        """The fish that an F is for, in words."""
        middle, age = float(np.median(self.middle)), float(np.median(self._middle_age(growth)))
        where = f"age {middle:.3g}" if self.axis == "age" else f"{middle:.4g} cm {self.length_type}".strip()
        if self.axis == "length":
            where += " (from birth)" if age <= 0 else f" (about age {age:.2g})" if age < math.inf else " (past L∞)"
        if self.widths:
            return f"fish near {where}, by a domed curve"
        return f"fish from {where} on" + ("" if self.slope is None else ", by a logistic curve")

    def _middle_age(self, growth: Mapping[str, FloatArray]) -> FloatArray | float:
        return self.middle if self.axis == "age" else age_at_length(self.middle, *(growth[name] for name in GROWTH))

    def _integral(self, x: FloatArray) -> FloatArray:
        past = x - self.middle
        if self.widths is None:
            return np.logaddexp(0, past * np.asarray(self.slope)) / np.asarray(self.slope)
        from scipy.special import erf

        sd = np.where(past < 0, *self.widths)
        return sd * math.sqrt(math.pi / 2) * erf(past / sd / math.sqrt(2))


@dataclass(frozen=True, kw_only=True)
class MixedSelectivity(GearSelectivity):
    """That of several gears together, or of a table: any curves by length, with a weight for each draw."""

    edges: FloatArray
    """Of classes of length, in whole cm from 0."""
    curves: FloatArray
    """By curve and class."""
    weights: FloatArray
    """By curve and draw. The weighted sum's highest value is 1."""

    @property
    def is_ogive(self) -> bool:
        return False

    def of_draws(self, block: slice) -> "MixedSelectivity":
        return replace(self, weights=self.weights[:, block])

    def ages(self, growth: Mapping[str, FloatArray]) -> str:
        mean = self.weights.mean(axis=1) @ self.curves
        hardest = np.flatnonzero(mean >= 0.95 * mean.max())
        run = next(own for own in np.split(hardest, np.flatnonzero(np.diff(hardest) > 1) + 1) if mean.argmax() in own)
        first, last, unit = self.edges[run[0]], self.edges[run[-1] + 1], f"cm {self.length_type}".strip()
        if last == self.edges[-1]:
            return f"{HARDEST} ({f'from {first:g} {unit}' if first else 'nearly all'})"
        return f"{HARDEST} ({f'{first:g}' if first else 'up'} to {last:g} {unit})"

    def _integral(self, x: FloatArray) -> FloatArray:
        widths = np.diff(self.edges)
        # Within a class the integral is a straight line, and this is where that line meets a length of 0.
        intercepts = np.cumsum(self.curves * widths, axis=1) - self.curves * self.edges[1:]
        class_of_cm = np.repeat(np.arange(len(widths)), widths.astype(int))
        within, total = class_of_cm.take(x.astype(np.intp), mode="clip"), np.zeros(x.shape)
        for weight, intercept, slope in zip(self.weights, intercepts, self.curves, strict=True):
            total += weight * (intercept.take(within) + slope.take(within) * x)
        return total


def chosen_gear(
    age: float | None,
    length: float | None,
    selectivity: SelectivitySpec | GearSelectivity | None,
    length_type: str | None,
) -> GearSelectivity | None:
    """The gear in the options of `estimate`. "all" is a knife edge at birth, and None leaves it to the stock's file."""
    given = {"age_first_capture": age, "length_first_capture": length, "selectivity": selectivity}
    if len(names := [name for name, value in given.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(names)} each describe the gear. Give only one.")
    kind = standard_word("length_type", length_type or "", "length_type")
    if isinstance(selectivity, GearSelectivity):
        return selectivity
    if age is not None:
        gear = GearSelectivity("age", _figure(age, "age_first_capture", 200))
    elif length is not None:
        gear = GearSelectivity("length", _figure(length, "length_first_capture", 2500))
    else:
        gear = None if selectivity is None else _curve(selectivity)  # type: ignore[assignment]
    if kind and (gear is None or gear.axis == "age"):
        raise InputError("length_type says how the gear's lengths are measured, and none is given. Leave it out.")
    return gear and replace(gear, length_type=kind)


def _curve(spec: SelectivitySpec) -> GearSelectivity:
    if isinstance(spec, str):
        if spec.strip().casefold() == "all":
            return GearSelectivity("age", 0.0)
        import tomllib

        try:
            spec = tomllib.loads(f"curve = {spec if spec.lstrip().startswith('{') else '{' + spec + '}'}")["curve"]
        except tomllib.TOMLDecodeError:
            raise InputError(f'selectivity is "{spec}". Write it as {_FORMS}, or with age for length.') from None
    assert not isinstance(spec, str)
    for key in spec:
        if key not in _KEYS:
            raise InputError(f'selectivity: unknown key "{key}". {suggest(key, _KEYS)}')
    axis: Literal["age", "length"] = "age" if any(key.startswith("age") for key in spec) else "length"
    found = {key: _figure(value, f"selectivity, {key}", 200 if axis == "age" else 2500) for key, value in spec.items()}
    if found.keys() == {f"{axis}_50", f"{axis}_95"}:
        if (width := found[f"{axis}_95"] - found[f"{axis}_50"]) <= 0:
            raise InputError(
                f"selectivity: {axis}_95 must be above {axis}_50. For a knife edge, use {axis}_first_capture."
            )
        return GearSelectivity(axis, found[f"{axis}_50"], slope=math.log(19) / width)
    if found.keys() == {f"{axis}_peak", "sd_below", "sd_above"}:
        if not (found["sd_below"] and found["sd_above"]):
            raise InputError("selectivity: sd_below and sd_above must be above 0.")
        return GearSelectivity(axis, found[f"{axis}_peak"], widths=(found["sd_below"], found["sd_above"]))
    raise InputError(f"selectivity has {', '.join(spec) or 'no keys'}. Write it as {_FORMS}, or with age for length.")


def _figure(value: object, name: str, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not 0 <= float(value) <= most:
        raise InputError(f"{name} is {value!r:.40}. Use a number from 0 to {most}: ages are in years, lengths in cm.")
    return float(value)
