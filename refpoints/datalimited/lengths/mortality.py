"""Z/K from lengths by formula (Zhou et al. 2019, §3.4 and §4.2). Lengths are in any one unit."""

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray

LONGEST_AGED = 0.9
"""As a share of L∞. Nearer to it, a length says more about a fish's own growth than about its age."""


def beverton_holt(mean_length: ArrayLike, first_length: ArrayLike, linf: ArrayLike) -> FloatArray:
    """Z/K from the mean length of the fish from `first_length` up, Eqn 9.

    With the length at maturity as the mean it is Caddy's limit, Eqn 10. It is infinite for a mean at or below the
    first length.
    """
    above, left = np.broadcast_arrays(np.subtract(mean_length, first_length), np.subtract(linf, mean_length))
    return np.divide(left, above, out=np.full(above.shape, np.inf), where=above > 0)


def mean_with_plus_group(
    lengths: FloatArray, counts: FloatArray, first_length: float, plus: float, linf: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The mean length and its standard error for each L∞, where the last count holds every fish from `plus` up.

    Under Eqn 9, the fish past any length lie on average the same share, 1/(1 + Z/K), of the way from it to L∞. That
    share is solved for, and places the plus group.
    """
    fish, open_share = counts.sum(), counts[-1] / counts.sum()
    room, span = np.maximum(linf - plus, 0), linf - first_length
    closed_sum, gain = counts[:-1] @ lengths[:-1], 1 / (1 - open_share * room / span)
    mean = first_length + ((closed_sum + counts[-1] * plus) / fish - first_length) * gain
    placed = plus + room * (mean - first_length) / span
    squares = (counts[:-1] @ lengths[:-1] ** 2 + counts[-1] * placed**2) / fish - mean**2
    return mean, gain * np.sqrt(np.maximum(squares, 0) / (fish - 1))


def converted_catch_curve(
    edges: FloatArray, counts: FloatArray, linf: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Z/K, its standard error and its degrees of freedom for each L∞, from fully selected classes.

    The regression is of log numbers per unit of time in a class on relative age. It uses the classes that have fish
    and end below `LONGEST_AGED`, and gives NaN with fewer than three.
    """
    relative = edges[:, None] / linf
    used = (counts > 0)[:, None] & (relative[1:] <= LONGEST_AGED)
    ages = -np.log1p(-np.minimum(relative, LONGEST_AGED))
    x = (ages[1:] + ages[:-1]) / 2
    y = np.log(np.divide(counts[:, None], np.diff(ages, axis=0), out=np.ones(x.shape), where=used))
    classes = np.where(used.sum(axis=0) >= 3, used.sum(axis=0), np.nan)
    x, y = (used * (values - (values * used).sum(axis=0) / classes) for values in (x, y))
    spread = (x * x).sum(axis=0)
    slope = (x * y).sum(axis=0) / spread
    return -slope, np.sqrt(((y - slope * x) ** 2).sum(axis=0) / (classes - 2) / spread), classes - 2
