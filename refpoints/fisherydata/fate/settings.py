"""The settings of an analysis of fate."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from refpoints.core.settings import InputTable
from refpoints.fisherydata.mixed.grammar import quoted
from refpoints.fisherydata.settings import Expression, RecordSettings, TermsText

_Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]


class FateSettings(RecordSettings):
    """Records of what happened to the sharks that were caught."""

    fate: str | None = None
    """The column of labels, if there is a row for each shark. A label that is not listed below is refused, and an empty
    one is unknown."""
    alive: tuple[str, ...] = ("released alive", "released", "alive")
    """The labels that mean released alive."""
    dead: tuple[str, ...] = ("dead", "retained", "finned", "discarded dead", "euthanised")
    """The labels that mean dead."""
    unknown: tuple[str, ...] = ("unknown", "u")
    """The labels that mean that the fate is not known."""
    alive_count: Expression | None = None
    """In place of `fate`, the column of how many were released alive."""
    dead_count: Expression | None = None
    """With `alive_count`, the column of how many died."""
    captures: Expression | None = None
    """The column of how many sharks a row stands for."""
    condition: str | None = None
    """The column of the condition at release. An unknown condition is drawn once, from a model."""
    dying: tuple[str, ...] = ("dead", "dying")
    """The conditions in which a released shark counts as dead."""
    condition_terms: TermsText = "~ 1"
    """The terms of the model of condition."""
    terms: TermsText | None = None
    """The model of fate: `"~ s(year) + (1|species) + (1|flag:year)"`. Left out, it has the year, fleet and species as
    factors and, if binomial, a random intercept for each combination of them."""
    model: Literal["binomial", "multinomial", "ordinal"] = "binomial"
    """Alive or dead; or one of two models over `categories`, which take fixed effects only."""
    categories: tuple[str, ...] = Field(default=(), max_length=10)
    """Three or more fates, for a multinomial or ordinal model."""
    year: str = "year"
    """The column of years or dates."""
    fleet: str | None = None
    """The column of fleets."""
    species: str | None = None
    """The column of species. All are fitted together."""
    report_species: str | None = None
    """The one species to report."""
    post_release_mortality: _Share | dict[str, _Share] | None = None
    """The share of live releases that die: one number, or `{ longline = 0.08, purse_seine = 0.85 }`."""
    catch: InputTable | None = None
    """A table of all sharks caught, by `year` and `fleet`, to be turned into the dead catch."""
    unknown_fate: Literal["as_modelled", "dead"] = "as_modelled"
    """Whether sharks of unknown fate are like the others, or dead. A warning gives both answers."""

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
