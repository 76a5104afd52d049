"""Observed catch over observed effort, times all effort."""

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray


def by_ratio(
    observed: pd.DataFrame, strata: pd.DataFrame, rng: np.random.Generator, draws: int, *, by_fleet: bool
) -> FloatArray:
    """A column for each stratum, with the estimate in the first row and draws below. NaN for a year with no record.

    Both tables have a `year`, `fleet` and `effort`, and `observed` has the `catch`. Draws are a Bayesian bootstrap.
    An unobserved fleet gets the year's rate, and in each draw one observed fleet's, scaled to keep the mean.
    """
    found = np.full((draws + 1, len(strata)), np.nan)
    for year, sets in observed.groupby("year"):
        sums = {fleet: _resampled(own, rng, draws) for fleet, own in sets.groupby("fleet")}
        pooled = np.divide(*np.sum(list(sums.values()), axis=0))
        rates = {fleet: np.divide(*own) for fleet, own in sums.items()}
        every = np.array(list(rates.values()))
        spread = every * (pooled / np.maximum(every.mean(axis=0), 1e-300))
        for at in np.flatnonzero(strata["year"] == year):
            rate = pooled
            if by_fleet:
                borrowed = spread[rng.integers(len(every), size=draws), np.arange(1, draws + 1)]
                rate = rates.get(strata["fleet"].iloc[at], np.r_[pooled[0], borrowed])
            found[:, at] = rate * strata["effort"].iloc[at]
    return found


def _resampled(sets: pd.DataFrame, rng: np.random.Generator, draws: int) -> FloatArray:
    """Sums of catch and effort. Many sets are first pooled in random lots, whose sums scatter alike."""
    lots = sets[["catch", "effort"]].groupby(rng.permutation(len(sets)) % 500).sum().to_numpy()
    return (np.vstack([np.ones(len(lots)), rng.exponential(size=(draws, len(lots)))]) @ lots).T
