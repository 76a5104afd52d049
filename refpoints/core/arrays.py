"""Array types, and seeded random streams."""

import hashlib
from typing import TYPE_CHECKING, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

from refpoints.core.defaults import check_seed

if TYPE_CHECKING:
    import jax

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = Union[np.ndarray, "jax.Array"]
"""A NumPy array when built, and a JAX tracer while compiling."""


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """A random stream of its own for each seed and set of labels.

    Two analyses run with one seed stay independent, and a stock's draws do not depend on the stocks beside it.
    """
    check_seed(seed)
    digest = hashlib.sha256("\0".join(map(str, labels)).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])


def symmetric_root(covariance: FloatArray) -> FloatArray:
    """The matrix that turns standard normal draws into draws with this covariance, which may be singular.

    Rounding can flip or turn the eigenvectors, so draws along them would change with the machine and its number of
    threads. This root does not.
    """
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(variances.clip(0))) @ axes.T
