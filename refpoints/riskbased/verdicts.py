"""A limit from life history in sentences, for a terminal or a page."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.tables.write import printable, to_text
from refpoints.reporting.wording import chance, rounded, with_interval
from refpoints.riskbased.limits import CRASH_CHANCE, FILLED, NO_GROWTH, PRECAUTIONARY

if TYPE_CHECKING:
    from refpoints.reporting.page import Page

_MAX_SPELLED_OUT = 3
NO_FISHING = "No fishing can be shown to be sustainable: in most draws the stock cannot replace itself even unfished."


def limit_sentence(limit: pd.Series, interval: float) -> str:
    """From a row of the table `limits`."""
    if limit["estimate"] <= 0:
        return NO_FISHING
    value = with_interval(limit, interval, "per year")
    return (
        f"Fishing mortality on {limit['ages']} should stay below F_lim, {value}. {crash_sentence(limit[CRASH_CHANCE])}"
    )


def crash_sentence(probability: float) -> str:
    return f"At that limit, the chance of passing F_crash, where the stock cannot persist, is {chance(probability)}."


def precaution_sentence(f: float, risk: float, no_growth: float) -> str:
    if f > 0:
        doubt = (
            no_growth >= 0.005 and f" In {chance(no_growth)} of draws the stock cannot replace itself even unfished."
        )
        return (
            f"To hold the chance of passing F_lim to {100 * risk:g}%, F must be {rounded(f)} or less "
            f"(F_precautionary).{doubt or ''}"
        )
    return (
        f"Only no fishing at all holds the chance of passing F_lim to {100 * risk:g}% (F_precautionary is 0), because "
        f"in {chance(no_growth)} of draws the stock cannot replace itself even unfished."
    )


def verdict(limit: pd.Series, interval: float, risk: float) -> str:
    precaution = precaution_sentence(limit[PRECAUTIONARY], risk, limit[NO_GROWTH])
    evidence = f" The evidence is {limit['evidence']}: {limit['why']}." if limit["evidence"] else ""
    size = limit["published size"] and f"The stock was {limit['published size']}."
    parts = (limit_sentence(limit, interval), limit.get("gear alone"), precaution + evidence, limit.get(FILLED), size)
    return " ".join(filter(None, parts))


def with_ages(rows: pd.DataFrame, ages: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    """Summary rows with the fish that each F is for. `ages` is by stock and then method."""
    labels = rows[["stock", "method", "quantity"]].itertuples(index=False)
    return rows.assign(ages=[ages[s].get(m, "") if q.startswith("F") and "/" not in q else "" for s, m, q in labels])


def readable_limits(result: Result, name: str = "limits") -> pd.DataFrame:
    half = 50 * result.settings["interval"]
    names = {"estimate": "F_lim", "lower": f"{50 - half:g}%", "upper": f"{50 + half:g}%"}
    table = result.tables[name].drop(columns=["gear alone", FILLED], errors="ignore")
    return table.round(3).round({CRASH_CHANCE: 2, NO_GROWTH: 2}).rename(columns=names)


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), 120, subsequent_indent="    ", break_on_hyphens=False) + "\n"


def describe_limits(result: Result, page: "Page") -> None:
    """For any result that sets an F against life-history points. One saved by an earlier release has no `limits`."""
    if "limits" not in result.tables:
        return
    if len(limits := result.tables["limits"]) == 1:
        page.paragraph(verdict(limits.iloc[0], result.settings["interval"], result.settings["risk"]))
    else:
        page.table_of_stocks(readable_limits(result), f"The limits, per year. {meanings(result.settings['risk'])}")


def meanings(risk: float) -> str:
    return (
        f"{CRASH_CHANCE} is the chance that fishing at the limit passes F_crash. {PRECAUTIONARY} is the highest F with "
        f"at most a {100 * risk:g}% chance of passing F_lim; 0 means that only no fishing will do. {NO_GROWTH} is the "
        "share of draws in which the stock cannot replace itself even unfished."
    )


def terminal_verdicts(result: Result) -> Iterator[str]:
    """A few stocks' limits in sentences, or many in a table."""
    if "limits" not in result.tables:
        return
    if len(limits := result.tables["limits"]) > _MAX_SPELLED_OUT:
        yield to_text(readable_limits(result))
        return
    for _, limit in limits.iterrows():
        yield paragraph(f"{limit['stock']}: {verdict(limit, result.settings['interval'], result.settings['risk'])}")
