"""A SAFE result as one row a year, for people to read."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.result import Result
from refpoints.riskbased.categories import CATEGORIES, PROBABILITIES
from refpoints.riskbased.gear import ALL_AGES
from safe.fishery_settings import EASI_QUANTITY, TOTAL

BY_LENGTH = (
    "F differs by length. Each fishery's F is that on the lengths which it takes most, and the total is that on the "
    "lengths where their sum is highest, so it can be less than the sum of the columns."
)
RESCALED = (
    "The limit is for this selectivity, with every method scaled to it. refpoints estimate with the same gear scales "
    "only the Euler-Lotka method, and so gives another limit, usually lower, unless you add --rescale."
)
EASI_BASIS = (
    "EASI-Fish's F is a mean over all lengths from 0, so it is not compared with F_msm, F_lim or F_crash. It follows "
    "the share of the range that is fished at all, and not the amount of effort."
)


def overview(result: Result, *, months: bool = False) -> pd.DataFrame:
    """Medians by fishery, the total with its interval, and the risk. With `months`, any monthly rows follow."""
    rows = result.rows
    if result.analysis == "easi_fish":
        return _by_period(rows, EASI_QUANTITY, ["year"]).dropna(axis="columns", how="all")
    table = _by_period(rows, "F", ["year"])
    if not (limits := rows[rows["quantity"] == "F_lim"]).empty:
        table["F_lim"] = limits["estimate"].to_numpy()
    for quantity in ("F/F_lim", *PROBABILITIES):
        if not (found := rows[rows["quantity"] == quantity]).empty:
            table[quantity] = found["estimate"].round(3).to_numpy()
    if not (other := rows[(rows["quantity"] == EASI_QUANTITY) & (rows["method"] == TOTAL)]).empty:
        table[EASI_QUANTITY] = other["estimate"].to_numpy()
    if months and "month" in rows:
        monthly = _by_period(rows, "F_month", ["year", "month"])
        table = pd.concat([table, monthly])[["year", "month", *table.columns[1:]]]
    return table


def remarks(result: Result) -> list[str]:
    """What the table's F stands for, where that is not the F on all ages."""
    by_length = [BY_LENGTH] * ("F by length" in result.tables) + [RESCALED] * is_rescaled(result)
    return by_length + [EASI_BASIS] * ("EASI-Fish" in result.tables)


def is_rescaled(result: Result) -> bool:
    return result.diagnostics.get("ages", ALL_AGES) != ALL_AGES


def median_category(probabilities: ArrayLike) -> str:
    """The worst category that is reached more likely than not. The likeliest can be "low" when most are not."""
    return CATEGORIES[int((np.cumsum(probabilities) < 0.5).sum())]


def _by_period(rows: pd.DataFrame, quantity: str, period: list[str]) -> pd.DataFrame:
    by_fishery = dict(iter(rows[rows["quantity"] == quantity].groupby("method", sort=False)))
    total = by_fishery.pop(TOTAL)
    table = total[[*period, "estimate", "lower", "upper"]].rename(columns={"estimate": f"F {TOTAL}"})
    return table.assign(**{f"F {name}": own["estimate"].to_numpy() for name, own in by_fishery.items()})
