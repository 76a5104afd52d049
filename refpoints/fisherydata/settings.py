"""The settings that every analysis of records shares."""

from typing import Annotated, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from refpoints.core.errors import suggest
from refpoints.core.settings import InputTable, RowChoice, Settings
from refpoints.core.tables import normalise
from refpoints.fisherydata.mixed.families import FAMILIES
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.grammar import parse
from refpoints.fisherydata.mixed.model import ModelForm

_SPELLINGS = {normalise(name): name for name in FAMILIES}
_SPELLINGS |= dict.fromkeys(("nb", "negbin", "nbinom2"), "negative-binomial")
_SPELLINGS |= {"zip": "zero-inflated-poisson", "zinb": "zero-inflated-negative-binomial"}


def _family(name: str) -> str:
    if normalise(name) not in _SPELLINGS:
        raise ValueError(f'there is no family "{name}". {suggest(name, FAMILIES)}')
    return _SPELLINGS[normalise(name)]


FamilyName: TypeAlias = Annotated[str, AfterValidator(_family)]
Expression: TypeAlias = Annotated[str, AfterValidator(lambda text: parse(text) and text)]
FormulaText: TypeAlias = Annotated[str, AfterValidator(lambda text: Formula.read(text, response=True) and text)]
TermsText: TypeAlias = Annotated[str, AfterValidator(lambda text: Formula.read(text, response=False) and text)]


class RecordSettings(Settings):
    stock: str = "stock"
    """The stock's name in results."""
    records: InputTable
    """The table of observer or logbook records."""
    sheet: str | None = None
    """Its sheet, if it is in a workbook."""
    where: RowChoice = Field(default_factory=dict)
    """The rows to read, by column: `{ species = "OCS" }`."""
    filters: tuple[Expression, ...] = Field(default=(), max_length=100)
    """Tests that a record must pass, in order: `["hooks >= 100", "target != 'shark'"]`."""


class FormulaSettings(Settings):
    """A model of the catch in a set."""

    formula: FormulaText
    """The model, written as in R: `"catch ~ year + area + (1|vessel) + offset(log(hooks))"`. The offset names the
    effort."""
    family: FamilyName = "negative-binomial"
    """The distribution of the catch: `negative-binomial`, `poisson`, `zero-inflated-negative-binomial`,
    `zero-inflated-poisson`, `lognormal`, `delta-lognormal`, `tweedie` or `binomial`."""
    zero_inflation: TermsText | None = None
    """For a zero-inflated family, the terms in the logit of an extra zero. They are fixed effects only. Left out, it is
    `"~ 1"`."""
    presence: TermsText | None = None
    """For `delta-lognormal`, the terms in the logit of a catch above 0. Left out, they are the formula without its
    offset."""

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if self.zero_inflation and not self.family.startswith("zero-inflated"):
            raise ValueError('"zero_inflation" needs a zero-inflated family.')
        if self.presence and self.family != "delta-lognormal":
            raise ValueError('"presence" needs the family "delta-lognormal".')
        if (response := self.form.response).is_call("log", "log10", "log1p"):
            raise ValueError(
                f'every family takes the log itself. Write the response without it, not "{response.text}".'
            )
        return self

    @property
    def form(self) -> ModelForm:
        zeros = self.zero_inflation or self.presence
        formula = Formula.read(self.formula, response=True)
        return ModelForm(formula, self.family, Formula.read(zeros, response=False) if zeros else None)
