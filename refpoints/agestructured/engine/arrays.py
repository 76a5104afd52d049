"""What the processes share."""

from dataclasses import dataclass, field
from types import ModuleType
from typing import TypeAlias, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.core.arrays import Array

Scalar: TypeAlias = Array | float

STATIC = {"static": True}
"""Marks a field that shapes the compiled code. Every other field is passed to it as data."""

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def pytree(cls: type[T]) -> type[T]:
    """A frozen dataclass that JAX can take apart.

    A field that a later release adds goes last and defaults to None, so that models without it keep their digest.
    """
    return jax.tree_util.register_dataclass(dataclass(frozen=True, eq=False)(cls))


def library(array: Array) -> ModuleType:
    """NumPy or its JAX twin, so that what is fixed can be worked out once, without compiling."""
    return np if isinstance(array, np.ndarray) else jnp


def normal_cdf(z: Array) -> Array:
    if isinstance(z, np.ndarray):
        from scipy.special import ndtr

        return ndtr(z)
    return 0.5 + 0.5 * jax.lax.erf(z * 0.5**0.5)
