"""Draws as the summary rows that every analysis prints."""

from collections.abc import Iterable
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.defaults import check_interval
from refpoints.core.types import SummaryRow

if TYPE_CHECKING:
    import xarray as xr

LABELS = ["stock", "method", "quantity", "year"]
FIGURES = ["estimate", "mean", "sd", "lower", "upper"]
METHOD_DIMS = ("approach", "estimator", "fishery")
"""Dimensions whose labels fill the `method` column. xarray's `sel(method=...)` means something else."""
WEIGHT = "weight"
"""The name of the coordinate that weights the draws, if they are unequal."""
LEAST = "least"
"""The attribute of a variable whose lower draws are summarised as this value."""

_SAMPLE_DIMS = ("chain", "draw")


def summary_frame(rows: Iterable[SummaryRow]) -> pd.DataFrame:
    """Rows under the standard columns, with nulls for keys left out. Further keys become further columns."""
    frame = pd.DataFrame(list(rows))
    frame = frame.reindex(columns=[*LABELS, *FIGURES, *(name for name in frame if name not in LABELS + FIGURES)])
    return frame.astype({"year": "Int64", **dict.fromkeys(LABELS[:3], "str"), **dict.fromkeys(FIGURES, "float64")})


def quantiles(values: ArrayLike, shares: ArrayLike, weights: ArrayLike | None = None) -> FloatArray:
    """Quantiles of one set of finite draws."""
    values, shares = np.asarray(values, float), np.asarray(shares, float)
    if weights is None:
        return np.interp(shares * (values.size - 1), np.arange(values.size), np.sort(values))
    return np.quantile(values, shares, weights=np.asarray(weights, float), method="inverted_cdf")


def resampled(weights: FloatArray, size: int, offset: float = 0.5) -> IntArray:
    """Positions by systematic sampling, which gives each its exact share, to within one draw. `offset` is 0 to 1."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (offset + np.arange(size)) / size * edges[-1], side="right").clip(0, edges.size - 1)


def figures(values: ArrayLike, interval: float, weights: ArrayLike | None = None) -> dict[str, float]:
    """The median, mean, SD and interval of the finite draws. Empty if there are none."""
    values = np.ravel(np.asarray(values, float))
    usable = np.isfinite(values)
    if weights is not None:
        usable &= np.ravel(weights) > 0
        weights = np.ravel(weights)[usable]
    if not usable.all():
        values = values[usable]
    if not values.size:
        return {}
    lower, median, upper = quantiles(values, [0.5 - interval / 2, 0.5, 0.5 + interval / 2], weights).tolist()
    mean = float(np.average(values, weights=weights))
    sd = float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))
    return {"estimate": median, "mean": mean, "sd": sd, "lower": lower, "upper": upper}


def summarise(draws: "xr.Dataset", interval: float, *, stock: str = "", method: str = "") -> pd.DataFrame:
    """A row for each quantity (a variable) and each stock, method and year that it has draws for.

    `stock` and `method` label the variables that lack such a dimension. A variable with any other dimension is left
    out. So are draws that are not finite: the analysis must report those.
    """
    check_interval(interval)
    rows = []
    for quantity, variable in draws.data_vars.items():
        sample_dims = [dim for dim in _SAMPLE_DIMS if dim in variable.dims]
        label_dims = [dim for dim in ("stock", *METHOD_DIMS, "year") if dim in variable.dims]
        if not sample_dims or len(sample_dims) + len(label_dims) != variable.ndim:
            continue
        weights = None
        if WEIGHT in variable.coords:
            one_series = variable.isel(dict.fromkeys(label_dims, 0))
            weights = variable[WEIGHT].broadcast_like(one_series).transpose(*sample_dims).to_numpy()
        size = int(np.prod([variable.sizes[dim] for dim in sample_dims]))
        series = variable.transpose(*label_dims, *sample_dims).to_numpy().reshape(-1, size)
        series = np.maximum(series, variable.attrs[LEAST]) if LEAST in variable.attrs else series
        columns = ["method" if dim in METHOD_DIMS else dim for dim in label_dims]
        labels = product(*(variable[dim].to_numpy().tolist() for dim in label_dims))
        for label, values in zip(labels, series, strict=True):
            if found := figures(values, interval, weights):
                named = dict(zip(columns, label, strict=True))
                rows.append({"stock": stock, "method": method, "quantity": quantity, **named, **found})
    return summary_frame(rows)


def latest(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of each method's last year, and those of no year."""
    return rows[rows["year"].isna() | (rows["year"] == rows.groupby("method")["year"].transform("max"))]
