"""The likelihood of the indices, and of the effort that went with known catches, in JAX."""

import math

import jax
import jax.numpy as jnp

from refpoints.inference.model import Arrays
from refpoints.production.structure import ProductionStructure

LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_MOST_HARVEST = 0.95


def indices(
    structure: ProductionStructure, found: Arrays, log_biomass: jax.Array, normals: jax.Array, data: Arrays
) -> Arrays:
    """The indices' negative log likelihood, each q, and the median and the SD of each value.

    Under a flat prior, log q is normal given the rest. The likelihood is integrated over it, and a standard normal
    parameter stands for where it falls, so that q has exact draws and is no burden to the sampler.
    """
    names = structure.catchabilities or structure.indices

    def total(values: jax.Array) -> jax.Array:
        return jnp.zeros(len(names)).at[data["q_at"]].add(values) if "q_at" in data else values.sum(axis=1)

    def spread(values: jax.Array) -> jax.Array:
        return values[data["q_at"]] if "q_at" in data else values[:, None]

    added = jnp.array([found[f"observation_sd[{name}]"] for name in structure.variances or structure.indices])
    variance = jnp.where(data["observed"], data["se"] ** 2 + added[:, None] ** 2, 1.0)
    weight = data["used"] / variance
    unscaled = log_biomass - data["bias"] * variance
    if "elapsed" in data:
        trends = jnp.array([found.get(f"q_trend[{name}]", 1.0) for name in structure.indices])
        unscaled += jnp.log(trends)[:, None] * data["elapsed"]
    gap = data["log_index"] - unscaled
    seen = total(data["used"] * 1.0) > 0
    precision = jnp.where(seen, total(weight), 1.0)
    best = (total(weight * gap) + data["q_power"]) / precision

    flat = jnp.array([name in structure.flat_q for name in names], bool)
    given = jnp.log(jnp.array([found.get(f"q[{name}]", 1.0) for name in names]))
    log_q = jnp.where(flat, best, given)
    misfit = weight * (gap - spread(log_q)) ** 2 / 2 + data["used"] * (jnp.log(variance) / 2 + LOG_ROOT_2PI)
    integral = (flat & seen) * (data["q_power"] * best + LOG_ROOT_2PI - jnp.log(precision) / 2)

    drawn = dict(zip(structure.flat_q, normals, strict=True))
    log_q += jnp.array([drawn.get(name, 0.0) for name in names]) / jnp.sqrt(precision)
    log_q = jnp.where(flat & ~seen, jnp.nan, log_q)
    return {
        "index": misfit.sum() - integral.sum(),
        "q": jnp.exp(log_q),
        "expected": jnp.exp(spread(log_q) + unscaled),
        "sd": jnp.sqrt(variance),
    }


def effort(f: jax.Array, sd: jax.Array, biomass: jax.Array, data: Arrays) -> Arrays:
    """The negative log likelihood of each fleet's effort given its catch, and the median of that relative effort.

    `f` is each fleet's F at a relative effort of 1.
    """
    exerted = -jnp.log1p(-jnp.minimum(data["effort_catch"] / biomass, _MOST_HARVEST))
    log_median = jnp.log(exerted / f[:, None]) + data["bias"] * sd**2
    misfit = ((data["log_effort"] - log_median) / sd) ** 2 / 2 + jnp.log(sd) + LOG_ROOT_2PI
    return {"effort": jnp.where(data["effort_used"], misfit, 0.0).sum(), "expected_effort": jnp.exp(log_median)}
