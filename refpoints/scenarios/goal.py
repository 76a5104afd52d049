"""A goal such as a 60% chance of green by 2045: which policies meet it and when, and the highest catch that does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.types import Record

EVENTS = ("green", "biomass", "f", "limit")
_Z = 1.96
_WIDER, _MOST_WIDENINGS = 3.0, 8
_NOISE_RESOLUTION = 0.03


@dataclass(frozen=True)
class Goal:
    """It is met if the chance is reached by its year, and kept in every later year of the projection."""

    chance: float
    event: str
    year: int
    noise: float
    """How far Monte Carlo error may move a chance near the goal, 19 times in 20."""

    @classmethod
    def of(
        cls, chance: float | None, event: str | None, year: int | None, span: tuple[int, int], effective_draws: float
    ) -> Self | None:
        if chance is None:
            if year is not None or event is not None:
                raise InputError("a goal needs a chance. Give --goal, such as 0.6 for 60%.")
            return None
        if not 0 < chance < 1:
            raise InputError(f"the goal is {chance:g}. Use a chance between 0 and 1, such as 0.6 for 60%.")
        event, year = (event or "green").casefold(), span[1] if year is None else year
        if event not in EVENTS:
            raise InputError(f'a goal cannot be for "{event}". {suggest(event, EVENTS)}')
        if year not in range(span[0], span[1] + 1):
            raise InputError(
                f"the goal's year is {year}, but the policies run from {span[0]} to {span[1]}. Use one of those "
                "years, or project further."
            )
        if event in ("biomass", "limit") and span[0] == span[1]:
            raise InputError(f"biomass is counted at the start of {year}, before any policy acts. Project further.")
        return cls(chance, event, int(year), _Z * math.sqrt(chance * (1 - chance) / effective_draws))

    def least(self, chances: pd.Series) -> float:
        """The lowest of the chances, by year, that count."""
        return float(chances.to_numpy()[chances.index.to_numpy() >= self.year].min())

    def years(self, chances: pd.Series) -> tuple[int | None, int | None, int | None]:
        """When the chance is first reached, when it is then lost, and from when it is kept to the end."""
        met = chances >= self.chance
        kept = met[::-1].cummin()[::-1]
        first, lost, lasting = (int(own.idxmax()) if own.any() else None for own in (met, ~met & met.cummax(), kept))
        return first, lost, lasting

    def verdict(self, chances: pd.Series) -> str:
        margin = self.least(chances) - self.chance
        return ("yes" if margin >= 0 else "no") + ", within noise" * (abs(margin) < self.noise)

    def table(self, chances: pd.DataFrame) -> pd.DataFrame:
        """`chances` is by policy and year, without the interim years."""
        rows = [(name, own[self.year], self.verdict(own), *self.years(own)) for name, own in chances.iterrows()]
        years = ["first reached", "lost again", "kept from"]
        return pd.DataFrame(rows, columns=["policy", "chance", "meets the goal", *years]).astype(
            dict.fromkeys(years, "Int64")
        )


def effective_draws(fitted: Result, draws: int) -> float:
    """More futures cannot make up for a short chain."""
    sampled = fitted.diagnostics.get("pooled_ess") or fitted.diagnostics.get("min_ess") or math.inf
    return min(draws, sampled) if sampled > 0 else draws


@dataclass
class CatchSearch:
    """Every catch meets the same futures, so the chance falls as the catch rises, and halving a bracket finds it."""

    goal: Goal
    chances_under: Callable[[float], pd.Series]
    guess: float
    tried: dict[float, pd.Series] = field(default_factory=dict)
    _least: dict[float, float] = field(default_factory=dict)

    def run(self) -> Record:
        """`catch` is None if even no catch meets the goal, or if every catch does."""
        goal, closed = self.goal, self._chances(0.0)
        found: Record = {"catch": None, "any_catch": False, "chance_with_no_catch": goal.least(closed)}
        found["kept_from_with_no_catch"] = goal.years(closed)[2]
        if goal.least(closed) < goal.chance:
            return found
        catch, too_much = self._bracket(goal.chance, 0)
        if math.isinf(too_much):
            return found | {"any_catch": True}
        low, high = (self._crossing(goal.chance + side * goal.noise) for side in (1, -1))
        return found | {"catch": catch, "noise_range": [min(low, catch), max(high, catch)]}

    def curve(self) -> pd.DataFrame:
        rows = [(catch, own[self.goal.year], self.goal.least(own)) for catch, own in sorted(self.tried.items())]
        return pd.DataFrame(rows, columns=["catch", "chance", "least chance from then on"])

    def _chances(self, catch: float) -> pd.Series:
        if catch not in self.tried:
            self.tried[catch] = self.chances_under(catch)
            self._least[catch] = self.goal.least(self.tried[catch])
        return self.tried[catch]

    def _bracket(self, chance: float, resolution: float) -> tuple[float, float]:
        """A catch that gives this chance, and a higher one that does not. At their closest, neighbours in 3 figures."""
        while True:
            high = min((own for own, found in self._least.items() if found < chance), default=math.inf)
            low = max(own for own in self.tried if own < high)
            if math.isinf(high):
                between = max(low * _WIDER, self.guess)
            else:
                between = math.sqrt(low * high) if low else high / _WIDER
            between = float(f"{between:.3g}")
            far = not _WIDER**-_MOST_WIDENINGS < between / self.guess < _WIDER**_MOST_WIDENINGS
            if far or not low < between < high or high - low < resolution * low:
                return low, high
            self._chances(between)

    def _crossing(self, chance: float) -> float:
        if self._least[0] < chance:
            return 0.0
        low, high = self._bracket(chance, _NOISE_RESOLUTION) if chance > 0 else (0, math.inf)
        if math.isinf(high):
            return high
        return float(np.interp(chance, [self._least[own] for own in (high, low)], [high, low]))


def goal_rows(goal: Goal, table: pd.DataFrame, catch: float | None, stock: str) -> Iterator[dict[str, object]]:
    yield {"stock": stock, "method": "goal", "quantity": "highest catch", "year": goal.year, "estimate": catch}
    for policy, year in zip(table["policy"], table["kept from"].astype(float), strict=True):
        yield {"stock": stock, "method": policy, "quantity": "goal kept from", "estimate": year}
