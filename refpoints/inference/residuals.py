"""Whether residuals look like the noise that the model assumes."""

import math

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray

SIGNIFICANT = 0.05
_FAR_TOO_WIDE = 2.0
_FEWEST_ERRORS = 10


def runs_test(residuals: FloatArray) -> tuple[int, float]:
    """The number of runs of one sign, and the exact chance of so few if the signs came in random order.

    The chance is NaN unless both signs occur.
    """
    signs = residuals[residuals != 0] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    runs = int(np.count_nonzero(signs[1:] != signs[:-1])) + bool(signs.size)
    if not above or not below:
        return runs, math.nan

    def orders(count: int) -> int:
        few, many = count // 2 - 1, (count + 1) // 2 - 1
        return sum(
            math.comb(one - 1, few) * math.comb(other - 1, many) for one, other in ((above, below), (below, above))
        )

    return runs, sum(map(orders, range(2, runs + 1))) / math.comb(above + below, above)


def process_runs(errors: FloatArray) -> dict[str, float]:
    """The runs test of process errors, by draw and year with NaN in the years to leave out. Empty if they are too few.

    The errors' medians are smoothed, and would show runs under a model that is right. One draw of them is not, so each
    is tested, and the figures are medians over the draws.
    """
    errors = errors[:, ~np.isnan(errors[0])]
    if errors.shape[1] < _FEWEST_ERRORS:
        return {}
    runs, p = np.transpose([runs_test(own) for own in errors])
    p = np.where(np.isnan(p), 0.5 ** (errors.shape[1] - 1), p)
    lag = (errors[:, 1:] * errors[:, :-1]).sum(axis=1) / (errors**2).sum(axis=1)
    medians = {"runs": runs, "p": p, "autocorrelation": lag}
    return {"years": errors.shape[1], **{name: float(np.median(values)) for name, values in medians.items()}}


def residual_table(fitted: pd.DataFrame) -> pd.DataFrame:
    """A row for each series of `Model.fitted` that the model used."""
    groups = fitted[fitted["used"]].sort_values("year", kind="stable").groupby(["component", "series"], sort=False)
    columns = ["component", "series", "values", "SDNR", "SDNR limit", "runs", "p", "verdict"]
    return pd.DataFrame([(*key, *_judged(group["residual"].to_numpy())) for key, group in groups], columns=columns)


def _judged(residuals: FloatArray) -> tuple[object, ...]:
    from scipy.special import chdtri

    count, (runs, p) = residuals.size, runs_test(residuals)
    if count < 4:
        return count, math.nan, math.nan, runs, math.nan, "too few values to test"
    sdnr, limit = residuals.std(ddof=1), math.sqrt(chdtri(count - 1, SIGNIFICANT) / (count - 1))
    one_sided = runs == 1 and 0.5 ** (count - 1) < SIGNIFICANT
    faults = ["runs of one sign"] * (p < SIGNIFICANT or one_sided) + ["wider than assumed"] * int(sdnr > limit)
    return count, sdnr, limit, runs, p, " and ".join(faults) or "passes"


def misfit_warnings(fitted: pd.DataFrame) -> list[str]:
    """For each index that the fit misses by far more than its stated error."""
    table = residual_table(fitted[fitted["component"] == "index"])
    return [
        f'The residuals of the index "{series}" are {sdnr:.1f} times as wide as its stated error, so it has too much '
        "weight and the intervals are too narrow. Add to its error, or estimate it."
        for series, sdnr in zip(table["series"], table["SDNR"], strict=True)
        if sdnr > _FAR_TOO_WIDE
    ]
