"""Catch over an index, against a reference period."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.result import Result
from refpoints.datalimited import plots as shared
from refpoints.reporting.estimates import intervals, latest, rows_of, stated, titled
from refpoints.reporting.page import Page
from refpoints.reporting.style import INK, YELLOW, legend_above, new_figure, symbol
from refpoints.reporting.wording import chance, keys_and_values
from refpoints.riskbased.methods_text import risk_methods


def plot(result: Result) -> Figure:
    figure, (catches, biomass, fishing) = new_figure(1, 3, height=3.4, sharex=True)
    catch = result.tables["series"].drop_duplicates("year")
    catches.bar(catch["year"], catch["catch"], color="#aab7c2")
    catches.set(xlabel="Year", ylabel="Catch (unit of the table)")
    shared.bands(biomass, rows_of(result, "B/B_ref"), f"Relative index, {symbol('B/B_ref')}")
    shared.bands(fishing, rows_of(result, "F/F_ref"), f"Relative catch over index, {symbol('F/F_ref')}")
    first, last = result.settings["reference"]
    for axes in figure.axes:
        axes.axvspan(first - 0.5, last + 0.5, color=YELLOW, alpha=0.2, linewidth=0, zorder=0, label="Reference period")
    for axes in (biomass, fishing):
        axes.axhline(1, color=INK, linewidth=1, linestyle="--")
    catches.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Catch over CPUE as a proxy for F"))
    first, last = result.settings["reference"]
    findings = [
        f"By {row['method']}, {stated(result, row['method'], 'F/F_ref')}, and the chance that F is above its "
        f"mean of {first} to {last} is {chance(row['estimate'])}."
        for _, row in latest(rows_of(result, "Pr(F>F_ref)")).iterrows()
    ]
    page.lead(" ".join(findings))
    caption = f"The index and the proxy over their means in the reference period, with {shared.interval_words(result)}."
    page.figure(plot(result), "index-proxy", caption)
    shared.finish(result, page)


def methods(result: Result) -> str:
    settings = result.settings
    period = "all years" if settings["reference"] is None else "{} to {}".format(*settings["reference"])
    error = "from the data" if settings["cv"] is None else f"with a CV of {settings['cv']:g}"
    known = settings["reference_f"]
    scale = "the stock's F_msm" if known is None else f"known ({keys_and_values({'F': known})})"
    fishing = f"F in those years was taken to be {scale}." * bool((result.rows["quantity"] == "F").any())
    return (
        "Catch divided by CPUE was taken as proportional to F, following Zhou et al. (2019), and compared with its "
        f"mean over {period}. The CPUE had a lognormal error, {error}. {fishing} {risk_methods(result)} "
        f"{intervals(result)}"
    )
