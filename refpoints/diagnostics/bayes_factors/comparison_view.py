"""Bayes factors between fits."""

import math

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.reporting import style
from refpoints.reporting.page import Page


def plot(result: Result) -> Figure:
    table = result.tables["Bayes factors"]
    figure, axes = style.new_figure(height=1.2 + 0.35 * len(table))
    axes.axvspan(-math.log(100), math.log(100), color=style.GREY, alpha=0.15, linewidth=0)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.errorbar(table["log Bayes factor"], range(len(table)), xerr=2 * table["MC error"], fmt="o")
    axes.set_yticks(range(len(table)), map(style.literal, table["run"]))
    axes.set(xlabel="Log Bayes factor against the reference", ylim=(len(table) - 0.5, -0.5))
    return figure


def describe(result: Result, page: Page) -> None:
    table = result.tables["Bayes factors"]
    page.title("Bayes factors")
    verdicts = "; ".join(f'"{run}": {verdict}' for run, verdict in table[["run", "verdict"]].to_numpy()[1:])
    page.lead(f'Against "{table["run"].iloc[0]}", {verdicts}.')
    caption = "With two Monte Carlo errors. Within the band, from 1/100 to 100, neither model is discredited."
    page.figure(plot(result), "bayes-factors", caption)
    page.table(table, "Errors are on the log scale. With a flat prior on q, only differences in evidence have meaning.")
