"""The page of a list of species that is ranked by its limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.reporting import style
from refpoints.reporting.page import Page
from refpoints.reporting.wording import with_interval
from refpoints.riskbased import plots
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH
from refpoints.riskbased.methods_text import life_history_methods
from refpoints.riskbased.relatives.accounts import ON_M_ALONE
from refpoints.riskbased.verdicts import meanings
from species.screening.ranking import readable_ranking


def plot(result: Result) -> Figure:
    """The lowest limits, with their intervals."""
    if result.tables["ranking"]["rank"].isna().all():
        raise InputError("there is nothing to plot: no limit could be estimated. See the warnings.")
    return plots.limits_by_stock(result)


def describe(result: Result, page: Page) -> None:
    ranking, interval = result.tables["ranking"], result.settings["interval"]
    known = ranking[ranking["rank"].notna()]
    page.title(f"{len(ranking):,} species, ranked by how little fishing they can take")
    if len(known):
        first = known.iloc[0].rename({"F_lim": "estimate"})
        tied = (known["rank"] == 1).sum() - 1
        shared = f" It shares that rank with {tied:,} more." if tied else ""
        page.lead(
            f"{len(known):,} of {len(ranking):,} species have a limit. {first['stock']} has the lowest F_lim, "
            f"{with_interval(first, interval, 'per year')}.{shared} This ranks how vulnerable they are, and not their "
            "risk, which also depends on how much they are fished."
        )
    else:
        page.alert("No species has a limit: too little is known. See the warnings.")
    if filled := (known["predicted"] != "").sum():
        page.alert(
            f"For {filled:,} species the limit rests on traits that were predicted from relatives, and not measured. "
            "Use it to choose which to look at first. Ranks that are near each other do not really differ."
        )
    if known[NO_GROWTH].isna().any():
        page.alert(f"An egg-layer's limit rests on M alone, so it has no {NO_GROWTH}. {ON_M_ALONE}")
    explained = meanings(result.settings["risk"]).removeprefix(CRASH_CHANCE).partition(". ")[2]
    caption = (
        f"F is per year, on all ages unless stated, with the {interval:.0%} interval of F_lim. Lengths are in cm. "
    )
    if (ranking["doubts"] != "").any():
        explained += " Where a row has a warning, it is under Warnings below."
    page.table(_narrowed(readable_ranking(result)), caption + explained, searchable=True)
    if len(known):
        page.figure(plot(result), "lowest limits", f"The lowest limits, for up to {plots.MAX_STOCKS_DRAWN} species.")
    if known.loc[known["order"] != "", "order"].nunique() > 1:
        caption = (
            "The median limit of each species. That of an egg-layer rests on M alone, unless its first-year survival "
            "was given, so it is less sure than its interval shows."
        )
        page.figure(_by_order(known[known["order"] != ""]), "limits by order", caption)
    if filled:
        page.paragraph(
            "predicted.csv has each predicted trait with its interval. `refpoints report NAME --fill-from-relatives` "
            f"gives the full page for one species. {result.inputs['trait_model']}"
        )


def _narrowed(table: pd.DataFrame) -> pd.DataFrame:
    """With related words in one column, so that the table fits the page. ranking.csv keeps them apart."""

    def joined(separator: str, *columns: pd.Series) -> list[str]:
        return [separator.join(dict.fromkeys(filter(None, own))) for own in zip(*columns, strict=True)]

    source = table["predicted from"].where(table["predicted from"] == "", "predicted from " + table["predicted from"])
    return table.assign(
        stock=joined(", ", table["stock"], table["name"]),
        family=joined(", ", table["family"], table["order"]),
        evidence=joined(": ", table["evidence"], table["why"], source),
    ).drop(columns=["name", "order", "why", "predicted from", "F_msm"])


def _by_order(known: pd.DataFrame) -> Figure:
    orders = known.groupby("order")["F_lim"].median().sort_values().index
    figure, axes = style.new_figure(height=1.4 + 0.34 * len(orders))
    # Multiples of the golden ratio spread the points evenly, and always in the same way.
    heights = orders.get_indexer(known["order"]) + 0.6 * (np.arange(len(known)) * 0.618 % 1 - 0.5)
    eggs = known["lays eggs"].astype(bool).to_numpy()
    for own, colour, marker, label in ((~eggs, style.BLUE, "o", "Live young"), (eggs, style.ORANGE, "^", "Eggs")):
        if own.any():
            axes.plot(known["F_lim"][own], heights[own], marker, color=colour, markersize=4, alpha=0.6, label=label)
    axes.set_yticks(range(len(orders)), list(map(style.literal, orders)))
    axes.set(xlabel=f"{style.symbol('F_lim')} (per year)", xlim=(0, None), ylim=(len(orders) - 0.4, -0.6))
    style.legend_above(figure)
    return figure


def methods(result: Result) -> str:
    return f"Species were ranked by their median F_lim, lowest first. {life_history_methods(result)}"
