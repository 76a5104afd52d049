"""The models of a saved fit or grid, each with its share of the draws to project."""

from collections.abc import Iterable, Iterator

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray, stream
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import WEIGHT, resampled
from refpoints.inference.model import Model
from refpoints.inference.solution import thinned
from refpoints.inference.sources import load_model, loader_of, parameter_draws
from refpoints.parallel.records import unpack


def members(fitted: Result, draws: int, seed: int) -> Iterable[tuple[Model, FloatArray]]:
    """Each model, with parameter vectors for its share of the `draws`."""
    if fitted.analysis == "grid":
        if not fitted.draws:
            raise InputError("no run of this grid converged, so there is nothing to project.")
        return _by_weight(fitted, draws, seed)
    model = load_model(fitted)
    thetas = np.concatenate(parameter_draws(fitted, model))
    return [(model, np.resize(thinned(thetas, draws), (draws, thetas.shape[1])))]


def weight_not_drawn(grid: Result, draws: int, seed: int) -> float:
    """The share of a grid's weight that is in runs with no draw."""
    runs, weights = grid.draws["run"].to_numpy(), grid.draws[WEIGHT].to_numpy()
    return float(weights[~np.isin(runs, runs[_chosen(grid, draws, seed)])].sum() / weights.sum())


def _chosen(grid: Result, draws: int, seed: int) -> IntArray:
    return resampled(grid.draws[WEIGHT].to_numpy(), draws, stream(seed, "members").random())


def _by_weight(grid: Result, draws: int, seed: int) -> Iterator[tuple[Model, FloatArray]]:
    chosen = _chosen(grid, draws, seed)
    runs, thetas = grid.draws["run"].to_numpy()[chosen], grid.arrays["parameters"]["theta"].to_numpy()[chosen]
    loader, records = loader_of(grid.inputs["kind"]), grid.inputs["models"]
    for run in np.unique(runs).tolist():
        record = unpack(records["parts"], records["runs"][run - 1])
        model = loader.restore(record["model"])
        names = model.problem().names
        if list(names) != record["parameters"]:
            raise InputError(
                f"this grid has the parameters of release {grid.version}, which have changed. Run it again."
            )
        yield model, thetas[runs == run, : len(names)]
