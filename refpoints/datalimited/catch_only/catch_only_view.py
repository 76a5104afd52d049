"""Catch-only methods: the trajectories, and how far they repeat their priors."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.distributions import as_distribution
from refpoints.core.result import Result
from refpoints.datalimited import plots as shared
from refpoints.datalimited.catch_only.estimation import main_method
from refpoints.reporting.estimates import latest, rows_of, stated, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import GREY, INK, legend_above, new_figure, symbol
from refpoints.reporting.wording import chance, keys_and_values, method_label
from refpoints.riskbased.methods_text import risk_methods

_MAX_POINTS = 1500


def _priors(result: Result) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """All of them, and the leading one. An older result has only the last year's depletion."""
    if "priors" in result.diagnostics:
        return result.diagnostics["priors"], result.diagnostics["leading_prior"]
    only = {"quantity": "B/K", "year": int(result.tables["catch"]["year"].max()), "prior": result.settings["depletion"]}
    return [only], only


def _named(result: Result, prior: dict[str, Any], quantity: str) -> str:
    return (
        f"{quantity} in {'the last year' if prior['year'] == result.tables['catch']['year'].max() else prior['year']}"
    )


def _mark_priors(result: Result, biomass: Axes, fishing: Axes) -> None:
    priors, first = _priors(result)[0], result.tables["catch"]["year"].min()
    if (start := result.settings["initial_depletion"]) is not None:
        priors = [*priors, {"quantity": "B/K", "year": first, "prior": start}]
    for prior in priors:
        ends = as_distribution(prior["prior"], "prior").quantile([0.01, 0.99])
        ends *= result.settings["bmsy_over_k"] if prior["quantity"] == "B/B_msy" else 1
        axes = fishing if prior["quantity"] == "F/F_msy" else biomass
        axes.plot([prior["year"]] * 2, ends, "_-", color=INK, linewidth=1.5, markersize=8, label="Prior")
        axes.set_ylim(top=max(axes.get_ylim()[1], 1.05 * ends[1]))


def plot(result: Result) -> Figure:
    figure, (catches, biomass, fishing) = new_figure(1, 3, height=3.4)
    catch = result.tables["catch"]
    catches.bar(catch["year"], catch["catch"], color="#c9d3db")
    for _, row in rows_of(result, "MSY").iterrows():
        catches.axhline(row["estimate"], color=shared.look(row["method"])[1])
    catches.set(xlabel="Year", ylabel="Catch and MSY (unit of the table)")
    catches.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    shared.bands(biomass, rows_of(result, "B/K"), "B/K")
    shared.bands(fishing, rows_of(result, "F/F_msy"), symbol("F/F_msy"))
    fishing.axhline(1, color=INK, linewidth=1, linestyle="--")
    _mark_priors(result, biomass, fishing)
    legend_above(figure)
    return figure


def _against_priors(result: Result) -> Figure:
    figure, (depletion, status, pairs) = new_figure(1, 3, height=3.4)
    aim = _priors(result)[1]
    prior = as_distribution(aim["prior"], "prior").quantile((np.arange(4000) + 0.5) / 4000)
    edges = np.linspace(0, 1 if aim["quantity"] == "B/K" else max(2, 1.1 * prior[-10]), 41)
    depletion.hist(prior, edges, density=True, color=GREY, alpha=0.35, label="Prior")
    for method in result.settings["methods"]:
        kept = result.draws.sel(approach=[method]).squeeze("approach").dropna("draw", subset=["K"])
        (name, colour), some = shared.look(method), kept.isel(year=-1, draw=slice(_MAX_POINTS))
        assumed = kept[aim["quantity"]].sel(year=aim["year"])
        depletion.hist(assumed, edges, density=True, histtype="step", color=colour, linewidth=1.5, label=name)
        dots = {"color": colour, "s": 3, "alpha": 0.4, "linewidth": 0}
        status.scatter(some["B/K"], some["F/F_msy"], **dots)
        pairs.scatter(some["r"], some["K"], **dots)
    depletion.set(xlabel=_named(result, aim, symbol(aim["quantity"])), ylabel="Probability density")
    status.set(xlabel="B/K in the last year", ylabel=f"{symbol('F/F_msy')} in the last year", ylim=(0, None))
    status.set_ylim(top=2 * latest(rows_of(result, "F/F_msy"))["upper"].max() or 1)
    pairs.set(xlabel="r (per year)", ylabel="K (unit of the table)", ylim=(0, None))
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Catch-only estimates"))
    report = result.diagnostics["methods"][method := main_method(result)]
    aim = _priors(result)[1]
    page.lead(
        f"By {shared.look(method)[0]}, {stated(result, method, 'MSY')}, and {stated(result, method, 'F/F_msy')}. "
        f"{_named(result, aim, aim['quantity'])} has {chance(report['prior_overlap'])} in "
        "common with its prior: that much of the status was assumed, not estimated."
    )
    caption = f"The catch, and medians with {shared.interval_words(result)}. A black bar holds 98% of a prior."
    page.figure(plot(result), "catch-only", caption)
    caption = (
        "The result beside its prior, how the status follows the depletion, and the pairs of r and K that were kept."
    )
    page.figure(_against_priors(result), "priors", caption)
    if "priors" in result.tables:
        page.table(
            result.tables["priors"].assign(method=lambda table: table["method"].map(method_label)),
            "The trajectories that each prior removed, and those of them that no other prior removed.",
        )
    shared.finish(result, page)


def methods(result: Result) -> str:
    settings = result.settings
    given = keys_and_values(
        {key: settings.get(key) for key in ("r", "initial_depletion", "depletion", "b_over_bmsy", "f_over_fmsy")}
    )
    priors = f"The priors given were: {given}." * bool(given)
    return (
        f"MSY and F were estimated from the catches and an assumed depletion, by {cited_methods(result)}. The "
        f"production curve was {settings['curve'].replace('_', '-').title()}, with no process error. {priors} The "
        f"table of priors has all that were used. {risk_methods(result)} {trajectories_kept(result)}"
    )


def cited_methods(result: Result) -> str:
    cited = {"catch_msy": "Catch-MSY (after Martell & Froese 2013)", "ocom": "OCOM (after Zhou et al. 2017)"}
    return " and ".join(text for method, text in cited.items() if (result.rows["method"] == method).any())


def trajectories_kept(result: Result) -> str:
    draws, interval = result.settings["draws"], 100 * result.settings["interval"]
    return f"From {draws:,} draws of r, the trajectories that met the priors give the {interval:g}% intervals."
