"""How limits are laid out for people. It loads no plotting library, so the terminal can use it."""

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import to_text
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.verdicts import paragraph

TIERS = {
    1: "an assessment with a trusted stock-recruit relation. The limit is its F_msy.",
    2: "an assessment with an uncertain stock-recruit relation. The limit is its F_msy, with F60%SPR beside it.",
    3: "no usable assessment. The limit is the combined risk-based point from life history.",
}
NO_VALUE = "Where a value is missing in tier 1 or 2, only ratios are cited from the latest assessment: see the status."
_BESIDE = ["life-history limit", f"life-history {CRASH_CHANCE}"]
_TEXTS = ["ages", "evidence", "evidence reasons", "biomass period", "status", "published status"]
_FIGURES = [CRASH_CHANCE, PRECAUTIONARY, NO_GROWTH, "F/F_crash", "depletion", "SB/SB_msy", *_BESIDE]


def readable(result: Result) -> pd.DataFrame:
    """A row for each stock, with the most needed columns first."""
    # A result saved by an earlier release has fewer columns.
    rows = result.rows.assign(**{name: "" for name in _TEXTS if name not in result.rows})
    rows = rows.assign(**{name: float("nan") for name in _FIGURES if name not in rows})
    half = 50 * result.settings["interval"]
    names = {"quantity": "limit", "estimate": "value", "lower": f"{50 - half:g}%", "upper": f"{50 + half:g}%"}
    columns = [
        *("stock", "name", "tier", "quantity", "estimate", "lower", "upper", CRASH_CHANCE, PRECAUTIONARY, NO_GROWTH),
        *("ages", "basis", "year", "source", "evidence", "evidence reasons", "mean", "F60%SPR", *_BESIDE),
        *("status", "status period", "current F", "F/limit", "F/F_crash", "P(F>limit)", "risk"),
        *("depletion", "SB/SB_msy", "biomass period", "published status", "reason", "F60%SPR source", "status source"),
    ]
    shares = [CRASH_CHANCE, NO_GROWTH, "P(F>limit)", "F/limit", "F/F_crash", "SB/SB_msy", _BESIDE[1]]
    rows = rows[columns].round(3).round(dict.fromkeys(shares, 2))
    return rows.assign(quantity=rows["quantity"].where(rows["tier"].notna(), "")).rename(columns=names)


def limits_part(table: pd.DataFrame) -> pd.DataFrame:
    """Of `readable`: each limit, with what it is for, where it is from and how far to trust it."""
    assessed = table["tier"].fillna(3) < 3
    origin = table["year"].astype("string").fillna("") + ", " + table["basis"]
    gravest = table["evidence reasons"].str.split("; ").str[0].where(table["evidence"] != "good", "")
    return table.loc[:, :PRECAUTIONARY].assign(
        **{
            "for": table["ages"].where(~assessed, "its fleets' ages"),
            "source": origin.where(assessed, table["source"].str.lower()),
        },
        evidence=(table["evidence"] + ": " + gravest).str.removesuffix(": "),
    )


def status_part(table: pd.DataFrame) -> pd.DataFrame:
    """Of `readable`: the stocks that have a status against their own row's limit."""
    columns = [
        "stock",
        "status period",
        "current F",
        "F/limit",
        "F/F_crash",
        "P(F>limit)",
        "depletion",
        "SB/SB_msy",
        "status",
    ]
    return table.loc[table["risk"] != "", columns].rename(columns={"status period": "period"})


def beside_part(table: pd.DataFrame) -> pd.DataFrame:
    """Of `readable`: what life history gives for the assessed stocks."""
    beside = table.loc[table[[*_BESIDE, "F60%SPR"]].notna().any(axis=1), ["stock", *_BESIDE, "F60%SPR"]]
    return beside.rename(columns={_BESIDE[1]: f"its {CRASH_CHANCE}"})


def as_text(result: Result) -> str:
    """For a terminal: a report's verdict, or else the limits and status in columns, and then each one's source."""
    table, parts = readable(result), []
    if result.analysis == "stock_report":
        [(stock, verdict)] = result.diagnostics["verdicts"].items()
        parts += [paragraph(f"{stock}: {verdict['status']}") * bool(verdict["status"]) + paragraph(verdict["limit"])]
    limits = "Limits on F, per year\n" + to_text(limits_part(table).drop(columns="name"))
    parts.append(limits + paragraph(NO_VALUE) * bool((table["value"].isna() & table["tier"].notna()).any()))
    if len(status := status_part(table)):
        parts.append("Status, against those limits\n" + to_text(status))
    if len(beside := beside_part(table)):
        parts.append("Beside the assessed limits, and not to be compared with them\n" + to_text(beside))
    sources = []
    for row in table.to_dict("records"):
        # A published status has its limit's source.
        own = row["source"] and not row["status source"].startswith(f"{row['source']}, against its own")
        cited = {"Source": row["source"] * (row["tier"] != 3), "Status": row["status source"] if own else ""}
        cited |= {"F60%SPR": row["F60%SPR source"], "Published, against other points": row["published status"]}
        if row["reason"] != "It has no assessment." or any(cited.values()):
            sources.append(
                paragraph(
                    " ".join([f"{row['stock']}: {row['reason']}", *(f"{k}: {v}." for k, v in cited.items() if v)])
                )
            )
    return "\n".join(filter(None, [*parts, "".join(sources)]))
