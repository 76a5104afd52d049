"""Checks of the priors: against the posterior, and by what they imply before any observation is fitted."""

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.summary import figures
from refpoints.diagnostics.check import Finding, FitUnderCheck, summary_rows
from refpoints.inference.prior_predictive import LEAST_KEPT, draw_prior
from refpoints.inference.solution import thinned

DRAWS = 2000
LEAST_PLAUSIBLE = 0.1
"""The share of prior draws that must give a plausible stock."""

_LITTLE_LEARNED = 0.9
_TRACKS = 200


def against_posterior(study: FitUnderCheck) -> Finding:
    base = study.base
    if not base.method.has_draws:
        return Finding(None, "Priors are compared with the posterior only with --mcmc.")
    depletion, pairs = base.model.quantity_names.depletion, _pairs(study)
    if not pairs.keys() - {depletion}:
        return Finding(None, "No parameter has a proper prior.")
    table = pd.DataFrame([_shift(name, *pair, study.options.interval) for name, pair in pairs.items()])
    # Nobody chose the prior of the last depletion, so data that move it far are no conflict.
    conflicts = table["quantity"][~table["place in prior"].between(0.01, 0.99) & (table["quantity"] != depletion)]
    vague = table["quantity"][table["SD ratio"] > _LITTLE_LEARNED]
    verdict = f"The data conflict with the prior of {', '.join(conflicts)}." if len(conflicts) else ""
    verdict = verdict or "No parameter's median is in the outer 2% of its prior."
    verdict += f" The data add little to the prior of {', '.join(vague)}." * bool(len(vague))
    arrays = {
        group: xr.Dataset({name: ("draw", thinned(pair[side], DRAWS)) for name, pair in pairs.items()})
        for side, group in enumerate(("prior_draws", "posterior_draws"))
    }
    rows = summary_rows(table, table["quantity"], {"SD ratio": "posterior_over_prior_sd"})
    return Finding(conflicts.empty, verdict, rows, {"prior and posterior": table}, arrays)


def _pairs(study: FitUnderCheck) -> dict[str, tuple[FloatArray, FloatArray]]:
    """Prior and posterior draws of what has a proper prior, and of the last depletion."""
    base, model, depletion = study.base, study.base.model, study.base.model.quantity_names.depletion
    thetas, drawn = draw_prior(model, DRAWS, study.options.seed)
    posterior = model.with_priors(base.pooled_thetas)
    pairs = {name: (prior, posterior[name]) for name, prior in model.with_priors(thetas).items()}
    pairs[depletion] = drawn[depletion][:, -1], base.pooled(depletion)[:, -1]
    return {
        name: pair
        for name, pair in pairs.items()
        if np.isfinite(pair[0]).all() and np.isfinite(pair[1]).all() and pair[0].std() > 1e-9
    }


def _shift(name: str, prior: FloatArray, posterior: FloatArray, interval: float) -> dict[str, object]:
    row: dict[str, object] = {"quantity": name}
    for side, values in (("prior", prior), ("posterior", posterior)):
        found = figures(values, interval)
        row |= {side: found["estimate"], f"{side} lower": found["lower"], f"{side} upper": found["upper"]}
    scale = np.log if min(prior.min(), posterior.min()) > 0 else np.asarray
    ratio = scale(posterior).std() / scale(prior).std()
    return row | {"SD ratio": ratio, "place in prior": np.mean(prior < np.median(posterior))}


def predictive(study: FitUnderCheck) -> Finding:
    """Keep the draws whose stock survives the catches and ends in a plausible state (Neubauer & Large 2025, §2.4.8)."""
    model, (low, high) = study.base.model, study.options.plausible
    study.progress("Drawing from the priors", 0, 0)
    thetas, drawn = draw_prior(model, DRAWS, study.options.seed)
    name = model.quantity_names.depletion
    last = drawn[name][:, -1]
    alive = model.supplies_catch(thetas) & (last > low)
    kept = alive & (last < high)
    values = model.with_priors(thetas, key=True) | {name: last}
    table = pd.DataFrame([_filtered(key, one, one[kept]) for key, one in values.items()])
    table.loc[table["quantity"] == name, ["lognormal median", "log_sd"]] = np.nan
    verdict = (
        f"Of {DRAWS:,} draws from the priors, {kept.mean():.1%} end with {name} between {low:g} and {high:g}, "
        f"{1 - alive.mean():.1%} collapse, and {(alive & ~kept).mean():.1%} end higher."
    )
    passed: bool | None = bool(kept.mean() >= LEAST_PLAUSIBLE)
    if not low < (fitted := float(np.median(study.base.pooled(name)[:, -1]))) < high:
        passed = None
        verdict += f" The fit itself ends at {fitted:.3g}, so this range may not suit the stock. Set --plausible."
    elif kept.sum() < LEAST_KEPT:
        verdict += " That is too few to fit new priors to. Move the prior of the stock's size."
    elif not passed:
        verdict += " The priors lie mostly on implausible stocks. The table gives priors fitted to the rest."
    draws = xr.Dataset({key: ("draw", one) for key, one in values.items()}, {"kept": ("draw", kept)})
    tracks = xr.Dataset({name: (("draw", "year"), drawn[name][:_TRACKS])}, {"year": model.years})
    arrays = {"prior_predictive": draws, "prior_tracks": tracks}
    rows = [{"method": name, "quantity": "plausible_share", "estimate": kept.mean()}]
    return Finding(passed, verdict, rows, {"prior predictive": table}, arrays)


def _filtered(name: str, drawn: FloatArray, kept: FloatArray) -> dict[str, object]:
    """A quantity before and after filtering, with the lognormal that fits the draws kept."""
    row: dict[str, object] = {"quantity": name, "prior median": np.nanmedian(drawn), "prior SD": np.nanstd(drawn)}
    row |= dict.fromkeys(("kept median", "kept SD", "lognormal median", "log_sd"), np.nan)
    if kept.size >= LEAST_KEPT:
        row |= {"kept median": np.median(kept), "kept SD": kept.std()}
        if kept.min() > 0:
            row |= {"lognormal median": np.exp(np.log(kept).mean()), "log_sd": np.log(kept).std(ddof=1)}
    return row
