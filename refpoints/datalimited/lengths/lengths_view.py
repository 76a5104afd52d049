"""Length-based estimators: the fits, the mortality, SPR and Caddy's traffic light."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.datalimited import plots as shared
from refpoints.reporting.estimates import intervals, rows_of, stated, titled, when
from refpoints.reporting.page import Page
from refpoints.reporting.style import GREEN, GREY, INK, ORANGE, VERMILION, legend_above, literal, new_figure, symbol
from refpoints.reporting.wording import in_words, keys_and_values
from refpoints.riskbased.methods_text import risk_methods

_MORTALITIES = {
    "F": "Fishing mortality, F (per year)",
    "F/M": "F/M",
    "Z": "Total mortality, Z (per year)",
    "Z/K": "Z/K",
}
_LIGHTS = {"green": (GREEN, "o"), "amber": (ORANGE, "s"), "red": (VERMILION, "X")}
_HISTORY = {
    "F": _MORTALITIES["F"],
    "SPR": "Spawning potential ratio",
    "SB/SB0": "Spawning biomass over unfished",
    "R/R0": "Recruitment over unfished",
}
_MAX_PANELS = 12
_CITED = {
    "beverton_holt": "the mean-length method of Beverton & Holt (1956)",
    "length_converted": "a length-converted catch curve",
    "lbspr": "LB-SPR (Hordyk et al. 2016)",
    "lbb": "LBB (Froese et al. 2018)",
    "caddy": "the limit of Caddy (2002)",
    "lime": "LIME (Rudd & Thorson 2018)",
}


def _fit(axes: Axes, result: Result, year: int | None) -> None:
    table, median = result.tables["lengths"], result.diagnostics["median"]
    table = table if year is None else table[table["year"] == year]
    axes.bar(table["length"], table["count"], result.settings["bin_width"], color="#c9d3db", edgecolor="white", lw=0.4)
    for method in ("lbspr", "lbb", "lime"):
        if method in table:
            name, colour = shared.look(method)
            axes.plot(table["length"], table[method], color=colour, label=name)
    marks = {"Lc": result.settings["first_length"], "L50": median.get("length_maturity")}
    for label, length in (marks | {"L∞": median["linf"]}).items():
        if length is not None:
            axes.axvline(length, color=GREY, linewidth=1)
            axes.text(length, 1, f" {label}", va="top", fontsize=8, color=INK, transform=axes.get_xaxis_transform())
    axes.set(xlabel="Length (cm)", ylabel=f"Number of fish{when({'year': year})}")
    axes.set_ylim(0, 1.15 * table["count"].max())


def plot(result: Result) -> Figure:
    quantity = next((name for name in _MORTALITIES if len(rows_of(result, name))), None)
    figure, panels = new_figure(1, 2 if quantity else 1, squeeze=False)
    _fit(panels[0, 0], result, result.diagnostics["samples"][-1]["year"])
    if quantity:
        shared.intervals(panels[0, 1], rows_of(result, quantity), _MORTALITIES[quantity])
        shared.mark_reference_points(panels[0, 1], result)
        legend_above(figure)
    return figure


def _all_fits(result: Result) -> Figure:
    years = [sample["year"] for sample in result.diagnostics["samples"]][-_MAX_PANELS:]
    columns = 2 if len(years) in (2, 4) else 3
    rows = -(-len(years) // columns)
    figure, panels = new_figure(rows, columns, height=0.4 + 2.5 * rows, squeeze=False)
    for axes, year in zip(panels.flat, years, strict=False):
        _fit(axes, result, year)
    for axes in panels.flat[len(years) :]:
        axes.remove()
    return figure


def _traffic_light(axes: Axes, result: Result) -> None:
    lights = np.array([sample["light"] for sample in result.diagnostics["samples"] if "light" in sample])
    rows = rows_of(result, "Z/Z_lim")
    shared.intervals(axes, rows, symbol("Z/Z_lim"))
    points = axes.lines[0]
    x, y = np.asarray(points.get_xdata()), np.asarray(points.get_ydata())
    points.remove()
    for light, (colour, marker) in _LIGHTS.items():
        axes.plot(x[lights == light], y[lights == light], marker, color=colour, markersize=9, label=light.capitalize())
    axes.axhline(1, color=INK, linewidth=1, linestyle="--")
    axes.set_ylim(top=1.1 * axes.get_ylim()[1])


def _status(result: Result, quantities: list[str]) -> Figure:
    figure, panels = new_figure(1, len(quantities), width=4.5 * len(quantities), height=3.4, squeeze=False)
    for axes, quantity in zip(panels[0], quantities, strict=True):
        if quantity == "SPR":
            shared.intervals(axes, rows_of(result, "SPR"), "Spawning potential ratio")
            axes.axhline(0.6, color=INK, linewidth=1, linestyle=":", label="SPR 60%")
            axes.set_ylim(0, 1.02)
        else:
            _traffic_light(axes, result)
    legend_above(figure)
    return figure


def _history(result: Result) -> Figure:
    figure, panels = new_figure(2, 2, height=6.0, squeeze=False)
    rows = result.rows[result.rows["method"] == "lime"]
    for axes, (quantity, label) in zip(panels.flat, _HISTORY.items(), strict=True):
        shared.bands(axes, rows[rows["quantity"] == quantity], label)
    shared.mark_reference_points(panels[0, 0], result)
    legend_above(figure)
    return figure


def _series_fits(table: pd.DataFrame) -> Figure:
    series = list(table.groupby(["kind", "series"], sort=False))
    columns = min(len(series), 2)
    rows = -(-len(series) // columns)
    figure, panels = new_figure(rows, columns, height=0.4 + 2.8 * rows, squeeze=False)
    for axes, ((_, name), own) in zip(panels.flat, series, strict=False):
        axes.plot(own["year"], own["observed"], "o", markersize=4, color=INK, label="Observed")
        axes.plot(own["year"], own["fitted"], color=shared.look("lime")[1], label="LIME")
        axes.set(xlabel="Year", ylabel=literal(str(name)[:30]), ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    for axes in panels.flat[len(series) :]:
        axes.remove()
    legend_above(figure)
    return figure


def _finding(result: Result) -> str:
    sentences = []
    faults = result.diagnostics.get("lime", {}).get("faults")
    if faults:
        sentences.append(f"LIME's figures cannot be used: {'; '.join(faults)}.")
    for method in ("lime", "lbspr", "beverton_holt", "length_converted", "lbb"):
        units = {"F": "per year", "Z": "per year"}
        found = [text for name in _MORTALITIES if (text := stated(result, method, name, units.get(name, "")))]
        if found and not (method == "lime" and faults):
            both = filter(None, [found[0], stated(result, method, "SPR")])
            sentences.append(f"By {shared.look(method)[0]}, {', and '.join(both)}.")
            break
    if light := result.diagnostics["samples"][-1].get("light"):
        sentences.append(f"Caddy's traffic light is {light}.")
    return " ".join(sentences)


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Length-based estimates"))
    page.lead(_finding(result))
    words = shared.interval_words(result)
    page.figure(
        plot(result),
        "lengths",
        f"The latest lengths, fitted at the median life history, and estimates with {words}. "
        "Lc is the first fully selected length, and L50 the length at maturity.",
    )
    if quantities := [name for name in ("SPR", "Z/Z_lim") if len(rows_of(result, name))]:
        captions = {
            "SPR": "SPR, with the 60% that stands for F_msm in sharks.",
            "Z/Z_lim": "Z passes Caddy's limit when the mean length is below the length at maturity. "
            "The light is amber from a 10% chance of that, and red from 50%.",
        }
        page.figure(_status(result, quantities), "status", " ".join(captions[name] for name in quantities))
    if "lime" in result.diagnostics:
        page.figure(_history(result), "lime", f"The stock's history by LIME, with {words} where the fit gives them.")
    if "lime series" in result.tables:
        page.figure(_series_fits(result.tables["lime series"]), "series", "LIME's fit at the median life history.")
    if len(result.diagnostics["samples"]) > 1:
        page.figure(_all_fits(result), "fits", f"The fits by year, up to the last {_MAX_PANELS}. Colours are as above.")
    samples = pd.DataFrame(result.diagnostics["samples"]).rename(columns=lambda name: name.replace("_", " "))
    page.table(samples.astype({"year": "Int64"}), "The mean length (cm) is of the fish from the first length up.")
    shared.finish(result, page)


def methods(result: Result) -> str:
    settings, ran = result.settings, set(result.rows["method"])
    used = in_words([text for method, text in _CITED.items() if method in ran])
    given = keys_and_values({key: settings.get(key) for key in ("linf", "k", "m", "mk", "length_maturity")})
    sources = [f"given ({given})"] * bool(given) + ["drawn from the stock's studies"] * bool(result.inputs["stock"])
    sentences = [f"The lengths, in classes of {settings['bin_width']:g} cm, were analysed by {used}."]
    sentences += [f"The life history was {', and otherwise '.join(sources)}."] * bool(sources)
    if ran & {"beverton_holt", "length_converted", "caddy"}:
        sentences.append(f"Where a method needs it, selection was complete from {settings['first_length']:g} cm.")
    if "lime" in ran:
        series = [name for name in ("catch", "index") if settings.get(name)]
        sentences.append(f"LIME fitted all years together, to the {in_words(['lengths', *series])}.")
    if ran - {"lime", "combined"}:
        sentences.append(
            f"{'The other methods' if 'lime' in ran else 'Each method'} took each year to be in equilibrium."
        )
    return " ".join([*sentences, risk_methods(result), intervals(result)])
