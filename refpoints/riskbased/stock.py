"""A stock: its life history, what has been published on it, and the analyses that its file lists."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from pathlib import Path
from typing import Literal, Self

from refpoints.core.errors import InputError
from refpoints.core.types import Record
from refpoints.riskbased.blocks import checked
from refpoints.riskbased.history import LifeHistory

_MOST_DISCREPANCY = 1.5
# The WCPFC's limit for target species is 20% of the unfished size, and half of B_msy is the usual other one.
LIMIT_DEPLETION, _LIMIT_OVER_MSY = 0.2, 0.5


@dataclass(frozen=True)
class StockSize:
    """Spawners or biomass, as shares of the unfished size and of that at MSY."""

    depletion: float | None = None
    over_msy: float | None = None

    @property
    def is_depleted(self) -> bool:
        pairs = ((self.depletion, LIMIT_DEPLETION), (self.over_msy, _LIMIT_OVER_MSY))
        return any(size is not None and size < limit for size, limit in pairs)

    def __str__(self) -> str:
        """Such as "depleted, at 6% of its unfished size". Empty if it is unknown."""
        below_msy = self.over_msy is not None and self.over_msy < 1
        state = "depleted, " if self.is_depleted else "overfished, " * below_msy
        if self.depletion is None:
            return "" if self.over_msy is None else f"{state}at {self.over_msy:.2g} times its size at MSY"
        return f"{state}at {100 * self.depletion:.{0 if self.depletion >= 0.01 else 1}f}% of its unfished size"


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """A published assessment, as cited. Its F is on its own basis, and is compared only with its own points."""

    year: int
    model: str
    source: str
    accepted: bool | Literal["unconfirmed"] = True
    """Whether it was accepted for advice. "unconfirmed" says that the decision was not seen."""
    robust: bool = True
    """Whether its reference points can serve as limits."""
    stock_recruit: Literal["trusted", "uncertain"] = "uncertain"
    reason: str = ""
    """Why it was not accepted or is not robust, or why its stock-recruit relation is uncertain."""
    suspect: str = ""
    """Why its figures cannot be right. They are then shown, but give no limit or status."""
    note: str = ""
    period: str = ""
    F_unit: str = ""
    F_msy: float | None = None
    F: float | None = None
    F_over_F_msy: float | None = None
    F_over_F_lim: float | None = None
    F_over_F_crash: float | None = None
    F_over_F_msy_exact: float | None = None
    """With the exact survival-based equilibrium, where the assessment used Stock Synthesis's older formula."""
    biomass_period: str = ""
    """Where it differs from `period`."""
    SB_over_SB0: float | None = None
    SB_over_SB_msy: float | None = None

    @classmethod
    def parse(cls, written: object, place: str) -> Self:
        kinds: dict[str, type] = {own.name: float if own.default is None else str for own in fields(cls)}
        block = checked(written, kinds | {"year": int, "robust": bool, "accepted": object}, place)
        for key in ("year", "model", "source"):
            if key not in block:
                raise InputError(f'{place}: "{key}" is missing. Add it.')
        for key, value in block.items():
            if kinds[key] is float and (value < 0 or (key == "F_msy" and value == 0)):
                raise InputError(f'{place}, key "{key}": it cannot be {value:g}.')
        if block.get("SB_over_SB0", 0) > 2:
            raise InputError(f'{place}, key "SB_over_SB0": give a share, such as 0.25, and not a percentage.')
        if block.get("stock_recruit", "uncertain") not in ("trusted", "uncertain"):
            raise InputError(f'{place}, key "stock_recruit": use "trusted" or "uncertain".')
        if not isinstance(accepted := block.get("accepted", True), bool) and accepted != "unconfirmed":
            raise InputError(f'{place}, key "accepted": use true, false or "unconfirmed".')
        cited = cls(**block)
        return replace(cited, suspect=cited.suspect or cited._contradiction())

    def _contradiction(self) -> str:
        """Why the figures cannot all be right, if they cannot."""
        if self.year > date.today().year + 1:
            return f"Its year, {self.year}, is in the future."
        # A median of ratios is not the ratio of the medians, but it is near.
        if self.F and self.F_msy and self.F_over_F_msy is not None:
            ratio = self.F / self.F_msy
            if not ratio / _MOST_DISCREPANCY <= self.F_over_F_msy <= ratio * _MOST_DISCREPANCY:
                return f"Its F over its F_msy is {ratio:.3g}, but F_over_F_msy is {self.F_over_F_msy:g}."
        ratios = [x for x in (self.F_over_F_msy, self.F_over_F_lim, self.F_over_F_crash) if x is not None]
        return "" if ratios == sorted(ratios, reverse=True) else "Its ratios put F_msy, F_lim and F_crash out of order."

    @property
    def is_usable(self) -> bool:
        return bool(self.accepted) and not self.suspect

    @property
    def size(self) -> "StockSize":
        return StockSize(self.SB_over_SB0, self.SB_over_SB_msy) if self.is_usable else StockSize()

    @property
    def is_rate(self) -> bool:
        """1 − SPR is a share that stops at 1, so multiples of it mean nothing."""
        return "spr" not in self.F_unit.casefold()


@dataclass(frozen=True, kw_only=True)
class Stock(LifeHistory):
    assessments: tuple[Assessment, ...] = ()
    """The latest first."""
    analyses: Record = field(default_factory=dict)
    """The `analyses` table of its file."""
    path: Path | None = None

    @property
    def last_sized(self) -> Assessment | None:
        """The latest assessment if it gives the stock's size. An earlier one counts only if it found it depleted."""
        sized = next((one for one in self.assessments if str(one.size)), None)
        latest = next((one for one in self.assessments if one.is_usable), None)
        return sized if sized and (sized is latest or sized.size.is_depleted) else None


def published_size(history: LifeHistory) -> Record:
    """What stands beside any F that is set against this stock's life history. Empty if nothing is published."""
    if not (cited := isinstance(history, Stock) and history.last_sized):
        return {}
    period = cited.biomass_period or cited.period
    words = f"{cited.size}{f' in {period}' * bool(period)}, by the {cited.year} assessment"
    return {"size": words, "depleted": cited.size.is_depleted}
