"""A grid's runs, gathered and pooled by weight."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.summary import WEIGHT
from refpoints.core.types import Record
from refpoints.ensembles.design import Design
from refpoints.inference.sampling import LEAST_ESS
from refpoints.inference.solution import thinned
from refpoints.inference.status import StatusRatios
from refpoints.parallel.batches import FitBatch, Venue
from refpoints.parallel.records import Records
from refpoints.parallel.runs import Run
from refpoints.reporting.progress import Progress


@dataclass(frozen=True)
class Ensemble:
    design: Design
    runs: list[Run]
    records: Record
    batch: FitBatch

    @classmethod
    def fit(cls, design: Design, seed: int, venue: Venue, progress: Progress) -> Self:
        years, recent = design.model.years, design.settings.recent
        if recent and not years[0] <= recent[0] <= recent[1] <= years[-1]:
            raise InputError(f'{design.name}, key "recent": use years from {years[0]} to {years[-1]}.')
        numbers = range(len(design.weights))
        batch, records = FitBatch(design.job, seed, venue, progress), Records()
        runs, places = {}, {}
        # The runs nearest the reference go first, since any slip in a level shows in them.
        for number, run in batch.run(sorted(numbers, key=lambda number: len(design.departures(number)))):
            places[number] = records.add(run.record)
            kept = {name: thinned(values, design.draws_per_run) for name, values in run.quantities.items()}
            runs[number] = replace(run, record={}, quantities=kept, thetas=thinned(run.thetas, design.draws_per_run))
        packed = {"parts": records.parts, "runs": [places[number] for number in numbers]}
        return cls(design, [runs[number] for number in numbers], packed, batch)

    @cached_property
    def converged(self) -> BoolArray:
        return np.array([run.converged for run in self.runs])

    @property
    def lost_weight(self) -> float:
        return min(float(self.design.weights[~self.converged].sum()), 1.0)

    @property
    def lost_too_much(self) -> bool:
        # Rounding must not tip one run in ten over a limit of 0.1.
        return round(self.lost_weight, 12) > self.design.settings.max_lost_weight

    @property
    def pooled_ess(self) -> float:
        """The effective sample size of a weighted mean over the runs, each at its worst quantity. NaN for optima."""
        weights = self.design.weights[self.converged]
        sizes = np.minimum([run.diagnostics.get("min_ess", np.nan) for run in self._usable], self._counts)
        return float(weights.sum() ** 2 / (weights**2 / sizes).sum())

    @property
    def is_trusted(self) -> bool:
        return not (self.is_empty or self.lost_too_much or round(self.pooled_ess, 6) < LEAST_ESS)

    @property
    def is_empty(self) -> bool:
        return not self.design.weights[self.converged].any()

    @property
    def recent(self) -> tuple[int, int]:
        """The years that status is averaged over."""
        last = int(self.design.model.years[-1])
        return self.design.settings.recent or (last, last)

    @cached_property
    def _usable(self) -> list[Run]:
        return [run for run in self.runs if run.converged]

    @property
    def _counts(self) -> list[int]:
        return [len(run.thetas) for run in self._usable]

    @cached_property
    def years(self) -> IntArray:
        """Those that every run has. All end in the same year."""
        return self.design.model.years[-min(run.quantities["F/F_msy"].shape[1] for run in self._usable) :]

    @cached_property
    def draws(self) -> xr.Dataset:
        """The quantities that every run has. A run's weight is shared equally among its draws."""
        counts, weights = self._counts, self.design.weights[self.converged]
        # Objectives under other data or weights are not comparable.
        names = [name for name in self._usable[0].quantities if name != "objective"]
        pooled = {
            name: np.concatenate([self._in_shared_years(run.quantities[name]) for run in self._usable])
            for name in names
            if all(name in run.quantities for run in self._usable)
        }
        coordinates = {
            "draw": np.arange(sum(counts)),
            "year": self.years,
            WEIGHT: ("draw", np.repeat(weights / weights.sum() / counts, counts)),
            "run": ("draw", np.repeat(np.flatnonzero(self.converged) + 1, counts)),
        }
        known = {name: values for name, values in pooled.items() if not np.isnan(values).all()}
        return xr.Dataset({name: (("draw", "year")[: one.ndim], one) for name, one in known.items()}, coordinates)

    def _in_shared_years(self, values: FloatArray) -> FloatArray:
        return values if values.ndim == 1 else values[:, -self.years.size :]

    @cached_property
    def status(self) -> StatusRatios:
        return StatusRatios.of(self.draws, self.recent)

    def parameters(self) -> xr.Dataset:
        """By draw, padded where a run has fewer parameters than another."""
        width = max(run.thetas.shape[1] for run in self._usable)
        padded = [
            np.pad(run.thetas, [(0, 0), (0, width - run.thetas.shape[1])], constant_values=np.nan)
            for run in self._usable
        ]
        return xr.Dataset({"theta": (("draw", "position"), np.vstack(padded))})
