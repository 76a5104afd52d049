"""Plots of the fit to discards, mean sizes, and mean sizes at age."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.agestructured.plots import SEX_COLOURS, with_unit
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.reporting import style

_MOST_PANELS = 24


def by_year(result: Result, name: str) -> Figure:
    """`name` is "discards" or "mean_sizes"."""
    groups = result.tables[f"fit_to_{name}"].sort_values("year").groupby("series")
    figure, axes = fit_plots.panels(groups.ngroups)
    for panel, (series, rows) in zip(axes, groups, strict=True):
        _observed_and_expected(panel, rows["year"], rows, style.INK, style.BLUE)
        fit_plots.by_year(panel, _label(result, rows), style.literal(str(series)))
    return figure


def at_age(result: Result) -> Figure:
    groups = list(result.tables["fit_to_sizes_at_age"].groupby(["series", "year"]))[-_MOST_PANELS:]
    figure, axes = fit_plots.panels(len(groups), columns=3, height=2.3)
    for panel, ((series, year), rows) in zip(axes, groups, strict=True):
        for sex, own in rows.sort_values("age").groupby("sex"):
            colour = SEX_COLOURS.get(str(sex))
            _observed_and_expected(panel, own["age"], own, colour or style.INK, colour or style.BLUE)
        panel.set_title(style.literal(f"{series}, {year}"), loc="left", fontsize=10)
        panel.set(xlabel="Age as read (years)", ylabel=_label(result, rows))
    return figure


def _observed_and_expected(panel: Axes, places: pd.Series, rows: pd.DataFrame, points: str, line: str) -> None:
    on_logs, observed = rows.get("on_logs", False), rows["observed"]
    low, high = (
        np.where(on_logs, observed * np.exp(z * rows["sd"] * on_logs), observed + z * rows["sd"]) for z in (-1.96, 1.96)
    )
    panel.vlines(places, np.maximum(low, 0), high, color=style.GREY, linewidth=0.8)
    panel.plot(places, rows["expected"], color=line, marker="_" if len(rows) == 1 else "")
    panel.scatter(
        places, observed, s=12, facecolors=np.where(rows["used"], points, "white"), edgecolors=points, zorder=3
    )


def _label(result: Result, rows: pd.DataFrame) -> str:
    if "measure" in rows:
        return with_unit(result, f"Mean {rows['measure'].iloc[0]}", rows["measure"].iloc[0])
    unit = rows["unit"].iloc[0]
    return (
        "Share discarded" if unit == "share" else with_unit(result, "Discards", "biomass" if unit == "weight" else unit)
    )
