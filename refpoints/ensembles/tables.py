"""A grid's tables: its runs, its levels, and the changes from the reference run."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from refpoints.ensembles.ensemble import Ensemble
from refpoints.ensembles.settings import RUN_DIAGNOSTICS
from refpoints.inference.status import StatusRatios

_SCALARS = ("MSY", "F_msy")


def all_tables(ensemble: Ensemble) -> dict[str, pd.DataFrame]:
    design = ensemble.design
    runs = pd.DataFrame(list(_run_rows(ensemble)))
    failed = runs.loc[~ensemble.converged, ["run", *design.axes, "weight"]]
    reasons = [" ".join(run.warnings) for run in ensemble.runs if not run.converged]
    tables = {"runs": runs, "failed runs": failed.assign(reason=reasons).reset_index(drop=True)}
    if ensemble.is_empty:
        return tables
    medians = _run_medians(ensemble)
    tables["runs"] = runs.join(medians.rename(columns={axis: f"{axis} (estimate)" for axis in design.axes}), on="run")
    near = [number for number in range(len(runs)) if len(design.departures(number)) <= 1]
    near.sort(key=lambda number: [list(design.axes).index(axis) for axis in design.departures(number)])
    changes = pd.DataFrame({"change": map(design.describe, near), "run": np.add(near, 1)})
    if design.axes:
        tables["sensitivities"] = changes.assign(converged=ensemble.converged[near]).join(medians, on="run")
        tables["levels"] = pd.DataFrame(list(_level_rows(ensemble)))
    return tables


def _run_rows(ensemble: Ensemble) -> Iterator[dict[str, object]]:
    design = ensemble.design
    for number, run in enumerate(ensemble.runs):
        levels = {axis: level.name for axis, level in design.levels(number).items()}
        found = {name: run.diagnostics[name] for name in RUN_DIAGNOSTICS if name in run.diagnostics}
        yield {"run": number + 1, **levels, "weight": design.weights[number], "converged": run.converged, **found}


def _run_medians(ensemble: Ensemble) -> pd.DataFrame:
    draws = ensemble.draws
    values = {name: draws[name].to_numpy() for name in _SCALARS if name in draws} | ensemble.status.ratios
    return pd.DataFrame(values).groupby(draws["run"].to_numpy()).median()


def _level_rows(ensemble: Ensemble) -> Iterator[dict[str, object]]:
    design, status = ensemble.design, ensemble.status
    cells, runs = np.array(design.cells), ensemble.draws["run"].to_numpy() - 1
    for (axis, levels), places in zip(design.axes.items(), cells.T, strict=True):
        for place, level in enumerate(levels):
            own, failed = places == place, (places == place) & ~ensemble.converged
            counts = {"runs": int(own.sum()), "failed": int(failed.sum())}
            weights = {"weight": design.weights[own].sum(), "weight lost": design.weights[failed].sum()}
            within = status.among(own[runs])
            if not within.weights.any():
                # A level of no weight is outside the ensemble, but is still there to be looked at.
                within = StatusRatios(within.ratios, np.ones(within.weights.size))
            for name in status.ratios:
                yield {"axis": axis, "level": level.name, **counts, **weights, "quantity": name, **within.spread(name)}
