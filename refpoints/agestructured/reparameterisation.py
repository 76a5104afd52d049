"""The model for sampling, with log R0 measured from the value that keeps the stock's trend as it is at the optimum.

Given the catches, the fate of a depleted stock hangs on the last digit of R0, M and selectivity together. Its posterior
is a thin, curved ridge, and a mass matrix can take out only the straight part. Measured from the ridge, R0 follows the
other parameters by itself. Such a shift leaves the posterior exactly as it was, so the ridge may be found roughly.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import outputs, population
from refpoints.agestructured.engine.arrays import Scalar, library, pytree
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, state
from refpoints.agestructured.engine.hybrid import by_class
from refpoints.agestructured.engine.parameters import resolve
from refpoints.agestructured.plateaus import Plateaus
from refpoints.core.arrays import Array, FloatArray
from refpoints.inference.compiled import compiled
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem

_REACH = 2.0
"""How far in log R0 the ridge is looked for, either side of the optimum."""
_TRIALS = 14
_CLOSE = 0.1
"""The search takes its last secant from within this share of the ridge's trend."""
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
    optimum: Array
    trend: Scalar
    slopes: Array
    """Of the trend at the optimum, in each parameter."""
    followed: Array | np.bool_
    plateaus: Plateaus

    @property
    def centre(self) -> Array:
        return (self.optimum * self.slot).sum()

    @property
    def steepness(self) -> Array:
        return (self.slopes * self.slot).sum()


def straightened(problem: Problem) -> Problem | None:
    """None if R0 is fixed. The ridge is followed only once `around` has found one."""
    if _LOG_R0 not in problem.names:
        return None
    return _sampler(problem, problem.names.index(_LOG_R0), Plateaus.none(problem.start.size))


def _sampler(problem: Problem, slot: int, plateaus: Plateaus) -> Problem:
    marked, bounds = np.arange(problem.start.size) == slot, np.array([problem.lower[slot], problem.upper[slot]])
    return Problem(
        problem.structure,
        Ridge(problem.data, marked, bounds, problem.start, np.float64(0), marked * 1.0, np.False_, plateaus),
        components,
        parameters,
        problem.names,
        start=np.where(marked, 0.0, plateaus.shorten(problem.start)),
        lower=np.where(marked, -np.inf, plateaus.shorten(problem.lower)),
        upper=np.where(marked, np.inf, plateaus.shorten(problem.upper)),
        around=partial(_around, problem, slot),
    )


def _around(problem: Problem, slot: int, theta: FloatArray) -> Problem:
    sampler = _sampler(replace(problem, start=theta), slot, Plateaus.around(problem, theta))
    survey = compiled(_survey, (problem.structure,), theta, problem.data, seldom=True)
    trend, slopes = jax.device_get(survey(theta, problem.data))
    ridge = replace(sampler.data, trend=trend, slopes=slopes, followed=slopes[slot] > _STEEP * trend)
    sampler = replace(sampler, data=ridge)
    ends = np.array([evaluate(parameters, sampler, sampler.start[None])["theta"][0, slot], theta[slot]])
    origin, optimum = _logit(ends, ridge, 1e-12)
    return replace(sampler, start=np.where(ridge.slot, optimum - origin, sampler.start))


def components(structure: AgeStructure, point: Array, ridge: Ridge) -> dict[str, Array]:
    now, theta, log_slope = _unfold(point, ridge)
    # Of all that comes before the first year, only the scale depends on R0.
    now = _at(replace(now, values=resolve(ridge.model.parameters, theta)), ridge.model, theta @ ridge.slot)
    return outputs.components_of(now, ridge.model) | {"jacobian": -log_slope}


def parameters(structure: AgeStructure, point: Array, ridge: Ridge) -> dict[str, Array]:
    return {"theta": _unfold(point, ridge)[1]}


def _survey(structure: AgeStructure, theta: Array, data: Data) -> tuple[Array, Array]:
    def trend(at: Array) -> Array:
        return _trend(state(at, data), data)

    return jax.value_and_grad(trend)(theta)


def _unfold(point: Array, ridge: Ridge) -> tuple[State, Array, Array]:
    """The state at the optimum's R0, the parameters, and the log of the map's Jacobian.

    The shift is in logits, to keep log R0 within its bounds.
    """
    point, log_slope = ridge.plateaus.restore(point)
    centred, (low, high) = jnp.where(ridge.slot, ridge.optimum, point), ridge.bounds
    now = state(centred, ridge.model)
    logit = _logit(_crest(now, centred, ridge), ridge, 1e-3) + point @ ridge.slot
    theta = jnp.where(ridge.slot, low + (high - low) * jax.nn.sigmoid(logit), point)
    return now, theta, log_slope + 2 * jax.nn.log_sigmoid(logit) - logit


def _logit(log_r0: Array, ridge: Ridge, margin: float) -> Array:
    share = ((log_r0 - ridge.bounds[0]) / (ridge.bounds[1] - ridge.bounds[0])).clip(margin, 1 - margin)
    return library(share).log(share / (1 - share))


def _crest(now: State, theta: Array, ridge: Ridge) -> Array:
    """The log R0 that gives the ridge's trend with the other parameters."""
    frozen = jax.lax.stop_gradient(now)
    near = _search(frozen, jax.lax.stop_gradient(theta), ridge)
    # A step of Newton's finishes the search, and carries the crest's gradient. The ridge is so thin that a slope
    # from differences, 1% out, would push the sampler off it.
    trend, (slopes, slope) = jax.value_and_grad(partial(_rough_trend, ridge.model), (0, 1), allow_int=True)(
        frozen, near
    )
    pairs = zip(*(jax.tree.leaves(_drivers(one)) for one in (slopes, now, frozen)), strict=True)
    gap = trend - ridge.trend + sum((rate * (value - held)).sum() for rate, value, held in pairs)
    found = ridge.followed & (jnp.abs(gap) < _CLOSE * ridge.trend) & (slope > 0)
    return near - jnp.where(found, gap / jnp.where(found, slope, 1.0), 0.0)


def _drivers(now: State) -> tuple[object, ...]:
    """All that the trend depends on."""
    stock, relation = now.stock, now.stock.relation
    rates = (stock.mortality, stock.yearly_mortality, stock.newborn, stock.shares, stock.biology.output)
    return now.values, now.draw, now.at_age, rates, relation.r0, relation.sb0, relation.steepness, relation.beta


class _Bracket(NamedTuple):
    trial: Array
    low: Array
    high: Array
    earlier: Scalar
    """The last trial that the stock survived, and how far its trend was from the ridge's."""
    earlier_gap: Scalar
    slope: Array
    trials_left: Array


def _search(now: State, theta: Array, ridge: Ridge) -> Array:
    """By secants, from the plane that touches the ridge at the optimum. Where they fail, it halves the bracket."""

    def improve(bracket: _Bracket) -> _Bracket:
        trial, low, high, earlier, earlier_gap, slope, left = bracket
        gap = _rough_trend(ridge.model, now, trial) - ridge.trend
        low, high = jnp.where(gap > 0, low, trial), jnp.where(gap > 0, trial, high)
        # Below the ridge the stock soon collapses, and its trend then says nothing of the distance.
        alive = gap > -0.9 * ridge.trend
        slope = jnp.where(alive & jnp.isfinite(earlier), (gap - earlier_gap) / (trial - earlier), slope)
        earlier, earlier_gap = jnp.where(alive, trial, earlier), jnp.where(alive, gap, earlier_gap)
        ahead = trial + jnp.where(alive, -gap, 2.0 ** (_TRIALS + 1 - left) * ridge.trend) / slope
        ahead = jnp.where((ahead > low) & (ahead < high), ahead, (low + high) / 2)
        left = jnp.where(jnp.abs(gap) > _CLOSE * ridge.trend, left - 1, 0)
        return _Bracket(ahead, low, high, earlier, earlier_gap, slope, left)

    low, high = ridge.centre - _REACH, ridge.centre + _REACH
    guess = jnp.clip(ridge.centre - (theta - ridge.optimum) @ ridge.slopes / ridge.steepness, low, high)
    guess, trials = jnp.where(ridge.followed, guess, ridge.centre), jnp.where(ridge.followed, _TRIALS, 0)
    first = _Bracket(guess, low, high, np.nan, 0.0, ridge.steepness, trials)
    return jax.lax.while_loop(lambda bracket: bracket.trials_left > 0, improve, first).trial


def _at(now: State, data: Data, log_r0: Array) -> State:
    relation, scale = now.stock.relation, jnp.exp(log_r0 - now.draw.log_r0)
    stock = replace(now.stock, relation=replace(relation, r0=scale * relation.r0, sb0=scale * relation.sb0))
    past = population.history(data.fishing, data.recruitment, now.draw, stock, now.at_age, now.values)
    return replace(now, draw=replace(now.draw, log_r0=log_r0), stock=stock, past=past)


def _rough_trend(data: Data, now: State, log_r0: Array) -> Array:
    return _trend(_at(now, replace(data, fishing=replace(data.fishing, iterations=_F_ITERATIONS)), log_r0), data)


def _trend(now: State, data: Data) -> Array:
    """What the fisheries can catch in the last year over that in the first."""
    selected = by_class(data.fishing.catch.sum(axis=0) + 1e-9, now.at_age[0, data.fishing.pattern[-1]])
    return (now.past.numbers[-1] * selected).sum() / (now.past.numbers[0] * selected).sum()
