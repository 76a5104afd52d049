"""Fits compared by Bayes factors and cross-validation."""

import math

import pandas as pd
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


def side_by_side(result: Result) -> pd.DataFrame:
    factors = result.tables["Bayes factors"][["run", "Bayes factor", "log Bayes factor", "MC error", "verdict"]]
    loo = result.tables["cross-validation"].rename(columns={"difference": "LOO difference", "verdict": "LOO verdict"})
    return factors.merge(loo[["run", "LOO difference", "SE", "LOO verdict"]], on="run")


def _cross_validation(result: Result) -> Figure:
    table, values = result.tables["cross-validation"], result.tables["left out"]
    figure, (gain, trust) = style.new_figure(1, 2, height=1.6 + 0.35 * len(table), sharey=True)
    gain.axvline(0, color=style.INK, linewidth=0.8)
    gain.errorbar(table["difference"], range(len(table)), xerr=2 * table["SE"], fmt="o")
    gain.set_yticks(range(len(table)), map(style.literal, table["run"]))
    gain.set(xlabel="Gain in elpd over the reference", ylim=(len(table) - 0.5, -0.5))
    places = values["run"].map({run: place for place, run in enumerate(table["run"])})
    for reliable, marker, colour in ((True, "|", style.BLUE), (False, "x", style.VERMILION)):
        own = values["reliable"] == reliable
        trust.plot(values["Pareto k"][own], places[own], marker, color=colour)
    trust.axvline(0.7, color=style.INK, linestyle="--", linewidth=0.9)
    trust.set(xlabel="Pareto k of each index value")
    return figure


def _verdicts(table: pd.DataFrame) -> str:
    return "; ".join(f'"{run}": {verdict}' for run, verdict in table[["run", "verdict"]].to_numpy()[1:])


def describe(result: Result, page: Page) -> None:
    table, loo = result.tables["Bayes factors"], result.tables.get("cross-validation")
    page.title("Models compared")
    also = "" if loo is None else f" By cross-validation, {_verdicts(loo)}."
    page.lead(f'Against "{table["run"].iloc[0]}", {_verdicts(table)}.{also}')
    page.heading("Bayes factors")
    caption = "With two Monte Carlo errors. Within the band, from 1/100 to 100, neither model is discredited."
    page.figure(plot(result), "bayes-factors", caption)
    page.table(table, "Errors are on the log scale. With a flat prior on q, only differences in evidence have meaning.")
    if loo is not None:
        page.heading("Cross-validation")
        caption = "Left: with two standard errors. Right: a cross marks a value whose estimate cannot be relied on."
        page.figure(_cross_validation(result), "cross-validation", caption)
        page.table(loo, "elpd is the sum of the log densities of each log index value, predicted from the others.")


def methods(result: Result) -> str:
    validated = "They were also compared by leave-one-out cross-validation of the index values (Vehtari et al. 2017)."
    return (
        f"The {len(result.tables['Bayes factors'])} production models were compared by Bayes factors, as in ISC "
        "(2014). Each marginal likelihood was estimated by bridge sampling (Meng & Wong 1996), with "
        f"{result.settings['proposals']:,} proposals. {validated * ('cross-validation' in result.tables)}"
    )
