"""Whether the ranks of true values among their posterior draws are uniform."""

from functools import lru_cache

import numpy as np
from scipy.stats import binom

from refpoints.core.arrays import FloatArray, IntArray, stream

DRAWS = 99
"""Each truth is ranked among this many draws, so a rank is one of 0 to 99."""
SHARES = np.arange(1, DRAWS + 1) / (DRAWS + 1)
"""The chance that a uniform rank is below 1, 2, ... 99."""
_NULL_SAMPLES = 50_000


def ranks(truths: FloatArray, draws: FloatArray, rng: np.random.Generator) -> IntArray:
    """How many of each row of `draws` are below its truth, with ties broken at random.

    A reference point that does not exist ranks above every one that does.
    """
    truths, draws = (np.where(np.isnan(values), np.inf, values) for values in (truths[:, None], draws))
    return (draws < truths).sum(axis=1) + rng.integers((draws == truths).sum(axis=1) + 1)


def counts_below(ranked: IntArray) -> IntArray:
    return np.cumsum(np.bincount(ranked, minlength=DRAWS + 1))[:-1]


def p_value(ranked: IntArray) -> float:
    """The chance that uniform ranks would stray as far, anywhere along their cumulative distribution.

    The count below each rank is binomial. Judging it by its own tail probability, and not by its distance, finds
    intervals that are too narrow as readily as estimates that are too high.
    """
    null = _null(ranked.size)
    found = _tails(ranked.size)[counts_below(ranked), np.arange(DRAWS)].min()
    return float((np.searchsorted(null, found, side="right") + 1) / (null.size + 1))


def band(size: int, level: float) -> tuple[FloatArray, FloatArray]:
    """The least and greatest `counts_below` of ranks whose p-value is not under `level`."""
    null = _null(size)
    inside = _tails(size) >= null[max(int(np.ceil(level * (null.size + 1))) - 2, 0)]
    return inside.argmax(axis=0).astype(float), size - inside[::-1].argmax(axis=0).astype(float)


@lru_cache(maxsize=2)
def _tails(size: int) -> FloatArray:
    """By count and rank: the smaller of the chances of so few, and of so many."""
    counts = np.arange(size + 1)[:, None]
    return np.minimum(binom.cdf(counts, size, SHARES), binom.sf(counts - 1, size, SHARES))


@lru_cache(maxsize=2)
def _null(size: int) -> FloatArray:
    uniform = stream(0, "uniform ranks").multinomial(size, np.full(DRAWS + 1, 1 / (DRAWS + 1)), _NULL_SAMPLES)
    return np.sort(_tails(size)[np.cumsum(uniform, axis=1)[:, :-1], np.arange(DRAWS)].min(axis=1))
