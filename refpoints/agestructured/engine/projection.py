"""The years after the last, under a catch or an F that is constant, planned, or set by a rule."""

from collections.abc import Callable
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
from refpoints.inference.management import HarvestRule, YearOrders

KINDS = ("catch", "F", "F_msy")
_NEWTON_STEPS = 10
_MOST_FLEET_STEPS = 300


@pytree
class Handling:
    """What becomes of the sharks that are caught."""

    releases: Array
    retention: Array
    """For each fishery, the share kept in place of the fitted one, or NaN."""
    release_mortality: Array


@pytree
class CatchPlan:
    """The catches that are set ahead, by year. Where both are NaN, F decides."""

    total: Array
    by_fishery: Array
    """Each in the unit of its own catch."""


@pytree
class Steering:
    rule: HarvestRule
    plan: CatchPlan
    orders: YearOrders


def project(
    structure: AgeStructure,
    rules: type[HarvestRule],
    theta: Array,
    data: Data,
    handling: Handling | None,
    kind: Array,
    value: Array,
    steering: Steering | None,
    noise: Array,
) -> dict[str, Array]:
    """`kind` is a position in `KINDS`, and `noise` is a standard normal for each year's recruitment.

    Catch is in numbers if every fishery's is, and otherwise in weight. A policy sets the effort: that which would give
    its catch or F if sharks were handled as in the fit. With other handling, the same effort kills another number.
    `rules` is there so that the key of the compiled code covers its source, which is outside this package.
    """
    now, options = state(theta, data), data.reference
    stock, settled = reference.future_stock(options, now.stock), reference.settled_stock(options, now.stock)
    fitted = reference.fishery(options, data.fishing, now.past, now.at_age)
    at = _points(options, settled, fitted)
    # On a basis other than apical F, the same level is another F at another age structure.
    target = jnp.where(kind == KINDS.index("F_msy"), value * at.f[0], value)
    unit = data.fishing.by_weight.any().astype(int)
    dead = now.at_age[:, data.fishing.pattern]
    # The sharks that would die as fitted, and then those caught, landed and dead: before the policy, and under it.
    ways = [dead[None]]
    if handling:
        ways += [fates.selectivities(data.fishing, now.at_age, handling.releases), _handled(handling, data, now)]
    together = jnp.concatenate([reference.mean_fishery(options, now.past, own) for own in ways])
    apart = jnp.concatenate([_over_years(options, own) for own in ways])

    def outcome(gear: Array, as_fitted: Array, numbers: Array, level: Array) -> tuple[Array, Array]:
        """The catch and F of a `gear`, which is selectivity in numbers and in weight."""
        z = stock.mortality + level * gear[0]
        numbers_caught, weight = (level * numbers * mean_survival(z) * gear).sum(axis=(1, 2))
        # Apical F counts the effort, whether or not it kills. Scaled so, it can be set against the same F_msy.
        lethal = (numbers * gear[0]).sum() / ((numbers * as_fitted[0]).sum() + 1e-300) if handling else 1.0
        f = reference.reported_f(options, stock, numbers, z, level * lethal, weight)
        return jnp.where(unit, weight, numbers_caught), f

    def effort_for(numbers: Array, is_catch: Array | bool, wanted: Array) -> tuple[Array, Array]:
        return _solved(
            lambda level: jnp.where(is_catch, *outcome(together[0], together[0], numbers, level)),
            wanted,
            fitted.highest,
        )

    def steered(numbers: Array, spawners: Array, limit: Array, own: Steering) -> tuple[Array, Array, Array, Array]:
        """The year's catch limit, the level of fishing, the selectivities of its mix of fleets, and the share met."""
        rule, plan, order = own.rule, own.plan, own.orders

        def advice() -> tuple[Array, Array]:
            seen = order.seen * rule.stock(jnp, spawners / at.spawners[0], spawners / stock.relation.sb0)
            level, met = effort_for(numbers, False, target * rule.share(jnp, seen))
            catch = outcome(together[0], together[0], numbers, level)[0]
            return rule.capped(jnp, catch * order.advised, limit, seen), met

        def as_one() -> tuple[Array, Array, Array, Array]:
            is_set = jnp.isfinite(plan.total)
            new, possible = jax.lax.cond(
                order.decides & ~is_set, advice, lambda: (jnp.where(is_set, plan.total, limit), jnp.ones(()))
            )
            level, met = effort_for(numbers, True, new * order.taken)
            return new, level, together, jnp.minimum(met, possible)

        def by_fishery() -> tuple[Array, Array, Array, Array]:
            f, met = _fleet_efforts(data, stock, apart[0], numbers, plan.by_fishery * order.taken)
            mix = jnp.einsum("f,...fsa->...sa", f / (f.sum() + 1e-300), apart)
            return outcome(mix[0], mix[0], numbers, f.sum())[0], f.sum(), mix, met

        return jax.lax.cond(jnp.isfinite(plan.by_fishery).all(), by_fishery, as_one)

    def year(
        before: tuple[Array, Array], inputs: tuple[Array, CatchPlan | None, YearOrders | None]
    ) -> tuple[tuple[Array, Array], tuple[Array, ...]]:
        (numbers, limit), (multiplier, plan, order) = before, inputs
        numbers, spawners = stock.with_recruits(numbers, multiplier)
        if steering and plan and order:
            limit, level, mix, met = steered(numbers, spawners, limit, Steering(steering.rule, plan, order))
        else:
            mix, (level, met) = together, effort_for(numbers, kind == 0, target)
        handled = jnp.where(order.in_force if order else True, mix[4:], mix[1:4]) if handling else mix
        z = stock.mortality + level * handled[-1, 0]
        parts = (level * numbers * mean_survival(z) * handled[:, unit]).sum(axis=(1, 2))
        sizes = (spawners, reference.biomass(options, stock, numbers), numbers[0, 0])
        found = (*sizes, *outcome(handled[-1], mix[0], numbers, level), met, parts)
        return (population.survivors(numbers, z), limit), found

    last_catch = population.yearly_catches(now.past, dead[unit])[-1].sum() if steering else jnp.zeros(())
    inputs: tuple = (_multipliers(data, now, noise), *((steering.plan, steering.orders) if steering else (None, None)))
    first: tuple = (now.past.final, last_catch)
    spawners, biomass, pups, catch, f, met, parts = jax.lax.scan(year, first, inputs)[1]
    return {
        "catch": catch,
        **(fates.parts(*parts.T) if handling else {}),
        "policy_met": met,
        "SB": spawners,
        "SB/SB0": spawners / stock.relation.sb0,
        "SB/SB_msy": spawners / at.spawners[0],
        "biomass": biomass,
        "recruitment": pups / stock.newborn[0, 0],
        "F": f,
        **{f"F/{name}": f / point for name, point in zip(("F_msy", "F_lim", "F_crash"), at.f, strict=True)},
    }


def _solved(reached: Callable[[Array], Array], wanted: Array, highest: Array) -> tuple[Array, Array]:
    """The level of fishing at which `reached` gives what is `wanted`, and the share of it that could be had."""

    def closer(_: int, level: Array) -> Array:
        value, slope = jax.jvp(reached, (level,), (jnp.ones(()),))
        return jnp.clip(level + (wanted - value) / jnp.maximum(slope, 1e-300), 0, highest)

    level = jax.lax.fori_loop(0, _NEWTON_STEPS, closer, jnp.zeros(()))
    return level, jnp.where(wanted == 0, 1.0, reached(level) / wanted)


def _fleet_efforts(
    data: Data, stock: population.StockDynamics, dead: Array, numbers: Array, catch: Array
) -> tuple[Array, Array]:
    """Each fishery's F for its own catch, and the least share of a catch that could be had.

    From no fishing, Baranov's equation solved for F rises steadily to the answer. As in the fit, each fishery has its
    own highest F, so one that runs out of sharks takes nothing from the others.
    """
    yields = jnp.where(data.fishing.by_weight[:, None, None], dead[1], dead[0])
    highest = data.fishing.max_f / (dead[0].max(axis=(1, 2)) + 1e-12)

    def available(f: Array) -> Array:
        z = stock.mortality + jnp.einsum("f,fsa->sa", f, dead[0])
        return (yields * numbers * mean_survival(z)).sum(axis=(1, 2)) + 1e-300

    def closer(now: tuple) -> tuple:
        return now[0] + 1, now[2], jnp.minimum(catch / available(now[2]), highest)

    def moving(now: tuple) -> Array:
        return (now[0] < _MOST_FLEET_STEPS) & (jnp.abs(now[2] - now[1]) > 1e-11 * now[2]).any()

    f = jax.lax.while_loop(moving, closer, (jnp.zeros(()), jnp.ones_like(catch), jnp.zeros_like(catch)))[2]
    return f, jnp.where(catch == 0, 1.0, f * available(f) / catch).min()


def _over_years(options: reference.Reference, by_fishery: Array) -> Array:
    """Each fishery's mean over the reference years. The last axes are year, fishery, sex and age."""
    years = options.selectivity_years if by_fishery.shape[-4] > 1 else jnp.ones(1)
    return jnp.einsum("y,...yfsa->...fsa", years, by_fishery)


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
