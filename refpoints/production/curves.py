"""Surplus production as a share of K, from depletion x = B/K.

These use operators alone, so they take floats, NumPy arrays and JAX arrays alike, and import neither library.
"""

import math
from typing import TYPE_CHECKING, TypeVar, cast

if TYPE_CHECKING:
    import jax

    from refpoints.core.arrays import FloatArray

Values = TypeVar("Values", float, "FloatArray", "jax.Array")

_NEAR_FOX = 1e-6


def _beside_one(n: Values | float) -> Values:
    """n - 1, kept from zero: the curves have a limit at n = 1, the Fox model, but divide by zero there."""
    near = (n - 1 > -_NEAR_FOX) & (n - 1 < _NEAR_FOX)
    return cast(Values, (n - 1) + near * 2 * _NEAR_FOX)


def schaefer(x: Values | float, r: Values | float) -> Values:
    """r x (1 - x). F_MSY is r/2, at x = 1/2.

    Args:
        x: Depletion, B/K.
        r: The intrinsic rate of growth (per year).

    Returns:
        Surplus production a year, as a share of K.

    Examples:
        >>> from refpoints.production.curves import schaefer
        >>> round(schaefer(0.5, 0.2), 4)
        0.05

    References:
        Schaefer (1954).
    """
    return cast(Values, r * x * (1 - x))


def pella_tomlinson(x: Values | float, r: Values | float, n: Values | float) -> Values:
    """r/(n - 1) x (1 - x^(n - 1)). F_MSY is r/n. Schaefer's model is n = 2, and Fox's is n = 1.

    Args:
        x: Depletion, B/K.
        r: The intrinsic rate of growth (per year).
        n: The shape, above 0. Production peaks at x = (1/n)^(1/(n - 1)).

    Returns:
        Surplus production a year, as a share of K.

    Examples:
        >>> from refpoints.production.curves import pella_tomlinson
        >>> round(pella_tomlinson(0.5, 0.2, 3), 4)
        0.0375

    References:
        Pella & Tomlinson (1969), in the form that JABBA uses.
    """
    power = _beside_one(n)
    return r / power * x * (1 - x**power)


def fox(x: Values | float, r: Values | float) -> Values:
    """-r x ln x. F_MSY is r, at x = 1/e.

    Args:
        x: Depletion, B/K.
        r: The intrinsic rate of growth (per year).

    Returns:
        Surplus production a year, as a share of K.

    Examples:
        >>> from refpoints.production.curves import fox
        >>> round(fox(0.5, 0.2), 4)
        0.0693

    References:
        Fox (1970).
    """
    return pella_tomlinson(x, r, 1.0)


def fletcher_schaefer(x: Values | float, r: Values | float, n: Values | float) -> Values:
    """Schaefer's parabola up to B_MSY and Fletcher's curve above it. F_MSY is r/2.

    Fletcher's curve is Pella and Tomlinson's, scaled to the same MSY.

    Args:
        x: Depletion, B/K.
        r: The rate of growth (per year) at x = 0.
        n: The shape, above 0. Production peaks at x = (1/n)^(1/(n - 1)).

    Returns:
        Surplus production a year, as a share of K.

    Examples:
        >>> from refpoints.production.curves import fletcher_schaefer
        >>> round(fletcher_schaefer(0.25, 0.2, 2), 4)
        0.0375

    References:
        ISC (2014), Eqns 1 to 4.
    """
    peak = bmsy_over_k(n)
    below = x <= peak
    return below * r * x * (1 - x / (2 * peak)) + (x > peak) * pella_tomlinson(x, r * n / 2, n)


def bmsy_over_k(n: Values | float) -> Values:
    """The depletion at which production peaks, (1/n)^(1/(n - 1))."""
    power = _beside_one(n)
    return (1 + power) ** (-1 / power)


def shape_for(peak: Values | float) -> Values:
    """The n that gives B_MSY/K = `peak`, by bisection. It covers peaks from 0.001 to 0.99."""
    log_n, step = 0 * peak, 4.0
    for _ in range(50):
        log_n, step = log_n + step * (2 * (bmsy_over_k(math.e**log_n) < peak) - 1), step / 2
    return math.e**log_n
