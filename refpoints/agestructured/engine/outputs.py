"""The functions that are compiled: the objective's parts, the reported quantities, and the details of a fit."""

from collections import OrderedDict
from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import (
    compositions,
    discards,
    fates,
    fishing,
    indices,
    mean_sizes,
    mortality,
    parameters,
    population,
    recruitment,
    reference,
    sizes_at_age,
)
from refpoints.agestructured.engine.arrays import pytree
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, state
from refpoints.agestructured.engine.residuals import ValueFit
from refpoints.core.arrays import Array

_CURVE_POINTS = 101


@pytree
class Fits:
    """What the model expects of each observation, and what the misfit costs."""

    catch: Array
    catch_penalty: Array
    index: indices.IndexFit | None
    compositions: dict[str, compositions.CompositionFit]
    values: dict[str, ValueFit]
    """Discards, mean sizes and sizes at age, where there are any."""


@pytree
class EquilibriumCurves:
    yields: reference.Equilibrium
    spawners: Array
    recruits: Array
    msy_is_capped: Array
    has_crash: Array
    msy: reference.Equilibrium
    """At the one level of MSY."""


def _fits(now: State, data: Data) -> Fits:
    past, biology, log_sd = now.past, now.stock.biology, data.weights["log_sd"]
    catch = population.catches(past, now.stock, *population.fishery_selectivity(data.fishing, now.at_age))
    if data.fishing.reported is not None:
        catch = catch * now.values[data.fishing.reported]
    index = indices.fit(data.indices, past, now.stock, now.selected, now.values, log_sd) if data.indices else None
    sampled, values = (past, biology, now.selected), {}
    samples = {name: compositions.fit(item, *sampled, now.values) for name, item in data.compositions.items()}
    if data.discards:
        values["discards"] = discards.fit(data.discards, past, now.at_age, log_sd)
    if data.mean_sizes:
        values["mean_sizes"] = mean_sizes.fit(data.mean_sizes, *sampled, log_sd)
    if data.sizes_at_age:
        values["sizes_at_age"] = sizes_at_age.fit(data.sizes_at_age, *sampled, now.values, log_sd)
    return Fits(catch, fishing.catch_penalties(data.fishing, catch), index, samples, values)


def components(structure: AgeStructure, theta: Array, data: Data) -> dict[str, Array]:
    return components_of(state(theta, data), data)


def components_of(now: State, data: Data) -> dict[str, Array]:
    fits = _fits(now, data)
    penalties = parameters.penalties(data.parameters, now.values)
    penalties |= recruitment.penalties(data.recruitment, now.draw, now.stock.mortality, data.weights["log_sd"])
    if data.ballpark:
        year, target = data.ballpark
        pooled = data.reference.f_basis != "mean_over_ages"
        yearly = now.stock.yearly_mortality
        stock = now.stock.under(None if yearly is None else yearly[year])
        f = reference.f_over_ages(data.reference, stock, now.past.numbers[year], now.past.z[year], pooled=pooled)
        penalties["f_ballpark"] = jnp.log((target + 1e-6) / (f + 1e-6)) ** 2 / 2
    return {
        "catch": fits.catch_penalty[1:].sum(),
        "equilibrium_catch": fits.catch_penalty[0].sum(),
        **({"index": fits.index.penalty.sum()} if fits.index else {}),
        **{name: fit.penalty.sum() for name, fit in fits.compositions.items()},
        **{name: fit.penalty.sum() for name, fit in fits.values.items()},
        **{name: data.weights[name] * penalty for name, penalty in penalties.items()},
    }


def quantities(structure: AgeStructure, theta: Array, data: Data) -> dict[str, Array]:
    now = state(theta, data)
    stock, past, options = now.stock.by_year, now.past, data.reference
    settled = reference.settled_stock(options, now.stock)
    fleet = reference.fishery(options, data.fishing, past, now.at_age)
    levels = reference.levels(options, settled, fleet)
    at = reference.equilibrium(options, settled, fleet, jnp.array([0.0, *levels.values()]))
    points = dict(zip(levels, at.f[1:], strict=True))
    weight = population.yearly_catches(past, now.at_age[1, data.fishing.pattern]).sum(axis=1)
    caught = (past.numbers * (past.z - stock.mortality) * fishing.mean_survival(past.z)).sum(axis=(1, 2))
    f = reference.reported_f(options, stock, past.numbers, past.z, past.f.sum(axis=1), weight)
    unfished = population.unfished_spawners(data.recruitment, now.draw, now.stock)
    b0, m = at.biomass[0], {"M": mortality.level(data.mortality, now.values)[..., 0]}
    if options.mortality_years is not None:
        b0 = reference.biomass(options, now.stock, now.stock.per_recruit(0.0)) * stock.relation.r0
        m = {"M": options.mortality_years @ m["M"], "M_by_year": m["M"]}
    sb0, sb_msy = stock.relation.sb0, at.spawners[1]
    found = {
        **({} if data.mortality.form == "at_age" else m),
        "R0": stock.relation.r0,
        "B0": b0,
        "SB0": sb0,
        "SB_msy": sb_msy,
        "SB_msy/SB0": sb_msy / sb0,
        "MSY": at.catch[1],
        "SPR_msy": at.spr[1],
        **points,
        "SB": past.spawners,
        "SB/SB0": past.spawners / sb0,
        "SB/SB_msy": past.spawners / sb_msy,
        "SB_unfished": unfished,
        "SB/SB_unfished": past.spawners / unfished,
        "biomass": reference.biomass(options, stock, past.numbers),
        "recruitment": past.numbers[:, 0, 0] / stock.newborn[..., 0, 0],
        "SPR": stock.spr(stock.per_recruit(past.z - stock.mortality)) / stock.unfished_spr(),
        "F": f,
        **{f"F/{name}": f / points[name] for name in ("F_msy", "F_lim", "F_crash")},
        "catch": jnp.where(data.fishing.by_weight.any(), weight, caught),
    }
    if data.fishing.releases is not None:
        unit = data.fishing.by_weight.any().astype(int)
        by_fishery = fates.by_fishery(data.fishing, past, now.at_age, unit, data.fishing.releases)
        found |= {name: values.sum(axis=1) for name, values in by_fishery.items()}
    # JAX sorts the keys of a plain dict.
    return OrderedDict(found)


def observed(structure: AgeStructure, theta: Array, data: Data) -> tuple[State, Fits]:
    now = state(theta, data)
    return now, _fits(now, data)


def curves(structure: AgeStructure, now: State, data: Data, exact: Array, moves: Array) -> EquilibriumCurves:
    """The yield and stock-recruit curves, with `exact` and `moves` as the rules for equilibrium."""
    stock = reference.settled_stock(data.reference, now.stock, moves)
    stock = replace(stock, relation=replace(stock.relation, exact=exact))
    fleet = reference.fishery(data.reference, data.fishing, now.past, now.at_age)
    crash = reference.level_for_spr(stock, fleet, stock.relation.spr(jnp.zeros(1)))[0]
    msy = reference.level_for_msy(data.reference, stock, fleet, crash)
    shares = np.linspace(0, 1, _CURVE_POINTS)
    top = jnp.fmin(crash, jnp.minimum(fleet.highest, 6 * msy))
    spawners = shares * jnp.maximum(now.stock.relation.sb0, now.past.spawners.max())
    return EquilibriumCurves(
        yields=reference.equilibrium(data.reference, stock, fleet, top * shares),
        spawners=spawners,
        recruits=now.stock.relation.mean(spawners),
        msy_is_capped=msy >= 0.999 * fleet.highest,
        has_crash=jnp.isfinite(crash),
        msy=reference.equilibrium(data.reference, stock, fleet, msy[None]),
    )
