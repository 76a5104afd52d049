"""The settings of a catch reconstruction."""

from pydantic import Field

from refpoints.core.settings import InputTable, RowChoice, Settings
from refpoints.fisherydata.settings import FormulaSettings, RecordSettings


class Imputation(Settings):
    """How the gaps in one column are filled, by boosted trees."""

    predictors: tuple[str, ...] = Field(min_length=1, max_length=50)
    """The columns to predict it from."""
    missing: tuple[float, ...] = ()
    """Values that stand for a gap, such as `[0]` for hooks between floats."""


class ReconstructSettings(RecordSettings, FormulaSettings):
    """Observed sets, the fleets' whole effort, and the model that leads from one to the other."""

    effort: InputTable
    """The table of all effort, the observed part included. It needs every column that the formula uses."""
    effort_sheet: str | None = None
    """Its sheet, if it is in a workbook."""
    effort_where: RowChoice = Field(default_factory=dict)
    """Its rows to read, by column."""
    effort_sets: str | None = None
    """Its column of how many sets each row pools, if it has one."""
    year: str = "year"
    """The column of years or dates."""
    fleet: str | None = None
    """The column of fleets."""
    name: str = "all fleets"
    """The name of the one fleet, if there is no column of fleets."""
    impute: dict[str, Imputation] = Field(default_factory=dict, max_length=10)
    """A table for each column whose gaps are to be filled."""
    folds: int = Field(default=5, ge=0, le=20)
    """The number of folds for cross-validation. 0 skips it."""
