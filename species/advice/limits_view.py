"""The table of tiered limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from refpoints.core import defaults
from refpoints.core.result import Result
from refpoints.core.tables.write import to_excel, to_markdown
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, GREEN, ORANGE, VERMILION, literal, new_figure, symbol
from refpoints.reporting.wording import listed
from refpoints.riskbased.limits import PRECAUTIONARY
from refpoints.riskbased.methods_text import RELATIVES
from refpoints.riskbased.verdicts import meanings
from species.advice.limit_tables import BESIDE, NO_VALUE, TIERS, beside_part, limits_part, readable, status_part

_MAX_DRAWN, _MOST_FIRST = 50, 10


def plot(result: Result) -> Figure:
    """The limits that have an interval. A cited F_msy has a basis of its own, and no place on this axis."""
    rows = result.rows.dropna(subset="estimate")
    rows = rows[(rows["method"] != "assessment") | (rows["method"] == "assessment").all()].nsmallest(
        _MAX_DRAWN, "estimate"
    )
    figure, axes = new_figure(height=1.4 + 0.26 * len(rows))
    positions = np.arange(len(rows))
    for tier, colour, marker in ((1, GREEN, "D"), (2, ORANGE, "s"), (3, BLUE, "o")):
        if (own := (rows["tier"] == tier).to_numpy(bool)).any():
            axes.hlines(positions[own], rows["lower"][own], rows["upper"][own], color=colour)
            axes.plot(rows["estimate"][own], positions[own], marker, color=colour, label=f"Tier {tier} limit")
    if PRECAUTIONARY in rows and rows[PRECAUTIONARY].notna().any():
        axes.plot(
            rows[PRECAUTIONARY],
            positions,
            "|",
            color=VERMILION,
            ms=10,
            mew=2.5,
            label=symbol(PRECAUTIONARY),
            clip_on=False,
        )
    axes.set_yticks(positions, [literal(stock[:40]) for stock in rows["stock"]])
    axes.set(xlabel="Limit on fishing mortality (per year)", ylim=(max(len(rows), 1) - 0.4, -0.6), xlim=(0, None))
    if len(rows):
        figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def describe(result: Result, page: Page) -> None:
    table = readable(result)
    page.title("Limit reference points by tier")
    page.lead(_finding(table))
    if first := [warning for warning in result.warnings if result.notes and warning not in result.notes]:
        page.bullets(first[:_MOST_FIRST])
    page.heading("Limits")
    limits = limits_part(table)
    limits["stock"] = (limits.pop("name") + " (" + limits["stock"] + ")").where(table["name"] != "", table["stock"])
    missing = f" {NO_VALUE}" * bool((table["value"].isna() & table["tier"].notna()).any())
    page.table_of_stocks(limits, f"F is per year. Limits from different sources measure F in different ways.{missing}")
    if len(beside := beside_part(result)):
        page.table(beside, f"{BESIDE}. They cannot be compared with the assessed values above.")
    page.paragraph(meanings(result.settings.get("risk", defaults.RISK)))
    page.bullets(f"Tier {tier}: {meaning}" for tier, meaning in TIERS.items())
    if len(status := status_part(table)):
        page.heading("Status")
        page.table(status, "Against each stock's limit above, and from the same source. Depletion is SB/SB0.")
    if len(cited := table.loc[table["published status"] != "", ["stock", "published status"]]):
        page.table(cited, "Published status that was measured against other reference points.")
    if (result.rows["estimate"].notna() & (result.rows["method"] != "assessment")).any():
        caption = f"Limits worked out here, with their intervals, lowest first, for up to {_MAX_DRAWN} stocks."
        page.figure(plot(result), "limits", caption)
    page.heading("Reasons and sources")
    page.table(table[["stock", "reason", "evidence reasons", "source", "status source", "F60%SPR", "F60%SPR source"]])
    sheets = {"Limits": table, "Warnings": pd.DataFrame({"warning": result.warnings})}
    sheets |= {
        title: result.tables[name]
        for name, title in (("comparison", "All status"), ("left out", "Left out"))
        if name in result.tables
    }
    page.files["limits.xlsx"] = to_excel(sheets)
    page.files["limits.md"] = to_markdown(table).encode()


def _finding(table: pd.DataFrame) -> str:
    tiers, known = table["tier"].fillna(0), table["risk"] != ""
    counts = f"{tiers.isin((1, 2)).sum():,} from an assessment and {(tiers == 3).sum():,} from life history"
    text = f"There is a limit for {(tiers > 0).sum():,} of {len(table):,} stocks: {counts}."
    if valueless := table.loc[table["value"].isna() & (tiers > 0), "stock"].tolist():
        text += f" For {listed(valueless)} it has no value here, since only ratios are cited."
    if not known.any():
        return f"{text} Current fishing has not been measured against any of them."
    over = listed(table.loc[known & (table["risk"] != "low"), "stock"].tolist()) or "none"
    return (
        f"{text} Current fishing has been measured against {known.sum():,} of these, and shows overfishing in {over}."
    )


def methods(result: Result) -> str:
    settings, tiers = result.settings, set(result.rows["tier"].dropna())
    sentences = ["Limits were chosen by the tiers of Zhou et al. (2019)."]
    if tiers & {1, 2}:
        sentences.append("In tiers 1 and 2 the limit is the F_msy of an assessment, whose source is named beside it.")
    if 3 in tiers:
        drawn = "as published" if settings.get("as_published") else "with the error of each study and equation added"
        sentences.append(
            f"In tier 3 it is {settings['limit']} from life history by the method of that paper, {drawn}: the median "
            f"of {settings['draws']:,} draws, with its {100 * settings['interval']:g}% interval."
        )
    if settings.get("fill_from_relatives"):
        sentences.append(f"Any missing traits were predicted by {RELATIVES}.")
    return " ".join(sentences)
