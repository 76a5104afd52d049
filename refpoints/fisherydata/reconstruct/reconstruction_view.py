"""Reconstructed catch, and how much of the effort was observed."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.fisherydata import plots
from refpoints.fisherydata.methods_text import model_used, records_used
from refpoints.reporting.estimates import intervals, rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import new_figure
from refpoints.reporting.wording import in_words


def plot(result: Result) -> Figure:
    figure, (catch, coverage) = new_figure(1, 2, height=3.6, width_ratios=[3, 2])
    rows = rows_of(result, "catch")
    plots.lines(catch, rows, "method", "estimate", "Catch (unit of the records)")
    catch.set_ylim(0, min(1.05 * rows["upper"].max(), 3 * rows["estimate"].max()))
    plots.lines(coverage, result.tables["coverage"], "fleet", "coverage", "Share of effort observed")
    coverage.locator_params(axis="x", nbins=4)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Reconstructed catch"))
    totals, table = rows_of(result, "total_catch"), result.tables["coverage"]
    model, coverage = totals.iloc[0], table["observed effort"].sum() / table["effort"].sum()
    page.lead(
        f"The calibrated model gives {model['estimate']:,.0f} ({100 * result.settings['interval']:g}% interval "
        f"{model['lower']:,.0f} to {model['upper']:,.0f}), from {coverage:.1%} "
        "of the effort. That is every shark caught, whatever became of it."
    )
    plots.alerts(result, page)
    page.figure(plot(result), "catch", f"Catch by each method, {plots.band_words(result)}. catch.csv has the first.")
    page.table(totals[["method", "estimate", "lower", "upper"]], "Totals over all years.")
    if "cross-validation" in result.tables:
        page.table(result.tables["cross-validation"], "Records predicted by fits that left them out.")
    plots.finish(result, page)


def methods(result: Result) -> str:
    filled = in_words(list(result.settings["impute"]))
    return (
        "Total catch was estimated by fitting the observed sets and predicting the fleets' whole effort, after "
        f"Neubauer & Large (2025). {records_used(result)} {model_used(result)} "
        + f"Gaps in {filled} were filled by boosted trees. " * bool(filled)
        + "The calibrated model scales each year so that the observed sets get their observed total. "
        + intervals(result)
    )
