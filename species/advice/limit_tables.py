"""How limits are laid out for people. It loads no plotting library, so the terminal can use it."""

import textwrap

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import printable, to_text

TIERS = {
    1: "an assessment with a trusted stock-recruit relation. The limit is its F_msy.",
    2: "an assessment with an uncertain stock-recruit relation. The limit is its F_msy, with F60%SPR beside it.",
    3: "no usable assessment. The limit is the combined risk-based point from life history.",
}


def readable(result: Result) -> pd.DataFrame:
    """A row for each stock, with the most needed columns first."""
    half = 50 * result.settings["interval"]
    names = {"quantity": "limit", "estimate": "value", "lower": f"{50 - half:g}%", "upper": f"{50 + half:g}%"}
    columns = [
        *("stock", "name", "tier", "quantity", "estimate", "mean", "lower", "upper", "F60%SPR"),
        *("current F", "F/limit", "P(F>limit)", "risk", "status period"),
        *("basis", "source", "reason", "F60%SPR source", "status source"),
    ]
    rows = result.rows[columns].round(3)
    return rows.assign(quantity=rows["quantity"].where(rows["tier"].notna(), "")).rename(columns=names)


def as_text(result: Result) -> str:
    """For a terminal: the figures in columns, and below them each stock's reason and sources in sentences."""
    table = readable(result)
    notes = []
    for row in table.to_dict("records"):
        sources = {"Limit": row["source"], "F60%SPR": row["F60%SPR source"], "Status": row["status source"]}
        text = " ".join([f"{row['stock']}: {row['reason']}", *(f"{k}: {v}." for k, v in sources.items() if v)])
        notes.append(textwrap.fill(printable(text), 120, subsequent_indent="    ") + "\n")
    return to_text(table.loc[:, :"status period"].drop(columns="name")) + "\n" + "".join(notes)
