"""Dead catch, and the F that takes it."""

from dataclasses import field

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, Scalar, pytree
from refpoints.agestructured.engine.parameters import Ledger
from refpoints.agestructured.observations import Catches
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array, IntArray
from refpoints.core.errors import InputError


@pytree
class Fishing:
    """By fishery. Yearly arrays begin with the equilibrium before the first year."""

    catch: Array
    se: Array
    weight: Array
    by_weight: Array
    pattern: Array
    """Of selectivity: one row, or one for each year if any fishery's changes."""
    initial_slots: Array
    max_f: Scalar
    iterations: int = field(metadata=STATIC)


def build(settings: AgeSettings, catches: Catches, pattern: IntArray, ledger: Ledger) -> Fishing:
    names = settings.fisheries
    catch, se, weight = np.zeros((3, settings.years.size + 1, len(names)))
    for column, name in enumerate(names):
        fleet, own = settings.fleets[name], catches.fleet == name
        rows = catches.year[own] - settings.first_year + 1
        released = catches.released_alive[own] if fleet.released_alive is None else fleet.released_alive
        if fleet.release_mortality is None and np.any(released > 0):
            raise InputError(f'"fleets.{name}" releases sharks alive, so it needs a "release_mortality".')
        if fleet.release_mortality is not None and np.any(np.isnan(released) & (catches.catch[own] > 0)):
            raise InputError(f'"fleets.{name}" has a release_mortality, so it needs "released_alive" for every catch.')
        survivors = np.nan_to_num(released) * (1 - (fleet.release_mortality or 0))
        catch[rows, column], se[rows, column] = catches.catch[own] * (1 - survivors), catches.se[own]
        catch[0, column], se[0, column] = fleet.equilibrium_catch or 0, fleet.equilibrium_catch_se
        catch[:, column] *= fleet.catch_multiplier
        weight[0, column], weight[1:, column] = fleet.equilibrium_catch_weight, fleet.catch_weight
    pattern = pattern[:, [list(settings.fleets).index(name) for name in names]]
    return Fishing(
        catch=catch,
        se=se,
        weight=weight,
        by_weight=np.array([settings.fleets[name].catch_unit == "weight" for name in names]),
        pattern=pattern[:1] if (pattern == pattern[0]).all() else pattern,
        initial_slots=np.array(
            [ledger.add(f"fleets.{name}.initial_f", settings.fleets[name].initial_f) for name in names]
        ),
        max_f=np.float64(settings.fishing.max_f),
        iterations=settings.fishing.iterations,
    )


def mean_survival(z: Array) -> Array:
    """The mean share alive over a year of total mortality `z`. Times F and numbers, it is Baranov's catch."""
    return (1 - jnp.exp(-z)) / z


def hybrid_f(fishing: Fishing, catch: Array, numbers: Array, mortality: Array, selected: Array, yields: Array) -> Array:
    """Each fishery's F: Pope's approximation, tuned a fixed number of times toward Baranov's catch.

    Sex and age are one axis here. `yields` is selectivity in the unit of each fishery's catch. Methot & Wetzel (2013).
    """
    fished: Array = catch > 0
    rate = catch / (yields @ (numbers * jnp.exp(-mortality / 2)) + 0.1 * catch + ~fished)
    f: Array = fished * -jnp.log(1 - _capped(rate, 0.95, 0.95))
    for _ in range(fishing.iterations - 1):
        on_class = f @ selected
        taken = (f @ yields * numbers * mean_survival(mortality + on_class)).sum()
        z = mortality + on_class * (catch.sum() / (taken + 1e-4))
        f = catch / (yields @ (numbers * mean_survival(z)) + 1e-4)
        f = fished * _capped(f, 0.95 * fishing.max_f, fishing.max_f)
    return f


def _capped(value: Array, joint: Scalar, cap: Scalar) -> Array:
    return cap + (value - cap) * jax.nn.sigmoid(30 * (joint - value))


def catch_penalties(fishing: Fishing, expected: Array) -> Array:
    """Lognormal, by year and fishery. A tenth of the catch is added to both sides, to bound the penalty."""
    fished = fishing.catch > 0
    ratio = jnp.where(fished, expected, 1.0) / jnp.where(fished, fishing.catch, 1.0)
    return fished * fishing.weight * (jnp.log((ratio + 0.1) / 1.1) / fishing.se) ** 2 / 2
