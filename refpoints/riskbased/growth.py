"""Von Bertalanffy growth."""

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray


def length_at_age(age: ArrayLike, linf: ArrayLike, k: ArrayLike, t0: ArrayLike) -> FloatArray:
    """Length, in the unit of `linf`, at an age in years."""
    return -np.asarray(linf) * np.expm1(-np.asarray(k) * (np.asarray(age) - np.asarray(t0)))


def t0_from_birth(length_birth: ArrayLike, linf: ArrayLike, k: ArrayLike) -> FloatArray:
    """The t0 (years) of the curve that passes through the length at birth."""
    return np.log1p(-np.asarray(length_birth) / np.asarray(linf)) / np.asarray(k)


def age_at_length(length: ArrayLike, linf: ArrayLike, k: ArrayLike, t0: ArrayLike) -> FloatArray:
    """The age (years) at which the curve reaches a length. It is infinite from L∞ on."""
    with np.errstate(divide="ignore"):
        return np.asarray(t0) - np.log1p(-np.minimum(np.asarray(length) / np.asarray(linf), 1)) / np.asarray(k)
