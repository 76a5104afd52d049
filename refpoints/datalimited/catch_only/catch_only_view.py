"""Catch-only methods: the trajectories, and how far they repeat their priors."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.distributions import as_distribution
from refpoints.core.result import Result
from refpoints.datalimited import plots as shared
from refpoints.reporting.estimates import latest, rows_of, stated, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import GREY, INK, legend_above, new_figure, symbol
from refpoints.reporting.wording import chance

_MAX_POINTS = 1500


def plot(result: Result) -> Figure:
    figure, (catches, biomass, fishing) = new_figure(1, 3, height=3.4)
    catch = result.tables["catch"]
    catches.bar(catch["year"], catch["catch"], color="#c9d3db")
    for _, row in rows_of(result, "MSY").iterrows():
        catches.axhline(row["estimate"], color=shared.look(row["method"])[1])
    catches.set(xlabel="Year", ylabel="Catch and MSY (unit of the table)")
    catches.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    shared.bands(biomass, rows_of(result, "B/K"), "B/K")
    low, high = as_distribution(result.settings["depletion"], "depletion").quantile([0.01, 0.99])
    biomass.plot([catch["year"].max() + 1] * 2, [low, high], "_-", color=INK, linewidth=2, label="Depletion prior")
    shared.bands(fishing, rows_of(result, "F/F_msy"), symbol("F/F_msy"))
    fishing.axhline(1, color=INK, linewidth=1, linestyle="--")
    legend_above(figure)
    return figure


def _against_priors(result: Result) -> Figure:
    figure, (depletion, status, pairs) = new_figure(1, 3, height=3.4)
    edges = np.linspace(0, 1, 41)
    prior = as_distribution(result.settings["depletion"], "depletion").quantile((np.arange(4000) + 0.5) / 4000)
    depletion.hist(prior, edges, density=True, color=GREY, alpha=0.35, label="Prior")
    for method in result.settings["methods"]:
        last = result.draws.isel(year=-1)
        last = (last.sel(approach=[method]).squeeze("approach")).dropna("draw", subset=["K"])
        (name, colour), some = shared.look(method), last.isel(draw=slice(_MAX_POINTS))
        depletion.hist(last["B/K"], edges, density=True, histtype="step", color=colour, linewidth=1.5, label=name)
        dots = {"color": colour, "s": 3, "alpha": 0.4, "linewidth": 0}
        status.scatter(some["B/K"], some["F/F_msy"], **dots)
        pairs.scatter(some["r"], some["K"], **dots)
    depletion.set(xlabel="B/K in the last year", ylabel="Probability density")
    status.set(xlabel="B/K in the last year", ylabel=f"{symbol('F/F_msy')} in the last year", ylim=(0, None))
    status.set_ylim(top=2 * latest(rows_of(result, "F/F_msy"))["upper"].max() or 1)
    pairs.set(xlabel="r (per year)", ylabel="K (unit of the table)", ylim=(0, None))
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Catch-only estimates"))
    method, report = next(iter(result.diagnostics["methods"].items()))
    page.lead(
        f"By {shared.look(method)[0]}, {stated(result, method, 'MSY')}, and "
        f"{stated(result, method, 'F/F_msy')}. The last year's B/K has {chance(report['prior_overlap'])} in "
        "common with its prior: that much of the status was assumed, not estimated."
    )
    page.figure(plot(result), "catch-only", f"The catch, and medians with {shared.interval_words(result)}.")
    caption = "The depletion beside its prior, how the status follows from it, and the pairs of r and K that were kept."
    page.figure(_against_priors(result), "priors", caption)
    shared.finish(result, page)
