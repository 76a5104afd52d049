"""Numbers at length per recruit at equilibrium, as LB-SPR (Hordyk et al. 2016) and LBB (Froese et al. 2018) have them.

Length classes run along the last axis. Parameters are numbers, or arrays that broadcast against it.
"""

from typing import TypeAlias

import numpy as np
from scipy.special import expit

from refpoints.core.arrays import FloatArray

_Values: TypeAlias = float | FloatArray

# LBSPR's 13 growth-type groups, which reach two standard deviations to either side of L∞.
_DEVIATES = np.linspace(-2, 2, 13)[:, None]
_RECRUITS = np.exp(-(_DEVIATES**2) / 2) / np.exp(-(_DEVIATES**2) / 2).sum()


def ogive(length: _Values, half: _Values, spread: _Values) -> FloatArray:
    """A logistic curve that is 50% at `half` and 95% at `half + spread`."""
    return expit(np.log(19) * np.subtract(length, half) / spread)


def midpoints(edges: FloatArray) -> FloatArray:
    return (edges[1:] + edges[:-1]) / 2


def growth_time(edges: FloatArray, linf: _Values) -> FloatArray:
    """The time, times K, to grow through each class. It is as good as infinite in the class that holds L∞."""
    left = np.subtract(linf, edges)
    return np.where(left[..., 1:] > 0, -np.diff(np.log(np.maximum(left, 1e-300)), axis=-1), 1e4)


def numbers(time: FloatArray, zk: _Values) -> FloatArray:
    """Fish alive in each class, from `growth_time` and Z/K in each. Slow growth piles them up in the long classes."""
    dead = np.cumsum(time * zk, axis=-1)
    # Exponentials that underflow are many times slower than the rest.
    leaving = np.exp(-np.minimum(dead, 600))
    return -np.diff(leaving, axis=-1, prepend=1) / zk


def group_lengths(linf: _Values, cv: float) -> FloatArray:
    """L∞ of each growth-type group, along the second-last axis."""
    return np.asarray(linf) * (1 + cv * _DEVIATES)


def lbspr_catch(edges: FloatArray, time: FloatArray, mk: float, fk: float, half: float, spread: float) -> FloatArray:
    """The catch at length, on any scale. As in the LBSPR package, a class is fished as its lower edge is."""
    alive = numbers(time, mk + fk * ogive(edges[:-1], half, spread))
    return (_RECRUITS * alive).sum(axis=0) * ogive(midpoints(edges), half, spread)


def lbspr_eggs(edges: FloatArray, linf: FloatArray, cv: float, maturity: FloatArray, exponent: _Values) -> FloatArray:
    """Egg production of a recruit's share of each group, at each length. `maturity` holds L50 and L95 − L50.

    Each group matures at the same share of its own L∞.
    """
    relative = group_lengths(linf, cv) / linf
    return _RECRUITS * ogive(midpoints(edges) / relative, *maturity) * np.abs(midpoints(edges)) ** exponent


def lbspr_ratio(
    edges: FloatArray, time: FloatArray, eggs: FloatArray, mk: _Values, fk: _Values, selectivity: FloatArray
) -> FloatArray:
    """SPR. As in the LBSPR package, selectivity here is that of half a class below each lower edge."""
    exposed = ogive(edges[:-1] - (edges[1] - edges[0]) / 2, *selectivity)
    fished, unfished = ((numbers(time, zk) * eggs).sum(axis=(-2, -1)) for zk in (mk + fk * exposed, mk))
    return fished / unfished


def lbb_catch(edges: FloatArray, linf: _Values, mk: _Values, fk: _Values, half: _Values, spread: _Values) -> FloatArray:
    """The catch at length, on any scale, when every fish has the same L∞."""
    selected = ogive(midpoints(edges), half, spread)
    return numbers(growth_time(edges, linf), mk + fk * selected) * selected


def lbb_depletion(linf: FloatArray, mk: FloatArray, fk: FloatArray, half: FloatArray, spread: FloatArray) -> FloatArray:
    """B/B0: the biomass per recruit that the gear selects, over the same unfished, for each draw."""
    edges = np.linspace(0, 1, 51)
    mk, fk, half, spread = (values[:, None] for values in (mk, fk, half / linf, spread / linf))
    fished, unfished = (lbb_catch(edges, 1, mk, f, half, spread) @ midpoints(edges) ** 3 for f in (fk, 0))
    return fished / unfished
