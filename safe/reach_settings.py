"""The settings that say which animals a gear meets: by depth and by length."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Self, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from refpoints.core.distributions import Distribution, Uncertain
from refpoints.core.errors import InputError
from refpoints.core.settings import InputTable, RowChoice, Settings
from refpoints.riskbased.checks import standard_word
from refpoints.riskbased.gear import GearSelectivity, chosen_gear

_DEEPEST_M = 11_000
Length: TypeAlias = Annotated[float, Field(ge=0, le=2500, strict=True)]


def _as_pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("give the top and the bottom in metres, as in [0, 400]. Each may be a distribution.")
    return value


def _check_depths(bounds: tuple[Distribution, Distribution]) -> tuple[Distribution, Distribution]:
    top, bottom = bounds
    if min(top.support[0], bottom.support[0]) < 0 or bottom.centre > _DEEPEST_M:
        raise ValueError(
            f"depths are metres below the surface, from 0 to {_DEEPEST_M:,}. Bound a distribution with low = 0."
        )
    if top.quantile(0.95) >= bottom.quantile(0.05):
        raise ValueError(f"the top ({top}) must be shallower than the bottom ({bottom}). Write it as [0, 400].")
    return bounds


def _length_type(text: str) -> str:
    try:
        return standard_word("length_type", text, "it")
    except InputError as error:
        raise ValueError(str(error).removeprefix("it: ")) from None


DepthRange: TypeAlias = Annotated[tuple[Uncertain, Uncertain], BeforeValidator(_as_pair), AfterValidator(_check_depths)]
LengthType: TypeAlias = Annotated[str, AfterValidator(_length_type)]


class TableChoice(Settings):
    """A table, and the part of it to read. The name of the file may stand for the whole."""

    file: InputTable
    """The table."""
    sheet: str | None = None
    """Its sheet, if it is in a workbook."""
    column: str | None = None
    """The column of values, if there are several."""
    where: RowChoice = Field(default_factory=dict)
    """The rows to read, by column."""

    @model_validator(mode="before")
    @classmethod
    def _from_file_alone(cls, content: object) -> object:
        return content if isinstance(content, Mapping | cls) else {"file": content}


class LengthCurve(Settings):
    """Selectivity by length, in cm: a knife edge, a logistic curve or a dome."""

    length_first_capture: Length | None = None
    """A knife edge: every animal from this length is selected."""
    length_50: Length | None = None
    """A logistic curve: the length at which half are selected."""
    length_95: Length | None = None
    """The length at which 95% are selected, on that curve."""
    length_peak: Length | None = None
    """A dome: the length at its top."""
    sd_below: Length | None = None
    """The SD of the dome's half-normal curve below the top."""
    sd_above: Length | None = None
    """The SD of its half-normal curve above the top."""

    @property
    def gear(self) -> GearSelectivity:
        curve = self.model_dump(exclude_none=True)
        edge = curve.pop("length_first_capture", None)
        found = chosen_gear(None, edge, curve if curve or edge is None else None, None)
        assert found is not None
        return found

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        try:
            _ = self.gear
        except InputError as error:
            raise ValueError(
                str(error).replace(", or with age for length", ", or { length_first_capture = 120 }")
            ) from None
        return self

    def __str__(self) -> str:
        return ", ".join(f"{key} {value:g}" for key, value in self.model_dump(exclude_none=True).items())


def form_of_selectivity(value: object) -> str:
    """One of "share", "curve" and "table"."""
    if isinstance(value, Mapping):
        return "share" if "dist" in value else "table" if "file" in value else "curve"
    if isinstance(value, str):
        return "table" if Path(value).suffix[1:2].isalpha() else "share"
    if isinstance(value, TableChoice | Path) or hasattr(value, "itertuples"):
        return "table"
    return "curve" if isinstance(value, LengthCurve) else "share"
