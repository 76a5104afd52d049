"""Simulated data beside the truth."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in, status_table
from refpoints.reporting.page import Page


def plot(result: Result) -> Figure:
    return fit_plots.trajectories(result, [names_in(result).depletion, "F/F_msy"])


def describe(result: Result, page: Page) -> None:
    page.title(f"{result.rows['stock'].iloc[0]}: simulated data")
    page.lead("These observations are simulated, and say nothing about a real stock.")
    page.figure(plot(result), "truth", "The true trajectories.")
    if (result.tables["fitted"]["component"] == "index").any():
        page.figure(fit_plots.index_fits(result), "indices", "The simulated indices, and their true values.")
    page.table(status_table(result).drop(columns=["stock", "method"]), "The true values.")
