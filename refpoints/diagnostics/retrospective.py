"""Refits without the last years: Mohn's rho, predictive coverage and hindcast skill."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.core.summary import figures
from refpoints.core.types import Record
from refpoints.inference.solution import Solution, solve
from refpoints.reporting.progress import Progress

COVERAGE = 0.95
_LEAST_YEARS = 3


@dataclass(frozen=True)
class Peel:
    """What is kept of a refit, so that memory does not grow with the number of peels."""

    years: int
    series: pd.DataFrame
    errors: pd.DataFrame
    forecasts: pd.DataFrame
    diagnostics: Record
    converged: bool


def _observed_years(base: Solution) -> list[int]:
    fitted = base.fitted()
    # The only value of an index with a flat prior on q sets that q, and says nothing of the stock.
    flat = ("q[" + fitted["series"] + "]").isin(base.model.problem().flat)
    fitted = fitted[~flat | fitted.duplicated(["component", "series"], keep=False)]
    # An index of the year after the last catch goes with the first peel.
    return np.unique(np.minimum(fitted["year"][fitted["used"]], base.model.years[-1])).tolist()


def most_peels(base: Solution) -> int:
    """As many as leave three years with observations."""
    years = _observed_years(base)
    return years[-1] - years[_LEAST_YEARS - 1] if len(years) >= _LEAST_YEARS else 0


def unobserved_end(base: Solution) -> int:
    """The last years, which have catch alone. To peel those would change nothing, and so pass any model."""
    return int(base.model.years[-1] - _observed_years(base)[-1])


def peel_back(base: Solution, peels: int, *, seed: int, interval: float, progress: Progress) -> Iterator[Peel]:
    """Each refit has the structure of the `base`, and so its compiled code."""
    if not 1 <= peels <= most_peels(base):
        raise InputError(f"peels is {peels}. These data allow from 1 to {most_peels(base)}.")
    for number in range(1, peels + 1):
        progress(f"Peel {number} of {peels}", number - 1, peels)
        years = unobserved_end(base) + number
        refit = solve(base.model.peeled(years), base.method, seed=seed + years)
        tables = trajectories(refit, years, interval), _errors(base, refit, years), _forecasts(base, refit, years)
        yield Peel(years, *tables, refit.diagnostics, refit.converged)


def _followed(solution: Solution) -> list[str]:
    names = solution.model.quantity_names
    return [name for name in (names.biomass, names.depletion, names.over_msy, "F/F_msy") if name in solution.quantities]


def trajectories(solution: Solution, peel: int, interval: float) -> pd.DataFrame:
    """The status in each fitted year, and in the year after as a forecast."""
    years = solution.model.years[: solution.model.years.size - peel + 1]
    rows = [
        {"peel": peel, "quantity": name, "year": year, **figures(solution.pooled(name)[:, place], interval)}
        for name in _followed(solution)
        for place, year in enumerate(years)
    ]
    return pd.DataFrame(rows).reindex(columns=["peel", "quantity", "year", "estimate", "lower", "upper"])


def _errors(base: Solution, refit: Solution, peel: int) -> pd.DataFrame:
    rows = []
    for name in _followed(base):
        full, own = base.pooled(name), refit.pooled(name)
        then, now = np.median(own[:, -peel - 1]), np.median(full[:, -peel - 1])
        low, high = np.quantile(own[:, -peel], [0.5 - COVERAGE / 2, 0.5 + COVERAGE / 2])
        # F is 0 in every draw of a year without catch, and then has neither figure.
        covered = np.mean((full[:, -peel] >= low) & (full[:, -peel] <= high)) if low < high else np.nan
        rows.append((peel, name, base.model.years[-peel - 1], then / now - 1 if now else np.nan, covered))
    return pd.DataFrame(rows, columns=["peel", "quantity", "year", "relative error", "coverage"])


def predictable(fitted: pd.DataFrame) -> pd.Series:
    """Effort is chosen by the fleet, and its last value beats even a model that is right."""
    return fitted["used"] & (fitted["component"] != "effort")


def _forecasts(base: Solution, refit: Solution, peel: int) -> pd.DataFrame:
    """The prediction of each observation in the first year left out, beside the last one that was fitted."""
    fitted = refit.fitted()[predictable(base.fitted())].sort_values("year", kind="stable")
    year = refit.model.years[-peel]
    keys = ["component", "series"]
    naive = fitted[fitted["used"]].groupby(keys, sort=False)["observed"].last().rename("naive")
    ahead = fitted[fitted["year"] == year].join(naive, on=keys, how="inner")
    # Errors are on the log scale, and discards can be 0. The first year of a new q has no prediction.
    ahead = ahead[(ahead["observed"] > 0) & (ahead["naive"] > 0) & ahead["expected"].notna()]
    return ahead[[*keys, "year", "observed", "expected", "naive"]].rename(columns={"expected": "predicted"})


def mohn_table(errors: pd.DataFrame) -> pd.DataFrame:
    means = errors.groupby("quantity", sort=False)[["relative error", "coverage"]].mean()
    return means.set_axis(["Mohn's rho", "predictive coverage"], axis=1).reset_index()


def skill_table(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The mean absolute scaled error of log predictions. Below 1, the model beats repeating the last value."""
    rows = []
    for key, own in forecasts.groupby(["component", "series"], sort=False):
        model, naive = (np.abs(np.log(own["observed"] / own[name])).mean() for name in ("predicted", "naive"))
        rows.append((*key, len(own), model, naive, model / naive if naive else np.nan))
    return pd.DataFrame(rows, columns=["component", "series", "predictions", "model error", "naive error", "MASE"])
