"""Projections under catch and F policies."""

from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.core.tables.write import to_excel
from refpoints.inference import fit_plots
from refpoints.inference.fit_text import names_in
from refpoints.inference.quantities import FATES
from refpoints.reporting import shading, style
from refpoints.reporting.page import Page
from refpoints.reporting.wording import in_words, keys_and_values
from refpoints.scenarios import advice_plots, kobe
from refpoints.scenarios import projection_text as text

_MOST_PANELS = 12
_MOST_YEARS = 21
_LINES = ("-", "--")


def plot(result: Result) -> Figure:
    """Biomass under each policy, after the fitted years."""
    quantity, history = names_in(result).over_msy, result.tables["history"]
    groups = _by_policy(result, [quantity])
    figure, axes = fit_plots.panels(len(groups), columns=3, height=2.3, sharey=True)
    for place, (panel, (policy, rows)) in enumerate(zip(axes, groups, strict=True)):
        fit_plots.band(panel, history[history["quantity"] == quantity], style.GREY)
        fit_plots.band(panel, rows)
        advice_plots.mark_interim(panel, result)
        panel.axhline(1, color=style.INK, linestyle="--", linewidth=0.9)
        fit_plots.by_year(panel, "" if place % 3 else style.symbol(quantity), advice_plots.policy_label(policy))
    axes[0].set_ylim(bottom=0)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(f"{result.rows['stock'].iloc[0]}: projections")
    page.lead(text.answer(result))
    # A projection saved by the first release has only its decision table.
    if kobe.MATRICES["green"] in result.tables:
        page.paragraph(text.setting(result))
        if "goal" in result.tables:
            _goal(result, page)
        for section in (_tradeoffs, _matrices) if result.inputs["rules"] else (_matrices, _tradeoffs):
            section(result, page)
    _decisions(result, page)
    page.heading("Trajectories")
    caption = f"Medians with {100 * result.settings['interval']:g}% intervals, as fitted (grey) and projected (blue)."
    caption += " The interim years are shaded." * text.has_interim(result)
    if (count := len(result.tables["policies"])) > _MOST_PANELS:
        caption += f" {_MOST_PANELS} of the {count} policies are drawn."
    page.figure(plot(result), "biomass", caption)
    page.figure(
        _side_by_side(result), "policies", "The median catch, and the chance of being above the biomass at MSY."
    )
    if FATES[0] in result.tables["decision table"]:
        page.figure(_fates(result), "fates", "What becomes of the sharks that are caught: the median of each part.")


def _goal(result: Result, page: Page) -> None:
    page.heading("The goal")
    page.table(text.goal_table(result), text.goal_caption(result))
    if result.diagnostics["goal"]["catch"]:
        caption = "The chance under each constant catch that the search tried. The band is the simulation noise."
        page.figure(advice_plots.search(result), "goal", caption)


def _matrices(result: Result, page: Page) -> None:
    page.heading("Kobe II strategy matrix")
    page.paragraph(
        "Chances in percent, rounded down. Biomass is counted at the start of each year, and a year whose catch could "
        "not be taken fails the test of F. kobe.xlsx, beside this page, has every year."
    )
    names, sheets = names_in(result), {}
    for event, title in kobe.MATRICES.items():
        caption = f"The chance of {kobe.in_words(event, names)}."
        page.chances(text.matrix(result, event, _MOST_YEARS), caption, marked=text.highest_policy(result))
        sheets[kobe.labels(names)[event]] = result.tables[title]
    about = pd.DataFrame({"About these tables": [text.answer(result), text.setting(result), *result.warnings]})
    others = {
        title.capitalize(): result.tables[title] for title in ("goal", "risk and yield") if title in result.tables
    }
    page.files["kobe.xlsx"] = to_excel(sheets | others | {"About": about}, dict.fromkeys(sheets, shading.shade))


def _tradeoffs(result: Result, page: Page) -> None:
    page.heading("Risk against yield")
    if len(result.tables["policies"]) > 1:
        caption = "Each number is a row of the table below. Rules are squares, and other policies circles."
        page.figure(advice_plots.tradeoffs(result), "risk and yield", caption)
    table = text.tradeoff_table(result)
    table.insert(0, "", range(1, len(table) + 1))
    page.table(table, text.tradeoff_caption(result))
    if rules := result.inputs["rules"]:
        caption = "The F that each rule aims for, before any cap on change or fractile."
        page.figure(advice_plots.rules(result), "rules", caption)
        page.table(pd.DataFrame(rules), "The rules, as they were given.")


def _decisions(result: Result, page: Page) -> None:
    names, table = names_in(result), result.tables["decision table"]
    above = kobe.decision_events(names)[0]
    page.heading("Decision table")
    caption = f"Medians and probabilities. {names.biomass}_lim is half of {names.msy}. {text.catch_note(result)}"
    if FATES[0] in table:
        caption += " Live discards are the sharks that survive release."
    page.table(table.round(dict.fromkeys(table.columns[-5:], 2)), caption)
    policies, now = result.tables["policies"], result.tables["history"]["year"].max()
    below = result.rows[(result.rows["quantity"] == above) & (result.rows["estimate"] < 0.5)]
    waits = []
    for policy, wait in zip(policies["policy"], policies["years to rebuild"], strict=True):
        if pd.isna(wait):
            waits.append("not within the projection")
        else:
            lost = below.loc[(below["method"] == policy) & (below["year"] > now + wait), "year"]
            waits.append(f"{wait:.0f}" + (f", but below again in {lost.min()}" if len(lost) else ""))
    caption = f"Years to rebuild count from {now} to the first year with {above} of a half or more."
    page.table(policies.assign(**{"years to rebuild": waits}), caption)


def _by_policy(result: Result, quantities: list[str]) -> list[tuple[object, pd.DataFrame]]:
    """As many policies as can be drawn, spread over the list, and always with the catch that meets the goal."""
    names = result.tables["policies"]["policy"].tolist()
    kept = list(filter(None, [text.highest_policy(result)]))
    others = [name for name in names if name not in kept]
    count = min(len(others), _MOST_PANELS - len(kept))
    kept += [others[round(at * (len(others) - 1) / max(count - 1, 1))] for at in range(count)]
    rows = result.rows[result.rows["quantity"].isin(quantities) & result.rows["method"].isin(kept)]
    return list(rows.groupby("method", sort=False))


def _fates(result: Result) -> Figure:
    groups = _by_policy(result, list(FATES))
    figure, axes = fit_plots.panels(len(groups), columns=3, height=2.5, sharey=True)
    unit = style.literal(f"Catch in {result.settings['catch_unit']}")
    for place, (panel, (policy, rows)) in enumerate(zip(axes, groups, strict=True)):
        fit_plots.stack_fates(panel, rows)
        fit_plots.by_year(panel, "" if place % 3 else unit, advice_plots.policy_label(policy))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _side_by_side(result: Result) -> Figure:
    figure, axes = fit_plots.panels(2, height=3.6)
    names = names_in(result)
    above = kobe.decision_events(names)[0]
    labels = {"catch": advice_plots.catch_label(result), above: f"Probability above {style.symbol(names.msy)}"}
    for panel, (quantity, label) in zip(axes, labels.items(), strict=True):
        for at, ((policy, rows), colour) in enumerate(zip(_by_policy(result, [quantity]), cycle(style.COLOURS))):
            line, name = _LINES[at // len(style.COLOURS)], advice_plots.policy_label(policy)
            panel.plot(rows["year"].to_numpy(float), rows["estimate"], line, color=colour, label=name)
        advice_plots.mark_interim(panel, result)
        panel.set(ylabel=label, ylim=(0, 1.02 if quantity == above else None))
        fit_plots.plain_numbers(panel)
        fit_plots.by_year(panel)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure


def methods(result: Result) -> str:
    settings, goal = result.settings, result.diagnostics.get("goal")
    policies = in_words([f"“{policy}”" for policy in result.tables["policies"]["policy"]])
    named = ("assessment_cv", "assessment_autocorrelation", "implementation_cv", "overrun")
    errors = keys_and_values({key: settings.get(key) or None for key in named})
    start = "posterior" if result.inputs["fit"].get("method") == "mcmc" else "estimates"
    source = "grid" if "design" in result.inputs["fit"] else "fit"
    sentences = [
        f"The stock was projected to {result.rows['year'].max()} from the {start} of the {source}, after ISC (2014), "
        f"under these policies: {policies}. Every policy met the same {result.draws.sizes['draw']:,} futures."
    ]
    if settings.get("start_year"):
        sentences.append(f"The policies began in {settings['start_year']}.")
    sentences.append(f"Management had these errors: {errors}." if errors else "Management had no error.")
    if goal:
        sentences.append(
            f"The highest constant catch was sought that meets the goal “{goal['event']}” with a "
            f"{100 * goal['chance']:g}% chance, in {goal['year']} and every later year projected."
        )
    sentences.append(
        "The Kobe II matrix gives the share of futures that meet each condition (Winker et al. 2018). Intervals are "
        f"{100 * settings['interval']:g}%."
    )
    return " ".join(sentences)
