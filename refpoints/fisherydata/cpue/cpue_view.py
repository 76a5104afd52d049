"""A standardised index, and what made it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.fisherydata import plots
from refpoints.fisherydata.methods_text import model_used, records_used
from refpoints.reporting.estimates import intervals, rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, GREY, INK, new_figure
from refpoints.reporting.wording import keys_and_values


def _index(result: Result) -> Figure:
    figure, axes = new_figure(height=3.6)
    rows = pd.concat(
        [rows_of(result, "index").assign(method="Standardised"), rows_of(result, "nominal").assign(method="Nominal")]
    )
    plots.lines(axes, rows, "method", "estimate", "Index over its geometric mean")
    axes.set_ylim(0, None)
    return figure


def _influence(result: Result) -> Figure:
    shown = [
        own
        for own in (("steps", "step", "index"), ("influence", "term", "influence"))
        if len(result.tables.get(own[0], ()))
    ]
    figure, axes = new_figure(1, len(shown), height=3.6, squeeze=False)
    for panel, (name, by, value) in zip(axes[0], shown, strict=True):
        plots.lines(panel, result.tables[name], by, value, value.capitalize())
        panel.axhline(1, color=GREY, linewidth=0.8)
    return figure


def _residuals(result: Result) -> Figure:
    table = result.tables["residuals"]
    figure, (normal, fitted, zeros) = new_figure(1, 3, height=3.2)
    normal.plot(
        ndtri((np.arange(len(table)) + 0.5) / len(table)), np.sort(table["residual"]), ".", markersize=2, color=BLUE
    )
    normal.axline((0, 0), slope=1, color=INK, linewidth=0.8)
    normal.set(xlabel="Normal quantile", ylabel="Quantile residual")
    fitted.plot(table["expected"], table["residual"], ".", markersize=2, alpha=0.3, color=BLUE)
    fitted.set(xlabel="Expected", xscale="log")
    shares = {"Observed": table["observed"] == 0, "Predicted": table["chance of zero"]}
    yearly = pd.DataFrame(shares).groupby(table["year"]).mean().reset_index().melt("year")
    plots.lines(zeros, yearly, "variable", "value", "Share of zeros")
    zeros.locator_params(axis="x", nbins=3)
    return figure


def _map(result: Result) -> Figure:
    table = result.tables["residuals"].dropna()
    east = table["longitude"] % 360
    longitude = east if np.ptp(east) < np.ptp(table["longitude"]) - 1 else table["longitude"]
    figure, axes = new_figure(1, 2, height=3.8, sharey=True)
    looks: tuple[tuple[str, str, Record], ...] = (
        ("rate", "Fitted catch rate", {"cmap": "viridis"}),
        ("residual", "Mean residual", {"cmap": "RdBu_r", "vmin": -1.5, "vmax": 1.5}),
    )
    for panel, (column, label, look) in zip(axes, looks, strict=True):
        figure.colorbar(panel.hexbin(longitude, table["latitude"], table[column], gridsize=22, **look), label=label)
        panel.set_xlabel("Longitude")
    axes[0].set_ylabel("Latitude")
    return figure


def _comparison(result: Result) -> Figure:
    figure, axes = new_figure(height=3.4)
    plots.lines(axes, result.tables["compared indices"], "model", "index", "Index")
    return figure


_FIGURES = {"index": _index, "influence": _influence, "residuals": _residuals, "map": _map, "comparison": _comparison}


def _kinds(result: Result) -> list[str]:
    tables = result.tables
    has = {
        "influence": "steps" in tables or len(tables["influence"]),
        "map": {"latitude", "longitude"} <= set(tables["residuals"]) and len(tables["residuals"].dropna()),
        "comparison": "comparison" in tables,
    }
    return [kind for kind in _FIGURES if has.get(kind, True)]


def plot(result: Result, kind: str = "index") -> Figure:
    if kind not in _kinds(result):
        raise InputError(f'this result has no plot "{kind}". {suggest(kind, _kinds(result))}')
    return _FIGURES[kind](result)


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Standardised CPUE"))
    index, nominal, zeros = rows_of(result, "index"), rows_of(result, "nominal"), result.diagnostics["zeros"]
    years = index["year"].iloc[[0, -1]].tolist()
    change, raw = (rows["estimate"].iloc[-1] / max(rows["estimate"].iloc[0], 1e-9) for rows in (index, nominal))
    page.lead(
        f"In {years[1]} the index is {change:.2f} times that of {years[0]}, and the nominal rate is {raw:.2f} times."
    )
    plots.alerts(result, page)
    captions = {
        "index": f"The index, {plots.band_words(result)}. index.csv has it as a model takes it.",
        "influence": "The index as terms are added. An influence above 1 raised that year's nominal rate.",
        "residuals": f"Residuals should follow the line, with no pattern. {zeros['observed']:.1%} of records are 0, "
        f"and the model predicts {zeros['predicted']:.1%}.",
        "map": "Patches of one colour among the residuals show a pattern in space that the model lacks.",
        "comparison": "The index of each model. AIC is given only for models of the same response and kind.",
    }
    for kind in _kinds(result):
        page.figure(plot(result, kind), kind, captions[kind])
    for name in ("comparison", "influence of terms"):
        if len(result.tables.get(name, ())):
            page.table(result.tables[name], f"{name.capitalize()}.")
    plots.finish(result, page)


def methods(result: Result) -> str:
    held = keys_and_values(result.settings["reference"])
    return (
        f"Catch rates were standardised from {result.diagnostics['records']:,} records, after Neubauer & Large (2025). "
        f"{records_used(result)} {model_used(result)} Each year's index is the mean predicted rate of one fixed set of "
        f"records{f', with {held}' * bool(held)}, over the geometric mean of all years. {intervals(result)}"
    )
