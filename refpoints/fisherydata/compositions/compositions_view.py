"""Length compositions by each method."""

from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.fisherydata import plots
from refpoints.fisherydata.methods_text import records_used
from refpoints.reporting.estimates import rows_of, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import COLOURS, legend_above, literal, new_figure
from refpoints.reporting.wording import in_words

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


def methods(result: Result) -> str:
    settings, covariates = result.settings, result.settings["standardise"]
    sentences = [
        f"Lengths were counted in {len(settings['bins'])} classes, after Neubauer & Large (2025).",
        records_used(result),
        f"Samples were weighted by “{settings['weight_by']}”." * bool(settings["weight_by"]),
    ]
    if covariates is not None:
        effects = in_words(["year", *covariates])
        sentences.append(f"A {settings['family']} model of the counts had random effects by class for {effects}.")
    sentences.append(
        f"The {result.diagnostics['used'].replace('_', ' ')} compositions are those given for the assessment. "
        "Effective sample sizes follow Pennington et al. (2002)."
    )
    return " ".join(sentences)
