"""A checked file: its problems, its totals and a plot of its data."""

from itertools import groupby

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables.write import printable, to_text
from refpoints.reporting.page import Page
from refpoints.reporting.style import COLOURS, literal, new_figure

_MOST_PANELS = 6
_KINDS = {
    "life-history": "life histories",
    "index": "indices",
    "series": "catch and indices",
    "errors": "errors of indices",
    "range": "a range",
    "model": "a model",
    "grid": "a grid",
    "safe": "settings for safe",
    "screen": "settings for screen",
    "stock": "a stock file",
    "steepness": "settings for steepness",
}


def verdict(result: Result) -> str:
    count, kind = len(result.diagnostics["problems"]), result.diagnostics["kind"]
    read = f"was read as {_KINDS.get(kind, kind)}" if kind else "could not be read"
    found = f"has {count:,} problem{'s' * (count > 1)} to mend" if count else "has no problem"
    return f"{result.inputs['file']} {read}, and {found}."


def _totals(result: Result) -> pd.DataFrame:
    rows = result.rows
    if rows.empty:
        return pd.DataFrame()
    spans = [
        f"{by} {first:g} to {last:g}" for by, first, last in zip(rows["by"], rows["from"], rows["to"], strict=True)
    ]
    table = {"table": rows["table"]} if rows["table"].nunique() > 1 else {}
    return pd.DataFrame(
        table
        | {
            "series": rows["method"],
            "covers": spans,
            "values": rows["values"],
            "figure": rows["quantity"],
            "is": rows["estimate"],
        }
    )


def as_text(result: Result) -> str:
    parts = [f"{printable(verdict(result))}\n"]
    if problems := result.diagnostics["problems"]:
        parts.append("".join(f"Problem: {printable(problem)}\n" for problem in problems))
    for table in result.inputs["read"]:
        dropped = "".join(f"Left out: {printable(rows)}\n" for rows in table["dropped"])
        columns = to_text(pd.DataFrame(_folded(table["columns"])))
        parts.append(f"{printable(table['table'])}: {table['rows']:,} rows kept\n{dropped}{columns}")
    if len(totals := _totals(result)):
        parts.append(to_text(totals))
    return "\n".join(parts)


def _folded(columns: list[dict[str, str]]) -> list[dict[str, str]]:
    """A long run of columns that are all read alike, such as length classes, takes one line."""
    folded: list[dict[str, str]] = []
    for _, alike in groupby(columns, key=lambda own: (own["role"], own["unit"], own["use"])):
        run = list(alike)
        span = f"{run[0]['heading']} to {run[-1]['heading']} ({len(run)} columns)"
        folded += run if len(run) < 9 else [run[0] | {"heading": span}]
    return folded


def plot(result: Result) -> Figure:
    if "data" not in result.tables:
        raise InputError(f"{result.inputs['file']} has no series to plot.")
    groups = list(result.tables["data"].groupby(["table", "by", "quantity"], sort=False))[:_MOST_PANELS]
    columns = min(len(groups), 2)
    rows = -(-len(groups) // columns)
    figure, panels = new_figure(rows, columns, height=3.4 * rows, squeeze=False)
    for axes, ((table, by, quantity), data) in zip(panels.flat, groups, strict=False):
        series = list(data.groupby("series", sort=False))
        for name, own in series[-len(COLOURS) :]:
            own = own.sort_values("at")
            axes.plot(own["at"], own["value"], "o-", markersize=3, linewidth=1, label=literal(str(name)))
        more = f" (the last {len(COLOURS)} of {len(series)} series)" if len(series) > len(COLOURS) else ""
        axes.set_title(literal(table.replace("\\", "/").rpartition("/")[2]) + more, loc="left", fontsize=10)
        axes.set(xlabel=by.capitalize(), ylabel=literal(quantity.capitalize()))
        axes.set_ylim(bottom=min(0, data["value"].min()))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        axes.legend(fontsize=8, frameon=False)
    for axes in panels.flat[len(groups) :]:
        axes.remove()
    return figure


def describe(result: Result, page: Page) -> None:
    page.title("Check of the input")
    page.lead(verdict(result))
    if problems := result.diagnostics["problems"]:
        page.heading("Problems")
        page.bullets(problems)
    if "data" in result.tables:
        page.heading("The data")
        page.figure(plot(result), "data", "The series that would be used, as they were read.")
        page.table(_totals(result), "Compare these figures with your own.")


def methods(result: Result) -> str:
    return "The file was read as an analysis would read it, and each problem was listed. Nothing was estimated."
