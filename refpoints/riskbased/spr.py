"""Spawning potential ratio, Eqn 6 of Zhou et al. (2019). Ages run along the first axis, from 0."""

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray


def logistic(x: ArrayLike, midpoint: ArrayLike, slope: ArrayLike | None) -> FloatArray:
    """Eqn 1, for selectivity or maturity. With no slope it is a knife edge."""
    past = np.asarray(x) - np.asarray(midpoint)
    if slope is None:
        return (past >= 0).astype(float)
    return 1 / (1 + np.exp(np.minimum(-np.asarray(slope) * past, 700)))


def years_exposed(length: FloatArray, midpoint: ArrayLike, slope: ArrayLike | None) -> FloatArray:
    """The years of full selection that a fish has been through on reaching each age.

    Selectivity is averaged over the lengths grown through in each year, so a knife edge within a year counts in part.

    Args:
        length: The length at each whole age from 0, in cm.
        midpoint: The length at 50% selectivity, in cm.
        slope: The slope of logistic selectivity, per cm. None gives a knife edge.

    Returns:
        Years, at each age.

    Examples:
        >>> import numpy as np
        >>> from refpoints.riskbased import spr
        >>> print(spr.years_exposed(np.array([60.0, 80, 100]), 70, None).round(4))
        [0.  0.5 1.5]

    References:
        Zhou et al. (2019), Eqn 1.
    """
    past = length - np.asarray(midpoint)
    integral = np.maximum(past, 0)
    if slope is not None:
        integral += np.log(1 + np.exp(-np.minimum(np.abs(past * np.asarray(slope)), 40))) / np.asarray(slope)
    grown = np.diff(length, axis=0)
    growing = grown > 1e-6
    yearly = np.diff(integral, axis=0) / np.where(growing, grown, 1)
    if not growing.all():
        yearly = np.where(growing, yearly, logistic(length[1:], midpoint, slope))
    return np.concatenate([np.zeros_like(past[:1]), np.cumsum(yearly, axis=0)])


def spawning_potential_ratio(f: ArrayLike, spawning: FloatArray, exposure: FloatArray) -> FloatArray:
    """Spawning biomass per recruit, as a share of that with no fishing.

    Args:
        f: The fully selected F, per year.
        spawning: Unfished spawning biomass per recruit at each age, in any unit.
        exposure: Years of full selection before each age, from `years_exposed`.

    Returns:
        SPR, from 0 to 1.

    Examples:
        >>> import numpy as np
        >>> from refpoints.riskbased import spr
        >>> print(spr.spawning_potential_ratio(0.1, np.array([0.0, 1, 1]), np.arange(3.0)).round(4))
        0.8618

    References:
        Zhou et al. (2019), Eqn 6.
    """
    return (spawning * np.exp(-np.asarray(f) * exposure)).sum(axis=0) / spawning.sum(axis=0)


def f_at_spr(target: float, spawning: FloatArray, exposure: FloatArray, start: ArrayLike = 0.0) -> FloatArray:
    """The F that brings the spawning potential ratio down to a target.

    Args:
        target: The SPR, as a share.
        spawning: Unfished spawning biomass per recruit at each age, in any unit.
        exposure: Years of full selection before each age, from `years_exposed`.
        start: A first guess at F, per year, which must not be above it.

    Returns:
        F, per year. It is NaN where no F does: the fish never mature, or enough of them spawn before the gear selects
        them.

    Examples:
        >>> import numpy as np
        >>> from refpoints.riskbased import spr
        >>> print(spr.f_at_spr(0.6, np.array([0.0, 1, 1]), np.arange(3.0)).round(4))
        0.3508

    References:
        Zhou et al. (2019), Eqn 6.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = spawning / spawning.sum(axis=0)
        f = np.where((shares * (exposure < 1e-6)).sum(axis=0) < target, start, np.nan).astype(shares.dtype)
        # ln SPR is convex and falls with F, so Newton's steps rise to the root without passing it.
        for _ in range(200):
            left = np.exp(-f * exposure)
            left *= shares
            ratio = left.sum(axis=0)
            step = np.log(ratio / target) * ratio / np.einsum("a...,a...->...", left, exposure)
            f = f + step
            if not np.any(np.abs(step) > 1e-4 * f):
                return f
    return np.where(np.abs(step) > 1e-4 * f, np.nan, f)
