"""Gear efficiency, and the fit behind it."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.fisherydata import plots
from refpoints.fisherydata.methods_text import records_used
from refpoints.reporting.estimates import intervals, rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, INK, literal, new_figure
from refpoints.reporting.wording import listed, with_interval


def plot(result: Result) -> Figure:
    rows, fitted = rows_of(result, "gear_efficiency"), result.tables["fitted"]
    figure, (gears, fit) = new_figure(1, 2, height=3.2)
    gears.hlines(range(len(rows)), rows["lower"], rows["upper"], color=BLUE)
    gears.plot(rows["estimate"], range(len(rows)), "o", color=BLUE)
    gears.set_yticks(range(len(rows)), map(literal, rows["method"]))
    gears.set(xlabel="Gear efficiency", xlim=(0, 1), ylim=(-0.5, len(rows) - 0.5))
    fit.plot(fitted["expected"], fitted["catch"], ".", alpha=0.25, color=BLUE)
    fit.axline((0, 0), slope=1, color=INK, linewidth=0.8)
    fit.set(xlabel="Expected catch of a set", ylabel="Catch")
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Gear efficiency"))
    rows = rows_of(result, "gear_efficiency").iterrows()
    found = [f"{with_interval(row, result.settings['interval'])} for {row['method']}" for _, row in rows]
    page.lead(f"The chance that a set catches a shark within its reach is {listed(found)}.")
    plots.alerts(result, page)
    page.figure(plot(result), "gear-efficiency", f"Each gear's efficiency, {plots.band_words(result)}, and the fit.")
    page.table(result.tables["gear efficiency"], "The last column is SAFE's setting.")
    page.paragraph("It assumes that a cell's sharks neither move nor are fished down between its sets.")
    plots.finish(result, page)


def methods(result: Result) -> str:
    settings = result.settings
    detection = f"the terms “{settings['detection']}”" if settings["detection"] else "one value for each gear"
    return (
        "Gear efficiency was estimated from repeated sets in the same cells, by maximum likelihood, with an N-mixture "
        f"model (Royle 2004; Zhou et al. 2019). {records_used(result)} The number in a cell was {settings['family']}, "
        f"with the terms “{settings['abundance']}”, and at most {result.diagnostics['bound']:,}. Efficiency had "
        f"{detection}. {intervals(result)}"
    )
