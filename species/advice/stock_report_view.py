"""The opening of a stock's report: the verdict, the limit and status, what could overturn them, and every method."""

from contextlib import suppress

import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.reporting.page import Page
from refpoints.reporting.wording import rounded
from species.advice import limits_view, status_plots
from species.advice.limit_tables import TIERS, limits_part, readable, status_part

_CHANCES = ["P(F>F_msy)", "P(F>F_lim)", "P(F>F_crash)"]
_RATIOS = ["F/F_msy", "F/F_lim", "F/F_crash", "SB/SB_msy"]


def plot(result: Result) -> Figure:
    """F over F_msy by each method, or the limit alone if no such ratio is known."""
    comparison = result.tables.get("comparison")
    if comparison is None or comparison["F/F_msy"].isna().all():
        return limits_view.plot(result)
    return status_plots.ratios_by_method(comparison)


def describe(result: Result, page: Page) -> None:
    table = readable(result)
    row = table.iloc[0]
    stock = result.inputs["stocks"][row["stock"]]
    latin = f", {stock['scientific_name']}" if stock["scientific_name"] else ""
    page.title(f"{stock['name']}{latin} ({row['stock']})" if stock["name"] else f"{row['stock']}{latin}")
    # A result saved by an earlier release has no verdict, and opens with its tables.
    verdict = result.diagnostics.get("verdicts", {}).get(row["stock"], {})
    for part in ("status", "limit"):
        if verdict.get(part):
            (page.alert if pd.isna(row["tier"]) and part == "limit" else page.lead)(verdict[part])
    if pd.notna(row["tier"]):
        page.table(limits_part(table).drop(columns=["stock", "name"]), "The limit, per year.")
    if len(status := status_part(table)):
        page.table(status.drop(columns="stock"), "Status against that limit. Depletion is SB/SB0.")
    _describe_phases(result, page)
    if verdict.get("cautions"):
        page.heading("What could overturn this")
        page.bullets(verdict["cautions"])
    if pd.notna(row["tier"]):
        page.heading("Where it comes from")
        page.bullets(_sources(row))
    if "comparison" in result.tables:
        _describe_methods(result, page)


def _describe_phases(result: Result, page: Page) -> None:
    row = result.rows.iloc[0]
    if fit := page.parts.get(row["method"]):
        # A fit that gives no ratios has no such plot.
        with suppress(InputError):
            page.figure(fit.plot(kind="kobe"), "kobe", "Kobe plot of the fit that sets the limit.")
    elif "published" in (comparison := result.tables.get("comparison", pd.DataFrame())):
        exact = row["F/limit, exact equilibrium"]
        if drawn := status_plots.published_phases(comparison, None if pd.isna(exact) else exact):
            page.figure(drawn[0], "kobe", drawn[1])


def _sources(row: pd.Series) -> list[str]:
    facts = [f"Tier {row['tier']} means {TIERS[row['tier']]}", f"Why: {row['reason']}"]
    facts.append(f"Source of the limit: {row['source']}. Basis of F: {row['basis']}.")
    if row["evidence"]:
        facts.append(f"The evidence is {row['evidence']}: {row['evidence reasons']}.")
    if pd.notna(row["F60%SPR"]):
        facts.append(f"F60%SPR is {rounded(row['F60%SPR'])} per year, from {row['F60%SPR source']}.")
    cited = {"Source of the status": row["status source"], "Published, against other points": row["published status"]}
    return facts + [f"{name}: {text}." for name, text in cited.items() if text]


def _describe_methods(result: Result, page: Page) -> None:
    page.heading("Status by each method")
    comparison = result.tables["comparison"]
    if comparison["F/F_msy"].notna().sum() > 1:
        caption = (
            "Each F is divided by an F_msy (or F_msm) that is measured in the same way, so the ratios can be compared "
            "where the values of F cannot. Lines are intervals. Published assessments are of different years."
        )
        page.figure(plot(result), "status by method", caption)
    figures = ["F", *_RATIOS[:3], *_CHANCES, "depletion", _RATIOS[3]]
    table = comparison.reindex(columns=["method", "period", *figures, "biomass period", "risk"])
    table = table.astype(dict.fromkeys(figures, float)).round(3).round(dict.fromkeys(_RATIOS[3:] + _CHANCES, 2))
    page.table(table, "The latest F (per year) and stock size by each method.")
    explained = comparison.reindex(columns=["method", "basis", "against", "source", "note"])
    page.table(explained, "What each F is, and what it is compared with.")


def methods(result: Result) -> str:
    return limits_view.methods(result)
