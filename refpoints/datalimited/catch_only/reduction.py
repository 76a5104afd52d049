"""Stock reduction: the biomass that a catch history leaves. Catch and K are in any one unit."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.distributions import Distribution

Production: TypeAlias = Callable[[Any, Any], Any]
"""Surplus production as a share of K, from B/K and r."""

# A year's arrays for a block this size stay in the processor's cache.
_BLOCK = 16_000
_YEARS_BETWEEN_SIFTS = 10
_COLLAPSED = 1e-12
_PRIOR_SLICES = 200


def trajectories(
    catch: FloatArray, production: Production, r: FloatArray, k: FloatArray, start: FloatArray
) -> FloatArray:
    """B/K at the start of each year, by year and draw."""
    depletion = np.empty((catch.size, r.size))
    depletion[0] = start
    for year, taken in enumerate(catch[:-1]):
        depletion[year + 1] = np.maximum(depletion[year] + production(depletion[year], r) - taken / k, _COLLAPSED)
    return depletion


def final_depletion(
    catch: FloatArray, production: Production, r: FloatArray, k: FloatArray, start: FloatArray
) -> FloatArray:
    """B/K at the start of the last year, or 0 if some year's catch is more than the biomass."""
    final = np.zeros(r.size)
    for first in range(0, r.size, _BLOCK):
        block = slice(first, first + _BLOCK)
        draws, x, rate, per_k = np.arange(*block.indices(r.size)), start[block].copy(), r[block], 1 / k[block]
        for year in range(0, catch.size - 1, _YEARS_BETWEEN_SIFTS):
            left = np.flatnonzero(_advance(x, catch[:-1][year : year + _YEARS_BETWEEN_SIFTS], production, rate, per_k))
            draws, x, rate, per_k = draws[left], x[left], rate[left], per_k[left]
        final[draws] = x * (x > catch[-1] * per_k)
    return final


def _advance(x: FloatArray, catch: FloatArray, production: Production, r: FloatArray, per_k: FloatArray) -> BoolArray:
    """Move B/K through these years in place, and say which draws bore every catch."""
    least, taken = np.ones(x.size), np.empty(x.size)
    # A stock that has collapsed runs on into nonsense, which `least` has already marked.
    with np.errstate(all="ignore"):
        for amount in catch.tolist():
            grown = production(x, r)
            x -= np.multiply(per_k, amount, out=taken)
            np.minimum(least, x, out=least)
            x += grown
    return least > 0


def capacity_for(
    catch: FloatArray,
    production: Production,
    r: FloatArray,
    start: FloatArray,
    target: FloatArray,
    bounds: tuple[float, float],
    *,
    share: bool = True,
) -> FloatArray:
    """The K that ends each draw at its target depletion, as in OCOM. NaN where none within `bounds` comes within 0.01.

    Without `share`, the target is a biomass, and must be met within 1%. Both rise with K, and jump where the stock
    collapses, so the root is found by halving.
    """

    def reached(k: FloatArray) -> FloatArray:
        return final_depletion(catch, production, r, k, start) * (1 if share else k)

    log_k, step = np.full(r.size, np.log(bounds[1])), np.log(bounds[1] / bounds[0])
    for _ in range(24):
        step /= 2
        log_k -= step * (reached(np.exp(log_k - step)) >= target)
    k = np.exp(log_k)
    found = reached(k)
    return np.where(
        (np.abs(found - target) < 0.01 * (1 if share else target)) & (found > 0) & (k < bounds[1]), k, np.nan
    )


def accepted(final: FloatArray, prior: Distribution, chance: FloatArray) -> BoolArray:
    """Catch-MSY's filter: in proportion to the prior's density, which for a uniform prior is all within its range."""
    edges = prior.quantile(np.linspace(1e-9, 1 - 1e-9, _PRIOR_SLICES + 1))
    widths = np.diff(edges)
    density = np.concatenate([[0], widths.min() / widths, [0]])
    return (final > 0) & (chance < density[np.searchsorted(edges, final)])


def one_for_each_draw(viable: BoolArray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The tries and draws to keep, from those viable by try and draw: at most one for each draw.

    A draw is kept in proportion to its viable tries, so the kept ones are a fair sample of all that are viable.
    """
    counts = viable.sum(axis=0)
    ticket = rng.integers(max(counts.max(), 1), size=counts.size)
    draws = np.flatnonzero(ticket < counts)
    return np.argmax(np.cumsum(viable[:, draws], axis=0) > ticket[draws], axis=0), draws


def prior_overlap(final: FloatArray, prior: Distribution) -> float:
    """The share of probability that the result and the prior have in common, over the prior's tenths."""
    if prior.support[0] == prior.support[1]:
        return 1.0
    tenth = np.searchsorted(prior.quantile(np.arange(1, 10) / 10), final)
    return float(np.minimum(np.bincount(tenth, minlength=10) / final.size, 0.1).sum())
