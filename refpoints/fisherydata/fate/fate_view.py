"""The share of sharks released alive."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.fisherydata import plots
from refpoints.fisherydata.methods_text import how_fitted, records_used
from refpoints.reporting.estimates import intervals, rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import new_figure
from refpoints.reporting.wording import keys_and_values, listed


def plot(result: Result) -> Figure:
    figure, axes = new_figure(height=3.6)
    plots.lines(axes, rows_of(result, "released_alive"), "method", "estimate", "Share released alive")
    axes.set_ylim(0, 1)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Fate of the sharks caught"))
    rows = rows_of(result, "released_alive")
    last = rows[rows["year"] == rows["year"].max()]
    shares = [f"{share:.0%} for {fleet}" for fleet, share in zip(last["method"], last["estimate"], strict=True)]
    page.lead(f"In {rows['year'].max()} the share released alive was {listed(shares)}.")
    plots.alerts(result, page)
    page.figure(plot(result), "released-alive", f"The mean over the sharks recorded, {plots.band_words(result)}.")
    if "survival" in result.tables:
        latest = result.tables["survival"].groupby("fleet").tail(1)
        page.table(latest, "The share that survive capture in each fleet's last year, as SAFE's setting.")
    page.table(result.tables["by species"], "Sharks recorded, and the model's share.", searchable=True)
    plots.finish(result, page)


def methods(result: Result) -> str:
    settings = result.settings
    terms = f", with the terms “{settings['terms']}”" if settings["terms"] else ", by year and any fleet and species"
    unknown = "counted as dead" if settings["unknown_fate"] == "dead" else "taken to be like the others"
    dying = keys_and_values({"post-release mortality": settings["post_release_mortality"]})
    return (
        f"The chance that a shark is released alive was estimated with a model of fates ({settings['model']}){terms}, "
        f"after Neubauer & Large (2025). {how_fitted(result)} {records_used(result)} Sharks of unknown fate were "
        f"{unknown}. "
        + "Those released dying were counted as dead. " * bool(settings["condition"])
        + f"Deaths after release used {dying}. " * bool(dying)
        + intervals(result)
    )
