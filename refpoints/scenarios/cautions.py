"""What could make a projection mislead."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.result import Result
from refpoints.core.tables.write import display
from refpoints.inference.fitting import missing_points
from refpoints.reporting.wording import chance, listed
from refpoints.scenarios import kobe
from refpoints.scenarios.goal import Goal
from refpoints.scenarios.members import weight_not_drawn

_FEW_POLICIES = 4
_TREND_YEARS = 5
_UNLIKE_CATCHES = 1.2
_MOST_WEIGHT_NOT_DRAWN = 0.1


def of_the_fit(fitted: Result) -> Iterator[str]:
    if not fitted.converged:
        yield "The fit did not converge, so these projections cannot be relied on."
    if fitted.settings.get("method") in ("optimum", "given"):
        mend = 'Set method = "mcmc" in the grid file' if fitted.analysis == "grid" else "Fit it with --mcmc"
        yield f"The fit was not sampled, so the probabilities leave out the uncertainty of its parameters. {mend}."
    if fitted.settings.get("method") == "prior":
        yield "The fit is a prior-only run, which no index informs."


def of_the_catch(projected: xr.Dataset, start: int) -> Iterator[str]:
    interim, in_force = projected.sel(year=slice(start - 1)), projected.sel(year=slice(start, None))
    if short := float(kobe.cut_short(interim.isel(approach=0)).any("year").mean()):
        yield f"The stock cannot supply the interim catch in {display(100 * short)}% of draws."
    shares, taken = _shares(kobe.cut_short(in_force)), "The catch shown is what could be taken."
    if len(shares) > _FEW_POLICIES:
        named = listed([f'"{label}" ({share}% of draws)' for label, share in shares.items()])
        yield f"The stock cannot supply the full catch under {named}. {taken}"
    else:
        for label, share in shares.items():
            yield f'Under "{label}", the stock cannot supply the full catch in {share}% of draws. {taken}'
    if shares := _shares(kobe.looks_low(in_force)):
        named = listed([f'"{label}" ({share}% of draws)' for label, share in shares.items()])
        yield (
            f"Under {named}, F is at or below F_msy only because the catch could not be taken. P(F<=F_msy) and "
            f"P(green) count those years as failures. F/F_msy and P(F>F_msy) do not, and look too good."
        )


def _shares(event: xr.DataArray) -> dict[str, str]:
    """The percentage of each policy's draws in which it ever happens, if there are any."""
    shares = event.any("year").mean("draw").to_series()
    return {str(label): display(100 * float(share)) for label, share in shares.items() if share}


def of_the_goal(goal: Goal, catch: float, chances: pd.Series) -> Iterator[str]:
    """A catch that runs a large stock down meets a goal until the projection ends."""
    recent = chances.iloc[-_TREND_YEARS - 1 :]
    if recent.iloc[0] - recent.iloc[-1] > goal.noise / 2:
        yield (
            f"With a catch of {display(catch)}, the chance is still falling at the end, from {chance(recent.iloc[0])} "
            f"in {recent.index[0]} to {chance(recent.iloc[-1])} in {recent.index[-1]}. The goal may be lost soon "
            f"after, and a longer projection would give a lower catch."
        )


def of_the_way_there(catch: float, f_held: pd.Series) -> Iterator[str]:
    """A goal for a distant year says nothing of the years before it."""
    if len(years := f_held.index[f_held < 0.5]):
        yield (
            f"With a catch of {display(catch)}, overfishing is more likely than not in {len(years)} of the "
            f"{len(f_held)} years, from {years[0]}."
        )


def of_a_grid(fitted: Result, draws: int, seed: int, *, sets_catch: bool) -> Iterator[str]:
    if fitted.analysis != "grid":
        return
    if (share := weight_not_drawn(fitted, draws, seed)) > _MOST_WEIGHT_NOT_DRAWN:
        yield (
            f"Runs with {share:.0%} of the grid's weight got none of the {draws:,} draws, so some levels of an axis "
            f"may count too little. Raise --draws."
        )
    if sets_catch and "catch" in fitted.draws:
        last = pd.Series(fitted.draws["catch"].isel(year=-1)).groupby(fitted.draws["run"].to_numpy()).median()
        if last.max() > _UNLIKE_CATCHES * last.min():
            yield (
                f"The runs of this grid put the last year's catch between {display(last.min())} and "
                f"{display(last.max())}, but all get the same future catch. It is a deeper cut in some than in others, "
                "so compare the F policies too."
            )


def carried_over(fitted: Result, projected: xr.Dataset) -> Iterator[str]:
    first = projected.isel(approach=0, year=0)
    yield from missing_points({str(name): np.asarray(values) for name, values in first.items()})
    # How its reference points were found, a catch that it missed, or runs that a grid lost, bear on every year ahead.
    yield from (f"From the fit: {warning}" for warning in fitted.warnings if "does not exist in" not in warning)
