"""Length compositions by each method."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.fisherydata import plots
from refpoints.reporting.estimates import rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import COLOURS, legend_above, literal, new_figure

_MOST_PANELS, _COLUMNS = 24, 4


def plot(result: Result) -> Figure:
    """The latest years."""
    table = result.tables["shares"]
    groups = list(table.groupby(["year", "fleet"]))[-_MOST_PANELS:]
    rows = -(-len(groups) // _COLUMNS)
    figure, axes = new_figure(rows, _COLUMNS, height=0.8 + 1.5 * rows, sharex=True, sharey=True, squeeze=False)
    for panel, ((year, fleet), own) in zip(axes.flat, groups, strict=False):
        for colour, method in zip(COLOURS, table.columns[4:], strict=False):
            panel.plot(own["length"], own[method], color=colour, linewidth=1.2, label=method.replace("_", " "))
        panel.set_title(f"{year}, {literal(str(fleet))}", loc="left", fontsize=9)
    for panel in axes.flat[len(groups) :]:
        panel.set_visible(False)
    figure.supxlabel("Lower edge of the bin (cm)")
    figure.supylabel("Share")
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Length compositions"))
    measured, effective = (rows_of(result, name)["estimate"].sum() for name in ("measured", "effective_size"))
    page.lead(
        f"{measured:,.0f} sharks in {result.diagnostics['samples']:,} samples are worth {effective:,.0f} measured at "
        f'random. The tables for a model hold the method "{result.diagnostics["used"]}", scaled to that size.'
    )
    plots.alerts(result, page)
    page.figure(plot(result), "compositions", "The latest compositions, by each method.")
    figure, (mean, size) = new_figure(1, 2, height=3.2)
    plots.lines(mean, rows_of(result, "mean_length"), "method", "estimate", "Mean length (cm)")
    plots.lines(size, rows_of(result, "effective_size"), "method", "estimate", "Effective sample size")
    page.figure(figure, "mean-length", f"The weighted mean of the sharks measured, {plots.band_words(result)}.")
    plots.finish(result, page)
