"""Numbers at age: in equilibrium, and from year to year."""

from dataclasses import replace
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.engine.fishing import Fishing, mean_survival
from refpoints.agestructured.engine.hybrid import by_class, hybrid_f
from refpoints.agestructured.engine.recruitment import Draw, Recruitment, Relation
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.core.arrays import Array


@pytree
class StockDynamics:
    """What stays the same from year to year, with the mortality of the first."""

    biology: SizeSchedules
    mortality: Array
    newborn: Array
    """The numbers of each sex at the start of the year that leave one recruit at settlement."""
    relation: Relation
    shares: Array
    """Of each sex among the recruits."""
    settlement: Scalar
    yearly_mortality: Array | None

    def under(self, mortality: Array | None) -> Self:
        """At another M, which may have a first axis of years. The stock-recruit relation stays."""
        if mortality is None:
            return self
        return replace(self, mortality=mortality, newborn=_newborn(self.shares, mortality, self.settlement))

    @property
    def by_year(self) -> Self:
        return self.under(self.yearly_mortality)

    def unfished_spr(self) -> Scalar:
        """Which is 1 unless M differs from the first year's."""
        return 1.0 if self.yearly_mortality is None else self.spr(self.per_recruit(0.0))

    def per_recruit(self, fishing_mortality: Scalar) -> Array:
        return numbers_per_recruit(self.newborn, self.mortality + fishing_mortality)

    def spawning_output(self, numbers: Array) -> Array:
        return (numbers * self.biology.output).sum(axis=(-2, -1))

    def spr(self, per_recruit: Array) -> Array:
        return self.spawning_output(per_recruit) * self.relation.r0 / self.relation.sb0

    def with_recruits(self, numbers: Array, multiplier: Array) -> tuple[Array, Array]:
        """The numbers with this year's pups, and the spawning output that gave them."""
        spawners = self.spawning_output(numbers)
        pups = self.relation.recruits(spawners, multiplier) * self.newborn
        return jnp.where(np.arange(numbers.shape[-1]) == 0, pups, numbers), spawners


@pytree
class History:
    """By year. `numbers` are at its start, and `final` at the start of the year after the last."""

    numbers: Array
    spawners: Array
    f: Array
    z: Array
    final: Array
    initial: Array
    """The equilibrium before the first year, without deviations."""
    initial_f: Array


def make_stock(recruitment: Recruitment, draw: Draw, biology: SizeSchedules, mortality: Array) -> StockDynamics:
    yearly, mortality = (mortality, mortality[0]) if mortality.ndim == 3 else (None, mortality)
    shares = jnp.stack([draw.female_share, 1 - draw.female_share])[: mortality.shape[0], None]
    newborn = _newborn(shares, mortality, recruitment.settlement)
    r0 = jnp.exp(draw.log_r0)
    sb0 = r0 * (numbers_per_recruit(newborn, mortality) * biology.output).sum()
    relation = Relation(r0, sb0, draw.steepness, draw.beta, recruitment.exact, recruitment.form)
    return StockDynamics(biology, mortality, newborn, relation, shares, recruitment.settlement, yearly)


def _newborn(shares: Array, mortality: Array, settlement: Scalar) -> Array:
    return shares * jnp.exp(mortality[..., :1] * settlement)


def numbers_per_recruit(newborn: Array, z: Array) -> Array:
    count = z.shape[-1]
    alive = newborn * jnp.exp(-z @ np.triu(np.ones((count, count)), 1))
    return alive / jnp.where(np.arange(count) == count - 1, 1 - jnp.exp(-z[..., -1:]), 1.0)


def survivors(numbers: Array, z: Array) -> Array:
    """A year older, with no pups yet."""
    alive = numbers * jnp.exp(-z)
    count = alive.shape[-1]
    return jnp.pad(alive[:, :-1], ((0, 0), (1, 0))) + alive * (np.arange(count) == count - 1)


def starting_numbers(
    recruitment: Recruitment, draw: Draw, stock: StockDynamics, on_class: Scalar
) -> tuple[Array, Array]:
    """The equilibrium under a fishing mortality, and the same with the early deviations."""
    per_recruit, relation = stock.per_recruit(on_class), stock.relation
    recruits = relation.r0
    if recruitment.initial_uses_steepness:
        spawners = relation.sb0 * relation.depletion(stock.spr(per_recruit))
        # Where the stock cannot persist, a smooth floor leaves the optimiser a slope to climb out by.
        recruits = relation.mean(jnp.where(spawners > 1e-4, spawners, 1e-4 / (2 - jnp.minimum(spawners, 1e-4) / 1e-4)))
    equilibrium = per_recruit * recruits * jnp.exp(draw.initial_offset)
    max_age = equilibrium.shape[-1] - 1
    return equilibrium, equilibrium * jnp.exp(jnp.append(0.0, draw.log_multipliers[:max_age][::-1]))


def yearly_multipliers(draw: Draw) -> Array:
    return jnp.exp(draw.log_multipliers[-draw.regime.size :] + draw.regime)


def history(
    fishing: Fishing, recruitment: Recruitment, draw: Draw, stock: StockDynamics, at_age: Array, values: Array
) -> History:
    """`at_age` is selectivity in numbers and in weight, by pattern."""
    selected, yields, _ = fishery_selectivity(fishing, at_age)
    initial_f = values[fishing.initial_slots]
    equilibrium, first = starting_numbers(recruitment, draw, stock, (initial_f[:, None, None] * selected[0]).sum(0))
    flat = [rows.reshape(*rows.shape[:2], -1) for rows in (selected, yields)]

    def year(numbers: Array, inputs: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
        catch, multiplier, mortality, reported, *own = inputs
        now = stock.under(mortality)
        on_class, taken = own or (rows[0] for rows in flat)
        numbers, spawners = now.with_recruits(numbers, multiplier)
        f = hybrid_f(fishing, catch, numbers.ravel(), now.mortality.ravel(), on_class, taken, reported)
        z = now.mortality + by_class(f, on_class).reshape(numbers.shape)
        return survivors(numbers, z), (numbers, spawners, f, z)

    varying = (stock.yearly_mortality, None if fishing.reported is None else values[fishing.reported[1:]])
    inputs: tuple = (fishing.catch[1:], yearly_multipliers(draw), *varying, *(flat if len(selected) > 1 else ()))
    final, yearly = jax.lax.scan(year, first, inputs)
    numbers, spawners, f, z = yearly
    return History(numbers, spawners, f, z, final, equilibrium, initial_f)


def fishery_selectivity(fishing: Fishing, at_age: Array) -> tuple[Array, Array, Array]:
    """By year (or for all years) and fishery: the numbers that die, then the catch and the equilibrium catch."""

    def counted(pattern: Array) -> Array:
        return jnp.where(fishing.by_weight[:, None, None], at_age[1, pattern], at_age[0, pattern])

    if fishing.partitions is None:
        yields = counted(fishing.pattern)
        return at_age[0, fishing.pattern], yields, yields[0]
    return at_age[0, fishing.pattern], counted(fishing.partitions[-2]), counted(fishing.partitions[-1, 0])


def yearly_catches(past: History, yields: Array) -> Array:
    """By year and fishery, in the unit of `yields`."""
    present = past.numbers * mean_survival(past.z)
    return past.f * (
        jnp.einsum("ysa,yfsa->yf", present, yields)
        if len(yields) > 1
        else jnp.einsum("ysa,fsa->yf", present, yields[0])
    )


def catches(past: History, stock: StockDynamics, selected: Array, yields: Array, initial_yields: Array) -> Array:
    """By year and fishery, beginning with the initial equilibrium."""
    z = stock.mortality + (past.initial_f[:, None, None] * selected[0]).sum(axis=0)
    initial = past.initial_f * (past.initial * mean_survival(z) * initial_yields).sum(axis=(1, 2))
    return jnp.vstack([initial, yearly_catches(past, yields)])


def unfished_spawners(recruitment: Recruitment, draw: Draw, stock: StockDynamics) -> Array:
    """Spawning output in each year had there never been fishing, with the same recruitment deviations."""

    def year(numbers: Array, inputs: tuple[Array, Array | None]) -> tuple[Array, Array]:
        now = stock.under(inputs[1])
        numbers, spawners = now.with_recruits(numbers, inputs[0])
        return survivors(numbers, now.mortality), spawners

    first = starting_numbers(recruitment, draw, stock, 0.0)[1]
    return jax.lax.scan(year, first, (yearly_multipliers(draw), stock.yearly_mortality))[1]
