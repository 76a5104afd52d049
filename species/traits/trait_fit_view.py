"""The page of a fit of the model of traits. It writes the model's own file too."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from refpoints.core.result import Result
from refpoints.reporting import style
from refpoints.reporting.page import Page
from refpoints.riskbased.methods_text import RELATIVES
from refpoints.riskbased.relatives.model import MODEL_FILE, model_text


def _sds(result: Result) -> pd.DataFrame:
    rows = result.rows.assign(trait=result.rows["quantity"].str.removeprefix("SD of ln "))
    return rows.pivot_table("estimate", "trait", "method", sort=False)


def plot(result: Result) -> Figure:
    """The share of each trait's variance at each level."""
    variances = _sds(result) ** 2
    shares = variances.div(variances.sum(axis=1), axis=0)
    figure, axes = style.new_figure()
    start = np.zeros(len(shares))
    for level, colour in zip(shares, (style.INK, style.BLUE, style.SKY, style.ORANGE, style.GREY), strict=True):
        axes.barh(shares.index, shares[level], 0.7, start, color=colour, label=str(level).capitalize())
        start = start + shares[level].to_numpy()
    axes.set(xlim=(0, 1), ylim=(len(shares) - 0.5, -0.5), xlabel="Share of the variance of the log, at a given size")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    style.legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    model = result.diagnostics["model"]
    page.files[MODEL_FILE] = model_text(model).encode()
    page.title("A model of traits")
    page.lead(
        f"The model predicts for {len(result.tables['relatives']):,} genera, and for their families and orders. To use "
        f"it, give this folder, or its {MODEL_FILE}, as --trait-model."
    )
    page.paragraph(model["credit"])
    page.table(result.tables["data"], "The data for each trait.")
    page.heading("Where the differences lie")
    page.figure(plot(result), "variance by level", "Relatives can predict only the part that lies above the species.")
    page.table(
        _sds(result).round(2).reset_index(), "SDs of the natural log. The study's fecundity is that of egg counts."
    )
    page.heading("Effects")
    caption = "The change in the log of each trait: with the habit named, or with one unit of ln depth or ln length."
    page.table(result.tables["effects"].round(2), caption)


def methods(result: Result) -> str:
    return (
        f"The table of traits was fitted with {RELATIVES}. "
        "Traits vary together among orders, families, genera, species and studies."
    )
