"""The members of an ensemble, for projecting."""

from collections.abc import Iterator

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray, stream
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import WEIGHT
from refpoints.inference.model import Model
from refpoints.inference.sources import loader_of
from refpoints.parallel.records import unpack


def members(grid: Result, draws: int, seed: int) -> Iterator[tuple[Model, FloatArray]]:
    """Each run's model, with parameter vectors for its share of the `draws` by weight."""
    if not grid.draws:
        raise InputError("no run of this grid converged, so there is nothing to project.")
    chosen = resampled(grid.draws[WEIGHT].to_numpy(), draws, stream(seed, "members"))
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


def resampled(weights: FloatArray, size: int, rng: np.random.Generator) -> IntArray:
    """Positions by systematic sampling, which gives each run its exact share, to within one draw."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges, (rng.random() + np.arange(size)) / size * edges[-1], side="right").clip(
        0, edges.size - 1
    )
