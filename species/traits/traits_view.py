"""Traits predicted from relatives."""

import pandas as pd
from matplotlib.figure import Figure

from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.reporting.estimates import intervals
from refpoints.reporting.page import Page
from refpoints.reporting.wording import with_interval
from refpoints.riskbased.methods_text import RELATIVES
from refpoints.riskbased.relatives.accounts import meaning, readable_traits, source_in_words
from refpoints.riskbased.relatives.sections import among_relatives, describe_position
from species.traits.analysis import PREDICTED

_MOST_PLOTTED = 6
_WHOSE = {"female": "females", "male": "males", "both": "the two sexes together"}
_LEADING = ("max_age", "age_maturity", "annual_fecundity")


def _predicted(result: Result, stock: str) -> pd.DataFrame:
    return result.rows[(result.rows["stock"] == stock) & (result.rows["method"] == PREDICTED)]


def plot(result: Result, stock: str | None = None) -> Figure:
    """A species among its relatives: the one named, or else the first."""
    stocks = list(result.diagnostics["relatives"])
    if (stock := stock or stocks[0]) not in stocks:
        raise InputError(f'"{stock}" has no traits here. {suggest(stock, stocks)}')
    return among_relatives(result, stock, _predicted(result, stock))


def describe(result: Result, page: Page) -> None:
    facts, interval = result.diagnostics["relatives"], result.settings["interval"]
    if len(facts) == 1:
        _describe_one(result, page, next(iter(facts)))
    else:
        page.title(f"Life history from relatives: {len(facts):,} species")
        count = (result.rows["method"] == PREDICTED).sum()
        page.lead(f"{count:,} of these {len(result.rows):,} values are predicted, and not measured.")
        caption = f"Medians. A * marks a predicted value, and summary.csv has its {interval:.0%} interval."
        page.table(_side_by_side(result), f"{caption} Lengths are in cm, and times in years.", searchable=True)
        for stock in list(facts)[:_MOST_PLOTTED]:
            page.heading(stock)
            describe_position(result, page, stock, _predicted(result, stock))
    page.heading("How to read this")
    page.bullets(
        [
            f"The predictions are for {_WHOSE[result.settings['sex']]}, in one stock of the species. A limit uses "
            "those for females, which mature later and grow more slowly than males.",
            "A species that is unlike its relatives will be predicted badly. Any measured value is better.",
            "`refpoints report --fill-from-relatives` carries this error through to a limit, and says which "
            "measurement would narrow it most.",
            result.inputs["trait_model"],
        ]
    )


def _describe_one(result: Result, page: Page, stock: str) -> None:
    facts, interval = result.diagnostics["relatives"][stock], result.settings["interval"]
    predicted = _predicted(result, stock).set_index("quantity")
    page.title(f"Life history from relatives: {stock}")
    leading = [name for name in _LEADING if name in predicted.index] or list(predicted.index[:2])
    found = "; ".join(
        f"{meaning(name)} {with_interval(predicted.loc[name], interval, predicted['unit'][name])}" for name in leading
    )
    page.lead(f"Predicted from {source_in_words(facts)}: {found}." if found else "All was given.")
    if "max_length" in predicted.index:
        page.alert("No maximum length was given. It is easy to find, and would narrow most of these traits.")
    rows = result.rows.assign(trait=result.rows["quantity"].map(meaning), source=result.rows["method"])
    table = readable_traits(rows[["trait", "estimate", "lower", "upper", "unit", "source"]], interval)
    page.table(table, "Beside a given value stands the range of the studies that were given.")
    describe_position(result, page, stock, _predicted(result, stock))


def _side_by_side(result: Result) -> pd.DataFrame:
    rows = result.rows
    marks = rows["method"].map({PREDICTED: "*"}).fillna("")
    cells = rows.assign(cell=rows["estimate"].map(lambda value: f"{float(f'{value:.3g}'):g}") + marks)
    table = cells.pivot(index="stock", columns="quantity", values="cell")[rows["quantity"].unique()]
    facts = pd.DataFrame.from_dict(result.diagnostics["relatives"], orient="index")
    shown = facts[["relatives", "length_type", "lays_eggs"]].join(table)
    return shown.rename(columns=lambda name: name.replace("_", " ")).reset_index(names="stock")


def methods(result: Result) -> str:
    sex = {"female": " of females", "male": " of males"}.get(result.settings["sex"], "")
    return (
        f"The traits{sex} were predicted by {RELATIVES}, from each species' relatives and any values given for it. "
        f"{intervals(result)}"
    )
