"""The opening of a stock's report: its tier, limit and status, and the methods side by side."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, GREY, INK, ORANGE, literal, new_figure, symbol
from refpoints.reporting.wording import chance, rounded, with_interval
from species.advice import limits_view
from species.advice.limit_tables import TIERS

_CHANCES = ("P(F>F_msy)", "P(F>F_lim)", "P(F>F_crash)")


def plot(result: Result) -> Figure:
    """F over F_msy by each method, or the limit alone if no F is known."""
    if "comparison" not in result.tables:
        return limits_view.plot(result)
    rows = result.tables["comparison"].astype(dict.fromkeys(("F/F_msy", "lower", "upper"), float))
    figure, axes = new_figure(height=1.5 + 0.33 * len(rows))
    shown = rows[["F/F_msy", "lower", "upper"]].to_numpy()
    finite = shown[np.isfinite(shown) & (shown > 0)]
    left, right = max(finite.min(initial=0.5) / 1.5, 1e-3), min(finite.max(initial=2) * 1.5, 1e3)
    middle, lower, upper = np.clip(shown, left, right).T
    positions = np.arange(len(rows))
    kinds = np.select([rows["risk"] == "did not converge", rows["basis"] == "as published"], [2, 1], 0)
    for kind, style in enumerate(
        ((BLUE, "o", "This report"), (ORANGE, "s", "Published"), (GREY, "x", "Not converged"))
    ):
        if (own := kinds == kind).any():
            axes.hlines(positions[own], lower[own], upper[own], color=style[0])
            axes.plot(middle[own], positions[own], style[1], color=style[0], label=style[2], clip_on=False)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    axes.set(xscale="log", xlim=(left, right), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel(f"{symbol('F/F_msy')}: overfishing is to the right of 1")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right / left < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(positions, [literal(name if len(name) < 60 else name[:57] + "...") for name in rows["method"]])
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def describe(result: Result, page: Page) -> None:
    row = result.rows.iloc[0].replace({pd.NA: None, np.nan: None})
    stock = result.inputs["stocks"][row["stock"]]
    latin = f", {stock['scientific_name']}" if stock["scientific_name"] else ""
    page.title(f"{stock['name']}{latin} ({row['stock']})" if stock["name"] else f"{row['stock']}{latin}")
    if row["tier"] is None:
        page.alert(row["reason"])
    else:
        limit = with_interval(row, result.settings["interval"], "per year")
        page.lead(f"Tier {row['tier']}. The recommended limit is {row['quantity']}, {limit}. {_status(row)}")
        facts = [f"Tier {row['tier']} means {TIERS[row['tier']]}", f"Why: {row['reason']}"]
        facts.append(f"Source of the limit: {row['source']}. Basis of F: {row['basis']}.")
        if row["F60%SPR"] is not None:
            facts.append(f"F60%SPR is {rounded(row['F60%SPR'])} per year, from {row['F60%SPR source']}.")
        if row["status source"]:
            facts.append(f"Source of the status: {row['status source']}.")
        page.bullets(facts)
    if "comparison" in result.tables:
        page.heading("Status by each method")
        caption = (
            "Each F is divided by an F_msy (or F_msm) on its own basis, so the ratios can be compared where the "
            "values of F cannot. Lines are intervals."
        )
        page.figure(plot(result), "status by method", caption)
        table = result.tables["comparison"].round(dict.fromkeys(("F/F_msy", "F/F_lim", *_CHANCES), 2) | {"F": 3})
        shown = ["method", "period", "F", "F/F_msy", "F/F_lim", *_CHANCES, "risk"]
        page.table(table[shown], "The latest F (per year) by each method.")
        page.table(table[["method", "basis", "against", "source"]], "What each F is, and what it is compared with.")


def _status(row: pd.Series) -> str:
    if row["F/limit"] is None:
        return "Current fishing mortality is not known."
    when = f"in {row['status period']}" if row["status period"] else "as last estimated"
    cited = "this" if row["current F"] is not None else "the latest assessment's own"
    size = "beyond any multiple of" if np.isinf(row["F/limit"]) else f"{row['F/limit']:.3g} times"
    text = f"Fishing mortality {when} was {size} {cited} {row['quantity']}"
    if row["P(F>limit)"] is not None:
        text += f", and the chance that it is past the limit is {chance(row['P(F>limit)'])}"
    return f"{text}. The risk is {row['risk']}." if row["risk"] else f"{text}."
