"""The F that takes a year's catch, by the hybrid method of Methot & Wetzel (2013). Sex and age are one axis here.

This is the innermost loop of every fit. JAX's own gradient of it takes over twice as long to run and to compile as the
one written out below, which the tests hold to it.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from refpoints.agestructured.engine.arrays import Scalar
from refpoints.agestructured.engine.fishing import Fishing, mean_survival
from refpoints.core.arrays import Array

_SHARPNESS = 30
_MOST_TAKEN = 0.95


class Exposed(NamedTuple):
    """The sharks that the fisheries meet in a year."""

    numbers: Array
    mortality: Array
    selected: Array
    yields: Array
    """Selectivity in the unit of each fishery's catch."""
    reported: Array | None
    """The share of each catch that is reported."""

    @property
    def counted(self) -> Array:
        return self.yields if self.reported is None else self.yields * self.reported[:, None]


class Tuning(NamedTuple):
    """One step toward Baranov's catch."""

    f: Array
    """Before the step."""
    survival: Array
    taken: Array
    """By all fisheries at that F."""
    scaled_survival: Array
    """With every F scaled to take the whole catch."""
    slope: Array
    """Of the next F, in the stock that is then available to its fishery."""


def by_class(f: Array, selected: Array) -> Array:
    """`f @ selected`, as a sum that the compiler can merge with the arithmetic around it."""
    return sum((f[row] * selected[row] for row in range(1, len(selected))), f[0] * selected[0])


def hybrid_f(
    fishing: Fishing,
    catch: Array,
    numbers: Array,
    mortality: Array,
    selected: Array,
    yields: Array,
    reported: Array | None = None,
) -> Array:
    """Each fishery's F: Pope's approximation, tuned a fixed number of times toward Baranov's catch."""
    return _f(fishing.iterations, fishing.max_f, catch, Exposed(numbers, mortality, selected, yields, reported))


def solve(iterations: int, max_f: Scalar, catch: Array, stock: Exposed) -> tuple[Array, tuple[Array, Tuning]]:
    """F, and the steps on the way to it."""
    fished, counted = catch > 0, stock.counted

    def tune(f: Array, _: None) -> tuple[Array, Tuning]:
        on_class = by_class(f, stock.selected)
        survival = mean_survival(stock.mortality + on_class)
        taken = (by_class(f, counted) * stock.numbers * survival).sum() + 1e-4
        scaled = mean_survival(stock.mortality + on_class * (catch.sum() / taken))
        tuned, slope = _rate(catch, counted @ (stock.numbers * scaled) + 1e-4, 0.95 * max_f, max_f)
        return fished * tuned, Tuning(f, survival, taken, scaled, slope)

    at_mid_year = stock.yields @ (stock.numbers * jnp.exp(-stock.mortality / 2))
    rate, slope = _rate(catch, at_mid_year + 0.1 * catch + ~fished, _MOST_TAKEN, _MOST_TAKEN)
    f, steps = jax.lax.scan(tune, fished * -jnp.log(1 - rate), length=iterations - 1)
    return f, (slope / (1 - rate), steps)


def _rate(catch: Array, available: Array, joint: Scalar, cap: Scalar) -> tuple[Array, Array]:
    """Catch over what is available, which turns smoothly to `cap` at `joint`, and its slope in what is available."""
    rate = catch / available
    below = jax.nn.sigmoid(_SHARPNESS * (joint - rate))
    return cap + (rate - cap) * below, below * (_SHARPNESS * (rate - cap) * (1 - below) - 1) * rate / available


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _f(iterations: int, max_f: Scalar, catch: Array, stock: Exposed) -> Array:
    return solve(iterations, max_f, catch, stock)[0]


def _forward(iterations: int, max_f: Scalar, catch: Array, stock: Exposed) -> tuple[Array, tuple]:
    f, steps = solve(iterations, max_f, catch, stock)
    return f, (catch.sum(), stock, *steps)


def _backward(iterations: int, kept: tuple, d_f: Array) -> tuple[None, None, Exposed]:
    """`solve` in reverse. Each name with `d_` is the objective's slope in that value. Catch and `max_f` are data."""
    total, stock, first_slope, steps = kept
    numbers, mortality, selected, counted = stock.numbers, stock.mortality, stock.selected, stock.counted

    def untune(slopes: tuple[Array, ...], step: Tuning) -> tuple[tuple[Array, ...], None]:
        d_f, d_numbers, d_mortality, d_selected, d_counted = slopes
        on_class, on_catch, scale = by_class(step.f, selected), by_class(step.f, counted), total / step.taken
        d_available = d_f * step.slope
        d_present = by_class(d_available, counted)
        d_scaled_z = d_present * numbers * _survival_slope(step.scaled_survival, mortality + on_class * scale)
        d_taken = -(d_scaled_z * on_class).sum() * scale / step.taken
        d_z = d_taken * on_catch * numbers * _survival_slope(step.survival, mortality + on_class)
        d_on_class, d_on_catch = d_z + d_scaled_z * scale, d_taken * numbers * step.survival
        return (
            selected @ d_on_class + counted @ d_on_catch,
            d_numbers + d_present * step.scaled_survival + d_taken * on_catch * step.survival,
            d_mortality + d_z + d_scaled_z,
            d_selected + jnp.outer(step.f, d_on_class),
            d_counted + jnp.outer(step.f, d_on_catch) + jnp.outer(d_available, numbers * step.scaled_survival),
        ), None

    last = (d_f, *map(jnp.zeros_like, (numbers, mortality, selected, counted)))
    d_f, d_numbers, d_mortality, d_selected, d_yields = jax.lax.scan(untune, last, steps, reverse=True)[0]
    d_reported = None
    if stock.reported is not None:
        d_reported, d_yields = (d_yields * stock.yields).sum(axis=1), d_yields * stock.reported[:, None]
    d_available, to_mid_year = d_f * first_slope, jnp.exp(-mortality / 2)
    d_start = by_class(d_available, stock.yields) * to_mid_year
    d_yields = d_yields + jnp.outer(d_available, numbers * to_mid_year)
    return (
        None,
        None,
        Exposed(d_numbers + d_start, d_mortality - d_start * numbers / 2, d_selected, d_yields, d_reported),
    )


def _survival_slope(survival: Array, z: Array) -> Array:
    """Of `mean_survival`, from its value."""
    return (1 - survival) / z - survival


_f.defvjp(_forward, _backward)
