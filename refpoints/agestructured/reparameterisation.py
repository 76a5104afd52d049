"""The model for sampling, with log R0 measured from the value that keeps the stock's trend as it is at the optimum.

Given the catches, the fate of a depleted stock hangs on the last digit of R0, M and selectivity together. Its posterior
is a thin, curved ridge, and a mass matrix can take out only the straight part. Measured from the ridge, R0 follows the
other parameters by itself. Such a shift leaves the posterior exactly as it was, so the ridge may be found roughly.
"""

from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import outputs, population
from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, state
from refpoints.core.arrays import Array, FloatArray
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Problem

_REACH = 2.0
"""How far in log R0 the ridge is looked for, either side of the optimum."""
_HALVINGS = 11
_F_ITERATIONS = 2
_STEEP = 20.0
"""The slope of the log of the trend in log R0 above which following the ridge pays."""
_LOG_R0 = "recruitment.log_r0"


@pytree
class Ridge:
    model: Data
    slot: Array
    """Marks log R0 among the parameters."""
    bounds: Array
    centre: Array
    trend: Scalar
    followed: Array | np.bool_


def straightened(problem: Problem) -> Problem | None:
    """None if R0 is fixed. The ridge is followed only once `around` has found one."""
    return _sampler(problem, problem.names.index(_LOG_R0)) if _LOG_R0 in problem.names else None


def _sampler(problem: Problem, slot: int) -> Problem:
    marked, bounds = np.arange(problem.start.size) == slot, np.array([problem.lower[slot], problem.upper[slot]])
    return Problem(
        problem.structure,
        Ridge(problem.data, marked, bounds, problem.start[slot], np.float64(0), np.False_),
        components,
        parameters,
        problem.names,
        start=np.where(marked, 0.0, problem.start),
        lower=np.where(marked, -np.inf, problem.lower),
        upper=np.where(marked, np.inf, problem.upper),
        around=partial(_around, problem, slot),
    )


def _around(problem: Problem, slot: int, theta: FloatArray) -> Problem:
    sampler = _sampler(replace(problem, start=theta), slot)
    ridge, distance = jax.device_get(compiled(_survey, (problem.structure,), theta, sampler.data)(theta, sampler.data))
    return replace(sampler, data=ridge, start=np.where(ridge.slot, distance, theta))


def components(structure: AgeStructure, point: Array, ridge: Ridge) -> dict[str, Array]:
    theta, log_slope = _unfold(point, ridge)
    return outputs.components(structure, theta, ridge.model) | {"jacobian": -log_slope}


def parameters(structure: AgeStructure, point: Array, ridge: Ridge) -> dict[str, Array]:
    return {"theta": _unfold(point, ridge)[0]}


def _survey(structure: AgeStructure, theta: Array, ridge: Ridge) -> tuple[Ridge, Array]:
    """The ridge through an optimum, and the optimum's distance from it."""
    trend, slope = jax.jvp(partial(_trend, state(theta, ridge.model), ridge.model), (ridge.centre,), (jnp.ones(()),))
    ridge = replace(ridge, trend=trend, followed=slope > _STEEP * trend)
    return ridge, _logit(ridge.centre, ridge) - _origin(theta, ridge)


def _unfold(point: Array, ridge: Ridge) -> tuple[Array, Array]:
    """The parameters, and the log of R0's slope. The shift is in logits, to keep log R0 within its bounds."""
    logit, (low, high) = _origin(point, ridge) + point @ ridge.slot, ridge.bounds
    theta = jnp.where(ridge.slot, low + (high - low) * jax.nn.sigmoid(logit), point)
    return theta, 2 * jax.nn.log_sigmoid(logit) - logit


def _origin(point: Array, ridge: Ridge) -> Array:
    return _logit(jax.lax.cond(ridge.followed, lambda: _crest(point, ridge), lambda: ridge.centre), ridge)


def _logit(log_r0: Array, ridge: Ridge) -> Array:
    share = jnp.clip((log_r0 - ridge.bounds[0]) / (ridge.bounds[1] - ridge.bounds[0]), 1e-3, 1 - 1e-3)
    return jnp.log(share / (1 - share))


def _crest(point: Array, ridge: Ridge) -> Array:
    """The log R0 that gives the ridge's trend with the other parameters."""
    now = state(jnp.where(ridge.slot, ridge.centre, point), ridge.model)
    rough = replace(ridge.model, fishing=replace(ridge.model.fishing, iterations=_F_ITERATIONS))
    frozen, width = jax.lax.stop_gradient(now), 2 * _REACH / 2**_HALVINGS

    def halve(number: Array, left: Array) -> Array:
        middle = left + _REACH / 2.0**number
        return jnp.where(_trend(frozen, rough, middle) < ridge.trend, middle, left)

    near = jax.lax.fori_loop(0, _HALVINGS, halve, ridge.centre - _REACH) + width / 2
    # A step of Newton's finishes the search, and carries the crest's gradient. The ridge is so thin that a slope
    # from differences, 1% out, would push the sampler off it.
    gap = _trend(now, rough, near) - ridge.trend
    slope = jax.jvp(partial(_trend, frozen, rough), (near,), (jnp.ones(()),))[1]
    found = jnp.abs(gap) < slope * width
    return near - found * gap / jnp.where(found, slope, 1.0)


def _trend(now: State, data: Data, log_r0: Array) -> Array:
    """What the fisheries can catch in the last year over that in the first, at another R0."""
    fishing, relation, scale = data.fishing, now.stock.relation, jnp.exp(log_r0 - now.draw.log_r0)
    stock = replace(now.stock, relation=replace(relation, r0=scale * relation.r0, sb0=scale * relation.sb0))
    past = population.history(fishing, data.recruitment, now.draw, stock, now.at_age, now.values)
    selected = (fishing.catch.sum(axis=0) + 1e-9) @ now.at_age[0, fishing.pattern[-1]].transpose(1, 0, 2)
    return (past.numbers[-1] * selected).sum() / (past.numbers[0] * selected).sum()
