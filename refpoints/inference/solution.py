"""A model's parameters and quantities, by whichever method, before they are dressed as a Result."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.types import Record
from refpoints.inference.curvature import curvature, standard_errors
from refpoints.inference.model import Model
from refpoints.inference.objective import Objective
from refpoints.inference.prior_predictive import draw_prior
from refpoints.inference.sampling import SamplerSettings, sample
from refpoints.reporting.progress import Progress, silent

if TYPE_CHECKING:
    from refpoints.inference.optimise import Optimum

_FITTED_DRAWS = 200


@dataclass(frozen=True, kw_only=True)
class Method:
    kind: Literal["mcmc", "optimum", "given", "prior"]
    """The kind "given" evaluates the model at its starting values."""
    sampling: SamplerSettings
    starts: int | None = None
    hessian: bool = True

    @property
    def has_draws(self) -> bool:
        return self.kind in ("mcmc", "prior")


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Arrays are by chain and then draw. An optimum is one chain of one draw."""

    model: Model
    method: Method
    thetas: FloatArray
    quantities: dict[str, FloatArray]
    errors: dict[str, FloatArray] = field(default_factory=dict)
    """The standard errors of an optimum's quantities."""
    stats: dict[str, FloatArray] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: Record = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    sampler_warnings: list[str] = field(default_factory=list)
    """Those of `warnings` that are about the chains."""
    converged: bool = True

    @property
    def pooled_thetas(self) -> FloatArray:
        return self.thetas.reshape(-1, self.thetas.shape[-1])

    def pooled(self, quantity: str) -> FloatArray:
        """A quantity by draw, over all chains."""
        values = self.quantities[quantity]
        return values.reshape(-1, *values.shape[2:])

    def fitted(self, interval: float | None = None) -> pd.DataFrame:
        """`Model.fitted` with the median of each figure over the draws, and the `interval` of the expected value."""
        table, figures = self._fitted_draws
        table = table.assign(**{name: np.median(values, axis=0) for name, values in figures.items()})
        if interval is not None and self.method.has_draws:
            shares = [0.5 - interval / 2, 0.5 + interval / 2]
            table["lower"], table["upper"] = np.quantile(figures["expected"], shares, axis=0)
        return table

    @cached_property
    def _fitted_draws(self) -> tuple[pd.DataFrame, dict[str, FloatArray]]:
        tables = [self.model.fitted(theta) for theta in thinned(self.pooled_thetas, _FITTED_DRAWS)]
        names = [name for name in ("expected", "residual", "sd") if name in tables[0]]
        return tables[0], {name: np.array([table[name].to_numpy(float) for table in tables]) for name in names}


def thinned(draws: FloatArray, most: int) -> FloatArray:
    """At most `most` of the draws, evenly spaced."""
    return draws[np.linspace(0, len(draws) - 1, min(most, len(draws))).astype(int)]


def solve(model: Model, method: Method, *, seed: int, progress: Progress = silent) -> Solution:
    if method.kind == "given":
        return _at(model, method, Objective(model.problem()), model.problem().start, {})
    if not model.problem().start.size:
        raise InputError("every parameter is fixed, so there is nothing to estimate. Give one a prior.")
    if method.kind == "prior":
        return _from_prior(model, method, seed)
    if method.kind == "optimum":
        progress("Optimising", 0, 0)
        return _optimised(model, method, seed)
    return _sampled(model.for_draws(), method, seed, progress)


def _at(model: Model, method: Method, surface: Objective, theta: FloatArray, found: Record) -> Solution:
    problem = surface.problem
    components = (surface.components_alone if method.kind == "given" else surface.components)(theta)
    quantities = {"objective": np.array(sum(components.values())), **surface.quantities(theta)}
    parameters = {"name": problem.names, "estimate": theta, "sd": found.pop("sd", np.nan)}
    tables = {
        "parameters": pd.DataFrame(parameters | {"lower bound": problem.lower, "upper bound": problem.upper}),
        "components": pd.DataFrame({"component": list(components), "value": list(components.values())}),
    }
    if not np.isfinite(quantities["objective"]):
        found |= {"converged": False, "warnings": ["The objective is not a number at these parameter values."]}
    return Solution(
        model=model,
        method=method,
        thetas=theta[None, None],
        quantities={name: values[None, None] for name, values in quantities.items()},
        tables=found.pop("tables", {}) | tables,
        **found,
    )


def _search(model: Model, method: Method, seed: int) -> tuple["Optimum", pd.DataFrame, list[str]]:
    """The best optimum, a table of all, and warnings."""
    # SciPy's optimisers are slow to import, and sampling a production model needs none.
    from refpoints.inference.optimise import MAX_GRADIENT, optimise

    optima = optimise(model.problem(), starts=method.starts, seed=seed)
    rows = [(one.objective, one.max_gradient, one.converged, ", ".join(one.starts)) for one in optima]
    best, warnings = optima[0], []
    if not best.converged:
        warnings.append(
            f"The optimiser stopped with a gradient of {best.max_gradient:.2g}, over {MAX_GRADIENT:g}. "
            "Try more --starts, or fix parameters that the data do not determine."
        )
    if others := [f"{one.objective:.3f}" for one in optima[1:] if one.converged]:
        warnings.append(
            f"The model has more than one optimum. The best, {best.objective:.3f}, is used; "
            f"other starts stopped at {', '.join(others[:10])}."
        )
    return best, pd.DataFrame(rows, columns=["objective", "max_gradient", "converged", "starts"]), warnings


def _optimised(model: Model, method: Method, seed: int) -> Solution:
    best, optima, warnings = _search(model, method, seed)
    surface = Objective(model.problem())
    diagnostics: Record = {"objective": best.objective, "max_gradient": best.max_gradient, "optima": len(optima)}
    found: Record = {"tables": {"optima": optima}, "diagnostics": diagnostics, "warnings": warnings}
    if method.hessian:
        curved = curvature(surface, best.theta)
        warnings += curved.warnings
        diagnostics |= {"positive_definite": not curved.undetermined, "at_bound": list(curved.at_bound)}
        found |= {"errors": standard_errors(surface, best.theta, curved.covariance)}
        found |= {"sd": np.sqrt(np.diag(curved.covariance))}
    return _at(model, method, surface, best.theta, found | {"converged": best.converged})


def _sampled(model: Model, method: Method, seed: int, progress: Progress) -> Solution:
    problem = model.problem()
    start = hessian = None
    tables: dict[str, pd.DataFrame] = {}
    warnings: list[str] = []
    if not problem.sampled:
        progress("Optimising", 0, 0)
        best, tables["optima"], warnings = _search(model, method, seed)
        start, hessian = best.theta, curvature(Objective(problem), best.theta).hessian
    drawn = sample(problem, method.sampling, seed=seed, start=start, hessian=hessian, progress=progress)
    return Solution(
        model=model,
        method=method,
        thetas=drawn.thetas,
        quantities=drawn.quantities,
        stats=drawn.stats,
        tables=tables | {"convergence": drawn.convergence},
        diagnostics=drawn.diagnostics,
        warnings=warnings + drawn.warnings,
        sampler_warnings=drawn.warnings,
        converged=drawn.converged,
    )


def _from_prior(model: Model, method: Method, seed: int) -> Solution:
    draws = method.sampling.draws
    thetas, quantities = draw_prior(model, draws, seed)
    # A flat prior has no draws. Those that stand in for it lean on the data.
    flat = model.problem().flat
    return Solution(
        model=model,
        method=method,
        thetas=thetas[None],
        quantities={name: values[None] for name, values in quantities.items() if name not in flat},
        diagnostics={"min_ess": draws, "max_rhat": 1.0, "divergences": 0, "chains": 1, "draws": draws},
        warnings=["This is a prior-only run: independent draws from the priors and the catches, fitted to no index."],
    )
