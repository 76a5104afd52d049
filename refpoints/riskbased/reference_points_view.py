"""Natural mortality and reference points from life history."""

import pandas as pd
from matplotlib.figure import Figure

from refpoints.core import defaults
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.wording import rounded, with_interval
from refpoints.riskbased import plots
from refpoints.riskbased.methods_text import life_history_methods
from refpoints.riskbased.relatives.sections import describe_prediction
from refpoints.riskbased.remarks import rest_on_relatives
from refpoints.riskbased.risk_view import describe_categories
from refpoints.riskbased.verdicts import describe_limits, meanings, verdict, with_ages

_CAVEATS = (
    "These points assume a Schaefer production curve: F_msm holds the stock at half its unfished size, F_lim at a "
    "quarter, and F_crash drives it to extinction. F_msm is the more precautionary limit.",
    "They are instantaneous rates on the ages named beside them. A fishery that takes only older fish can sustain a "
    "higher F on those that it takes: give its age or length at first capture, or its selectivity.",
    "Band counts and fished samples tend to understate maximum age, and so to overstate M. That raises the empirical "
    "points and lowers the Euler-Lotka ones.",
    "Literature rates of increase often come from the same studies and equation as the Euler-Lotka method, so the "
    "methods are not independent.",
    "F60%, F40% and F10% SPR stand for the three points by convention only: SPR takes no account of recruitment.",
)


def plot(result: Result, stock: str | None = None) -> Figure:
    """Densities by method for one stock, or the combined F_lim of several."""
    stocks = result.rows.loc[result.rows["quantity"] == "F_lim", "stock"].unique().tolist()
    if not stocks:
        raise InputError("there is nothing to plot: no reference point could be estimated. See the warnings.")
    if stock is not None and stock not in stocks:
        raise InputError(f'"{stock}" has no reference points here. {suggest(stock, stocks)}')
    return plots.densities(result, stock or stocks[0]) if stock or len(stocks) == 1 else plots.limits_by_stock(result)


def describe(result: Result, page: Page) -> None:
    stocks = list(result.inputs["stocks"])
    if len(stocks) == 1:
        page.title(f"Reference points from life history: {result.inputs['stocks'][stocks[0]]['name'] or stocks[0]}")
        _describe_one(result, page, stocks[0])
    else:
        page.title(f"Reference points from life history: {len(stocks):,} stocks")
        _describe_many(result, page)
    if len(result.rows):
        page.heading("Caveats")
        page.bullets(_CAVEATS)


def _figures(rows: pd.DataFrame, result: Result) -> pd.DataFrame:
    half = 50 * result.settings["interval"]
    names = {"estimate": "median", "lower": f"{50 - half:g}%", "upper": f"{50 + half:g}%"}
    methods = rows["method"].replace(plots.METHOD_NAMES | plots.ESTIMATOR_NAMES)
    return rows.assign(method=methods).round(3).rename(columns=names)


def _describe_many(result: Result, page: Page) -> None:
    combined = result.rows.query("method == 'combined'").drop(columns="predicted", errors="ignore")
    if "predicted" in result.tables:
        page.alert(rest_on_relatives(result.tables["predicted"]["stock"].unique().tolist()))
    if (combined["quantity"] == "F_lim").any():
        caption = f"The combined F_lim, least productive first, for up to {plots.MAX_STOCKS_DRAWN} stocks."
        describe_limits(result, page)
        page.figure(plots.limits_by_stock(result), "limits by stock", caption)
        page.table(_figures(combined, result).drop(columns="method"), "Combined estimates. Rates are per year.")
    page.paragraph("summary.csv holds every method. `refpoints report` gives the full page for one stock.")


def _describe_one(result: Result, page: Page, stock: str) -> None:
    rows = with_ages(result.rows, result.diagnostics.get("ages", {stock: {}}))
    rows = rows.drop(columns=["stock", "predicted"], errors="ignore")
    points = rows[rows["quantity"].str.fullmatch(r"F_\w+|F.*%SPR|SPR_MER|P\((no growth|limit>F_crash)\)")]
    combined = points[points["method"] == "combined"].set_index("quantity")
    if len(combined):
        pooled = ", ".join(plots.METHOD_NAMES[method] for method in result.diagnostics["pooled"][stock])
        interval, limits = result.settings["interval"], result.tables.get("limits")
        if limits is None:
            page.lead(f"On life history alone, F_lim is {with_interval(combined.loc['F_lim'], interval, 'per year')}.")
        else:
            page.lead(f"On life history alone: {verdict(limits.iloc[0], interval, result.settings['risk'])}")
        page.paragraph(
            f"Overfishing begins at F_msm, {rounded(combined['estimate']['F_msm'])}, and F_crash is "
            f"{rounded(combined['estimate']['F_crash'])}. {meanings(result.settings.get('risk', defaults.RISK))}"
        )
        if (rows["quantity"] == "P(low)").any():
            page.heading("Risk")
            describe_categories(result, page)
        describe_prediction(result, page, stock)
        page.heading("Reference points by method")
        page.figure(plots.densities(result, stock), "reference points", f"Combined pools these equally: {pooled}.")
        page.table(_figures(points, result), "F is per year. For SPR the three points are F60%, F40% and F10%.")
    else:
        page.alert(
            "No reference point can be estimated: too little is known. Data quality lists what is missing. "
            + defaults.FILL_HINT
        )
    if "published" in result.tables:
        page.heading("Beside the published results")
        cited = result.tables["published"].drop(columns="stock").round(3)
        caption = "The published figures rest on another selection of studies, and play no part in ours."
        page.table(cited.assign(method=cited["method"].replace(plots.METHOD_NAMES)), caption)
    if len(mortality := rows[rows["quantity"] == "M"]):
        page.heading("Natural mortality")
        caption = "M by estimator: the median, the middle half, and the 5th and 95th percentiles."
        page.figure(plots.mortality_by_estimator(result, stock), "natural mortality", caption)
        page.table(_figures(mortality, result).drop(columns="quantity"), "M, per year.")
    _describe_sensitivity(result, page)
    _describe_inputs(result, page, stock)


def _describe_sensitivity(result: Result, page: Page) -> None:
    if "variance" in result.tables:
        shares = result.tables["variance"]
        page.heading("Which study would help most")
        inputs = shares[shares["kind"] == "life history"]
        if len(inputs):
            page.paragraph(
                f"Among the life-history inputs, {inputs['input'].iloc[0]} matters most: knowing it exactly would "
                f"remove {inputs['share'].iloc[0]:.0%} of the variance of F_lim."
            )
        caption = "A stock's own maximum age and growth curve carry their error in the scatter of M."
        page.figure(plots.variance_ranking(shares), "variance of F_lim", caption)
    if "response" in result.tables:
        caption = "The median and interval of F_msm as maximum age or M changes and all else stays the same."
        page.figure(plots.response_curves(result.tables["response"]), "sensitivity", caption)


def _describe_inputs(result: Result, page: Page, stock: str) -> None:
    page.heading("Data quality")
    if skipped := result.diagnostics["skipped"][stock]:
        names = plots.METHOD_NAMES | plots.ESTIMATOR_NAMES | {"literature": "Literature M"}
        page.bullets(f"{names[name]} was skipped: it needs {lacking}." for name, lacking in skipped.items())
    if "life history" not in result.tables:
        return
    values = result.tables["life history"].drop(columns="stock")
    counts = values.assign(borrowed=values["status"] == "borrowed", assumed=values["status"] == "assumed")
    quality = counts.groupby("parameter", sort=False, as_index=False).agg(
        values=("value", "size"), studies=("study", "nunique"), borrowed=("borrowed", "sum"), assumed=("assumed", "sum")
    )
    if len(predicted := values.loc[values["status"] == "predicted", "parameter"]):
        quality["predicted"] = quality["parameter"].isin(predicted)
        quality.loc[quality["predicted"], ["values", "studies"]] = 0
    page.table(quality, "How much is known of each parameter. A borrowed value comes from another stock or ocean.")
    page.heading("Inputs and sources")
    if result.settings["sex"] != "both":
        page.paragraph(f"Only {result.settings['sex']} and unsexed values were used, where a parameter has any.")
    measures = (values["value"] + " " + values["length_type"]).str.strip()
    by_study = (
        values.assign(values=values["parameter"] + " " + measures)
        .groupby(["study", "region", "sex", "status", "note"], as_index=False)["values"]
        .agg("; ".join)
    )
    columns = ["study", "region", "sex", "values", "status", "note"]
    page.table(by_study[columns].replace({"status": {"measured": ""}}), "Lengths are in cm, and times in years.")


def methods(result: Result) -> str:
    interval = f"{100 * result.settings['interval']:g}%"
    return f"{life_history_methods(result)} Estimates are medians, with {interval} intervals."
