"""The figure of each check of a fit."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from refpoints.core.arrays import FloatArray
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.reporting import style

_LEAST_CHANGE = 0.05
"""A component that changes by less along every profile is not drawn."""
_PROFILE_TOP = 8.0


def _name(name: object) -> str:
    """A parameter's key, over two lines if it is long, or a quantity's symbol."""
    text = str(name)
    if "." not in text or "[" in text:
        return fit_plots.label(text)
    text = text.removeprefix("fleets.")
    return style.literal("\n".join(text.rsplit(".", 1)) if len(text) > 30 else text)


def _two_histograms(panel: Axes, both: list[FloatArray], labels: tuple[str, str]) -> None:
    both = [values[np.isfinite(values)] for values in both]
    low, high = np.quantile(np.concatenate(both), [0.002, 0.998])
    logged = low > 0 and high > 8 * low
    edges = (np.geomspace if logged else np.linspace)(low, high, 41)
    for values, colour, label in zip(both, (style.GREY, style.BLUE), labels, strict=True):
        shares = np.histogram(values, edges)[0] / max(values.size, 1)
        panel.stairs(shares, edges, fill=True, color=colour, alpha=0.55, label=label)
    if logged:
        panel.set_xscale("log")
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 60 * low else (1,), numticks=6))
        panel.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    panel.set_yticks([])


def process(result: Result) -> Figure:
    figure, (axes,) = fit_plots.panels(1)
    fit_plots.band(axes, result.tables["process errors"])
    axes.axhline(0, color=style.INK, linewidth=0.8)
    fit_plots.by_year(axes, "Process error (SDs)")
    return figure


def priors(result: Result) -> Figure:
    prior, posterior = result.arrays["prior_draws"], result.arrays["posterior_draws"]
    figure, axes = fit_plots.panels(len(prior), columns=3, height=1.9)
    for panel, name in zip(axes, prior, strict=True):
        _two_histograms(panel, [side[name].to_numpy() for side in (prior, posterior)], ("Prior", "Posterior"))
        panel.set_xlabel(_name(name))
    style.legend_above(figure)
    return figure


def prior_predictive(result: Result) -> Figure:
    drawn, ((depletion, tracks),) = result.arrays["prior_predictive"], result.arrays["prior_tracks"].items()
    kept, names = drawn["kept"].to_numpy().astype(bool), [name for name in drawn.data_vars if name != depletion]
    figure, (first, *axes) = fit_plots.panels(1 + len(names), columns=3 if len(names) > 3 else 2, height=2.5)
    own = kept[: len(tracks)]
    for chosen, colour in ((~own, style.GREY), (own, style.BLUE)):
        if chosen.any():
            first.plot(tracks["year"], tracks.to_numpy()[chosen].T, color=colour, linewidth=0.5, alpha=0.4)
    first.axhline(result.settings["plausible"][1], color=style.INK, linestyle="--", linewidth=0.9)
    first.set(ylabel=_name(depletion), ylim=(0, min(first.get_ylim()[1], 1.5)))
    fit_plots.by_year(first)
    for panel, name in zip(axes, names, strict=True):
        values = drawn[name].to_numpy()
        _two_histograms(panel, [values, values[kept]], ("All draws", "Draws kept"))
        panel.set_xlabel(_name(name))
    if axes:
        style.legend_above(figure)
    return figure


def retrospective(result: Result) -> Figure:
    table, rho = result.tables["retrospective series"], result.tables["retrospective"].set_index("quantity")
    figure, axes = fit_plots.panels(len(rho))
    for panel, (quantity, value) in zip(axes, rho["Mohn's rho"].items(), strict=True):
        for peel, rows in table[table["quantity"] == quantity].groupby("peel"):
            if peel == 0:
                fit_plots.band(panel, rows, style.INK)
                continue
            years, values = rows["year"].to_numpy(float), rows["estimate"].to_numpy()
            colour = colormaps["viridis"](0.15 + 0.75 * peel / table["peel"].max())
            panel.plot(years[:-1], values[:-1], color=colour, linewidth=1, marker="o", markersize=4, markevery=[-1])
            panel.plot(years[-2:], values[-2:], color=colour, linewidth=1, linestyle=":")
        panel.set_title(f"Mohn's ρ = {value:+.2f}", loc="left", fontsize=10)
        _yearly_axes(panel, quantity)
    return figure


def _yearly_axes(panel: Axes, quantity: str) -> None:
    panel.set(ylabel=fit_plots.label(quantity) + " (unit of the fit)" * ("/" not in quantity), ylim=(0, None))
    fit_plots.plain_numbers(panel)
    fit_plots.by_year(panel)


def hindcast(result: Result) -> Figure:
    skill, fitted, ahead = (result.tables[name] for name in ("hindcast", "fitted", "hindcast predictions"))
    figure, axes = fit_plots.panels(len(skill))
    for panel, (component, name, mase) in zip(axes, skill[["component", "series", "MASE"]].to_numpy(), strict=True):
        seen, own = (one[(one["component"] == component) & (one["series"] == name)] for one in (fitted, ahead))
        seen = seen[seen["year"] >= own["year"].min() - 10].sort_values("year", kind="stable")
        panel.plot(seen["year"], seen["observed"], "o-", color=style.INK, linewidth=0.8, markersize=4, label="Observed")
        panel.vlines(own["year"], own["observed"], own["predicted"], color=style.BLUE, linewidth=0.8)
        panel.plot(own["year"], own["predicted"], "D", color=style.BLUE, markersize=5, label="Predicted a year before")
        fit_plots.by_year(
            panel,
            "Index" if component == "index" else style.literal(f"Mean {component}"),
            f"{style.literal(name)}: MASE {mase:.2f}",
        )
    style.legend_above(figure)
    return figure


def jitter(result: Result) -> Figure:
    table = result.tables["jitter"]
    fit, others, depletion = table.iloc[0], table[1:], table.columns[-2]
    figure, axes = fit_plots.panels(2, height=3)
    labels = {"difference": "Objective, less the fit's", depletion: f"{_name(depletion)} in the last year"}
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        panel.axhline(fit[column], color=style.INK, linestyle="--", linewidth=0.9, label="The fit")
        for converged, face, name in ((True, style.BLUE, "Jittered start"), (False, "white", "Did not converge")):
            if len(own := others[others["converged"] == converged]):
                panel.scatter(own["start"], own[column], 28, face, edgecolors=style.BLUE, zorder=3, label=name)
        panel.set(xlabel="Start", ylabel=label)
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    high = axes[0].get_ylim()[1]
    if high > 50:
        axes[0].set_yscale("symlog")
    axes[0].set_ylim(min(1.2 * others["difference"].min(), -0.5), max(1.5 * high, 2))
    axes[1].set_ylim(0, 1.25 * np.nanmax(table[depletion]))
    style.legend_above(figure)
    return figure


def profiles(result: Result) -> Figure:
    points = result.tables["profile points"]
    points = points[points["converged"].astype(bool)]
    parts = points.iloc[:, list(points).index("total") + 1 :]
    drawn = parts.abs().max().loc[lambda change: change > _LEAST_CHANGE].nlargest(len(style.COLOURS) - 1).index
    groups = points.groupby("parameter", sort=False)
    figure, axes = fit_plots.panels(groups.ngroups, height=2.9)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        for part, colour in zip(drawn, style.COLOURS, strict=False):
            label = style.literal(part.replace("_", " ").capitalize())
            panel.plot(rows["value"], rows[part] - rows[part].min(), color=colour, linewidth=1.2, label=label)
        total = rows["total"] - rows["total"].min()
        panel.plot(rows["value"], total, "o-", color=style.INK, linewidth=1.8, markersize=3, label="Total")
        panel.axhline(1.92, color=style.INK, linestyle="--", linewidth=0.9)
        top = np.clip(panel.get_ylim()[1], 3, _PROFILE_TOP)
        panel.set(xlabel=_name(name), ylabel="Rise in negative log likelihood", ylim=(-0.02 * top, top))
    style.legend_above(figure)
    return figure


def francis(result: Result) -> Figure:
    rounds = result.tables["francis rounds"]
    figure, (weights, status) = fit_plots.panels(2, height=3)
    for name, rows in rounds.groupby("series", sort=False):
        weights.plot(rows["round"], rows["scale"], "o-", markersize=4, label=style.literal(str(name)))
    weights.set(yscale="log", ylabel="Scale on sample sizes")
    weights.set_ylim(rounds["scale"].min() / 3, rounds["scale"].max() * 3)
    weights.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    if rounds["scale"].max() < 30 * rounds["scale"].min():
        weights.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    once, depletion = rounds.drop_duplicates("round"), rounds.columns[-2]
    status.plot(once["round"], once[depletion], "o-", color=style.INK, markersize=4)
    status.set(ylabel=f"{_name(depletion)} in the last year", ylim=(0, 1.25 * once[depletion].max()))
    for panel in (weights, status):
        panel.set_xlabel("Round")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.legend_above(figure)
    return figure


def aspm(result: Result) -> Figure:
    series, groups = result.tables["aspm series"], result.tables["aspm indices"].groupby("series", sort=False)
    looks = {"full": (style.INK, "Full model"), "production": (style.ORANGE, "Catch and productivity alone")}
    quantities = list(series.columns[2:])
    figure, axes = fit_plots.panels(len(quantities) + groups.ngroups)
    for panel, quantity in zip(axes, quantities, strict=False):
        _both_models(panel, series.pivot(index="year", columns="model", values=quantity), looks)
        _yearly_axes(panel, quantity)
    for panel, (name, rows) in zip(axes[len(quantities) :], groups, strict=True):
        _both_models(panel, rows.set_index("year").sort_index(), looks)
        panel.scatter(rows["year"], rows["observed"], s=14, color=style.BLUE, zorder=3, label="Observed")
        panel.set_title(style.literal(str(name)), loc="left", fontsize=10)
        panel.set(ylabel="Index", ylim=(0, None))
        fit_plots.by_year(panel)
    style.legend_above(figure)
    return figure


def _both_models(panel: Axes, by_year: pd.DataFrame, looks: dict[str, tuple[str, str]]) -> None:
    for model, (colour, label) in looks.items():
        panel.plot(by_year.index, by_year[model], color=colour, label=label)
