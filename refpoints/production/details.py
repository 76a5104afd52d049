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

RUNS_WARNING = (
    "The process errors run on in one direction (runs test, p = {p:.2g}), so something that the model lacks is moving "
    "the indices, such as unreported catch or a change in catchability. Projections will not carry it on."
)
_SHARES = [0.025, 0.1, 0.5, 0.9, 0.975]
_CURVE_DRAWS = 1000
_RECENT = 5


def arrays(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> dict[str, xr.Dataset]:
    depletion = np.linspace(1e-6, 1, 101)
    every = max(len(state["r"]) // _CURVE_DRAWS, 1)
    own = {name: state[name][::every, None] for name in dynamics.PARAMETERS if name in state}
    growth = dynamics.survival_of(model.structure.shape, depletion, own, 0 * depletion) - 1
    curve = np.quantile(own["K"] * depletion * growth, _SHARES, axis=0)
    found = {
        "production_curve": xr.Dataset(
            {"production": (("quantile", "depletion"), curve)}, {"quantile": _SHARES, "depletion": depletion}
        )
    }
    if model.structure.catch_error or model.structure.effort_fleets:
        found["recorded_catch"] = xr.Dataset({"catch": ("year", model.series.catch)}, {"year": model.years})
    if model.structure.process != "none":
        errors = np.quantile(state["process_error"], _SHARES, axis=0)
        found["process_error"] = xr.Dataset(
            {"error": (("quantile", "year"), errors)}, {"quantile": _SHARES, "year": model.years}
        )
    return found


def prior_tables(model: ProductionSpecification) -> dict[str, pd.DataFrame]:
    rows = [(name, f"fixed at {p}" if isinstance(p, Fixed) else str(p)) for name, p in model.priors.items()]
    rows += [
        (f"q[{name}]", "flat in q" if kind == FLAT_IN_Q else "flat in log q") for name, kind in model.flat_q.items()
    ]
    tables = {"priors": pd.DataFrame(rows + _implied(model), columns=["parameter", "prior"])}
    stated = [
        (own.quantity, own.year, *own.prior.quantile([0.1, 0.5, 0.9])) for own in model.layout.status if own.stated
    ]
    if stated:
        tables["status priors"] = pd.DataFrame(stated, columns=["quantity", "year", "lower", "estimate", "upper"])
    return tables


def _implied(model: ProductionSpecification) -> list[tuple[str, str]]:
    """The priors on what the parameters imply."""
    layout = model.layout
    rows = [(f"{own.quantity} in {own.year}", str(own.prior)) for own in layout.status if own.stated]
    if bounds := model.settings.depletion_bounds:
        rows.append(("B/K in every year", f"softly bounded by {bounds[0]:g} and {bounds[1]:g}"))
    if layout.yearly_f:
        rows.append(("F in every year", "F_scale × " * ("F_scale" in model.priors) + str(layout.yearly_f)))
    return rows


def evidence_given(model: ProductionSpecification) -> tuple[str, ...]:
    own = model.layout.effort
    effort = [f"the effort of {fleet}" for fleet, paired in zip(own.fleets, own.paired, strict=True) if paired.any()]
    return *effort, *(f"{name}, {prior}" for name, prior in _implied(model))


def warnings(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> Iterator[str]:
    short = state["shortfall"] > 0
    if (share := short.any(axis=1).mean()) > 0.001:
        yield (
            f"In {share:.1%} of draws the stock can barely supply the catch, most often in "
            f"{model.years[short.sum(axis=0).argmax()]}. Check that catch, and the priors of K and r."
        )
    points = dynamics.points_of(np, model.structure.shape, state)
    if endless := np.isnan(points["F_crash"]).mean():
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
    by_draw = {name: values[:, None] for name, values in points.items()}
    yield from _status_warnings(
        model, dynamics.status(state["depletion"], state["K"][:, None], state["catch"], by_draw)
    )
    if model.structure.process != "none":
        yield from _process_warnings(model, state)


def _status_warnings(model: ProductionSpecification, yearly: Mapping[str, FloatArray]) -> Iterator[str]:
    for own in (own for own in model.layout.status if own.stated):
        values = yearly[own.quantity][:, own.year - model.years[0]]
        low, lower, upper, high = own.prior.quantile([0.025, 0.1, 0.9, 0.975])
        if not low < (median := np.median(values)) < high:
            yield (
                f"{own.quantity} in {own.year} is estimated at {median:.3g}, outside the central 95% of its prior, "
                f"{own.prior}. That prior conflicts with the data or the other priors."
            )
        elif own.year > model.years[-1] - _RECENT and np.ptp(np.quantile(values, [0.1, 0.9])) > 0.7 * (upper - lower):
            yield (
                f"{own.quantity} in {own.year} is hardly better known than its prior, {own.prior}, so the stock's "
                "status is largely assumed. Fit without that prior too."
            )


def _process_warnings(model: ProductionSpecification, state: Mapping[str, FloatArray]) -> Iterator[str]:
    errors = (state["process_error"] / state["process_sd"][:, None])[:, model.fitted_years & model.layout.process_years]
    if abs(drift := np.median(errors.sum(axis=1)) / np.sqrt(errors.shape[1])) > 3:
        yield (
            f"Process error {'adds' if drift > 0 else 'removes'} biomass year after year ({abs(drift):.1f} standard "
            "errors from none), so catch and production do not explain the trend. Check the catches and the priors."
        )
    if len(errors) == 1 and "process_sd" in model.structure.estimated:
        yield "An optimum is a poor estimate of process_sd, since it does not integrate over the states. Use --mcmc."
