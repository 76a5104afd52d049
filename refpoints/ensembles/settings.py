"""The keys of a grid's TOML file."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PlainValidator,
    StrictBool,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)

from refpoints.core.errors import suggest
from refpoints.core.settings import InputPath, Settings
from refpoints.core.toml import flattened

MAX_RUNS = 20_000
MAX_AXES = 20
MAX_LEVELS = 200
DESIGNS = ("factorial", "one at a time")
METHODS = ("optimum", "mcmc")
SAMPLING_KEYS = ("draws", "chains", "warmup", "target_accept")
RUN_DIAGNOSTICS = ("objective", "max_gradient", "max_rhat", "min_ess", "divergences")
RUN_COLUMNS = ("run", "weight", "converged", *RUN_DIAGNOSTICS, "reason")
"""The table of runs has these, and a column for each axis."""

Changes: TypeAlias = dict[str, object]
"""Settings by dotted key. None removes one."""


def _source(value: object, info: ValidationInfo) -> object:
    """A path relative to the file. From Python, anything else is checked when it is loaded."""
    if isinstance(value, str | os.PathLike):
        return TypeAdapter(InputPath).validate_python(value, context=info.context)
    if isinstance(value, Mapping) and (info.context or {}).get("folder", Path()) != Path():
        raise ValueError("a model cannot be written out within a grid file. Give the name of its own file.")
    return value


def _one_of(words: tuple[str, ...]) -> Callable[[object], str]:
    def choose(value: object) -> str:
        word = " ".join(str(value).casefold().replace("_", " ").replace("-", " ").split())
        if word not in words:
            raise ValueError(f'"{value}" is not known. {suggest(word, words)}')
        return word

    return choose


def label(value: object) -> str:
    """A level's name, from a number, a text or a list of them."""
    if isinstance(value, list | tuple):
        return ", ".join(map(label, value)) or "none"
    if isinstance(value, bool):
        return json.dumps(value)
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)


def _listed(value: object) -> Sequence[object]:
    return value if isinstance(value, list | tuple) else [value]


_Label: TypeAlias = Annotated[str, BeforeValidator(label), Field(min_length=1, max_length=200)]
_Set: TypeAlias = Annotated[Changes, AfterValidator(flattened)]
_Source: TypeAlias = Annotated[Any, PlainValidator(_source)]


class Level(Settings):
    """One level of an axis, which may change any keys of the model."""

    name: _Label
    """Its name in tables and plots."""
    weight: NonNegativeFloat = 1
    """Its weight among the levels of this axis. A level with a weight of 0 is fitted and shown, but not pooled."""
    set: _Set = Field(default_factory=dict)
    """The changes to the model, by dotted key: `{ "growth.female.k" = 0.103 }`."""
    model: _Source = None
    """Another base model of the same kind."""

    @property
    def keys(self) -> list[str]:
        return [*self.set, *(["model"] if self.model is not None else [])]


class Axis(Settings):
    """One doubt about the model. Give `values` for one `key`, or else a table for each `level`."""

    name: _Label
    """Its name in tables and plots."""
    key: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """A dotted key of the model, or a list of keys that all take the value."""
    values: tuple[object, ...] = Field(default=(), max_length=MAX_LEVELS)
    """The value of that key at each level."""
    names: tuple[_Label, ...] | None = None
    """A name for each value. Left out, the values are the names."""
    weights: tuple[NonNegativeFloat, ...] | None = None
    """A weight for each value. Left out, all are 1."""
    level: tuple[Level, ...] = Field(default=(), max_length=MAX_LEVELS)
    """A table for each level, in place of `key`, `values`, `names` and `weights`."""
    reference: _Label | None = None
    """The level of the reference run. Left out, it is a level that changes nothing, or else the heaviest. The design
    "one at a time" refuses a tie."""

    @property
    def levels(self) -> tuple[Level, ...]:
        names = self.names or [label(value) for value in self.values]
        rows = zip(names, self.weights or [1.0] * len(names), self.values, strict=True)
        return self.level or tuple(
            Level.model_construct(name=name, weight=weight, set=flattened(dict.fromkeys(self.key, value)))
            for name, weight, value in rows
        )

    @property
    def candidates(self) -> list[int]:
        """The levels that could be the reference: the one named, else one that changes nothing, else the heaviest."""
        levels = list(enumerate(self.levels))
        if self.reference is not None:
            named = [place for place, level in levels if level.name == self.reference]
            return named or [place for place, value in enumerate(self.values) if label(value) == self.reference]
        heaviest = max(level.weight for _, level in levels)
        unchanged = [place for place, level in levels if not level.keys]
        return unchanged[:1] or [place for place, level in levels if level.weight == heaviest]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_form()
        names = [level.name for level in self.levels]
        _refuse_repeats(names, "level")
        if not 0 < sum(level.weight for level in self.levels) < math.inf:
            raise ValueError("the weights add up to 0, or to no finite number. Give a level a weight such as 1.")
        if not self.candidates:
            raise ValueError(f'the reference "{self.reference}" is not a level. {suggest(str(self.reference), names)}')
        if any("model" in level.set for level in self.levels):
            raise ValueError('another base model goes in a level of its own, as model = "FILE", and not under "set".')
        return self

    def _check_form(self) -> None:
        short = (self.key, self.values, self.names, self.weights)
        if any(short) if self.level else not (self.key and self.values):
            raise ValueError('give "key" and "values", or else [[axis.level]] tables, each with its own weight.')
        for key, given in (("names", self.names), ("weights", self.weights)):
            if given is not None and len(given) != len(self.values):
                raise ValueError(f"there are {len(given)} {key} for {len(self.values)} values. Give one for each.")
        simple = str | int | float | Path
        if not self.names and not all(isinstance(item, simple) for value in self.values for item in _listed(value)):
            raise ValueError('values that are tables need "names". Add one for each.')


class GridSettings(Settings):
    """One model, and the assumptions to vary."""

    model: _Source
    """The base model: a TOML file, a Stock Synthesis folder or a saved fit."""
    stock: str | None = None
    """The stock's name in results. Left out, it is the model's."""
    design: Annotated[Literal["factorial", "one at a time"], PlainValidator(_one_of(DESIGNS))] = "factorial"
    """Every combination of levels; or the reference run and each single change from it."""
    method: Annotated[Literal["optimum", "mcmc"], PlainValidator(_one_of(METHODS))] | None = None
    """How each run is fitted. Left out, it is as `fit` would do."""
    recent: tuple[int, int] | None = None
    """The first and last year that status is averaged over. Left out, it is the last year."""
    starts: int | None = Field(default=None, ge=1, le=1000)
    """Starts of the optimiser in every run. Left out, the reference run searches as `fit` does, and the others have one
    start."""
    hessian: StrictBool = False
    """Whether an optimum fails if its Hessian is not positive definite. It also names parameters at a bound."""
    draws: int | None = None
    """A fixed number of MCMC draws for each run. Left out, each runs on until it converges or reaches its limit."""
    chains: int | None = None
    """The number of MCMC chains in each run. Left out, it is as for `fit`."""
    warmup: int | None = None
    """The steps in which each chain tunes itself. Left out, it is as for `fit`."""
    target_accept: float | None = None
    """The sampler's target rate of acceptance. Left out, it is as for `fit`."""
    max_lost_weight: float = Field(default=0.1, ge=0, lt=1)
    """The share of the weight that may fail before the ensemble counts as not converged."""
    set: _Set = Field(default_factory=dict)
    """Changes to the model for every run, by dotted key."""
    discards: Changes = Field(default_factory=dict)
    """Builds dead removals from `interactions` (a table laid out as the model's catch, which is the default),
    `released_alive` and `post_release_mortality`. Each of the two shares is a number, a number for each fleet, or a
    table by year."""
    axis: tuple[Axis, ...] = Field(default=(), max_length=MAX_AXES)
    """A table for each assumption to vary."""
    compare: Annotated[tuple[_Source, ...], BeforeValidator(_listed)] = Field(default=(), max_length=20)
    """Other grids, models or saved results, to show beside this grid. They are never pooled with it."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_repeats([axis.name for axis in self.axis], "axis")
        for axis in self.axis:
            if axis.name in RUN_COLUMNS:
                raise ValueError(
                    f'an axis cannot be called "{axis.name}", which is a column of the results. Rename it.'
                )
            if self.design == "one at a time" and len(axis.candidates) > 1:
                raise ValueError(f'the axis "{axis.name}" needs a "reference": the level that the other runs keep.')
        self._check_overlap()
        sizes = [len(axis.levels) for axis in self.axis]
        if self.design == "factorial" and math.prod(sizes) > MAX_RUNS:
            raise ValueError(
                f"the axes make {math.prod(sizes):,} runs, over the limit of {MAX_RUNS:,}. Use fewer levels."
            )
        if self.recent and self.recent[0] > self.recent[1]:
            raise ValueError(f'"recent" is {self.recent[0]} to {self.recent[1]}. Give the earlier year first.')
        return self

    def _check_overlap(self) -> None:
        """One axis would silently undo the other."""
        keys = {axis.name: {key for level in axis.levels for key in level.keys} for axis in self.axis}
        for one, other in combinations(keys, 2):
            if shared := keys[one] & keys[other]:
                raise ValueError(f'the axes "{one}" and "{other}" both change "{min(shared)}". Make them one axis.')


def _refuse_repeats(names: list[str], what: str) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f'more than one {what} is called "{name}". Give each a name of its own.')
