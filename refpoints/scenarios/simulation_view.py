"""Simulated data beside the truth."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in, status_table
from refpoints.reporting.page import Page
from refpoints.reporting.wording import keys_and_values

_TRUTHS = {"given": "the model's own values", "optimum": "the model's best fit", "prior": "a draw from the priors"}


def plot(result: Result) -> Figure:
    return fit_plots.trajectories(result, [names_in(result).depletion, "F/F_msy"])


def describe(result: Result, page: Page) -> None:
    page.title(f"{result.rows['stock'].iloc[0]}: simulated data")
    page.lead("These observations are simulated, and say nothing about a real stock.")
    page.figure(plot(result), "truth", "The true trajectories.")
    if (result.tables["fitted"]["component"] == "index").any():
        page.figure(fit_plots.index_fits(result), "indices", "The simulated indices, and their true values.")
    page.table(status_table(result).drop(columns=["stock", "method"]), "The true values.")


def methods(result: Result) -> str:
    changed = keys_and_values(result.settings["values"])
    return (
        "Observations were simulated from the model, in the years and with the errors of the real ones. The true "
        f"parameters were {_TRUTHS[result.settings['truth']]}{f', with {changed}' * bool(changed)}."
    )
