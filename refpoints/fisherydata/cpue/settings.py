"""The settings of a standardisation."""

from pydantic import Field

from refpoints.fisherydata.settings import FormulaSettings, RecordSettings


class CpueSettings(RecordSettings, FormulaSettings):
    """Records with a row for each set, and the model that standardises their catch rate."""

    year: str = "year"
    """The column of years or dates. It is always a factor, and the formula must have it. Dates give `month` too, if
    that has no column."""
    name: str = "cpue"
    """The name of the index, which a model uses as the name of its fleet."""
    reference: dict[str, float | str] = Field(default_factory=dict)
    """Covariates to hold at one value: `{ depth_m = 150 }`. The index is the mean over the records' own values of the
    others."""
    compare: dict[str, FormulaSettings] = Field(default_factory=dict, max_length=20)
    """Other models by name, each with a `formula` and a `family`. All are fitted to the same records."""
    steps: bool = True
    """Whether to refit the model term by term, for the step plot. It is skipped above 200,000 records."""
