"""Scales for sampling that shorten the plateaus of selectivity.

Past some value, a level or a width of the double normal no longer changes the curve. So its posterior can be a narrow
peak beside a low plateau that reaches the bound, and chains cross that slowly. On the scale of an inverse hyperbolic
sine about the optimum, the peak keeps its shape and the plateau is short.
"""

import re
from typing import Self

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import pytree
from refpoints.core.arrays import Array, FloatArray
from refpoints.inference.curvature import curvature
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective

_LEVELS_OFF = re.compile(r"fleets\..+selectivity\.(offset\.)?((start|end)_logit|log_descending)(\.blocks\[\d+\])?")


@pytree
class Plateaus:
    """By parameter."""

    marked: Array
    centre: Array
    scale: Array

    @classmethod
    def none(cls, size: int) -> Self:
        return cls(np.zeros(size, bool), np.zeros(size), np.ones(size))

    @classmethod
    def around(cls, problem: Problem, theta: FloatArray) -> Self:
        """Each scale is the standard error at the optimum `theta`, with the bounds counted as a wide prior."""
        span = problem.upper - problem.lower
        marked = (
            np.array([bool(_LEVELS_OFF.fullmatch(name)) for name in problem.names]) & np.isfinite(span) & (span > 0)
        )
        if not marked.any() or not np.isfinite(hessian := curvature(Objective(problem), theta).hessian).all():
            return cls.none(theta.size)
        curvatures, axes = np.linalg.eigh(hessian + np.diag(12 / np.where(span > 0, span, 1.0) ** 2))
        errors = np.sqrt(axes**2 @ (1 / np.maximum(np.abs(curvatures), 1e-8)))
        return cls(marked, theta, np.where(marked, errors, 1.0))

    def shorten(self, theta: FloatArray) -> FloatArray:
        return np.where(self.marked, np.arcsinh((theta - self.centre) / self.scale), theta)

    def restore(self, point: Array) -> tuple[Array, Array]:
        """The parameters, and the log of the product of their slopes, without its constant."""
        grown = jnp.exp(jnp.where(self.marked, point, 0.0))
        theta = jnp.where(self.marked, self.centre + self.scale * (grown - 1 / grown) / 2, point)
        return theta, jnp.log((grown + 1 / grown) / 2).sum()
