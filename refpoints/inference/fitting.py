"""Fit a model of either kind, as a Result."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.result import Result
from refpoints.core.summary import figures, summarise, summary_frame
from refpoints.inference.model import Model
from refpoints.inference.quantities import Names
from refpoints.inference.residuals import misfit_warnings
from refpoints.inference.sampling import SamplerSettings
from refpoints.inference.solution import Method, Solution, solve
from refpoints.inference.sources import ModelSource, load_model
from refpoints.reporting.progress import progress_bar


def fit(
    model: ModelSource,
    *,
    at: PathLike | None = None,
    mcmc: bool | None = None,
    prior_only: bool = False,
    starts: int | None = None,
    hessian: bool = True,
    draws: int | None = None,
    chains: int | None = None,
    warmup: int | None = None,
    target_accept: float | None = None,
    workers: int | None = None,
    progress: bool = False,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Fit a model: a TOML file, a dict with its keys, or a Stock Synthesis folder.

    A production model is sampled and an age-structured one is optimised, unless `mcmc` says otherwise. `at` evaluates
    a Stock Synthesis model at a parameter file, and `prior_only` draws from the priors. Sampling runs on until R-hat
    and the effective sample size are good enough, unless `draws` fixes the total over all chains. `workers` is how
    many chains run at once, which does not change the result.
    """
    defaults.check_interval(interval)
    if at is not None and (mcmc or prior_only):
        raise InputError("--at evaluates a model without fitting it. Leave out --mcmc and --prior-only, or --at.")
    with progress_bar(progress) as show:
        loaded = load_model(model, at=at)
        sampling = {"draws": draws, "chains": chains, "warmup": warmup, "target_accept": target_accept}
        method = choose_method(loaded, mcmc, starts=starts, hessian=hessian, workers=workers, **sampling)
        if at is not None or prior_only:
            method = replace(method, kind="prior" if prior_only else "given")
        solution = solve(loaded, method, seed=seed, progress=show)
    files = {key: str(value) for key, value in (("file", model), ("at", at)) if isinstance(value, str | os.PathLike)}
    result = as_result(solution, seed=seed, interval=interval, files=files)
    if not method.has_draws and (unused := [name for name, value in sampling.items() if value is not None]):
        note = f"Without --mcmc nothing is sampled, so these were not used: {', '.join(unused)}."
        return replace(result, warnings=(*result.warnings, note))
    return result


def choose_method(
    model: Model, mcmc: bool | None, *, starts: int | None = None, hessian: bool = True, **sampling: Any
) -> Method:
    problem = model.problem()
    kind: Literal["mcmc", "optimum", "prior"] = "mcmc" if (problem.sampled if mcmc is None else mcmc) else "optimum"
    if problem.sampled and not model.fitted(problem.start)["used"].any():
        kind = "prior"
    return Method(kind=kind, sampling=SamplerSettings.of(problem, **sampling), starts=starts, hessian=hessian)


def as_result(solution: Solution, *, seed: int, interval: float, files: Mapping[str, str] | None = None) -> Result:
    model, method = solution.model, solution.method
    arrays, tables, warnings = model.details(solution.pooled_thetas)
    names = list(model.problem().names)
    arrays["parameters"] = xr.Dataset(
        {"theta": (("chain", "draw", "parameter"), solution.thetas)}, {"parameter": names}
    )
    if solution.stats:
        arrays["sample_stats"] = _dataset(solution.stats, model.years)
    if method.has_draws:
        draws = _dataset(solution.quantities, model.years)
        rows = summarise(draws, interval, stock=model.stock, method=model.kind)
        warnings += missing_points({name: solution.pooled(name) for name in solution.quantities})
        # A known catch has no spread, only rounding.
        rows["sd"] = rows["sd"].mask(rows["sd"] < 1e-12 * rows["estimate"].abs(), 0.0)
        rows = pd.concat([rows, summary_frame(_probabilities(solution))], ignore_index=True)
        spread = zip(names, solution.pooled_thetas.T, strict=True)
        tables["parameters"] = pd.DataFrame([{"name": name, **figures(values, interval)} for name, values in spread])
    else:
        draws, rows = xr.Dataset(), summary_frame(_optimum_rows(solution, interval))
    if method.kind != "prior":
        tables["fitted"] = solution.fitted(interval)
        warnings += misfit_warnings(tables["fitted"])
    return Result(
        analysis=model.kind,
        rows=rows,
        draws=draws,
        arrays=arrays,
        tables=solution.tables | tables,
        diagnostics=solution.diagnostics,
        warnings=(*model.notes, *solution.warnings, *warnings),
        inputs={**(files or {}), "kind": model.kind, "model": model.record()},
        settings={"interval": interval, **method_settings(method)},
        seed=seed,
        converged=solution.converged,
        f_basis=model.f_basis,
    )


def method_settings(method: Method) -> dict[str, Any]:
    sampling = {key: value for key, value in asdict(method.sampling).items() if key != "workers" and method.has_draws}
    return {"method": method.kind, "starts": method.starts, "hessian": method.hessian, **sampling}


def missing_points(draws: Mapping[str, FloatArray]) -> list[str]:
    """A warning for each F reference point that some draws lack, given the draws of it or of F over it."""
    counts = {
        name.removeprefix("F/"): (int((~np.isfinite(values.reshape(len(values), -1))).any(axis=1).sum()), len(values))
        for name, values in draws.items()
        if name.startswith(("F_", "F/F_")) or name.endswith("%SPR")
    }
    return [
        f"{name} does not exist in {lacking:,} of {total:,} draws, where no F that the fleets can exert reaches it. "
        + "Its figures, and those of F over it, are from the other draws. " * (lacking < total)
        + "Probabilities count those draws as not past it."
        for name, (lacking, total) in counts.items()
        if lacking
    ]


def _dataset(values: Mapping[str, FloatArray], years: IntArray) -> xr.Dataset:
    """Without the quantities that exist in no draw."""
    dims = ("chain", "draw", "year")
    dataset = xr.Dataset({name: (dims[: one.ndim], one) for name, one in values.items() if not np.isnan(one).all()})
    return dataset.assign_coords({dim: years if dim == "year" else np.arange(n) for dim, n in dataset.sizes.items()})


def _probabilities(solution: Solution) -> Iterator[dict[str, Any]]:
    """The chance that the last year is past each reference point."""
    model, names = solution.model, Names.among(solution.quantities)
    last = {name: values[..., -1] for name, values in solution.quantities.items() if not np.isnan(values).all()}
    passed = {f"F>{point}": last[f"F/{point}"] > 1 for point in ("F_msy", "F_lim", "F_crash") if f"F/{point}" in last}
    if names.over_msy in last:
        passed[f"{names.biomass}<{names.msy}"] = last[names.over_msy] < 1
        passed[f"{names.biomass}<{names.biomass}_lim"] = last[names.over_msy] < 0.5
    label = {"stock": model.stock, "method": model.kind, "year": model.years[-1]}
    for event, draws in passed.items():
        yield label | {"quantity": f"P({event})", "estimate": draws.mean()}


def _optimum_rows(solution: Solution, interval: float) -> Iterator[dict[str, Any]]:
    model, z = solution.model, NormalDist().inv_cdf(0.5 + interval / 2)
    for quantity, values in solution.quantities.items():
        estimates = np.ravel(values)
        errors = np.ravel(solution.errors.get(quantity, np.full(estimates.size, np.nan)))
        years = model.years.tolist() if values.ndim == 3 else [None]
        for year, estimate, sd in zip(years, estimates, errors, strict=True):
            if np.isfinite(estimate):
                label = {"stock": model.stock, "method": model.kind, "quantity": quantity, "year": year}
                yield label | {"estimate": estimate, "sd": sd, **_delta_interval(estimate, sd, z)}


def _delta_interval(estimate: float, sd: float, z: float) -> dict[str, float]:
    """Lognormal for a positive quantity, which a normal interval could take below 0."""
    if estimate <= 0:
        return {"lower": estimate - z * sd, "upper": estimate + z * sd}
    factor = np.exp(z * np.sqrt(np.log1p((sd / estimate) ** 2)))
    return {"lower": estimate / factor, "upper": estimate * factor}
