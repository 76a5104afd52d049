"""A simulation-based calibration."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.reporting import style
from refpoints.reporting.page import Page
from refpoints.reporting.wording import keys_and_values


def plot(result: Result, kind: str = "ranks") -> Figure:
    """`kind` is "ranks" or "priors"."""
    if "calibration" not in result.arrays:
        raise InputError("too few data sets could be fitted, so there is nothing to plot.")
    return fit_plots.chosen(result, kind, {"ranks": _ranks, "priors": _priors}, "a calibration")


def describe(result: Result, page: Page) -> None:
    settings = result.settings
    page.title(f"{settings['stock']}: simulation-based calibration")
    page.lead(result.diagnostics["verdict"])
    changes = ", ".join(f"{key} = {value}" for key, value in settings["fit_with"].items())
    page.paragraph(
        "Each data set was simulated from a draw of the priors, and sampled by NUTS"
        f"{f' with {changes}' if changes else ''}. If the fit is right, a true value is as likely to have any rank "
        f"among its posterior draws. Yearly quantities are those of {settings['year']}. This tests the model against "
        "itself, and says nothing of whether it suits the real stock."
    )
    if "calibration" in result.arrays:
        describe_ranks(result, page)


def describe_ranks(result: Result, page: Page) -> None:
    """The figures and the table, for any result that has the array and the table "calibration"."""
    page.figure(
        _ranks(result),
        "calibration ranks",
        "The share of ranks below each level, less that of uniform ranks. A line that leaves the band shows bias: "
        "above it throughout, estimates are too high; above and then below, intervals are too narrow.",
    )
    caption = "The true values, which are draws of the prior, and all posterior draws pooled. They should match."
    page.figure(_priors(result), "calibration priors", caption)
    page.table(
        result.tables["calibration"].round({"mean rank": 3, "coverage": 3}),
        f"The mean rank should be near 0.5. Coverage is the share of truths within their "
        f"{100 * result.settings['interval']:g}% intervals.",
    )


def _panels(result: Result) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    arrays = result.arrays["calibration"]
    figure, axes = fit_plots.panels(arrays.sizes["quantity"], columns=4, height=1.8)
    for panel, name in zip(axes, arrays["quantity"].to_numpy(), strict=True):
        panel.set_title(fit_plots.label(str(name)), loc="left", fontsize=10)
        panel.tick_params(labelsize=8)
    return figure, [(panel, arrays.isel(quantity=place)) for place, panel in enumerate(axes)]


def _ranks(result: Result) -> Figure:
    figure, panels = _panels(result)
    for (panel, own), verdict in zip(panels, result.tables["calibration"]["verdict"], strict=True):
        share = own["share"]
        panel.fill_between(share, own["lower"] - share, own["upper"] - share, color=style.GREY, alpha=0.25, linewidth=0)
        panel.plot(share, own["below"] - share, color=style.BLUE if verdict == "uniform" else style.VERMILION)
    figure.supxlabel("Rank of the true value, as a share", fontsize=10)
    figure.supylabel("Cumulative share, less uniform", fontsize=10)
    return figure


def _priors(result: Result) -> Figure:
    figure, panels = _panels(result)
    for panel, own in panels:
        truths = own["truth"].to_numpy()
        low, high = np.quantile(truths[np.isfinite(truths)], [0.005, 0.98])
        steps = np.linspace(low, high, 120)
        for values, colour, name in ((truths, style.INK, "Prior"), (own["posterior"], style.ORANGE, "Posteriors")):
            ordered = np.sort(np.ravel(values))
            panel.plot(steps, np.searchsorted(ordered, steps) / ordered.size, color=colour, linewidth=1.2, label=name)
        panel.locator_params(axis="x", nbins=3)
        panel.ticklabel_format(axis="x", scilimits=(-3, 5))
    figure.legend(*panels[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.supylabel("Cumulative share", fontsize=10)
    return figure


def methods(result: Result) -> str:
    changed = keys_and_values(result.settings["fit_with"])
    return (
        "The model was tested by simulation-based calibration (Talts et al. 2018). Parameters were drawn from the "
        f"priors {result.settings['simulations']:,} times, and data were simulated from each draw. Each data set was "
        f"fitted{f' with {changed},' * bool(changed)} by the No-U-Turn Sampler (Hoffman & Gelman 2014). The ranks of "
        "the true values among the posterior draws were tested against a uniform distribution."
    )
