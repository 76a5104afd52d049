"""The settings of a catch reconstruction."""

from pydantic import Field

from refpoints.core.settings import InputTable, RowChoice, Settings
from refpoints.fisherydata.settings import FormulaSettings, RecordSettings


class Imputation(Settings):
    predictors: tuple[str, ...] = Field(min_length=1, max_length=50)
    missing: tuple[float, ...] = ()
    """Values that stand for a gap, such as 0 hooks between floats."""


class ReconstructSettings(RecordSettings, FormulaSettings):
    effort: InputTable
    """The fleets' whole effort, the observed part included."""
    effort_sheet: str | None = None
    effort_where: RowChoice = Field(default_factory=dict)
    effort_sets: str | None = None
    """Its column of how many sets each row pools."""
    year: str = "year"
    fleet: str | None = None
    name: str = "all fleets"
    """Of the one fleet, if there is no column of them."""
    impute: dict[str, Imputation] = Field(default_factory=dict, max_length=10)
    folds: int = Field(default=5, ge=0, le=20)
