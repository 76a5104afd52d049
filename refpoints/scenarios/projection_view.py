"""Projections under catch and F policies."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in
from refpoints.inference.quantities import FATES
from refpoints.reporting import style
from refpoints.reporting.page import Page
from refpoints.reporting.wording import chance

_MOST_PANELS = 12


def plot(result: Result) -> Figure:
    """Biomass under each policy, after the fitted years."""
    quantity, history = names_in(result).over_msy, result.tables["history"]
    groups = list(result.rows[result.rows["quantity"] == quantity].groupby("method", sort=False))[:_MOST_PANELS]
    figure, axes = fit_plots.panels(len(groups), columns=3, height=2.3, sharey=True)
    for place, (panel, (policy, rows)) in enumerate(zip(axes, groups, strict=True)):
        fit_plots.band(panel, history[history["quantity"] == quantity], style.GREY)
        fit_plots.band(panel, rows)
        panel.axhline(1, color=style.INK, linestyle="--", linewidth=0.9)
        fit_plots.by_year(panel, "" if place % 3 else style.symbol(quantity), _policy(policy))
    axes[0].set_ylim(bottom=0)
    return figure


def describe(result: Result, page: Page) -> None:
    names, table = names_in(result), result.tables["decision table"]
    above = f"P({names.biomass}>{names.msy})"
    last = table[table["year"] == table["year"].max()].sort_values(above, kind="stable")
    ends = dict.fromkeys(f'{chance(row[above])} with "{row["policy"]}"' for _, row in last.iloc[[0, -1]].iterrows())
    page.title(f"{result.rows['stock'].iloc[0]}: projections")
    page.lead(f"The chance of being above {names.msy} in {table['year'].max()} is {', and '.join(ends)}.")
    page.heading("Decision table")
    caption = f"Medians and probabilities. {names.biomass}_lim is half of {names.msy}. "
    caption += _catch_note(result)
    if FATES[0] in table:
        caption += " Live discards are the sharks that survive release."
    page.table(table.round(dict.fromkeys(table.columns[-5:], 2)), caption)
    policies = result.tables["policies"]
    waits = ["not within the projection" if pd.isna(wait) else f"{wait:.0f}" for wait in policies["years to rebuild"]]
    caption = f"Years to rebuild count to the first year with {above} of a half or more."
    page.table(policies.assign(**{"years to rebuild": waits}), caption)
    page.heading("Trajectories")
    caption = f"Medians with {100 * result.settings['interval']:g}% intervals, as fitted (grey) and projected (blue)."
    page.figure(plot(result), "biomass", caption)
    page.figure(
        _side_by_side(result, above), "policies", "The median catch, and the chance of being above the biomass at MSY."
    )
    if FATES[0] in table:
        page.figure(_fates(result), "fates", "What becomes of the sharks that are caught: the median of each part.")


def _fates(result: Result) -> Figure:
    groups = list(result.rows[result.rows["quantity"].isin(FATES)].groupby("method", sort=False))[:_MOST_PANELS]
    figure, axes = fit_plots.panels(len(groups), columns=3, height=2.5, sharey=True)
    unit = style.literal(f"Catch in {result.settings['catch_unit']}")
    for place, (panel, (policy, rows)) in enumerate(zip(axes, groups, strict=True)):
        fit_plots.stack_fates(panel, rows)
        fit_plots.by_year(panel, "" if place % 3 else unit, _policy(policy))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _catch_note(result: Result) -> str:
    if not (unit := result.settings.get("catch_unit")):
        return "Catch is in the fit's unit."
    return f"Catch is dead catch in {unit}" + ("; the fit's MSY is in weight." if unit.startswith("numbers") else ".")


def _policy(name: object) -> str:
    return str(name).replace("F_msy", style.symbol("F_msy")).replace(", ", ",\n", 1)


def _side_by_side(result: Result, above: str) -> Figure:
    figure, axes = fit_plots.panels(2, height=3.6)
    unit = result.settings.get("catch_unit")
    labels = {
        "catch": style.literal(f"Catch in {unit}") if unit else "Catch (unit of the fit)",
        above: f"Probability above {style.symbol(names_in(result).msy)}",
    }
    for panel, (quantity, label) in zip(axes, labels.items(), strict=True):
        groups = result.rows[result.rows["quantity"] == quantity].groupby("method", sort=False)
        for (policy, rows), colour in zip(groups, cycle(style.COLOURS), strict=False):
            panel.plot(rows["year"].to_numpy(float), rows["estimate"], color=colour, label=_policy(policy))
        panel.set(ylabel=label, ylim=(0, 1.02 if quantity == above else None))
        fit_plots.plain_numbers(panel)
        fit_plots.by_year(panel)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
