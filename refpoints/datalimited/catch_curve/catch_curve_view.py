"""Catch curves: numbers at age, and the mortality that they imply."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from refpoints.core.result import Result
from refpoints.datalimited import plots as shared
from refpoints.reporting.estimates import intervals, rows_of, stated, titled, when
from refpoints.reporting.page import Page
from refpoints.reporting.style import INK, legend_above, new_figure
from refpoints.reporting.wording import in_words, keys_and_values
from refpoints.riskbased.methods_text import risk_methods

_ESTIMATORS = {
    "chapman_robson": "the method of Chapman & Robson (1960)",
    "regression": "a regression of log numbers on age",
    "weighted_regression": "a weighted regression",
    "heincke": "Heincke's method",
}


def plot(result: Result) -> Figure:
    sample, ages = result.diagnostics["samples"][-1], result.tables["ages"]
    ages = ages if sample["year"] is None else ages[ages["year"] == sample["year"]]
    caught = ages[ages["count"] > 0]
    used = caught["age"] >= sample["first_age"]
    figure, (curve, estimates) = new_figure(1, 2, width_ratios=[3, 2.2])
    curve.plot(caught["age"][used], caught["count"][used], "o", color=INK, label="Ages used")
    if not used.all():
        curve.plot(
            caught["age"][~used], caught["count"][~used], "o", color=INK, mfc="white", label="Not fully selected"
        )
    for method in dict.fromkeys(rows_of(result, "Z")["method"]):
        name, colour = shared.look(method)
        curve.plot(ages["age"], ages[method], color=colour, label=name)
    curve.set(xlabel="Age (years)", ylabel=f"Number of fish{when(sample)} (log scale)", yscale="log")
    curve.set_ylim(bottom=caught["count"].min() / 2)
    curve.xaxis.set_major_locator(MaxNLocator(integer=True))
    curve.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if len(f := rows_of(result, "F")):
        shared.intervals(estimates, f, "Fishing mortality, F (per year)")
        shared.mark_reference_points(estimates, result)
    else:
        shared.intervals(estimates, rows_of(result, "Z"), "Total mortality, Z (per year)")
    legend_above(figure)
    return figure


def describe(result: Result, page: Page) -> None:
    page.title(titled(result, "Catch curve"))
    found = filter(None, (stated(result, "chapman_robson", quantity, "per year") for quantity in "ZF"))
    page.lead(f"By Chapman-Robson, the estimator to prefer, {', and '.join(found)}.")
    caption = f"Numbers at age with each fitted decline, and the estimates with {shared.interval_words(result)}."
    page.figure(plot(result), "catch-curve", caption)
    samples = pd.DataFrame(result.diagnostics["samples"]).rename(columns=lambda name: name.replace("_", " "))
    page.table(samples.astype({"year": "Int64"}), "The fish used. Overdispersion is 1 for a simple random sample.")
    shared.finish(result, page)


def methods(result: Result) -> str:
    ran = set(result.rows["method"])
    used = in_words([text for method, text in _ESTIMATORS.items() if method in ran])
    ages = " or ".join(f"{age:g}" for age in sorted({sample["first_age"] for sample in result.diagnostics["samples"]}))
    m = result.settings["m"]
    source = "M from the stock's life history" if m is None else keys_and_values({"M": m})
    fishing = f"F was Z less M, and never below 0, with {source}." * bool((result.rows["quantity"] == "F").any())
    return (
        f"Total mortality (Z) was estimated from the fall in numbers with age, from age {ages} on, by {used}, "
        f"following Zhou et al. (2019). {fishing} {risk_methods(result)} {intervals(result)}"
    )
