"""The years after the last, under a constant catch or F."""

import jax
import jax.numpy as jnp

from refpoints.agestructured.engine import population, reference
from refpoints.agestructured.engine.assembly import AgeStructure, Data, state
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.core.arrays import Array

KINDS = ("catch", "F", "F_msy")
_NEWTON_STEPS = 10


def project(
    structure: AgeStructure, theta: Array, data: Data, kind: Array, value: Array, noise: Array
) -> dict[str, Array]:
    """`kind` is a position in `KINDS`, and `noise` is a standard normal for each year's recruitment.

    Catch is in numbers if every fishery's is, and otherwise in weight.
    """
    now, options = state(theta, data), data.reference
    stock, fleet = now.stock, reference.fishery(options, data.fishing, now.past, now.at_age)
    levels = reference.levels(options, stock, fleet)
    at = reference.equilibrium(
        options, stock, fleet, jnp.array([levels[name] for name in ("F_msy", "F_lim", "F_crash")])
    )

    # On a basis other than apical F, the same level is another F at another age structure.
    target = jnp.where(kind == KINDS.index("F_msy"), value * at.f[0], value)

    def outcome(numbers: Array, level: Array) -> tuple[Array, Array]:
        z = stock.mortality + level * fleet.selected
        dying = level * numbers * mean_survival(z)
        weight = (dying * fleet.weight).sum()
        catch = jnp.where(data.fishing.by_weight.any(), weight, (dying * fleet.selected).sum())
        return catch, reference.reported_f(options, stock, numbers, z, level, weight)

    def year(numbers: Array, multiplier: Array) -> tuple[Array, tuple[Array, ...]]:
        numbers, spawners = stock.with_recruits(numbers, multiplier)

        def closer(_: int, level: Array) -> Array:
            reached, slope = jax.jvp(lambda at: jnp.where(kind == 0, *outcome(numbers, at)), (level,), (jnp.ones(()),))
            return jnp.clip(level + (target - reached) / jnp.maximum(slope, 1e-300), 0, fleet.highest)

        level = jax.lax.fori_loop(0, _NEWTON_STEPS, closer, jnp.zeros(()))
        found = (spawners, reference.biomass(options, stock, numbers), numbers[0, 0], *outcome(numbers, level))
        return population.survivors(numbers, stock.mortality + level * fleet.selected), found

    sigma = now.draw.sigma * data.recruitment.has_deviations
    multipliers = jnp.exp(sigma * noise - sigma**2 / 2)
    spawners, biomass, pups, catch, f = jax.lax.scan(year, now.past.final, multipliers)[1]
    return {
        "catch": catch,
        "SB": spawners,
        "SB/SB0": spawners / stock.relation.sb0,
        "SB/SB_msy": spawners / at.spawners[0],
        "biomass": biomass,
        "recruitment": pups / stock.newborn[0, 0],
        "F": f,
        **{f"F/{name}": f / point for name, point in zip(("F_msy", "F_lim", "F_crash"), at.f, strict=True)},
    }
