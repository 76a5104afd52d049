"""The settings of an analysis of fate."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from refpoints.core.settings import InputTable
from refpoints.fisherydata.mixed.grammar import quoted
from refpoints.fisherydata.settings import Expression, RecordSettings, TermsText

_Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]


class FateSettings(RecordSettings):
    fate: str | None = None
    """A column of labels, with a row for each shark. Or else `alive_count` and `dead_count`."""
    alive: tuple[str, ...] = ("released alive", "released", "alive")
    dead: tuple[str, ...] = ("dead", "retained", "finned", "discarded dead", "euthanised")
    unknown: tuple[str, ...] = ("unknown", "u")
    alive_count: Expression | None = None
    dead_count: Expression | None = None
    captures: Expression | None = None
    """How many sharks a row stands for."""
    condition: str | None = None
    """A column of the condition at release."""
    dying: tuple[str, ...] = ("dead", "dying")
    condition_terms: TermsText = "~ 1"
    terms: TermsText | None = None
    """By default the year, and any fleet and species."""
    model: Literal["binomial", "multinomial", "ordinal"] = "binomial"
    categories: tuple[str, ...] = Field(default=(), max_length=10)
    year: str = "year"
    fleet: str | None = None
    species: str | None = None
    report_species: str | None = None
    post_release_mortality: _Share | dict[str, _Share] | None = None
    """For all fleets, or for each."""
    catch: InputTable | None = None
    """Every shark caught, by `year` and `fleet`, to be turned into the dead catch."""
    unknown_fate: Literal["as_modelled", "dead"] = "as_modelled"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.fate) == bool(self.alive_count or self.dead_count) or bool(self.alive_count) != bool(
            self.dead_count
        ):
            raise ValueError('give either "fate", a column of labels, or both "alive_count" and "dead_count".')
        if self.model != "binomial" and not (self.fate and len(self.categories) > 2 and not self.condition):
            raise ValueError(
                f'the model "{self.model}" needs "fate" and three or more "categories", and no "condition".'
            )
        if not self.fate and self.condition:
            raise ValueError('"condition" needs a row for each shark, with its "fate".')
        if self.catch is not None and self.post_release_mortality is None:
            raise ValueError('"catch" needs "post_release_mortality", to give the dead catch.')
        if self.report_species and not self.species:
            raise ValueError('"report_species" needs "species", the column that names them.')
        return self

    @property
    def model_terms(self) -> str:
        if self.terms:
            return self.terms
        groups = [quoted(name) for name in (self.fleet, self.species) if name]
        fixed = "".join(f" + factor({name})" for name in groups)
        # Without this, every fleet and species would have the same history.
        own_history = f" + (1|{':'.join(groups)}:year)" if groups and self.model == "binomial" else ""
        return f"~ year{fixed}{own_history}"
