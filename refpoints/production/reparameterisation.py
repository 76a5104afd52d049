"""The non-centred model with K measured from the least K that supplies the catches.

With little process error, a depleted stock's posterior is a thin, curved ridge along that edge, and NUTS keeps falling
over it. Measured from the edge, the ridge is nearly straight and there is nothing to fall over.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.core.distributions import Distribution
from refpoints.inference.model import Arrays, Problem
from refpoints.production import dynamics, likelihood
from refpoints.production.structure import ProductionStructure

_SECTIONS, _ROUNDS = 12, 7
_TAIL = 1e-12
"""The share of the prior of K beyond each end of the range that is sampled."""


def straightened(problem: Problem, prior: Distribution) -> Problem:
    """With log K replaced by its share of the way from that edge to the top of its `prior`."""
    slot = problem.names.index("log_K")
    ends = np.log(np.maximum(prior.quantile([_TAIL, 1 - _TAIL]), _TAIL * prior.centre))
    start, lower, upper = problem.start.copy(), problem.lower.copy(), problem.upper.copy()
    start[slot], lower[slot], upper[slot] = 0.1, 0.0, 1.0
    changes = {"data": problem.data | {"log_k_range": ends}, "components": components, "quantities": parameters}
    return replace(problem, start=start, lower=lower, upper=upper, **changes)


def components(structure: ProductionStructure, point: jax.Array, data: Arrays) -> Arrays:
    theta, room = _unfold(structure, point, data)
    return likelihood.components(structure, theta, data) | {"jacobian": -jnp.log(room)}


def parameters(structure: ProductionStructure, point: jax.Array, data: Arrays) -> Arrays:
    return {"theta": _unfold(structure, point, data)[0]}


def _unfold(structure: ProductionStructure, point: jax.Array, data: Arrays) -> tuple[jax.Array, jax.Array]:
    slot, (low, high) = structure.estimated.index("K"), data["log_k_range"]
    edge = jnp.clip(_edge(structure, point, data), low, high - 1e-6)
    return jnp.where(jnp.arange(point.size) == slot, edge + (high - edge) * point, point), high - edge


def _edge(structure: ProductionStructure, point: jax.Array, data: Arrays) -> jax.Array:
    """The least log K within its range that supplies every catch."""
    (low, high), frozen = data["log_k_range"], jax.lax.stop_gradient(point)

    def narrow(_: jax.Array, bracket: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        left, step = bracket[0], bracket[1] / _SECTIONS
        short = _margin(structure, frozen, data, left + step * jnp.arange(1, _SECTIONS)) < 0
        return left + step * short.sum(), step

    left, width = jax.lax.fori_loop(0, _ROUNDS, narrow, (low, high - low))
    # The secant through the last bracket finishes the search, and carries the edge's gradient.
    below, above = _margin(structure, point, data, jnp.array([left, left + width]))
    crossed = (below < 0) & (above >= 0)
    rise = jax.lax.stop_gradient(jnp.where(crossed, above - below, 1.0))
    return jnp.where(crossed, left - width * below / rise, left)


def _margin(structure: ProductionStructure, point: jax.Array, data: Arrays, log_k: jax.Array) -> jax.Array:
    """For each K, the least that any catch leaves to spare, as a share of K. It is negative if one is not supplied."""
    found, errors = likelihood.unpack(structure, point, data)
    sd = found["process_sd"] * data.get("process_years", 1.0)
    shocks = jnp.exp(sd * errors - data["bias"] * sd**2)
    per_k = jnp.exp(-log_k)

    def step(carried: jax.Array, year: tuple[jax.Array, ...]) -> tuple[jax.Array, None]:
        (x, least), (shock, taken, fitted) = carried, year
        x = jnp.maximum(x * shock, dynamics.LEAST_DEPLETION)
        left = x * dynamics.survival_of(structure.shape, x, found, taken * per_k)
        spare = left - dynamics.LEAST_SURVIVAL * x
        # A year without catch cannot fail, and past the first failure the rest mean nothing.
        counts = fitted & (taken > 0) & (least >= 0)
        return jnp.stack([left, jnp.where(counts, jnp.minimum(least, spare), least)]), None

    first = jnp.stack([jnp.full_like(log_k, found["initial_depletion"]), jnp.ones_like(log_k)])
    return jax.lax.scan(step, first, (shocks, found["catch"], data["fitted_years"]))[0][1]
