"""What the pages of the data-limited estimators share."""

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.reporting.estimates import latest
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, COLOURS, GREEN, INK, ORANGE, PURPLE, VERMILION, literal, symbol
from refpoints.reporting.wording import chance, method_label
from refpoints.riskbased.risk_view import describe_categories

_COLOURS = {
    "chapman_robson": BLUE,
    "regression": ORANGE,
    "weighted_regression": GREEN,
    "heincke": PURPLE,
    "lbspr": BLUE,
    "lbb": ORANGE,
    "beverton_holt": GREEN,
    "length_converted": PURPLE,
    "caddy": INK,
    "lime": VERMILION,
    "catch_msy": BLUE,
    "ocom": ORANGE,
}


def look(method: str, position: int = 0) -> tuple[str, str]:
    """A method's label and colour. Any other name is a user's series."""
    return literal(method_label(method)[:30]), _COLOURS.get(method, COLOURS[position % len(COLOURS)])


def bands(axes: Axes, rows: pd.DataFrame, label: str) -> None:
    """A line and a band for each method, over the years."""
    for position, (method, own) in enumerate(rows.groupby("method", sort=False)):
        name, colour = look(str(method), position)
        own = own.set_index(own["year"].astype(int))
        own = own.reindex(range(own.index.min(), own.index.max() + 1))
        axes.fill_between(own.index, own["lower"], own["upper"], color=colour, alpha=0.18, linewidth=0)
        axes.plot(own.index, own["estimate"], ".-", markersize=4, color=colour, label=name)
    axes.set(xlabel="Year", ylabel=label, ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def intervals(axes: Axes, rows: pd.DataFrame, label: str) -> None:
    """A point and an interval for each method, side by side within each year if there are several."""
    methods, yearly = list(dict.fromkeys(rows["method"])), rows["year"].nunique() > 1
    for position, method in enumerate(methods):
        own, (name, colour) = rows[rows["method"] == method], look(method)
        x = own["year"].astype(float) + 0.15 * (position - (len(methods) - 1) / 2) if yearly else [position]
        axes.vlines(x, own["lower"], own["upper"], color=colour)
        axes.plot(x, own["estimate"], "o", markersize=4 if yearly else 6, color=colour, label=name)
    if yearly:
        axes.set_xlabel("Year")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    else:
        names = [
            look(method)[0].replace("-", "-\n") if len(look(method)[0]) > 8 else look(method)[0] for method in methods
        ]
        axes.set_xticks(range(len(methods)), [name.replace(" ", "\n") for name in names], fontsize=9)
        axes.set_xlim(-0.5, len(methods) - 0.5)
    axes.set(ylabel=label, ylim=(min(0, rows["lower"].min()), None))


def mark_reference_points(axes: Axes, result: Result) -> None:
    """The stock's median F_msm and F_lim, on axes of F."""
    points = result.tables.get("reference points", pd.DataFrame())
    for point, line in (("F_msm", ":"), ("F_lim", "--")) if len(points) else ():
        value = points.set_index("quantity")["estimate"][point]
        axes.axhline(value, color=INK, linestyle=line, linewidth=1, label=symbol(point))
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.1 * value))


def interval_words(result: Result) -> str:
    return f"{100 * result.settings['interval']:g}% intervals"


def finish(result: Result, page: Page) -> None:
    """The risk, the figures of the last year, and the assumptions."""
    rows = latest(result.rows)
    is_risk = rows["quantity"].str.startswith("P(")
    if is_risk.any():
        page.heading("Risk against the stock's reference points")
        past = rows[rows["quantity"].isin(["P(high)", "P(extreme)"])].groupby("method", sort=False)["estimate"].sum()
        chances = (f"{chance(share)} by {method_label(str(name))}" for name, share in past.items())
        page.paragraph(f"The chance that the latest F is at or above F_lim is {'; '.join(chances)}.")
        describe_categories(replace(result, rows=rows), page)
    page.heading("Estimates")
    caption = "The last year; summary.csv has every year." if len(rows) < len(result.rows) else ""
    page.table(rows[~is_risk].drop(columns="stock").sort_values("method", kind="stable"), caption)
    page.heading("Assumptions")
    page.bullets(result.diagnostics["assumptions"])
