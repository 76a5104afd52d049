"""Which runs a grid has, their weights, and the model of each."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Self

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.files import file_name
from refpoints.core.types import SettingsSource
from refpoints.ensembles import discards
from refpoints.ensembles.settings import SAMPLING_KEYS, Changes, GridSettings, Level
from refpoints.inference.model import Model
from refpoints.inference.sampling import SamplerSettings
from refpoints.inference.solution import Method
from refpoints.inference.sources import load_model
from refpoints.parallel.batches import UnbuiltError
from refpoints.parallel.runs import Job

MAX_POOLED_DRAWS = 50_000
_LEAST_KEPT, _MOST_KEPT = 10, 4000


class Design:
    """Runs are numbered from 0 here, and from 1 wherever the user sees them."""

    def __init__(self, settings: GridSettings, name: str, folder: Path) -> None:
        self.settings, self.name, self._folder = settings, name, folder
        self.axes = {axis.name: axis.levels for axis in settings.axis}
        self._centre = tuple(axis.candidates[0] for axis in settings.axis)
        self.cells = self._cells()
        """For each run, the position of its level on each axis."""
        self.reference = self.cells.index(self._centre)
        self.notes: dict[str, None] = {}
        self._bases: dict[int, Model] = {}
        self.model = self._build(self.reference)
        """That of the reference run."""
        self.sampled = settings.method == "mcmc" if settings.method else self.model.problem().sampled

    @classmethod
    def read(cls, source: SettingsSource) -> Self:
        file = file_name(source)
        return cls(GridSettings.read(source), file or "the grid", Path(file or "").parent)

    def _cells(self) -> list[tuple[int, ...]]:
        places = [range(len(levels)) for levels in self.axes.values()]
        if self.settings.design == "factorial":
            return list(product(*places))
        centre = self._centre
        moved = [(*centre[:axis], place, *centre[axis + 1 :]) for axis, own in enumerate(places) for place in own]
        return list(dict.fromkeys([centre, *moved]))

    def levels(self, number: int) -> dict[str, Level]:
        return {
            axis: levels[place] for (axis, levels), place in zip(self.axes.items(), self.cells[number], strict=True)
        }

    def departures(self, number: int) -> list[str]:
        """The axes on which a run differs from the reference."""
        return [
            axis for axis, own, usual in zip(self.axes, self.cells[number], self._centre, strict=True) if own != usual
        ]

    def describe(self, number: int) -> str:
        levels = self.levels(number)
        return ", ".join(f"{axis} = {levels[axis].name}" for axis in self.departures(number)) or "reference"

    @cached_property
    def weights(self) -> FloatArray:
        """The product of each run's level weights, scaled to add up to 1."""
        totals = {axis: sum(level.weight for level in levels) for axis, levels in self.axes.items()}
        runs = map(self.levels, range(len(self.cells)))
        products = np.array(
            [math.prod(level.weight / totals[axis] for axis, level in run.items()) for run in runs], float
        )
        if not products.any():
            raise InputError(f"{self.name}: every run has a weight of 0. Give the reference levels some weight.")
        return products / products.sum()

    def job(self, number: int) -> Job:
        settings, model = self.settings, self.model if number == self.reference else self._build(number)
        problem = model.problem()
        if number == self.reference and not model.fitted(problem.start)["used"].any():
            raise InputError(f"{self.name}: the reference run fits no observation. Give its model an index.")
        # Several starts cost several times as much, so by default only the reference run looks for other optima.
        starts = settings.starts or (None if number == self.reference else 1)
        if not self.sampled:
            method = Method(
                kind="optimum", sampling=SamplerSettings.of(problem), starts=starts, hessian=settings.hessian
            )
            return Job(model=model, method=method, keep=1)
        try:
            sampling = SamplerSettings.of(problem, **{key: getattr(settings, key) for key in SAMPLING_KEYS})
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        short = settings.draws is not None
        sampling = replace(sampling, retune=not short)
        method = Method(kind="mcmc", sampling=sampling, starts=None if problem.sampled else starts)
        return Job(model=model, method=method, keep=min(sampling.draws, _MOST_KEPT), short=short)

    @property
    def draws_per_run(self) -> int:
        return max(MAX_POOLED_DRAWS // len(self.cells), _LEAST_KEPT)

    def _build(self, number: int) -> Model:
        try:
            model = self._changed(list(self.levels(number).values()))
            if number != self.reference:
                self._check_like_reference(model)
        except InputError as error:
            # A level that is wrong by itself is a slip to mend. Levels that are wrong only together are a failed run.
            if len(self.departures(number)) > 1:
                raise UnbuiltError(f"The model cannot be built: {error}") from None
            levels = ", ".join(f"{axis} = {level.name}" for axis, level in self.levels(number).items())
            run = (
                f"the reference run ({levels})" if number == self.reference else f"the run with {self.describe(number)}"
            )
            raise InputError(f"{self.name}, {run}: {error}" if self.axes else f"{self.name}: {error}") from None
        self.notes |= dict.fromkeys(model.notes)
        return model

    def _changed(self, levels: list[Level]) -> Model:
        source = next((level.model for level in levels if level.model is not None), self.settings.model)
        if id(source) not in self._bases:
            self._bases[id(source)] = load_model(source)
        shared = {f"{discards.KEY}.{key}": value for key, value in self.settings.discards.items()}
        changes: Changes = {}
        for own in (shared | self.settings.set, _general_first(levels)):
            # A later change to a table replaces any earlier one within it.
            changes = {key: value for key, value in changes.items() if not any(_within(key, new) for new in own)} | own
        model, notes = discards.changed(self._bases[id(source)], changes, self._folder)
        self.notes |= dict.fromkeys(notes)
        return model

    def _check_like_reference(self, model: Model) -> None:
        for what, own, usual in (
            ("kind of model", model.kind, self.model.kind),
            ("basis of F", model.f_basis, self.model.f_basis),
            ("last year", model.years[-1], self.model.years[-1]),
        ):
            if own != usual:
                raise InputError(
                    f"its {what} is {own}, and that of the reference run is {usual}, so they cannot be pooled. "
                    'Give it a file of its own, and name that under "compare".'
                )
        if self.settings.recent and model.years[0] > self.settings.recent[0]:
            raise InputError(f'it begins in {model.years[0]}, after the first year of "recent".')


def _general_first(levels: list[Level]) -> Changes:
    """So that one axis can replace a table, and another change a value within it."""
    changes = [change for level in levels for change in level.set.items()]
    return dict(sorted(changes, key=lambda change: (change[0].count("."), "*" not in change[0])))


def _within(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")
