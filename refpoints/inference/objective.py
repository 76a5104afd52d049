"""A problem's objective and reported quantities, compiled, as plain NumPy functions."""

import math
import sys
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self, TypeVar

import jax
import numpy as np
from threadpoolctl import ThreadpoolController

from refpoints.core.arrays import Array, BoolArray, FloatArray
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Arrays, ModelFunction, Problem

_Output = TypeVar("_Output")
_NEAR_BOUND = 1e-6
"""The share of a parameter's range within which it counts as being at the bound."""


@contextmanager
def one_thread() -> Iterator[None]:
    """On small matrices the threads of BLAS only spin, at several times the CPU cost of the work."""
    with _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the pools is slow, and need be done again only after an import."""
    return ThreadpoolController()


@dataclass(frozen=True)
class _Packing:
    """How a problem's data lie in one flat array of each type. Every argument adds to the cost of a call."""

    tree: jax.tree_util.PyTreeDef
    leaves: tuple[tuple[str, tuple[int, ...]], ...]

    @classmethod
    def of(cls, data: object) -> tuple[Self, dict[str, np.ndarray]]:
        leaves, tree = jax.tree.flatten(data)
        arrays = [np.asarray(leaf) for leaf in leaves]
        kinds = {array.dtype.str for array in arrays}
        packed = {kind: np.concatenate([one.ravel() for one in arrays if one.dtype.str == kind]) for kind in kinds}
        return cls(tree, tuple((array.dtype.str, array.shape) for array in arrays)), packed

    def unpack(self, packed: Arrays) -> object:
        ends, leaves = dict.fromkeys(packed, 0), []
        for kind, shape in self.leaves:
            start, ends[kind] = ends[kind], ends[kind] + math.prod(shape)
            leaves.append(packed[kind][start : ends[kind]].reshape(shape))
        return self.tree.unflatten(leaves)


def _call(
    function: ModelFunction, structure: Hashable, packing: _Packing, theta: jax.Array, packed: Arrays
) -> Mapping[str, Array]:
    # JAX sorts the keys of a plain dict.
    return OrderedDict(function(structure, theta, packing.unpack(packed)))


def _gradient_and_components(
    components: ModelFunction, structure: Hashable, packing: _Packing, theta: jax.Array, packed: Arrays
) -> dict[tuple[str, ...], jax.Array]:
    """In one array, under the components' names: one is quicker to fetch than many, and is compiled only once."""
    names: list[str] = []

    def objective(point: jax.Array) -> tuple[jax.Array, jax.Array]:
        parts = components(structure, point, packing.unpack(packed))
        names.extend(parts)
        values = jax.numpy.stack(list(parts.values()))
        return values.sum(), values

    gradient, values = jax.grad(objective, has_aux=True)(theta)
    return {tuple(names): jax.numpy.concatenate([gradient, values])}


class Objective:
    """Each function is compiled on first use, and once for all problems of one structure."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._packing, packed = _Packing.of(problem.data)
        self._data = jax.device_put(packed)

    def __call__(self, theta: FloatArray) -> tuple[float, FloatArray]:
        """The objective and its exact gradient."""
        (found,) = self._gradient(theta, self._data).values()
        both = np.asarray(found)
        return float(both[theta.size :].sum()), both[: theta.size]

    def components(self, theta: FloatArray) -> dict[str, float]:
        ((names, both),) = self._gradient(theta, self._data).items()
        return dict(zip(names, np.asarray(both)[theta.size :].tolist(), strict=True))

    def components_alone(self, theta: FloatArray) -> dict[str, float]:
        """The same, where no gradient will be needed. It compiles in a fifth of the time."""
        parts = self._compiled(_call, self.problem.components, seldom=True)(theta, self._data)
        return {name: float(value) for name, value in parts.items()}

    def quantities(self, theta: FloatArray) -> dict[str, FloatArray]:
        return {name: np.asarray(value) for name, value in self._quantities(theta, self._data).items()}

    def held(self, theta: FloatArray, gradient: FloatArray) -> BoolArray:
        """Which parameters a bound keeps from going further downhill."""
        lower, upper = self.problem.lower, self.problem.upper
        margin = _NEAR_BOUND * np.where(np.isfinite(upper - lower), upper - lower, 1.0)
        return ((theta <= lower + margin) & (gradient >= 0)) | ((theta >= upper - margin) & (gradient <= 0))

    @cached_property
    def _gradient(self) -> Callable[..., dict[tuple[str, ...], jax.Array]]:
        return self._compiled(_gradient_and_components, self.problem.components)

    @cached_property
    def _quantities(self) -> ModelFunction:
        return self._compiled(_call, self.problem.quantities, seldom=True)

    def _compiled(
        self, wrapper: Callable[..., _Output], function: ModelFunction, *, seldom: bool = False
    ) -> Callable[..., _Output]:
        static = (function, self.problem.structure, self._packing)
        return compiled(wrapper, static, self.problem.start, self._data, seldom=seldom)
