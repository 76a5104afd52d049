"""The keys of a production model's TOML file."""

from collections.abc import Callable, Mapping
from typing import Annotated, Literal, Self, TypeAlias, TypeVar

from pydantic import BeforeValidator, Field, PlainValidator, PositiveFloat, StrictBool, model_validator

from refpoints.core.distributions import Distribution, LogNormal, Uncertain, as_distribution
from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings

TABLES = ("catch", "index", "se", "cv")
SHAPES = ("schaefer", "fox", "pella-tomlinson", "fletcher-schaefer")
REWEIGHTED = "reweighted"
FLAT_IN_Q, FLAT_IN_LOG_Q = "uniform", "loguniform"

_ESTIMATED_PROCESS_SD = LogNormal(median=0.05, log_sd=0.4)
ESTIMATED_OBSERVATION_SD = LogNormal(median=0.15, log_sd=0.7)


_Meaning = TypeVar("_Meaning")


class Fowler(Settings):
    """B_MSY/K from the prior median of r and this generation time, in years."""

    generation_time: PositiveFloat


def _uncertain(value: object, words: Mapping[str, _Meaning]) -> Distribution | _Meaning:
    """A number or a distribution, or what one of `words` stands for."""
    if isinstance(value, str) and words:
        if value.casefold() in words:
            return words[value.casefold()]
        raise ValueError(f'"{value:.60}" is not a number, a distribution or a known word. {suggest(value, words)}')
    try:
        return as_distribution(value, "")
    except ValueError as error:
        raise ValueError(str(error).removeprefix(": ")) from None


def _process_sd(value: object) -> Distribution:
    return _uncertain(value, {"estimated": _ESTIMATED_PROCESS_SD, "none": as_distribution(0, "")})


def _observation_sd(value: object) -> Distribution | str:
    return _uncertain(value, {"estimated": ESTIMATED_OBSERVATION_SD, REWEIGHTED: REWEIGHTED})


def _catchability(value: object) -> Distribution | str:
    if isinstance(value, Mapping) and list(value) == ["dist"]:
        name = str(value["dist"]).casefold().replace("-", "").replace("_", "")
        if name in (FLAT_IN_Q, FLAT_IN_LOG_Q):
            return name
    return _uncertain(value, {})


def _peak(value: object) -> Distribution | Fowler:
    if isinstance(value, Mapping) and "dist" not in value:
        return Fowler.parse(value, name="Fowler's relation")
    return _uncertain(value, {})


def _by_index(one: Callable[[object], object]) -> PlainValidator:
    """One value for every index, or a table of them by name."""

    def validate(value: object) -> object:
        if isinstance(value, Mapping) and "dist" not in value:
            return {str(name): one(item) for name, item in value.items()}
        return one(value)

    return PlainValidator(validate)


def _shape(value: object) -> str:
    name = "-".join(str(value).casefold().replace("_", " ").split())
    if name not in SHAPES:
        raise ValueError(f'there is no shape "{value}". {suggest(name, SHAPES)}')
    return name


ByIndex: TypeAlias = Distribution | str | dict[str, Distribution | str]
_Peak: TypeAlias = Annotated[Distribution | Fowler, PlainValidator(_peak)]
_Names: TypeAlias = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class Priors(Settings):
    r: Uncertain
    K: Uncertain
    initial_depletion: Uncertain | None = None
    n: Uncertain | None = None
    bmsy_over_k: _Peak | None = None
    early_catch: Uncertain | None = None
    q: Annotated[ByIndex, _by_index(_catchability)] = FLAT_IN_LOG_Q


class PriorFilter(Settings):
    """The range of B/K in the last year that is thought possible. The defaults are Neubauer & Large's (2025)."""

    low: float = Field(0.0005, ge=0)
    high: float = 0.6
    draws: int = Field(10_000, ge=100, le=100_000)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g}).")
        return self


class Selection(Settings):
    """Which series and years of the tables are used."""

    use_catches: _Names | None = None
    use_indices: _Names | None = None
    first_year: int | None = None
    last_year: int | None = None
    catch_multiplier: PositiveFloat = 1.0
    unit: str = ""
    where: RowChoice = Field(default_factory=dict)


class ProductionSettings(Selection):
    model: str = "production"
    stock: str = "stock"
    catch: InputTable | None = None
    index: InputTable | None = None
    se: InputTable | None = None
    cv: InputTable | None = None
    sheets: dict[Literal["catch", "index", "se", "cv"], str] = Field(default_factory=dict)
    shape: Annotated[str, PlainValidator(_shape)] = "schaefer"
    r_is_intrinsic: bool = False
    """Whether the prior of r is of the growth rate of a small stock, and is to be converted to this shape's r."""
    n: Uncertain | None = None
    bmsy_over_k: _Peak | None = None
    process_sd: Annotated[Distribution, PlainValidator(_process_sd)] | None = None
    observation_sd: Annotated[ByIndex, _by_index(_observation_sd)] | None = None
    catch_sd: float = Field(0.0, ge=0, le=1)
    bias_correction: StrictBool = False
    parameterisation: Literal["auto", "centred", "non-centred"] = "auto"
    priors: Priors
    prior_filter: PriorFilter | None = None

    @property
    def shapes_given(self) -> list[tuple[str, Distribution | Fowler]]:
        found = [(key, getattr(group, key)) for group in (self, self.priors) for key in ("n", "bmsy_over_k")]
        return [(key, value) for key, value in found if value is not None]

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        given = self.shapes_given
        if self.shape in ("schaefer", "fox") and given:
            raise ValueError(
                f'the shape "{self.shape}" fixes {given[0][0]}. Remove {given[0][0]}, or set shape to '
                '"pella-tomlinson" or "fletcher-schaefer".'
            )
        if self.shape not in ("schaefer", "fox") and len(given) != 1:
            raise ValueError(f'the shape "{self.shape}" needs either n or bmsy_over_k, once. Add or remove one.')
        if self.se is not None and self.cv is not None:
            raise ValueError("se and cv both give the error of the indices. Keep one.")
        return self
