"""Rank-normalised R-hat and effective sample size (Vehtari et al. 2021, as ArviZ computes them), and advice.

arviz-stats 0.8 gives the same figures, and the tests hold ours to them. It is not used because it imports scipy.stats
and scipy.signal, which adds 1.0 s of CPU to the 4.0 s of a production fit. Each call also takes five times as long.

Draws are by chain and then draw.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray


def rhat(draws: FloatArray) -> float:
    """The larger of the split R-hats of the ranks and of the folded ranks."""
    halves = _split(draws)
    return max(_rhat(_normal_scores(halves)), _rhat(_normal_scores(np.abs(halves - np.median(halves)))))


def bulk_ess(draws: FloatArray) -> float:
    return _ess(_normal_scores(_split(draws)))


def tail_ess(draws: FloatArray) -> float:
    return min(_ess(_split((draws <= edge).astype(float))) for edge in np.quantile(draws, [0.05, 0.95]))


def mean_ess(draws: FloatArray) -> float:
    return _ess(_split(draws))


def convergence_table(quantities: Mapping[str, FloatArray]) -> pd.DataFrame:
    """A row for each scalar and for the last year of each series, leaving out those that do not vary."""
    rows = []
    for name, values in quantities.items():
        draws = values if values.ndim == 2 else values[..., -1]
        finite = np.isfinite(draws)
        if finite.any() and np.ptp(draws[finite]) > 1e-9 * np.abs(draws[finite]).max():
            # A reference point that does not exist ranks above every one that does.
            draws = np.where(finite, draws, draws[finite].max())
            rows.append((name, rhat(draws), bulk_ess(draws), tail_ess(draws)))
    return pd.DataFrame(rows, columns=["quantity", "rhat", "bulk_ess", "tail_ess"])


def separated_chains(objective: FloatArray) -> str | None:
    """A warning if the chains' objectives differ by more than their own spread explains."""
    means = objective.mean(axis=1)
    if len(means) < 2 or np.ptp(means) < np.median(objective.std(axis=1)) or rhat(objective) < 1.05:
        return None
    return (
        f"The chains sit at different optima, with mean objectives of {', '.join(f'{mean:.1f}' for mean in means)}. "
        "Their pooled draws do not weight the optima rightly. Look for data in conflict, or tighten the priors."
    )


def _split(draws: FloatArray) -> FloatArray:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: FloatArray) -> FloatArray:
    from scipy.special import ndtri

    _, places, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[places].reshape(draws.shape)


def _rhat(draws: FloatArray) -> float:
    within, length = draws.var(axis=1, ddof=1).mean(), draws.shape[1]
    if within < 1e-20:
        return np.inf if np.ptp(draws) else 1.0
    return float(np.sqrt((length - 1) / length + draws.mean(axis=1).var(ddof=1) / within))


def _ess(draws: FloatArray) -> float:
    """By Geyer's initial monotone sequence."""
    if not np.ptp(draws):
        return float(draws.size)
    length = draws.shape[1]
    power = np.abs(np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(axis=0))[:length] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + draws.mean(axis=1).var(ddof=1))
    correlation[0] = 1
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else pairs.size - 1
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + max(correlation[2 * last], 0)
    return float(draws.size / max(time, 1 / np.log10(draws.size)))
