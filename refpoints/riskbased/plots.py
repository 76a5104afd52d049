"""Figures of natural mortality and risk-based reference points."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from refpoints.core.result import Result
from refpoints.reporting.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, literal, new_figure, symbol

METHOD_NAMES = {
    "empirical": "Empirical",
    "euler_lotka": "Euler-Lotka",
    "literature_r": "Literature r",
    "spr": "SPR",
    "combined": "Combined",
}
ESTIMATOR_NAMES = {
    "then1": "Then 1",
    "then2": "Then 2",
    "frisk1": "Frisk 1",
    "frisk2": "Frisk 2",
    "hisano": "Hisano",
    "chen": "Chen",
    "literature": "Literature",
    "combined": "Combined",
}
MAX_STOCKS_DRAWN = 50
_METHOD_LINES = {
    "empirical": (BLUE, "-"),
    "euler_lotka": (ORANGE, "--"),
    "literature_r": (GREEN, "-."),
    "spr": (PURPLE, ":"),
    "combined": (INK, "-"),
}


def mortality_by_estimator(result: Result, stock: str) -> Figure:
    draws = result.draws["M"].sel(stock=stock).dropna("estimator")
    names = draws["estimator"].to_numpy().tolist()
    figure, axes = new_figure(height=3.4)
    boxes = axes.boxplot(
        draws.to_numpy().T,
        whis=(5, 95),
        showfliers=False,
        patch_artist=True,
        widths=0.55,
        tick_labels=[ESTIMATOR_NAMES[name] for name in names],
        medianprops={"color": INK, "linewidth": 1.5},
    )
    for name, box in zip(names, boxes["boxes"], strict=True):
        box.set_facecolor(GREY if name == "combined" else "#a9d3ee")
    axes.set(ylabel="Natural mortality, M (per year)", ylim=(0, None))
    return figure


def densities(result: Result, stock: str) -> Figure:
    figure, panels = new_figure(1, 3, height=3.6)
    for axes, point in zip(panels, ("F_msm", "F_lim", "F_crash"), strict=True):
        by_method = {
            method: values[np.isfinite(values)]
            for method in METHOD_NAMES
            if np.isfinite(values := result.draws[point].sel(stock=stock, approach=method).to_numpy()).any()
        }
        low, high = np.quantile(np.concatenate(list(by_method.values())), [0.01, 0.97])
        margin = 0.1 * (high - low) or 0.01
        edges = np.linspace(min(low - margin, 0), high + margin, 301)
        for method, values in by_method.items():
            colour, line = _METHOD_LINES[method]
            style = {"color": colour, "linestyle": line, "label": METHOD_NAMES[method]}
            if np.ptp(values) == 0:
                axes.axvline(values[0], **style)
                continue
            x, density = (edges[1:] + edges[:-1]) / 2, _smoothed(values, edges)
            axes.plot(x, density, linewidth=2.2 if method == "combined" else 1.5, **style)
            if method == "combined":
                axes.fill_between(x, density, color=GREY, alpha=0.25, linewidth=0)
        axes.set(xlabel=f"{symbol(point)} (per year)", ylim=(0, None), xlim=(edges[0], edges[-1]))
    panels[0].set_ylabel("Probability density")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _smoothed(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    kernel = np.exp(-0.5 * (np.arange(-15, 16) / 5) ** 2)
    counts = np.histogram(values, edges)[0] / values.size / (edges[1] - edges[0])
    return np.convolve(counts, kernel / kernel.sum(), "same")


def variance_ranking(shares: pd.DataFrame) -> Figure:
    figure, axes = new_figure(height=1.2 + 0.3 * len(shares))
    labels = shares["input"].str.replace("F_msm", symbol("F_msm")).tolist()
    positions = np.arange(len(shares))
    for kind, colour, name in (("life history", BLUE, "Life-history input"), ("model", GREY, "Part of the method")):
        own = (shares["kind"] == kind).to_numpy()
        if own.any():
            axes.barh(positions[own], shares["share"][own], color=colour, label=name)
    axes.plot(shares["with_interactions"], positions, "|", color=INK, markersize=11, mew=2, label="With interactions")
    axes.set_yticks(positions, labels)
    axes.set(xlabel=f"Share of the variance of the combined {symbol('F_lim')}", ylim=(len(shares) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def response_curves(curves: pd.DataFrame) -> Figure:
    inputs = list(curves.groupby("input", sort=False))
    figure, panels = new_figure(1, len(inputs), height=3.5, squeeze=False, sharey=True)
    for axes, (name, own) in zip(panels[0], inputs, strict=True):
        for method, curve in own.groupby("method"):
            colour, line = _METHOD_LINES[str(method)]
            axes.fill_between(curve["value"], curve["lower"], curve["upper"], color=colour, alpha=0.16, linewidth=0)
            axes.plot(curve["value"], curve["estimate"], line, color=colour, label=METHOD_NAMES[str(method)])
        axes.axvline(own["used"].iloc[0], color=INK, linewidth=1, linestyle=":", label="Value used")
        axes.set_xlabel("Maximum age (years)" if name == "max_age" else "Natural mortality, M (per year)")
    panels[0, 0].set_ylabel(f"{symbol('F_msm')} (per year)")
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def limits_by_stock(result: Result) -> Figure:
    """The combined F_lim of each stock, least productive first."""
    rows = result.rows.query("method == 'combined' and quantity == 'F_lim'").nsmallest(MAX_STOCKS_DRAWN, "estimate")
    figure, axes = new_figure(height=1.4 + 0.26 * len(rows))
    positions = np.arange(len(rows))
    axes.hlines(positions, rows["lower"], rows["upper"], color=BLUE)
    filled = np.array(rows["predicted"] != "") if "predicted" in rows else np.zeros(len(rows), bool)
    for own, face, label in ((~filled, BLUE, "Median and interval"), (filled, "white", "With predicted traits")):
        if own.any():
            axes.plot(rows["estimate"][own], positions[own], "o", color=BLUE, markerfacecolor=face, label=label)
    if "published" in result.tables:
        cited = result.tables["published"].query("method == 'combined' and quantity == 'F_lim'").set_index("stock")
        means = cited["published mean"].reindex(rows["stock"]).astype(float)
        axes.plot(means, positions, "x", color=ORANGE, mew=2, label="Published mean")
    axes.set_yticks(positions, [literal(stock[:40]) for stock in rows["stock"]])
    axes.set(xlabel=f"Combined {symbol('F_lim')} (per year)", ylim=(len(rows) - 0.4, -0.6))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
