"""A problem's functions at many parameter vectors, with one compilation for any number of them."""

from collections import OrderedDict
from collections.abc import Hashable

import jax
import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Arrays, ModelFunction, Problem

_BATCH = 50


def _batch(function: ModelFunction, structure: Hashable, thetas: jax.Array, count: jax.Array, data: object) -> Arrays:
    # JAX sorts the keys of a plain dict. It traces a jitted function once, for both the shapes and the loop.
    one = jax.jit(lambda theta: OrderedDict(function(structure, theta, data)))

    def fill(row: jax.Array, filled: Arrays) -> Arrays:
        return jax.tree.map(lambda column, value: column.at[row].set(value), filled, one(thetas[row]))

    empty = jax.tree.map(lambda like: jax.numpy.zeros((_BATCH, *like.shape)), jax.eval_shape(one, thetas[0]))
    return jax.lax.fori_loop(0, count, fill, empty)


def evaluate(function: ModelFunction, problem: Problem, thetas: FloatArray) -> dict[str, FloatArray]:
    """`function(structure, theta, data)` for each row of `thetas`, by name and then row."""
    padded = np.zeros((_BATCH, thetas.shape[1]))
    run = compiled(_batch, (function, problem.structure), padded, np.int64(0), problem.data)
    parts: dict[str, list[FloatArray]] = {}
    for first in range(0, len(thetas), _BATCH):
        count = min(_BATCH, len(thetas) - first)
        padded[:count] = thetas[first : first + count]
        for name, values in run(padded, np.int64(count), problem.data).items():
            parts.setdefault(name, []).append(np.asarray(values)[:count])
    return {name: np.concatenate(values) for name, values in parts.items()}


def objectives(problem: Problem, thetas: FloatArray) -> FloatArray:
    return np.sum(list(evaluate(problem.components, problem, thetas).values()), axis=0)
