"""Catch-only estimates of many stocks, side by side."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from refpoints.core.defaults import LEFT_OUT
from refpoints.core.result import Result
from refpoints.datalimited.catch_only.catch_only_view import cited_methods, trajectories_kept
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, INK, ORANGE, legend_above, literal, new_figure, symbol
from refpoints.reporting.wording import chance, method_label

_LIKELY = 0.75
_MOST_NAMED = 12
_LEAST_SHOWN = 0.01


def verdict(result: Result) -> str:
    stocks, faults = result.tables["stocks"], len(result.diagnostics[LEFT_OUT])

    def counts(chances: pd.Series) -> str:
        likely, unlikely = (chances >= _LIKELY).sum(), (chances <= 1 - _LIKELY).sum()
        return f"likely for {likely:,}, unlikely for {unlikely:,} and unclear for {len(stocks) - likely - unlikely:,}"

    return (
        f"{len(stocks):,} of {len(stocks) + faults:,} stocks were estimated. In their last year, F above F_msy is "
        f"{counts(stocks['P(F>F_msy)'])}. B below B_msy is {counts(stocks['P(B<B_msy)'])}. "
        "This status mostly repeats the assumed depletion. MSY is what the catches estimate."
    )


def overview(result: Result) -> pd.DataFrame:
    stocks = result.tables["stocks"]
    chances = {name: stocks[name].map(chance) for name in ("P(F>F_msy)", "P(B<B_msy)")}
    return stocks.assign(method=stocks["method"].map(method_label), **chances)


def plot(result: Result) -> Figure:
    figure, axes = new_figure(width=7, height=4.6)
    stocks = result.tables["stocks"]
    x, y, by_rule = stocks["B/B_msy"], stocks["F/F_msy"].clip(_LEAST_SHOWN), stocks["cautions"].str.contains("rule")
    for own, label, colour, marker in ((~by_rule, "the ID file", BLUE, "o"), (by_rule, "a rule", ORANGE, "^")):
        if own.any():
            axes.scatter(x[own], y[own], 24, colour, marker=marker, alpha=0.8, label=f"Last depletion from {label}")
    for name, *point in zip(stocks["stock"], x, y, strict=True) if len(stocks) <= _MOST_NAMED else ():
        axes.annotate(literal(name), point, xytext=(5, 4), textcoords="offset points", fontsize=8)
    for line in (axes.axhline, axes.axvline):
        line(1, color=INK, linewidth=1, linestyle="--")
    axes.set(xlabel=symbol("B/B_msy"), ylabel=symbol("F/F_msy"), xlim=(0, 2.05), yscale="log")
    axes.set_ylim(min(0.4, y.min() / 1.3), max(2.5, 1.3 * y.max()))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set(major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter())
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title("Catch-only estimates of several stocks")
    page.lead(verdict(result))
    caption = f"Each stock's medians in its last year. An F/F_msy under {_LEAST_SHOWN} is drawn at {_LEAST_SHOWN}."
    page.figure(plot(result), "stocks", caption)
    page.table_of_stocks(
        overview(result),
        f'Medians, from the highest F/F_msy. "Likely" is a chance of {_LIKELY:.0%} or more, and "unlikely" one of '
        f"{1 - _LIKELY:.0%} or less. The warnings explain the cautions. "
        'summary.csv has both methods, every year and the intervals; --where "Stock=NAME" gives one stock\'s plots.',
    )
    page.heading("Assumptions")
    page.bullets(result.diagnostics["assumptions"])


def methods(result: Result) -> str:
    return (
        f"Each stock's MSY and F were estimated from its catches by {cited_methods(result)}, with no process error. "
        "The years and priors came from an ID file of CMSY (Froese et al. 2017), but CMSY itself was not run. "
        + trajectories_kept(result)
    )
