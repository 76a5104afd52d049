"""How limits are laid out for people. It loads no plotting library, so the terminal can use it."""

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import to_text
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.verdicts import paragraph, readable_limits
from species.advice.tiers import NOT_ASSESSED, UNCITED_AGES

TIERS = {
    1: "an assessment with a trusted stock-recruit relation. The limit is its F_msy.",
    2: "an assessment with an uncertain stock-recruit relation. The limit is its F_msy, with F60%SPR beside it.",
    3: "no usable assessment. The limit is the combined risk-based point from life history.",
}
NO_VALUE = '"Ratio only": the latest assessment is cited as F over its limit, with no value for either. See the status.'
BESIDE = "Life-history limits of the assessed stocks, for an instantaneous F such as SAFE's"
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
    columns += [name for name in ("predicted", "predicted from", "measure first") if name in rows]
    shares = [CRASH_CHANCE, NO_GROWTH, "P(F>limit)", "F/limit", "F/F_crash", "SB/SB_msy", _BESIDE[1]]
    rows = rows[columns].round(3).round(dict.fromkeys(shares, 2))
    return rows.assign(quantity=rows["quantity"].where(rows["tier"].notna(), "")).rename(columns=names)


def limits_part(table: pd.DataFrame) -> pd.DataFrame:
    """Of `readable`: each limit, with what it is for, where it is from and how far to trust it."""
    assessed, at = table["tier"].fillna(3) < 3, list(table.columns).index("value")
    low, high = table.columns[at + 1 : at + 3]
    year = table["year"].astype("string").fillna("")
    origin = (year + ", " + table["basis"]).str.replace(", as published", " assessment")
    gravest = table["evidence reasons"].str.split("; ").str[0].where(table["evidence"] != "good", "")
    missing = table["tier"].map(lambda tier: "none" if pd.isna(tier) else "ratio only")
    return pd.DataFrame(
        {
            **table[["stock", "name", "tier", "limit"]],
            "value": table["value"].map("{:.3f}".format).where(table["value"].notna(), missing),
            f"{low} to {high}": [
                f"{a:.3f} to {b:.3f}" if pd.notna(a) else "" for a, b in table[[low, high]].to_numpy()
            ],
            **table[[CRASH_CHANCE, PRECAUTIONARY, NO_GROWTH]],
            "ages": table["ages"].replace(UNCITED_AGES, "not cited"),
            "source": origin.where(assessed, table["source"].str.lower()),
            "evidence": (table["evidence"] + ": " + gravest).str.removesuffix(": "),
        }
    )


def status_part(table: pd.DataFrame) -> pd.DataFrame:
    """Of `readable`: the stocks that have a status against their own row's limit."""
    columns = ["stock", "status period", "current F", "F/limit", "F/F_crash", "P(F>limit)", "depletion", "SB/SB_msy"]
    return table.loc[table["risk"] != "", [*columns, "status"]].rename(columns={"status period": "period"})


def beside_part(result: Result) -> pd.DataFrame:
    """What life history gives for the assessed stocks."""
    if "life-history limits" not in result.tables:
        return pd.DataFrame()
    limits = readable_limits(result, "life-history limits").rename(columns={"F_lim": result.settings["limit"]})
    return limits.drop(columns=["why"])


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
    if len(beside := beside_part(result)):
        parts.append(f"{BESIDE}\n" + to_text(beside))
    sources = []
    for row in table.to_dict("records"):
        # A published status has its limit's source.
        own = row["source"] and not row["status source"].startswith(f"{row['source']}, against its own")
        cited = {"Source": row["source"] * (row["tier"] != 3), "Status": row["status source"] if own else ""}
        f60 = row["F60%SPR source"] and f"{row['F60%SPR']:.3f}, from {row['F60%SPR source']}"
        cited |= {"F60%SPR": f60, "Published, against other points": row["published status"]}
        if row["reason"] not in NOT_ASSESSED or any(cited.values()):
            sources.append(
                paragraph(
                    " ".join([f"{row['stock']}: {row['reason']}", *(f"{k}: {v}." for k, v in cited.items() if v)])
                )
            )
    return "\n".join(filter(None, [*parts, "".join(sources)]))
