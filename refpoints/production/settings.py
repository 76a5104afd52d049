"""The keys of a production model's TOML file."""

from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self, TypeAlias, TypeGuard, TypeVar

import pandas as pd
from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PlainValidator,
    PositiveFloat,
    StrictBool,
    ValidationInfo,
    model_validator,
)

from refpoints.core.distributions import Distribution, LogNormal, Uncertain, as_distribution, is_distribution
from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings, table_source

TABLES = ("catch", "index", "se", "cv", "effort", "catch_cv")
FIRST_INDEX = "first index"
SHAPES = ("schaefer", "fox", "pella-tomlinson", "fletcher-schaefer")
REWEIGHTED = "reweighted"
FLAT_IN_Q, FLAT_IN_LOG_Q = "uniform", "loguniform"

_ESTIMATED_PROCESS_SD = LogNormal(median=0.05, log_sd=0.4)
ESTIMATED_OBSERVATION_SD = LogNormal(median=0.15, log_sd=0.7)


_Meaning = TypeVar("_Meaning")


class Fowler(Settings):
    """B_MSY/K from the prior median of r and this generation time, in years."""

    generation_time: PositiveFloat
    """The generation time, in years."""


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
    if _is_table(value):
        return Fowler.parse(value, name="Fowler's relation")
    return _uncertain(value, {})


def _by_index(one: Callable[[object], object]) -> PlainValidator:
    """One value for every index, or a table of them by name. An `uncertain` value may itself be a table."""

    def validate(value: object) -> object:
        if isinstance(value, Mapping) and "dist" not in value and not _lacks_dist(value):
            return {str(name): one(item) for name, item in value.items()}
        return one(value)

    return PlainValidator(validate)


def _lacks_dist(value: Mapping[str, object]) -> bool:
    """Indices may be called a and b, or low and high, as a distribution's parameters are. None is called cv."""
    return is_distribution(value) and not {"cv", "sd", "log_sd", "range"}.isdisjoint(value)


def _is_table(value: object) -> TypeGuard[Mapping[str, object]]:
    return isinstance(value, Mapping) and not is_distribution(value)


def _number(low: float, high: float, mend: str) -> Callable[[object], float]:
    def validate(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) < high:
            raise ValueError(f"{value!r:.60} is not a number from {low:g} to under {high:g}. {mend}")
        return float(value)

    return validate


_CV = _number(0, 3, "Write 20% as 0.2.")
_TIME = _number(0, 1, "Write the middle of the year as 0.5.")


def _catch_cv(value: object, info: ValidationInfo) -> object:
    if isinstance(value, Mapping):
        return {str(fleet): _CV(cv) for fleet, cv in value.items()}
    return _CV(value) if isinstance(value, Real) else table_source(value, info)


def _year(value: object) -> int:
    if isinstance(value, bool) or not str(value).isdecimal():
        raise ValueError(f"{value!r:.60} is not a year.")
    return int(str(value))


def _years(value: object) -> tuple[int, ...]:
    return tuple(map(_year, value if isinstance(value, list | tuple) else [value]))


def _by_year(value: object) -> object:
    if _is_table(value):
        return {_year(year): _uncertain(prior, {}) for year, prior in value.items()}
    return _uncertain(value, {})


def _groups(value: object) -> object:
    if isinstance(value, bool):
        return value
    groups = value if isinstance(value, list | tuple) else [None]
    groups = [groups] if all(isinstance(name, str) for name in groups) else groups
    if not all(isinstance(group, list | tuple) and all(isinstance(name, str) for name in group) for group in groups):
        raise ValueError('give groups of indices by name, as [["A", "B"], ["C", "D"]], or true for all in one.')
    return tuple(tuple(group or ()) for group in groups)


def _process_from(value: object) -> int | str:
    return FIRST_INDEX if str(value).casefold().replace("_", " ") == FIRST_INDEX else _year(value)


def _shape(value: object) -> str:
    name = "-".join(str(value).casefold().replace("_", " ").split())
    if name not in SHAPES:
        raise ValueError(f'there is no shape "{value}". {suggest(name, SHAPES)}')
    return name


ByIndex: TypeAlias = Distribution | str | dict[str, Distribution | str]
_Peak: TypeAlias = Annotated[Distribution | Fowler, PlainValidator(_peak)]
_ByYear: TypeAlias = Annotated[Distribution | dict[int, Distribution], PlainValidator(_by_year)]
_ByName: TypeAlias = Annotated[Distribution | dict[str, Distribution], _by_index(lambda value: _uncertain(value, {}))]
_Groups: TypeAlias = Annotated[tuple[tuple[str, ...], ...] | bool, PlainValidator(_groups)]
_Numbers: TypeAlias = float | dict[str, float]
_Names: TypeAlias = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


class Priors(Settings):
    """Each is a distribution, which estimates the parameter, or a number, which fixes it."""

    r: Uncertain
    """The growth rate of the production curve, per year. `{ from_stock = "OCS" }` takes it from a life history."""
    K: Uncertain
    """The unfished biomass, in the unit of the catch."""
    initial_depletion: Uncertain | None = None
    """B/K in the first year, before that year's process error. Left out, it is 1."""
    n: Uncertain | None = None
    """The shape n, if it is not given at the top of the file."""
    bmsy_over_k: _Peak | None = None
    """B_MSY/K, if it is not given at the top of the file."""
    early_catch: Uncertain | None = None
    """The mean yearly catch from `first_year` to the first recorded year."""
    q: Annotated[ByIndex, _by_index(_catchability)] = FLAT_IN_LOG_Q
    """Catchability: one prior, or one for each index. The default is flat in log q. `{ dist = "uniform" }` with no
    bounds is flat in q, which pulls K down once for each index."""
    effort_f: _ByName | None = None
    """By fleet, its F at the highest effort whose catch is unknown. Needed if under 3 years have both."""
    depletion: _ByYear | None = None
    """A prior on B/K: one for the last year, or a table of them by year."""
    b_over_bmsy: _ByYear | None = None
    """A prior on B/B_MSY, in the same forms."""
    f_over_fmsy: _ByYear | None = None
    """A prior on F/F_MSY, in the same forms."""
    F: _ByYear | None = None
    """One distribution that every year's F is drawn from, or a table of priors by year."""
    F_scale: Uncertain | None = None
    """Every year's F is this times a draw from `F`, which is by default half-normal with an SD of 1."""

    @property
    def f_every_year(self) -> bool:
        return isinstance(self.F, Distribution) or self.F_scale is not None

    @property
    def on_status(self) -> bool:
        return any((self.depletion, self.b_over_bmsy, self.f_over_fmsy, self.F, self.F_scale))


class PriorFilter(Settings):
    """The range of B/K in the last year that is thought possible. The defaults are Neubauer & Large's (2025)."""

    low: float = Field(0.0005, ge=0)
    """The lowest depletion that is kept."""
    high: float = 0.6
    """The highest depletion that is kept."""
    draws: int = Field(10_000, ge=100, le=100_000)
    """How many stocks are drawn from the priors."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g}).")
        return self


class Selection(Settings):
    """Which series and years of the tables are used."""

    use_catches: _Names | None = None
    """The series of catch to add up. Left out, the table's headings decide."""
    use_indices: _Names | None = None
    """The indices to fit. Left out, the table's headings decide."""
    first_year: int | None = None
    """The first year. Left out, it is that of the catch. An earlier one needs `early_catch`."""
    last_year: int | None = None
    """The last year. Left out, it is that of the catch."""
    catch_multiplier: PositiveFloat = 1.0
    """A factor on every recorded catch."""
    unit: str = ""
    """The unit of the catch, as a label. If the catch's headings name another weight, the catch is converted to this
    one."""
    where: RowChoice = Field(default_factory=dict)
    """The rows to use, by column: `{ Stock = "north" }`."""

    estimates_catch: ClassVar[bool] = False
    """Whether the analysis can do without the catch of some years."""

    @property
    def empty_is_zero(self) -> bool:
        """Whether the user has said that a fleet's empty cell is 0."""
        return False

    @property
    def years_after_catch(self) -> int:
        """How far past the last catch an index is used."""
        return 0


class ProductionSettings(Selection):
    """A surplus-production model."""

    model: str = "production"
    """The kind of model."""
    stock: str = "stock"
    """The stock's name in results."""
    catch: InputTable | None = None
    """The table of catch by year."""
    index: InputTable | None = None
    """The table of abundance indices. Without it, the run is prior-only."""
    se: InputTable | None = None
    """A table of the standard errors of the log indices."""
    cv: InputTable | None = None
    """A table of the indices' CVs, in place of `se`. Each is taken as an SE of √ln(1 + CV²)."""
    effort: InputTable | None = None
    """A table of effort by year and fleet. It gives a fleet's F where its catch is unknown."""
    catch_cv: Annotated[_Numbers | Path | pd.DataFrame, PlainValidator(_catch_cv)] | None = None
    """The CV of the catch: a number, a number for each fleet, or a table by year and fleet."""
    sheets: dict[Literal["catch", "index", "se", "cv", "effort", "catch_cv"], str] = Field(default_factory=dict)
    """The sheet of each table that is in a workbook: `{ catch = "Catch", index = "CPUE" }`."""
    shape: Annotated[str, PlainValidator(_shape)] = "schaefer"
    """The production curve: `schaefer`, `fox`, `pella-tomlinson` or `fletcher-schaefer`. The last two need `n` or
    `bmsy_over_k`."""
    r_is_intrinsic: bool = False
    """Whether the prior of r is of the growth rate of a small stock, and is to be converted to this shape's r."""
    n: Uncertain | None = None
    """The curve's shape n, where 2 gives Schaefer's curve."""
    bmsy_over_k: _Peak | None = None
    """B_MSY/K, from 0.05 to 0.95, in place of `n`. `{ generation_time = 7 }` takes it from Fowler's relation."""
    process_sd: Annotated[Distribution, PlainValidator(_process_sd)] | None = None
    """The SD of the process error in log biomass. Left out, it is 0.05, and 0 turns it off. `"estimated"` is a
    lognormal with median 0.05 and log SD 0.4."""
    observation_sd: Annotated[ByIndex, _by_index(_observation_sd)] | None = None
    """An error of the log index, added to the others as a square. One value, or one for each index: `{ logbook = 0.1,
    observer = "estimated" }`. It may also be `"reweighted"`. Left out, it is 0 for an index that has other errors, and
    otherwise `"estimated"`."""
    fixed_observation_sd: Annotated[_Numbers, _by_index(_CV)] | None = None
    """A known error of the log index, added to the others as a square. One value, or one for each index."""
    share_observation_sd: _Groups = False
    """Groups of indices that have one `observation_sd`, or true for all."""
    share_q: _Groups = False
    """Groups of indices that have one catchability, or true for all."""
    q_break: Annotated[tuple[int, ...] | dict[str, tuple[int, ...]], _by_index(_years)] = ()
    """The first year of each new catchability, for all indices or by index."""
    q_creep: _ByName | None = None
    """The yearly rise in catchability, as 0.02 for 2%: a number or a prior, for all indices or by index."""
    index_timing: Annotated[_Numbers, _by_index(_TIME)] | None = None
    """When in the year an index is observed, as 0.5 for the middle. By default, the start."""
    index_after_catch: StrictBool | None = None
    """Whether to fit index values of the year after the last catch. By default yes, unless `last_year` is set."""
    catch_sd: float = Field(0.0, ge=0, le=1)
    """The log SD of the error in each year's total catch."""
    empty_catch: Literal["auto", "zero", "unknown"] = "auto"
    """Whether a fleet's empty cell is 0 or an unknown catch. "auto" judges by where it lies in the fleet's record."""
    missing_catch_sd: float = Field(0.5, gt=0, le=2)
    """The log SD of the prior of a missing catch."""
    effort_sd: Uncertain | None = None
    """The log SD of F about what effort implies. By default lognormal, with median 0.3 and log SD 0.5."""
    process_from: Annotated[int | str, PlainValidator(_process_from)] | None = None
    """The first year with process error, or "first index". By default, the first year."""
    depensation: Uncertain | None = None
    """The B/K below which production falls in proportion. By default, none."""
    depletion_bounds: tuple[NonNegativeFloat, PositiveFloat] | None = None
    """Soft bounds on B/K in every year, such as [0.02, 1.3]."""
    bias_correction: StrictBool = False
    """Whether SD²/2 is subtracted from the log errors of process, observation and catch, so that each has a mean of
    1."""
    parameterisation: Literal["auto", "centred", "non-centred"] = "auto"
    """How the sampler sees the process errors. It changes the speed, and not the posterior."""
    priors: Priors
    """The priors of the parameters."""
    prior_filter: PriorFilter | None = None
    """Replaces the priors by ones that give a plausible last depletion. An empty table uses the defaults."""

    estimates_catch: ClassVar[bool] = True

    @property
    def empty_is_zero(self) -> bool:
        return self.empty_catch == "zero"

    @property
    def years_after_catch(self) -> int:
        # Whoever sets last_year means to leave the later data out.
        return int(self.last_year is None if self.index_after_catch is None else self.index_after_catch)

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
        if self.catch_sd and self.catch_cv is not None:
            raise ValueError("catch_sd and catch_cv both give the error of the catch. Keep one.")
        if self.depletion_bounds and not self.depletion_bounds[0] < self.depletion_bounds[1] <= 5:
            raise ValueError("depletion_bounds are the least and the most B/K, such as [0.02, 1.3].")
        if self.prior_filter and (self.priors.on_status or self.depletion_bounds):
            raise ValueError("prior_filter would count the priors on status or F a second time. Keep one of them.")
        return self
