"""A result's summary rows, picked out and put in sentences."""

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.summary import latest
from refpoints.reporting.wording import with_interval


def rows_of(result: Result, quantity: str) -> pd.DataFrame:
    return result.rows[result.rows["quantity"] == quantity]


def when(row: pd.Series) -> str:
    return "" if pd.isna(row["year"]) else f" in {row['year']}"


def stated(result: Result, method: str, quantity: str, unit: str = "") -> str:
    """A method's last figure for a quantity, as in a sentence, or nothing if it has none."""
    rows = latest(rows_of(result, quantity).query("method == @method"))
    if rows.empty:
        return ""
    row = rows.iloc[0]
    return f"{quantity} is {with_interval(row, result.settings['interval'], unit)}{when(row)}"


def by_method(rows: pd.DataFrame) -> pd.DataFrame:
    """Each method's rows together, with the methods in their first order."""
    methods = {method: position for position, method in enumerate(dict.fromkeys(rows["method"]))}
    return rows.sort_values("method", key=lambda names: names.map(methods), kind="stable")


def titled(result: Result, text: str) -> str:
    return f"{text}: {result.inputs['stock']}" if result.inputs["stock"] else text


def intervals(result: Result) -> str:
    """A sentence for a page's methods."""
    return f"The {100 * result.settings['interval']:g}% intervals come from {result.settings['draws']:,} draws."
