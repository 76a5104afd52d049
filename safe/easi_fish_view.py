"""The figure and page of an F by EASI-Fish, alone or beside SAFE's."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.reporting import style
from refpoints.reporting.estimates import intervals
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words, with_interval
from safe.fishery_settings import EASI_QUANTITY, TOTAL
from safe.overview import EASI_BASIS


def plot(result: Result) -> Figure:
    """The total F by year for each method or, where there are no years, each fishery's F."""
    figure, panel = style.new_figure(height=3.4)
    rows = result.rows[result.rows["quantity"] == EASI_QUANTITY]
    if rows["year"].isna().all():
        positions = np.arange(len(rows))
        panel.hlines(positions, rows["lower"], rows["upper"], color=style.GREY)
        panel.plot(rows["estimate"], positions, "o", color=style.INK)
        panel.set_yticks(positions, [style.literal(name[:30]) for name in rows["method"]])
        panel.set(xlabel="F by EASI-Fish (per year)", xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
        return figure
    totals = result.rows[result.rows["method"] == TOTAL]
    for quantity, label, colour in (("F", "SAFE", style.INK), (EASI_QUANTITY, "EASI-Fish", style.BLUE)):
        if len(own := totals[totals["quantity"] == quantity]):
            years = own["year"].to_numpy(float)
            panel.fill_between(
                years, own["lower"], own["upper"], color=colour, alpha=0.15, linewidth=4 * (len(own) == 1)
            )
            panel.plot(years, own["estimate"], color=colour, marker="o" if len(own) < 30 else None, label=label)
    panel.set(xlabel="Year", ylabel="Total F (per year)", ylim=(0, None), xlim=(years.min() - 0.6, years.max() + 0.6))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(f"Fishing mortality of {result.rows['stock'].iloc[0]} by EASI-Fish")
    page.lead(finding(result))
    describe_method(result, page)


def finding(result: Result) -> str:
    rows, year = result.rows, result.diagnostics["current_year"]
    totals = rows[(rows["quantity"] == EASI_QUANTITY) & (rows["method"] == TOTAL)]
    now = (totals if year is None else totals[totals["year"] == year]).iloc[0]
    f = with_interval(now, result.settings["interval"], "per year")
    return f"By EASI-Fish, F{f' in {year}' if year else ''} was {f}."


def describe_method(result: Result, page: Page) -> None:
    page.paragraph(EASI_BASIS)
    page.figure(plot(result), "easi-fish", f"Median F, with its {result.settings['interval']:.0%} interval.")
    page.table(
        result.tables["EASI-Fish"],
        "The median of each term. In each class of length, F is −ln(1 − their product), with that length's contact.",
    )


def methods(result: Result) -> str:
    fisheries = in_words([fishery["name"] for fishery in result.inputs["fishery"]])
    return (
        f"F was estimated by EASI-Fish (Griffiths et al. 2019) for: {fisheries}. For each class of length, it comes "
        "from the product of the fishery's overlap with the range, season, availability, encounter, contact and "
        "mortality. A fishery's F is the mean over the classes, and the total is the sum over fisheries. "
        f"{intervals(result)}"
    )
