"""What the pages of the analyses of records share."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.style import COLOURS, literal

MOST_LINES = len(COLOURS)


def lines(axes: Axes, table: pd.DataFrame, by: str, value: str, label: str) -> None:
    """A line over the years for each of the first few values of `by`, with its band if it has one."""
    for colour, (name, own) in zip(COLOURS, table.groupby(by, sort=False), strict=False):
        own = own.set_index(own["year"].astype(int))
        own = own.reindex(range(own.index.min(), own.index.max() + 1))
        if "lower" in own:
            axes.fill_between(own.index, own["lower"], own["upper"], color=colour, alpha=0.15, linewidth=0)
        axes.plot(own.index, own[value], ".-", markersize=5, color=colour, label=literal(str(name)))
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.legend(frameon=False, fontsize=8)


def band_words(result: Result) -> str:
    return f"with {100 * result.settings['interval']:g}% intervals"


def alerts(result: Result, page: Page) -> None:
    """The first warnings are those that could change a decision."""
    for text in [text for text in result.warnings if text not in result.notes][:2]:
        page.alert(text)


def finish(result: Result, page: Page) -> None:
    if "parameters" in result.tables:
        page.heading("The model")
        if formula := result.settings.get("formula"):
            page.paragraph(f"{formula}, in the family {result.settings['family']}.")
        page.table(result.tables["parameters"], f"The log likelihood is {result.diagnostics['log_likelihood']:.3f}.")
    page.heading("Records")
    page.table(result.tables["filters"], "What each step removed.")
