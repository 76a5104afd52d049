"""A production model's fit."""

import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import fitting_methods, how_fitted, status_sentence, status_table
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words, keys_and_values

_CURVES = {
    "schaefer": "Schaefer (1954)",
    "fox": "Fox (1970)",
    "pellatomlinson": "Pella & Tomlinson (1969)",
    "fletcherschaefer": "Fletcher and Schaefer, as in ISC (2014)",
}
_ALREADY_SAID = {"model", "stock", "unit", "catch", "index", "se", "cv", "effort", "sheets", "shape", "priors"}


def plot(result: Result, kind: str = "trajectories") -> Figure:
    """`kind` is "trajectories", "indices", "residuals", "production", "process", "kobe" or "majuro"."""
    plots = {"trajectories": _trajectories, "production": _production, "kobe": fit_plots.kobe}
    plots |= {"majuro": fit_plots.majuro}
    if "process_error" in result.arrays:
        plots["process"] = _process
    if "index" in _components(result):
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
    page.figure(_production(result), "production", "Surplus production with its 80% interval, beside the catch.")
    if "process_error" in result.arrays:
        caption = "The change in log biomass that catch and production leave unexplained, with its 80% interval."
        for test in result.tables.get("process runs test", pd.DataFrame()).to_dict("records"):
            caption += f" Runs test over the {test['years']} years of the indices: p = {test['p']:.2g}. Under 0.05, "
            caption += "they are not random."
        page.figure(_process(result), "process", caption)
    caption = f"Observations with their assumed 95% errors, and the expected value with its {interval} interval."
    if "index" in _components(result):
        page.heading("Fit to the indices")
        page.figure(fit_plots.index_fits(result), "indices", caption)
        page.figure(fit_plots.residuals(result), "residuals", "Log residuals over their SD. 95% should be in the band.")
    if "effort" in _components(result):
        page.heading("Effort in the years of known catch")
        page.figure(fit_plots.index_fits(result, "effort", "Effort"), "effort", caption)
    page.heading("Priors and convergence")
    page.table(result.tables["priors"], "The priors and fixed values, as fitted.")
    if "convergence" in result.tables:
        table = result.tables["convergence"].round({"rhat": 3, "bulk_ess": 0, "tail_ess": 0})
        table.columns = pd.Index(["quantity", "R-hat", "bulk ESS", "tail ESS"])
        page.table(table, "Rank-normalised R-hat and effective sample sizes. Series are judged in their last year.")


def _components(result: Result) -> set[str]:
    return set(result.tables["fitted"]["component"]) if "fitted" in result.tables else set()


def _unit(result: Result) -> str:
    return style.literal(result.inputs["model"]["content"].get("unit") or "unit of catch")


def _trajectories(result: Result) -> Figure:
    labels = {"catch": f"Catch ({_unit(result)})", "B": f"Biomass ({_unit(result)})"}
    labels |= {name: style.symbol(name) for name in ("B/K", "B/B_msy")}
    labels |= {"F": "F (per year)", "F/F_msy": style.symbol("F/F_msy")}
    figure = fit_plots.trajectories(result, labels)
    axes = dict(zip(labels, figure.axes, strict=False))
    if "recorded_catch" in result.arrays:
        recorded = result.arrays["recorded_catch"]["catch"]
        axes["catch"].plot(recorded["year"], recorded, "o", color=style.INK, markersize=2.5, label="Recorded")
        axes["catch"].legend(frameon=False)
    for quantity, own in result.tables.get("status priors", pd.DataFrame({"quantity": []})).groupby("quantity"):
        reach = [own["estimate"] - own["lower"], own["upper"] - own["estimate"]]
        axes[quantity].errorbar(own["year"], own["estimate"], reach, fmt="s", color=style.VERMILION, label="Prior, 80%")
        axes[quantity].legend(frameon=False)
    return figure


def _production(result: Result) -> Figure:
    figure, axes = fit_plots.panels(1, height=3.2)
    _spread(axes[0], result.arrays["production_curve"]["production"], "depletion", "Surplus production")
    depletion, catch = (rows_of(result, name)["estimate"].to_numpy() for name in ("B/K", "catch"))
    axes[0].plot(depletion, catch, color=style.INK, linewidth=0.8, marker="o", markersize=2.5, label="Catch")
    axes[0].annotate(str(result.rows["year"].max()), (depletion[-1], catch[-1]), (4, -11), textcoords="offset points")
    axes[0].set(xlabel="B/K", ylabel=f"Per year ({_unit(result)})", xlim=(0, None), ylim=(0, None))
    fit_plots.plain_numbers(axes[0])
    axes[0].legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure


def _process(result: Result) -> Figure:
    figure, (axes,) = fit_plots.panels(1, height=2.6)
    _spread(axes, result.arrays["process_error"]["error"], "year", "")
    axes.axhline(0, color=style.INK, linewidth=0.8)
    fit_plots.by_year(axes, "Process error (log scale)")
    return figure


def _spread(axes: Axes, values: xr.DataArray, along: str, label: str) -> None:
    low, middle, high = values.sel(quantile=[0.1, 0.5, 0.9])
    axes.fill_between(values[along], low, high, color=style.BLUE, alpha=0.2, linewidth=0)
    axes.plot(values[along], middle, color=style.BLUE, label=label)


def methods(result: Result) -> str:
    content, years = result.inputs["model"]["content"], result.rows["year"]
    shape = str(content.get("shape", "schaefer"))
    curve = _CURVES.get("".join(filter(str.isalpha, shape.lower())), shape)
    fitted = result.tables.get("fitted", pd.DataFrame(columns=["component", "series", "used"]))
    indices = list(dict.fromkeys(fitted.loc[(fitted["component"] == "index") & fitted["used"].astype(bool), "series"]))
    priors = "; ".join(f"{name}, {prior}" for name, prior in result.tables["priors"].iloc[:, :2].to_numpy())
    said = _ALREADY_SAID | {name.partition("[")[0] for name in result.tables["priors"].iloc[:, 0]}
    others = keys_and_values({key: value for key, value in content.items() if key not in said})
    return (
        f"The stock was assessed from {years.min()} to {years.max()} with a surplus-production model, with the curve "
        f"of {curve}. F is the year's catch over the biomass at its start. "
        + f"The indices were: {in_words(indices)}. " * bool(indices)
        + f"The priors and fixed values were: {priors}. "
        + f"Other settings were: {others}. " * bool(others)
        + fitting_methods(result)
    )
