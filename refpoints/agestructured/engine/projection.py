"""The years after the last, under a constant catch or F."""

from dataclasses import replace

import jax
import jax.numpy as jnp

from refpoints.agestructured.engine import fates, population, reference, selectivity
from refpoints.agestructured.engine.arrays import pytree
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, state
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.agestructured.engine.parameters import ZERO
from refpoints.agestructured.engine.variation import carried
from refpoints.core.arrays import Array

KINDS = ("catch", "F", "F_msy")
_NEWTON_STEPS = 10


@pytree
class Handling:
    """What becomes of the sharks that are caught."""

    releases: Array
    retention: Array
    """For each fishery, the share kept in place of the fitted one, or NaN."""
    release_mortality: Array


def project(
    structure: AgeStructure,
    theta: Array,
    data: Data,
    handling: Handling | None,
    kind: Array,
    value: Array,
    noise: Array,
) -> dict[str, Array]:
    """`kind` is a position in `KINDS`, and `noise` is a standard normal for each year's recruitment.

    Catch is in numbers if every fishery's is, and otherwise in weight. A policy sets the effort: that which would give
    its catch or F if sharks were handled as in the fit. With other handling, the same effort kills another number.
    """
    now, options = state(theta, data), data.reference
    stock, settled = reference.future_stock(options, now.stock), reference.settled_stock(options, now.stock)
    fitted = fleet = reference.fishery(options, data.fishing, now.past, now.at_age)
    at = _points(options, settled, fitted)
    # On a basis other than apical F, the same level is another F at another age structure.
    target = jnp.where(kind == KINDS.index("F_msy"), value * at.f[0], value)
    unit = data.fishing.by_weight.any().astype(int)
    if handling:
        handled = reference.mean_fishery(options, now.past, _handled(handling, data, now))
        fleet = replace(fitted, selected=handled[2, 0], weight=handled[2, 1])

    def outcome(gear: reference.CombinedFleet, numbers: Array, level: Array) -> tuple[Array, Array]:
        z = stock.mortality + level * gear.selected
        dying = level * numbers * mean_survival(z)
        weight = (dying * gear.weight).sum()
        catch = jnp.where(unit, weight, (dying * gear.selected).sum())
        # Apical F counts the effort, whether or not it kills. Scaled so, it can be set against the same F_msy.
        lethal = (numbers * gear.selected).sum() / ((numbers * fitted.selected).sum() + 1e-300) if handling else 1.0
        return catch, reference.reported_f(options, stock, numbers, z, level * lethal, weight)

    def year(numbers: Array, multiplier: Array) -> tuple[Array, tuple[Array, ...]]:
        numbers, spawners = stock.with_recruits(numbers, multiplier)

        def closer(_: int, level: Array) -> Array:
            reached, slope = jax.jvp(
                lambda at: jnp.where(kind == 0, *outcome(fitted, numbers, at)), (level,), (jnp.ones(()),)
            )
            return jnp.clip(level + (target - reached) / jnp.maximum(slope, 1e-300), 0, fleet.highest)

        level = jax.lax.fori_loop(0, _NEWTON_STEPS, closer, jnp.zeros(()))
        z = stock.mortality + level * fleet.selected
        met = jnp.where(kind == 0, *outcome(fitted, numbers, level)) / target
        parts = (level * numbers * mean_survival(z) * handled[:, unit]).sum(axis=(1, 2)) if handling else met
        found = (spawners, reference.biomass(options, stock, numbers), numbers[0, 0], *outcome(fleet, numbers, level))
        return population.survivors(numbers, z), (*found, met, parts)

    spawners, biomass, pups, catch, f, met, parts = jax.lax.scan(year, now.past.final, _multipliers(data, now, noise))[
        1
    ]
    return {
        "catch": catch,
        **({**fates.parts(*parts.T), "policy_met": met} if handling else {}),
        "SB": spawners,
        "SB/SB0": spawners / stock.relation.sb0,
        "SB/SB_msy": spawners / at.spawners[0],
        "biomass": biomass,
        "recruitment": pups / stock.newborn[0, 0],
        "F": f,
        **{f"F/{name}": f / point for name, point in zip(("F_msy", "F_lim", "F_crash"), at.f, strict=True)},
    }


def _points(
    options: reference.Reference, stock: population.StockDynamics, fleet: reference.CombinedFleet
) -> reference.Equilibrium:
    levels = reference.levels(options, stock, fleet)
    return reference.equilibrium(
        options, stock, fleet, jnp.array([levels[key] for key in ("F_msy", "F_lim", "F_crash")])
    )


def _handled(handling: Handling, data: Data, now: State) -> Array:
    """As `fates.selectivities`, with the shares that the policy sets."""
    caught, landed, dead = fates.selectivities(data.fishing, now.at_age, handling.releases)
    kept, dying = handling.retention[:, None, None], handling.release_mortality[:, None, None]
    if_none_kept = fates.selectivities(data.fishing, _releasing_all(data, now), handling.releases)[2]
    dead = jnp.where(jnp.isnan(kept), dead, kept * caught + (1 - kept) * if_none_kept)
    landed = jnp.where(jnp.isnan(kept), landed, kept * caught)
    return jnp.stack([caught, landed, jnp.where(jnp.isnan(dying), dead, landed + (caught - landed) * dying)])


def _releasing_all(data: Data, now: State) -> Array:
    """Selectivity at age with none kept, so that sizes that the fit never discards meet its discard mortality."""
    if not (own := data.selectivity.fates):
        return now.at_age
    curves = replace(data.selectivity, fates=replace(own, slots=jnp.asarray(own.slots).at[0].set(ZERO)))
    biology = now.stock.biology
    return selectivity.selected(curves, now.values).at_age(biology, biology.sizes.key.shape[0] // 2)


def _multipliers(data: Data, now: State, noise: Array) -> Array:
    sigma, rho = now.draw.sigma * data.recruitment.has_deviations, now.draw.rho
    if not (series := data.recruitment.series):
        return jnp.exp(sigma * noise - sigma**2 / 2)
    # The last deviation fades over the years since it was estimated.
    since = series.last.size - series.last.argmax()
    start = (series.last * now.draw.deviations).sum() * rho**since
    variance = jnp.where(jnp.arange(noise.size) == 0, 1 - rho ** (2 * since), 1 - rho**2)
    shocks = sigma * jnp.sqrt(variance) * noise + start * (jnp.arange(noise.size) == 0)
    return jnp.exp(carried(rho, noise.size) @ shocks - sigma**2 / 2)
