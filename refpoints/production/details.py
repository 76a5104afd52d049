"""What a production model adds to a fit: its curve, its process errors, and warnings about a strained fit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.distributions import Fixed
from refpoints.production import dynamics
from refpoints.production.settings import FLAT_IN_Q
from refpoints.production.specification import ProductionSpecification

_SHARES = [0.025, 0.1, 0.5, 0.9, 0.975]
_CURVE_DRAWS = 1000


def arrays(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> dict[str, xr.Dataset]:
    depletion = np.linspace(1e-6, 1, 101)
    every = max(len(state["r"]) // _CURVE_DRAWS, 1)
    r, k, n = (state[name][::every, None] for name in ("r", "K", "n"))
    curve = np.quantile(k * dynamics.production(model.structure.shape, depletion, r, n), _SHARES, axis=0)
    found = {
        "production_curve": xr.Dataset(
            {"production": (("quantile", "depletion"), curve)}, {"quantile": _SHARES, "depletion": depletion}
        )
    }
    if model.structure.process != "none":
        errors = np.quantile(state["process_error"], _SHARES, axis=0)
        found["process_error"] = xr.Dataset(
            {"error": (("quantile", "year"), errors)}, {"quantile": _SHARES, "year": model.years}
        )
    return found


def prior_table(model: ProductionSpecification) -> pd.DataFrame:
    rows = [(name, f"fixed at {p}" if isinstance(p, Fixed) else str(p)) for name, p in model.priors.items()]
    rows += [
        (f"q[{name}]", "flat in q" if kind == FLAT_IN_Q else "flat in log q") for name, kind in model.flat_q.items()
    ]
    return pd.DataFrame(rows, columns=["parameter", "prior"])


def warnings(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> Iterator[str]:
    short = state["shortfall"] > 0
    if (share := short.any(axis=1).mean()) > 0.001:
        yield (
            f"In {share:.1%} of draws the stock can barely supply the catch, most often in "
            f"{model.years[short.sum(axis=0).argmax()]}. Check that catch, and the priors of K and r."
        )
    f_crash = dynamics.reference_points(np, model.structure.shape, state["r"], state["K"], state["n"])["F_crash"]
    if endless := np.isnan(f_crash).mean():
        yield (
            "This curve has no finite F_crash, since growth per head has no limit as the stock shrinks."
            if endless == 1
            else f"F_crash is infinite in the {endless:.1%} of draws with n of 1 or less. Its figures leave those "
            "out, and the probability of passing it counts them as not passed."
        )
    if 0 < np.median((state["catch"] / state["depletion"]).max(axis=1) / state["K"]) < 0.001:
        yield "The catch never reaches 0.1% of the biomass, so it cannot inform K. Check that both are in one unit."
    for name in model.structure.estimated:
        low, high = model.priors[name].quantile([0.005, 0.995])
        if not low < (median := np.median(state[name])) < high:
            yield (
                f"{name} is estimated at {median:.4g}, outside the central 99% of its prior ({low:.4g} to {high:.4g}). "
                "The prior conflicts with the catches or the indices."
            )
    if model.structure.process != "none":
        yield from _process_warnings(model, state)


def _process_warnings(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> Iterator[str]:
    errors = (state["process_error"] / state["process_sd"][:, None])[:, model.fitted_years]
    if abs(drift := np.median(errors.sum(axis=1)) / np.sqrt(errors.shape[1])) > 3:
        yield (
            f"Process error {'adds' if drift > 0 else 'removes'} biomass year after year ({abs(drift):.1f} standard "
            "errors from none), so catch and production do not explain the trend. Check the catches and the priors."
        )
    if len(errors) == 1 and "process_sd" in model.structure.estimated:
        yield "An optimum is a poor estimate of process_sd, since it does not integrate over the states. Use --mcmc."
