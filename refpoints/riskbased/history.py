"""A stock's life history: every study's values, with where each came from."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import TableAccount
from refpoints.riskbased.parameters import CLUES, GROWTH, PARAMETERS
from refpoints.riskbased.relatives.prediction import Prediction

if TYPE_CHECKING:
    from refpoints.core.distributions import Distribution

Sex: TypeAlias = Literal["female", "male", "both"]
Group: TypeAlias = Literal["chondrichthyan", "teleost"]
Status: TypeAlias = Literal["measured", "borrowed", "assumed", "predicted"]


@dataclass(frozen=True)
class Source:
    """Who measured a value, and on what."""

    study: str = ""
    sex: Sex = "both"
    region: str = ""
    length_type: str = ""
    status: Status = "measured"
    note: str = ""


@dataclass(frozen=True)
class Value:
    """One study's figure for one parameter: a point where `low` equals `high`, and otherwise a uniform range."""

    parameter: str
    low: float
    high: float
    source: Source = Source()
    record: int = 0
    """Values with the same record were estimated together, as are L∞, K and t0 of one growth curve."""
    distribution: "Distribution | None" = None
    """Replaces the uniform range. `low` and `high` are then its central 99.8%, and bound its draws."""
    place: str = field(default="", compare=False)
    exact_range: bool = False
    """Whether the range was written as a uniform distribution, and so holds the whole error."""

    @property
    def error_is_stated(self) -> bool:
        return self.exact_range or self.distribution is not None

    def at(self, shares: FloatArray) -> FloatArray:
        """The value at these quantiles."""
        if self.distribution is not None:
            return self.distribution.quantile(0.001 + 0.998 * shares)
        return self.low + (self.high - self.low) * shares

    @property
    def centre(self) -> float:
        return float(self.at(np.array(0.5)))

    def __str__(self) -> str:
        if self.distribution is not None:
            return str(self.distribution)
        return f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"


def written_value(written: object, blank: Value, *, typed: bool = False) -> Value:
    """`blank` with a number, a range as a list, or a distribution. If `typed`, it may be the text of one."""
    ends: list[object] = written if isinstance(written, list) else [written, written]
    numbers = [float(end) for end in ends if isinstance(end, int | float) and not isinstance(end, bool)]
    if len(ends) == len(numbers) == 2 and all(map(math.isfinite, numbers)):
        return replace(blank, low=numbers[0], high=numbers[1])
    if not (typed or isinstance(written, dict)):
        raise InputError(f"{blank.place}: {written!r:.60} is not a number, a range such as [8, 10], or a distribution.")
    from refpoints.core.distributions import Fixed, Uniform, as_distribution

    distribution = as_distribution(written, blank.place)
    if isinstance(distribution, Fixed | Uniform):
        low, high = distribution.support
        return replace(blank, low=low, high=high, exact_range=low < high)
    low, high = distribution.quantile([0.001, 0.999]).tolist()
    return replace(blank, low=low, high=high, distribution=distribution)


@dataclass(frozen=True)
class Published:
    """A result from the literature, shown beside ours and never used in it. `lower` and `upper` are 10% and 90%."""

    method: str
    quantity: str
    source: str
    mean: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Clues:
    """What is known of a stock that serves only to predict its traits from relatives."""

    names: tuple[str, ...] = ()
    """Its names in a table's other columns, one of which may be scientific."""
    genus: str = ""
    family: str = ""
    order: str = ""
    reproductive_mode: str = ""
    values: tuple[Value, ...] = ()

    def of(self, parameter: str) -> list[Value]:
        return [value for value in self.values if value.parameter == parameter]


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    code: str
    """The stock's label in results."""
    values: tuple[Value, ...]
    name: str = ""
    scientific_name: str = ""
    aliases: tuple[str, ...] = ()
    group: Group = "chondrichthyan"
    published: tuple[Published, ...] = ()
    notes: tuple[str, ...] = ()
    """What was guessed, left out or found doubtful in reading it."""
    read: tuple[TableAccount, ...] = field(default=(), compare=False, repr=False)
    """The account of the table that it came from, if any."""
    as_published: bool = False
    """Whether every analysis is to draw from it as Zhou et al. (2019) do, without our corrections."""
    clues: Clues = Clues()
    prediction: Prediction | None = field(default=None, compare=False, repr=False)
    """What the values whose status is "predicted" are drawn from."""

    @property
    def predicted(self) -> list[str]:
        return [value.parameter for value in self.values if value.source.status == "predicted"]

    def of(self, *parameters: str) -> list[Value]:
        return [value for value in self.values if value.parameter in parameters]

    def listing(self) -> list[dict[str, str]]:
        """A row for each value, in the order of the parameters."""
        return [
            {"stock": self.code, "parameter": name, "value": str(value), "unit": parameter.unit}
            | vars(value.source)
            | {"length_type": value.source.length_type if parameter.is_length else ""}
            for name, parameter in PARAMETERS.items()
            for value in (*self.of(name), *self.clues.of(name))
        ]


History = TypeVar("History", bound=LifeHistory)


def with_clues_apart(history: History) -> History:
    """As read, with the values that no method takes moved to its clues."""
    if not history.of(*CLUES):
        return history
    clues = replace(history.clues, values=(*history.clues.values, *history.of(*CLUES)))
    return replace(history, values=tuple(v for v in history.values if v.parameter not in CLUES), clues=clues)


def of_length_type(history: LifeHistory, kind: str) -> LifeHistory:
    """Without the lengths known to be measured in another way than `kind`, or the growth curves that they belong to."""
    unlike = [
        value
        for value in history.values
        if PARAMETERS[value.parameter].is_length and kind and value.source.length_type not in ("", kind)
    ]
    curves = {value.record for value in unlike if value.parameter == "linf"}
    kept = (v for v in history.values if v not in unlike and not (v.parameter in GROWTH and v.record in curves))
    return replace(history, values=tuple(kept))
