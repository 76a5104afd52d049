"""What a kind of model must offer. Inference, diagnostics, grids and projections know models through this alone."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol, Self, TypeAlias, runtime_checkable

import jax
import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import Array, BoolArray, FloatArray, IntArray
from refpoints.core.files import PathLike
from refpoints.core.result import FBasis
from refpoints.core.tables import TableAccount
from refpoints.core.types import Content, Record
from refpoints.inference.management import Management
from refpoints.inference.quantities import QuantityNames

Arrays: TypeAlias = dict[str, jax.Array]
ModelFunction: TypeAlias = Callable[..., Mapping[str, Array]]
"""Called as `function(structure, theta, data)`, with the structure and data of its own kind of model."""


@dataclass(frozen=True)
class Problem:
    """A model as pure JAX functions.

    `structure` is all that shapes the compiled code. Every value, mask and prior parameter is in `data`, so models
    that differ only in values share one compilation.
    """

    structure: Hashable
    """A frozen dataclass of plain values, whose repr identifies it."""
    data: Any
    """A pytree of NumPy arrays."""
    components: ModelFunction
    """The negative log likelihoods and priors, by name. Their sum is the objective."""
    quantities: ModelFunction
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
    pointwise: ModelFunction | None = field(default=None, kw_only=True)
    """Gives the `log_likelihood` of each index value and any standardised `process` errors, with NaN for padding."""
    evidence_given: tuple[str, ...] = field(default=(), kw_only=True)
    """What else than the indices its objective counts as observed. A Bayes factor needs the same of both models."""
    for_sampling: "Problem | None" = None
    """The same posterior in parameters that are easier to sample. Its one quantity is `theta`, the vector here."""
    around: "Callable[[FloatArray], Problem] | None" = None
    """Of a problem `for_sampling`: gives it again, suited to the shape at an optimum `theta` and starting there."""

    @property
    def flat(self) -> set[str]:
        """The quantities whose prior is improper, and so has no draws."""
        return {name.partition(" ")[2] for name in self.improper or ()}


@dataclass(frozen=True)
class CatchHandling:
    """What becomes of the sharks that some fleets catch, or that all do. Whatever is None stays as in the fit."""

    retention: float | None = None
    release_mortality: float | None = None
    fleets: tuple[str, ...] = ()


@dataclass(frozen=True)
class Policy:
    """Future fishing: a constant catch, a constant F, or a multiple of each draw's F_MSY."""

    kind: Literal["catch", "F", "F_msy"]
    value: float = 1.0
    handling: CatchHandling | None = None
    """With it, the policy sets the effort that would have given its catch or F under the fit's own handling."""
    management: Management | None = None
    """Interim catches, a table of catches, a harvest control rule, and errors. Without it the policy is met exactly."""


@runtime_checkable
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

    @property
    def read(self) -> list[TableAccount]:
        """The account of each of its tables."""

    @property
    def quantity_names(self) -> QuantityNames:
        """What its results call biomass and depletion."""

    @property
    def key_parameters(self) -> list[str]:
        """The estimated parameters that set the stock's size, productivity and first state."""

    def problem(self) -> Problem: ...

    def catch_table(self) -> pd.DataFrame:
        """Its catch, with the columns `year`, `fleet` and `catch`. It refuses if it takes off live releases itself."""

    def fitted(self, theta: FloatArray) -> pd.DataFrame:
        """A row for each index value or mean of a composition.

        The columns are `component`, `series`, `year`, `observed`, `expected`, `residual` (standardised) and `used`
        (false where a peel or a zero weight keeps it out of the likelihood). An index may also have `sd`, on the log
        scale.
        """

    def details(self, thetas: FloatArray) -> tuple[dict[str, xr.Dataset], dict[str, pd.DataFrame], list[str]]:
        """The arrays, tables and warnings that this kind of model adds to a fit. `thetas` has a row for each draw."""

    def changed(self, changes: Content, folder: Path = Path()) -> "Model":
        """With other settings, by dotted key of the TOML form. Files are relative to `folder`."""

    def for_draws(self) -> Self:
        """The model to sample: without any setting that suits only an optimum, and with a note of that change."""

    def production_form(self, theta: FloatArray) -> tuple[Self, FloatArray, BoolArray] | None:
        """The model cut down to catch, productivity and its indices, or None if that is all it is.

        With it come its parameters, given a full fit `theta`, and which of them to estimate again.
        """

    def peeled(self, years: int) -> Self:
        """With the observations of the last `years` masked, and the same structure."""

    def draw_prior(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Parameter vectors from the prior, one a row."""

    def draw_given_catch(self, rng: np.random.Generator, tries: int) -> FloatArray:
        """At most `tries` parameter vectors from the prior, given that the catches were taken."""

    def supplies_catch(self, thetas: FloatArray) -> BoolArray:
        """Which draws from the prior are of a stock that can supply the catches."""

    def with_priors(self, thetas: FloatArray, *, key: bool = False) -> dict[str, FloatArray]:
        """Draws of the scalars that have a proper prior, on the scale that the user gave it, or of the `key` ones."""

    def at_values(self, values: Mapping[str, float], rng: np.random.Generator) -> FloatArray:
        """A parameter vector with these values, the model's own for the rest, and random states if it has any."""

    def simulated(self, theta: FloatArray, rng: np.random.Generator) -> Self:
        """With observations drawn from the model at `theta`, and the same structure."""

    def project(self, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator) -> xr.Dataset:
        """Catch, biomass and F quantities by `draw` and future `year`, with any `warnings` among the attributes.

        `policy_met` is the share of the policy's catch or F that the stock could supply.
        """

    def record(self) -> Record:
        """Settings and data in JSON's types, from which the kind's `restore` builds it again."""

    def files(self) -> dict[str, str]:
        """Its TOML form and CSV tables, by file name."""


@dataclass(frozen=True)
class PeerRun:
    """Another program's results for a model, under our names."""

    program: str
    report: Path
    parameters: Path
    components: dict[str, float]
    """With the key "objective" for their sum."""
    rounding: dict[str, float]
    """The most that printing can have moved each."""
    left_out: Mapping[str, float]
    """The constants in each component that we do not count."""
    joined: Mapping[str, str]
    """Each of our components that it counts within another."""
    series: dict[str, dict[int, float]]
    points: dict[str, float]
    other_inputs: str
    """How the report shows that it was made from other inputs, if it does."""


class Loader(Protocol):
    """How a kind of model is built. Each kind has one, as `loader` in a file KIND_loader.py."""

    def parse(self, content: Content, name: str, folder: Path) -> Model:
        """From the content of a TOML file called `name`, with paths relative to `folder`."""

    def foreign(self, path: Path, at: PathLike | None) -> Model | None:
        """From another program's files, with values from its parameter file `at`. None if `path` is not of those."""

    def published(self, path: Path, at: PathLike | None) -> PeerRun | None:
        """What the other program reported for those files. None if `path` is not of those."""
        return None

    def restore(self, record: Record) -> Model:
        """From `Model.record`."""
