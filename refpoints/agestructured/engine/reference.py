"""Equilibrium yield, reference points, and F on the basis that is reported."""

from dataclasses import field, replace

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, pytree
from refpoints.agestructured.engine.fishing import Fishing, mean_survival
from refpoints.agestructured.engine.population import History, StockDynamics
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array

_NEWTON_STEPS = 14
_SEARCH_POINTS = 24
_FURTHEST = 10
"""How far past the highest F allowed in a year a reference point may lie, as a multiple."""


@pytree
class Reference:
    selectivity_years: Array
    share_years: Array
    shares: Array
    summary_ages: Array
    f_ages: Array
    spr_targets: tuple[float, ...] = field(metadata=STATIC)
    f_basis: str = field(metadata=STATIC)
    mortality_years: Array | None = None
    unfished_moves: np.bool_ | None = None


@pytree
class CombinedFleet:
    """The fleets as one, whose apical F add up to a `level`. By sex and age, at a level of 1."""

    selected: Array
    weight: Array
    highest: Array
    """The level at which some age meets the highest F allowed."""


@pytree
class Equilibrium:
    f: Array
    spr: Array
    spawners: Array
    biomass: Array
    catch: Array


def build(settings: AgeSettings) -> Reference:
    reference, years, ages = settings.reference, settings.years, settings.ages

    def within(values: Array, limits: tuple[int, int]) -> Array:
        inside = (values >= limits[0]) & (values <= limits[1])
        return inside / inside.sum()

    last = settings.last_year
    return Reference(
        selectivity_years=within(years, reference.selectivity_years or (last, last)),
        share_years=within(years, reference.fleet_share_years or (last - 2, last)) * (reference.fleet_shares is None),
        shares=np.array([(reference.fleet_shares or {}).get(name, 0) for name in settings.fisheries], float),
        summary_ages=(ages >= reference.summary_age).astype(float),
        f_ages=within(ages, reference.f_ages or (settings.max_age // 2,) * 2),
        spr_targets=reference.spr_targets,
        f_basis=reference.f_basis,
        mortality_years=within(years, reference.mortality_years or (last, last)) if settings.mortality.varies else None,
        unfished_moves=np.bool_(reference.unfished_moves) if settings.mortality.varies else None,
    )


def future_stock(reference: Reference, stock: StockDynamics) -> StockDynamics:
    """At the mean M of the reference years."""
    if reference.mortality_years is None or stock.yearly_mortality is None:
        return stock
    return stock.under(jnp.einsum("y,ysa->sa", reference.mortality_years, stock.yearly_mortality))


def settled_stock(reference: Reference, stock: StockDynamics, moves: Array | np.bool_ | None = None) -> StockDynamics:
    """The stock of the reference points. `moves` stands in for the model's `unfished_moves`."""
    stock = future_stock(reference, stock)
    if reference.unfished_moves is None:
        return stock
    moved = jnp.where(reference.unfished_moves if moves is None else moves, stock.unfished_spr(), 1.0)
    return replace(stock, relation=replace(stock.relation, sb0=stock.relation.sb0 * moved))


def mean_fishery(reference: Reference, past: History, by_fishery: Array) -> Array:
    """Over the reference years and the fleets' shares of F. The last axes are year, fishery, sex and age."""
    shares = reference.shares + reference.share_years @ past.f
    # With no fishing in those years, the first fishery stands for all.
    shares = jnp.where(shares.sum() > 0, shares / (shares.sum() + 1e-300), np.eye(1, shares.size)[0])
    years = reference.selectivity_years if by_fishery.shape[-4] > 1 else np.ones(1)
    return jnp.einsum("y,f,...yfsa->...sa", years, shares, by_fishery)


def fishery(reference: Reference, fishing: Fishing, past: History, at_age: Array) -> CombinedFleet:
    selected, weight = mean_fishery(reference, past, at_age[:, fishing.pattern])
    return CombinedFleet(selected, weight, fishing.max_f / selected.max())


def biomass(reference: Reference, stock: StockDynamics, numbers: Array) -> Array:
    return (numbers * stock.biology.weight * reference.summary_ages).sum(axis=(-2, -1))


def f_over_ages(reference: Reference, stock: StockDynamics, numbers: Array, z: Array, *, pooled: bool = True) -> Array:
    """The F that accounts for the deaths by fishing at `f_ages`: of all those ages together, or the mean of each."""
    unfished, fished = ((numbers * jnp.exp(-rate)).sum(axis=-2) for rate in (stock.mortality, z))
    if pooled:
        return jnp.log((unfished @ reference.f_ages) / (fished @ reference.f_ages))
    return jnp.log((unfished + 1e-300) / (fished + 1e-300)) @ reference.f_ages


def reported_f(
    reference: Reference, stock: StockDynamics, numbers: Array, z: Array, level: Array, weight: Array
) -> Array:
    """`level` is the sum of the fleets' apical F, and `weight` their catch in weight."""
    if reference.f_basis == "summed_apical":
        return level
    if reference.f_basis == "harvest_weight":
        return weight / biomass(reference, stock, numbers)
    if reference.f_basis == "harvest_numbers":
        caught = (numbers * (z - stock.mortality) * mean_survival(z)).sum(axis=(-2, -1))
        return caught / (numbers * reference.summary_ages).sum(axis=(-2, -1))
    return f_over_ages(reference, stock, numbers, z, pooled=reference.f_basis == "pooled_over_ages")


def equilibrium(reference: Reference, stock: StockDynamics, fleet: CombinedFleet, levels: Array) -> Equilibrium:
    on_class = levels[:, None, None] * fleet.selected
    numbers, z, relation = stock.per_recruit(on_class), stock.mortality + on_class, stock.relation
    spr = stock.spr(numbers)
    spawners = relation.sb0 * jnp.maximum(relation.depletion(spr), 0)
    recruits = jnp.where(spawners > 0, relation.mean(spawners), 0)
    catch = levels * (numbers * mean_survival(z) * fleet.weight).sum(axis=(1, 2))
    f = reported_f(reference, stock, numbers, z, levels, catch)
    return Equilibrium(
        f, spr / stock.unfished_spr(), spawners, recruits * biomass(reference, stock, numbers), recruits * catch
    )


def level_for_spr(stock: StockDynamics, fleet: CombinedFleet, targets: Array) -> Array:
    """NaN where no fishing gets there. Log SPR is convex in F, so Newton's method closes in from zero."""

    def gap(levels: Array) -> Array:
        return jnp.log(stock.spr(stock.per_recruit(levels[:, None, None] * fleet.selected)) / targets)

    def step(_: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        value, slope = jax.jvp(gap, state[:1], (jnp.ones_like(targets),))
        return jnp.clip(state[0] - value / slope, 0, _FURTHEST * fleet.highest), value

    levels, last_gap = jax.lax.fori_loop(0, _NEWTON_STEPS, step, (jnp.zeros_like(targets), jnp.ones_like(targets)))
    return jnp.where(jnp.abs(last_gap) < 1e-6, levels, jnp.nan)


def level_for_msy(reference: Reference, stock: StockDynamics, fleet: CombinedFleet, crash: Array) -> Array:
    """The best of a grid, refined by parabolas through ever closer points."""
    top = jnp.fmin(crash, fleet.highest)
    grid = top * np.linspace(0, 1, _SEARCH_POINTS + 1)[1:] ** 2

    def refine(level: jax.Array, width: Array) -> tuple[jax.Array, None]:
        below, at, above = equilibrium(reference, stock, fleet, level * (1 + width * np.array([-1, 0, 1]))).catch
        bend = below - 2 * at + above
        move = jnp.where(bend < 0, width * (below - above) / (2 * bend), 0.2 * jnp.sign(above - below))
        return jnp.minimum(level * (1 + jnp.clip(move, -0.3, 0.3)), top), None

    best = grid[equilibrium(reference, stock, fleet, grid).catch.argmax()]
    return jax.lax.scan(refine, best, np.array([1e-2, 1e-2, 1e-3, 1e-3, 1e-4, 1e-4, 1e-4]))[0]


def levels(reference: Reference, stock: StockDynamics, fleet: CombinedFleet) -> dict[str, Array]:
    """The level of fishing at each reference point."""
    relation = stock.relation
    targets = jnp.array([relation.spr(jnp.zeros(())), *(stock.unfished_spr() * spr for spr in reference.spr_targets)])
    crash, *at_targets = level_for_spr(stock, fleet, targets)
    msy = level_for_msy(reference, stock, fleet, crash)
    depletion = relation.depletion(stock.spr(stock.per_recruit(msy * fleet.selected)))
    limit = level_for_spr(stock, fleet, relation.spr(depletion / 2)[None])[0]
    names = (f"F{100 * target:g}%SPR" for target in reference.spr_targets)
    return {"F_msy": msy, "F_lim": limit, "F_crash": crash, **dict(zip(names, at_targets, strict=True))}
