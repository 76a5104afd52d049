"""Figures of the search for a catch, of risk against yield, and of the rules."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from refpoints.core.arrays import FloatArray
from refpoints.core.result import Result
from refpoints.core.tables.write import display
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in
from refpoints.reporting import style
from refpoints.scenarios.projection_text import has_interim
from refpoints.scenarios.rules import RuleSettings
from refpoints.scenarios.tradeoffs import risk_column

_LINES = ("-", "--", ":", "-.")


def policy_label(name: object) -> str:
    return style.literal(str(name).replace(", ", ",\n", 1)).replace("F_msy", style.symbol("F_msy"))


def catch_label(result: Result, what: str = "Catch") -> str:
    unit = result.settings.get("catch_unit")
    return style.literal(f"{what} in {unit}") if unit else f"{what} (unit of the fit)"


def mark_interim(axes: Axes, result: Result) -> None:
    if has_interim(result):
        span = result.tables["history"]["year"].max() + 0.5, result.settings["start_year"] - 0.5
        axes.axvspan(*span, color=style.ORANGE, alpha=0.2, linewidth=0)


def search(result: Result) -> Figure:
    goal, tried = result.diagnostics["goal"], result.tables["goal search"]
    figure, axes = style.new_figure(width=7, height=3.4)
    axes.axhspan(
        goal["chance"] - goal["noise"], goal["chance"] + goal["noise"], color=style.GREY, alpha=0.3, linewidth=0
    )
    axes.axhline(goal["chance"], color=style.INK, linestyle="--", linewidth=0.9)
    axes.plot(tried["catch"], tried["least chance from then on"], "o", color=style.BLUE, markersize=4, clip_on=False)
    axes.vlines(goal["catch"], 0, goal["chance"], color=style.INK, linewidth=0.9)
    axes.annotate(display(goal["catch"]), (goal["catch"], 0), (4, 4), textcoords="offset points")
    end = result.rows["year"].max()
    when = f"Chance in {end}" if goal["year"] == end else f"Lowest chance, {goal['year']}–{end}"
    axes.set(xlabel=catch_label(result), ylabel=when, xlim=(0, None), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def tradeoffs(result: Result) -> Figure:
    table, names = result.tables["risk and yield"], names_in(result)
    is_rule = result.tables["policies"]["kind"].str.startswith("rule").to_numpy()
    figure, axes = fit_plots.panels(2, height=3.5)
    labels = {
        risk_column(names): f"Share of years below {style.symbol(f'{names.biomass}_lim')}",
        "P(green) at the end": f"Chance of green in {result.rows['year'].max()}",
    }
    for panel, (column, label) in zip(axes, labels.items(), strict=True):
        points = table[["mean catch", column]].to_numpy()
        for chosen, marker, colour in ((is_rule, "s", style.ORANGE), (~is_rule, "o", style.BLUE)):
            panel.scatter(points[chosen, 0], points[chosen, 1], 36, colour, marker=marker, edgecolors="white")
        for near in _clusters(points):
            numbers = ", ".join(str(at + 1) for at in near)
            panel.annotate(numbers, tuple(points[near[0]]), (0, 6), textcoords="offset points", ha="center", fontsize=9)
        panel.margins(0.1)
        panel.set(xlabel=catch_label(result, "Mean catch"), ylabel=label)
        low, high = panel.get_ylim()
        panel.set_ylim(max(min(low, high - 0.1), -0.04), min(max(high, 0.1), 1.09))
        panel.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        panel.locator_params(axis="y", nbins=6, steps=[1, 2, 5, 10])
    return figure


def _clusters(points: FloatArray) -> list[list[int]]:
    """Points so close that their labels would be written over each other share one."""
    scaled, found = points / np.maximum(np.ptp(points, axis=0), [1e-9, 0.1]), list[list[int]]()
    for at, point in enumerate(scaled):
        if near := next((own for own in found if (abs(scaled[own[0]] - point) < 0.05).all()), None):
            near.append(at)
        else:
            found.append([at])
    return found


def rules(result: Result) -> Figure:
    """A panel for each way of measuring the stock and F that the rules use."""
    names, groups = names_in(result), dict[tuple[str, str], list[tuple[int, RuleSettings]]]()
    for at, content in enumerate(result.inputs["rules"]):
        own = RuleSettings.parse(content)
        stock = names.over_msy if own.relative_to == "msy" else names.depletion
        groups.setdefault((stock, "F" if own.f_msy is None else "F/F_msy"), []).append((at, own))
    figure, axes = fit_plots.panels(len(groups), height=3)
    for panel, ((stock, f), members) in zip(axes, groups.items(), strict=True):
        widest = max(1.5 if stock == names.over_msy else 1, *(1.2 * own.rule().trigger for _, own in members))
        sizes = np.linspace(0, widest, 400)
        for (at, own), line in zip(members, cycle(_LINES)):
            aim = (own.f_msy or own.f or 0) * own.rule().share(np, sizes)
            panel.plot(sizes, aim, line, color=style.COLOURS[at % len(style.COLOURS)], label=policy_label(own.name))
        panel.set(xlabel=f"{style.symbol(stock)}, as the manager sees it", ylabel=style.symbol(f))
    style.legend_above(figure)
    return figure
