"""A list of species with no ranges or effort, ranked by how little fishing each can take."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from refpoints.core.defaults import FILL_HINT
from refpoints.core.result import Result
from refpoints.reporting.wording import listed
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.limits import NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.relatives.accounts import GENUS_ALONE
from refpoints.riskbased.remarks import ON_RELATIVES, WITHOUT_EULER_LOTKA, rest_on_relatives

_FROM_RELATIVES = ["predicted from", "measure first"]


def ranked(points: Result) -> Result:
    """From a result of `estimate`, with the combined method alone."""
    ranking = _ranking(points)
    rows = points.rows[points.rows["method"] == "combined"]
    order = rows["stock"].map(dict(zip(ranking["stock"], range(len(ranking)), strict=True)))
    rows = rows.assign(rank=rows["stock"].map(ranking.set_index("stock")["rank"])).iloc[order.argsort(kind="stable")]
    # The ranking says these of each species, and a line for each would bury the doubts about single ones.
    said = (
        "the evidence for its limit is poor",
        "only no fishing at all holds",
        "no reference point can be",
        "eggs are not",
    )
    routine = {
        *points.notes,
        *(text for text in points.warnings if text.startswith((ON_RELATIVES, WITHOUT_EULER_LOTKA))),
    }
    own = [text for text in points.warnings if text not in routine and not any(f": {part}" in text for part in said)]
    return replace(
        points,
        analysis="ranking",
        rows=rows.reset_index(drop=True),
        draws=points.draws[["F_msm", "F_lim", "F_crash"]].sel(approach=["combined"]),
        tables={"ranking": ranking}
        | {name: table for name, table in points.tables.items() if name in ("predicted", "life history", "left out")},
        diagnostics={**points.diagnostics, "life_history_notes": list(points.notes)},
        warnings=tuple(dict.fromkeys([*own[: "left out" in points.tables], *_headlines(ranking), *own])),
        notes=(),
    )


def _ranking(points: Result) -> pd.DataFrame:
    stocks = pd.DataFrame.from_dict(points.inputs["stocks"], orient="index")
    stocks["name"] = stocks["name"].where(stocks["name"] != "", stocks["scientific_name"])
    columns = ["estimate", "lower", "upper", PRECAUTIONARY, NO_GROWTH, "ages", "evidence", "why", *_FROM_RELATIVES]
    limits = points.tables.get("limits", pd.DataFrame(columns=["stock"])).set_index("stock")
    limits = limits.reindex(index=stocks.index, columns=columns).astype(dict.fromkeys(columns[:5], float))
    texts = dict.fromkeys(columns[5:], "") | {"why": "too little is known for any limit"}
    limits = limits.astype(dict.fromkeys(texts, object)).fillna(texts)
    facts = pd.DataFrame(
        {
            "family": own.get("family", ""),
            "order": own.get("order", ""),
            "max_length": own.get("known", {}).get("max_length"),
            "length_type": own.get("length_type", ""),
            "lays eggs": own.get("lays_eggs"),
            "predicted": ", ".join(own.get("predicted", ())),
            "doubts": " ".join(
                text.removeprefix(f"{stock}: ") for text in own.get("doubts", ()) if text.startswith(f"{stock}: ")
            ),
        }
        for stock in stocks.index
        for own in [points.diagnostics.get("relatives", {}).get(stock, {})]
    ).set_index(stocks.index)
    f_msm = points.rows.query("method == 'combined' and quantity == 'F_msm'").set_index("stock")["estimate"]
    table = pd.concat([stocks[["name"]], facts[["family", "order"]], limits, facts.iloc[:, 2:]], axis=1)
    table = table.rename(columns={"estimate": "F_lim"}).astype({"max_length": float}).round({"max_length": 1})
    table.insert(table.columns.get_loc(PRECAUTIONARY), "F_msm", f_msm)
    table = table.sort_values("F_lim", kind="stable").reset_index(names="stock")
    table.insert(0, "rank", table["F_lim"].rank(method="min").astype("Int64"))
    return table


def _headlines(ranking: pd.DataFrame) -> Iterator[str]:
    filled = ranking["predicted"] != ""
    if filled.any():
        yield rest_on_relatives(ranking.loc[filled, "stock"].tolist())
    doubts = {
        GENUS_ALONE + ": {}.": filled & ranking["max_length"].isna(),
        "Too little is known for any limit: {}. " + FILL_HINT: ranking["rank"].isna(),
        "Only no fishing holds the chance of passing F_lim to the chosen risk: {}.": ranking[PRECAUTIONARY] == 0,
        WITHOUT_EULER_LOTKA + ": {}.": ranking["rank"].notna() & ranking[NO_GROWTH].isna(),
        "The evidence for the limit is poor: {}.": ranking["evidence"] == "poor",
    }
    for text, chosen in doubts.items():
        if chosen.any():
            yield text.format(listed(ranking.loc[chosen, "stock"].tolist(), 4))


def readable_ranking(result: Result) -> pd.DataFrame:
    table, half = result.tables["ranking"], 50 * result.settings["interval"]
    table = table.assign(
        ages="" if table["ages"].isin([ALL_AGES, ""]).all() else table["ages"],
        length_type=table["length_type"].where(table["max_length"].notna(), ""),
        why=table["why"].where(table["predicted"] == "", ""),
    )
    table.insert(table.columns.get_loc("evidence") + 1, "warning", table["doubts"].where(table["doubts"] == "", "yes"))
    table = table.drop(columns=["predicted", "doubts"]).round(3).round({NO_GROWTH: 2})
    names = {"lower": f"{50 - half:g}%", "upper": f"{50 + half:g}%", "max_length": "max length", "length_type": "type"}
    return table.rename(columns=names)
