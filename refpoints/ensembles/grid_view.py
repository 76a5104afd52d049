"""A weighted grid of model runs."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in, status_period, status_sentence, status_table
from refpoints.inference.quantities import FATES
from refpoints.reporting import style
from refpoints.reporting.estimates import rows_of
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words

_BOX = {"whislo": "2.5%", "q1": "25%", "med": "median", "q3": "75%", "whishi": "97.5%"}


def plot(result: Result, kind: str = "kobe") -> Figure:
    """`kind` is "kobe", "trajectories", "fates" or "axes"."""
    if not result.draws:
        raise InputError("no run of this grid converged, so there is nothing to plot.")
    plots = {"kobe": fit_plots.kobe, "trajectories": _trajectories} | (
        {"axes": _boxes} if "levels" in result.tables else {}
    )
    plots |= {"fates": _fates} if FATES[0] in result.draws else {}
    return fit_plots.chosen(result, kind, plots, "this grid")


def describe(result: Result, page: Page) -> None:
    page.title(f"{result.settings['stock']}: model ensemble")
    page.lead(status_sentence(result) if result.draws else "No run with any weight converged.")
    page.paragraph(_how_made(result))
    if result.draws:
        _describe_status(result, page)
    if "levels" in result.tables:
        _describe_axes(result, page)
    if "model types" in result.tables:
        page.heading("Model types")
        table = result.tables["model types"]
        caption = "Each is summarised alone, since F and biomass mean different things in each kind of model."
        bases = table.drop_duplicates(["model", "F basis"])
        caption += "".join(
            f" F of the {kind} model: {basis}." for kind, basis in bases[["model", "F basis"]].to_numpy()
        )
        page.table(table.drop(columns="F basis").round(2), caption)
    if len(failed := result.tables["failed runs"]):
        page.heading("Failed runs")
        page.table(failed, "These are left out, and the other runs' weights are scaled up to make 1.")


def _how_made(result: Result) -> str:
    found, settings = result.diagnostics, result.settings
    design = "every combination of the levels" if settings["design"] == "factorial" else "one change at a time"
    spread = (
        "Each was sampled by NUTS, so intervals hold the uncertainty within runs and between them."
        if settings["method"] == "mcmc"
        else "Each is one optimum, so intervals and probabilities hold only the differences between runs."
    )
    lost = f"{len(found['failed_runs']):,} failed, with {100 * found['weight_lost']:.3g}% of the weight"
    return (
        f"{found['runs']:,} runs of the {result.inputs['kind']} model, with {design}; "
        f"{lost if found['failed_runs'] else 'all converged'}. {spread} Intervals are {100 * settings['interval']:g}%."
    )


def _describe_status(result: Result, page: Page) -> None:
    page.heading("Stock status")
    caption = f"The median track, and the ensemble in {status_period(result)} with each quadrant's share of the weight."
    page.figure(fit_plots.kobe(result), "kobe", caption)
    page.figure(_trajectories(result), "trajectories", "Weighted medians and intervals.")
    if FATES[0] in result.draws:
        caption = (
            "What becomes of the sharks that are caught, in the unit of the catch: weighted medians and intervals."
        )
        page.figure(_fates(result), "fates", caption)
    table = status_table(result).drop(columns=["stock", "method"])
    chances = table["quantity"].str.match(r"P(_recent)?\(")
    page.table(table[~chances], "Reference points and status. The estimate is the weighted median.")
    chances = table.loc[chances, ["quantity", "year", "estimate"]].round({"estimate": 3})
    caption = "The chance of being past each reference point, and of being in each quadrant of the Kobe plot."
    page.table(chances.rename(columns={"estimate": "probability"}), caption)


def _describe_axes(result: Result, page: Page) -> None:
    page.heading("Axes of uncertainty")
    caption = f"Status in {status_period(result)} by level: median, quartiles and 95% range. Dotted: the median of all."
    page.figure(_boxes(result), "axes", caption)
    levels = result.tables["levels"].drop_duplicates(["axis", "level"])
    page.table(levels[["axis", "level", "runs", "failed", "weight", "weight lost"]].round(3), "The levels.")
    page.table(
        result.tables["sensitivities"], f"One change at a time from the reference run, in {status_period(result)}."
    )


def _trajectories(result: Result) -> Figure:
    names = names_in(result)
    labels = {name: style.symbol(name) for name in (names.depletion, names.over_msy)}
    return fit_plots.trajectories(result, labels | {"F": "F (per year)", "F/F_msy": style.symbol("F/F_msy")})


def _fates(result: Result) -> Figure:
    figure, axes = fit_plots.panels(len(FATES), columns=3, sharey=True)
    for place, (panel, name) in enumerate(zip(axes, FATES, strict=True)):
        label, colour = fit_plots.FATE_STYLES[name]
        fit_plots.band(panel, rows_of(result, name), colour)
        fit_plots.by_year(panel, "" if place else "Catch", label)
    axes[0].set_ylim(bottom=0)
    fit_plots.plain_numbers(axes[0])
    return figure


def _boxes(result: Result) -> Figure:
    """A row of panels for each axis, and a column for each ratio."""
    names, levels = names_in(result), result.tables["levels"]
    quantities, groups = (names.depletion, names.over_msy, "F/F_msy"), levels.groupby("axis", sort=False)
    heights = (groups["level"].nunique() + 0.6).tolist()
    height = min(0.24 * sum(heights) + 0.25 * len(heights) + 0.7, 40)
    options = {"sharex": "col", "sharey": "row", "squeeze": False, "height_ratios": heights}
    figure, axes = style.new_figure(len(heights), 3, height=height, **options)
    figure.set_layout_engine(ConstrainedLayoutEngine(hspace=0.0))
    ensemble = result.tables["model types"].drop_duplicates("quantity").set_index("quantity")["median"]
    for row, (axis, own) in zip(axes, groups, strict=True):
        for panel, quantity in zip(row, quantities, strict=True):
            _box_panel(panel, own[own["quantity"] == quantity])
            panel.axvline(ensemble[quantity], color=style.INK, linestyle=":", linewidth=1)
        row[0].set_title(
            style.literal(textwrap.shorten(str(axis), 60)), loc="left", fontsize=10, fontweight="bold", pad=3
        )
    for column, quantity in zip(axes.T, quantities, strict=True):
        for panel in column if quantity != names.depletion else ():
            panel.axvline(1, color=style.VERMILION, linestyle="--", linewidth=0.9)
        column[-1].set_xlabel(style.symbol(quantity))
    return figure


def _box_panel(axes: Axes, rows: pd.DataFrame) -> None:
    found = rows["median"].notna().to_numpy()
    boxes = [{key: row[column] for key, column in _BOX.items()} for row in rows[found].to_dict("records")]
    look: Record = {
        "boxprops": {"facecolor": style.SKY, "edgecolor": style.INK},
        "medianprops": {"color": style.INK, "lw": 1.5},
    }
    look |= {"positions": np.flatnonzero(found), "widths": 0.6, "orientation": "horizontal", "manage_ticks": False}
    axes.bxp(boxes, patch_artist=True, showfliers=False, **look)
    labels = [style.literal(name[:36] + "…" * (len(name) > 36)) for name in rows["level"]]
    axes.set_yticks(range(len(rows)), [name + " (failed)" * (not own) for name, own in zip(labels, found, strict=True)])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(False, axis="y")


def methods(result: Result) -> str:
    settings, found = result.settings, result.diagnostics
    axes = in_words([f"{name} ({len(levels)} levels)" for name, levels in settings["axes"].items()])
    design = "every combination of" if settings["design"] == "factorial" else "a reference run, and single changes in"
    kind = {"age": "age-structured"}.get(result.inputs["kind"], result.inputs["kind"])
    if settings["method"] == "mcmc":
        how = "sampled with the No-U-Turn Sampler (Hoffman & Gelman 2014), and their draws were pooled by weight"
        source = "Neubauer & Large (2025)"
    else:
        how = "fitted at the maximum of their penalised likelihoods, and pooled by weight"
        source = "Rice & Harley (2012)"
    varied = f" It covered {design}: {axes}." * bool(axes)
    return (
        f"A grid of {found['runs']:,} {kind} models was run, after {source}.{varied} The models were {how}. Runs left "
        f"out for failing: {len(found['failed_runs'])}, with {found['weight_lost']:.1%} of the weight. Status is for "
        f"{status_period(result)}. Estimates are weighted medians, with {100 * settings['interval']:g}% intervals."
    )
