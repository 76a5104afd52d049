"""Our figures beside another program's, at that program's own parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from refpoints.core.result import Result
from refpoints.inference.model import PeerRun

OBJECTIVE, COMPONENT = 0.001, 0.01
SERIES, POINT = 1e-4, 1e-3
"""As shares. Each program searches for a reference point in its own way, so those agree less closely."""
_MOST_NAMED = 6


def verified(result: Result, theirs: PeerRun) -> Result:
    """A fit at `theirs.parameters`, with the table `verification` and a verdict."""
    columns = ["part", "quantity", "year", "ours", "theirs", "allowed"]
    table = pd.DataFrame([*_likelihoods(result, theirs), *_figures(result, theirs)], columns=columns)
    table.insert(5, "difference", table["ours"] - table["theirs"])
    table = table.astype({"year": "Int64"}).assign(agrees=table["difference"].abs() <= table["allowed"])
    verdict = _verdict(table, theirs)
    return replace(
        result,
        tables={**result.tables, "verification": table},
        diagnostics={**result.diagnostics, "verified": bool(table["agrees"].all()), "verification": verdict},
        warnings=result.warnings if table["agrees"].all() else (verdict, *result.warnings),
        inputs={**result.inputs, "at": str(theirs.parameters), "report": str(theirs.report)},
    )


def _likelihoods(result: Result, theirs: PeerRun) -> Iterator[tuple[object, ...]]:
    ours = dict.fromkeys(theirs.components, 0.0)
    found = result.tables["components"]
    for name, value in (*zip(found["component"], found["value"], strict=True), *theirs.left_out.items()):
        for key in ("objective", theirs.joined.get(name, name)):
            ours[key] = ours.get(key, 0.0) + value
    for name, value in ours.items():
        if value or theirs.components.get(name):
            allowed = max(OBJECTIVE if name == "objective" else COMPONENT, 1.2 * theirs.rounding.get(name, 0))
            yield "likelihood", name, None, value, theirs.components.get(name, 0.0), allowed


def _figures(result: Result, theirs: PeerRun) -> Iterator[tuple[object, ...]]:
    for name, by_year in theirs.series.items():
        rows = result.rows[result.rows["quantity"] == name]
        for year, ours in zip(rows["year"].tolist(), rows["estimate"], strict=True):
            value = by_year.get(year, math.nan)
            yield "series", name, year, ours, value, SERIES * abs(value)
    for name, value in theirs.points.items():
        found = result.rows.loc[result.rows["quantity"] == name, "estimate"]
        yield "reference point", name, None, next(iter(found), math.nan), value, POINT * abs(value)


def worst_rows(table: pd.DataFrame) -> pd.DataFrame:
    """With only the year of each series that agrees least."""
    strain = (table["difference"].abs() / table["allowed"]).fillna(math.inf)
    return table.loc[strain.groupby([table["part"], table["quantity"]], sort=False).idxmax()]


def _verdict(table: pd.DataFrame, theirs: PeerRun) -> str:
    worst = worst_rows(table)
    if len(names := worst.loc[~worst["agrees"], "quantity"].tolist()):
        listed = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        advice = (
            f"Check that {theirs.parameters.name} and {theirs.report.name} come from one run of these files. If they "
            "do, do not use this model's results from refpoints."
        )
        if theirs.other_inputs:
            advice = f"The report is not of these files: {theirs.other_inputs}. Run that program on them again."
        return f"NOT VERIFIED: our figures differ from those of {theirs.program} in {listed}. {advice}"
    verdict = (
        f"Verified: at its parameters we match {theirs.program} in the objective and each of its parts, in "
        f"{' and '.join(theirs.series)} for each of {table['year'].nunique()} years"
        + (f", and in {', '.join(theirs.points)}." if theirs.points else ".")
    )
    if "F_msy" not in theirs.points:
        verdict += " Its run did not search for MSY, so F_msy is not checked."
    if abs(constant := sum(theirs.left_out.values())) >= OBJECTIVE / 2:
        verdict += (
            f" Our likelihoods in this table include {constant:.4f} of constants that our own objective leaves out."
        )
    return verdict
