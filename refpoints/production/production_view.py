"""A production model's fit."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import how_fitted, status_sentence, status_table
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.page import Page


def plot(result: Result, kind: str = "trajectories") -> Figure:
    """`kind` is "trajectories", "indices", "residuals", "production", "kobe" or "majuro"."""
    plots = {"trajectories": _trajectories, "production": _production, "kobe": fit_plots.kobe}
    plots |= {"majuro": fit_plots.majuro}
    if "fitted" in result.tables:
        plots |= {"indices": fit_plots.index_fits, "residuals": fit_plots.residuals}
    return fit_plots.chosen(result, kind, plots)


def describe(result: Result, page: Page) -> None:
    content, interval = result.inputs["model"]["content"], f"{100 * result.settings['interval']:g}%"
    page.title(f"{result.rows['stock'].iloc[0]}: surplus production")
    page.lead(status_sentence(result))
    page.paragraph(
        f"A {str(content.get('shape', 'schaefer')).title()} model. Biomass is at the start of the year, and F is the "
        f"year's catch over it. Intervals are {interval}. {how_fitted(result)}"
    )
    page.heading("Stock status")
    page.figure(fit_plots.kobe(result), "kobe", "Kobe plot, with the share of the last year's draws in each quadrant.")
    page.figure(fit_plots.majuro(result), "majuro", "Majuro plot. The limit, B_lim, is half of B_msy.")
    page.figure(_trajectories(result), "trajectories", f"Estimates with {interval} intervals.")
    table = status_table(result).drop(columns=["stock", "method", "mean"])
    page.table(table, "Reference points and the last year. F_lim holds the stock at B_lim, and F_crash removes it.")
    page.heading("Production")
    page.figure(
        _production(result), "production", "Surplus production beside the catch, and the process errors. Bands are 80%."
    )
    if "fitted" in result.tables:
        page.heading("Fit to the indices")
        caption = f"Observations with their assumed 95% errors, and the expected index with its {interval} interval."
        page.figure(fit_plots.index_fits(result), "indices", caption)
        page.figure(fit_plots.residuals(result), "residuals", "Log residuals over their SD. 95% should be in the band.")
    page.heading("Priors and convergence")
    page.table(result.tables["priors"], "The priors and fixed values, as fitted.")
    if "convergence" in result.tables:
        table = result.tables["convergence"].round({"rhat": 3, "bulk_ess": 0, "tail_ess": 0})
        table.columns = pd.Index(["quantity", "R-hat", "bulk ESS", "tail ESS"])
        page.table(table, "Rank-normalised R-hat and effective sample sizes. Series are judged in their last year.")


def _unit(result: Result) -> str:
    return style.literal(result.inputs["model"]["content"].get("unit") or "unit of catch")


def _trajectories(result: Result) -> Figure:
    labels = {"catch": f"Catch ({_unit(result)})", "B": f"Biomass ({_unit(result)})"}
    labels |= {name: style.symbol(name) for name in ("B/K", "B/B_msy")}
    return fit_plots.trajectories(result, labels | {"F": "F (per year)", "F/F_msy": style.symbol("F/F_msy")})


def _production(result: Result) -> Figure:
    figure, axes = fit_plots.panels(1 + ("process_error" in result.arrays), height=3.4)
    _spread(axes[0], result.arrays["production_curve"]["production"], "depletion", "Surplus production")
    depletion, catch = (rows_of(result, name)["estimate"].to_numpy() for name in ("B/K", "catch"))
    axes[0].plot(depletion, catch, color=style.INK, linewidth=0.8, marker="o", markersize=2.5, label="Catch")
    axes[0].annotate(str(result.rows["year"].max()), (depletion[-1], catch[-1]), (4, -11), textcoords="offset points")
    axes[0].set(xlabel="B/K", ylabel=f"Per year ({_unit(result)})", xlim=(0, None), ylim=(0, None))
    fit_plots.plain_numbers(axes[0])
    axes[0].legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    for panel in axes[1:]:
        _spread(panel, result.arrays["process_error"]["error"], "year", "")
        panel.axhline(0, color=style.INK, linewidth=0.8)
        fit_plots.by_year(panel, "Process error (log scale)")
    return figure


def _spread(axes: Axes, values: xr.DataArray, along: str, label: str) -> None:
    low, middle, high = values.sel(quantile=[0.1, 0.5, 0.9])
    axes.fill_between(values[along], low, high, color=style.BLUE, alpha=0.2, linewidth=0)
    axes.plot(values[along], middle, color=style.BLUE, label=label)
