"""Figures of a stock's status by every method, published or the user's own."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from refpoints.reporting.style import (
    BLUE,
    GREY,
    INK,
    KOBE_COLOURS,
    ORANGE,
    literal,
    new_figure,
    symbol,
)
from refpoints.riskbased.stock import LIMIT_DEPLETION

_UNUSABLE = ("did not converge", "suspect", "not accepted")


def ratios_by_method(comparison: pd.DataFrame) -> Figure:
    """F over F_msy by each method that gives it."""
    rows = comparison.astype(dict.fromkeys(("F/F_msy", "lower", "upper"), float)).dropna(subset="F/F_msy")
    figure, axes = new_figure(height=1.5 + 0.33 * len(rows))
    shown = rows[["F/F_msy", "lower", "upper"]].to_numpy()
    finite = shown[np.isfinite(shown) & (shown > 0)]
    left, right = max(finite.min(initial=0.5) / 1.5, 1e-3), min(finite.max(initial=2) * 1.5, 1e3)
    middle, lower, upper = np.clip(shown, left, right).T
    positions = np.arange(len(rows))
    kinds = np.select([rows["risk"].isin(_UNUSABLE), rows["source"] != ""], [2, 1], 0)
    for kind, style in enumerate(((BLUE, "o", "This report"), (ORANGE, "s", "Published"), (GREY, "x", "Not usable"))):
        if (own := kinds == kind).any():
            axes.hlines(positions[own], lower[own], upper[own], color=style[0])
            axes.plot(middle[own], positions[own], style[1], color=style[0], label=style[2], clip_on=False)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    axes.set(xscale="log", xlim=(left, right), ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlabel(f"{symbol('F/F_msy')}: overfishing is to the right of 1")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if right / left < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_yticks(positions, [literal(name if len(name) < 60 else name[:57] + "...") for name in rows["method"]])
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def published_phases(comparison: pd.DataFrame, exact: float | None) -> tuple[Figure, str] | None:
    """A Kobe plot of the published assessments and its caption, if the latest gives both F and the stock's size."""
    cited = comparison[comparison["published"] & ~comparison["risk"].isin(_UNUSABLE)]
    size = next(
        (name for name in ("SB/SB_msy", "depletion") if len(cited) and cited[[name, "F/F_msy"]].iloc[0].notna().all()),
        None,
    )
    if size is None:
        return None
    rows = cited.astype({size: float, "F/F_msy": float}).dropna(subset=[size, "F/F_msy"])
    line, least = (1, 2) if size == "SB/SB_msy" else (LIMIT_DEPLETION, 0.6)
    width, height = max(1.2 * rows[size].max(), least), max(1.15 * rows["F/F_msy"].max(), 2)
    figure, axes = new_figure(width=6, height=3.6)
    colours = ("yellow", "red", "green", "orange") if size == "SB/SB_msy" else ("red", "red", "white", "orange")
    corners = ((x, y) for x in ((0, line), (line, width)) for y in ((0, 1), (1, height)))
    for (x, y), colour in zip(corners, colours, strict=True):
        axes.fill_between(x, *y, color=KOBE_COLOURS.get(colour, colour), linewidth=0)
    points = [(row[size], row["F/F_msy"], row["method"].partition(":")[0]) for row in rows.to_dict("records")]
    points += [(points[0][0], exact, "with the exact formula")] if exact else []
    for position, (x, y, label) in enumerate(points):
        axes.scatter(x, y, 70, INK if position == 0 else "white", edgecolors=INK, zorder=3)
        below = exact and position == len(points) - 1
        axes.annotate(literal(label), (x, y), (7, -9 if below else 4), textcoords="offset points", fontsize=9)
    axes.axhline(1, color=INK, linestyle="--", linewidth=0.9)
    axes.axvline(line, color=INK, linestyle="--", linewidth=0.9)
    across = symbol(size) if size == "SB/SB_msy" else "Share of the unfished size"
    axes.set(xlim=(0, width), ylim=(0, height), xlabel=across, ylabel=symbol("F/F_msy"))
    axes.grid(False)
    kind, red = ("Kobe", "") if size == "SB/SB_msy" else ("Majuro", " Red is below 20% of the unfished size.")
    return figure, f"{kind} plot of the published assessments. The filled point is the latest.{red}"
