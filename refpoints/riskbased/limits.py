"""What goes with a limit: the chance that fishing at it crashes the stock, and the F that keeps to a stated risk."""

from collections.abc import Mapping

import numpy as np

from refpoints.core.arrays import FloatArray

NO_GROWTH, CRASH_CHANCE, PRECAUTIONARY = "P(no growth)", "P(limit>F_crash)", "F_precautionary"
FILLED = "from relatives"
"""The column of the table `limits` that says in sentences what was predicted."""


def crash_chance(limit: float, f_crash: FloatArray, weights: FloatArray | None = None) -> float:
    """The share of draws whose F_crash the limit reaches. No fishing crashes nothing, and NaN is no F_crash."""
    return float(np.average(f_crash <= limit, weights=weights)) if limit > 0 else 0.0


def precautionary_f(f_lim: FloatArray, risk: float, weights: FloatArray | None = None) -> float:
    """The highest F that reaches F_lim in no more than the share `risk` of the draws. It is 0 if no other does."""
    order = np.argsort(f_lim)
    reached = np.cumsum(np.ones(f_lim.size) if weights is None else weights[order])
    first_too_many = f_lim[order[np.searchsorted(reached, (risk + 1e-12) * reached[-1], side="right")]]
    return max(float(np.nextafter(first_too_many, -np.inf)), 0.0) if not np.isnan(first_too_many) else np.nan


def safeguards(f_lim: FloatArray, f_crash: FloatArray, risk: float) -> dict[str, float]:
    """The figures that stand beside the median F_lim of life-history draws."""
    if np.isnan(f_lim).all():
        return {}
    return {
        PRECAUTIONARY: precautionary_f(f_lim, risk),
        CRASH_CHANCE: crash_chance(float(np.nanmedian(f_lim)), f_crash),
        NO_GROWTH: float(np.mean(f_crash <= 0)),
    }


def limit_row(
    stock: str, figures: Mapping[str, float], ages: str, guards: Mapping[str, float], grade: str, why: str
) -> dict[str, object]:
    """A row of the table `limits`: a stock's F_lim, and all that must be said with it."""
    limit = {name: figures[name] for name in ("estimate", "lower", "upper")}
    return {"stock": stock, **limit, "ages": ages, **guards, "evidence": grade, "why": why}
