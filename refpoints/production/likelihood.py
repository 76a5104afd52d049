"""The state-space model in JAX.

The parameters are, in order: the logs of the estimated scalars; a standard normal for each q with a flat prior; a
state for each year, and for the next if an index needs it; a standard normal for each year whose catch has error; and
one for each catch that comes from effort.

A centred state is log B/K itself, so the objective needs no scan over years. Otherwise it is the standardised process
error. States after a retrospective peel are always of that kind: they are a forecast, and tell the fit nothing.
"""

import math
from collections import OrderedDict
from itertools import accumulate

import jax
import jax.numpy as jnp

from refpoints.inference.model import Arrays
from refpoints.production import curves, densities, dynamics, effort, observation, status_priors
from refpoints.production.observation import LOG_ROOT_2PI
from refpoints.production.structure import ProductionStructure

_WALL = 2e4


def components(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    found = _solve(structure, theta, data, forecast=False)
    logs, normals, states, catch_errors, effort_errors = _split(structure, theta, data)
    terms = {"priors": -densities.log_density(jnp, logs, data["priors"]).sum() + _normal(normals).sum()}
    terms["index"] = found["index"]
    if structure.process == "centred":
        fitted, years = _normal(found["process_error"] / found["process_sd"]), data["catch"].size
        fitted = jnp.where(_centred(structure, data), fitted + jnp.log(found["process_sd"]), _normal(states[:years]))
        terms["process"] = fitted.sum() + _normal(states[years:]).sum()
    elif structure.process == "non-centred":
        terms["process"] = _normal(states).sum()
    if structure.catch_error:
        terms["catch"] = _normal(catch_errors).sum()
    if structure.effort_fleets:
        terms["effort"] = found["effort"] + _normal(effort_errors).sum()
    # A wall, where a floor alone would let an extinct stock go on supplying its catch.
    terms["unsupplied catch"] = _WALL * (jnp.log1p(found["shortfall"]) ** 2).sum()
    return terms | _implied_priors(structure, found, data)


def quantities(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    found = _solve(structure, theta, data, forecast=True)
    points = dynamics.points_of(jnp, structure.shape, found)
    reported = OrderedDict(r=found["r"], K=found["K"], **points, initial_depletion=found["initial_depletion"])
    if {"n", "bmsy_over_k"} & set(structure.estimated):
        reported |= {"n": found["n"], "bmsy_over_k": curves.bmsy_over_k(found["n"])}
    reported |= {name: found[name] for name in structure.estimated}
    names = structure.catchabilities or structure.indices
    reported |= {f"q[{name}]": found["q"][names.index(name)] for name in structure.flat_q}
    return reported | dynamics.status(found["depletion"], found["K"], found["catch"], points)


def state(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    """Everything that a parameter vector implies."""
    found = _solve(structure, theta, data, forecast=True)
    if structure.process != "none":
        # Outside the indices' span the errors are draws from their prior, and would only dilute a test.
        seen = data["used"].any(axis=0)
        within = ((jnp.cumsum(seen) > 0) & (jnp.cumsum(seen[::-1])[::-1] > 0))[: data["catch"].size]
        errors = found["process_error"] / found["process_sd"]
        found["tested_errors"] = jnp.where(within & data.get("process_years", True), errors, jnp.nan)
    return found


def pointwise(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    found = state(structure, theta, data)
    misfit = _normal((data["log_index"] - jnp.log(found["expected"])) / found["sd"]) + jnp.log(found["sd"])
    terms = {"log_likelihood": jnp.where(data["used"], -misfit, jnp.nan).ravel()}
    return terms | ({"process": found["tested_errors"]} if "tested_errors" in found else {})


def _normal(z: jax.Array) -> jax.Array:
    return z**2 / 2 + LOG_ROOT_2PI


def _centred(structure: ProductionStructure, data: Arrays) -> jax.Array:
    return data["fitted_years"] & data.get("process_years", True) & (structure.process == "centred")


def _split(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> list[jax.Array]:
    years = data["catch"].size
    states = (structure.process != "none") * (years + ("timing" in data))
    catches = data["catch_loading"].shape[1] if "catch_loading" in data else structure.catch_error * years
    return jnp.split(theta, list(accumulate([len(structure.estimated), len(structure.flat_q), states, catches])))


def unpack(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> tuple[Arrays, jax.Array]:
    """The scalars and the catch by name, without any catch that comes from effort, and each year's state."""
    logs, _, states, catch_errors, _ = _split(structure, theta, data)
    found = dict(zip(structure.estimated + structure.fixed, [*jnp.exp(logs), *data["fixed"]], strict=True))
    if "bmsy_over_k" in found:
        found["n"] = dynamics.smooth_shape_for(jnp, found["bmsy_over_k"])
    found["catch"] = data["catch"] + data["early_years"] * found.get("early_catch", 0.0)
    if "catch_loading" in data:
        found["catch"] *= jnp.exp(data["catch_loading"] @ catch_errors + data["catch_shift"])
    elif structure.catch_error:
        found["catch"] *= jnp.exp(data["catch_sd"] * catch_errors - data["bias"] * data["catch_sd"] ** 2)
    return found, states[: data["catch"].size] if states.size else jnp.zeros_like(data["catch"])


def _solve(structure: ProductionStructure, theta: jax.Array, data: Arrays, *, forecast: bool) -> Arrays:
    found, states = unpack(structure, theta, data)
    _, normals, all_states, _, effort_errors = _split(structure, theta, data)
    catch, harvest = found["catch"], jnp.zeros_like(found["catch"])
    if structure.effort_fleets:
        fleets_f = jnp.array([found[f"effort_f[{name}]"] for name in structure.effort_fleets])
        harvest = jnp.asarray(effort.harvest(jnp, fleets_f, found["effort_sd"], effort_errors, data))
    sd = found["process_sd"] * data.get("process_years", jnp.ones_like(catch))
    offset = data["bias"] * sd**2

    def survival(log_x: jax.Array, taken: jax.Array) -> jax.Array:
        return dynamics.survival_of(structure.shape, jnp.exp(log_x), found, taken / found["K"])

    def ahead(log_x: jax.Array, survived: jax.Array) -> jax.Array:
        return log_x + jnp.log(jnp.maximum(survived, dynamics.LEAST_SURVIVAL))

    def shocked(expected: jax.Array, shock: jax.Array) -> jax.Array:
        return jnp.maximum(expected + shock, math.log(dynamics.LEAST_DEPLETION))

    def step(expected: jax.Array, year: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        own, shock, centred, taken, share = year
        log_x = jnp.where(centred, own, shocked(expected, shock))
        return ahead(log_x, survival(log_x, taken) - share), log_x

    first, centred, shocks = jnp.log(found["initial_depletion"]), _centred(structure, data), sd * states - offset
    if structure.process == "centred" and not forecast and "process_years" not in data:
        log_x = jnp.where(centred, states, 0.0)
    else:
        log_x = jax.lax.scan(step, first, (states, shocks, centred, catch, harvest))[1]
    survived = survival(log_x, catch) - harvest
    expected, log_k = ahead(log_x, survived), jnp.log(found["K"])
    found |= {
        "depletion": jnp.exp(log_x),
        "process_error": log_x - jnp.append(first, expected[:-1]) + offset,
        "shortfall": data["fitted_years"] * jnp.maximum(dynamics.LEAST_SURVIVAL - survived, 0.0),
    }
    if structure.effort_fleets:
        biomass = jnp.exp(log_x + log_k)
        found |= {"catch": catch + harvest * biomass} | observation.effort(fleets_f, found["effort_sd"], biomass, data)
    if "timing" in data:
        last_shock = sd[-1] * all_states[catch.size :].sum() - offset[-1]
        following = shocked(expected, jnp.append(shocks[1:], last_shock))
        following = jnp.where(jnp.append(centred[1:], False), jnp.append(log_x[1:], 0.0), following)
        found["next_depletion"] = jnp.exp(following[-1])
        # The catch after the last year is unknown, so F is taken to stay as it was.
        taken = found["catch"][-1] * jnp.exp(following[-1] - log_x[-1])
        end = jnp.append(following, ahead(following[-1], survival(following[-1], taken)))
        start = jnp.append(log_x, following[-1])
        log_x = start + data["timing"] * (end - start)
    return found | observation.indices(structure, found, log_x + log_k, normals, data)


def _implied_priors(structure: ProductionStructure, found: Arrays, data: Arrays) -> Arrays:
    if "status_at" not in data and "f_used" not in data:
        return {}
    points, terms = dynamics.points_of(jnp, structure.shape, found), {}
    # The floor keeps the gradient finite in years that have no catch, and so no prior on F.
    yearly = dynamics.status(found["depletion"], found["K"], jnp.maximum(found["catch"], 1e-100), points)
    if "status_at" in data:
        terms["status priors"] = -jnp.asarray(status_priors.status_weight(jnp, yearly, data))
    if "f_used" in data:
        # The density of log F is also that of the log catch, given the biomass.
        log_f = jnp.log(yearly["F"] / found.get("F_scale", 1.0))
        density = status_priors.log_weight(jnp, log_f, data["f_terms"], data["f_range"])
        terms["F prior"] = -jnp.where(data["f_used"], density, 0.0).sum()
    return terms
