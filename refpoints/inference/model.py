"""The interface between the workflow and a kind of model. The workflow knows models through this alone."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol, Self, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.result import FBasis


@dataclass(frozen=True)
class Problem:
    """A model as pure JAX functions, each called as `function(structure, theta, data)`.

    `structure` is all that shapes the compiled code. Every value, mask and prior parameter is in `data`, so models
    that differ only in values share one compilation.
    """

    structure: Hashable
    """A frozen dataclass of plain values, whose repr identifies it."""
    data: Any
    """A pytree of NumPy arrays."""
    components: Callable[..., Mapping[str, Any]]
    """The negative log likelihoods and priors, by name. Their sum is the objective."""
    quantities: Callable[..., Mapping[str, Any]]
    """What is reported, by its name in results: scalars, and vectors with one value for each of the model's years."""
    names: tuple[str, ...]
    start: FloatArray
    lower: FloatArray
    upper: FloatArray
    phases: IntArray | None = None
    """The order in which an optimiser may free the parameters."""
    sampled: bool = False
    """Whether it has states to integrate over: `fit` then samples by default, and from `start`, not an optimum."""
    improper: tuple[str, ...] | None = None
    """Its improper priors, each as "kind quantity", if the objective keeps every constant, as Bayes factors need."""
    for_sampling: "Problem | None" = None
    """The same posterior in parameters that are easier to sample. Its one quantity is `theta`, the vector here."""
    around: "Callable[[FloatArray], Problem] | None" = None
    """Of a problem `for_sampling`: gives it again, suited to the shape at an optimum `theta` and starting there."""


@dataclass(frozen=True)
class Policy:
    """Future fishing: a constant catch, a constant F, or a multiple of each draw's F_MSY."""

    kind: Literal["catch", "F", "F_msy"]
    value: float = 1.0


class Model(Protocol):
    """A validated model with its data. It is frozen, can be pickled, and needs no file once loaded."""

    @property
    def kind(self) -> str:
        """The `model` key of its TOML file, and the `method` of its results."""

    @property
    def stock(self) -> str: ...

    @property
    def years(self) -> IntArray: ...

    @property
    def f_basis(self) -> FBasis: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """What was borrowed, dropped or guessed in reading it."""

    def problem(self) -> Problem: ...

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        """A row for each index value or mean of a composition.

        The columns are `component`, `series`, `year`, `observed`, `expected`, `residual` (standardised) and `used`
        (false where a peel or a zero weight keeps it out of the likelihood). An index may also have `sd`, on the log
        scale.
        """

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        """The arrays, tables and warnings that this kind of model adds to a fit. `thetas` has a row for each draw."""

    def changed(self, changes: Mapping[str, Any], folder: Path = Path()) -> "Model":
        """With other settings, by dotted key of the TOML form. Files are relative to `folder`."""

    def peeled(self, years: int) -> Self:
        """With the observations of the last `years` masked, and the same structure."""

    def draw_prior(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Parameter vectors from the prior, one a row."""

    def simulated(self, theta: FloatArray, rng: np.random.Generator) -> Self:
        """With observations drawn from the model at `theta`, and the same structure."""

    def project(self, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator) -> xr.Dataset:
        """Catch, biomass and F quantities by `draw` and future `year`."""

    def record(self) -> dict[str, Any]:
        """Settings and data in JSON's types, from which the kind's `restore` builds it again."""

    def files(self) -> dict[str, str]:
        """Its TOML form and CSV tables, by file name."""


@runtime_checkable
class HasStates(Protocol):
    """A model whose parameter vector holds states that follow from the other parameters."""

    def at_values(self, values: Mapping[str, float], rng: np.random.Generator) -> FloatArray:
        """A parameter vector with these values, by their names in results, and with random states."""


@runtime_checkable
class HasSampledForm(Protocol):
    """A model with settings that suit an optimum and not a posterior."""

    def for_draws(self) -> Model:
        """The model to sample, with the same structure and a note of any change."""


@runtime_checkable
class HasProductionForm(Protocol):
    """A model that can be cut down to catch, productivity and its indices."""

    def production_form(self, theta: FloatArray) -> tuple[Model, FloatArray, BoolArray]:
        """That model with the same structure, its parameters given a full fit `theta`, and which to estimate again."""


class Loader(Protocol):
    """How a kind of model is built. Each kind offers one as the service "<kind> model"."""

    def parse(self, content: Mapping[str, Any], name: str, folder: Path) -> Model:
        """From the content of a TOML file called `name`, with paths relative to `folder`."""

    def restore(self, record: Mapping[str, Any]) -> Model:
        """From `Model.record`."""
