"""The figures and page of a SAFE result."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.reporting import style
from refpoints.reporting.estimates import intervals
from refpoints.reporting.page import Page
from refpoints.reporting.wording import chance, in_words, rounded
from refpoints.riskbased.categories import PROBABILITIES
from refpoints.riskbased.methods_text import risk_methods
from refpoints.riskbased.verdicts import describe_limits
from safe import drawing, easi_fish_view
from safe.fishery_settings import TOTAL
from safe.overview import BY_LENGTH, RESCALED, is_rescaled, median_category, overview

_MODELS = {
    "base": "Base SAFE (Zhou et al. 2019, Eqn 7) takes density to be even across the range",
    "enhanced": "Enhanced SAFE (Zhou et al. 2019, Eqn 8) weights effort by relative density across the range",
}
_OWN_POINTS = (
    " Each year is judged against reference points for its own selectivity, so the limit holds only while the "
    "fisheries keep their shares."
)
_POINT_COLOURS = {"F_msm": style.GREY, "F_lim": style.VERMILION, "F_crash": style.INK}
_MAX_LINES = 6
_MAX_BARS = 15


def plot(result: Result) -> Figure:
    """F by year and fishery and, where there are reference points, the probability of each risk category."""
    table = overview(result)
    if PROBABILITIES[0] not in table:
        figure, panel = style.new_figure()
        _draw_series(panel, result, table)
    else:
        figure, (top, panel) = style.new_figure(2, height=5.8, sharex=True, height_ratios=[2, 1])
        _draw_series(top, result, table)
        drawing.stack_risk(panel, table["year"].to_numpy(float), table[PROBABILITIES].to_numpy(float))
        panel.set(ylabel="Probability", ylim=(0, 1))
        panel.legend(title="Risk", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, reverse=True)
    panel.set(xlabel="Year", xlim=(table["year"].min() - 0.6, table["year"].max() + 0.6))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    panel.xaxis.set_major_formatter("{x:.0f}")
    return figure


def describe(result: Result, page: Page) -> None:
    year, table = result.diagnostics["current_year"], overview(result)
    now, band = table[table["year"] == year].iloc[0], f"{result.settings['interval']:.0%} interval"
    page.title(f"Fishing mortality of {result.rows['stock'].iloc[0]} from its overlap with fishing")
    sizes = result.tables["limits"]["published size"] if "limits" in result.tables else []
    page.lead(
        _finding(now, year, band, result.diagnostics.get("ages", ""))
        + "".join(f" The stock was {size}." for size in sizes if size)
    )
    if result.diagnostics["range_km2"] == 0:
        page.alert("The range has no sea within the region. This F of 0 says nothing about the stock.")
    if result.diagnostics["lower_bound"]:
        page.alert("The effort data leave some fishing out, so F and the risk are lower bounds.")
    describe_limits(result, page)
    page.paragraph(
        f"{_MODELS[result.diagnostics['model']]}: here {result.diagnostics['range_km2']:,.0f} km² of sea. It assumes "
        "that animals mix quickly between fished and unfished water, and overstates F where they do not."
    )
    page.figure(plot(result), "safe-f", f"Median F by year, with the {band} of the total.")
    page.table(table, f"Medians of F (per year). Lower and upper bound the {band} of the total.")
    if "F by length" in result.tables:
        page.heading("Which animals are taken")
        own = _OWN_POINTS * ("F_lim" in result.draws)
        page.paragraph(
            f"{BY_LENGTH}{own} All lengths are taken to share one map, so a nursery that is fished hard is missed."
        )
        if is_rescaled(result):
            page.paragraph(RESCALED)
        caption = f"Median F in {year}, with the {band} of the total."
        page.figure(
            _by_length(result),
            "safe-lengths",
            caption + " Ages follow the females' median growth." * ("F by age" in result.tables),
        )
    page.heading("Where the fishing is")
    caption = f"The range, and the F in {year} of an animal that stayed in one place. Pale blue is unfished range."
    caption += " It adds up each fishery's F on the lengths that it takes most." * ("F by length" in result.tables)
    page.figure(_maps(result), "safe-map", caption)
    if "seasonal_density" in result.arrays["map"]:
        page.figure(
            _seasons(result), "safe-seasons", "Relative density in each season. The map above shows their mean."
        )
    if "effort" in result.tables:
        effort = result.tables["effort"]
        page.table(effort[effort["year"] == year], f"The effort of {year}, and how much of it could count toward F.")
    if "month" in result.rows:
        page.figure(_months(result), "safe-months", "Each month's part of the year's total F (median).")
    page.heading("Which assumption drives F")
    _describe_assumptions(result, page, now)
    if "EASI-Fish" in result.tables:
        page.heading("Beside EASI-Fish")
        page.paragraph(easi_fish_view.finding(result))
        easi_fish_view.describe_method(result, page)


def _finding(now: pd.Series, year: int, band: str, ages: str) -> str:
    f, lower, upper = map(rounded, now[[f"F {TOTAL}", "lower", "upper"]])
    text = f"In {year}, F{f' on {ages}' if ages else ''} was {f} per year ({band} {lower} to {upper})."
    if PROBABILITIES[0] not in now:
        return f"{text} There are no reference points to compare it with."
    shares = now[PROBABILITIES].to_numpy(float)
    return (
        f"{text} The probability that it was at or above F_lim is {chance(shares[2:].sum())}, and the median risk "
        f"category is {median_category(shares)}."
    )


def _describe_assumptions(result: Result, page: Page, now: pd.Series) -> None:
    table = result.tables["assumptions"]
    swings = table.assign(swing=(table["F at high end"] - table["F at low end"]).abs())
    swings = swings[swings["swing"] > 0].sort_values("swing", ascending=False)
    scale = (
        "F is proportional to the footprint and to each share caught, and a fixed number adds nothing to its interval."
    )
    if 0 < now.get("F/F_lim", 0) < np.inf:
        scale += f" The median F/F_lim would be 1 with footprints {rounded(1 / now['F/F_lim'])} times those assumed."
    if swings.empty:
        page.paragraph(f"No input that bears on F was given as a distribution. {scale}")
    else:
        top = swings.iloc[0]
        place = f" in {top['fishery']}" if top["fishery"] in result.draws["fishery"] else ""
        page.paragraph(
            f"Of the uncertain inputs, {top['assumption']}{place} moves F most: from "
            f"{rounded(top['F at low end'])} to {rounded(top['F at high end'])}. {scale}"
        )
        caption = f"Total F in {now['year']:.0f} as each input spans its interval, with the others at their medians."
        page.figure(_tornado(swings.head(_MAX_BARS)), "safe-assumptions", caption)
    page.table(table.drop(columns="F at medians"), "The assumptions, and the total F at each end of their intervals.")


def _draw_series(panel: Axes, result: Result, table: pd.DataFrame) -> None:
    years = table["year"].to_numpy(float)
    names = [name for name in result.draws["fishery"].to_numpy().tolist() if name != TOTAL]
    marker = "o" if len(years) < 30 else None
    panel.fill_between(
        years, table["lower"], table["upper"], color=style.GREY, alpha=0.25, linewidth=4 * (len(years) == 1)
    )
    total = style.literal(names[0]) if len(names) == 1 else TOTAL
    panel.plot(years, table[f"F {TOTAL}"], color=style.INK, linewidth=2, marker=marker, label=total)
    if len(names) > 1:
        for name in sorted(names, key=lambda name: -table[f"F {name}"].sum())[:_MAX_LINES]:
            panel.plot(years, table[f"F {name}"], marker=marker, markersize=3, label=style.literal(name[:30]))
    for point in result.tables.get("reference points", pd.DataFrame()).itertuples():
        colour = _POINT_COLOURS[point.quantity]
        line: Record = {"color": colour, "linestyle": "--", "linewidth": 1, "label": style.symbol(point.quantity)}
        if len(by_year := result.rows.loc[result.rows["quantity"] == point.quantity, "estimate"]):
            panel.stairs(
                by_year, [years[0] - 0.6, *(years[1:] + years[:-1]) / 2, years[-1] + 0.6], baseline=None, **line
            )
        else:
            panel.axhline(point.estimate, **line)
    panel.set(ylabel="F (per year)", ylim=(0, None))
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _by_length(result: Result) -> Figure:
    names = [name for name in result.draws["fishery"].to_numpy().tolist() if name != TOTAL]
    names.sort(key=lambda name: -result.draws["F"].sel(fishery=name).sum().item())
    axes = [own for own in (("F by length", "length (cm)"), ("F by age", "age")) if own[0] in result.tables]
    figure, panels = style.new_figure(1, len(axes), width=10, height=3.4, sharey=True, squeeze=False)
    for panel, (name, axis) in zip(panels[0], axes, strict=True):
        table = result.tables[name]
        panel.fill_between(table[axis], table["lower"], table["upper"], color=style.GREY, alpha=0.25, linewidth=0)
        panel.plot(table[axis], table[f"F {TOTAL}"], color=style.INK, linewidth=2, label=TOTAL)
        for fishery in names[:_MAX_LINES] if len(names) > 1 else ():
            panel.plot(table[axis], table[f"F {fishery}"], label=style.literal(fishery[:30]))
        panel.set(xlabel=axis.capitalize())
    panels[0, 0].set(ylabel="F (per year)", ylim=(0, None))
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def _maps(result: Result) -> Figure:
    arrays = result.arrays["map"]
    figure, (left, right) = style.new_figure(1, 2, width=10, height=4.5 * drawing.map_shape(arrays) + 1.2)
    bar: Record = {"location": "bottom", "shrink": 0.7, "aspect": 30}
    figure.colorbar(drawing.draw_density(left, arrays), label="Relative density", **bar)
    image = drawing.draw_local_f(right, arrays, drawing.local_f_scale([arrays]))
    drawing.local_f_bar(figure, image, **bar)
    return figure


def _seasons(result: Result) -> Figure:
    arrays = result.arrays["map"]
    count = arrays.sizes["season"]
    across = count if count <= 4 else 4
    down = -(-count // across)
    figure, panels = style.new_figure(down, across, width=10, height=9 / across * drawing.map_shape(arrays) * down + 1)
    for at, panel in enumerate(np.ravel(panels)):
        if at >= count:
            panel.set_axis_off()
            continue
        drawing.draw_density(panel, arrays.assign(density=arrays["seasonal_density"].isel(season=at, drop=True)))
        panel.set_title(str(arrays["season"].to_numpy()[at]), fontsize=10)
    return figure


def _months(result: Result) -> Figure:
    rows = result.rows[(result.rows["quantity"] == "F_month") & (result.rows["method"] == TOTAL)]
    figure, panel = style.new_figure(height=3)
    panel.plot(rows["year"].to_numpy(float) + (rows["month"].to_numpy(float) - 0.5) / 12, rows["estimate"])
    panel.set(xlabel="Year", ylabel="F (per month)", ylim=(0, None))
    panel.ticklabel_format(useOffset=False)
    return figure


def _tornado(swings: pd.DataFrame) -> Figure:
    figure, panel = style.new_figure(height=1.3 + 0.35 * len(swings))
    centre, positions = swings["F at medians"].iloc[0], np.arange(len(swings))
    for end, colour in (("low", style.BLUE), ("high", style.ORANGE)):
        panel.barh(positions, swings[f"F at {end} end"] - centre, 0.6, centre, color=colour, label=f"input {end}")
    panel.axvline(centre, color=style.INK, linewidth=1)
    panel.set_yticks(positions, [style.literal(f"{row.fishery[:30]}: {row.assumption}") for row in swings.itertuples()])
    panel.set(xlabel="Total F (per year)", ylim=(len(swings) - 0.4, -0.6))
    panel.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def methods(result: Result) -> str:
    fisheries = in_words([fishery["name"] for fishery in result.inputs["fishery"]])
    beside = "EASI-Fish (Griffiths et al. 2019) was run beside it." * (result.inputs.get("method") == "both")
    lengths = "F was worked out by length." * ("F by length" in result.tables)
    return (
        f"F was estimated by SAFE, from the overlap of the species' range with the effort of: {fisheries}. "
        f"{_MODELS[result.diagnostics['model']]}. The gears' figures are in the table of assumptions. {lengths} "
        f"{beside} {risk_methods(result)} {intervals(result)}"
    )
