"""An age-structured model's settings and tables, as the arrays and functions that are compiled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import jax
import numpy as np

from refpoints.agestructured.engine import outputs
from refpoints.agestructured.engine.assembly import AgeStructure, Data, State, assemble
from refpoints.agestructured.engine.parameters import Ledger
from refpoints.agestructured.observations import CompositionSamples, Indices, Observations, Rows
from refpoints.agestructured.reparameterisation import straightened
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.result import FBasis
from refpoints.core.types import Content
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Problem

_Output = TypeVar("_Output")
_F_BASES: dict[str, FBasis] = {
    "summed_apical": "summed apical",
    "harvest_weight": "harvest rate",
    "harvest_numbers": "harvest rate",
    "pooled_over_ages": "mean over ages",
    "mean_over_ages": "mean over ages",
}


@dataclass(frozen=True, eq=False)
class AgeSpecification:
    content: Content = field(repr=False)
    """The settings as they were written, with the names that `files` gives the tables."""
    settings: AgeSettings = field(repr=False)
    tables: Mapping[str, Rows] = field(repr=False)
    """By the dotted key that names each one's file."""
    name: str
    notes: tuple[str, ...] = ()

    @property
    def stock(self) -> str:
        return self.settings.stock

    @property
    def years(self) -> IntArray:
        return self.settings.years

    @property
    def f_basis(self) -> FBasis:
        return _F_BASES[self.settings.reference.f_basis]

    @property
    def observed(self) -> Observations:
        return Observations.of(self.tables)

    @property
    def indices(self) -> Indices:
        return self.observed.indices

    @property
    def frequencies(self) -> dict[str, CompositionSamples]:
        return self.observed.frequencies

    @cached_property
    def assembled(self) -> tuple[AgeStructure, Data, Ledger]:
        return assemble(self.settings, self.observed)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "assembled"}

    def problem(self) -> Problem:
        structure, data, ledger = self.assembled
        entries = [ledger.entries[slot] for slot in ledger.estimated]
        problem = Problem(
            structure,
            data,
            outputs.components,
            outputs.quantities,
            names=tuple(entry.name for entry in entries),
            start=ledger.start,
            lower=np.array([entry.low for entry in entries], float),
            upper=np.array([entry.high for entry in entries], float),
            phases=np.array([entry.phase for entry in entries], int),
        )
        return replace(problem, for_sampling=straightened(problem))

    def evaluate(self, theta: FloatArray) -> tuple[State, outputs.Fits]:
        """The population, and what it expects of each observation."""
        return self._run(outputs.observed, np.asarray(theta, float), self.assembled[1])

    def _run(self, function: Callable[..., _Output], *arguments: object) -> _Output:
        return jax.device_get(compiled(function, (self.assembled[0],), *arguments, seldom=True)(*arguments))
