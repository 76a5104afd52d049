"""A result of SAFE set against the stock's reference points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import LEAST, summarise
from refpoints.core.types import Record
from refpoints.riskbased import categories
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.methods import POINTS
from refpoints.riskbased.relatives.model import TraitModelSource
from safe import length_points
from safe.exposure import Exposure, is_by_length, total_by_length
from safe.length_points import SelectedPoints
from safe.settings import SafeSettings

_OPTIONS_OF_POINTS = ("estimators", "sex", "independent_growth", "include_spr", "as_published", "fill_from_relatives")
ESTIMATED_AGAIN = (
    "F is by length, so the points that you passed were estimated again, from the life history that the settings name. "
    "If yours rest on other values, such as first_year_survival, put those in a stock file and pass it as life_history."
)


def with_warnings(result: Result, warnings: Sequence[str]) -> Result:
    return replace(result, warnings=tuple(dict.fromkeys((*result.warnings, *warnings))))


def with_risk(
    result: Result,
    chosen: SafeSettings,
    history: LifeHistory | None,
    exposures: Sequence[Exposure],
    points: Result | None,
    risk: float | None,
    trait_model: TraitModelSource | None,
) -> Result:
    """With the risk, wherever there are reference points."""
    options: Record = {"seed": result.seed, **result.settings, "risk": risk or defaults.RISK}
    if points is not None:
        options |= {key: points.settings[key] for key in _OPTIONS_OF_POINTS if key in points.settings}
        options["trait_model"] = trait_model
        options["risk"] = risk or points.settings.get("risk", defaults.RISK)
    source = SelectedPoints(history, chosen.length_type, options) if history else None
    if is_by_length(exposures):
        result, points = _by_length(result, exposures, source, points)
    elif points is None and source:
        points = source.estimate(None)
    if points is None:
        return result
    found = categories.risk(result, points, risk=risk, interval=result.settings["interval"])
    result = with_warnings(result, (*points.warnings, *found.warnings))
    result = replace(result, notes=(*result.notes, *points.notes, *found.notes))
    if found.rows.empty:
        return result
    added = found.rows[found.rows["quantity"] != "F"].assign(stock=result.rows["stock"].iloc[0])
    return replace(
        result,
        rows=pd.concat([result.rows, added], ignore_index=True),
        tables={**result.tables, **found.tables},
        settings={**result.settings, "risk": found.settings["risk"]},
    )


def _by_length(
    result: Result, exposures: Sequence[Exposure], source: SelectedPoints | None, points: Result | None
) -> tuple[Result, Result | None]:
    """With F by length and age, and each year's reference points for its own selectivity; and the current points."""
    stock, f = result.rows["stock"].iloc[0], result.draws["F"].to_numpy()[:-1].swapaxes(0, 1)
    now = result.draws["year"].to_numpy().tolist().index(result.diagnostics["current_year"])
    growth, interval = source.growth if source else None, result.settings["interval"]
    for problem in length_points.out_of_reach(stock, exposures, growth):
        raise InputError(problem)
    result = with_warnings(result, list(length_points.in_metres(stock, exposures)))
    result = replace(
        result, tables={**result.tables, **length_points.length_tables(exposures, f[now], growth, interval)}
    )
    current = total_by_length(exposures, f[now])
    if source is None or (points is not None and growth is None and not source.options.get("fill_from_relatives")):
        return with_warnings(result, length_points.blind_note(stock, current, points) if points else []), points
    points = source.estimate(current)
    result = with_warnings(result, length_points.blind_note(stock, current, points))
    if "limits" not in points.tables or (length_points.ages_of(points) == ALL_AGES and not current.is_flat):
        return result, points
    yearly = (source.estimate(total_by_length(exposures, own)) for own in f)
    drawn = np.stack([length_points.combined_points(own, f.shape[-1]) for own in yearly], axis=1)
    draws = result.draws.assign(
        {name: (("year", "draw"), own, {LEAST: 0.0}) for name, own in zip(POINTS, drawn, strict=True)}
    )
    rows = summarise(draws[list(POINTS)], interval, stock=stock, method="combined")
    diagnostics = {**result.diagnostics, "ages": length_points.ages_of(points)}
    return replace(
        result, draws=draws, rows=pd.concat([result.rows, rows], ignore_index=True), diagnostics=diagnostics
    ), points
