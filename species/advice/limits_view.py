"""The table of tiered limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.result import Result
from refpoints.core.tables.write import to_excel, to_markdown
from refpoints.reporting.page import Page
from refpoints.reporting.style import BLUE, GREEN, ORANGE, literal, new_figure
from species.advice.limit_tables import TIERS, readable

_MAX_DRAWN = 50


def plot(result: Result) -> Figure:
    rows = result.rows.dropna(subset="estimate").nsmallest(_MAX_DRAWN, "estimate")
    figure, axes = new_figure(height=1.4 + 0.26 * len(rows))
    positions = np.arange(len(rows))
    for tier, colour, marker in ((1, GREEN, "D"), (2, ORANGE, "s"), (3, BLUE, "o")):
        if (own := (rows["tier"] == tier).to_numpy(bool)).any():
            axes.hlines(positions[own], rows["lower"][own], rows["upper"][own], color=colour)
            axes.plot(rows["estimate"][own], positions[own], marker, color=colour, label=f"Tier {tier}")
    axes.set_yticks(positions, [literal(stock[:40]) for stock in rows["stock"]])
    axes.set(xlabel="Limit on fishing mortality (per year)", ylim=(len(rows) - 0.4, -0.6))
    if len(rows):
        figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def describe(result: Result, page: Page) -> None:
    table = readable(result)
    page.title("Limit reference points by tier")
    page.bullets(f"Tier {tier}: {meaning}" for tier, meaning in TIERS.items())
    explained = ["basis", "source", "reason", "F60%SPR source", "status source"]
    page.table(table.drop(columns=explained), "F is per year. Limits on unlike bases cannot be compared directly.")
    page.figure(plot(result), "limits", f"Limits and their intervals, lowest first, for up to {_MAX_DRAWN} stocks.")
    page.heading("Reasons and sources")
    page.table(table[["stock", *explained]])
    warnings = pd.DataFrame({"warning": result.warnings})
    page.files["limits.xlsx"] = to_excel({"Limits": table, "Warnings": warnings})
    page.files["limits.md"] = to_markdown(table).encode()
