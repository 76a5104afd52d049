"""The fit to observations that are single numbers."""

import jax.numpy as jnp

from refpoints.agestructured.engine.arrays import pytree
from refpoints.core.arrays import Array


@pytree
class ValueFit:
    expected: Array
    sd: Array
    """Of the observation, or of its log if it is lognormal."""
    residual: Array
    penalty: Array


def misfit(residual: Array, degrees_of_freedom: Array) -> Array:
    """Student's t or, with 0 degrees of freedom, a normal. Without the constants."""
    student = degrees_of_freedom > 0
    freedom = jnp.where(student, degrees_of_freedom, 1.0)
    return jnp.where(student, (freedom + 1) * jnp.log1p(residual**2 / freedom), residual**2) / 2
