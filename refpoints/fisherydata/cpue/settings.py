"""The settings of a standardisation."""

from pydantic import Field

from refpoints.fisherydata.settings import FormulaSettings, RecordSettings


class CpueSettings(RecordSettings, FormulaSettings):
    year: str = "year"
    name: str = "cpue"
    """Of the index, as a model's fleet."""
    reference: dict[str, float | str] = Field(default_factory=dict)
    """Covariates to hold at one value. The index is the mean over the records' own values of the others."""
    compare: dict[str, FormulaSettings] = Field(default_factory=dict, max_length=20)
    steps: bool = True
