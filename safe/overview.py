"""A SAFE result as one row a year, for people to read."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.result import Result
from refpoints.riskbased.categories import CATEGORIES, PROBABILITIES
from safe.fishery_settings import TOTAL


def overview(result: Result, *, months: bool = False) -> pd.DataFrame:
    """Medians by fishery, the total with its interval, and the risk. With `months`, any monthly rows follow."""
    rows = result.rows
    table = _by_period(rows, "F", ["year"])
    for quantity in ("F/F_lim", *PROBABILITIES):
        if not (found := rows[rows["quantity"] == quantity]).empty:
            table[quantity] = found["estimate"].round(3).to_numpy()
    if months and "month" in rows:
        monthly = _by_period(rows, "F_month", ["year", "month"])
        table = pd.concat([table, monthly])[["year", "month", *table.columns[1:]]]
    return table


def median_category(probabilities: ArrayLike) -> str:
    """The worst category that is reached more likely than not. The likeliest can be "low" when most are not."""
    return CATEGORIES[int((np.cumsum(probabilities) < 0.5).sum())]


def _by_period(rows: pd.DataFrame, quantity: str, period: list[str]) -> pd.DataFrame:
    by_fishery = dict(iter(rows[rows["quantity"] == quantity].groupby("method", sort=False)))
    total = by_fishery.pop(TOTAL)
    table = total[[*period, "estimate", "lower", "upper"]].rename(columns={"estimate": f"F {TOTAL}"})
    return table.assign(**{f"F {name}": own["estimate"].to_numpy() for name, own in by_fishery.items()})
