"""The probability of each risk category."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.style import RISK_COLOURS, literal, new_figure
from refpoints.reporting.wording import method_label
from refpoints.riskbased.categories import PROBABILITIES
from refpoints.riskbased.methods_text import risk_methods
from refpoints.riskbased.verdicts import describe_limits

_MEANINGS = (
    "Low: F is below F_msm, so there is no overfishing.",
    "Medium: F is from F_msm to F_lim. There is overfishing, but the stock can persist.",
    "High: F is from F_lim to F_crash, and may drive the stock very low.",
    "Extreme: F is at or above F_crash, and the stock cannot persist.",
)
_MAX_BARS = 40


def _probabilities(result: Result) -> pd.DataFrame:
    """A column for each category, and a row for each case, named by whatever tells the cases apart."""
    rows = result.rows[result.rows["quantity"].isin(PROBABILITIES)]
    rows = rows.assign(method=rows["method"].map(method_label))
    keys = [key for key in ("stock", "method", "year") if rows[key].nunique() > 1] or ["stock"]
    cases = [", ".join(map(str, labels)) for labels in rows[keys].itertuples(index=False)]
    table = rows.assign(case=cases).pivot_table(index="case", columns="quantity", values="estimate", sort=False)
    return table.rename(columns=lambda name: name[2:-1])


def plot(result: Result) -> Figure:
    if result.rows.empty:
        raise InputError("there is nothing to plot: the stock has no reference points. See the warnings.")
    table = _probabilities(result).tail(_MAX_BARS)
    figure, axes = new_figure(height=1.3 + 0.28 * len(table))
    start = np.zeros(len(table))
    for category, colour in RISK_COLOURS.items():
        axes.barh(range(len(table)), table[category], left=start, color=colour, label=category.capitalize())
        start += table[category].to_numpy()
    axes.set_yticks(range(len(table)), [literal(case[:40]) for case in table.index])
    axes.set(xlabel="Probability", xlim=(0, 1), ylim=(len(table) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def describe_categories(result: Result, page: Page) -> None:
    """For any result that has rows of risk."""
    page.figure(plot(result), "risk", "The probability of each risk category.")
    page.bullets(_MEANINGS)
    page.table(_probabilities(result).round(3).reset_index(), "Probabilities.")


def describe(result: Result, page: Page) -> None:
    page.title("Risk against life-history reference points")
    if len(result.rows):
        describe_categories(result, page)
        describe_limits(result, page)
        page.table(result.rows[result.rows["quantity"].str.fullmatch("F|F/.*")], "F (per year) and its ratios.")


def methods(result: Result) -> str:
    source = result.inputs["current"].replace("_", " ")
    origin = "The current F was given" if source == "given" else f"The current F came from the {source} analysis"
    return (
        f"{origin}. {risk_methods(result)} The reference points were those of the method “{result.settings['method']}”."
    )
