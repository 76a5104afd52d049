"""NumPyro's No-U-Turn sampler as one compiled block of steps, for parameters with bounds.

The mass matrix, step size, number of steps and bounds are all arguments. So warm-up, sampling, and every model of one
structure share a compilation, and a run that finds it cached never imports NumPyro.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Problem

if TYPE_CHECKING:
    from numpyro.infer.hmc import HMCState

BLOCK = 100
MAX_DEPTH = 10

_Array = TypeVar("_Array", FloatArray, jax.Array)
_Steps: TypeAlias = dict[str, jax.Array]
_Loop: TypeAlias = tuple["HMCState", tuple[jax.Array, ...], _Steps]
"""The sampler's state, that of the step size's dual averaging, and the steps so far."""


class BoundsMap(NamedTuple):
    """The map from the real line: a logistic between two bounds, an exponential beside one, and else none."""

    both: BoolArray
    side: FloatArray
    """1 above a lower bound alone, -1 below an upper bound alone, and else 0."""
    anchor: FloatArray
    span: FloatArray

    @classmethod
    def of(cls, problem: Problem) -> "BoundsMap":
        low, high = np.isfinite(problem.lower), np.isfinite(problem.upper)
        anchor = np.where(low, problem.lower, np.where(high, problem.upper, 0.0))
        return cls(low & high, low.astype(float) - high, anchor, np.where(low & high, problem.upper - anchor, 1.0))

    def constrain(self, point: _Array, xp: ModuleType = np) -> tuple[_Array, _Array]:
        """The parameters, and the log of each one's slope, without the constant of its span."""
        log_share = -xp.logaddexp(0.0, -point)
        log_slope = xp.where(self.both, 2 * log_share - point, self.side**2 * point)
        grown = xp.exp(xp.where(self.both, log_share, log_slope))
        bounded = self.anchor + xp.where(self.both, self.span, self.side) * grown
        return xp.where(self.both | (self.side != 0), bounded, point), log_slope

    def release(self, theta: FloatArray, margin: float = 1e-15) -> FloatArray:
        """The point on the real line, for parameters held at least `margin` of their span inside the bounds."""
        share = np.clip((theta - self.anchor) / np.where(self.span > 0, self.span, 1.0), margin, 1 - margin)
        logit = np.where(self.span > 0, np.log(share / (1 - share)), 0.0)
        distance = np.maximum(np.abs(theta - self.anchor), margin)
        return np.where(self.both, logit, np.where(self.side != 0, np.log(distance), theta))

    def slopes(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The derivatives of both results of `constrain`."""
        scale = np.where(self.side != 0, self.side, self.span)
        return scale * np.exp(self.constrain(point)[1]), np.where(self.both, -np.tanh(point / 2), self.side**2)


@dataclass(frozen=True)
class Position:
    """Where a chain is on the real line, with the potential energy there and its gradient."""

    point: FloatArray
    energy: float
    gradient: FloatArray


class Kernel:
    def __init__(self, problem: Problem) -> None:
        self.bounds = BoundsMap.of(problem)
        self._constants = jax.device_put((self.bounds, problem.data))
        example = self._arguments(Position(problem.start, 0.0, problem.start), np.eye(problem.start.size), 1, 0, 0, 0)
        self._run = compiled(_steps, (problem.components, problem.structure), *example)
        # JAX keeps other threads waiting through a function's first call, so that call takes no steps.
        self._run(*example)

    def advance(
        self, position: Position, basis: FloatArray, step_size: float, count: int, accept: float, seed: int
    ) -> tuple[Position, float, dict[str, FloatArray]]:
        """The new position and step size after `count` steps, and a record of each.

        `basis @ basis.T` is the inverse mass matrix. The step size is tuned to the acceptance rate `accept`, unless
        that is 0. The recorded `move` and `gradient` are in the coordinates of `basis`.
        """
        record, tuned = self._run(*self._arguments(position, basis, step_size, count, accept, seed))
        steps = {name: np.asarray(values)[:count] for name, values in record.items()}
        steps["point"] = position.point + steps["move"] @ basis.T
        gradient = np.linalg.solve(basis.T, steps["gradient"][-1])
        return Position(steps["point"][-1], float(steps["potential"][-1]), gradient), float(tuned), steps

    def _arguments(
        self, position: Position, basis: FloatArray, step_size: float, count: int, accept: float, seed: int
    ) -> tuple[object, ...]:
        start = (position.point, np.float64(position.energy), position.gradient @ basis)
        tuning = (np.float64(step_size), np.int64(count), np.float64(accept), np.int64(seed))
        return start, basis, tuning, *self._constants


def _steps(
    components: Callable[..., Mapping[str, jax.Array]],
    structure: Hashable,
    start: tuple[jax.Array, ...],
    basis: jax.Array,
    tuning: tuple[jax.Array, ...],
    bounds: BoundsMap,
    data: object,
) -> tuple[_Steps, jax.Array]:
    from numpyro.infer.hmc import hmc
    from numpyro.infer.hmc_util import dual_averaging
    from numpyro.infer.util import ParamInfo

    (origin, energy, gradient), (step_size, count, accept, seed) = start, tuning

    def potential(move: jax.Array) -> jax.Array:
        # Whitening here is a dense mass matrix at two products a step, and leaves the U-turn checks diagonal.
        theta, log_slope = bounds.constrain(origin + basis @ move, jnp)
        return sum(components(structure, theta, data).values()) - log_slope.sum()

    begin, transition = hmc(potential, algo="NUTS")
    begin_tuning, tune = dual_averaging()
    first = begin(
        ParamInfo(jnp.zeros_like(origin), energy, gradient),
        0,
        step_size=step_size,
        adapt_step_size=False,
        adapt_mass_matrix=False,
        trajectory_length=None,
        max_tree_depth=MAX_DEPTH,
        rng_key=jax.random.key(seed),
    )

    def step(row: jax.Array, carried: _Loop) -> _Loop:
        state, tuner, record = carried
        state = transition(state)
        tuner = tune(accept - state.accept_prob, tuner)
        size = jnp.where(accept > 0, jnp.exp(tuner[0]), step_size)
        record = jax.tree.map(lambda column, value: column.at[row].set(value), record, _recorded(state))
        return state._replace(adapt_state=state.adapt_state._replace(step_size=size)), tuner, record

    empty = jax.tree.map(lambda value: jnp.zeros((BLOCK, *value.shape), value.dtype), _recorded(first))
    _, tuner, record = jax.lax.fori_loop(0, count, step, (first, begin_tuning(jnp.log(step_size)), empty))
    return record, jnp.where(accept > 0, jnp.exp(tuner[1]), step_size)


def _recorded(state: "HMCState") -> _Steps:
    return {
        "move": state.z,
        "gradient": state.z_grad,
        "potential": state.potential_energy,
        "energy": state.energy,
        "diverging": state.diverging,
        "n_steps": state.num_steps,
        "acceptance_rate": state.accept_prob,
    }
