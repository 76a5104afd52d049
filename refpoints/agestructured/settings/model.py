"""The whole of a model's settings, and the checks that span its parts."""

import re
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from refpoints.agestructured.settings.biology import (
    Fecundity,
    GrowthSettings,
    Maturity,
    MortalitySettings,
    RecruitmentSettings,
    Weight,
)
from refpoints.agestructured.settings.fleets import Fleet
from refpoints.agestructured.settings.samples import CURVE, AgeingCurve, Compositions, Dirichlet, MeanSizes, SizesAtAge
from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings

MAX_YEARS = 500
MAX_AGE = 200
MAX_BINS = 500
MAX_FLEETS = 200

COMPONENTS = (
    "catch",
    "equilibrium_catch",
    "index",
    "recruitment",
    "late_recruitment",
    "initial_offset",
    "priors",
    "soft_bounds",
    "parameter_deviations",
    "f_ballpark",
)
"""The parts of the objective, besides one for each set of compositions."""


class LengthBins(Settings):
    """The lower edges of the population's length bins: evenly spaced, or listed."""

    first: NonNegativeFloat | None = None
    """The lower edge of the first bin."""
    last: PositiveFloat | None = None
    """The lower edge of the last bin."""
    width: PositiveFloat | None = None
    """The width of every bin."""
    edges: tuple[NonNegativeFloat, ...] | None = None
    """The lower edge of each bin, in place of the other three keys."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.first, self.last, self.width].count(None) != (0 if self.edges is None else 3):
            raise ValueError('give "first", "last" and "width", or else "edges".')
        if not 3 <= self._count() <= MAX_BINS:
            raise ValueError(f"this makes {self._count():,} bins. Use between 3 and {MAX_BINS}.")
        if any(first >= second for first, second in pairwise(self.edges or ())):
            raise ValueError("the edges must increase.")
        return self

    def _count(self) -> int:
        if self.edges is not None:
            return len(self.edges)
        return int(np.clip(((self.last or 0) - (self.first or 0)) / (self.width or 1) + 1 + 1e-9, 0, 1e9))

    def lower_edges(self) -> FloatArray:
        even = (self.first or 0) + (self.width or 0) * np.arange(self._count())
        # A length of zero has no logarithm.
        return np.maximum(np.array(self.edges or even, float), 0.001)

    def middles(self) -> FloatArray:
        return bin_middles(self.lower_edges())


def bin_middles(edges: FloatArray) -> FloatArray:
    widths = np.diff(edges) if edges.size > 1 else np.ones(1)
    return edges + np.append(widths, widths[-1])[: edges.size] / 2


class Ballpark(Settings):
    """A loose prior on F in one year."""

    year: int
    """The year."""
    f: PositiveFloat
    """The F that it is drawn toward."""


class FishingSettings(Settings):
    """How F is solved to take each year's catch."""

    max_f: PositiveFloat = 4
    """The highest F, per year."""
    iterations: Annotated[int, Field(ge=1, le=20)] = 4
    """The number of steps in which F is tuned to the catch."""
    ballpark: Ballpark | None = None
    """A loose prior on F in one year."""


class Weights(Settings):
    """Multipliers on the parts of the objective that belong to no fleet."""

    recruitment: NonNegativeFloat = 1
    """On the penalty for early and main recruitment deviations."""
    late_recruitment: NonNegativeFloat = 1
    """On the penalty for late recruitment deviations."""
    initial_offset: NonNegativeFloat = 1
    """On the penalty for the offset of initial recruitment."""
    priors: NonNegativeFloat = 1
    """On the parameters' priors."""
    soft_bounds: NonNegativeFloat = 0
    """On a weak penalty that keeps the parameters of selectivity, retention and sample weights from their bounds."""
    parameter_deviations: NonNegativeFloat = 1
    """On the penalty for parameters' yearly deviations."""
    f_ballpark: NonNegativeFloat = 1
    """On the loose prior on F."""
    log_sd: NonNegativeFloat = 1
    """On the terms of the likelihoods that are the log of an SD."""


class ReferenceSettings(Settings):
    """How F is reported, and the fishery that reference points and projections assume."""

    f_basis: Literal["summed_apical", "harvest_weight", "harvest_numbers", "pooled_over_ages", "mean_over_ages"] = (
        "summed_apical"
    )
    """How F is reported: the sum of the fleets' highest F; catch over stock, in weight or numbers, from `summary_age`;
    or F pooled or averaged over `f_ages`."""
    f_ages: tuple[NonNegativeInt, NonNegativeInt] | None = None
    """The first and last age, for the bases `pooled_over_ages` and `mean_over_ages`."""
    summary_age: NonNegativeInt = 0
    """The youngest age that counts in summary biomass and in a harvest rate."""
    spr_targets: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(default=(0.4, 0.6), max_length=20)
    """The spawning potential ratios whose F is reported."""
    selectivity_years: tuple[int, int] | None = None
    """The first and last year whose mean selectivity is used. Left out, it is the last year."""
    mortality_years: tuple[int, int] | None = None
    """If M varies, the first and last year whose mean M is used. Left out, it is the last year."""
    unfished_moves: bool = False
    """Whether the stock-recruit curve is moved to pass through R0 at the M of those years."""
    fleet_share_years: tuple[int, int] | None = None
    """The first and last year that give each fleet's share of F. Left out, they are the last three."""
    fleet_shares: dict[str, NonNegativeFloat] | None = None
    """Each fleet's share of F, in place of `fleet_share_years`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.f_basis.endswith("ages") != (self.f_ages is not None):
            raise ValueError('"f_ages" goes with the bases "pooled_over_ages" and "mean_over_ages", which need it.')
        if self.fleet_shares is not None and (self.fleet_share_years or not any(self.fleet_shares.values())):
            raise ValueError('give "fleet_shares" with at least one share above 0, or else "fleet_share_years".')
        return self


class Units(Settings):
    """Labels for the report. `biomass` is the unit of `numbers` times `weight`."""

    length: str = ""
    """The unit of length, such as `"cm"`."""
    weight: str = ""
    """The unit of one shark's weight, such as `"kg"`."""
    numbers: str = ""
    """The unit of numbers, such as `"thousands"`."""
    biomass: str = ""
    """The unit of biomass, such as `"t"`."""


class AgeSettings(Settings):
    """An age-structured model. Whatever males leave out, they share with females."""

    model: Literal["age"] = "age"
    """The kind of model."""
    stock: str = ""
    """The stock's name in results."""
    first_year: Annotated[int, Field(ge=0, le=10_000)]
    """The first year of the model."""
    last_year: int
    """The last year of the model."""
    max_age: Annotated[int, Field(ge=3, le=MAX_AGE)]
    """The oldest age, which is a plus group."""
    sexes: Literal[1, 2] = 2
    """The number of sexes."""
    units: Units = Field(default_factory=Units)
    """Labels for the report."""
    where: RowChoice = Field(default_factory=dict)
    """The rows of the tables to read, by column."""
    length_bins: LengthBins
    """The length bins of the population."""
    growth_steps: Literal[2, 4, 6, 8, 10, 12] = 2
    """How many times a year the lengths at age are worked out."""
    sample_at_mid_year_length: bool = False
    """Whether every sample sees the lengths of mid-year, whatever its month."""
    catch: InputTable
    """The table of catches."""
    index: InputTable | None = None
    """The table of abundance indices."""
    discards: InputTable | None = None
    """The table of observed discards."""
    use_indices: tuple[str, ...] | None = None
    """The fleets whose indices are fitted. Left out, all are."""
    growth: GrowthSettings
    """Length at age."""
    mortality: MortalitySettings
    """Natural mortality."""
    weight: Weight
    """Weight at length."""
    maturity: Maturity
    """The share of females that are mature."""
    fecundity: Fecundity = Field(default_factory=Fecundity)
    """The spawning output of a mature female."""
    recruitment: RecruitmentSettings
    """The stock-recruit relation, and the deviations from it."""
    fishing: FishingSettings = Field(default_factory=FishingSettings)
    """How F is solved."""
    fleets: dict[str, Fleet] = Field(min_length=1, max_length=MAX_FLEETS)
    """A table for each fleet or survey."""
    compositions: dict[str, Compositions] = Field(default_factory=dict, max_length=20)
    """A table for each set of length or age samples. Its name has small letters, digits and underscores."""
    mean_sizes: MeanSizes | None = None
    """Observed mean lengths or weights."""
    sizes_at_age: SizesAtAge | None = None
    """Observed mean lengths or weights at age."""
    ageing_curve: AgeingCurve | None = None
    """Ageing error from parameters, for the samples whose `ageing_error` is `curve`."""
    dirichlet: dict[str, Dirichlet] = Field(default_factory=dict, max_length=MAX_FLEETS)
    """A table for each estimated weight of compositions. Fleets may share one."""
    weights: Weights = Field(default_factory=Weights)
    """Multipliers on parts of the objective."""
    left_out: dict[str, float] = Field(default_factory=dict)
    """Constants that another program adds to each part of the objective. They are reported, and change nothing."""
    reference: ReferenceSettings = Field(default_factory=ReferenceSettings)
    """How F is reported, and what reference points and projections assume."""

    @property
    def years(self) -> IntArray:
        return np.arange(self.first_year, self.last_year + 1)

    @property
    def ages(self) -> FloatArray:
        return np.arange(self.max_age + 1.0)

    @property
    def sex_names(self) -> tuple[str, ...]:
        return ("female", "male")[: self.sexes]

    @property
    def fisheries(self) -> list[str]:
        """The fleets that take catch."""
        return [name for name, fleet in self.fleets.items() if fleet.catch_unit]

    def ageing_labels(self, samples: Compositions | SizesAtAge) -> list[str]:
        return [*samples.ageing_error, *[CURVE] * (self.ageing_curve is not None)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 2 <= self.last_year - self.first_year + 1 <= MAX_YEARS:
            raise ValueError(f"first_year to last_year must span between 2 and {MAX_YEARS} years.")
        if not self.fisheries:
            raise ValueError('no fleet takes catch. Give each that does a "catch_unit": "numbers" or "weight".')
        tables = [key for key in ("discards", "mean_sizes", "sizes_at_age") if getattr(self, key) is not None]
        if taken := set(self.compositions) & {*COMPONENTS, *tables}:
            raise ValueError(f'compositions cannot be named "{taken.pop()}", which is another part of the objective.')
        for name in self.compositions:
            if not re.fullmatch("[a-z0-9_]{1,40}", name):
                raise ValueError(f'"{name}" cannot name compositions. Use small letters, digits and underscores.')
        self._check_lists()
        self._check_ranges()
        self._check_fleet_names()
        self._check_single_sex()
        self._check_samples()
        return self

    def _check_lists(self) -> None:
        lists = {f"mortality.{key}": getattr(self.mortality, key) for key in ("female_at_age", "male_at_age")}
        aged = {f"compositions.{name}": item.ageing_error for name, item in self.compositions.items()}
        for name, errors in (aged | {"sizes_at_age": getattr(self.sizes_at_age, "ageing_error", {})}).items():
            for label, error in errors.items():
                lists |= {f"{name}.ageing_error.{label}.{key}": values for key, values in error}
        for key, values in (lists | {"maturity.values": self.maturity.values}).items():
            by_length = key == "maturity.values" and self.maturity.form == "at_length"
            count = self.length_bins.lower_edges().size if by_length else self.max_age + 1
            if values is not None and len(values) != count:
                each = "length bin" if by_length else f"age from 0 to {self.max_age}"
                raise ValueError(f'"{key}" has {len(values)} values. It needs {count}, one for each {each}.')

    def _check_ranges(self) -> None:
        years, ages = (self.first_year, self.last_year), (0, self.max_age)
        ballpark, reference = self.fishing.ballpark, self.reference
        ranges = {
            "mortality.reference_ages": (self.mortality.reference_ages, ages),
            "maturity.first_age": ((self.maturity.first_age,) * 2, ages),
            "growth.age_young": ((self.growth.age_young,) * 2, (0, self.max_age - 1)),
            "fishing.ballpark.year": ((ballpark.year,) * 2 if ballpark else None, years),
            "reference.f_ages": (reference.f_ages, (0, self.max_age - 2)),
            "reference.summary_age": ((reference.summary_age,) * 2, ages),
            "reference.selectivity_years": (reference.selectivity_years, years),
            "reference.mortality_years": (reference.mortality_years, years),
            "ageing_curve.first_age": ((self.ageing_curve.first_age,) if self.ageing_curve else None, (0, ages[1] - 1)),
            "reference.fleet_share_years": (reference.fleet_share_years, years),
        }
        for key, era in self.recruitment.eras.items():
            ranges[f"recruitment.{key}"] = ((era.first_year, era.last_year), (years[0] - self.max_age, years[1]))
        for key, (given, (least, most)) in ranges.items():
            if given and not least <= given[0] <= given[-1] <= most:
                raise ValueError(f'"{key}" must lie within {least} to {most}, and run from low to high.')

    def _check_fleet_names(self) -> None:
        named = {"use_indices": list(self.use_indices or ())}
        named |= {f"compositions.{name}.fleets": list(item.fleets) for name, item in self.compositions.items()}
        named |= {
            f"{key}.fleets": list(getattr(getattr(self, key), "fleets", ())) for key in ("mean_sizes", "sizes_at_age")
        }
        for key, names in named.items():
            for name in set(names) - set(self.fleets):
                raise ValueError(f'"{key}" names "{name}", which is not a fleet. {suggest(name, self.fleets)}')
        for name in set(self.reference.fleet_shares or ()) - set(self.fisheries):
            raise ValueError(f'"reference.fleet_shares" names "{name}", which is not a fleet that takes catch.')
        for name in self.fleets:
            for key in ("selectivity", "age_selectivity", "retention"):
                seen = [name]
                while (source := getattr(getattr(self.fleets[seen[-1]], key), "fleet", None)) is not None:
                    if source in seen or source not in self.fleets:
                        why = "which leads in a circle." if source in seen else suggest(source, self.fleets)
                        raise ValueError(f'"fleets.{seen[-1]}.{key}" cannot mirror "{source}": {why}')
                    if getattr(self.fleets[source], key) is None:
                        raise ValueError(f'"fleets.{seen[-1]}.{key}" cannot mirror "{source}", which has none.')
                    seen.append(source)

    def _check_samples(self) -> None:
        used = {options.dirichlet for item in self.compositions.values() for options in (item, *item.fleets.values())}
        for name in sorted(filter(None, used - set(self.dirichlet))):
            raise ValueError(f'there is no table "dirichlet.{name}". {suggest(name, self.dirichlet)}')
        for name in sorted(set(self.dirichlet) - used):
            raise ValueError(f'no compositions use "dirichlet.{name}". Give them dirichlet = "{name}", or remove it.')

    def _check_single_sex(self) -> None:
        curves = [curve for fleet in self.fleets.values() for curve in (fleet.selectivity, fleet.age_selectivity)]
        male = [self.growth.male.model_fields_set, self.mortality.male, self.mortality.male_at_age, self.weight.male]
        if self.sexes == 1 and any([*male, *(curve.offset or curve.dogleg for curve in curves)]):
            raise ValueError("a model with one sex cannot have settings for males, or selectivity by sex.")
