"""The state-space model in JAX.

The parameters are, in order: the logs of the estimated scalars; a standard normal for each q with a flat prior; a
state for each year; and a standard normal for each year's catch, if that has error.

A centred state is log B/K itself, so the objective needs no scan over years. Otherwise it is the standardised process
error. States after a retrospective peel are always of that kind: they are a forecast, and tell the fit nothing.
"""

import math
from collections import OrderedDict
from dataclasses import dataclass
from typing import Literal

import jax
import jax.numpy as jnp

from refpoints.inference.model import Arrays
from refpoints.production import curves, densities, dynamics

_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_WALL = 2e4


@dataclass(frozen=True)
class ProductionStructure:
    shape: str
    indices: tuple[str, ...]
    estimated: tuple[str, ...]
    fixed: tuple[str, ...]
    flat_q: tuple[str, ...]
    """The indices whose q is integrated out."""
    process: Literal["none", "centred", "non-centred"]
    catch_error: bool


def components(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    found = _solve(structure, theta, data, forecast=False)
    logs, normals, states, catch_errors = _split(structure, theta, data)
    terms = {"priors": -densities.log_density(jnp, logs, data["priors"]).sum() + _normal(normals).sum()}
    terms["index"] = found["index"]
    if structure.process == "centred":
        fitted = _normal(found["process_error"] / found["process_sd"]) + jnp.log(found["process_sd"])
        terms["process"] = jnp.where(data["fitted_years"], fitted, _normal(states)).sum()
    elif structure.process == "non-centred":
        terms["process"] = _normal(states).sum()
    if structure.catch_error:
        terms["catch"] = _normal(catch_errors).sum()
    # A wall, where a floor alone would let an extinct stock go on supplying its catch.
    terms["unsupplied catch"] = _WALL * (jnp.log1p(found["shortfall"]) ** 2).sum()
    return terms


def quantities(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    found = _solve(structure, theta, data, forecast=True)
    points = dynamics.reference_points(jnp, structure.shape, found["r"], found["K"], found["n"])
    reported = OrderedDict(r=found["r"], K=found["K"], **points, initial_depletion=found["initial_depletion"])
    if {"n", "bmsy_over_k"} & set(structure.estimated):
        reported |= {"n": found["n"], "bmsy_over_k": curves.bmsy_over_k(found["n"])}
    reported |= {name: found[name] for name in structure.estimated}
    reported |= {f"q[{name}]": found["q"][structure.indices.index(name)] for name in structure.flat_q}
    return reported | dynamics.status(found["depletion"], found["K"], found["catch"], points)


def state(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> Arrays:
    """Everything that a parameter vector implies."""
    return _solve(structure, theta, data, forecast=True)


def _normal(z: jax.Array) -> jax.Array:
    return z**2 / 2 + _LOG_ROOT_2PI


def _split(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> list[jax.Array]:
    scalars = len(structure.estimated)
    states = scalars + len(structure.flat_q)
    return jnp.split(theta, [scalars, states, states + (structure.process != "none") * data["catch"].size])


def unpack(structure: ProductionStructure, theta: jax.Array, data: Arrays) -> tuple[Arrays, jax.Array]:
    """The scalars and the catch by name, and each year's state."""
    logs, _, states, catch_errors = _split(structure, theta, data)
    found = dict(zip(structure.estimated + structure.fixed, [*jnp.exp(logs), *data["fixed"]], strict=True))
    if "bmsy_over_k" in found:
        found["n"] = dynamics.smooth_shape_for(jnp, found["bmsy_over_k"])
    found["catch"] = data["catch"] + data["early_years"] * found.get("early_catch", 0.0)
    if structure.catch_error:
        found["catch"] *= jnp.exp(data["catch_sd"] * catch_errors - data["bias"] * data["catch_sd"] ** 2)
    return found, states if states.size else jnp.zeros_like(data["catch"])


def _solve(structure: ProductionStructure, theta: jax.Array, data: Arrays, *, forecast: bool) -> Arrays:
    found, states = unpack(structure, theta, data)
    catch, normals = found["catch"], _split(structure, theta, data)[1]
    offset = data["bias"] * found["process_sd"] ** 2

    def survival(log_x: jax.Array, taken: jax.Array) -> jax.Array:
        return dynamics.survival(structure.shape, jnp.exp(log_x), found["r"], found["n"], taken / found["K"])

    def ahead(log_x: jax.Array, survived: jax.Array) -> jax.Array:
        return log_x + jnp.log(jnp.maximum(survived, dynamics.LEAST_SURVIVAL)) - offset

    def step(expected: jax.Array, year: tuple[jax.Array, ...]) -> tuple[jax.Array, jax.Array]:
        own, centred, taken = year
        carried = jnp.maximum(expected + found["process_sd"] * own, math.log(dynamics.LEAST_DEPLETION))
        log_x = jnp.where(centred, own, carried)
        return ahead(log_x, survival(log_x, taken)), log_x

    first = jnp.log(found["initial_depletion"]) - offset
    centred = data["fitted_years"] & (structure.process == "centred")
    if structure.process == "centred" and not forecast:
        log_x = jnp.where(centred, states, 0.0)
    else:
        log_x = jax.lax.scan(step, first, (states, centred, catch))[1]
    survived = survival(log_x, catch)
    found |= {
        "depletion": jnp.exp(log_x),
        "process_error": log_x - jnp.append(first, ahead(log_x, survived)[:-1]),
        "shortfall": data["fitted_years"] * jnp.maximum(dynamics.LEAST_SURVIVAL - survived, 0.0),
    }
    return found | _observe(structure, found, log_x + jnp.log(found["K"]), normals, data)


def _observe(
    structure: ProductionStructure, found: Arrays, log_biomass: jax.Array, normals: jax.Array, data: Arrays
) -> Arrays:
    """The indices' negative log likelihood, and q, the median and the SD for each.

    Under a flat prior, log q is normal given the rest. The likelihood is integrated over it, and a standard normal
    parameter stands for where it falls, so that q has exact draws and is no burden to the sampler.
    """
    added = jnp.array([found[f"observation_sd[{name}]"] for name in structure.indices])
    variance = jnp.where(data["observed"], data["se"] ** 2 + added[:, None] ** 2, 1.0)
    weight = data["used"] / variance
    unscaled = log_biomass - data["bias"] * variance
    gap = data["log_index"] - unscaled
    seen = data["used"].any(axis=1)
    precision = jnp.where(seen, weight.sum(axis=1), 1.0)
    best = ((weight * gap).sum(axis=1) + data["q_power"]) / precision

    flat = jnp.array([name in structure.flat_q for name in structure.indices], bool)
    given = jnp.log(jnp.array([found.get(f"q[{name}]", 1.0) for name in structure.indices]))
    log_q = jnp.where(flat, best, given)
    misfit = weight * (gap - log_q[:, None]) ** 2 / 2 + data["used"] * (jnp.log(variance) / 2 + _LOG_ROOT_2PI)
    integral = (flat & seen) * (data["q_power"] * best + _LOG_ROOT_2PI - jnp.log(precision) / 2)

    drawn = dict(zip(structure.flat_q, normals, strict=True))
    log_q += jnp.array([drawn.get(name, 0.0) for name in structure.indices]) / jnp.sqrt(precision)
    log_q = jnp.where(flat & ~seen, jnp.nan, log_q)
    return {
        "index": misfit.sum() - integral.sum(),
        "q": jnp.exp(log_q),
        "expected": jnp.exp(log_q[:, None] + unscaled),
        "sd": jnp.sqrt(variance),
    }
