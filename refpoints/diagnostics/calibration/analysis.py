"""Simulation-based calibration (Talts et al. 2018, as used by Neubauer & Large 2025, §2.4.10).

If data are simulated from the prior and fitted rightly, each true value is just another draw from its posterior, so
its rank among the draws is uniform.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, IntArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, check_between
from refpoints.core.files import PathLike, file_name
from refpoints.core.result import Result
from refpoints.core.storage import plain
from refpoints.core.summary import summary_frame
from refpoints.core.toml import flattened
from refpoints.core.types import Content
from refpoints.diagnostics.calibration import ranks
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Model
from refpoints.inference.sampling import LEAST_ESS, SamplerSettings
from refpoints.inference.solution import Method
from refpoints.inference.sources import ModelSource, load_model
from refpoints.parallel.batches import FitBatch, UnbuiltError, Venue, batch_progress
from refpoints.parallel.runs import Job, Run
from refpoints.reporting.progress import Progress

SIMULATIONS = 400
MIN_SIMULATIONS, MAX_SIMULATIONS = 20, 10_000
FALSE_ALARM = 0.01
"""The most often that a model which is right is flagged, for any of its quantities."""
MAX_UNCONVERGED = 0.1
_SAMPLING = {"draws": 1000, "max_draws": 8000, "min_ess": LEAST_ESS, "max_rhat": 1.02}
_PRIOR_BATCH, _MOST_BATCHES = 500, 200


@reproducible
def calibrate(
    model: ModelSource,
    *,
    simulations: int = SIMULATIONS,
    fit_with: Content | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = False,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Simulate data sets from a model's priors, sample each, and test whether the true values rank uniformly.

    Args:
        model: A TOML file, a dict with its keys, a Stock Synthesis folder, what `load_model` returns, or the result of
            `fit` or `simulate`.
        simulations: How many data sets, from 20 to 10,000. Fewer find only a gross bias.
        fit_with: Settings, by dotted key, in which the fitted model differs from the simulated one. It shows what a
            wrong assumption costs.
        workers: How many fits run at once on this machine, by default one for each core. It does not change the result.
        scheduler: The address of a Dask scheduler, as tcp://HOST:PORT, to run the fits there instead.
        store: The folder in which finished fits are kept, to resume from. By default, the cache.
        progress: Whether to show progress on standard error.
        seed: The same seed gives the same result.
        interval: The share, from 0 to 1, of the intervals whose coverage is reported.

    Returns:
        For each quantity, the p-value of uniform ranks, the mean rank and the coverage. `diagnostics["passed"]` is the
        verdict.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> simple = refpoints.load_model("example/model.toml").changed({"process_sd": "none"})
        >>> refpoints.calibrate(simple, simulations=20, workers=1).diagnostics["ranked"]
        20

    References:
        Talts et al. (2018), as used by Neubauer & Large (2025), §2.4.10.
    """
    defaults.check_interval(interval)
    check_between("simulations", simulations, MIN_SIMULATIONS, MAX_SIMULATIONS)
    venue, changes = Venue(workers=workers, scheduler=scheduler, store=store), flattened(fit_with or {})
    with batch_progress(progress) as show:
        loaded = load_model(model).for_draws()
        thetas = _true_parameters(loaded, simulations, seed)
        batch, runs = _fit_all(loaded, thetas, changes, seed, venue, show)
    drawn = [number for number, run in enumerate(runs) if run.quantities]
    truths, posteriors = _compared(loaded, thetas[drawn], [runs[number] for number in drawn])
    ranked = {name: ranks.ranks(truths[name], posteriors[name], stream(seed, "ties")) for name in truths}
    # Quantities that are multiples of each other, as F_msy and r can be, are one test.
    level = FALSE_ALARM / max(len({own.tobytes() for own in ranked.values()}), 1)
    table = pd.DataFrame(
        [_row(name, truths[name], posteriors[name], own, level, interval) for name, own in ranked.items()]
    )
    flagged = [name for name, own in ranked.items() if ranks.p_value(own) < level]
    unconverged = sum(not run.converged for run in runs)
    converged = bool(ranked) and unconverged <= MAX_UNCONVERGED * simulations
    return Result(
        analysis="calibration",
        rows=summary_frame({"stock": loaded.stock, **row} for row in _summary_rows(table)),
        arrays=_arrays(truths, posteriors, ranked, drawn, level) if ranked else {},
        tables={"calibration": table, "simulations": _simulation_table(runs)},
        diagnostics={"passed": not flagged if ranked else None, "flagged": flagged}
        | {"verdict": _verdict(table, flagged, len(drawn)), "p_threshold": level}
        | {"simulations": simulations, "ranked": len(drawn), "unconverged": unconverged},
        warnings=(*loaded.notes, *_warnings(loaded, runs), *batch.store.warnings),
        inputs={"file": file_name(model), "read": loaded.read, "kind": loaded.kind}
        | {"model": loaded.record(), "work": batch.work},
        settings={"interval": interval, "simulations": simulations, "stock": loaded.stock}
        | {"fit_with": {key: str(plain(value)) for key, value in changes.items()}, "year": int(loaded.years[-1])},
        seed=seed,
        converged=converged,
        f_basis=loaded.f_basis,
    )


def _true_parameters(model: Model, count: int, seed: int) -> FloatArray:
    """Draws from the prior, given the catch. More simulations begin with the same ones, whose fits are then reused."""
    problem, rng = model.problem(), stream(seed, "calibration")
    if not problem.start.size or not model.fitted(problem.start)["used"].any():
        raise InputError("the model fits no observation or estimates nothing, so there is nothing to calibrate.")
    kept = np.zeros((0, problem.start.size))
    for _ in range(_MOST_BATCHES):
        if len(kept := np.vstack([kept, model.draw_given_catch(rng, _PRIOR_BATCH)])) >= count:
            return kept[:count]
    raise InputError(
        f"only {len(kept):,} of {_PRIOR_BATCH * _MOST_BATCHES:,} draws from the priors can supply the catches. "
        "Give the parameters priors that make the stock plausible."
    )


def _fit_all(
    model: Model, thetas: FloatArray, changes: Content, seed: int, venue: Venue, progress: Progress
) -> tuple[FitBatch, list[Run]]:
    if changes:
        # A slip in the changes stops here. Data that the changed model refuses fail only their own fit.
        model.changed(changes)

    def job(number: int) -> Job:
        simulated = model.simulated(thetas[number], stream(seed, "calibration", number))
        try:
            fitted = simulated.changed(changes) if changes else simulated
        except InputError as error:
            raise UnbuiltError(f"The model cannot be built: {error}") from None
        method = Method(kind="mcmc", sampling=SamplerSettings.of(fitted.problem(), **_SAMPLING), starts=1)
        return Job(model=fitted, method=method, keep=ranks.DRAWS, brief=True)

    batch = FitBatch(job, seed, venue, progress)
    runs = dict(batch.run(range(len(thetas))))
    return batch, [runs[number] for number in range(len(thetas))]


def _compared(model: Model, thetas: FloatArray, runs: list[Run]) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """The truths and their posterior draws: every scalar that has a proper prior, and the last year's status."""
    if len(runs) < MIN_SIMULATIONS // 2:
        return {}, {}
    problem = model.problem()
    found = evaluate(problem.quantities, problem, thetas)
    names, flat = model.quantity_names, problem.flat
    truths = {name: values for name, values in found.items() if values.ndim == 1 and name not in flat}
    truths |= {name: found[name][:, -1] for name in (names.depletion, names.over_msy, "F/F_msy")}
    truths = {name: values for name, values in truths.items() if _varies(values) and name in runs[0].quantities}
    return truths, {name: np.array([run.quantities[name] for run in runs]) for name in truths}


def _varies(values: FloatArray) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max())


def _row(
    name: str, truths: FloatArray, draws: FloatArray, ranked: IntArray, level: float, interval: float
) -> dict[str, object]:
    places, p = (ranked + 0.5) / (ranks.DRAWS + 1), ranks.p_value(ranked)
    prior, pooled = (float(np.median(values[np.isfinite(values)])) for values in (truths, draws))
    return {
        "quantity": name,
        "p": p,
        "mean rank": places.mean(),
        "coverage": np.mean(np.abs(places - 0.5) < interval / 2),
        "prior median": prior,
        "posterior median": pooled,
        "verdict": "uniform" if p >= level else _fault(places),
    }


def _fault(places: FloatArray) -> str:
    """Whichever of the ranks' centre and spread is the more standard errors from that of uniform ones."""
    shift, spread = (places.mean() - 0.5) * 12**0.5, (places.var() - 1 / 12) * 180**0.5
    if abs(shift) >= abs(spread):
        return "estimates too low" if shift > 0 else "estimates too high"
    return "intervals too narrow" if spread > 0 else "intervals too wide"


def _summary_rows(table: pd.DataFrame) -> Iterator[dict[str, object]]:
    for row in table.to_dict("records"):
        for column, quantity in (("p", "uniformity_p"), ("mean rank", "mean_rank"), ("coverage", "coverage")):
            yield {"method": row["quantity"], "quantity": quantity, "estimate": row[column]}


def _verdict(table: pd.DataFrame, flagged: list[str], count: int) -> str:
    if table.empty:
        return f"Only {count} data sets could be fitted, which is too few to judge."
    if not flagged:
        return (
            f"Over {count:,} simulated data sets, the ranks of all {len(table)} quantities are uniform: no bias shows."
        )
    faults = table[table["quantity"].isin(flagged)].groupby("verdict", sort=False)["quantity"]
    listed = "; ".join(f"{fault} for {', '.join(names)}" for fault, names in faults)
    return f"Over {count:,} simulated data sets, the fit is biased: {listed}."


def _arrays(
    truths: dict[str, FloatArray],
    posteriors: dict[str, FloatArray],
    ranked: dict[str, IntArray],
    drawn: list[int],
    level: float,
) -> dict[str, xr.Dataset]:
    by_simulation = ("quantity", "simulation")
    low, high = ranks.band(len(drawn), level)
    variables = {
        "truth": (by_simulation, np.array(list(truths.values()))),
        "posterior": ((*by_simulation, "sample"), np.array(list(posteriors.values()))),
        "rank": (by_simulation, np.array(list(ranked.values()))),
        "below": (("quantity", "share"), np.array([ranks.counts_below(own) for own in ranked.values()]) / len(drawn)),
        "lower": ("share", low / len(drawn)),
        "upper": ("share", high / len(drawn)),
    }
    labels = {"quantity": list(truths), "simulation": np.add(drawn, 1), "share": ranks.SHARES}
    return {"calibration": xr.Dataset(variables, labels)}


def _simulation_table(runs: list[Run]) -> pd.DataFrame:
    return pd.DataFrame(
        {"simulation": number, "converged": run.converged}
        | {name: run.diagnostics.get(name, np.nan) for name in ("max_rhat", "min_ess", "divergences")}
        | {"reason": "" if run.converged else " ".join(run.warnings)}
        for number, run in enumerate(runs, 1)
    )


def _warnings(model: Model, runs: list[Run]) -> Iterator[str]:
    if broken := [run for run in runs if not run.quantities]:
        yield f"{len(broken):,} of {len(runs):,} data sets could not be fitted or ranked. {broken[0].warnings[0]}"
    if poor := sum(not run.converged for run in runs) - len(broken):
        yield (
            f"{poor:,} of {len(runs):,} fits did not converge. Their ranks are kept, since leaving out the hard data "
            "sets would itself bias the test."
        )
    if tilted := [name.partition(" ")[2] for name in model.problem().improper or () if name.startswith("uniform ")]:
        yield (
            f"The prior of {', '.join(tilted)} is flat in q, which cannot be simulated from and favours a small stock. "
            "Any bias in K may come from that alone."
        )
