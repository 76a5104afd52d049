"""What is assumed about the stock's state in particular years, which is all that catch-only methods know of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from refpoints.core.arrays import FloatArray
from refpoints.core.distributions import Distribution, Fixed, Uniform, distributions_by_year
from refpoints.core.errors import InputError
from refpoints.datalimited.biology import Given
from refpoints.datalimited.findings import percent
from refpoints.production.series import Series

ByYear: TypeAlias = Given | Mapping[int, Given]
"""One number or distribution, for the last year, or a table of them by year."""

QUANTITIES = {"depletion": "B/K", "b_over_bmsy": "B/B_msy", "f_over_fmsy": "F/F_msy"}


@dataclass(frozen=True)
class StatePrior:
    name: str
    """One of QUANTITIES."""
    year: int
    distribution: Distribution
    source: str = "given"

    @property
    def quantity(self) -> str:
        return QUANTITIES[self.name]

    @property
    def is_on_biomass(self) -> bool:
        return self.name != "f_over_fmsy"

    @property
    def is_exact(self) -> bool:
        return isinstance(self.distribution, Fixed)

    def opens(self, series: Series) -> bool:
        """The first year's biomass is drawn from its prior, where a later year's must be reached."""
        return self.is_on_biomass and self.year == series.years[0]

    def __str__(self) -> str:
        return f"{self.quantity} in {self.year}"


def given_priors(given: Mapping[str, ByYear], series: Series) -> list[StatePrior]:
    """From the settings, by their names."""
    return [
        StatePrior(name, int(series.years[-1]) if year is None else year, distribution)
        for name, value in given.items()
        if value is not None
        for year, distribution in distributions_by_year(value, name).items()
    ]


def check_priors(priors: Iterable[StatePrior], series: Series, peak: float) -> None:
    """Refuse what no trajectory could have. `peak` is B_MSY/K."""
    first, last, exact = series.years[0], series.years[-1], []
    for prior in priors:
        name = prior.name if prior.year == last else f"{prior.name} in {prior.year}"
        if not first <= prior.year <= last:
            raise InputError(f"{name}: the catch runs from {first} to {last}. Give a year among those.")
        low, centre, high = prior.distribution.quantile([0.001, 0.5, 0.999])
        said = f"{name} is {prior.distribution}."
        if prior.name == "depletion" and (low <= 0 or high > 1):
            raise InputError(f"{said} It is B/K, so keep it above 0 and at most 1, with low and high.")
        if low <= 0:
            raise InputError(f"{said} Keep it above 0, with low and high.")
        if prior.name == "b_over_bmsy" and centre * peak > 1:
            raise InputError(f"{said} An unfished stock has only {1 / peak:.3g} on this curve. Give less.")
        if not prior.is_on_biomass and not series.catch[prior.year - first]:
            raise InputError(f"{said} The catch of {prior.year} is 0, and so is its F. Choose another year.")
        exact += [prior] if prior.is_exact and not prior.opens(series) else []
    if len(exact) > 1:
        raise InputError(
            f"{exact[0]} and {exact[1]} are each one number, and no K gives both exactly. Give one of them a range."
        )


def final_by_rule(series: Series) -> tuple[StatePrior, str]:
    """The last year's depletion by the rule of Martell & Froese (2013), and the warning that goes with it."""
    share = series.catch[-1] / series.catch.max()
    prior = Uniform(low=0.3, high=0.7) if share > 0.5 else Uniform(low=0.01, high=0.4)
    return StatePrior("depletion", int(series.years[-1]), prior, "rule"), (
        f"No depletion was given. The last catch is {percent(share)} of the largest, so Martell and "
        f"Froese's rule gives {prior}. The rule fails where limits, bans or reporting changed the catch."
    )


def start_by_rule(method: str, catch: FloatArray) -> Distribution:
    if method == "ocom":
        return Fixed(value=1)
    return Uniform(low=0.5, high=0.9) if catch[0] < catch.max() / 2 else Uniform(low=0.3, high=0.6)


def leading(priors: Iterable[StatePrior]) -> StatePrior:
    """The prior that most decides the status: one that is exact, or else the latest, on biomass before F."""
    return max(priors, key=lambda prior: (prior.is_exact, prior.year, prior.is_on_biomass))
