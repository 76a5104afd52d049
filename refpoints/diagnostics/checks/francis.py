"""Reweighting of compositions by method TA1.8 of Francis (2011), stopped if it runs away.

Where compositions conflict with an index, more weight fits them better, which earns them more weight again
(Neubauer & Large 2025, §2.4.7).
"""

from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from refpoints.diagnostics.check import Finding, FitUnderCheck, last_status, series_names, summary_rows
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import minimise

MOST_ROUNDS = 15
SETTLED = 1.02
"""No weight changes by more than this factor in a round."""
RUNAWAY = 10.0
"""The factor by which a weight may go on moving after the first round, which only corrects the units."""

_LEAST_SAMPLES = 4
_Ending: TypeAlias = Literal["settled", "ran away", "unsettled", "unfitted"]


def check(study: FitUnderCheck) -> Finding:
    fitted = study.base.model.fitted(study.optimum)
    if "scale_key" not in fitted or not (sampled := fitted["used"] & fitted["scale"].notna()).any():
        return Finding(None, "The model fits no compositions, so there is nothing to reweight.")
    if (estimated := fitted["scale_key"][sampled] == "").all():
        return Finding(None, "The Dirichlet-multinomial estimates the weight of every composition already.")
    first = _multipliers(fitted)
    if first.empty:
        return Finding(None, f"No fleet has the {_LEAST_SAMPLES} compositions that reweighting needs.")
    rounds, ending = _reweight(study)
    table = _with_limits(first)
    last = rounds[rounds["round"] == rounds["round"].max()]
    table["last scale"] = last["scale"].to_numpy()
    off = table[(table["lower"] > 1) | (table["upper"] < 1)]
    verdict = _verdict(rounds, ending, off)
    if short := fitted["scale_key"][fitted["used"] & (fitted["scale_key"] != "")].nunique() - len(first):
        verdict += f" {short} series of under {_LEAST_SAMPLES} compositions kept their weight."
    if estimated.any():
        verdict += " Fleets whose weight the Dirichlet-multinomial estimates were left out."
    rows = summary_rows(table, table["series"], {"multiplier": "francis_multiplier"})
    return Finding(ending == "settled" and off.empty, verdict, rows, {"francis": table, "francis rounds": rounds})


def _multipliers(fitted: pd.DataFrame) -> pd.DataFrame:
    """For each series, one over the variance of the standardised residuals of its mean length or age."""
    samples = fitted[fitted["used"] & (fitted["scale_key"] != "")]
    # A fleet's landings and discards share one scale, which goes by the fleet's name.
    fleets = samples.assign(series=samples["series"].str.replace(r", (landed|discarded)$", "", regex=True))
    groups = samples.assign(series=series_names(fleets)).groupby("scale_key", sort=False)
    table = groups.agg(
        series=("series", "first"), samples=("residual", "size"), scale=("scale", "first"), variance=("residual", "var")
    )
    table = table[table["samples"] >= _LEAST_SAMPLES].rename_axis("key").reset_index()
    return table.assign(multiplier=1 / np.maximum(table["variance"], 1e-12)).drop(columns="variance")


def _with_limits(table: pd.DataFrame) -> pd.DataFrame:
    """With the 95% interval of each multiplier, if the residuals are normal."""
    from scipy.special import chdtri

    freedom = table["samples"] - 1
    low, high = (table["multiplier"] * chdtri(freedom, tail) / freedom for tail in (0.975, 0.025))
    return table.assign(lower=low, upper=high)


def _reweight(study: FitUnderCheck) -> tuple[pd.DataFrame, _Ending]:
    """The scales and the status in each round, of which 0 is the fit itself."""
    model, theta, rounds = study.base.model, study.optimum, list[pd.DataFrame]()
    ending: _Ending = "unsettled"
    for number in range(MOST_ROUNDS + 1):
        study.progress("Reweighting", number, MOST_ROUNDS)
        surface = Objective(model.problem())
        if number:
            found = minimise(surface, theta)
            if not found.converged:
                ending = "unfitted"
                break
            theta = found.theta
        now = _multipliers(model.fitted(theta))
        rounds.append(now.assign(round=number, **last_status(surface.quantities(theta))).drop(columns="samples"))
        following = now["scale"] * now["multiplier"]
        if _furthest(now["multiplier"]) < SETTLED:
            ending = "settled"
            break
        if number and _furthest(following / rounds[1]["scale"]) > RUNAWAY:
            ending = "ran away"
            break
        model = model.changed(dict(zip(now["key"], following.tolist(), strict=True)))
    return pd.concat(rounds, ignore_index=True), ending


def _furthest(factors: pd.Series) -> float:
    return float(np.maximum(factors, 1 / factors).max())


def _verdict(rounds: pd.DataFrame, ending: _Ending, off: pd.DataFrame) -> str:
    count, depletion = rounds["round"].max(), rounds.columns[-2]
    effect = (
        f"{depletion} in the last year went from {rounds[depletion].iloc[0]:.3g} to {rounds[depletion].iloc[-1]:.3g}."
    )
    stops = {
        "ran away": f"Reweighting ran away, and was stopped after round {count}.",
        "unsettled": f"Reweighting had not settled after {count} rounds.",
        "unfitted": f"Reweighting was stopped, since the fit of round {count + 1} did not converge.",
    }
    if ending in stops:
        return f"{stops[ending]} {effect} Do not use these weights. Set them yourself, and try others in a grid."
    settled = f"Reweighting settled in round {count}, and {effect}"
    if off.empty:
        return f"The compositions' weights are within the noise of Francis's. {settled}"
    listed = ", ".join(
        f"{name} has too {'little' if multiplier > 1 else 'much'} weight (scale {scale:.3g}, against {last:.3g})"
        for name, multiplier, scale, last in off[["series", "multiplier", "scale", "last scale"]].to_numpy()
    )
    return f"By Francis's method, {listed}. {settled}"
