"""Plots that both kinds of model share. Each reads a fit's Result, from draws or from an optimum."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import setp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.summary import quantiles, resampled
from refpoints.inference.fit_text import names_in, status_period, status_years
from refpoints.inference.quantities import FATES
from refpoints.inference.status import LIMIT, StatusRatios
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.wording import chance

_CLOUD = 1500
FATE_STYLES = {
    "landed": ("Landed", style.BLUE),
    "dead_discards": ("Discarded dead", style.VERMILION),
    "live_discards": ("Released alive", style.GREEN),
}


def chosen(
    result: Result, kind: str, plots: Mapping[str, Callable[[Result], Figure]], owner: str = "this fit"
) -> Figure:
    if kind not in plots:
        raise InputError(f'{owner} has no plot "{kind}". {suggest(kind, plots)}')
    return plots[kind](result)


def label(quantity: str) -> str:
    """A quantity as an axis label. Names that hold the user's words stay as they are."""
    base, _, own = quantity.partition("[")
    plain = own or (len(base.partition("_")[0]) > 3 and "/" not in base)
    return style.literal(base.replace("_", " ") + f", {own[:-1]}" * bool(own)) if plain else style.symbol(quantity)


def panels(count: int, *, columns: int = 2, height: float = 2.7, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """A grid with `count` axes."""
    columns = max(min(columns, count), 1)
    rows = max(math.ceil(count / columns), 1)
    figure, axes = style.new_figure(rows, columns, height=height * rows + 0.3, squeeze=False, sharey=sharey)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def by_year(axes: Axes, ylabel: str | None = None, title: str = "") -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="Year", ylabel=axes.get_ylabel() if ylabel is None else ylabel)
    axes.set_title(title or axes.get_title("left"), loc="left", fontsize=10)


def plain_numbers(axes: Axes) -> None:
    """Large values in full, since a multiplier above the axis is easily missed."""
    if axes.get_ylim()[1] >= 10_000:
        axes.yaxis.set_major_formatter("{x:,.0f}")


def band(axes: Axes, rows: pd.DataFrame, colour: str = style.BLUE) -> None:
    """Summary rows as a line, with their interval."""
    years = rows["year"].to_numpy(float)
    if "lower" in rows:
        axes.fill_between(years, rows["lower"], rows["upper"], color=colour, alpha=0.2, linewidth=0)
    axes.plot(years, rows["estimate"], color=colour)


def stack_fates(axes: Axes, rows: pd.DataFrame) -> None:
    """Summary rows of the parts of the catch."""
    parts = rows.pivot_table("estimate", "year", "quantity")
    labels, colours = zip(*FATE_STYLES.values(), strict=True)
    axes.stackplot(parts.index.to_numpy(float), *(parts[name] for name in FATES), labels=labels, colors=colours)
    plain_numbers(axes)


def trajectories(result: Result, quantities: Sequence[str] | Mapping[str, str]) -> Figure:
    """A panel for each yearly quantity that the result has. A mapping gives the axis labels."""
    shown = [quantity for quantity in quantities if len(rows_of(result, quantity))]
    figure, axes = panels(len(shown))
    for panel, quantity in zip(axes, shown, strict=True):
        band(panel, rows_of(result, quantity))
        if quantity.endswith(("_msy", "_lim", "_crash")):
            panel.axhline(1, color=style.INK, linestyle="--", linewidth=0.9)
        panel.set_ylim(bottom=0)
        plain_numbers(panel)
        by_year(panel, quantities[quantity] if isinstance(quantities, Mapping) else label(quantity))
    return figure


def index_fits(result: Result, component: str = "index", unit: str = "Index") -> Figure:
    """Observed and expected values of each series of a component in the table `fitted`."""
    fitted = result.tables["fitted"]
    groups = fitted[fitted["component"] == component].groupby("series", sort=False)
    figure, axes = panels(groups.ngroups)
    for panel, (name, rows) in zip(axes, groups, strict=True):
        band(panel, rows.rename(columns={"expected": "estimate"}).sort_values("year"))
        if "sd" in rows:
            low, high = (rows["observed"] * np.exp(side * 1.96 * rows["sd"]) for side in (-1, 1))
            panel.vlines(rows["year"], low, high, color=style.GREY, linewidth=0.8)
        faces = np.where(rows["used"], style.INK, "white")
        panel.scatter(rows["year"], rows["observed"], s=14, facecolors=faces, edgecolors=style.INK, zorder=3)
        panel.set_ylim(bottom=0 if component == "index" else None)
        by_year(panel, unit, style.literal(str(name)))
    return figure


def residuals(result: Result, component: str | None = "index") -> Figure:
    """Standardised residuals of each series of a component, or of all with None."""
    fitted = result.tables["fitted"]
    chosen = fitted["used"] & (True if component is None else fitted["component"] == component)
    groups = fitted[chosen].groupby(["series", "component"], sort=False)
    figure, axes = panels(groups.ngroups, height=2.2)
    for panel, ((name, own), rows) in zip(axes, groups, strict=True):
        panel.axhspan(-1.96, 1.96, color=style.GREY, alpha=0.15, linewidth=0)
        panel.axhline(0, color=style.INK, linewidth=0.8)
        colours = np.where(rows["residual"] > 0, style.BLUE, style.VERMILION).tolist()
        panel.vlines(rows["year"], 0, rows["residual"], colors=colours, linewidth=1)
        panel.scatter(rows["year"], rows["residual"], s=14, c=colours)
        by_year(panel, "Residual (SDs)", style.literal(str(name) if own == "index" else f"{name} ({own})"))
    return figure


def kobe(result: Result) -> Figure:
    """F/F_MSY against biomass over that at MSY, with each quadrant's share of the draws in the years of its status."""
    figure, axes, (width, height) = _phases(result, names_in(result).over_msy, 2.0)
    shares = _status(result).kobe() if result.draws else {}
    for name, colour in style.KOBE_COLOURS.items():
        left, above = name in ("yellow", "red"), name in ("orange", "red")
        _shade(axes, (0, 1) if left else (1, width), (1, height) if above else (0, 1), colour)
        if shares:
            place, side = (0.02 if left else 0.98, 0.96 if above else 0.02), "left" if left else "right"
            if name == "green":
                # A stock's track starts in that quadrant's far corner.
                place, side = (1 / width + 0.02, 0.02), "left"
            axes.text(*place, chance(shares[name]), transform=axes.transAxes, ha=side, fontweight="bold")
    axes.axvline(1, color=style.INK, linestyle="--", linewidth=0.9)
    return figure


def majuro(result: Result) -> Figure:
    """F/F_MSY against depletion. The red zone is below half the biomass at MSY."""
    names = names_in(result)
    depletion, over_msy = (rows_of(result, name)["estimate"].iloc[-1] for name in (names.depletion, names.over_msy))
    limit = LIMIT * depletion / over_msy
    figure, axes, (width, height) = _phases(result, names.depletion, 1.0)
    _shade(axes, (0, limit), (0, height), style.KOBE_COLOURS["red"])
    _shade(axes, (limit, width), (1, height), style.KOBE_COLOURS["orange"])
    axes.axvline(limit, color=style.INK, linestyle="--", linewidth=0.9)
    axes.annotate(f"Limit, {limit:.2f}", (limit, 0), (4, 4), textcoords="offset points", fontsize=9)
    return figure


def _shade(axes: Axes, x: tuple[float, float], y: tuple[float, float], colour: str) -> None:
    axes.fill_between(x, *y, color=colour, linewidth=0, zorder=0)


def _status(result: Result) -> StatusRatios:
    return StatusRatios.of(result.draws, status_years(result))


def _phases(result: Result, quantity: str, least_width: float) -> tuple[Figure, Axes, tuple[float, float]]:
    """The track of the stock, with the draws or intervals of its status. Also the plot's size."""
    figure, axes = style.new_figure(width=6.5, height=5.2)
    across, up = rows_of(result, quantity), rows_of(result, "F/F_msy")
    x, y, years = across["estimate"].to_numpy(), up["estimate"].to_numpy(), across["year"].to_numpy()
    if result.draws:
        status = _status(result)
        cloud, weights = np.array([status.ratios[name] for name in (quantity, "F/F_msy")]), status.weights
        # A grid of optima has one point a run, whose area shows its weight. Draws are picked by weight instead.
        if result.settings["method"] == "optimum":
            shown, what, sizes = (
                cloud,
                "Runs by weight",
                np.clip(4000 / weights.size, 25, 120) * weights / weights.max(),
            )
        else:
            shown, what, sizes = cloud[:, np.unique(resampled(weights, _CLOUD))], "Draws", 5
        look = {"color": style.BLUE, "alpha": 0.25 if what == "Draws" else 0.5, "linewidths": 0}
        axes.scatter(*shown, s=sizes, label=f"{what}, {status_period(result)}", **look)
        reach = np.array([quantiles(own[own >= 0], 0.99, weights[own >= 0]) for own in cloud])
    else:
        reach = np.nan_to_num([across["upper"].iloc[-1], up["upper"].iloc[-1]])
        axes.hlines(y[-1], across["lower"].iloc[-1], across["upper"].iloc[-1], color=style.BLUE)
        axes.vlines(x[-1], up["lower"].iloc[-1], up["upper"].iloc[-1], color=style.BLUE)
    axes.plot(x, y, color=style.INK, linewidth=1, marker="o", markersize=2.5)
    for end, marker in ((0, "s"), (-1, "o")):
        axes.scatter(x[end], y[end], 60, "white", marker=marker, edgecolors=style.INK, zorder=3, label=str(years[end]))
    size = max(1.08 * x.max(), 1.08 * reach[0], least_width), max(1.12 * y.max(), 1.12 * reach[1], 2.0)
    axes.axhline(1, color=style.INK, linestyle="--", linewidth=0.9)
    axes.set(xlim=(0, size[0]), ylim=(0, size[1]), xlabel=label(quantity), ylabel=label("F/F_msy"))
    axes.grid(False)
    legend = figure.legend(loc="outside upper center", ncols=3, frameon=False)
    for handle in filter(None, legend.legend_handles):
        setp(handle, alpha=1, sizes=[30])
    return figure, axes, size
