"""Catch, and the F that takes it."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, Scalar, pytree
from refpoints.agestructured.engine.parameters import ONE, Ledger
from refpoints.agestructured.engine.retention import PARTITIONS
from refpoints.agestructured.engine.selectivity import Selectivity
from refpoints.agestructured.observations import Catches
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array, FloatArray
from refpoints.core.errors import InputError


@pytree
class Fishing:
    """By fishery. Yearly arrays begin with the equilibrium before the first year."""

    catch: Array
    se: Array
    weight: Array
    by_weight: Array
    pattern: Array
    """Of the sharks that die: one row, or one for each year if any fishery's changes."""
    initial_slots: Array
    max_f: Scalar
    iterations: int = field(metadata=STATIC)
    partitions: Array | None = None
    """If any fleet discards: a `pattern` for each partition, then for the catch and the equilibrium catch."""
    releases: Array | None = None
    """With them, the result of `releases`."""
    reported: Array | None = None
    """The slots of the share of the catch that is reported, if any fleet has one."""


def build(settings: AgeSettings, catches: Catches, selectivity: Selectivity, ledger: Ledger) -> Fishing:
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
    fleets = [settings.fleets[name] for name in names]
    patterns = selectivity.partitions[..., [list(settings.fleets).index(name) for name in names]]
    counted = [(fleet.catch_counts, fleet.equilibrium_catch_counts or fleet.catch_counts) for fleet in fleets]
    own_rows = [patterns[list(map(PARTITIONS.index, parts)), :, column] for column, parts in enumerate(counted)]
    patterns = np.concatenate([patterns, np.stack(own_rows, axis=-1)])
    patterns = patterns[:, :1] if (patterns == patterns[:, :1]).all() else patterns
    return Fishing(
        catch=catch,
        se=se,
        weight=weight,
        by_weight=np.array([settings.fleets[name].catch_unit == "weight" for name in names]),
        pattern=patterns[PARTITIONS.index("dead")],
        initial_slots=np.array(
            [ledger.add(f"fleets.{name}.initial_f", settings.fleets[name].initial_f) for name in names]
        ),
        max_f=np.float64(settings.fishing.max_f),
        iterations=settings.fishing.iterations,
        partitions=patterns if selectivity.fates else None,
        releases=releases(settings, catches) if selectivity.fates else None,
        reported=_reported(settings, ledger) if any(fleet.reported_share for fleet in fleets) else None,
    )


def _reported(settings: AgeSettings, ledger: Ledger) -> Array:
    slots = np.full((settings.years.size + 1, len(settings.fisheries)), ONE)
    for column, name in enumerate(settings.fisheries):
        if share := settings.fleets[name].reported_share:
            slots[1:, column] = ledger.add_yearly(f"fleets.{name}.reported_share", share, settings.years)
    return slots


def releases(settings: AgeSettings, catches: Catches) -> FloatArray:
    """The sharks caught, and those not released, for each one that dies: by year and fishery.

    A fleet with a `release_mortality` has its survivors taken off the catch, so the model sees only the dead.
    """
    found = np.ones((2, settings.years.size, len(settings.fisheries)))
    for column, name in enumerate(settings.fisheries):
        fleet, own = settings.fleets[name], catches.fleet == name
        released = np.nan_to_num(catches.released_alive[own] if fleet.released_alive is None else fleet.released_alive)
        dead = np.maximum(1 - released * (1 - (fleet.release_mortality or 0)), 1e-9)
        for row, share in enumerate((1, 1 - released)):
            found[row, catches.year[own] - settings.first_year, column] = share / dead
    return found


def patterns_of(fishing: Fishing, partition: str) -> Array:
    return fishing.pattern if fishing.partitions is None else fishing.partitions[PARTITIONS.index(partition)]


def mean_survival(z: Array) -> Array:
    """The mean share alive over a year of total mortality `z`. Times F and numbers, it is Baranov's catch."""
    return (1 - jnp.exp(-z)) / z


def catch_penalties(fishing: Fishing, expected: Array) -> Array:
    """Lognormal, by year and fishery. A tenth of the catch is added to both sides, to bound the penalty."""
    fished = fishing.catch > 0
    ratio = jnp.where(fished, expected, 1.0) / jnp.where(fished, fishing.catch, 1.0)
    return fished * fishing.weight * (jnp.log((ratio + 0.1) / 1.1) / fishing.se) ** 2 / 2
