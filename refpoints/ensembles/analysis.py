"""Run a weighted grid of models, as a Result."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.files import PathLike, file_name
from refpoints.core.result import Result
from refpoints.core.summary import summarise, summary_frame
from refpoints.core.types import SettingsSource
from refpoints.ensembles.comparison import ComparedResult, open_entry
from refpoints.ensembles.design import Design
from refpoints.ensembles.ensemble import Ensemble
from refpoints.ensembles.tables import all_tables
from refpoints.ensembles.warnings import remarks
from refpoints.inference.status import StatusRatios
from refpoints.parallel.batches import Venue, batch_progress


@reproducible
def grid(
    settings: SettingsSource,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    store: PathLike | None = None,
    progress: bool = False,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Fit every run of a grid of models, and pool them by weight.

    A stored run is not fitted again while nothing that it depends on has changed.

    Args:
        settings: A TOML file that names a base model and axes, or a dict with its keys.
        workers: How many fits run at once on this machine, by default one for each core. It does not change the result.
        scheduler: The address of a Dask scheduler, as tcp://HOST:PORT, to run the fits there instead.
        store: The folder in which finished fits are kept, to resume from. By default, the cache.
        progress: Whether to show progress on standard error.
        seed: The same seed gives the same result.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        The pooled quantities of `fit`, in the same units, and the chance of passing each reference point. The draws
        have unequal weights, in the coordinate `weight`.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> axis = {"name": "Process error", "key": "process_sd", "values": [0.05, 0.1], "weights": [3, 1]}
        >>> result = refpoints.grid({"model": "example/model.toml", "method": "optimum", "axis": [axis]}, workers=1)
        >>> result.draws["weight"].values.tolist()
        [0.75, 0.25]

    References:
        Rice & Harley (2012, 2013). Neubauer & Large (2025) for sampled ensembles.
    """
    defaults.check_interval(interval)
    venue = Venue(workers=workers, scheduler=scheduler, store=store)
    with batch_progress(progress) as show:
        design = Design.read(settings)
        others = [open_entry(source, place) for place, source in enumerate(design.settings.compare, 1)]
        ensemble = Ensemble.fit(design, seed, venue, show)
        entries = [ComparedResult.of_ensemble("this grid", ensemble)] + [
            ComparedResult.of_result(name, other)
            if isinstance(other, Result)
            else ComparedResult.of_ensemble(name, Ensemble.fit(other, seed, venue, show))
            for name, other in others
        ]
    return _as_result(ensemble, entries, file_name(settings), seed, interval)


def _as_result(
    ensemble: Ensemble, entries: list[ComparedResult], file: str | None, seed: int, interval: float
) -> Result:
    design, model = ensemble.design, ensemble.design.model
    label = {"stock": design.settings.stock or model.stock, "method": model.kind}
    draws, rows, arrays = xr.Dataset(), summary_frame([]), {}
    if not ensemble.is_empty:
        recent = ensemble.status.ratios if design.settings.recent else {}
        draws = ensemble.draws.assign(
            {name.replace("/", "_recent/"): ("draw", values) for name, values in recent.items()}
        )
        chances = summary_frame(label | row for row in _probabilities(ensemble))
        rows = pd.concat([summarise(draws, interval, **label), chances], ignore_index=True)
        arrays = {"parameters": ensemble.parameters()}
    compared = pd.DataFrame([row for entry in entries for row in entry.rows(ensemble.recent)])
    return Result(
        analysis="grid",
        rows=rows,
        draws=draws,
        arrays=arrays,
        tables=all_tables(ensemble) | ({"model types": compared} if len(compared) else {}),
        diagnostics=_diagnostics(ensemble),
        warnings=(*remarks(ensemble), *(warning for entry in entries[1:] for warning in entry.warnings())),
        inputs={
            "file": file,
            "read": model.read,
            "kind": model.kind,
            "models": ensemble.records,
            "work": ensemble.batch.work,
        },
        settings={"interval": interval, "stock": label["stock"], **_settings(ensemble)},
        seed=seed,
        converged=ensemble.is_trusted,
        f_basis=model.f_basis,
    )


def _probabilities(ensemble: Ensemble) -> Iterator[dict[str, object]]:
    """In the last year, as a fit gives them, and over the recent years if the grid names any."""
    last = int(ensemble.years[-1])
    periods: list[tuple[str, int | None, StatusRatios]] = [("P", last, StatusRatios.of(ensemble.draws, (last, last)))]
    if ensemble.design.settings.recent:
        periods.append(("P_recent", None, ensemble.status))
    for prefix, year, status in periods:
        for event, chance in (status.passing() | status.kobe()).items():
            yield {"quantity": f"{prefix}({event})", "year": year, "estimate": chance}


def _diagnostics(ensemble: Ensemble) -> dict[str, object]:
    usable = [run.diagnostics for run in ensemble.runs if run.converged]
    found: dict[str, object] = {"runs": len(ensemble.runs), "converged_runs": len(usable)}
    found["failed_runs"] = [number for number, run in enumerate(ensemble.runs, 1) if not run.converged]
    found |= {"weight_lost": ensemble.lost_weight, "reference_run": ensemble.design.reference + 1}
    for name, worst in (("max_gradient", max), ("max_rhat", max), ("min_ess", min), ("divergences", sum)):
        if values := [own[name] for own in usable if name in own]:
            found[name] = worst(values)
    return found | ({"pooled_ess": ensemble.pooled_ess} if ensemble.design.sampled and not ensemble.is_empty else {})


def _settings(ensemble: Ensemble) -> dict[str, object]:
    design = ensemble.design
    axes = {
        axis: [{"name": level.name, "weight": level.weight, "set": _written(level.set)} for level in levels]
        for axis, levels in design.axes.items()
    }
    written = design.settings.model_dump(exclude={"model", "stock", "axis", "compare", "set", "discards"})
    written |= {"set": _written(design.settings.set), "discards": _written(design.settings.discards)}
    return written | {"method": "mcmc" if design.sampled else "optimum", "axes": axes, "years": list(ensemble.recent)}


def _written(value: object) -> object:
    """In JSON's types. Tables given in memory are in the runs' own records."""
    if isinstance(value, dict):
        return {key: _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_written(item) for item in value]
    if isinstance(value, pd.DataFrame):
        return "in-memory DataFrame"
    return value if value is None or isinstance(value, str | int | float) else str(value)
