"""What the commands print for a person: a row for each year, with the figures that the next step will use."""

import pandas as pd

from refpoints.core.result import Result
from refpoints.core.summary import latest
from refpoints.core.tables.write import to_text
from refpoints.reporting.estimates import rows_of

_INTERVAL = ["estimate", "lower", "upper"]


def index_text(result: Result) -> str:
    table = rows_of(result, "index").set_index("year")[_INTERVAL].rename(columns={"estimate": "index"})
    nominal = rows_of(result, "nominal").set_index("year")["estimate"].rename("nominal")
    title = f"The standardised index with its {_band(result)}, and the nominal catch rate"
    return f"{title}\n{to_text(table.join(nominal, how='outer').reset_index())}"


def catch_text(result: Result) -> str:
    rows, totals = rows_of(result, "catch"), rows_of(result, "total_catch")
    used = rows["method"].iloc[0]
    return (
        f"All sharks caught, by the {used}, with the {_band(result)}\n"
        f"{to_text(rows.loc[rows['method'] == used, ['year', *_INTERVAL]])}\n"
        f"The total over all years, by each method\n{to_text(totals[['method', *_INTERVAL]])}"
    )


def fate_text(result: Result) -> str:
    """Without `dead_removals`, which counts only the sharks recorded and reads like the fishery's dead catch."""
    title = "The share released alive, by fleet"
    table = rows_of(result, "released_alive").pivot(index="year", columns="method", values="estimate")
    if (dead := result.tables.get("dead catch")) is not None:
        title += ", and the dead catch of all fleets"
        total = dead.groupby("year")[dead.columns[-1]].sum()
        table = pd.concat([table, total.rename(f"dead {total.name}")], axis=1).sort_index()
    last = latest(result.rows[result.rows["quantity"].isin(["released_alive", "survival"])])
    return (
        f"{title}\n{to_text(table.reset_index())}\nEach fleet's last year, with the {_band(result)}\n"
        f"{to_text(last[['method', 'quantity', 'year', *_INTERVAL]].rename(columns={'method': 'fleet'}))}"
    )


def _band(result: Result) -> str:
    return f"{100 * result.settings['interval']:g}% interval"
