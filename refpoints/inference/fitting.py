"""Fit a model of either kind, as a Result."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from statistics import NormalDist
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, file_name
from refpoints.core.result import Result
from refpoints.core.summary import figures, summarise, summary_frame
from refpoints.inference.model import Model
from refpoints.inference.residuals import misfit_warnings
from refpoints.inference.sampling import SamplerSettings
from refpoints.inference.solution import Method, Solution, solve
from refpoints.inference.sources import ModelSource, load_model, load_published
from refpoints.inference.status import StatusRatios
from refpoints.inference.verification import verified
from refpoints.reporting.progress import progress_bar


@reproducible
def fit(
    model: ModelSource,
    *,
    at: PathLike | None = None,
    verify: bool = False,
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
    """Fit a production or age-structured model, for its reference points and the status of the stock.

    Args:
        model: A TOML file, a dict with its keys, a Stock Synthesis folder, what `load_model` returns, or the result of
            `fit` or `simulate`.
        at: A Stock Synthesis parameter file. The model is then evaluated at its values, and not fitted.
        verify: Whether to evaluate a Stock Synthesis folder at its own par file, and compare with its Report.sso.
            `diagnostics["verified"]` says whether they agree, and `tables["verification"]` has each figure.
        mcmc: Whether to sample, or to find the optimum. By default only a production model is sampled.
        prior_only: Whether to draw from the priors, and fit no observation.
        starts: How many times the optimiser starts. By default 4, and more if they disagree.
        hessian: Whether to give standard errors at an optimum.
        draws: How many draws, over all chains. By default, sampling runs on until R-hat and the effective sample size
            are good enough.
        chains: How many chains. By default 4.
        warmup: The warm-up steps of each chain.
        target_accept: The sampler's target rate of acceptance, by default 0.8. Higher takes smaller steps.
        workers: How many chains run at once, by default one for each core. It does not change the result.
        progress: Whether to show progress on standard error.
        seed: The same seed gives the same result.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        Reference points, and biomass, F and their ratios by year. Biomass and catch are in the units of the model, and
        F is per year on the basis `f_basis`. An optimum has no draws.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> result = refpoints.fit("example/model.toml", mcmc=False)
        >>> result.converged, result.f_basis
        (True, 'harvest rate')

    References:
        ISC (2014) and Neubauer & Large (2025) for production models. Rice & Harley (2012, 2013) for age-structured
        ones.
    """
    defaults.check_interval(interval)
    if (at is not None or verify) and (mcmc or prior_only):
        flag = "--verify" if verify else "--at"
        raise InputError(f"{flag} evaluates a model without fitting it. Leave out --mcmc and --prior-only, or {flag}.")
    theirs = load_published(model, at) if verify else None
    at = theirs.parameters if theirs else at
    with progress_bar(progress) as show:
        loaded = load_model(model, at=at)
        sampling = {"draws": draws, "chains": chains, "warmup": warmup, "target_accept": target_accept}
        method = choose_method(loaded, mcmc, starts=starts, hessian=hessian, workers=workers, **sampling)
        if at is not None or prior_only:
            method = replace(method, kind="prior" if prior_only else "given")
        solution = solve(loaded, method, seed=seed, progress=show)
    files = {key: str(value) for key, value in (("file", model), ("at", at)) if file_name(value)}
    result = as_result(solution, seed=seed, interval=interval, files=files)
    result = verified(result, theirs) if theirs else result
    if not method.has_draws and (unused := [name for name, value in sampling.items() if value is not None]):
        note = f"Without --mcmc nothing is sampled, so these were not used: {', '.join(unused)}."
        return replace(result, warnings=(*result.warnings, note))
    return result


def choose_method(
    model: Model, mcmc: bool | None, *, starts: int | None = None, hessian: bool = True, **sampling: float | None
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
        last = {"stock": model.stock, "method": model.kind, "year": (year := model.years[-1])}
        passing = StatusRatios.of(draws, (year, year)).passing().items()
        chances = summary_frame(last | {"quantity": f"P({event})", "estimate": share} for event, share in passing)
        rows = pd.concat([rows, chances], ignore_index=True)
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
        inputs={**(files or {}), "read": model.read, "kind": model.kind, "model": model.record()},
        settings={"interval": interval, **method_settings(method)},
        seed=seed,
        converged=solution.converged,
        f_basis=model.f_basis,
    )


def method_settings(method: Method) -> dict[str, object]:
    sampling = asdict(method.sampling) if method.has_draws else {}
    sampling = {key: value for key, value in sampling.items() if key not in ("workers", "pooled")}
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


def _optimum_rows(solution: Solution, interval: float) -> Iterator[dict[str, object]]:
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
